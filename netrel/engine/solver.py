"""Solve a problem by reductions and then core by core, exactly or between proven bounds."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from netrel import collector
from netrel.engine import strategy, truth_table
from netrel.engine.budget import Budget
from netrel.engine.circuit import ALWAYS, DOWN, NEVER, Chance, Circuit, in_series
from netrel.engine.problem import Problem
from netrel.engine.reduction import reduce
from netrel.engine.sweep.plan import Outcome, Plan, make_plan
from netrel.errors import LimitError, argument

if TYPE_CHECKING:
    from netrel.engine.branching.driver import Branching
    from netrel.engine.sweep.ordering import Order

# Covers the rounding of the sums, so that the bounds hold in floating point too.
ROUNDING = 1e-11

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
        return min(1.0, self.best.down * (1 - slack)), min(1.0, self.worst.down * (1 + slack))

    @property
    def method(self) -> str:
        return "branching" if any(o.method == "branching" for o in self.outcomes) else "frontier"

    @property
    def gap(self) -> float:
        """The relative distance between the bounds."""
        lower, upper = self.bounds
        return 0.0 if self.exact else (upper - lower) / lower if lower else math.inf


class Core:
    """One piece that does not reduce, and the methods that can solve it. They load NumPy."""

    def __init__(self, problem: Problem, pruned: bool, budget: Budget | None) -> None:
        self.problem, self._pruned, self._budget = problem, pruned, budget

    @functools.cached_property
    @collector.paused
    def order(self) -> "Order | None":
        from netrel.engine.sweep.ordering import order_links

        problem = self.problem
        return None if problem.condition else order_links(problem, self._pruned, self._budget)

    @functools.cached_property
    @collector.paused
    def plan(self) -> Plan | None:
        """None if no sweep can take it."""
        plan = make_plan(self.problem, self.order.links) if self.order else None
        if plan and plan.width + plan.flags + self.problem.one_way <= strategy.MAX_WIDTH:
            return plan
        return None

    @functools.cached_property
    def narrow(self) -> bool:
        """Whether an exact result is likely to be within reach."""
        plan, order = self.plan, self.order
        if not plan or not order:
            few = len(self.problem.links) < 2000  # else not worth laying out to count them
            return few and len(self.branching.parts) <= strategy.MAX_EXACT_VARIABLES
        nodes_fail = max(self.problem.nodes.values()) >= 0
        affordable = order.searched or order.states <= strategy.MAX_EXACT_STATES
        return affordable and strategy.is_narrow(plan.width, plan.flags, nodes_fail)

    def for_exact_sweep(self) -> "Core":
        """Ordered anew if the search was cut short for bounds, and the sweep will be dear."""
        order = self.order
        dear = order and not order.searched and order.states > strategy.REORDERED_STATES
        return Core(self.problem, False, self._budget) if self._pruned and dear else self

    @functools.cached_property
    def branching(self) -> "Branching":
        from netrel.engine.branching.driver import Branching

        return Branching(self.problem)

    @functools.cached_property
    def _compiled(self) -> Sweep:
        from netrel.engine.sweep.compiled_sweep import CompiledSweep

        assert self.plan is not None
        return CompiledSweep(self.plan, self.problem.one_way)

    def run(
        self, chances: Sequence[Chance], threshold: float, record: bool, budget: Budget, trial: bool
    ) -> Outcome:
        """A `trial` gives up early where the cost could not be foretold."""
        plan, order, problem = self.plan, self.order, self.problem
        if not plan or not order or self._prefers_branching(plan, chances, threshold):
            searches = strategy.EXACT_TRIAL_SEARCHES if trial else math.inf
            return self.branching.run(chances, threshold, record, budget, searches)[0]
        if trial and problem.one_way:
            budget = budget.share(strategy.ONE_WAY_TRIAL)
        plain = order.states * strategy.STATE_IN_NUMPY * (10 if problem.one_way else 1)
        can_compile = not problem.one_way or (len(problem.terminals) == 2 and not problem.mutual)
        plain += len(plan.steps) * strategy.STEP_IN_NUMPY
        from netrel.engine.sweep.kernels import sweep

        if can_compile and strategy.use_compiled(plain, sweep):
            return self._compiled(chances, threshold, record, budget)
        from netrel.engine.sweep.array_sweep import ArraySweep

        return ArraySweep(plan)(chances, threshold, record, budget)

    def _prefers_branching(self, plan: Plan, chances: Sequence[Chance], threshold: float) -> bool:
        if self.narrow or not threshold:
            return False
        witness = self.branching.first_witness(chances)
        width = plan.width + plan.flags
        return strategy.branching_is_cheaper(
            witness, len(self.problem.links), len(plan.steps), width, threshold
        )


class Solver:
    """A problem reduced and ordered once, to be evaluated with any probabilities."""

    def __init__(
        self, problem: Problem, leaves: int, pruned: bool = False, budget: Budget | None = None
    ) -> None:
        """`pruned` says that a wide core may be bounded. Ordering keeps within the `budget`."""
        self.circuit = Circuit(leaves)
        self.factors, problems = reduce(self.circuit, problem)
        self.cores = [Core(each, pruned, budget) for each in problems]

    @property
    def narrow(self) -> bool:
        return all(core.narrow for core in self.cores)

    def may_finish(self, states: float) -> bool:
        """False if an exact pass is sure to take more than so many states."""
        return all(
            2.0**core.plan.width <= states if core.plan else core.narrow for core in self.cores
        )

    @property
    def leaves(self) -> list[int]:
        """The elements that the answer depends on."""
        parts = set(self.factors)
        for core in self.cores:
            parts.update(core.branching.parts if core.problem.condition else core.problem.parts)
        return [part for part in self.circuit.below(parts) if part < self.circuit.leaves]

    def by_truth_tables(self, leaves: Sequence[Chance]) -> Chance | None:
        """None unless the reductions have left one core, and that is small enough."""
        if len(self.cores) != 1 or len(self.cores[0].problem.links) > strategy.MAX_TABLE_LINKS:
            return None
        chances = self.circuit.evaluate(leaves)
        core = by_truth_table(self.cores[0].problem, chances)
        return core and in_series([*(chances[part] for part in self.factors), core])

    def exact(self, leaves: Sequence[Chance], budget: Budget, record: bool = False) -> Solution:
        solution = self.once(self.circuit.evaluate(leaves), 0.0, budget, record)
        if solution.stopped_by:
            raise LimitError(
                f"The exact result would pass {solution.stopped_by}. "
                f"Give a tolerance ({argument('tolerance', 0.0001)}) for proven bounds, or raise "
                "the limit."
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
        if tolerance is not None:
            return self.tighten(chances, tolerance, budget, record)

        def bounded() -> Solution:
            return self.tighten(chances, strategy.DEFAULT_TOLERANCE, budget, record, _is_enough)

        if not self.narrow:
            return bounded()
        # Under a deadline, secure an interval before spending the time on the exact value.
        fallback = bounded() if budget.seconds < math.inf else None
        if fallback and fallback.exact:
            return fallback
        self.cores = [core.for_exact_sweep() for core in self.cores]
        solution = self.once(chances, 0.0, budget, record, trial=True)
        return solution if solution.exact else fallback or bounded()

    def tighten(
        self,
        chances: Sequence[Chance],
        tolerance: float,
        budget: Budget,
        record: bool = False,
        decided: Callable[[Solution], bool] = lambda _: False,
    ) -> Solution:
        """Lower the threshold until the bounds are close enough, or a limit is reached."""
        threshold = strategy.FIRST_THRESHOLD
        for core in self.cores:  # so that ordering does not count against the first pass
            _ = core.plan
        first = budget.until(max(budget.left, strategy.GRACE_SECONDS))
        solution = self.once(chances, threshold, first, record)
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
        trial: bool = False,
    ) -> Solution:
        """One pass over each core that an earlier one has not solved exactly."""
        outcomes = [
            earlier[index]
            if earlier and earlier[index].exact
            else core.run(chances, threshold, record, budget, trial)
            for index, core in enumerate(self.cores)
        ]
        factors = in_series(chances[part] for part in self.factors)
        return Solution(
            in_series(
                [factors, *(Chance(o.up + o.dropped, o.down, o.frequency) for o in outcomes)]
            ),
            in_series(
                [factors, *(Chance(o.up, o.down + o.dropped, o.frequency) for o in outcomes)]
            ),
            all(outcome.exact for outcome in outcomes),
            next((outcome.stopped_by for outcome in outcomes if outcome.stopped_by), None),
            outcomes,
        )


def by_truth_table(problem: Problem, chances: Sequence[Chance]) -> Chance | None:
    """None unless the problem is so small that this is the quickest way."""
    if problem.condition or len(problem.links) > strategy.MAX_TABLE_LINKS:
        return None
    rest = problem._replace(nodes=problem.nodes | dict.fromkeys(problem.terminals, ALWAYS))
    if len(parts := rest.parts) > strategy.MAX_TABLE_PARTS:
        return None
    between = Chance(*truth_table.solve(rest, sorted(parts), chances)[:3])
    ends = {problem.nodes[node] for node in problem.terminals} - {ALWAYS}
    return DOWN if NEVER in ends else in_series([*(chances[end] for end in sorted(ends)), between])


def _is_enough(solution: Solution) -> bool:
    """Without a tolerance from the user: the outage is negligible, or bounds are the wrong tool."""
    if solution.bounds[1] < strategy.NEGLIGIBLE:
        return True
    work = sum(outcome.work for outcome in solution.outcomes)
    dropped = solution.worst.down - solution.best.down
    return work > strategy.PATIENCE_SECONDS and solution.gap > strategy.WIDE_GAP and dropped > 1e-9


def lowered(threshold: float, shrink: float) -> float:
    """The threshold that should shrink the dropped probability by this factor.

    That probability falls a little more slowly than the threshold. The step is capped so that a
    poor forecast cannot make the next pass far dearer than it need be.
    """
    threshold *= max(1e-4, 0.4 * shrink**1.25)
    return threshold if threshold > 1e-300 else 0.0
