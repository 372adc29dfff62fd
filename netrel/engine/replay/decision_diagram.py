"""A recorded sweep or tree, reduced to a decision diagram that can be replayed with any chances."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray

from netrel import progress
from netrel.engine.circuit import Chance
from netrel.engine.sweep.plan import Diagram

# The first three nodes are the ends, in the order of DROPPED, FAILS and WORKS.
ENDS = 3
# Whole numbers stand for chances with this many bits after the point, which a float can still hold.
_BITS = 1000


class Decisions(NamedTuple):
    """Node i goes to `high[i]` if `parts[i]` is up, and else to `low[i]`. Both come before it."""

    parts: ndarray
    low: ndarray
    high: ndarray
    layers: list[slice]  # no node rests on another of its own layer
    root: int

    def fold(self, works: Any, fails: Any, decide: Callable[[int, Any, Any], Any]) -> Any:
        """The root's value in any arithmetic. `decide` takes a part and its two ways' values."""
        values = [works, fails, works]
        for part, low, high in zip(*(column[ENDS:].tolist() for column in self[:3]), strict=True):
            if not len(values) % 1000:
                progress.report("Replaying the sweep", len(values) / len(self.parts))
            values.append(decide(part, values[high], values[low]))
        return values[self.root]

    def influences(
        self, chances: Sequence[Chance], precise: bool
    ) -> Iterator[tuple[int, float, float]]:
        """Each part with its Birnbaum importance, and the chance of down if it is up.

        An importance is a difference of two chances that may agree in any number of digits, so
        `precise` works in long whole numbers.
        """
        one = 1 << _BITS if precise else 1.0
        parts, which = np.unique(self.parts[ENDS:], return_inverse=True)
        down = np.array(
            [_fixed(chances[p]) if precise else chances[p].down for p in parts.tolist()],
            object if precise else float,
        )
        which = np.append([0] * ENDS, which)

        def times(first: Any, second: Any) -> Any:
            return first * second >> _BITS if precise else first * second

        fails, mass, gaps = (np.zeros(len(which), down.dtype) for _ in range(3))
        fails[1], mass[self.root] = one, one
        for layer in self.layers:
            high = fails[self.high[layer]]
            gaps[layer] = fails[self.low[layer]] - high
            fails[layer] = high + times(gaps[layer], down[which[layer]])
        for layer in reversed(self.layers):
            falling = times(mass[layer], down[which[layer]])
            np.add.at(mass, self.low[layer], falling)
            np.add.at(mass, self.high[layer], mass[layer] - falling)
        birnbaum = np.zeros(len(parts), down.dtype)
        np.add.at(birnbaum, which[ENDS:], times(mass[ENDS:], gaps[ENDS:]))
        if_up = fails[self.root] - times(birnbaum, down)
        noise = len(which) ** 2 if precise else 0.0
        for part, decisive, rest in zip(parts.tolist(), birnbaum, if_up, strict=True):
            yield (
                part,
                *(float(value / one) if value > noise else 0.0 for value in (decisive, rest)),
            )  # type: ignore[misc]


def _fixed(chance: Chance) -> int:
    """Only the smaller of the two probabilities is known to all its digits."""
    up, down, _ = chance
    return int(math.ldexp(down, _BITS)) if down < up else (1 << _BITS) - int(math.ldexp(up, _BITS))


def reduced(diagram: Diagram) -> Decisions:
    """Merge the states of a layer that decide alike, and pass over those that decide nothing."""
    ends = np.arange(ENDS)
    columns, layers, count = [(np.full(ENDS, -1), ends, ends)], [], ENDS
    below = (
        ends  # the nodes of the next layer's states, then of the ends, which count from the back
    )
    for level in reversed(range(len(diagram.offsets) - 1)):
        span = slice(*diagram.offsets[level : level + 2])
        low, high = below[diagram.low[span]], below[diagram.high[span]]
        nodes, deciding = high.copy(), np.flatnonzero(low != high)
        if len(deciding):
            low, high = low[deciding], high[deciding]
            keys = low * count + high
            if isinstance(diagram.parts, list):
                parts = np.full(len(deciding), diagram.parts[level])
            else:
                parts = diagram.parts[span][deciding]
                keys = parts * len(keys) + np.unique(keys, return_inverse=True)[1]
            _, first, places = np.unique(keys, return_index=True, return_inverse=True)
            columns.append((parts[first], low[first], high[first]))
            nodes[deciding] = count + places
            layers.append(slice(count, count + len(first)))
            count += len(first)
        below = np.append(nodes, ends)
    parts, low, high = map(np.concatenate, zip(*columns, strict=True))
    return Decisions(parts, low, high, layers, int(below[0]))
