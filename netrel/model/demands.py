"""Demands, with their ends by number."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray

from netrel import ledger
from netrel.attributes.demands import POSITION, Demands, numbered
from netrel.attributes.own_demands import DOUBTS, UNMODELLED, own_demands, remarks
from netrel.attributes.traffic import amounts, from_triples, triples
from netrel.attributes.values import as_text
from netrel.errors import InputError, argument, plural, spelt, warn
from netrel.model.network import Network

_OWN = "The network's own demands"
# Among fewer sites, a list may well go only one way by chance.
_FEWEST_SITES = 6


class Matrix(NamedTuple):
    """One entry a demand, in the order given. A target is a place in `destinations`."""

    sources: ndarray
    targets: ndarray
    traffic: ndarray
    destinations: list[tuple[int, ...]]  # each is one node, or several gateways
    has_unit: bool
    notes: tuple[str, ...]


def matrix_of(
    network: Network,
    demands: Demands | Iterable[Any] | Mapping[Any, Any] | None,
    both_ways: bool = False,
) -> Matrix:
    """None stands for the network's own. What its file says and is not modelled gets a warning."""
    given = as_demands(network, demands)
    for doubt in dict.fromkeys((*remarks(network.graph.graph, UNMODELLED), *given.doubts)):
        warn(doubt)
    destinations: dict[tuple[int, ...], int] = {}
    node = _by_position(network) if given.by_position else network.names.node

    def destination(name: Any) -> int:
        ends = (node(name),) if given.by_position else network.names.nodes(name)
        return destinations.setdefault(ends, len(destinations))

    sources = _numbers(given, given.sources, node)
    targets = _numbers(given, given.targets, destination)
    matrix = Matrix(
        sources, targets, _traffic(given), list(destinations), given.has_unit, given.notes
    )
    if both_ways:
        ledger.used("both_ways")
        return _with_reverses(matrix)
    if given.one_triangle or (given.file and _goes_one_way(matrix)):
        warn(
            "The demands fill only one triangle of the matrix: no pair has traffic both ways. If "
            f"each stands for both, use {argument('both_ways', True)}."
        )
    return matrix


def as_demands(network: Network, demands: Any) -> Demands:
    if demands is None:
        return demands_of(network.graph.graph)
    if not isinstance(demands, Demands):
        demands = replace(from_triples(triples(demands)), has_unit=True)
    if not len(demands):
        raise InputError("There are no demands. Give at least one.")
    return demands


def demands_of(graph: Mapping[str, Any], unit: str | None = None) -> Demands:
    """Those among a graph's attributes, which must have some. `unit` is for bare numbers."""
    try:
        own = own_demands(graph, unit)
    except InputError as error:
        raise InputError(f"{_OWN}: {error}") from None
    if own is None:
        cure = spelt(
            "Give `demands`, or make them with netrel.gravity.",
            "Give them with --demands FILE, or model them with --gravity ATTRIBUTE --total RATE.",
        )
        raise InputError(" ".join(["The network has no demands.", *remarks(graph, DOUBTS), cure]))
    return replace(own, file=_OWN)


def _numbers(given: Demands, names: Sequence[Any], number: Callable[[Any], int]) -> ndarray:
    """Each distinct name is looked up once."""
    known: dict[Any, int] = {}
    found: list[int] = []
    for name in names:
        key = (list, *map(repr, name)) if isinstance(name, list | set) else name
        try:
            if key not in known:
                known[key] = number(name)
        except (InputError, TypeError) as error:
            cause = error if isinstance(error, InputError) else f"{name!r} is no name of a node."
            where = (given.place or numbered)(len(found))
            start = f"{given.file}, {where}" if given.file else where.capitalize()
            failure = InputError(f"{start}: {cause}")
            failure.file = given.file if given.file not in ("", _OWN) else None
            raise failure from None
        found.append(known[key])
    return np.array(found, np.int64)


def _traffic(given: Demands) -> ndarray:
    """`Demands` may have been made by hand."""
    traffic = np.asarray(given.traffic)
    if traffic.dtype.kind in "fiu" and ((traffic >= 0) & (traffic < np.inf)).all():
        return traffic.astype(float)
    return np.array(amounts(given.traffic, numbered)[0])


def _by_position(network: Network) -> Callable[[Any], int]:
    written = [network.top.written["node"][node].get(POSITION) for node in network.nodes]
    if all(each is None for each in written):
        written = list(network.nodes)
        warn(
            "The demands name nodes only by their places. The network's nodes were counted from 0, "
            "in the order in which it has them. Check that the two files belong together."
        )
    nodes = {as_text(place): node for node, place in enumerate(written)}

    def node(place: Any) -> int:
        if str(place) not in nodes:
            raise InputError(
                f"There is no node at place {place}: the network has {len(written):,}, counted "
                "from 0. Check that the two files belong together."
            )
        return nodes[str(place)]

    return node


def _single_targets(matrix: Matrix) -> ndarray:
    """Each demand's target as a node, or -1 for gateways."""
    nodes = [ends[0] if len(ends) == 1 else -1 for ends in matrix.destinations]
    return np.array(nodes, np.int64)[matrix.targets]


def _pairs(matrix: Matrix) -> tuple[int, int, int]:
    """How many pairs have traffic, how many of those have some back, and among how many sites."""
    targets = _single_targets(matrix)
    real = (targets >= 0) & (targets != matrix.sources) & (matrix.traffic > 0)
    sources, targets = matrix.sources[real], targets[real]
    there, back = np.unique(sources << 32 | targets), np.unique(targets << 32 | sources)
    both = np.intersect1d(there, back, assume_unique=True)
    return len(there), len(both), len(np.union1d(sources, targets))


def _goes_one_way(matrix: Matrix) -> bool:
    pairs, both, sites = _pairs(matrix)
    return not both and sites >= _FEWEST_SITES and 4 * pairs >= sites * (sites - 1)


def _with_reverses(matrix: Matrix) -> Matrix:
    """Which gateway sends the traffic back is decided outside the network, so those get none."""
    targets = _single_targets(matrix)
    single = targets >= 0
    if not single.all():
        warn(
            f"{argument('both_ways', True)} adds no way back for "
            f"{plural(int((~single).sum()), 'demand')} to several gateways, since it is not known "
            "which of them would send it. Give those as demands of their own."
        )
    if both := _pairs(matrix)[1]:
        warn(
            f"Traffic is already given both ways for {plural(both // 2, 'pair')}, and "
            f"{argument('both_ways', True)} adds to it. Leave that out if it should not."
        )
    places = {ends: place for place, ends in enumerate(matrix.destinations)}
    starts, which = np.unique(matrix.sources[single], return_inverse=True)
    back = np.array([places.setdefault((n,), len(places)) for n in starts.tolist()], np.int64)
    return matrix._replace(
        sources=np.concatenate([matrix.sources, targets[single]]),
        targets=np.concatenate([matrix.targets, back[which]]),
        traffic=np.concatenate([matrix.traffic, matrix.traffic[single]]),
        destinations=list(places),
    )
