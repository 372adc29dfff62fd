"""Count the minimal paths without listing them."""

import math
from collections import defaultdict

from netrel import progress
from netrel.engine.circuit import NEVER, SERIES
from netrel.engine.plan import NODE, Plan
from netrel.engine.problem import Problem
from netrel.engine.routes import Routes
from netrel.engine.solver import Solver

# What a slot's node is to the pieces of path chosen so far. From _PAIRED on, it is one end of
# a piece whose other end is in slot `value - _PAIRED`.
_UNUSED, _INTERIOR, _TERMINAL_END, _PAIRED = range(4)
# Cores with no more links than this are counted quickly in any sensible order.
_SMALL = 40


def by_sweep(problem: Problem, leaves: int, most_states: int) -> int | None:
    """The number of simple paths over two-way links that can all fail; None past the limit.

    This is Knuth's Simpath sweep, in which a reduced link stands for all the paths through it.
    """
    solver = Solver(problem, leaves, small=_SMALL, pruned=True)
    if NEVER in solver.factors:
        return 0
    if any(2**plan.width > most_states for plan in solver.plans):
        return None
    counts = [1] * leaves
    for kind, inputs in solver.circuit.gates:
        counts.append((math.prod if kind == SERIES else sum)(counts[part] for part in inputs))
    total = math.prod(counts[part] for part in solver.factors)
    for plan in solver.plans:
        paths, visited = _sweep(plan, counts, most_states)
        if paths is None:
            return None
        total, most_states = total * paths, most_states - visited
    return total


def _sweep(plan: Plan, counts: list[int], most_states: int) -> tuple[int | None, int]:
    layer = {bytes(plan.width): 1}
    paths = visited = 0
    for number, step in enumerate(plan.steps):
        u, v = step.slot, step.other
        if step.kind == NODE:
            if step.role:
                mark = bytes([_TERMINAL_END])
                layer = {state[:u] + mark + state[u + 1 :]: n for state, n in layer.items()}
            continue
        visited += len(layer)
        if visited > most_states:
            return None, visited
        progress.report("Counting paths", number / len(plan.steps))
        leaving = [slot for slot in (u, v) if step.leaving >> slot & 1]
        following: defaultdict[bytes, int] = defaultdict(int)
        for state, ways in layer.items():
            children = [(bytearray(state), ways)]
            a, b = state[u], state[v]
            if a == b == _TERMINAL_END:
                if max(state) < _PAIRED:
                    paths += ways * counts[step.part]
            elif a != _INTERIOR and b != _INTERIOR and a != _PAIRED + v:
                child = bytearray(state)
                child[u] = child[v] = _INTERIOR
                a, b = a or _PAIRED + u, b or _PAIRED + v
                if a >= _PAIRED:
                    child[a - _PAIRED] = b
                if b >= _PAIRED:
                    child[b - _PAIRED] = a
                children.append((child, ways * counts[step.part]))
            for child, weight in children:
                for slot in leaving:
                    if child[slot] > _INTERIOR:
                        break
                    child[slot] = _UNUSED
                else:
                    following[bytes(child)] += weight
        layer = following
    return paths, visited


def by_search(routes: Routes, enough: float, most_steps: float) -> tuple[int, bool]:
    """A count by depth-first search and whether it is complete; if not, S is at least that.

    Paths that reach an element with the same elements still usable share one count. Going away
    from the target first leaves few usable, so that this happens early.
    """
    masks = routes.masks
    after = {e: sorted(others, key=routes.hops.__getitem__) for e, others in routes.after.items()}
    before: defaultdict[int, int] = defaultdict(int)
    for element, others in after.items():
        for other in others:
            before[other] |= 1 << element
    steps = 0

    def leading_to_end(usable: int) -> int:
        nonlocal steps
        found = edge = 1 << routes.end
        while edge:
            element = edge.bit_length() - 1
            fresh = before[element] & usable & ~found
            found |= fresh
            edge ^= fresh | 1 << element
        steps += found.bit_count()
        return found

    known: dict[tuple[int, int], int] = {}
    total = 0
    # An entry with a total is the mark at which that element's count becomes known.
    stack: list[tuple[int, int, int | None]] = [(routes.start, (1 << routes.start) - 1, None)]
    while stack:
        element, usable, total_before = stack.pop()
        if total_before is not None:
            known[element, usable] = total - total_before
        elif after[element] == [routes.end]:
            total += 1
        elif (element, usable) in known:
            total += known[element, usable]
        elif total > enough or steps > most_steps:
            return total, False
        else:
            options = [other for other in after[element] if usable >> other & 1]
            onward = usable & ~masks[element]
            if len(options) > 1:
                progress.report("Counting paths")
                stack.append((element, usable, total))
                onward = leading_to_end(onward)
            onward |= 1 << routes.end
            stack += [(other, onward, None) for other in options if masks[other] & onward]
    return total, True
