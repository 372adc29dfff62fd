"""The loads that a matrix of demands puts on the links, and the chance of an overload."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from netrel.analysis.options import Options
from netrel.analysis.question import about_everything, began, network_of, question, reads
from netrel.analysis.traffic.loads import loads_of
from netrel.analysis.traffic.records import Traffic
from netrel.analysis.traffic.risks import with_chances
from netrel.analysis.traffic.study import TrafficOptions, doubts
from netrel.attributes.values import Quantity
from netrel.attributes.vocabulary import AVAILABILITY, Topic
from netrel.engine.traffic import rounds
from netrel.errors import InputError, argument, plural, spelt, warn
from netrel.model.carrying import Carrying
from netrel.model.demands import matrix_of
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
    single: str | Sequence[str] | None = None,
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
        The chance that may stay unresolved. By default 1e-5, or a tenth of a smaller `risk`; or
        else what some seconds reach.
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
    single : str or list, optional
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
    seconds_to_show: float = 0.0,
) -> Traffic:
    """It takes `seconds_to_show` each demand afterwards, which the time limit has to cover too."""
    about_everything()
    reads({None: Topic.METRIC, "km": Topic.LENGTH}.get(study.metric, TOPICS) | TOPICS)
    matrix = matrix_of(network, demands, study.both_ways)
    matrix = matrix._replace(traffic=matrix.traffic * study.factor)
    carrying = Carrying(network, matrix, study.metric, study.utilisation_limit)
    has_capacity = any(way.capacity < math.inf for way in carrying.ways)
    has_data = any(unit.has_data for e, unit in enumerate(network.units) if e not in network.idle)
    if has_data or study.risk is not None:
        network.require_data()
    if study.risk is not None and not has_capacity:
        raise InputError(
            f"No link has a capacity, so {argument('risk')} has nothing to judge. Give them one."
        )
    runner = rounds.Runner(carrying.problem, options.budget(), executor)
    found, never = loads_of(carrying, matrix, study, runner)
    for message in doubts(carrying, found.max_utilisation, matrix.has_unit):
        warn(message)
    notes = [*matrix.notes]
    if lost := int(never[matrix.targets, matrix.sources].sum()):
        notes.append(f"Even with no failure there is no path for {plural(lost, 'demand')}.")
    if not has_capacity:
        notes.append("No link has a capacity, so none can be overloaded.")
    if not has_data:
        cure = spelt("netrel.with_defaults", "--link-availability")
        notes.append(f"No element has failure data, so there are no chances. {cure} gives some.")
        return replace(found, notes=tuple(notes))
    if options.time_limit is not None:
        options = replace(options, started=options.started - seconds_to_show * len(matrix.traffic))
        runner.budget = replace(options, share=options.share * (1 - _SWEEP_SHARE)).budget()
    return with_chances(
        replace(found, notes=tuple(notes)), carrying, matrix, never, study, options, runner
    )
