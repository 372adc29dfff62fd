"""True distances from a place to many courses and sites."""

from collections.abc import Sequence

import numpy as np
from numpy import ndarray

from netrel.geometry.plane import GEOD, RADIUS, Plane, step_lengths, unit_vectors

# In metres. Seen from any place, a step of this length is straight to 5e-6 of its distance.
_LONGEST_STEP = 50_000.0
_LONGEST_STRETCH, _MOST_STEPS = 200_000.0, 200


def seen_from(place: ndarray, places: ndarray) -> ndarray:
    """Each one's bearing and true distance, as a complex number of metres with north as 1."""
    bearing, _, distance = GEOD.inv(*np.broadcast_to(place, places.shape).T, *places.T)
    return distance * np.exp(1j * np.radians(bearing))


def reached_from(place: ndarray, ways: ndarray) -> ndarray:
    """The inverse of `seen_from`."""
    starts = np.broadcast_to(place, (len(ways), 2))
    return np.column_stack(GEOD.fwd(*starts.T, np.angle(ways, deg=True), abs(ways))[:2])


def nearest_fractions(tails: ndarray, heads: ndarray) -> ndarray:
    """How far along each straight step it comes nearest to 0."""
    steps = heads - tails
    return np.clip(-(tails * steps.conj()).real / np.maximum(abs(steps) ** 2, 1e-30), 0, 1)


def in_steps(course: ndarray, longest: float) -> ndarray:
    """The same course, with points added along any step of more metres than this."""
    bearing, _, length = GEOD.inv(*course[:-1].T, *course[1:].T)
    if length.max() <= longest:
        return course
    counts = np.maximum(np.ceil(length / longest), 1).astype(int)
    step, firsts = np.repeat(np.arange(len(counts)), counts), counts.cumsum() - counts
    along = (np.arange(len(step)) - firsts[step]) * (length / counts)[step]
    places = np.column_stack(GEOD.fwd(*course[step].T, bearing[step], along)[:2])
    places[firsts] = course[:-1]
    return np.vstack([places, course[-1:]])


class Shapes:
    """Courses by number, and the `ends` that a disc must spare. A site is a course of no length.

    A course is held as short `stretches`, so that only those near a place need any work.
    """

    def __init__(self, courses: Sequence[ndarray], ends: ndarray) -> None:
        self.ends, self.stretches, owners = ends, list[ndarray](), []
        for number, course in enumerate(courses):
            stretches = _stretches(course)
            self.stretches += stretches
            owners += [number] * len(stretches)
        self.owners = np.array(owners, int)
        self.middles = np.array([each[len(each) // 2] for each in self.stretches])
        self._vectors = unit_vectors(self.middles)
        places, counts = np.concatenate(self.stretches), np.array(list(map(len, self.stretches)))
        spread = abs(seen_from(np.repeat(self.middles, counts, axis=0), places))
        self.sizes = np.maximum.reduceat(spread, counts.cumsum() - counts)
        self.plane = Plane(np.concatenate([ends, places]))

    def near(self, place: ndarray, metres: float, among: ndarray | None = None) -> ndarray:
        """The stretches that may come so near to a place, of all or of those `among`."""
        among = np.arange(len(self.owners)) if among is None else among
        chords = np.linalg.norm(self._vectors[among] - unit_vectors(place[None]), axis=1)
        # A distance on the sphere is within 0.6 % of the true one.
        least = 0.99 * 2 * RADIUS * np.arcsin(np.minimum(chords / 2, 1))
        return among[least - self.sizes[among] <= metres]

    def of(self, shapes: Sequence[int]) -> ndarray:
        return np.flatnonzero(np.isin(self.owners, shapes))

    def to_ends(self, place: ndarray) -> float:
        return float(abs(seen_from(place, self.ends)).min())

    def nearest_steps(self, place: ndarray, stretches: ndarray) -> tuple[ndarray, ndarray]:
        """For each stretch, its distance to 5e-6, and the two places of its nearest step."""
        if not len(stretches):
            return np.empty(0), np.empty((0, 2, 2))
        chosen = [self.stretches[each] for each in stretches]
        places, counts = np.concatenate(chosen), np.array([len(each) for each in chosen])
        ways = seen_from(place, places)
        gaps = abs(ways[:-1] + nearest_fractions(ways[:-1], ways[1:]) * np.diff(ways))
        gaps[counts.cumsum()[:-1] - 1] = np.inf  # from one stretch to the next
        by_gap = np.lexsort((gaps, np.repeat(np.arange(len(counts)), counts)[:-1]))
        best = by_gap[counts.cumsum() - counts]
        return gaps[best], places[best[:, None] + (0, 1)]

    def within(self, place: ndarray, metres: float) -> list[int]:
        """The shapes that a disc touches."""
        stretches = self.near(place, metres)
        gaps = abs(to_steps(place, self.nearest_steps(place, stretches)[1]))
        return np.unique(self.owners[stretches[gaps <= metres]]).tolist()


def to_steps(place: ndarray, steps: ndarray) -> ndarray:
    """The way to the nearest point of each step, as `seen_from` gives it."""
    tails, heads = steps[:, 0], steps[:, 1]
    along = nearest_fractions(seen_from(place, tails), seen_from(place, heads))
    bearing, _, length = GEOD.inv(*tails.T, *heads.T)
    return seen_from(place, np.column_stack(GEOD.fwd(*tails.T, bearing, along * length)[:2]))


def _stretches(course: ndarray) -> list[ndarray]:
    if len(course) <= _MOST_STEPS and abs(np.diff(course, axis=0)).sum() < _LONGEST_STEP / 112_000:
        return [course]  # as most are. No degree is as long as 112 km.
    course = in_steps(course, _LONGEST_STEP)
    lengths = step_lengths(course)
    part = (lengths.cumsum() - lengths) // _LONGEST_STRETCH + np.arange(len(lengths)) // _MOST_STEPS
    firsts = np.flatnonzero(np.diff(part, prepend=-1))
    return [course[a : b + 1] for a, b in zip(firsts, [*firsts[1:], len(lengths)], strict=True)]
