"""Move a disc, by true distances, until it touches some shapes and no end."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from netrel.geometry.nearness import Shapes, reached_from, seen_from, to_steps
from netrel.geometry.plane import GEOD

# In metres: a radius under this counts as none.
_POINT = 1e-3
# As a part of the radius: by how much a disc keeps off an end.
_CLEARANCE = 1e-8
_MOST_ROUNDS = 25


class Disc(NamedTuple):
    radius: float  # in metres
    centre: ndarray


class _Measures(NamedTuple):
    """Lengths in metres, each with the direction in which it grows, as `seen_from` gives one."""

    lengths: ndarray
    slopes: ndarray


def centre_for(shapes: Shapes, cut: Sequence[int], start: ndarray, radius: float) -> ndarray | None:
    """A centre at or near `start` from which a disc of this radius does so, if there is one."""

    def overshoot(place: ndarray, steps: ndarray) -> _Measures:
        gaps, ends = _away(to_steps(place, steps)), _away(seen_from(place, shapes.ends))
        return _Measures(
            np.append(gaps.lengths - radius, radius - ends.lengths),
            np.append(gaps.slopes, -ends.slopes),
        )

    place, before = start, np.inf
    for _ in range(_MOST_ROUNDS):
        steps = _nearest_steps(shapes, cut, place)
        if (worst := overshoot(place, steps).lengths.max()) < 0:
            return place
        if worst > before - _CLEARANCE * radius:
            break
        place, before = _lowest(place, radius, steps, overshoot, -radius / 2), worst
    return None


def smallest_near(shapes: Shapes, cut: Sequence[int], start: ndarray) -> Disc | None:
    """The smallest disc that does so among those near `start`, if there is one."""

    def gaps(place: ndarray, steps: ndarray) -> _Measures:
        return _away(to_steps(place, steps))

    def leads(place: ndarray, steps: ndarray) -> _Measures:
        return _leads(place, steps, shapes.ends)

    best, place = None, start
    for attempt in range(_MOST_ROUNDS):
        steps = _nearest_steps(shapes, cut, place)
        radius = float(gaps(place, steps).lengths.max())
        if leads(place, steps).lengths.min() > _CLEARANCE * max(radius, 10.0) / 10:
            if best and attempt > 1 and radius > best.radius * (1 - _CLEARANCE / 10):
                break
            if not best or radius < best.radius:
                best = Disc(min(radius, shapes.to_ends(place)), place)
            # Among steps that all leave one end, a disc can shrink towards that end for ever.
            if radius < _POINT or (radius < 1 and _leaving(steps, shapes.ends).all(axis=1).any()):
                return Disc(0.0, place)
        elif attempt > 3:
            break
        place = _lowest(place, max(radius, 10.0), steps, gaps, 0.0, leads)
    return best


def _nearest_steps(shapes: Shapes, cut: Sequence[int], place: ndarray) -> ndarray:
    stretches = shapes.of(cut)
    gaps, steps = shapes.nearest_steps(place, stretches)
    order = gaps.argsort()
    return steps[order[np.unique(shapes.owners[stretches[order]], return_index=True)[1]]]


def _away(ways: ndarray) -> _Measures:
    return _Measures(abs(ways), -np.exp(1j * np.angle(ways)))


def _leaving(steps: ndarray, ends: ndarray) -> ndarray:
    """For each end and step, whether the step has one of its two places there."""
    gaps = np.array([abs(seen_from(end, steps.reshape(-1, 2))) for end in ends])
    return (gaps.reshape(len(ends), -1, 2) < 1e-6).sum(axis=2) == 1


def _leads(place: ndarray, steps: ndarray, ends: ndarray) -> _Measures:
    """For each step and end, a length that is positive if the step is the nearer of the two.

    That is the difference of their distances. For a step that leaves the end it would be 0 all
    over one side, so there it is how far the place lies in the step's direction.
    """
    gaps, to_ends = _away(to_steps(place, steps)), _away(seen_from(place, ends))
    lengths = to_ends.lengths[:, None] - gaps.lengths
    slopes = to_ends.slopes[:, None] - gaps.slopes
    for row, leaves in enumerate(_leaving(steps, ends)):
        ways = seen_from(ends[row], np.vstack([place, *steps]))
        way, ways = ways[0], ways[1:].reshape(-1, 2)
        turns = np.exp(1j * (np.angle(ways[leaves].sum(axis=1)) - np.angle(way)))
        lengths[row, leaves], slopes[row, leaves] = (
            abs(way) * turns.real,
            to_ends.slopes[row] * turns,
        )
    return _Measures(lengths.ravel(), slopes.ravel())


Measure = Callable[[ndarray, ndarray], _Measures]


def _lowest(
    start: ndarray,
    scale: float,
    steps: ndarray,
    measure: Measure,
    floor: float,
    positive: Measure | None = None,
) -> ndarray:
    """Where the greatest of some lengths is least, down to a `floor`, while others are `positive`.

    The unknowns are the way from `start`, north and east, and that length, in units of `scale`.
    """
    from scipy.optimize import minimize

    known: dict[bytes, tuple[ndarray, ndarray]] = {}

    def conditions(unknowns: ndarray) -> tuple[ndarray, ndarray]:
        if (key := unknowns.tobytes()) not in known:
            way = scale * complex(*unknowns[:2])
            *place, back = GEOD.fwd(*start, np.angle(way, deg=True), abs(way))
            lengths, slopes = measure(np.array(place), steps)
            values, slopes, rises = unknowns[2] - lengths / scale, -slopes, np.ones(len(slopes))
            if positive:
                more = positive(np.array(place), steps)
                values = np.append(values, more.lengths / scale - _CLEARANCE)
                slopes, rises = np.append(slopes, more.slopes), np.append(rises, 0 * more.lengths)
            slopes = slopes * np.exp(1j * (np.angle(way) - np.radians(back + 180)))  # north turns
            known[key] = values, np.column_stack([slopes.real, slopes.imag, rises])
        return known[key]

    found = minimize(
        lambda unknowns: unknowns[2],
        [0.0, 0.0, measure(start, steps).lengths.max() / scale],
        jac=lambda _: np.array([0.0, 0.0, 1.0]),
        method="SLSQP",
        bounds=[(-2, 2), (-2, 2), (floor / scale, None)],
        constraints={
            "type": "ineq",
            "fun": lambda unknowns: conditions(unknowns)[0],
            "jac": lambda unknowns: conditions(unknowns)[1],
        },
        options={"ftol": _CLEARANCE / 20, "maxiter": 40},
    )
    return reached_from(start, np.array([scale * complex(*found.x[:2])]))[0]
