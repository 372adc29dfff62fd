"""A topology in tables: a link list and, beside it, nodes, equipment and risk groups."""

import itertools
import re
import warnings
from collections.abc import Iterable
from typing import Any

from netrel.attributes.definitions import DEFINITIONS
from netrel.attributes.own_demands import DEMANDS, DOUBTS, UNMODELLED, remark, remarks, with_unit
from netrel.attributes.rows import typed
from netrel.attributes.values import Values, headers_of
from netrel.attributes.vocabulary import NODE, squeezed, understand
from netrel.errors import InputError
from netrel.io.document import VERSION_KEY, Document, Link, Node, ends_of, is_placeholder, text_ids
from netrel.io.files import check_count
from netrel.io.formats import pyntm
from netrel.io.inventories import cable_ends, cables
from netrel.io.inventories.neighbours import only_cables, with_own_names
from netrel.io.node_tables import add_nodes
from netrel.io.source import Source
from netrel.io.tables.cells import Grid, Sheet
from netrel.io.tables.columns import Columns
from netrel.io.tables.demands import DEMAND_LIST, read_demands
from netrel.io.tables.ends import END_COLUMNS
from netrel.io.tables.finding import Table, choose, header_row, table, warn_unread
from netrel.io.tables.layout import Layout
from netrel.io.tables.writing import write_sheets

LINKS = Layout(
    "link list",
    "links edges лінії cables circuits spans lines branches fibres fibers interfaces connections",
    END_COLUMNS,
    ("source", "target"),
)
NODES = Layout(
    "node table",
    "nodes sites вузли devices buses",
    {
        "id": "id nodeid node site вузол name назва label device "
        "hostname bus busid siteid sitename nodename city osmid"
    },
    ("id",),
)
LAYOUTS = {
    "equipment": Layout(
        "equipment catalogue",
        "equipment catalogue catalog обладнання",
        {"name": "equipment equipmenttype обладнання name type назва тип id"},
        ("name",),
    ),
    "risk_groups": Layout(
        "table of risk groups",
        "riskgroups groups srlg",
        {"name": "riskgroup riskgroups group srlg name назва id"},
        ("name",),
    ),
}
_NETWORK = Layout(
    "network's attributes", "network", {"key": "attribute", "value": "value"}, ("key",)
)
# Their rows have two ends as well, and are no links.
_OTHER_TABLES = Layout("", "flows requirements services", {}, ())
_OF_AN_UNDERLAY = re.compile(r"underlay ([1-9]\d?) (.+)", re.IGNORECASE)
# Gephi's column "Type", or a column "Direction".
_ONE_WAY = {"directed": True, "oneway": True, "simplex": True, "unidirectional": True}
_ONE_WAY |= dict.fromkeys(
    ["undirected", "mutual", "twoway", "both", "duplex", "bidirectional"], False
)


def fits(source: Source) -> bool:
    return (
        source.xml is None and not source.json and not re.match(r"\[\s*[\[{]|\{\s*\}", source.start)
    )


def read(source: Source) -> Document:
    by_depth: dict[int, list[Sheet]] = {0: []}
    for sheet in source.tables(LINKS._replace(given=source.columns)):
        if lower := _OF_AN_UNDERLAY.fullmatch(sheet.name):
            sheet = sheet._replace(name=lower[2])
        by_depth.setdefault(int(lower[1]) if lower else 0, []).append(sheet)
    documents = [read_layer(source, sheets) for _, sheets in sorted(by_depth.items())]
    for upper, below in itertools.pairwise(documents):
        upper.underlay = below
    return documents[0]


def read_layer(source: Source, sheets: list[Sheet]) -> Document:
    layout, node_layout = (each._replace(given=source.columns) for each in (LINKS, NODES))
    document = Document(from_tables=True)
    node_sheets, rest = [], []
    for sheet in sheets:
        if len(sheets) == 1 or LINKS.names(sheet):
            rest.append(sheet)
        elif NODES.names(sheet):
            node_sheets.append(sheet)
        elif not _read_side_table(document, sheet, source.columns):
            rest.append(sheet)
    link_sheet = choose(rest, layout)
    rest.remove(link_sheet)
    node_sheets = node_sheets or [
        sheet
        for sheet in rest
        if header_row(sheet, node_layout) is not None and header_row(sheet, layout) is None
        if not sheet.hidden
    ]
    node_sheet = choose(node_sheets, node_layout) if node_sheets else None
    unread = [s for s in sheets if (s in rest or s in node_sheets) and s is not node_sheet]
    document.unread += [sheet.title for sheet in unread]
    warn_unread(unread)

    if node_sheet:
        lists = ((link_sheet, layout), (node_sheet, node_layout))
        check_count(sum(len(each.rows) - 1 - (header_row(each, own) or 0) for each, own in lists))
    for _, cells in link_sheet.rows[:1] if header_row(link_sheet, layout) is None else ():
        cable_ends.refuse_bare_ports(cells)
    add_links(document, links := table(link_sheet, layout))
    if node_sheet:
        add_nodes(document, table(node_sheet, node_layout), declared=False)
    if pyntm.is_interfaces(links):
        pyntm.as_circuits(document)
    return document


