"""GeoJSON (RFC 7946): points are sites and lines are links."""

import functools
import json
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any

from netrel.attributes import osmnx, suspects
from netrel.attributes.geography import course_of, located
from netrel.attributes.values import Values, is_blank
from netrel.errors import InputError, warn
from netrel.io.document import Document, text_ids
from netrel.io.files import check_count, too_many
from netrel.io.formats import linklist, ofds
from netrel.io.formats.nodelink import finite
from netrel.io.formats.site_count import Drawn, check_map
from netrel.io.formats.sites import GEOMETRY, Line, Sites, courses, place_of
from netrel.io.leftovers import Shape, account_for
from netrel.io.source import Source

# The collection's member that holds the graph's attributes, such as its catalogue.
_OURS = "netrel"
_FEATURE = Shape("type id properties", "bbox crs geometry_name", {"geometry": GEOMETRY})
_COLLECTION = Shape(f"type links {_OURS}", "name bbox crs", {"features": _FEATURE})


def fits(source: Source) -> bool:
    return source.json.get("type") in ("FeatureCollection", "Feature")


def read(source: Source) -> Document:
    data = source.json
    features = data["features"] if data["type"] == "FeatureCollection" else [data]
    check_count(len(features))
    end_headers = functools.cache(lambda headers: _end_headers(headers, source))
    if too_many(3 * len(features)):
        _check_count(features, end_headers)
    document = Document(graph=dict(data.get(_OURS, {})), deliberate=_OURS in data)
    account_for(document, [data], _COLLECTION if "features" in data else _FEATURE, "the file")
    ofds.mind_other_files(document, data.get("links"))
    prefixes = ofds.prefixes(_ofds_nodes(features))
    sites, lines, embedded = Sites(document), list[Line](), []
    for number, feature in enumerate(features, 1):
        values, geometry = dict(feature.get("properties") or {}), feature.get("geometry") or {}
        where, kind = f"feature {number}", geometry.get("type")
        if feature.get("id") is not None:
            values.setdefault("id", feature["id"])
        if kind == "MultiPoint" and len(geometry["coordinates"]) == 1:
            geometry, kind = {"coordinates": geometry["coordinates"][0]}, "Point"
        is_line = kind in ("LineString", "MultiLineString")
        headers = end_headers(tuple(values)) if is_line or not kind else ()
        ends = (
            [values.pop(header) for header in headers] or osmnx.ends_in_id(values) or [None, None]
        )
        prefix = prefixes.get(_network_of(values), "")
        if is_line or None not in ends:
            embedded += [(end, prefix) for end in ends if isinstance(end, dict)]
            ends = [end["id"] if isinstance(end, dict) else end for end in ends]
            ends = [f"{prefix}{end}" if prefix and end is not None else end for end in ends]
            lines += _lines(ends, values, geometry, where, ours=document.deliberate)
        elif kind in ("Point", None):
            place = place_of(geometry["coordinates"], where) if kind else None
            sites.add(f"{prefix}{_name(values, source, where)}", values, place, where)
        else:
            document.unread.append(f"{where}, a {kind}")
            suspects.warn_ignored(values, f"The {kind} in {where} is neither a site nor a link")
    for node, prefix in embedded:  # OFDS writes each span's two nodes into it
        if not sites.has(f"{prefix}{node['id']}"):
            ofds.add_node(sites, node, prefix)
    sites.join(ofds.with_fibre_lengths(lines, sites))
    return document


def _check_count(features: list[Any], end_headers: Callable[[Any], list[str]]) -> None:
    sites, lines = [], list[Drawn]()
    for feature in features:
        values, geometry = feature.get("properties") or {}, feature.get("geometry") or {}
        kind, headers = geometry.get("type"), end_headers(tuple(values))
        if kind in ("LineString", "MultiLineString") or (headers and not kind):
            lines.append(([values[header] for header in headers] or (None, None), geometry))
        elif kind in ("Point", "MultiPoint", None):
            sites.append(geometry)
    check_map(sites, lines)


def _network_of(properties: Values) -> str | None:
    """OFDS writes each feature's network into it."""
    network = properties.get("network")
    return str(network.get("id", network.get("name"))) if isinstance(network, dict) else None


def _ofds_nodes(features: list[Any]) -> Iterator[tuple[str, Any]]:
    for feature in features:
        values = feature.get("properties") or {}
        if (network := _network_of(values)) is not None:
            ends = [values[end] for end in ("start", "end") if values.get(end) is not None]
            for node in ends or ([values] if "id" in values else []):
                yield network, node["id"] if isinstance(node, dict) else node


def _name(values: Values, source: Source, otherwise: str) -> Hashable:
    layout = linklist.NODES._replace(given=source.columns)
    headers = [header for header, value in values.items() if not is_blank(value) or value == "NA"]
    for _, place in layout.roles(headers):
        source.columns.take(headers[place])
        return str(values.pop(headers[place]))
    return otherwise


def _end_headers(headers: Sequence[str], source: Source) -> list[str]:
    """The properties that name a line's two ends, if it has both."""
    ends: dict[str, str] = {}
    for (end, _, _), place in linklist.LINKS._replace(given=source.columns).roles(headers):
        ends.setdefault(end, headers[place])
    if len(ends) < 2:  # a lone "source" is where the data came from
        return []
    for header in ends.values():
        source.columns.take(header)
    return [ends["source"], ends["target"]]


def _lines(ends: list[Any], values: Values, geometry: Any, where: str, ours: bool) -> list[Line]:
    first, last = ends
    stretches = courses(geometry, where) if geometry else []
    if first is not None or len(stretches) == 1:
        course = [place for stretch in stretches for place in stretch]
        # netrel draws a straight line where a link has no course, and that says nothing new.
        return [Line((first, last), values, [] if ours and len(course) == 2 else course, where)]
    if not stretches:
        raise InputError(f"The line in {where} has no course and no ends. Remove it.")
    warn(f"The line in {where} is in {len(stretches)} pieces that do not meet. Each is a link.")
    return [Line((None, None), values, stretch, where) for stretch in stretches]


def write(document: Document) -> bytes:
    ids = text_ids(document)
    places = {
        node.id: (node.values["longitude"], node.values["latitude"])
        for node in document.nodes
        if located(node.values)
    }
    if missing := len(ids) - len(places):
        warn(f"{missing:,} of the nodes have no latitude and longitude, so a GIS cannot show them.")

    def feature(kind: str, coordinates: Any, values: Values) -> Values:
        geometry = {"type": kind, "coordinates": coordinates} if coordinates else None
        return {"type": "Feature", "geometry": geometry, "properties": finite(values)}

    features = []
    for node in document.nodes:
        drawn = ("longitude", "latitude") if node.id in places else ()
        values = {name: value for name, value in node.values.items() if name not in drawn}
        features.append(feature("Point", places.get(node.id), values | {"id": ids[node.id]}))
    for link in document.links:
        values = link.values | {"source": ids[link.source], "target": ids[link.target]}
        if course := course_of(values.get("geometry")):
            del values["geometry"]
        elif link.source in places and link.target in places:
            course = [places[link.source], places[link.target]]
        features.append(
            feature("LineString", course, values | ({"one_way": True} if link.one_way else {}))
        )
    data = {"type": "FeatureCollection", _OURS: finite(document.graph), "features": features}
    return (json.dumps(data, ensure_ascii=False) + "\n").encode(errors="backslashreplace")
