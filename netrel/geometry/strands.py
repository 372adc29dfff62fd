"""Courses chained into strands, and all of those laid along one axis.

A position on the axis, in true metres, names one place on one course. So a part of a course is a
pair of numbers, however many short lines it takes.
"""

import bisect
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from numpy import ndarray

from netrel.geometry.chains import chained
from netrel.geometry.plane import Plane, step_lengths

# In metres: ends this close are taken to touch.
_TOUCH = 5.0
# In metres: on the axis between two strands, so that no position belongs to both.
_SPACE = 1.0


class Strands:
    """The longest comes first. They are the same in whatever order and direction the courses come.

    Each of `points` has its `position` and its `strand`. Each strand has its `span` on the axis
    and its `owner`, and each course its length in `metres`.
    """

    def __init__(self, courses: Sequence[ndarray], owners: Sequence[int]) -> None:
        turned = [min(each, each[::-1], key=ndarray.tobytes) for each in courses]
        order = sorted(range(len(turned)), key=lambda i: (turned[i].tobytes(), owners[i]))
        places = np.concatenate([turned[i] for i in order])
        self.plane = Plane(places)
        line = np.repeat(np.arange(len(order)), [len(turned[i]) for i in order])
        points, line = self.plane.followed(places, line)
        steps = step_lengths(places if len(points) == len(places) else self.plane.degrees(points))
        steps[line[1:] != line[:-1]] = 0
        along = np.concatenate([[0], steps.cumsum()])
        first = np.searchsorted(line, np.arange(len(order)))
        last = np.append(first[1:], len(line)) - 1
        lengths = along[last] - along[first]
        self.metres = dict(zip(order, lengths.tolist(), strict=True))

        ends = points[np.column_stack([first, last]).ravel()]
        inner = np.column_stack(
            [
                np.minimum(np.searchsorted(along, along[first] + _TOUCH), last),
                np.maximum(np.searchsorted(along, along[last] - _TOUCH) - 1, first),
            ]
        )
        kinds = np.asarray(owners)[order]
        reach = _TOUCH * self.plane.scale(ends)
        chains = chained(ends, points[inner.ravel()], reach, kinds.repeat(2))
        chains.sort(key=lambda chain: -sum(lengths[i] for i, _ in chain))

        self.owner = [int(kinds[chain[0][0]]) for chain in chains]
        self.span: list[tuple[float, float]] = []
        self._starts: list[float] = []
        self._courses: list[int] = []
        rows, positions, counts, reached = [], [], [], 0.0
        for chain in chains:
            start = reached
            for i, backwards in chain:
                own = np.arange(first[i], last[i] + 1)[:: -1 if backwards else 1]
                rows.append(own)
                positions.append(reached + np.abs(along[own] - along[own[0]]))
                self._starts.append(reached)
                self._courses.append(order[i])
                reached += float(lengths[i])
            self.span.append((start, reached))
            counts.append(sum(last[i] + 1 - first[i] for i, _ in chain))
            reached += _SPACE
        self.points, self.position = points[np.concatenate(rows)], np.concatenate(positions)
        self.strand = np.repeat(np.arange(len(chains)), counts)

    def segments(self, tolerance: float) -> tuple[ndarray, ndarray, ndarray]:
        """Starts and ends, as rows of x, y and position, and strands, without needless detail."""
        lines = shapely.linestrings(*self.points.T, self.position, indices=self.strand)
        lines = shapely.simplify(lines, tolerance, preserve_topology=False)
        rows, strand = shapely.get_coordinates(lines, include_z=True, return_index=True)
        steps = np.diff(rows, axis=0)
        real = (strand[1:] == strand[:-1]) & steps[:, :2].any(axis=1) & (steps[:, 2] > 0)
        return rows[:-1][real], rows[1:][real], strand[1:][real]

    def courses_in(self, start: float, end: float) -> Iterator[tuple[int, float, float]]:
        """Each course in this part of a strand, with the positions between which it lies there."""
        first = max(bisect.bisect_right(self._starts, start) - 1, 0)
        for i in range(first, bisect.bisect_left(self._starts, end)):
            course, begins = self._courses[i], self._starts[i]
            yield course, max(start, begins), min(end, begins + self.metres[course])

    def between(self, start: float, end: float) -> ndarray:
        """The points of this part of a strand."""
        first = max(int(self.position.searchsorted(start, "right")) - 1, 0)
        near = slice(first, int(self.position.searchsorted(end)) + 1)
        known = self.position[near]
        wanted = np.unique(np.concatenate([[start, end], known[(known > start) & (known < end)]]))
        return np.column_stack([np.interp(wanted, known, axis) for axis in self.points[near].T])
