"""GNPy's optical networks. `gnpy_workbook` reads the form that is not JSON."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from netrel.attributes.quantities import KILOMETRES
from netrel.attributes.values import Values
from netrel.attributes.values import read as read_value
from netrel.errors import InputError, warn
from netrel.io.document import Document, Link, Node
from netrel.io.files import check_count
from netrel.io.formats import gnpy_workbook
from netrel.io.leftovers import Shape, account_for
from netrel.io.source import Source

_PLACE = Shape(inside={"location": Shape(open=True)})
_SITE = Shape(
    inside={"metadata": _PLACE, "params": Shape(idle="target_pch_out_db restrictions")}, open=True
)
_PART = Shape(
    "uid type",
    "metadata type_variety operational amplifiers variety_list",
    {"params": Shape("length length_units", "loss loss_coef att_in con_in con_out pmd_coef")},
)
_IDLE = "network_name gnpy-eqpt-config:equipment gnpy-path-computation:services"
_TOPOLOGY = Shape("elements", _IDLE, {"connections": Shape("from_node to_node")})
_WRAPPER = "gnpy-network-topology:topology"


class _Chain(NamedTuple):
    """The fibres and amplifiers of one direction."""

    length_km: float
    amplifiers: int


def _topology(data: Values) -> Values:
    return data.get(_WRAPPER, data)


def fits(source: Source) -> bool:
    if source.binary:
        return gnpy_workbook.fits(source)
    return {"elements", "connections"} <= _topology(source.json).keys()


def read(source: Source) -> Document:
    document = gnpy_workbook.read(source) if source.binary else _json(source.json)
    document.deliberate = True
    # An empty row, so that a catalogue or --set can give it data.
    if any("amplifiers" in each.values for each in document.nodes) or any(
        "amplifiers" in each.values for each in document.links
    ):
        document.graph.setdefault("equipment", {}).setdefault("amplifier", {})
    return document


def _json(whole: Values) -> Document:
    data = _topology(whole)
    check_count(len(data["elements"]) + len(data["connections"]), "elements and connections")
    elements = {element["uid"]: element for element in data["elements"]}
    if len(elements) < len(data["elements"]):
        twice = Counter(element["uid"] for element in data["elements"]).most_common(1)[0][0]
        warn(f"Two elements have the uid {twice!r}. Only the last was read; rename one.")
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
    document.unread.append("transceivers at a ROADM")
    shape = Shape("", _IDLE, {_WRAPPER: _TOPOLOGY}) if _WRAPPER in whole else _TOPOLOGY
    account_for(document, [whole], shape, "the file")
    account_for(document, sites.values(), _SITE, "a site")
    parts = (element for uid, element in elements.items() if uid not in sites)
    account_for(document, parts, _PART, "a fibre, amplifier or transceiver")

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
            params = element.get("params") or {}
            stated = read_value(
                "length_km", params.get("length"), f"The length of the fibre {uid!r}"
            )
            length += stated * float(KILOMETRES[params.get("length_units", "km")])
        elif element["type"] in ("Edfa", "Multiband_amplifier"):
            amplifiers += 1
        elif element["type"] != "Fused":
            warn(f"The element {uid!r} has the unknown type {element['type']!r}, so no length.")
        uid = after[uid][0]
    return uid, _Chain(length, amplifiers)
