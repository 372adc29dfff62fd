"""The structures that the tests and the benchmarks both work on, by name."""

import itertools
import random
from pathlib import Path

import networkx as nx
import topohub

import netrel


def fat_tree(ports: int) -> nx.Graph:
    """Its `ends` are edge switches of two pods."""
    graph, half = nx.Graph(ends=["edge0.0", "edge1.0"]), range(ports // 2)
    for pod, upper, other in itertools.product(range(ports), half, half):
        graph.add_edge(f"edge{pod}.{other}", f"aggregation{pod}.{upper}")
        graph.add_edge(f"aggregation{pod}.{upper}", f"core{upper}.{other}")
    return graph


def three_tree(nodes: int) -> nx.Graph:
    graph, triangles, chance = nx.complete_graph(3), [(0, 1, 2)], random.Random(0)
    for node in range(3, nodes):
        a, b, c = chance.choice(triangles)
        graph.add_edges_from((node, other) for other in (a, b, c))
        triangles += [(a, b, node), (a, c, node), (b, c, node)]
    return graph


def _grid(rows: int, columns: int) -> nx.Graph:
    return nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, columns))


_FAMILIES = {
    "grid": lambda side: _grid(side, side),
    "ladder": lambda rungs: _grid(2, rungs),
    "leaf-spine": nx.complete_bipartite_graph,
    "fat-tree": fat_tree,
    "3-tree": three_tree,
    "hypercube": lambda size: nx.convert_node_labels_to_integers(nx.hypercube_graph(size)),
}


def structure(name: str, zoo: Path | None = None) -> nx.Graph:
    """`grid/8`, `leaf-spine/4x128`, `zoo/Abilene` from that folder, or a key of TopoHub."""
    family, _, member = name.partition("/")
    if family == "zoo":
        return netrel.load(f"{zoo}/{member}.graphml")
    if family in _FAMILIES:
        return _FAMILIES[family](*map(int, member.split("x")))
    return nx.node_link_graph(topohub.get(name), edges="edges")
