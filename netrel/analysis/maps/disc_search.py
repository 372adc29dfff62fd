"""Find the discs that cut a direction.

A disc cuts it only if it hits every *witness*, which is a path or a flow that carries the service.
So take any centre in the area that is left. If a witness survives there, keep only the part of the
area from which a disc reaches that witness. If none does, a cut is found, and the part from which a
disc hits all of that cut is done with. Only the zones near what is left are ever drawn.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely
from numpy import ndarray
from shapely import Geometry

from netrel.analysis.maps.exposure import Exposure
from netrel.engine.budget import Budget
from netrel.geometry.disc_fitting import Disc, centre_for, smallest_near
from netrel.geometry.nearness import RADIUS, Shapes
from netrel.geometry.plane import GEOD
from netrel.geometry.zones import WORLD, Zones, polygons, well_inside

# In metres: the search for the smallest disc starts here, and widens by the factor.
_FIRST_RADIUS, _WIDER = 1000.0, 100


class Region(NamedTuple):
    """Connected centres of discs that cut. Each such disc hits all of one of the `cuts`."""

    centre: ndarray
    cuts: list[frozenset[int]]
    rings: list[ndarray]  # the outline, and then its holes
    area: float  # in square metres


class _Finding(NamedTuple):
    """At one centre: a cut that the disc hits, or else a witness that it misses."""

    is_cut: bool
    shapes: frozenset[int]


class _Piece(NamedTuple):
    """Connected centres of discs that hit one cut."""

    cut: frozenset[int]
    area: Geometry
    centre: ndarray


class DiscSearch:
    """Lengths are in metres. At the deadline a LimitError is raised, and what was found is kept."""

    def __init__(self, exposure: Exposure, budget: Budget) -> None:
        self.shapes = Shapes(exposure.courses, exposure.ends)
        self.smallest: Disc | None = None
        self.smallest_cut = frozenset[int]()
        self._exposure, self._budget = exposure, budget
        self._pieces, self._longest_edge = list[_Piece](), np.inf

    def find_regions(self, radius: float) -> None:
        zones = Zones(self.shapes, radius)
        self._longest_edge = (
            RADIUS * zones.slack
        ) ** 0.5  # so short an edge is straight on any map
        for cut, area, start in self._candidates(zones, zones.clear_of_ends()):
            if (centre := centre_for(self.shapes, sorted(cut), start, radius)) is not None:
                self._pieces.append(_Piece(cut, area, centre))

    def regions(self) -> list[Region]:
        """The largest first."""
        pieces, found = sorted(self._pieces, key=lambda piece: -piece.area.area), []
        inner = shapely.STRtree([well_inside(piece.area) for piece in pieces])
        for area in polygons(shapely.union_all([piece.area for piece in pieces])):
            if own := [pieces[index] for index in sorted(inner.query(area, "intersects"))]:
                cuts = list(dict.fromkeys(piece.cut for piece in own))
                rings = self._rings(area)
                # An area is signed by the side of its ring that it lies on.
                size = sum(GEOD.polygon_area_perimeter(*ring.T)[0] for ring in rings)
                found.append(Region(own[0].centre, cuts, rings, size % (4 * np.pi * RADIUS**2)))
        return sorted(found, key=lambda region: -region.area)

    def _rings(self, area: Geometry) -> list[ndarray]:
        plane, found = self.shapes.plane, []
        for ring in shapely.get_rings(shapely.geometry.polygon.orient(area)):
            if ring.bounds != WORLD.bounds:
                longest = self._longest_edge * plane.scale(shapely.get_coordinates(ring)).min()
                found.append(plane.degrees(shapely.get_coordinates(ring.segmentize(longest))))
        return found

    def find_smallest(self, most: float) -> None:
        """Zones grow with the radius, so a search at one radius meets every smaller disc."""
        radius = _FIRST_RADIUS
        while True:
            for cut, _, start in self._candidates(Zones(self.shapes, radius), WORLD):
                disc = smallest_near(self.shapes, sorted(cut), start)
                if disc and disc.radius < (self.smallest.radius if self.smallest else most):
                    self.smallest, self.smallest_cut = disc, cut
                    if disc.radius < 0.9 * radius:
                        break  # to go on with smaller zones
            least = self.smallest.radius if self.smallest else most
            if not least or abs(least - radius) <= 1e-5 * radius:
                return
            radius = min(_WIDER * radius, least)

    def _candidates(self, zones: Zones, allowed: Geometry) -> Iterator[_Piece]:
        """Pieces that together hold every allowed centre that cuts. Their centres are guesses."""
        exposure, hitting = self._exposure, dict[frozenset[int], Geometry]()
        first = exposure.witness(()) or frozenset()
        # Each area goes with the witnesses and cuts that have shaped it.
        areas = polygons(zones.part_near(allowed, sorted(first)))
        left = [(area, {_Finding(False, first)}) for area in areas]
        while left:
            self._budget.check("The search")
            area, tried = left.pop()
            if not (finding := self._finding(zones, area, tried)):
                continue  # a sliver that rounding has left
            is_cut, shapes = finding
            if is_cut and shapes not in hitting:
                hitting[shapes] = allowed
                for shape in shapes:
                    hitting[shapes] = zones.part_near(hitting[shapes], [shape])
                yield from self._pieces_of(shapes, hitting[shapes])
            if is_cut:
                rest = polygons(area.difference(hitting[shapes]))
                # Rounding leaves hairs along the edge of what was taken away.
                rest = [part for part in rest if part.area / part.length > zones.slack / 1000]
            else:
                rest = polygons(zones.part_near(area, sorted(shapes)))
            left += [(part, tried | {finding}) for part in rest]

    def _finding(self, zones: Zones, area: Geometry, tried: set[_Finding]) -> _Finding | None:
        """A new one in this area. The first try is quick, but can go wrong near an edge."""
        tries = [(shapely.point_on_surface, 0.0), (well_inside, 0.01)]
        if area.area / area.length > zones.slack:
            tries.append((well_inside, 1.0))  # it is no sliver, so the polygons alone must decide
        for point_of, doubt in tries:
            hit = zones.holding(point_of(area), doubt)
            witness = self._exposure.witness(set(hit))
            is_cut = witness is None
            finding = _Finding(is_cut, self._exposure.minimal(hit) if witness is None else witness)
            if finding not in tried:
                return finding
        return None

    def _pieces_of(self, cut: frozenset[int], area: Geometry) -> Iterator[_Piece]:
        for part in polygons(area):
            self._budget.check("The search")
            inner = shapely.get_coordinates(well_inside(part))
            yield _Piece(cut, part, self.shapes.plane.degrees(inner)[0])
