"""The elements that alone cut directions which they did not cut before."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from netrel.analysis.change.books import LACKING, Books, pairs_in_order
from netrel.analysis.change.matching import Matching
from netrel.analysis.change.parts import parted, parts_without
from netrel.analysis.change.records import SinglePoint
from netrel.analysis.connection.book import Book, EveryPair
from netrel.analysis.weak_points.single_points import ListedCuts, is_plain, single_points
from netrel.engine.budget import Budget
from netrel.model.network import Network

# Each element, with how many directions it cut before, cuts now, and newly cuts.
Counted = Iterator[tuple[int, list[int]]]


class _Cuts:
    """Each answer has a flag for every row of the comparison."""

    def __init__(self, network: Network, book: Book, places: np.ndarray, budget: Budget) -> None:
        self._book, self._places = book, places
        self.points = single_points(network, book, _fallible(network), budget)
        if isinstance(book, EveryPair):
            self._ends = [each[places] for each in pairs_in_order(len(book.nodes), book.one_way)]

    def made_by(self, elements: Sequence[int]) -> np.ndarray:
        if isinstance(self.points, ListedCuts):
            return np.isin(self._places, list(self.points.places(elements)))
        if self.points.counts.keys().isdisjoint(elements):
            return np.zeros(len(self._places), bool)
        (rows, columns), (before, after) = self._ends, self.points.components(elements)
        parted = (before[rows] == before[columns]) & (after[rows] != after[columns])
        return parted & (self._places != LACKING)

    def ending_at(self, node: int) -> np.ndarray:
        if isinstance(self._book, EveryPair):
            nodes = np.array(self._book.nodes)
            return (nodes[self._ends[0]] == node) | (nodes[self._ends[1]] == node)
        own = [at for at, each in enumerate(self._book) if node in each.direction.terminals]
        return np.isin(self._places, own)


def new_single_points(matching: Matching, books: Books, budget: Budget) -> tuple[SinglePoint, ...]:
    """Those that newly cut the most come first. Of a map, a whole line stands for its pieces."""
    network = matching.new.network
    pairs = [book for book in books.books if isinstance(book, EveryPair) and is_plain(book)]
    simple = [b for b in pairs if not (b.network.risk_groups or b.network.names.lines)]
    counted = _by_parts(matching, simple) if len(simple) == 2 else _by_rows(matching, books, budget)
    found = [
        SinglePoint(network.names.whole(element), network.role(element), *counts)
        for element, counts in counted
        if counts[-1]
    ]
    return tuple(sorted(found, key=lambda each: (-each.newly_cuts_off, each.name)))


def _fallible(network: Network) -> Collection[int]:
    return network.failing if network.with_data else range(len(network.keys))


def _by_rows(matching: Matching, books: Books, budget: Budget) -> Counted:
    old, new = (
        _Cuts(side.network, book, places, budget)
        for side, book, places in zip(matching.sides, books.books, books.places, strict=True)
    )
    network, added = matching.new.network, books.places[0] == LACKING
    for pieces in network.names.lines.gathered(new.points.counts):
        budget.check("The search for single points of failure")
        before, now = old.made_by(matching.counterparts(pieces, 0)), new.made_by(pieces)
        newly = now & ~before
        if pieces[0] in network.nodes and added.any():  # that a new direction needs its own end
            newly &= ~(added & new.ending_at(pieces[0]))
        yield pieces[0], [int(each.sum()) for each in (before, now, newly)]


def _by_parts(matching: Matching, books: Sequence[EveryPair]) -> Counted:
    """The same with no direction listed, where each failure takes only one node or link."""
    places = dict[int, int]()
    bits = [
        {node: 1 << places.setdefault(side.identity[node], len(places)) for node in book.nodes}
        for side, book in zip(matching.sides, books, strict=True)
    ]
    old, new = (parts_without(book.network, own) for book, own in zip(books, bits, strict=True))
    could_fail, can_fail = (_fallible(book.network) for book in books)
    earlier = sum(bits[0].values())
    for element in filter(new.__contains__, can_fail):
        match = [each for each in matching.counterparts([element], 0) if each in could_fail]
        before, now = old.get(match[0], []) if match else [], new[element]
        if {0, *before} != {0, *now}:
            newly = parted(now) - parted(before, now)
            if own := bits[1].get(element):
                newly -= (sum(now) & ~(earlier if own & earlier else own)).bit_count()
            yield element, [parted(before), parted(now), newly]
