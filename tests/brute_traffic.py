"""A matrix routed afresh in every state, in exact fractions. Nothing here uses netrel.

A state is a tuple of the elements that are down, with a bundle once for each member. A link is its
edge `(u, v, key)`, a fibre the set of its ends, and the site below a node is `site NODE`.
"""

import functools
import itertools
import math
from collections import Counter
from fractions import Fraction
from typing import NamedTuple


def exact(number):
    """As it was written."""
    return Fraction(str(number))


class Arc(NamedTuple):
    link: tuple
    tail: str
    head: str
    metric: Fraction


class Routed(NamedTuple):
    loads: dict  # of the arcs that are up
    capacities: dict  # of those of them that have one
    shares: dict  # of each one's members that are up
    overloaded: set
    cut_off: set  # demands, by their places
    degraded: set


class Brute:
    """A demand's target is a node, or a list of gateways."""

    def __init__(self, graph, demands, fibres=None, max_utilisation=1):
        self.graph, self.limit = graph, exact(max_utilisation)
        self.demands = [
            (source, frozenset(target if isinstance(target, list) else [target]), exact(traffic))
            for source, target, traffic in demands
        ]
        self.links = {(u, v, key): own for u, v, key, own in graph.edges(keys=True, data=True)}
        self.kinds = {
            "links": self.links,
            "nodes": dict(graph.nodes(data=True)),
            "groups": graph.graph.get("risk_groups", {}),
            "below": {},
        }
        self.beneath = {link: self._beneath(own, fibres) for link, own in self.links.items()}
        self.values = {key: own for kind in self.kinds.values() for key, own in kind.items()}
        self.out = {key for key, own in self.values.items() if own.get("out_of_service")}
        self.arcs = []
        for link, own in self.links.items():
            forth = exact(own.get("metric", 1))
            back = exact(own.get("reverse_metric", forth))
            if own.get("metric_from") == link[1]:
                forth, back = back, forth
            self.arcs.append(Arc(link, link[0], link[1], forth))
            if not graph.is_directed() or own.get("two_way"):
                self.arcs.append(Arc(link, link[1], link[0], back))
        self.routed = functools.cache(self._routed)
        self._spread = functools.cache(self._spread)

    def _beneath(self, own, fibres):
        if fibres is None:
            return []
        sites = own["carried_by"].split(" > ")
        found = {f"site {s}" if s in self.graph else s: fibres.nodes[s] for s in sites}
        found |= {frozenset(hop): fibres.edges[hop] for hop in itertools.pairwise(sites)}
        self.kinds["below"] |= found
        return list(found)

    def members(self, element):
        own = self.values[element]
        return own["count"] if own.get("load_sharing") else 1

    def _is_up(self, element, down):
        own = self.values[element]
        needed = own.get("needed", 1) if own.get("load_sharing") else 1
        causes = [*filter(None, own.get("risk_groups", "").split(";"))]
        causes += self.beneath.get(element, [])
        enough = element not in self.out and self.members(element) - down.count(element) >= needed
        return enough and all(self._is_up(cause, down) for cause in causes)

    def capacity(self, link, down=()):
        found = [self.values[each].get("capacity", math.inf) for each in self.beneath[link]]
        found.append(
            self.links[link].get("capacity", math.inf) * (self.members(link) - down.count(link))
        )
        return None if min(found) == math.inf else exact(min(found))

    def _routed(self, down):
        nodes = frozenset(node for node in self.graph if self._is_up(node, down))
        arcs = tuple(
            arc
            for arc in self.arcs
            if nodes >= {arc.tail, arc.head} and self._is_up(arc.link, down)
        )
        loads, crossed = self._spread(nodes, arcs)
        capacities = {arc: c for arc in arcs if (c := self.capacity(arc.link, down)) is not None}
        shares = {arc: 1 - Fraction(down.count(arc.link), self.members(arc.link)) for arc in arcs}
        overloaded = {arc for arc, c in capacities.items() if loads[arc] > self.limit * c}
        cut_off = {place for place, own in enumerate(crossed) if own is None}
        slow = {place for place, own in enumerate(crossed) if own and own & overloaded}
        return Routed(loads, capacities, shares, overloaded, cut_off, cut_off | slow)

    def _spread(self, nodes, arcs):
        """The loads; and for each demand the arcs on its shortest paths, or None if it has none."""
        loads, crossed = dict.fromkeys(arcs, 0), []
        trees = {targets: _next_hops(targets & nodes, arcs) for _, targets, _ in self.demands}

        def send(node, amount, hops, seen):
            for arc in hops[node]:
                loads[arc] += amount / len(hops[node])
                seen.add(arc)
                send(arc.head, amount / len(hops[node]), hops, seen)
            return seen

        for source, targets, traffic in self.demands:
            hops = trees[targets]
            crossed.append(send(source, traffic, hops, set()) if source in hops else None)
        return loads, crossed

    def singles(self, kinds=("links", "nodes", "groups", "below", "members")):
        """With the intact network."""
        found = [(), *((e,) * self.members(e) for kind in kinds for e in self.kinds.get(kind, ()))]
        bundles = [(link,) for link in self.links if self.members(link) > 1]
        return found + bundles if "members" in kinds else found

    @functools.cached_property
    def states(self):
        """The chance of each. A bundle with too few members is just down."""
        each = []
        for element, own in self.values.items():
            if "availability" not in own or not self._is_up(element, ()):
                continue
            up, count, masses = exact(own["availability"]), own.get("count", 1), Counter()
            spare = count - own.get("needed", 1)
            for copies in itertools.product((True, False), repeat=count):
                lost = min(copies.count(False), spare + 1)
                lost = lost if own.get("load_sharing") else int(lost > spare)
                masses[(element,) * lost] += math.prod(up if c else 1 - up for c in copies)
            each.append([item for item in masses.items() if item[1]])
        return {
            tuple(element for down, _ in state for element in down): math.prod(p for _, p in state)
            for state in itertools.product(*each)
        }

    def chance(self, holds):
        return sum(p for down, p in self.states.items() if holds(self.routed(down)))

    def traffic(self, places):
        return sum(self.demands[place][2] for place in places)

    def capacity_needed(self, arc, risk):
        needs = Counter()
        for down, chance in self.states.items():
            routed = self.routed(down)
            needs[routed.loads.get(arc, 0) / routed.shares.get(arc, 1) / self.limit] += chance
        enough = (c for c in {0, *needs} if sum(p for n, p in needs.items() if n > c) <= risk)
        return min(enough)


def _next_hops(targets, arcs):
    """For each node that reaches a target, by Bellman and Ford's method."""
    distance, changed = dict.fromkeys(targets, 0), True
    while changed:
        changed = False
        for _, tail, head, metric in arcs:
            if head in distance and (
                tail not in distance or distance[head] + metric < distance[tail]
            ):
                distance[tail], changed = distance[head] + metric, True
    hops = {node: [] for node in distance}
    for arc in arcs:
        if arc.head in distance and distance[arc.head] + arc.metric == distance[arc.tail]:
            hops[arc.tail].append(arc)
    return hops
