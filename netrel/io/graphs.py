"""A document to a NetworkX graph, and back."""

import itertools
import json
import numbers
import operator
from collections.abc import Hashable, Mapping
from decimal import Decimal
from typing import Any

import networkx as nx

from netrel import collector, ledger
from netrel.attributes import osmnx, suspects
from netrel.attributes.definitions import DEFAULTS, DEFINITIONS, definitions, element_default
from netrel.attributes.metrics import keep_ways
from netrel.attributes.own_demands import DEMANDS, UNMODELLED, plain_rows, remark, remarks
from netrel.attributes.pieces import DUCTS, FROM
from netrel.attributes.rows import typed
from netrel.attributes.underlay import ORIGINS_KEY, UNDERLAY_KEY, layers_of
from netrel.attributes.values import Values, as_text, has, is_one_way
from netrel.attributes.vocabulary import FAILURE_DATA, LINK, NODE, understand
from netrel.errors import InputError, listing, suggestion, warn
from netrel.io import mirrors
from netrel.io.document import (
    LATER_FORMAT,
    PLAIN_FORMAT,
    VERSION_KEY,
    Document,
    Link,
    Node,
    folded,
    is_placeholder,
)
from netrel.io.files import check_count


@collector.paused
def to_graph(document: Document, undirected: bool = False, mirrored: str | None = None) -> nx.Graph:
    """The simplest kind of NetworkX graph that holds the document, less any layer below."""
    check_count(len(document.nodes) + len(document.links))
    graph_values = _graph_values(document.graph)
    _check_ids(document)
    node_values, link_values = document.typed_values()
    for owner, rows in ((NODE, node_values), (LINK, link_values)):
        _fill_plain_gaps(rows, owner, graph_values)
        for message in suspects.review(rows, owner, graph_values):
            warn(message)
    ways = [link.one_way for link in document.links]
    for index, values in enumerate(link_values):
        if "one_way" in values or "two_way" in values:
            ways[index] = not values.pop("two_way", not values.pop("one_way", ways[index]))
    ends = list(map(operator.itemgetter(0, 1), document.links))
    pairs = set(ends)
    # Most files list no two links between the same nodes, and then there is nothing to settle.
    repeats = len(pairs) < len(ends) or not pairs.isdisjoint(map(operator.itemgetter(1, 0), ends))
    if repeats or mirrored:
        listed = zip(document.links, link_values, ways, strict=True)
        links = [Link(k.source, k.target, values, way, *k[4:]) for k, values, way in listed]
        links = mirrors.settled(document, links, mirrored, undirected)
        ends, link_values = [link.ends for link in links], [link.values for link in links]
        ways = [link.one_way for link in links]
        remark(graph_values, UNMODELLED, *remarks(document.graph, UNMODELLED))
    keep_ways(link_values, ends)
    if any(ways):
        ledger.used("undirected")

    directed = any(ways) and not undirected
    parallel = repeats and len(set(ends if directed else map(frozenset, ends))) < len(ends)
    kinds = (nx.DiGraph, nx.MultiDiGraph) if directed else (nx.Graph, nx.MultiGraph)
    graph = kinds[parallel]()
    graph.graph.update(graph_values)
    # NetworkX takes a node with attributes for one without, until that raises an error.
    graph.add_nodes_from(node.id for node in document.nodes)
    for node, values in zip(document.nodes, node_values, strict=True):
        if values:
            graph.nodes[node.id].update(values)
    graph.add_edges_from(
        (source, target, values | {"two_way": True} if directed and not one_way else values)
        for (source, target), values, one_way in zip(ends, link_values, ways, strict=True)
    )
    return graph


def _fill_plain_gaps(rows: list[Values], owner: str, graph_values: Values) -> None:
    """Write a file's defaults on its elements, as programs that use NetworkX expect them.

    Where a type or other data could overrule them, that is left for the model to decide.
    """
    written = element_default(graph_values, owner)
    default = typed([written], owner, lambda _: f"The default for {owner}s", True)[0]
    if DEFAULTS[owner] in graph_values:
        graph_values[DEFAULTS[owner]] = default
    unknown = {name: value for name, value in default.items() if not understand(name, owner)}
    safe = {name: value for name, value in default.items() if name not in FAILURE_DATA}
    direction = {name: default[name] for name in ("one_way", "two_way") if name in default}
    for index, row in enumerate(rows if default else ()):
        if "equipment" in row:
            fill = unknown | direction
        elif has(row) or "equipment" in default:
            fill = safe
        else:
            fill = default
        if "one_way" in row or "two_way" in row:
            fill = {name: value for name, value in fill.items() if name not in direction}
        rows[index] = fill | row
    for name in direction:  # each link now has its own
        del default[name]


