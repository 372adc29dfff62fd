"""The directions of two versions, side by side."""

import copy
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from netrel.analysis.change.descriptions import ROUNDING
from netrel.analysis.change.matching import Matching
from netrel.analysis.connection.book import (
    Book,
    EveryPair,
    Requirements,
    Wanted,
    by_pair,
    every_pair,
)
from netrel.analysis.connection.pairs import result_of
from netrel.analysis.options import Options
from netrel.analysis.question import between
from netrel.attributes.levels import allowed_unavailability
from netrel.attributes.routing import Routing, beneath
from netrel.engine.budget import Budget
from netrel.errors import InputError
from netrel.model.direction import Direction, Fixed
from netrel.model.network import Network

LACKING = -1


class Version(NamedTuple):
    network: Network
    demands: Any = None
    blamed: Callable[[], AbstractContextManager[None]] = nullcontext  # names its file in an error


class Books(NamedTuple):
    """Each row is a direction. `places` has where it is in each version's book, or `LACKING`."""

    books: list[Book]
    places: list[np.ndarray]

    def listed(self, budget: Budget) -> "Books":
        """With each direction posed once, so that it keeps the routes that it is given."""
        for book in self.books:
            if isinstance(book, EveryPair):
                book.budget = budget
        return Books([list(book) for book in self.books], self.places)

    def in_both(self) -> Iterator[tuple[Direction, Direction]]:
        """Of books that are `listed`."""
        before, after = map(list, self.books)
        for old, new in zip(*self.places, strict=True):
            if LACKING not in (old, new):
                yield before[old].direction, after[new].direction


def nodes_called(matching: Matching, name: Any) -> list[Sequence[int]]:
    """An end in both versions. It is empty in one that lacks it, and an error if both do."""
    found, errors = list[Sequence[int]](), []
    for side in matching.sides:
        try:
            found.append(side.network.names.nodes(name))
        except InputError as error:
            errors.append(error)
            found.append(())
    if errors[1:]:
        raise errors[0]
    old, new = found
    if old and (len(moved := matching.counterparts(old, 1)) == len(old) or not new):
        return [old, moved]
    return [old or matching.counterparts(new, 0), new]


def books_of(
    versions: Sequence[Version],
    matching: Matching,
    requirements: Requirements | None,
    routing: Routing,
    keep_routes: bool,
    budget: Budget,
) -> Books:
    if requirements is None:
        found = _of_every_pair(versions, matching, routing)
        if routing.routes is None and not (keep_routes and routing.fixed):
            return found
    else:
        found = _of_requirements(versions, matching, requirements, routing)
    found = found.listed(budget)
    for old, new in found.in_both():
        if old.routing.routes is not None:
            _share_given_routes(matching, old, new)
        if keep_routes and old.routing.fixed:
            old.choose_routes(budget)
            walks = _moved(matching, old.fixed.walks, new)
            new.fixed = new.surviving(old.fixed._replace(walks=walks))
    return found


def with_ties_settled(matching: Matching, books: Books, budget: Budget) -> Books:
    """The old routes stay where they are as good as the new, which only the rows' order chose."""
    if any(isinstance(book, EveryPair) and not book.routing.protection for book in books.books):
        return books
    books = books.listed(budget)
    for old, new in books.in_both():
        if new.routing.protection:
            budget.check("The search for single points of failure")
            old.choose_routes(budget)
            new.choose_routes(budget)
            stayed = copy.copy(new)
            stayed.fixed = new.surviving(Fixed(_moved(matching, old.fixed.walks, new)))
            if sorted(stayed.fixed.walks) != sorted(new.fixed.walks):
                downs = (result_of(each, Options()).unavailability for each in (stayed, new))
                if math.isclose(*downs, rel_tol=ROUNDING):
                    new.fixed = new.fixed._replace(walks=stayed.fixed.walks)
    return books


