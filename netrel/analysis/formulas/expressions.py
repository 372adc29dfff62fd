"""From a problem's circuit or cuts to SymPy expressions."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import sympy

from netrel.analysis.formulas.symbols import Symbols
from netrel.engine.circuit import ALWAYS, NEVER, PIVOT, SERIES, Circuit
from netrel.engine.problem import Problem
from netrel.engine.textbook.cuts import minimal_cuts
from netrel.model.network import Network

# The most symbols that read well on a line or two.
_READABLE = 40


class Member(NamedTuple):
    """What a step joins: an element, or else the earlier step of this `symbol`."""

    part: int
    name: str
    symbol: sympy.Symbol | None = None


@dataclass(frozen=True)
class Step:
    """In a derivation, `symbol` = `expression` by the `rule` "series", "parallel" or "pivot"."""

    symbol: sympy.Symbol
    expression: sympy.Expr
    rule: str
    reason: str
    _members: tuple[Member, ...] = field(default=(), repr=False, compare=False)


def leading_terms(problem: Problem, leaves: int, symbols: Symbols) -> sympy.Expr:
    """A minimal cut contributes the product of its unavailabilities, and nothing of lower order."""
    # Terminals that are apart have the empty cut, whose product is 1.
    highest = max(1, len(problem.parts))
    for order in range(1, highest + 1):
        cuts = minimal_cuts(problem, leaves, order)
        products = (sympy.Mul(*(symbols.of(e, leading=True) for e in cut)).expand() for cut in cuts)
        terms = [term for product in products for term in sympy.Add.make_args(product) if term]
        degrees = [
            sum(p for base, p in term.as_powers_dict().items() if base.is_Symbol) for term in terms
        ]
        # An element with spares counts several times, so that a larger cut may be of lower degree.
        if terms and (min(degrees) <= order or order == highest):
            return sympy.Add(*(t for t, d in zip(terms, degrees, strict=True) if d == min(degrees)))
    return sympy.Integer(0)


def expressed(
    network: Network, circuit: Circuit, root: int, symbols: Symbols, derivation: bool
) -> tuple[sympy.Expr, list[Step]]:
    if root in (ALWAYS, NEVER):
        return sympy.Integer((root == ALWAYS) != symbols.dual), []
    parts = circuit.below([root])
    gates = {part: circuit.gate(part) for part in parts if part >= circuit.leaves}
    uses = Counter(each for _, inputs in gates.values() for each in inputs)
    # A gate that only feeds one of its own kind is written as part of that.
    absorbed = {
        each
        for kind, inputs in gates.values()
        for each in inputs
        if kind != PIVOT and uses[each] == 1 and each in gates and gates[each][0] == kind
    }
    size = dict.fromkeys(parts, 1)
    for part, (kind, inputs) in gates.items():
        size[part] = sum(size[each] for each in inputs) + (size[inputs[0]] if kind == PIVOT else 0)
    short = size[root] <= _READABLE

    values = {part: symbols.of(part) for part in parts if part < circuit.leaves}
    called = {part: network.names[part] for part in values}
    flat: dict[int, list[int]] = {}
    steps: list[Step] = []

    def as_member(part: int) -> Member:
        if part in gates:
            return Member(part, called[part], values[part])
        return Member(part, f"{network.kind(part)} {called[part]}")

    for part, (kind, inputs) in gates.items():
        members = flat[part] = [
            m for each in inputs for m in (flat.pop(each) if each in absorbed else [each])
        ]
        if part in absorbed:
            continue
        inner = [values[member] for member in members]
        if kind == PIVOT:
            values[part] = symbols.pivot(*inner)
        else:
            values[part] = symbols.series(inner) if kind == SERIES else symbols.parallel(inner)
        size[part] = sum(size[member] for member in members) + (kind == PIVOT)
        brief = kind != PIVOT and uses[part] == 1 and size[part] <= _READABLE // 4
        named = derivation or not (short or part == root or brief)
        called[part] = f"X{len(steps) + 1}" if named else "a branch"
        if named:
            reason = _reason(kind, [called[member] for member in members])
            joined = tuple(map(as_member, members)) if derivation else ()
            steps.append(Step(sympy.Symbol(called[part]), values[part], kind, reason, joined))
            values[part], size[part] = steps[-1].symbol, 1
    return values[root], steps


def _reason(kind: str, names: list[str]) -> str:
    if kind == PIVOT:
        return "pivot on {}: up, it leaves {}; down, it leaves {}".format(*names)
    return f"{', '.join(names[:-1])} and {names[-1]} in {kind}"
