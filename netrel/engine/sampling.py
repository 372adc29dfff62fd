"""A Monte Carlo estimate. Only the cores are sampled; what reduces is computed exactly."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy import ndarray
from scipy.special import betaincinv

from netrel import progress
from netrel.engine.budget import Budget
from netrel.engine.circuit import ALWAYS, Chance, in_series
from netrel.engine.kernels.search import clear_broken
from netrel.engine.problem import Problem
from netrel.engine.solver import Solver

CONFIDENCE = 0.99
_DRAWS_PER_BATCH = 2_000_000


class Estimate(NamedTuple):
    chance: Chance
    interval: tuple[float, float]  # on the chance of down, by Clopper and Pearson
    samples: int


def estimate(
    solver: Solver, leaves: Sequence[Chance], samples: int, seed: int, budget: Budget
) -> Estimate:
    chances = solver.circuit.evaluate(leaves)
    parts = [ALWAYS, *sorted(set().union(*(core.parts for core in solver.cores)))]
    column = {part: index for index, part in enumerate(parts)}
    downs = np.array([chances[part][1] for part in parts])
    searches = [
        _arrays(core, column, backwards)
        for core in solver.cores
        for backwards in {False, core.mutual}
    ]
    generator = np.random.default_rng(seed)
    done = broken = 0
    while done < samples and not (done and budget.expired):
        progress.report("Sampling", done / samples)
        batch = min(samples - done, _DRAWS_PER_BATCH // len(parts) + 1)
        down = generator.random((batch, len(parts))) < downs
        holds = np.ones(batch, np.bool_)
        for arrays in searches:
            clear_broken(*arrays, down, holds)
        done, broken = done + batch, broken + batch - int(holds.sum())

    tail = (1 - CONFIDENCE) / 2
    low = betaincinv(broken, done - broken + 1, tail) if broken else 0.0
    high = betaincinv(broken + 1, done - broken, 1 - tail) if broken < done else 1.0
    factors = in_series(chances[part] for part in solver.factors)
    middle, lower, upper = (
        in_series([factors, (1 - float(share), float(share), math.nan)])
        for share in (broken / done, low, high if solver.cores else 0.0)
    )
    return Estimate(middle, (lower[1], upper[1]), done)


def _arrays(
    core: Problem, column: dict[int, int], backwards: bool
) -> tuple[ndarray, ndarray, ndarray]:
    index = {node: number for number, node in enumerate(core.nodes)}
    most_shared = max(len(link.shared) for link in core.links)
    arcs: list[list[list[int]]] = [[] for _ in index]
    for tail, head, part, one_way, shared in core.links:
        forward = (head, tail) if backwards else (tail, head)
        for near, far in [forward] if one_way else [forward, forward[::-1]]:
            needs = [part, core.nodes[far], *shared, *[ALWAYS] * (most_shared - len(shared))]
            arcs[index[near]].append([index[far], *(column[each] for each in needs)])
    return (
        np.cumsum([0, *map(len, arcs)]),
        np.array([arc for own in arcs for arc in own], dtype=np.int64),
        np.array([index[node] for node in core.terminals], dtype=np.int64),
    )
