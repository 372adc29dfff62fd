"""Loading 100,000 links: how it grows, and how it stands to NetworkX's own readers."""

import json
import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import networkx as nx

import netrel
from benchmarks.figure import Figure
from benchmarks.timing import best_time, time_ratio


def _stored(links: int, path: Path) -> Callable[[], Any]:
    graph = nx.gnm_random_graph(links // 2, links, seed=0)
    for number, (*_, values) in enumerate(graph.edges(data=True)):
        values.update(mtbf=5000.0 + number, mttr=4.0)
    graph.remove_nodes_from(list(nx.isolates(graph)))
    netrel.save(graph, path)
    return partial(netrel.load, path)


def _megabytes(call: Callable[[], Any]) -> float:
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def loading() -> Iterator[Figure]:
    for ending in ("graphml", "gml", "json", "csv", "xlsx"):
        with tempfile.TemporaryDirectory() as folder:
            large, small = (_stored(n, Path(folder, f"{n}.{ending}")) for n in (100_000, 10_000))
            seconds, megabytes = best_time(large)[0], _megabytes(large)
            growth = max(time_ratio(large, small), megabytes / _megabytes(small))
        what = f"Loading {ending}: 100,000 links ({seconds:.1f} s, {megabytes:.0f} MB) over 10,000"
        yield Figure(f"{what}, the larger of time and memory", growth, "×", at_most=15)


def _networkx_csv(path: Path) -> nx.Graph:
    lines = path.read_text().splitlines()[1:]
    return nx.parse_edgelist(lines, delimiter=",", data=[("mtbf", float), ("mttr", float)])


def _networkx_json(path: Path) -> nx.Graph:
    data = json.loads(path.read_text())
    return nx.node_link_graph(data, edges="edges" if "edges" in data else "links")


def readers() -> Iterator[Figure]:
    peers = {
        "csv": (_networkx_csv, 2.5),
        "json": (_networkx_json, 2.5),
        "graphml": (nx.read_graphml, 1),
    }
    with tempfile.TemporaryDirectory() as folder:
        paths = {ending: Path(folder, f"large.{ending}") for ending in (*peers, "xlsx")}
        ours = {ending: _stored(100_000, path) for ending, path in paths.items()}
        for ending, (theirs, most) in peers.items():
            ratio = time_ratio(ours[ending], partial(theirs, paths[ending]))
            yield Figure(
                f"Loading 100,000 links from {ending}, over NetworkX", ratio, "×", at_most=most
            )
        ratio = time_ratio(ours["xlsx"], ours["csv"])
        yield Figure("The same from xlsx, over netrel's csv", ratio, "×", at_most=2)


PARTS = (loading, readers)
