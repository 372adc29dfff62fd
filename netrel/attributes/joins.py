"""What came of joining a map's lines."""

from collections.abc import Hashable
from dataclasses import dataclass

# On a node: the widest gap that was closed there, for a GIS to show.
SNAPPED = "netrel_snapped"


@dataclass(frozen=True)
class Gap:
    """From `node`, which is at this place, to the part that has the node `other`."""

    metres: float
    longitude: float
    latitude: float
    node: Hashable
    other: Hashable
    snap_m: int | None  # that closes it; None if only a change to the map would


@dataclass(frozen=True)
class Joins:
    """`length_km` is measured along the lines. A lone site is not one of the `parts`."""

    snap_m: float
    lines: int
    sites: int
    length_km: float
    drawn_twice_km: float
    junctions: int
    split_lines: int
    snapped_ends: int
    snapped_sites: int
    loose_ends: int
    parts: int
    lone_sites: int
    gaps: tuple[Gap, ...]  # the narrowest
