"""One core's part in a compiled sweep: its states, and buffers that grow within the budget."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy import ndarray

from netrel.engine.budget import Budget
from netrel.engine.jit import compiled
from netrel.engine.strategy import MAX_WIDTH
from netrel.engine.sweep.kernels import dealing, sweep
from netrel.engine.sweep.plan import DROPPED

if TYPE_CHECKING:
    from netrel.engine.sweep.compiled_sweep import CompiledSweep

# States between two returns to Python, where Ctrl-C and the clock are noticed.
_STATES_PER_CALL = 2_000_000
_MAX_LAYER = 2**29


class Hand:
    """It holds `count` states of the layer at `level`."""

    def __init__(
        self, plan: "CompiledSweep", chances: ndarray, threshold: float, rows: int
    ) -> None:
        self._plan, self._chances, self._threshold = plan, chances, threshold
        self._masks = np.array([plan.ones, plan.ones], dtype=np.int64)
        self._rank, self._totals = np.zeros(MAX_WIDTH + 2, np.int64), np.zeros((3, 2))
        self.offsets = np.zeros(len(plan.steps) + 1, np.int64)
        self.records = np.empty((rows, 1 << 16), np.int32)
        self.keys, self._weights, self._table = _buffers(len(plan.ones), 1 << 12)
        self.keys[0, :, 0], self._weights[0, 0] = 0, (1.0, 0.0)
        self.level, self.count, self.visited, self.lossy = 0, 1, 0, False

    def empty_twin(self) -> "Hand":
        twin = Hand(self._plan, self._chances, self._threshold, 0)
        twin.level, twin.count, twin._rank = self.level, 0, self._rank.copy()
        return twin

    def advance(self, stop: int, budget: Budget) -> str | None:
        """Towards that level. Returns the limit, if one keeps it from going on."""
        plan, before = self._plan, self.level
        self.level, self.count, lossy = compiled(sweep).advance(
            plan.steps[:stop], self._chances, plan.lanes, plan.bits, plan.one_way, self._masks,
            self._rank, self.keys, self._weights, self._table, self._totals, self._threshold,
            self.offsets, self.records, before, self.count, _STATES_PER_CALL,
        )  # fmt: skip
        self.lossy |= lossy
        self.visited += int(self.offsets[self.level] - self.offsets[before])
        if self.level == len(plan.steps):
            return None
        used, count, rows = int(self.offsets[self.level]), self.count, len(self.records)
        # Records are copied when they grow, and replaying them takes as much again.
        spare = budget.bytes - 2 * 4 * rows * (used + count)
        state_bytes = 2 * (8 * len(plan.ones) + 16) + 12  # two layers and the table
        room = min(int(spare // state_bytes), _MAX_LAYER)
        if budget.expired or room < 2 * count:
            return budget.time_limit if budget.expired else budget.memory_limit
        if 2 * count > self.keys.shape[2]:
            self._grow(min(8 * count, room))
        if rows and used + count > self.records.shape[1]:
            longer = np.empty((rows, min(8 * (used + count), used + int(spare) // 8)), np.int32)
            longer[:, :used] = self.records[:, :used]
            self.records = longer
        return None

    def _layer(self, side: int, count: int) -> tuple[ndarray, ndarray]:
        return self.keys[side & 1, :, :count], self._weights[side & 1, :count]

    def _grow(self, capacity: int) -> None:
        keys, weights = self._layer(self.level, self.count)
        self.keys, self._weights, self._table = _buffers(len(keys), capacity)
        self.count = 0
        self.take(keys, weights)

    def deal(self, lanes: ndarray, lane: int, away: ndarray) -> tuple[ndarray, ndarray]:
        """Give up the states of the suits that go `away`. The next step overwrites them."""
        side, count, deal = self.level & 1, self.count, compiled(dealing).deal
        self.count = deal(self.keys, self._weights, side, count, lanes, lane, away)
        return self._layer(side + 1, count - self.count)

    def take(self, keys: ndarray, weights: ndarray) -> None:
        if (count := self.count + len(weights)) > self.keys.shape[2]:
            self._grow(2 * count)
        own_keys, own_weights = self._layer(self.level, count)
        own_keys[:, self.count :], own_weights[self.count :], self.count = keys, weights, count

    def gather(self, others: Sequence["Hand"]) -> None:
        for other in others:
            self.take(*other._layer(other.level, other.count))
            self._totals += other._totals
            self.visited, self.lossy = self.visited + other.visited, self.lossy or other.lossy

    def ended(self) -> ndarray:
        """The totals, with the states of an unfinished sweep as dropped."""
        totals = self._totals.copy()
        if self.level < len(self._plan.steps):
            totals[DROPPED, 0] += self._layer(self.level, self.count)[1][:, 0].sum()
        return totals


def _buffers(words: int, capacity: int) -> tuple[ndarray, ndarray, ndarray]:
    return (
        np.empty((2, words, capacity), np.int64),
        np.empty((2, capacity, 2)),
        np.empty(sweep.table_size(capacity // 2), np.int32),
    )
