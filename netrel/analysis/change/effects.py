"""What becomes of a whole book of directions while some nodes and links are down.

A set of directions is a whole number, with one bit for each in the order of the book.
"""

import functools
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from netrel import progress
from netrel.analysis.change.one_direction import OnRoutes, Rerouted, without
from netrel.analysis.change.works import Down
from netrel.analysis.connection.book import Book, EveryPair, Wanted
from netrel.analysis.connection.pair_table import DOWNS, DROPPED
from netrel.analysis.connection.pairs import pairs_of, result_of
from netrel.analysis.options import Options
from netrel.attributes.routing import ANY_PATH
from netrel.engine.solver import ROUNDING
from netrel.errors import LimitError
from netrel.model.network import Network

# One solution may take so many times its even share of the time.
_UNEVEN = 10


class Figures(NamedTuple):
    """Each direction's unavailability and its bounds, which are one array if all are exact."""

    value: ndarray
    low: ndarray
    high: ndarray
    unprotected: int = 0
    unsolved: bool = False  # the time ran out first

    @property
    def bytes(self) -> int:
        return self.value.nbytes * (1 if self.low is self.high else 3)


def _figures(rows: ndarray, unprotected: int) -> Figures:
    if np.array_equal(rows[1], rows[2]):
        return Figures(value := rows[0].copy(), value, value, unprotected)
    return Figures(rows[0], rows[1], rows[2], unprotected)


