"""Every step's Birnbaum importance from one forward and one backward pass over a diagram."""

import numpy as np
from numpy import ndarray

from netrel.engine.kernels.jit import fused_multiply_add, kernel
from netrel.engine.plan import FAILS

# A layer's array starts with cells for the three ends, so that a child indexes it without a test.
_ENDS = 3


@kernel
def _sum(x: float, x_tail: float, y: float, y_tail: float) -> tuple[float, float]:
    """Add two double-double numbers (Knuth's two-sum)."""
    head = x + y
    taken = head - x
    tail = (x - (head - taken)) + (y - taken) + (x_tail + y_tail)
    total = head + tail
    return total, tail - (total - head)


@kernel
def step_influences(
    offsets: ndarray, low: ndarray, high: ndarray, chances: ndarray
) -> tuple[ndarray, ndarray, ndarray]:
    """For each step: its Birnbaum importance, the chance of down if its part is up, and the size
    of the terms whose difference the importance is.

    Those terms can agree in twenty digits, so chances of failure are carried in two doubles.
    """
    levels = len(offsets) - 1
    widest = 1
    for level in range(levels):
        widest = max(widest, offsets[level + 1] - offsets[level])
    birnbaum, down_if_up, terms = np.zeros(levels), np.zeros(levels), np.zeros(levels)

    mass = np.empty(offsets[levels])
    layer = np.zeros(widest + _ENDS)
    layer[_ENDS] = 1.0
    for level in range(levels):
        start, count = offsets[level], offsets[level + 1] - offsets[level]
        up, down = chances[level, 0], chances[level, 1]
        down_if_up[level] = layer[FAILS + _ENDS]
        masses, lows, highs = mass[start:], low[start:], high[start:]
        for i in range(count):
            masses[i] = layer[i + _ENDS]
            layer[i + _ENDS] = 0.0
        for i in range(count):
            layer[np.uint64(lows[i] + _ENDS)] += masses[i] * down
            layer[np.uint64(highs[i] + _ENDS)] += masses[i] * up

    fails = np.zeros((2, widest + _ENDS, 2))
    fails[0, FAILS + _ENDS, 0] = fails[1, FAILS + _ENDS, 0] = 1.0
    for level in range(levels - 1, -1, -1):
        start, count = offsets[level], offsets[level + 1] - offsets[level]
        up, down = chances[level, 0], chances[level, 1]
        # Only the smaller of the two probabilities is known to all its digits.
        weight = down if down < up else -up
        masses, lows, highs = mass[start:], low[start:], high[start:]
        below, here = fails[level & 1], fails[1 - (level & 1)]
        difference = if_up = size = 0.0
        for i in range(count):
            lo, hi = np.uint64(lows[i] + _ENDS), np.uint64(highs[i] + _ENDS)
            gap, gap_tail = _sum(below[lo, 0], below[lo, 1], -below[hi, 0], -below[hi, 1])
            step = gap * weight
            step_tail = fused_multiply_add(gap, weight, -step) + gap_tail * weight
            base = hi if down < up else lo
            head, tail = _sum(below[base, 0], below[base, 1], step, step_tail)
            here[i + _ENDS, 0], here[i + _ENDS, 1] = head, tail
            difference += masses[i] * gap
            if_up += masses[i] * below[hi, 0]
            size += masses[i] * below[lo, 0] * (lo != hi)
        birnbaum[level], terms[level] = difference, size
        down_if_up[level] += if_up
    return birnbaum, down_if_up, terms
