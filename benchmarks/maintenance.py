"""A year of planned work, beside one check of the same circuits."""

import itertools
import random
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

import networkx as nx

import netrel
from benchmarks.figure import Figure
from benchmarks.networks import network
from benchmarks.timing import warm_seconds

WINDOWS, CIRCUITS = 500, 200


def year_of_work(graph: nx.Graph) -> list[tuple[Any, datetime, datetime]]:
    """All at night, so that many overlap. One in ten is on a node."""
    draw, found = random.Random(1), []
    for number in range(WINDOWS):
        start = datetime(2027, 1, 1) + timedelta(draw.randrange(365), hours=draw.randrange(4))
        element = draw.choice(list(graph.edges if number % 10 else graph))
        found.append((element, start, start + timedelta(hours=draw.randint(2, 6))))
    return found


def planned_work() -> Iterator[Figure]:
    graph, _, _ = network("sndlib/germany50", 1e-5, 1e-3)
    pairs = random.Random(2).sample(list(itertools.combinations(graph, 2)), CIRCUITS)
    book, routing = dict.fromkeys(pairs, 0.999), netrel.Routing(protection="1+1")
    ours = warm_seconds(netrel.maintenance, graph, year_of_work(graph), book, routing=routing)
    check = warm_seconds(netrel.check, graph, book, routing=routing)
    what = f"germany50, {WINDOWS} windows against {CIRCUITS} protected circuits ({ours:.2g} s)"
    yield Figure(f"{what}: time over one `check`", ours / check, "×", at_most=10)


PARTS = (planned_work,)
