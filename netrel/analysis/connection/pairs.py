"""Every direction of a network at once."""

import functools
import itertools
import math
import os
from collections.abc import Hashable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np

from netrel import progress
from netrel.analysis.connection.book import EveryPair, every_pair
from netrel.analysis.connection.pair_table import (
    DOWNS,
    DROPPED,
    UPS,
    Pairs,
)
from netrel.analysis.connection.routed import chosen_anew_note, with_routes
from netrel.analysis.connection.solving import from_solution, solved
from netrel.analysis.options import Options
from netrel.analysis.question import (
    network_of,
    question,
)
from netrel.analysis.result import Result
from netrel.attributes.routing import ANY_PATH, Routing, checked
from netrel.engine.budget import Budget
from netrel.engine.circuit import DOWN, UP, Chance
from netrel.engine.problem import Problem, components
from netrel.engine.solver import Solution, Solver
from netrel.engine.strategy import DEFAULT_TOLERANCE
from netrel.engine.tasks import run_tasks
from netrel.errors import LimitError, argument, spelt
from netrel.model.direction import Direction
from netrel.model.network import Network, Topology

# Up to this many pairs, reducing the network for each beats one sweep of it unreduced.
_FEW_PAIRS, _FEW_LINKS = 15, 10
_PAIRS_PER_TASK, _PAIRS_PER_ROUND = 8, 4000
# Pairs times links that one machine is asked to solve pair by pair: about a quarter of an hour.
MAX_SINGLY = 10_000_000
_BYTES_TO_A_CELL, _SMALL_TABLE_BYTES = 40, 100e6
# One pair may take so many times its even share of the time.
UNEVEN = 10


@question()
def all_pairs(
    graph: Topology,
    nodes: Iterable[Hashable] | None = None,
    tolerance: float | None = None,
    executor: Executor | None = None,
    *,
    exact: bool = False,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    routing: Routing | None = None,
) -> Pairs:
    """The availability between every two of a set of nodes.

    One sweep serves all pairs. Networks that have one-way links, or are too wide for that, go pair
    by pair.

    Parameters
    ----------
    graph : networkx.Graph
    nodes : list, optional
        By default the subscribers, or else all nodes.
    executor : concurrent.futures.Executor, optional
        To spread the work over. By default it takes all cores.
    tolerance, exact, time_limit, memory_limit
        As for `availability`.
    routing : Routing, optional
        For every pair. Given routes are for two nodes only.

    Returns
    -------
    Pairs
        A `Result` for each pair, worst first.

    Examples
    --------
    >>> import netrel
    >>> pairs = all_pairs(netrel.load(netrel.example("bridge")), ["A", "B", "3"])
    >>> len(pairs), round(pairs["B", "A"].availability, 6)
    (3, 0.97848)
    """
    network = network_of(graph)
    options = Options("auto", tolerance, exact, time_limit, memory_limit)
    return pairs_among(network, nodes, checked(routing), options, executor)


def pairs_among(
    network: Network,
    nodes: Iterable[Hashable] | None,
    routing: Routing,
    options: Options,
    executor: Executor | None,
) -> Pairs:
    return of_every_pair(every_pair(network, nodes, routing), options, executor)


def of_every_pair(book: EveryPair, options: Options, executor: Executor | None = None) -> Pairs:
    network, routed = book.network, book.routing != ANY_PATH
    found = pairs_of(network, book.nodes, options.for_one_of(3 if routed else 1), executor)
    if routed:
        found = routed_pairs(found, book, options)
    found.left_out = tuple(network.keys[node] for node in book.left_out)
    found.notes += network.left_out(book.left_out)
    return found


