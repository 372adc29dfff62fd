"""What each direction gained or lost."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Any, overload

import numpy as np

from netrel import progress
from netrel.analysis.change.books import LACKING, pairs_in_order
from netrel.analysis.change.descriptions import ROUNDING
from netrel.analysis.change.records import DirectionChange
from netrel.analysis.connection.availability import compute
from netrel.analysis.connection.book import Book, EveryPair, Wanted
from netrel.analysis.connection.pair_table import DOWNS, DROPPED
from netrel.analysis.connection.pairs import of_every_pair
from netrel.analysis.options import Options
from netrel.analysis.result import Result, below_one
from netrel.attributes.quantities import MINUTES_PER_YEAR
from netrel.model.network import Network

# In the order in which they are listed.
VERDICTS = ("worse", "removed", "undecided", "added", "unchanged", "better")
_WORSE, _REMOVED, _UNDECIDED, _ADDED, _UNCHANGED, _BETTER = range(len(VERDICTS))
_CLOSER = 1e-6  # the tolerance of a second try, for a requirement that the first left open


class Figures:
    """Of one version's book. `bounds` has two rows, and a last column of NaN for `LACKING`."""

    def __init__(self, network: Network, book: Book, options: Options) -> None:
        self.network, self._book = network, book
        self.one_way = any(one_way for *_, one_way in network.ends)
        if isinstance(book, EveryPair):
            self._pairs = pairs = of_every_pair(book, options)
            self._at = pairs_in_order(len(book.nodes), book.one_way)
            low = pairs._figures[DOWNS][self._at]
            bounds = np.stack([low, np.minimum(1, low + pairs._figures[DROPPED][self._at])])
            self.stopped_by, self.notes = pairs.stopped_by, pairs.notes
        else:
            self._results = results = list[Result]()
            for done, wanted in enumerate(book):
                progress.report("Directions", done / len(book))
                share = options.share / (len(book) - done)
                results.append(_decided(wanted, replace(options, share=share)))
            bounds = np.array([each.unavailability_bounds for each in results]).reshape(-1, 2).T
            self.stopped_by = next((each.stopped_by for each in results if each.stopped_by), None)
            self.notes = tuple(note for each in results for note in each.notes)
        self.bounds = np.column_stack([bounds, [np.nan, np.nan]])

    def wanted(self, place: int) -> Wanted | None:
        return None if isinstance(self._book, EveryPair) or place == LACKING else self._book[place]

    def ends(self, place: int) -> tuple[Hashable, Hashable]:
        if wanted := self.wanted(place):
            return wanted.direction.source, wanted.direction.target
        return self._pairs.nodes[self._at[0][place]], self._pairs.nodes[self._at[1][place]]

    def result(self, place: int) -> Result | None:
        if place == LACKING:
            return None
        return self._results[place] if self.wanted(place) else self._pairs[self.ends(place)]


def _decided(wanted: Wanted, options: Options) -> Result:
    found = compute(wanted.direction, options)
    is_open = wanted.met_by(found.unavailability_bounds) is None
    if is_open and options.tolerance is None and not found.stopped_by:
        return compute(wanted.direction, replace(options, tolerance=_CLOSER))
    return found


def judged(before: np.ndarray, after: np.ndarray, identical: bool) -> tuple[np.ndarray, np.ndarray]:
    """From bounds in two rows: the verdicts by their places in `VERDICTS`, and bounds in minutes.

    Where the versions are `identical`, bounds that overlap leave nothing open.
    """
    change = np.stack([after[0] - before[1], after[1] - before[0]])
    change[np.abs(change) <= ROUNDING * np.maximum(before[1], after[1])] = 0.0
    if identical:
        change[:, (change[0] <= 0) & (change[1] >= 0)] = 0.0
    cases = np.isnan(after[0]), np.isnan(before[0]), change[0] > 0, change[1] < 0, change.any(0)
    verdicts = np.select(cases, (_REMOVED, _ADDED, _WORSE, _BETTER, _UNDECIDED), _UNCHANGED)
    return verdicts, change * MINUTES_PER_YEAR


class DirectionChanges(Sequence[DirectionChange]):
    """The most harmed first. Each is made when it is asked for, since there may be a million."""

    def __init__(
        self,
        figures: Sequence[Figures],
        places: Sequence[np.ndarray],
        identical: bool,
        required: bool,
    ) -> None:
        self._figures, self._places, self._required = figures, places, required
        before, after = (own.bounds[:, at] for own, at in zip(figures, places, strict=True))
        self._verdicts, self._change = judged(before, after, identical)
        self._least = np.clip(0.0, *self._change)
        # A circuit that has lost an end is harmed most of all.
        ranks = np.where(required & (self._verdicts == _REMOVED), -1, self._verdicts)
        self._order = np.lexsort((-np.nan_to_num(self._least), ranks))
        counts = np.bincount(self._verdicts, minlength=len(VERDICTS)).tolist()
        self.counts = dict(zip(VERDICTS, counts, strict=True))
        self.exact = not any((each[1] > each[0]).any() for each in (before, after))

    def having(self, verdict: str) -> Iterator[DirectionChange]:
        """Those with this verdict, the greatest change first."""
        rows = self._order[self._verdicts[self._order] == VERDICTS.index(verdict)]
        return map(self._made, (rows[::-1] if verdict == "better" else rows).tolist())

    def _made(self, row: int) -> DirectionChange:
        sides = [(own, int(at[row])) for own, at in zip(self._figures, self._places, strict=True)]
        before, after = results = [own.result(place) for own, place in sides]
        # Only a version with one-way links tells the two ways apart.
        having = [(own, place) for own, place in reversed(sides) if place != LACKING]
        own, place = max(having, key=lambda side: side[0].one_way)
        source, target = own.ends(place)
        low, high = self._change[:, row].tolist()
        found = DirectionChange(
            source,
            target,
            before,
            after,
            float(self._least[row]) + 0.0 if before and after else None,
            (low, high) if before and after else None,
            VERDICTS[self._verdicts[row]],
            all(each.exact for each in results if each),
            _ends=(own.network.names.of_key(source), own.network.names.of_key(target)),
        )
        if not self._required or not (wanted := own.wanted(place)):
            return found
        met = [wanted.met_by(each.unavailability_bounds) if each else False for each in results]
        level = below_one(1 - wanted.allowed, wanted.allowed)
        return replace(
            found,
            name=wanted.name,
            required_availability=level,
            met_before=met[0],
            met_after=met[1],
        )

    def __len__(self) -> int:
        return len(self._order)

    def __iter__(self) -> Iterator[DirectionChange]:
        return map(self._made, self._order.tolist())

    @overload
    def __getitem__(self, index: int) -> DirectionChange: ...
    @overload
    def __getitem__(self, index: slice) -> list[DirectionChange]: ...
    def __getitem__(self, index: Any) -> Any:
        rows = self._order[index].tolist()
        return list(map(self._made, rows)) if isinstance(index, slice) else self._made(rows)

    def __repr__(self) -> str:
        counts = (f"{count:,} {verdict}" for verdict, count in self.counts.items() if count)
        return f"<{len(self):,} directions: {', '.join(counts)}>"
