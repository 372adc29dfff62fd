"""Where a network's nodes, links, ducts and hazards lie on the Earth, in degrees."""

import weakref
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy import ndarray

from netrel.attributes.geography import Place, great_circle_km, located
from netrel.attributes.pieces import JUNCTION
from netrel.model.network import Network

# With fewer of the nodes placed than this, the rest would be heaped around them.
_ENOUGH_PLACED = 0.3
_known: "weakref.WeakKeyDictionary[Network, Geography]" = weakref.WeakKeyDictionary()


class Geography:
    """The top layer's `places` and `courses`, and the risk groups that have a shape.

    A course runs from its link's tail to its head. `ducts` has the course of each section, and
    `hazards` the rings of each area, a hole's turning the other way.
    """

    def __init__(self, network: Network) -> None:
        texts = {
            element: own["geometry"]
            for element, own in enumerate(network.own)
            if isinstance(own.get("geometry"), str)
        }
        lines, areas = _shapes(texts) if texts else ({}, {})
        places = ((node, _place(network, node, bool(lines))) for node in network.nodes)
        self.places = {node: place for node, place in places if place}
        courses = ((link, _course(network, link, lines)) for link in network.links if lines)
        self.courses = {link: course for link, course in courses if course is not None}
        self.is_placed = bool(self.courses) or enough_placed(self.places, len(network.nodes))
        # A shape can be drawn only among nodes that have their places.
        groups = [g for g in network.risk_groups if g in network.groups and self.is_placed]
        self.ducts = {group: lines[group] for group in groups if group in lines}
        self.hazards = {group: areas[group] for group in groups if group in areas}

    @property
    def shaped(self) -> set[int]:
        """The risk groups that are drawn themselves, and not on their members."""
        return {*self.ducts, *self.hazards}

    @property
    def is_surveyed(self) -> bool:
        """Whether it has shapes, beside which a node that was moved would mislead."""
        return bool(self.courses or self.ducts or self.hazards)


def geography(network: Network) -> Geography:
    if network not in _known:
        _known[network] = Geography(network)
    return _known[network]


def enough_placed(known: Mapping[int, Any], count: int) -> bool:
    return len(set(known.values())) >= max(2, _ENOUGH_PLACED * count)


def drawn_for(network: Network, elements: Iterable[int]) -> list[int]:
    """What stands for these in a picture. A risk group with no shape is shown on its members."""
    elements = set(elements)
    shaped = elements & geography(network).shaped
    members = network.with_members(elements - shaped) - elements
    members = {e for e in members if not network.own[e].get(JUNCTION)}
    return sorted(shaped | members | {e for e in elements if e < network.links.stop})


def sites(network: Network) -> list[int]:
    """The nodes, but for those where a map's lines only meet."""
    return [node for node in network.nodes if not network.own[node].get(JUNCTION)]


def _shapes(texts: Mapping[int, str]) -> tuple[dict[int, ndarray], dict[int, list[ndarray]]]:
    """The lines and the areas among these well-known texts, if they are in degrees."""
    import shapely

    elements, shapes = list(texts), shapely.from_wkt(list(texts.values()), on_invalid="ignore")
    # An area across the date line may run on past it.
    in_degrees = (np.abs(shapely.bounds(shapes)) <= (540, 90, 540, 90)).all(axis=1)
    kinds, types = np.where(in_degrees, shapely.get_type_id(shapes), -1), shapely.GeometryType
    chosen = np.flatnonzero(kinds == types.LINESTRING)
    ends = shapely.get_num_points(shapes[chosen]).cumsum()
    courses = np.split(shapely.get_coordinates(shapes[chosen]), ends)
    areas = {}
    for index in np.flatnonzero(np.isin(kinds, (types.POLYGON, types.MULTIPOLYGON))):
        rings = shapely.get_rings(shapely.get_parts(shapely.normalize(shapes[index])))
        areas[elements[index]] = [shapely.get_coordinates(ring) for ring in rings]
    return {elements[i]: course for i, course in zip(chosen, courses, strict=False)}, areas


def _place(network: Network, node: int, or_below: bool = True) -> Place | None:
    """Its own, or that of its site in the layer below."""
    if located(own := network.own[node]):
        return own["longitude"], own["latitude"]
    if not or_below or (layer := network.layer_of(node)) is network.layers[-1]:
        return None
    riding = network.riding(layer)
    site = riding.site(node - layer.start)
    return None if site is None else _place(network, riding.lower.start + site)


def _course(network: Network, link: int, lines: Mapping[int, ndarray]) -> ndarray | None:
    """That of the fibres that it rides on, or else its own."""
    tail, head = (_place(network, end) for end in network.ends_of(link)[:2])
    course = _ridden(network, link, lines)
    course = lines.get(link) if course is None else course
    if course is None or not tail or not head:
        return None
    first, last = tuple(course[0].tolist()), tuple(course[-1].tolist())
    if (first, last) == (tail, head):
        return course
    as_drawn = great_circle_km(tail, first) + great_circle_km(head, last)
    backwards = great_circle_km(tail, last) + great_circle_km(head, first) < as_drawn
    return np.vstack([tail, course[::-1] if backwards else course, head])


def _ridden(network: Network, link: int, lines: Mapping[int, ndarray]) -> ndarray | None:
    """None unless some fibre has a course. One that has none goes straight between its sites."""
    if not (ride := network.ride(link)):
        return None
    courses = [_course(network, fibre, lines) for fibre in ride.walk[1::2]]
    if all(course is None for course in courses):
        return None
    pieces = []
    for near, fibre, far, course in zip(
        ride.walk[::2], ride.walk[1::2], ride.walk[2::2], courses, strict=False
    ):
        if course is None:
            ends = [place for site in (near, far) if (place := _place(network, site))]
            pieces.append(np.reshape(ends, (-1, 2)))
        else:
            pieces.append(course if network.ends_of(fibre)[0] == near else course[::-1])
    return np.concatenate(pieces)
