"""Choose the order in which a sweep meets the links.

A sweep's cost is exponential in the width of its frontier, so the nodes are ordered to keep few
of them open at once. The search is given time in proportion to the sweep it can save.
"""

from collections.abc import Mapping, Sequence

from netrel import progress
from netrel.engine.problem import Link, Problem, distances

# Fitted on backbones: a layer of width w has about GROWTH ** w states.
GROWTH = 3.0
# The widest frontier that `auto` tries to sweep exactly.
MAX_EXACT_WIDTH = 13
_MAX_BEAM = 1024
# Trying one node in the beam takes about as long as sweeping this many states.
_STATES_PER_TRIAL = 40


def order_links(problem: Problem, compiled: bool, pruned: bool, uses: float = 1) -> list[Link]:
    """Each link comes when its later end does.

    `pruned` says that a wide sweep may drop states, and `uses` how many sweeps' work rests on it.
    """
    neighbours: dict[int, dict[int, None]] = {node: {} for node in problem.nodes}
    for link in problem.links:
        neighbours[link.tail][link.head] = neighbours[link.head][link.tail] = None
    graph = {node: list(others) for node, others in neighbours.items()}
    nodes = _searched(graph, problem, pruned, uses) if compiled else _greedy(graph, problem)
    place = {node: index for index, node in enumerate(nodes)}
    last = {node: max(map(place.__getitem__, graph[node]), default=0) for node in nodes}

    def when(link: Link) -> tuple[int, int, int]:
        early, late = link.tail, link.head
        if place[early] > place[late]:
            early, late = late, early
        # Links that close a node go first, which narrows the frontier for the rest.
        return place[late], last[early], place[early]

    return sorted(problem.links, key=when)


def _greedy(graph: Mapping[int, Sequence[int]], problem: Problem) -> list[int]:
    """For a handful of nodes, where loading the compiled search would cost more than it saves."""
    order = [problem.terminals[0]]
    rest = list(distances(graph, order))[1:]

    def width_with(node: int) -> int:
        placed = {*order, node}
        return sum(not placed.issuperset(graph[each]) for each in placed)

    while rest:
        order.append(min(rest, key=width_with))
        rest.remove(order[-1])
    return order


def _searched(
    graph: Mapping[int, Sequence[int]], problem: Problem, pruned: bool, uses: float
) -> list[int]:
    import numpy as np

    from netrel.engine.kernels.beam import search

    nodes = list(graph)
    index = {node: number for number, node in enumerate(nodes)}
    offsets = np.cumsum([0, *map(len, graph.values())])
    adjacent = np.array([index[other] for node in nodes for other in graph[node]], dtype=np.int64)
    first = index[problem.terminals[0]] if problem.terminals else 0

    beam, best_cost, best = 2, np.inf, None
    while True:
        order, widths = search(offsets, adjacent, first, beam, GROWTH)
        cost = (GROWTH ** np.minimum(widths, 200)).sum()
        if cost < best_cost:
            best_cost, best, best_widths = cost, order, widths
        # A pruned layer holds the states of a few failures, which grow as a power of the width.
        wide = pruned and best_widths.max() > MAX_EXACT_WIDTH
        states = (best_widths**4).sum() / 2 if wide else best_cost
        beam *= 4
        if beam > _MAX_BEAM or beam * best_widths.sum() * _STATES_PER_TRIAL > 8 * uses * states:
            assert best is not None
            return [nodes[number] for number in best.tolist()]
        progress.report("Ordering the network")
