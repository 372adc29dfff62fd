"""Replay recorded sweeps backwards: for importance, for polynomials and for formulas."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from netrel.engine import strategy
from netrel.engine.budget import Budget
from netrel.engine.circuit import ALWAYS, NEVER, SERIES, UP, Chance, Circuit, in_series
from netrel.engine.replay.decision_diagram import Decisions, reduced
from netrel.engine.replay.kernels import influence
from netrel.engine.solver import Solution, Solver
from netrel.engine.sweep.plan import Diagram, Outcome
from netrel.errors import LimitError, argument

# Two doubles carry 32 decimals. A difference this much smaller than its terms has too few left.
_CANCELLATION = 1e-20
# The lengths of fixed-point numbers to try, of which the last reaches below any float.
_DIGITS, _SPARE_BITS = (11, 21, 42), 42
# Long whole numbers take some microseconds a node.
_MOST_PRECISE = 300_000
# A sweep has at most about this many states for each that is left in its reduced diagram.
_REDUNDANCY = 10
# States times the square of the degree, which is the size of a polynomial: about ten seconds.
_MAX_POLYNOMIAL_WORK = 2e10
_MAX_DEGREE = 2000


class Influence(NamedTuple):
    """The system is down with chance `down_if_up + birnbaum * q` when a part is with `q`."""

    birnbaum: float
    down_if_up: float


def whole_diagrams(
    solver: Solver, most_nodes: float, too_large: str, budget: Budget | None = None
) -> list[Decisions]:
    """Each core's diagram, with nothing dropped, so that it holds for any chances."""
    budget, most_states = budget or Budget(), _REDUNDANCY * most_nodes
    budget = budget.share(min(1, 200 * most_states / budget.bytes))
    chances = solver.circuit.evaluate([Chance(0.5, 0.5)] * solver.circuit.leaves)
    if not solver.may_finish(most_states):
        raise LimitError(too_large)
    outcomes = solver.once(chances, 0.0, budget, record=True, trial=True).outcomes
    recorded = [outcome.diagram for outcome in outcomes if outcome.diagram]
    if len(recorded) < len(outcomes) or sum(d.offsets[-1] for d in recorded) > most_states:
        raise LimitError(too_large)
    diagrams = [reduced(diagram) for diagram in recorded]
    if sum(len(diagram.parts) for diagram in diagrams) > most_nodes:
        raise LimitError(too_large)
    return diagrams


def as_part(solver: Solver, most_states: int, too_large: str) -> int:
    """The whole problem as one part of the solver's circuit, with a pivot for each state."""
    diagrams = whole_diagrams(solver, most_states, too_large)
    cores = [each.fold(ALWAYS, NEVER, solver.circuit.pivot) for each in diagrams]
    return solver.circuit.series(*solver.factors, *cores)


def polynomial(solver: Solver, of_unavailability: bool) -> list[int]:
    """Coefficients, lowest power first, of A in the elements' common A, or of U in their U."""
    degree = len(solver.leaves)
    too_large = _checked(degree)
    diagrams = whole_diagrams(solver, _MAX_POLYNOMIAL_WORK / max(degree, 50) ** 2, too_large)

    def availability(ups: list[int]) -> int:
        def decide(part: int, high: int, low: int) -> int:
            return low + ups[part] * (high - low)

        cores = (diagram.fold(1, 0, decide) for diagram in diagrams)
        return math.prod([*(ups[part] for part in solver.factors), *cores])

    return _coefficients(solver.circuit, degree, availability, of_unavailability)


def polynomial_of(circuit: Circuit, part: int, degree: int, of_unavailability: bool) -> list[int]:
    """Likewise, for one part of a circuit that rests on `degree` elements."""
    _checked(degree)
    return _coefficients(circuit, degree, lambda ups: ups[part], of_unavailability)


def _checked(degree: int) -> str:
    """The message for a polynomial that is too large, which is raised if its degree shows that."""
    too_large = (
        f"The polynomial of these {degree:,} elements is too large to derive. "
        f"Its leading terms ({argument('leading', True)}) are within reach."
    )
    if degree > _MAX_DEGREE:
        raise LimitError(too_large)
    return too_large


