"""From windows to pieces of work: what each takes out, and which are under way together."""

import bisect
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from netrel import ledger
from netrel.attributes.values import is_blank
from netrel.attributes.vocabulary import GROUP, LINK, NODE
from netrel.attributes.windows import Window
from netrel.errors import InputError, listing, warn
from netrel.model import places
from netrel.model.network import Network

# Nodes and links of the top layer that are down.
Down = frozenset[int]


class Work(NamedTuple):
    """One window, or those of one notice. `out` has its elements, in any layer."""

    name: str
    start: datetime
    end: datetime
    out: frozenset[int]
    down: Down


class Span(NamedTuple):
    """The same `works`, by their numbers, are under way from start to end."""

    start: datetime
    end: datetime
    works: tuple[int, ...]


class Calendar:
    def __init__(self, works: Sequence[Work]) -> None:
        self.works = works
        changes: dict[datetime, set[int]] = defaultdict(set)
        for number, work in enumerate(works):
            changes[work.start].add(number)
            changes[work.end].add(number)
        self.times, self.spans, active = sorted(changes), list[Span](), set[int]()
        for start, end in zip(self.times, self.times[1:], strict=False):
            active ^= changes[start]
            if active:
                self.spans.append(Span(start, end, tuple(sorted(active))))

    def during(self, start: datetime, end: datetime) -> Iterator[Span]:
        first = bisect.bisect_right(self.spans, start, key=lambda span: span.end)
        last = bisect.bisect_left(self.spans, end, key=lambda span: span.start)
        return (self.spans[place] for place in range(first, last))

    def down(self, works: Iterable[int]) -> Down:
        return Down().union(*(self.works[work].down for work in works))

    def out(self, works: Iterable[int]) -> frozenset[int]:
        return frozenset[int]().union(*(self.works[work].out for work in works))

    def periods(self) -> list[list[Span]]:
        """Spans that touch and have the same elements out are one period."""
        found: list[list[Span]] = []
        for span in self.spans:
            last = found[-1][-1] if found else None
            if last and last.end == span.start and self.out(last.works) == self.out(span.works):
                found[-1].append(span)
            else:
                found.append([span])
        return found


def taken_down(network: Network) -> list[Down]:
    """By each element. A fibre that never fails by itself can still be worked on."""
    found: list[set[int]] = [set() for _ in network.keys]
    for member in range(network.links.stop):
        for cause in (member, *(network.causes(member) if network.groups or network.below else ())):
            found[cause].add(member)
    return list(map(Down, found))


def works_of(
    network: Network, windows: Sequence[Window], downs: Sequence[Down]
) -> tuple[list[Work], list[Window]]:
    """In order of time; and the windows that match nothing."""
    circuits, unmatched = _circuits(network), []
    gathered: dict[tuple[datetime, datetime, str, str], set[int]] = defaultdict(set)
    for window in windows:
        try:
            found = _matched(network, window.element, circuits)
            if not found and "," in str(window.element):
                listed = filter(None, map(str.strip, str(window.element).split(",")))
                parts = [_matched(network, each, circuits) for each in listed]
                found = set[int]().union(*parts) if all(parts) else found
        except InputError as error:
            raise InputError(f"The work in {window.place}: {error}") from None
        if found:
            gathered[window.start, window.end, window.name, window.place] |= found
        else:
            unmatched.append(window)
    if unmatched:
        names = listing((f"{each.element!r} ({each.place})" for each in unmatched), 20)
        warn(
            f"No element has the name or the circuit_id {names}, so that work is not counted. "
            "If it is in this network, give its element that circuit_id."
        )
    works = []
    for (start, end, name, _), out in sorted(gathered.items(), key=lambda item: item[0][:3]):
        shown = ", ".join(map(network.names.of_key, keys_of(network, out)))
        down = Down().union(*(downs[element] for element in out))
        works.append(Work(f"{name} ({shown})" if name else shown, start, end, frozenset(out), down))
    return works, unmatched


def keys_of(network: Network, elements: Iterable[int]) -> tuple[Any, ...]:
    """With the pieces of a line as one."""
    return tuple(map(network.names.key, network.names.lines.gathered(sorted(elements))))


def _matched(network: Network, name: Any, circuits: Mapping[str, set[int]]) -> set[int]:
    names, by_id = network.names, circuits.get(_id(name), set())
    is_name = names.number(name) is not None or hasattr(name, "pieces") or places.is_place(name)
    if not (
        is_name or names.nodes_called(name) or names.others(name) or network.called_below(name)
    ):
        return by_id
    if by_id and by_id.issuperset(names.others(name) or [-1]) and not names.nodes_called(name):
        return by_id  # links that are labelled with their circuit's id
    named = set(names.elements(name))
    if by_id and not named <= by_id:
        raise InputError(
            f"{name!r} is ambiguous: it is the name of {network.title(min(named))} and the "
            f"circuit_id of {network.title(min(by_id))}. Rename one."
        )
    if isinstance(name, str):
        if others := set(names.others(name)) - named:
            raise InputError(
                f"{name!r} is ambiguous: it fits {network.title(min(named))} and "
                f"{network.title(min(others))}. Rename one."
            )
        if note := network.namesakes(name, min(named)):
            ledger.note(note)
    return named | by_id


def _id(value: Any) -> str:
    """A spreadsheet turns 4711 into 4711.0, and carriers are careless of case."""
    whole = isinstance(value, float) and value.is_integer()
    return str(int(value) if whole else value).strip().casefold()


def _circuits(network: Network) -> dict[str, set[int]]:
    """The elements that have each circuit id."""
    found: dict[str, set[int]] = defaultdict(set)
    for layer in network.layers:
        rows = [*enumerate([*layer.written[NODE], *layer.written[LINK]], layer.start)]
        groups = (network.group_numbers[name] for name in layer.groups)
        rows += zip(groups, layer.written.get(GROUP, ()), strict=True)
        headers = {header for _, row in rows for header in row}
        for header in headers:
            if re.sub(r"[\W_]", "", str(header)).casefold() in ("circuitid", "circuitids"):
                for element, row in rows:
                    for each in _ids(row.get(header)):
                        found[each].add(element)
    return found


def _ids(cell: Any) -> list[str]:
    """An id may have a comma or a space in it, so the whole cell counts as well as its parts."""
    if isinstance(cell, list | tuple | set):
        return [each for part in cell for each in _ids(part)]
    if cell is None or is_blank(cell):
        return []
    parts = [cell, *str(cell).split(";"), *re.split(r"[;,|\n]", str(cell))]
    return [each for each in map(_id, parts) if each]
