"""The question that every method answers: are these terminals joined?"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

# A path within this of a limit meets it, since lengths are decimal fractions.
SLACK = 1 + 1e-12


class Link(NamedTuple):
    """A link works when its own part and all of its shared parts (risk groups) do."""

    tail: int
    head: int
    part: int
    one_way: bool = False
    shared: frozenset[int] = frozenset()


class Limits(NamedTuple):
    """The path may take no more than `most` of each resource."""

    most: tuple[float, ...]
    of_links: Sequence[tuple[float, ...]]
    of_nodes: Mapping[int, tuple[float, ...]]


class Demand(NamedTuple):
    """The flow must reach `amount`. A node that is not listed sets no limit."""

    amount: float
    of_links: Sequence[float]
    of_nodes: Mapping[int, float]


class Problem(NamedTuple):
    """It holds when all terminals are up and the first reaches the others.

    With `mutual`, the others must also reach the first, which only one-way links can prevent.
    A `condition` asks for more than any path between two terminals.
    """

    nodes: dict[int, int]  # node -> its part
    links: list[Link]
    terminals: tuple[int, ...]
    mutual: bool = False
    condition: Limits | Demand | None = None

    @property
    def one_way(self) -> bool:
        return any(link.one_way for link in self.links)

    @property
    def parts(self) -> set[int]:
        """Every part that can fail."""
        parts = {*self.nodes.values(), *[link.part for link in self.links]}
        parts.update(*[link.shared for link in self.links if link.shared])
        return {part for part in parts if part >= 0}

    def successors(self, backwards: bool = False) -> dict[int, list[int]]:
        after: dict[int, list[int]] = {node: [] for node in self.nodes}
        for tail, head, _, one_way, _ in self.links:
            if not (one_way and backwards):
                after[tail].append(head)
            if not one_way or backwards:
                after[head].append(tail)
        return after


def distances(successors: Mapping[int, Sequence[int]], starts: Iterable[int]) -> dict[int, int]:
    """Hops to everything that can be reached, nearest first."""
    hops = dict.fromkeys(starts, 0)
    queue = list(hops)
    for node in queue:
        for other in successors[node]:
            if other not in hops:
                hops[other] = hops[node] + 1
                queue.append(other)
    return hops


def components(
    successors: Mapping[int, Sequence[int]], starts: Iterable[int]
) -> Iterator[dict[int, int]]:
    """Over two-way links, each component that holds one of the starts, as `distances` gives it."""
    seen: set[int] = set()
    for start in starts:
        if start not in seen:
            reached = distances(successors, [start])
            seen.update(reached)
            yield reached


def joined(problem: Problem) -> bool:
    """Whether the problem holds when everything is up."""
    return all(
        distances(problem.successors(backwards), problem.terminals[:1]).keys()
        >= set(problem.terminals)
        for backwards in {False, problem.mutual}
    )


def least(arcs: Sequence[tuple[int, int, float]], start: int) -> dict[int, float]:
    """The least sum of weights from `start` to each node that it reaches."""
    after: dict[int, list[tuple[int, float]]] = {}
    for tail, head, weight in arcs:
        after.setdefault(tail, []).append((head, weight))
    found: dict[int, float] = {}
    heap = [(0.0, start)]
    while heap:
        total, node = heappop(heap)
        if node not in found:
            found[node] = total
            for other, weight in after.get(node, ()):
                if other not in found:
                    heappush(heap, (total + weight, other))
    return found


def chained(cores: list[Problem]) -> Problem:
    """One problem that holds when all do: each hangs by its first terminal on the same root."""
    if len(cores) == 1:
        return cores[0]
    number: dict[tuple[int, int], int] = {}
    nodes, links, terminals = {}, list[Link](), [0]
    for index, core in enumerate(cores):
        for node, part in core.nodes.items():
            own = number[index, node] = 0 if node == core.terminals[0] else len(number) + 1
            nodes[own] = part
        links += [
            k._replace(tail=number[index, k.tail], head=number[index, k.head]) for k in core.links
        ]
        terminals += [number[index, node] for node in core.terminals[1:]]
    return Problem(nodes, links, tuple(terminals), cores[0].mutual)
