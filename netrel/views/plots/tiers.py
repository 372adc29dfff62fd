"""Lay a fabric out in tiers: hosts, then leaves, then spines, and so on up."""

from collections import Counter

import networkx as nx
import numpy as np

_MOST_TIERS, _WIDTH_OVER_HEIGHT = 5, 1.7


def tiered(graph: nx.Graph) -> dict[int, complex] | None:
    """None unless the graph is a fabric."""
    hosts = {node for node, degree in graph.degree if degree == 1}
    switches = graph.subgraph(graph.nodes - hosts).copy()
    if len(graph) < 6 or not nx.is_connected(graph) or not (lowest := _lowest(switches, graph)):
        return None
    rows = [sorted(row) for row in nx.bfs_layers(switches, sorted(lowest))]
    tier = {node: index for index, row in enumerate(rows) for node in row}
    level = sum(tier[near] == tier[far] for near, far in switches.edges)
    if not 2 <= len(rows) <= _MOST_TIERS or 4 * level > len(switches.edges):
        return None
    rows[0].sort(key=lambda node: min((n for n in switches[node] if tier[n]), default=0))
    rows.insert(0, [])
    for host in sorted(hosts):
        rows[tier[next(iter(graph[host]))]].append(host)
    return _placed(graph, [row for row in rows if row], 1 if rows[0] else 0)


def _lowest(switches: nx.Graph, graph: nx.Graph) -> set[int]:
    """A fabric shows itself by many switches that have just the same uplinks."""
    degree = dict(switches.degree)
    # A link between two of one degree may only join a pair of leaves.
    uplinks = {
        node: frozenset([n for n in switches[node] if degree[n] != degree[node]] or switches[node])
        for node in switches
    }
    uses = Counter(uplinks.values())
    twins = [node for node, ups in uplinks.items() if uses[ups] > 1 and len(ups) > 1]
    if 3 * len(twins) < len(switches):
        return set()

    def height(node: int) -> tuple[bool, int]:
        return graph.degree[node] == degree[node], degree[node]  # those with hosts are low

    least = min(map(height, twins), default=None)
    usual = {uplinks[node] for node in twins if height(node) == least}
    lowest = {node for node, ups in uplinks.items() if any(ups <= each for each in usual)}
    # So few would also be found in a ring of four, unless each has a host.
    return lowest if len(lowest) >= 4 or all(graph.degree[n] > degree[n] for n in lowest) else set()


def _placed(graph: nx.Graph, rows: list[list[int]], first: int) -> dict[int, complex]:
    """Each row is in the order of its neighbours in the rows already placed."""
    places: dict[int, complex] = {}

    def centre(node: int) -> float:
        return float(np.mean([places[n].real for n in graph[node] if n in places] or [0.5]))

    for index in [*range(first, len(rows)), *range(first)]:
        row = sorted(rows[index], key=lambda node: round(centre(node), 9))
        height = index / (len(rows) - 1) / _WIDTH_OVER_HEIGHT
        places |= {node: complex((at + 0.5) / len(row), height) for at, node in enumerate(row)}
    return places
