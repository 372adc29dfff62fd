"""Links whose copies share the load, so that each one that is up adds its capacity."""

import math
from dataclasses import replace
from typing import NamedTuple

from netrel.attributes.pieces import DUCTS
from netrel.engine.circuit import Chance
from netrel.errors import InputError
from netrel.model import route_limits
from netrel.model.network import Network


class Bundle(NamedTuple):
    """With fewer than `needed` of its `count` members up, it carries nothing."""

    count: int  # type: ignore[assignment]  # it hides `tuple.count`
    needed: int
    copy: Chance  # of one member, with its parts
    capacity: float  # of one member
    ceiling: float  # on the whole, from the layers below

    def carries(self, up: int) -> float:
        """With so many members up."""
        return min(up * self.capacity, self.ceiling) if up >= self.needed else 0.0


def bundle_of(network: Network, link: int) -> Bundle | None:
    """None unless it is a link of the top layer with several copies that share the load."""
    count = route_limits.members(network, link) if link in network.links else 1
    if count == 1:
        return None
    unit = network.units[link]
    if unit.lumped:
        where = "lies in a duct" if DUCTS in network.own[link] else "is a piece of a map's line"
        raise InputError(
            f"{network.title(link)} shares its load among {count} copies, and {where}, where "
            "netrel cannot tell which of them fail together. Draw each copy as a line, or take "
            "away its load_sharing."
        )
    below = (route_limits.own_capacities(network, each) for each in network.beneath(link))
    return Bundle(
        count,
        unit.needed,
        replace(unit, count=1, needed=1).chance,
        min(route_limits.member_capacities(network, link), default=math.inf),
        min((capacity for each in below for capacity in each), default=math.inf),
    )
