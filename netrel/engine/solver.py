"""Solve a problem by reductions and frontier sweeps, exactly or between proven bounds."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from netrel import collector
from netrel.engine import reachability
from netrel.engine.budget import Budget
from netrel.engine.circuit import Chance, Circuit, in_series
from netrel.engine.ordering import MAX_EXACT_WIDTH, order_links
from netrel.engine.plan import Outcome, Plan, make_plan
from netrel.engine.problem import Problem
from netrel.engine.reduction import reduce
from netrel.errors import LimitError

DEFAULT_TOLERANCE = 1e-4
# Cores with no more links than this, in all, are swept in Python before Numba could load.
SMALL = 20
# Covers the rounding of the sums, so that the bounds hold in floating point too.
ROUNDING = 1e-11
_FIRST_THRESHOLD = 1e-7
_TRIAL = 0.05

Sweep = Callable[[Sequence[Chance], float, bool, Budget], Outcome]


class Solution(NamedTuple):
    """`best` and `worst` take the dropped states as up and as down; they are equal when exact."""

    best: Chance
    worst: Chance
    exact: bool
    stopped_by: str | None = None
    outcomes: Sequence[Outcome] = ()

    @property
    def bounds(self) -> tuple[float, float]:
        slack = 0.0 if self.exact else ROUNDING
        return min(1.0, self.best[1] * (1 - slack)), min(1.0, self.worst[1] * (1 + slack))

    @property
    def gap(self) -> float:
        """The relative distance between the bounds."""
        lower, upper = self.bounds
        return 0.0 if self.exact else (upper - lower) / lower if lower else math.inf


class Solver:
    """A problem reduced and ordered once, to be evaluated with any probabilities."""

    def __init__(
        self, problem: Problem, leaves: int, pruned: bool = False, small: int | None = None
    ) -> None:
        self.circuit = Circuit(leaves)
        self.factors, self.cores = reduce(self.circuit, problem)
        self.compiled = sum(len(core.links) for core in self.cores) > (
            SMALL if small is None else small
        )
        self._pruned = pruned

    @functools.cached_property
    @collector.paused()
    def plans(self) -> list[Plan]:
        return [
            make_plan(core, order_links(core, self.compiled, self._pruned)) for core in self.cores
        ]

    @property
    def narrow(self) -> bool:
        """Whether the exact sweep is likely to be within reach."""
        # A risk group costs about half a node of width, and nodes that can fail about one.
        return all(
            plan.width + plan.flags / 2 + (max(core.nodes.values()) >= 0) <= MAX_EXACT_WIDTH
            for core, plan in zip(self.cores, self.plans, strict=True)
        )

    @property
    def leaves(self) -> list[int]:
        """The elements that the answer depends on."""
        parts = set(self.factors).union(*(core.parts for core in self.cores))
        return [part for part in self.circuit.below(parts) if part < self.circuit.leaves]

    @functools.cached_property
    def _sweeps(self) -> list[Sweep]:
        sweeps: list[Sweep] = []
        for core, plan in zip(self.cores, self.plans, strict=True):
            single = len(core.terminals) == 2 and not core.mutual
            if self.compiled and (single or not core.one_way):
                from netrel.engine.frontier import CompiledSweep

                sweeps.append(CompiledSweep(plan, core.one_way))
            else:
                sweeps.append(functools.partial(reachability.sweep, plan))
        return sweeps

    def exact(self, leaves: Sequence[Chance], budget: Budget, record: bool = False) -> Solution:
        solution = self.once(self.circuit.evaluate(leaves), 0.0, budget, record)
        if solution.stopped_by:
            width = max(plan.width for plan in self.plans)
            raise LimitError(
                f"The exact sweep, {width} nodes wide, would pass {solution.stopped_by}. "
                "Give a tolerance (--tolerance 1e-4) for proven bounds, or raise the limit."
            )
        return solution

    def solve(
        self,
        leaves: Sequence[Chance],
        tolerance: float | None,
        budget: Budget,
        record: bool = False,
    ) -> Solution:
        """Exact if no tolerance is given and that is within reach; else bounds."""
        chances = self.circuit.evaluate(leaves)
        wanted = DEFAULT_TOLERANCE if tolerance is None else tolerance
        if tolerance is not None or not self.narrow:
            return self.tighten(chances, wanted, budget, record)
        # Under a deadline, secure an interval before spending the time on the exact value.
        timed = budget.seconds < math.inf
        fallback = self.tighten(chances, wanted, budget, record) if timed else None
        # The width does not foretell the cost of one-way links, so they get a short trial.
        trial = budget.share(_TRIAL) if any(core.one_way for core in self.cores) else budget
        solution = self.once(chances, 0.0, trial, record)
        if solution.exact:
            return solution
        return fallback or self.tighten(chances, wanted, budget, record)

    def tighten(
        self,
        chances: Sequence[Chance],
        tolerance: float,
        budget: Budget,
        record: bool = False,
        decided: Callable[[Solution], bool] = lambda _: False,
    ) -> Solution:
        """Lower the threshold until the bounds are close enough, or a limit is reached."""
        threshold = _FIRST_THRESHOLD
        # The first pass is quick, and without it there would be nothing to report.
        solution = self.once(chances, threshold, Budget(None, budget.megabytes), record)
        while solution.gap > tolerance and not solution.stopped_by and not decided(solution):
            threshold = lowered(threshold, tolerance / solution.gap)
            closer = self.once(chances, threshold, budget, record, solution.outcomes)
            if closer.stopped_by:
                return solution._replace(stopped_by=closer.stopped_by)
            solution = closer
        return solution

    def once(
        self,
        chances: Sequence[Chance],
        threshold: float,
        budget: Budget,
        record: bool = False,
        earlier: Sequence[Outcome] = (),
    ) -> Solution:
        """One sweep of each core that an earlier pass has not solved exactly."""
        outcomes = [
            earlier[index]
            if earlier and earlier[index].exact
            else sweep(chances, threshold, record, budget)
            for index, sweep in enumerate(self._sweeps)
        ]
        factors = in_series(chances[part] for part in self.factors)
        return Solution(
            in_series([factors, *((o.up + o.dropped, o.down, o.frequency) for o in outcomes)]),
            in_series([factors, *((o.up, o.down + o.dropped, o.frequency) for o in outcomes)]),
            all(outcome.exact for outcome in outcomes),
            next((outcome.stopped_by for outcome in outcomes if outcome.stopped_by), None),
            outcomes,
        )


def lowered(threshold: float, shrink: float) -> float:
    """The threshold that should shrink the dropped probability by this factor.

    That probability falls a little more slowly than the threshold. The step is capped so that a
    poor forecast cannot make the next pass far dearer than it need be.
    """
    threshold *= max(1e-4, 0.4 * shrink**1.25)
    return threshold if threshold > 1e-300 else 0.0
