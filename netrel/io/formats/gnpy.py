"""GNPy's optical networks, as JSON and as a workbook."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from netrel.attributes import suspects
from netrel.attributes.quantities import KILOMETRES
from netrel.attributes.values import Values
from netrel.attributes.vocabulary import squeezed
from netrel.errors import InputError, listing, warn
from netrel.io.document import Document, Link, Node
from netrel.io.files import check_count
from netrel.io.formats import linklist
from netrel.io.source import Source
from netrel.io.tables.cells import MAX_TITLE_ROWS, Sheet

_DEFAULT_KM = 80.0
_OTHER_SHEETS = ("eqpt", "service", "roadms")


class _Chain(NamedTuple):
    """The fibres and amplifiers of one direction."""

    length_km: float
    amplifiers: int


def _topology(data: Values) -> Values:
    return data.get("gnpy-network-topology:topology", data)


def _header(source: Source, name: str, first: str) -> tuple[Sheet, int] | None:
    for sheet in source.book:
        for index, (_, cells) in enumerate(sheet.rows[:MAX_TITLE_ROWS]):
            if squeezed(sheet.name) == name and squeezed(cells[0]) == first:
                return sheet, index
    return None


def fits(source: Source) -> bool:
    if source.binary:
        return bool(_header(source, "links", "nodea") and _header(source, "nodes", "city"))
    return {"elements", "connections"} <= _topology(source.json).keys()


def read(source: Source) -> Document:
    document = _workbook(source) if source.binary else _json(_topology(source.json))
    document.deliberate = True
    # An empty row, so that a catalogue or --set can give it data.
    if any("amplifiers" in each.values for each in document.nodes) or any(
        "amplifiers" in each.values for each in document.links
    ):
        document.graph.setdefault("equipment", {}).setdefault("amplifier", {})
    return document


def _workbook(source: Source) -> Document:
    """A link list whose columns come twice: for the fibre to the east, and for that to the west."""
    sheets = [sheet for sheet in source.book if squeezed(sheet.name) not in _OTHER_SHEETS]
    links, start = _header(source, "links", "nodea") or (sheets[0], 0)
    number, header = links.rows[start]
    names = [f"west {c}" if c and c in header[:i] else c for i, c in enumerate(header)]
    sheets[sheets.index(links)] = links._replace(rows=[(number, names), *links.rows[start + 1 :]])
    document = linklist.read_layer(source, sheets)
    document.unread += [
        sheet.title for sheet in source.book if squeezed(sheet.name) in _OTHER_SHEETS
    ]
    document.unread += [f"{links.place(row)}, above the header" for row, _ in links.rows[:start]]

    east = next((name for name in names if squeezed(name).startswith("distance")), "")
    unmeasured = []
    for link in document.links if east else ():
        lengths = [link.values.get(east), link.values.pop(f"west {east}", None)]
        if all(isinstance(length, int | float) for length in lengths):
            link.values[east] = max(lengths)  # type: ignore[type-var]
        elif lengths[0] is None:
            link.values[east] = lengths[1] or _DEFAULT_KM
            unmeasured += [] if lengths[1] else [f"{link.source}--{link.target}"]
    if unmeasured:
        warn(f"As in GNPy, links with no distance are {_DEFAULT_KM:g} km: {listing(unmeasured)}.")
    degree = Counter(end for link in document.links for end in link[:2])
    for node in document.nodes:
        kind = squeezed(node.values.get("Type"))
        if kind not in ("roadm", "fused") and degree[node.id] == 2:
            node.values["amplifiers"] = 2  # an in-line site has one for each direction
    return document


def _json(data: Values) -> Document:
    check_count(len(data["elements"]) + len(data["connections"]))
    elements = {element["uid"]: element for element in data["elements"]}
    after: dict[str, list[str]] = {uid: [] for uid in elements}
    for connection in data["connections"]:
        for uid in (connection["from_node"], connection["to_node"]):
            if uid not in elements:
                raise InputError(f"A connection names {uid!r}, which is no element. Mend it.")
        after[connection["from_node"]].append(connection["to_node"])
    roadms = {uid for uid, element in elements.items() if element["type"] == "Roadm"}
    sites = {
        uid: element
        for uid, element in elements.items()
        if uid in roadms or (element["type"] == "Transceiver" and roadms.isdisjoint(after[uid]))
    }
    document = Document([Node(uid, _site(element)) for uid, element in sites.items()])
    document.unread += ["optical parameters", "transceivers at a ROADM"]
    for uid in elements.keys() - sites.keys():
        suspects.warn_ignored(elements[uid], f"The element {uid!r} is only part of a link")

    chains: dict[tuple[str, str], list[_Chain]] = {}
    for start in sites:
        for first in after[start]:
            if first in sites or elements[first]["type"] != "Transceiver":
                if found := _follow(first, elements, after, sites):
                    chains.setdefault((start, found[0]), []).append(found[1])
                else:
                    warn(f"The chain from {start!r} by {first!r} reaches no site, and is left out.")
    document.links += _paired(chains)
    return document


def _paired(chains: dict[tuple[str, str], list[_Chain]]) -> Iterator[Link]:
    """A chain and the one back that is nearest in length are one link."""
    for (start, end), forwards in chains.items():
        backwards = chains.get((end, start), []) if start != end else []
        while forwards:
            forth = forwards.pop(0)
            back = min(backwards, key=lambda c: abs(c.length_km - forth.length_km), default=None)
            if back:
                backwards.remove(back)
            both = (forth, back) if back else (forth,)
            values = {
                "length_km": max(c.length_km for c in both),
                "amplifiers": sum(c.amplifiers for c in both),
            }
            yield Link(start, end, values, one_way=back is None)


def _site(element: Values) -> Values:
    location = dict((element.get("metadata") or {}).get("location") or {})
    label = location.pop("city", None) or element["uid"].removeprefix("roadm ")
    own = {k: v for k, v in element.items() if k not in ("uid", "metadata", "params")}
    return location | own | {"label": label}


def _follow(
    uid: str, elements: dict[str, Any], after: dict[str, list[str]], sites: dict[str, Any]
) -> tuple[str, _Chain] | None:
    length, amplifiers, seen = 0.0, 0, set()
    while uid not in sites:
        if uid in seen or not after[uid]:
            return None
        if len(after[uid]) > 1:
            raise InputError(f"The element {uid!r} branches, which only a ROADM may. Mend it.")
        seen.add(uid)
        element = elements[uid]
        if element["type"].endswith("Fiber"):
            params = element["params"]
            length += float(params["length"]) * float(KILOMETRES[params.get("length_units", "km")])
        elif element["type"] in ("Edfa", "Multiband_amplifier"):
            amplifiers += 1
        elif element["type"] != "Fused":
            warn(f"The element {uid!r} has the unknown type {element['type']!r}, so no length.")
        uid = after[uid][0]
    return uid, _Chain(length, amplifiers)
