"""A `load_sharing` that makes no bundle."""

from collections.abc import Iterator

from netrel.analysis.account.study import Reach
from netrel.attributes.vocabulary import LINK
from netrel.errors import listing
from netrel.model import route_limits
from netrel.model.network import Network


def idle_sharing(network: Network, reach: Reach) -> Iterator[str]:
    in_types = any("load_sharing" in row for row in network.catalogue.rows.values())
    idle: dict[str, list[str]] = {}
    for element in range(len(network.own)) if in_types or "load_sharing" in network.given else ():
        if (reason := _why_idle(network, element)) and element in reach:
            idle.setdefault(reason, []).append(network.names[element])
    for reason, names in idle.items():
        yield f"The load_sharing of {listing(names)} had no effect: {reason}."


def _why_idle(network: Network, element: int) -> str | None:
    if element in network.absent:
        return None
    if not network.values[element].get("load_sharing"):
        on_part = any(row.get("load_sharing") for row, _ in network.parts_of(element))
        return "it is on a part. Give it to the link, or to its type" if on_part else None
    if network.role(element) != LINK:
        return "only the copies of a link share a load"
    if network.values[element].get("count", 1) == 1:
        return "there is only one copy. Give the number of members as its count"
    if not route_limits.member_capacities(network, element):
        return "its members have no capacity. Give it the capacity of one"
    return None
