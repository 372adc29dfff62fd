"""Knuth's Simpath sweep over states of one word. A count is a row of digits."""

import numpy as np
from numpy import ndarray

# What a slot's node is to the pieces of path chosen so far. From PAIRED on, it is one end of
# a piece whose other end is in slot `value - PAIRED`.
UNUSED, INTERIOR, TERMINAL_END, PAIRED = 0, 1, 2, 3
# A digit times a factor must fit in a word.
BITS, MOST_FACTOR = 52, 1 << 10
TOO_MANY_STATES, TOO_FEW_DIGITS = -1, -2
_SCATTER = 0x2545F4914F6CDD1D


def sweep(steps: ndarray, bits: int, most_states: int, total: ndarray) -> int:
    """Add the number of paths to the digits in `total`. Returns the states visited.

    A step is a link: its two slots, the terminals' marks to set first, whether both terminals are
    in, the slots that close, the number of paths that it stands for, and the ends that are then
    left with one link (1 for the first and 2 for the second).
    """
    field, digits, ones = (1 << bits) - 1, len(total), 0
    for shift in range(0, 64 - bits, bits):
        ones |= 1 << shift
    # Row 0 gathers the finished paths, so that 0 in the table means empty.
    states, ways = np.zeros(2, np.int64), np.zeros((2, digits), np.int64)
    children, sums, table = states.copy(), ways.copy(), np.zeros(0, np.int32)
    ways[1, 0], count, visited = 1, 1, 0
    for step in range(len(steps)):
        slot, other, marks, complete, closing, factor, spent = steps[step]
        visited += count
        if visited > most_states:
            return TOO_MANY_STATES
        u, v, size = bits * slot, bits * other, 4
        while 1 << size < 4 * count:
            size += 1
        if len(children) < 2 * count + 2:  # fresh memory is slow, so two sets of arrays take turns
            children, sums = np.empty(4 * count, np.int64), np.empty((4 * count, digits), np.int64)
        if len(table) < 1 << size:
            table = np.empty(1 << size, np.int32)
        table[: 1 << size] = 0
        sums[0], made = total, 1
        for row in range(1, count + 1):
            for taken in range(2):
                child, place = states[row] | marks, -1
                if taken:
                    a, b = child >> u & field, child >> v & field
                    if a == INTERIOR or b == INTERIOR or a == PAIRED + other:
                        continue
                    child = child & ~(field << u | field << v) | INTERIOR << u | INTERIOR << v
                    if complete and a == TERMINAL_END and b == TERMINAL_END:
                        if child & ~ones:
                            continue
                        place = 0
                    a, b = a if a else PAIRED + slot, b if b else PAIRED + other
                    for end, far in ((a, b), (b, a)):
                        if end >= PAIRED:  # the far end of each piece learns of the other's
                            shift = (end - PAIRED) * bits
                            child = child & ~(field << shift) | far << shift
                if place:
                    if child & closing & ~ones:
                        continue
                    child &= ~closing
                    if spent & 1 and not child >> u & field:
                        child |= INTERIOR << u
                    if spent & 2 and not child >> v & field:
                        child |= INTERIOR << v
                    at = np.uint64(child) * np.uint64(_SCATTER) >> np.uint64(64 - size)
                    while table[at] and children[table[at]] != child:
                        at = (at + np.uint64(1)) & np.uint64((1 << size) - 1)
                    if not table[at]:
                        table[at], children[made] = made, child
                        for digit in range(digits):
                            sums[made, digit] = 0
                        made += 1
                    place = int(table[at])
                carry, times = 0, factor if taken else 1
                for digit in range(digits):
                    carry += sums[place, digit] + ways[row, digit] * times
                    sums[place, digit] = carry & (1 << BITS) - 1
                    carry >>= BITS
                if carry:
                    return TOO_FEW_DIGITS
        total[:] = sums[0]
        states, children, ways, sums, count = children, states, sums, ways, made - 1
        if not count:
            break
    return visited
