"""Which element of one version is which of the other, and what differs between them."""

import functools
import itertools
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any

from netrel.analysis.change.descriptions import (
    Description,
    described,
    differences,
    foreign_headers,
)
from netrel.analysis.change.records import Alteration, Change
from netrel.analysis.change.side import Side
from netrel.attributes.pieces import JUNCTION
from netrel.attributes.vocabulary import GROUP, LINK, NODE, TYPE
from netrel.model.network import Network

# More parallel links than this, all altered, are paired in the order of their files.
_MOST_WEIGHED = 200
# For each version, what describes one of its elements.
Rows = Sequence[Callable[[int], Description]]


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
                between[self.sides[at].ends(link)][at].append(link)
        pairs = []
        for olds, news in between.values():
            for old, new in self._likeliest(olds, news, rows):
                if old in left[0] and new in left[1]:
                    pairs.append(self._join(left, old, new))
        pairs += self._by(left, Side.link_name)
        self._record(LINK, pairs, left, rows)

    def _likeliest(self, olds: list[int], news: list[int], rows: Rows) -> Iterable[tuple[int, int]]:
        """The ways to pair parallel links, those that are most alike first."""
        if len(olds) == len(news) == 1:
            return [(olds[0], news[0])]
        if min(len(olds), len(news)) > _MOST_WEIGHED:
            olds, news = (
                sorted(links, key=lambda link: sorted(map(str, own(link).items())))
                for links, own in zip((olds, news), rows, strict=True)
            )
            return zip(olds, news, strict=False)

        def unlikeness(pair: tuple[int, int]) -> tuple[bool, int, bool]:
            names = [name for name, *_ in differences(rows[0](pair[0]), rows[1](pair[1]))]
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
        pairs += self._by(left, known_by, alone=False)
        self._record(GROUP, pairs, left, [each.__getitem__ for each in rows])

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

    def _described(self, depth: int, kind: str) -> Rows:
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
            found.append(functools.cache(functools.partial(side.describe, headers=headers)))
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
        rows: Rows,
    ) -> None:
        for what, side, elements in zip(("removed", "added"), self.sides, left, strict=True):
            network = side.network
            self.changes += [
                Change(what, kind, network.names.whole(each), network.layer_of(each).depth)
                for each in elements
            ]
        after = self.new.network
        for old, new in pairs:
            if (written := self.old.as_written(old)) and written == self.new.as_written(new):
                continue
            name, depth = after.names.whole(new), after.layer_of(new).depth
            self._altered(kind, name, depth, rows[0](old), rows[1](new))

    def _altered(
        self, kind: str, name: str, depth: int, old: Description, new: Description
    ) -> None:
        if found := differences(old, new):
            attributes = tuple(Alteration(*each) for each in found)
            self.changes.append(Change("altered", kind, name, depth, attributes))
