"""Minimal cuts from a decision diagram, in time that grows only with a thin network's length.

A set of parts is followed through the diagram, and so is each set that lacks one of them. It is a
minimal cut if it alone fails. Once it meets one of the others it cannot be, and is given up.
"""

from collections.abc import Callable, Iterator, Mapping
from heapq import heappop, heappush
from typing import Any

from netrel.engine.replay.decision_diagram import Decisions

_FAILS, _WORKS = 1, 2
# The sets that have come the same way, as a list of `(earlier, part)`. A part of None adds nothing.
_Sets = list[tuple[Any, int | None]]
# Where the set has got to, where the smaller ones have, and the order that it may still gain.
_Place = tuple[int, frozenset[int], int]


def cuts(
    diagram: Decisions, orders: Mapping[int, int], max_order: int, tick: Callable[[], None]
) -> Iterator[list[int]]:
    """`orders` has what each part adds to a cut's order. `tick` may raise, to end a long search."""
    parts, low, high = (column.tolist() for column in diagram[:3])
    waiting: dict[_Place, _Sets] = {}
    heap: list[tuple[int, int, _Place]] = []
    found: _Sets = []

    def arrive(place: _Place, sets: _Sets | None, part: int | None) -> None:
        node, others, room = place
        if node == _WORKS or node in others or _FAILS in others or room < (node != _FAILS):
            return
        if node == _FAILS:
            found.append((sets, part))
            return
        if place not in waiting:
            heappush(heap, (-max(node, *others, 0), id(place), place))
        waiting.setdefault(place, []).append((sets, part))

    arrive((diagram.root, frozenset(), max_order), None, None)
    while heap:
        tick()
        top, _, place = heappop(heap)
        (node, others, room), part, sets = place, parts[-top], waiting.pop(place)
        if len(sets) == 1 and sets[0][1] is None:  # so that a long way with no choice is one step
            sets = sets[0][0]
        up, down = (high[node], low[node]) if parts[node] == part else (node, node)
        arrive(
            (up, frozenset(high[n] if parts[n] == part else n for n in others), room), sets, None
        )
        if up != down:
            fallen = frozenset([up, *(low[n] if parts[n] == part else n for n in others)])
            arrive((down, fallen, room - orders[part]), sets, part)
    return _listed(found)


def _listed(found: _Sets) -> Iterator[list[int]]:
    stack: list[tuple[_Sets | None, list[int]]] = [(found, [])]
    while stack:
        sets, members = stack.pop()
        if sets is None:
            yield members
        else:
            stack += [(rest, members if part is None else [part, *members]) for rest, part in sets]
