"""What elements take of a routing's limits, and what they can carry.

Both pass up from an element's parts and from the layers below: latencies add, and the least
capacity holds.
"""

import math
from collections.abc import Iterable, Sequence

from netrel.attributes.pieces import JUNCTION, share_of_line
from netrel.attributes.routing import Limit
from netrel.attributes.values import Fault
from netrel.attributes.vocabulary import LINK
from netrel.errors import InputError, columns_argument
from netrel.model.network import Network

MS_PER_KM = 0.005


def uses(network: Network, element: int, wanted: Sequence[Limit]) -> tuple[float, ...]:
    return tuple(_use(network, element, limit) for limit in wanted)


def total(network: Network, walk: Iterable[int], wanted: Sequence[Limit]) -> list[float]:
    return [sum(column) for column in zip(*(uses(network, e, wanted) for e in walk), strict=True)]


def _use(network: Network, element: int, limit: Limit) -> float:
    if limit.name == "max_latency":
        found = latency(network, element)
    elif element not in network.links:
        return 0.0
    else:
        found = _hop(network, element) if limit.name == "max_hops" else network.length_km(element)
    if found is None:
        unknown = (
            e for e in reversed(network.beneath(element)) if _is_unmeasured(network, e, limit)
        )
        more = "a latency, " if limit.name == "max_latency" else ""
        raise InputError(
            f"{network.title(next(unknown, element))} has no length, which the limit of "
            f"{limit.most:g} {limit.unit} needs. Give it {more}length_km, or its ends latitude and "
            "longitude."
        )
    return found


def _hop(network: Network, link: int) -> float:
    """A hop leads from site to site, through any junctions of a map's lines."""
    if JUNCTION not in network.given or network.sites is network.nodes:
        return share_of_line(network.own[link])
    return sum(0.5 for end in network.ends_of(link)[:2] if not network.own[end].get(JUNCTION))


def _is_unmeasured(network: Network, element: int, limit: Limit) -> bool:
    if limit.name == "max_latency":
        return latency(network, element) is None
    return network.role(element) == LINK and network.length_km(element) is None


def _of_parts(network: Network, element: int, name: str) -> list[tuple[float, int]]:
    found = [(row[name], uses) for row, uses in network.parts_of(element) if name in row]
    for value, _ in found:
        if isinstance(value, Fault):
            raise InputError(value.message)
    return found


def latency_below(network: Network, link: int) -> list[float | None]:
    ride = network.ride(link)
    return [latency(network, each) for each in ride.walk] if ride else []


def latency(network: Network, element: int) -> float | None:
    """In milliseconds. None for a link that has neither a latency nor a length."""
    own, below = network.value(element, "latency"), latency_below(network, element)
    if own is None and network.role(element) == LINK:
        # The fibres know better than a length does, if they all know.
        measured = below and None not in below
        if not measured or not _has_latency_below(network, element):
            length = network.length_km(element)
            if length is None and not measured:
                return None
            own = (length or 0.0) * MS_PER_KM
    inside = sum(value * uses for value, uses in _of_parts(network, element, "latency"))
    return max(own or 0.0, sum(filter(None, below))) + inside * share_of_line(network.own[element])


def _has_latency_below(network: Network, link: int) -> bool:
    fibres = (each for each in network.beneath(link) if network.role(each) == LINK)
    return any("latency" in network.values[fibre] for fibre in fibres)


def members(network: Network, element: int) -> int:
    """How many copies of it carry traffic side by side: 1, unless it is a bundle."""
    if "load_sharing" not in network.given or network.role(element) != LINK:
        return 1
    return network.values[element].get("count", 1) if network.value(element, "load_sharing") else 1


def own_capacities(network: Network, element: int) -> list[float]:
    """That of an element itself, and those of its parts, with all its members up."""
    count, found = members(network, element), member_capacities(network, element)
    if found and element in network.below and network.values[element].get("needed", 1) < count:
        raise InputError(
            f"{network.title(element)} shares its load among {count} copies in a layer below, and "
            "netrel cannot tell which links ride on which. Draw each copy as a link of that layer, "
            "or take away its load_sharing."
        )
    return [count * each for each in found]


def member_capacities(network: Network, element: int) -> list[float]:
    own = network.value(element, "capacity")
    inside = [value for value, _ in _of_parts(network, element, "capacity")]
    return inside if own is None else [own, *inside]


def capacities(network: Network, element: int) -> list[float]:
    """All that limit an element, in any layer."""
    return [
        c for each in (element, *network.beneath(element)) for c in own_capacities(network, each)
    ]


def capacity(network: Network, element: int) -> float:
    """Infinite for an element that has none."""
    if not 0 <= element < network.links.stop:
        return math.inf
    return min(capacities(network, element), default=math.inf)


def least_capacity(network: Network, element: int) -> float:
    """While it is up. Only a bundle may then carry less than its `capacity`."""
    whole = capacity(network, element)
    if members(network, element) == 1:
        return whole
    needed = network.values[element].get("needed", 1)
    return min([whole, *(needed * each for each in member_capacities(network, element))])


def has_capacity(network: Network) -> bool:
    return any(capacities(network, element) for element in range(network.links.stop))


def require_capacity(network: Network) -> None:
    if not has_capacity(network):
        raise InputError(
            "No node or link has a capacity, so any demand would get through. Give them "
            "'capacity', in Gbit/s, or name its column with "
            f"{columns_argument(('HEADER', 'capacity'))}."
        )
