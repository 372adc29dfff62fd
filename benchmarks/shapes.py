"""Wide networks, rare events, and the exact sweep beside an earlier commit's."""

import math
import os
import statistics
import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from unittest import mock

import netrel
from benchmarks.figure import Figure
from benchmarks.networks import FAILING, collection, network
from benchmarks.timing import (
    Run,
    best_time,
    capped,
    load_engine,
    speed_over,
    time_ratio,
    warm_seconds,
)

_SWEPT = [f"grid/{side}" for side in (9, 10, 11)]
_SWEPT += [f"caida/2024-08/{number}" for number in (20115, 6830, 12912, 3301)]
_HEAVY = (("grid/10", "both"), ("grid/11", "nodes"), ("grid/12", "links"))


def _bounded(name: str) -> Run:
    run = capped("netrel_bounds", name, 1e-4, 1e-3)
    if run.failure:
        raise RuntimeError(f"The bounds failed on {name}: {run.failure}")
    return run


def wide() -> Iterator[Figure]:
    name = "leaf-spine/4x128"
    ours, theirs = (capped(tool, name, 0, 0.125) for tool in ("netrel", "graphillion_leaf_by_leaf"))
    what = f"{name}, exact ({ours.seconds:.2g} s): speed over Graphillion given the leaves in order"
    yield Figure(what, speed_over(name, ours, theirs), "×")
    world = _bounded("backbone/world").seconds
    runs = {
        n: _bounded(n) for n in ("leaf-spine/16x512", "fat-tree/16", "fat-tree/32", "3-tree/10000")
    }
    caida = [_bounded(name) for name in collection("caida/2024-08")]
    runs[f"The slowest of {len(caida)} CAIDA networks"] = max(caida)
    for name, run in runs.items():
        what = f"{name}, bounds within 1e-4 ({run.seconds:.2g} s), over backbone/world"
        yield Figure(what, run.seconds / world, "×", at_most=5)
    most = max(run.megabytes for run in (*runs.values(), *caida))
    yield Figure("The most memory of these", most, "MB", at_most=2000)
    growth = runs["3-tree/10000"].seconds / _bounded("3-tree/1000").seconds
    yield Figure("3-tree/10000 over 3-tree/1000", growth, "×", at_most=15)
    upper = netrel.availability(*network("fat-tree/16", 0, 1e-3)).unavailability_bounds[1]
    yield Figure("fat-tree/16, only links failing: proven upper bound", upper, "", at_most=1e-18)


def rare_events() -> Iterator[Figure]:
    load_engine()
    for name, known in (("hypercube/6", 7.639e-6), ("fat-tree/16", 1.1920929e-7)):
        call = partial(netrel.availability, *network(name, 0, 0.125), "monte-carlo")
        ours, (low, high) = warm_seconds(call), call().unavailability_bounds
        if not known / 1.05 <= low <= known <= high <= known * 1.05:
            raise RuntimeError(f"On {name}, {low} to {high} is not {known} to 5 %.")
        what = f"{name}, sampled to 5 % ({ours:.2g} s): speed over plain sampling, from its rate"
        yield Figure(what, (2.576 / 0.05) ** 2 / known / _plain_rate(name) / ours, "×", 100)


def _plain_rate(name: str) -> float:
    """That of netrel's own compiled plain sampling, in samples a second."""
    from netrel.engine import strategy
    from netrel.engine.branching.witnesses import Witnesses
    from netrel.engine.simulation.kernels import sampling
    from netrel.model.network import Network

    graph, *ends = network(name, 0, 0.125)
    model, samples = Network(graph), 20_000
    witnesses = Witnesses(model.problem(ends))
    downs = witnesses.table(model.chances)[:, 1].copy()
    witnesses.steer(downs)
    run = strategy.runnable(sampling).count_broken
    return samples / best_time(partial(run, witnesses.arcs, witnesses.scratch(), downs, samples))[0]


def sweeps() -> Iterator[Figure]:
    if not (commit := os.environ.get("NETREL_AGAINST")):
        return
    with tempfile.TemporaryDirectory() as folder:
        archive = ["git", "-C", Path(__file__).parents[1], "archive", commit, "netrel"]
        packed = subprocess.run(archive, check=True, capture_output=True).stdout
        subprocess.run(["tar", "-x", "-C", folder], input=packed, check=True)
        ratios = []
        for name in _SWEPT:
            runs = [
                [capped("netrel", name, *FAILING["both"], each) for each in (None, Path(folder))]
                for _ in range(3)
            ]
            ratios.append(statistics.median(speed_over(name, *pair) for pair in runs))
            print(f"{name}: {ratios[-1]:.2f} times {runs[0][0].seconds:.3g} s", flush=True)
    what = f"Exact sweeps: speed over commit {commit}, geometric mean of {len(ratios)}"
    yield Figure(what, statistics.geometric_mean(ratios), "×", 2)
    yield Figure("The same, least", min(ratios), "×", 1)


def two_cores() -> Iterator[Figure]:
    load_engine()
    ratios = []
    for name, failing in _HEAVY:
        both = partial(netrel.availability, *network(name, *FAILING[failing]), exact=True)
        alone = mock.patch("netrel.engine.sweep.compiled_sweep.SHARED_STATES", math.inf)
        ratios.append(time_ratio(alone(lambda both=both: both()), both))
    yield Figure(
        f"Heavy sweeps: speed on two cores over one, least of {len(ratios)}", min(ratios), "×", 1.5
    )


PARTS = (wide, rare_events, sweeps, two_cores)
