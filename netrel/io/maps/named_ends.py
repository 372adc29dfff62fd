"""The nodes at the ends that a map's lines name."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import ndarray

from netrel.attributes.geography import Place, great_circle_km
from netrel.attributes.values import as_text, is_blank
from netrel.attributes.vocabulary import NODE
from netrel.errors import InputError, argument, listing, suggestion, warn
from netrel.io.document import Document, Link, Node, is_placeholder
from netrel.io.maps.sites import label_of, place_of

# A sketch may stop its lines short of the place that they name, by this share of their length.
_SHORT_BY = 0.25
# A name for more places than this, such as "manhole", names none of them.
_MOST_PLACES = 20
_LOOK_AHEAD = 200


@dataclass
class Named:
    """A line that names an end, and so stays whole. `nodes` has None for an end that is free."""

    course: ndarray | None
    names: list[Any]
    nodes: list[int | None]

    @property
    def ends(self) -> list[Place]:
        return [] if self.course is None else list(map(tuple, self.course[[0, -1]].tolist()))

    def turn_round(self) -> None:
        self.course = None if self.course is None else self.course[::-1]


def resolve(document: Document, snap: float) -> dict[int, Named]:
    """By the index of their links. In a map with no sites, the names become its nodes."""
    lines, blanks = {}, dict[str, None]()
    for index, link in enumerate(document.links):
        names = [None if name is None or not as_text(name) else name for name in link.ends]
        for side, name in enumerate(names) if link.courses and not document.deliberate else ():
            if is_blank(name) or is_placeholder(name) or as_text(name).casefold() == "unknown":
                blanks |= {} if name is None else {repr(name): None}
                names[side] = None
        if names != [None, None]:
            lines[index] = Named(_in_one_run(link), names, [None, None])
    if document.nodes:
        _find_sites(document, lines)
    else:
        blanks |= _make_sites(document, lines, snap / 1000)
    for index, line in lines.items():
        if line.course is None and None in line.nodes:
            name = line.names[line.nodes.index(None)]
            raise InputError(
                f"The line in {document.links[index].place} ends at {name!r}, which is no site, "
                f"and has no course to go by. {suggestion(name, (n.id for n in document.nodes))}"
            )
    if blanks:
        warn(f"Ends called {listing(blanks)} are not one place. They were joined by position.")
    return {index: line for index, line in lines.items() if line.names != [None, None]}


def _in_one_run(link: Link) -> ndarray | None:
    """Its parts end to end, in whichever order and direction they were drawn."""
    if len(link.courses) < 2:
        return link.courses[0] if link.courses else None
    distinct = {min(part.tobytes(), part[::-1].tobytes()): part for part in link.courses}
    first, *rest = distinct.values()
    run = [first]
    while rest:
        tips = np.array([part[[0, -1]] for part in rest[:_LOOK_AHEAD]])
        apart = np.abs(tips - np.array([run[-1][-1], run[0][0]])[:, None, None])
        apart = np.minimum(apart, 360 - apart).sum(axis=-1)
        before, which, tip = np.unravel_index(apart.argmin(), apart.shape)
        part = rest.pop(which)
        run.insert(0 if before else len(run), part if tip == before else part[::-1])
    return np.concatenate(run)


def _find_sites(document: Document, lines: dict[int, Named]) -> None:
    by_id, by_label = defaultdict(list), defaultdict(list)
    for index, node in enumerate(document.nodes):
        by_id[as_text(node.id)].append(index)
        by_label[label_of(node.values, NODE)].append(index)
    places = list(map(place_of, document.nodes))

    def nearest(sites: list[int], end: Place) -> tuple[float, int]:
        found = ((great_circle_km(at, end), site) for site in sites if (at := places[site]))
        return min(found, default=(0, sites[0] if sites else -1))

    for index, line in lines.items():
        texts = [None if name is None else as_text(name) for name in line.names]
        fitting = [by_id.get(text) or by_label.get(text, []) if text else [] for text in texts]
        if line.course is not None and list(map(len, fitting)) != [1, 1]:
            ways = [list(map(nearest, fitting, line.ends[::step])) for step in (1, -1)]
            if sum(km for km, _ in ways[1]) < sum(km for km, _ in ways[0]):
                line.turn_round()
                ways.reverse()
            fitting = [[site] if site >= 0 else [] for _, site in ways[0]]
        for side, sites in enumerate(fitting):
            if len(sites) > 1:
                raise InputError(
                    f"The line in {document.links[index].place} ends at {line.names[side]!r}, "
                    "which is the name of several sites, and has no course to go by. Rename them."
                )
            line.nodes[side] = sites[0] if sites else None


@dataclass
class _Spot:
    """Either end of its first line, which may be drawn backwards, until a second tells which."""

    places: list[Place]
    km: float
    ends: list[tuple[Named, int]]
    widest: float = 0.0

    def takes(self, ends: list[Place], km: float, snap: float) -> bool:
        if not (ends and self.places):
            self.places, self.km = self.places or ends, self.km or km
            return True
        reach = max(snap, _SHORT_BY * min(km, self.km))
        for place, end in ((place, end) for place in self.places for end in ends):
            if (gap := great_circle_km(place, end)) <= reach:
                self.places, self.widest = [place], max(self.widest, gap)
                return True
        return False


def _spots(lines: dict[int, Named], snap: float) -> dict[str, list[_Spot]]:
    """The places of each name."""
    spots: dict[str, list[_Spot]] = defaultdict(list)
    for line in lines.values():
        ends = line.ends
        km = great_circle_km(*ends) if ends else 0
        for side, name in enumerate(line.names):
            if name is None or len(known := spots[as_text(name)]) > _MOST_PLACES:
                continue
            own = ends[::-1] if side else ends
            # A line with one name at both ends shows two places of that name.
            own = own[:1] if line.names[0] == line.names[1] else own
            if not (spot := next((each for each in known if each.takes(own, km, snap)), None)):
                known.append(spot := _Spot(own, km, []))
            spot.ends.append((line, side))
    return spots


def _make_sites(document: Document, lines: dict[int, Named], snap: float) -> dict[str, None]:
    """A node for each name at each place. Returns the names that are too common to mean one."""
    spots = _spots(lines, snap)
    common = {name for name, known in spots.items() if len(known) > _MOST_PLACES}
    made = [spot for name, known in spots.items() if name not in common for spot in known]
    for number, spot in enumerate(made):
        for line, side in spot.ends:
            line.nodes[side] = number
    for spot in made:
        line, side = spot.ends[0]
        far = line.nodes[1 - side]
        if len(spot.places) == 2 and far is not None and len(made[far].places) == 1:
            spot.places.sort(key=lambda place: -great_circle_km(place, made[far].places[0]))
        values = (
            {"longitude": spot.places[0][0], "latitude": spot.places[0][1]} if spot.places else {}
        )
        document.nodes.append(Node(line.names[side], values))
    for line in lines.values():
        line.names = [None if as_text(name) in common else name for name in line.names]
        if line.nodes.count(None) == 1 and line.course is not None:
            side = 1 - line.nodes.index(None)
            gaps = [great_circle_km(made[line.nodes[side] or 0].places[0], e) for e in line.ends]
            if gaps[1 - side] < gaps[side]:
                line.turn_round()
    if wide := [
        f"{node.id!r} ({spot.widest:.3g} km)"
        for node, spot in zip(document.nodes, made, strict=True)
        if spot.widest > snap
    ]:
        warn(
            f"Ends that lie further apart than {argument('snap')} were joined by their name: "
            f"{listing(wide)}. If they are two places, rename one."
        )
    return dict.fromkeys(map(repr, sorted(common)))
