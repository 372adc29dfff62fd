"""SNDlib's networks, in its native format and in XML."""

import re
from xml.etree.ElementTree import Element

from netrel import ledger
from netrel.attributes.geography import Place, positions
from netrel.attributes.own_demands import DEMANDS, DOUBTS, remark, with_unit
from netrel.errors import InputError
from netrel.io.document import Document, Link, Node
from netrel.io.files import MAX_ELEMENTS, check_count
from netrel.io.leftovers import Shape, account_for, mind_version, pass_over
from netrel.io.source import Source
from netrel.io.xml import required

_SECTION = re.compile(r"([A-Z_]+)\s*\((.*)")
_EMPTY = r"(?:\s*\(\s*\))*"
_NODE = re.compile(rf"([^\s()]+)\s*(?:\(\s*([^\s()]+)\s+([^\s()]+)\s*\))?{_EMPTY}")
_LINK = re.compile(r"([^\s()]+)\s*\(\s*([^\s()]+)\s+([^\s()]+)\s*\)\s*([^\s(]*)(.*)")
_COSTS = re.compile(rf"[-+\d.eE\s]*(?:\([-+\d.eE\s]*\))?{_EMPTY}")
_DEMAND = re.compile(r"[^\s()]+\s*\(\s*([^\s()]+)\s+([^\s()]+)\s*\)\s*\S+\s+(\S+)\s*(\S*)")
_IDLE_SECTIONS = ("META", "DEMANDS", "ADMISSIBLE_PATHS")
_TEXT = Shape()
_XML_NODE = Shape("id", inside={"coordinates": Shape(inside={"x": _TEXT, "y": _TEXT})})
_XML_LINK = Shape(
    "id",
    "routingCost setupCost additionalModules",
    {
        "source": _TEXT,
        "target": _TEXT,
        "preInstalledModule": Shape("", "cost", {"capacity": _TEXT}),
    },
)
_STRUCTURE = Shape(
    inside={
        "nodes": Shape("coordinatesType", inside={"node": _XML_NODE}),
        "links": Shape(inside={"link": _XML_LINK}),
    }
)
_DEMAND_PARTS = ("source", "target", "demandValue", "maxPathLength")
_XML_DEMAND = Shape("id", "routingUnit admissiblePaths", dict.fromkeys(_DEMAND_PARTS, _TEXT))
_XML = Shape(
    "version",
    "",
    {
        "meta": Shape("", "granularity time origin", {"unit": _TEXT}),
        "networkStructure": _STRUCTURE,
        "demands": Shape(inside={"demand": _XML_DEMAND}),
    },
)
_UNITS = {"MBITPERSEC": "Mbit/s", "GBITPERSEC": "Gbit/s", "KBITPERSEC": "kbit/s"}


def fits(source: Source) -> bool:
    if source.xml is not None:
        return source.xml.find("networkStructure") is not None
    return source.start.startswith("?SNDlib") or bool(
        re.search(r"^ *NODES *\( *$", source.start, re.M)
    )


def read(source: Source) -> Document:
    document = _native(source.text) if source.xml is None else _xml(source.xml)
    # Most instances are design problems, in which nothing is installed yet and so nothing limits.
    if not any(link.values["capacity"] for link in document.links):
        for link in document.links:
            del link.values["capacity"]
    return document


def _link(name: str, source: str, target: str, installed: str, unit: str) -> Link:
    capacity = _number(installed or "0", f"Link {name!r}")
    in_unit = f"{capacity:.15e} {_UNITS[unit]}" if capacity and unit in _UNITS else capacity
    return Link(source, target, {"id": name, "capacity": in_unit})


