"""What one question read: its topics, and the elements that can bear on its answer."""

import functools
import itertools
from collections.abc import Callable, Sequence

import networkx as nx

from netrel.attributes.routing import ANY_PATH, Routing
from netrel.attributes.vocabulary import AVAILABILITY, EVERYTHING, NOTHING, Topic
from netrel.engine.budget import clock
from netrel.ledger import Ledger
from netrel.model.direction import Direction
from netrel.model.network import Network

Nodes = tuple[int, ...]
# These choose the ends and word the answer, which is an availability all the same.
_INCIDENTAL = Topic.SUBSCRIBERS | Topic.PICTURE | Topic.CANDIDATES | Topic.TYPES
_MOST_NODES_IN_PAIRS = 8


class Study:
    def __init__(self, ledger: Ledger, reads: Topic) -> None:
        self.ledger, self.reads, self.started = ledger, reads, clock()
        self.network: Network | None = None
        self.directions: dict[tuple[Nodes, Nodes, Routing], Direction] = {}
        self.sets: list[tuple[Nodes, Routing]] = []
        self.is_about_all = False
        self.element: Sequence[int] | None = None  # or the pieces of a line
        self.settled, self.warnings = False, list[str]()

    @property
    def routings(self) -> set[Routing]:
        return {routing for *_, routing in self.directions} | {routing for _, routing in self.sets}

    @property
    def topics(self) -> Topic:
        """With those that the routings add."""
        routed = (routing for routing in self.routings if routing is not ANY_PATH)
        return functools.reduce(Topic.__or__, map(_read_by, routed), self.reads)

    @property
    def terminals(self) -> set[int]:
        ends = [
            *(d.terminals for d in self.directions.values()),
            *(nodes for nodes, _ in self.sets),
        ]
        return set().union(*ends)

    @functools.cached_property
    def every_direction(self) -> list[Direction]:
        """Empty where they are too many to go through."""
        assert self.network is not None
        found = list(self.directions.values())
        for nodes, routing in self.sets:
            if not 1 < len(nodes) <= _MOST_NODES_IN_PAIRS:
                return []
            pairs = itertools.permutations(nodes, 2)
            found += [Direction(self.network, [a], [b], routing) for a, b in pairs]
        return found

    @property
    def proposes(self) -> bool:
        """New links may ride on any fibre, and an element's cost prices its spare."""
        return "propose" in (self.ledger.question, *self.ledger.given)

    @property
    def asks_only_availability(self) -> bool:
        """Whether the answer stays as it is so long as each direction's availability does."""
        joint = self.ledger.question == "connectivity" or "all_nodes" in self.ledger.given
        return not (self.is_about_all or joint or self.reads & ~(AVAILABILITY | _INCIDENTAL))


def _read_by(routing: Routing) -> Topic:
    topics = NOTHING if routing.demand is None else Topic.CAPACITY
    if routing.protection:
        topics |= Topic.FAILURE
    if routing.max_latency is not None:
        topics |= Topic.LATENCY | Topic.LENGTH
    return topics if routing.max_km is None else topics | Topic.LENGTH


class Reach:
    """The elements on some path between the ends, whatever its direction or state, and all that
    those rest on. It may hold more than matter, but never fewer.
    """

    def __init__(self, network: Network, study: Study) -> None:
        self._network, self._terminals = network, study.terminals
        self._is_all = study.is_about_all or study.proposes or not self._terminals
        self._keeps_idle = study.proposes or study.reads == EVERYTHING
        self._element = study.element
        # What is said of an element that is not in it.
        self.beyond = "on no path between the ends"
        if self._element is not None:
            self.beyond = f"no part of {network.names.whole(self._element[0])}"

    def __contains__(self, element: int) -> bool:
        return element in self._surely or element in self.elements

    def has(self, wanted: Callable[[int], object]) -> bool:
        return any(map(wanted, self._surely)) or any(map(wanted, self.elements))

    @property
    def ends_are_apart(self) -> bool:
        return len(self._terminals) > 1 and not self.has(self._network.links.__contains__)

    @functools.cached_property
    def _surely(self) -> set[int]:
        """One path, which is far cheaper to find than all, and is often enough."""
        network, ends = self._network, sorted(self._terminals)
        came_by: dict[int, tuple[int, ...]] = dict.fromkeys(ends[:1], ())
        hops: dict[int, list[tuple[int, int]]] = {node: [] for node in network.nodes}
        for link, (tail, head, _) in zip(network.links, network.ends, strict=True):
            hops[tail].append((link, head))
            hops[head].append((link, tail))
        for node in (queue := ends[:1]):
            for link, other in hops[node]:
                if other not in came_by:
                    came_by[other] = link, node
                    queue.append(other)
        found, step = set(ends), came_by.get(ends[-1]) if ends else None
        while step:
            found.update(step)
            step = came_by[step[1]]
        return self._with_causes(found)

    @functools.cached_property
    def elements(self) -> set[int]:
        network = self._network
        if self._element is not None:
            return set(self._element).union(*map(network.causes, self._element))
        if self._is_all:
            return set(range(len(network.own))) - (set() if self._keeps_idle else network.idle)
        # A hub that is joined to every end shares a block with just what lies between two of them.
        hub, graph = -1, nx.Graph(end[:2] for end in network.ends)
        graph.add_edges_from((hub, node) for node in self._terminals)
        blocks = [block for block in nx.biconnected_components(graph) if hub in block]
        block_of = {node: index for index, block in enumerate(blocks) for node in block - {hub}}
        links = (
            link
            for link, (tail, head, _) in zip(network.links, network.ends, strict=True)
            if tail != head and tail in block_of and block_of[tail] == block_of.get(head)
        )
        return self._with_causes({*block_of, *links})

    def _with_causes(self, elements: set[int]) -> set[int]:
        network = self._network
        return elements.union(
            *map(network.causes, elements if network.groups or network.below else ())
        )
