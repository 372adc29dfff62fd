"""Give a network's nodes the values in a table of them."""

from collections import Counter

from netrel.attributes.rows import typed
from netrel.attributes.values import Values, as_text
from netrel.attributes.vocabulary import NODE, Topic, understand
from netrel.errors import InputError, listing, suggestion, warn
from netrel.io.document import VERSION_KEY, Document, Node
from netrel.io.tables.finding import Table


def add_to_layers(layers: list[Document], found: Table) -> None:
    """A row is for the highest layer that has its node. Its coordinates are for all that do."""
    known = [set(_index_of(layer, layer.typed_values()[0])) for layer in layers]
    rows: list[list[tuple[Values, str]]] = [[] for _ in layers]
    for row, place in zip(found.rows, found.places, strict=True):
        name = as_text(row.get("id", ""))
        first, *others = [depth for depth, names in enumerate(known) if name in names] or [0]
        rows[first].append((row, place))
        for depth in others:
            rows[depth].append(({h: v for h, v in row.items() if h == "id" or _places(h)}, place))
    for depth, (layer, own) in enumerate(zip(layers, rows, strict=True)):
        if own:
            part = found._replace(rows=[row for row, _ in own], places=[place for _, place in own])
            add_nodes(layer, part, declared=bool(depth) or not layer.from_tables)


def _places(header: str) -> bool:
    column = understand(header, NODE)
    return column is not None and column.attribute.topic == Topic.PICTURE


def _index_of(document: Document, own: list[Values]) -> dict[str, int]:
    """Each node by its id, and by a label that is unique."""
    labels = Counter(values.get("label") for values in own)
    by_label = {
        values["label"]: index
        for index, values in enumerate(own)
        if "label" in values and labels[values["label"]] == 1
    }
    return by_label | {as_text(node.id): index for index, node in enumerate(document.nodes)}


def add_nodes(document: Document, found: Table, declared: bool) -> None:
    """Give the nodes a table's values. Unless they were `declared`, it may add nodes as well."""
    names = [found.name(index, "id") for index in range(len(found.rows))]
    rows = typed(
        found.rows, NODE, lambda i: f"Node {names[i]!r} ({found.places[i]})", True, found.semicolons
    )
    own, _ = document.typed_values()
    document.unread += found.unread
    written = document.written_nodes or [node.values for node in document.nodes]
    document.written_nodes = written + found.rows
    index_of = _index_of(document, own)
    by_label = index_of.keys() - names
    listed: dict[int, Node] = {}
    unlinked = []
    for name, values, place in zip(names, rows, found.places, strict=True):
        if name not in index_of and not declared and values.get("label") in by_label:
            name = values["label"]  # the link list calls the node by its label
        if name not in index_of:
            if declared:
                raise InputError(
                    f"Node {name!r} ({place}) is no node's id or unique label. "
                    f"{suggestion(name, index_of)}"
                )
            index_of[name] = len(document.nodes)
            document.nodes.append(Node(name, {}))
            own.append({})
            unlinked.append(repr(name))
        index = index_of[name]
        if index in listed:
            raise InputError(f"Node {name!r} is listed twice ({place}). Keep one row.")
        node = Node(document.nodes[index].id, own[index] | values, place)
        listed[index] = document.nodes[index] = node
    if declared:
        return
    missing = [node for index, node in enumerate(document.nodes) if index not in listed]
    # The table's order stands: it says which of two subscribers is the source.
    document.nodes = [*listed.values(), *missing]
    if missing:
        lacking = listing(repr(node.id) for node in missing)
        warn(f"The node table lacks {lacking}. Check the spelling, or add rows.")
    if unlinked and VERSION_KEY not in document.graph:
        warn(f"No link ends at {listing(unlinked)} of the node table. Check the spelling.")
