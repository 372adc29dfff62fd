"""Routes that meet limits: in order of availability, the best one, and the best pair.

A part's *weight* is minus the logarithm of its availability, so that weights add along a route.
A shared part is paid for once.
"""

import functools
import itertools
import math
import random
from collections.abc import Collection, Iterator, Mapping, Sequence
from heapq import heappop, heappush
from operator import add, le
from typing import Any, NamedTuple

from netrel import progress
from netrel.engine.budget import Budget
from netrel.engine.circuit import Chance
from netrel.engine.problem import SLACK, Limits, Problem, least
from netrel.engine.routes.trails import Trail, Visits
from netrel.errors import LimitError

# Partial routes that one listing, or one search for the best pair, may try: some seconds.
MAX_STEPS = 400_000
# Comparisons of ways into one node, after which a search for one route stops proving: a second.
MAX_RIVALS, _FEW_RIVALS = 500_000, 5_000
_NONE = frozenset[int]()

Spent = tuple[float, ...]  # of each limited resource


class Route(NamedTuple):
    walk: tuple[int, ...]  # nodes, and between them the links' parts
    needs: frozenset[int]  # the parts that can fail


class _Hop(NamedTuple):
    head: int
    link: int
    own: tuple[int, ...]
    shared: frozenset[int]
    uses: tuple[float, ...]


def _down(weight: float) -> float:
    return -math.expm1(-weight)


def _with(groups: frozenset[int], more: frozenset[int]) -> frozenset[int]:
    return groups if more <= groups else groups | more


