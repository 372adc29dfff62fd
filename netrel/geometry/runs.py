"""Where one strand runs beside another, or beside itself."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely
from numpy import ndarray

from netrel.geometry.strands import Strands

# Segments at a wider angle are not side by side. Lines that are drawn by hand wobble this much.
_WIDEST = np.cos(np.radians(50))
# Strands that pass across each other at this angle or more, on the whole, only cross or meet,
_CROSSING = np.sin(np.radians(9.5))
# unless they are parallel, to this angle, for a quarter of the way or for so many metres.
_PARALLEL, _LONG_ENOUGH = np.sin(np.radians(5)), 200.0
# As multiples of the distance asked for: the detail that is ignored, and the longest break in
# a run. The outer of two strands is beside nothing for so long as they turn a corner.
_DETAIL, _BREAK = 0.005, 2.0
_SEGMENTS_AT_ONCE, _PAIRS_AT_ONCE = 1000, 100_000


class Run(NamedTuple):
    """Positions `here` on one strand, rising, and the positions `there` that lie beside them."""

    strand: int
    other: int
    here: ndarray
    there: ndarray

    def seen_from_other(self) -> "Run":
        way = 1 if self.there[0] <= self.there[-1] else -1
        return Run(self.other, self.strand, self.there[::way], self.here[::way])


class _Matches(NamedTuple):
    """Parts of segments that lie side by side. `there` is negated if `way` is -1, so it rises."""

    strand: ndarray
    other: ndarray
    way: ndarray
    here: ndarray  # rows of start and end
    there: ndarray
    sine: ndarray  # of the angle from the one to the other


def side_by_side(strands: Strands, within: float) -> list[Run]:
    """Each run once, seen from the side that is first on the axis."""
    starts, ends, strand = strands.segments(_DETAIL * within)
    reach = within * strands.plane.scale((starts + ends)[:, :2] / 2)
    parts = [_matches(starts, ends, strand, reach, *pairs) for pairs in _near(starts, ends, reach)]
    if not parts:
        return []
    found = _Matches(*map(np.concatenate, zip(*parts, strict=True)))
    order = np.lexsort((found.there[:, 0], found.here[:, 0], found.way, found.other, found.strand))
    found = _Matches(*(column[order] for column in found))
    groups = _unbroken(found, _BREAK * within)
    return [_run(found, rows) for rows in groups if not _only_cross(found, rows)]


def _near(starts: ndarray, ends: ndarray, reach: ndarray) -> Iterator[ndarray]:
    """Pairs of segments that may be within reach, a few at a time to spare memory."""
    low, high = np.minimum(starts, ends)[:, :2], np.maximum(starts, ends)[:, :2]
    margin = reach[:, None] / 2
    boxes = shapely.linestrings(np.stack([low - margin, high + margin], axis=1))
    tree = shapely.STRtree(boxes)
    for first in range(0, len(boxes), _SEGMENTS_AT_ONCE):
        pairs = tree.query(boxes[first : first + _SEGMENTS_AT_ONCE])
        pairs[0] += first
        pairs = pairs[:, pairs[0] < pairs[1]]
        yield from np.array_split(pairs, 1 + pairs.shape[1] // _PAIRS_AT_ONCE, axis=1)


def _matches(
    starts: ndarray, ends: ndarray, strand: ndarray, reach: ndarray, a: ndarray, b: ndarray
) -> _Matches:
    """Two points are side by side if they are level along the line that halves the angle.

    That is the same seen from either segment, and gives nothing where one continues the other.
    """
    u, v = _unit(ends[a] - starts[a]), _unit(ends[b] - starts[b])
    turn = u.conj() * v
    fit = np.abs(turn.real) > _WIDEST
    a, b, u, v, turn = a[fit], b[fit], u[fit], v[fit], turn[fit]
    way = np.sign(turn.real)
    middle = u + way * v
    into_frame = middle.conj() / np.abs(middle)
    # In this frame the real part is along the two, and the imaginary part across them.
    a1, b0, b1 = (_flat(rows - starts[a]) * into_frame for rows in (ends[a], starts[b], ends[b]))
    low = np.maximum(0, np.minimum(b0.real, b1.real))
    high = np.minimum(a1.real, np.maximum(b0.real, b1.real))
    slope = (b1 - b0).imag / (b1 - b0).real
    apart, widening = b0.imag - slope * b0.real, slope - a1.imag / a1.real
    widening[np.abs(widening) < 1e-12] = 1e-12
    limits = (-reach[a] - apart) / widening, (reach[a] - apart) / widening
    low, high = np.maximum(low, np.minimum(*limits)), np.minimum(high, np.maximum(*limits))

    level = np.stack([low, high])
    here = starts[a, 2] + level / a1.real * (ends[a, 2] - starts[a, 2])
    there = starts[b, 2] + (level - b0.real) / (b1 - b0).real * (ends[b, 2] - starts[b, 2])
    zigzag = (strand[a] == strand[b]) & (way > 0) & (there[0] - here[0] < 4 * reach[a])
    fit = (high - low > 1e-3) & ~zigzag
    columns = strand[a], strand[b], way, here.T, (way * there).T, way * turn.imag
    return _Matches(*(column[fit] for column in columns))


def _flat(rows: ndarray) -> ndarray:
    return rows[:, 0] + 1j * rows[:, 1]


def _unit(rows: ndarray) -> ndarray:
    return _flat(rows) / np.hypot(rows[:, 0], rows[:, 1])


def _unbroken(found: _Matches, gap: float) -> list[list[int]]:
    """The rows of each run. Several can be under way at once, as a strand may pass twice."""
    runs: list[list[int]] = []
    reached: dict[int, tuple[float, float]] = {}
    pair = None
    columns = found.strand, found.other, found.way, *found.here.T, *found.there.T
    rows = zip(*(column.tolist() for column in columns), strict=True)
    for row, (strand, other, way, start, end, other_start, other_end) in enumerate(rows):
        if pair != (strand, other, way):
            pair, reached = (strand, other, way), {}
        for run, (here, there) in list(reached.items()):
            if start - here > gap:
                del reached[run]
            elif (
                other_start - there <= gap and abs(other_start - there - (start - here)) <= 2 * gap
            ):
                runs[run].append(row)
                reached[run] = max(here, end), max(there, other_end)
                break
        else:
            reached[len(runs)] = end, other_end
            runs.append([row])
    return runs


def _only_cross(found: _Matches, rows: list[int]) -> bool:
    sine, lengths = found.sine[rows], found.here[rows, 1] - found.here[rows, 0]
    whole, parallel = lengths.sum(), lengths @ (abs(sine) < _PARALLEL)
    return abs(sine @ lengths) > _CROSSING * whole and parallel < min(whole / 4, _LONG_ENOUGH)


def _run(found: _Matches, rows: list[int]) -> Run:
    here, there = (np.sort(side[rows], axis=None) for side in (found.here, found.there))
    first = rows[0]
    return Run(int(found.strand[first]), int(found.other[first]), here, found.way[first] * there)
