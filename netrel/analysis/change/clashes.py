"""Works that together cut what none of them cuts alone, and where one of them could go."""

import bisect
import heapq
import itertools
from collections.abc import Iterable, Iterator
from datetime import timedelta

from netrel.analysis.change.effects import Effects
from netrel.analysis.change.works import Calendar

# Of more works than this on the same directions at once, all are taken to be at fault.
_MOST_TOLD_APART = 10


class Clashes:
    """Works go by their numbers in the calendar, and directions by their bits."""

    def __init__(self, calendar: Calendar, effects: Effects) -> None:
        self._calendar, self._effects = calendar, effects
        self._alone = [effects.cut(work.down) for work in calendar.works]
        self._touched = [effects.touched(work.down) for work in calendar.works]
        self._faults: dict[frozenset[int], set[int]] = {}
        self._shifts: dict[int, timedelta] = {}

    def _cut(self, works: Iterable[int]) -> int:
        return self._effects.cut(self._calendar.down(works))

    def directions(self, works: Iterable[int]) -> int:
        found = self._cut(works := list(works))
        for work in works:
            found &= ~self._alone[work]
        return found if works else 0

    def at_fault(self, works: frozenset[int]) -> set[int]:
        """Each is in some set that cuts one of the clash's directions, and has none to spare."""
        if works not in self._faults:
            clashing = self.directions(works)
            found = {work for work in works if self._touched[work] & clashing}
            if 2 < len(found) <= _MOST_TOLD_APART:
                found = {w for w in found if self._is_decisive(w, found - {w}, clashing)}
            self._faults[works] = found
        return self._faults[works]

    def _is_decisive(self, work: int, others: set[int], clashing: int) -> bool:
        return any(
            self._cut([work, *some]) & ~self._cut(some) & clashing
            for size in range(1, len(others) + 1)
            for some in itertools.combinations(others, size)
        )

    def shift(self, work: int) -> timedelta:
        """The least that takes it out of every clash. Of two as near, the later."""
        if work not in self._shifts:
            self._shifts[work] = next(s for s in self._stops(work) if self._is_clear(work, s))
        return self._shifts[work]

    def _stops(self, work: int) -> Iterator[timedelta]:
        """Nearest first: it starts as something ends, or ends as something starts."""
        own, times = self._calendar.works[work], self._calendar.times
        after, before = bisect.bisect_right(times, own.start), bisect.bisect_left(times, own.end)
        later = (times[place] - own.start for place in range(after, len(times)))
        earlier = (times[place] - own.end for place in reversed(range(before)))
        return heapq.merge(later, earlier, key=abs)

    def _is_clear(self, work: int, shift: timedelta) -> bool:
        self._effects.budget.check("Looking for a free time")
        own = self._calendar.works[work]
        spans = self._calendar.during(own.start + shift, own.end + shift)
        return not any(work in self.at_fault(frozenset((work, *span.works))) for span in spans)
