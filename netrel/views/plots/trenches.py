"""Lines that follow true courses, set side by side wherever they would hide each other."""

from collections.abc import Sequence

import numpy as np
from numpy import ndarray

from netrel.views.plots.tracing import along, covered, joined, unbroken

# In points: from one point of a line to the next, and the stretch over which it changes lanes.
_STEP, _EASING = 0.5, 9.0
# The cosine of the widest angle at which two lines run together and do not cross.
_ALIKE = 0.75


def side_by_side(lines: Sequence[ndarray], pitch: float) -> list[ndarray]:
    """Those that run within `pitch` of each other take lanes about the first of them.

    It goes by what is near on the page, since different links may lie in one trench, and two
    trenches may be too close to tell apart. A line that runs alone stays where it is.
    """
    from scipy.spatial import KDTree

    parts = [[_evenly(part) for part in unbroken(line)] for line in lines]
    points = [np.concatenate(own) for own in parts]
    lefts = [np.concatenate([_left(part) for part in own]) for own in parts]
    trees, found = [KDTree(own) for own in points], []
    for rank, own in enumerate(points):
        count, before, centre, left = np.zeros(len(own)), np.zeros(len(own)), own, lefts[rank]
        for other in reversed(range(len(lines))):
            gaps, nearest = trees[other].query(own)
            alike = np.abs((lefts[rank] * lefts[other][nearest]).sum(axis=1)) > _ALIKE
            beside = (gaps < pitch) & alike if other != rank else np.full(len(own), True)
            count += beside
            if other < rank:
                before += beside
                centre = np.where(beside[:, None], points[other][nearest], centre)
                left = np.where(beside[:, None], lefts[other][nearest], left)
        aside = ((centre - own) * left).sum(axis=1) + ((count - 1) / 2 - before) * pitch
        shifts = np.split(aside[:, None] * left, np.cumsum([len(part) for part in parts[rank]]))
        moved = [part + _eased(shift) for part, shift in zip(parts[rank], shifts, strict=False)]
        found.append(joined(moved)[:-1])
    return found


def _evenly(line: ndarray) -> ndarray:
    length = covered(line)[-1]
    return along(line, np.linspace(0, length, int(length / _STEP) + 2))


def _left(line: ndarray) -> ndarray:
    """Of its general way, so that a lane keeps the small bends of the course."""
    ways = _eased(_eased(np.gradient(line, axis=0)))
    return ways[:, ::-1] * (-1, 1) / np.maximum(np.hypot(*ways.T), 1e-12)[:, None]


def _eased(rows: ndarray) -> ndarray:
    half = int(_EASING / _STEP / 2)
    weights = np.full(2 * half + 1, 1 / (2 * half + 1))
    return np.column_stack([np.convolve(np.pad(a, half, "edge"), weights, "valid") for a in rows.T])
