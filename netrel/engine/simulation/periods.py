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
from netrel.engine.simulation.kernels import periods as kernels
from netrel.engine.simulation.kernels.periods import EXPONENTIAL, FIXED, LOGNORMAL, Plant, Watch
from netrel.engine.solver import Solver

LAWS = {"exponential": EXPONENTIAL, "fixed": FIXED, "lognormal": LOGNORMAL}
# Batches are measured in events and arcs searched, so that a seed always gives the same ones.
_BATCH_WORK, _BATCH_PERIODS = 1_000_000, 100_000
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
                own = self.add(above, 1 if kind == SERIES else len(inputs))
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
    run, risk = strategy.runnable(kernels), np.ones(variables)
    witnesses.steer(risk)
    intact = witnesses.find(scratch)[0]
    while gates.never or intact is None or not gates.atoms:
        yield np.full(_BATCH_PERIODS, hours if gates.never or intact is None else 0.0)
    gate, rate, mttr = map(np.array, zip(*gates.atoms, strict=True))
    hazards = np.log1p(np.minimum(rate * mttr, 1e300)).cumsum()
    trees = np.array(gates.parent), np.array(gates.limit)
    sigma = math.sqrt(math.log1p(spread**2))
    plant = Plant(gate, rate.cumsum(), hazards, mttr, *trees, LAWS[law], sigma)
    usual, latest, alone, found = np.zeros((4, variables), np.int64)
    usual[intact] = 1
    watch = Watch(np.zeros(variables, np.int8), usual, latest, alone, risk, found)
    run.seed(seed % 2**32)
    while True:
        out = np.empty(_BATCH_PERIODS)
        count = run.simulate(plant, witnesses.arcs, scratch, watch, hours, _BATCH_WORK, out)
        if count < 0:
            raise overflow()
        yield out[:count]
