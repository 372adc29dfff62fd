"""One graph's nodes and links, numbered in that order, each with its own values."""

import functools
from collections.abc import Hashable, Sequence
from typing import Any

import networkx as nx

from netrel.attributes import osmnx
from netrel.attributes.definitions import DEFINITIONS, definitions, element_default
from netrel.attributes.rows import typed, with_positions
from netrel.attributes.values import Values, is_one_way
from netrel.attributes.vocabulary import LINK, NODE
from netrel.model.names import Names
from netrel.model.origins import Origins


class Layer:
    """Its numbers are its own. In the whole network, they count from `start`."""

    def __init__(self, graph: nx.Graph, depth: int = 0) -> None:
        self.graph, self.depth, self.start = graph, depth, 0
        nodes = list(graph)
        number = {node: index for index, node in enumerate(nodes)}
        raw_nodes, edges = _as_written(graph)
        raw_links = [edge[-1] for edge in edges]
        self.edges = [edge[:-1] for edge in edges]
        self.nodes = range(len(nodes))
        self.links = range(len(nodes), len(nodes) + len(edges))
        self.written: dict[str, Sequence[Any]] = {NODE: raw_nodes, LINK: raw_links}
        self.own = typed(raw_nodes, NODE, lambda index: f"Node {nodes[index]!r}")
        links = typed(raw_links, LINK, lambda index: "Link {}--{}".format(*edges[index]))
        self.own += links
        directed = graph.is_directed()
        # Tail, head, and whether it is one-way.
        self.ends = [(number[edge[0]], number[edge[1]], directed) for edge in edges]
        for index, values in enumerate(links):
            if "one_way" in values or "two_way" in values:
                tail, head, _ = self.ends[index]
                self.ends[index] = tail, head, is_one_way(values, directed, edges[index])
            if "id" in raw_links[index]:
                values["id"] = raw_links[index]["id"]
        # Keys must be distinct, and a node may be called anything.
        self.keys: list[Hashable] = [*nodes, *self.edges]
        if not number.keys().isdisjoint(self.edges):
            self.keys[len(nodes) :] = [(LINK, *e) if e in number else e for e in self.edges]
        self.names = Names(self.keys, self.own, len(nodes), self.ends)
        self.types, self.groups = map(self._definitions, ("equipment", "risk_groups"))
        self.origins = Origins(graph)
        self.file_defaults = {
            owner: typed([default], owner, lambda _: "The file's default")[0]
            for owner in (NODE, LINK)
            if (default := element_default(graph.graph, owner))
        }

    def _definitions(self, key: str) -> dict[str, Values]:
        if key not in self.graph.graph:
            return {}
        owner, table = DEFINITIONS[key], definitions(self.graph.graph, key)
        names = list(table)
        self.written[owner] = list(table.values())
        rows = typed(self.written[owner], owner, lambda i: f"{owner.capitalize()} {names[i]!r}")
        return dict(zip(names, rows, strict=True))

    @property
    def title(self) -> str:
        return {0: "the top layer", 1: "the underlay"}.get(self.depth, f"underlay {self.depth}")

    def numbers(self, kind: str | None = None) -> range:
        """Those of its nodes, of its links or of both, in the whole network."""
        own = {NODE: self.nodes, LINK: self.links, None: range(self.links.stop)}[kind]
        return range(self.start + own.start, self.start + own.stop)

    def ends_of(self, link: int) -> tuple[int, int, bool]:
        return self.ends[link - self.links.start]

    def is_link(self, key: Any) -> bool:
        return (self.names.number(key) or 0) >= len(self.nodes)

    def tag(self, element: int) -> str:
        """Text that stands for an element in every copy of the graph, whatever is added to it."""
        if element in self.nodes:
            return repr(self.keys[element])
        tail, head, *key = self.edges[element - self.links.start]
        ends = [repr(tail), repr(head)]
        ends = ends if self.graph.is_directed() else sorted(ends)
        return f"{ends[0]} {ends[1]} {key[0] if key else 0!r}"

    def called(self, name: Any) -> list[int]:
        """The nodes, or else the links, that go by this name."""
        return self.names.nodes_called(name) or self.names.others(name)

    @functools.cached_property
    def leading(self) -> dict[tuple[int, int], list[int]]:
        """The links that lead from one node to another."""
        found: dict[tuple[int, int], list[int]] = {}
        for link, (tail, head, one_way) in zip(self.links, self.ends, strict=True):
            for hop in {(tail, head)} if one_way else {(tail, head), (head, tail)}:
                found.setdefault(hop, []).append(link)
        return found


def _as_written(graph: nx.Graph) -> tuple[Sequence[Any], list[tuple[Any, ...]]]:
    """The nodes' attributes and the edges, with other programs' conventions spelt out."""
    listed = graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges.data()
    # A view would first go through all edges to count them.
    nodes, edges = osmnx.spelt_out(graph.graph, list(graph.nodes.data()), list(iter(listed)))
    return with_positions(nodes, [edge[-1] for edge in edges[:1]]), edges
