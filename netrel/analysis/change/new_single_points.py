"""The elements that alone cut directions which they did not cut before."""

from collections.abc import Sequence

import numpy as np

from netrel.analysis.change.books import LACKING, Books, pairs_in_order
from netrel.analysis.change.matching import Matching
from netrel.analysis.change.records import SinglePoint
from netrel.analysis.connection.book import Book, EveryPair
from netrel.analysis.weak_points.single_points import ListedCuts, single_points
from netrel.engine.budget import Budget
from netrel.model.network import Network


class _Cuts:
    """Each answer has a flag for every row of the comparison."""

    def __init__(self, network: Network, book: Book, places: np.ndarray, budget: Budget) -> None:
        self._book, self._places = book, places
        variable = network.failing if network.with_data else None
        self.points = single_points(network, book, variable, budget)
        if isinstance(book, EveryPair):
            self._ends = [each[places] for each in pairs_in_order(len(book.nodes), book.one_way)]

    def made_by(self, elements: Sequence[int]) -> np.ndarray:
        cutting = [each for each in elements if each in self.points.counts]
        if isinstance(self.points, ListedCuts) or not cutting:
            found = self.points._places(cutting) if isinstance(self.points, ListedCuts) else ()
            return np.isin(self._places, list(found))
        (rows, columns), separation = self._ends, self.points._separation
        before, after = separation.intact.labels, separation.surviving(cutting)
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
    old, new = (
        _Cuts(side.network, book, places, budget)
        for side, book, places in zip(matching.sides, books.books, books.places, strict=True)
    )
    network, added, found = matching.new.network, books.places[0] == LACKING, []
    for pieces in network.names.lines.gathered(new.points.counts):
        budget.check("The search for single points of failure")
        before, now = old.made_by(matching.counterparts(pieces, 0)), new.made_by(pieces)
        newly = now & ~before
        if pieces[0] in network.nodes and added.any():  # that a new direction needs its own end
            newly &= ~(added & new.ending_at(pieces[0]))
        if newly.any():
            counts = (int(each.sum()) for each in (before, now, newly))
            name, kind = network.names.whole(pieces[0]), network.role(pieces[0])
            found.append(SinglePoint(name, kind, *counts))
    return tuple(sorted(found, key=lambda each: (-each.newly_cuts_off, each.name)))
