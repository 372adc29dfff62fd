"""The high end of the distribution of the capacity that each arc needs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy import ndarray

# Needs that differ by less than this are one. It grows if there are too many to keep.
_ALIKE, _MOST_KEPT = 1e-12, 200_000


class Peaks(NamedTuple):
    """Each row is a chance that an arc needs from `lows` to `highs`, by arc and highest first."""

    arcs: ndarray = np.empty(0)
    lows: ndarray = np.empty(0)
    highs: ndarray = np.empty(0)
    chances: ndarray = np.empty(0)

    def needed(self, floors: ndarray, risk: float, unresolved: float) -> tuple[ndarray, ndarray]:
        """Bounds on the least that is passed with at most this `risk`. None is below its floor."""
        least, most = floors.copy(), floors.copy()
        risk *= 1 + _ALIKE
        starts = np.searchsorted(self.arcs, np.arange(len(floors) + 1))
        for arc in np.flatnonzero(np.diff(starts)):
            own = slice(starts[arc], starts[arc + 1])
            for found, needs, room in (
                (least, self.lows, risk),
                (most, self.highs, risk - unresolved),
            ):
                order = np.argsort(-needs[own], kind="stable")
                within = np.searchsorted(self.chances[own][order].cumsum(), room, "right")
                if within < len(order):
                    found[arc] = needs[own][order[within]]
        most = np.where(most <= least * (1 + 4 * _ALIKE), least, most)
        return least, most if unresolved <= risk else np.full(len(floors), np.inf)


def merged(parts: Sequence[Peaks]) -> Peaks:
    arcs, lows, highs, chances = map(np.concatenate, zip(Peaks(), *parts, strict=True))
    order = np.lexsort((-highs, arcs))
    found, alike = Peaks(arcs[order], lows[order], highs[order], chances[order]), _ALIKE
    while len(found.arcs):
        steps = np.floor(np.log(found.highs) / alike)
        starts = np.flatnonzero(
            np.diff(found.arcs, prepend=-1).astype(bool)
            | np.diff(steps, prepend=np.inf).astype(bool)
        )
        found = Peaks(
            found.arcs[starts],
            np.minimum.reduceat(found.lows, starts),
            found.highs[starts],
            np.add.reduceat(found.chances, starts),
        )
        if len(starts) <= _MOST_KEPT or alike > 1:
            break
        alike = max(4 * alike, 1e-5)
    return found
