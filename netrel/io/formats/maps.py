"""Maps in any format: points are sites and lines are links, whose ends are yet to be joined."""

import functools
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np

from netrel.attributes import osmnx, suspects
from netrel.attributes.geography import course_of, located
from netrel.attributes.values import Values, is_blank
from netrel.errors import plural, spelt, warn
from netrel.io.document import LATER_FORMAT, VERSION_KEY, Document, Link, Node, text_ids
from netrel.io.files import check_count, too_many
from netrel.io.formats import linklist, ofds
from netrel.io.maps import reading
from netrel.io.maps.features import Feature, Map
from netrel.io.maps.writing import write_map
from netrel.io.source import Source

# Marks a feature that only shows where a risk group lies. The group is in the graph's attributes.
_RISK_GROUP = "netrel_risk_group"

fits = reading.fits


def read(source: Source) -> Document:
    if source.map_kind is None:
        _check_named_lines(source)
    found = reading.read_map(source)
    ours = found.ours is not None
    document = Document(graph=found.ours or {}, unread=found.unread, deliberate=ours, is_map=True)
    if source.map_kind is None:
        ofds.mind_other_files(document, source.json.get("links"))
    end_headers = functools.cache(lambda headers: _end_headers(headers, source))
    name_headers = functools.cache(lambda headers: _name_header(headers, source))
    features = [feature for feature in found.features if _RISK_GROUP not in feature.values]
    prefixes = ofds.prefixes(_ofds_nodes(features))
    embedded: dict[str, Values] = {}  # OFDS writes each span's two nodes into it
    for feature in features:
        values, prefix = feature.values, prefixes.get(_network_of(feature.values), "")
        is_line = feature.is_line or bool(feature.lines)
        headers = end_headers(tuple(values)) if is_line or not _is_drawn(feature) else ()
        ends = [values.pop(name) for name in headers] or osmnx.ends_in_id(values) or [None, None]
        if is_line or None not in ends:
            embedded |= {f"{prefix}{end['id']}": end for end in ends if isinstance(end, dict)}
            ends = [end["id"] if isinstance(end, dict) else end for end in ends]
            ends = [f"{prefix}{end}" if prefix and end is not None else end for end in ends]
            document.links.append(_link(feature, ends, ours))
            document.end_columns = document.end_columns or tuple(headers)
        elif feature.points or not feature.areas:
            given = tuple(n for n, value in values.items() if not is_blank(value) or value == "NA")
            name = values.pop(header) if (header := name_headers(given)) else feature.place
            document.nodes += _sites(feature, f"{prefix}{name}")
    for name in embedded.keys() & {node.id for node in document.nodes}:
        del embedded[name]
    document.nodes += (ofds.site(node, name) for name, node in embedded.items())
    _pass_over_the_rest(document, features)
    return document


def _check_named_lines(source: Source) -> None:
    """Each is a link, and each name a node. That shows long before their shapes are read."""
    features = source.json.get("features")
    if not isinstance(features, list) or not too_many(3 * len(features)):
        return
    end_headers = functools.cache(lambda headers: _end_headers(headers, source))
    rows = (feature.get("properties") or {} for feature in features)
    lines = [[str(row[h]) for h in headers] for row in rows if (headers := end_headers(tuple(row)))]
    # Beside sites, a name is that of a site.
    check_count(len(features) + (len(set().union(*lines)) if len(lines) == len(features) else 0))


def _is_drawn(feature: Feature) -> bool:
    return bool(feature.points or feature.lines or feature.areas)


def _sites(feature: Feature, name: Hashable) -> list[Node]:
    places = [{"longitude": float(x), "latitude": float(y)} for x, y in feature.points] or [{}]
    return [Node(name, feature.values | place, feature.place) for place in places]


