"""A route on a map, which names sites and lines, and leaves out the junctions between them."""

import itertools
from collections.abc import Sequence

import networkx as nx

from netrel.attributes.pieces import JUNCTION, LINE
from netrel.errors import InputError, listing, warn
from netrel.model.layer import Layer


def along(layer: Layer, near: int, far: int, lines: Sequence[Sequence[int]]) -> list[int]:
    """Links and nodes in turn, from `near` to `far` along each of these lines, by their pieces."""
    ways = nx.DiGraph()
    for place, pieces in enumerate(lines, 1):
        for link in pieces:
            for tail, head in _arcs(layer, link):
                for before in (place - 1, place):
                    _add(ways, (tail, before), (head, place), layer, link)
    if (walk := _shortest(ways, (near, 0), (far, len(lines)))) is None:
        names = layer.names
        called = (layer.own[pieces[0]].get(LINE, names[pieces[0]]) for pieces in lines)
        raise InputError(
            f"No way leads from {names[near]} to {names[far]} along {listing(called)}. "
            "Mend the route."
        )
    return walk


def through_junctions(layer: Layer, near: int, far: int) -> list[int] | None:
    """As `along`, on any lines but through no other site."""
    if not layer.names.lines:
        return None
    ways = nx.DiGraph()
    for (tail, head), links in layer.leading.items():
        if tail == near or (layer.own[tail].get(JUNCTION) and tail != far):
            for link in links if head == far or layer.own[head].get(JUNCTION) else ():
                _add(ways, (tail, 0), (head, 0), layer, link)
    if (walk := _shortest(ways, (near, 0), (far, 0))) is None:
        return None
    hops = list(zip([near, *walk[1::2]], walk[1::2], strict=False))
    bridges = {frozenset(ends) for ends in nx.bridges(nx.Graph(ways))}
    if any(layer.leading[hop][1:] or {(end, 0) for end in hop} not in bridges for hop in hops):
        lines = {layer.own[link].get(LINE, layer.names[link]): None for link in walk[::2]}
        warn(
            f"Several ways lead from {layer.names[near]} to {layer.names[far]}. The shortest was "
            f"taken, along {listing(lines)}. Name lines in the route to choose, as in "
            "'A > line > B'."
        )
    return walk


def _arcs(layer: Layer, link: int) -> list[tuple[int, int]]:
    tail, head, one_way = layer.ends_of(link)
    return [(tail, head)] if one_way else [(tail, head), (head, tail)]


State = tuple[int, int]  # a node, and how many of the named lines have been entered


def _add(ways: nx.DiGraph, tail: State, head: State, layer: Layer, link: int) -> None:
    length = layer.own[link].get("length_km", 1.0)
    if not ways.has_edge(tail, head) or length < ways.edges[tail, head]["weight"]:
        ways.add_edge(tail, head, link=link, weight=length)


def _shortest(ways: nx.DiGraph, start: State, end: State) -> list[int] | None:
    try:
        states = nx.shortest_path(ways, start, end, "weight")
    except (nx.NetworkXNoPath, nx.NodeNotFound):
        return None
    steps = itertools.pairwise(states)
    return [each for tail, head in steps for each in (ways.edges[tail, head]["link"], head[0])]