def _read_side_table(document: Document, sheet: Sheet, columns: Columns) -> bool:
    """Whether the sheet is neither the links nor the nodes, and has now been dealt with."""
    for key, layout in LAYOUTS.items():
        if layout.names(sheet):
            found = table(sheet, layout._replace(given=columns))
            document.unread += found.unread
            known, rows = document.graph.setdefault(key, {}), named_rows(found, key)
            for name in known.keys() & rows.keys():
                raise InputError(f"The {DEFINITIONS[key]} {name!r} is defined twice. Keep one row.")
            known |= rows
            return True
    if _NETWORK.names(sheet) and header_row(sheet, _NETWORK) is not None:
        pairs = table(sheet, _NETWORK).rows
        own = {str(r["key"]): r["value"] for r in pairs if "key" in r and "value" in r}
        doubts = remarks(document.graph, DOUBTS)
        document.graph |= own
        remark(document.graph, DOUBTS, *doubts)
        return True
    if tunnels := pyntm.unmodelled(sheet):
        remark(document.graph, UNMODELLED, tunnels)
    if DEMAND_LIST.names(sheet) and _read_demands(document, sheet):
        return True
    if _OTHER_TABLES.names(sheet) or DEMAND_LIST.names(sheet) or pyntm.TUNNELS.names(sheet):
        document.unread.append(f"{sheet.title}, which is not about links")
        return True
    return False


def _read_demands(document: Document, sheet: Sheet) -> bool:
    """Whatever is wrong with them is said only when traffic is asked for."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            if DEMANDS in document.graph:
                raise InputError("There is another table of demands. Make them one.")
            found = read_demands(sheet)
        except InputError as error:
            remark(document.graph, DOUBTS, f"Not read: {sheet.title}. {error}")
            return False
    unit = "Gbit/s" if found.has_unit else ""
    document.graph[DEMANDS] = [[*ends, with_unit(traffic, unit)] for *ends, traffic in found]
    remark(document.graph, DOUBTS, *(str(each.message) for each in caught), *found.notes)
    return True


def add_links(document: Document, links: Table) -> None:
    document.semicolons = links.semicolons
    document.unread += links.unread
    cable_ends.settle_ends(links)
    name, headers = links.name, headers_of(links.rows)
    has_ways = any(header.casefold() in ("type", "direction") for header in headers)
    for index, (values, place) in enumerate(zip(links.rows, links.places, strict=True)):
        source, target = name(index, "source"), name(index, "target")
        one_way = has_ways and _is_one_way(values, place)
        document.links.append(Link(source, target, values, one_way, place))
    if VERSION_KEY not in document.graph:  # else netrel wrote it, with all this settled
        document.links = cables.as_cabled(with_own_names(document.links), links.headers)
        document.links = only_cables(document.links)
    document.nodes = [Node(end, {}) for end in ends_of(document.links)]


def _is_one_way(values: Values, place: str) -> bool:
    for header, value in values.items():
        name = header.casefold()
        if name in ("type", "direction") and squeezed(value) in _ONE_WAY:
            return _ONE_WAY[squeezed(values.pop(header))]
        if name == "direction":
            raise InputError(f"The direction in {place} is {value!r}. Write one-way or two-way.")
    return False


def named_rows(found: Table, key: str) -> dict[str, Values]:
    """A catalogue or the risk groups, by name."""
    owner = DEFINITIONS[key]
    names = [found.name(index, "name") for index in range(len(found.rows))]

    def place(index: int) -> str:
        return f"{owner.capitalize()} {names[index]!r} ({found.places[index]})"

    result: dict[str, Values] = {}
    for index, values in enumerate(typed(found.rows, owner, place, True, found.semicolons)):
        if result.setdefault(names[index], values) is not values:
            raise InputError(f"{place(index)} is defined twice. Keep one row.")
    return result


def write(document: Document, ending: str) -> bytes:
    sheets = {
        f"underlay {depth} {name}" if depth else name: grid
        for depth, layer in enumerate(document.layers)
        for name, grid in _sheets(layer, document.underlay is not None).items()
    }
    return write_sheets(sheets, ending)


def _sheets(document: Document, layered: bool) -> dict[str, Grid]:
    ids = text_ids(document)
    directed = any(link.one_way for link in document.links)
    links = [
        (
            ids[link.source],
            ids[link.target],
            link.values | ({"one_way": link.one_way} if directed else {}),
        )
        for link in document.links
    ]
    sheets = {"links": _grid(LINKS, ["source", "target"], links)}
    linked = {end for link in document.links for end in link[:2]}
    if any(node.values or node.id not in linked for node in document.nodes):
        sheets["nodes"] = _grid(NODES, ["id"], [(ids[n.id], n.values) for n in document.nodes])
    for key, layout in LAYOUTS.items():
        if key in document.graph:
            first = DEFINITIONS[key]
            sheets[key.replace("_", " ")] = _grid(layout, [first], document.graph[key].items())
    if isinstance(demands := document.graph.get(DEMANDS), list):
        sheets[DEMANDS] = [("source", "target", "traffic"), *demands]
    apart = (*DEFINITIONS, *sheets.keys() & {DEMANDS})
    rest = [item for item in document.graph.items() if item[0] not in apart]
    # A bare link list stays one table, which any program reads, unless it would then be doubted.
    pairs = {link[:2] for link in document.links if not link.one_way and link.source != link.target}
    doubted = any(pair[::-1] in pairs for pair in pairs) or any(map(is_placeholder, ids.values()))
    if len(sheets) > 1 or len(rest) > 1 or doubted or layered:
        sheets["network"] = [("attribute", "value"), *rest]
    return sheets


def _grid(layout: Layout, first: list[str], entries: Iterable[tuple[Any, ...]]) -> Grid:
    """Unknown attributes whose names would be read as structure are left out."""
    rows = list(entries)
    headers = [
        header
        for header in dict.fromkeys(header for row in rows for header in row[-1])
        if understand(header, NODE)
        or (header.strip() and not layout.role(header) and header.casefold() != "direction")
    ]
    return [first + headers, *([*row[:-1], *map(row[-1].get, headers)] for row in rows)]
