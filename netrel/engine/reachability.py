"""The frontier sweep in plain Python, over who reaches whom.

It serves small networks, which it finishes before Numba would have loaded, and the connectivity
of several nodes over one-way links, which the compiled sweep cannot express.
"""

from collections.abc import Sequence
from typing import NamedTuple

from netrel import progress
from netrel.engine.budget import Budget
from netrel.engine.circuit import ALWAYS, Chance
from netrel.engine.plan import (
    DROPPED,
    FAILS,
    NODE,
    ROOT,
    SHARED,
    TERMINAL,
    WORKS,
    Diagram,
    Outcome,
    Plan,
    Step,
    outcome,
)

_BYTES_PER_STATE = 1500
# About ten seconds.
MAX_STATES = 1_000_000


class _Side(NamedTuple):
    """Traffic out of the root, or into it. All sets are bit masks of slots."""

    served: int = 0
    # For each terminal not yet served: the nodes of which serving any one would serve it.
    wanted: frozenset[int] = frozenset()


class _State(NamedTuple):
    reach: tuple[int, ...]  # for each slot, the slots it reaches; 0 for a node that is down
    sides: tuple[_Side, ...]
    flags: int


def sweep(
    plan: Plan, chances: Sequence[Chance], threshold: float, record: bool, budget: Budget
) -> Outcome:
    """Sweep the plan, dropping states less likely than `threshold`."""
    layer = {_State((0,) * plan.width, (_Side(),) * (1 + plan.mutual), 0): [1.0, 0.0, 0]}
    totals = [[0.0, 0.0] for _ in (DROPPED, FAILS, WORKS)]
    diagram = Diagram([0], [], [])
    exact, stopped_by, visited = True, None, 0
    for number, step in enumerate(plan.steps):
        progress.report("Sweeping", number / len(plan.steps))
        visited += len(layer)
        if visited > MAX_STATES:
            stopped_by = f"the limit of {MAX_STATES:,} states for one-way links"
        elif len(layer) * _BYTES_PER_STATE > budget.bytes:
            stopped_by = budget.memory_limit
        elif budget.expired:
            stopped_by = budget.time_limit
        up, down, frequency = chances[step.part]
        following: dict[_State, list] = {}
        for state, (mass, slope, _) in layer.items():
            for children, works, weight, change in (
                (diagram.low, False, down, frequency),
                (diagram.high, True, up, -frequency),
            ):
                child: _State | int = DROPPED
                if mass < threshold or stopped_by:
                    exact = exact and not (mass or slope)
                else:
                    child = _decide(state, step, works)
                if isinstance(child, int):
                    cell, index = totals[child], child
                else:
                    cell = following.setdefault(child, [0.0, 0.0, len(following)])
                    index = int(cell[2])
                cell[0] += mass * weight
                cell[1] += slope * weight + mass * change
                if record:
                    children.append(index)
        diagram.offsets.append(len(diagram.low))
        layer = following
    return outcome(totals, exact, stopped_by, diagram if record else None)


def _decide(state: _State, step: Step, works: bool) -> _State | int:
    if step.part == ALWAYS and not works:
        return FAILS
    reach, sides, flags = state
    bit = 1 << step.slot
    if step.kind == SHARED:
        return state if works else _State(reach, sides, flags | bit)
    if step.kind == NODE:
        if not works:
            return state
        if step.role == ROOT:
            sides = tuple(_Side(bit, side.wanted) for side in sides)
        elif step.role == TERMINAL:
            sides = tuple(_Side(side.served, side.wanted | {bit}) for side in sides)
        return _State((*reach[: step.slot], bit, *reach[step.slot + 1 :]), sides, flags)

    if works and reach[step.slot] and reach[step.other] and not flags & step.needs:
        reach, sides = _connect(reach, sides, step.slot, step.other)
        if not step.one_way:
            reach, sides = _connect(reach, sides, step.other, step.slot)
        if step.complete and not any(side.wanted for side in sides):
            return WORKS
    if step.leaving:
        stay = ~step.leaving
        reach = tuple([row & stay if stay >> slot & 1 else 0 for slot, row in enumerate(reach)])
        before = sides
        sides = tuple(
            [
                _Side(served & stay, frozenset([w & stay for w in wanted]))
                for served, wanted in sides
            ]
        )
        for old, new in zip(before, sides, strict=True):
            cut_off = old.served and not new.served and (new.wanted or not step.complete)
            if cut_off or 0 in new.wanted:
                return FAILS
    return _State(reach, sides, flags & ~step.freed)


def _connect(
    reach: tuple[int, ...], sides: tuple[_Side, ...], tail: int, head: int
) -> tuple[tuple[int, ...], tuple[_Side, ...]]:
    after = reach[head]
    before = sum([1 << slot for slot, row in enumerate(reach) if row >> tail & 1])
    rows = [row | after if row >> tail & 1 else row for row in reach]
    outward = _serve(sides[0], tail, head, before, after)
    if len(sides) == 2:
        return tuple(rows), (outward, _serve(sides[1], head, tail, after, before))
    # Who reaches a served node, and whom it reaches, cannot matter: forgetting merges states.
    served = outward.served
    rows = [1 << slot if served >> slot & 1 else row & ~served for slot, row in enumerate(rows)]
    return tuple(rows), (outward,)


def _serve(side: _Side, near: int, far: int, upstream: int, downstream: int) -> _Side:
    served = side.served | downstream if side.served >> near & 1 else side.served
    wanted = [want | upstream if want >> far & 1 else want for want in side.wanted]
    return _Side(served, frozenset([want for want in wanted if not want & served]))
