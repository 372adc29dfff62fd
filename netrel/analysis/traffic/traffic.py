"""The loads that a matrix of demands puts on the links, and the chance of an overload."""

import functools
import math
from collections.abc import Hashable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np
from numpy import ndarray

from netrel.analysis.options import Options
from netrel.analysis.question import about_everything, began, network_of, question, reads
from netrel.analysis.traffic import chances
from netrel.analysis.traffic.records import Bounds, DemandRisks, LinkLoad, Traffic, in_minutes
from netrel.analysis.traffic.study import TrafficOptions, doubts
from netrel.attributes.pieces import LINE
from netrel.attributes.values import Quantity
from netrel.attributes.vocabulary import AVAILABILITY, Topic
from netrel.engine.traffic import rounds, tasks
from netrel.engine.traffic.kernels.states import CUT_OFF, DEGRADED, OVERLOAD
from netrel.engine.traffic.problem import likeliest_first, packed
from netrel.engine.traffic.rounds import Explored
from netrel.errors import InputError, argument, spelt, warn
from netrel.model.carrying import MARGIN, Carrying, Way
from netrel.model.demands import Matrix, matrix_of
from netrel.model.names import AnyOf
from netrel.model.network import Network, Topology

TOPICS = AVAILABILITY | Topic.CAPACITY
# Of the time that is left for the chances, this much is kept for the sweep of all pairs.
_SWEEP_SHARE = 0.1


@question(TOPICS)
def traffic(
    graph: Topology,
    demands: Any = None,
    tolerance: float | None = None,
    *,
    max_utilisation: Quantity = 1,
    growth: Quantity = 1,
    both_ways: bool = False,
    metric: str | None = None,
    risk: Quantity = None,
    single: str | None = None,
    exact: bool = False,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    executor: Executor | None = None,
) -> Traffic:
    """Each link's load and worst load, and the proven chance that it is overloaded.

    Traffic follows the shortest paths by the links' `metric`, and each node splits it equally among
    its next hops. A demand with no path is lost. The loads need no failure data and no capacities.

    Parameters
    ----------
    graph : networkx.Graph
    demands : list, dict or Demands, optional
        `(source, target, traffic)` for each, one way and in Gbit/s; a mapping of pairs, or of
        mappings; or what `load_demands` or `gravity` gives. By default those of the network's file.
    tolerance : float, optional
        The chance that may stay unresolved. By default 1e-5, or what some seconds reach.
    max_utilisation : float or str
        The share of its capacity above which a link is overloaded.
    growth : float
        A factor on every demand.
    both_ways : bool
        Add the reverse of each demand.
    metric : {None, "km", "hops"}
        In place of the links' own metrics.
    risk : float or str, optional
        The chance of overload that is allowed. The needed capacities are for it, or else for 1e-4.
    single : str, optional
        What counts as a single failure: some of "links,nodes,groups,below,members". By default all.
    exact, time_limit, memory_limit
        As for `availability`. At the time limit, the bounds are as far as they have come.
    executor : concurrent.futures.Executor, optional
        To spread the work over. By default it takes all cores.

    Returns
    -------
    Traffic

    Examples
    --------
    >>> import networkx as nx
    >>> ring = nx.Graph()
    >>> nx.add_cycle(ring, "ABCD", capacity=10, availability=0.99)
    >>> found = traffic(ring, [("A", "C", 8), ("A", "B", 4)], exact=True)
    >>> found.max_load, found.max_worst_load, round(found.overload_bounds[1], 8)
    (8.0, 12.0, 0.02920698)
    """
    study = TrafficOptions(max_utilisation, growth, both_ways, metric, risk, single)
    options = Options("auto", tolerance, exact, time_limit, memory_limit, started=began("traffic"))
    return traffic_of(network_of(graph, needs_data=False), demands, study, options, executor)


def traffic_of(
    network: Network,
    demands: Any,
    study: TrafficOptions,
    options: Options,
    executor: Executor | None = None,
) -> Traffic:
    about_everything()
    reads({None: Topic.METRIC, "km": Topic.LENGTH}.get(study.metric, TOPICS) | TOPICS)
    matrix = matrix_of(network, demands, study.both_ways)
    matrix = matrix._replace(traffic=matrix.traffic * study.factor)
    carrying = Carrying(network, matrix, study.metric, study.utilisation_limit)
    has_capacity = any(way.capacity < math.inf for way in carrying.ways)
    if network.with_data or study.risk is not None:
        network.require_data()
    if study.risk is not None and not has_capacity:
        raise InputError(
            f"No link has a capacity, so {argument('risk')} has nothing to judge. Give them one."
        )
    runner = rounds.Runner(carrying.problem, options.budget(), executor)
    found, never = _loads(carrying, matrix, study, runner)
    for message in doubts(carrying, found.max_utilisation, matrix.has_unit):
        warn(message)
    notes = [*matrix.notes]
    if lost := int(never[matrix.targets, matrix.sources].sum()):
        notes.append(f"With nothing down, {lost:,} of the demands have no path, and load nothing.")
    if not has_capacity:
        notes.append("No link has a capacity, so none can be overloaded.")
    if not network.with_data:
        cure = spelt("netrel.with_defaults", "--link-availability")
        notes.append(f"No element has failure data, so there are no chances. {cure} gives some.")
        return replace(found, notes=tuple(notes))
    if options.time_limit is not None:
        runner.budget = replace(options, share=options.share * (1 - _SWEEP_SHARE)).budget()
    return _with_chances(
        replace(found, notes=tuple(notes)), carrying, matrix, never, study, options, runner
    )


def _loads(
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
        demands=DemandRisks(functools.partial(_ends, network, matrix), matrix.traffic, None, None),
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
        risk=study.allowed_risk,
        _loads_without=functools.partial(_loads_without, carrying),
        _name_of=network.names.of_key,
    ), never


