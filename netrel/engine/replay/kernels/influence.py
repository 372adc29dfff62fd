"""Every step's Birnbaum importance from one forward and one backward pass over a diagram."""

import math

import numpy as np
from numpy import ndarray

from netrel.engine.sweep.kernels.fields import fused_multiply_add
from netrel.engine.sweep.plan import FAILS

# A layer's array starts with cells for the three ends, so that a child indexes it without a test.
_ENDS = 3
BITS = 28  # in a digit of a fixed-point number


def _sum(x: float, x_tail: float, y: float, y_tail: float) -> tuple[float, float]:
    """Add two double-double numbers (Knuth's two-sum)."""
    head = x + y
    taken = head - x
    tail = (x - (head - taken)) + (y - taken) + (x_tail + y_tail)
    total = head + tail
    return total, tail - (total - head)


def forwards(
    offsets: ndarray, low: ndarray, high: ndarray, chances: ndarray, widest: int
) -> tuple[ndarray, ndarray]:
    """Each state's probability, and that of having failed before each step."""
    levels = len(offsets) - 1
    failed = np.zeros(levels)

    mass = np.empty(offsets[levels])
    layer = np.zeros(widest + _ENDS)
    layer[_ENDS] = 1.0
    for level in range(levels):
        start, count = offsets[level], offsets[level + 1] - offsets[level]
        up, down = chances[level, 0], chances[level, 1]
        failed[level] = layer[FAILS + _ENDS]
        masses, lows, highs = mass[start:], low[start:], high[start:]
        for i in range(count):
            masses[i] = layer[i + _ENDS]
            layer[i + _ENDS] = 0.0
        for i in range(count):
            layer[np.uint64(lows[i] + _ENDS)] += masses[i] * down
            layer[np.uint64(highs[i] + _ENDS)] += masses[i] * up

    return mass, failed


def in_two_doubles(
    offsets: ndarray, low: ndarray, high: ndarray, chances: ndarray, widest: int, mass: ndarray
) -> tuple[ndarray, ndarray, ndarray]:
    """Importances, the chance of failing later if up, and the size of what was subtracted."""
    levels = len(offsets) - 1
    birnbaum, down_if_up, terms = np.zeros(levels), np.zeros(levels), np.zeros(levels)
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
        down_if_up[level] = if_up
    return birnbaum, down_if_up, terms


def in_fixed_point(
    offsets: ndarray,
    low: ndarray,
    high: ndarray,
    chances: ndarray,
    widest: int,
    mass: ndarray,
    digits: int,
) -> ndarray:
    """Importances again, with chances of failure as a whole digit and the rest after the point."""
    birnbaum = np.zeros(len(offsets) - 1)
    fails = np.zeros((2, widest + _ENDS, digits), np.int32)
    fails[0, FAILS + _ENDS, 0] = fails[1, FAILS + _ENDS, 0] = 1
    gap = np.zeros(digits + 3, np.int64)  # after three zeros, so that shifting needs no test
    for level in range(len(offsets) - 2, -1, -1):
        up, down = chances[level, 0], chances[level, 1]
        # The smaller probability is exactly three digits, of which the first is at place `shift`.
        rest, shift = min(up, down), 0
        while 0 < rest < 1:
            rest, shift = rest * 2.0**BITS, shift + 1
        whole = math.floor(rest)
        tail = np.int64((rest - whole) * 2.0 ** (2 * BITS))
        sign = 1 if down < up else -1
        a, b, c = sign * np.int64(whole), sign * (tail >> BITS), sign * (tail & (1 << BITS) - 1)
        below, here = fails[level & 1], fails[1 - (level & 1)]
        for i in range(offsets[level + 1] - offsets[level]):
            state = offsets[level] + i
            lo, hi = np.uint64(low[state] + _ENDS), np.uint64(high[state] + _ENDS)
            base, at = hi if down < up else lo, np.uint64(i + _ENDS)
            for k in range(np.uint64(digits)):
                gap[k + np.uint64(3)] = below[lo, k] - below[hi, k]
            carry = 0
            for place in range(digits - 1, -1, -1):
                j = max(place - shift + 3, 2)
                carry += (
                    a * gap[np.uint64(j)] + b * gap[np.uint64(j - 1)] + c * gap[np.uint64(j - 2)]
                )
                carry += below[base, np.uint64(place)]
                here[at, np.uint64(place)] = carry & (1 << BITS) - 1 if place else carry
                carry >>= BITS
            # Leading digits cancel exactly, and later ones cannot cancel what is left.
            value, scale = 0.0, 2.0**BITS
            for k in range(3, digits + 3 if lo != hi else 0):
                value, scale = value * 2.0**BITS + gap[np.uint64(k)], scale * 2.0**-BITS
                if abs(value) > 2.0**52:
                    break
            birnbaum[level] += mass[state] * (value * scale)
    return birnbaum
