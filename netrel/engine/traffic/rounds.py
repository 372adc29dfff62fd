"""Walk ever more states until little is unresolved, and sample what stays so.

Each round starts afresh, with a higher limit on the weight of a state. It is many times the one
before, so that little is lost by that. How a round is split depends only on its size, and its parts
are added in order, so the result is the same on any number of cores.
"""

import functools
import math
import os
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray

from netrel.engine import strategy
from netrel.engine.budget import Budget, clock
from netrel.engine.tasks import run_tasks
from netrel.engine.traffic import peaks, tasks
from netrel.engine.traffic.kernels.states import UNRESOLVED, Events
from netrel.engine.traffic.problem import TrafficProblem
from netrel.engine.traffic.tasks import TOP, WORK_COMPILED, Batch, Round, Walk, Worst

DEFAULT_TOLERANCE = 1e-5
# Without a tolerance or a time limit, about so many seconds of one core.
_PATIENCE = 10.0
MOST_STATES = 1e11
# The weights that are foreseen, which is down to a chance of 1e-30; and a limit that is none.
_FORESEEN, _NO_LIMIT = 1600, 1 << 60
# A round is at most so many times the one before, or if it is to be the last, so many.
_GROWTH, _LAST_GROWTH = 16, 100
_SECONDS_TO_A_PART, _MOST_PARTS = 0.04, 256
# For each destination and node: a part's sums, and all that a core holds while it works.
_SUMS_BYTES, _WORKING_BYTES, _ALL_SUMS_BYTES = 16, 100, 128e6
_SAMPLING_SHARE, _MOST_SAMPLES, _BATCHES = 0.15, 40_000, 8


class Explored(NamedTuple):
    """`states_needed` is what the tolerance would take, as far as can be foreseen."""

    walk: Walk
    needed: tuple[ndarray, ndarray]  # bounds on each arc's capacity
    samples: tuple[int, int, int]  # as `tasks.sample` counts them
    stopped_by: str | None
    wanted: float  # the tolerance
    states_needed: float

    @property
    def unresolved(self) -> float:
        return float(self.walk.chances[UNRESOLVED])


class Runner:
    """Runs tasks on the `executor`, or else on as many cores as the memory allows."""

    def __init__(self, problem: TrafficProblem, budget: Budget, executor: Executor | None) -> None:
        self.problem, self.budget, self._executor = problem, budget, executor
        budget.check("Routing these demands", _WORKING_BYTES * problem.demands.size)
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        room = budget.bytes / (2 * _WORKING_BYTES * max(problem.demands.size, 1))
        self._threads = max(1, min(cores or 1, int(room)))

    def run(self, function: Callable[[Any], Any], items: Sequence[Any], title: str) -> list[Any]:
        if self._executor or len(items) == 1 or self._threads == 1:
            return run_tasks(function, items, self._executor, title)
        with ThreadPoolExecutor(self._threads) as threads:
            return run_tasks(function, items, threads, title)

    def parts(self, work: float, most: float = _MOST_PARTS) -> int:
        """A power of two. Each part has to route the intact network first."""
        least_work = max(_SECONDS_TO_A_PART / WORK_COMPILED, 20 * self.problem.demands.size)
        return 1 << int(math.log2(max(1, min(work / least_work, most, _MOST_PARTS))))


def single_work(problem: TrafficProblem, events: Events) -> float:
    return len(events.ups) * (problem.demands.size / 10 + len(problem.limits) / 4)


def worst_of_singles(runner: Runner, events: Events, loads: ndarray) -> Worst:
    problem, count = runner.problem, len(events.ups)
    start = Worst(loads, np.full(len(loads), -1), tasks.of_limits(loads, problem.limits))
    shares = np.array_split(np.arange(count), runner.parts(single_work(problem, events)))
    each = functools.partial(tasks.worst_of, problem, events, start, runner.budget)
    found = runner.run(each, [share.tolist() for share in shares], "Single failures")
    return functools.reduce(Worst.beside, found)


class _Forecast:
    """For each limit on the weight: the states within it, and the chance of all others.

    It takes every event as hot, and then learns from each round by how much that overstates them.
    """

    def __init__(self, events: Events) -> None:
        counts, chances = np.zeros((2, _FORESEEN))
        counts[0] = chances[0] = 1.0
        beyond = 0.0
        for weight, up, down in zip(events.weights.tolist(), events.ups, events.downs, strict=True):
            kept = max(_FORESEEN - weight, 0)
            beyond += down * chances[kept:].sum()
            heavier, chances = down * chances[:kept], up * chances
            chances[_FORESEEN - kept :] += heavier
            counts[_FORESEEN - kept :] = np.minimum(
                counts[_FORESEEN - kept :] + counts[:kept], 1e200
            )
        # One more place stands for no limit.
        self._states = np.append(
            counts.cumsum(), max(2.0 ** min(len(events.ups), 900), counts.sum())
        )
        self._gaps = np.append(np.append(chances[:0:-1].cumsum()[::-1], 0) + beyond, 0)
        self.states, self.gaps = self._states, self._gaps

    def learn(self, limit: int, walk: Walk) -> None:
        self.states = self._states * walk.states / self._states[limit]
        ratio = walk.chances[UNRESOLVED] / max(self._gaps[limit], 1e-300)
        self.gaps = self._gaps * min(1.0, 1.2 * ratio)

    def enough(self, tolerance: float) -> int:
        return int(np.argmax(self.gaps <= tolerance)) if tolerance else _FORESEEN

    def within(self, states: float) -> int:
        return int(np.searchsorted(self.states, states, "right")) - 1


