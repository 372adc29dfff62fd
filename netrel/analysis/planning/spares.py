"""What one more copy of an element, or of a line in pieces, would do."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from netrel.attributes.pieces import DUCTS, share_of_line
from netrel.engine.circuit import Chance
from netrel.model import portions
from netrel.model.direction import Direction
from netrel.model.network import Network


def adds_capacity(network: Network, element: int, directions: Iterable[Direction]) -> bool:
    """Whether one more copy would also let more of some demand through."""
    has_demand = any(each.routing.demand is not None for each in directions)
    return has_demand and element in network.links and bool(network.value(element, "load_sharing"))


def with_spare(network: Network, pieces: Sequence[int]) -> dict[int, Chance]:
    """Each piece's chance. Empty where that would turn on the course that the copy takes."""
    units = [network.units[piece] for piece in pieces]
    if any(DUCTS in network.own[piece] for piece in pieces) or any(unit.lumped for unit in units):
        return {}
    if len(pieces) == 1:
        return {pieces[0]: replace(units[0], count=units[0].count + 1).chance}
    doubled = replace(portions.joined(units), count=2)
    shares = {piece: share_of_line(network.own[piece]) for piece in pieces}
    return {piece: portions.scaled(doubled, share, share).chance for piece, share in shares.items()}
