"""What is weakest in a whole network: how much each element matters to all directions together."""

import dataclasses
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from netrel.analysis.connection.book import Book, EveryPair, Requirements, book_of
from netrel.analysis.notebook_tables import Record, records_table
from netrel.analysis.options import Options
from netrel.analysis.question import network_of, question
from netrel.analysis.tabular import Tabular
from netrel.analysis.weak_points.savings import Savings, all_at_once, one_by_one
from netrel.analysis.weak_points.single_points import (
    Ends,
    ListedCuts,
    SharedCuts,
    SinglePoints,
    is_plain,
)
from netrel.attributes.quantities import MINUTES_PER_YEAR
from netrel.attributes.routing import ANY_PATH, Routing
from netrel.engine.circuit import in_series
from netrel.engine.strategy import GRACE_SECONDS
from netrel.errors import InputError, plural
from netrel.model.network import Network, Topology

_TOP_PAIRS = 20


@dataclass(frozen=True)
class WeakPoint(Record):
    """`minutes_per_year` is what all directions together would save if the element never failed.

    `cuts_off` counts the directions that work in the intact network and that it cuts alone. For a
    line in pieces, those are the directions that some one piece cuts.
    """

    element: Hashable
    name: str
    kind: str
    unavailability: float
    minutes_per_year: float
    cuts_off: int


@dataclass(frozen=True)
class FailurePair(Record):
    """Two elements that together cut `cuts_off` directions which neither cuts alone.

    `probability` is that of both being down, and `minutes_per_year` is that time, summed over
    those directions.
    """

    elements: tuple[Hashable, Hashable]
    names: tuple[str, str]
    probability: float
    cuts_off: int
    minutes_per_year: float


class WeakPoints(Mapping[Hashable, WeakPoint], Tabular):
    """By node id, edge tuple or risk group, worst first. Shown names work as keys too.

    A line or a duct that is in pieces has one entry, under its name. `pairs` has the 20 costliest
    pairs of failures. `total_minutes_per_year` is the downtime of all the `directions` together.
    Unless the result is `exact`, that and the elements' minutes are estimates. `routing` is the one
    that all directions have, or None if they differ.
    """

    def __init__(
        self,
        network: Network,
        book: Book,
        savings: Savings,
        cuts: SinglePoints,
        pairs: Sequence[FailurePair],
    ) -> None:
        self._network, self._cuts = network, cuts
        self._found = _ranked(network, savings, cuts)
        self.pairs, self.directions = tuple(pairs), len(book)
        self.total_minutes_per_year, self.exact = savings.total, savings.exact
        self.stopped_by, self.notes = savings.stopped_by, savings.notes
        self.routing = _common_routing(book)

    def _pieces(self, key: Hashable) -> list[int]:
        try:
            return self._network.names.lines.whole(self._network.names.element(key))
        except InputError:
            raise KeyError(key) from None

    def __getitem__(self, key: Hashable) -> WeakPoint:
        if (found := self._found.get(self._pieces(key)[0])) is None:
            raise KeyError(key)
        return found

    def __iter__(self) -> Iterator[Hashable]:
        return (entry.element for entry in self._found.values())

    def __len__(self) -> int:
        return len(self._found)

    def directions_cut(self, key: Hashable) -> Iterator[Ends]:
        """The source and target of each direction that this element cuts alone."""
        return self._cuts.directions(self._pieces(self[key].element))

    def _table(self) -> tuple[Sequence[str], Iterable[Sequence[Any]]]:
        headers = [field.name for field in dataclasses.fields(WeakPoint)][1:]
        rows = ([*(getattr(e, name) for name in headers), self.exact] for e in self._found.values())
        return [*headers, "exact"], rows

    def _repr_html_(self) -> str:
        headers, rows = self._table()
        records = (dict(zip(headers[:-1], row, strict=False)) for row in rows)
        return records_table("Weak points" + ", estimated" * (not self.exact), records, len(self))

    def __repr__(self) -> str:
        top = [f"{e.name}: {e.minutes_per_year:.4g}" for e in list(self._found.values())[:8]]
        label = "minutes a year" if self.exact else "estimated minutes a year"
        return f"<{label} of {len(self)} elements: {', '.join(top)}{', ...' * (len(self) > 8)}>"


