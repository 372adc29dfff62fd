"""Many courses at once, from their text and to GeoJSON."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from numpy import ndarray

from netrel.attributes.geography import course_of
from netrel.geometry.plane import GEOD

_DIGITS = 7  # of a degree, which is a centimetre


def courses_of(texts: Sequence[object]) -> list[ndarray]:
    """What `course_of` gives for each, in a fraction of its time."""
    plain = [
        text if isinstance(text, str) and text[:12] == "LINESTRING (" else None for text in texts
    ]
    with np.errstate(invalid="ignore"):
        lines = shapely.from_wkt(np.array(plain, object), on_invalid="ignore")
    places, owners = shapely.get_coordinates(lines, return_index=True)
    odd = set(owners[~(np.abs(places) <= (360, 90)).all(axis=1)].tolist())
    found = np.split(places, np.searchsorted(owners, np.arange(1, len(texts))))
    return [
        course if len(course) > 1 and index not in odd else np.array(course_of(text))
        for index, (text, course) in enumerate(zip(texts, found, strict=False))
    ]


def as_geojson(course: ndarray) -> dict[str, Any]:
    """A line, cut where it crosses the date line, or a GIS would draw it round the Earth."""
    if np.ptp(course[:, 0]) > 180:
        course = in_short_steps(course, 0.1)
    parts, head, start = [], list[Any](), 0
    for step in np.flatnonzero(np.abs(np.diff(course[:, 0])) > 180).tolist():
        (x0, y0), (x1, y1) = course[step : step + 2]
        edge, across = np.copysign(180, x0), 360 - abs(x1 - x0)
        latitude = y0 + (y1 - y0) * abs(edge - x0) / (across or 1)
        parts.append([*head, *course[start : step + 1], (edge, latitude)])
        head, start = [(-edge, latitude)], step + 1
    parts.append([*head, *course[start:]])
    lines = [np.round(part, _DIGITS).tolist() for part in parts]
    if len(lines) == 1:
        return {"type": "LineString", "coordinates": lines[0]}
    return {"type": "MultiLineString", "coordinates": lines}


def in_short_steps(course: ndarray, most_degrees: float = 1.0) -> ndarray:
    """With points added along each long geodesic, for a map on which those are not straight."""
    steps = np.abs((np.diff(course, axis=0) + 180) % 360 - 180)
    counts = (steps.max(axis=1) // most_degrees).astype(int)
    for step in np.flatnonzero(counts)[::-1]:
        added = GEOD.npts(*course[step], *course[step + 1], counts[step])
        course = np.insert(course, step + 1, added, axis=0)
    return course
