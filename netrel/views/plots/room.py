"""Room for broad lines: crowded nodes move apart, and links bow round what is in their way."""

from collections.abc import Sequence

import numpy as np
from numpy import ndarray

from netrel.views.plots.tracing import along, covered, joined

_PUSHES = 60
_SPACING, _SQUARE = 5, 4
_ALONG = np.linspace(0.12, 0.88, 12)[:, None]


def parted(points: ndarray, least: float, furthest: float, size: ndarray) -> ndarray:
    """Pushed apart until no two are nearer than `least`, but by no more than `furthest`."""
    moved = points
    for _ in range(_PUSHES):
        ways = moved[:, None] - moved
        apart = np.hypot(ways[..., 0], ways[..., 1]) + least * np.eye(len(points))
        if apart.min() > 0.97 * least:
            break
        pushes = ways * (np.maximum(least - apart, 0) / np.maximum(apart, 1e-9))[..., None]
        shifts = moved + 0.5 * pushes.sum(axis=1) - points
        shifts *= (furthest / np.maximum(np.hypot(*shifts.T), furthest))[:, None]
        moved = np.clip(points + shifts, least / 3, size - least / 3)
    return moved


def dotted(line: ndarray) -> ndarray:
    """Points along it, too close for anything to slip between them."""
    line = line[~np.isnan(line[:, 0])]
    return along(line, np.arange(0, covered(line)[-1], _SPACING))


def inked(lines: Sequence[ndarray], size: ndarray) -> ndarray:
    """A point in each small square of the page that some of these lines pass through."""
    points = joined(lines)
    ways = np.nan_to_num(np.diff(points, axis=0))
    first, second = points[:-1], points[:-1] + ways
    on_page = ((np.maximum(first, second) >= 0) & (np.minimum(first, second) <= size)).all(axis=1)
    counts = np.minimum(np.hypot(*ways.T), size.sum()).astype(int) // _SQUARE + 1
    counts *= on_page
    steps = np.repeat(np.arange(len(counts)), counts)
    shares = (np.arange(len(steps)) - (counts.cumsum() - counts)[steps]) / counts[steps]
    squares = np.unique(
        ((first[steps] + shares[:, None] * ways[steps]) / _SQUARE).round() @ [1, 1j]
    )
    return _SQUARE * np.column_stack([squares.real, squares.imag])


class Obstacles:
    """The broad lines that have been drawn so far, on a page of this size."""

    def __init__(self, size: ndarray) -> None:
        self._size, self._dots = size, np.empty((0, 3))  # with half the line's width

    def add(self, line: ndarray, width: float) -> None:
        dots = dotted(line)
        self._dots = np.vstack([self._dots, np.column_stack([dots, np.full(len(dots), width / 2)])])

    def bow(
        self, start: ndarray, end: ndarray, width: float, nodes: ndarray, clear: float
    ) -> float:
        """How far to its left a link is to bow, to pass `clear` of the nodes, and the lines."""
        way = end - start
        length = np.hypot(*way)
        left = way[::-1] * (-1, 1) / length
        ahead, aside = (nodes - start) @ way / length**2, (nodes - start) @ left
        between = (ahead > 0) & (ahead < 1)
        arcs, aside = (4 * ahead * (1 - ahead))[between], aside[between]

        # Lines that meet at a node cannot help touching there.
        from_ends = np.minimum(*(np.hypot(*(self._dots[:, :2] - each).T) for each in (start, end)))
        dots = self._dots[from_ends > clear + width]

        def fault(bow: float) -> float:
            line = start + _ALONG * way + 4 * _ALONG * (1 - _ALONG) * bow * left
            if bow and ((line < width) | (line > self._size - width)).any():
                return np.inf
            total = np.maximum(clear + width / 2 - np.abs(aside - bow * arcs), 0).sum()
            if width and len(dots):
                gaps = np.linalg.norm(line[:, None] - dots[:, :2], axis=2) - dots[:, 2]
                total += np.maximum(width / 2 - gaps.min(axis=1), 0).sum() / 2
            return float(total)

        if fault(0.0) < 1:
            return 0.0
        bows = [0.0, *(side * step * length / 20 for step in range(1, 10) for side in (1, -1))]
        return min(bows, key=lambda bow: fault(bow) + abs(bow) / 10)
