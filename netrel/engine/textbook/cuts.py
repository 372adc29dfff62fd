"""Minimal cut sets, found as the sets that hit every path."""

import itertools
from collections import deque
from collections.abc import Iterator
from typing import TYPE_CHECKING

from netrel import progress
from netrel.engine import strategy
from netrel.engine.budget import Budget
from netrel.engine.circuit import DOWN, NEVER, SERIES, UP, Chance, Circuit
from netrel.engine.problem import Problem
from netrel.engine.reduction import reduce
from netrel.engine.solver import Core
from netrel.errors import LimitError, argument

if TYPE_CHECKING:
    from netrel.engine.replay.decision_diagram import Decisions

MAX_CUTS = 200_000
# Nodes visited by all the searches for a path: about ten seconds.
_MAX_WORK = 6_000_000
_MAX_SEARCHES = 1_000_000  # for a witness, likewise
_MAX_PLACES = 3_000_000  # in a diagram, likewise
_WORK = "The search for cuts"

Cut = tuple[int, ...]


def minimal_cuts(
    problem: Problem, leaves: int, max_order: int, budget: Budget | None = None
) -> list[Cut]:
    """Every minimal set of at most `max_order` leaves whose failure breaks the problem."""
    circuit, budget = Circuit(leaves), budget or Budget()
    factors, cores = reduce(circuit, problem)
    if NEVER in factors:
        return [()]
    cuts_of = _of_parts(circuit, set(factors).union(*(core.parts for core in cores)), max_order)
    for core in cores:  # a condition that even the intact network misses
        if core.condition and not _ConditionSearch(
            core, dict.fromkeys(core.parts, 1), budget
        ).holds(0):
            return [()]

    def all_cuts() -> Iterator[Cut]:
        for part in factors:
            yield from cuts_of[part]
        for core in cores:
            orders = {p: len(cuts_of[p][0]) if cuts_of[p] else max_order + 1 for p in core.parts}
            for cut in _of_core(core, orders, max_order, budget):
                yield from _product([cuts_of[part] for part in cut], max_order)

    return _limited(all_cuts())


def _of_core(
    core: Problem, orders: dict[int, int], max_order: int, budget: Budget
) -> Iterator[list[int]]:
    if len(core.links) > strategy.SEARCHED_FOR_CUTS and (diagram := _if_thin(core, budget)):
        from netrel.engine.replay import diagram_cuts

        steps = itertools.count()

        def tick() -> None:
            budget.check(_WORK)
            if next(steps) > _MAX_PLACES:
                raise _too_many()

        return diagram_cuts.cuts(diagram, orders, max_order, tick)
    search = (_ConditionSearch if core.condition else _CoreSearch)(core, orders, budget)
    return search.cuts(0, 0, max_order)


def _if_thin(problem: Problem, budget: Budget) -> "Decisions | None":
    from netrel.engine.replay.decision_diagram import reduced

    core = Core(problem, True, budget)
    if not core.plan or core.plan.width + core.plan.flags > strategy.THIN_WIDTH:
        return None
    chances = [Chance(0.5, 0.5)] * (max(problem.parts, default=0) + 1) + [DOWN, UP]
    diagram = core.run(chances, 0.0, True, budget, trial=False).diagram
    return reduced(diagram) if diagram else None


def _of_parts(circuit: Circuit, parts: set[int], max_order: int) -> dict[int, list[Cut]]:
    """The cuts of each, by order."""
    cuts_of: dict[int, list[Cut]] = {}
    for part in circuit.below(parts):
        if part < circuit.leaves:
            cuts_of[part] = [(part,)]
            continue
        kind, inputs = circuit.gate(part)
        choices = [cuts_of.pop(each) for each in inputs]
        if kind == SERIES:
            cuts_of[part] = _joined(choices)
        else:
            cuts_of[part] = _limited(_product([sorted(c, key=len) for c in choices], max_order))
    return {part: sorted(cuts, key=len) for part, cuts in cuts_of.items()}


def _too_many() -> LimitError:
    return LimitError(
        f"There are too many minimal cut sets to find (the limit is {MAX_CUTS:,}), or the search "
        f"is too long. Give a lower {argument('max_order')}."
    )


def _limited(cuts: Iterator[Cut]) -> list[Cut]:
    found = list(itertools.islice(cuts, MAX_CUTS + 1))
    if len(found) > MAX_CUTS:
        raise _too_many()
    return found


