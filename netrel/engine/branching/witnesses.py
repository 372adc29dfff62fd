"""A problem laid out as arcs, for the kernels that search it for a witness."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from netrel.engine import strategy
from netrel.engine.branching.kernels import witness as kernels
from netrel.engine.branching.kernels.witness import IS_DOWN, IS_UP, OVERFLOW, Arcs, Scratch
from netrel.engine.circuit import Chance
from netrel.engine.problem import SLACK, Demand, Limits, Problem, least
from netrel.errors import LimitError

_MOST_LABELS = 500_000
# On a larger network, heading straight for the target saves more than the best witness would.
_STEERED_ARCS = 600


class _Arc(NamedTuple):
    tail: int
    head: int
    needs: tuple[int, ...]
    uses: tuple[float, ...] = ()
    capacity: float = math.inf


def overflow() -> LimitError:
    return LimitError(
        "The limits together leave too many partial paths to compare, or the capacities too many "
        "throughputs to list. Give fewer limits, or rounder capacities."
    )


class Witnesses:
    """The terminals of `problem` must not fail. `parts` has the part of each variable."""

    def __init__(self, problem: Problem, as_flow: bool = False) -> None:
        """`as_flow` gives arcs on which cuts can be found, whatever the problem asks."""
        condition = problem.condition
        self._as_flow = as_flow or isinstance(condition, Demand)
        root, *targets = problem.terminals
        # The source is node 0, and in a flow each node has a way in and a way out.
        number = {
            node: 2 * place for place, node in enumerate(dict.fromkeys((root, *problem.nodes)))
        }
        arcs = list(self._arcs(problem, number))
        wanted = [number[node] + self._as_flow for node in targets]
        count = 2 * len(number)
        if problem.mutual and problem.one_way:  # a second copy, with every arc turned round
            turned = problem._replace(
                links=[k._replace(tail=k.head, head=k.tail) for k in problem.links]
            )
            arcs += self._arcs(turned, {node: count + place for node, place in number.items()})
            arcs.append(_Arc(0, count, ()))
            wanted, count = wanted + [count + node for node in wanted], 2 * count
        most = np.empty((count, 0))
        if isinstance(condition, Limits):
            arcs, most = _within(arcs, condition, root, wanted[0], count)
        self.parts = sorted({part for arc in arcs for part in arc.needs})
        self.arcs = self._packed(arcs, wanted, most, condition)
        labels = _MOST_LABELS if most.size else len(self.arcs.head) + 2
        self._sizes = count, labels

    def _arcs(self, problem: Problem, number: Mapping[int, int]) -> Iterator[_Arc]:
        condition, split = problem.condition, self._as_flow
        for index, (tail, head, part, one_way, shared) in enumerate(problem.links):
            for near, far in [(tail, head)] if one_way else [(tail, head), (head, tail)]:
                needs = (part, *sorted(shared), *([] if split else [problem.nodes[far]]))
                arc = _Arc(number[near] + split, number[far], tuple(n for n in needs if n >= 0))
                if isinstance(condition, Demand):
                    arc = arc._replace(capacity=condition.of_links[index])
                elif isinstance(condition, Limits):
                    uses, more = condition.of_links[index], condition.of_nodes.get(far)
                    arc = arc._replace(
                        uses=tuple(map(sum, zip(uses, more, strict=True))) if more else uses
                    )
                yield arc
        for node, part in problem.nodes.items() if split else ():
            room = (
                condition.of_nodes.get(node, math.inf)
                if isinstance(condition, Demand)
                else math.inf
            )
            yield _Arc(number[node], number[node] + 1, (part,) if part >= 0 else (), (), room)

    def _packed(
        self, arcs: list[_Arc], wanted: list[int], most: ndarray, condition: Limits | Demand | None
    ) -> Arcs:
        count, real = len(most), len(arcs)
        if self._as_flow:
            arcs = arcs + [_Arc(arc.head, arc.tail, (), (), 0.0) for arc in arcs]
        order = np.argsort(np.array([arc.tail for arc in arcs], np.int64), kind="stable")
        arcs = [arcs[place] for place in order.tolist()]
        variable = {part: index for index, part in enumerate(self.parts)}
        tails = np.array([arc.tail for arc in arcs], np.int64)
        flags = np.zeros(count + 1, np.int64)
        flags[wanted], flags[-1] = 1, len(wanted)
        return Arcs(
            np.searchsorted(tails, np.arange(count + 1)),
            tails,
            np.array([arc.head for arc in arcs], np.int64),
            np.cumsum([0, *(len(arc.needs) for arc in arcs)]),
            np.array([variable[part] for arc in arcs for part in arc.needs], np.int64),
            flags,
            np.zeros(count),
            np.array([arc.uses for arc in arcs], float).reshape(len(arcs), most.shape[1]),
            most,
            np.argsort(order)[(order + real) % max(len(arcs), 1)],
            np.array([arc.capacity for arc in arcs], float),
            float(condition.amount) if isinstance(condition, Demand) else 0.0,
        )

    def scratch(self) -> Scratch:
        (nodes, labels), arcs = self._sizes, len(self.arcs.head)
        return Scratch(
            np.zeros(2, np.int64),
            np.zeros(nodes, np.int64),
            np.zeros(nodes),
            np.zeros(nodes, np.int64),
            np.zeros(len(self.parts), np.int64),
            np.empty((labels, 4), np.int64),
            np.empty((labels, self.arcs.uses.shape[1] + 1)),
            np.empty(labels),
            np.empty(max(labels, 2 * arcs + 2), np.int64),
            np.zeros(arcs),
            np.zeros(arcs, np.int64),
        )

    def table(self, chances: Sequence[Chance]) -> ndarray:
        """Each variable's chance, one row a variable."""
        return np.array([chances[part] for part in self.parts], float).reshape(-1, 3)

    def steer(self, risk: ndarray) -> None:
        """Point the searches at the target, by the least risk from each node."""
        arcs = self.arcs
        if (
            len(arcs.head) < _STEERED_ARCS
            or arcs.wanted[-1] > 1
            or self._as_flow
            or arcs.ahead.any()
        ):
            return
        sums = np.append(0, risk[arcs.needs].cumsum())
        weights = (sums[arcs.first_need[1:]] - sums[arcs.first_need[:-1]]).tolist()
        turned = list(zip(arcs.head.tolist(), arcs.tail.tolist(), weights, strict=True))
        for node, total in least(turned, int(arcs.wanted[:-1].argmax())).items():
            arcs.ahead[node] = total * 1.001  # so that of equals, the one further on goes first

    def find(
        self,
        scratch: Scratch,
        down: Collection[int] = (),
        up: Collection[int] = (),
        risk: ndarray | None = None,
    ) -> tuple[list[int] | None, float]:
        """The variables of a witness that avoids `down`, less those in `up`; and its flow."""
        state, found = np.zeros(len(self.parts), np.int8), np.empty(len(self.parts), np.int64)
        state[list(up)], state[list(down)] = IS_UP, IS_DOWN
        risk = np.ones(len(self.parts)) if risk is None else risk
        search = strategy.runnable(kernels, len(self.arcs.head) * strategy.ARC_PLAIN).witness
        count, flow = search(self.arcs, state, risk, scratch, found)
        if count == OVERFLOW:
            raise overflow()
        return found[:count].tolist() if count >= 0 else None, float(flow)


def _within(
    arcs: list[_Arc], limits: Limits, root: int, target: int, count: int
) -> tuple[list[_Arc], ndarray]:
    """The arcs that a path within the limits can use, and what it may have spent at each node."""
    most = np.full((count, len(limits.most)), -math.inf)
    for column, limit in enumerate(limits.most):
        limit = limit * SLACK - (limits.of_nodes[root][column] if root in limits.of_nodes else 0)
        before = least([(arc.tail, arc.head, arc.uses[column]) for arc in arcs], 0)
        after = least([(arc.head, arc.tail, arc.uses[column]) for arc in arcs], target)
        most[list(after), column] = [limit - rest for rest in after.values()]
        arcs = [
            arc
            for arc in arcs
            if before.get(arc.tail, math.inf) + arc.uses[column] <= most[arc.head, column]
        ]
    return arcs, most
