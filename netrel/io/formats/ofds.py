"""The Open Fibre Data Standard, in its JSON form. `geojson` reads its other form."""

from collections import Counter
from typing import Any

from netrel.attributes.values import Values
from netrel.errors import warn
from netrel.io.document import Document
from netrel.io.files import check_count
from netrel.io.formats.sites import Line, Sites, courses, place_of
from netrel.io.source import Source


def _networks(data: Values) -> list[Any]:
    return data["networks"] if isinstance(data.get("networks"), list) else [data]


def fits(source: Source) -> bool:
    return any(isinstance(each, dict) and "spans" in each for each in _networks(source.json))


def add_node(sites: Sites, node: Values, prefix: str = "") -> None:
    values = dict(node)
    name, location = f"{prefix}{values.pop('id')}", values.pop("location", None)
    sites.add(name, values, place_of(location["coordinates"], repr(name)) if location else None)


def read(source: Source) -> Document:
    networks = _networks(source.json)
    check_count(sum(len(each.get(part, ())) for each in networks for part in ("nodes", "spans")))
    document = Document()
    sites, lines = Sites(document), []
    # An id is unique only within its network.
    uses = Counter(str(node["id"]) for each in networks for node in each.get("nodes", ()))
    clash = len(networks) > 1 and max(uses.values(), default=0) > 1
    for number, network in enumerate(networks, 1):
        prefix = f"{number}/" if clash else ""
        for node in network.get("nodes", ()):
            add_node(sites, node, prefix)
        lines += [_line(span, prefix) for span in network.get("spans", ())]
        document.unread += [repr(key) for key in network if key not in ("nodes", "spans")]
    if len(networks) > 1:
        warn(
            f"The file has {len(networks)} networks. All were read, and none is joined to another."
        )
    sites.join(lines)
    return document


def _line(span: Values, prefix: str) -> Line:
    values, where = dict(span), f"span {span.get('name') or span.get('id')!r}"
    ends = [values.pop(end, None) for end in ("start", "end")]
    start, end = (None if each is None else f"{prefix}{each}" for each in ends)
    route = values.pop("route", None)
    course = [place for stretch in (courses(route, where) if route else ()) for place in stretch]
    # Publishers give it in kilometres or in metres, so a route is the safer measure.
    if not course and "fibreLength" in values:
        values["length_km"] = values.pop("fibreLength")
        warn("Spans with no route have their fibreLength as their length, taken as kilometres.")
    return Line((start, end), values, course, where)
