"""A network laid out on a page, in points: its nodes, its links, and labels that do not collide."""

import functools
import itertools
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from numpy import ndarray

from netrel.attributes.geography import course_of
from netrel.model.direction import Direction
from netrel.model.network import Network
from netrel.views.plots.layout import positions, projection
from netrel.views.plots.outlines import Outlines, outlines
from netrel.views.text import clean

_MARGIN = 34
_ALONG = np.linspace(0, 1, 13)[:, None]
_SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])
MAX_LABELS = 120


class Label(NamedTuple):
    element: int
    text: str
    centre: ndarray
    anchor: ndarray
    size: float
    strong: bool
    far: bool  # enough to need a line to its element


def shortened(text: str, most: int = 28) -> str:
    text = clean(text)
    return text if len(text) <= most else f"{text[: most - 1]}…"


def between(network: Network, source: Hashable, target: Hashable) -> str:
    return " to ".join(shortened(network.names.of_key(end)) for end in (source, target))


def titled(direction: Direction) -> str:
    return f"{between(direction.network, direction.source, direction.target)}, {direction.routing}"


class Scene:
    """The origin is at the bottom left."""

    def __init__(
        self, network: Network, terminals: Sequence[int], width: float, height: float
    ) -> None:
        self.network, self.size = network, np.array([width, height])
        points, self.projection = positions(network, terminals), projection(network)
        courses = self._courses()
        extent = np.concatenate([points, *courses.values()])
        room = np.maximum(self.size - 2 * _MARGIN, self.size / 2)
        self._centre = (extent.min(0) + extent.max(0)) / 2
        self.scale = float((room / np.maximum(np.ptp(extent, axis=0), 1e-12)).min())
        self.points = self.on_page(points)
        self.radius = float(np.clip(36 / np.sqrt(len(points)), 1.2, 7))
        self.lines: dict[int, ndarray] = {}
        bundles = defaultdict(list)
        for link, (tail, head, _) in zip(network.links, network.ends, strict=True):
            bundles[min(tail, head), max(tail, head)].append(link)
        for (first, second), links in bundles.items():
            for index, link in enumerate(links):
                line = self._line(self.points[first], self.points[second], index, len(links))
                line = self._round_the_back(line)
                self.lines[link] = line if network.ends_of(link)[0] == first else line[::-1]
        for link, course in courses.items():
            self.lines[link] = self._along(self.on_page(course), *network.ends_of(link)[:2])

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

    def _line(self, start: ndarray, end: ndarray, index: int, count: int) -> ndarray:
        """Parallel links bow apart, and a loop is a ring."""
        length = np.hypot(*(end - start))
        if not length:
            turn, ring = 2 * np.pi * _ALONG, self.radius + 2 + 2 * index
            return start + ring * np.hstack([np.sin(turn), 1 - np.cos(turn)])
        across = (end - start)[::-1] * (-1, 1) / length
        bow = (index - (count - 1) / 2) * min(np.clip(length / 6, 5, 22), 60 / count)
        return start + _ALONG * (end - start) + 4 * _ALONG * (1 - _ALONG) * bow * across

    def spot(self, element: int) -> ndarray:
        if element not in self.lines:
            return self.points[element]
        line = self.lines[element]
        return line[len(line) // (4 if np.isnan(line).any() else 2)]

    def labels(self, strong: dict[int, str], others: Iterable[int]) -> list[Label]:
        """The `strong` ones go wherever there is room; the others only right beside their node."""
        texts = strong | {
            n: self.network.names[n] for n in list(others)[:MAX_LABELS] if n not in strong
        }
        marks = np.array([self.spot(element) for element in strong]).reshape(-1, 2)
        wires = np.concatenate([self.points, *self.lines.values()])
        boxes = np.empty((0, 4))  # centre, and half the size
        placed = []
        for element, text in texts.items():
            bold = element in strong
            size = 9.0 if bold or len(self.points) < 25 else 7.5
            text = shortened(text, 44 if bold else 24)
            font = FontProperties(size=size, weight="bold" if bold else "normal")
            width = text_to_path.get_text_width_height_descent(text, font, False)[0]
            half = np.array([width / 2 + 1.5, size * 0.6])
            anchor, near = self.spot(element), max(self.radius, 6 * bold) + 2
            reaches = (near, near + 14, near + 30, near + 50) if bold else (near,)
            options = []
            for reach, side in itertools.product(reaches, _SIDES):
                centre = anchor + side * (half + reach / np.hypot(*side))
                if (centre < half).any() or (centre > self.size - half).any():
                    continue
                covered = functools.partial(_covered, centre, half)
                hidden = covered(self.points, self.radius * 0.9)
                clashes = covered(boxes[:, :2], boxes[:, 2:]) or covered(marks, 5)
                if not clashes and (bold or not hidden):
                    options.append((6 * hidden + covered(wires, 1) + reach / 2, reach, centre))
            if options:
                _, reach, centre = min(options, key=lambda option: option[0])
                boxes = np.vstack([boxes, [*centre, *half]])
                placed.append(Label(element, text, centre, anchor, size, bold, reach > near))
        return placed


def _covered(centre: ndarray, half: ndarray, points: ndarray, spare: float | ndarray) -> int:
    return int((np.abs(points - centre) < half + spare).all(axis=1).sum())
