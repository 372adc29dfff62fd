"""Find a *witness*: variables that, if all are up, make a problem hold. A path, or a flow.

Every search takes undecided variables as up, and prefers those that are known to be.
"""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

UNDECIDED, IS_UP, IS_DOWN = 0, 1, 2
NONE, OVERFLOW = -1, -2  # in place of a witness's size
# A flow this close to the demand meets it, since capacities are decimal fractions.
_SLACK = 1e-12


class Arcs(NamedTuple):
    """Node 0 is the source. A node's arcs are `first[node]` up to `first[node + 1]`."""

    first: ndarray
    tail: ndarray
    head: ndarray
    first_need: ndarray  # likewise an arc's variables in `needs`
    needs: ndarray
    wanted: ndarray  # 1 for each node that must be reached
    ahead: ndarray  # a guess of the risk from each node on, which steers the search
    uses: ndarray  # for each arc, what it takes of each limited resource
    most: ndarray  # for each node, the most of each resource that still lets a path finish
    back: ndarray  # for a flow: the arc that undoes each
    capacity: ndarray
    demand: float  # 0 asks for paths, and infinity for the greatest flow


class Scratch(NamedTuple):
    counters: ndarray  # arcs looked at, and searches
    seen: ndarray  # for each node, the last search that reached it
    best: ndarray
    newest: ndarray  # for each node, its latest label, or the arc by which it was reached
    taken: ndarray  # for each variable, the last witness that has it
    labels: ndarray  # node, arc, parent, and the node's label before it
    spent: ndarray
    keys: ndarray  # a heap, with `items`
    items: ndarray
    residual: ndarray
    tolls: ndarray


def witness(
    arcs: Arcs, state: ndarray, risk: ndarray, scratch: Scratch, found: ndarray
) -> tuple[int, float]:
    """Put the undecided variables of a witness into `found`. Returns their number, and the flow."""
    scratch.counters[1] += 1
    if arcs.demand > 0:
        return _flow(arcs, state, scratch, found)
    return _paths(arcs, state, risk, scratch, found), 1.0


def _push(keys: ndarray, items: ndarray, size: int, key: float, item: int) -> None:
    while size and keys[(size - 1) >> 1] > key:
        keys[size], items[size] = keys[(size - 1) >> 1], items[(size - 1) >> 1]
        size = (size - 1) >> 1
    keys[size], items[size] = key, item


def _pop(keys: ndarray, items: ndarray, size: int) -> int:
    """`size` is that after the pop."""
    top, key, item, at = items[0], keys[size], items[size], 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and keys[child + 1] < keys[child]:
            child += 1
        if keys[child] >= key:
            break
        keys[at], items[at] = keys[child], items[child]
        at = child
    keys[at], items[at] = key, item
    return top


def _paths(arcs: Arcs, state: ndarray, risk: ndarray, scratch: Scratch, found: ndarray) -> int:
    """Dijkstra's search. Under limits a node keeps a label for each way in that saves on one."""
    first, _, head, first_need, needs, wanted, ahead, uses, most, _, _, _ = arcs
    counters, seen, best, newest, taken, labels, spent, keys, items, _, _ = scratch
    resources, stamp = uses.shape[1], counters[1]
    missing, count, made, size = wanted[-1], 0, 1, 1
    labels[0, 0], labels[0, 1], labels[0, 2], keys[0], items[0] = 0, -1, -1, 0.0, 0
    for column in range(resources + 1):
        spent[0, column] = 0.0
    seen[0], newest[0] = stamp, -1
    while size:
        size -= 1
        label = _pop(keys, items, size)
        node = labels[label, 0]
        rival = newest[node]
        while rival >= 0:
            column = 0
            while column < resources and spent[rival, column] <= spent[label, column]:
                column += 1
            if column == resources:
                break
            rival = labels[rival, 3]
        if rival >= 0:
            continue
        labels[label, 3], newest[node] = newest[node], label
        if wanted[node]:
            at = label
            while labels[at, 1] >= 0:
                arc, labels[at, 1] = labels[at, 1], -1  # a later path stops where it meets this
                for need in needs[first_need[arc] : first_need[arc + 1]]:
                    if state[need] == UNDECIDED and taken[need] != stamp:
                        taken[need], found[count] = stamp, need
                        count += 1
                at = labels[at, 2]
            missing -= 1
            if not missing:
                return count
        counters[0] += first[node + 1] - first[node]
        if made + first[node + 1] - first[node] >= len(labels):
            return OVERFLOW
        for arc in range(first[node], first[node + 1]):
            other, cost = head[arc], spent[label, resources]
            for place in range(first_need[arc], first_need[arc + 1]):
                if state[needs[place]] == IS_DOWN:
                    cost = np.inf
                elif state[needs[place]] == UNDECIDED:
                    cost += risk[needs[place]]
            for column in range(resources):
                spent[made, column] = spent[label, column] + uses[arc, column]
                if spent[made, column] > most[other, column]:
                    cost = np.inf
            if cost == np.inf:
                continue
            if seen[other] != stamp:
                seen[other], newest[other] = stamp, -1
            elif not resources and cost >= best[other]:
                continue
            best[other] = spent[made, resources] = cost
            labels[made, 0], labels[made, 1], labels[made, 2] = other, arc, label
            _push(keys, items, size, cost + ahead[other], made)
            made, size = made + 1, size + 1
    return NONE


