"""Share a sweep between two cores, in rounds of some steps.

Each core sweeps its own states with no word to the other. A state that turns up on both costs time
but no accuracy, and the next round deals its copies to the same core, where they merge.
"""

from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy import ndarray

from netrel.engine.budget import Budget
from netrel.engine.jit import compiled
from netrel.engine.sweep.hand import Hand
from netrel.engine.sweep.kernels import dealing
from netrel.engine.sweep.plan import LINK, NODE

if TYPE_CHECKING:
    from netrel.engine.sweep.compiled_sweep import CompiledSweep

# Fitted on grids and backbones, where about one state in twenty then turns up twice.
_ROUND_STEPS, _QUIET_SLOTS = 10, 4
_LOOKAHEAD_STEPS, _SAMPLED_STATES = 60, 2000


def shared_round(plan: "CompiledSweep", hands: list[Hand], budget: Budget) -> str | None:
    """Returns the limit, if one ended it."""
    with ThreadPoolExecutor(1) as other_core:
        return _round(plan, hands, other_core, budget)


def _round(
    plan: "CompiledSweep", hands: list[Hand], other_core: Executor, budget: Budget
) -> str | None:
    def on_both(work: Callable[[int], Any]) -> list[Any]:
        theirs = other_core.submit(work, 1)
        return [work(0), theirs.result()]

    stop, half = min(hands[0].level + _ROUND_STEPS, len(plan.steps)), budget.share(0.5)
    lanes, lane = plan.lanes[_quiet_slots(plan, hands[0].level)], (1 << plan.bits) - 1
    owners = _owners(hands, lanes, lane)
    leaving = on_both(lambda core: hands[core].deal(lanes, lane, owners ^ core))
    on_both(lambda core: hands[core].take(*leaving[1 - core]))
    leaving.clear()  # or they would keep buffers alive that have been outgrown

    def to_the_stop(core: int) -> str | None:
        stopped_by = None
        while hands[core].level < stop and not stopped_by:
            stopped_by = hands[core].advance(stop, half)
        return stopped_by

    return next(filter(None, on_both(to_the_stop)), None)


def _quiet_slots(plan: "CompiledSweep", level: int) -> list[int]:
    """The open slots that the coming steps touch last."""
    seen, in_turn = set[int](), []
    for kind, _, slot, other, *_ in plan.steps[level : level + _LOOKAHEAD_STEPS].tolist():
        if kind == LINK:
            in_turn += [each for each in (slot, other) if each not in seen]
            seen |= {slot, other}
        elif kind == NODE:
            seen.add(slot)
    in_turn += [slot for slot in range(len(plan.lanes)) if slot not in seen]
    return in_turn[-_QUIET_SLOTS:]


def _owners(hands: list[Hand], lanes: ndarray, lane: int) -> ndarray:
    """The core of each suit, so that both get about as many states."""
    sizes = np.zeros(3 ** len(lanes), np.int64)
    every = sum(hand.count for hand in hands) // _SAMPLED_STATES + 1
    for hand in hands:
        compiled(dealing).tally(hand.keys[hand.level & 1], hand.count, every, lanes, lane, sizes)
    owners, loads = np.zeros(len(sizes), np.int64), [0, 0]
    for suit in np.argsort(-sizes, kind="stable").tolist():
        owners[suit] = lighter = int(loads[1] < loads[0])
        loads[lighter] += sizes[suit]
    return owners
