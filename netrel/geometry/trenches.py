"""From runs, which are pairs, to trenches, in which each part of a strand lies once at most.

A part of the longest strand is taken as a trench's spine. All that runs beside it is in that
trench, and so is all that runs beside those. What is left of the next strand is the next spine.
"""

import bisect
import itertools
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from netrel.geometry.runs import Run
from netrel.geometry.strands import Strands

# In metres: a shorter part is left over from rounding.
_SLIVER = 1.0


class Member(NamedTuple):
    """A part of a strand: its positions, rising, and those of the `spine` beside them."""

    strand: int
    here: ndarray
    spine: ndarray


class _Free:
    """The parts of a strand that lie in no trench yet."""

    def __init__(self, start: float, end: float) -> None:
        self._bounds = [start, end]

    def take(self, start: float, end: float) -> list[tuple[float, float]]:
        """Whatever is free between these positions."""
        bounds = self._bounds
        first, last = bisect.bisect_left(bounds, start), bisect.bisect_right(bounds, end)
        before, after = [start] * (first % 2), [end] * (last % 2)
        taken = before + bounds[first:last] + after
        bounds[first:last] = before + after
        return [(a, b) for a, b in zip(taken[::2], taken[1::2], strict=True) if b - a > _SLIVER]


def trenches(strands: Strands, runs: list[Run], folds: list[Run]) -> Iterator[list[Member]]:
    """The members of each, the spine first. `folds` are the runs of strands beside themselves."""
    beside, turns = _by_strand(runs), defaultdict(list)
    for run in folds:  # a spine ends there, or it would count its trench twice
        turns[run.strand].append(float(run.here[-1] + run.there.min()) / 2)
    spans = {i: np.array([run.here[[0, -1]] for run in own]).T for i, own in beside.items()}
    free = {strand: _Free(*strands.span[strand]) for strand in beside}

    def neighbours(member: Member) -> Iterator[Member]:
        start, end = member.here[0], member.here[-1]
        starts, ends = spans[member.strand]
        for i in np.flatnonzero((starts < end) & (ends > start)):
            run = beside[member.strand][i]
            opposite = np.interp([start, end], run.here, run.there).tolist()
            for part in free[run.other].take(*sorted(opposite)):
                yield _member(run.seen_from_other(), *part, member)

    for strand in sorted(beside):
        for bounds in itertools.pairwise(sorted([*strands.span[strand], *turns[strand]])):
            for part in free[strand].take(*bounds):
                members = [Member(strand, np.array(part), np.array(part))]
                for member in members:  # which grows meanwhile
                    members += neighbours(member)
                if others := members[1:]:
                    level = np.concatenate([member.spine[[0, -1]] for member in others])
                    shared = np.array([level.min(), level.max()])
                    yield [Member(strand, shared, shared), *others]


def _by_strand(runs: list[Run]) -> dict[int, list[Run]]:
    """Each from both sides. The longest come first, so that they are taken whole."""
    beside = defaultdict(list)
    for run in sorted(runs, key=lambda run: run.here[0] - run.here[-1]):
        beside[run.strand].append(run)
        beside[run.other].append(run.seen_from_other())
    return beside


def _member(run: Run, start: float, end: float, beside: Member) -> Member:
    inner = run.here[run.here.searchsorted(start, "right") : run.here.searchsorted(end)]
    here = np.concatenate([[start], inner, [end]])
    there = np.interp(here, run.here, run.there)
    return Member(run.strand, here, np.interp(there, beside.here, beside.spine))
