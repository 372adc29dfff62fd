"""The frontier sweep in NumPy, over who reaches whom.

It finishes most networks before Numba would have loaded, and also serves the connectivity of
several nodes over one-way links, which the compiled sweep cannot express.

A layer is a matrix with one column a state, and every entry is a bit mask of slots. Its rows are:
for each slot, the slots that it reaches (0 for a node that is down); the flags; and for each *side*
(traffic out of the root, and if mutual into it) the slots served. Then come, side by side in turn,
the *wants*: for each terminal not yet served, the slots of which serving any one would serve it.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy import ndarray

from netrel import progress
from netrel.engine import strategy
from netrel.engine.budget import Budget
from netrel.engine.circuit import ALWAYS, Chance
from netrel.engine.sweep.plan import (
    DROPPED,
    FAILS,
    LINK,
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

_OPEN = 0
_BYTES_PER_STATE = 400
# About half a minute.
MAX_STATES = 50_000_000


class ArraySweep:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.width, self.sides = plan, plan.width, 1 + plan.mutual
        self.type = np.min_scalar_type((1 << max(plan.width, plan.flags)) - 1).type
        self.bits = np.array([1 << slot for slot in range(plan.width)], self.type)[:, None]
        self.wants = plan.width + 1 + self.sides  # the first of those rows

    def __call__(
        self, chances: Sequence[Chance], threshold: float, record: bool, budget: Budget
    ) -> Outcome:
        """Sweep the plan, dropping states less likely than `threshold`."""
        steps = self.plan.steps
        layer, weights = np.zeros((self.wants, 1), self.type), np.array([[1.0], [0.0]])
        totals, exact, visited = np.zeros((3, 2)), True, 0
        recorded: list[ndarray] = []
        for number, step in enumerate(steps):
            progress.report("Sweeping", number / len(steps))
            count = layer.shape[1]
            visited += count
            if stopped_by := _limit(budget, count, visited, record):
                totals[DROPPED, 0] += weights[0].sum()
                return outcome(totals.tolist(), False, stopped_by, None, 0.0)
            kept = weights[0] >= threshold
            if dropping := bool(threshold) and not kept.all():
                exact = exact and not weights[:, ~kept].any()
                totals[DROPPED, 0] += weights[0, ~kept].sum()
                layer, weights = layer[:, kept], weights[:, kept]
            layer, weights, branches = self._step(layer, weights, step, chances[step.part], totals)
            if record:
                recorded.append(np.full((2, count), DROPPED, np.int32))
                recorded[-1][:, kept if dropping else slice(None)] = branches
        diagram = None
        if record:
            offsets = np.cumsum([0, *(each.shape[1] for each in recorded)]).tolist()
            low, high = np.hstack(recorded)
            diagram = Diagram(offsets, low, high, [step.part for step in steps])
        return outcome(totals.tolist(), exact, None, diagram, visited * strategy.STATE_COMPILED)

    def groups(self) -> Iterator[tuple[ndarray, ndarray]]:
        """For each step of a plan without terminals, and each of its branches: whom each slot then
        reaches in each state, and that state's child.
        """
        layer = np.zeros((self.wants, 1), self.type)
        for step in self.plan.steps:
            low, high = self._branched(layer, step)
            both = np.stack([high if step.part == ALWAYS else low, high])
            children = np.hstack(list(both))
            self._leave(children, step)
            layer, places = _distinct(children)
            yield both[:, : self.width], places.reshape(2, -1)

    def _branched(self, layer: ndarray, step: Step) -> tuple[ndarray, ndarray]:
        return self._linked(layer, step) if step.kind == LINK else self._entered(layer, step)

    def _step(
        self, layer: ndarray, weights: ndarray, step: Step, chance: Chance, totals: ndarray
    ) -> tuple[ndarray, ndarray, ndarray]:
        """The next layer, its probabilities and their slopes, and each state's two children."""
        count = layer.shape[1]
        low, high = self._branched(layer, step)
        if step.part == ALWAYS:
            children, branches = high, np.tile(np.arange(count), (2, 1))
        else:
            up, down, frequency = chance
            children, branches = np.hstack([low, high]), np.arange(2 * count).reshape(2, count)
            weights = np.hstack([weights * down, weights * up])
            change = (weights[0, :count] + weights[0, count:]) * frequency
            weights[1, :count] += change
            weights[1, count:] -= change
        if step.kind != LINK or not count:
            return children, weights, branches

        fate = self._leave(children, step)
        for end in (WORKS, FAILS):
            totals[end] += weights[:, fate == end].sum(axis=1)
        open_ones = np.flatnonzero(fate == _OPEN)
        layer, fate[open_ones] = _distinct(self._canonical(children.take(open_ones, axis=1), step))
        places = fate[open_ones]
        merged = [np.bincount(places, row[open_ones], layer.shape[1]) for row in weights]
        return layer, np.array(merged), fate[branches]

    def _entered(self, layer: ndarray, step: Step) -> tuple[ndarray, ndarray]:
        bit, changed = self.type(1 << step.slot), layer.copy()
        if step.kind == SHARED:
            changed[self.width] |= bit
            return changed, layer
        changed[step.slot] = bit
        if step.role == ROOT:
            changed[self.width + 1 : self.wants] = bit
        elif step.role == TERMINAL:  # which never fails, so that it has no other child
            changed = np.vstack([changed, np.full((self.sides, layer.shape[1]), bit)])
        return layer, changed

    def _linked(self, layer: ndarray, step: Step) -> tuple[ndarray, ndarray]:
        joined = layer.copy()
        reach, tail, head = joined[: self.width], layer[step.slot], layer[step.other]
        usable = (tail != 0) & (head != 0)
        if step.needs:
            usable &= layer[self.width] & self.type(step.needs) == 0
        near, far = self.type(1 << step.slot), self.type(1 << step.other)
        if not step.one_way:
            near = far = near | far
        onward = (head if step.one_way else head | tail) * usable
        leads_here = (reach & near != 0) & usable
        behind = np.bitwise_or.reduce(leads_here * self.bits)
        reach |= leads_here * onward
        ways = ((near, far, behind, onward), (far, near, onward, behind))
        for side, (entry, exit_, upstream, downstream) in enumerate(ways[: self.sides]):
            served, wants = joined[self.width + 1 + side], joined[self.wants + side :: self.sides]
            served |= (served & entry != 0) * downstream
            wants |= (wants & exit_ != 0) * upstream
            wants *= wants & served == 0
        if self.sides == 1:
            # Who reaches a served node, and whom it reaches, cannot matter: forgetting merges
            # states.
            own = self.bits & served
            reach[:] = (reach & ~served) * (own == 0) | own
        return layer, joined

    def _leave(self, children: ndarray, step: Step) -> ndarray:
        """Give up the slots and flags that the step frees. Returns each child's fate."""
        fate = np.zeros(children.shape[1], np.intp)
        wanting = children[self.wants :] != 0
        if step.leaving:
            stay = ~self.type(step.leaving)
            masks = children[self.width + 1 :]
            before = masks != 0
            masks &= stay
            lost = before & (masks == 0)
            if step.complete:  # a side that has served everyone may close
                for side in range(self.sides):
                    lost[side] &= wanting[side :: self.sides].any(axis=0)
            fate[lost.any(axis=0)] = FAILS
            children[: self.width] &= stay * (self.bits & stay != 0)
        if step.complete:
            fate[~wanting.any(axis=0)] = WORKS
        if step.freed:
            children[self.width] &= ~self.type(step.freed)
        return fate

    def _canonical(self, states: ndarray, step: Step) -> ndarray:
        """Make states equal that have the same future."""
        if step.frail:
            # A node that is alone, and has one link to come, can carry nothing: take it as down.
            reach = states[: self.width]
            used = np.bitwise_or.reduce(reach & ~self.bits)
            used |= np.bitwise_or.reduce(states[self.width + 1 :])
            reach *= reach != self.bits & (self.type(step.frail) & ~used)
        if len(states) <= self.wants + self.sides or not states.size:
            return states
        wants = np.sort(states[self.wants :].reshape(-1, self.sides, states.shape[1]), axis=0)
        wants[1:] *= wants[1:] != wants[:-1]
        wants.sort(axis=0)
        wants = wants[wants.any(axis=(1, 2))]
        return np.vstack([states[: self.wants], wants.reshape(-1, states.shape[1])])


def _limit(budget: Budget, count: int, visited: int, record: bool) -> str | None:
    if visited > MAX_STATES:
        return f"the limit of {MAX_STATES:,} states"
    if count * _BYTES_PER_STATE + 16 * visited * record > budget.bytes:
        return budget.memory_limit
    return budget.time_limit if budget.expired else None


def _distinct(states: ndarray) -> tuple[ndarray, ndarray]:
    """The distinct columns, and each column's place among them.

    They are sorted by a hash and then compared in full, so a collision could only miss a merge.
    """
    mixer = np.cumprod(np.full(len(states), 0x9E3779B97F4A7C15, np.uint64))
    order = np.argsort(mixer @ states)
    states = states.take(order, axis=1)
    starts = np.ones(len(order), bool)
    starts[1:] = (states[:, 1:] != states[:, :-1]).any(axis=0)
    places = np.empty(len(order), np.intp)
    places[order] = starts.cumsum() - 1
    return states.compress(starts, axis=1), places
