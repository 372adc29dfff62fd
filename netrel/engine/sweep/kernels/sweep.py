"""The inner loops of the compiled frontier sweep (Hardy, Lucet and Limnios, 2007).

A state packs into one or a few 63-bit words. Each slot has a *lane* with its node's label: 0 if
the node is down, else one more than the slot of the member of its group that leaves the frontier
last. Equal partitions thus have equal labels, and a node can leave without any relabelling.
Word 0 starts with one *mark* bit a label, set if the group holds a terminal, and then the flags
of shared parts that are down.

States are handled in chunks, one simple loop after another, so that LLVM can vectorise the loops
and the hash table's cache misses overlap.
"""

import numpy as np
from numpy import ndarray

from netrel.engine.circuit import ALWAYS
from netrel.engine.sweep.kernels.fields import (
    CHUNK,
    COMPLETE,
    FRAIL,
    FREED,
    KIND,
    LEAVING,
    NEEDS,
    OPEN,
    OTHER,
    PART,
    ROLE,
    SAME,
    SLOT,
    prefetch,
)
from netrel.engine.sweep.kernels.one_way import follow
from netrel.engine.sweep.plan import DROPPED, FAILS, LINK, NODE, SHARED, WORKS

_MIX = np.uint64(0x9E3779B97F4A7C15)


def table_size(states: int) -> int:
    size = 16
    while size < 3 * states:
        size *= 2
    return size


def _enter(
    step: ndarray, lanes: ndarray, keys: ndarray, start: int, count: int, children: ndarray
) -> None:
    """Children of a node or a shared part: the down ones, then from `CHUNK` on the up ones."""
    slot = step[SLOT]
    for word in range(len(keys)):
        if_down = if_up = 0
        if step[KIND] == NODE:
            if word == lanes[slot, 0]:
                if_up = (slot + 1) << lanes[slot, 1]
            if word == 0 and step[ROLE]:
                if_up |= 2 << slot
        elif word == 0:
            if_down = 2 << (len(lanes) + slot)
        source, low, high = keys[word, start:], children[word], children[word, CHUNK:]
        for i in range(count):
            low[i] = source[i] | if_down
            high[i] = source[i] | if_up


def _join(
    step: ndarray,
    lanes: ndarray,
    bits: int,
    masks: ndarray,
    rank: ndarray,
    keys: ndarray,
    start: int,
    count: int,
    children: ndarray,
    fate: ndarray,
    kept: ndarray,
    lost: ndarray,
    labels: ndarray,
) -> None:
    """Children of a link. Where it joins two groups, label `lost` becomes label `kept`."""
    lane = (1 << bits) - 1
    needs = step[NEEDS] << (len(lanes) + 1)
    first = keys[0, start:]
    tails, tail_shift = keys[lanes[step[SLOT], 0], start:], lanes[step[SLOT], 1]
    heads, head_shift = keys[lanes[step[OTHER], 0], start:], lanes[step[OTHER], 1]
    for i in range(count):
        a, b = tails[i] >> tail_shift & lane, heads[i] >> head_shift & lane
        joins = -np.int64((a != 0) & (b != 0) & (a != b) & (first[i] & needs == 0))
        later = a if rank[np.uint64(a)] > rank[np.uint64(b)] else b
        kept[i], lost[i] = later & joins, (a ^ b ^ later) & joins

    for word in range(len(keys)):
        ones, stay = masks[0, word], masks[1, word]
        top = ones << (bits - 1)
        rest = top - ones
        source, low, high = keys[word, start:], children[word], children[word, CHUNK:]
        for i in range(count):
            # Find all lanes that hold `lost` at once: only there does adding `rest` not carry.
            differs = source[i] ^ lost[i] * ones
            matches = (~(((differs & rest) + rest) | differs) & top) >> (bits - 1)
            low[i] = source[i] & stay
            high[i] = (source[i] ^ matches * (lost[i] ^ kept[i])) & stay

    all_marks = (2 << len(lanes)) - 1
    leaving, complete = step[LEAVING] << 1, step[COMPLETE] != 0
    low, high, high_fate = children[0], children[0, CHUNK:], fate[CHUNK:]
    for i in range(count):
        mark = high[i] >> lost[i] & 1
        key = high[i] ^ (mark << lost[i]) | (mark << kept[i])
        high[i] = key
        marks = key & all_marks
        ended = FAILS if marks & leaving else OPEN
        high_fate[i] = WORKS if complete & (marks & (marks - 1) == 0) else ended
        ended = FAILS if low[i] & leaving else OPEN
        fate[i] = ended if kept[i] else SAME

    for slot in (step[SLOT], step[OTHER]):
        if step[FRAIL] and (step[LEAVING] | step[FRAIL]) >> slot & 1:
            source, shift = keys[lanes[slot, 0], start:], lanes[slot, 1]
            low, high = labels[0], labels[0, CHUNK:]
            for i in range(count):
                low[i] = source[i] >> shift & lane
                high[i] = kept[i] if kept[i] else low[i]
            for half in (0, CHUNK):
                _forget(step[FRAIL] << 1, bits, masks[0], children, labels, half, count)


