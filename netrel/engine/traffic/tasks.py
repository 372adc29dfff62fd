"""The pieces of work that one core, or one machine of a cluster, does by itself."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray

from netrel.engine import strategy
from netrel.engine.budget import Budget
from netrel.engine.traffic import peaks
from netrel.engine.traffic.kernels import routing, states
from netrel.engine.traffic.kernels.routing import LOGGED, WORK, Log, Routing, Scratch
from netrel.engine.traffic.kernels.states import DEPTH, OWNED, PEAKS, STATES, Events, Stack, Sums
from netrel.engine.traffic.problem import TrafficProblem

# Measured: the seconds that one unit of the kernels' work takes, compiled and in plain Python.
WORK_COMPILED, WORK_PLAIN = 6e-8, 1e-5
TOP = 50
# Between two looks at the clock.
_STRIDE = 1_000_000
_PEAKS_AT_ONCE = 300_000
# A load that is higher by less than this is no worse.
_WORSE = 1 + 1e-11


class Workspace:
    """The intact network routed, with room for so many `levels` of failure."""

    def __init__(self, problem: TrafficProblem, events: Events, levels: int, work: float) -> None:
        shape, arcs = problem.demands.shape, len(problem.limits)
        nodes, count = shape[1], len(events.ups)
        self.kernels = strategy.runnable(states, (work + 2 * problem.demands.size) * WORK_PLAIN)
        self.arcs, self.events = problem.arcs, events
        self.routing = Routing(
            problem.demands,
            problem.wanted,
            problem.distances(),
            np.zeros(shape),
            np.zeros(shape, np.int32),
            np.zeros(shape, np.int32),
            np.zeros(arcs),
            _whole(arcs),
            _whole(arcs),
            _whole(6),
            np.zeros(1),
        )
        self.log = Log(np.empty((0, 5), np.int64), np.empty(0))
        sizes: dict[str, Any] = dict.fromkeys(Scratch._fields, nodes) | {
            "gone": arcs,
            "gone_nodes": len(events.nodes),
        }
        sizes |= dict.fromkeys(("keys", "items"), arcs + nodes + 1)
        lists = {name: _whole(size) for name, size in sizes.items()}
        self.scratch = Scratch(**lists | {"more_flow": np.zeros(nodes)})
        rows, narrowed = levels + 1, arcs if events.shares.any() else 0
        self.stack = Stack(
            _whole((rows, 6)),
            np.zeros((rows, 3)),
            np.empty((rows, arcs)),
            np.empty((rows, arcs), np.int64),
            np.empty((rows, narrowed)),
            np.empty((rows, narrowed)),
            problem.limits.copy(),
            np.ones(arcs),
            _whole(count),
            _whole(count),
            _whole(arcs),
        )
        self.sums = Sums(
            np.zeros(4),
            _whole(3),
            np.zeros(arcs),
            np.zeros(shape),
            np.zeros(shape),
            np.zeros(arcs),
            np.empty((_PEAKS_AT_ONCE + arcs, 3)),
            np.full((TOP, 3), -np.inf),
            _whole((TOP, levels)),
        )
        self.kernels.route_all(self.arcs, self.routing, self.scratch)

    def with_room(self, levels: int = 1) -> tuple:
        """The kernels' first arguments, with a log that can take so many more levels."""
        used = self.routing.counts[LOGGED]
        if (needed := used + levels * self.routing.flows.size) > len(self.log.flows):
            log = Log(np.empty((2 * needed, 5), np.int64), np.empty(2 * needed))
            log.whole[:used], log.flows[:used] = self.log.whole[:used], self.log.flows[:used]
            self.log = log
        return self.arcs, self.events, self.routing, self.log, self.scratch, self.stack, self.sums


def _whole(shape: int | tuple[int, int]) -> ndarray:
    return np.zeros(shape, np.int64)


def _levels(events: Events, heaviest: int) -> int:
    return int(np.searchsorted(events.weights.cumsum(), heaviest, "right")) + 1


def intact(problem: TrafficProblem, events: Events, work: float) -> tuple[ndarray, ndarray]:
    """The loads, and which demands have no path. `work` is what is to follow."""
    found = Workspace(problem, events, 1, work).routing
    return found.loads, problem.wanted & (found.distances == routing.UNREACHED)


def loads_after(
    problem: TrafficProblem, events: Events, chosen: Sequence[int]
) -> Iterator[ndarray]:
    space = Workspace(problem, events, 1, len(chosen) * problem.demands.size / 10)
    for event in chosen:
        space.kernels.after_one(*space.with_room(), event, found := np.empty(len(problem.limits)))
        yield found


class Worst(NamedTuple):
    """By arc: the highest load, its event or -1, and the highest load over the arc's limit."""

    loads: ndarray
    events: ndarray
    of_limits: ndarray

    def beside(self, later: "Worst") -> "Worst":
        is_worse = later.loads > self.loads * _WORSE
        return Worst(
            np.where(is_worse, later.loads, self.loads),
            np.where(is_worse, later.events, self.events),
            np.maximum(self.of_limits, later.of_limits),
        )


