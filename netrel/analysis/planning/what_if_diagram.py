"""A direction recorded, so that a report can answer what-if without netrel."""

import statistics
from contextlib import suppress
from typing import NamedTuple

from netrel.analysis.weak_points.on_paths import on_paths
from netrel.attributes.pieces import JUNCTION
from netrel.engine import strategy
from netrel.engine.budget import Budget
from netrel.engine.circuit import Chance, Circuit
from netrel.engine.replay.backward_pass import whole_diagrams
from netrel.engine.replay.decision_diagram import ENDS, Decisions, reduced
from netrel.engine.solver import Solver
from netrel.errors import LimitError
from netrel.model.direction import Direction

# A node takes five or six bytes of the page, and each click tries every element alone.
MOST_NODES, MOST_ELEMENTS = 250_000, 20_000
# A pass with a tenth of the threshold has up to about this many times the decisions.
_GROWTH = 3
_THRESHOLDS = [10.0**-power for power in range(4, 19)]
_BYTES = 150e6


class Recorded(NamedTuple):
    """The direction is up when all the `factors` and all the `cores` are.

    Unless it is `whole`, the cores leave unlikely states undecided, and so give bounds.
    """

    circuit: Circuit
    factors: list[int]
    cores: list[Decisions]
    whole: bool

    def elements(self, count: int) -> set[int]:
        """Those that it rests on, of the network's `count`."""
        parts = {part for _, inputs in self.circuit.gates for part in inputs}
        parts.update(self.factors, *(core.parts[ENDS:].tolist() for core in self.cores))
        return parts.intersection(range(count))


def recorded(direction: Direction, budget: Budget) -> Recorded | None:
    """None if it is too large or too late. All that is shown is a part, and may be taken out."""
    network = direction.network
    elements = len(network.keys)
    unseen = {node for node in network.nodes if network.own[node].get(JUNCTION)}
    unseen -= {*network.failing, *direction.terminals}
    if budget.expired or (
        elements > MOST_ELEMENTS and len(on_paths(direction) - unseen) > MOST_ELEMENTS
    ):
        return None
    solver = Solver(direction.problem(set(range(elements)) - unseen), elements, True, budget)
    with suppress(LimitError):
        cores = whole_diagrams(solver, MOST_NODES, "", budget)
        return Recorded(solver.circuit, list(solver.factors), cores, True)
    # An element that never fails would be left undecided as soon as it was taken out.
    usual = statistics.median([each.down for each in network.chances if each.down] or [1e-3])
    leaves = [each if each.down else Chance(1 - usual, usual) for each in network.chances]
    likely = _likely_part(solver, solver.circuit.evaluate(leaves), budget)
    return Recorded(solver.circuit, list(solver.factors), likely, False) if likely else None


def _likely_part(solver: Solver, chances: list[Chance], budget: Budget) -> list[Decisions]:
    """The diagrams of ever less likely states, until they are as large as a page can hold."""
    fitting: list[Decisions] = []
    budget = budget.share(min(1, _BYTES / budget.bytes))
    for threshold in _THRESHOLDS:
        solution = solver.once(chances, threshold, budget, record=True)
        cores = [reduced(outcome.diagram) for outcome in solution.outcomes if outcome.diagram]
        nodes = sum(len(core.parts) for core in cores)
        if solution.stopped_by or nodes > MOST_NODES:
            break
        fitting = cores
        if _GROWTH * nodes > MOST_NODES or solution.gap < strategy.DEFAULT_TOLERANCE**2:
            break
    return fitting
