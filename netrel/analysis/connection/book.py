"""These directions, with their routings: what every question about a whole network is asked of."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from netrel.analysis.question import among, between, reads
from netrel.attributes.levels import allowed_unavailability
from netrel.attributes.routing import Requirement, Routing, beneath, checked
from netrel.attributes.vocabulary import Topic
from netrel.engine.budget import Budget
from netrel.errors import InputError, spelt
from netrel.model.direction import Direction
from netrel.model.network import Network

Requirements = Mapping[tuple[Any, Any], Any]
# An exact result that meets its requirement to the last digits must not miss it by rounding.
_ROUNDING = 1e-12


class Wanted(NamedTuple):
    direction: Direction
    allowed: float = 1.0  # unavailability; 1 where nothing is required
    name: str | None = None

    def met_by(self, bounds: tuple[float, float]) -> bool | None:
        """None if the bounds lie on both sides."""
        limit = self.allowed * (1 + _ROUNDING)
        return True if bounds[1] <= limit else False if bounds[0] > limit else None


class EveryPair(Iterable[Wanted]):
    """Between these `nodes`: each pair once, or once each way if there are one-way links.

    `left_out` has those that were meant too, and are out of service.
    """

    def __init__(
        self, network: Network, nodes: Sequence[int], routing: Routing, left_out: Sequence[int] = ()
    ) -> None:
        self.network, self.nodes, self.routing, self.left_out = network, nodes, routing, left_out
        self.one_way = any(each for *_, each in (*network.ends, *(network.lit or network).ends))
        self.budget = Budget()  # for choosing routes
        if routing.routes is not None and len(nodes) > 2:
            raise InputError(
                "Given routes are those of one direction. Name its two ends, or give each "
                "direction its routes in a table of requirements."
            )

    def __len__(self) -> int:
        return len(self.nodes) * (len(self.nodes) - 1) // (1 if self.one_way else 2)

    def places(self) -> Iterator[tuple[int, int]]:
        """Each direction's two ends, by their places in `nodes`."""
        choose = itertools.permutations if self.one_way else itertools.combinations
        return choose(range(len(self.nodes)), 2)

    def __iter__(self) -> Iterator[Wanted]:
        """Each is posed when it is asked for. One search serves all, since only ends differ."""
        network, nodes, whole = self.network, self.nodes, None
        for row, column in self.places():
            direction = Direction(network, [nodes[row]], [nodes[column]], self.routing)
            if self.routing.protection:
                whole = whole or direction.lit or direction
                whole.search.budget = self.budget
                fixed = whole.protected(whole.search, nodes[row], nodes[column])
                direction.fixed = direction.surviving(fixed) if network.lit else fixed
            yield Wanted(direction)


# Either is sized, and gives its directions in the same order each time.
Book = list[Wanted] | EveryPair


def book_of(
    network: Network,
    requirements: Requirements | None,
    routing: Routing | None = None,
    with_absent: bool = False,
) -> Book:
    """With no requirements, every pair of subscribers, or of sites if none is marked."""
    if requirements is None:
        return every_pair(network, None, routing, with_absent)
    return required(network, requirements, routing)


def every_pair(
    network: Network,
    names: Iterable[Any] | None,
    routing: Routing | None,
    with_absent: bool = False,
) -> EveryPair:
    """Nodes that were not named and are out of service are left out, unless `with_absent`."""
    nodes, left_out = network.terminals(names), list[int]()
    if names is None:
        reads(Topic.SUBSCRIBERS)
        meant = network.subscribers or network.sites
        left_out = [] if with_absent else [node for node in meant if node in network.absent]
        nodes = tuple(node for node in meant if node not in left_out)
    if len(nodes) < 2:
        raise InputError("A direction needs two nodes. Name more, or mark more as subscriber.")
    among(network, [*nodes, *left_out], routing)
    return EveryPair(network, nodes, checked(routing), left_out)


def required(
    network: Network, requirements: Requirements, routing: Routing | None = None
) -> list[Wanted]:
    found = []
    for pair, circuits in by_pair(requirements):
        sources, targets = map(network.names.nodes, pair)
        for each in circuits:
            direction = between(network, sources, targets, beneath(each.routing, checked(routing)))
            found.append(Wanted(direction, allowed_unavailability(each.level), each.name))
    return found


def by_pair(requirements: Requirements) -> Iterator[tuple[tuple[Any, Any], list[Requirement]]]:
    """Each pair of names with its requirements, in whichever form they were given."""
    if not isinstance(requirements, Mapping) or not requirements:
        raise InputError(
            "There is no requirement. Give "
            + spelt(
                "{('A', 'B'): 0.9999}.", "--require SOURCE TARGET LEVEL or --requirements FILE."
            )
        )
    for pair, level in requirements.items():
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise InputError(f"{pair!r} is not a direction. Write it as (source, target).")
        levels = level if isinstance(level, list) else [level]
        yield pair, [e if isinstance(e, Requirement) else Requirement(e) for e in levels]
