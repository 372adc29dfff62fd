"""From what the walk through the states added up to bounds, estimates and the costliest states."""

import itertools
import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy import ndarray

from netrel.analysis.connection.pair_table import DOWNS, DROPPED
from netrel.analysis.connection.pairs import pairs_of
from netrel.analysis.options import Options
from netrel.analysis.traffic.records import FailedState, Sampled
from netrel.engine.solver import ROUNDING
from netrel.engine.traffic.rounds import Explored
from netrel.engine.traffic.tasks import TOP
from netrel.errors import LimitError
from netrel.model.carrying import Carrying, Cause, members_down
from netrel.model.demands import Matrix

# The sweep for all pairs is only an aid here, so it gets no more than this.
_SWEEP_SECONDS, _MOST_SWEPT_LINKS = 3.0, 300


def around(resolved: ndarray, unresolved: float) -> ndarray:
    """In a last axis of two."""
    slack = ROUNDING if unresolved else 0.0
    return np.stack([resolved * (1 - slack), (resolved + unresolved) * (1 + slack)], -1).clip(0, 1)


def sampled(resolved: float, found: Explored, hits: int) -> Sampled | None:
    if not (drawn := found.samples[0]):
        return None
    from netrel.engine.simulation.sampling import proportion_interval

    low, high = proportion_interval(hits, drawn)
    estimate, *interval = (
        min(1.0, float(resolved + found.unresolved * share)) for share in (hits / drawn, low, high)
    )
    return Sampled(estimate, (interval[0], interval[1]))


def of_demands(
    carrying: Carrying, matrix: Matrix, found: Explored, never: ndarray, seconds: float
) -> tuple[ndarray, ndarray]:
    """The bounds on each being cut off, and degraded. `never` marks those with no path at all."""
    cells = matrix.targets, matrix.sources
    cut_off = around((found.walk.cut_off + never)[cells], found.unresolved)
    crossing = around(found.walk.crossing[cells], found.unresolved)
    degraded = around((found.walk.cut_off + found.walk.crossing + never)[cells], found.unresolved)
    if found.unresolved and (swept := _swept(carrying, matrix, seconds)) is not None:
        is_closer = swept[:, 1] - swept[:, 0] < cut_off[:, 1] - cut_off[:, 0]
        cut_off[is_closer] = swept[is_closer]
        degraded[:, 0] = np.maximum(degraded[:, 0], cut_off[:, 0] + crossing[:, 0]).clip(0, 1)
    cut_off[never[cells]] = degraded[never[cells]] = 1.0
    if np.isinf(carrying.problem.limits).all():
        return cut_off, cut_off
    return cut_off, degraded


def _swept(carrying: Carrying, matrix: Matrix, seconds: float) -> ndarray | None:
    """Whether a demand has a path does not turn on the loads, so the sweep for all pairs tells."""
    network = carrying.network
    if len(network.links) > _MOST_SWEPT_LINKS or seconds <= 0:
        return None
    ends = np.array([nodes[0] if len(nodes) == 1 else -1 for nodes in matrix.destinations])
    targets = ends[matrix.targets]
    is_pair = (targets >= 0) & (targets != matrix.sources)
    is_pair &= ~np.isin(targets, list(network.absent)) & ~np.isin(
        matrix.sources, list(network.absent)
    )
    nodes = np.union1d(targets[is_pair], matrix.sources[is_pair])
    if not len(nodes):
        return None
    with suppress(LimitError):
        options = Options(time_limit=min(seconds, _SWEEP_SECONDS))
        table = pairs_of(network, nodes.tolist(), options, None)._figures
        cells = tuple(np.searchsorted(nodes, end[is_pair]) for end in (matrix.sources, targets))
        found = np.tile([0.0, 1.0], (len(targets), 1))
        down, dropped = table[DOWNS][cells], table[DROPPED][cells]
        slack = np.where(dropped, ROUNDING, 0)
        found[is_pair] = np.column_stack([down * (1 - slack), (down + dropped) * (1 + slack)])
        return found.clip(0, 1)
    return None


def failures(carrying: Carrying, causes: Sequence[Cause], found: Explored) -> list[FailedState]:
    """`causes` are in the order of the events. One of several elements gives a state for each."""
    network, bundles = carrying.network, carrying.bundles
    chances = {e: network.chances[e][:2] for e in network.failing}
    chances |= {e: (members_down(bundles[e], 0), 0.0) for e in bundles.keys() & network.failing}

    def likeliest(elements: list[int]) -> list[int]:
        ranked = sorted(elements, key=lambda element: -chances[element][1])
        return ranked if chances[ranked[0]][0] else ranked[:1]  # it is down in every state

    states = []
    for _, lost, degraded, events in found.walk.top:
        own = [causes[event] for event in events]
        members = {cause.elements[0]: cause.members_down for cause in own if cause.members_down}
        choices = [likeliest(cause.elements) for cause in own if not cause.members_down]
        for chosen in itertools.islice(itertools.product(*choices), TOP):
            downs = {element: chances[element][1] for element in chosen}
            downs |= {link: members_down(bundles[link], count) for link, count in members.items()}
            # What is always down is no part of what tells one state from another.
            chance = math.prod(downs.get(e, up or 1.0) for e, (up, _) in chances.items())
            listed = sorted([*chosen, *(e for e, count in members.items() for _ in range(count))])
            states.append(
                FailedState(tuple(network.keys[e] for e in listed), chance, lost, degraded)
            )
    return sorted(states, key=lambda each: -float(f"{each.probability * each.degraded:.11e}"))[:TOP]
