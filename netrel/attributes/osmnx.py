"""OSMnx's conventions: lengths are metres, and x and y may be degrees."""

from collections.abc import Mapping
from typing import Any

from netrel.attributes.values import Values


def made(graph: Mapping[str, Any], first_link: Mapping[str, Any]) -> bool:
    names = (str(name).casefold() for name in first_link)
    return "osmnx" in str(graph.get("created_with")).casefold() or "osmid" in names


def link(values: Mapping[str, Any]) -> Values:
    return {"length, m" if str(n).casefold() == "length" else n: v for n, v in values.items()}


def node(values: Mapping[str, Any], graph: Mapping[str, Any]) -> Values:
    in_degrees = "4326" in str(graph.get("crs"))
    names = {"x": "longitude", "y": "latitude"} if in_degrees else {}
    return {names.get(name, name): value for name, value in values.items()}


def spelt_out(
    graph: Mapping[str, Any], nodes: list[tuple[Any, Values]], edges: list[tuple[Any, ...]]
) -> tuple[list[Values], list[tuple[Any, ...]]]:
    """The nodes' attributes, and the edges with each two-way street once, not once each way."""
    if not edges or not made(graph, edges[0][-1]):
        return [values for _, values in nodes], edges
    two_way = {edge[:-1] for edge in edges if edge[-1].get("oneway") in (False, "False")}
    order = {name: index for index, (name, _) in enumerate(nodes)}
    return [node(values, graph) for _, values in nodes], [
        (u, v, *key, link(values))
        for u, v, *key, values in edges
        if order[u] <= order[v] or not {(u, v, *key), (v, u, *key)} <= two_way
    ]
