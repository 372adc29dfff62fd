"""Places on the Earth, the distances between them, and a link's course."""

import itertools
import math
import re
from collections.abc import Sequence

from netrel.attributes import quantities
from netrel.attributes.values import Values, read
from netrel.errors import InputError, argument

Place = tuple[float, float]  # longitude and latitude
_EARTH_RADIUS_KM = 6371.0088
_PAIR = re.compile(r"(-?\d+\.?\d*(?:e-?\d+)?) +(-?\d+\.?\d*(?:e-?\d+)?)[^,]*")


def metres(distance: object, option: str) -> float:
    """A bare number is refused, since here it could as well be metres as kilometres.

    >>> metres("0.2 km", "snap")
    200.0
    """
    length = read("length_km", distance, argument(option))
    if length and not (isinstance(distance, str) and quantities.unit_of(distance)):
        raise InputError(f"{argument(option)} needs a unit. Write {distance}m or {distance}km.")
    return round(1000 * length, 9)


def located(node: Values) -> bool:
    return "latitude" in node and "longitude" in node


def on_earth(x: float, y: float) -> bool:
    return abs(x) <= 360 and abs(y) <= 90


def great_circle_km(first: Place, second: Place) -> float:
    a, b = math.radians(first[1]), math.radians(second[1])
    apart = math.radians(second[0] - first[0])
    haversine = math.sin((b - a) / 2) ** 2 + math.cos(a) * math.cos(b) * math.sin(apart / 2) ** 2
    return 2 * _EARTH_RADIUS_KM * math.asin(min(1.0, math.sqrt(haversine)))


def distance_km(first: Values, second: Values) -> float | None:
    """Along a great circle; None unless both nodes have coordinates."""
    if not (located(first) and located(second)):
        return None
    return great_circle_km(*((node["longitude"], node["latitude"]) for node in (first, second)))


def course_km(course: Sequence[Place]) -> float:
    return sum(itertools.starmap(great_circle_km, itertools.pairwise(course)))


def course_text(course: Sequence[Place]) -> str:
    """In the well-known text that a GIS reads."""
    return f"LINESTRING ({', '.join(f'{x!r} {y!r}' for x, y in course)})"


def course_of(text: object) -> list[Place]:
    """Empty unless the text is a line in degrees.

    >>> course_of("LINESTRING (30.5 50.4, 24 49.8)")
    [(30.5, 50.4), (24.0, 49.8)]
    """
    if not isinstance(text, str) or not text.upper().startswith("LINESTRING"):
        return []
    course = [(float(x), float(y)) for x, y in _PAIR.findall(text)]
    return course if len(course) > 1 and all(on_earth(*place) for place in course) else []


def positions(places: Sequence[Place | None]) -> list[Values]:
    """For a format that does not say what its coordinates are: degrees, if they all can be."""
    in_degrees = all(abs(x) <= 180 and abs(y) <= 90 for x, y in filter(None, places))
    names = ("longitude", "latitude") if in_degrees else ("x", "y")
    return [dict(zip(names, place, strict=True)) if place else {} for place in places]
