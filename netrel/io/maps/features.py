"""What a map file holds, whatever its format, in degrees of longitude and latitude."""

from dataclasses import dataclass, field
from typing import NamedTuple

from numpy import ndarray

from netrel.attributes.values import Values


class Feature(NamedTuple):
    """One thing on a map. Each array has rows of longitude and latitude on WGS 84.

    An area is its outer ring, and then those of its holes.
    """

    values: Values
    place: str = ""  # such as "feature 7"
    points: tuple[tuple[float, float], ...] = ()
    lines: tuple[ndarray, ...] = ()
    areas: tuple[tuple[ndarray, ...], ...] = ()
    is_line: bool = False  # by its type, even if it is empty


@dataclass
class Map:
    features: list[Feature] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)  # what was passed over, for `describe`
    ours: Values | None = None  # the graph's attributes, if netrel wrote the file
