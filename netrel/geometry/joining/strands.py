"""A map's courses laid end to end, so that one number names any place on any of them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numpy import ndarray

from netrel.geometry.plane import GEOD, Plane, step_lengths

# In metres, between one strand's last position and the next one's first.
_SPACING = 10.0
_AT_ONCE = 5000


class Passes(NamedTuple):
    """Where strands come closest to points. Each array has an entry for each such place."""

    point: ndarray
    at: ndarray
    gap: ndarray


class Strands:
    """Positions are in true metres. A strand of two equal places stands for a point."""

    def __init__(self, courses: Sequence[ndarray]) -> None:
        sizes = np.fromiter(map(len, courses), int, len(courses))
        self._places, owners = np.concatenate(courses), np.repeat(np.arange(len(sizes)), sizes)
        self._drawn_at = _positions(self._places, owners)
        last = sizes.cumsum() - 1
        first = last - sizes + 1
        self.starts, self.ends = self._drawn_at[first], self._drawn_at[last]
        self.plane = Plane(self._places)
        self._points, owners = self.plane.followed(self._places, owners)
        self._at = self._drawn_at
        if len(self._points) > len(self._places):
            self._at = self._with_added_points(owners)
        self._steps = np.flatnonzero(owners[1:] == owners[:-1])
        steps = np.stack([self._points[self._steps], self._points[self._steps + 1]], axis=1)
        self._tree = shapely.STRtree(shapely.linestrings(steps))

    def _with_added_points(self, owners: ndarray) -> ndarray:
        """Strands must start and end at just the positions that they have without them."""
        at = _positions(self.plane.degrees(self._points), owners)
        first = np.flatnonzero(np.diff(owners, prepend=-1))
        at = np.minimum(at - at[first][owners] + self.starts[owners], self.ends[owners])
        at[first], at[np.append(first[1:], len(at)) - 1] = self.starts, self.ends
        return at

    def strand(self, at: ndarray) -> ndarray:
        return np.searchsorted(self.starts, at, "right") - 1

    def points(self, at: ndarray) -> ndarray:
        """In the plane."""
        return np.column_stack([np.interp(at, self._at, each) for each in self._points.T])

    def places(self, at: ndarray) -> ndarray:
        """In degrees. A place that was drawn is given as it was."""
        before = np.searchsorted(self._drawn_at, at, "right") - 1
        places, beyond = self._places[before], at - self._drawn_at[before]
        if len(inside := np.flatnonzero(beyond > 0)):
            start, end = places[inside].T, self._places[before[inside] + 1].T
            found = GEOD.fwd(*start, GEOD.inv(*start, *end)[0], beyond[inside])
            places[inside] = np.column_stack(found[:2]).round(9)
        return places

    def courses(self, starts: ndarray, ends: ndarray) -> list[ndarray]:
        """In degrees, from each of these positions to its end."""
        return _between(self._places, self._drawn_at, starts, ends, self.places)

    def lines(self, starts: ndarray, ends: ndarray) -> ndarray:
        """The same as Shapely's lines in the plane."""
        courses = _between(self._points, self._at, starts, ends, self.points)
        owners = np.repeat(np.arange(len(courses)), [len(course) for course in courses])
        return shapely.linestrings(np.concatenate(courses), indices=owners)

    def passes(self, points: ndarray, within: float) -> Passes:
        """One for each time that a strand comes within this distance of a point of the plane."""
        found = []
        for first in range(0, max(len(points), 1), _AT_ONCE):
            point, at, gap = self._passes(points[first : first + _AT_ONCE], within)
            found.append((point + first, at, gap))
        return Passes(*map(np.concatenate, zip(*found, strict=True)))

    def _passes(self, points: ndarray, within: float) -> Passes:
        scale = self.plane.scale(points)
        reach = (within * scale)[:, None]
        point, step = self._tree.query(shapely.box(*(points - reach).T, *(points + reach).T))
        order = np.lexsort((step, point))
        point, step = point[order], self._steps[step[order]]
        start = self._points[step]
        along, aside = self._points[step + 1] - start, points[point] - start
        share = (along * aside).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-30)
        share = share.clip(0, 1)
        gap = np.hypot(*(aside - share[:, None] * along).T) / scale[point]
        point, step, share, gap = (each[gap <= within] for each in (point, step, share, gap))
        run = ((np.diff(point, prepend=-1) != 0) | (np.diff(step, prepend=-2) != 1)).cumsum()
        best = np.lexsort((gap, run))[np.flatnonzero(np.diff(run, prepend=0))]
        before, after = self._at[step[best]], self._at[step[best] + 1]
        at = np.minimum(before + share[best] * (after - before), after)
        return Passes(point[best], at, gap[best])


def _positions(places: ndarray, owners: ndarray) -> ndarray:
    steps = np.where(owners[1:] == owners[:-1], step_lengths(places), _SPACING)
    return np.concatenate([[0.0], steps.cumsum()])


def _between(
    vertices: ndarray,
    at: ndarray,
    starts: ndarray,
    ends: ndarray,
    locate: Callable[[ndarray], ndarray],
) -> list[ndarray]:
    first = np.searchsorted(at, starts, "right")
    sizes = np.maximum(np.searchsorted(at, ends, "left") - first, 0) + 2
    stops = sizes.cumsum()
    rows = np.arange(sizes.sum()) + np.repeat(first - 1 - (stops - sizes), sizes)
    found = vertices[np.minimum(rows, len(vertices) - 1)]
    found[stops - sizes], found[stops - 1] = locate(starts), locate(ends)
    return [found[stop - size : stop] for stop, size in zip(stops, sizes, strict=True)]
