"""A network as routers see it: arcs with metrics and capacities, and what takes them down."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from netrel.attributes.pieces import FROM, TO
from netrel.engine.circuit import Chance, in_series
from netrel.engine.traffic.problem import Event, TrafficProblem, arcs_of
from netrel.errors import InputError, argument
from netrel.model import route_limits
from netrel.model.bundles import Bundle, bundle_of
from netrel.model.demands import Matrix
from netrel.model.metrics import metrics_of
from netrel.model.network import Network
from netrel.model.units import redundant

SINGLES = ("links", "nodes", "groups", "below", "members")
# A load is over its limit only by more than this share of it, so that rounding decides nothing.
MARGIN = 1 + 1e-9
# All metrics together stay below this, as whole numbers.
_MOST_DIGITS = 18


class Way(NamedTuple):
    """One direction of a link. It has no `arc` if it is out of service, or a loop."""

    link: int
    tail: int
    head: int
    capacity: float
    arc: int | None


class Cause(NamedTuple):
    """An event, and the elements of which any one brings it about; or a bundle's next member."""

    event: Event
    elements: list[int]
    members_down: int = 0


class Carrying:
    """`metric` is None for the links' own, "km" or "hops". `most` is the highest utilisation."""

    def __init__(self, network: Network, matrix: Matrix, metric: str | None, most: float) -> None:
        self.network, self._most = network, most * MARGIN
        self.bundles = {e: found for e in network.links if (found := bundle_of(network, e))}
        self.ways, rows = list[Way](), []
        for link, (tail, head, one_way) in zip(network.links, network.ends, strict=True):
            carries = tail != head and network.absent.isdisjoint((link, tail, head))
            metrics = _metrics(network, link, metric) if carries else (1.0, 1.0)
            for ends, own in zip(
                [(tail, head), (head, tail)][: 2 - one_way], metrics, strict=False
            ):
                rows += [(*ends, own, len(self.ways))] if carries else []
                self.ways.append(Way(link, *ends, self._capacity(link), None))
        rows.sort(key=lambda row: row[0])
        self._arcs_of: dict[int, list[int]] = defaultdict(list)
        for arc, (tail, head, _, way) in enumerate(rows):
            self.ways[way] = self.ways[way]._replace(arc=arc)
            for element in (self.ways[way].link, tail, head):
                self._arcs_of[element].append(arc)
        weights = _whole(network, [(self.ways[way].link, own) for *_, own, way in rows])
        arcs = [(tail, head, w) for (tail, head, *_), w in zip(rows, weights, strict=True)]
        limits = np.array([self.ways[way].capacity for *_, way in rows], float) * self._most
        shape = len(matrix.destinations), len(network.nodes)
        demands, wanted = np.zeros(shape), np.zeros(shape, bool)
        np.add.at(demands, (matrix.targets, matrix.sources), matrix.traffic)
        wanted[matrix.targets, matrix.sources] = True
        homes = [sorted(set(nodes) - network.absent) for nodes in matrix.destinations]
        self.problem = TrafficProblem(arcs_of(arcs, shape[1]), limits, demands, wanted, homes)
        self._homes = set().union(*homes)
        self._members: dict[int, list[int]] = defaultdict(list)
        for member, causes in network.groups_of.items():
            for cause in causes:
                self._members[cause].append(member)

    def _capacity(self, link: int, members_down: int = 0) -> float:
        if bundle := self.bundles.get(link):
            return min((bundle.count - members_down) * bundle.capacity, bundle.ceiling)
        return route_limits.capacity(self.network, link)

    def _down(self, members: Collection[int]) -> Event:
        """Of a node, only its arcs matter, unless traffic ends there."""
        arcs = {arc for member in members for arc in self._arcs_of.get(member, ())}
        return Event(tuple(sorted(arcs)), tuple(sorted(self._homes.intersection(members))))

    def without(self, element: int) -> Event:
        if element < self.network.links.stop:
            return self._down([element])
        return self._down(self._members.get(element, ()))

    def _narrowed(self, link: int, bundle: Bundle, members_down: int) -> Event:
        if bundle.count - members_down < bundle.needed:
            return self._down([link])
        share, limit = 1 - members_down / bundle.count, self._capacity(link, members_down)
        return self._down([link])._replace(share=share, limit=limit * self._most)

    def singles(self, kinds: Collection[str]) -> list[tuple[Event, int]]:
        """With or without failure data, each with the first element that brings it about."""
        network, found = self.network, dict[Event, int]()
        riding = defaultdict(list)  # also on what cannot fail
        for member in range(network.links.stop) if network.below else ():
            for cause in network.causes(member):
                riding[cause].append(member)
        for kind, elements in (
            ("links", network.links),
            ("nodes", network.nodes),
            ("groups", network.groups),
            ("below", network.below),
        ):
            for element in elements if kind in kinds else ():
                event = self._down(riding[element]) if element in riding else self.without(element)
                found.setdefault(event, element)
        for link, bundle in self.bundles.items() if "members" in kinds else ():
            found.setdefault(self._narrowed(link, bundle, 1), link)
        return [(event, element) for event, element in found.items() if event.arcs]

    def causes(self) -> list[Cause]:
        """Elements that always take down the same are one event."""
        chances, alike = self.network.chances, defaultdict(list)
        failing = [element for element in sorted(self.network.failing) if chances[element].down]
        for element in failing:
            if element not in self.bundles and any((event := self.without(element))[:2]):
                alike[event].append(element)
        found = []
        for event, elements in alike.items():
            up, down, _ = in_series(chances[element] for element in elements)
            odds = max(_log_odds(chances[element]) for element in elements)
            found.append(Cause(event._replace(up=up, down=down, log_odds=odds), elements))
        for link, bundle in self.bundles.items():
            if link in self._arcs_of:
                found += self._member_by_member(link, bundle, len(found))
        return found

    def _member_by_member(self, link: int, bundle: Bundle, first: int) -> Iterator[Cause]:
        """Each event is that one more member is down, given those before."""
        at_least, exactly = 1.0, members_down(bundle, 0)
        for count in range(1, bundle.count - bundle.needed + 2):
            more = redundant(bundle.copy, bundle.count, bundle.count - count + 1).down
            if not more:
                return
            is_last = count == bundle.count - bundle.needed + 1
            now = more if is_last else members_down(bundle, count)
            odds = _log_odds(Chance(exactly, now))
            event = self._narrowed(link, bundle, count)._replace(
                up=exactly / at_least, down=more / at_least, log_odds=odds
            )
            yield Cause(event._replace(after=first + count - 2 if count > 1 else -1), [link], count)
            at_least, exactly = more, now


