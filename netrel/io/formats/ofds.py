"""The Open Fibre Data Standard, in its JSON form. `maps` reads its other form with its help."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from netrel import ledger
from netrel.attributes.values import Values
from netrel.errors import InputError, listing, warn
from netrel.io.document import Document, Link, Node
from netrel.io.files import check_count
from netrel.io.leftovers import Shape, account_for
from netrel.io.maps.coordinates import in_degrees
from netrel.io.maps.features import Feature
from netrel.io.maps.geojson_features import feature
from netrel.io.source import Source

_GEOMETRY = Shape("type coordinates", "bbox crs")
_NETWORK = Shape(
    "id links",
    "name phases organisations contracts website publisher publicationDate collectionDate crs "
    "accuracy accuracyDetails language",
    {
        "nodes": Shape(inside={"location": _GEOMETRY}, open=True),
        "spans": Shape(inside={"route": _GEOMETRY}, open=True),
    },
)
_PACKAGE = Shape("links", inside={"networks": _NETWORK})
_GATHER = "Download them, and put all the nodes and spans into one file."


def _networks(data: Values) -> list[Any]:
    return data["networks"] if isinstance(data.get("networks"), list) else [data]


def fits(source: Source) -> bool:
    own = {"spans", "id"} if "networks" in source.json else {"spans"}
    return any(isinstance(each, dict) and own & each.keys() for each in _networks(source.json))


def site(node: Values, name: str) -> Node:
    values = {key: value for key, value in node.items() if key not in ("id", "location")}
    for x, y in _drawn(node.get("location"), "Point", repr(name)).points[:1]:
        values |= {"longitude": x, "latitude": y}
    return Node(name, values)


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
    data, document = source.json, Document(is_map=True)
    networks = _networks(data)
    nodes, spans = ([x for each in networks for x in each.get(p, ())] for p in ("nodes", "spans"))
    check_count(len(nodes) + len(spans))
    account_for(document, [data], _PACKAGE if "networks" in data else _NETWORK, "the file")
    if not (nodes or spans):
        raise InputError(f"This OFDS file has no nodes or spans, which may be elsewhere. {_GATHER}")
    for holder in [data, *networks] if "networks" in data else networks:
        mind_other_files(document, holder.get("links"))
    prefix = prefixes((n, each) for n, network in enumerate(networks) for each in _ids(network))
    for number, network in enumerate(networks):
        for node in network.get("nodes", ()):
            document.nodes.append(site(node, f"{prefix[number]}{node['id']}"))
        for span in network.get("spans", ()):
            document.links.append(_line(span, prefix.get(number, "")))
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


def _line(span: Values, prefix: str) -> Link:
    values, where = dict(span), f"span {span.get('name') or span.get('id')!r}"
    ends = [values.pop(end, None) for end in ("start", "end")]
    start, end = (None if each is None else f"{prefix}{each}" for each in ends)
    courses = _drawn(values.pop("route", None), "LineString", where).lines
    return Link(start, end, values, False, where, courses=courses)


def _drawn(geometry: Values | None, kind: str, where: str) -> Feature:
    found = feature({}, where, {"type": kind} | geometry if geometry else {})
    return in_degrees([found], None)[0]
