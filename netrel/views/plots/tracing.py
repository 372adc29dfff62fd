"""From courses in degrees to lines on a flat map. A row of NaN parts a line in two."""

from collections.abc import Sequence

import numpy as np
from numpy import ndarray

from netrel.views.plots.layout import Projection

# In degrees of arc. A straight step of this length strays some tens of metres at most.
_LONGEST_STEP = 0.2
_BREAK = np.full((1, 2), np.nan)


def traced(project: Projection, courses: Sequence[ndarray]) -> list[ndarray]:
    """Along great circles. A line that leaves the map at one edge comes back at the other."""
    if not courses:
        return []
    places, owners = _on_great_circles(*_together(courses))
    points, turn = project(places), 360 * project.squeeze
    jumps = np.flatnonzero((np.abs(np.diff(points[:, 0])) > turn / 2) & (np.diff(owners) == 0))
    before, after = points[jumps], points[jumps + 1]
    edge = np.where(before[:, 0] > after[:, 0], turn, 0.0)
    out, back = np.abs(edge - before[:, 0]), np.abs(turn - edge - after[:, 0])
    north = before[:, 1] + (after - before)[:, 1] * out / np.maximum(out + back, 1e-12)
    added = np.column_stack([edge, north, before * np.nan, turn - edge, north]).reshape(-1, 2)
    at = np.repeat(jumps + 1, 3)
    return _parted(np.insert(points, at, added, axis=0), np.insert(owners, at, owners[at]))


def traced_rings(project: Projection, rings: Sequence[ndarray], middle: float) -> list[ndarray]:
    """An area's edge is straight in degrees. Each ring stays whole, and is drawn wherever it comes
    within half a turn of `middle`.
    """
    found, turn = [], 360 * project.squeeze
    for places in rings:
        ring, steps = project(places), np.diff(places[:, 0], prepend=places[0, 0])
        # A step of a whole turn is the side of a box round the world, and crosses nothing.
        steps -= 360 * np.sign(steps) * ((np.abs(steps) > 180) & (np.abs(steps) < 360))
        ring[:, 0] = ring[0, 0] + steps.cumsum() * project.squeeze
        west, east = ring[:, 0].min() - middle, ring[:, 0].max() - middle
        shifts = (s for s in (-turn, 0, turn) if west + s < turn / 2 and east + s > -turn / 2)
        found += [ring + np.array([shift, 0]) for shift in shifts]
    return found


def simplified(lines: Sequence[ndarray], tolerance: float) -> list[ndarray]:
    """Without the points that lie within `tolerance` of what is left."""
    if not lines:
        return []
    import shapely

    points, owners = _together(lines)
    gaps = np.isnan(points[:, 0])
    starts = np.diff(owners, prepend=-1).astype(bool) | np.roll(gaps, 1)
    # Each point's number rides along as its height.
    numbered = np.column_stack([points, np.arange(len(points))])[~gaps]
    parts = shapely.linestrings(numbered, indices=starts.cumsum()[~gaps] - 1)
    left = shapely.get_coordinates(
        shapely.simplify(parts, tolerance, preserve_topology=False), include_z=True
    )
    kept = gaps | starts | np.roll(gaps | starts, -1)
    kept[left[:, 2].astype(int)] = True
    return _parted(points[kept], owners[kept])


def joined(lines: Sequence[ndarray]) -> ndarray:
    """As one line, with a break after each."""
    return np.concatenate([_BREAK[:0], *(each for line in lines for each in (line, _BREAK))])


def chained(lines: Sequence[ndarray]) -> ndarray:
    """As one line, with no break where just two of them meet."""
    import shapely

    parts = [shapely.linestrings(part) for line in lines for part in unbroken(line)]
    chains = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(parts)))
    return joined([shapely.get_coordinates(chain) for chain in chains] or lines)


def unbroken(line: ndarray) -> list[ndarray]:
    gaps = np.isnan(line[:, 0])
    if not gaps.any():
        return [line]
    ends = np.flatnonzero(np.diff(~gaps, prepend=False, append=False)).reshape(-1, 2)
    return [line[start:stop] for start, stop in ends]


def covered(line: ndarray) -> ndarray:
    """How far along an unbroken line each of its points is."""
    return np.append(0, np.hypot(*np.diff(line, axis=0).T).cumsum())


def along(line: ndarray, distances: ndarray) -> ndarray:
    """The points so far along an unbroken line."""
    own = covered(line)
    return np.column_stack([np.interp(distances, own, axis) for axis in line.T])


def _together(lines: Sequence[ndarray]) -> tuple[ndarray, ndarray]:
    """All their points, and the number of the line that owns each."""
    return np.concatenate(lines), np.repeat(np.arange(len(lines)), [len(line) for line in lines])


def _parted(points: ndarray, owners: ndarray) -> list[ndarray]:
    return np.split(points, np.flatnonzero(np.diff(owners)) + 1)


def _on_great_circles(places: ndarray, owners: ndarray) -> tuple[ndarray, ndarray]:
    """With points added along each long step."""
    east, north = np.radians(places).T
    ways = np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )
    angles = 2 * np.arcsin(np.minimum(np.linalg.norm(np.diff(ways, axis=0), axis=1) / 2, 1))
    counts = np.where(np.diff(owners), 0, np.degrees(angles) // _LONGEST_STEP).astype(int)
    steps = np.repeat(np.arange(len(counts)), counts)
    ranks = np.arange(len(steps)) - (counts.cumsum() - counts)[steps] + 1
    gone = angles[steps] * ranks / (counts[steps] + 1)
    x, y, z = np.sin(angles[steps] - gone) * ways[steps].T + np.sin(gone) * ways[steps + 1].T
    added = np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))
    return np.insert(places, steps + 1, added, axis=0), np.insert(owners, steps + 1, owners[steps])
