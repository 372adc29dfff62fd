"""What elements take of a routing's limits, and what they can carry."""

import math
from collections.abc import Iterable, Sequence

from netrel.attributes.routing import Limit
from netrel.errors import InputError, columns_argument
from netrel.model.network import Network

MS_PER_KM = 0.005


def uses(network: Network, element: int, wanted: Sequence[Limit]) -> tuple[float, ...]:
    return tuple(_use(network, element, limit) for limit in wanted)


def _use(network: Network, element: int, limit: Limit) -> float:
    if limit.name == "max_latency" and (own := network.value(element, "latency")) is not None:
        return own
    if element not in network.links:
        return 0.0
    if limit.name == "max_hops":
        return 1.0
    if (length := network.length_km(element)) is None:
        more = "a latency, " if limit.name == "max_latency" else ""
        raise InputError(
            f"{network.title(element)} has no length, which the limit of {limit.most:g} "
            f"{limit.unit} needs. Give it {more}length_km, or its ends latitude and longitude."
        )
    return length * (MS_PER_KM if limit.name == "max_latency" else 1)


def capacity(network: Network, element: int) -> float:
    """Infinite for an element that has none."""
    found = network.value(element, "capacity") if 0 <= element < network.links.stop else None
    return math.inf if found is None else found


def require_capacity(network: Network) -> None:
    if not any("capacity" in network.values[element] for element in range(network.links.stop)):
        raise InputError(
            "No node or link has a capacity, so any demand would get through. Give them "
            "'capacity', in Gbit/s, or name its column with "
            f"{columns_argument(('HEADER', 'capacity'))}."
        )


def total(network: Network, walk: Iterable[int], wanted: Sequence[Limit]) -> list[float]:
    return [sum(column) for column in zip(*(uses(network, e, wanted) for e in walk), strict=True)]
