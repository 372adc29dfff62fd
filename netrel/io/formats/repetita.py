"""REPETITA's networks and demands. Nodes go by their places, and rates are in kbit/s."""

import re
from collections import defaultdict
from collections.abc import Hashable
from typing import Any

from netrel.attributes.demands import POSITION, Demands
from netrel.attributes.geography import positions
from netrel.attributes.traffic import amounts
from netrel.attributes.values import Values
from netrel.errors import InputError, argument, listing, warn
from netrel.io.document import Document, Link, Node
from netrel.io.files import MAX_ELEMENTS, check_count
from netrel.io.leftovers import pass_over
from netrel.io.source import Source

_COLUMNS = {
    "NODES": ("label", "x", "y"),
    "EDGES": ("label", "src", "dest", "weight", "bw", "delay"),
    "DEMANDS": ("label", "src", "dest", "bw"),
}
_HEADING = re.compile(r"(NODES|EDGES|DEMANDS)(?:\s+([0-9]{1,9}))?")
_START = re.compile(r"(?:#.*\s+)*+(NODES|DEMANDS)(?:\s+\d+)?\s+label\s+(?:x\s+y|src\s+dest)\s")
Entry = tuple[str, dict[str, str]]  # its place, and its cells by column


def fits(source: Source) -> bool:
    return bool(_START.match(source.start)) and source.ending not in (".csv", ".tsv")


def has_demands(source: Source) -> bool:
    return bool(fits(source) and (start := _START.match(source.start)) and start[1] == "DEMANDS")


def _sections(text: str) -> dict[str, list[Entry]]:
    check_count(text.count("\n"), "lines", 10 * MAX_ELEMENTS)
    sections: dict[str, list[Entry]] = {}
    counts, name, header = {}, "", list[str]()
    for number, line in enumerate(text.split("\n"), 1):
        if not (cells := line.split()) or cells[0].startswith("#"):
            continue
        if len(cells) < 3 and (heading := _HEADING.fullmatch(line.strip())):
            name, header = heading[1], []
            counts[name] = heading[2]
            sections.setdefault(name, [])
        elif not header:
            header = cells
            if lacking := [c for c in _COLUMNS[name] if c not in (*header, "delay")]:
                raise InputError(f"Line {number} lacks the column {listing(lacking)}. Add it.")
        elif len(cells) != len(header):
            raise InputError(f"Line {number} does not have {', '.join(header)}. Mend it.")
        else:
            sections[name].append((f"line {number}", dict(zip(header, cells, strict=True))))
    for name, entries in sections.items():
        if counts[name] and len(entries) != int(counts[name]):
            raise InputError(
                f"The file announces {counts[name]} {name} and has {len(entries):,}. Fetch it "
                "again, or mend the count."
            )
    return sections


def _number(entry: Entry, column: str, kind: Any = float) -> Any:
    place, cells = entry
    try:
        return kind(cells[column])
    except ValueError:
        raise InputError(f"The {column} in {place} is {cells[column]!r}. Write a number.") from None


def _others(entry: Entry, section: str) -> Values:
    return {name: cell for name, cell in entry[1].items() if name not in _COLUMNS[section]}


def read(source: Source) -> Document:
    sections = _sections(source.text)
    if "NODES" not in sections:
        raise InputError(
            f"This file has only demands. Give the .graph file, and this as {argument('demands')}."
        )
    if "EDGES" not in sections:
        raise InputError("The REPETITA file has no EDGES. Fetch it again.")
    document = Document(_nodes(sections["NODES"]), deliberate=True)
    if "DEMANDS" in sections:
        pass_over(document, "the section DEMANDS, which belongs in a file of its own", ())
    document.links = _paired([_edge(entry, document.nodes) for entry in sections["EDGES"]])
    if any("delay" in cells for _, cells in sections["EDGES"]):
        document.unread.append("the delays, whose unit the format does not fix")
    return document


def _nodes(entries: list[Entry]) -> list[Node]:
    labels = [cells["label"] for _, cells in entries]
    is_distinct = len(set(labels)) == len(labels)
    places = positions([(_number(e, "x"), _number(e, "y")) for e in entries])
    nodes = []
    for number, (entry, label) in enumerate(zip(entries, labels, strict=True)):
        values = _others(entry, "NODES") | places[number] | {POSITION: number}
        values |= {} if is_distinct else {"label": label}
        nodes.append(Node(label if is_distinct else str(number), values, entry[0]))
    return nodes


def _edge(entry: Entry, nodes: list[Node]) -> Link:
    ends = [_number(entry, end, int) for end in ("src", "dest")]
    for end in ends:
        if not 0 <= end < len(nodes):
            raise InputError(
                f"The edge in {entry[0]} ends at node {end}, but there are {len(nodes)}, counted "
                "from 0. Mend it."
            )
    values = _others(entry, "EDGES") | {
        "id": entry[1]["label"],
        "metric": _number(entry, "weight"),
        "capacity": _number(entry, "bw") / 1e6,
    }
    return Link(nodes[ends[0]].id, nodes[ends[1]].id, values, True, entry[0])


def _paired(edges: list[Link]) -> list[Link]:
    """Two opposite edges are one link. Among parallel ones, those that are alike go together."""
    links: dict[int, Link] = dict(enumerate(edges))
    unequal = []
    for alike in (("capacity", "metric"), ("capacity",), ()):
        waiting: dict[Hashable, list[int]] = defaultdict(list)
        for index, edge in [item for item in links.items() if item[1].one_way]:
            kind = tuple(edge.values[name] for name in alike)
            if not (others := waiting[edge.target, edge.source, kind]):
                waiting[edge.source, edge.target, kind].append(index)
                continue
            first, back = others.pop(0), links.pop(index).values
            links[first] = link = links[first]._replace(one_way=False)
            if back["metric"] != link.values["metric"]:
                link.values["reverse_metric"] = back["metric"]
            if back["capacity"] != link.values["capacity"]:
                link.values["capacity"] = min(back["capacity"], link.values["capacity"])
                unequal.append(f"{link.source}--{link.target}")
    if unequal:
        warn(
            f"The two directions of {listing(unequal)} differ in capacity. A link has one, so the "
            "lower was taken, and the other way may seem fuller than it is."
        )
    return list(links.values())


def read_demands(source: Source, unit: str | None) -> Demands:
    entries = _sections(source.text)["DEMANDS"]
    sources, targets = ([_number(e, end, int) for e in entries] for end in ("src", "dest"))
    place = [place for place, _ in entries].__getitem__
    traffic = amounts([_number(entry, "bw") for entry in entries], place, "kbit/s", unit)
    return Demands(sources, targets, *traffic, by_position=True, place=place)
