"""A network with demands, in arrays, and the events that can befall it."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from netrel.engine.traffic.kernels.routing import UNREACHED, Arcs
from netrel.engine.traffic.kernels.states import Events

# An event's weight is so much for each halving of its chance.
_WEIGHT_OF_A_HALF = 16
# Events of one chance get weights this far apart, so that a limit can fall among their states.
_SPREAD = 2 * _WEIGHT_OF_A_HALF


class Event(NamedTuple):
    """One with a `share` above 0 leaves that much of a bundle, and this `limit` on its loads."""

    arcs: tuple[int, ...]
    nodes: tuple[int, ...] = ()
    share: float = 0.0
    limit: float = math.inf
    up: float = 1.0
    down: float = 0.0
    log_odds: float = 0.0
    after: int = -1  # its chance is that given this other event, by its place in the list


class TrafficProblem(NamedTuple):
    """`demands` and `wanted` have a row for each destination, whose nodes are in `destinations`."""

    arcs: Arcs
    limits: ndarray  # the load above which each arc is overloaded
    demands: ndarray
    wanted: ndarray
    destinations: Sequence[Sequence[int]]

    def distances(self) -> ndarray:
        found = np.full(self.demands.shape, UNREACHED)
        for row, nodes in enumerate(self.destinations):
            found[row, list(nodes)] = 0
        return found


def arcs_of(rows: Sequence[tuple[int, int, int]], nodes: int) -> Arcs:
    """From each one's tail, head and weight, in the order of their tails."""
    tails, heads, weights = np.array(rows, np.int64).reshape(-1, 3).T.copy()
    ins, every = np.argsort(heads, kind="stable"), np.arange(nodes + 1)
    starts = np.searchsorted(tails, every), np.searchsorted(heads[ins], every)
    return Arcs(tails, heads, weights, *starts, ins)


def likeliest_first(events: Sequence[Event]) -> list[int]:
    return sorted(range(len(events)), key=lambda place: -events[place].down)


def packed(problem: TrafficProblem, events: Sequence[Event], order: Sequence[int]) -> Events:
    listed, places = [events[place] for place in order], {e: at for at, e in enumerate(order)}
    at_home = (problem.wanted & (problem.distances() == 0)).any(axis=0)
    downs = np.array([event.down for event in listed], float)
    halvings = -np.log2(np.maximum(downs, 1e-300))
    weights = _WEIGHT_OF_A_HALF * halvings + np.linspace(1, _SPREAD, len(listed))
    return Events(
        *_lists(event.arcs for event in listed),
        *_lists(event.nodes for event in listed),
        np.array([at_home[list(event.nodes)].any() for event in listed], bool),
        np.array([places.get(event.after, -1) for event in listed], np.int64),
        np.array([event.share for event in listed], float),
        np.array([event.limit for event in listed], float),
        np.array([event.up for event in listed], float),
        downs,
        weights.round().astype(np.int64),
        np.array([event.log_odds for event in listed], float),
    )


def _lists(rows: Iterable[Sequence[int]]) -> tuple[ndarray, ndarray]:
    rows = list(rows)
    starts = np.cumsum([0, *map(len, rows)], dtype=np.int64)
    return starts, np.array([each for row in rows for each in row], np.int64)
