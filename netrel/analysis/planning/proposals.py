"""Candidates for a network that has none: spare units, and new links between nearby sites."""

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import networkx as nx

from netrel.analysis.options import Options
from netrel.analysis.planning.check import Requirements, Wanted, resolved
from netrel.analysis.weak_points.importance import importances
from netrel.attributes.geography import distance_km
from netrel.attributes.routing import Routing
from netrel.attributes.values import Quantity, Values, read
from netrel.attributes.vocabulary import FAILURE_DATA
from netrel.engine.circuit import Chance
from netrel.engine.problem import distances
from netrel.model.direction import Direction
from netrel.model.editing import Editor
from netrel.model.network import Network, network_of

_SPARES, _LINKS = 10, 10
_NEAREST, _TRIED = 4, 48
_ROUGH = Options(tolerance=1e-3)


def propose(
    graph: nx.Graph,
    requirements: Requirements,
    *,
    spare_cost: Quantity = 1,
    link_cost: Quantity = 1,
    routing: Routing | None = None,
) -> nx.Graph:
    """A copy with candidates for `design`, placed where the missed requirements need them.

    The ten elements that cost most downtime get a spare, or more if ten are not enough. Up to ten
    links are added between nearby sites: nearest by coordinates, or else two or three hops apart. A
    new link fails like the median existing one, by its length if that does, and is in no risk
    group.

    Parameters
    ----------
    graph : networkx.Graph
    requirements, routing
        As for `check`.
    spare_cost, link_cost : float
        What a spare and a new link cost. An element's own `cost` is that of its spare.

    Returns
    -------
    networkx.Graph

    Examples
    --------
    >>> import netrel
    >>> graph, wanted = netrel.load(netrel.example("direction")), {("A", "B"): "4 nines"}
    >>> netrel.design(propose(graph, wanted, link_cost=10), wanted).chosen
    (('spare', 'exchange_A'), ('spare', 'exchange_B'))
    """
    spare_price = read("cost", spare_cost, "The cost of a spare")
    link_price = read("cost", link_cost, "The cost of a link")
    network = network_of(graph)
    missed = [r for r in resolved(network, requirements, routing) if not _met(r, network.chances)]
    blame: Counter[int] = Counter()
    for requirement in missed:
        for entry in importances(requirement.direction, _ROUGH).values():
            if entry.criticality > 0:
                blame[network.names.element(entry.element)] += entry.criticality  # type: ignore[assignment]
    ranked = [element for element, _ in blame.most_common() if element < network.links.stop]

    editor = Editor(graph)
    for element in _enough_spares(network, missed, ranked):
        if "spare_cost" not in network.values[element]:
            editor.change(element, {"spare_cost": network.values[element].get("cost", spare_price)})
    weak = [end for r in missed for end in r.direction.terminals]
    for element, _ in blame.most_common():
        members = [m for m, groups in network.groups_of.items() if element in groups] or [element]
        weak += [
            n for m in members for n in (network.ends_of(m)[:2] if m in network.links else [m])
        ]
    for tail, head, values in _new_links(network, missed, list(dict.fromkeys(weak))):
        values |= {"optional": True, "cost": link_price}
        editor.graph.add_edge(network.keys[tail], network.keys[head], **values)
    return editor.graph


def _down(direction: Direction, chances: Sequence[Chance]) -> float:
    solver = _ROUGH.solver(direction.under(direction.routing, chances).problem(), len(chances))
    return _ROUGH.solve(solver, chances, _ROUGH.budget()).bounds[1]


def _met(requirement: Wanted, chances: Sequence[Chance]) -> bool:
    return _down(requirement.direction, chances) <= requirement.allowed


def _enough_spares(network: Network, missed: Sequence[Wanted], ranked: list[int]) -> list[int]:
    chances, count = list(network.chances), _SPARES
    while count < 2 * len(ranked):
        for element in ranked[:count]:
            unit = network.units[element]
            chances[element] = replace(unit, count=unit.count + 1).chance
        if all(_met(requirement, chances) for requirement in missed):
            return ranked[:count]
        count *= 2
    return ranked[: 2 * _SPARES]


def _new_links(
    network: Network, missed: Sequence[Wanted], weak: list[int]
) -> list[tuple[int, int, Values]]:
    """Only where links fail: a perfect new link would solve any problem, and mean nothing."""
    models = sorted(
        network.failing.intersection(network.links), key=lambda e: (network.chances[e].down, e)
    )
    if not models:
        return []
    model = models[len(models) // 2]
    around = network.neighbours()
    nearby = (
        (min(node, other), max(node, other))
        for node in weak
        for other in _nearest(network, around, node)
    )
    pairs = list(dict.fromkeys(itertools.islice(nearby, _TRIED)))
    before = [_down(each.direction, network.chances) for each in missed]
    gains = {}
    for tail, head in pairs:
        values = _like(network, model, distance_km(network.own[tail], network.own[head]))
        values |= {"two_way": True} if network.graph.is_directed() else {}
        graph = network.graph.copy()
        graph.add_edge(network.keys[tail], network.keys[head], **values)
        linked = Network(graph)
        after = [
            _down(Direction(linked, each.sources, each.targets, each.routing), linked.chances)
            for each, *_ in missed
        ]
        gains[tail, head] = (
            sum(1 - new / old for new, old in zip(after, before, strict=True)),
            values,
        )
    best = sorted(gains.items(), key=lambda item: -item[1][0])[:_LINKS]
    return [(tail, head, values) for (tail, head), (gain, values) in best if gain > 0.005]


def _nearest(network: Network, around: dict[int, list[int]], node: int) -> list[int]:
    hops = distances(around, [node])
    others = [n for n in network.nodes if hops.get(n, 2) > 1 and n not in network.absent]
    apart = {n: km for n in others if (km := distance_km(network.own[node], network.own[n]))}
    apart = apart or {n: hops[n] for n in others if hops.get(n, 4) <= 3}
    return sorted(apart, key=apart.__getitem__)[:_NEAREST]


def _like(network: Network, model: int, length: float | None) -> Values:
    values = network.values[model]
    # Limits and demands need these, and a latency follows the length where there is one.
    carried = ("capacity",) if length else ("capacity", "latency", "length_km")
    like = {n: v for n in carried if isinstance(v := values.get(n), float)}
    if "cuts_per_km_year" in values and "mttr" in values:
        like |= {name: values[name] for name in FAILURE_DATA if name in values}
        return like | {"length_km": round(length or values["length_km"], 1)}
    up, down, frequency = network.chances[model]
    if frequency > 0:
        return like | {"mtbf": up / frequency, "mttr": down / frequency}
    return like | {"unavailability": down}
