"""A formula, as it is handed to the views."""

from dataclasses import dataclass, field
from typing import Any

import sympy

from netrel.analysis.formulas.expressions import Step
from netrel.analysis.formulas.symbols import Meaning
from netrel.attributes.routing import ANY_PATH, Routing
from netrel.errors import LimitError

# Symbols written out in one expression.
MAX_WRITTEN = 1_000_000
# Enough that an availability of thirty nines keeps its unavailability.
_DIGITS = 50


@dataclass(frozen=True)
class Formula:
    """See `ClosedForm`, which adds the ways to show it."""

    expression: sympy.Expr
    steps: tuple[Step, ...]
    quantity: str
    exact: bool
    symbols: dict[sympy.Symbol, Meaning]
    notes: tuple[str, ...] = ()
    routing: Routing = ANY_PATH
    counts: tuple[int, ...] = ()
    # What the polynomial is in, if floats cannot evaluate it as it is written.
    _unstable_in: sympy.Expr | None = field(default=None, repr=False, compare=False)
    # What it is of, as "A to B", and those nodes by their numbers.
    _subject: str = field(default="", repr=False, compare=False)
    _terminals: tuple[int, ...] = field(default=(), repr=False, compare=False)
    # Sentences that must go wherever the formula does.
    _assumptions: tuple[str, ...] = field(default=(), repr=False, compare=False)
    _is_derivation: bool = field(default=False, repr=False, compare=False)
    # The spelling that was chosen, and how a subscript reads where it need not be an identifier.
    _names: str | None = field(default=None, repr=False, compare=False)
    _typeset: dict[str, str] = field(default_factory=dict, repr=False, compare=False)

    def written_out(self) -> sympy.Expr:
        """One expression in the basic symbols alone."""
        sizes: dict[Any, int] = {}
        for symbol, line in self._lines():
            sizes[symbol] = sum(
                sizes.get(a, 1) for a in sympy.preorder_traversal(line) if a.is_Symbol
            )
        if sizes[None] > MAX_WRITTEN:
            raise LimitError(
                f"Written out, the formula has more than {MAX_WRITTEN:,} symbols. "
                "netrel.closed_form gives it in named steps, and identical=True as a polynomial."
            )
        return self._substituted({})[None]

    def _lines(self) -> list[tuple[Any, sympy.Expr]]:
        return [*((step.symbol, step.expression) for step in self.steps), (None, self.expression)]

    def _substituted(self, values: dict[Any, Any]) -> dict[Any, Any]:
        for symbol, line in self._lines():
            values[symbol] = line.xreplace(values)
        return values

    def _numbers(self) -> dict[Any, Any]:
        """Those of every symbol and step, and under None the result. Empty if one is unknown."""
        values = {}
        for symbol, meaning in self.symbols.items():
            if meaning.value is None:
                return {}
            is_near_one = meaning._complement is not None and meaning.value > 0.5
            value = 1 - sympy.Rational(meaning._complement) if is_near_one else meaning.value
            # A polynomial's terms cancel, and it has no steps in which fractions would grow.
            values[symbol] = sympy.Rational(value) if self.counts else sympy.Float(value, _DIGITS)
        return self._substituted(values)
