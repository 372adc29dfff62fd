"""Into which parts each node and link alone would split a set of ends. A set is an int's bits."""

import itertools
import math
from collections.abc import Mapping, Sequence

from netrel.model.network import Network


def parts_without(network: Network, bits: Mapping[int, int]) -> dict[int, list[int]]:
    """Over two-way links, in one search. A node that is an end is a part by itself."""
    hops: dict[int, list[tuple[int, int]]] = {node: [] for node in network.nodes}
    for link, (tail, head, _) in zip(network.links, network.ends, strict=True):
        if network.absent.isdisjoint((link, tail, head)):
            hops[tail].append((link, head))
            hops[head].append((link, tail))
    found, depth, low, below = dict[int, list[int]](), dict[int, int](), dict[int, int](), {}
    for root in (node for node in network.nodes if node not in depth):
        depth[root], low[root], below[root] = 0, 0, bits.get(root, 0)
        stack, parts = [(root, -1, iter(hops[root]))], {root: [below[root]]}
        while stack:
            node, came_by, onward = stack[-1]
            link, far = next(onward, (-1, -1))
            if far in depth:
                low[node] = low[node] if link == came_by else min(low[node], depth[far])
            elif link >= 0:
                depth[far], low[far], below[far] = len(stack), len(stack), bits.get(far, 0)
                parts[far] = [below[far]]
                stack.append((far, link, iter(hops[far])))
            elif stack.pop() and stack:
                parent = stack[-1][0]
                low[parent], below[parent] = (
                    min(low[parent], low[node]),
                    below[parent] | below[node],
                )
                if low[node] >= depth[parent]:
                    parts[parent].append(below[node])
                if low[node] > depth[parent]:
                    parts[came_by] = [below[node]]
        found |= {element: [*own, below[root] - sum(own)] for element, own in parts.items()}
    return found


def parted(*splits: Sequence[int]) -> int:
    """How many pairs lie in different parts under one split, or under each of two.

    >>> parted([0b001, 0b110]), parted([0b001, 0b110], [0b011, 0b100])
    (2, 1)
    """
    first, second = ([part for part in split if part] for split in (splits[0], splits[-1]))
    common = sum(first) & sum(second)
    together = sum(_pairs(part & common) for part in (*first, *second))
    twice = sum(_pairs(one & other) for one, other in itertools.product(first, second))
    return _pairs(common) - together + twice


def _pairs(ends: int) -> int:
    return math.comb(ends.bit_count(), 2)
