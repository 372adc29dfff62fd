"""All pairs in NumPy, for work that is not worth compiling. `kernels/pairs` explains the method.

A slot stands for its node's group. One slot more stands for a group that has left the frontier, and
for a node that is down.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from netrel.engine.budget import Budget
from netrel.engine.sweep.array_sweep import ArraySweep
from netrel.engine.sweep.plan import Plan

WORK = "The sweep for all pairs"


class _Level(NamedTuple):
    """Each array is by branch (down, up), state and slot."""

    groups: ndarray  # the slots that the step leaves in one group with this
    heirs: ndarray  # the slot that stands for that group in the child
    entries: ndarray  # the same, numbered through the whole next layer


def levels_of(plan: Plan, budget: Budget) -> list[_Level]:
    levels = []
    for step, (reach, children) in zip(plan.steps, ArraySweep(plan).groups(), strict=True):
        budget.check(WORK)
        groups = np.pad(reach.transpose(0, 2, 1).astype(np.int64), ((0, 0), (0, 0), (0, 1)))
        staying = groups & ~step.leaving
        heirs = np.where(staying, np.frexp(staying)[1] - 1, plan.width)
        entries = children[..., None] * (plan.width + 1) + heirs
        levels.append(_Level(groups, heirs, entries))
    return levels


class ArrayPairs:
    def __init__(self, plan: Plan, budget: Budget) -> None:
        self._plan, self._budget, self._gone = plan, budget, plan.width
        self._levels = levels_of(plan, budget)

    def scores(self, chances: ndarray, levels: Sequence[int], apart: float) -> ndarray:
        """The mean for each two nodes of `apart` if they are apart, and of `1 - apart` if not.

        `chances` has each step's up and down, and `levels` the steps that decide the nodes.
        """
        from scipy.sparse import coo_array

        column_of = {level: column for column, level in enumerate(sorted(levels), 1)}
        prospects = self._prospects(chances, column_of, apart)
        result = np.zeros((len(levels) + 1, len(levels) + 1), chances.dtype)
        # For each entry, the probability of its state, then that with each source in its group.
        flows = np.zeros((self._gone + 1, 1), chances.dtype)
        flows[self._gone] = 1
        for number, (_, _, entries) in enumerate(self._levels):
            self._budget.check(WORK)
            (up, down), before, size = chances[number], flows, entries[0].size
            moves = np.repeat([down, up], size), (entries.ravel(), np.tile(np.arange(size), 2))
            flows = coo_array(moves).tocsr() @ before
            if column := column_of.get(number):
                result[1:column, column] = prospects[number].ravel() @ before[:, 1:]
                masses, gone = before[self._gone :: self._gone + 1, 0], entries[..., -1]
                own = np.zeros(len(flows), chances.dtype)
                np.add.at(own, gone[0], masses * down)
                np.add.at(own, gone[1] - self._gone + self._plan.steps[number].slot, masses * up)
                flows = np.column_stack([flows, own])
        columns = [column_of[level] for level in levels]
        return (result + result.T)[np.ix_(columns, columns)]

    def _prospects(
        self, chances: ndarray, targets: dict[int, int], apart: float
    ) -> dict[int, ndarray]:
        """At each target's step, the score of each entry against that target."""
        slots, found = self._gone + 1, {}
        bits = 1 << np.arange(slots)
        scores = np.full((slots, slots), apart, chances.dtype)  # of each entry against each slot
        for number, (groups, heirs, entries) in reversed(list(enumerate(self._levels))):
            self._budget.check(WORK)
            up, down = chances[number]
            if number in targets:
                slot = self._plan.steps[number].slot
                found[number] = down * apart + up * scores[entries[1], slot]
            later = scores.ravel().take(entries[..., None] * slots + heirs[..., None, :])
            later[groups[..., None] & bits != 0] = 1 - apart
            scores = (down * later[0] + up * later[1]).reshape(-1, slots)
        return found
