"""The downtime of a reduced problem in each of many simulated periods."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from netrel.engine import strategy
from netrel.engine.branching.witnesses import Witnesses, overflow
from netrel.engine.circuit import ALWAYS, NEVER, SERIES
from netrel.engine.problem import Link, Problem, chained
from netrel.engine.simulation.kernels import learning
from netrel.engine.simulation.kernels import periods as kernels
from netrel.engine.simulation.kernels.periods import (
    DRAWN,
    EXPONENTIAL,
    FIXED,
    LOGNORMAL,
    NEEDS_DRAWS,
    NEEDS_SEARCH,
    PERIOD,
    Known,
    Plant,
    Run,
)
from netrel.engine.solver import Solver

LAWS = {"exponential": EXPONENTIAL, "fixed": FIXED, "lognormal": LOGNORMAL}
# Batches are measured in events and arcs searched, so that a seed always gives the same ones.
_BATCH_WORK, _BATCH_PERIODS = 1_000_000, 100_000
_DRAWS, _KEYS = 1 << 16, 1 << 16
# Leaving the kernel for a search takes as long as looking at so many arcs in plain Python.
_ARCS_TO_A_CALL = 30
_NO_CORE = Problem({0: ALWAYS, 1: ALWAYS}, [Link(0, 1, ALWAYS)], (0, 1))


class Atom(NamedTuple):
    gate: int
    rate: float
    mttr: float


class Gates:
    """The trees from a solver's factors and variables down to its leaves, to hang atoms on."""

    def __init__(self, solver: Solver) -> None:
        cores = [core.problem for core in solver.cores]
        self.witnesses = Witnesses(chained(cores) if cores else _NO_CORE)
        self.never = NEVER in solver.factors
        self.parent: list[int] = []
        self.limit: list[int] = []
        self.atoms: list[Atom] = []
        waiting = [(part, self.add(-1)) for part in self.witnesses.parts]
        series = self.add(-1)
        waiting += [(part, series) for part in solver.factors if part >= 0]
        leaves = {}
        while waiting:
            part, above = waiting.pop()
            if part < solver.circuit.leaves:
                leaves[part] = self.add(above)
            else:
                kind, inputs = solver.circuit.gate(part)
                if kind != SERIES:
                    own = self.add(above, len(inputs))
                else:  # a chain is one gate, or each event would have to climb all its length
                    own = above if self.limit[above] == 1 else self.add(above)
                waiting += [(each, own) for each in inputs]
        self.leaves: Mapping[int, int] = dict(sorted(leaves.items()))

    def add(self, parent: int, limit: int = 1) -> int:
        """A gate that is down when so many of its inputs are."""
        self.parent.append(parent)
        self.limit.append(limit)
        return len(self.parent) - 1


def downtimes(gates: Gates, hours: float, law: str, spread: float, seed: int) -> Iterator[ndarray]:
    """Batches without end. Each period starts afresh in the steady state.

    `spread` is a lognormal repair time's standard deviation over its mean.
    """
    witnesses = gates.witnesses
    scratch, variables = witnesses.scratch(), len(witnesses.parts)
    risk = np.ones(variables)
    witnesses.steer(risk)
    never = gates.never or witnesses.find(scratch)[0] is None
    while never or not gates.atoms:
        yield np.full(_BATCH_PERIODS, hours if never else 0.0)
    random = np.random.default_rng(seed)
    plant, run, known = _plant(gates, law, spread), _run(gates), _nothing_known(variables, random)
    search, counters = (
        (witnesses.arcs, scratch, risk, np.zeros(variables, np.int64)),
        scratch.counters,
    )
    simulate, searched = strategy.runnable(kernels).simulate, 0
    out, counters[0] = np.empty(_BATCH_PERIODS), 0
    while True:
        if searched and strategy.use_compiled(searched * strategy.ARC_PLAIN, learning):
            both = strategy.runnable(learning).simulate_and_learn
            status = both(*search, plant, run, known, hours, _BATCH_WORK, out)
        else:
            status, searched = simulate(plant, run, known, counters, hours, _BATCH_WORK, out), 0
            if status == NEEDS_SEARCH:
                before = counters[0]
                if learning.learn(*search, run, known):
                    searched = _ARCS_TO_A_CALL + counters[0] - before
                    continue
        if status == NEEDS_SEARCH:
            raise overflow()
        if status == NEEDS_DRAWS:
            random.random(out=run.draws)
            run.counts[DRAWN] = 0
        else:
            yield out[: run.counts[PERIOD]].copy()
            run.counts[PERIOD] = counters[0] = 0


def _plant(gates: Gates, law: str, spread: float) -> Plant:
    roots: list[int] = []
    for own, parent in enumerate(gates.parent):
        roots.append(own if parent < 0 else roots[parent])
    gate, rate, mttr = map(np.array, zip(*gates.atoms, strict=True))
    hazards = np.log1p(np.minimum(rate * mttr, 1e300)).cumsum()
    trees = np.array(gates.parent), np.array(gates.limit)
    sigma = math.sqrt(math.log1p(spread**2))
    return Plant(
        gate, np.array(roots)[gate], rate.cumsum(), hazards, mttr, *trees, LAWS[law], sigma
    )


def _run(gates: Gates) -> Run:
    """At the end of the period before the first, with its draws used up."""
    counts, atoms = np.zeros(6, np.int64), len(gates.atoms)
    counts[PERIOD], counts[DRAWN] = -1, _DRAWS
    return Run(
        np.array([0, 0, math.inf, math.inf]),
        counts,
        np.zeros(len(gates.witnesses.parts) + 1, np.int8),
        np.zeros(len(gates.parent), np.int64),
        np.zeros(atoms, np.int8),
        np.empty(atoms, np.int64),
        np.empty(atoms),
        np.empty(_DRAWS),
    )


def _nothing_known(variables: int, random: np.random.Generator) -> Known:
    # What is in series with the core does not change its key. No state has an empty cell's key.
    salt = np.append(random.integers(1 << 62, size=variables), 0)
    return Known(np.zeros(variables + 2, np.int64), salt, np.full(_KEYS, 1 << 62))
