"""Load and save topologies in any of the formats."""

from collections import Counter
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import networkx as nx

from netrel import collector
from netrel.attributes import osmnx
from netrel.attributes.definitions import DEFAULTS, definitions, parse_json
from netrel.attributes.suspects import RESULTS
from netrel.attributes.values import Values
from netrel.attributes.vocabulary import GROUP, LINK, NODE
from netrel.errors import InputError, listing, suggestion, warn
from netrel.io.document import VERSION_KEY, Document
from netrel.io.files import FilePath, decode, naming, read_bytes, suffix, write_bytes
from netrel.io.formats import linklist
from netrel.io.formats.registry import WRITERS, read
from netrel.io.graphs import from_graph
from netrel.io.source import Source, read_table
from netrel.io.tables.columns import Columns


@collector.paused()
def read_document(
    path: FilePath,
    *,
    equipment: FilePath | None = None,
    nodes: FilePath | None = None,
    risk_groups: FilePath | None = None,
    columns: Mapping[Any, str] | None = None,
    layer: str | None = None,
) -> Document:
    with naming(path):
        given = Columns(columns)
        source = Source(path, given, layer)
        document = read(source)
        document.deliberate |= VERSION_KEY in document.graph
        if not document.from_tables:
            _rename(document, given)
            _spell_out_osmnx(document)
        for key, extra in (("equipment", equipment), ("risk_groups", risk_groups)):
            if extra is not None:
                found = _definitions(extra, key, given)
                document.graph[key] = definitions(document.graph, key) | found
        if nodes is not None:
            document.typed_values()  # so that a fault in the topology is not laid to the table
            with naming(nodes):
                listed = read_table(nodes, linklist.NODES._replace(given=given))
                linklist.add_nodes(document, listed, declared=not document.from_tables)
        given.check_all_used()
        _kinds_as_types(document)
    document.written_as |= given.written_as
    document.unread += [f"the column {header!r}, as asked" for header in given.ignored]
    return document


def _kinds_as_types(document: Document) -> None:
    """Where a format sorts its nodes into kinds, a catalogue can give each kind its data."""
    if not document.type_attribute or not (types := definitions(document.graph, "equipment")):
        return
    lacking: dict[str, None] = {}
    for node in document.nodes:
        kind = node.values.get(document.type_attribute)
        if kind in types:
            node.values.setdefault("equipment", kind)
        elif kind and "equipment" not in node.values:
            lacking[repr(kind)] = None
    if lacking:
        warn(f"The catalogue lacks the {document.type_attribute} {listing(lacking)}. Add a row.")


def _rename(document: Document, given: Columns) -> None:
    defaults = [
        row for key in DEFAULTS.values() if isinstance(row := document.graph.get(key), dict)
    ]
    rows = [node.values for node in document.nodes] + [link.values for link in document.links]
    given.rename(rows + defaults)


def _spell_out_osmnx(document: Document) -> None:
    if not document.links or not osmnx.made(document.graph, document.links[0].values):
        return
    document.nodes = [
        n._replace(values=osmnx.node(n.values, document.graph)) for n in document.nodes
    ]
    listed: Counter[Any] = Counter()
    for index, link in enumerate(document.links):
        identity = None
        if link.values.get("oneway") in (False, "False"):  # it is there once in each direction
            street = str(link.values.get("length"))[:8]
            listed[link.source, link.target, street] += 1
            identity = street, listed[link.source, link.target, street]
        document.links[index] = link._replace(values=osmnx.link(link.values), identity=identity)


def _definitions(path: FilePath, key: str, given: Columns) -> dict[str, Values]:
    with naming(path):
        if suffix(path) == ".json":
            return definitions({key: parse_json(decode(read_bytes(path)))}, key)
        layout = linklist.LAYOUTS[key]._replace(given=given)
        return linklist.named_rows(read_table(path, layout), key)


def save(graph: nx.Graph, path: FilePath, *, importance: Mapping[Any, Any] | None = None) -> None:
    """Write a network, with its catalogue and risk groups, whole or not at all.

    Parameters
    ----------
    graph : networkx.Graph
    path : path
        It ends in `.graphml`, `.gml`, `.json`, `.csv`, `.tsv` or `.xlsx`, with or without `.gz`.
        Only JSON keeps node ids that are not text.
    importance : Importances, optional
        Also write each element's importance among its attributes.

    Examples
    --------
    >>> import tempfile, netrel
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(netrel.load(example("bridge")), f"{folder}/bridge.xlsx")
    ...     len(netrel.load(f"{folder}/bridge.xlsx"))
    7
    """
    with naming(path):
        write = writer(path)
        write_bytes(path, write(from_graph(_with_results(graph, importance))))


def _with_results(graph: nx.Graph, importance: Any) -> nx.Graph:
    if importance is None:
        return graph
    graph = graph.copy()
    groups = graph.graph["risk_groups"] = definitions(graph.graph, "risk_groups")
    for key, entry in importance.items():
        holders = {NODE: graph.nodes, LINK: graph.edges, GROUP: groups}[entry.kind]
        values = holders[entry.name if entry.kind == GROUP else key]
        values.update({name: getattr(entry, name) for name in RESULTS[:-1]})
        values[RESULTS[-1]] = importance.exact
    return graph


def writer(path: FilePath) -> Callable[[Document], bytes]:
    with naming(path):
        if suffix(path) not in WRITERS:
            endings = ", ".join(WRITERS)
            raise InputError(f"Cannot tell the format from the name. End it in one of {endings}.")
    return WRITERS[suffix(path)]


def examples() -> dict[str, Path]:
    package = Path(__file__).parents[1]
    # A wheel has the folder inside the package, and a checkout has it beside.
    folder = package / "topologies"
    folder = folder if folder.is_dir() else package.parent / "topologies"
    return {path.name: path for path in sorted(folder.iterdir()) if path.suffix != ".md"}


def example(name: str) -> Path:
    """The path of an example file that comes with netrel.

    Parameters
    ----------
    name : str
        `.graphml` may be left off. An unknown name gets a list of the known ones.

    Returns
    -------
    pathlib.Path

    Examples
    --------
    >>> example("bridge").name
    'bridge.graphml'
    """
    known = examples()
    if found := known.get(name) or known.get(f"{name}.graphml"):
        return found
    raise InputError(f"There is no example {name!r}. {suggestion(name, known)}")
