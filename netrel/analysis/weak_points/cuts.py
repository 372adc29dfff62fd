"""Minimal cut sets: the smallest sets of elements whose joint failure breaks a direction."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from netrel.analysis.question import (
    direction_of,
    question,
)
from netrel.analysis.tabular import Tabular
from netrel.attributes.routing import ANY_PATH, Routing
from netrel.engine.budget import Budget
from netrel.engine.textbook.cuts import minimal_cuts
from netrel.errors import InputError
from netrel.model.direction import Direction, End
from netrel.model.network import Topology
from netrel.model.runs import Runs


class CutSet(frozenset[Hashable]):
    """A set of node ids, edge tuples and risk groups.

    `elements` has them in the graph's order, `order` is how many they are, and `probability` is
    that of all being down at once. Pieces of a map's line that all cut alike are one element: the
    line's name, as text that also has those `pieces`.
    """

    elements: tuple[Hashable, ...]
    order: int
    probability: float

    def __new__(cls, elements: Iterable[Hashable], probability: float) -> "CutSet":
        elements = tuple(elements)
        cut = super().__new__(cls, elements)
        cut.elements, cut.order, cut.probability = elements, len(elements), probability
        return cut

    def __reduce__(self) -> tuple[Any, ...]:
        return CutSet, (self.elements, self.probability)

    def __repr__(self) -> str:
        return f"CutSet({self.elements}, probability={self.probability:.6g})"


class CutSets(list[CutSet], Tabular):
    """A list, lowest order and likeliest first."""

    def __init__(
        self,
        cuts: Iterable[CutSet] = (),
        names: Mapping[Hashable, str] | None = None,
        routing: Routing = ANY_PATH,
    ) -> None:
        super().__init__(cuts)
        self._names, self.routing = names or {}, routing

    def _table(self) -> tuple[Sequence[str], Iterable[Sequence[Any]]]:
        rows = (
            (
                cut.order,
                cut.probability,
                "; ".join(self._names.get(e, str(e)) for e in cut.elements),
            )
            for cut in self
        )
        return ["order", "probability", "elements"], rows


@question()
def cut_sets(
    graph: Topology,
    source: End,
    target: End,
    max_order: int | None = None,
    *,
    routing: Routing | None = None,
) -> CutSets:
    """The minimal sets of elements whose failure takes a direction down.

    Parameters
    ----------
    graph, source, target, routing
        As for `availability`.
    max_order : int, optional
        The most elements in a set. Those of order 1 are the single points of failure.

    Returns
    -------
    CutSets
        A list of `CutSet`, lowest order and likeliest first. Nodes with no path between them have
        one cut, the empty set.

    Raises
    ------
    LimitError
        Past 200,000 cuts or some tens of seconds.

    Examples
    --------
    >>> import netrel
    >>> [cut.elements for cut in cut_sets(netrel.load(netrel.example("bridge")), "A", "B")]
    [('1', '2'), ('4', '5'), ('1', '3', '5'), ('2', '3', '4')]
    """
    return cuts_of(direction_of(graph, source, target, routing), max_order)


def cuts_of(direction: Direction, max_order: int | None, budget: Budget | None = None) -> CutSets:
    if max_order is not None and max_order < 1:
        raise InputError(f"The highest order is {max_order}. Give 1 or more.")
    network, problem = direction.network, direction.problem()
    leaves, runs = len(network.keys), Runs(network, problem, network.failing)
    if runs:
        problem = direction.problem(runs.variable)
    found = sorted(map(sorted, minimal_cuts(problem, leaves, max_order or leaves, budget)))
    keys = {element: runs.key(element) for element in set().union(*found)}
    downs = {element: runs.chance(element, network.chances).down for element in keys}
    cuts = [
        CutSet((keys[e] for e in cut), math.prod((downs[e] for e in cut), start=1.0))
        for cut in found
    ]
    names = {key: network.names.of_key(key) for key in keys.values()}
    return CutSets(
        sorted(cuts, key=lambda cut: (cut.order, -cut.probability)), names, direction.routing
    )
