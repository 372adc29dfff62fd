"""A network laid out on a page, in points: its nodes and its links."""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence

import numpy as np
from numpy import ndarray

from netrel.attributes.geography import course_of
from netrel.model.direction import Direction
from netrel.model.network import Network
from netrel.views.plots.layout import positions, projection
from netrel.views.plots.outlines import Outlines, outlines
from netrel.views.plots.room import Obstacles, parted
from netrel.views.text import clean

_MARGIN = 34
_ALONG = np.linspace(0, 1, 13)[:, None]
_ARC = 4 * _ALONG * (1 - _ALONG)
# Past so many nodes on broad links, the page is too full for making room to help.
_MOST_MOVED = 150
# In a network with so few links, every one of them keeps clear of every node.
_FEW_LINKS = 40
# In points: enough of a link between two nodes to show a mark and the lines on each side of it.
_SHORTEST_LINK = 24
# A node that moved further would no longer be where the coastlines say.
_FURTHEST_ON_A_MAP = 16


def shortened(text: str, most: int = 28) -> str:
    text = clean(text)
    return text if len(text) <= most else f"{text[: most - 1]}…"


def between(network: Network, source: Hashable, target: Hashable) -> str:
    return " to ".join(shortened(network.names.of_key(end), 60) for end in (source, target))


def titled(direction: Direction) -> str:
    return f"{between(direction.network, direction.source, direction.target)}, {direction.routing}"


def node_radius(network: Network) -> float:
    return float(np.clip(36 / np.sqrt(len(network.nodes)), 1.2, 7))


