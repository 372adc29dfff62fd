"""The steps of joining, and what is left apart after them."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy import ndarray

from netrel.geometry.joining.dead_ends import YARD, bridges
from netrel.geometry.joining.gaps import nearest_in_other_parts
from netrel.geometry.joining.snapping import Landing, Snapping
from netrel.geometry.joining.strands import Strands
from netrel.geometry.joining.touching import TOUCH, Nodes, Pieces, cut, repeats, touch
from netrel.geometry.plane import step_lengths


class Piece(NamedTuple):
    course: int
    tail: int
    head: int
    metres: float
    places: ndarray


class Repeat(NamedTuple):
    """So much of a course runs just where another does."""

    course: int
    other: int
    metres: float
    dropped: bool


class Opening(NamedTuple):
    """From this place to another part. A snap of `reach` metres would close it."""

    metres: float
    place: list[float]
    nodes: tuple[int, int]  # one near each side
    reach: float | None


def _with_joins(pieces: Pieces, joins: list[tuple[int, Landing]], nodes: Nodes) -> Pieces:
    node, _, piece, at = np.reshape([(node, *to) for node, to in joins], (-1, 4)).T
    return cut(pieces, piece.astype(int), at, node.astype(int), nodes)


class Joined:
    """The nodes and pieces of a map. The sites are the first nodes.

    `ends` are the free ends of lines that stay whole, and `held` the sites that such lines name.
    Of courses that coincide and are `one_cable`, that of the lowest `rank` is kept.
    """

    def __init__(
        self,
        sites: ndarray,
        held: Sequence[int],
        ends: ndarray,
        courses: Sequence[ndarray],
        snap: float,
        rank: Callable[[int], Any],
        one_cable: Callable[[int, int], bool],
    ) -> None:
        spots = np.concatenate([sites, ends])
        self._sites, self._spots = len(sites), len(spots)
        self._strands = strands = Strands([*np.stack([spots, spots], axis=1), *courses])
        pieces, nodes, self._at = touch(strands, len(sites))
        pieces = self._drawn_once(self._of_courses(pieces), rank, one_cable)
        spot_nodes = nodes.roots()[: len(spots)]
        at = strands.starts[: len(spots)]
        spot_pieces = Pieces(at, at, spot_nodes, spot_nodes)
        self._targets = Pieces(*map(np.concatenate, zip(spot_pieces, pieces, strict=True)))
        loose = self._loose(pieces, spot_nodes[len(sites) :], held)
        self._snapping = Snapping(strands, self._targets, self._at, len(sites), loose)
        self._snapping.within(max(snap, TOUCH))

        joins = list(self._snapping.joins)
        self.moved_sites = sum(node < len(sites) for node, _ in joins)
        self.moved_ends = len({node for node, _ in joins}) - self.moved_sites
        final = self._of_courses(_with_joins(self._targets, joins, nodes))
        # Lines that name their ends may join parts that are apart here.
        snapped = nodes.roots()[[node for node, _ in joins if node >= len(sites)]].tolist()
        found = [] if len(held) or len(ends) else bridges(strands, final, snapped)
        self._wider = {node: to.gap for node, to in found if to.gap > snap}
        narrow = [(node, to) for node, to in found if to.gap <= snap]
        final = _with_joins(final, narrow, nodes)
        self._roots = nodes.roots()
        self.bridged = [int(self._roots[node]) for node, _ in narrow]
        self.end_nodes: list[int] = self._roots[len(sites) : len(spots)].tolist()
        self.loose_ends = sorted(self._snapping.loose - {*range(len(sites)), *dict(narrow)})
        self.widest_gaps: dict[int, float] = {}  # that was closed at each node
        self._node_at = self._at.copy()
        for node, landing in sorted(joins + narrow, key=lambda join: join[1].gap):
            self.widest_gaps[root := int(self._roots[node])] = landing.gap
            self._node_at[root] = landing.at  # a tee lies on the line that runs through
        rows = (self._course(final), final.tail, final.head, final.end - final.start)
        places = strands.courses(final.start, final.end)
        self.pieces = list(map(Piece, *(each.tolist() for each in rows), places))

    def _course(self, pieces: Pieces) -> ndarray:
        return self._strands.strand(pieces.start) - self._spots

    def _of_courses(self, pieces: Pieces) -> Pieces:
        return pieces.only(self._course(pieces) >= 0)

    def _drawn_once(
        self, pieces: Pieces, rank: Callable[[int], Any], one_cable: Callable[[int, int], bool]
    ) -> Pieces:
        """Before any end moves, since an end that touches only its own copy is still loose."""
        course, kept = self._course(pieces).tolist(), np.ones(len(pieces.start), bool)
        self.repeats = []
        found = repeats(
            self._strands,
            pieces,
            lambda piece: rank(course[piece]),
            lambda a, b: one_cable(course[a], course[b]),
        )
        for piece, other, is_copy in found:
            metres = float(pieces.end[piece] - pieces.start[piece])
            self.repeats.append(Repeat(course[piece], course[other], metres, is_copy))
            kept[piece] = not is_copy
        return pieces.only(kept)

    def _loose(self, pieces: Pieces, free_ends: ndarray, held: Sequence[int]) -> list[int]:
        ends = np.concatenate([pieces.tail, pieces.head, free_ends, np.array(held, int)])
        degree = np.bincount(ends, minlength=len(self._at))
        return np.flatnonzero(degree == (np.arange(len(degree)) >= self._sites)).tolist()

    def places(self, nodes: Sequence[int]) -> list[list[float]]:
        """The longitude and latitude of nodes that are no sites."""
        return self._strands.places(self._node_at[np.array(nodes, int)]).tolist()

    def openings(self, parts: Sequence[Sequence[int]], most: int) -> list[Opening]:
        """The narrowest between each of `most` pairs of parts, which are given by their nodes."""
        numbers = {node: number for number, part in enumerate(parts) for node in part}
        anchors = self._anchors(numbers)
        part_of = {piece: numbers[node] for piece, node in anchors.items()}
        if len(set(part_of.values())) < 2:
            return []
        strands, chosen = self._strands, list(part_of)
        targets = self._targets.only(np.array(chosen))
        nodes, first = np.unique(np.append(targets.tail, targets.head), return_index=True)
        homes = [chosen[index % len(chosen)] for index in first.tolist()]
        points, lines = strands.points(self._at[nodes]), strands.lines(targets.start, targets.end)
        spots = shapely.length(lines) == 0  # Shapely's trees pass over a line of no length
        lines[spots] = shapely.get_point(lines[spots], 0)
        asking, owning = (np.array([part_of[piece] for piece in k]) for k in (homes, chosen))
        found: dict[frozenset[int], Opening] = {}
        for point, line in nearest_in_other_parts(
            strands.plane, points, lines, asking, owning, most
        ):
            node, ends = int(nodes[point]), (homes[point], chosen[line])
            pair, is_loose = frozenset(map(part_of.__getitem__, ends)), node in self._snapping.loose
            if (found[pair].reach or not is_loose) if pair in found else len(found) == most:
                continue
            way = shapely.shortest_line(shapely.Point(points[point]), lines[line])
            places = strands.plane.degrees(shapely.get_coordinates(way))
            root = int(self._roots[node])
            names = (root if root in numbers else anchors[ends[0]], anchors[ends[1]])
            metres = float(step_lengths(places)[0])
            reach = self._wider.get(root) or self._wider.get(names[1])
            reach = reach if reach and metres <= YARD else None
            found.setdefault(pair, Opening(metres, places[0].round(7).tolist(), names, reach))
            to = self._snapping.would_join(node, 1.01 * metres + TOUCH) if is_loose else None
            if to and part_of.get(to.piece) == part_of[ends[1]]:
                found[pair] = found[pair]._replace(reach=to.gap)
        return sorted(found.values(), key=lambda opening: opening.metres)

    def _anchors(self, nodes: Collection[int]) -> dict[int, int]:
        """For each piece that anything may join, the nearest of these nodes along its line."""
        neighbours = defaultdict(list)
        for piece in self.pieces:
            neighbours[piece.tail].append(piece.head)
            neighbours[piece.head].append(piece.tail)
        nearest, queue = {node: node for node in nodes}, list(nodes)
        for node in queue:
            for other in neighbours[node]:
                if other not in nearest:
                    nearest[other] = nearest[node]
                    queue.append(other)
        tails = self._roots[self._targets.tail].tolist()
        return {piece: nearest[tail] for piece, tail in enumerate(tails) if tail in nearest}
