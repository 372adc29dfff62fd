"""Hopcroft and Tarjan's search for cut nodes and bridges, counting the pairs that each parts."""

import numpy as np
from numpy import ndarray


def search(
    starts: ndarray, heads: ndarray, links: ndarray, down: ndarray, weights: ndarray
) -> tuple[ndarray, int, ndarray, ndarray]:
    """The fields of a `Search`, with a label for every node. `weights` is 1 at each terminal.

    Arcs `starts[node]` up to `starts[node + 1]` leave a node, each by a link and for a head.
    """
    size = len(weights)
    labels, place, low = np.full(size, -1), np.zeros(size, np.int64), np.zeros(size, np.int64)
    order, parent, by = np.zeros(size, np.int64), np.full(size, -1), np.full(size, -1)
    below, hanging, arc = weights.copy(), np.zeros(size, np.int64), starts.copy()
    parted, pieces = np.zeros(size + len(down), np.int64), np.zeros(size + len(down), np.int64)
    seen = joined = 0
    for root in range(size):
        if labels[root] >= 0:
            continue
        node = root
        while node >= 0:
            if labels[node] < 0:
                labels[node], place[node], low[node], order[seen] = root, seen, seen, node
                seen += 1
            if arc[node] == starts[node + 1]:
                if node != root:
                    below[parent[node]] += below[node]
                    low[parent[node]] = min(low[parent[node]], low[node])
                node = parent[node]
                continue
            head, link = heads[arc[node]], links[arc[node]]
            arc[node] += 1
            if down[link] or link == by[node]:
                continue
            if labels[head] < 0:
                parent[head], by[head], node = node, link, head
            else:
                low[node] = min(low[node], place[head])
        total = below[root]
        joined += total * (total - 1) // 2
        for index in range(place[root] + 1, seen):
            node = order[index]
            above = parent[node]
            pieces[node] += 1
            if low[node] >= place[above]:
                hanging[above] += below[node]
                parted[above] += below[node] * (total - weights[above] - hanging[above])
                pieces[above] += 1
            if low[node] > place[above]:
                parted[size + by[node]] = below[node] * (total - below[node])
                pieces[size + by[node]] = 2
    return labels, joined, parted, pieces