def explore(runner: Runner, events: Events, tolerance: float | None, risk: float) -> Explored:
    """Until at most `tolerance` is unresolved. With None, the default, or else some seconds."""
    budget, forecast = runner.budget, _Forecast(events)
    is_timed = budget.seconds < math.inf
    wanted = min(DEFAULT_TOLERANCE, risk / 10) if tolerance is None else tolerance
    plan = Round(0, 1, 1, np.zeros(len(runner.problem.limits)), 0.0)
    found, limit, spent, stopped_by = _round(runner, events, plan, Budget()), 0, 0.0, None
    assert found is not None
    seconds_each, spare = 0.0, _SAMPLING_SHARE * budget.left
    needed = found.peaks.needed(plan.floors, risk, found.chances[UNRESOLVED])
    while found.chances[UNRESOLVED] > wanted:
        forecast.learn(limit, found)
        enough = max(forecast.enough(wanted), forecast.within(found.states) + 1, limit + 1)
        enough = min(enough, _FORESEEN)
        work_each = max(
            found.work / found.states,
            single_work(runner.problem, events) / len(events.ups) * (limit == 0),
        )
        affordable = math.inf
        if is_timed:
            affordable = 0.9 * (budget.left - spare) / (seconds_each or work_each * WORK_COMPILED)
        elif tolerance is None or forecast.states[enough] > MOST_STATES:
            affordable = (_PATIENCE / WORK_COMPILED - spent) / work_each
        target = min(forecast.states[enough], affordable)
        if target < forecast.states[enough] and target < 1.5 * found.states:
            stopped_by = _reason(budget, tolerance)
            break
        if target > _LAST_GROWTH * max(found.states, 50):
            target = min(_GROWTH * max(found.states, 50), 3 * target / _LAST_GROWTH)
        step = max(
            min(enough, forecast.within(target)), forecast.within(found.states) + 1, limit + 1
        )
        step, work = min(step, _FORESEEN), min(target, affordable) * work_each
        heaviest = step if step < _FORESEEN else _NO_LIMIT
        plan = Round(heaviest, *_split(runner, events, heaviest, target, work), needed[0], work)
        started = clock()
        if (further := _round(runner, events, plan, budget)) is None:
            stopped_by = budget.time_limit
            break
        found, limit, spent = further, step, spent + further.work
        # A small round is mostly the cost of starting it.
        seconds_each = (clock() - started) / found.states if clock() - started > 0.05 else 0.0
        needed = found.peaks.needed(plan.floors, risk, found.chances[UNRESOLVED])
    samples = (0, 0, 0)
    if found.chances[UNRESOLVED] > wanted:
        samples = _sampled(runner, events, limit, found)
    return Explored(
        found, needed, samples, stopped_by, wanted, forecast.states[forecast.enough(wanted)]
    )


def _reason(budget: Budget, tolerance: float | None) -> str | None:
    if budget.seconds < math.inf:
        return budget.time_limit
    return None if tolerance is None else f"the limit of {MOST_STATES:.0e} states"


def _split(
    runner: Runner, events: Events, heaviest: int, states: float, work: float
) -> tuple[int, int]:
    """How many parts, and by how many events the states are dealt out.

    Two give finer parts, but then every part must route each state of one event that has children.
    """
    parents = int((events.weights + events.weights[0] <= heaviest).sum())
    room = max(2, _ALL_SUMS_BYTES / (_SUMS_BYTES * runner.problem.demands.size))
    by_one = runner.parts(work, min((parents or len(events.ups)) / 4, room))
    by_two = runner.parts(work, min(states / (50 * parents + 1), room))
    return (by_one, 1) if by_one >= by_two else (by_two, 2)


def _round(runner: Runner, events: Events, plan: Round, budget: Budget) -> Walk | None:
    each = functools.partial(tasks.walk, runner.problem, events, plan, budget)
    parts = runner.run(each, range(plan.parts), "Routing states of failure")
    if any(part is None for part in parts):
        return None
    *arrays, kept, tops, states, work = zip(*parts, strict=True)
    chances, overload, cut_off, crossing = (functools.reduce(np.add, each) for each in arrays)
    top = sorted((row for rows in tops for row in rows), key=lambda row: (-row[0], row[3]))
    found = peaks.merged(kept) if kept[1:] else kept[0]
    return Walk(chances, overload, cut_off, crossing, found, top[:TOP], sum(states), sum(work))


def _sampled(runner: Runner, events: Events, heaviest: int, found: Walk) -> tuple[int, int, int]:
    """A sample takes several routings, one for each of its first failures."""
    budget, problem = runner.budget, runner.problem
    one = max(found.work / found.states, single_work(problem, events) / len(events.ups))
    work = one * (4 + events.downs.sum())
    seconds = budget.left if budget.seconds < math.inf else _SAMPLING_SHARE * _PATIENCE
    size = int(np.clip(seconds / WORK_COMPILED / work, 200, _MOST_SAMPLES)) // _BATCHES
    batches = [Batch(seed, size, size * work) for seed in range(_BATCHES)]
    late = budget.until(max(budget.left, strategy.GRACE_SECONDS))
    each = functools.partial(tasks.sample, problem, events, heaviest, late)
    drawn, overloaded, cut_off = map(sum, zip(*runner.run(each, batches, "Sampling"), strict=True))
    return drawn, overloaded, cut_off
