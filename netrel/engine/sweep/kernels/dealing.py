"""Deal a layer's states between two cores, so that few of their descendants will be equal.

A state's *suit* says which of some slots are down, and which are in one group. Steps that do not
touch those slots seldom change it.
"""

from numpy import ndarray


def _suit(keys: ndarray, state: int, lanes: ndarray, lane: int) -> int:
    suit, before = 0, -1
    for slot in range(len(lanes)):
        label = keys[lanes[slot, 0], state] >> lanes[slot, 1] & lane
        suit = 3 * suit + (0 if not label else 1 if label == before else 2)
        before = label
    return suit


def tally(keys: ndarray, count: int, every: int, lanes: ndarray, lane: int, sizes: ndarray) -> None:
    """Add a sample of the states to the `sizes` of their suits."""
    for state in range(0, count, every):
        sizes[_suit(keys, state, lanes, lane)] += 1


def deal(
    keys: ndarray, weights: ndarray, side: int, count: int, lanes: ndarray, lane: int, away: ndarray
) -> int:
    """Move the states whose suits go `away` to the buffers' other side. Returns how many stay."""
    own = keys[side]
    kept = 0
    for state in range(count):
        leaves = away[_suit(own, state, lanes, lane)]
        to, at = side ^ leaves, state - kept if leaves else kept
        for word in range(len(own)):
            keys[to, word, at] = own[word, state]
        weights[to, at, 0], weights[to, at, 1] = weights[side, state, 0], weights[side, state, 1]
        kept += 1 - leaves
    return kept
