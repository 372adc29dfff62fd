"""What a map file holds, whatever its format, in degrees of longitude and latitude."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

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


# Where a file that netrel wrote has the graph's attributes, such as its catalogue.
OURS = "netrel"


def set_origin(values: Values, name: str, origin: str) -> None:
    """Give a feature its `folder` or `layer`, as `map_layer` if it has a layer of its own."""
    own = [value for key, value in values.items() if key.lower() == name]
    if origin and origin not in own:
        values[f"map_{name}" if own else name] = origin


def add_value(values: Values, key: str, value: Any) -> None:
    """A name that is used again with another value gets a number."""
    free, number = key, 1
    while values.setdefault(free, value) != value and number < 100:
        number += 1
        free = f"{key} ({number})"


def title(values: Values) -> str:
    """What a feature is called on a map."""
    names = (values.get(key) for key in ("name", "label", "id"))
    return next((str(name) for name in names if name not in (None, "")), "")
