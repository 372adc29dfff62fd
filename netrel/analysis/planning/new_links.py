"""Links that could be built: between nearby sites, or beside another by a second route below."""

import heapq
import itertools
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence

import networkx as nx

from netrel.attributes.geography import distance_km
from netrel.attributes.pieces import WRITTEN
from netrel.attributes.values import Fault, Values
from netrel.attributes.vocabulary import FAILURE_DATA
from netrel.engine.circuit import in_series
from netrel.engine.problem import distances
from netrel.model.hazards import hazards_between
from netrel.model.network import Network

_NEAREST, _TRIED, _TWINS = 4, 48, 12
# Its ends, and its attributes.
Offer = tuple[Hashable, Hashable, Values]
# A twin has these of its own route, or of its own offer.
_NOT_COPIED = (
    "id",
    "label",
    "length_km",
    "latency",
    "geometry",
    "spare_cost",
    "out_of_service",
    *WRITTEN,
)


def with_links(graph: nx.Graph, offers: Sequence[Offer]) -> nx.Graph:
    if any(graph.has_edge(tail, head) for tail, head, _ in offers) and not graph.is_multigraph():
        graph = nx.MultiDiGraph(graph) if graph.is_directed() else nx.MultiGraph(graph)
    graph = graph.copy()
    graph.add_edges_from(offers)
    return graph


def new_links(network: Network, terminals: Sequence[int], blame: Counter[int]) -> Iterator[Offer]:
    """Only where links fail: a perfect new link would solve any problem, and mean nothing."""
    models = sorted(
        network.failing.intersection(network.links), key=lambda e: (network.chances[e].down, e)
    )
    if not models and not network.failing.isdisjoint(network.below):
        models = list(network.links)
    if not models:
        return
    weak = list(terminals)
    for element, _ in blame.most_common():
        members = [m for m, groups in network.groups_of.items() if element in groups] or [element]
        for member in members:
            weak += network.ends_of(member)[:2] if member in network.links else [member]
    around, sites = network.neighbours(), {*network.sites, *terminals}
    nearby = (
        (min(node, other), max(node, other))
        for node in dict.fromkeys(weak)
        if node in sites
        for other in _nearest(network, around, node, sites)
    )
    for tail, head in dict.fromkeys(itertools.islice(nearby, _TRIED)):
        length = distance_km(network.own[tail], network.own[head])
        values = _like(network, models[len(models) // 2], length)
        if network.graph.is_directed():
            values["two_way"] = True
        if network.below:
            riding = network.riding(network.top)
            if not (
                walk := riding.lightest(riding.by_length, riding.site(tail), riding.site(head))
            ):
                continue
            values["carried_by"] = riding.text(walk)
        elif crossed := hazards_between(network, tail, head):
            values["risk_groups"] = "; ".join(crossed)
        yield network.keys[tail], network.keys[head], values


def second_routes(network: Network, blame: Counter[int]) -> Iterator[Offer]:
    """A twin for each link that rides on what is to blame, on the route that has least of it."""
    if not network.below:
        return

    def weight(fibre: int) -> float:
        needs = {fibre, *network.ends_of(fibre)[:2]}
        needs.update(*map(network.causes, list(needs)))
        # First comes what is out of service, then what is to blame, what can fail, and each hop.
        down = sum(network.chances[each].down for each in needs)
        out = 1e6 if needs & network.absent else 0.0
        return out + 1e3 * sum(blame[each] for each in needs) + down + 1e-12

    riding = network.riding(network.top)
    ways = riding.ways(weight)
    shares = {
        link: sum(blame[e] for e in network.groups_of.get(link, ())) for link in network.links
    }
    for link in heapq.nlargest(_TWINS, filter(shares.get, shares), key=shares.__getitem__):
        ride = network.ride(link)
        assert ride is not None
        first, last = (site - riding.lower.start for site in (ride.walk[0], ride.walk[-1]))
        if (walk := riding.lightest(ways, first, last)) and walk != ride.walk:
            own = network.own[link].items()
            values = {n: v for n, v in own if n not in _NOT_COPIED and not isinstance(v, Fault)}
            tail, head, _ = network.ends_of(link)
            yield network.keys[tail], network.keys[head], values | {"carried_by": riding.text(walk)}


def _nearest(
    network: Network, around: dict[int, list[int]], node: int, sites: set[int]
) -> list[int]:
    hops = distances(around, [node])
    others = [n for n in sorted(sites) if hops.get(n, 2) > 1 and n not in network.absent]
    apart = {n: km for n in others if (km := distance_km(network.own[node], network.own[n]))}
    apart = apart or {n: hops[n] for n in others if hops.get(n, 4) <= 3}
    return sorted(apart, key=apart.__getitem__)[:_NEAREST]


def _like(network: Network, model: int, length: float | None) -> Values:
    values = network.values[model]
    # Limits and demands need these, and a latency follows the length where there is one.
    carried = ("capacity",) if length or network.below else ("capacity", "latency", "length_km")
    like = {n: v for n in carried if isinstance(v := values.get(n), float)}
    if "cuts_per_km_year" in values and "mttr" in values:
        like |= {name: values[name] for name in FAILURE_DATA if name in values}
        return (
            like if network.below else like | {"length_km": round(length or values["length_km"], 1)}
        )
    line = network.names.lines.whole(model)
    ducts = {network.group_numbers[name] for piece in line for name in network.ducts_of(piece)}
    up, down, frequency = in_series(network.chances[e] for e in (*line, *sorted(ducts)))
    if not network.units[model].has_data:  # it fails only with what it rides on
        return like
    if frequency > 0:
        return like | {"mtbf": up / frequency, "mttr": down / frequency}
    return like | {"unavailability": down}
