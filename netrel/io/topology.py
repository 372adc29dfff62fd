"""Read a network's files into documents, with the tables that go beside them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from netrel import collector
from netrel.attributes import osmnx
from netrel.attributes.definitions import DEFAULTS, DEFINITIONS, definitions, parse_json
from netrel.attributes.geography import metres
from netrel.attributes.values import Values, as_flag
from netrel.errors import InputError, argument, listing, warn
from netrel.io.document import VERSION_KEY, Document
from netrel.io.files import FilePath, decode, naming, read_bytes, same_file, suffix
from netrel.io.formats import linklist
from netrel.io.formats.registry import lacks_header, read
from netrel.io.node_tables import add_to_layers
from netrel.io.selection import conditions, fitting, select
from netrel.io.source import Source, read_table
from netrel.io.tables.columns import Columns

_SNAP = 100.0  # metres


@dataclass(frozen=True)
class ReadingOptions:
    """See `load`. They reach every file, and every layer in it."""

    equipment: FilePath | None = None
    nodes: FilePath | None = None
    risk_groups: FilePath | None = None
    undirected: bool = False
    columns: Mapping[Any, str] | None = None
    mirrored: str | None = None
    layer: str | None = None
    snap: str | None = None
    where: Sequence[str] | None = None
    beside: Sequence[FilePath] | None = None
    # If given, it takes each column and condition that fits nothing, in place of an error.
    unfit: dict[str, InputError] | None = None

    @property
    def snap_m(self) -> float:
        return _SNAP if self.snap is None else metres(self.snap, "snap")


class Files(NamedTuple):
    documents: list[tuple[FilePath, Document]]  # from the top down
    tables: dict[str, list[str]]  # the names that each table of definitions has
    on_top: int  # so many of the first documents are one layer together

    @property
    def layers(self) -> list[Document]:
        return [layer for _, document in self.documents for layer in document.layers]


@collector.paused
def read_files(path: FilePath, underlays: Sequence[FilePath], options: ReadingOptions) -> Files:
    with naming(path):
        given, asked = Columns(options.columns), conditions(options.where)
        snap, top = options.snap_m, [path, *(options.beside or ())]
        for at, other in enumerate(top[1:], 1):
            if any(same_file(other, each) for each in (*top[:at], *underlays)):
                raise InputError(f"{other} is given twice. Give it once.")
        files = Files(_documents([*top, *underlays], given, options.layer), {}, len(top))
        select(files.layers, fitting(files.layers, asked, options.unfit))
        _interpret(files, given, snap, options)
        for key in DEFINITIONS:
            if (table := getattr(options, key)) is not None:
                files.tables[key] = list(rows := _definitions(table, key, given))
                _define(files, key, rows)
        if options.nodes is not None:
            for file, document in files.documents:
                with naming(file):  # so that a fault in a topology is not laid to the table
                    for layer in document.layers:
                        layer.typed_values()
            with naming(options.nodes):
                listed = read_table(options.nodes, linklist.NODES._replace(given=given))
                add_to_layers(files.layers, listed)
        given.check_all_used(options.unfit)
        for layer in files.layers:
            _kinds_as_types(layer, files.layers[0])
            layer.written_as |= given.written_as
    files.layers[0].unread += [f"the column {header!r}, as asked" for header in given.ignored]
    return files


def _documents(
    paths: Sequence[FilePath], given: Columns, layer: str | None
) -> list[tuple[FilePath, Document]]:
    distinct = [p for at, p in enumerate(paths) if not any(same_file(p, o) for o in paths[:at])]
    sources = []
    for path in distinct:
        with naming(path):
            sources.append(Source(path, given))
    numbered = _meant_by_numbers(distinct, sources, given)
    documents = []
    for path, source, by_number in zip(distinct, sources, numbered, strict=True):
        given.by_number, source.layer = by_number, layer
        with naming(path):
            document = _document(source, given)
            if sum(same_file(path, other) for other in paths) > 1:
                document = _given_twice(source, document, given, first=path is paths[0])
        documents.append((path, document))
        layer = None if source.took_layer else layer
    return documents


def _meant_by_numbers(
    paths: Sequence[FilePath], sources: Sequence[Source], given: Columns
) -> list[bool]:
    """Columns that go by number are those of the files with no header, or else of the first."""
    found = [False] * len(paths)
    for index, path in enumerate(paths if given.has_numbers and len(paths) > 1 else ()):
        with naming(path):
            found[index] = lacks_header(sources[index])
    return found if any(found) else [True, *found[1:]]


def _document(source: Source, given: Columns) -> Document:
    document = read(source)
    for layer in document.layers:
        layer.deliberate |= VERSION_KEY in layer.graph
        layer.written_as |= given.written_as
    return document


def _interpret(files: Files, given: Columns, snap: float, options: ReadingOptions) -> None:
    """Apply what the user and the format say of the attributes, and join the lines of maps."""
    has_catalogue = bool(options.equipment) or any("equipment" in k.graph for k in files.layers)
    for file, document in files.documents:
        with naming(file):
            for layer in document.layers:
                if not layer.from_tables:
                    _rename(layer, given)
                if layer.is_map:
                    _join(layer, given, snap, options.mirrored, has_catalogue)
                _spell_out_osmnx(layer)


def _join(
    document: Document, given: Columns, snap: float, mirrored: str | None, has_catalogue: bool
) -> None:
    from netrel.io.maps import collisions, counting, joining

    counting.check_map(document, snap)
    document.written_as |= given.written_as
    if not document.deliberate:
        collisions.set_aside(document, list(given.written_as), has_catalogue)
    collisions.mind_plans(document)
    joining.join(document, snap, mirrored)


def _given_twice(source: Source, document: Document, given: Columns, first: bool) -> Document:
    """As its own underlay, a file with coupled layers means the upper one."""
    if first and document.underlay:
        return document
    if first and len(document.upper_layers) == 1:
        source.layer = document.upper_layers[0]
        return _document(source, given)
    if first:
        raise InputError(
            "This file is its own underlay. Name the lower network's file, or choose the upper one "
            f"of its coupled layers with {argument('layer')}."
        )
    warn(f"One file is given twice as {argument('underlay')}. The second had no effect.")
    return document


def _define(files: Files, key: str, rows: dict[str, Values]) -> None:
    """The top layer gets all of these rows, and they win in any layer that has the same names."""
    for file, document in files.documents:
        with naming(file):
            for layer in document.layers:
                own, is_top = definitions(layer.graph, key), layer is files.layers[0]
                layer.graph[key] = own | {n: r for n, r in rows.items() if is_top or n in own}


def _kinds_as_types(document: Document, top: Document) -> None:
    """Where a format sorts its nodes into kinds, a catalogue can give each kind its data."""
    if not document.type_attribute:
        return
    if not (
        types := definitions(top.graph, "equipment") | definitions(document.graph, "equipment")
    ):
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
    links = document.links
    if osmnx.signed(document.graph):  # so it is a graph, which says whether it is directed
        if any(not link.one_way and as_flag(link.values.get("oneway")) for link in links):
            document.unread.append("oneway, because the graph is undirected")
        links = [link._replace(values=osmnx.as_the_graph_runs(link.values)) for link in links]
    document.links = [link._replace(values=osmnx.link(link.values)) for link in links]
    for first, second in osmnx.twins([link[:3] for link in links]):
        one, other = document.links[first], document.links[second]
        if osmnx.metres(links[first].values) >= 0:  # or its last digits would pass for a difference
            other.values["length, m"] = one.values["length, m"]
        document.links[first] = one._replace(identity=first)
        document.links[second] = other._replace(identity=first)


def _definitions(path: FilePath, key: str, given: Columns) -> dict[str, Values]:
    with naming(path):
        if suffix(path) == ".json":
            return definitions({key: parse_json(decode(read_bytes(path)))}, key)
        layout = linklist.LAYOUTS[key]._replace(given=given)
        return linklist.named_rows(read_table(path, layout), key)
