"""Factoring on a list of paths, for a problem in which not every path will do.

A path is the set of its parts, as the bits of an integer. Parts that all paths need are in series,
paths that share nothing are in parallel, and what is left takes a pivot.
"""

import functools
import math
import operator
from collections.abc import Collection, Iterator, Sequence

from netrel import progress
from netrel.engine.circuit import ALWAYS, NEVER, Chance, Circuit
from netrel.engine.problem import Limits, Problem, distances
from netrel.engine.routes.best_routes import RouteSearch
from netrel.errors import LimitError

# Parts of paths, summed over all the lists: about half a minute.
MAX_WORK = 60_000_000
Paths = frozenset[int]


def factor_paths(circuit: Circuit, problem: Problem, too_large: str) -> int:
    """The part of `circuit` that is up just when some path within the limits is."""
    search = RouteSearch(problem, [Chance(0.5, 0.5)] * circuit.leaves)
    routes = [route.needs for route in search.in_order(*problem.terminals)]
    parts = _from_the_source(problem)
    bit = {part: 1 << place for place, part in enumerate(parts)}
    paths = [sum(bit[part] for part in needs) for needs in routes]
    # Under a limit on hops alone, many choices near the source leave the same list. Under others
    # few do, and deciding the shortest path first gives formulas a quarter of the size.
    limits = problem.condition
    by_hops = isinstance(limits, Limits) and len({use for use in limits.of_links if any(use)}) < 2
    try:
        return _Factoring(circuit, parts, by_hops, too_large).part(_minimal(paths, paths))
    except RecursionError:
        raise LimitError(too_large) from None


def _from_the_source(problem: Problem) -> list[int]:
    """Deciding parts in this order makes equal lists recur."""
    hops, far = distances(problem.successors(), problem.terminals[:1]), len(problem.nodes)
    rank = {node: place for place, node in enumerate(hops)}
    places = [(rank.get(node, far), -1, part) for node, part in problem.nodes.items()]
    for link in problem.links:
        near, other = sorted(rank.get(end, far) for end in link[:2])
        places += [(near, other, part) for part in (link.part, *link.shared)]
    return list(dict.fromkeys(part for *_, part in sorted(places) if part >= 0))


def _bits(mask: int) -> Iterator[int]:
    while mask:
        yield (lowest := mask & -mask)
        mask ^= lowest


def _columns(paths: Sequence[int]) -> dict[int, int]:
    """For each part's bit, the paths that need it, as bits in their turn."""
    columns: dict[int, int] = {}
    for place, path in enumerate(paths):
        row = 1 << place
        for bit in _bits(path):
            columns[bit] = columns.get(bit, 0) | row
    return columns


def _minimal(paths: Collection[int], shorter: Collection[int]) -> Paths:
    """Without the paths that need more than one of the `shorter` does. Those are among them."""
    listed = list(dict.fromkeys(paths))
    columns, rows = _columns(listed), {path: 1 << place for place, path in enumerate(listed)}
    needless = 0
    for path in shorter:
        within = functools.reduce(operator.and_, map(columns.__getitem__, _bits(path)), -1)
        needless |= within & ~rows[path]
    return frozenset(path for path, row in rows.items() if not needless & row)


def _classes(related: dict[int, int]) -> list[int]:
    """The connected sets, where each bit has the mask of those that it is joined to."""
    found, left = [], sum(related)
    while left:
        reached = edge = left & -left
        while edge:
            edge = functools.reduce(operator.or_, map(related.__getitem__, _bits(edge))) & ~reached
            reached |= edge
        found.append(reached)
        left &= ~reached
    return found


class _Factoring:
    def __init__(self, circuit: Circuit, parts: list[int], in_order: bool, too_large: str) -> None:
        self._in_order = in_order
        self._circuit, self._parts, self._too_large = circuit, parts, too_large
        self._known = {Paths(): NEVER, Paths([0]): ALWAYS}
        self._work = 0

    def part(self, paths: Paths) -> int:
        if paths not in self._known:
            self._work += sum(map(int.bit_count, paths))
            progress.report("Factoring", self._work / MAX_WORK)
            if self._work > MAX_WORK:
                raise LimitError(self._too_large)
            self._known[paths] = self._split(paths)
        return self._known[paths]

    def _all_of(self, mask: int) -> int:
        return self._circuit.series(*(self._parts[bit.bit_length() - 1] for bit in _bits(mask)))

    def _split(self, paths: Paths) -> int:
        circuit = self._circuit
        if common := functools.reduce(operator.and_, paths):
            rest = self.part(Paths(path ^ common for path in paths))
            return circuit.series(self._all_of(common), rest)
        together: dict[int, int] = {}
        for path in paths:
            for bit in _bits(path):
                together[bit] = together.get(bit, 0) | path
        if len(apart := _classes(together)) > 1:
            sides = (Paths(path for path in paths if path & side) for side in apart)
            return circuit.parallel(*map(self.part, sides))
        every = sum(together)
        stages = _classes({bit: every & ~others for bit, others in together.items()})
        choices = [Paths(path & stage for path in paths) for stage in stages]
        if len(stages) > 1 and math.prod(map(len, choices)) == len(paths):
            return circuit.series(*map(self.part, choices))
        among = every if self._in_order else min(paths, key=lambda path: (path.bit_count(), path))
        first = among & -among
        through, without = [p for p in paths if p & first], [p for p in paths if not p & first]
        # Parts that are on just the same paths are one pivot.
        pivot = functools.reduce(operator.and_, through) & ~functools.reduce(operator.or_, without)
        shorter = [path ^ pivot for path in through]
        if_up = self.part(_minimal(shorter + without, shorter))
        return circuit.pivot(self._all_of(pivot), if_up, self.part(Paths(without)))
