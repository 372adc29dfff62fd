"""Beam search for an order of the nodes with a narrow frontier (vertex separation)."""

import numpy as np
from numpy import ndarray

# How many steps ahead a partial order's present width is assumed to last.
_LOOKAHEAD = 6.0


def _outermost_first(offsets: ndarray, adjacent: ndarray, start: int) -> ndarray:
    """The nodes of a connected graph by falling distance from `start`."""
    count = len(offsets) - 1
    queue = np.empty(count, np.int64)
    seen = np.zeros(count, np.int64)
    queue[count - 1], seen[start], free = start, 1, count - 2
    for at in range(count - 1, -1, -1):
        for edge in range(offsets[queue[at]], offsets[queue[at] + 1]):
            if not seen[adjacent[edge]]:
                seen[adjacent[edge]] = 1
                queue[free] = adjacent[edge]
                free -= 1
    return queue


def _sift(scores: ndarray, moves: ndarray, score: float, move: int) -> None:
    """Replace the worst of a max-heap of moves."""
    at = 0
    while 2 * at + 1 < len(scores):
        child = 2 * at + 1
        if child + 1 < len(scores) and scores[child + 1] > scores[child]:
            child += 1
        if scores[child] <= score:
            break
        scores[at], moves[at] = scores[child], moves[child]
        at = child
    scores[at], moves[at] = score, move


def search(
    offsets: ndarray,
    adjacent: ndarray,
    salt: ndarray,
    first: int,
    beam: int,
    price: ndarray,
    robust: float,
) -> tuple[ndarray, ndarray, float]:
    """The best order found for a connected graph, the width after each node, and their cost.

    A frontier costs the `price` of its width, times `robust` for each node in it that has more than
    one link to come. The order is empty if every order gets wider than there are prices.
    """
    count = len(offsets) - 1
    words = (count + 31) // 32
    most = len(price) - 2

    # Two generations of partial orders. Each knows its placed nodes (as bits and as a hash), its
    # frontier, and how many unplaced neighbours each frontier node has.
    placed = np.zeros((2, beam, words), np.int64)
    frontier = np.empty((2, beam, most + 2), np.int32)
    waiting = np.empty((2, beam, most + 2), np.int32)
    width = np.zeros((2, beam), np.int64)
    signature = np.zeros((2, beam), np.int64)
    cost = np.zeros((2, beam))
    history = np.empty((count, beam, 3), np.int32)  # parent, node, width

    scores = np.empty(beam)
    moves = np.empty(beam, np.int64)
    touching = np.zeros(count, np.int64)
    closing = np.zeros(count, np.int64)
    thinning = np.zeros(count, np.int64)
    candidates = np.empty(count, np.int64)
    seen_signature = np.zeros(64 * beam, np.int64)
    seen_score = np.zeros(64 * beam)

    # Orders start from nodes spread around the rim, where a sweep starts narrow.
    rim = _outermost_first(offsets, adjacent, first)
    far_rim = _outermost_first(offsets, adjacent, rim[0])
    size = 0
    for step in range(count):
        old, new = step & 1, 1 - (step & 1)
        for entry in range(beam):
            scores[entry], moves[entry] = np.inf, -1
        if step == 0:
            starts = min(beam, count)
            for entry in range(starts):
                moves[entry] = (far_rim if entry & 1 else rim)[(entry & ~1) * count // starts]
        for entry in range(size):
            found = 0
            open_links = frail = 0
            for at in range(width[old, entry]):
                node = frontier[old, entry, at]
                left = int(waiting[old, entry, at])
                open_links += left
                frail += left == 1
                for edge in range(offsets[node], offsets[node + 1]):
                    other = adjacent[edge]
                    if not placed[old, entry, other >> 5] >> (other & 31) & 1:
                        if not touching[other]:
                            candidates[found] = other
                            found += 1
                        touching[other] += 1
                        closing[other] += left == 1
                        thinning[other] += left == 2
            # A node that does not widen the frontier can be taken at once without loss.
            free, free_growth = -1, 1
            for at in range(found):
                node = candidates[at]
                change = int(offsets[node + 1] - offsets[node] > touching[node]) - closing[node]
                if change < free_growth:
                    free, free_growth = node, change
            for at in range(found):
                node = candidates[at]
                onward = offsets[node + 1] - offsets[node] - touching[node]
                wide = width[old, entry] + (onward > 0) - closing[node]
                links = open_links - touching[node] + onward
                sturdy = wide - (frail - closing[node] + thinning[node] + (onward == 1))
                touching[node] = closing[node] = thinning[node] = 0
                if (free >= 0 and node != free) or wide > most:
                    continue
                score = cost[old, entry] + price[wide] * robust**sturdy * _LOOKAHEAD * links / (
                    wide + 1
                )
                if score < scores[0]:
                    key = signature[old, entry] ^ salt[node]
                    cell = (key >> 8) & (64 * beam - 1)
                    if seen_signature[cell] != key or score < seen_score[cell]:
                        seen_signature[cell], seen_score[cell] = key, score
                        _sift(scores, moves, score, entry * count + node)

        size = 0
        for choice in range(beam):
            if moves[choice] < 0:
                continue
            entry, node = moves[choice] // count, moves[choice] % count
            key = signature[old, entry] ^ salt[node]
            cell = (key >> 8) & (64 * beam - 1)
            if step and seen_signature[cell] == key and seen_score[cell] < scores[choice]:
                continue  # a cheaper order of the same nodes came later
            for word in range(words):
                placed[new, size, word] = placed[old, entry, word]
            placed[new, size, node >> 5] |= 1 << (node & 31)
            onward = 0
            for edge in range(offsets[node], offsets[node + 1]):
                other = adjacent[edge]
                touching[other] = 1
                onward += not placed[new, size, other >> 5] >> (other & 31) & 1
            wide, sturdy = 0, int(onward > 1)
            for at in range(width[old, entry]):
                other = frontier[old, entry, at]
                left = int(waiting[old, entry, at] - touching[other])
                if left:
                    frontier[new, size, wide], waiting[new, size, wide] = other, left
                    wide, sturdy = wide + 1, sturdy + (left > 1)
            for edge in range(offsets[node], offsets[node + 1]):
                touching[adjacent[edge]] = 0
            if onward:
                frontier[new, size, wide], waiting[new, size, wide] = node, onward
                wide += 1
            width[new, size], signature[new, size] = wide, key
            cost[new, size] = cost[old, entry] + price[wide] * robust**sturdy
            history[step, size, 0], history[step, size, 1] = entry, node
            history[step, size, 2] = wide
            size += 1
        if not size:
            return np.empty(0, np.int64), np.empty(0, np.int64), np.inf

    best = 0
    for entry in range(size):
        if cost[count & 1, entry] < cost[count & 1, best]:
            best = entry
    total, order = cost[count & 1, best], np.empty(count, np.int64)
    widths = np.empty(count, np.int64)
    for step in range(count - 1, -1, -1):
        order[step], widths[step] = history[step, best, 1], history[step, best, 2]
        best = history[step, best, 0]
    return order, widths, total
