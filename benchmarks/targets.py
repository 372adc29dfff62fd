"""netrel against its own targets. Nodes and links both fail, unless a figure says otherwise."""

import itertools
import random
import statistics
from collections.abc import Iterator
from functools import partial
from typing import Any

import networkx as nx

import netrel
from benchmarks.figure import Figure
from benchmarks.networks import FAILING, network, zoo_folder
from benchmarks.timing import best_time, capped, speed_over, time_ratio, warm_seconds

BOTH, LINKS = FAILING["both"], FAILING["links"]


def _peer_seconds(name: str) -> float:
    run = capped("repyability", name, *BOTH)
    if run.failure:
        raise RuntimeError(f"RePyability failed on {name}: {run.failure}")
    return run.seconds


def exact() -> Iterator[Figure]:
    if zoo_folder():
        run, kdl = capped("netrel", "zoo/Kdl", *BOTH), network("zoo/Kdl", *BOTH)
        share = run.seconds / _peer_seconds("sndlib/germany50")
        yield Figure("Kdl, over RePyability's time for germany50", share, "×", at_most=1)
        yield Figure("Kdl, memory", run.megabytes, "MB", at_most=500)
        for what, case in (
            ("", kdl),
            (", elements 100 times better", network("zoo/Kdl", 1e-5, 1e-4)),
        ):
            ratio = time_ratio(
                partial(netrel.importance, *case), partial(netrel.availability, *case)
            )
            yield Figure(
                f"Kdl, every importance over one availability{what}", ratio, "×", at_most=5
            )
        yield Figure("Kdl, cut sets up to order 3", warm_seconds(netrel.cut_sets, *kdl, 3), "s")
    yield Figure(
        "grid/10, memory", capped("netrel", "grid/10", *BOTH).megabytes, "MB", at_most=1000
    )
    for rungs in (100, 1000):
        long, short = (
            partial(netrel.availability, *network(f"ladder/{n}", *BOTH))
            for n in (10 * rungs, rungs)
        )
        yield Figure(
            f"Ladder of {10 * rungs:,} rungs over one of {rungs:,}",
            time_ratio(long, short),
            "×",
            at_most=15,
        )


def bounds() -> Iterator[Figure]:
    allowed = round(10 * _peer_seconds("grid/8"), 1)
    for name in ("backbone/world", "backbone/europe", "gabriel/500/0", "grid/20"):
        run = capped("netrel_bounds", name, 1e-4, 1e-3)
        if run.failure:
            raise RuntimeError(f"The bounds failed on {name}: {run.failure}")
        yield Figure(f"{name}, bounds within 1e-4", run.seconds, "s", at_most=allowed)
        yield Figure("The same, memory", run.megabytes, "MB", at_most=2000)


def paths() -> Iterator[Figure]:
    germany = network("sndlib/germany50", *LINKS)
    first = warm_seconds(lambda: list(itertools.islice(netrel.paths(*germany), 100)))
    yield Figure("germany50, the best 100 paths", first, "s")
    yield Figure("germany50, S", warm_seconds(netrel.count_paths, *germany), "s")
    for name in ("grid/8", "grid/9", "grid/10"):
        ours, theirs = (
            capped(tool, name, *LINKS) for tool in ("netrel_count", "graphillion_count")
        )
        what = f"{name}, S ({ours.seconds:.2g} s): speed over Graphillion"
        yield Figure(what, speed_over(name, ours, theirs), "×", 3)


def formulas() -> Iterator[Figure]:
    for name in ("sndlib/germany50", "grid/7"):
        seconds = warm_seconds(netrel.formula, *network(name, *LINKS), identical=True)
        yield Figure(f"{name}, polynomial in the links", seconds, "s", at_most=10)
    # One call only: SymPy would answer a second from its cache.
    seconds = best_time(partial(netrel.formula, *network("sndlib/nobel-eu", *BOTH)), most=1)[0]
    yield Figure("sndlib/nobel-eu, one expression in every element", seconds, "s", at_most=10)


def pairs() -> Iterator[Figure]:
    for name, tolerance in (("zoo/Cogentco", None), ("zoo/Kdl", 1e-4)) if zoo_folder() else ():
        graph, chance = network(name, *BOTH)[0], random.Random(0)
        together = warm_seconds(netrel.all_pairs, graph, tolerance=tolerance)
        sample = [chance.sample(list(graph), 2) for _ in range(40)]
        one = statistics.mean(
            best_time(partial(netrel.availability, graph, *pair, tolerance=tolerance), most=2)[0]
            for pair in sample
        )
        count = len(graph) * (len(graph) - 1) // 2
        yield Figure(
            f"{name}, {count:,} pairs, {'to 1e-4' if tolerance else 'exact'}", together, "s"
        )
        yield Figure(
            "The same, speed over pair by pair (from 40 pairs)", one * count / together, "×", 30
        )


def risk_groups() -> Iterator[Figure]:
    ratios = []
    for seed in range(5):
        (graph, *ends), chance = network("sndlib/germany50", *BOTH), random.Random(seed)
        plain = warm_seconds(netrel.availability, graph, *ends)
        graph.graph["risk_groups"] = {}
        for node in chance.sample(list(graph), 30):
            graph.graph["risk_groups"][f"duct {node}"] = {"unavailability": 0.002}
            around = list(graph.edges(node))
            for link in chance.sample(around, min(len(around), chance.choice([2, 3]))):
                graph.edges[link].setdefault("risk_groups", []).append(f"duct {node}")
        ratios.append(warm_seconds(netrel.availability, graph, *ends, exact=True) / plain)
    yield Figure(
        "germany50 with 30 risk groups over none, worst of 5 draws", max(ratios), "×", at_most=20
    )


def design() -> Iterator[Figure]:
    shares = []
    for seed in range(3):
        graph, chance = network("sndlib/germany50", *LINKS)[0], random.Random(seed)
        weak = chance.sample([node for node in graph if graph.degree(node) <= 3], 6)
        near = [
            (u, v)
            for u in weak
            for v, hops in nx.shortest_path_length(graph, u).items()
            if hops == 2
        ]
        links = chance.sample(sorted({tuple(sorted(link)) for link in near}), 20)
        for link in links:
            graph.add_edge(*link, unavailability=0.01, optional=True, cost=chance.randint(10, 99))
        directions = list(zip(weak[::2], weak[1::2], strict=True))

        def downs(
            unbuilt: list[Any], graph: nx.Graph = graph, directions: Any = directions
        ) -> list[float]:
            rest = graph.copy()
            rest.remove_edges_from(unbuilt)
            return [netrel.availability(rest, *pair).unavailability for pair in directions]

        # Halfway, in nines, between building nothing and building everything.
        wanted = {
            pair: f"{1 - (worst * best) ** 0.5:.16f}"
            for pair, worst, best in zip(directions, downs(links), downs([]), strict=True)
        }
        seconds, found = best_time(partial(netrel.design, graph, wanted), most=1)
        if not found.optimal:
            raise RuntimeError("The design was not proven cheapest.")
        subsets = [[link for link in links if chance.random() < 0.5] for _ in range(20)]
        one = statistics.mean(best_time(partial(downs, subset), most=1)[0] for subset in subsets)
        shares.append((one * 2**20 / seconds, seconds))
    yield Figure(
        "germany50, 20 candidates, 3 requirements: slowest of 3 draws",
        max(s for _, s in shares),
        "s",
    )
    yield Figure(
        "The same, least speed over trying every subset (from 20)", min(shares)[0], "×", 100
    )


PARTS = (exact, bounds, paths, formulas, pairs, risk_groups, design)