@question()
def weak_points(
    graph: Topology,
    requirements: Requirements | None = None,
    tolerance: float | None = None,
    *,
    exact: bool = False,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    routing: Routing | None = None,
) -> WeakPoints:
    """Rank the elements by the downtime that they cost all directions together.

    An element costs what would be saved if it never failed. For every pair by any path, one sweep
    and one pass back through it serve all elements. One-way links, routings and requirements go
    direction by direction.

    Parameters
    ----------
    graph : networkx.Graph
    requirements : dict, optional
        The directions, as for `check`. Their levels play no part. By default every pair of
        subscribers, or of nodes if none is marked.
    tolerance, exact, time_limit, memory_limit
        As for `availability`.
    routing : Routing, optional
        For the directions that have none of their own. Fixed routes stay when an element fails.

    Returns
    -------
    WeakPoints
        A `WeakPoint` for each element that has failure data, worst first, and the costliest
        `pairs` of failures.

    Examples
    --------
    >>> import netrel
    >>> found = weak_points(netrel.load(netrel.example("bridge")), {("A", "B"): 0.9})
    >>> round(found["1"].minutes_per_year), found["1"].cuts_off, found.pairs[0].elements
    (5582, 0, ('1', '2'))
    """
    options = Options("auto", tolerance, exact, time_limit, memory_limit)
    network = network_of(graph)
    return weak_points_of(network, book_of(network, requirements, routing), options)


def weak_points_of(network: Network, book: Book, options: Options) -> WeakPoints:
    cuts: SinglePoints
    if isinstance(book, EveryPair) and is_plain(book):
        cuts = SharedCuts(book, network.with_data, options.budget())
        savings = all_at_once(book, options)
    else:
        cuts = ListedCuts(network, network.with_data, 2)
        savings = one_by_one(book, options, cuts)
    budget = options.budget()
    budget = budget.until(max(budget.left, GRACE_SECONDS))
    together, complete = cuts.costliest_pairs(_TOP_PAIRS, budget)
    if not complete:
        if options.insists:
            budget.check("The search for pairs of failures")
        savings.stopped_by = budget.time_limit if budget.expired else savings.stopped_by
        savings.notes += ("Not all pairs of failures were tried, so there may be costlier ones.",)
    if savings.never_up:
        savings.notes += (
            f"Even with nothing failed there is no service for "
            f"{plural(savings.never_up, 'direction')}. That counts in the total and in the shares.",
        )
    if isinstance(book, EveryPair):
        savings.notes += network.left_out(book.left_out)
    pairs = [_failure_pair(network, *each) for each in sorted(together)]
    return WeakPoints(network, book, savings, cuts, sorted(pairs, key=_rank))


def _failure_pair(network: Network, first: int, second: int, count: int) -> FailurePair:
    both = float(network.chances[first].down * network.chances[second].down)
    keys = network.keys[first], network.keys[second]
    names = network.names[first], network.names[second]
    return FailurePair(keys, names, both, count, both * count * MINUTES_PER_YEAR)


def _ranked(network: Network, savings: Savings, cuts: SinglePoints) -> dict[int, WeakPoint]:
    names, found = network.names, {}
    for pieces in names.lines.gathered(sorted(network.with_data)):
        whole = names.lines.whole(pieces[0])
        found[whole[0]] = WeakPoint(
            names.key(whole),
            names.whole(pieces[0]),
            network.kind(pieces[0]),
            in_series(network.chances[piece] for piece in pieces).down,
            savings.saved.get(whole[0], 0.0),
            cuts.count(pieces),
        )
    return dict(sorted(found.items(), key=lambda item: _rank(item[1])))


def _rank(entry: WeakPoint | FailurePair) -> float:
    return -float(f"{entry.minutes_per_year:.11e}")  # so that equals stay in the graph's order


def _common_routing(book: Book) -> Routing | None:
    if isinstance(book, EveryPair):
        return book.routing
    first = book[0].direction.routing if book else ANY_PATH
    return first if all(each.direction.routing == first for each in book) else None
