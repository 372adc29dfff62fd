"""The weak points of all pairs, pairs of failures included, against their availability alone."""

from collections.abc import Iterator
from functools import partial

import netrel
from benchmarks.figure import Figure
from benchmarks.networks import FAILING, network, zoo_folder
from benchmarks.timing import time_ratio, warm_seconds


def weak_points() -> Iterator[Figure]:
    for name in ["sndlib/germany50", *(["zoo/Cogentco"] if zoo_folder() else [])]:
        graph = network(name, *FAILING["both"])[0]
        ratio = time_ratio(partial(netrel.weak_points, graph), partial(netrel.all_pairs, graph))
        seconds = warm_seconds(netrel.weak_points, graph)
        yield Figure(f"{name}, weak points of all pairs", seconds, "s")
        yield Figure("The same, time over all_pairs", ratio, "×", at_most=5)


PARTS = (weak_points,)
