"""Drive the compiled sweep: pack the plan, own the buffers, and keep within the budget."""

from collections.abc import Sequence
from itertools import chain

import numpy as np
from numpy import ndarray

from netrel import progress
from netrel.engine.budget import Budget
from netrel.engine.circuit import Chance
from netrel.engine.jit import compiled
from netrel.engine.strategy import MAX_WIDTH, STATE_COMPILED
from netrel.engine.sweep.kernels import sweep
from netrel.engine.sweep.plan import DROPPED, Diagram, Outcome, Plan, outcome

_WORD_BITS = 63
# States between two returns to Python, where Ctrl-C and the clock are noticed.
_STATES_PER_CALL = 2_000_000
_MAX_LAYER = 2**29


class CompiledSweep:
    """A plan packed for the kernel, to be run with any probabilities."""

    def __init__(self, plan: Plan, one_way: bool = False) -> None:
        """With `one_way` links, the plan must lead from one source to one target."""
        self.one_way = one_way
        lane_count = plan.width + one_way
        self.parts = [step.part for step in plan.steps]
        self.steps = np.fromiter(chain.from_iterable(plan.steps), np.int64).reshape(
            len(plan.steps), -1
        )
        self.bits = plan.width if one_way else plan.width.bit_length()
        lanes, ones = [], [0]
        shift = lane_count + plan.flags + 1
        for _ in range(lane_count):
            if shift + self.bits > _WORD_BITS:
                shift = 0
                ones.append(0)
            lanes.append((len(ones) - 1, shift))
            ones[-1] |= 1 << shift
            shift += self.bits
        self.lanes = np.array(lanes, dtype=np.int64)
        self.ones = ones

    def table(self, chances: Sequence[Chance]) -> ndarray:
        """Each step's chance, one row a step."""
        rows = chain.from_iterable([chances[part] for part in self.parts])
        return np.fromiter(rows, np.float64).reshape(-1, 3)

    def __call__(
        self, chances: Sequence[Chance], threshold: float, record: bool, budget: Budget
    ) -> Outcome:
        """Sweep the plan, dropping states less likely than `threshold`."""
        return self.run(self.table(chances), threshold, 2 if record else 0, budget)[0]

    def run(
        self, chances: ndarray, threshold: float, rows: int, budget: Budget
    ) -> tuple[Outcome, ndarray]:
        """Also returns the first `rows` rows of the kernel's records."""
        words, levels = len(self.ones), len(self.steps)
        masks = np.array([self.ones, self.ones], dtype=np.int64)
        rank = np.zeros(MAX_WIDTH + 2, np.int64)
        totals = np.zeros((3, 2))
        offsets = np.zeros(levels + 1, np.int64)
        keys, weights, table = _buffers(words, 1 << 12)
        keys[0, :, 0], weights[0, 0] = 0, (1.0, 0.0)
        records = np.empty((rows, 1 << 16), np.int32)
        state_bytes = 2 * (8 * words + 16) + 12  # two layers and the table

        level, count, exact, stopped_by = 0, 1, True, None
        while True:
            level, count, lossy = compiled(sweep).advance(
                self.steps, chances, self.lanes, self.bits, self.one_way, masks, rank, keys,
                weights, table, totals, threshold, offsets, records, level, count, _STATES_PER_CALL,
            )  # fmt: skip
            exact = exact and not lossy
            if level == levels:
                break
            progress.report("Sweeping", level / levels)
            used, side = int(offsets[level]), level & 1
            # Records are copied when they grow, and replaying them takes as much again.
            spare = budget.bytes - 2 * 4 * rows * (used + count)
            room = min(int(spare // state_bytes), _MAX_LAYER)
            if budget.expired or room < 2 * count:
                stopped_by = budget.time_limit if budget.expired else budget.memory_limit
                totals[DROPPED, 0] += weights[side, :count, 0].sum()
                return outcome(totals.tolist(), False, stopped_by, None, 0.0), records
            if 2 * count > keys.shape[2]:
                old_keys, old_weights = keys[side, :, :count], weights[side, :count]
                keys, weights, table = _buffers(words, min(8 * count, room))
                keys[side, :, :count], weights[side, :count] = old_keys, old_weights
                del old_keys, old_weights
            if rows and used + count > records.shape[1]:
                longer = np.empty((rows, min(8 * (used + count), used + int(spare) // 8)), np.int32)
                longer[:, :used] = records[:, :used]
                records = longer
        work = int(offsets[-1]) * STATE_COMPILED
        diagram = Diagram(offsets.tolist(), records[0], records[1], self.parts) if rows else None
        return outcome(totals.tolist(), exact, None, diagram, work), records


def _buffers(words: int, capacity: int) -> tuple[ndarray, ndarray, ndarray]:
    return (
        np.empty((2, words, capacity), np.int64),
        np.empty((2, capacity, 2)),
        np.empty(sweep.table_size(capacity // 2), np.int32),
    )
