"""All pairs from one recorded sweep that has no terminals.

An *entry* is a state together with one of its groups. Going forwards, each source's probability
flows from entry to entry. Going backwards gives, for every two groups of a state, the chance
that they never meet. The two are multiplied where a target enters the frontier.

The kernels take real chances, or complex ones whose imaginary part carries the frequency.
"""

import numpy as np
from numpy import ndarray

from netrel.engine.circuit import ALWAYS
from netrel.engine.sweep.kernels.fields import KIND, LEAVING, PART, SLOT
from netrel.engine.sweep.plan import DROPPED, LINK, NODE

# Where an entry goes, if not to one of the next layer. A group that leaves the frontier goes to
# CLOSED less its label, so that two groups joined as they leave still go to one place.
NOWHERE, CLOSED = -1, -2


def _bit_count(bits: int) -> int:
    count = 0
    while bits:
        bits &= bits - 1
        count += 1
    return count


def live_labels(steps: ndarray, offsets: ndarray, records: ndarray) -> tuple[ndarray, ndarray]:
    """Each state's labels as a bit mask, and the number of entries before it."""
    total = offsets[-1]
    labels = np.zeros(total + 1, np.int64)
    for level in range(len(steps) - 1):
        kind, stay = steps[level, KIND], ~(steps[level, LEAVING] << 1)
        for state in range(offsets[level], offsets[level + 1]):
            low, high = records[0, state], records[1, state]
            if high == DROPPED:
                continue
            if_up = labels[state]
            if kind == NODE:
                if_up |= 2 << steps[level, SLOT]
            elif kind == LINK:
                if_up &= ~(1 << np.int64(records[3, state]))
            labels[offsets[level + 1] + low] = labels[state] & stay
            labels[offsets[level + 1] + high] = if_up & stay
    first = np.zeros(total + 2, np.int64)
    for state in range(total + 1):
        first[state + 1] = first[state] + _bit_count(labels[state])
    return labels, first


def entry_moves(
    steps: ndarray, offsets: ndarray, records: ndarray, labels: ndarray, first: ndarray
) -> tuple[ndarray, ndarray]:
    """Each entry's place in the next layer if the part is down and if up; and for each state
    of a node's step, the place of that node's own new group."""
    moves = np.empty((first[-1], 2), np.int32)
    own = np.empty(offsets[-1], np.int32)
    for level in range(len(steps)):
        kind, base = steps[level, KIND], first[offsets[level + 1]]
        for state in range(offsets[level], offsets[level + 1]):
            dropped = records[1, state] == DROPPED
            own[state] = NOWHERE
            if kind == NODE and not dropped:
                child, below = offsets[level + 1] + records[1, state], (2 << steps[level, SLOT]) - 1
                own[state] = first[child] - base + _bit_count(labels[child] & below)
            rest = labels[state]
            for entry in range(first[state], first[state + 1]):
                bit = rest & -rest
                rest ^= bit
                for branch in range(2):
                    if dropped or (branch == 0 and steps[level, PART] == ALWAYS):
                        moves[entry, branch] = NOWHERE
                        continue
                    if branch and kind == LINK and bit == 1 << np.int64(records[3, state]):
                        bit = 1 << np.int64(records[2, state])
                    child = offsets[level + 1] + records[branch, state]
                    place = first[child] - base + _bit_count(labels[child] & (bit - 1))
                    if not labels[child] & bit:
                        place = CLOSED - _bit_count(bit - 1)
                    moves[entry, branch] = place
    return moves, own


def state_masses(offsets: ndarray, records: ndarray, chances: ndarray) -> ndarray:
    mass = np.zeros(offsets[-1] + 1, chances.dtype)
    mass[0] = 1
    for level in range(len(chances)):
        for state in range(offsets[level], offsets[level + 1]):
            if records[1, state] != DROPPED:
                for branch in range(2):
                    child = offsets[level + 1] + records[branch, state]
                    mass[child] += mass[state] * chances[level, 1 - branch]
    return mass


def prospects(
    offsets: ndarray,
    first: ndarray,
    moves: ndarray,
    own: ndarray,
    chances: ndarray,
    apart: float,
    width: int,
    widest: int,
) -> ndarray:
    """For each entry of a node's step, the mean of a score that is `apart` if the entry's group
    never meets that node and `1 - apart` if it does. Dropped states score nothing."""
    result = np.zeros(first[-1], chances.dtype)
    # For an entry, one score for each later entry of the same state.
    scores = np.zeros((2, widest, width), chances.dtype)
    for level in range(len(chances) - 1, -1, -1):
        here, below = scores[level & 1], scores[1 - (level & 1)]
        base = first[offsets[level]]
        up, down = chances[level, 0], chances[level, 1]
        for state in range(offsets[level], offsets[level + 1]):
            for entry in range(first[state], first[state + 1]):
                for other in range(entry + 1, first[state + 1]):
                    score = 0 * up
                    for branch in range(2):
                        a, b = moves[entry, branch], moves[other, branch]
                        weight = up if branch else down
                        if a == NOWHERE:
                            continue
                        if a == b:
                            score += weight * (1 - apart)
                        elif a < 0 or b < 0:
                            score += weight * apart
                        else:
                            score += weight * below[min(a, b), abs(a - b)]
                    here[entry - base, other - entry] = score
                a, b = moves[entry, 1], own[state]
                if b != NOWHERE:
                    result[entry] = down * apart + up * below[min(a, b), abs(a - b)]
    return result


def spread(
    offsets: ndarray,
    first: ndarray,
    moves: ndarray,
    own: ndarray,
    mass: ndarray,
    prospect: ndarray,
    chances: ndarray,
    apart: float,
    widest: int,
    column_at: ndarray,
    sources: ndarray,
    result: ndarray,
) -> None:
    """Fill a row of `result` for each source (a rising list of steps) with its score against
    every later target. `column_at` gives a step's column, or -1 if it decides no target."""
    count = len(sources)
    flows = np.zeros((2, widest, count), chances.dtype)
    closed = np.zeros(count, chances.dtype)
    sums = np.zeros(count, chances.dtype)
    entered = 0
    for level in range(sources[0], len(chances)):
        here, below = flows[level & 1], flows[1 - (level & 1)]
        base, end = first[offsets[level]], first[offsets[level + 1]]
        if column_at[level] >= 0:
            for k in range(count):
                sums[k] = closed[k] * apart
            for entry in range(end - base):
                score = prospect[base + entry]
                for k in range(count):
                    sums[k] += here[entry, k] * score
            for k in range(entered):
                result[k, column_at[level]] = sums[k]
        for entry in range(end - base):
            for branch in range(2):
                place, weight = moves[base + entry, branch], chances[level, 1 - branch]
                if place >= 0:
                    for k in range(count):
                        below[np.uint64(place), k] += here[entry, k] * weight
                elif place != NOWHERE:
                    for k in range(count):
                        closed[k] += here[entry, k] * weight
            for k in range(count):
                here[entry, k] = 0
        if entered < count and sources[entered] == level:
            closed[entered] = chances[level, 1]
            for state in range(offsets[level], offsets[level + 1]):
                if own[state] != NOWHERE:
                    below[own[state], entered] += mass[state] * chances[level, 0]
            entered += 1
