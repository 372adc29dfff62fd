"""The set S of minimal paths: those whose failing elements include no other path's."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from netrel.analysis.connection.path_finder import COUNT_EFFORT, finder_for
from netrel.analysis.question import (
    direction_of,
    question,
)
from netrel.analysis.result import Path
from netrel.analysis.tabular import Tabular
from netrel.analysis.weak_points.weakest_paths import USUAL_TOP, weakest_paths
from netrel.attributes.routing import ANY_PATH, Routing
from netrel.attributes.vocabulary import Topic
from netrel.errors import InputError, LimitError, warn
from netrel.model.direction import End
from netrel.model.network import Network, Topology

MOST_LISTED = 100_000


class Paths(Iterator[Path], Tabular):
    """An iterator, which finds each path only when it is asked for."""

    def __init__(
        self, network: Network, found: Iterable[Path], routing: Routing = ANY_PATH
    ) -> None:
        self._network, self._found, self.routing = network, iter(found), routing

    def __next__(self) -> Path:
        return next(self._found)

    def to_frame(self, top: int | None = None) -> Any:
        """The next `top` paths as a pandas DataFrame; by default all, up to 100,000."""
        listed = list(itertools.islice(self, MOST_LISTED + 1 if top is None else top))
        if top is None and len(listed) > MOST_LISTED:
            raise LimitError(f"There are more than {MOST_LISTED:,} paths. Give top.")
        return Tabular.to_frame(Paths(self._network, listed))

    def _table(self) -> tuple[Sequence[str], Iterable[Sequence[Any]]]:
        names = self._network.names
        rows = (
            (
                rank,
                " ".join(names.route(path.nodes, path.links)),
                len(path.links),
                path.availability,
                path.unavailability,
                names.of_key(path.weakest) if path.weakest_elements else None,
            )
            for rank, path in enumerate(self, 1)
        )
        return ["rank", "route", "hops", "availability", "unavailability", "weakest"], rows


@question()
def paths(
    graph: Topology,
    source: End,
    target: End,
    *,
    weakest: bool = False,
    top: int | None = None,
    routing: Routing | None = None,
) -> Paths:
    """The minimal paths, lazily, the most available first.

    A path is minimal if no other needs only some of its failing elements. Each costs about one
    shortest-path search for each of its elements, however many paths there are.

    Parameters
    ----------
    graph, source, target, routing
        As for `availability`.
    weakest : bool
        The paths of `plot_weakest_paths` instead, in its order. Where there are more than 20,000,
        those are the best few, weakest first, with a warning.
    top : int, optional
        Only so many. By default all, or 5 of the weakest.

    Returns
    -------
    Paths
        An iterator of `Path`.

    Examples
    --------
    >>> import netrel
    >>> best = next(paths(netrel.load(netrel.example("bridge")), "A", "B"))
    >>> len(best.nodes), best.availability
    (4, 0.81)
    """
    direction = direction_of(graph, source, target, routing)
    if top is not None and top < 1:
        raise InputError(f"`top` is {top}. Ask for one path or more, or leave it out.")
    if not weakest:
        found = itertools.islice(finder_for(direction).paths(), top)
        return Paths(direction.network, found, direction.routing)
    ranked = weakest_paths(direction, top or USUAL_TOP)
    if ranked.caveat:
        warn(ranked.caveat)
    return Paths(direction.network, ranked.paths, direction.routing)


@question(Topic.STRUCTURE)
def count_paths(
    graph: Topology, source: End, target: End, *, routing: Routing | None = None
) -> int:
    """The number of minimal paths, S, without listing them.

    Parameters
    ----------
    graph, source, target, routing
        As for `availability`.

    Returns
    -------
    int

    Raises
    ------
    LimitError
        After about a minute.

    Examples
    --------
    >>> import netrel
    >>> count_paths(netrel.load(netrel.example("direction")), "A", "B")
    12
    """
    finder = finder_for(direction_of(graph, source, target, routing))
    count, complete = finder.count(math.inf, COUNT_EFFORT)
    if not complete:
        raise LimitError(
            f"There are more than {count:,} paths, too many to count. Availability does not need "
            "the count, and `paths` lists the best ones."
        )
    return count