def members_down(bundle: Bundle, count: int) -> float:
    """The chance that just so many are; or at least so many, if that takes the bundle down."""
    if bundle.count - count < bundle.needed:
        return redundant(bundle.copy, bundle.count, bundle.needed).down
    up, down = Decimal(bundle.copy.up), Decimal(bundle.copy.down)
    ups = up ** (bundle.count - count) if count < bundle.count else 1
    return float(math.comb(bundle.count, count) * ups * (down**count if count else 1))


def _log_odds(chance: Chance) -> float:
    return math.log(max(chance.down, 1e-300)) - math.log(max(chance.up, 1e-300))


def _metrics(network: Network, link: int, metric: str | None) -> tuple[float, float]:
    if metric != "km":
        return (1.0, 1.0) if metric else metrics_of(network, link)
    if not (length := network.length_km(link)):
        raise InputError(
            f"{network.title(link)} has no length above 0, which {argument('metric', 'km')} needs. "
            "Give it length_km, or its ends latitude and longitude."
        )
    own = network.own[link]
    return (length / (own.get(TO, 1.0) - own.get(FROM, 0.0) or 1),) * 2


def _whole(network: Network, metrics: list[tuple[int, float]]) -> list[int]:
    """As they were written, so that 0.1 + 0.2 ties with 0.3; and to as many digits as fit.

    The pieces of a line share its metric, and add up to just that.
    """
    if not metrics:
        return []
    written = [Decimal(repr(metric)) for _, metric in metrics]
    shift, found = _MOST_DIGITS - 1 - sum(written).adjusted(), []  # type: ignore[union-attr]
    for (link, metric), exact in zip(metrics, written, strict=True):
        own, whole = network.own[link], round(exact.scaleb(shift))
        if not whole:
            raise InputError(
                f"{network.title(link)} has the metric {metric:g}, which is as nothing beside the "
                "others. Raise it, or lower those."
            )
        start, end = (round(whole * Decimal(at)) for at in (own.get(FROM, 0), own.get(TO, 1)))
        found.append(max(end - start, 1))
    return found
