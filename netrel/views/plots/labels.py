"""Where a map's labels go, so that none covers another label, a node or a mark."""

import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from netrel.views.plots.lettering import width
from netrel.views.plots.room import dotted, inked
from netrel.views.plots.scene import Scene, shortened

MAX_LABELS = 120
_TURNS = np.pi * np.array([4, 12, 0, 8, 2, 6, 14, 10, 1, 3, 5, 7, 9, 11, 13, 15]) / 8
# The ways to go from an element, the best first, and where the label's centre then is on its box.
_WAYS = np.column_stack([np.cos(_TURNS), np.sin(_TURNS)])
_SIDES = np.clip(1.5 * _WAYS, -1, 1)
# In points: how much further out a label may go, by how much it matters.
_STRONG_REACHES = (0, 6, 14, 24, 36, 52, 72, 100, 140, 200)
_NEAR_REACHES = (0, 6, 14, 24, 36)
_MARK_RADIUS, _NEEDS_A_LINE = 7.0, 10


class Label(NamedTuple):
    element: int
    text: str
    centre: ndarray
    anchor: ndarray
    size: float
    strong: bool
    edge: ndarray | None  # where a line from the anchor meets it, if it is far enough to need one


def placed(
    scene: Scene,
    strong: dict[int, str],
    near: Iterable[int] = (),
    others: Iterable[int] = (),
    coloured: Sequence[ndarray] = (),
    taken: Sequence[Sequence[float]] = (),
) -> list[Label]:
    """The `strong` ones go wherever there is room, and the `others` only right beside their nodes.

    Those `near` may go a little further. All keep off the `coloured` lines if they can, and off
    the boxes that are `taken`, each of which is a centre and half a size.
    """
    reaches: dict[int, Sequence[int]] = dict.fromkeys(strong, _STRONG_REACHES)
    named = {*scene.sites, *scene.hazards} - reaches.keys()
    reaches |= {element: _NEAR_REACHES for element in near if element in named}
    reaches |= {node: (0,) for node in others if node in named and node not in reaches}
    page = _Page(scene, strong, coloured, taken)
    found = []
    in_view = (each for each in reaches.items() if page.has(each[0]))
    for element, reach in itertools.islice(in_view, len(strong) + MAX_LABELS):
        bold = element in strong
        text = shortened(strong[element], 64) if bold else scene.name(element)
        size = 9.0 if bold or len(scene.sites) < 25 else 7.5
        if label := page.put(element, text, size, bold, reach):
            found.append(label)
    return found


class _Page:
    def __init__(
        self,
        scene: Scene,
        marked: Iterable[int],
        coloured: Sequence[ndarray],
        taken: Sequence[Sequence[float]],
    ) -> None:
        self._scene = scene
        self._mark = max(_MARK_RADIUS, 1.2 * scene.radius)
        marks = [[*scene.spot(element), self._mark, self._mark] for element in marked]
        self._boxes = np.array([*marks, *taken]).reshape(-1, 4)
        self._sites, lines = scene.points[scene.sites], list(scene.lines.values())
        if scene.is_surveyed:
            lines, dots = [inked(lines, scene.size)], [inked(coloured, scene.size)]
        else:
            dots = list(map(dotted, coloured))
        self._wires = np.concatenate([self._sites, *lines])
        self._coloured = np.concatenate([np.empty((0, 2)), *dots])

    def has(self, element: int) -> bool:
        spot = self._scene.spot(element)
        return bool(((spot >= 0) & (spot <= self._scene.size)).all())

    def put(
        self, element: int, text: str, size: float, bold: bool, reaches: Sequence[int]
    ) -> Label | None:
        scene, anchor = self._scene, self._scene.spot(element)
        half = np.array([width(text, size, bold) / 2 + 1.5, size * 0.68])
        further = np.repeat(reaches, len(_WAYS))
        ways, sides = (np.tile(each, (len(reaches), 1)) for each in (_WAYS, _SIDES))
        # The corner of a square mark is further out than its side.
        start = ((self._mark if bold else scene.radius) + 1.5) / np.abs(ways).max(axis=1)
        edges = anchor + ways * (start + further)[:, None]
        centres = edges + sides * half
        free = ((centres >= half) & (centres <= scene.size - half)).all(axis=1)
        apart = np.abs(centres[:, None] - self._boxes[:, :2]) >= half + self._boxes[:, 2:]
        free &= apart.any(axis=2).all(axis=1)
        hidden = _covered(centres, half + scene.radius + 0.5, self._sites)
        if bold and scene.is_crowded:  # it is better near its own than clear of every manhole
            hidden[:] = 0
        # Among thousands of nodes there may be no gap as large as a label.
        if not bold or (free & (hidden == 0)).any():
            free &= hidden == 0
        crossed = _covered(centres, half + 1, self._coloured)
        if len(reaches) == 1:
            free &= crossed == 0
        if not free.any():
            return None
        cost = 6 * hidden + _covered(centres, half + 1, self._wires) + further / 2
        cost += 6 * (further > _NEEDS_A_LINE)
        cost += np.where(crossed, 30 + crossed, 0) + 12 * self._in_the_way(anchor, edges)
        # Beside another node, it would seem to be that one's name.
        doubtful = self._nearer_another(element, centres, half)
        cost += 8 * doubtful
        if len(reaches) == 1 and not (free := free & ~doubtful).any():
            return None
        best = int(np.where(free, cost, np.inf).argmin())
        self._boxes = np.vstack([self._boxes, [*centres[best], *half]])
        edge = edges[best] if further[best] > _NEEDS_A_LINE or doubtful[best] else None
        if edge is not None:
            self._coloured = np.vstack([self._coloured, dotted(np.array([anchor, edge]))])
        return Label(element, text, centres[best], anchor, size, bold, edge)

    def _nearer_another(self, element: int, centres: ndarray, half: ndarray) -> ndarray:
        anchor, points = self._scene.spot(element), self._sites
        points = np.vstack([anchor, points[(np.abs(points - anchor) < 2 * half + 60).all(axis=1)]])
        gaps = np.linalg.norm(np.maximum(np.abs(centres[:, None] - points) - half, 0), axis=2)
        return gaps.min(axis=1) < gaps[:, 0] - 1

    def _in_the_way(self, anchor: ndarray, edges: ndarray) -> ndarray:
        """How many labels and marks a line to each edge would cross."""
        points = anchor + (edges - anchor) * np.linspace(0, 1, 8)[:, None, None]
        within = np.abs(points[:, :, None] - self._boxes[:, :2]) < self._boxes[:, 2:]
        return within.all(axis=3).any(axis=0).sum(axis=1)


def _covered(centres: ndarray, half: ndarray, points: ndarray) -> ndarray:
    """For a box around each centre, how many of the points are in it."""
    around = (points > centres.min(axis=0) - half) & (points < centres.max(axis=0) + half)
    x, y = points[around.all(axis=1)].T
    within = (np.abs(x - centres[:, :1]) < half[0]) & (np.abs(y - centres[:, 1:]) < half[1])
    return within.sum(axis=1)
