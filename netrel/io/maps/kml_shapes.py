"""The geometry of a KML placemark."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np
from numpy import ndarray

from netrel.attributes.values import Values
from netrel.errors import InputError
from netrel.io.maps.features import Feature

GROUPS = ("MultiGeometry", "MultiTrack", "GeometryCollection", "MultiLineString", "MultiPolygon")
_LINES = ("LineString", "LinearRing", "Track")
GEOMETRIES = (*GROUPS, *_LINES, "Point", "Polygon", "Model")


def feature(values: Values, place: str, placemark: Element) -> Feature:
    points: list[tuple[float, float]] = []
    lines, areas, is_line = [], [], False
    for shape in _shapes(placemark):
        if shape.tag in _LINES:
            is_line = True
            if len(line := _course(shape, place)) > 1:
                lines.append(line)
        elif shape.tag == "Polygon":
            sides = shape.findall("outerBoundaryIs") + shape.findall("innerBoundaryIs")
            rings = [_course(ring, place) for side in sides for ring in side]
            if rings and len(rings[0]):
                areas.append(tuple(ring for ring in rings if len(ring)))
        else:
            points += map(tuple, _course(shape, place).tolist())
    return Feature(values, place, tuple(points), tuple(lines), tuple(areas), is_line)


def _shapes(parent: Element) -> Iterator[Element]:
    for child in parent:
        if child.tag in GROUPS:
            yield from _shapes(child)
        elif child.tag in GEOMETRIES:
            yield child


def strays(group: Element) -> Iterator[Element]:
    """What a group of shapes holds that is none, and yet has something in it."""
    for child in group:
        if child.tag in GROUPS:
            yield from strays(child)
        elif child.tag not in GEOMETRIES and len(child):
            yield child


def _course(shape: Element, place: str) -> ndarray:
    if shape.tag == "Track":
        text = " ".join(",".join((each.text or "").split()) for each in shape.findall("coord"))
    elif shape.tag == "Model":
        text = ",".join(
            shape.findtext(f"Location/{name}", "") for name in ("longitude", "latitude")
        )
    else:
        text = shape.findtext("coordinates", "")
    course = _evenly_written(text)
    if course is None:
        words = re.sub(r" ?, ?", ",", " ".join(text.split())).split()
        course = np.array([row for word in words for row in _rows(word, place)]).reshape(-1, 2)
    if shape.tag == "LinearRing" and len(course) > 2 and (course[0] != course[-1]).any():
        return np.concatenate([course, course[:1]])
    return course


def _evenly_written(text: str) -> ndarray | None:
    """The quick way, for the usual text: all places have a height, or none has."""
    words = text.split()
    numbers = ",".join(words).split(",")
    width = words[0].count(",") + 1 if words else 0
    if width not in (2, 3) or len(numbers) != width * len(words):
        return None
    if width == 3:
        del numbers[2::3]
    try:
        return np.array(numbers, float).reshape(-1, 2)
    except ValueError:
        return None


def _rows(word: str, place: str) -> list[tuple[float, float]]:
    numbers = word.strip(",").split(",")
    # Google Earth takes commas between places too. Without a point they may be decimal commas.
    run_on = len(numbers) % 3 == 0 and all("." in number for number in numbers[::3] + numbers[1::3])
    if len(numbers) == 4 and ["." in number for number in numbers[:3]] == [True, True, False]:
        del numbers[3]  # a measure, after the height
    try:
        if len(numbers) in (2, 3) or run_on:
            return [(float(x), float(y)) for x, y in zip(numbers[::3], numbers[1::3], strict=True)]
    except ValueError:
        pass
    if not word.strip(","):
        return []
    raise InputError(
        f"The coordinates of {place} have {word[:60]!r}. Write each place as longitude,latitude, "
        "with decimal points, and a space before the next."
    )