def _coefficients(
    circuit: Circuit, degree: int, availability: Callable[[list[int]], int], of_unavailability: bool
) -> list[int]:
    """The polynomial is evaluated at one huge power of two, so that Python's integers do the
    polynomial arithmetic, and its coefficients are read off as digits (Kronecker substitution).
    """
    bits = (3**degree).bit_length() + 2  # no coefficient exceeds 3 ** degree
    base = 1 << bits
    leaf = Chance(1 - base, base) if of_unavailability else Chance(base, 1 - base)
    value = availability([chance.up for chance in circuit.evaluate([leaf] * circuit.leaves)])
    if of_unavailability:
        value = 1 - value
    coefficients = []
    while value:
        coefficients.append(((value + base // 2) & (base - 1)) - base // 2)
        value = (value - coefficients[-1]) >> bits
    return coefficients


def counts(coefficients: Sequence[int], elements: int) -> list[int]:
    """The same polynomial as a sum of count[k] * x**k * (1 - x)**(elements - k).

    >>> counts([0, 2, -1], 2)
    [0, 2, 1]
    """
    found = [0] * (elements + 1)
    for power in range(elements + 1):
        found = [own + below for own, below in zip(found, [0, *found], strict=False)]
        found[power] += coefficients[power] if power < len(coefficients) else 0
    return found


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
    top += [Chance(o.up + o.dropped, o.down) for o in solution.outcomes]
    outer = _of_inputs(SERIES, top)
    found = dict(zip(solver.factors, outer, strict=False))

    def descend(whole: Influence, parts: Sequence[int], local: Sequence[Sequence[float]]) -> None:
        for part, (birnbaum, down_if_up) in zip(parts, local, strict=True):
            found[part] = Influence(
                whole.birnbaum * birnbaum, whole.down_if_up + whole.birnbaum * down_if_up
            )

    for outcome, whole in zip(solution.outcomes, outer[len(solver.factors) :], strict=True):
        local = _of_core(outcome, chances)
        descend(whole, list(local), list(local.values()))
    for part in reversed(range(circuit.leaves, circuit.leaves + len(circuit.gates))):
        if part in found:
            kind, inputs = circuit.gate(part)
            descend(found[part], inputs, _of_inputs(kind, [chances[each] for each in inputs]))
    return found


def _of_inputs(kind: str, inputs: Sequence[Chance]) -> list[Influence]:
    """A parallel gate is a series gate with up and down exchanged."""
    if kind != SERIES:
        inputs = [Chance(down, up) for up, down, _ in inputs]
    before = [UP]
    for chance in inputs[:-1]:
        before.append(in_series((before[-1], chance)))
    after, result = UP, []
    for index in reversed(range(len(inputs))):
        up, down, _ = in_series((before[index], after))
        result.append(Influence(up, down if kind == SERIES else 0.0))
        after = in_series((after, inputs[index]))
    return result[::-1]


def _of_core(outcome: Outcome, chances: Sequence[Chance]) -> dict[int, tuple[float, float]]:
    diagram = outcome.diagram
    assert diagram is not None
    is_sweep = isinstance(diagram.parts, list)
    if is_sweep and strategy.use_compiled(diagram.offsets[-1] * strategy.STATE_IN_NUMPY, influence):
        table = np.array([chances[part][:2] for part in diagram.parts], dtype=np.float64)
        birnbaum, down_if_up = _compiled(diagram, table, outcome.exact)
        local = zip(birnbaum.tolist(), down_if_up.tolist(), strict=True)
        return dict(zip(diagram.parts, local, strict=True))
    decisions = reduced(diagram)
    precise = outcome.exact and len(decisions.parts) <= _MOST_PRECISE
    return {part: (b, rest) for part, b, rest in decisions.influences(chances, precise)}


def _compiled(diagram: Diagram, chances: ndarray, exact: bool) -> tuple[ndarray, ndarray]:
    """For each step: its Birnbaum importance, and the chance of down if its part is up.

    Two doubles usually hold enough digits; if not, an `exact` sweep is given as many as it needs.
    """
    kernels, offsets = strategy.runnable(influence), np.array(diagram.offsets)
    low, high = np.ascontiguousarray(diagram.low), np.ascontiguousarray(diagram.high)
    arrays = (offsets, low, high, chances, max(1, int(np.diff(offsets).max())))
    mass, failed = kernels.forwards(*arrays)
    birnbaum, down_if_up, terms = kernels.in_two_doubles(*arrays, mass)
    doubtful = (birnbaum < _CANCELLATION * terms) & exact
    for digits in _DIGITS:
        if not doubtful.any():
            break
        birnbaum[doubtful] = kernels.in_fixed_point(*arrays, mass, digits)[doubtful]
        doubtful &= birnbaum < len(offsets) * 2.0 ** (_SPARE_BITS - influence.BITS * (digits - 2))
    return birnbaum.clip(0), failed + down_if_up
