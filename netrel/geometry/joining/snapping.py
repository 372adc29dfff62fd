"""The second step: each loose end, and each site on no line, joins the nearest thing in reach."""

import bisect
import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from netrel.geometry.joining.strands import Strands
from netrel.geometry.joining.touching import TOUCH, Pieces

# A join would only fold a line back if the way there along the lines is under this many gaps.
_DETOUR = 3
# Or, between lines, under this many gaps and this many metres: a short spur at a sharp angle.
_SHARP_DETOUR, _SMALL_LOOP = 15, 300.0
# In metres. What lands on a line this near to its end or to a site may be meant for that.
_BESIDE = 100.0


class Landing(NamedTuple):
    gap: float
    piece: int
    at: float


def landings(
    strands: Strands, pieces: Pieces, positions: ndarray, reach: float
) -> Iterator[tuple[int, Landing]]:
    """Where pieces pass near these positions, with the index of each, narrowest first."""
    point, at, gap = strands.passes(strands.points(positions), reach)
    piece = np.searchsorted(pieces.start, at, "right") - 1
    found = np.flatnonzero(piece >= 0)
    found = found[at[found] <= pieces.end[piece[found]]]  # the rest are on what was drawn twice
    found = found[np.argsort(gap[found], kind="stable")]
    rows = (each[found].tolist() for each in (gap, piece, at))
    return zip(point[found].tolist(), map(Landing, *rows), strict=True)


class Snapping:
    """`pieces` has one of no length for each site and each free end of a line that stays whole.

    `loose` are the nodes that may move, and `at` has the position of every node.
    """

    def __init__(
        self, strands: Strands, pieces: Pieces, at: ndarray, sites: int, loose: Iterable[int]
    ) -> None:
        self._strands, self._pieces, self._at, self._sites = strands, pieces, at, sites
        self._is_site = (strands.strand(pieces.start) < sites).tolist()
        self.loose = set(loose)
        self._were_loose = frozenset(self.loose)
        self.joins: dict[tuple[int, Landing], None] = {}
        self._near: dict[int, list[Landing]] = {}
        self._stops: list[list[tuple[float, int]]] = []
        self._on: dict[int, list[tuple[int, float]]] = defaultdict(list)
        rows = zip(*(each.tolist() for each in pieces), strict=True)
        for piece, (start, end, tail, head) in enumerate(rows):
            self._stops.append([(start, tail), (end, head)])
            self._on[tail].append((piece, start))
            self._on[head].append((piece, end))

    def within(self, snap: float) -> None:
        """Narrow gaps first. A wide search is made only for what a narrow one leaves."""
        reach = 0.0
        while self.loose and reach < snap:
            reach = min(snap, max(4 * reach, _BESIDE))
            self._look(sorted(self.loose), reach)
            queue = [(near[0].gap, node) for node in self.loose if (near := self._near[node])]
            heapq.heapify(queue)
            while queue:
                gap, node = heapq.heappop(queue)
                if node in self.loose and (landing := self._nearest(node)):
                    if landing.gap > gap:
                        heapq.heappush(queue, (landing.gap, node))
                    else:
                        self._join(node, landing)
        self._prefer_sites()

    def would_join(self, node: int, snap: float) -> Landing | None:
        self._look([node], snap)
        return self._nearest(node)

    def _look(self, nodes: list[int], reach: float) -> None:
        self._near |= {node: [] for node in nodes}
        for index, landing in landings(self._strands, self._pieces, self._at[nodes], reach):
            node = nodes[index]
            if node < self._sites:
                counts = not self._is_site[landing.piece]
            else:
                counts = landing.gap > TOUCH / 2
            if counts:
                self._near[node].append(landing)

    def _nearest(self, node: int) -> Landing | None:
        near = self._near[node]
        if node < self._sites or not near:
            return near[0] if near else None
        ways = self._ways(node, 2 * _SMALL_LOOP + 2 * _DETOUR * near[-1].gap)
        folded = 0.0
        for landing in near:
            way, gap = _way_to(landing, ways), landing.gap
            if self._is_site[landing.piece]:
                if way > _DETOUR * gap:
                    return landing
            elif way > max(_DETOUR * gap, min(_SHARP_DETOUR * gap, _SMALL_LOOP), folded + 2 * gap):
                return landing
            else:
                folded = max(folded, way)  # the lines that go on from there are no better
        return None

    def _ways(self, source: int, most: float) -> dict[int, list[tuple[float, float]]]:
        """By piece: positions that are within `most` along the lines, and how far they are."""
        ways = defaultdict(list)
        queue, seen = [(0.0, source)], set()
        while queue:
            way, node = heapq.heappop(queue)
            if node in seen:
                continue
            seen.add(node)
            for piece, at in self._on[node]:
                ways[piece].append((at, way))
                stops = self._stops[piece]
                index = bisect.bisect_left(stops, (at, node))
                for there, other in stops[max(index - 1, 0) : index + 2]:
                    if other not in seen and (further := way + abs(there - at)) <= most:
                        heapq.heappush(queue, (further, other))
        return ways

    def _nearer_end(self, landing: Landing) -> tuple[float, int]:
        start, end, tail, head = (each[landing.piece].item() for each in self._pieces)
        return (start, tail) if landing.at - start <= end - landing.at else (end, head)

    def _join(self, node: int, landing: Landing) -> None:
        at, end = self._nearer_end(landing)
        if end in self.loose and abs(at - landing.at) <= _BESIDE:
            # Two that reach for each other meet once, and leave no stub.
            back = self._nearest(end)
            if abs(at - landing.at) <= TOUCH or (back and back.piece == self._on[node][0][0]):
                landing = landing._replace(at=at)
                self.loose.remove(end)
        self.loose.discard(node)
        self._add(node, landing)

    def _add(self, node: int, landing: Landing) -> None:
        self.joins[node, landing] = None
        bisect.insort(self._stops[landing.piece], (landing.at, node))
        self._on[node].append(landing[1:])

    def _prefer_sites(self) -> None:
        """Ends that stop short of a site are often nearer to each other's lines than to it.

        Joined only to those, they would bypass the site, or miss it.
        """
        for node, landing in list(self.joins):
            site = next((each for each in self._near[node] if self._is_site[each.piece]), None)
            if site is None or self._is_site[landing.piece] or self._has_on_its_line(node, site):
                continue
            ways = self._ways(node, _DETOUR * site.gap)
            if any(self._is_site[piece] and found[0][1] <= TOUCH for piece, found in ways.items()):
                continue
            at, end = self._nearer_end(landing)
            if abs(at - landing.at) <= TOUCH and end in self._were_loose:
                if site.piece not in ways:
                    self._add(node, site)
            elif site.piece in ways:
                del self.joins[node, landing]
                self._stops[landing.piece].remove((landing.at, node))
                self._on[node].remove(landing[1:])
                self._add(node, site)

    def _has_on_its_line(self, end: int, site: Landing) -> bool:
        line = self._on[end][0][0]
        return any(piece == line for piece, _ in self._on[self._pieces.tail[site.piece].item()])


def _way_to(landing: Landing, ways: dict[int, list[tuple[float, float]]]) -> float:
    entries = ways.get(landing.piece, ())
    return min((way + abs(at - landing.at) for at, way in entries), default=math.inf)