def _forget(
    frail: int,
    bits: int,
    every_lane: ndarray,
    children: ndarray,
    labels: ndarray,
    half: int,
    count: int,
) -> None:
    """A node that is alone, and has one link to come, can carry nothing: take it as down."""
    label, members, first = labels[0, half:], labels[1], children[0, half:]
    for i in range(count):
        members[i] = 2 - 2 * ((frail & ~first[i]) >> label[i] & 1)
    for clear in (False, True):
        for word in range(len(children)):
            ones, child = every_lane[word], children[word, half:]
            top = ones << (bits - 1)
            rest = top - ones
            for i in range(count):
                differs = child[i] ^ label[i] * ones
                matches = (~(((differs & rest) + rest) | differs) & top) >> (bits - 1)
                if clear:
                    child[i] ^= matches * label[i] if members[i] == 1 else 0
                else:
                    members[i] += (matches != 0) + (matches & (matches - 1) != 0)


def advance(
    steps: ndarray,
    chances: ndarray,
    lanes: ndarray,
    bits: int,
    one_way: bool,
    masks: ndarray,
    rank: ndarray,
    keys: ndarray,
    weights: ndarray,
    table: ndarray,
    totals: ndarray,
    threshold: float,
    offsets: ndarray,
    records: ndarray,
    level: int,
    count: int,
    allowance: int,
) -> tuple[int, int, bool]:
    """Sweep from `level` until the end, or until the buffers or the allowance of states run out.

    `keys` and `weights` (probability, and its slope for the failure frequency) hold two layers,
    used in turn. `records`, unless empty, gets each state's down and up child and, if it has four
    rows, the labels kept and lost. Returns the next level, its number of states, and whether
    any state that mattered was dropped.
    """
    words = keys.shape[1]
    children = np.empty((words, 2 * CHUNK), np.int64)
    scratch = np.zeros((8, 2 * CHUNK), np.int64)
    fate, kept, lost, pending, cells = scratch[0], scratch[1], scratch[2], scratch[3], scratch[4]
    hashes, labels = scratch[5], scratch[6:]
    shares = np.empty((2, 2 * CHUNK))
    mass, slope = shares[0], shares[1]
    sums = np.empty((3, 2))
    lossy = False

    while level < len(steps) and allowance > 0 and 2 * count <= keys.shape[2]:
        if len(records) and offsets[level] + count > records.shape[1]:
            break
        step = steps[level]
        up, down, frequency = chances[level, 0], chances[level, 1], chances[level, 2]
        old_keys, new_keys = keys[level & 1], keys[1 - (level & 1)]
        old_weights, new_weights = weights[level & 1], weights[1 - (level & 1)]
        is_link, certain = step[KIND] == LINK, step[PART] == ALWAYS
        size = table_size(count)
        if is_link:
            for cell in range(size):
                table[cell] = -1
            for word in range(words):
                masks[1, word] = -1
            masks[1, 0] = ~(step[FREED] << (len(lanes) + 1))
            for slot in (step[SLOT], step[OTHER]):
                if step[LEAVING] >> slot & 1:
                    masks[1, lanes[slot, 0]] &= ~(((1 << bits) - 1) << lanes[slot, 1])
        elif step[KIND] == NODE:
            rank[step[SLOT] + 1] = 64 * step[OTHER] + step[SLOT]
        for end in range(3):
            sums[end, 0] = sums[end, 1] = 0.0

        made = 0
        for start in range(0, count, CHUNK):
            n = min(CHUNK, count - start)
            if one_way and step[KIND] != SHARED:
                follow(step, lanes, old_keys, start, n, children, fate)
            elif is_link:
                _join(
                    step, lanes, bits, masks, rank, old_keys, start, n, children, fate, kept, lost,
                    labels,
                )  # fmt: skip
            else:
                _enter(step, lanes, old_keys, start, n, children)
                for i in range(2 * CHUNK):
                    fate[i] = OPEN

            parents = old_weights[start:]
            for i in range(n):
                p, d = parents[i, 0], parents[i, 1]
                same = fate[i] == SAME
                mass[i] = p * down
                slope[i] = d * down + p * frequency
                mass[CHUNK + i] = p if same else p * up
                slope[CHUNK + i] = d if same else d * up - p * frequency
                if certain:
                    fate[i] = SAME
            if threshold > 0:
                for i in range(n):
                    if parents[i, 0] < threshold:
                        lossy |= (parents[i, 0] != 0) | (parents[i, 1] != 0)
                        fate[i], fate[CHUNK + i] = SAME, DROPPED
                        mass[CHUNK + i] = parents[i, 0]

            waiting = 0
            for half in (0, CHUNK):
                for j in range(np.uint64(half), np.uint64(half + n)):
                    pending[np.uint64(waiting)] = j
                    waiting += fate[j] == OPEN
            if step[LEAVING] or step[COMPLETE] or threshold > 0:
                _add_up(fate, mass, slope, n, sums)

            if is_link:
                _locate(children, n, hashes, pending, waiting, cells, table, size)
            made = _store(
                children, mass, slope, fate, pending, waiting, cells, table, size if is_link else 0,
                new_keys, new_weights, made,
            )  # fmt: skip

            if len(records):
                at = offsets[level] + start
                low, high = records[0, at:], records[1, at:]
                for i in range(n):
                    high[i] = fate[CHUNK + i]
                    low[i] = fate[CHUNK + i] if fate[i] == SAME else fate[i]
                if len(records) == 4:
                    for i in range(n):
                        records[2, at + i], records[3, at + i] = kept[i], lost[i]

        for end in range(3):
            totals[end, 0] += sums[end, 0]
            totals[end, 1] += sums[end, 1]
        offsets[level + 1] = offsets[level] + count
        allowance -= count
        level, count = level + 1, made
    return level, count, lossy


