"""What becomes of one direction while some nodes and links are down."""

import copy
import functools
from collections import deque
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

from netrel.analysis.change.works import Down
from netrel.engine import blocks
from netrel.engine.circuit import DOWN
from netrel.model.direction import Direction
from netrel.model.network import Network

if TYPE_CHECKING:
    from netrel.engine.branching.witnesses import Witnesses

# Trying a known witness is far quicker than searching for one.
_KEPT_WITNESSES = 50


def without(network: Network, down: Down) -> Network:
    """As a what-if would leave it, with nothing resolved anew."""
    found = copy.copy(network)
    found.absent, found.failing = network.absent | down, network.failing - down
    found.chances = [DOWN if e in down else chance for e, chance in enumerate(network.chances)]
    found.by_demand, found.lit = {}, None
    return found


class OnRoutes:
    """A lit circuit, which keeps the routes that it had with no work under way."""

    def __init__(self, direction: Direction, dead: Down) -> None:
        self.direction = direction
        self._walks = [walk for walk in direction.fixed.walks if dead.isdisjoint(walk)]
        self.matters = Down().union(*self._walks)

    def case(self, down: Down) -> Hashable:
        """The same for all that leave it with the same figures."""
        return tuple(map(down.isdisjoint, self._walks))

    def is_cut(self, down: Down) -> bool:
        return not any(map(down.isdisjoint, self._walks))

    def is_unprotected(self, down: Down) -> bool:
        return not self.matters.isdisjoint(down)

    def left(self, down: Down) -> Direction:
        found = copy.copy(self.direction)
        found.fixed = found.fixed._replace(walks=list(filter(down.isdisjoint, self._walks)))
        return found


class Rerouted:
    """A direction that takes any path or flow within its limits.

    `dead` is what never works, and `downs` has what each element takes down.
    """

    def __init__(self, direction: Direction, dead: Down, downs: Sequence[Down]) -> None:
        self.direction, self._dead, self._downs = direction, dead, downs
        between = blocks.split(direction.open_problem) or ()
        # A block has no part for the node by which it is entered.
        self.matters = Down(part for block in between for part in (*block.nodes, *block.parts))
        self._found: deque[Down] = deque(maxlen=_KEPT_WITNESSES)

    def case(self, down: Down) -> Hashable:
        return down & self.matters

    @functools.cached_property
    def _search(self) -> tuple["Witnesses", dict[int, int]]:
        from netrel.engine.branching.witnesses import Witnesses

        search = Witnesses(self.direction.open_problem)
        return search, {part: variable for variable, part in enumerate(search.parts)}

    def _witness(self, down: Down) -> Down | None:
        """Elements that are enough to carry the service, if any are left."""
        (search, variables), down = self._search, down | self._dead
        source = self.direction.open_problem.terminals[0]
        ends = {self.direction.open_problem.nodes[source]}  # which the search takes to be up
        if not self.matters or ends & down:
            return None
        found, _ = search.find(search.scratch(), [variables[e] for e in down if e in variables])
        return None if found is None else Down(ends.union(search.parts[each] for each in found))

    def is_cut(self, down: Down) -> bool:
        if any(map(down.isdisjoint, self._found)):
            return False
        if (witness := self._witness(down)) is not None:
            self._found.append(witness)
        return witness is None

    def is_unprotected(self, down: Down) -> bool:
        """Whether one failure would now cut it that would not before. Each is in every witness."""
        suspects = self.direction.network.failing.intersection(self._witness(down) or ())
        singles = {self._downs[element] for element in suspects}
        return any(self.is_cut(down | each) and not self.is_cut(each) for each in singles)

    def left(self, down: Down) -> Direction:
        own = self.direction
        if not down:
            return own
        return Direction(without(own.network, down), own.sources, own.targets, own.routing)
