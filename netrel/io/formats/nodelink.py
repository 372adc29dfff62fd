"""NetworkX's node-link JSON, with its links under `links` or `edges`."""

import json
import math
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

from netrel.attributes import suspects
from netrel.attributes.definitions import DEFAULTS, DEFINITIONS, MAX_NESTING, parse_json, too_deep
from netrel.attributes.own_demands import DEMANDS, plain_rows
from netrel.attributes.underlay import MAX_LAYERS, UNDERLAY_KEY
from netrel.attributes.values import Values, headers_of
from netrel.errors import InputError, warn
from netrel.io.document import Document, Link, Node, ends_of, text_ids
from netrel.io.leftovers import Shape, account_for, pass_over
from netrel.io.source import Source

# NetJSON and others keep an element's attributes one level down.
_WRAPPERS = ("properties", "attributes", "data")
_STRUCTURE = ("directed", "multigraph", "graph", "nodes", "links", "edges")
_FILE = Shape(" ".join((*_STRUCTURE, *DEFINITIONS, *DEFAULTS.values())), "demands traffic flows")


def fits(source: Source) -> bool:
    return "nodes" in source.json and ("links" in source.json or "edges" in source.json)


def read(source: Source) -> Document:
    return from_data(source.json)


def from_data(data: Values) -> Document:
    if "links" in data and "edges" in data:
        raise InputError("This JSON has both 'links' and 'edges'. Keep one.")
    directed, graph = data.get("directed", False), data.get("graph") or {}
    if not isinstance(directed, bool):
        raise InputError(f"'directed' is {directed!r}. Write true or false.")
    # NetworkX 1 wrote the attributes as a list of pairs, and the ends by their place in the list.
    is_old = isinstance(data.get("graph"), list)
    if is_old and all(isinstance(p, list) and len(p) == 2 and isinstance(p[0], str) for p in graph):
        graph = dict(graph)
    if not isinstance(graph, dict):
        raise InputError("'graph' is not an object. Write its attributes as one.")
    document = Document(graph={k: v for k, v in data.items() if k not in _STRUCTURE} | graph)
    # Other values become the graph's attributes. Lists and objects may be more of the network.
    nested = {key: value for key, value in data.items() if isinstance(value, list | dict)}
    if DEMANDS in nested and plain_rows(nested):
        pass_over(Document(), f"{DEMANDS!r} in the file", nested.pop(DEMANDS))  # for failure data
    account_for(document, [nested], _FILE, "the file")
    document.no_parallel_links = data.get("multigraph") is False

    nodes = _entries(data, "nodes")
    if not any("id" in values for _, values in nodes):  # as D3 has them
        names = [str(values.get("name")) for _, values in nodes]
        named = len(set(names) - {"None"}) == len(nodes)
        for number, (_, values) in enumerate(nodes):
            values["id"] = values.pop("name") if named else number
    document.nodes = [Node(_id(values, "id", place), values) for place, values in nodes]
    for place, values in _entries(data, "links" if "links" in data else "edges"):
        ends = _id(values, "source", place), _id(values, "target", place)
        values.pop("key", None)
        document.links.append(Link(*ends, values, directed, place))
    _resolve_places(document, is_old)
    return document


def _resolve_places(document: Document, is_old: bool) -> None:
    """Ends may be places in the list of nodes, not ids."""
    ids = [node.id for node in document.nodes]
    ends = set(ends_of(document.links))
    if not all(type(end) is int and 0 <= end < len(ids) for end in ends):
        return
    if ends <= set(ids) and not is_old:
        return
    if not is_old and {str(end) for end in ends} <= set(ids):
        ids = [str(place) for place in range(len(ids))]
    elif not is_old and not ends.isdisjoint(ids):
        warn(
            f"No node has the id {min(ends - set(ids), key=str)}, so the links' ends were read as "
            "places in the list of nodes. If they are ids, declare that node."
        )
    named: Any = ids
    document.links = [
        link._replace(source=named[link.source], target=named[link.target])
        for link in document.links
    ]


def _unwrapped(entry: Values, place: str) -> Values:
    for wrapper in _WRAPPERS:
        if isinstance(entry.get(wrapper), dict):
            for name, value in entry.pop(wrapper).items():
                if entry.setdefault(name, value) != value and value == value:
                    if suspects.deciding([name]):
                        raise InputError(f"The {place} has two values of {name!r}. Keep one.")
                    entry[f"{wrapper}.{name}"] = value
    return entry


def _entries(data: Values, name: str) -> list[tuple[str, Values]]:
    if not isinstance(data[name], list) or not all(isinstance(e, dict) for e in data[name]):
        raise InputError(f"{name!r} is not a list of objects. Write one object for each.")
    entries = [(f"entry {number} of '{name}'", e) for number, e in enumerate(data[name], 1)]
    if headers_of(data[name]).keys().isdisjoint(_WRAPPERS):
        return entries
    return [(place, _unwrapped(entry, place)) for place, entry in entries]


def _id(values: Values, key: str, place: str) -> Hashable:
    value = values.pop(key, None)
    return value if type(value) in (str, int) else _frozen(value, key, place, 0)


def _frozen(value: Any, key: str, place: str, depth: int) -> Hashable:
    if depth > MAX_NESTING:
        raise too_deep()
    if value is None or isinstance(value, dict):
        raise InputError(f"The {place} has no usable {key!r}. Give it text or a number.")
    if isinstance(value, list):
        return tuple(_frozen(each, key, place, depth + 1) for each in value)
    return value


def _keeps_its_type(node: object) -> bool:
    return all(map(_keeps_its_type, node)) if type(node) is tuple else type(node) in (str, int)


def finite(value: Any) -> Any:
    """JSON has no infinity, which an MTBF may be."""
    if isinstance(value, dict):
        return {name: finite(each) for name, each in value.items()}
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def with_underlay_inside(document: Document) -> Document:
    """For the formats that hold a layer below as node-link data, in an attribute of the graph."""
    if document.underlay is None:
        return document
    inner = _as_data(with_underlay_inside(document.underlay))
    return replace(document, graph=document.graph | {UNDERLAY_KEY: inner}, underlay=None)


def take_out_underlay(document: Document) -> None:
    for _ in range(MAX_LAYERS):
        if (data := document.graph.pop(UNDERLAY_KEY, None)) is None:
            return
        if isinstance(data, str):
            data = parse_json(data, f"The graph attribute {UNDERLAY_KEY!r}")
        document.underlay = from_data(data)
        document = document.underlay
    raise too_deep()


def write(document: Document) -> bytes:
    text = json.dumps(_as_data(document), indent=1, ensure_ascii=False)
    return f"{text}\n".encode(errors="backslashreplace")


def _as_data(document: Document) -> Values:
    ids: dict[Hashable, Any] = {node.id: node.id for node in document.nodes}
    if not all(map(_keeps_its_type, ids)):
        ids = text_ids(document)
    directed = any(link.one_way for link in document.links)
    edges = []
    for link in document.links:
        ends = {"source": ids[link.source], "target": ids[link.target]}
        edges.append(ends | finite(link.values) | ends)
        edges[-1].pop("key", None)
        if directed and not link.one_way:
            edges[-1]["two_way"] = True
    return {
        "directed": directed,
        "multigraph": len({frozenset(link[:2]) for link in document.links}) < len(edges),
        "graph": finite(document.graph),
        "nodes": [
            {"id": 0} | finite(node.values) | {"id": ids[node.id]} for node in document.nodes
        ],
        "edges": edges,
    }
