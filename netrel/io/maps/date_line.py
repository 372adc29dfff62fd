"""A GIS draws a step from 179° to -179° round the whole Earth, so lines are cut at 180°."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from numpy import ndarray

from netrel.io.maps.features import Feature


def cut(feature: Feature) -> Feature:
    return feature._replace(
        lines=tuple(piece for line in feature.lines for piece in _pieces(line)),
        areas=tuple(tuple(_unbroken(ring, area[0]) for ring in area) for area in feature.areas),
    )


def _pieces(line: ndarray) -> list[ndarray]:
    line = np.asarray(line, float)
    if not (np.abs(np.diff(line[:, 0])) > 180).any():
        return [line]
    places = [(x if abs(x) <= 180 else (x + 180) % 360 - 180, y) for x, y in line.tolist()]
    pieces = [[places[0]]]
    for start, end in itertools.pairwise(places):
        if abs(end[0] - start[0]) > 180:
            edge, latitude = math.copysign(180, start[0]), _crossing(start, end)
            if start != (edge, latitude):
                pieces[-1].append((edge, latitude))
            pieces.append([] if end == (-edge, latitude) else [(-edge, latitude)])
        pieces[-1].append(end)
    return [np.array(piece) for piece in pieces if len(piece) > 1] or [line[[0, 0]]]


def _crossing(start: Sequence[float], end: Sequence[float]) -> float:
    """The latitude at which the great circle meets the date line."""
    if abs(start[0]) == 180 or abs(end[0]) == 180:
        return start[1] if abs(start[0]) == 180 else end[1]
    before, after = (math.radians(180 - abs(place[0])) for place in (start, end))
    first, last = (math.tan(math.radians(place[1])) for place in (start, end))
    rise = first * math.sin(after) + last * math.sin(before)
    return math.degrees(math.atan2(rise, math.sin(before + after)))


def _unbroken(ring: ndarray, outer: ndarray) -> ndarray:
    """An area stays in one piece, with longitudes that run on past 180°."""
    east = np.unwrap([outer[0, 0], *ring[:, 0]], period=360)[1:]
    # One that goes round a pole, or spans the whole map, has no other side to move to.
    if abs(east[0] - east[-1]) > 180 or np.abs(east).max() > 360 or np.ptp(outer[:, 0]) == 360:
        return ring
    return np.column_stack([east, ring[:, 1]])


def mended(feature: Feature) -> Feature:
    """With its lines as they were before `cut`."""
    if len(feature.lines) < 2:
        return feature
    lines = [feature.lines[0]]
    for line in feature.lines[1:]:
        x, y = lines[-1][-1]
        if abs(x) == 180 and (-x, y) == tuple(line[0]):
            was_added = abs(_crossing(lines[-1][-2], line[1]) - y) < 1e-11
            lines[-1] = np.concatenate([lines[-1][: -1 if was_added else None], line[1:]])
        else:
            lines.append(line)
    return feature._replace(lines=tuple(lines))
