"""Factoring: take one element as up, then as down, and reduce both networks (Moskowitz, 1958).

The result is a circuit, so the same work gives a number, a formula and its derivation.
"""

from collections import Counter
from collections.abc import Hashable

from netrel import progress
from netrel.engine.budget import Budget
from netrel.engine.circuit import ALWAYS, NEVER, Circuit
from netrel.engine.problem import Problem, distances, joined
from netrel.engine.reduction import reduce
from netrel.errors import LimitError

# Links summed over all the sub-problems: about two seconds.
MAX_WORK = 80_000
MAX_PARTS = 120
# Up to this many parts, the middle of the structure is the pivot that a textbook would take.
_FEW_PARTS = 7


def factor(circuit: Circuit, problem: Problem, budget: Budget, max_work: int = MAX_WORK) -> int:
    """The part of `circuit` that is up just when the problem holds."""
    known: dict[Hashable, int] = {}
    work = 0

    def solve(problem: Problem) -> int:
        factors, cores = reduce(circuit, problem)
        return circuit.series(*factors, *map(solve_core, cores))

    def solve_core(core: Problem) -> int:
        nonlocal work
        key = (frozenset(core.nodes.items()), frozenset(core.links), core.terminals)
        if key in known:
            return known[key]
        parts = core.parts
        work += len(core.links)
        if work > max_work or len(parts) > MAX_PARTS or budget.expired:
            limit = budget.time_limit if budget.expired else "its limit of size"
            raise LimitError(f"Factoring passed {limit} on this network. Use the frontier method.")
        progress.report("Factoring", work / max_work)
        if parts:
            pivot = _central_part(core) if len(parts) <= _FEW_PARTS else _nearest_part(core)
            known[key] = circuit.pivot(
                pivot, solve(_with_up(core, pivot)), solve(_with_down(core, pivot))
            )
        else:
            known[key] = ALWAYS if joined(core) else NEVER
        return known[key]

    return solve(problem)


def _remoteness(core: Problem, starts: tuple[int, ...]) -> dict[int, int]:
    """Each part's distance from the start nodes, in half hops."""
    hops = distances(core.successors(), starts)
    far = len(core.nodes)
    remoteness = {part: 2 * hops.get(node, far) for node, part in core.nodes.items()}
    for link in core.links:
        near = 2 * min(hops.get(link.tail, far), hops.get(link.head, far)) + 1
        for part in (*link.shared, link.part):
            remoteness[part] = min(near, remoteness.get(part, near))
    remoteness.pop(ALWAYS, None)
    return remoteness


def _central_part(core: Problem) -> int:
    shared = Counter(part for link in core.links for part in link.shared)
    remoteness = _remoteness(core, core.terminals)
    return max(remoteness, key=lambda part: (shared[part], remoteness[part], -part))


def _nearest_part(core: Problem) -> int:
    """Eating the network from one side makes equal sub-problems recur."""
    from_source = _remoteness(core, core.terminals[:1])
    from_targets = _remoteness(core, core.terminals[1:])
    beside = max(2, min(from_source.values()))
    near = [part for part, distance in from_source.items() if distance <= beside]
    return max(near, key=lambda part: (from_targets[part], -part))


def _with_up(core: Problem, part: int) -> Problem:
    nodes = {node: ALWAYS if own == part else own for node, own in core.nodes.items()}
    links = [
        link._replace(part=ALWAYS if link.part == part else link.part, shared=link.shared - {part})
        if link.part == part or part in link.shared
        else link
        for link in core.links
    ]
    return core._replace(nodes=nodes, links=links)


def _with_down(core: Problem, part: int) -> Problem:
    nodes = {node: own for node, own in core.nodes.items() if own != part}
    links = [
        link
        for link in core.links
        if link.part != part and part not in link.shared
        if link.tail in nodes and link.head in nodes
    ]
    return core._replace(nodes=nodes, links=links)
