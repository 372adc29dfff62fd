"""Which courses and places touch which areas.

An area's edge is straight in degrees, as a GIS draws it, so that a box of parallels and meridians
stays one. A course's step is a geodesic, as everywhere.
"""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy import ndarray

from netrel.geometry.plane import GEOD

# In metres. So short a step is straight in degrees too, to within a metre up to 85° north.
_STEP = 2000.0


def area(polygons: Sequence[Sequence[ndarray]]) -> shapely.Geometry:
    """Each polygon is its outer ring, and then those of its holes."""
    parts = []
    for outer, *holes in polygons:
        ring = _ring(outer)
        inner = (_ring(hole) for hole in holes)
        middle = (ring[:, 0].min() + ring[:, 0].max()) / 2
        inner = (hole - (360 * round((hole[:, 0].mean() - middle) / 360), 0) for hole in inner)
        parts.append(shapely.Polygon(ring, list(inner)))
    return shapely.union_all(shapely.make_valid(parts))


def area_text(shape: shapely.Geometry) -> str:
    """In well-known text. Mending a ring may have left lines beside its polygons."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    polygons = parts[shapely.get_dimensions(parts) == 2]
    whole = polygons[0] if len(polygons) == 1 else shapely.MultiPolygon(list(polygons))
    return str(shapely.to_wkt(whole, rounding_precision=7))


def _ring(points: ndarray) -> ndarray:
    """Unbroken at the date line. One that goes round a pole is closed through it."""
    ring = np.vstack([points, points[:1]])
    steps = np.diff(ring[:, 0])
    # From one edge of the map to the other is a box round the world, and no crossing.
    crossings = np.where((abs(steps) > 180) & (abs(steps) < 360), np.sign(steps), 0)
    ring[1:, 0] -= 360 * crossings.cumsum()
    if crossings.sum():
        pole = np.copysign(90, ring[:, 1].mean())
        ring = np.vstack([ring, [ring[-1, 0], pole], [ring[0, 0], pole]])
    return ring if len(ring) > 3 else np.vstack([ring, ring[[-1, -1]]])


def touching(areas: Sequence[shapely.Geometry], courses: Sequence[ndarray]) -> list[list[int]]:
    """For each area, the courses that touch it. A course of one point is a place."""
    found: list[set[int]] = [set() for _ in areas]
    tree = shapely.STRtree([_followed(course) for course in courses])
    for turn in (-360, 0, 360):
        moved = shapely.transform(np.array(areas, object), np.array([turn, 0]).__add__)
        for each, course in tree.query(moved, "intersects").T.tolist():
            found[each].add(course)
    return [sorted(each) for each in found]


def _followed(course: ndarray) -> shapely.Geometry:
    if len(course) == 1 or (course == course[0]).all():
        return shapely.Point(course[0])
    headings, _, lengths = GEOD.inv(*course[:-1].T, *course[1:].T)
    counts = np.ceil(lengths / _STEP).astype(int)
    steps = np.repeat(np.arange(len(counts)), counts)
    along = np.arange(len(steps)) - np.repeat(counts.cumsum() - counts, counts)
    way = lengths[steps] * along / counts[steps]
    points = np.column_stack(GEOD.fwd(*course[steps].T, headings[steps], way)[:2])
    points[along == 0] = course[steps[along == 0]]  # to the last digit
    points = np.vstack([points, course[-1]])
    points[:, 0] = np.unwrap(points[:, 0], period=360)
    return shapely.LineString(points)
