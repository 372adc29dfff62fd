"""Rank and count a direction's paths."""

import collections
import functools
import heapq
import itertools
import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress

from netrel.analysis.result import Path, below_one
from netrel.engine.budget import Budget
from netrel.engine.circuit import ALWAYS, Chance, in_parallel, in_series
from netrel.engine.routes.best_routes import MAX_STEPS
from netrel.engine.routes.minimal_paths import RANKING, Routes
from netrel.engine.solver import Solver
from netrel.errors import InputError, LimitError, warn
from netrel.model.direction import Direction
from netrel.model.network import Network

# About a minute, and about a quarter of a second.
COUNT_EFFORT, _QUICK_EFFORT = 20_000_000, 100_000
QUICK_COUNT, _LISTED = 10_000, 100
NEGLIGIBLE, _MOST_RANKED = 1e-18, 200
MAX_ELEMENTS = 50_000
# Paths that wait for their turn, times the elements of the network: about a second.
_RANKING_WORK = 5_000_000
# Minus the logarithm of an availability, in fixed point; and what stands for that of zero.
_WEIGHT_BITS, _DEAD = 120, 1e9


class PathFinder:
    """The paths of one direction. Elements outside `variable` never fail.

    Of equally available paths, that with the least sum of `delays` comes first.
    """

    def __init__(
        self,
        direction: Direction,
        variable: Collection[int] | None = None,
        delays: Mapping[int, float] | None = None,
    ) -> None:
        self.delays, self.budget = delays or {}, Budget()
        self.direction = direction
        self.too_wide = False  # known to be, for a sweep
        self.network = network = direction.network
        self.variable = network.failing if variable is None else variable
        self.groups_of = {
            member: failing
            for member, groups in network.groups_of.items()
            if (failing := [group for group in sorted(groups) if group in self.variable])
        }
        members = range(network.links.stop)
        self.fallible = {e for e in members if e in self.variable or e in self.groups_of}

    @functools.cached_property
    def routes(self) -> Routes:
        network = self.network
        if len(self.fallible) > MAX_ELEMENTS:
            raise LimitError(
                f"Paths are listed for up to {MAX_ELEMENTS:,} failing elements, and this network "
                f"has {len(self.fallible):,}. Availability and importance have no such limit."
            )
        successors: list[list[int]] = [[] for _ in range(network.links.stop + 2)]
        for link, (tail, head, one_way) in zip(network.links, network.ends, strict=True):
            if tail != head and network.absent.isdisjoint((link, tail, head)):
                for near, far in [(tail, head)] if one_way else [(tail, head), (head, tail)]:
                    successors[near].append(link)
                    successors[link].append(far)
        source, target = network.links.stop, network.links.stop + 1  # one beyond each end
        successors[source] = [node for node in self.direction.sources if node not in network.absent]
        for node in self.direction.targets:
            successors[node] = [target]
        return Routes(successors, self.fallible, source, target)

    def failing(self, members: Sequence[int]) -> list[int]:
        """What a path through these nodes and links needs: their own units and their groups."""
        groups = (group for member in members for group in self.groups_of.get(member, ()))
        return [member for member in members if member in self.variable] + list(
            dict.fromkeys(groups)
        )

    def unranked(self) -> Iterator[list[int]]:
        return map(self.failing, self._shortest_first())

    def _shortest_first(self) -> Iterator[list[int]]:
        return self.routes.lightest_first(dict.fromkeys(self.fallible, 1), self.budget)

    def ranked(self, chances: Sequence[Chance]) -> Iterator[list[int]]:
        """Each path's fallible nodes and links, the most available path first."""
        own = {element: _weight(chances[element]) for element in self.variable}
        for element, delay in self.delays.items():
            own[element] += int(min(delay, 1e9) * 1e6)
        weights = {element: own.get(element, 0) + 1 for element in self.fallible}
        if not self.groups_of:
            return self.routes.lightest_first(weights, self.budget)
        # A path pays for a group once, so that each member's share of it is a safe bound.
        sizes = Counter(itertools.chain.from_iterable(self.groups_of.values()))
        bounds, whole = dict(weights), dict(weights)
        for member, groups in self.groups_of.items():
            bounds[member] += sum(own[group] // sizes[group] for group in groups)
            whole[member] += sum(own[group] for group in groups)

        def weight(path: list[int]) -> int:
            return len(path) + sum(own[element] for element in self.failing(path))

        if not self.network.ducts.members:
            return self.routes.lightest_first(bounds, self.budget, weight)
        most_waiting = _RANKING_WORK // len(self.fallible)
        proven = self.routes.lightest_first(bounds, self.budget, weight, most_waiting)
        return self._or_nearly(proven, whole)

    def _or_nearly(
        self, proven: Iterator[list[int]], weights: dict[int, int]
    ) -> Iterator[list[int]]:
        """Among many ducts no order can be proven. But few paths pass one duct twice."""
        seen = set()
        try:
            for path in proven:
                seen.add(tuple(path))
                yield path
        except LimitError:
            self.budget.check(RANKING)
            warn(
                "With so many ducts, the paths are not proven to be the best or in order. Each "
                "one's own figures are exact."
            )
            rest = self.routes.lightest_first(weights, self.budget)
            yield from (path for path in rest if tuple(path) not in seen)

    def walks(self) -> Iterator[list[int]]:
        """Each path's nodes and links in turn, the most available path first."""
        return (self.routes.walk(path)[1:-1] for path in self.ranked(self.network.chances))

    def weakest_walks(self, count: int) -> list[list[int]]:
        """The least available first. Every path is listed on the way."""
        chances = self.network.chances
        weights = {element: _weight(chances[element]) for element in self.variable}
        paths = self._shortest_first()
        weakest = heapq.nlargest(
            count, paths, key=lambda p: sum(map(weights.__getitem__, self.failing(p)))
        )
        return [self.routes.walk(path)[1:-1] for path in weakest]

    def paths(self) -> Iterator[Path]:
        return map(self.record, self.walks())

    def record(self, walk: Sequence[int]) -> Path:
        return path_record(self.network, walk, self.variable)

    @functools.cached_property
    def quick_count(self) -> tuple[int, bool]:
        return self.count(QUICK_COUNT, _QUICK_EFFORT)

    def count(self, enough: float, effort: int) -> tuple[int, bool]:
        """S and True; or a number that S exceeds, and False."""
        if not self.too_wide and (swept := self._swept(effort)) is not None:
            return swept, True
        # A step works on masks with a bit for each element.
        count, complete = self.routes.count(enough, 5 * effort / (1 + len(self.fallible) / 500))
        if not complete and count <= _LISTED:  # the search spent its effort on one long detour
            count = sum(1 for _ in itertools.islice(self.unranked(), _LISTED + 1))
            complete = count <= _LISTED
        return (count, True) if complete else (int(min(count - 1, enough)), False)

    def _swept(self, effort: int) -> int | None:
        problem = self.direction.problem(self.fallible.intersection(self.network.links))
        if problem.one_way or any(link.part == ALWAYS for link in problem.links):
            return None
        # A sweep has to load NumPy, which a few paths do not justify.
        if len(problem.links) < 30 and (few := self.routes.count(200, 5000))[1]:
            return few[0]
        from netrel.engine.sweep.counting import by_sweep

        return by_sweep(Solver(problem, len(self.network.keys), True, self.budget), effort)

    def as_independent(
        self, chances: Sequence[Chance], blocking: float = 0.0
    ) -> tuple[float | None, float | None]:
        """The chances that some path is up and that none is, if paths shared nothing.

        With too many paths both are None; but where the best paths alone leave less than
        NEGLIGIBLE, the first is known to all its digits.
        """
        count, complete = self.quick_count
        whole = complete and count <= QUICK_COUNT
        each = self.unranked() if whole else map(self.failing, self.ranked(chances))
        total: Chance = Chance(0.0, 1.0)
        for rank, path in enumerate(each if whole else itertools.islice(each, _MOST_RANKED), 1):
            chance = in_series([Chance(1 - blocking, blocking), *(chances[e] for e in path)])
            total = in_parallel([total, chance])
            if not chance.down:
                return 1.0, 0.0
            if total[1] < (1e-300 if whole else NEGLIGIBLE):
                return below_one(1.0, NEGLIGIBLE), None
            if not whole and total[1] * chance.down ** (_MOST_RANKED - rank) > NEGLIGIBLE:
                break  # no later path is better than this one
        return (below_one(*total[:2]), total[1]) if whole else (None, None)


class RoutedFinder(PathFinder):
    """The fixed routes; or else the paths within the limits, of which a shortcut may not be one."""

    def walks(self, most_steps: float = MAX_STEPS) -> Iterator[list[int]]:
        direction = self.direction
        if direction.routing.fixed:
            yield from sorted(
                direction.fixed.walks, key=lambda walk: self.record(walk).unavailability
            )
            return
        # Where every link can fail, no route needs all that another does.
        may_contain = bool(set(self.network.links).difference(self.variable, self.network.absent))
        earlier: list[frozenset[int]] = []
        source, target = direction.open_problem.terminals
        for route in direction.search.in_order(source, target, most_steps):
            if not (may_contain and any(needs <= route.needs for needs in earlier)):
                earlier.append(route.needs)
                yield direction.real(route.walk)

    def unranked(self) -> Iterator[list[int]]:
        return map(self.failing, self.walks())

    def weakest_walks(self, count: int) -> list[list[int]]:
        return list(collections.deque(self.walks(), count))[::-1]

    def count(self, enough: float, effort: int) -> tuple[int, bool]:
        count = 0
        with suppress(LimitError):
            for count, _ in enumerate(self.walks(effort / 10), 1):
                if count > enough:
                    break
            else:
                return count, True
        return max(count - 1, 0), False

    def as_independent(
        self, chances: Sequence[Chance], blocking: float = 0.0
    ) -> tuple[float | None, float | None]:
        count, complete = self.quick_count
        return (
            super().as_independent(chances, blocking)
            if complete and count <= QUICK_COUNT
            else (None, None)
        )


def finder_for(direction: Direction, variable: Collection[int] | None = None) -> PathFinder:
    if has_paths(direction):
        return (RoutedFinder if direction.routed else PathFinder)(direction, variable)
    raise InputError(
        "A demand may be split over several paths, so no list of paths says when it gets through. "
        "Ask for its cuts or importances; or add a protection, so that one route carries it all."
    )


def has_paths(direction: Direction) -> bool:
    return direction.routing.demand is None or direction.routing.fixed


def path_record(network: Network, walk: Sequence[int], variable: Collection[int]) -> Path:
    keys, chances = network.keys, network.chances
    failing = [e for e in network.needs(walk) if e in variable or e in network.absent]
    up, down, _ = in_series(chances[element] for element in failing)
    # The pieces of a line count as one.
    parts = network.names.lines.gathered(failing) if network.names.lines else list(zip(failing))
    downs = [in_series(chances[e] for e in p).down if p[1:] else chances[p[0]].down for p in parts]
    named = [network.names.key(pieces) for pieces in parts]
    lengths = [network.length_km(link) for link in walk[1::2]]
    return Path(
        tuple(keys[element] for element in walk[::2]),
        tuple(keys[element] for element in walk[1::2]),
        below_one(up, down),
        float(down),
        tuple(named),
        named[downs.index(max(downs))] if downs else None,
        None if None in lengths else sum(filter(None, lengths)),
        tuple(named[place] for place in _weakest(network, parts, downs)),
    )


def _weakest(network: Network, parts: Sequence[Sequence[int]], downs: list[float]) -> list[int]:
    """Their places. Of those out of service, only the ones that take the others with them."""
    own = network.own
    if out := [at for at, p in enumerate(parts) if any(own[e].get("out_of_service") for e in p)]:
        return out
    most = max(downs, default=0.0)
    tied = [place for place, down in enumerate(downs) if math.isclose(down, most, rel_tol=1e-9)]
    return [] if len(tied) == len(parts) > 1 else tied


def _weight(chance: Chance) -> int:
    up, down, _ = chance
    minus_log = -math.log1p(-down) if down < 0.5 else -math.log(up) if up else _DEAD
    return int(math.ldexp(minus_log, _WEIGHT_BITS))
