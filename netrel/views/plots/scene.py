"""A network laid out on a page, in points: its nodes and its links."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence

import numpy as np
from numpy import ndarray

from netrel.attributes.pieces import LINE
from netrel.model.direction import Direction
from netrel.model.network import Network
from netrel.views.plots.courses import geography, sites
from netrel.views.plots.layout import positions, projection
from netrel.views.plots.outlines import Outlines, outlines
from netrel.views.plots.room import Obstacles, inked, parted
from netrel.views.plots.tracing import along, covered, simplified, traced, traced_rings, unbroken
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
# In points: how far a line may stray from its course. Past so many points, it may stray further.
_STRAY, _MOST_POINTS = 0.1, 120_000
# More sites than this are a survey's manholes and joints, which lie all along its lines.
_MOST_ON_TOP = 300


def shortened(text: str, most: int = 28) -> str:
    text = clean(text)
    return text if len(text) <= most else f"{text[: most - 1]}…"


def abridged(text: str, most: int = 32) -> str:
    """Shortened in its middle, since a map's lines often differ only in a number at the end."""
    text, end = clean(text), most // 3
    return text if len(text) <= most else f"{text[: most - end - 1]}…{text[-end:]}"


def between(network: Network, source: Hashable, target: Hashable) -> str:
    return " to ".join(shortened(network.names.of_key(end), 60) for end in (source, target))


def titled(direction: Direction) -> str:
    return f"{between(direction.network, direction.source, direction.target)}, {direction.routing}"


def node_radius(network: Network) -> float:
    # On a true map, large dots would hide the lines and how they meet.
    least, most = (0.7, 4) if geography(network).courses else (1.2, 7)
    return float(np.clip(36 / np.sqrt(len(sites(network)) or 1), least, most))


