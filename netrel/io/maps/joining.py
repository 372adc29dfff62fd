"""From a map's sites and lines to its nodes and links."""

import functools
import math
from collections import Counter
from collections.abc import Hashable

import networkx as nx
import numpy as np

from netrel import ledger
from netrel.attributes.geography import great_circle_km
from netrel.attributes.joins import SNAPPED, Gap, Joins
from netrel.attributes.pieces import JUNCTION
from netrel.attributes.values import Values
from netrel.errors import InputError, listing, warn
from netrel.geometry.joining.network import Joined
from netrel.geometry.plane import step_lengths
from netrel.io.document import Document, Link, Node
from netrel.io.files import check_count
from netrel.io.maps import cables, lengths, named_ends, pieces, sites, untidy
from netrel.io.maps.pieces import Run
from netrel.io.maps.sites import place_of, place_text, unused

_MOST_GAPS = 5


def join(document: Document, snap: float, mirrored: str | None) -> None:
    """`snap` is in metres. `mirrored` says whether lines on one course are one cable."""
    has_sites = bool(document.nodes)
    if not document.deliberate:
        sites.list_once(document)
    _drop_empty_lines(document)
    joining = _Joining(document, snap, mirrored)
    lengths.settle(document, joining.drawn, joining.straight_km())
    shared = [] if document.deliberate else sites.tell_apart(document.nodes)
    lines = document.links
    joining.finish()
    if not document.deliberate:
        untidy.names(shared, joining.strays)
        untidy.bridged(joining.bridged)
        untidy.repeats(lines, joining.named, joining.repeats, mirrored)
        untidy.left_apart(document, joining.loose_ends if has_sites else [], joining.lone_sites)
        # Which way a line was drawn means nothing, unless it names its ends.
        document.deliberate = not untidy.are_retraced(joining.named)


def _drop_empty_lines(document: Document) -> None:
    def is_empty(line: Link) -> bool:
        return not line.courses and line.source in (None, "") and line.target in (None, "")

    if empty := [line.place for line in document.links if is_empty(line)]:
        warn(f"Empty lines, with no course and no ends, were left out: {listing(empty)}.")
        document.links = [line for line in document.links if not is_empty(line)]


