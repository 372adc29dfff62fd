"""A node that is named by a place near it, as in `@50.45,30.52`."""

import re
from collections.abc import Callable, Sequence

from netrel.attributes.geography import Place, great_circle_km, located
from netrel.attributes.values import Values
from netrel.errors import InputError, warn

_PLACE = re.compile(r"@\s*([-+]?\d+\.?\d*)\s*,\s*([-+]?\d+\.?\d*)\s*")
_CURE = "Write a place as @50.45,30.52: degrees, and latitude first."
# A place that is so many times nearer the other way round was likely written so.
_SWAPPED = 10


def is_place(name: object) -> bool:
    return isinstance(name, str) and bool(re.match(r"@\s*[-+]?\d", name))


def nearest(text: str, nodes: Sequence[Values], name_of: Callable[[int], str]) -> tuple[int, str]:
    """The node, and a note that says how far away it is."""
    if not (written := _PLACE.fullmatch(text)):
        raise InputError(f"{text!r} is neither a node nor a place. {_CURE}")
    north, east = map(float, written.groups())
    if abs(north) > 90 or abs(east) > 360:
        raise InputError(f"The place {text} is not on the Earth. {_CURE}")
    places = {n: (own["longitude"], own["latitude"]) for n, own in enumerate(nodes) if located(own)}
    if not places:
        raise InputError(f"No node has a latitude and longitude, so {text} means none. Name one.")

    def closest(place: Place) -> tuple[float, int]:
        return min((great_circle_km(place, each), node) for node, each in places.items())

    km, node = closest((east, north))
    note = f"{text} is taken as {name_of(node)}, the nearest node, {_distance(km)} away."
    if abs(east) <= 90 and (other := closest((north, east))[0]) * _SWAPPED < km:
        warn(f"{text} would be {_distance(other)} from a node the other way round. {_CURE}")
    return node, note


def _distance(km: float) -> str:
    return f"{1000 * km:.0f} m" if km < 1 else f"{km:,.1f} km"
