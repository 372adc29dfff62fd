"""Each link's load, with nothing down and under each single failure."""

import functools
import math
from collections.abc import Hashable, Iterator, Sequence

import numpy as np
from numpy import ndarray

from netrel.analysis.traffic.records import DemandRisks, LinkLoad, Traffic
from netrel.analysis.traffic.study import TrafficOptions
from netrel.attributes.pieces import LINE
from netrel.engine.traffic import rounds, tasks
from netrel.engine.traffic.problem import packed
from netrel.errors import argument, warn
from netrel.model.carrying import MARGIN, Carrying, Way
from netrel.model.demands import Matrix
from netrel.model.names import AnyOf
from netrel.model.network import Network


def loads_of(
    carrying: Carrying, matrix: Matrix, study: TrafficOptions, runner: rounds.Runner
) -> tuple[Traffic, ndarray]:
    """The result without any chance, and which demands have no path."""
    network, problem, singles = carrying.network, carrying.problem, carrying.singles(study.kinds)
    if not singles and study.single is not None:
        warn(f"{argument('single', study.single)}: the network has no such failure.")
    events = packed(problem, [event for event, _ in singles], range(len(singles)))
    loads, never = tasks.intact(problem, events, rounds.single_work(problem, events))
    worst = rounds.worst_of_singles(runner, events, loads)
    causes = [*(network.keys[element] for _, element in singles), None]
    # The limits have the margin in them, and the utilisations must not.
    uses = worst.of_limits * MARGIN * study.utilisation_limit

    def record(way: Way) -> LinkLoad:
        load, highest, use, cause = 0.0, 0.0, 0.0, -1
        if way.arc is not None:
            load, highest, use, cause = (
                a[way.arc].item() for a in (loads, worst.loads, uses, worst.events)
            )
        capacity = way.capacity if way.capacity < math.inf else None
        if capacity and way.link not in carrying.bundles:
            use = highest / capacity
        edge = network.top.edges[way.link - network.links.start]
        return LinkLoad(
            network.keys[way.tail],
            network.keys[way.head],
            edge[2] if len(edge) > 2 else 0,
            _name(network, way),
            capacity,
            load,
            None
            if capacity is None
            else load / capacity
            if capacity
            else math.inf
            if load
            else 0.0,
            highest,
            None if capacity is None else use,
            causes[int(cause)],
            _element=way.link,
        )

    links = tuple(map(record, carrying.ways))
    most_use = _highest(link.worst_utilisation for link in links)
    return Traffic(
        links=links,
        demands=DemandRisks(
            functools.partial(ends_of, network, matrix), matrix.traffic, None, None
        ),
        total_traffic=float(matrix.traffic.sum()),
        has_unit=matrix.has_unit,
        max_load=_highest(link.load for link in links) or 0.0,
        max_worst_load=_highest(link.worst_load for link in links) or 0.0,
        max_utilisation=_highest(link.utilisation for link in links),
        max_worst_utilisation=most_use,
        headroom=study.factor * study.utilisation_limit / most_use if most_use else None,
        states=1 + len(singles),
        utilisation_limit=study.utilisation_limit,
        growth=study.factor,
        single=None if study.single is None else tuple(study.kinds),
        risk=study.allowed_risk,
        _loads_without=functools.partial(_loads_without, carrying),
        _bundles={network.names[link]: each.count for link, each in carrying.bundles.items()},
        _name_of=network.names.of_key,
    ), never


def _highest(values: Iterator[float | None]) -> float | None:
    return max((value for value in values if value is not None), default=None)


def _name(network: Network, way: Way) -> str:
    names = network.names
    if LINE in network.own[way.link]:
        return f"{names[way.link]}, towards {names[way.head]}"
    return f"{names[way.tail]} >{names.hop_mark(way.link, way.tail)} {names[way.head]}"


def ends_of(network: Network, matrix: Matrix, index: int) -> tuple[Hashable, Hashable]:
    target = AnyOf(network.keys[node] for node in matrix.destinations[matrix.targets[index]])
    return network.keys[matrix.sources[index]], target if target[1:] else target[0]


def _loads_without(carrying: Carrying, elements: Sequence[int]) -> ndarray:
    problem, places = carrying.problem, range(len(elements))
    events = packed(problem, [carrying.without(element) for element in elements], places)
    arcs = [-1 if way.arc is None else way.arc for way in carrying.ways]
    rows = [np.append(row, 0.0)[arcs] for row in tasks.loads_after(problem, events, places)]
    return np.reshape(rows, (len(elements), len(arcs)))