def augment(arcs: Arcs, scratch: Scratch, target: int, most: float) -> float:
    """Send up to `most` along the path that pays fewest tolls. If none is left, return 0.

    The nodes that the source then still reaches are those whose `seen` is the latest search.
    """
    first, tail, head, back = arcs.first, arcs.tail, arcs.head, arcs.back
    counters, seen, best, came, _, _, _, _, queue, residual, tolls = scratch
    counters[1] += 1
    stamp = counters[1]
    front = end = len(head)
    seen[0], best[0], queue[end] = stamp, 0, 0
    end += 1
    while front < end:
        node = queue[front]
        front += 1
        if node == target:
            break
        counters[0] += first[node + 1] - first[node]
        for arc in range(first[node], first[node + 1]):
            other = head[arc]
            if residual[arc] > 0 and (
                seen[other] != stamp or best[node] + tolls[arc] < best[other]
            ):
                seen[other], best[other], came[other] = stamp, best[node] + tolls[arc], arc
                if tolls[arc]:
                    queue[end] = other
                    end += 1
                else:
                    front -= 1
                    queue[front] = other
    if seen[target] != stamp:
        return 0.0
    sent, node = most, target
    while node:
        sent, node = min(sent, residual[came[node]]), tail[came[node]]
    node = target
    while node:
        arc = came[node]
        if sent < np.inf:
            residual[arc] = 0.0 if residual[arc] - sent < _SLACK * sent else residual[arc] - sent
        residual[back[arc]] += sent
        node = tail[arc]
    return sent


def _flow(arcs: Arcs, state: ndarray, scratch: Scratch, found: ndarray) -> tuple[int, float]:
    first_need, needs, capacity, back = arcs.first_need, arcs.needs, arcs.capacity, arcs.back
    residual, tolls, taken = scratch.residual, scratch.tolls, scratch.taken
    for arc in range(len(capacity)):
        residual[arc], tolls[arc] = capacity[arc], 0
        for place in range(first_need[arc], first_need[arc + 1]):
            if state[needs[place]] == IS_DOWN:
                residual[arc] = 0.0
            elif state[needs[place]] == UNDECIDED:
                tolls[arc] = 1
    scratch.counters[0] += len(capacity)
    target, total = 0, 0.0
    while not arcs.wanted[target]:
        target += 1
    while total < arcs.demand * (1 - _SLACK):
        sent = augment(arcs, scratch, target, arcs.demand - total)
        if not sent:
            if arcs.demand < np.inf or not total:
                return NONE, total
            break
        total += sent
    count, stamp = 0, scratch.counters[1]
    for arc in range(len(capacity)):
        if tolls[arc] and residual[back[arc]] > 0:
            for need in needs[first_need[arc] : first_need[arc + 1]]:
                if state[need] == UNDECIDED and taken[need] != stamp:
                    taken[need], found[count] = stamp, need
                    count += 1
    return count, total
