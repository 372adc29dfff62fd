"""List the minimal paths, lightest first.

The work is done on a graph of the fallible elements alone, in which one follows another when
only perfect elements lie between them. A path is minimal just when it has no shortcut there.
Paths come by Lawler's partition: each one found splits the rest by where they first leave it,
and a branch is searched only when its optimistic bound comes up.
"""

import itertools
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from heapq import heappop, heappush

from netrel import progress
from netrel.engine.budget import Budget
from netrel.engine.problem import distances
from netrel.errors import LimitError

# With risk groups a path's weight is known only once it is whole, so lighter-looking paths wait.
MAX_WAITING = 20_000
_BYTES_TO_A_BRANCH = 400
RANKING = "Ranking and counting the paths"

Prefix = tuple[int, "Prefix"] | None


class Routes:
    """The minimal paths from `source` to `target` in a graph whose links are vertices too."""

    def __init__(
        self,
        successors: Sequence[Sequence[int]],
        fallible: Collection[int],
        source: int,
        target: int,
    ) -> None:
        self._successors, self._fallible = successors, fallible
        self._source, self._target = source, target
        self.start, self.end = len(successors), len(successors) + 1
        after = {self.start: self._next_fallible([source]), self.end: []}
        queue = list(after[self.start])
        for element in queue:
            if element not in after:
                onward = [self.end] if element == target else successors[element]
                after[element] = [e for e in self._next_fallible(onward) if e != element]
                queue += after[element]
        self._before: dict[int, list[int]] = {element: [] for element in after}
        for element, others in after.items():
            for other in others:
                self._before[other].append(element)
        self.hops = distances(self._before, [self.end])
        self.after = {e: [other for other in after[e] if other in self.hops] for e in after}

    def _next_fallible(self, entries: Sequence[int]) -> list[int]:
        seen = set(entries)
        queue, found = list(dict.fromkeys(entries)), []
        for vertex in queue:
            if vertex in self._fallible:
                found.append(vertex)
            elif vertex in (self._target, self.end):
                return [self.end]
            else:
                for other in self._successors[vertex]:
                    if other not in seen:
                        seen.add(other)
                        queue.append(other)
        return found

    def walk(self, elements: Collection[int]) -> list[int]:
        """All vertices, in order, of the shortest path that uses just these fallible ones."""
        usable = set(elements)
        parent = {self._source: -1}
        queue = [self._source]
        for vertex in queue:
            if self._target in parent:
                break
            for other in self._successors[vertex]:
                if other not in parent and (other in usable or other not in self._fallible):
                    parent[other] = vertex
                    queue.append(other)
        path = [self._target]
        while path[-1] != self._source:
            path.append(parent[path[-1]])
        return path[::-1]

    def lightest_first(
        self,
        weights: Mapping[int, int],
        budget: Budget,
        true_weight: Callable[[list[int]], int] | None = None,
        most_waiting: int | None = None,
    ) -> Iterator[list[int]]:
        """Each path's fallible elements. Weights are positive integers, so that ties are exact.

        `true_weight`, where given, orders the paths, and is never below the sum of the weights.
        """
        weight = {**weights, self.start: 0, self.end: 0}
        bound = self._lightest_to_end(weight)
        tie, most_waiting = itertools.count(), min(most_waiting or MAX_WAITING, MAX_WAITING)
        # A branch is the prefix's weight, the prefix, and the next element or, once it has been
        # searched, the whole rest.
        heap: list[tuple[int, int, int, Prefix, list[int]]] = []
        waiting: list[tuple[int, int, list[int]]] = []
        heap += [(0, 0, 0, None, [self.start])] if self.start in bound else []
        while heap:
            key, _, cost, prefix, rest = heappop(heap)
            while waiting and waiting[0][0] <= key:
                yield heappop(waiting)[2]
            blocked = self._shortcuts(prefix)
            if rest[-1] != self.end:
                budget.check(RANKING, _BYTES_TO_A_BRANCH * len(heap))
                if found := self._complete(rest[0], blocked, weight, bound):
                    heappush(heap, (cost + found[0], -next(tie), cost, prefix, found[1]))
                continue
            for element, taken in itertools.pairwise(rest):
                cost, prefix = cost + weight[element], (element, prefix)
                options = [e for e in self.after[element] if e != taken and e not in blocked]
                blocked.update(self.after[element])
                for other in options:
                    heappush(heap, (cost + bound[other], -next(tie), cost, prefix, [other]))
            path = _unwound(prefix)
            if true_weight is None:
                yield path
                continue
            heappush(waiting, (true_weight(path), next(tie), path))
            progress.report("Ranking paths", len(waiting) / most_waiting)
            if len(waiting) > most_waiting:
                raise LimitError(
                    f"With these risk groups, more than {most_waiting:,} paths could be the next "
                    "most available. Availability, cuts and importance do not need that ranking."
                )
        while waiting:
            yield heappop(waiting)[2]

    def _shortcuts(self, prefix: Prefix) -> set[int]:
        """What a path with this prefix could have reached sooner, and so may not take later."""
        found: set[int] = set()
        while prefix:
            element, prefix = prefix
            found.update(self.after[element])
        return found

    def count(self, enough: float, most_steps: float) -> tuple[int, bool]:
        """A count by depth-first search and whether it is complete; if not, S is at least that.

        Paths that reach an element with the same elements still usable share one count. Going away
        from the target first leaves few usable, so that this happens early.
        """
        masks = {e: sum(1 << other for other in others) for e, others in self.after.items()}
        after = {e: sorted(others, key=self.hops.__getitem__) for e, others in self.after.items()}
        before, steps = _predecessors(after), 0

        def leading_to_end(usable: int) -> int:
            nonlocal steps
            found = edge = 1 << self.end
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
        stack: list[tuple[int, int, int | None]] = [(self.start, (1 << self.start) - 1, None)]
        while stack:
            element, usable, total_before = stack.pop()
            if total_before is not None:
                known[element, usable] = total - total_before
            elif after[element] == [self.end]:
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
                onward |= 1 << self.end
                stack += [(other, onward, None) for other in options if masks[other] & onward]
        return total, True

    def _lightest_to_end(self, weight: Mapping[int, int]) -> dict[int, int]:
        bound: dict[int, int] = {}
        heap = [(0, self.end)]
        while heap:
            cost, element = heappop(heap)
            if element not in bound:
                bound[element] = cost
                for other in self._before[element]:
                    heappush(heap, (cost + weight[other], other))
        return bound

    def _complete(
        self, first: int, blocked: set[int], weight: Mapping[int, int], bound: Mapping[int, int]
    ) -> tuple[int, list[int]] | None:
        """A* from `first` to the end. Being lightest, the path it finds has no shortcut."""
        parent: dict[int, int] = {}
        heap = [(bound[first], 0, first, -1)]
        while heap:
            total, minus_cost, element, previous = heappop(heap)
            if element in parent:
                continue
            parent[element] = previous
            if element == self.end:
                path = [element]
                while path[-1] != first:
                    path.append(parent[path[-1]])
                return total, path[::-1]
            cost = weight[element] - minus_cost
            for other in self.after[element]:
                if other not in parent and other not in blocked:
                    heappush(heap, (cost + bound[other], -cost, other, element))
        return None


def _unwound(prefix: Prefix) -> list[int]:
    """Its elements in order, without the start."""
    path = []
    while prefix and prefix[1]:
        element, prefix = prefix
        path.append(element)
    return path[::-1]


def _predecessors(after: Mapping[int, list[int]]) -> Mapping[int, int]:
    """Each element's, as a mask."""
    before: defaultdict[int, int] = defaultdict(int)
    for element, others in after.items():
        for other in others:
            before[other] |= 1 << element
    return before
