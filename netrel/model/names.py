"""What elements are called, and which one a name means."""

import functools
import itertools
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import Any

from netrel import ledger
from netrel.attributes.pieces import JUNCTION, LINE
from netrel.attributes.values import Values
from netrel.errors import InputError, listing, suggestion, warn
from netrel.model import places
from netrel.model.lines import Lines, Part


def _spelling(name: object) -> str:
    return unicodedata.normalize("NFC", str(name).strip())


class AnyOf(tuple[Hashable, ...]):
    """The ids of several nodes, of which any one will do as an end."""


class Names:
    """Elements are numbered: first the nodes, then the links, then any others.

    `groups` are the names of the risk groups, and `below` those of the lower layers' elements.
    `find_below` knows the other names by which those go.
    """

    def __init__(
        self,
        keys: Sequence[Hashable],
        values: Sequence[Values],
        node_count: int,
        ends: Sequence[tuple[int, int, bool]],
        groups: Sequence[str] = (),
        below: Sequence[str] = (),
        find_below: Callable[[Any], list[int]] = lambda _: [],
        lines: Lines | None = None,
    ) -> None:
        self.lines = Lines(values) if lines is None else lines
        self.places: dict[str, tuple[int, str]] = {}  # those asked for: the node, and a note
        self._groups, self._below, self._find_below = groups, below, find_below
        self._keys, self._values, self._node_count, self._ends = keys, values, node_count, ends

    def __getitem__(self, element: int) -> str:
        return self._shown[element]

    @functools.cached_property
    def _shown(self) -> list[str]:
        """Distinct names: `Kyiv`, `Kyiv (17)`, `Kyiv--Lviv`, `Kyiv->Lviv`, `Kyiv--Lviv#2`."""
        ids = [str(key) for key in self._keys[: self._node_count]]
        labels = [values.get("label", id_) for id_, values in zip(ids, self._values, strict=False)]
        uses = Counter(labels) + Counter(
            i for i, label in zip(ids, labels, strict=True) if i != label
        )
        shown = [
            label if uses[label] == 1 or label == id_ else f"{label} ({id_})"
            for id_, label in zip(ids, labels, strict=True)
        ]
        for (tail, head, one_way), mark in zip(self._ends, self._marks, strict=True):
            shown.append(f"{shown[tail]}{'->' if one_way else '--'}{shown[head]}{mark}")
        for link in range(self._node_count, len(shown)) if self.lines else ():
            if LINE in self._values[link]:
                shown[link] = self.lines.name([link])
        return [*shown, *self._groups, *self._below]

    def key(self, pieces: Sequence[int], with_range: bool = False) -> Hashable:
        """What stands in a result for one element, or for these pieces of one line."""
        if not self.lines.is_piece(pieces[0]):
            return self._keys[pieces[0]]
        # A lower layer's name may have a word before it.
        line = self._values[pieces[0]][LINE]
        before = ""
        if pieces[0] >= self._links_end:
            before = self[pieces[0]].partition(line.replace(";", ","))[0]
        shown = before + self.lines.name(pieces)
        part = Part(shown if with_range else before + line)
        part.pieces, part.shown = tuple(self._keys[piece] for piece in pieces), shown
        return part

    def whole(self, element: int) -> str:
        """Its name, or that of the line of which it is a piece."""
        pieces = self.lines.whole(element)
        return self.of_key(self.key(pieces)) if pieces[1:] else self[element]

    @property
    def _links_end(self) -> int:
        return self._node_count + len(self._ends)

    def of_key(self, key: Any) -> str:
        if isinstance(key, Part):
            return key.shown
        if isinstance(key, AnyOf):
            return "|".join(map(self.of_key, key))
        element = self.number(key)
        return "-" if element is None else self[element]

    def route(self, nodes: Sequence[Hashable], links: Sequence[Hashable]) -> list[str]:
        """Its hops as text: `>#2 B` takes the second of the parallel links to B.

        On a map, the lines that it follows stand in place of their junctions.
        """
        hops, followed = [self.of_key(nodes[0])], None
        for near, link, far in zip(nodes, map(self.element, links), nodes[1:], strict=False):
            ends = self.element(near), self.element(far)
            at_junction = [self._values[end].get(JUNCTION) for end in ends]
            if LINE not in self._values[link] or not (any(at_junction) or self.mark(link)):
                hops.append(f">{self.hop_mark(link, ends[0])} {self[ends[1]]}")
                followed = None
                continue
            if followed != (followed := self._values[link][LINE]):
                hops.append(f"> {followed}")
            if not at_junction[1] or far == nodes[-1]:
                hops.append(f"> {self[ends[1]]}")
                followed = None
        return hops

    def mark(self, link: int) -> str:
        return self._marks[link - self._node_count]

    def hop_mark(self, link: int, near: int) -> str:
        """What tells a link from the others that lead from the node `near` to its far end."""
        return self._mixed_marks.get((link, near)) or self.mark(link)

    @functools.cached_property
    def _mixed_marks(self) -> dict[tuple[int, int], str]:
        """One-way and two-way links are numbered apart, so that on one hop two may be alike."""
        hops = defaultdict(list)
        mixed = len({one_way for _, _, one_way in self._ends}) > 1
        for link, (tail, head, one_way) in enumerate(self._ends if mixed else (), self._node_count):
            for hop in {(tail, head)} if one_way else {(tail, head), (head, tail)}:
                hops[hop].append(link)
        found: dict[tuple[int, int], str] = {}
        for (near, _), links in (each for each in hops.items() if len(each[1]) > 1):
            owners = {self.mark(link): link for link in reversed(links) if self.mark(link)}
            free = (f"#{n}" for n in itertools.count(1) if f"#{n}" not in owners)
            found |= {(link, near): next(free) for link in links if link not in owners.values()}
        return found

    @functools.cached_property
    def _marks(self) -> list[str]:
        """What tells parallel links apart."""
        pairs = [(t, h) if one_way else frozenset((t, h)) for t, h, one_way in self._ends]
        totals, seen, marks = Counter(pairs), Counter[Any](), []
        for pair in pairs:
            seen[pair] += 1
            marks.append(f"#{seen[pair]}" if totals[pair] > 1 else "")
        return marks

    @functools.cached_property
    def _by_key(self) -> dict[Hashable, int]:
        numbers: dict[Hashable, int] = {}
        for element, (_, _, one_way) in enumerate(self._ends, self._node_count):
            key: Any = self._keys[element]
            if not one_way:
                numbers[(key[1], key[0], *key[2:])] = element
        return numbers | {key: element for element, key in enumerate(self._keys)}

    def number(self, key: Any) -> int | None:
        """The element with just this key. A two-way link's ends may come in either order."""
        try:
            return self._by_key.get(key)
        except TypeError:
            return None

    @functools.cached_property
    def _nodes(self) -> tuple[dict[str, list[int]], dict[str, list[int]]]:
        by_id, by_label = defaultdict(list), defaultdict(list)
        for node in range(self._node_count):
            by_id[_spelling(self._keys[node])].append(node)
            if label := self._values[node].get("label"):
                by_label[_spelling(label)].append(node)
        return by_id, by_label

    @functools.cached_property
    def _unlabelled(self) -> dict[Hashable, int]:
        """The nodes by id, if none has a label that could be taken for one."""
        nodes = range(self._node_count)
        has_labels = any("label" in values for values in self._values[: self._node_count])
        return {} if has_labels else dict(zip(self._keys, nodes, strict=False))

    def nodes_called(self, name: Any) -> list[int]:
        if type(name) in (int, str) and (node := self._unlabelled.get(name)) is not None:
            return [node]
        by_id, by_label = self._nodes
        text = _spelling(name)
        found = by_id.get(text, [])
        found = [node for node in found if self._keys[node] == name] or found
        if found and text in by_label and found[0] not in by_label[text]:
            other = self._keys[by_label[text][0]]
            warn(f"{text!r} is one node's id and the label of node {other!r}. The id was taken.")
        return (
            found
            or by_label.get(text)
            or [n for n in range(self._node_count) if self[n] == text or self._keys[n] == name]
        )

    def node(self, name: Any) -> int:
        """By id or, failing that, by a label that is unique."""
        found = self.nodes_called(name)
        if len(found) > 1:
            ids = listing(repr(self._keys[node]) for node in found)
            raise InputError(f"The name {name!r} is ambiguous. Use one of these node ids: {ids}.")
        if not found and places.is_place(name):
            if name not in self.places:
                nodes = self._values[: self._node_count]
                self.places[name] = places.nearest(name, nodes, self.__getitem__)
                ledger.note(self.places[name][1])
            return self.places[name][0]
        if not found:
            sites = [n for n in range(self._node_count) if not self._values[n].get(JUNCTION)]
            if not sites:
                raise InputError(
                    f"There is no node {name!r}, and the map has no sites. Name a place, as in "
                    f"@{self._values[0].get('latitude', 0):.4f},"
                    f"{self._values[0].get('longitude', 0):.4f}, with the latitude first."
                )
            known = [*(self[site] for site in sites), *(str(self._keys[site]) for site in sites)]
            raise InputError(f"There is no node {name!r}. {suggestion(name, known)}")
        return found[0]

    def nodes(self, name: Any) -> tuple[int, ...]:
        """One node, or any of several: a list, or `a|b` unless a node has that name."""
        names = [name]
        if isinstance(name, list | set | AnyOf):
            names = list(name)
        elif isinstance(name, tuple | frozenset) and self.number(name) not in range(
            self._node_count
        ):
            names = [name] if self.nodes_called(name) else list(name)
        elif isinstance(name, str) and "|" in name and not self.nodes_called(name):
            names = list(name.split("|"))
        if not names:
            raise InputError("The list of nodes for one end is empty. Name at least one.")
        return tuple(sorted(set(map(self.node, names))))

    @functools.cached_property
    def _others(self) -> dict[Hashable, list[int]]:
        """Links by their ends, label or id, and risk groups by name."""
        others: dict[Hashable, list[int]] = defaultdict(list)
        for element in range(self._node_count, len(self._keys) - len(self._below)):
            values = self._values[element]
            spellings: set[Hashable] = {
                _spelling(values[k]) for k in ("label", "id", LINE) if k in values
            }
            if LINE in values:
                spellings.add(_spelling(self[element]))
            if (link := element - self._node_count) < len(self._ends):
                tail, head, one_way = self._ends[link]
                for a, b in [(tail, head)] if one_way else [(tail, head), (head, tail)]:
                    spellings.add((self._keys[a], self._keys[b]))
                    for first, second in ((self[a], self[b]), (self._keys[a], self._keys[b])):
                        for text in (f"{first}--{second}", f"{first}->{second}"):
                            spellings |= {_spelling(text), _spelling(text + self._marks[link])}
            for spelling in spellings:
                others[spelling].append(element)
        return others

    def others(self, name: Any) -> list[int]:
        """The links and risk groups that go by this name."""
        found = self._others.get(name if isinstance(name, tuple) else _spelling(name), [])
        if len(found) < 2 or max(found) >= self._links_end:
            return found
        # Either sign will do for any link, unless links of both kinds join the same two nodes.
        signs = {link: "->" if self._ends[link - self._node_count][2] else "--" for link in found}
        return [link for link in found if signs[link] in str(name)] or found

    def fits(self, name: str) -> bool:
        return _spelling(name) in self._nodes[1] or bool(self.others(name))

    def element(self, name: Any) -> int:
        """As `elements`. Of a line in pieces, the first."""
        return self.elements(name)[0]

    def elements(self, name: Any) -> list[int]:
        """Any element, by its key or by the name it is shown with; or the pieces of a line."""
        if isinstance(name, Part):
            return [self.element(piece) for piece in name.pieces]
        if (number := self.number(name)) is not None:
            return [number]
        if self.nodes_called(name):
            return [self.node(name)]
        found = self.others(name) or self._find_below(name)
        if len(wholes := self.lines.gathered(found)) > 1:
            names = listing(repr(self.of_key(self.key(pieces))) for pieces in wholes)
            raise InputError(f"The name {name!r} is ambiguous. Use one of: {names}.")
        if not found and places.is_place(name):
            return [self.node(name)]
        if not found:
            lines = (own[LINE] for own in self._values if LINE in own)
            hint = suggestion(name, [*lines, *self._shown])
            raise InputError(f"There is no element {name!r}. {hint}")
        return found
