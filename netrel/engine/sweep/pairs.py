"""Every pair of a connected network's nodes from one shared sweep."""

import functools
import math
import os
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy import ndarray

from netrel.engine import strategy
from netrel.engine.budget import Budget
from netrel.engine.circuit import Chance, in_parallel, in_series
from netrel.engine.problem import Problem
from netrel.engine.solver import ROUNDING, lowered
from netrel.engine.strategy import FIRST_THRESHOLD, MAX_WIDTH
from netrel.engine.sweep.kernels import pairs
from netrel.engine.sweep.ordering import order_links
from netrel.engine.sweep.plan import Outcome, Plan, make_plan
from netrel.engine.tasks import run_tasks
from netrel.errors import LimitError

if TYPE_CHECKING:
    from netrel.engine.sweep.compiled_sweep import CompiledSweep

# The imaginary part is the frequency times this, small enough to leave the real part alone.
_STEP = 2.0**-100
# Sources that go through the diagram together, as the columns of one vector.
_BATCH = 32
# A task on another machine rebuilds the tables, which is cheaper than sending them.
_REMOTE_TASKS = 8
# The tables take about this many times the bytes that the sweep's own accounting sees.
_TABLE_OVERHEAD = 6
_SOURCES_PER_RECORDING = 30
_BYTES_IN_NUMPY = 50  # to a state, for each slot and each source


class Matrices(NamedTuple):
    """Square, in the order of the nodes asked for. `down` is short by at most `dropped`."""

    up: ndarray
    down: ndarray
    frequency: ndarray
    dropped: float
    exact: bool
    stopped_by: str | None


class Recording(NamedTuple):
    sweep: "CompiledSweep"
    table: ndarray
    threshold: float
    outcome: Outcome
    records: ndarray
    stopped_by: str | None


def all_pairs(
    problem: Problem,
    chances: Sequence[Chance],
    nodes: Sequence[int],
    tolerance: float | None,
    budget: Budget,
    executor: Executor | None,
) -> Matrices:
    """`problem` has two-way links and no terminals. Raises LimitError if it is too wide."""
    plan, states = planned(problem, len(nodes), tolerance, budget)
    levels = [plan.entry[node] for node in nodes]
    entries = states * (plan.width + 1) * (plan.width + len(nodes) / 4)
    plain = entries * strategy.PAIR_ENTRY_IN_NUMPY + len(plan.steps) * 3 * strategy.STEP_IN_NUMPY
    fits = states * (plan.width + len(nodes)) * _BYTES_IN_NUMPY < budget.bytes
    if fits and not (tolerance or executor or strategy.use_compiled(plain, pairs)):
        from netrel.engine.sweep.array_pairs import ArrayPairs

        table = np.array([chances[step.part] for step in plan.steps], float)
        scores = functools.partial(ArrayPairs(plan, budget).scores, _with_rates(table), levels)
        return _matrices(scores, 0.0, True, None)
    # Sending the sources through a diagram takes far longer than to record it.
    slower = 2 + len(nodes) / _SOURCES_PER_RECORDING
    recording = recorded(problem, plan, chances, nodes, tolerance, budget, slower)
    return _compiled(recording, np.array(levels), executor)


def planned(
    problem: Problem, terminals: int, tolerance: float | None, budget: Budget
) -> tuple[Plan, float]:
    """With about how many states it has."""
    order = order_links(problem, tolerance is not None, budget, 20 + terminals / 2)
    plan = make_plan(problem, order.links) if order else None
    if not order or not plan or plan.width + plan.flags > MAX_WIDTH:
        raise LimitError("The network is too wide for one sweep of all pairs.")
    return plan, order.states


def recorded(
    problem: Problem,
    plan: Plan,
    chances: Sequence[Chance],
    nodes: Sequence[int],
    tolerance: float | None,
    budget: Budget,
    slower: float,
) -> Recording:
    """The whole work is so many times `slower` than this, which leaves it the time."""
    from netrel.engine.sweep.compiled_sweep import CompiledSweep

    sweep = CompiledSweep(plan)
    table = sweep.table(chances)
    budget = budget.share(1 / _TABLE_OVERHEAD)
    # The computed chance is short of the true one, and the bounds are widened for rounding.
    share = tolerance / (1 + tolerance) - 4 * ROUNDING if tolerance else 0.0
    allowed = share * _least_down(problem, chances, nodes)
    threshold = FIRST_THRESHOLD if allowed > 0 else 0.0
    recording = budget.until(budget.left / slower)
    outcome, records = sweep.run(table, threshold, 4, recording)
    if outcome.stopped_by:
        raise LimitError(f"The sweep for all pairs would pass {outcome.stopped_by}.")
    stopped_by = None
    while outcome.dropped > max(allowed, 0) and not stopped_by:
        lower = lowered(threshold, allowed / outcome.dropped)
        closer = sweep.run(table, lower, 4, recording)
        if not (stopped_by := closer[0].stopped_by):
            threshold, (outcome, records) = lower, closer
        elif not recording.expired:
            raise LimitError(f"The sweep for all pairs would pass {stopped_by}.")
    return Recording(sweep, table, threshold, outcome, records, stopped_by)