def _number(text: str, place: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{place} has {text!r} where a number belongs. Mend it.") from None


def _place(name: str, x: str | None, y: str | None) -> Place | None:
    return (_number(x, f"Node {name!r}"), _number(y, f"Node {name!r}")) if x and y else None


def _sections(text: str, document: Document) -> dict[str, list[tuple[int, str]]]:
    """The lines of each, with their numbers."""
    sections: dict[str, list[tuple[int, str]]] = {}
    depth, entries = 0, list[tuple[int, str]]()
    for number, line in enumerate(text.split("\n"), 1):
        line = line.partition("#")[0].strip()
        if not depth and (start := _SECTION.fullmatch(line)):
            depth, entries, line = 1, sections.setdefault(start[1], []), start[2].strip()
        elif not depth:
            if version := re.match(r"\?SNDlib.*version: *([\w.]+)", line):
                mind_version("SNDlib's", version[1], ["1.0"])
            elif line and not line.startswith("?"):
                document.unread.append(what := f"line {number}, outside the sections: {line[:60]}")
                ledger.passed_over(f"Not read: {what}. Move it into one, or remove it.")
            continue
        depth += line.count("(") - line.count(")")
        if line := (line if depth > 0 else line.removesuffix(")")).strip():
            entries.append((number, line))
    if depth or not {"NODES", "LINKS"} <= sections.keys():
        raise InputError("The SNDlib file is cut short, or lacks NODES or LINKS. Fetch it again.")
    return sections


def _native(text: str) -> Document:
    if other := re.match(r"\s*\?SNDlib.*type: *(model|solution)", text):
        raise InputError(f"This is an SNDlib {other[1]} file. Give the instance's network file.")
    check_count(text.count("\n"), "lines", 10 * MAX_ELEMENTS)
    document = Document(unread=["costs, and the modules of capacity that could be added"])
    sections = _sections(text, document)
    check_count(len(sections["NODES"]) + len(sections["LINKS"]))

    def parsed(section: str, pattern: re.Pattern[str]) -> list[tuple[str, ...]]:
        found = []
        for number, line in sections.pop(section):
            if not (match := pattern.fullmatch(line)):
                raise InputError(f"Line {number} is not an entry of {section}. Mend it.")
            found.append(match.groups())
        return found

    meta = " ".join(line for _, line in sections.get("META", ()))
    unit = next((unit for unit in _UNITS if unit in meta), "")
    nodes = parsed("NODES", _NODE)
    places = positions([_place(*node) for node in nodes])
    document.nodes = [Node(node[0], values) for node, values in zip(nodes, places, strict=True)]
    for name, source, target, installed, rest in parsed("LINKS", _LINK):
        document.links.append(_link(name, source, target, installed, unit))
        if not _COSTS.fullmatch(rest):
            pass_over(document, f"the end of the link {name!r}", _words(rest), "its end")
    _take_demands(document, sections, unit)
    for name, entries in sections.items():
        words = _words(" ".join(line for _, line in entries if name not in _IDLE_SECTIONS[1:]))
        if name == "META" and unit:
            words = {word: None for word in words if word not in ("unit", unit)}
        if entries and (words or name != "META"):
            pass_over(
                document, f"the section {name}", words, None if name in _IDLE_SECTIONS else name
            )
    return document


def _take_demands(
    document: Document, sections: dict[str, list[tuple[int, str]]], unit: str
) -> None:
    demands = {number: _DEMAND.fullmatch(line) for number, line in sections.get("DEMANDS", ())}
    if faulty := [number for number, match in demands.items() if not match]:
        remark(document.graph, DOUBTS, f"Line {faulty[0]} is not an entry of DEMANDS. Mend it.")
    elif demands:
        del sections["DEMANDS"]
        rows = [match.groups() for match in demands.values() if match]
        has_paths = any(
            re.search(r"\(.*\w.*\)", e) for _, e in sections.get("ADMISSIBLE_PATHS", ())
        )
        _add_demands(document, rows, unit, has_paths)


def _add_demands(
    document: Document, rows: list[tuple[str, ...]], unit: str, has_paths: bool
) -> None:
    """Each row has a source, a target, a value, and the most links that its path may have."""
    rate = _UNITS.get(unit, "")
    document.graph[DEMANDS] = [[*row[:2], with_unit(row[2], rate)] for row in rows]
    limits = ["admissible paths"] * has_paths
    limits += ["limits on a path's length"] * any(row[3] not in ("", "UNLIMITED") for row in rows)
    if limits:
        remark(
            document.graph,
            DOUBTS,
            f"The demands have {' and '.join(limits)}, which netrel does not model. All traffic "
            "follows the shortest paths.",
        )
    if unit and not rate:
        remark(document.graph, DOUBTS, f"The unit {unit} is not known. Figures stand as written.")


def _words(text: str) -> dict[str, None]:
    return dict.fromkeys(re.findall(r"\b[^\W\d]\w*", text))


def _xml(root: Element) -> Document:
    tags = root.findall("networkStructure/nodes/node")
    names = [required(tag, "id") for tag in tags]
    places = [
        _place(name, tag.findtext("coordinates/x"), tag.findtext("coordinates/y"))
        for name, tag in zip(names, tags, strict=True)
    ]
    values = positions(places)
    if root.find("networkStructure/nodes[@coordinatesType='pixel']") is not None:
        values = [{"x": place[0], "y": -place[1]} if place else {} for place in places]
    document = Document(list(map(Node, names, values)))
    unit = root.findtext("meta/unit", "").strip()
    for tag in root.iterfind("networkStructure/links/link"):
        source, target, installed = (
            tag.findtext(part, "").strip()
            for part in ("source", "target", "preInstalledModule/capacity")
        )
        document.links.append(_link(required(tag, "id"), source, target, installed, unit))
    if demands := root.findall("demands/demand"):
        rows = [tuple(tag.findtext(part, "").strip() for part in _DEMAND_PARTS) for tag in demands]
        has_paths = root.find("demands/demand/admissiblePaths/admissiblePath") is not None
        _add_demands(document, rows, unit, has_paths)
    mind_version("SNDlib's", root.get("version", "1.0"), ["1.0"])
    account_for(document, [root], _XML, "<network>")
    return document