def pairs_of(
    network: Network, nodes: Sequence[int], options: Options, executor: Executor | None
) -> Pairs:
    problem = network.problem(())
    budget = options.budget()
    table = _all_apart(len(nodes), budget)
    place = {node: index for index, node in enumerate(nodes)}
    left_over: list[Sequence[int]] = []
    stopped_by = None
    if problem.one_way:
        left_over.append(nodes)
    else:
        for part, members in by_component(problem, nodes):
            shared, stopped = (
                _shared(part, network.chances, members, options, budget, executor)
                if math.comb(len(members), 2) > _FEW_PAIRS and len(part.links) > _FEW_LINKS
                else (None, None)
            )
            stopped_by = stopped_by or stopped
            if shared is None:
                left_over.append(members)
            else:
                places = [place[node] for node in members]
                table[np.ix_(range(4), places, places)] = shared

    count = sum(math.comb(len(members), 2) for members in left_over) * (1 + problem.one_way)
    if executor is None and options.time_limit is None and count * len(problem.links) > MAX_SINGLY:
        why, cure = (
            ("has one-way links", f"use {spelt('load(undirected=True)', '--undirected')}")
            if problem.one_way
            else (
                "is too wide for one sweep",
                f"raise {argument('tolerance')} or {argument('memory_limit')}",
            )
        )
        raise LimitError(
            f"This network {why}, and its {count:,} directions are too many to solve one by one. "
            f"Name fewer nodes, {cure}, or spread the work with "
            f"{spelt('an `executor`', '--scheduler')}."
        )
    choose = itertools.permutations if problem.one_way else itertools.combinations
    singly = [(first, second) for members in left_over for first, second in choose(members, 2)]
    solutions = _singly(problem, network.chances, singly, options, executor)
    if len(solutions) < len(singly):
        stopped_by = budget.time_limit
        for open_nodes in left_over:
            places = [place[node] for node in open_nodes]
            table[np.ix_(range(4), places, places)] = _unsolved(len(places))
    for (source, target), found in zip(singly, solutions, strict=False):
        dropped = 0.0 if found.exact else max(found.worst.down - found.best.down, math.ulp(0.0))
        table[:, place[source], place[target]] = *found.best, dropped
        if not problem.one_way:
            table[:, place[target], place[source]] = *found.best, dropped
        if found.gap > (options.tolerance or DEFAULT_TOLERANCE):
            stopped_by = stopped_by or found.stopped_by
    return Pairs(network, nodes, table, stopped_by)


def routed_pairs(any_path: Pairs, book: EveryPair, options: Options) -> Pairs:
    """Pair by pair, since each has routes or limits of its own."""
    network, nodes, routing = book.network, book.nodes, book.routing
    table, stopped_by = _unsolved(len(nodes)), None
    results: dict[tuple[int, int], Result] = {}
    book.budget = budget = options.budget()
    directions = iter(book)
    for done, (row, column) in enumerate(book.places()):
        progress.report("Routing each pair", done / len(book))
        if budget.expired:
            stopped_by = budget.time_limit
            break
        direction = next(directions).direction
        found = replace(
            result_of(direction, replace(options, share=min(1, UNEVEN / (len(book) - done)))),
            any_path=any_path[direction.source, direction.target],
        )
        stopped_by = stopped_by or found.stopped_by
        low, high = (found.unavailability,) * 2 if found.exact else found.unavailability_bounds
        table[:, row, column] = found.availability, low, math.nan, high - low
        results[row, column] = with_routes(found, direction.network, direction.fixed)
        if not book.one_way:
            results[column, row] = with_routes(found, direction.network, direction.fixed.reversed())
            table[:, column, row] = table[:, row, column]
    pairs = Pairs(network, nodes, table, stopped_by)
    pairs.routing, pairs._routed = routing, results
    if unproven := sum(each.routes_proven is False for each in results.values()):
        pairs.notes = (f"For {unproven:,} directions the pair of routes is not proven best.",)
    if any(each.routes_kept is False for each in results.values()):
        pairs.notes += (chosen_anew_note(),)
    return pairs


def result_of(direction: Direction, options: Options) -> Result:
    """Under its routing alone, and without its routes."""
    network = direction.network
    if direction.routing.fixed:  # a few routes are always quick to solve
        solution = Solver(direction.problem(), len(network.keys)).exact(network.chances, Budget())
        found = from_solution(solution, network.rated, options)
    else:
        found = solved(network, direction.graded(), options, None, direction.leaves())
    return replace(found, routing=direction.routing)


def _all_apart(count: int, budget: Budget) -> np.ndarray:
    if _BYTES_TO_A_CELL * count**2 > max(budget.bytes, _SMALL_TABLE_BYTES):
        raise LimitError(
            f"The table of all directions between {count:,} nodes would pass "
            f"{budget.memory_limit}. Name fewer nodes, or raise {argument('memory_limit')}."
        )
    table = np.zeros((4, count, count))
    table[DOWNS] = 1.0
    return table