def _graph_values(values: Values) -> Values:
    values = dict(values)
    version = as_text(values.pop(VERSION_KEY, PLAIN_FORMAT))
    values.pop(ORIGINS_KEY, None)  # NetworkX writes it, but it is of another graph
    if version not in (str(PLAIN_FORMAT), str(LATER_FORMAT)):
        raise InputError(
            f"The file has netrel format {version}, and this release reads up to format "
            f"{LATER_FORMAT}. Upgrade netrel."
        )
    for key in DEFINITIONS:
        if table := definitions(values, key):
            values[key] = table
        else:
            values.pop(key, None)
    if isinstance(text := values.get(DEMANDS), str) and text.startswith("[["):
        values[DEMANDS] = plain_rows(values) or text
    return values


def _check_ids(document: Document) -> None:
    ids: dict[Hashable, None] = {}
    alike: dict[str, Hashable] = {}
    confusable = []
    for index, node in enumerate(document.nodes):
        if node.id in ids:
            raise InputError(f"{document.node_place(index)} is declared twice. Rename or drop one.")
        ids[node.id] = None
        if (first := alike.setdefault(folded(node.id), node.id)) != node.id:
            confusable.append(f"{first!r} and {node.id!r}")
    if not ids:
        raise InputError("The file has no nodes. Check that it is the topology.")
    placeholders = list(map(repr, filter(is_placeholder, ids)))
    if placeholders and not document.deliberate:
        warn(
            f"{listing(placeholders)} looks like a missing name, but counts as a node that joins "
            "all links to it. Fill in the names, or remove those links."
        )
    if confusable:
        warn(
            f"Node names differ only in case, spacing or a final stop: {listing(confusable)}. "
            "They are separate nodes; spell them alike if they are one."
        )
    for index, link in enumerate(document.links):
        for end in () if link.source in ids and link.target in ids else link.ends:
            if end not in ids:
                raise InputError(
                    f"{document.link_place(index)} ends at {end!r}, which is not a declared node. "
                    f"Declare it or correct the name. {suggestion(end, ids)}"
                )


def from_graph(graph: nx.Graph) -> Document:
    """A document in which every value is text, a number or a flag."""
    if not isinstance(graph, nx.Graph):
        raise InputError(f"Expected a NetworkX graph, not {type(graph).__name__}.")
    documents = [_from_layer(layer) for layer in layers_of(graph)]
    for upper, lower in itertools.pairwise(documents):
        upper.underlay, upper.graph[VERSION_KEY] = lower, LATER_FORMAT
    return documents[0]


def _from_layer(graph: nx.Graph) -> Document:
    listed = graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges.data()
    node_rows, edges = osmnx.spelt_out(graph.graph, list(graph.nodes.data()), list(listed))
    document = Document(
        [Node(node, values) for node, values in zip(graph, node_rows, strict=True)],
        [Link(edge[0], edge[1], edge[-1], graph.is_directed()) for edge in edges],
    )
    node_values, link_values = document.typed_values()
    nodes = [Node(n.id, _scalars(v)) for n, v in zip(document.nodes, node_values, strict=True)]
    links = []
    for link, values in zip(document.links, link_values, strict=True):
        one_way = is_one_way(values, graph.is_directed(), link)
        rest = {name: v for name, v in values.items() if name not in ("one_way", "two_way")}
        links.append(Link(link.source, link.target, _scalars(rest), one_way))
    apart = (*DEFINITIONS, UNDERLAY_KEY, ORIGINS_KEY)
    values = _scalars({name: v for name, v in graph.graph.items() if name not in apart})
    for key in DEFAULTS.values():
        if not graph.graph.get(key):
            values.pop(key, None)
    for key in DEFINITIONS:
        if table := definitions(graph.graph, key):
            values[key] = {name: _scalars(row) for name, row in table.items()}
    if demands := plain_rows(graph.graph):
        values[DEMANDS] = demands
    in_pieces = any(has(link.values, (FROM, DUCTS)) for link in links)
    return Document(
        nodes, links, values | {VERSION_KEY: LATER_FORMAT if in_pieces else PLAIN_FORMAT}
    )


def _scalars(values: Mapping[Any, Any]) -> Values:
    return {str(name): _scalar(value) for name, value in values.items() if value is not None}


def _scalar(value: Any) -> str | bool | int | float:
    if isinstance(value, bool):
        return value
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real | Decimal):
        return float(value)
    if isinstance(value, list | tuple | dict):
        try:
            return json.dumps(value, ensure_ascii=False, default=str)
        except (TypeError, ValueError):
            pass
    return str(value)
