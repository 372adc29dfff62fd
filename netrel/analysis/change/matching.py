"""Which element of one version is which of the other, and what differs between them."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from typing import Any

from netrel.analysis.change.descriptions import (
    Description,
    Value,
    course,
    described,
    differences,
    foreign,
    foreign_headers,
)
from netrel.analysis.change.records import Alteration, Change
from netrel.attributes.pieces import DUCTS, JUNCTION, LINE
from netrel.attributes.values import as_text
from netrel.attributes.vocabulary import GROUP, LINK, NODE, TYPE
from netrel.errors import InputError
from netrel.model.metrics import metrics_of
from netrel.model.network import Network

# More parallel links than this, all altered, are paired in the order of their files.
_MOST_WEIGHED = 200


class Side:
    """One version. An element has the same number in `identity` as its match in the other.

    All pieces of a line have one identity, and the first of them stands for the line.
    """

    def __init__(self, network: Network, first: int) -> None:
        self.network = network
        whole = network.names.lines.whole
        self.identity = [first + whole(element)[0] for element in range(len(network.own))]

    def wholes(self, depth: int, kind: str) -> list[int]:
        network = self.network
        numbers = network.layers[depth].numbers(kind) if depth < len(network.layers) else ()
        return [each for each in numbers if network.names.lines.whole(each)[0] == each]

    def id_of(self, node: int) -> str:
        layer = self.network.layer_of(node)
        return as_text(layer.keys[node - layer.start])

    def label(self, node: int) -> Any:
        """A junction's name depends on the order of the lines, so it goes by its place."""
        own = self.network.own[node]
        if own.get(JUNCTION):
            return round(own.get("latitude", 0), 5), round(own.get("longitude", 0), 5)
        return own.get("label", self.id_of(node))

    def ends(self, link: int) -> frozenset[int]:
        pieces = self.network.names.lines.whole(link)
        met = Counter(end for piece in pieces for end in self.network.ends_of(piece)[:2])
        return frozenset(self.identity[end] for end in [e for e in met if met[e] % 2] or met)

    def link_name(self, link: int) -> Any:
        own = self.network.own[link]
        return own.get("label") or own.get(LINE)

    def riders(self) -> dict[int, list[str]]:
        """What rides on each fibre, which alone tells apart two that are alike."""
        network, found = self.network, defaultdict(list)
        for layer in network.layers[:-1]:
            for link in layer.numbers(LINK):
                ends = sorted(str(self.label(end)) for end in network.ends_of(link)[:2])
                for fibre in network.fibres(link):
                    found[fibre].append(f"{ends} {network.units[link].chance.down:.6g}")
        return {fibre: sorted(each) for fibre, each in found.items()}

    def duct_members(self) -> dict[int, frozenset[int]]:
        network, found = self.network, defaultdict(set)
        for link, own in enumerate(network.own):
            for name in network.ducts_of(link) if DUCTS in own else ():
                duct = network.names.lines.whole(network.group_numbers[name])[0]
                found[duct].add(self.identity[link])
        return {duct: frozenset(links) for duct, links in found.items()}

    def describe(self, element: int, headers: Sequence[tuple[str, Any]] = ()) -> Description:
        network = self.network
        own, role = network.own[element], network.role(element)
        found = described(own)
        found.pop("risk_groups", None)
        listed = (network.own[group]["label"] for group in network.listed_in.get(element, ()))
        if groups := sorted({*network.named_groups(own), *listed}):
            found["risk_groups"] = Value("; ".join(groups), groups)
        if role == NODE:
            found["label"] = Value(self.label(element), self.label(element))
        if role == LINK:
            found |= self._of_link(element)
        if headers:
            layer = network.layer_of(element)
            row = layer.written[role][element - layer.numbers(role).start]
            found = foreign(row, headers) | found
        return found

    def _of_link(self, link: int) -> Description:
        network, found = self.network, Description()
        own, pieces = network.own[link], network.names.lines.whole(link)
        tail, head, one_way = network.ends_of(link)
        last = network.ends_of(pieces[-1])[1]
        found["ends"] = Value(f"{network.names[tail]}, {network.names[last]}", self.ends(link))
        if one_way:
            found["one_way"] = Value(f"from {network.names[tail]}", self.identity[tail])
        lengths = [network.own[each].get("length_km", network.length_km(each)) for each in pieces]
        if None not in lengths:
            found["length_km"] = Value(sum(lengths), sum(lengths), "length_km" in own)
        if pieces[1:] and (drawn := course(network.own[each].get("geometry") for each in pieces)):
            found["geometry"] = drawn
        if "reverse_metric" in own and not one_way:
            with suppress(InputError):  # then they are compared as they were written
                there, back = metrics_of(network, link)
                shown = f"{there:g} from {network.names[tail]}, {back:g} from {network.names[head]}"
                each_way = {self.identity[tail]: there, self.identity[head]: back}
                found["metric"] = Value(there, there) if there == back else Value(shown, each_way)
                found["reverse_metric"] = Value(None, None, False)
        if ride := network.ride(link):
            walk = [each for each in ride.walk if not network.own[each].get(JUNCTION)]
            shown = ", ".join(dict.fromkeys(map(network.names.whole, ride.walk[1::2])))
            found["carried_by"] = Value(shown, {self.identity[each] for each in walk}, ride.stated)
        elif isinstance(text := own.get("carried_by"), str):
            hops = [hop.strip() for hop in text.split(">")]
            found["carried_by"] = Value(text, min(hops, hops[::-1]))
        return found


