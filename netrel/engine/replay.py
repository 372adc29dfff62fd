"""Replay recorded sweeps backwards: for importance, for polynomials and for formulas."""

import decimal
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from netrel import progress
from netrel.engine.budget import Budget
from netrel.engine.circuit import ALWAYS, NEVER, SERIES, UP, Chance, in_series
from netrel.engine.plan import FAILS, Diagram, Plan
from netrel.engine.solver import Solution, Solver
from netrel.errors import LimitError

# An importance is a difference. These are digits enough for any that a float can hold.
_DIGITS = 340
# States times the square of the degree, which is the size of a polynomial: about ten seconds.
_MAX_POLYNOMIAL_WORK = 2e10
_MAX_DEGREE = 2000


class Influence(NamedTuple):
    """The system is down with chance `down_if_up + birnbaum * q` when a part is with `q`."""

    birnbaum: float
    down_if_up: float


def _branches(diagram: Diagram, level: int) -> list[tuple[int, int]]:
    span = slice(diagram.offsets[level], diagram.offsets[level + 1])
    low, high = diagram.low[span], diagram.high[span]
    if not isinstance(low, list):
        low, high = low.tolist(), high.tolist()
    return list(zip(low, high, strict=True))


def _layers(
    plan: Plan, diagram: Diagram, works: Any, fails: Any, decide: Callable[[int, Any, Any], Any]
) -> Iterator[list[Any]]:
    """The values of each layer's states, from the empty last layer to the first."""
    ends = [works, fails, works]  # indexed by DROPPED, FAILS and WORKS
    values = ends
    yield values
    for level in reversed(range(len(plan.steps))):
        progress.report("Replaying the sweep", 1 - level / len(plan.steps))
        part = plan.steps[level].part
        values = [
            values[high]
            if low == high or part == ALWAYS
            else decide(part, values[high], values[low])
            for low, high in _branches(diagram, level)
        ] + ends
        yield values


def _fold(solver: Solver, diagrams: Sequence[Diagram], *algebra: Any) -> Iterator[Any]:
    for plan, diagram in zip(solver.plans, diagrams, strict=True):
        for layer in _layers(plan, diagram, *algebra):
            root = layer[0]
        yield root


def _record(solver: Solver, most_states: float, too_large: str) -> list[Diagram]:
    budget = Budget()
    budget = budget.share(min(1, 2000 * most_states / budget.bytes))
    chances = solver.circuit.evaluate([(0.5, 0.5, 0.0)] * solver.circuit.leaves)
    if any(2.0**plan.width > most_states for plan in solver.plans):
        raise LimitError(too_large)
    outcomes = solver.once(chances, 0.0, budget, record=True).outcomes
    diagrams = [outcome.diagram for outcome in outcomes if outcome.diagram]
    if len(diagrams) < len(outcomes) or sum(d.offsets[-1] for d in diagrams) > most_states:
        raise LimitError(too_large)
    return diagrams


def as_part(solver: Solver, most_states: int, too_large: str) -> int:
    """The whole problem as one part of the solver's circuit, with a pivot for each state."""
    diagrams = _record(solver, most_states, too_large)
    cores = _fold(solver, diagrams, ALWAYS, NEVER, solver.circuit.pivot)
    return solver.circuit.series(*solver.factors, *cores)