def as_bits(flags: ndarray) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def as_flags(bits: int, count: int) -> ndarray:
    packed = np.frombuffer(bits.to_bytes((count + 7) // 8, "little"), np.uint8)
    return np.unpackbits(packed, count=count, bitorder="little").astype(bool)


class Effects:
    """`downs` has what each element takes down."""

    def __init__(self, network: Network, downs: Sequence[Down], options: Options) -> None:
        self.network, self.options, self._downs = network, options, downs
        self.budget = options.budget()
        never_up = (e for e, chance in enumerate(network.chances) if not chance.up)
        self._dead = Down().union(*(downs[element] for element in never_up))
        self._cuts: dict[Down, int] = {}
        self.stopped_by: str | None = None
        self.notes: dict[str, None] = {}

    def cut(self, down: Down) -> int:
        """The directions that are down even if nothing else fails."""
        if down not in self._cuts:
            self.budget.check("Looking for clashes")
            self._cuts[down] = self._cut(down)
        return self._cuts[down]

    def solved(self, cases: Sequence[Down]) -> dict[Down, Figures]:
        """These, and nothing down. Past the time limit, work is only known to help no direction."""
        cases, found, held = list(dict.fromkeys([Down(), *cases])), dict[Down, Figures](), 0
        for done, down in enumerate(cases):
            progress.report("Solving each period", done / len(cases))
            if self.options.insists:
                self.budget.check("Solving each period exactly")
            if done and self.budget.expired and not self.options.insists:
                low = np.maximum(found[Down()].low, as_flags(self.cut(down), len(self)))
                self.stopped_by = self.budget.time_limit
                found[down] = Figures((low + 1) / 2, low, np.ones(len(self)), unsolved=True)
            else:
                found[down] = self._solved(down, min(1, _UNEVEN / (len(cases) - done)))
            held += found[down].bytes
            if held > self.budget.bytes:
                raise LimitError(
                    f"The figures of {len(self):,} directions in every period would pass "
                    f"{self.budget.memory_limit}. Give requirements or fewer windows, or raise it."
                )
        return found

    def __len__(self) -> int:
        raise NotImplementedError

    def ends(self, place: int) -> tuple[Hashable, Hashable]:
        raise NotImplementedError

    def wanted(self, place: int) -> Wanted | None:
        """None if nothing is required of it."""
        return None

    def touched(self, down: Down) -> int:
        """At least the directions to which this makes a difference."""
        return -1 if down else 0

    def _cut(self, down: Down) -> int:
        raise NotImplementedError

    def _solved(self, down: Down, share: float) -> Figures:
        raise NotImplementedError


class Singly(Effects):
    """Each direction is solved again only for a new set of the elements that matter to it."""

    def __init__(
        self, network: Network, book: Book, downs: Sequence[Down], options: Options
    ) -> None:
        super().__init__(network, downs, options)
        self._is_required = not isinstance(book, EveryPair)
        self._book, self._each = list[Wanted](), list[OnRoutes | Rerouted]()
        self._users: dict[int, list[int]] = defaultdict(list)
        if isinstance(book, EveryPair):
            book.budget = options.for_one_of(2).budget()
        for place, wanted in enumerate(book):
            self.budget.check("Routing the directions")
            direction = wanted.direction
            direction.choose_routes(options.for_one_of(2 * (len(book) - place)).budget())
            self.notes |= dict.fromkeys(f"{direction.title}: {n}" for n in direction.fixed.notes)
            each = (
                OnRoutes(direction, self._dead)
                if direction.routing.fixed
                else Rerouted(direction, self._dead, downs)
            )
            self._book.append(wanted)
            self._each.append(each)
            for element in each.matters:
                self._users[element].append(place)
        self._always = as_bits(np.array([each.is_cut(Down()) for each in self._each]))
        self._known: dict[tuple[int, Hashable], tuple[tuple[float, ...], bool]] = {}
        self._usual = np.zeros((3, len(book)))

    def __len__(self) -> int:
        return len(self._each)

    def ends(self, place: int) -> tuple[Hashable, Hashable]:
        direction = self._each[place].direction
        return direction.source, direction.target

    def wanted(self, place: int) -> Wanted | None:
        return self._book[place] if self._is_required else None

    def _places(self, down: Down) -> set[int]:
        return set[int]().union(*(self._users.get(element, ()) for element in down))

    def touched(self, down: Down) -> int:
        return sum(1 << place for place in self._places(down))

    def _cut(self, down: Down) -> int:
        places = (place for place in self._places(down) if self._each[place].is_cut(down))
        return self._always | sum(1 << place for place in places)

    def _solved(self, down: Down, share: float) -> Figures:
        rows, unprotected, cut = self._usual.copy(), 0, self.cut(down)
        places = self._places(down) if down else range(len(self))
        for done, place in enumerate(places):
            key = place, self._each[place].case(down)
            if cut >> place & 1:
                self._known[key] = (1.0, 1.0, 1.0), False
            elif key not in self._known:
                own = share * min(1, _UNEVEN / (len(places) - done))
                self._known[key] = self._one(place, down, own)
            rows[:, place], is_unprotected = self._known[key]
            unprotected |= is_unprotected << place
        if not down:
            self._usual = rows
        return _figures(rows, unprotected)

    def _one(self, place: int, down: Down, share: float) -> tuple[tuple[float, ...], bool]:
        each = self._each[place]
        is_unprotected = bool(down) and each.is_unprotected(down)
        if self.budget.expired and not self.options.insists and isinstance(each, Rerouted):
            self.stopped_by, low = self.budget.time_limit, self._usual[1, place]
            return ((low + 1) / 2, low, 1.0), is_unprotected
        found = result_of(each.left(down), replace(self.options, share=share))
        self.stopped_by = self.stopped_by or found.stopped_by
        bounds = (found.unavailability,) * 2 if found.exact else found.unavailability_bounds
        return (found.unavailability, *bounds), is_unprotected


class Swept(Effects):
    """Every pair by any path, with one sweep for each set of elements."""

    def __init__(self, book: EveryPair, downs: Sequence[Down], options: Options) -> None:
        super().__init__(network := book.network, downs, options)
        self.budget.check(f"Listing {len(book):,} directions", 50 * len(book))
        self._nodes, self._one_way = np.array(book.nodes), book.one_way
        others = ~np.eye(len(book.nodes), dtype=bool)
        self._rows, self._columns = np.nonzero(others if book.one_way else np.triu(others))
        self._hops: list[list[tuple[int, int]]] = [[] for _ in network.nodes]
        for (near, far), links in network.top.leading.items():
            self._hops[near] += [(link, far) for link in links]
        self._alone = functools.cache(self._cut)

    def __len__(self) -> int:
        return len(self._rows)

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
        found = _figures(np.minimum(rows, 1.0), unprotected or 0)
        return found._replace(unsolved=unprotected is None)


def effects_of(network: Network, book: Book, downs: Sequence[Down], options: Options) -> Effects:
    if isinstance(book, EveryPair) and book.routing == ANY_PATH:
        return Swept(book, downs, options)
    return Singly(network, book, downs, options)
