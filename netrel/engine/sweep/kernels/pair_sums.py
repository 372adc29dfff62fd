"""The mean number of pairs that are apart, and how each step bears on it.

`kernels/pairs` explains entries. Summed over all sources, a state has three kinds of *cell*: the
pairs apart among the terminals to come; for each entry, the terminals to come that it never meets;
and for every two entries, the chance that they never meet. A cell's *gap* is its value if the
step's part is down, less that if it is up. Values are carried in two doubles, since a gap may be
tiny beside them.
"""

import numpy as np
from numpy import ndarray

from netrel.engine.sweep.kernels.fields import fused_multiply_add
from netrel.engine.sweep.kernels.pairs import NOWHERE
from netrel.engine.sweep.plan import DROPPED

Double = tuple[float, float]


def _sum(x: Double, y: Double) -> Double:
    head = x[0] + y[0]
    taken = head - x[0]
    tail = (x[0] - (head - taken)) + (y[0] - taken) + (x[1] + y[1])
    total = head + tail
    return total, tail - (total - head)


def _mean(low: Double, high: Double, up: float, down: float) -> tuple[float, float, float]:
    """Its two doubles, and the gap. Only the smaller probability is known to all its digits."""
    gap, gap_tail = _sum(low, (-high[0], -high[1]))
    weight = down if down < up else -up
    step = gap * weight
    step_tail = fused_multiply_add(gap, weight, -step) + gap_tail * weight
    head, tail = _sum(high if down < up else low, (step, step_tail))
    return head, tail, gap


def _apart(cells: ndarray, base: int, width: int, a: int, b: int) -> Double:
    if a == b:  # they have met, or both go NOWHERE
        return 0.0, 0.0
    if a < 0 or b < 0:
        return 1.0, 0.0
    cell = np.uint64(base + min(a, b) * width + abs(a - b))
    return cells[cell, 0], cells[cell, 1]


def _unmet(cells: ndarray, base: int, width: int, a: int, to_come: float) -> Double:
    if a < 0:
        return 0.0 if a == NOWHERE else to_come, 0.0
    cell = np.uint64(base + a * width)
    return cells[cell, 0], cells[cell, 1]


def backwards(
    offsets: ndarray,
    records: ndarray,
    first: ndarray,
    moves: ndarray,
    own: ndarray,
    is_terminal: ndarray,
    width: int,
    widest: int,
    chances: ndarray,
    gaps: ndarray,
) -> Double:
    """The mean number of pairs apart, in which dropped states count nothing. Fills `gaps`.

    `widest` is the most entries, or states, in a layer.
    """
    # Two layers. An entry has a row: its own cell, then one for each later entry of its state.
    cells, among = np.zeros((2 * widest * width, 2)), np.zeros((2, widest, 2))
    to_come, gap = 0.0, len(gaps)
    for level in range(len(chances) - 1, -1, -1):
        side, up, down = level & 1, chances[level, 0], chances[level, 1]
        here, below = side * widest * width, (1 - side) * widest * width
        base = first[offsets[level]]
        for state in range(offsets[level + 1] - 1, offsets[level] - 1, -1):
            entering = is_terminal[level] and own[state] != NOWHERE
            for entry in range(first[state + 1] - 1, first[state] - 1, -1):
                row, a, b = here + (entry - base) * width, moves[entry, 0], moves[entry, 1]
                for other in range(first[state + 1] - 1, entry, -1):
                    low = _apart(cells, below, width, a, moves[other, 0])
                    high = _apart(cells, below, width, b, moves[other, 1])
                    gap, cell = gap - 1, np.uint64(row + other - entry)
                    cells[cell, 0], cells[cell, 1], gaps[gap] = _mean(low, high, up, down)
                low = _unmet(cells, below, width, a, to_come)
                high = _unmet(cells, below, width, b, to_come)
                if entering:
                    low = _sum(low, (1.0, 0.0))
                    high = _sum(high, _apart(cells, below, width, b, own[state]))
                gap -= 1
                cells[row, 0], cells[row, 1], gaps[gap] = _mean(low, high, up, down)
            low = high = 0.0, 0.0
            if records[1, state] != DROPPED:
                a, b = records[0, state], records[1, state]
                low = among[1 - side, a, 0], among[1 - side, a, 1]
                high = among[1 - side, b, 0], among[1 - side, b, 1]
            if entering:
                low = _sum(low, (to_come, 0.0))
                high = _sum(high, _unmet(cells, below, width, own[state], to_come))
            gap, place = gap - 1, state - offsets[level]
            among[side, place, 0], among[side, place, 1], gaps[gap] = _mean(low, high, up, down)
        to_come += is_terminal[level]
    return among[0, 0, 0], among[0, 0, 1]


def forwards(
    offsets: ndarray,
    records: ndarray,
    first: ndarray,
    moves: ndarray,
    own: ndarray,
    is_terminal: ndarray,
    width: int,
    widest: int,
    chances: ndarray,
    gaps: ndarray,
) -> ndarray:
    """For each step, its gaps weighed by how often their cells count: its Birnbaum importance.

    A group that has left the frontier has no gaps, so nothing follows it.
    """
    cells, masses = np.zeros((2, widest * width)), np.zeros((2, widest))
    result, gap = np.zeros(len(chances)), 0
    masses[0, 0] = 1.0
    for level in range(len(chances)):
        side, base, total = level & 1, first[offsets[level]], 0.0
        here, below = cells[side], cells[1 - side]
        for state in range(offsets[level], offsets[level + 1]):
            mass, masses[side, state - offsets[level]] = masses[side, state - offsets[level]], 0.0
            total, gap = total + mass * gaps[gap], gap + 1
            if records[1, state] != DROPPED:
                masses[1 - side, records[0, state]] += mass * chances[level, 1]
                masses[1 - side, records[1, state]] += mass * chances[level, 0]
            new = own[state] if is_terminal[level] else NOWHERE
            if new != NOWHERE:
                below[new * width] += mass * chances[level, 0]
            for entry in range(first[state], first[state + 1]):
                for other in range(entry, first[state + 1]):
                    cell = np.uint64((entry - base) * width + other - entry)
                    weight, here[cell] = here[cell], 0.0
                    total, gap = total + weight * gaps[gap], gap + 1
                    for branch in range(2):
                        a, b = moves[entry, branch], moves[other, branch]
                        if a >= 0 and b >= 0 and (a != b or other == entry):
                            cell = np.uint64(min(a, b) * width + abs(a - b))
                            below[cell] += weight * chances[level, 1 - branch]
                    if other == entry and new != NOWHERE:
                        a = moves[entry, 1]
                        below[min(a, new) * width + abs(a - new)] += weight * chances[level, 0]
        result[level] = total
    return result