class Matching:
    """Layers are matched from the bottom up, so that a link can be known by what it rides on."""

    def __init__(self, before: Network, after: Network) -> None:
        self.sides = self.old, self.new = Side(before, 0), Side(after, len(before.own))
        self.changes: list[Change] = []
        self._riders = self.old.riders(), self.new.riders()
        for depth in reversed(range(max(len(before.layers), len(after.layers)))):
            self._nodes(depth)
            self._links(depth)
            self._types(depth)
        self._groups()
        self.changes.sort(key=lambda change: change.layer)
        self._elements: list[dict[int, list[int]]] = [defaultdict(list), defaultdict(list)]
        for side, elements in zip(self.sides, self._elements, strict=True):
            for element, identity in enumerate(side.identity):
                elements[identity].append(element)

    def counterparts(self, elements: Iterable[int], to: int) -> list[int]:
        """Those of version `to`, 0 or 1, that match these of the other."""
        identities = dict.fromkeys(self.sides[1 - to].identity[each] for each in elements)
        return [each for identity in identities for each in self._elements[to].get(identity, ())]

    def _nodes(self, depth: int) -> None:
        left = self._left(depth, NODE)
        pairs = self._by(left, lambda side, node: (side.label(node), side.id_of(node)))
        pairs += self._by(left, Side.label)
        # Junctions only follow from the lines.
        sites = [
            {node: None for node in nodes if not side.network.own[node].get(JUNCTION)}
            for side, nodes in zip(self.sides, left, strict=True)
        ]
        pairs = [pair for pair in pairs if not self.old.network.own[pair[0]].get(JUNCTION)]
        pairs += self._by(sites, Side.id_of)
        self._record(NODE, pairs, sites, self._described(depth, NODE))

    def _links(self, depth: int) -> None:
        left, rows = self._left(depth, LINK), self._described(depth, LINK)
        between: dict[Hashable, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
        for at, links in enumerate(left):
            for link in links:
                between[rows[at][link]["ends"].compared][at].append(link)
        pairs = []
        for olds, news in between.values():
            for old, new in self._likeliest(olds, news, rows):
                if old in left[0] and new in left[1]:
                    pairs.append(self._join(left, old, new))
        pairs += self._by(left, Side.link_name)
        self._record(LINK, pairs, left, rows)

    def _likeliest(
        self, olds: list[int], news: list[int], rows: Sequence[dict[int, Description]]
    ) -> Iterable[tuple[int, int]]:
        """The ways to pair parallel links, those that are most alike first."""
        if len(olds) == len(news) == 1:
            return [(olds[0], news[0])]
        if min(len(olds), len(news)) > _MOST_WEIGHED:
            olds, news = (
                sorted(links, key=lambda link: sorted(map(str, own[link].items())))
                for links, own in zip((olds, news), rows, strict=True)
            )
            return zip(olds, news, strict=False)

        def unlikeness(pair: tuple[int, int]) -> tuple[bool, int, bool]:
            names = [name for name, *_ in differences(rows[0][pair[0]], rows[1][pair[1]])]
            other_riders = self._riders[0].get(pair[0]) != self._riders[1].get(pair[1])
            return "label" in names, len(names), other_riders

        return sorted(itertools.product(olds, news), key=unlikeness)

    def _groups(self) -> None:
        """A duct's name is only a number, so it goes by the links that lie in it."""
        members = {side: side.duct_members() for side in self.sides}
        left, rows = list[dict[int, None]](), []
        for side in self.sides:
            network = side.network
            left.append({g: None for g in network.groups if network.names.lines.whole(g)[0] == g})
            rows.append({g: side.describe(g) for g in left[-1]})
            for duct in filter(network.is_duct, left[-1]):
                for name in ("label", "geometry"):
                    rows[-1][duct].pop(name, None)

        def known_by(side: Side, group: int) -> Hashable:
            return members[side].get(group) or side.network.own[group]["label"]

        pairs = self._by(left, lambda side, g: (known_by(side, g), side.network.names.whole(g)))
        self._record(GROUP, pairs + self._by(left, known_by, alone=False), left, rows)

    def _types(self, depth: int) -> None:
        old, new = (
            layers[depth].types if depth < len(layers := side.network.layers) else {}
            for side in self.sides
        )
        for name in old | new:
            if name not in old or name not in new:
                self.changes.append(
                    Change("added" if name in new else "removed", TYPE, name, depth)
                )
            else:
                self._altered(TYPE, name, depth, described(old[name]), described(new[name]))

    def _left(self, depth: int, kind: str) -> list[dict[int, None]]:
        return [dict.fromkeys(side.wholes(depth, kind)) for side in self.sides]

    def _described(self, depth: int, kind: str) -> list[dict[int, Description]]:
        """Of the attributes that netrel gives no meaning, only those that both versions have."""
        old, new = (
            foreign_headers(layers[depth].written[kind], kind)
            if depth < len(layers := side.network.layers)
            else {}
            for side in self.sides
        )
        found = []
        for side, own in zip(self.sides, (old, new), strict=True):
            headers = [(str(new[name]), own[name]) for name in sorted(old.keys() & new.keys())]
            found.append({each: side.describe(each, headers) for each in side.wholes(depth, kind)})
        return found

    def _by(
        self, left: Sequence[dict[int, None]], key: Callable[[Side, int], Any], alone: bool = True
    ) -> list[tuple[int, int]]:
        """Pair those that are `left` and have the same key; if `alone`, one that no other has."""
        having: dict[Hashable, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
        for at, side in enumerate(self.sides):
            for element in left[at]:
                having[key(side, element)][at].append(element)
        return [
            self._join(left, old, new)
            for shared, (olds, news) in having.items()
            if shared is not None and (not alone or len(olds) == len(news) == 1)
            for old, new in zip(olds, news, strict=False)
        ]

    def _join(self, left: Sequence[dict[int, None]], old: int, new: int) -> tuple[int, int]:
        del left[0][old], left[1][new]
        for piece in self.new.network.names.lines.whole(new):
            self.new.identity[piece] = self.old.identity[old]
        return old, new

    def _record(
        self,
        kind: str,
        pairs: Iterable[tuple[int, int]],
        left: Sequence[dict[int, None]],
        rows: Sequence[dict[int, Description]],
    ) -> None:
        for what, side, elements in zip(("removed", "added"), self.sides, left, strict=True):
            network = side.network
            self.changes += [
                Change(what, kind, network.names.whole(each), network.layer_of(each).depth)
                for each in elements
            ]
        after = self.new.network
        for old, new in pairs:
            name, depth = after.names.whole(new), after.layer_of(new).depth
            self._altered(kind, name, depth, rows[0][old], rows[1][new])

    def _altered(
        self, kind: str, name: str, depth: int, old: Description, new: Description
    ) -> None:
        if found := differences(old, new):
            attributes = tuple(Alteration(*each) for each in found)
            self.changes.append(Change("altered", kind, name, depth, attributes))
