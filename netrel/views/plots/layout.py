"""Where the nodes go: on a map, where they were drawn, in tiers, or from left to right."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from numpy import ndarray

from netrel.model.network import Network
from netrel.views.plots.courses import enough_placed, geography
from netrel.views.plots.tiers import tiered

_MOST_FOR_SPRINGS, _PIVOTS = 200, 30
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def positions(network: Network, terminals: Sequence[int]) -> ndarray:
    """One row a node, in any unit that is the same in both directions."""
    graph = nx.empty_graph(len(network.nodes))
    graph.add_edges_from((tail, head) for tail, head, _ in network.ends if tail != head)
    if project := projection(network, terminals):
        found = geography(network)
        points = project(list(found.places.values())) @ [1, 1j]
        known = dict(zip(found.places, points.tolist(), strict=True))
        return _near_neighbours(graph, known, found.is_surveyed)
    if enough_placed(drawn := _as_drawn(network), len(graph)):
        return _near_neighbours(graph, drawn)
    if tiers := tiered(graph):
        return np.array([(tiers[node].real, tiers[node].imag) for node in graph])
    main = (
        nx.node_connected_component(graph, terminals[0])
        if terminals
        else max(nx.connected_components(graph), key=len)
    )
    return _near_neighbours(graph, _left_to_right(graph.subgraph(main).copy(), terminals))


class Projection(NamedTuple):
    """Equidistant cylindrical: east of the meridian `west`, and squeezed for the latitude."""

    west: float
    squeeze: float

    def __call__(self, places: Any) -> ndarray:
        east, north = np.asarray(places, dtype=float).T
        return np.column_stack([(east - self.west) % 360 * self.squeeze, north])


def projection(network: Network, terminals: Sequence[int] = ()) -> Projection | None:
    """None unless enough of the nodes have coordinates to make a map."""
    found = geography(network)
    if not found.is_placed:
        return None
    places = np.concatenate([list(found.places.values()), *found.courses.values()])
    # Cut the globe amid the widest gap, so that a network around the Pacific stays whole.
    west, gap = _widest_gap(places[:, 0])
    if gap <= 100:
        # Cables all round the world are cut where a direction is least likely to go.
        ends = [found.places[node][0] for node in terminals if node in found.places]
        west = _widest_gap(np.array(ends))[0] if ends and found.courses else -180
    return Projection(west, max(math.cos(math.radians(places[:, 1].mean())), 0.02))


def _widest_gap(longitudes: ndarray) -> tuple[float, float]:
    """Its middle and its width."""
    longitudes = np.sort(longitudes % 360)
    gaps = np.diff(longitudes, append=longitudes[0] + 360)
    return float(longitudes[gaps.argmax()] + gaps.max() / 2), float(gaps.max())


def _as_drawn(network: Network) -> dict[int, complex]:
    own = network.own
    return {
        n: complex(own[n]["x"], own[n]["y"])
        for n in network.nodes
        if "x" in own[n] and "y" in own[n]
    }


def _left_to_right(graph: nx.Graph, terminals: Sequence[int]) -> dict[int, complex]:
    """Distances on paper follow hops; the picture is then turned to run from source to target."""
    nodes = sorted(graph)
    if len(nodes) < 3:
        return {
            node: complex(node not in terminals[:1] and index + 1)
            for index, node in enumerate(nodes)
        }
    rows, pivot = [], nodes[0]
    for _ in range(min(_PIVOTS, len(nodes))):
        hops = nx.single_source_shortest_path_length(graph, pivot)
        rows.append([hops[node] for node in nodes])
        pivot = nodes[int(np.min(rows, axis=0).argmax())]
    # Pivot MDS (Brandes and Pich, 2006), which is also the springs' starting point.
    squares = np.array(rows, dtype=float).T ** 2
    centred = squares - squares.mean(0) - squares.mean(1)[:, None] + squares.mean()
    left, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    points = left[:, :2] * np.sqrt(sizes[:2])
    if len(nodes) <= _MOST_FOR_SPRINGS:
        points += np.random.default_rng(0).normal(0, 0.02 * np.ptp(points), points.shape)
        sprung = nx.kamada_kawai_layout(graph, pos=dict(zip(nodes, points, strict=True)))
        points = np.array([sprung[node] for node in nodes])
    flat = points @ [1, 1j]
    ends = [nodes.index(node) for node in terminals if node in graph]
    if len(ends) == 2 and (axis := flat[ends[1]] - flat[ends[0]]):
        flat *= abs(axis) / axis
        step = np.ptp(flat.real) / (1 + max(map(max, rows)))
        inner = np.delete(flat.real, ends)
        flat[ends[0]] += min(0, inner.min() - step / 2 - flat[ends[0]].real)
        flat[ends[1]] += max(0, inner.max() + step / 2 - flat[ends[1]].real)
    return dict(zip(nodes, flat.tolist(), strict=True))


def _near_neighbours(graph: nx.Graph, known: dict[int, complex], pinned: bool = False) -> ndarray:
    """Put each remaining node amid its neighbours, and part the nodes that fall on one spot.

    Those that are known stay on their spots if they are `pinned`.
    """
    spots = np.array(list(known.values()))
    size = max(np.ptp(spots.real), np.ptp(spots.imag)) or 1.0
    step = size / max(12, 4 * math.sqrt(len(graph)))
    placed, adrift = dict(known), 0
    for component in nx.connected_components(graph):
        if not (roots := sorted(component & known.keys())):
            roots, adrift = [min(component)], adrift + 1
            placed[roots[0]] = complex(
                spots.real.min() + 2 * step * (adrift % 8),
                spots.imag.min() - 2 * step * (1 + adrift // 8),
            )
        free = [node for layer in list(nx.bfs_layers(graph, roots))[1:] for node in sorted(layer)]
        for node in free * 12:
            around = [placed[other] for other in graph[node] if other in placed]
            aside = (
                step * (1.0 if len(graph[node]) == 1 else 0.25) * np.exp(1j * _GOLDEN_ANGLE * node)
            )
            placed[node] = sum(around) / len(around) + aside
    seen: dict[tuple[int, int], int] = {}
    for node in graph:
        cell = round(8 * placed[node].real / step), round(8 * placed[node].imag / step)
        if (earlier := seen.get(cell, 0)) and not (pinned and node in known):
            placed[node] += step * 0.4 * math.sqrt(earlier) * np.exp(1j * _GOLDEN_ANGLE * earlier)
        seen[cell] = earlier + 1
    return np.array([(placed[node].real, placed[node].imag) for node in graph])
