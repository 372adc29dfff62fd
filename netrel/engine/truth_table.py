"""Solve a problem of few parts in all its states at once, as the bits of one long integer.

This needs no reduction, no order and no NumPy, which would take nearly all of the time.
"""

import functools
from collections.abc import Mapping, Sequence

from netrel.engine.circuit import ALWAYS, NEVER, Chance
from netrel.engine.problem import Problem
from netrel.engine.sweep.plan import Outcome, outcome


def solve(problem: Problem, parts: Sequence[int], chances: Sequence[Chance]) -> Outcome:
    """`parts` are all that can fail. There is no condition, and the terminals never fail."""
    every, *columns = _columns(len(parts))
    up = dict(zip(parts, columns, strict=True)) | {ALWAYS: every, NEVER: 0}
    holds = _reaching(problem, up, backwards=False)
    if problem.mutual and problem.one_way:
        holds &= _reaching(problem, up, backwards=True)
    return _weighed(holds, [chances[part] for part in parts])


@functools.cache
def _columns(count: int) -> list[int]:
    """All states, then those in which each part is up. The first part is up in the upper half."""
    if not count:
        return [1]
    every, *rest = _columns(count - 1)
    half = every.bit_length()
    return [every << half | every, every << half, *(column << half | column for column in rest)]


def _arcs(
    problem: Problem, up: Mapping[int, int], backwards: bool
) -> dict[int, list[tuple[int, int]]]:
    """From each node: the far end, and the states in which the link works."""
    arcs: dict[int, list[tuple[int, int]]] = {node: [] for node in problem.nodes}
    for tail, head, part, one_way, shared in problem.links:
        works = up[part]
        for group in shared:
            works &= up[group]
        if one_way and backwards:
            tail, head = head, tail
        arcs[tail].append((head, works))
        if not one_way:
            arcs[head].append((tail, works))
    return arcs


def _reaching(problem: Problem, up: Mapping[int, int], backwards: bool) -> int:
    """The states in which the first terminal reaches all others."""
    nodes, root = problem.nodes, problem.terminals[0]
    arcs = _arcs(problem, up, backwards)
    missing = {node: up[part] for node, part in nodes.items()}  # up, and not yet reached
    fresh, missing[root] = {root: missing[root]}, 0
    while fresh:
        node = next(iter(fresh))
        broken = 0  # so far
        for terminal in problem.terminals:
            broken |= missing[terminal]
        if not (states := fresh.pop(node) & broken):
            continue
        for other, works in arcs[node]:
            if gained := missing[other] & states & works:
                missing[other] ^= gained
                fresh[other] = fresh.get(other, 0) | gained
    holds = up[ALWAYS]
    for node in problem.terminals:
        holds &= ~missing[node]
    return holds


def _weighed(table: int, chances: Sequence[Chance]) -> Outcome:
    """Halve the table at each part in turn, and merge equal halves, as a sweep does."""
    layer, size = {table: (1.0, 0.0)}, 1 << len(chances)
    if table in (0, (1 << size) - 1):  # no part matters
        layer, chances = {table & 1: (1.0, 0.0)}, ()
    for up, down, frequency in chances:
        size >>= 1
        lower, following = (1 << size) - 1, dict[int, tuple[float, float]]()
        for rest, (mass, slope) in layer.items():
            high, low = rest >> size, rest & lower
            if high != low:
                had, had_slope = following.get(low, (0.0, 0.0))
                following[low] = had + mass * down, had_slope + slope * down + mass * frequency
                mass, slope = mass * up, slope * up - mass * frequency
            had, had_slope = following.get(high, (0.0, 0.0))
            following[high] = had + mass, had_slope + slope
        layer = following
    totals = [(0.0, 0.0), layer.get(0, (0.0, 0.0)), layer.get(1, (0.0, 0.0))]
    return outcome(totals, True, None, None, 0.0)
