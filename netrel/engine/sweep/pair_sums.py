"""How much each part bears on all pairs of a connected network together, from one shared sweep."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from netrel import progress
from netrel.engine import strategy
from netrel.engine.budget import Budget
from netrel.engine.circuit import Chance
from netrel.engine.problem import Problem
from netrel.engine.sweep.array_pair_sums import ArrayPairSums
from netrel.engine.sweep.array_pairs import WORK
from netrel.engine.sweep.kernels import pair_sums, pairs
from netrel.engine.sweep.pairs import Recording, planned, recorded
from netrel.engine.sweep.plan import Plan

# Two doubles carry 32 decimals. A saving this much smaller than the total is only their rounding.
_NOISE = 1e-30
_BYTES_IN_NUMPY = 200  # to a cell, were all states in one layer


class Sums(NamedTuple):
    """The mean number of pairs that are apart, and by how many fewer each whole would make it."""

    apart: float
    saved: list[float]
    exact: bool
    stopped_by: str | None


def savings(
    problem: Problem,
    chances: Sequence[Chance],
    nodes: Sequence[int],
    wholes: Sequence[Sequence[int]],
    tolerance: float | None,
    budget: Budget,
) -> Sums:
    """As for `all_pairs`. Each of the `wholes` is some parts, to be taken as never failing.

    The sum is linear in each part's chance, so one pass each way serves all wholes of one part.
    """
    plan, states = planned(problem, len(nodes), tolerance, budget)
    terminals = [plan.entry[node] for node in nodes]
    step_of = {step.part: number for number, step in enumerate(plan.steps)}
    steps = [[step_of[part] for part in whole if part in step_of] for whole in wholes]
    passes = 1 + sum(len(each) > 1 for each in steps)
    cells = states * (plan.width + 2) ** 2
    plain = passes * (cells * strategy.PAIR_CELL_IN_NUMPY + len(step_of) * strategy.STEP_IN_NUMPY)
    replay: ArrayPairSums | _Compiled
    fits = cells * _BYTES_IN_NUMPY < budget.bytes
    if fits and not (tolerance or strategy.use_compiled(plain, pair_sums)):
        replay, exact, stopped_by = ArrayPairSums(plan, terminals, budget), True, None
    else:
        recording = recorded(problem, plan, chances, nodes, tolerance, budget, 1 + passes)
        replay = _Compiled(plan, terminals, recording, budget)
        exact, stopped_by = recording.outcome.exact, recording.stopped_by

    table = np.array([chances[step.part][:2] for step in plan.steps], float)
    head, tail = replay.backwards(table)
    birnbaum, saved = replay.forwards(table), []
    for done, own in enumerate(steps):
        if len(own) > 1:
            progress.report("Line by line", done / len(steps))
            varied = table.copy()
            varied[own] = 1, 0
            head_if_up, tail_if_up = replay.backwards(varied)
            gain = (head - head_if_up) + (tail - tail_if_up)
            saved.append(float(gain) if gain > _NOISE * head else 0.0)
        elif own and birnbaum[own[0]] > _NOISE * head:
            saved.append(float(birnbaum[own[0]] * table[own[0], 1]))
        else:
            saved.append(0.0)
    return Sums(float(head), saved, exact, stopped_by)


class _Compiled:
    def __init__(
        self, plan: Plan, terminals: Sequence[int], recording: Recording, budget: Budget
    ) -> None:
        sweep, _, _, outcome, records, _ = recording
        assert outcome.diagram is not None
        offsets, kernels = np.array(outcome.diagram.offsets), strategy.runnable(pairs)
        labels, first = kernels.live_labels(sweep.steps, offsets, records)
        groups = np.diff(first[:-1])
        cells = int(len(groups) + (groups @ groups + groups.sum()) // 2)
        widest = int(max(np.diff(first[offsets]).max(), np.diff(offsets).max()))
        held = records.nbytes + 28 * len(groups) + 8 * (first[-1] + cells + 4 * widest * plan.width)
        budget.check(WORK, held)
        moves, own = kernels.entry_moves(sweep.steps, offsets, records, labels, first)
        is_terminal = np.zeros(len(plan.steps), np.bool_)
        is_terminal[terminals] = True
        self._tables = offsets, records, first, moves, own, is_terminal, plan.width, widest
        self._gaps, self._budget = np.empty(cells), budget
        self._kernels = strategy.runnable(pair_sums)

    def backwards(self, chances: ndarray) -> tuple[float, float]:
        self._budget.check(WORK)
        head, tail = self._kernels.backwards(*self._tables, chances, self._gaps)
        return head, tail

    def forwards(self, chances: ndarray) -> ndarray:
        return np.asarray(self._kernels.forwards(*self._tables, chances, self._gaps))
