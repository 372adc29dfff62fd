"""The graph attribute that holds the layer below.

It is plain node-link data, so that a copy of the graph cannot change it and JSON can hold it.
"""

import itertools
from collections.abc import Hashable
from typing import Any

import networkx as nx

from netrel.errors import InputError

UNDERLAY_KEY = "netrel_underlay"
# Where values came from, as text. It is the model's, and no file has it.
ORIGINS_KEY = "netrel_origins"
MAX_LAYERS = 20


def layers_of(graph: nx.Graph) -> list[nx.Graph]:
    """From the top down. The first is the graph itself, and the others are new."""
    layers = [graph]
    while (data := layers[-1].graph.get(UNDERLAY_KEY)) is not None:
        try:
            layers.append(_unpacked(data))
        except (AttributeError, KeyError, TypeError):
            raise InputError(
                f"The graph attribute {UNDERLAY_KEY!r} is not a network. Read the file with "
                "netrel.load, or give the layer below with netrel.with_underlay."
            ) from None
    return layers


def stack(layers: list[nx.Graph]) -> nx.Graph:
    """The first of these graphs, each of which is changed to hold the next."""
    if len(layers) > MAX_LAYERS:
        raise InputError(f"A network may have up to {MAX_LAYERS} layers. Give fewer.")
    layers[-1].graph.pop(UNDERLAY_KEY, None)
    for upper, lower in reversed(list(itertools.pairwise(layers))):
        upper.graph[UNDERLAY_KEY] = _packed(lower)
    return layers[0]


def _packed(graph: nx.Graph) -> dict[str, Any]:
    edges = graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges.data()
    return {
        "directed": graph.is_directed(),
        "multigraph": graph.is_multigraph(),
        "graph": dict(graph.graph),
        "nodes": [{"id": node, "attributes": dict(values)} for node, values in graph.nodes.data()],
        "edges": [
            dict(
                zip(("source", "target", "key"), edge[:-1], strict=False), attributes=dict(edge[-1])
            )
            for edge in edges
        ],
    }


def _unpacked(data: dict[str, Any]) -> nx.Graph:
    kinds = (nx.DiGraph, nx.MultiDiGraph) if data["directed"] else (nx.Graph, nx.MultiGraph)
    graph = kinds[data["multigraph"]]()
    graph.graph.update(data["graph"])
    graph.add_nodes_from((_id(node["id"]), node["attributes"]) for node in data["nodes"])
    graph.add_edges_from(
        (
            *(_id(edge[end]) for end in ("source", "target", "key") if end in edge),
            edge["attributes"],
        )
        for edge in data["edges"]
    )
    return graph


def _id(value: Any) -> Hashable:
    """JSON turns a tuple into a list."""
    return tuple(map(_id, value)) if isinstance(value, list) else value