def polynomial(solver: Solver, of_unavailability: bool) -> list[int]:
    """Coefficients, lowest power first, of A in the elements' common A, or of U in their U.

    The polynomial is evaluated at one huge power of two, so that Python's integers do the
    polynomial arithmetic, and its coefficients are read off as digits (Kronecker substitution).
    """
    circuit = solver.circuit
    degree = len(solver.leaves)
    too_large = (
        f"The polynomial of these {degree:,} elements is too large to derive. "
        "Its leading terms (--leading) are within reach."
    )
    if degree > _MAX_DEGREE:
        raise LimitError(too_large)
    diagrams = _record(solver, _MAX_POLYNOMIAL_WORK / max(degree, 50) ** 2, too_large)
    bits = (3**degree).bit_length() + 2  # no coefficient exceeds 3 ** degree
    base = 1 << bits
    leaf = (1 - base, base, 0) if of_unavailability else (base, 1 - base, 0)
    ups = [chance[0] for chance in circuit.evaluate([leaf] * circuit.leaves)]
    value = 1
    for part in solver.factors:
        value *= ups[part]
    for core in _fold(solver, diagrams, 1, 0, lambda part, hi, lo: lo + ups[part] * (hi - lo)):
        value *= core
    if of_unavailability:
        value = 1 - value
    coefficients = []
    while value:
        coefficients.append(((value + base // 2) & (base - 1)) - base // 2)
        value = (value - coefficients[-1]) >> bits
    return coefficients


def influences(
    solver: Solver, leaves: Sequence[Chance], solution: Solution
) -> dict[int, Influence]:
    """Every part's influence, from a solution that was recorded.

    Outside the cores each part feeds one gate, so influences pass down by the chain rule, in
    sums and products of positive numbers that keep their relative precision.
    """
    circuit = solver.circuit
    chances = circuit.evaluate(leaves)
    top = [chances[part] for part in solver.factors]
    top += [(o.up + o.dropped, o.down, 0.0) for o in solution.outcomes]
    outer = _of_inputs(SERIES, top)
    found = dict(zip(solver.factors, outer, strict=False))

    def descend(whole: Influence, parts: Sequence[int], local: Sequence[Sequence[float]]) -> None:
        for part, (birnbaum, down_if_up) in zip(parts, local, strict=True):
            found[part] = Influence(
                whole.birnbaum * birnbaum, whole.down_if_up + whole.birnbaum * down_if_up
            )

    cores = zip(solver.plans, solution.outcomes, outer[len(solver.factors) :], strict=True)
    for plan, outcome, whole in cores:
        assert outcome.diagram is not None
        local = _of_steps(plan, outcome.diagram, chances, outcome.exact)
        descend(whole, [step.part for step in plan.steps], local)
    for part in reversed(range(circuit.leaves, circuit.leaves + len(circuit.gates))):
        if part in found:
            kind, inputs = circuit.gate(part)
            descend(found[part], inputs, _of_inputs(kind, [chances[each] for each in inputs]))
    return found


def _of_inputs(kind: str, inputs: Sequence[Chance]) -> list[Influence]:
    """A parallel gate is a series gate with up and down exchanged."""
    if kind != SERIES:
        inputs = [(down, up, 0.0) for up, down, _ in inputs]
    before = [UP]
    for chance in inputs[:-1]:
        before.append(in_series((before[-1], chance)))
    after, result = UP, []
    for index in reversed(range(len(inputs))):
        up, down, _ = in_series((before[index], after))
        result.append(Influence(up, down if kind == SERIES else 0.0))
        after = in_series((after, inputs[index]))
    return result[::-1]


def _of_steps(
    plan: Plan, diagram: Diagram, chances: Sequence[Chance], exact: bool
) -> Sequence[Sequence[float]]:
    if not isinstance(diagram.low, list):
        import numpy as np

        from netrel.engine.kernels.influence import step_influences

        table = np.array([chances[step.part][:2] for step in plan.steps], dtype=np.float64)
        offsets = np.array(diagram.offsets)
        birnbaum, down_if_up = step_influences(offsets, diagram.low, diagram.high, table, exact)
        return list(zip(birnbaum.tolist(), down_if_up.tolist(), strict=True))
    with decimal.localcontext(decimal.Context(prec=_DIGITS)):
        return _in_decimals(plan, diagram, chances)


def _in_decimals(plan: Plan, diagram: Diagram, chances: Sequence[Chance]) -> list[Influence]:
    downs = {}
    for step in plan.steps:
        up, down, _ = chances[step.part]
        downs[step.part] = decimal.Decimal(down) if down < up else 1 - decimal.Decimal(up)

    masses, failed = [[1.0]], [0.0]
    for level, step in enumerate(plan.steps):
        up, down, _ = chances[step.part]
        branches = _branches(diagram, level)
        following = [0.0] * (max(map(max, branches), default=0) + 6)
        for mass, (low, high) in zip(masses[-1], branches, strict=False):
            following[low] += mass * down
            following[high] += mass * up
        masses.append(following)
        failed.append(failed[-1] + following[FAILS])

    result = []
    layers = _layers(plan, diagram, 0, 1, lambda part, hi, lo: hi + downs[part] * (lo - hi))
    for level, fails in zip(reversed(range(len(plan.steps))), layers, strict=False):
        birnbaum, down_if_up = 0.0, failed[level]
        for mass, (low, high) in zip(masses[level], _branches(diagram, level), strict=False):
            birnbaum += mass * float(fails[low] - fails[high])
            down_if_up += mass * float(fails[high])
        result.append(Influence(max(birnbaum, 0.0), down_if_up))
    return result[::-1]