class _Joining:
    """Nodes are numbered as in the document, and after those come the junctions."""

    def __init__(self, document: Document, snap: float, mirrored: str | None) -> None:
        self._document, self._snap, self._mirrored = document, snap, mirrored
        self.named = named_ends.resolve(document, snap)
        self._site_count = len(document.nodes)
        self.drawn = self._drawn_km()
        self.repeats: list[tuple[int, int, float, bool]] = []  # two lines, km, and if they are one
        self.strays: list[tuple[Hashable, Hashable]] = []  # names that no site has, and their nodes
        self._stray_names: dict[int, list[Hashable]] = {}
        self.loose_ends: list[tuple[str, Hashable]] = []  # where the line is in the file, and node
        self.lone_sites: list[Hashable] = []
        self.bridged: list[Hashable] = []
        self._located = [n for n, node in enumerate(document.nodes) if place_of(node)]
        self._joined: Joined | None = None

    def _drawn_km(self) -> list[float]:
        courses = {index: link.courses for index, link in enumerate(self._document.links)}
        courses |= {i: (line.course,) for i, line in self.named.items() if line.course is not None}
        parts = [(index, part) for index, own in courses.items() for part in own]
        if not parts:
            return [0.0] * len(courses)
        sizes = np.array([len(part) for _, part in parts])
        steps = np.append(step_lengths(np.concatenate([part for _, part in parts])), 0)
        steps[sizes.cumsum() - 1] = 0
        owners = np.repeat([index for index, _ in parts], sizes)
        return (np.bincount(owners, steps, len(courses)) / 1000).tolist()

    def straight_km(self) -> dict[int, float]:
        found, nodes = {}, self._document.nodes
        for index, line in self.named.items():
            ends = [place for n in line.nodes if n is not None and (place := place_of(nodes[n]))]
            if line.course is None and len(ends) == 2:
                found[index] = great_circle_km(*ends)
        return found

    def _node(self, number: int) -> int:
        """From its number in the geometry, which knows only the sites that have a place."""
        return self._located[number] if number < len(self._located) else self._site_count + number

    def _by_position(self) -> dict[int, list[Run]]:
        """Gives each free end of a named line its node, and returns the runs of the other lines."""
        lines, named = self._document.links, self.named
        parts = [(i, part) for i, k in enumerate(lines) if i not in named for part in k.courses]
        free = [(k, side) for k in named.values() for side in (0, 1) if k.nodes[side] is None]
        if not (parts or free):
            return {}
        ledger.used("snap")
        marks = functools.cache(lambda part: cables.marks(lines[parts[part][0]].values))

        def one_cable(first: int, second: int) -> bool:
            if self._mirrored:
                return self._mirrored == "merge"
            return cables.are_one(marks(first), marks(second))

        def rank(part: int) -> tuple[bool, float]:
            return not cables.says_how_it_fails(marks(part)), -round(self.drawn[parts[part][0]], 3)

        held = {node for line in named.values() for node in line.nodes}
        self._joined = joined = Joined(
            np.reshape([place_of(self._document.nodes[n]) for n in self._located], (-1, 2)),
            [number for number, node in enumerate(self._located) if node in held],
            np.reshape([line.ends[side] for line, side in free], (-1, 2)),
            [part for _, part in parts],
            self._snap,
            rank,
            one_cable,
        )
        for (line, side), number in zip(free, joined.end_nodes, strict=True):
            line.nodes[side] = node = self._node(number)
            if line.names[side] is not None:
                self._stray_names.setdefault(node, []).append(line.names[side])
        for course, other, metres, dropped in joined.repeats:
            self.repeats.append((parts[course][0], parts[other][0], metres / 1000, dropped))
        runs: dict[int, list[Run]] = {}
        for course, tail, head, metres, places in joined.pieces:
            run = Run(self._node(tail), self._node(head), metres / 1000, places)
            runs.setdefault(parts[course][0], []).append(run)
        return runs

    def _runs(self) -> dict[int, list[Run]]:
        runs = self._by_position()
        for index, line in self.named.items():
            tail, head = (node or 0 for node in line.nodes)
            course = np.empty((0, 2)) if line.course is None else line.course
            runs[index] = [Run(tail, head, self.drawn[index], course)]
        degree = Counter(node for own in runs.values() for run in own for node in run[:2])
        through = {node for node, ends in degree.items() if ends == 2 and node >= self._site_count}
        runs = {i: pieces.chained(own, through) if own[1:] else own for i, own in runs.items()}
        return dict(sorted(runs.items()))

    def finish(self) -> None:
        document, runs = self._document, self._runs()
        ends = dict.fromkeys(node for own in runs.values() for run in own for node in run[:2])
        check_count(len(ends.keys() | range(self._site_count)) + sum(map(len, runs.values())))
        nodes = dict(enumerate(document.nodes))
        nodes |= self._new_nodes([node for node in ends if node >= self._site_count])
        if not nodes and document.links:
            raise InputError("No line on this map is longer than a metre. Check its coordinates.")
        ids = {number: node.id for number, node in nodes.items()}
        junctions = {n for n in ends if n >= self._site_count and JUNCTION in nodes[n].values}
        self.strays = [(name, ids[n]) for n, names in self._stray_names.items() for name in names]
        self.lone_sites = [ids[node] for node in range(self._site_count) if node not in ends]
        if joined := self._joined:
            for number, gap in joined.widest_gaps.items():
                if (node := self._node(number)) in nodes:
                    nodes[node].values[SNAPPED] = f"{gap:.1f} m"
            self.bridged = [ids[n] for n in map(self._node, joined.bridged) if n < self._site_count]
            loose = set(map(self._node, joined.loose_ends)) & junctions
            self.loose_ends = [
                (untidy.called(document.links[index]), ids[node])
                for index, own in runs.items()
                for run in own
                for node in run[:2]
                if node in loose
            ]
        document.joins = self._summary(runs, nodes, len(junctions))
        self._report_specks(runs)
        document.links = pieces.links(document, runs, self.drawn, ids, junctions)
        document.nodes = list(nodes.values())

    def _report_specks(self, runs: dict[int, list[Run]]) -> None:
        lines = self._document.links
        if specks := set(range(len(lines))) - runs.keys() - {each[0] for each in self.repeats}:
            places = listing(lines[index].place for index in sorted(specks))
            warn(f"Lines so short that their ends touch were left out: {places}.")

    def _new_nodes(self, numbers: list[int]) -> dict[int, Node]:
        """Junctions, unless a line gives the place a name."""
        if not self._joined:
            return {}
        names = {node: own[0] for node, own in self._stray_names.items()}
        uses, found = Counter(map(str, names.values())), {}
        taken = {node.id for node in self._document.nodes}
        places = self._joined.places([number - self._site_count for number in numbers])
        for number, place in zip(numbers, places, strict=True):
            values: Values = {"longitude": place[0], "latitude": place[1]}
            if number not in names:
                name, values[JUNCTION] = f"end at {place_text(place)}", True
            elif uses[name := str(names[number])] > 1:
                name, values["label"] = f"{name} at {place_text(place)}", name
            found[number] = Node(unused(name, taken), values)
        return found

    def _summary(self, runs: dict[int, list[Run]], nodes: dict[int, Node], junctions: int) -> Joins:
        joined = self._joined
        graph = nx.Graph()
        graph.add_edges_from(run[:2] for own in runs.values() for run in own)
        parts = list(nx.connected_components(graph))
        return Joins(
            snap_m=self._snap,
            lines=len(self._document.links),
            sites=len(nodes) - junctions,
            length_km=math.fsum(run.km for own in runs.values() for run in own),
            drawn_twice_km=math.fsum(km for _, _, km, dropped in self.repeats if dropped),
            junctions=junctions,
            split_lines=sum(len(own) > 1 for own in runs.values()),
            snapped_ends=joined.moved_ends + len(joined.bridged) if joined else 0,
            snapped_sites=joined.moved_sites if joined else 0,
            loose_ends=len(self.loose_ends),
            parts=len(parts),
            lone_sites=len(self.lone_sites),
            gaps=self._gaps(parts, nodes),
        )

    def _gaps(self, parts: list[set[int]], nodes: dict[int, Node]) -> tuple[Gap, ...]:
        if not self._joined or len(parts) < 2:
            return ()
        numbers = {node: number for number, node in enumerate(self._located)}
        numbers |= {node: node - self._site_count for node in nodes if node >= self._site_count}
        groups = [[numbers[node] for node in part if node in numbers] for part in parts]
        found = []
        for metres, (x, y), ends, reach in self._joined.openings(groups, _MOST_GAPS):
            node, other = (nodes[self._node(end)].id for end in ends)
            found.append(Gap(metres, x, y, node, other, math.ceil(reach + 0.01) if reach else None))
        return tuple(found)
