"""`kernels/pair_sums` in NumPy, for work that is not worth compiling.

A state has a cell for each slot of a source and each of a target. The slots are those of
`array_pairs`, and one more for the terminals to come.
"""

from collections.abc import Collection

import numpy as np
from numpy import ndarray

from netrel.engine.budget import Budget
from netrel.engine.sweep.array_pairs import WORK, levels_of
from netrel.engine.sweep.plan import Plan

Doubles = tuple[ndarray, ndarray]


class ArrayPairSums:
    def __init__(self, plan: Plan, terminals: Collection[int], budget: Budget) -> None:
        """`terminals` are the steps that decide them."""
        self._plan, self._terminals, self._budget = plan, set(terminals), budget
        self._levels, self._slots = levels_of(plan, budget), plan.width + 2
        self._gaps: dict[int, ndarray] = {}

    def _moves(self, number: int) -> tuple[ndarray, ndarray | None]:
        """By branch, the cell of the next layer that each cell takes its value from; and at a
        terminal's step, the one that each cell of the last column takes from too.

        Cell 0 is for groups that have met. The rest are numbered from 1.
        """
        self._budget.check(WORK)
        (groups, heirs, entries), slots = self._levels[number], self._slots
        children = entries[..., :1] // (slots - 1)
        heirs = np.concatenate([heirs, np.full_like(children, slots - 1)], axis=2)
        rows = (children * slots + heirs) * slots + 1
        cells = rows[..., None] + heirs[..., None, :]
        cells[..., :-1, :-1][groups[..., None] & 1 << np.arange(slots - 1) != 0] = 0
        if number not in self._terminals:
            return cells, None
        own = np.array([slots - 2, self._plan.steps[number].slot])[:, None]
        also = rows + own[..., None]
        also[..., -1] = (children[..., 0] * slots + own) * slots + slots
        return cells, also

    def backwards(self, chances: ndarray) -> tuple[float, float]:
        last = np.ones((self._slots, self._slots))
        last[:, -1] = 0
        head, tail = np.append(0.0, last), np.zeros(1 + last.size)
        for number in reversed(range(len(chances))):
            (cells, also), (up, down) = self._moves(number), chances[number]
            heads, tails = head[cells], tail[cells]
            if also is not None:
                column = heads[..., -1], tails[..., -1]
                heads[..., -1], tails[..., -1] = _sum(column, (head[also], tail[also]))
            gap = _sum((heads[0], tails[0]), (-heads[1], -tails[1]))
            base, weight = (1, down) if down < up else (0, -up)
            mean = _sum((heads[base], tails[base]), _product(gap, weight))
            head, tail, self._gaps[number] = (
                np.append(0.0, mean[0]),
                np.append(0.0, mean[1]),
                gap[0],
            )
        return float(head[-1]), float(tail[-1])

    def forwards(self, chances: ndarray) -> ndarray:
        result = np.zeros(len(chances))
        weights: ndarray = np.zeros(1 + self._slots**2)
        weights[-1] = 1
        for number, (up, down) in enumerate(chances):
            (cells, also), gaps = self._moves(number), self._gaps[number]
            weights = weights[1:].reshape(gaps.shape)
            result[number] = (weights * gaps).sum()
            moved = np.multiply.outer([down, up], weights)
            weights = np.bincount(cells.ravel(), moved.ravel())
            if also is not None:
                np.add.at(weights, also, moved[..., -1])
        return result


def _sum(x: Doubles, y: Doubles) -> Doubles:
    """Knuth's two-sum."""
    head = x[0] + y[0]
    taken = head - x[0]
    tail = (x[0] - (head - taken)) + (y[0] - taken) + (x[1] + y[1])
    total = head + tail
    return total, tail - (total - head)


def _product(x: Doubles, factor: ndarray) -> Doubles:
    """Dekker's product, since NumPy has no fused multiply-add."""
    (a, b), (c, d), head = _halves(x[0]), _halves(factor), x[0] * factor
    return head, ((a * c - head) + a * d + b * c) + b * d + x[1] * factor


def _halves(x: ndarray) -> Doubles:
    scaled = x * (2.0**27 + 1)
    upper = scaled - (scaled - x)
    return upper, x - upper