def _unsolved(count: int) -> np.ndarray:
    table = np.zeros((4, count, count))
    table[UPS], table[DROPPED] = 1.0, 1 - np.eye(count)
    return table


def by_component(problem: Problem, nodes: Sequence[int]) -> Iterator[tuple[Problem, list[int]]]:
    for reached in components(problem.successors(), nodes):
        links = [link for link in problem.links if link.tail in reached]
        part = Problem({each: problem.nodes[each] for each in reached}, links, ())
        yield part, [each for each in nodes if each in reached]


def tolerances(options: Options) -> list[float | None]:
    """Those with which to try one sweep for all pairs, in turn. None is exact."""
    if options.insists or options.tolerance:
        return [options.tolerance or None]
    return [None, DEFAULT_TOLERANCE]


def _shared(
    problem: Problem,
    chances: Sequence[Chance],
    nodes: Sequence[int],
    options: Options,
    budget: Budget,
    executor: Executor | None,
) -> tuple[np.ndarray | None, str | None]:
    """The pairs' figures, unless one sweep cannot give them; and any limit that kept them rough."""
    from netrel.engine.sweep import pairs

    unrated = {part for part in problem.parts if math.isnan(chances[part].frequency)}
    chances = [Chance(up, down, 0.0 if math.isnan(rate) else rate) for up, down, rate in chances]
    for tolerance in tolerances(options):
        try:
            found = pairs.all_pairs(
                problem, [*chances, DOWN, UP], nodes, tolerance, budget, executor
            )
        except LimitError:
            if budget.expired and options.insists:
                raise
        else:
            dropped = 0.0 if found.exact else max(found.dropped, math.ulp(0.0))
            frequency = np.where(_rated(problem, unrated, nodes), found.frequency, math.nan)
            return np.stack(
                [found.up, found.down, frequency, np.full(found.up.shape, dropped)]
            ), found.stopped_by
    return None, None


def _rated(problem: Problem, unrated: set[int], nodes: Sequence[int]) -> np.ndarray:
    """For each pair, whether the blocks between its nodes are free of the `unrated` parts."""
    if not unrated:
        return np.array(True)
    graph = nx.Graph()
    for tail, head, part, _, shared in problem.links:
        needs = {part, problem.nodes[tail], problem.nodes[head], *shared}
        graph.add_edge(tail, head, **({"unrated": True} if needs & unrated else {}))
    for block in list(nx.biconnected_component_edges(graph)):
        if any(graph.edges[link] for link in block):
            graph.remove_edges_from(block)
    group = {n: index for index, part in enumerate(nx.connected_components(graph)) for n in part}
    groups = np.array([group[node] for node in nodes])
    return groups[:, None] == groups


def _singly(
    problem: Problem,
    chances: Sequence[Chance],
    pairs: Sequence[tuple[int, int]],
    options: Options,
    executor: Executor | None,
) -> list[Solution]:
    # Threads pay only where the compiled sweep, which releases the GIL, takes most of the time.
    threaded = executor is None and len(problem.links) > 200 and not problem.one_way
    pool: Any = nullcontext(executor)
    if threaded:
        workers = min(os.cpu_count() or 1, 4)
        pool = ThreadPoolExecutor(workers)
        options = replace(options, memory_limit=options.budget().megabytes / workers)
    size = 1 if threaded else _PAIRS_PER_TASK
    solve, found = functools.partial(_solve_each, problem, chances, options), list[Solution]()
    with pool as running:
        # In rounds, so that a time limit does not have to wait for millions of idle tasks.
        for first in range(0, len(pairs), _PAIRS_PER_ROUND):
            if options.budget().expired and not options.insists:
                break
            last = min(first + _PAIRS_PER_ROUND, len(pairs))
            tasks = [pairs[start : start + size] for start in range(first, last, size)]
            found += itertools.chain.from_iterable(run_tasks(solve, tasks, running, "Pair by pair"))
    return found


def _solve_each(
    problem: Problem, chances: Sequence[Chance], options: Options, pairs: Sequence[tuple[int, int]]
) -> list[Solution]:
    found = []
    for pair in pairs:
        if (budget := options.budget()).expired and not options.insists:
            found.append(Solution(UP, DOWN, False, budget.time_limit))
        else:
            solver = options.solver(problem._replace(terminals=pair), len(chances))
            found.append(options.solve(solver, chances, budget)._replace(outcomes=()))
    return found
