"""The effects of planned work, direction by direction."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from netrel.analysis.change.effects import UNEVEN, Effects, Figures, as_bits, figures_of
from netrel.analysis.change.one_direction import OnRoutes, Rerouted
from netrel.analysis.change.works import Down
from netrel.analysis.connection.book import Book, EveryPair
from netrel.analysis.connection.pairs import result_of
from netrel.analysis.options import Options
from netrel.model.network import Network


class Singly(Effects):
    """Each direction is solved again only for a new set of the elements that matter to it."""

    def __init__(
        self, network: Network, book: Book, downs: Sequence[Down], options: Options
    ) -> None:
        super().__init__(network, book, downs, options)
        self._each: list[OnRoutes | Rerouted] = []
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
            self._each.append(each)
            for element in each.matters:
                self._users[element].append(place)
        self._always = as_bits(np.array([each.is_cut(Down()) for each in self._each]))
        self._known: dict[tuple[int, Hashable], tuple[tuple[float, ...], bool]] = {}
        self._usual = np.zeros((3, len(book)))

    def ends(self, place: int) -> tuple[Hashable, Hashable]:
        direction = self._each[place].direction
        return direction.source, direction.target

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
                own = share * min(1, UNEVEN / (len(places) - done))
                self._known[key] = self._one(place, down, own)
            rows[:, place], is_unprotected = self._known[key]
            unprotected |= is_unprotected << place
        if not down:
            self._usual = rows
        return figures_of(rows, unprotected)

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
