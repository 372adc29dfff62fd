"""Drive the branching on witnesses. It has a sweep's interface, but knows no width."""

import math
from collections.abc import Sequence

import numpy as np
from numpy import ndarray

from netrel import progress
from netrel.engine import strategy
from netrel.engine.branching.kernels import branching as kernels
from netrel.engine.branching.kernels.branching import FINISHED, LOSSY, MASS, RECORDED, Tree
from netrel.engine.branching.kernels.witness import OVERFLOW
from netrel.engine.branching.witnesses import Witnesses, overflow
from netrel.engine.budget import Budget
from netrel.engine.circuit import Chance
from netrel.engine.problem import Problem
from netrel.engine.sweep.plan import DROPPED, Diagram, Outcome, outcome

# Arcs between two returns to Python, where Ctrl-C and the clock are noticed.
_PLAIN_ARCS, _COMPILED_ARCS = 10_000, 3_000_000
_MOST_THROUGHPUTS = 100_003
# So that a variable that never fails still counts for something in the choice of a witness.
_LEAST_RISK = 1e-30


class Branching:
    def __init__(self, problem: Problem) -> None:
        self.witnesses = Witnesses(problem)
        self.parts = self.witnesses.parts

    def first_witness(self, chances: Sequence[Chance]) -> list[float]:
        """The chance that each of its variables is down."""
        risk = self._risk(self.witnesses.table(chances))
        found, _ = self.witnesses.find(self.witnesses.scratch(), risk=risk)
        return [chances[self.parts[variable]][1] for variable in found or ()]

    def _risk(self, table: ndarray) -> ndarray:
        risk = table[:, 1] + _LEAST_RISK
        self.witnesses.steer(risk)
        return risk

    def __call__(
        self, chances: Sequence[Chance], threshold: float, record: bool, budget: Budget
    ) -> Outcome:
        """Branch, leaving open the branches less likely than `threshold`."""
        return self.run(chances, threshold, record, budget)[0]

    def run(
        self,
        chances: Sequence[Chance],
        threshold: float,
        record: bool,
        budget: Budget,
        searches: float = math.inf,
    ) -> tuple[Outcome, dict[float, float]]:
        """Also returns the probability of each throughput, if the demand is infinite."""
        arcs, scratch, table = (
            self.witnesses.arcs,
            self.witnesses.scratch(),
            self.witnesses.table(chances),
        )
        tree, risk = _tree(len(self.parts), record, arcs.demand == math.inf), self._risk(table)
        # A user who gives the time has said how long to go on.
        most = strategy.MAX_BRANCHING_SECONDS if budget.seconds == math.inf else math.inf
        stopped_by, forecast = None, len(arcs.head) * strategy.ARC_PLAIN
        while not stopped_by:
            runner = strategy.runnable(kernels, forecast)
            until = scratch.counters[0] + (_PLAIN_ARCS if runner is kernels else _COMPILED_ARCS)
            depth = runner.advance(arcs, scratch, tree, table, risk, threshold, until)
            work, forecast = (
                int(scratch.counters[0]) * strategy.ARC_COMPILED,
                max(_PLAIN_ARCS, len(arcs.head)) * strategy.ARC_PLAIN,  # a search is not cut short
            )
            if depth == OVERFLOW:
                raise overflow()
            if depth == FINISHED:
                break
            progress.report("Branching")
            tree = _with_room(tree)
            if budget.expired:
                stopped_by = budget.time_limit
            elif 8 * tree.records.nbytes > budget.bytes:  # to replay them takes several copies
                stopped_by = budget.memory_limit
            elif work > most or scratch.counters[1] > searches:
                stopped_by = "the limit on branching, which a time limit replaces"
        totals, diagram = tree.totals.tolist(), None
        if stopped_by:
            totals[DROPPED][0] = max(0.0, 1 - sum(total for total, _ in totals[1:]))
        elif record:
            diagram = self._diagram(tree.records[: tree.status[RECORDED]])
        exact = not stopped_by and not tree.status[LOSSY]
        flows = dict(tree.flows[tree.flows[:, 0] > 0].tolist())
        return outcome(totals, exact, stopped_by, diagram, work)._replace(method="branching"), flows

    def _diagram(self, records: ndarray) -> Diagram:
        """In layers by depth. The first record stands above the root, and decides nothing."""
        records[0, 2] = records[0, 1]
        order = np.argsort(records[:, 3], kind="stable")
        offsets = np.searchsorted(records[order, 3], np.arange(records[:, 3].max() + 2))
        place = np.empty(len(records), np.int32)
        place[order] = np.arange(len(records)) - offsets[records[order, 3]]
        low, high = (np.where(c < 0, c, place[c.clip(0)]) for c in records[order, 1:3].T)
        parts = np.array([*self.parts, -1])[records[order, 0]]
        return Diagram(offsets.tolist(), low, high, parts)


def _tree(variables: int, record: bool, throughputs: bool) -> Tree:
    tree = Tree(
        np.array([0, 1, 0]),
        np.zeros(variables, np.int8),
        np.zeros((variables + 2, 4), np.int64),
        np.zeros((variables + 2, 3)),
        np.empty(4 * variables + 1, np.int64),
        np.zeros((3, 2)),
        np.zeros((8 * variables + 4096 if record else 0, 4), np.int32),
        np.zeros((_MOST_THROUGHPUTS if throughputs else 0, 2)),
    )
    tree.weights[0, MASS] = 1.0
    return tree


def _with_room(tree: Tree) -> Tree:
    variables = len(tree.state)
    if tree.frames[:, :2].sum(axis=1).max() + variables > len(tree.pool):
        tree = tree._replace(pool=np.tile(tree.pool, 2))
    if 0 < len(tree.records) < tree.status[RECORDED] + variables:
        tree = tree._replace(records=np.tile(tree.records, (2, 1)))
    return tree
