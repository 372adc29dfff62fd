"""The elements that cut directions of a book alone, and those that do so in pairs."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterator

import numpy as np

from netrel import progress
from netrel.analysis.connection.book import Book, EveryPair
from netrel.attributes.routing import ANY_PATH
from netrel.engine.budget import Budget
from netrel.engine.parting.separation import Separation
from netrel.engine.textbook.cuts import minimal_cuts
from netrel.errors import LimitError
from netrel.model.direction import Direction
from netrel.model.network import Network

Ends = tuple[Hashable, Hashable]
# Two elements, and how many directions they cut together that neither cuts alone.
Together = tuple[int, int, int]


class ListedCuts:
    """From the cut sets of one direction after another, of at most `order` elements."""

    def __init__(self, network: Network, variable: Collection[int], order: int) -> None:
        self._network, self._variable, self._order = network, variable, order
        self._ends: list[Ends] = []
        self._alone: dict[int, list[int]] = defaultdict(list)
        self._together = Counter[tuple[int, ...]]()
        self._has_all = True

    def add(self, direction: Direction, budget: Budget) -> None:
        direction.choose_routes(budget)
        problem = direction.graded(self._variable)
        try:
            cuts = minimal_cuts(problem, len(direction.leaves()), self._order, budget)
        except LimitError:  # a long ring has very many pairs, which must not cost the ranking
            if self._order == 1 or budget.expired:
                raise
            cuts, self._has_all = minimal_cuts(problem, len(direction.leaves()), 1, budget), False
        for cut in cuts:
            if not cut or max(cut) >= len(self._network.keys):  # only some members of a bundle
                continue
            if len(cut) == 1:
                self._alone[min(cut)].append(len(self._ends))
            else:
                self._together[tuple(sorted(cut))] += 1
        self._ends.append((direction.source, direction.target))

    @property
    def counts(self) -> dict[int, int]:
        return {element: len(places) for element, places in sorted(self._alone.items())}

    def count(self, elements: Collection[int]) -> int:
        return len(self.places(elements))

    def directions(self, elements: Collection[int]) -> Iterator[Ends]:
        return (self._ends[place] for place in sorted(self.places(elements)))

    def places(self, elements: Collection[int]) -> set[int]:
        return set[int]().union(*(self._alone.get(element, ()) for element in elements))

    def costliest_pairs(self, top: int, budget: Budget) -> tuple[list[Together], bool]:
        chances = self._network.chances
        found = ((*pair, count) for pair, count in sorted(self._together.items()))
        costs = {(a, b, count): chances[a].down * chances[b].down * count for a, b, count in found}
        return heapq.nlargest(top, filter(costs.get, costs), key=costs.__getitem__), self._has_all


class SharedCuts:
    """For every pair by any path over two-way links. No direction is posed."""

    def __init__(self, book: EveryPair, variable: Collection[int], budget: Budget) -> None:
        self._network, self._nodes = book.network, book.nodes
        self._separation = Separation(book.network.problem((), variable), book.nodes)
        self.counts = dict(sorted(self._separation.singles(budget).items()))

    def count(self, elements: Collection[int]) -> int:
        cutting = [element for element in elements if element in self.counts]
        if len(cutting) > 1:
            return self._separation.parted_by(cutting)
        return self.counts[cutting[0]] if cutting else 0

    def components(self, elements: Collection[int]) -> tuple[np.ndarray, np.ndarray]:
        """A label for each end: when intact, and for those that no one of these elements parts."""
        cutting = [each for each in elements if each in self.counts]
        return self._separation.intact.labels, self._separation.surviving(cutting)

    def directions(self, elements: Collection[int]) -> Iterator[Ends]:
        keys = [self._network.keys[node] for node in self._nodes]
        before, after = self.components(elements)
        for row, source in enumerate(keys):
            cut = (before[row:] == before[row]) & (after[row:] != after[row])
            yield from ((source, keys[row + column]) for column in np.flatnonzero(cut).tolist())

    def costliest_pairs(self, top: int, budget: Budget) -> tuple[list[Together], bool]:
        downs = [chance.down for chance in self._network.chances]
        return self._separation.costliest_pairs(downs, top, budget)


# `counts` has each element that cuts some direction alone, and how many. `directions` gives the
# ends of those that some one of the given elements cuts, in the book's order, and `count` counts
# them. A direction that is down in the intact network is cut by nothing.
SinglePoints = ListedCuts | SharedCuts


def is_plain(book: Book) -> bool:
    """Whether it is every pair by any path over two-way links, so that one pass serves all."""
    return isinstance(book, EveryPair) and book.routing == ANY_PATH and not book.one_way


def single_points(
    network: Network,
    book: Book,
    variable: Collection[int] | None = None,
    budget: Budget | None = None,
) -> SinglePoints:
    """Among the `variable` elements: by default all, whether or not they have failure data."""
    variable = range(len(network.keys)) if variable is None else variable
    budget = budget or Budget()
    if isinstance(book, EveryPair):
        book.budget = budget
        if is_plain(book):
            return SharedCuts(book, variable, budget)
    found = ListedCuts(network, variable, 1)
    for done, wanted in enumerate(book):
        progress.report("Single points of failure", done / len(book))
        budget.check("The search for single points of failure")
        found.add(wanted.direction, budget)
    return found