class Scene:
    """The origin is at the bottom left.

    `broad` has the links that will be drawn broad, with their widths. Those are given room: their
    nodes move apart where they crowd, and they bow round what lies in their way. In a large
    network, the other nodes get smaller `radii`, and the scene `is_part` of it if that helps much.
    """

    def __init__(
        self,
        network: Network,
        terminals: Sequence[int],
        width: float,
        height: float,
        broad: Mapping[int, float] | None = None,
    ) -> None:
        self.network, self.size = network, np.array([width, height])
        points, self.projection = positions(network, terminals), projection(network)
        courses = self._courses()
        self.broad = broad or {}
        joined = (end for link in self.broad for end in network.ends_of(link)[:2])
        self._in_view = sorted({*terminals, *joined})
        self._fit(np.concatenate([points, *courses.values()]))
        self.is_part = bool(self.broad) and self._zoom_in(points, courses)
        self.points, self.radius = self.on_page(points), node_radius(network)
        self.radii = np.full(len(points), self.radius)
        self._make_room()
        self.lines: dict[int, ndarray] = {}
        bundles = defaultdict(list)
        for link, (tail, head, _) in zip(network.links, network.ends, strict=True):
            bundles[min(tail, head), max(tail, head)].append(link)
        # The longer of two links has more room to give way.
        for first, second in sorted(bundles, key=lambda ends: math.dist(*self.points[list(ends)])):
            links = bundles[first, second]
            for link, line in zip(links, self._bundle(first, second, links), strict=True):
                line = self._round_the_back(line)
                self.lines[link] = line if network.ends_of(link)[0] == first else line[::-1]
        for link, course in courses.items():
            # Parallel links that were given one and the same course would hide each other.
            ends = network.ends_of(link)[:2]
            if link not in self.broad or len(bundles[min(ends), max(ends)]) == 1:
                self.lines[link] = self._along(self.on_page(course), *ends)

    def _fit(self, extent: ndarray, most: float = math.inf) -> None:
        room = np.maximum(self.size - 2 * _MARGIN, self.size / 2)
        self._centre = (extent.min(0) + extent.max(0)) / 2
        self.scale = min(most, float((room / np.maximum(np.ptp(extent, axis=0), 1e-12)).min()))

    def _zoom_in(self, points: ndarray, courses: dict[int, ndarray]) -> bool:
        """On the broad links, if they are crowded into a small part of the whole."""
        whole = self._centre, self.scale
        lengths = [math.dist(*points[list(self.network.ends_of(e)[:2])]) for e in self.broad]
        own = [course for link, course in courses.items() if link in self.broad]
        enough = 3 * _SHORTEST_LINK / max(min(lengths), 1e-12)
        self._fit(np.concatenate([points[self._in_view], *own]), enough)
        if self.scale < 2 * whole[1]:
            self._centre, self.scale = whole
        return self.scale > whole[1]

    def _make_room(self) -> None:
        nodes = self._in_view
        self._has_room, self._obstacles = len(nodes) <= _MOST_MOVED, Obstacles(self.size)
        if self.broad and self._has_room:
            least = 2 * self.radius + max(_SHORTEST_LINK, 2 * max(self.broad.values()))
            furthest = _FURTHEST_ON_A_MAP if self.projection else least
            self.points[nodes] = parted(self.points[nodes], least, furthest, self.size)
        if len(self.network.links) <= _FEW_LINKS:
            self._in_view = list(self.network.nodes)
        elif self.broad:
            self.radii = np.where(np.isin(self.network.nodes, nodes), 1, 0.6) * self.radius

    def on_page(self, points: ndarray) -> ndarray:
        return (points - self._centre) * self.scale + self.size / 2

    def outlines(self, beyond: float = 0.0) -> Outlines:
        """On the page, and so many pages `beyond` its edges."""
        if not self.projection:
            return Outlines([], [])
        half = (0.5 + beyond) * self.size / self.scale
        found = outlines(self.projection, self._centre - half, self._centre + half)
        return Outlines(*([self.on_page(line) for line in lines] for lines in found))

    def _round_the_back(self, line: ndarray) -> ndarray:
        """If the short way leaves the map, a piece to each edge, with NaN between the two."""
        turn = 360 * self.projection.squeeze * self.scale if self.projection else np.inf
        start, end = line[0], line[-1]
        if abs(across := end[0] - start[0]) <= turn / 2:
            return line
        way = end - start - (np.sign(across) * turn, 0)
        edges = (0, self.size[0]) if across > 0 else (self.size[0], 0)
        out, back = (
            point + _ALONG * way * np.clip((edge - point[0]) / way[0], -1, 1)
            for point, edge in zip((start, end), edges, strict=True)
        )
        return np.vstack([out, [np.nan, np.nan], back[::-1]])

    def _courses(self) -> dict[int, ndarray]:
        network, project = self.network, self.projection
        found = {link: course_of(network.own[link].get("geometry")) for link in network.links}
        return {link: project(course) for link, course in found.items() if course and project}

    def _along(self, course: ndarray, tail: int, head: int) -> ndarray:
        """From the tail to the head in even steps, so that its middle point is its middle."""
        start, end = self.points[tail], self.points[head]
        if np.hypot(*(course[0] - start)) > np.hypot(*(course[-1] - start)):
            course = course[::-1]
        course = np.vstack([start, course, end])
        covered = np.append(0, np.hypot(*np.diff(course, axis=0).T).cumsum())
        steps = np.linspace(0, covered[-1], 2 * int(np.clip(covered[-1], 6, 150)) + 1)
        return np.column_stack([np.interp(steps, covered, axis) for axis in course.T])

    def _bundle(self, first: int, second: int, links: list[int]) -> list[ndarray]:
        """The links between two nodes. Parallel ones bow apart, and a loop is a ring."""
        start, end = self.points[first], self.points[second]
        length, count = np.hypot(*(end - start)), len(links)
        if not length:
            turn = 2 * np.pi * _ALONG
            ring = np.hstack([np.sin(turn), 1 - np.cos(turn)])
            return [start + (self.radius + 2 + 2 * index) * ring for index in range(count)]
        widths = np.array([self.broad.get(link, 0.0) for link in links])
        gap = min(np.clip(length / 6, 5, 22), 60 / count)
        bows = np.append(0, (np.maximum(gap, 0.8 * (widths[1:] + widths[:-1]) + 2)).cumsum())
        bows -= bows[-1] / 2
        if len(self.network.links) <= _FEW_LINKS or (widths.any() and self._has_room):
            others = self.points[[node for node in self._in_view if node not in (first, second)]]
            width = widths.max()
            clear = self.radius + 2 + bows[-1] + (max(self.broad.values()) / 3 if width else 0)
            bows += self._obstacles.bow(start, end, width, others, clear)
        across = (end - start)[::-1] * (-1, 1) / length
        lines = [start + _ALONG * (end - start) + _ARC * bow * across for bow in bows]
        for line, width in zip(lines, widths, strict=True):
            if width and self._has_room:
                self._obstacles.add(line, width)
        return lines

    def spot(self, element: int) -> ndarray:
        if element not in self.lines:
            return self.points[element]
        line = self.lines[element]
        return line[len(line) // (4 if np.isnan(line).any() else 2)]

    def name(self, element: int) -> str:
        return shortened(self.network.names[element], 32)
