"""The routes on which one layer's links ride through the layer below."""

import functools
import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import networkx as nx

from netrel.attributes.records import split_path
from netrel.attributes.values import is_blank
from netrel.errors import InputError
from netrel.model import walks
from netrel.model.layer import Layer


class Ride(NamedTuple):
    walk: list[int]  # sites and fibres in turn, by their numbers in the whole network
    stated: bool  # else it is the shortest
    has_choice: bool  # it takes the most available of parallel fibres


class Riding:
    """Links go by their numbers in the `upper` layer. `length_of` and `down_of` take those of the
    whole network, and give a fibre's length and the chance that some of these elements is down.
    """

    def __init__(
        self,
        upper: Layer,
        lower: Layer,
        length_of: Callable[[int], float | None],
        down_of: Callable[[Sequence[int]], float],
    ) -> None:
        self.upper, self.lower = upper, lower
        self._length_of, self._down_of = length_of, down_of
        self._rides: dict[int, Ride] = {}

    def ride(self, link: int) -> Ride:
        if link not in self._rides:
            text = self.upper.own[link].get("carried_by", "")
            self._rides[link] = self._shortest(link) if is_blank(text) else self._stated(link, text)
        return self._rides[link]

    def site(self, node: int) -> int | None:
        """That of the same id or label."""
        names, upper = self.lower.names, self.upper
        called = names.nodes_called(upper.keys[node]) or names.nodes_called(upper.names[node])
        return called[0] if len(called) == 1 else None

    def _whole(self, elements: Sequence[int]) -> list[int]:
        return [self.lower.start + element for element in elements]

    def ways(self, weight_of: Callable[[int], float]) -> nx.DiGraph:
        """Between each two sites, the lightest fibre."""
        ways = nx.empty_graph(self.lower.nodes, nx.DiGraph)
        for hop, fibres in self.lower.leading.items():
            weight, fibre = min((weight_of(self.lower.start + each), each) for each in fibres)
            ways.add_edge(*hop, fibre=fibre, weight=weight)
        return ways

    def lightest(self, ways: nx.DiGraph, first: int | None, last: int | None) -> list[int] | None:
        """A walk between two sites, if there is one."""
        if first is None or last is None:
            return None
        try:
            sites = nx.shortest_path(ways, first, last, "weight")
        except nx.NetworkXNoPath:
            return None
        walk = sites[:1]
        for hop in itertools.pairwise(sites):
            walk += [ways.edges[hop]["fibre"], hop[1]]
        return self._whole(walk)

    @functools.cached_property
    def by_length(self) -> nx.DiGraph:
        """By hops, unless every fibre has a length."""
        lengths = {fibre: self._length_of(fibre) for fibre in self.lower.numbers("link")}
        ways = self.ways(lambda fibre: lengths[fibre] or 0.0)
        if None in lengths.values():
            nx.set_edge_attributes(ways, 1, "weight")
        return ways

    def _shortest(self, link: int) -> Ride:
        walk = self.lightest(self.by_length, *map(self.site, self.upper.ends_of(link)[:2]))
        if walk is None:
            raise InputError("No route joins sites named as its ends are. Give it a carried_by.")
        return Ride(walk, False, False)

    def _stated(self, link: int, text: str) -> Ride:
        nodes, marks = walks.hops(self.lower, split_path(text))
        tail, head, one_way = self.upper.ends_of(link)
        sites = [site for site in map(self.site, (tail, head)) if site is not None]
        if len(sites) == 2 and set(nodes).isdisjoint(sites):  # only the sites between were named
            nodes, marks = [sites[0], *nodes, sites[1]], ["", *marks, ""]
        if not nodes or not set(sites) <= {nodes[0], nodes[-1]}:
            raise InputError(f"Its route, {text}, does not join its two ends. Mend carried_by.")
        if one_way and len(sites) == 2 and nodes[0] != sites[0]:  # it was written backwards
            nodes, marks = nodes[::-1], ["", *marks[:0:-1]]
        options = walks.choices(self.lower, nodes, marks)
        walk = walks.best_walk(nodes, options, lambda each: self._down_of(self._whole(each)))
        return Ride(self._whole(walk), True, any(len(parallel) > 1 for parallel in options))

    def text(self, walk: Sequence[int]) -> str:
        """The `carried_by` that gives just this walk."""
        lower, own = self.lower, [element - self.lower.start for element in walk]
        hops = zip(own[::2], own[1::2], own[2::2], strict=False)
        steps = (f">{lower.names.hop_mark(f, near)} {lower.names[far]}" for near, f, far in hops)
        return " ".join([lower.names[own[0]], *steps])
