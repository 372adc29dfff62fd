"""Which pairs of terminals one or two failures part, in a network of two-way links."""

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray

from netrel.engine import strategy
from netrel.engine.budget import Budget
from netrel.engine.parting.kernels import separation
from netrel.engine.problem import Problem


class Search(NamedTuple):
    """`parted` and `pieces` are for each node and then each link, were that to fail too."""

    labels: ndarray  # of each terminal's component
    joined: int  # pairs of terminals
    parted: ndarray  # pairs of other terminals than itself
    pieces: ndarray  # that its component would fall into


class Separation:
    """One search of the network tells what each of its nodes and links would part."""

    def __init__(self, problem: Problem, terminals: Sequence[int]) -> None:
        number = {node: place for place, node in enumerate(problem.nodes)}
        ends = np.array([number[end] for link in problem.links for end in link[:2]], np.int64)
        arcs = np.argsort(ends, kind="stable")
        self._arcs = np.searchsorted(ends[arcs], range(len(number) + 1)), ends[arcs ^ 1], arcs // 2
        self._terminals = np.array([number[node] for node in terminals])
        self._weights = np.bincount(self._terminals, minlength=len(number))
        self._parts = np.array([*problem.nodes.values(), *(link.part for link in problem.links)])
        self._groups = sorted(set[int]().union(*(link.shared for link in problem.links)))
        self._links: dict[int, list[int]] = defaultdict(list)  # that each part takes down
        for place, (tail, head, part, _, shared) in enumerate(problem.links):
            for each in {part, problem.nodes[tail], problem.nodes[head], *shared}:
                self._links[each].append(place)
        self._link_count = len(problem.links)
        self._kernels: Any = separation
        self._prepare(1 + len(self._groups))
        self.intact = self.without(())

    def _prepare(self, searches: int) -> None:
        plain = searches * len(self._parts) * strategy.ARC_PLAIN
        self._kernels = strategy.runnable(separation, plain)

    def without(self, parts: Iterable[int]) -> Search:
        down = np.zeros(self._link_count, np.bool_)
        for part in parts:
            down[self._links.get(part, [])] = True
        labels, joined, parted, pieces = self._kernels.search(*self._arcs, down, self._weights)
        return Search(labels[self._terminals], int(joined), parted, pieces)

    def singles(self, budget: Budget) -> dict[int, int]:
        """How many pairs each part cuts alone, if any. A terminal cuts its own."""
        labels, joined, parted, _ = self.intact
        counts = parted.copy()
        counts[self._terminals] += np.bincount(labels)[labels] - 1
        found = dict(zip(self._parts.tolist(), counts.tolist(), strict=True))
        for group in self._groups:
            budget.check("The search for single points of failure")
            found[group] = joined - self.without([group]).joined
        return {part: count for part, count in found.items() if part >= 0 and count}

    def surviving(self, parts: Collection[int]) -> ndarray:
        """Labels, which two terminals share if none of these parts cuts them alone."""
        labels = self.intact.labels
        for part in parts:
            labels = np.unique(_both(labels, self.without([part]).labels), return_inverse=True)[1]
        return labels

    def costliest_pairs(
        self, downs: Sequence[float], top: int, budget: Budget
    ) -> tuple[list[tuple[int, int, int]], bool]:
        """Two parts, and how many pairs they cut that neither does alone; and whether all were
        tried. The cost is that number times the chance that both are down.
        """
        chance = np.array([*downs, 0.0, 0.0])  # the last two are for NEVER and ALWAYS
        own = chance[self._parts]
        groups = sorted(self._groups, key=lambda group: -downs[group])
        places = np.argsort(-own, kind="stable")[: np.count_nonzero(own)]
        order = np.array([*groups, *self._parts[places]], np.int64)
        self._prepare(2 * len(order))
        chance, pieces = chance[order], self.intact.pieces[places]
        best: list[tuple[float, int, int, int]] = []
        for index, first in enumerate(order.tolist()):
            if budget.expired:
                break
            after = self.without([first])
            most = after.parted[places]
            if index >= len(groups):  # else the second cuts just what it cuts alone
                most *= after.pieces[places] > pieces
            most = np.concatenate([np.full(len(groups), after.joined), most])
            bounds = most * chance * chance[index]
            bounds[: index + 1] = 0
            hopeful = np.flatnonzero(bounds > _to_beat(best, top))
            for other in hopeful[np.argsort(-bounds[hopeful], kind="stable")].tolist():
                if bounds[other] <= _to_beat(best, top) or budget.expired:
                    break
                second = int(order[other])
                count = _joined(_both(after.labels, self.without([second]).labels))
                count -= self.without([first, second]).joined
                if (cost := count * chance[other] * chance[index]) > _to_beat(best, top):
                    keep = heapq.heappush if len(best) < top else heapq.heapreplace
                    keep(best, (cost, -min(first, second), -max(first, second), count))
        return [(-first, -second, count) for _, first, second, count in best], not budget.expired

    def parted_by(self, parts: Collection[int]) -> int:
        """How many pairs some one of these parts cuts alone."""
        return self.intact.joined - _joined(self.surviving(parts))


def _to_beat(best: list[tuple[float, int, int, int]], top: int) -> float:
    return best[0][0] if len(best) == top else 0.0


def _both(labels: ndarray, others: ndarray) -> ndarray:
    return labels * (others.max() + 1) + others


def _joined(labels: ndarray) -> int:
    ordered = np.sort(labels)
    return int((np.arange(len(ordered)) - np.searchsorted(ordered, ordered)).sum())