def _link(feature: Feature, ends: list[Any], ours: bool) -> Link:
    courses = feature.lines
    # netrel draws a straight line where a link has no course, and that says nothing new.
    is_straight = len(courses) == 1 and len(courses[0]) == 2
    if ours and is_straight and None not in ends and "geometry" not in feature.values:
        courses = ()
    return Link(ends[0], ends[1], feature.values, False, feature.place, courses=courses)


def _pass_over_the_rest(document: Document, features: list[Feature]) -> None:
    if pins := sum(bool(each.points and each.lines) for each in features):
        document.unread.append(f"the points that are drawn with {plural(pins, 'line')}")
    if areas := [each for each in features if each.areas]:
        document.unread.append(f"{plural(len(areas), 'polygon')}, first in {areas[0].place}")
        alone = [each for each in areas if not (each.points or each.lines)]
        values = {n: v for each in alone for n, v in each.values.items() if not is_blank(v)}
        suspects.warn_ignored(
            values, f"A polygon counts only with {spelt('with_hazards', '--hazards')}"
        )


def _network_of(properties: Values) -> str | None:
    """OFDS writes each feature's network into it."""
    network = properties.get("network")
    return str(network.get("id", network.get("name"))) if isinstance(network, dict) else None


def _ofds_nodes(features: list[Feature]) -> Iterator[tuple[str, Any]]:
    for values, *_ in features:
        if (network := _network_of(values)) is not None:
            ends = [values[end] for end in ("start", "end") if values.get(end) is not None]
            for node in ends or ([values] if "id" in values else []):
                yield network, node["id"] if isinstance(node, dict) else node


def _name_header(headers: Sequence[str], source: Source) -> str | None:
    for _, place in linklist.NODES._replace(given=source.columns).roles(headers):
        source.columns.take(headers[place])
        return headers[place]
    return None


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


def write(document: Document, ending: str) -> bytes:
    ids = text_ids(document)
    places = {
        node.id: (node.values["longitude"], node.values["latitude"])
        for node in document.nodes
        if located(node.values)
    }
    if missing := len(ids) - len(places):
        warn(f"{missing:,} of the nodes have no latitude and longitude, so a GIS cannot show them.")
    features = []
    for node in document.nodes:
        drawn = ("longitude", "latitude") if node.id in places else ()
        values = {name: value for name, value in node.values.items() if name not in drawn}
        points = (places[node.id],) if drawn else ()
        features.append(Feature(values | {"id": ids[node.id]}, points=points))
    for link in document.links:
        values = link.values | {"source": ids[link.source], "target": ids[link.target]}
        course = course_of(values.get("geometry"))
        if len(course) > 2:  # a straight course keeps its text, to tell it from none
            del values["geometry"]
        elif not course and link.source in places and link.target in places:
            course = [places[link.source], places[link.target]]
        values |= {"one_way": True} if link.one_way else {}
        features.append(Feature(values, lines=(np.array(course),) if course else (), is_line=True))
    groups = list(_risk_groups(document.graph.get("risk_groups", {})))
    # An earlier release would take their lines for links.
    graph = document.graph | ({VERSION_KEY: LATER_FORMAT} if groups else {})
    return write_map(Map(features + groups, ours=graph), ending)


def _risk_groups(groups: dict[str, Values]) -> Iterator[Feature]:
    for name, values in groups.items():
        if isinstance(text := values.get("geometry"), str):
            import shapely

            parts = shapely.get_parts(shapely.from_wkt(text, on_invalid="ignore"))
            parts, places = parts[~shapely.is_empty(parts)], shapely.get_coordinates
            lines = tuple(places(each) for each in parts if each.geom_type == "LineString")
            rings = (shapely.get_rings(each) for each in parts if each.geom_type == "Polygon")
            areas = tuple(tuple(map(places, each)) for each in rings)
            shown = {key: value for key, value in values.items() if key != "geometry"}
            if lines or areas:
                yield Feature(shown | {"name": name, _RISK_GROUP: name}, lines=lines, areas=areas)
