"""Join lines on a map to their sites: by id, or else by position."""

import itertools
import math
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

from netrel.attributes.geography import Place, course_km, course_text, great_circle_km, on_earth
from netrel.attributes.values import Values, as_text
from netrel.attributes.vocabulary import LINK, NODE, understand
from netrel.errors import InputError, listing, suggestion, warn
from netrel.io.document import Document, Link, Node
from netrel.io.files import check_count
from netrel.io.leftovers import Shape

NEAR_KM = 0.1
# In Earth radii, so that two places within NEAR_KM lie in the same or in adjacent cells.
CELL = 1.01 * NEAR_KM / 6371


GEOMETRY = Shape("type coordinates", "bbox crs")


class Line(NamedTuple):
    ends: tuple[Any, Any]  # a site's id or name, or None
    values: Values
    course: list[Place]
    place: str


def place_of(coordinates: Sequence[Any], what: str) -> Place:
    try:
        x, y = map(float, coordinates[:2])
    except (TypeError, ValueError):
        raise InputError(
            f"The coordinates of {what} are {str(coordinates)[:60]}. Give two numbers."
        ) from None
    if not on_earth(x, y):
        raise InputError(
            f"The coordinates of {what}, {x:g} {y:g}, are not degrees of longitude and latitude. "
            "Export the map in WGS 84 (EPSG:4326)."
        )
    return x, y


def courses(geometry: Any, what: str) -> list[list[Place]]:
    """A line's unbroken stretches, whichever way round its parts were drawn."""
    parts = geometry["coordinates"]
    parts = [parts] if geometry["type"] == "LineString" else parts
    rest = [[place_of(point, what) for point in part] for part in parts if len(part) > 1]
    chains: list[list[Place]] = []
    while rest:
        chain = rest.pop(0)
        for _ in range(2):
            while (part := _continuing(chain, rest)) is not None:
                chain += part
            chain.reverse()
        chains.append(chain)
    return chains


def _continuing(chain: list[Place], rest: list[list[Place]]) -> list[Place] | None:
    for index, part in enumerate(rest[:200]):
        for turned in (part, part[::-1]):
            if great_circle_km(chain[-1], turned[0]) <= NEAR_KM:
                del rest[index]
                return turned
    return None


class Sites:
    """The document's nodes, by name and by position."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self._cells: dict[tuple[int, ...], list[tuple[Place, Hashable]]] = {}
        self._by_name: dict[str, Hashable] = {}
        self._by_label: dict[str, list[Hashable]] = {}
        self._on_the_spot: dict[Place, Hashable] = {}
        self._places: dict[str, Place] = {}
        self._loose: list[str] = []

    def add(self, name: Hashable, values: Values, place: Place | None, where: str = "") -> None:
        if place:
            self._cells.setdefault(_cell(place), []).append((place, name))
            self._places[as_text(name)] = place
            self._on_the_spot.setdefault(place, name)
            values = values | {"longitude": place[0], "latitude": place[1]}
        self.document.nodes.append(Node(name, values, where))
        self._by_name[as_text(name)] = name
        for header, value in values.items():
            if (column := understand(header, NODE)) and column.attribute.name == "label":
                self._by_label.setdefault(as_text(value), []).append(name)

    def has(self, name: Any) -> bool:
        return as_text(name) in self._by_name

    def places(self, names: Iterable[Any]) -> list[Place]:
        """Those of the sites that have one."""
        return [self._places[n] for n in map(as_text, names) if n in self._places]

    def _nearest(self, place: Place) -> Hashable | None:
        if place in self._on_the_spot:
            return self._on_the_spot[place]
        cells = itertools.product(*((index - 1, index, index + 1) for index in _cell(place)))
        near = [each for cell in cells for each in self._cells.get(cell, ())]
        best = min(near, key=lambda each: great_circle_km(place, each[0]), default=None)
        return best[1] if best and great_circle_km(place, best[0]) <= NEAR_KM else None

    def _end(self, line: Line, side: int, any_sites: bool) -> Hashable:
        name, place = line.ends[side], line.course[-side] if line.course else None
        if name is not None:
            if self.has(name):
                return self._by_name[as_text(name)]
            if len(labelled := self._by_label.get(as_text(name), [])) == 1:
                return labelled[0]
            if not any_sites:
                self.add(name, {}, place)
                return name
        if place is None:
            raise InputError(
                f"The line in {line.place} ends at {name!r}, which is no site, and has no course "
                f"to go by. {suggestion(name, self._by_name)}"
            )
        if (found := self._nearest(place)) is None:
            found = f"end at {place[1]:.5f}, {place[0]:.5f}"
            self.add(found, {}, place)
            self._loose.append(found)
        if name is not None:
            warn(
                f"The line in {line.place} names {name!r}, which is no site. It ends at {found!r}."
            )
        return found

    def join(self, lines: Sequence[Line]) -> None:
        """Make the lines links, and report each end that meets no site."""
        document, sites = self.document, [node.id for node in self.document.nodes]
        touching: dict[Hashable, list[str]] = {}
        for line in lines:
            source, target = (self._end(line, side, bool(sites)) for side in (0, 1))
            document.links.append(Link(source, target, _measured(line), False, line.place))
            check_count(len(document.nodes) + len(lines))
            for end in (source, target):
                touching.setdefault(end, []).append(line.place)
        near = f"{1000 * NEAR_KM:g} m"
        for name in self._loose:
            if len(touching[name]) == 1:
                warn(
                    f"Loose end: the line in {touching[name][0]} has no site or other line within "
                    f"{near} of its {name}. Move it, or name its ends as source and target."
                )
            elif sites:
                warn(
                    f"Lines meet at the {name}, with no site within {near}. They are joined there."
                )
        if not document.deliberate and (alone := [repr(s) for s in sites if s not in touching]):
            warn(
                f"No line ends within {near} of {listing(alone)}. Split a line that passes through."
            )
        # Which way a line was drawn means nothing, and two lines are two.
        document.deliberate = document.deliberate or not _retraced(lines)


def _retraced(lines: Sequence[Line]) -> bool:
    drawn = {tuple(line.course) for line in lines if line.course}
    return any(course[::-1] in drawn for course in drawn) or not drawn


def has_length(values: Values) -> bool:
    columns = (understand(header, LINK) for header, value in values.items() if value is not None)
    return any(column and column.attribute.name == "length_km" for column in columns)


def _measured(line: Line) -> Values:
    values = dict(line.values)
    if len(line.course) > 2:
        values["geometry"] = course_text(line.course)
    if line.course and not has_length(values):
        values["length_km"] = course_km(line.course)
    return values


def _cell(place: Place) -> tuple[int, ...]:
    east, north = map(math.radians, place)
    point = math.cos(north) * math.cos(east), math.cos(north) * math.sin(east), math.sin(north)
    return tuple(math.floor(each / CELL) for each in point)