class RouteSearch:
    """Every link of `problem` must have its own part, or else be part of no route's record."""

    def __init__(self, problem: Problem, chances: Sequence[Chance]) -> None:
        limits = problem.condition if isinstance(problem.condition, Limits) else None
        self.weight = {
            part: -math.log1p(-down) if down < 0.5 else -math.log(up) if up else math.inf
            for part in problem.parts
            for up, down, _ in [chances[part]]
            if down
        }
        self.budget = Budget()  # at whose deadline the search for a better pair ends
        self._nodes, self._limits = problem.nodes, limits
        self.hops: dict[int, list[_Hop]] = {node: [] for node in problem.nodes}
        for index, (tail, head, part, one_way, shared) in enumerate(problem.links):
            for near, far in [(tail, head)] if one_way else [(tail, head), (head, tail)]:
                own = tuple(each for each in (part, problem.nodes[far]) if each in self.weight)
                uses = tuple(map(add, limits.of_links[index], self._at(far))) if limits else ()
                hop = _Hop(far, part, own, self._failing(shared), uses)
                if self._sum((*own, *hop.shared)) < math.inf:
                    self.hops[near].append(hop)
        self.steps = 0
        # Too many ways were each best in some respect, so the last routes may not be the best.
        self.rough = False
        self._towards: dict[int, tuple[dict[int, float], dict[int, tuple[float, ...]]]] = {}

    def keep_to_ends(
        self, sources: Collection[int], targets: Collection[int], ends: Sequence[int]
    ) -> None:
        """No route passes through an end, since the part of it from there on would serve as well.

        Where there are several, the one of the two `ends` that lies beyond them is not among them.
        """
        for tail, hops in self.hops.items():
            hops[:] = [
                hop
                for hop in hops
                if (tail not in targets or hop.head == ends[1])
                and (hop.head not in sources or tail == ends[0])
            ]

    def _failing(self, parts: Collection[int]) -> frozenset[int]:
        return frozenset(part for part in parts if part in self.weight) if parts else _NONE

    def _at(self, node: int) -> tuple[float, ...]:
        limits = self._limits
        return limits.of_nodes.get(node, (0.0,) * len(limits.most)) if limits else ()

    def _sum(self, parts: Sequence[int] | frozenset[int]) -> float:
        return sum(map(self.weight.__getitem__, parts))

    def _ahead(self, target: int) -> tuple[dict[int, float], dict[int, tuple[float, ...]]]:
        """For each node: the least weight on to the target, and the most that may be spent."""
        if target not in self._towards:
            turned = [(hop, tail) for tail, hops in self.hops.items() for hop in hops]
            weights = least([(hop.head, tail, self._sum(hop.own)) for hop, tail in turned], target)
            limits = self._limits.most if self._limits else ()
            rests = [
                least([(hop.head, tail, hop.uses[column]) for hop, tail in turned], target)
                for column in range(len(limits))
            ]
            most = {
                node: tuple(
                    limit * SLACK - rest[node] for limit, rest in zip(limits, rests, strict=True)
                )
                for node in weights
            }
            self._towards[target] = weights, most
        return self._towards[target]

    def in_order(self, source: int, target: int, most_steps: float = MAX_STEPS) -> Iterator[Route]:
        """Routes that need different parts, the most available first."""
        ahead, most = self._ahead(target)
        first = self._sum(self._failing([self._nodes[source]]))
        # What a route needs is known by its groups, and by the sum of its own parts' marks.
        tie, seen = itertools.count(), dict[tuple[int, int, frozenset[int]], list[Spent]]()
        heap: list[tuple[Any, ...]] = [
            (0.0, 0, 0, first, Trail(source), 0, _NONE, self._at(source))
        ]
        marks, visits = self._marks, Visits()
        for step in itertools.count():
            if not heap or source not in ahead or heap[0][3] == math.inf:
                return
            if step > most_steps or self.budget.expired:
                raise LimitError(
                    "The routes within these limits are too many to rank. Ask for fewer."
                )
            self.steps += 1
            *_, weight, trail, mark, groups, spent = heappop(heap)
            rivals = seen.setdefault((trail.node, mark, groups), [])
            if rivals and (trail.node == target or any(all(map(le, r, spent)) for r in rivals)):
                continue
            rivals.append(spent)
            if trail.node == target:
                progress.report("Ranking routes")
                yield self._route(trail.walk())
                continue
            visits.add(trail)
            for head, link, own, shared, uses in self.hops[trail.node]:
                after = tuple(map(add, spent, uses))
                fits = head in ahead and all(map(le, after, most[head]))
                if fits and not visits.passes(trail, head):
                    total = weight + self._sum(own) + self._sum(shared - groups)
                    # Of equals, the longer goes first, so that one of them gets to the end.
                    rank = float(f"{total + ahead[head]:.12e}"), -trail.hops, next(tie)
                    needs = sum(map(marks.__getitem__, own), mark), _with(groups, shared)
                    heappush(heap, (*rank, total, trail.then(link, head), *needs, after))

    @functools.cached_property
    def _marks(self) -> dict[int, int]:
        """So long that no two sets of parts will ever have the same sum."""
        draw = random.Random(0).getrandbits
        return {part: draw(128) for part in self.weight}

    def beside(
        self, source: int, target: int, other: frozenset[int], free: frozenset[int], beat: float
    ) -> tuple[float, Route] | None:
        """The route that best protects one that needs `other`, if the chance of both being down is
        below `beat`. Parts in `free` do not count. With no `other`, it is the best of all.

        That chance grows both with the weight that the two share and with the route's own, so a
        node keeps each way in that no other beats on both, and on every limit. Once the
        search is `rough`, it keeps only the likeliest within the limits.
        """
        weight, most = self.weight, self._ahead(target)[1]
        whole = self._sum(other - free) if other else math.inf
        if source not in most or not all(map(le, self._at(source), most[source])):
            return None
        tie, kept, visits = itertools.count(), dict[int, list[_Label]](), Visits()
        heap = [(0.0, 0, 0, _Label(0.0, 0.0, _NONE, self._at(source), Trail(source)))]
        compared = 0
        while heap:
            down, _, _, label = heappop(heap)
            self.steps += 1
            trail = label.trail
            rivals = kept.setdefault(trail.node, [])
            compared += max(len(rivals) - 1, 0)
            self.rough |= compared > MAX_RIVALS or (compared > _FEW_RIVALS and self.budget.expired)
            if any(self._beats(rival, label, other) for rival in rivals):
                continue
            if trail.node == target:
                return down, self._route(trail.walk())
            rivals.append(label)
            visits.add(trail)
            for head, link, own, shared, uses in self.hops[trail.node]:
                spent = tuple(map(add, label.spent, uses))
                fits = head in most and all(map(le, spent, most[head]))
                if not fits or visits.passes(trail, head):
                    continue
                common, apart, fresh = label.common, label.apart, shared - label.groups - free
                for part in (*own, *fresh):
                    if part not in free:
                        common, apart = (
                            (common + weight[part], apart)
                            if part in other
                            else (common, apart + weight[part])
                        )
                both_apart = math.exp(-common) * _down(max(whole - common, 0)) * _down(apart)
                down = _down(common) + both_apart
                if down < beat:
                    groups = _with(label.groups, fresh)
                    after = _Label(common, apart, groups, spent, trail.then(link, head))
                    heappush(heap, (down, trail.hops, next(tie), after))
        return None

    def _beats(self, earlier: "_Label", label: "_Label", other: frozenset[int]) -> bool:
        if self.rough:
            return all(map(le, earlier.spent, label.spent))
        return earlier.beats(label, other, self.weight)

    def _route(self, walk: tuple[int, ...]) -> Route:
        needs = set(self._failing([self._nodes[walk[0]]]))
        for hop in self._hops_of(walk):
            needs.update(hop.own, hop.shared)
        return Route(walk, frozenset(needs))

    def _hops_of(self, walk: tuple[int, ...]) -> Iterator[_Hop]:
        for tail, link, head in zip(walk[::2], walk[1::2], walk[2::2], strict=False):
            yield next(hop for hop in self.hops[tail] if hop.link == link and hop.head == head)

    def best(self, source: int, target: int) -> Route | None:
        self.rough = False
        if self.weight.get(self._nodes[source]) == math.inf:
            return None
        found = self.beside(source, target, _NONE, _NONE, math.inf)
        return found[1] if found else None

    def _unavoidable(self, source: int, target: int, route: Route) -> frozenset[int]:
        """The parts that every route needs. A route that shares little clears most at once."""
        needed = route.needs & self._without_detour(route.walk)
        doubtful = set(route.needs - needed)
        if doubtful and (partner := self.beside(source, target, route.needs, needed, math.inf)):
            doubtful &= partner[1].needs
        while doubtful and not (self.rough and self.budget.expired):
            part = doubtful.pop()
            # With all else free, only a route that has this part has any weight.
            others = frozenset(self.weight) - {part}
            if found := self.beside(source, target, _NONE, others, _down(self.weight[part])):
                doubtful &= found[1].needs
            else:
                needed |= {part}
        return needed

    def _without_detour(self, walk: tuple[int, ...]) -> set[int]:
        """The parts of the nodes and hops round which nothing leads, found in one pass."""
        place = {node: index for index, node in enumerate(walk[::2])}
        found, seen, furthest = {self._nodes[walk[-1]]}, set(place), 0
        for index, taken in enumerate(self._hops_of(walk)):
            if furthest <= index:
                found.add(self._nodes[walk[2 * index]])
            others = [hop for hop in self.hops[walk[2 * index]] if hop is not taken]
            for hop in others:
                furthest = max(furthest, place.get(hop.head, 0))
                if hop.head not in seen:
                    seen.add(hop.head)
                    others += self.hops[hop.head]
            if furthest <= index:
                found.update(taken.own, taken.shared)
        return found

    def best_pair(self, source: int, target: int) -> tuple[list[Route], bool]:
        """One route if no second adds anything, and whether no other pair can be better.

        Each route in turn gets its best partner. Shared parts only make two routes fail together
        more often, so no pair is down less than the square of its better route: that ends the
        search.
        """
        first = self.best(source, target)
        if first is None:
            return [], True
        free = self._unavoidable(source, target, first)
        best, least_down = [first], _down(self._sum(first.needs - free)) * (1 - 1e-12)
        last_step = self.steps + MAX_STEPS
        try:
            for route in itertools.chain([first], self.in_order(source, target)):
                if _down(self._sum(route.needs - free)) ** 2 >= least_down:
                    break
                if self.steps > last_step or (self.budget.expired and route is not first):
                    return self._improved(best, least_down, free), False
                if found := self.beside(source, target, route.needs, free, least_down):
                    best, least_down = [route, found[1]], found[0] * (1 - 1e-12)
                if self.rough:
                    return self._improved(best, least_down, free), False
        except LimitError:
            return self._improved(best, least_down, free), False
        return sorted(best, key=lambda route: self._sum(route.needs)), not self.rough

    def _improved(self, pair: list[Route], down: float, free: frozenset[int]) -> list[Route]:
        """Each route in turn gives way to a better partner for the other, while there is one."""
        source, target = pair[0].walk[0], pair[0].walk[-1]
        while not self.budget.expired and (
            found := self.beside(source, target, pair[-1].needs, free, down)
        ):
            pair, down = [pair[-1], found[1]], found[0] * (1 - 1e-12)
        return sorted(pair, key=lambda route: self._sum(route.needs))


class _Label(NamedTuple):
    """One way to a node, with the weight that it shares with the other route and its own."""

    common: float
    apart: float
    groups: frozenset[int]
    spent: Spent
    trail: Trail

    def beats(self, label: "_Label", other: frozenset[int], weight: Mapping[int, float]) -> bool:
        """Even if it must yet pay for the groups that `label` has behind it."""
        common, apart = self.common, self.apart
        for group in label.groups - self.groups:
            common, apart = (
                (common + weight[group], apart)
                if group in other
                else (common, apart + weight[group])
            )
        return (
            common <= label.common
            and apart <= label.apart
            and all(map(le, self.spent, label.spent))
        )
