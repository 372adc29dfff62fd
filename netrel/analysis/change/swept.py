"""The effects of planned work on many directions at once."""

import functools
import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from netrel.analysis.change.effects import Effects, Figures, as_bits, as_flags, figures_of
from netrel.analysis.change.one_direction import without
from netrel.analysis.change.works import Down
from netrel.analysis.connection.book import Book, EveryPair
from netrel.analysis.connection.pair_table import DOWNS, DROPPED
from netrel.analysis.connection.pairs import pairs_of
from netrel.analysis.options import Options
from netrel.attributes.routing import ANY_PATH
from netrel.engine.solver import ROUNDING
from netrel.model.network import Network

# Fewer directions, or fewer of the pairs among their ends, are better solved one by one.
_FEW_DIRECTIONS, _LEAST_SHARE = 15, 0.1


def suits_a_sweep(network: Network, book: Book) -> bool:
    if isinstance(book, EveryPair):
        return book.routing == ANY_PATH
    directions = [each.direction for each in book]
    ends = {node for each in directions for node in each.terminals}
    return (
        len(book) > max(_FEW_DIRECTIONS, _LEAST_SHARE * math.comb(len(ends), 2))
        and all(each.simple and len(each.terminals) == 2 for each in directions)
        and not any(one_way for *_, one_way in network.ends)
    )


class Swept(Effects):
    """Directions by any path, with one sweep for each set of elements."""

    def __init__(
        self, network: Network, book: Book, downs: Sequence[Down], options: Options
    ) -> None:
        super().__init__(network, book, downs, options)
        self.budget.check(f"Listing {len(book):,} directions", 50 * len(book))
        self._one_way = any(one_way for *_, one_way in network.ends)
        if isinstance(book, EveryPair):
            self._nodes, others = np.array(book.nodes), ~np.eye(len(book.nodes), dtype=bool)
            self._rows, self._columns = np.nonzero(others if book.one_way else np.triu(others))
        else:
            ends = np.array([each.direction.terminals for each in book])
            self._nodes = np.unique(ends)
            self._rows, self._columns = np.searchsorted(self._nodes, ends.T)
        self._hops: list[list[tuple[int, int]]] = [[] for _ in network.nodes]
        for (near, far), links in network.top.leading.items():
            self._hops[near] += [(link, far) for link in links]
        self._alone = functools.cache(self._cut)

    def ends(self, place: int) -> tuple[Hashable, Hashable]:
        source, target = self._nodes[[self._rows[place], self._columns[place]]]
        return self.network.keys[source], self.network.keys[target]

    def _trees(self, down: Down) -> Iterator[tuple[int, dict[int, tuple[int, int]]]]:
        """From each node, or from one of each component: the link and node before each other."""
        down, seen = down | self._dead, set[int]()
        for place, root in enumerate(self._nodes.tolist()):
            if root not in down and (self._one_way or root not in seen):
                before, queue = {root: (root, root)}, [root]
                for near in queue:
                    for link, far in self._hops[near]:
                        if far not in before and link not in down and far not in down:
                            before[far] = link, near
                            queue.append(far)
                seen.update(queue)
                yield place, before

    def _cut(self, down: Down) -> int:
        joined = np.zeros((len(self._nodes),) * 2, bool)
        for place, tree in self._trees(down):
            reached = np.zeros(len(self._hops), bool)
            reached[list(tree)] = True
            joined[place if self._one_way else reached[self._nodes]] = reached[self._nodes]
        return as_bits(~joined[self._rows, self._columns])

    def _unprotected(self, down: Down) -> int | None:
        """A single point of failure lies on every path, and so on that through a tree."""
        on_paths = set[int]()
        for _, tree in self._trees(down):
            own = set[int]()
            for node in self._nodes.tolist():
                while node in tree and node not in own:
                    own |= {node, tree[node][0]}
                    node = tree[node][1]
            on_paths |= own
        found, suspects = 0, self.network.needs(sorted(on_paths))
        for single in {self._downs[e] for e in suspects if e in self.network.failing}:
            if self.budget.expired:
                return None
            found |= self._cut(down | single) & ~self._alone(single)
        return found & ~self.cut(down)

    def _solved(self, down: Down, share: float) -> Figures:
        unprotected = self._unprotected(down) if down else 0
        options = replace(self.options, share=share)
        pairs = pairs_of(without(self.network, down), self._nodes.tolist(), options, None)
        self.stopped_by = self.stopped_by or pairs.stopped_by
        if unprotected is None:
            self.stopped_by = self.budget.time_limit
        low, dropped = (pairs._figures[k, self._rows, self._columns] for k in (DOWNS, DROPPED))
        slack = ROUNDING * (dropped > 0)
        rows = np.stack([low + dropped / 2, low * (1 - slack), (low + dropped) * (1 + slack)])
        rows[:, as_flags(self.cut(down), len(self))] = 1.0
        found = figures_of(np.minimum(rows, 1.0), unprotected or 0)
        return found._replace(unsolved=unprotected is None)
