"""Which direction a command line means."""

from collections.abc import Sequence

from netrel.analysis.question import between, reads
from netrel.attributes.routing import Routing
from netrel.attributes.vocabulary import Topic
from netrel.errors import InputError, listing, plural
from netrel.model import walks
from netrel.model.direction import Direction
from netrel.model.network import Network


def meant(network: Network, source: str | None, target: str | None, routing: Routing) -> Direction:
    """By default that between the two subscribers, or else that of the first route."""
    if source is not None and target is not None:
        return between(network, network.names.nodes(source), network.names.nodes(target), routing)
    reads(Topic.SUBSCRIBERS)
    subscribers = network.subscribers
    route = walks.hops(network.top, routing.routes[0])[0] if routing.routes else None
    if (
        source is None
        and len(subscribers) == 2
        and (not route or _joins(network, route, subscribers))
    ):
        return between(network, subscribers[:1], subscribers[1:], routing)
    if source is None and route:
        return between(network, route[:1], route[-1:], routing)
    marked = f"The file marks {plural(len(subscribers), 'subscriber')}"
    choices = listing((network.names[node] for node in subscribers or network.sites), 10)
    raise InputError(
        f"{marked if source is None else 'TARGET is missing'}. Name SOURCE and TARGET after the "
        f"file, from: {choices}."
    )


def _joins(network: Network, route: Sequence[int], ends: Sequence[int]) -> bool:
    """Whether the route can be one between these two, with or without its ends."""
    leading = network.top.leading
    return any(
        (first == route[0] or (first, route[0]) in leading)
        and (last == route[-1] or (route[-1], last) in leading)
        for first, last in (ends, ends[::-1])
    )
