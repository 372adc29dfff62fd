"""Comparing two versions of a network, against solving all pairs of one."""

from collections.abc import Iterator
from functools import partial

import netrel
from benchmarks.figure import Figure
from benchmarks.networks import FAILING, network, zoo_folder
from benchmarks.timing import time_ratio


def comparison() -> Iterator[Figure]:
    for name in ("sndlib/germany50", *(["zoo/Cogentco"] if zoo_folder() else [])):
        before = network(name, *FAILING["both"])[0]
        after = before.copy()
        after.remove_edge(*next(iter(before.edges)))
        ratio = time_ratio(
            partial(netrel.compare, before, after), partial(netrel.all_pairs, before)
        )
        yield Figure(f"{name}, compare without one link over all pairs", ratio, "×", at_most=2.5)


PARTS = (comparison,)
