"""Drive the compiled sweep: pack the plan, and give heavy layers to two cores."""

from collections.abc import Sequence
from itertools import chain

import numpy as np
from numpy import ndarray

from netrel import progress
from netrel.engine.budget import Budget
from netrel.engine.circuit import Chance
from netrel.engine.strategy import SHARED_STATES, STATE_COMPILED
from netrel.engine.sweep.hand import Hand
from netrel.engine.sweep.plan import Diagram, Outcome, Plan, outcome
from netrel.engine.sweep.sharing import shared_round

_WORD_BITS = 63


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
        hands, levels = [Hand(self, chances, threshold, rows)], len(self.steps)
        while (level := hands[0].level) < levels:
            progress.report("Sweeping", level / levels)
            count = sum(hand.count for hand in hands)
            # A diagram numbers its states through the whole layer.
            if count >= SHARED_STATES and not rows and not self.one_way:
                hands = hands if len(hands) > 1 else [*hands, hands[0].empty_twin()]
                stopped_by = shared_round(self, hands, budget)
            else:
                hands[0].gather(hands[1:])
                hands, stopped_by = hands[:1], hands[0].advance(levels, budget)
            if stopped_by:
                break
        first, totals = hands[0], hands[0].ended()
        for hand in hands[1:]:
            totals += hand.ended()
        if level < levels:
            return outcome(totals.tolist(), False, stopped_by, None, 0.0), first.records
        work = sum(hand.visited for hand in hands) * STATE_COMPILED
        records = first.records
        diagram = (
            Diagram(first.offsets.tolist(), records[0], records[1], self.parts) if rows else None
        )
        exact = not any(hand.lossy for hand in hands)
        return outcome(totals.tolist(), exact, None, diagram, work), records
