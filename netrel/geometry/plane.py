"""One plane for a whole map, wherever on the Earth it lies.

The projection is stereographic, so it has no date line and no pole, and near any one point it
enlarges every direction alike. A short distance in it is the true one times `Plane.scale`.
A step between two points of a course is a geodesic on WGS 84.
"""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy import ndarray
from pyproj import Geod, Proj

GEOD = Geod(ellps="WGS84")
RADIUS = 6_371_008.8
# In metres: how far a line in the plane may stray from the geodesic that it stands for.
_MOST_STRAY = 0.1


def step_lengths(points: ndarray) -> ndarray:
    """In metres, from each row of longitude and latitude to the next."""
    return GEOD.inv(*points[:-1].T, *points[1:].T)[2] if len(points) > 1 else np.empty(0)


def length_km(course: ndarray) -> float:
    return float(step_lengths(course).sum()) / 1000


class Plane:
    """In metres, around these places: rows of longitude and latitude."""

    def __init__(self, places: ndarray) -> None:
        east, north = _centre(places)
        self._project = Proj(proj="stere", lon_0=east, lat_0=north, ellps="WGS84")

    def flat(self, places: ndarray) -> ndarray:
        return np.column_stack(self._project(*np.asarray(places, float).reshape(-1, 2).T))

    def degrees(self, points: ndarray) -> ndarray:
        return np.column_stack(self._project(*points.reshape(-1, 2).T, inverse=True))

    def scale(self, points: ndarray) -> ndarray:
        """How many metres of the plane a true metre is, at each of these points."""
        return 1 + (points**2).sum(axis=-1) / (2 * RADIUS) ** 2

    def lines(self, courses: Sequence[ndarray]) -> ndarray:
        """Shapely's lines, with points added where a long step bends in the plane."""
        if not len(courses):
            return np.empty(0, object)
        owners = np.repeat(np.arange(len(courses)), [len(course) for course in courses])
        points, owners = self.followed(np.concatenate(courses), owners)
        return shapely.linestrings(points, indices=owners)

    def followed(self, places: ndarray, owners: ndarray) -> tuple[ndarray, ndarray]:
        """The points and owners of `lines`, from all the courses' places in one array."""
        points = self.flat(places)
        steps = np.flatnonzero(owners[1:] == owners[:-1])
        while len(steps := steps[self._may_stray(points[steps], points[steps + 1])]):
            heading, _, length = GEOD.inv(*places[steps].T, *places[steps + 1].T)
            middles = np.column_stack(GEOD.fwd(*places[steps].T, heading, length / 2)[:2])
            places = np.insert(places, steps + 1, middles, axis=0)
            points = np.insert(points, steps + 1, self.flat(middles), axis=0)
            owners = np.insert(owners, steps + 1, owners[steps])
            steps = ((steps + np.arange(len(steps)))[:, None] + (0, 1)).ravel()
        return points, owners

    def _may_stray(self, starts: ndarray, ends: ndarray) -> ndarray:
        """A geodesic's curvature in the plane grows with its distance from the centre."""
        far = np.maximum(np.hypot(*starts.T), np.hypot(*ends.T))
        true_squared = ((ends - starts) ** 2).sum(axis=1) / self.scale((starts + ends) / 2) ** 2
        return true_squared * far / (16 * RADIUS**2) > _MOST_STRAY


def _centre(places: ndarray) -> tuple[float, float]:
    """The middle of the places. If they lie all round the Earth, opposite its emptiest part."""
    sample = unit_vectors(places[:: max(1, len(places) // 20_000)])
    centre = sample.mean(axis=0)
    if (sample @ centre).min() <= 0:
        grid = unit_vectors(np.mgrid[-177:180:15, -82:90:15].reshape(2, -1).T)
        centre = -grid[(sample @ grid.T).max(axis=0).argmin()]
    x, y, z = centre
    return float(np.degrees(np.arctan2(y, x))), float(np.degrees(np.arctan2(z, np.hypot(x, y))))


def unit_vectors(places: ndarray) -> ndarray:
    east, north = np.radians(places).T
    return np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )
