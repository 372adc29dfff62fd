"""Choose the order in which a sweep meets the links.

A sweep's cost is exponential in the width of its frontier, so few nodes must be open at once. A
beam search finds such orders on maps and grids, and elimination on networks with hubs. They are
given time in proportion to the sweep that they can save.
"""

import functools
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from heapq import heapify, heappop, heappush
from typing import Any, NamedTuple

import numpy as np

from netrel import progress
from netrel.engine import strategy
from netrel.engine.budget import Budget
from netrel.engine.problem import Link, Problem
from netrel.engine.sweep.kernels import beam as beam_kernels

# Fitted on backbones: a layer has about GROWTH ** width states, times ROBUST for each open node
# that can fail and has several links to come, and FLAG for each open risk group.
GROWTH, ROBUST, FLAG = 3.0, 1.5, 1.7
_MAX_BEAM = 1024
# What trying one node in the beam costs, in seconds.
_TRIAL_COMPILED, _TRIAL_PLAIN = 1.2e-7, 1.2e-5
# With fewer states to a link than this, no other order could save what it costs to try.
_CHEAP = 400

Graph = Mapping[int, Sequence[int]]
_remembered: ContextVar[dict[Any, list[list[int]]] | None] = ContextVar("orders", default=None)


class Order(NamedTuple):
    links: list[Link]
    width: int
    states: float  # a forecast for the exact sweep
    searched: bool = True  # by the beam


def order_links(
    problem: Problem, pruned: bool, budget: Budget | None = None, uses: float = 1
) -> Order | None:
    """None if no order is narrow enough for any sweep.

    `pruned` says that a wide sweep may drop states, and `uses` how many sweeps' work rests on it.
    """
    budget = budget or Budget()
    neighbours: dict[int, dict[int, None]] = {node: {} for node in problem.nodes}
    for link in problem.links:
        neighbours[link.tail][link.head] = neighbours[link.head][link.tail] = None
    graph = {node: list(others) for node, others in neighbours.items()}
    orders: list[Order] = []
    for nodes in _searched_once(graph, problem, pruned, uses, budget):
        orders.append(_rated(problem, _by_later_end(graph, problem.links, nodes)))
    if orders and orders[-1].states < _CHEAP * len(problem.links):
        return orders[-1]
    if not budget.expired and (nodes := _eliminated(graph)):
        links = _by_later_end(graph, problem.links, nodes)
        orders.append(_rated(problem, links)._replace(searched=False))
    # The frontiers are the same backwards, but not the terminals' place or the links to come.
    orders += [_rated(problem, o.links[::-1])._replace(searched=o.searched) for o in orders]
    best = min(orders, key=lambda order: order.states, default=None)
    if best and orders[0].searched and orders[0].width <= strategy.MAX_EXACT_WIDTH:
        best = min((o for o in orders if o.width <= orders[0].width), key=lambda o: o.states)
        return best._replace(searched=True)
    return best


def _by_later_end(graph: Graph, links: list[Link], nodes: list[int]) -> list[Link]:
    place = {node: index for index, node in enumerate(nodes)}
    last = {node: max(map(place.__getitem__, graph[node]), default=0) for node in nodes}

    def when(link: Link) -> tuple[int, int, int]:
        early, late = link.tail, link.head
        if place[early] > place[late]:
            early, late = late, early
        # Links that close a node go first, which narrows the frontier for the rest.
        return place[late], last[early], place[early]

    return sorted(links, key=when)


def _rated(problem: Problem, links: list[Link]) -> Order:
    to_come = Counter([link.tail for link in links] + [link.head for link in links])
    to_share = Counter([part for link in links for part in link.shared])
    nodes, terminals = problem.nodes, set(problem.terminals)
    opened: set[int] = set()
    flags: set[int] = set()
    states, widest, robust, entered = 0.0, 0, 0, 0
    for tail, head, _, _, shared in links:
        for node in (tail, head):
            if node not in opened:
                opened.add(node)
                robust += nodes[node] >= 0 and to_come[node] > 1
                entered += node in terminals
        flags |= shared
        if (width := len(opened)) > widest:
            widest = width
        states += _layer_states(width, robust, len(flags), entered)
        for node in (tail, head):
            left = to_come[node] = to_come[node] - 1
            robust -= left == 1 and nodes[node] >= 0
            if not left:
                opened.remove(node)
        for part in shared:
            to_share[part] -= 1
            if not to_share[part]:
                flags.remove(part)
    return Order(links, widest, states / 10)


@functools.lru_cache(maxsize=4096)
def _layer_states(width: int, robust: int, flags: int, terminals: int) -> float:
    # Each of two terminals may be in any group; with more, the marks are mostly set.
    marks = (1 + width / 8) ** min(terminals, 2)
    return GROWTH ** min(width, 99) * ROBUST ** min(robust, 99) * FLAG ** min(flags, 99) * marks


@contextmanager
def remembering() -> Iterator[None]:
    """For work that asks many things of one network, which then is searched for an order once."""
    token = _remembered.set({})
    try:
        yield
    finally:
        _remembered.reset(token)


def _searched_once(
    graph: Graph, problem: Problem, pruned: bool, uses: float, budget: Budget
) -> list[list[int]]:
    if (known := _remembered.get()) is None:
        return list(_searched(graph, problem, pruned, uses, budget))
    shape = frozenset((node, other) for node, others in graph.items() for other in others)
    if (key := (shape, problem.terminals, pruned, uses)) not in known:
        known[key] = list(_searched(graph, problem, pruned, uses, budget))
    return known[key]


def _searched(
    graph: Graph, problem: Problem, pruned: bool, uses: float, budget: Budget
) -> Iterator[list[int]]:
    """The beam's best order, if it has one."""
    nodes = list(graph)
    index = {node: number for number, node in enumerate(nodes)}
    offsets = np.cumsum([0, *map(len, graph.values())])
    adjacent = np.array([index[other] for node in nodes for other in graph[node]], dtype=np.int64)
    first = index[problem.terminals[0]] if problem.terminals else 0
    salt = np.cumprod(np.full(len(nodes), 6364136223846793005))
    salt ^= salt >> 29
    price = GROWTH ** np.arange(strategy.MAX_WIDTH + 2)
    robust = ROBUST if problem.terminals and max(problem.nodes.values()) >= 0 else 1.0

    # Until a search has shown the widths, take them to be those of a square mesh.
    trials = max(2.0 * len(adjacent), len(nodes) ** 1.5)
    beam, best_cost, best = 2, math.inf, None
    while True:
        kernels = strategy.runnable(beam_kernels, beam * trials * _TRIAL_PLAIN)
        order, widths, cost = kernels.search(offsets, adjacent, salt, first, beam, price, robust)
        if not len(order):
            break
        if cost < best_cost:
            best_cost, best, best_widths = cost, order, widths
        # A pruned layer holds the states of a few failures, which grow as a power of the width.
        wide = pruned and best_widths.max() > strategy.MAX_EXACT_WIDTH
        states = (best_widths**4).sum() / 2 if wide else best_cost
        beam, trials = beam * 4, float(best_widths.sum())
        plain = kernels is beam_kernels
        seconds = beam * trials * (_TRIAL_PLAIN if plain else _TRIAL_COMPILED)
        saving = uses * states * (strategy.STATE_IN_NUMPY if plain else strategy.STATE_COMPILED)
        if beam > _MAX_BEAM or seconds > min(saving, budget.left / 4):
            break
        progress.report("Ordering the network")
    if best is not None:
        yield [nodes[number] for number in best.tolist()]


def _eliminated(graph: Graph) -> list[int]:
    """Hubs first, then each branch of the elimination tree in turn. Empty if it is too wide.

    The node with fewest neighbours is taken out, and those are joined to each other.
    """
    around = {node: set(others) for node, others in graph.items()}
    heap = [(len(others), node) for node, others in around.items()]
    heapify(heap)
    left_with: dict[int, set[int]] = {}
    while heap:
        degree, node = heappop(heap)
        if node in left_with or degree != len(around[node]):
            continue
        if degree > strategy.MAX_EXACT_WIDTH:
            return []
        others = left_with[node] = around[node]
        for other in others:
            around[other] |= others
            around[other] -= {node, other}
            heappush(heap, (len(around[other]), other))
    rank = {node: index for index, node in enumerate(left_with)}
    below: dict[int, list[int]] = {node: [] for node in graph}
    size, stack = dict.fromkeys(graph, 1), []
    for node, others in left_with.items():
        if others:
            parent = min(others, key=rank.__getitem__)
            below[parent].append(node)
            size[parent] += size[node]
        else:
            stack.append(node)
    order = []
    while stack:
        order.append(stack.pop())
        # The largest branch last, by when the nodes above it that it does not need have closed.
        stack += sorted(below[order[-1]], key=size.__getitem__, reverse=True)
    return order