class Scene:
    """The origin is at the bottom left.

    `broad` has the links that will be drawn broad, with their widths. Those are given room: their
    nodes move apart where they crowd, and they bow round what lies in their way. In a large
    network, the other nodes get smaller `radii`, and the scene `is_part` of it if that helps much.

    On a map that `is_surveyed` nothing moves, and the links in `focus` are kept in view as broad
    ones are. Its `lines`, `ducts` and `hazards` keep their shapes when enlarged `zoom` times.
    Of the nodes, only the `sites` are to be drawn; under the lines, if it `is_crowded` with them.
    """

    def __init__(
        self,
        network: Network,
        terminals: Sequence[int],
        width: float,
        height: float,
        broad: Mapping[int, float] | None = None,
        *,
        focus: Iterable[int] = (),
        zoom: float = 1,
    ) -> None:
        self.network, self.size = network, np.array([width, height])
        points, self.projection = positions(network, terminals), projection(network, terminals)
        self.is_surveyed = geography(network).is_surveyed
        self.sites = sorted({*sites(network), *terminals})
        self.is_crowded = self.is_surveyed and len(self.sites) > _MOST_ON_TOP
        courses = self._traced(geography(network).courses)
        self.broad = broad or {}
        wanted = {*self.broad, *(focus if self.is_surveyed else ())}
        joined = (end for link in wanted for end in network.ends_of(link)[:2])
        self._in_view = sorted({*terminals, *joined})
        self._fit(np.concatenate([points, *courses.values()]))
        self.is_part = bool(wanted) and self._zoom_in(points, courses, wanted)
        self.points, self.radius = self.on_page(points), node_radius(network)
        self.radii = np.full(len(points), self.radius)
        self._make_room()
        self.lines = self._simplified(courses, zoom)
        self.ducts = self._simplified(self._traced(geography(network).ducts), zoom)
        self.hazards, self._spots = self._hazards(zoom), dict[int, ndarray]()
        bundles = defaultdict(list)
        for link, (tail, head, _) in zip(network.links, network.ends, strict=True):
            if link not in courses:
                bundles[min(tail, head), max(tail, head)].append(link)
        # The longer of two links has more room to give way.
        for first, second in sorted(bundles, key=lambda ends: math.dist(*self.points[list(ends)])):
            links = bundles[first, second]
            for link, line in zip(links, self._bundle(first, second, links), strict=True):
                line = self._round_the_back(line)
                self.lines[link] = line if network.ends_of(link)[0] == first else line[::-1]

    def _fit(self, extent: ndarray, most: float = math.inf) -> None:
        room = np.maximum(self.size - 2 * _MARGIN, self.size / 2)
        low, high = np.nanmin(extent, axis=0), np.nanmax(extent, axis=0)
        self._centre = (low + high) / 2
        self.scale = min(most, float((room / np.maximum(high - low, 1e-12)).min()))

    def _zoom_in(self, points: ndarray, courses: dict[int, ndarray], links: set[int]) -> bool:
        """On these links, if they are crowded into a small part of the whole."""
        whole = self._centre, self.scale
        lengths = [math.dist(*points[list(self.network.ends_of(e)[:2])]) for e in links]
        own = [course for link, course in courses.items() if link in links]
        enough = 3 * _SHORTEST_LINK / max(min(lengths), 1e-12)
        self._fit(np.concatenate([points[self._in_view], *own]), enough)
        if self.scale < 2 * whole[1]:
            self._centre, self.scale = whole
        return self.scale > whole[1]

    def _make_room(self) -> None:
        nodes = self._in_view
        self._has_room = len(nodes) <= _MOST_MOVED and not self.is_surveyed
        self._obstacles = Obstacles(self.size)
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

    def _traced(self, courses: dict[int, ndarray]) -> dict[int, ndarray]:
        lines = traced(self.projection, list(courses.values())) if self.projection else []
        return dict(zip(courses, lines, strict=False))

    def _simplified(self, lines: dict[int, ndarray], zoom: float) -> dict[int, ndarray]:
        found = _few_points([self.on_page(line) for line in lines.values()], zoom)
        return dict(zip(lines, found, strict=True))

    def _hazards(self, zoom: float) -> dict[int, list[ndarray]]:
        if not (project := self.projection):
            return {}
        areas = geography(self.network).hazards
        areas = {area: traced_rings(project, own, self._centre[0]) for area, own in areas.items()}
        rings = iter(_few_points([self.on_page(r) for own in areas.values() for r in own], zoom))
        return {area: [next(rings) for _ in own] for area, own in areas.items()}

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
        is_small = len(self.network.links) <= _FEW_LINKS and not self.is_surveyed
        if is_small or (widths.any() and self._has_room):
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
        """Where to mark a node, a link, a section of a duct or a hazard."""
        if element in self.hazards:
            return self._within(element)
        if element in self.network.nodes:
            return self.points[element]
        return self.on_the_way(element, 0.5)[0]

    def _within(self, hazard: int) -> ndarray:
        """Amid what it takes down, since most of a large area may be far from all of that."""
        import shapely

        if hazard not in self._spots:
            members = self.network.with_members({hazard})
            lines = [self.lines[link] for link in sorted(members) if link in self.lines]
            nodes = self.points[[node for node in self.sites if node in members]]
            points, rings = np.vstack([nodes, inked(lines, self.size)]), self.hazards[hazard]
            areas = (shapely.Polygon(ring) for ring in rings if len(ring) > 3)
            depths = sum((shapely.contains_xy(a, points) for a in areas), np.zeros(len(points)))
            points = points[depths % 2 == 1] if (depths % 2).any() else rings[0]
            self._spots[hazard] = points[np.hypot(*(points - points.mean(axis=0)).T).argmin()]
        return self._spots[hazard]

    def on_the_way(self, element: int, *shares: float) -> ndarray:
        """The points at these shares of the way along a link or a section of a duct."""
        line = max(unbroken(self.outline(element)[0]), key=lambda part: covered(part)[-1])
        return along(line, covered(line)[-1] * np.array(shares))

    def outline(self, element: int) -> list[ndarray]:
        """The lines of a link, a section of a duct or a hazard."""
        if element in self.hazards:
            return self.hazards[element]
        return [self.ducts[element] if element in self.ducts else self.lines[element]]

    def largest(self, elements: Iterable[int]) -> int:
        """Of some that are drawn, the one with most room for a mark."""

        def room(element: int) -> float:
            if element in self.network.nodes:
                return 0.0
            return sum(covered(p)[-1] for line in self.outline(element) for p in unbroken(line))

        return max(elements, key=room)

    def name(self, element: int) -> str:
        return shortened(self.network.names[element], 32)

    def tagged(self, element: int, tag: str) -> str:
        """A link's name would only repeat its ends, but that of a map's line or duct tells more."""
        if line := self.network.own[element].get(LINE):
            return f"{abridged(line)} ({tag})"
        return tag if element in self.lines else f"{self.name(element)} ({tag})"


def _few_points(lines: list[ndarray], zoom: float) -> list[ndarray]:
    """As few as the zoom needs; and of very many, no more than a page can bear."""
    stray = _STRAY / zoom
    lines = simplified(lines, stray)
    while sum(map(len, lines)) > _MOST_POINTS + 2 * len(lines) and stray < _STRAY:
        lines = simplified(lines, stray := 3 * stray)
    return lines
