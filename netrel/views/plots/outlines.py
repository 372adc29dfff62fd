"""Coastlines and borders: Natural Earth at 1:50 million (public domain), by way of world-atlas."""

import functools
from importlib import resources
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from netrel.views.plots.layout import Projection

CREDIT = "Outlines: Natural Earth"
# The outlines are good to some kilometres, and would mislead on the map of a town.
_FEWEST_DEGREES = 1.0


class Outlines(NamedTuple):
    coasts: list[ndarray]
    borders: list[ndarray]


@functools.cache
def _world() -> list[tuple[ndarray, bool]]:
    """Each line's longitudes and latitudes, and whether it is a border."""
    with (resources.files("netrel.views.plots") / "outlines.npz").open("rb") as file:
        data = dict(np.load(file))
    places = data["steps"].T.cumsum(axis=0) / data["steps_per_degree"]
    return list(zip(np.split(places, data["lengths"].cumsum()[:-1]), data["borders"], strict=True))


def outlines(project: Projection, low: ndarray, high: ndarray) -> Outlines:
    """The projected lines that reach into the box between two corners."""
    found = Outlines([], [])
    for places, is_border in _world() if (high - low).max() >= _FEWEST_DEGREES else ():
        points = project(places)
        first, second = points[:-1], points[1:]
        kept = ((np.maximum(first, second) >= low) & (np.minimum(first, second) <= high)).all(1)
        # A step must not cross the map's own edge, nor run along the cut at the 180th meridian.
        kept &= np.abs(first - second)[:, 0] < 180 * project.squeeze
        kept &= np.minimum(np.abs(places[:-1, 0]), np.abs(places[1:, 0])) < 179.97
        ends = np.flatnonzero(np.diff(kept, prepend=False, append=False)).reshape(-1, 2)
        (found.borders if is_border else found.coasts).extend(points[a : b + 1] for a, b in ends)
    return found
