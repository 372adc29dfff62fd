"""A full matrix of demands: the cost of a routed state, two cores against one, and memory."""

import itertools
import os
import random
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
from numpy import ndarray

import netrel
from benchmarks.figure import Figure
from benchmarks.generators import structure
from benchmarks.timing import load_engine, peak_megabytes

# For each network: the tolerance that takes some seconds, and how many times as fast a state is to
# be as SciPy's distances and as netgraph-core's loads.
_CASES = {"sndlib/germany50": (1e-5, 4, 60), "gabriel/200/0": (3e-2, 10, 200)}
_LINK_DOWN, _ROUNDS, _PEER_STATES = 1e-3, 3, 5
Matrix = list[tuple[int, int, float]]


def _full_matrix(graph: nx.Graph) -> Matrix:
    chance = random.Random(0)
    return [(u, v, chance.uniform(0.5, 1.5)) for u, v in itertools.permutations(graph, 2)]


def _case(name: str) -> tuple[nx.Graph, Matrix]:
    """Every metric is 1, and every link can carry half as much again as the busiest does."""
    graph = nx.convert_node_labels_to_integers(nx.Graph(structure(name).edges()))
    demands = _full_matrix(graph)
    nx.set_edge_attributes(graph, 1.5 * netrel.traffic(graph, demands).max_load, "capacity")
    chance = random.Random(1)
    for values in graph.edges.values():
        values["unavailability"] = _LINK_DOWN * chance.uniform(0.5, 1.5)
    return graph, demands


def _timed(call: Callable[[], Any], clock: Callable[[], float]) -> tuple[float, Any]:
    start, value = clock(), call()
    return clock() - start, value


def _dijkstra_seconds(graph: nx.Graph) -> float:
    from scipy.sparse.csgraph import dijkstra

    call = partial(dijkstra, nx.to_scipy_sparse_array(graph, dtype=float))
    return statistics.median(_timed(call, time.process_time)[0] for _ in range(50))


def _netgraph(graph: nx.Graph, demands: Matrix) -> Callable[[Collection[Any]], dict[Any, float]]:
    """The loads with some links down, by one search a source and one placement a demand."""
    import netgraph_core as ngc

    arcs = [*graph.edges, *((v, u) for u, v in graph.edges)]
    tails, heads = (np.array(ends, np.int32) for ends in zip(*arcs, strict=True))
    room, metrics = np.full(len(arcs), 1e9), np.ones(len(arcs), np.int64)
    theirs = ngc.StrictMultiDiGraph.from_arrays(
        len(graph), tails, heads, room, metrics, np.arange(len(arcs))
    )
    arcs = [arcs[place] for place in theirs.ext_edge_ids_view()]
    algorithms = ngc.Algorithms(ngc.Backend.cpu())
    handle, evenly = algorithms.build_graph(theirs), ngc.FlowPlacement.EQUAL_BALANCED
    rows = [(u, list(row)) for u, row in itertools.groupby(demands, key=lambda each: each[0])]

    def loads(down: Collection[Any]) -> dict[Any, float]:
        up: ndarray = np.array([arc not in down and arc[::-1] not in down for arc in arcs])
        state = ngc.FlowState(theirs)
        for source, row in rows:
            _, paths = algorithms.spf(handle, source, edge_mask=up)
            for _, target, amount in row:
                state.place_on_dag(source, target, paths, amount, evenly)
        return dict(zip(arcs, state.edge_flow_view().tolist(), strict=True))

    return loads


def _netgraph_seconds(graph: nx.Graph, demands: Matrix) -> float:
    """With two links down. Stops the benchmark unless it gives the loads that netrel does."""
    loads, chance, times = _netgraph(graph, demands), random.Random(0), []
    for _ in range(_PEER_STATES):
        down = chance.sample(list(graph.edges), 2)
        seconds, theirs = _timed(partial(loads, down), time.process_time)
        times.append(seconds)
        left = nx.Graph(graph.edges())
        left.remove_edges_from(down)
        for link in netrel.traffic(left, demands).links:
            if not np.isclose(link.load, other := theirs[link.source, link.target], 1e-6, 1e-6):
                raise RuntimeError(f"On {link.name}, netrel has {link.load} and the peer {other}.")
    return statistics.median(times)


def routed_states() -> Iterator[Figure]:
    load_engine()
    for name, (tolerance, over_scipy, over_peer) in _CASES.items():
        graph, demands = _case(name)
        netrel.traffic(graph, demands, 0.1)
        rounds = []
        for _ in range(_ROUNDS):
            call = partial(netrel.traffic, graph, demands, tolerance)
            seconds, found = _timed(call, time.process_time)
            rounds.append((seconds / found.states, _dijkstra_seconds(graph)))
        ours = statistics.median(state for state, _ in rounds)
        what = f"{name}, a routed state ({1e6 * ours:.0f} µs, of {found.states:,})"
        ratio = statistics.median(state / scipy for state, scipy in rounds)
        yield Figure(f"{what}, over all-pairs `dijkstra`", ratio, "×", at_most=1 / over_scipy)
        speed = _netgraph_seconds(graph, demands) / ours
        yield Figure("The same, speed over netgraph-core", speed, "×", over_peer)


def traffic_cores() -> Iterator[Figure]:
    if (os.cpu_count() or 1) < 2:
        return
    load_engine()
    for name, (tolerance, *_) in _CASES.items():
        graph, demands = _case(name)
        netrel.traffic(graph, demands, 0.1)

        def seconds(cores: int, case: tuple[Any, ...] = (graph, demands, tolerance)) -> float:
            with ThreadPoolExecutor(cores) as threads:
                call = partial(netrel.traffic, *case, executor=threads)
                return _timed(call, time.perf_counter)[0]

        ratio = statistics.median(seconds(1) / seconds(2) for _ in range(_ROUNDS))
        yield Figure(f"`traffic` on {name}, speed on two cores over one", ratio, "×", 1.7)


def _every_single_failure() -> None:
    """A grid has the most ties, and so the most flows to keep."""
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(25, 40))
    seconds, found = _timed(partial(netrel.traffic, graph, _full_matrix(graph)), time.process_time)
    print(peak_megabytes(), seconds, found.states - 1)


def traffic_memory() -> Iterator[Figure]:
    output = subprocess.check_output([sys.executable, "-m", __name__])
    megabytes, seconds, failures = map(float, output.split())
    what = (
        f"All {failures:,.0f} single failures of 1,000 nodes, full matrix ({seconds:.0f} s), peak"
    )
    yield Figure(what, megabytes, "MB", at_most=1000)


PARTS = (routed_states, traffic_cores, traffic_memory)

if __name__ == "__main__":
    _every_single_failure()
