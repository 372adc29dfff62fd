"""The zone of a shape: the centres from which a disc reaches it before it reaches an end.

Zones are polygons in the map's plane, with corners at true distances. They are a little too large,
so that they lose no centre. Shapely's own buffer would not do: the plane's scale varies, and it
smooths a line by up to 1 % of the radius.
"""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from numpy import ndarray
from shapely import Geometry

from netrel.geometry.nearness import RADIUS, Shapes, in_steps, reached_from, seen_from
from netrel.geometry.plane import GEOD

# All of the Earth but two kilometres around the point that the plane lacks.
WORLD = shapely.box(-1e11, -1e11, 1e11, 1e11)
# Beyond this the plane enlarges over tenfold, and the edges of zones are less true.
_NEAR_SIDE = shapely.box(-6 * RADIUS, -6 * RADIUS, 6 * RADIUS, 6 * RADIUS)
# How much too large a zone is: as a part of the radius, and at least in metres.
_SLACK, _LEAST_SLACK = 2e-4, 0.02
# In degrees. A chord of one such step falls short of its arc by 7.5e-5 of the radius.
_TURN = 180 / 128
_HALF_TURN = np.linspace(-90, 90, 129)
_CIRCLE = np.exp(1j * np.radians(np.arange(256) * _TURN))


def polygons(area: Geometry) -> list[Geometry]:
    """Its connected parts, without the lines and points that are left where two areas touch."""
    return [part for part in shapely.get_parts(shapely.get_parts(area)) if part.area > 0]


def well_inside(area: Geometry) -> Geometry:
    """A point of it. Shapely's own choice may lie in a hair that a difference has left on it."""
    if not _NEAR_SIDE.contains(area):
        area = max(polygons(area.intersection(_NEAR_SIDE)), key=shapely.area, default=area)
    core = area.buffer(-area.area / area.length / 2, quad_segs=1)
    return max(polygons(core), key=shapely.area, default=area).point_on_surface()


class Zones:
    """For discs of one radius, in metres. Each stretch's zone is drawn when it is first needed."""

    def __init__(self, shapes: Shapes, radius: float) -> None:
        self.shapes, self.radius, self._plane = shapes, radius, shapes.plane
        self.slack = max(_SLACK * radius, _LEAST_SLACK)
        self._reach = radius + self.slack
        self._drawn: dict[int, Geometry] = {}
        east, north = self._plane.degrees(np.zeros(2))[0]
        self._centre, self._antipode = np.array([east, north]), np.array([east + 180, -north])

    def clear_of_ends(self) -> Geometry:
        """The centres of the discs that touch no end."""
        discs = [self._inside(reached_from(end, self.radius * _CIRCLE)) for end in self.shapes.ends]
        return WORLD.difference(shapely.union_all(discs))

    def part_near(self, area: Geometry, shapes: Sequence[int]) -> Geometry:
        """The part of an area that is in the zone of any of these shapes."""
        if area.is_empty:
            return area
        low, high = np.reshape(area.bounds, (2, 2))
        # Nothing is smaller in the plane than it is on the Earth.
        around = 1.01 * (math.dist(low, high) / 2 + self._reach)
        middle = self._plane.degrees((low + high) / 2)[0]
        zones = np.array(
            list(map(self._zone, self.shapes.near(middle, around, self.shapes.of(shapes))))
        )
        near = zones[shapely.intersects(area, zones)] if len(zones) else []
        return shapely.MultiPolygon(polygons(area.intersection(shapely.union_all(near))))

    def holding(self, point: Geometry, doubt: float) -> list[int]:
        """The shapes in whose zones a point of the plane is, nearest first.

        Distances decide, unless they are within this part of the bound. Then the polygon does.
        """
        shapes, place = self.shapes, self._plane.degrees(shapely.get_coordinates(point))[0]
        bound = min(self._reach, shapes.to_ends(place) * (1 - 1e-12))
        band = doubt and doubt * bound + self.slack
        stretches = shapes.near(place, bound + band)
        gaps = shapes.nearest_steps(place, stretches)[0]
        found = (
            int(shapes.owners[stretch])
            for gap, stretch in sorted(zip(gaps, stretches, strict=True))
            if gap < bound - band or (gap < bound + band and self._zone(stretch).intersects(point))
        )
        return list(dict.fromkeys(found))

    def _zone(self, stretch: int) -> Geometry:
        if stretch not in self._drawn:
            shapes = self.shapes
            course, middle = shapes.stretches[stretch], shapes.middles[stretch]
            size = shapes.sizes[stretch] + self._reach
            longest = self._longest_step(middle, size)
            course = in_steps(course, longest)
            zone = self._around(self._thinned(course, longest))
            for end in shapes.ends[abs(seen_from(middle, shapes.ends)) <= size + self._reach]:
                shadow = _shadow(end, course, 1.01 * self._reach)
                zone = zone.difference(self._inside(in_steps(shadow, longest)))
            self._drawn[stretch] = zone
        return self._drawn[stretch]

    def _longest_step(self, place: ndarray, size: float) -> float:
        """So near this place, a zone's edge of this length bends by a quarter of the slack."""
        far = min((abs(seen_from(self._centre, place[None])[0]) + size) / RADIUS, 3.0)
        curvature = (math.tan(far / 2) + math.tan(self._reach / RADIUS)) / RADIUS
        return math.sqrt(2 * self.slack / curvature)

    def _thinned(self, course: ndarray, longest: float) -> ndarray:
        """Without the points that make no difference at this radius."""
        if len(course) < 8:
            return course
        points = self._plane.flat(course)
        line = shapely.simplify(
            shapely.linestrings(points), self.slack / 4, preserve_topology=False
        )
        line = (
            shapely.segmentize(line, longest * self._plane.scale(points).min())
            if line.length
            else line
        )
        points = shapely.get_coordinates(line)
        return self._plane.degrees(points) if len(points) > 1 else course

    def _around(self, course: ndarray) -> Geometry:
        """The union of a ring round each step. Most of a ring's round ends lies in its neighbours,
        so it has only the arc on the outside of the next bend.
        """
        tails, heads = course[:-1], course[1:]
        leaving, back, length = GEOD.inv(*tails.T, *heads.T)
        bends = np.append((leaving[1:] - back[:-1]) % 360 - 180, 0)[:, None]
        ahead = (bends - 90 + _TURN >= _HALF_TURN) | (bends + 90 - _TURN <= _HALF_TURN)
        behind = np.zeros_like(ahead)
        ahead[:, ::64] = behind[:, ::64] = ahead[-1] = behind[0] = True
        whole = abs(seen_from(self._antipode, tails)) < 2 * (self._reach + length)
        ahead[whole] = behind[whole] = True
        step, corner = np.nonzero(np.hstack([ahead, behind]))
        is_behind, turn = np.divmod(corner, len(_HALF_TURN))
        bearing = np.where(is_behind, leaving[step], back[step]) + 180 + _HALF_TURN[turn]
        starts = course[step + 1 - is_behind]
        corners = np.column_stack(GEOD.fwd(*starts.T, bearing, np.full(len(step), self._reach))[:2])
        rings = shapely.linearrings(self._plane.flat(corners), indices=step)
        return shapely.union_all(_enclosed(rings))

    def _inside(self, ring: ndarray) -> Geometry:
        return _enclosed(np.array([shapely.linearrings(self._plane.flat(ring))]))[0]