def _compiled(recording: Recording, levels: ndarray, executor: Executor | None) -> Matrices:
    sweep, table, threshold, outcome, records, stopped_by = recording
    assert outcome.diagram is not None
    diagram = outcome.diagram.offsets, records

    def scores(apart: float) -> ndarray:
        return _matrix(_Rows(sweep, table, threshold, levels, apart, diagram), executor)

    return _matrices(scores, outcome.dropped, outcome.exact, stopped_by)


def _matrices(
    scores: Callable[[float], ndarray], dropped: float, exact: bool, stopped_by: str | None
) -> Matrices:
    down = scores(1.0)
    up = 1 - down
    if down.real.max() > 0.999:  # 1 - down would lose the digits of a small availability
        up = np.where(down.real > 0.5, scores(0.0) + dropped, up)
    frequency = -up.imag / _STEP if np.iscomplexobj(up) else np.full(up.shape, math.nan)
    return Matrices(up.real.clip(0), down.real.clip(0), frequency, dropped, exact, stopped_by)


def _with_rates(table: ndarray) -> ndarray:
    """Each step's up and down, with its frequency as the imaginary part if all are known."""
    chances, rates = table[:, :2].copy(), table[:, 2]
    if rates.any() and not np.isnan(rates).any():
        return chances + np.outer(rates, [-1j * _STEP, 1j * _STEP])
    return chances


def _least_down(problem: Problem, chances: Sequence[Chance], nodes: Sequence[int]) -> float:
    """No pair is down less often than the weaker of its two nodes is down or cut off."""
    links: dict[int, list[Chance]] = {node: [] for node in problem.nodes}
    for link in problem.links:
        links[link.tail].append(chances[link.part])
        links[link.head].append(chances[link.part])
    alone = [in_series([chances[problem.nodes[n]], in_parallel(links[n])])[1] for n in nodes]
    return sorted(alone)[1]


class _Rows:
    """Computes the rows of some sources. It can be sent to another process."""

    def __init__(
        self,
        sweep: "CompiledSweep",
        table: ndarray,
        threshold: float,
        levels: ndarray,
        apart: float,
        recorded: tuple[list[int], ndarray] | None,
    ) -> None:
        self.sweep, self.table, self.threshold = sweep, table, threshold
        self.levels, self.apart, self.recorded = levels, apart, recorded

    def __reduce__(self) -> tuple[Any, ...]:
        return _Rows, (self.sweep, self.table, self.threshold, self.levels, self.apart, None)

    @functools.cached_property
    def tables(self) -> tuple[Any, ...]:
        if self.recorded is None:
            outcome, records = self.sweep.run(self.table, self.threshold, 4, Budget(None, 1e9))
            assert outcome.diagram is not None
            self.recorded = outcome.diagram.offsets, records
        offsets, records = np.array(self.recorded[0]), self.recorded[1]
        chances, kernels = _with_rates(self.table), strategy.runnable(pairs)
        labels, first = kernels.live_labels(self.sweep.steps, offsets, records)
        moves, own = kernels.entry_moves(self.sweep.steps, offsets, records, labels, first)
        widest, width = int(np.diff(first[offsets]).max()), len(self.sweep.lanes)
        prospect = kernels.prospects(offsets, first, moves, own, chances, self.apart, width, widest)
        mass = kernels.state_masses(offsets, records, chances)
        column_at = np.full(len(chances), -1)
        column_at[self.levels] = np.arange(len(self.levels))
        return offsets, first, moves, own, mass, prospect, chances, self.apart, widest, column_at

    def __call__(self, batches: Sequence[ndarray]) -> list[ndarray]:
        blocks = []
        for batch in batches:
            blocks.append(np.zeros((len(batch), len(self.levels)), self.tables[4].dtype))
            strategy.runnable(pairs).spread(*self.tables, self.levels[batch], blocks[-1])
        return blocks


def _matrix(rows: _Rows, executor: Executor | None) -> ndarray:
    sources = np.argsort(rows.levels)
    batches = [sources[start : start + _BATCH] for start in range(0, len(sources), _BATCH)]
    if executor is not None:
        tasks = [batches[k::_REMOTE_TASKS] for k in range(min(_REMOTE_TASKS, len(batches)))]
        results = run_tasks(rows, tasks, executor, "All pairs")
    else:
        tasks = [[batch] for batch in batches]
        _ = rows.tables  # built once, for the threads to share; the kernels release the GIL
        with ThreadPoolExecutor(os.cpu_count()) as threads:
            results = run_tasks(rows, tasks, threads, "All pairs")
    matrix = np.zeros((len(sources), len(sources)), results[0][0].dtype)
    for task, blocks in zip(tasks, results, strict=True):
        for batch, block in zip(task, blocks, strict=True):
            matrix[batch] = block
    return matrix + matrix.T
