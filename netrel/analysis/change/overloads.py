"""The links that the traffic overloads while some nodes and links are down."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from netrel import ledger
from netrel.analysis.change.works import Down
from netrel.analysis.question import about_everything, reads
from netrel.analysis.traffic.study import TrafficOptions, doubts
from netrel.attributes.vocabulary import Topic
from netrel.engine.budget import Budget
from netrel.errors import warn
from netrel.model.carrying import Carrying
from netrel.model.demands import matrix_of
from netrel.model.network import Network


@dataclass(frozen=True)
class Overload:
    """One way of a link, with the works' elements out and no other failure. In Gbit/s."""

    link: Hashable
    source: Hashable
    target: Hashable
    load: float
    capacity: float
    utilisation: float


def overloads(
    network: Network, demands: Any, study: TrafficOptions, cases: Sequence[Down], budget: Budget
) -> dict[Down, tuple[Overload, ...]]:
    """Worst first, for nothing down and for as many of the cases as the time allows."""
    from netrel.engine.traffic import tasks
    from netrel.engine.traffic.problem import packed

    about_everything()
    reads(
        Topic.CAPACITY | {None: Topic.METRIC, "km": Topic.LENGTH}.get(study.metric, Topic.CAPACITY)
    )
    ledger.used("max_utilisation", "growth", "metric")
    matrix = matrix_of(network, demands, study.both_ways)
    matrix = matrix._replace(traffic=matrix.traffic * study.factor)
    carrying = Carrying(network, matrix, study.metric, study.utilisation_limit)
    problem, keys = carrying.problem, network.keys
    ways = {way.arc: way for way in carrying.ways if way.arc is not None}
    for note in matrix.notes:
        ledger.note(note)
    if all(way.capacity == math.inf for way in ways.values()):
        warn("The demands had no effect: no link has a capacity, so none can be overloaded.")
        return dict.fromkeys([Down(), *cases], ())

    def overload(arc: int, load: float) -> Overload:
        link, tail, head, capacity, _ = ways[arc]
        use = load / capacity if capacity else math.inf
        return Overload(keys[link], keys[tail], keys[head], load, capacity, use)

    cases, found = list(dict.fromkeys([Down(), *cases])), {}
    events = packed(problem, [carrying._down(down) for down in cases], range(len(cases)))
    all_loads = tasks.loads_after(problem, events, range(len(cases)))
    for down, loads in zip(cases, all_loads, strict=True):
        arcs = np.flatnonzero(loads > problem.limits).tolist()
        over = (overload(arc, loads[arc].item()) for arc in arcs)
        found[down] = tuple(sorted(over, key=lambda each: -each.utilisation))
        if not down:
            busiest = max(overload(arc, loads[arc].item()).utilisation for arc in ways)
            for message in doubts(carrying, busiest, matrix.has_unit):
                warn(message)
        if budget.expired:
            break
    return found