def _add_up(fate: ndarray, mass: ndarray, slope: ndarray, count: int, sums: ndarray) -> None:
    works = works_slope = fails = fails_slope = dropped = 0.0
    for half in (0, CHUNK):
        for j in range(np.uint64(half), np.uint64(half + count)):
            if (fate[j] < 0) & (fate[j] != SAME):
                works += mass[j] if fate[j] == WORKS else 0.0
                works_slope += slope[j] if fate[j] == WORKS else 0.0
                fails += mass[j] if fate[j] == FAILS else 0.0
                fails_slope += slope[j] if fate[j] == FAILS else 0.0
                dropped += mass[j] if fate[j] == DROPPED else 0.0
    sums[WORKS, 0] += works
    sums[WORKS, 1] += works_slope
    sums[FAILS, 0] += fails
    sums[FAILS, 1] += fails_slope
    sums[DROPPED, 0] += dropped


def _locate(
    children: ndarray,
    count: int,
    hashes: ndarray,
    pending: ndarray,
    waiting: int,
    cells: ndarray,
    table: ndarray,
    size: int,
) -> None:
    """Find the table cell at which each open child's search starts, and ask for it early."""
    for half in (0, CHUNK):
        mixed = hashes[half:]
        for word in range(len(children)):
            source = children[word, half:]
            for i in range(count):
                value = np.uint64(source[i] ^ (mixed[i] if word else 0)) * _MIX
                mixed[i] = (value ^ (value >> np.uint64(32))) * _MIX
    for k in range(waiting):
        cells[k] = hashes[np.uint64(pending[k])] >> 32 & (size - 1)
        prefetch(table, cells[k])


def _store(
    children: ndarray,
    mass: ndarray,
    slope: ndarray,
    fate: ndarray,
    pending: ndarray,
    waiting: int,
    cells: ndarray,
    table: ndarray,
    size: int,
    keys: ndarray,
    weights: ndarray,
    made: int,
) -> int:
    """Add the open children to the next layer, merging equal ones unless `size` is 0."""
    words = len(keys)
    for k in range(waiting):
        j = np.uint64(pending[k])
        index = -1
        if size:
            cell = cells[k]
            while True:
                index = table[np.uint64(cell)]
                if index < 0:
                    table[np.uint64(cell)] = made
                    break
                if keys[0, np.uint64(index)] == children[0, j]:
                    word = 1
                    while word < words and keys[word, np.uint64(index)] == children[word, j]:
                        word += 1
                    if word == words:
                        break
                cell = (cell + 1) & (size - 1)
        if index < 0:
            at = np.uint64(made)
            keys[0, at] = children[0, j]
            word = 1
            while word < words:
                keys[word, at] = children[word, j]
                word += 1
            weights[at, 0], weights[at, 1] = mass[j], slope[j]
            fate[j] = made
            made += 1
        else:
            weights[np.uint64(index), 0] += mass[j]
            weights[np.uint64(index), 1] += slope[j]
            fate[j] = index
    return made