def of_limits(loads: ndarray, limits: ndarray) -> ndarray:
    with np.errstate(divide="ignore"):
        return np.divide(loads, limits, out=np.zeros(len(loads)), where=loads > 0)


def worst_of(
    problem: TrafficProblem, events: Events, start: Worst, budget: Budget, chosen: Sequence[int]
) -> Worst:
    for event, loads in zip(chosen, loads_after(problem, events, chosen), strict=True):
        budget.check("Routing the single failures")
        limits = problem.limits
        if events.shares[event]:
            limits = limits.copy()
            limits[events.arcs[slice(*events.arc_starts[event : event + 2])]] = events.limits[event]
        start = start.beside(Worst(loads, np.array(event), of_limits(loads, limits)))
    return start


class Walk(NamedTuple):
    """What a walk added up. `top` has a score, the traffic lost and degraded, and the events."""

    chances: ndarray
    overload: ndarray
    cut_off: ndarray
    crossing: ndarray
    peaks: peaks.Peaks
    top: list[tuple[float, float, float, tuple[int, ...]]]
    states: int
    work: int


class Round(NamedTuple):
    heaviest: int
    parts: int
    dealt: int  # states of up to so many events are dealt out among the parts
    floors: ndarray
    work: float  # as foreseen


def walk(
    problem: TrafficProblem, events: Events, plan: Round, budget: Budget, part: int
) -> Walk | None:
    """None if the time ran out."""
    if budget.expired:
        return None
    space = Workspace(problem, events, _levels(events, plan.heaviest), plan.work / plan.parts)
    sums, counts, kept = space.sums, space.routing.counts, peaks.Peaks()
    sums.floors[:] = plan.floors * _WORSE
    space.stack.frames[0, OWNED], space.stack.masses[0, states.MASS] = part == 0, 1.0
    stride = _STRIDE if space.kernels is not states else _STRIDE // 100
    while sums.counts[DEPTH] != states.FINISHED:
        if budget.expired:
            return None
        until = int(counts[WORK]) + stride
        space.kernels.advance(
            *space.with_room(), plan.heaviest, part, plan.parts, plan.dealt, until
        )
        if sums.counts[PEAKS] > _PEAKS_AT_ONCE or sums.counts[DEPTH] == states.FINISHED:
            arcs, needs, chances = sums.peaks[: sums.counts[PEAKS]].T
            kept = peaks.merged([kept, peaks.Peaks(arcs, needs, needs, chances)])
            sums.counts[PEAKS] = 0
    top = [
        (score, lost, harmed, tuple(event for event in row if event >= 0))
        for (score, lost, harmed), row in zip(
            sums.top.tolist(), sums.top_events.tolist(), strict=True
        )
        if score > -math.inf
    ]
    found = sums.chances, sums.overload, sums.cut_off, sums.crossing
    return Walk(*found, kept, top, int(sums.counts[STATES]), int(counts[WORK]))


class Batch(NamedTuple):
    seed: int
    size: int
    work: float


def sample(
    problem: TrafficProblem, events: Events, heaviest: int, budget: Budget, batch: Batch
) -> tuple[int, int, int]:
    """How many unresolved states were drawn, and how many had an overload, and a demand cut off."""
    if budget.expired:
        return 0, 0, 0
    space = Workspace(problem, events, levels := _levels(events, heaviest), batch.work)
    for row in _heavier_than(events, heaviest, batch):
        if budget.expired:
            break
        drawn = np.flatnonzero(row)
        space.kernels.try_sample(*space.with_room(min(levels, len(drawn))), drawn, heaviest)
    chances = space.sums.chances
    return (
        int(space.sums.counts[STATES]),
        int(chances[states.OVERLOAD]),
        int(chances[states.CUT_OFF]),
    )


def _heavier_than(events: Events, heaviest: int, batch: Batch) -> ndarray:
    """States drawn by their chances, given that they weigh more. No lighter one is unresolved."""
    count = len(events.ups)
    # For each event, the chance that it and those after it weigh at least each amount.
    at_least, amounts = np.zeros((count + 1, heaviest + 2)), np.arange(heaviest + 2)
    at_least[count, 0] = 1
    for event in reversed(range(count)):
        later, less = at_least[event + 1], np.maximum(amounts - events.weights[event], 0)
        at_least[event] = events.ups[event] * later + events.downs[event] * later[less]
    random, drawn = np.random.default_rng(batch.seed), np.zeros((batch.size, count), bool)
    lacking = np.full(batch.size, heaviest + 1)
    for event in range(count):
        less = np.maximum(lacking - events.weights[event], 0)
        chance = events.downs[event] * at_least[event + 1, less]
        drawn[:, event] = random.random(batch.size) * at_least[event, lacking] < chance
        lacking = np.where(drawn[:, event], less, lacking)
    return drawn
