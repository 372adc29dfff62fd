"""A closed form as the source of a Python function."""

import math
import textwrap
from typing import Any

import sympy

from netrel.analysis.formulas.record import Formula
from netrel.analysis.formulas.spelling import letter_and_subscript
from netrel.views.formulas.plain import legend_rows, written
from netrel.views.text import clean

# Python's compiler recurses once for each operator in a row.
_MOST_OPERANDS = 100
_NEVER_FAILING = {"A": 1.0, "U": 0.0}
_COMPLEMENT = [
    "",
    "",
    "def availability(*values, **named):",
    "    return 1 - unavailability(*values, **named)",
]


def as_python(form: Formula) -> list[str]:
    """A module, whose function has one argument for each symbol."""
    lines = [f"def {form.quantity}(", *_arguments(form)]
    about = [f"The {form.quantity} of {form._subject}.", *form._assumptions]
    lines += [f"    # {clean(sentence)}" for sentence in about]
    if form._unstable_in is not None:
        lines += _by_shares(form)
    else:
        for step in form.steps:
            line = f"    {step.symbol} = {written(_shortened(step.expression, lines))}"
            lines.append(f"{line}  # {clean(step.reason)}" if form._is_derivation else line)
        line = f"    return {written(_shortened(form.expression, lines))}"
        lines.append(line if form.exact else f"{line}  # leading terms only")
    return lines if form.quantity == "availability" else lines + _COMPLEMENT


def _arguments(form: Formula) -> list[str]:
    """The network's values are the defaults. One that it lacks is an error if it is left out."""
    values = {symbol.name: meaning.value for symbol, meaning in form.symbols.items()}
    has_defaults = any(value is not None for value in values.values())
    lines, unknown = [], []
    for name, _, meaning in legend_rows(form):
        value = values[name]
        if value is None and has_defaults:
            value = _NEVER_FAILING.get(letter_and_subscript(name)[0])
            unknown += [name] if value is None else []
        default = f"={value if value is None else float(value)!r}" if has_defaults else ""
        lines.append(f"    {name}{default},  # {clean(meaning)}")
    lines.append("):")
    for name in unknown:
        lines += [f"    if {name} is None:", f'        raise TypeError("{name} needs a value.")']
    return lines


def _shortened(expression: Any, lines: list[str]) -> Any:
    """Moves the pieces of any long sum or product into lines of their own."""
    parts = [_shortened(each, lines) for each in expression.args]
    while len(parts) > _MOST_OPERANDS:
        piece = sympy.Symbol(f"piece_{len(lines)}")
        lines.append(f"    {piece} = {written(expression.func(*parts[:_MOST_OPERANDS]))}")
        parts = [*parts[_MOST_OPERANDS:], piece]
    return expression if tuple(parts) == expression.args else expression.func(*parts)


def _by_shares(form: Formula) -> list[str]:
    """De Casteljau's scheme, which takes only means of positive numbers."""
    size = len(form.counts) - 1
    shares = ", ".join(repr(count / math.comb(size, k)) for k, count in enumerate(form.counts))
    state, outcome = ("up", "work") if form.quantity == "availability" else ("down", "fail")
    return [
        "    # The polynomial's own terms cancel in floats. This is the same function:",
        f"    # of the states with k of the {size} elements {state}, shares[k] {outcome}.",
        "    shares = [",
        *(f"        {line}" for line in textwrap.wrap(shares, 80, break_on_hyphens=False)),
        "    ]",
        f"    x = {written(form._unstable_in)}",
        "    while len(shares) > 1:",
        "        shares = [(1 - x) * fewer + x * more for fewer, more in zip(shares, shares[1:])]",
        "    return shares[0]",
    ]
