"""Demands, with their ends by number."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray

from netrel.attributes.demands import Demands
from netrel.model.network import Network


class Matrix(NamedTuple):
    """One entry a demand, in the order given. A target is a place in `destinations`."""

    sources: ndarray
    targets: ndarray
    traffic: ndarray
    destinations: list[tuple[int, ...]]  # each is one node, or several gateways
    has_unit: bool
    notes: tuple[str, ...]


def matrix_of(
    network: Network, demands: Demands | Iterable[Any] | Mapping[Any, Any] | None
) -> Matrix:
    given = Demands(*zip(*demands or (), strict=True))
    destinations: dict[tuple[int, ...], int] = {}
    sources = [network.names.node(name) for name in given.sources]
    ends = map(network.names.nodes, given.targets)
    targets = [destinations.setdefault(end, len(destinations)) for end in ends]
    traffic = np.array(given.traffic, float)
    return Matrix(np.array(sources), np.array(targets), traffic, list(destinations), True, ())
