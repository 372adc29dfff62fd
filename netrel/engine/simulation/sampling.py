"""An estimate by sampling. Only the cores are sampled; what reduces is computed exactly.

Plain sampling serves where failures are common, and gives an interval that always holds its
confidence. Where it would see too few, recursive variance reduction takes over.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy import ndarray
from scipy.special import betaincinv, ndtri

from netrel import progress
from netrel.engine import strategy
from netrel.engine.branching.witnesses import Witnesses, overflow
from netrel.engine.budget import Budget
from netrel.engine.circuit import Chance, in_series
from netrel.engine.problem import Problem, chained
from netrel.engine.simulation.kernels import sampling as kernels
from netrel.engine.solver import Solver

CONFIDENCE = 0.99
_DRAWS_PER_BATCH = 3_000_000
# So many failures give 5 % at that confidence.
_ENOUGH_FAILURES = 2700
_FEWEST_RECURSIVE, _PLAIN_PER_RECURSIVE = 300, 200


class Estimate(NamedTuple):
    chance: Chance
    interval: tuple[float, float]  # on the chance of down
    samples: int
    cut_short: bool


def proportion_interval(hits: int, trials: int) -> tuple[float, float]:
    """By Clopper and Pearson."""
    tail = (1 - CONFIDENCE) / 2
    low = betaincinv(hits, trials - hits + 1, tail) if hits else 0.0
    high = betaincinv(hits + 1, trials - hits, 1 - tail) if hits < trials else 1.0
    return float(low), float(high)


def quantile_ranks(share: float, count: int) -> tuple[int, int, int]:
    """Places among sorted samples: of a quantile, and of the ends of its confidence interval."""
    middle = share * count
    half = ndtri((1 + CONFIDENCE) / 2) * math.sqrt(middle * (1 - share)) + 0.5
    at, low, high = (
        min(max(math.ceil(rank - 1e-9) - 1, 0), count - 1)
        for rank in (middle, middle - half, middle + half + 1)
    )
    return at, low, high


def estimate(
    solver: Solver, leaves: Sequence[Chance], samples: int, seed: int, budget: Budget
) -> Estimate:
    chances = solver.circuit.evaluate(leaves)
    found = Estimate(Chance(1.0, 0.0, math.nan), (0.0, 0.0), samples, False)
    if solver.cores:
        strategy.runnable(kernels).seed(seed % 2**32)
        found = _of_problem(
            chained([core.problem for core in solver.cores]), chances, samples, budget
        )
    factors = in_series(chances[part] for part in solver.factors)
    middle, lower, upper = (
        in_series([factors, Chance(1 - down, down, math.nan)])
        for down in (found.chance.down, *found.interval)
    )
    return found._replace(chance=middle, interval=(lower[1], upper[1]))


def _of_problem(
    problem: Problem, chances: Sequence[Chance], samples: int, budget: Budget
) -> Estimate:
    witnesses = Witnesses(problem)
    downs, scratch = witnesses.table(chances)[:, 1].copy(), witnesses.scratch()
    witnesses.steer(downs)
    done = broken = 0
    while done < samples and not (done and budget.expired):
        progress.report("Sampling", done / samples)
        batch = min(samples - done, _DRAWS_PER_BATCH // (len(downs) + 300) + 1)
        more = strategy.runnable(kernels).count_broken(witnesses.arcs, scratch, downs, batch)
        if more < 0:
            raise overflow()
        done, broken = done + batch, broken + more
        # Cuts are about who is joined to whom, so that they miss what a condition adds.
        if (
            proportion_interval(broken, done)[1] * samples < _ENOUGH_FAILURES
            and not problem.condition
        ):
            return _recursive(problem, witnesses, downs, samples, budget)
    share = broken / done
    return Estimate(
        Chance(1 - share, share, math.nan), proportion_interval(broken, done), done, done < samples
    )


def _recursive(
    problem: Problem, witnesses: Witnesses, downs: ndarray, samples: int, budget: Budget
) -> Estimate:
    flows = Witnesses(problem, as_flow=True)
    # A shared part is paid for once, however many of a cut's arcs it takes down.
    uses = np.bincount(flows.arcs.needs, minlength=len(downs))
    weights = (1e-9 - np.log(downs.clip(1e-300))) / np.maximum(uses / 2, 1)
    arrays = (flows.arcs, flows.scratch(), witnesses.arcs, witnesses.scratch(), downs, weights)
    run = strategy.runnable(kernels).recursive
    steps = run(*arrays, 0.0, np.empty(1)) + 1
    batch = max(1, _DRAWS_PER_BATCH // (10 * steps * len(flows.arcs.head)))
    fewest = min(samples, max(_FEWEST_RECURSIVE, samples // _PLAIN_PER_RECURSIVE))
    if budget.seconds == math.inf:  # counted in work, so that a seed always gives the same result
        samples = min(samples, max(fewest, int(batch * strategy.SAMPLING_SECONDS / 0.02)))
    values = np.empty(0)
    while True:
        more = np.empty(min(batch, samples - len(values), fewest))
        run(*arrays, 1 / (4 * steps), more)
        values = np.append(values, more)
        mean, count = float(values.mean()), len(values)
        spread = ndtri((1 + CONFIDENCE) / 2) * values.std() / math.sqrt(max(count - 1, 1))
        # What is rarer than 5.3 in `count` may not have been drawn at all.
        half = float(spread + 5.3 * values.max() / count)
        progress.report("Sampling rare failures")
        precise = count >= fewest and half <= strategy.SAMPLING_PRECISION * mean
        if precise or count >= samples or budget.expired:
            mean, interval = min(mean, 1.0), (max(0.0, mean - half), min(1.0, mean + half))
            return Estimate(
                Chance(1 - mean, mean, math.nan), interval, count, not precise and budget.expired
            )
