"""The Open Fibre Data Standard, in its JSON form. `geojson` reads its other form with its help."""

import numbers
import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any

from netrel import ledger
from netrel.attributes.geography import course_km
from netrel.attributes.values import Values
from netrel.errors import InputError, listing, warn
from netrel.io.document import Document
from netrel.io.files import too_many
from netrel.io.formats.site_count import check_map
from netrel.io.formats.sites import GEOMETRY, Line, Sites, courses, has_length, place_of
from netrel.io.leftovers import Shape, account_for
from netrel.io.source import Source

_NETWORK = Shape(
    "id links",
    "name phases organisations contracts website publisher publicationDate collectionDate crs "
    "accuracy accuracyDetails language",
    {
        "nodes": Shape(inside={"location": GEOMETRY}, open=True),
        "spans": Shape(inside={"route": GEOMETRY}, open=True),
    },
)
_PACKAGE = Shape("links", inside={"networks": _NETWORK})
_GATHER = "Download them, and put all the nodes and spans into one file."
# A cable may be drawn a little longer than it is, but it is never so many times as long.
_SHORTEST, _LONGEST = 0.9, 100


def _networks(data: Values) -> list[Any]:
    return data["networks"] if isinstance(data.get("networks"), list) else [data]


def fits(source: Source) -> bool:
    own = {"spans", "id"} if "networks" in source.json else {"spans"}
    return any(isinstance(each, dict) and own & each.keys() for each in _networks(source.json))


def add_node(sites: Sites, node: Values, prefix: str = "") -> None:
    values = dict(node)
    name, location = f"{prefix}{values.pop('id')}", values.pop("location", None)
    sites.add(name, values, place_of(location["coordinates"], repr(name)) if location else None)


def prefixes(nodes: Iterable[tuple[Any, Any]]) -> dict[Any, str]:
    """For each network, from its nodes' ids. An id holds only within its network."""
    networks: dict[Any, set[str]] = {}
    for network, node in nodes:
        networks.setdefault(network, set()).add(str(node))
    if len(networks) > 1:
        warn(
            f"The file has {len(networks)} networks. All were read, and none is joined to another."
        )
    clash = sum(map(len, networks.values())) > len(set().union(*networks.values()))
    return {network: f"{n}/" if clash else "" for n, network in enumerate(networks, 1)}


def read(source: Source) -> Document:
    data, document = source.json, Document()
    networks = _networks(data)
    nodes, spans = ([x for each in networks for x in each.get(p, ())] for p in ("nodes", "spans"))
    if too_many(len(nodes) + 3 * len(spans)):
        drawn = (((span.get("start"), span.get("end")), span.get("route")) for span in spans)
        check_map([node.get("location") for node in nodes], drawn)
    account_for(document, [data], _PACKAGE if "networks" in data else _NETWORK, "the file")
    if not (nodes or spans):
        raise InputError(f"This OFDS file has no nodes or spans, which may be elsewhere. {_GATHER}")
    for holder in [data, *networks] if "networks" in data else networks:
        mind_other_files(document, holder.get("links"))
    sites, lines = Sites(document), []
    prefix = prefixes((n, each) for n, network in enumerate(networks) for each in _ids(network))
    for number, network in enumerate(networks):
        for node in network.get("nodes", ()):
            add_node(sites, node, prefix[number])
        lines += [_line(span, prefix.get(number, "")) for span in network.get("spans", ())]
    sites.join(with_fibre_lengths(lines, sites))
    return document


def _ids(network: Values) -> Iterator[Any]:
    yield from (node["id"] for node in network.get("nodes", ()))
    yield from (s[end] for s in network.get("spans", ()) for end in ("start", "end") if end in s)


def mind_other_files(document: Document, links: Any) -> None:
    """A large network is published in pages, or with its nodes and spans in files of their own."""
    account_for(document, [links], Shape(idle="href rel next prev type title"), "'links'")
    if isinstance(links, list):
        links = {each.get("rel"): True for each in links if isinstance(each, dict)}
    kinds = (
        [str(kind) for kind, target in links.items() if target] if isinstance(links, dict) else []
    )
    if rest := [kind for kind in kinds if re.search("^(next|prev)$|nodes|spans", kind)]:
        ledger.passed_over(f"The file links to further nodes or spans ({listing(rest)}). {_GATHER}")


def _line(span: Values, prefix: str) -> Line:
    values, where = dict(span), f"span {span.get('name') or span.get('id')!r}"
    ends = [values.pop(end, None) for end in ("start", "end")]
    start, end = (None if each is None else f"{prefix}{each}" for each in ends)
    route = values.pop("route", None)
    course = [place for stretch in (courses(route, where) if route else ()) for place in stretch]
    return Line((start, end), values, course, where)


def with_fibre_lengths(lines: Sequence[Line], sites: Sites) -> Sequence[Line]:
    """The standard asks for kilometres, and its own example has metres. The map tells which."""
    in_metres, unchecked, unfit = [], [], []
    for line in (line for line in lines if "fibreLength" in line.values):
        stated = line.values["fibreLength"]
        if has_length(line.values) or not stated:
            continue
        drawn = course_km(line.course or sites.places(line.ends))
        is_number = isinstance(stated, numbers.Real | Decimal)
        if not drawn or not is_number:
            line.values["length_km"] = line.values.pop("fibreLength")
            unchecked += [line.place] if is_number else []
        elif _SHORTEST <= float(stated) / drawn <= _LONGEST:
            line.values["length_km"] = line.values.pop("fibreLength")
        elif _SHORTEST <= float(stated) / 1000 / drawn <= _LONGEST:
            line.values["length_km"] = float(line.values.pop("fibreLength")) / 1000
            in_metres.append(line.place)
        else:
            unfit.append(line.place)
    if in_metres:
        ledger.note(f"The fibreLength of {listing(in_metres)} is in metres, as the map shows.")
    if unchecked:
        warn("Spans with no route have their fibreLength as their length, taken as kilometres.")
    if unfit:
        warn(
            f"The fibreLength of {listing(unfit)} does not fit the map, in km or in metres. "
            "The length on the map was taken. Mend one of them."
        )
    return lines
