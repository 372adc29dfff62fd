"""Room for broad lines: crowded nodes move apart, and links bow round what is in their way."""

import numpy as np
from numpy import ndarray

_PUSHES = 60
_SPACING = 5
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
    covered = np.append(0, np.hypot(*np.diff(line, axis=0).T).cumsum())
    steps = np.arange(0, covered[-1], _SPACING)
    return np.column_stack([np.interp(steps, covered, axis) for axis in line.T])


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
        along, aside = (nodes - start) @ way / length**2, (nodes - start) @ left
        between = (along > 0) & (along < 1)
        arcs, aside = (4 * along * (1 - along))[between], aside[between]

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