def _of_requirements(
    versions: Sequence[Version], matching: Matching, requirements: Requirements, routing: Routing
) -> Books:
    books: list[list[Wanted]] = [[], []]
    places: list[list[int]] = [[], []]
    for pair, circuits in by_pair(requirements):
        sources, targets = (nodes_called(matching, end) for end in pair)
        if not any(map(all, zip(sources, targets, strict=True))):
            raise InputError(f"Neither version has both {pair[0]!r} and {pair[1]!r}. Name others.")
        for each in circuits:
            allowed, own = allowed_unavailability(each.level), beneath(each.routing, routing)
            for at, version in enumerate(versions):
                places[at].append(len(books[at]) if sources[at] and targets[at] else LACKING)
                if places[at][-1] != LACKING:
                    with version.blamed():
                        direction = between(version.network, sources[at], targets[at], own)
                    books[at].append(Wanted(direction, allowed, each.name))
    return Books([*books], [np.array(each) for each in places])


def _of_every_pair(versions: Sequence[Version], matching: Matching, routing: Routing) -> Books:
    books = []
    for version in versions:
        with version.blamed():
            books.append(every_pair(version.network, None, routing, with_absent=True))
    if routing.fixed:  # each way may have had its own routes, and must keep its own
        books[0].one_way = books[1].one_way = any(book.one_way for book in books)
    old, new = (
        {side.identity[node]: place for place, node in enumerate(book.nodes)}
        for side, book in zip(matching.sides, books, strict=True)
    )
    nodes = list(new | old)
    rows, columns = pairs_in_order(len(nodes), any(book.one_way for book in books))
    places = []
    for book, own in zip(books, (old, new), strict=True):
        # A node that is lacking finds the last row or column, which has no direction.
        table = np.full((len(own) + 1,) * 2, LACKING)
        table[pairs_in_order(len(own), book.one_way)] = np.arange(len(book))
        table = table if book.one_way else np.maximum(table, table.T)
        at = np.array([own.get(node, LACKING) for node in nodes])
        places.append(table[at[rows], at[columns]])
    in_either = np.maximum(*places) != LACKING
    return Books([*books], [each[in_either] for each in places])


def pairs_in_order(count: int, one_way: bool) -> tuple[np.ndarray, ...]:
    """`EveryPair.places`, as two arrays."""
    distinct = ~np.eye(count, dtype=bool)
    return np.nonzero(distinct if one_way else np.triu(distinct))


def _share_given_routes(matching: Matching, old: Direction, new: Direction) -> None:
    """A route that only one version can follow carries nothing in the other.

    A mark such as `#2` means the link that it does in the old version.
    """
    found: list[list[Fixed]] = [[], []]
    for route in old.routing.routes or ():
        alone, faults = replace(old.routing, routes=[route]), []
        for direction, own in zip((old, new), found, strict=True):
            try:
                own.append(direction.under(alone).fixed)
            except InputError as error:
                faults.append(error)
                own.append(Fixed([], notes=(f"In one version, this is no route. {error}",)))
        if len(faults) == 2:
            raise faults[1]
        is_marked = any(str(hop).startswith("#") or old.network.top.is_link(hop) for hop in route)
        if (lit := found[0][-1]).walks and (faults or is_marked):
            moved = new.surviving(Fixed(_moved(matching, lit.walks, new)))
            found[1][-1] = found[1][-1] if faults and not moved.walks else moved
    for direction, own in zip((old, new), found, strict=True):
        walks = [walk for each in own for walk in each.walks]
        notes = tuple(note for each in own for note in each.notes)
        direction.fixed = Fixed(walks, True, notes, any(each.has_choice for each in own))


def _moved(matching: Matching, walks: Iterable[list[int]], new: Direction) -> list[list[int]]:
    """The old version's routes, over the same links of the new one, where it still has them."""
    found = []
    for walk in walks:
        graph = nx.DiGraph()
        graph.add_nodes_from(new.terminals)
        for link in matching.counterparts(walk[1::2], 1):
            tail, head, one_way = new.network.ends_of(link)
            graph.add_edges_from([(tail, head), (head, tail)][: 1 if one_way else 2], link=link)
        ends = matching.counterparts((walk[0], walk[-1]), 1)
        for source, target in (ends, ends[::-1]) if len(ends) == 2 else [ends * 2] * len(ends):
            fits = source in new.sources and target in new.targets
            if fits and nx.has_path(graph, source, target):
                found.append([source])
                for near, far in nx.utils.pairwise(nx.shortest_path(graph, source, target)):
                    found[-1] += graph.edges[near, far]["link"], far
                break
    return found