def _enclosed(rings: ndarray) -> ndarray:
    """What is to the right of each ring. That is its outside, if it goes round the far point."""
    areas = shapely.polygons(rings)
    for index in np.flatnonzero(~shapely.is_valid(areas)):
        areas[index] = shapely.MultiPolygon(polygons(shapely.make_valid(areas[index])))
    is_outside = shapely.is_ccw(rings) & (shapely.area(areas) > RADIUS**2)
    areas[is_outside] = shapely.difference(WORLD, areas[is_outside])
    return areas


def _shadow(end: ndarray, course: ndarray, reach: float) -> ndarray:
    """The ring round the centres, within `reach` of an end, that are no nearer to the course.

    Inversion about the end turns each circle through it into a line, which misses the course if it
    misses the convex hull of the course's image. So the shadow is the polar dual of that hull.
    """
    ways = seen_from(end, course)
    points = np.tan(abs(ways) / (2 * RADIUS)) * np.exp(1j * np.angle(ways))  # stereographic
    tails, heads, tiny = points[:-1], points[1:], 1e-7 * reach / RADIUS
    # The image of a step is an arc, so halve the angles that steps take up, as seen from the end.
    for _ in range(9):
        is_wide = abs(np.angle(heads * tails.conj(), deg=True)) > _TURN / 2
        is_wide &= np.minimum(abs(tails), abs(heads)) > tiny
        first, last = tails[is_wide], heads[is_wide]
        middles = (first * abs(last) + last * abs(first)) / (abs(first) + abs(last))
        tails = np.concatenate([tails[~is_wide], first, middles])
        heads = np.concatenate([heads[~is_wide], middles, last])
    points, others = np.append(tails, heads), np.append(heads, tails)
    # The end itself has no image. A point just along the step stands for it.
    leaving = others[(abs(points) <= tiny) & (abs(others) > tiny)]
    points = np.append(points[abs(points) > tiny], tiny * leaving / abs(leaving))
    images = np.append(1 / points.conj(), _CIRCLE / math.tan(reach / RADIUS))
    hull = shapely.convex_hull(shapely.linestrings(images.real, images.imag))
    corners = (shapely.get_coordinates(hull) @ (1, 1j))[::-1]
    first, last = corners[:-1], corners[1:]
    dual = 1j * (first - last) / (first.conj() * last).imag  # gnomonic
    ring = reached_from(end, RADIUS * np.arctan(abs(dual)) * np.exp(1j * np.angle(dual)))
    return np.vstack([ring, ring[:1]])