def _highest(values: Iterator[float | None]) -> float | None:
    return max((value for value in values if value is not None), default=None)


def _name(network: Network, way: Way) -> str:
    names = network.names
    if LINE in network.own[way.link]:
        return f"{names[way.link]}, towards {names[way.head]}"
    return f"{names[way.tail]} >{names.hop_mark(way.link, way.tail)} {names[way.head]}"


def _ends(network: Network, matrix: Matrix, index: int) -> tuple[Hashable, Hashable]:
    target = AnyOf(network.keys[node] for node in matrix.destinations[matrix.targets[index]])
    return network.keys[matrix.sources[index]], target if target[1:] else target[0]


def _loads_without(carrying: Carrying, elements: Sequence[int]) -> ndarray:
    problem, places = carrying.problem, range(len(elements))
    events = packed(problem, [carrying.without(element) for element in elements], places)
    arcs = [-1 if way.arc is None else way.arc for way in carrying.ways]
    rows = [np.append(row, 0.0)[arcs] for row in tasks.loads_after(problem, events, places)]
    return np.reshape(rows, (len(elements), len(arcs)))


def _with_chances(
    found: Traffic,
    carrying: Carrying,
    matrix: Matrix,
    never: ndarray,
    study: TrafficOptions,
    options: Options,
    runner: rounds.Runner,
) -> Traffic:
    causes = carrying.causes()
    order = likeliest_first(listed := [cause.event for cause in causes])
    events = packed(carrying.problem, listed, order)
    tolerance = 0.0 if options.insists else options.tolerance
    explored = rounds.explore(runner, events, tolerance, study.allowed_risk)
    walk, gap = explored.walk, explored.unresolved
    # No link ever carries more than all the traffic.
    safe = found.total_traffic <= carrying.problem.limits
    for event in listed:
        safe[list(event.arcs)] &= found.total_traffic <= event.limit
    overload, cut_off, degraded = (
        _pair(chances.bounds(walk.chances[kind], gap)) for kind in (OVERLOAD, CUT_OFF, DEGRADED)
    )
    overload = (0.0, 0.0) if safe.all() else overload
    cut_off, degraded = ((1.0, 1.0),) * 2 if never.any() else (cut_off, degraded)
    links = tuple(_link_chances(found, carrying, explored, safe))
    risks = chances.of_demands(carrying, matrix, explored, never, options.budget().left)
    _, overloaded, were_cut_off = explored.samples
    return replace(
        found,
        links=links,
        demands=DemandRisks(
            functools.partial(_ends, carrying.network, matrix), matrix.traffic, *risks
        ),
        failures=tuple(chances.failures(carrying, [causes[place] for place in order], explored)),
        overload_bounds=overload,
        cut_off_bounds=cut_off,
        degraded_bounds=degraded,
        overload_minutes_per_year_bounds=in_minutes(overload),
        cut_off_minutes_per_year_bounds=in_minutes(cut_off),
        degraded_minutes_per_year_bounds=in_minutes(degraded),
        overload_sampled=None
        if safe.all()
        else chances.sampled(walk.chances[OVERLOAD], explored, overloaded),
        cut_off_sampled=None
        if never.any()
        else chances.sampled(walk.chances[CUT_OFF], explored, were_cut_off),
        samples=explored.samples[0],
        exact=not gap,
        unresolved=gap,
        states=walk.states,
        risk_met=None if study.risk is None else overload[1] <= study.allowed_risk,
        stopped_by=explored.stopped_by,
        notes=(*found.notes, *_longer_run(explored, tolerance)),
    )


def _pair(row: ndarray) -> tuple[float, float]:
    return float(row[0]), float(row[1])


def _link_chances(
    found: Traffic, carrying: Carrying, explored: Explored, safe: ndarray
) -> Iterator[LinkLoad]:
    overloads = chances.bounds(explored.walk.overload, explored.unresolved)
    for link, way in zip(found.links, carrying.ways, strict=True):
        overload: Bounds = (0.0, 0.0)
        needed = (0.0, 0.0)
        if way.arc is not None:
            overload = overload if safe[way.arc] else _pair(overloads[way.arc])
            bundle = carrying.bundles.get(way.link)
            most = found.total_traffic * (bundle.count / bundle.needed if bundle else 1)
            low, high = (min(float(each[way.arc]), most) for each in explored.needed)
            needed = low / found.utilisation_limit, high / found.utilisation_limit
        yield replace(
            link,
            overload_bounds=overload,
            overload_minutes_per_year_bounds=in_minutes(overload),
            capacity_needed_bounds=needed,
        )


def _longer_run(found: Explored, tolerance: float | None) -> Iterator[str]:
    wanted = rounds.DEFAULT_TOLERANCE if tolerance is None else tolerance
    if found.unresolved <= wanted:
        return
    stopped = f"It stopped at {found.stopped_by}" if found.stopped_by else "It stopped early"
    goal = f"To leave only {wanted:g}" if wanted else "To resolve it all"
    cost = "is out of reach"
    if found.states_needed <= rounds.MOST_STATES:
        seconds = found.states_needed * found.walk.work / found.walk.states * tasks.WORK_COMPILED
        cure = (
            f"raise {argument('time_limit')}"
            if found.stopped_by
            else f"give {argument('tolerance', wanted)}"
        )
        cost = (
            f"would take about {float(f'{found.states_needed:.2g}'):,.0f} states, or "
            f"{float(f'{max(seconds, 1):.1g}'):,.0f} s of one core: {cure}"
        )
    yield f"{stopped}, with a chance of {found.unresolved:.3g} unresolved. {goal} {cost}."
