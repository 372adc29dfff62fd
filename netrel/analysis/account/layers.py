"""Where a layer and the one below it do not quite fit, in a way that bears on the answer."""

import math
from collections.abc import Iterator

from netrel.analysis.account.study import Reach, Study
from netrel.attributes.vocabulary import LINK, Topic
from netrel.errors import argument, listing
from netrel.model import route_limits
from netrel.model.network import Network
from netrel.model.underlay import guessed_rides

# A link's own figure may be this much below that of its fibres, through rounding.
_ROUNDING = 0.99


def doubts(network: Network, study: Study, topics: Topic, reach: Reach) -> Iterator[str]:
    carried = [link for layer in network.layers[:-1] for link in layer.numbers(LINK)]
    carried = [link for link in carried if link in reach]
    yield from guessed_rides(network, carried)
    yield from _one_way_fibres(network, carried)
    for layer in network.layers[1:] if Topic.FAILURE in topics and carried else ():
        beneath = (e for e in range(layer.start, len(network.own)) if e in reach)
        if not any(
            network.units[e].has_data or network.own_groups(e) or e in network.absent
            for e in beneath
        ):
            yield f"Nothing that these links ride on in {layer.title} can fail. Give it data."
            break
    if any(routing.max_km is not None for routing in study.routings):
        yield from _less_than_below(network, carried, "length_km")
    if Topic.LATENCY in topics:
        yield from _less_than_below(network, carried, "latency")
    if Topic.CAPACITY in topics:
        yield from _shared_capacity(network, study, reach)


def _one_way_fibres(network: Network, carried: list[int]) -> Iterator[str]:
    names = [
        network.names[link]
        for link in carried
        if not network.ends_of(link)[2]
        if any(network.ends_of(fibre)[2] for fibre in network.fibres(link))
    ]
    if names:
        yield (
            f"The two-way links {listing(names)} ride on one-way fibres, and the way back is taken "
            "to fail with the way out. If a fibre is listed once each way, use "
            f"{argument('mirrored', 'merge')}."
        )


def _less_than_below(network: Network, carried: list[int], name: str) -> Iterator[str]:
    names = []
    for link in carried:
        if (own := network.value(link, name)) is not None:
            below = list(map(network.length_km, network.fibres(link)))
            below = route_limits.latency_below(network, link) if name == "latency" else below
            if own < _ROUNDING * sum(filter(None, below)):
                names.append(network.names[link])
    if names:
        yield (
            f"The {name} of {listing(names)} is less than that of its route in the underlay, so "
            "the route's was taken. Mend one of them."
        )


def _shared_capacity(network: Network, study: Study, reach: Reach) -> Iterator[str]:
    """Each link is held to a fibre's capacity by itself, and not all of them together."""
    demands = [routing.demand for routing in study.routings]
    most = max(math.inf if demand is None else float(demand) for demand in demands or [None])
    loads: dict[int, list[float]] = {}
    for link in (link for link in network.links if link in reach and link not in network.absent):
        for element in network.beneath(link):
            loads.setdefault(element, []).append(min(route_limits.capacity(network, link), most))
    names = [
        network.names[element]
        for element, each in loads.items()
        if sum(each) > min(route_limits.own_capacities(network, element), default=math.inf)
    ]
    if names:
        yield (
            f"Several links ride on {listing(names)}, and together they could pass its capacity. "
            "Each was held to it alone, so the figures may be too good. Give each link the "
            "capacity that it has there."
        )