def _joined(lists: list[list[Cut]]) -> list[Cut]:
    """The longest list grows, so that a long chain is not copied at each of its links."""
    *others, longest = sorted(lists, key=len)
    longest.extend(itertools.chain(*others))
    if len(longest) > MAX_CUTS:
        raise _too_many()
    return longest


def _product(choices: list[list[Cut]], room: int) -> Iterator[Cut]:
    """One cut from each list, which is sorted by order, with at most `room` leaves in all."""
    if not choices:
        yield ()
    elif all(choices):
        reserved = sum(len(cuts[0]) for cuts in choices[1:])
        for cut in itertools.takewhile(lambda cut: len(cut) + reserved <= room, choices[0]):
            for rest in _product(choices[1:], room - len(cut)):
                yield cut + rest


class _CoreSearch:
    """Some part of any path must be in a cut, so branch along a path. Sets are bit masks."""

    def __init__(self, core: Problem, orders: dict[int, int], budget: Budget) -> None:
        self.parts, self.budget = sorted(orders), budget
        self.orders = [orders[part] for part in self.parts]
        bit = {part: 1 << index for index, part in enumerate(self.parts)}
        self.arcs: dict[int, list[tuple[int, int]]] = {node: [] for node in core.nodes}
        for tail, head, part, one_way, shared in core.links:
            needs = bit.get(part, 0) + sum(bit[each] for each in shared)
            self.arcs[tail].append((head, needs | bit.get(core.nodes[head], 0)))
            if not one_way:
                self.arcs[head].append((tail, needs | bit.get(core.nodes[tail], 0)))
        root, *others = core.terminals
        self.demands = [(root, other) for other in others]
        if core.mutual and core.one_way:
            self.demands += [(other, root) for other in others]
        self.recent: deque[int] = deque(maxlen=64)
        self.work = 0

    def cuts(self, down: int, spared: int, room: int) -> Iterator[list[int]]:
        """The minimal cuts that add up to `room` leaves, none of them spared, to `down`."""
        if room == 0 and any(not path & down for path in self.recent):
            return
        self.budget.check(_WORK)
        path = self._path(down, spared)
        if path is None:
            members = _members(down)
            if all(self.holds(down ^ 1 << index) for index in members):
                yield [self.parts[index] for index in members]
            return
        for needs in path:
            options = needs & ~spared
            while options:
                option = options & -options
                order = self.orders[option.bit_length() - 1]
                if order <= room:
                    yield from self.cuts(down | option, spared, room - order)
                spared |= option
                options ^= option

    def holds(self, down: int) -> bool:
        return any(not path & down for path in self.recent) or self._path(down, 0) is not None

    def _path(self, down: int, spared: int) -> list[int] | None:
        """What each hop needs, on paths that meet every demand with few parts to branch on."""
        hops: list[int] = []
        for source, target in self.demands:
            came: dict[int, tuple[int, int]] = {}
            queue = deque([(source, source, 0)])
            while queue and target not in came:
                node, previous, needs = queue.popleft()
                if node not in came:
                    came[node] = previous, needs
                    for other, needs in self.arcs[node]:
                        if other not in came and not needs & down:
                            add = queue.append if needs & ~spared else queue.appendleft
                            add((other, node, needs))
            self.work += len(came)
            if self.work > _MAX_WORK:
                raise _too_many()
            if target not in came:
                return None
            while target != source:
                target, needs = came[target]
                hops.append(needs)
        progress.report("Searching for cuts")
        whole = 0
        for needs in hops:
            whole |= needs
        self.recent.appendleft(whole)
        return hops[::-1]


class _ConditionSearch(_CoreSearch):
    """The same with a witness in place of a path, since some part of that must be in a cut too."""

    def __init__(self, core: Problem, orders: dict[int, int], budget: Budget) -> None:
        from netrel.engine.branching.witnesses import Witnesses

        self.witnesses, self.budget = Witnesses(core), budget
        self.scratch = self.witnesses.scratch()
        self.parts = self.witnesses.parts
        self.orders = [orders[part] for part in self.parts]
        self.recent = deque(maxlen=64)

    def _path(self, down: int, spared: int) -> list[int] | None:
        if self.scratch.counters[1] > _MAX_SEARCHES:
            raise _too_many()
        progress.report("Searching for cuts")
        found, _ = self.witnesses.find(self.scratch, _members(down), _members(spared & ~down))
        if found is None:
            return None
        needs = [1 << variable for variable in found]
        self.recent.appendleft(sum(needs) | (spared & ~down))
        return needs


def _members(mask: int) -> list[int]:
    return [index for index, bit in enumerate(reversed(f"{mask:b}")) if bit == "1"]
