"""Count the minimal paths without listing them."""

import itertools
import math
from typing import Any

import numpy as np

from netrel import progress
from netrel.engine import strategy
from netrel.engine.circuit import NEVER, SERIES
from netrel.engine.solver import Solver
from netrel.engine.sweep.kernels import counting as kernels
from netrel.engine.sweep.kernels.counting import INTERIOR, PAIRED, TERMINAL_END
from netrel.engine.sweep.plan import NODE, Plan


def by_sweep(solver: Solver, most_states: int) -> int | None:
    """The number of simple paths over two-way links that can all fail; None past the limit.

    This is Knuth's Simpath sweep, in which a reduced link stands for all the paths through it.
    """
    if NEVER in solver.factors:
        return 0
    plans = [core.plan for core in solver.cores if core.plan and 2**core.plan.width <= most_states]
    if len(plans) < len(solver.cores):
        return None
    counts = [1] * solver.circuit.leaves
    for kind, inputs in solver.circuit.gates:
        counts.append((math.prod if kind == SERIES else sum)(counts[part] for part in inputs))
    total = math.prod(counts[part] for part in solver.factors)
    for plan in plans:
        bits = (PAIRED + plan.width - 1).bit_length()
        largest = max(counts[step.part] for step in plan.steps if step.kind != NODE)
        fits = bits * plan.width < 64 and largest <= kernels.MOST_FACTOR
        compiled = fits and strategy.use_compiled(len(plan.steps) * strategy.STEP_IN_NUMPY, kernels)
        paths, visited = (_compiled if compiled else _sweep)(plan, bits, counts, most_states)
        if paths is None:
            return None
        total, most_states = total * paths, most_states - visited
    return total


def _spent(plan: Plan) -> list[tuple[bool, bool]]:
    """For each step, whether each end is left with one link.

    If such a node is still unused, no path can pass it any more, just as if it were interior.
    Taking the two as one leaves far fewer states.
    """
    to_come, found = [0] * plan.width, []
    for step in reversed(plan.steps):
        ends = () if step.kind == NODE else (step.slot, step.other)
        for slot in ends:
            to_come[slot] = 1 if step.leaving >> slot & 1 else to_come[slot] + 1
        found.append((to_come[ends[0]] == 2, to_come[ends[1]] == 2) if ends else (False, False))
    return found[::-1]


def _compiled(plan: Plan, bits: int, counts: list[int], most_states: int) -> tuple[int | None, int]:
    rows, marks = [], 0
    for step, (first, second) in zip(plan.steps, _spent(plan), strict=True):
        if step.kind == NODE:
            marks |= TERMINAL_END << bits * step.slot if step.role else 0
            continue
        leaving = (slot for slot in (step.slot, step.other) if step.leaving >> slot & 1)
        closing = sum((1 << bits) - 1 << bits * slot for slot in leaving)
        factor, spent = counts[step.part], first + 2 * second
        rows.append((step.slot, step.other, marks, step.complete, closing, factor, spent))
        marks = 0
    steps, digits, visited = np.array(rows, np.int64), 1, kernels.TOO_FEW_DIGITS
    while visited == kernels.TOO_FEW_DIGITS:
        total = np.zeros(digits := 2 * digits, np.int64)
        visited = strategy.runnable(kernels).sweep(steps, bits, most_states, total)
    if visited < 0:
        return None, most_states
    return sum(digit << kernels.BITS * place for place, digit in enumerate(total.tolist())), visited


def _sweep(plan: Plan, bits: int, counts: list[int], most_states: int) -> tuple[int | None, int]:
    """The same in NumPy. A state is a whole number with a field of `bits` for each slot."""
    field = (1 << bits) - 1
    states = np.zeros(1, np.int64 if bits * plan.width < 64 else object)
    ways, spent = _Counts(), _spent(plan)
    paths = visited = 0
    for number, step in enumerate(plan.steps):
        u, v = bits * step.slot, bits * step.other
        if step.kind == NODE:
            states = states | TERMINAL_END << u if step.role else states
            continue
        visited += len(states)
        if visited > most_states:
            return None, visited
        progress.report("Counting paths", number / len(plan.steps))
        a, b = states >> u & field, states >> v & field
        taken = np.flatnonzero((a != INTERIOR) & (b != INTERIOR) & (a != PAIRED + step.other))
        a, b = a[taken], b[taken]
        joined = states[taken] & ~(field << u | field << v) | (INTERIOR << u | INTERIOR << v)
        if step.complete and (whole := (a == TERMINAL_END) & (b == TERMINAL_END)).any():
            ones = sum(1 << shift for shift in range(0, bits * plan.width, bits))
            paths += ways.total(taken[whole & (joined & ~ones == 0)]) * counts[step.part]
            taken, a, b, joined = taken[~whole], a[~whole], b[~whole], joined[~whole]
        a, b = np.where(a, a, PAIRED + step.slot), np.where(b, b, PAIRED + step.other)
        for end, other in ((a, b), (b, a)):  # the far end of each piece learns of the other's
            shift = np.maximum(end - PAIRED, 0) * bits
            joined = np.where(end >= PAIRED, joined & ~(field << shift) | other << shift, joined)
        children, parents = np.append(states, joined), np.append(np.arange(len(states)), taken)
        leaving = [bits * slot for slot in (step.slot, step.other) if step.leaving >> slot & 1]
        if leaving:
            open_end = sum((field - INTERIOR) << shift for shift in leaving)
            alive = np.flatnonzero(children & open_end == 0)
            children = children[alive] & ~sum(field << shift for shift in leaving)
        if not len(children):
            break
        for at in itertools.compress((u, v), spent[number]):
            children = np.where(children >> at & field, children, children | INTERIOR << at)
        order = np.argsort(children, kind="stable")
        children, order = children[order], alive[order] if leaving else order
        starts = np.flatnonzero(np.append(True, children[1:] != children[:-1]))
        ways.merge(parents[order], order >= len(states), counts[step.part], starts)
        states = children[starts]
    return paths, visited


class _Counts:
    """A whole number of any size for each state, as rows of digits that leave room to add."""

    _BITS = 40
    _MOST_FACTOR = 1 << 8

    def __init__(self) -> None:
        self.digits = [np.ones(1, np.int64)]

    def total(self, states: Any) -> int:
        return sum(sum(row[states].tolist()) << self._BITS * i for i, row in enumerate(self.digits))

    def merge(self, parents: Any, multiplied: Any, factor: int, starts: Any) -> None:
        rows = [row[parents] for row in self.digits]
        if factor > self._MOST_FACTOR and rows[0].dtype != object:
            rows = [sum(row.astype(object) << self._BITS * i for i, row in enumerate(rows))]
        for row in rows if factor > 1 else ():
            row[multiplied] *= factor
        self.digits = rows = [np.add.reduceat(row, starts) for row in rows]
        if rows[0].dtype == object or max(row.max() for row in rows) < 1 << self._BITS + 4:
            return
        carry = 0
        for index, row in enumerate(rows):
            carry, rows[index] = np.divmod(row + carry, 1 << self._BITS)
        rows += [carry] if np.any(carry) else []
