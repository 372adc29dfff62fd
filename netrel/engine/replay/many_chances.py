"""A problem solved once, to be evaluated for many sets of chances at a time."""

from collections.abc import Sequence

import numpy as np
from numpy import ndarray

from netrel.engine import strategy
from netrel.engine.budget import Budget
from netrel.engine.circuit import Chance, in_series
from netrel.engine.replay.backward_pass import whole_diagrams
from netrel.engine.replay.decision_diagram import ENDS, Decisions, reduced
from netrel.engine.replay.kernels import columns
from netrel.engine.solver import Solution, Solver
from netrel.errors import LimitError


class ManyChances:
    """`diagrams` has one for each of the solver's cores. Unless `whole`, they lack some states."""

    def __init__(self, solver: Solver, diagrams: Sequence[Decisions], whole: bool) -> None:
        self._solver, self._diagrams, self._whole = solver, diagrams, whole
        nodes = sum(len(diagram.parts) for diagram in diagrams)
        # What one set of chances costs, in arrays' entries. A diagram's nodes are far cheaper.
        self.parts = solver.circuit.leaves + len(solver.circuit.gates) + nodes // 50

    @classmethod
    def of(cls, solver: Solver, recorded: Solution) -> "ManyChances":
        diagrams = [reduced(each.diagram) for each in recorded.outcomes if each.diagram]
        return cls(solver, diagrams, recorded.exact)

    @classmethod
    def near(cls, solver: Solver, chances: Sequence[Chance], budget: Budget) -> "ManyChances":
        """Whole where that is small enough; else without the states unlikely at `chances`."""
        try:
            return cls(solver, whole_diagrams(solver, strategy.MAX_REPLAYED_NODES, ""), True)
        except LimitError:
            solution = solver.solve(chances, strategy.REPLAY_TOLERANCE, budget, record=True)
            if not all(outcome.diagram for outcome in solution.outcomes):
                raise LimitError(
                    f"Recording the sweep would pass {solution.stopped_by}. Raise the limit."
                ) from None
            return cls.of(solver, solution)

    def bounds(self, leaves: Sequence[Chance], count: int) -> ndarray:
        """The lower and the upper bound on down, as rows, for chances in arrays of `count`."""
        chances = self._solver.circuit.evaluate(leaves)
        factors = [Chance(np.ones(count), np.zeros(count))]
        factors += [chances[part] for part in self._solver.factors]
        rows = []
        for dropped in (0.0,) if self._whole else (0.0, 1.0):
            downs = [_downs(diagram, chances, count, dropped) for diagram in self._diagrams]
            rows.append(in_series([*factors, *(Chance(1 - down, down) for down in downs)]).down)
        return np.array([rows[0], rows[-1]]).clip(0, 1)


def _downs(diagram: Decisions, chances: Sequence[Chance], count: int, dropped: float) -> ndarray:
    parts, rows = np.unique(diagram.parts[ENDS:], return_inverse=True)
    table = np.empty((2, len(parts), count))
    for row, part in enumerate(parts.tolist()):
        table[0, row], table[1, row], _ = chances[part]
    rows = np.append([0] * ENDS, rows).astype(np.int64)
    run = strategy.runnable(columns, len(rows) * count * strategy.ENTRY_PLAIN).downs
    return run(rows, diagram.low, diagram.high, diagram.root, table[0], table[1], dropped)
