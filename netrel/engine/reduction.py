"""Shrink a problem without changing its answer.

Series chains and parallel links become gates of a circuit. What cannot be reduced is left as
*cores*, which share no element, so that the problem is a series of factors and cores.
"""

from netrel import collector
from netrel.engine.blocks import split
from netrel.engine.circuit import ALWAYS, NEVER, Circuit
from netrel.engine.problem import Limits, Link, Problem, distances, joined


@collector.paused
def reduce(circuit: Circuit, problem: Problem) -> tuple[list[int], list[Problem]]:
    """The parts and the cores that must all be up. A core's terminals never fail."""
    if problem.condition:
        return _with_condition(circuit, problem)
    factors: list[int] = []
    cores = []
    pending = [problem]
    while pending:
        problem = pending.pop()
        factors += [problem.nodes[node] for node in problem.terminals]
        problem = problem._replace(nodes=problem.nodes | dict.fromkeys(problem.terminals, ALWAYS))
        before = _size(problem)
        problem = _merge_chains(circuit, _bypass(_orient(_unshare(circuit, problem))))
        if len(problem.terminals) == 1:
            continue
        if common := _in_every_link(problem):
            links = [link._replace(shared=link.shared - common) for link in problem.links]
            factors += sorted(common)
            pending.append(problem._replace(links=links))
            continue
        blocks = split(problem)
        if blocks is None:
            return [NEVER], []
        if len(blocks) > 1 and _share_a_part(blocks):
            blocks = [_union(problem, blocks)]
        if len(blocks) == 1 and len(blocks[0].links) == 1:
            link = blocks[0].links[0]
            usable = not link.one_way or (link.tail == problem.terminals[0] and not problem.mutual)
            factors += [link.part if usable else NEVER, *link.shared]
        elif len(blocks) == 1 and _settled(blocks[0], before, problem):
            cores.append(blocks[0])
        else:
            pending += reversed(blocks)
    if NEVER in factors:
        return [NEVER], []
    return [part for part in factors if part != ALWAYS], cores


def _cannot_bind(limits: Limits) -> bool:
    """Whether even a path through everything would keep within them."""
    totals = map(sum, zip(*limits.of_links, *limits.of_nodes.values(), strict=True))
    return all(total <= most for total, most in zip(totals, limits.most, strict=False))


def _with_condition(circuit: Circuit, problem: Problem) -> tuple[list[int], list[Problem]]:
    """Gates know no lengths or capacities, so that links in parallel must stay apart."""
    if isinstance(problem.condition, Limits) and _cannot_bind(problem.condition):
        return reduce(circuit, problem._replace(condition=None))
    factors = [problem.nodes[node] for node in problem.terminals]
    problem = problem._replace(nodes=problem.nodes | dict.fromkeys(problem.terminals, ALWAYS))
    if NEVER in factors or not joined(problem):
        return [NEVER], []
    problem = _unshare(circuit, problem)
    if isinstance(problem.condition, Limits):
        needed, problem = _without_bridges(_in_chains(circuit, problem, problem.condition))
        factors += needed
    return [part for part in factors if part != ALWAYS], [problem]


def _in_chains(circuit: Circuit, problem: Problem, limits: Limits) -> Problem:
    """A link-node-link chain becomes one link, which uses what all three did."""
    nodes, links, uses = dict(problem.nodes), dict(enumerate(problem.links)), list(limits.of_links)
    around: dict[int, set[int]] = {node: set() for node in nodes}
    for index, link in links.items():
        around[link.tail].add(index)
        around[link.head].add(index)
    for node in (n for n in problem.nodes if n not in problem.terminals and len(around[n]) == 2):
        kept, gone = sorted(around[node])
        ends = [links[each].tail + links[each].head - node for each in (kept, gone)]
        if len({node, *ends}) == 3 and (
            chain := _chain(circuit, ends, links[kept], nodes[node], links[gone])
        ):
            own = limits.of_nodes.get(node, [0.0] * len(limits.most))
            uses[kept] = tuple(map(sum, zip(uses[kept], own, uses[gone], strict=True)))
            links[kept] = chain
            around[ends[1]] ^= {kept, gone}
            del links[gone], nodes[node]
    merged = limits._replace(of_links=[uses[index] for index in links])
    return problem._replace(nodes=nodes, links=list(links.values()), condition=merged)


def _without_bridges(problem: Problem) -> tuple[list[int], Problem]:
    """The parts of the nodes and links that every route takes, and the problem with those up."""
    blocks = split(problem) or []
    cut_nodes = [block.terminals[0] for block in blocks[1:]]
    bridges = dict.fromkeys(block.links[0].part for block in blocks if len(block.links) == 1)
    rest = problem._replace(
        nodes=problem.nodes | dict.fromkeys(cut_nodes, ALWAYS),
        links=[k._replace(part=ALWAYS) if k.part in bridges else k for k in problem.links],
    )
    return [*(problem.nodes[node] for node in cut_nodes), *bridges], rest


def _in_every_link(problem: Problem) -> frozenset[int]:
    if not problem.links or not problem.links[0].shared:
        return frozenset()
    return frozenset.intersection(*(link.shared for link in problem.links))


def _size(problem: Problem) -> tuple[int, int]:
    return len(problem.nodes), len(problem.links)


def _is_perfect(link: Link) -> bool:
    return link.part == ALWAYS and not link.one_way and not link.shared


def _settled(block: Problem, before: tuple[int, int], merged: Problem) -> bool:
    """Whether another round would find nothing. Merging alone leaves nothing for itself."""
    if _size(block) != _size(merged):
        return False
    return _size(block) == before or not any(
        link.one_way or link.shared or link.part == ALWAYS for link in block.links
    )


def _share_a_part(blocks: list[Problem]) -> bool:
    shared = [frozenset().union(*(link.shared for link in block.links)) for block in blocks]
    return sum(map(len, shared)) > len(frozenset().union(*shared))


def _union(problem: Problem, blocks: list[Problem]) -> Problem:
    nodes = {node: problem.nodes[node] for block in blocks for node in block.nodes}
    return problem._replace(nodes=nodes, links=[link for block in blocks for link in block.links])


def _unshare(circuit: Circuit, problem: Problem) -> Problem:
    """Shared parts that take down the same links are in series. Those of one link join it."""
    users: dict[int, list[int]] = {}
    for index, link in enumerate(problem.links):
        for part in link.shared:
            users.setdefault(part, []).append(index)
    alike: dict[tuple[int, ...], list[int]] = {}
    for part, indices in users.items():
        alike.setdefault(tuple(indices), []).append(part)
    links = list(problem.links)
    for members, parts in alike.items():
        if len(members) == 1:
            link = links[members[0]]
            whole = circuit.series(link.part, *parts)
            links[members[0]] = link._replace(part=whole, shared=link.shared.difference(parts))
        elif len(parts) > 1:
            whole = circuit.series(*parts)
            for index in members:
                links[index] = links[index]._replace(
                    shared=links[index].shared.difference(parts) | {whole}
                )
    return problem._replace(links=links)


def _orient(problem: Problem) -> Problem:
    """Drop what one-way links make useless, and forget directions that cannot matter."""
    if not problem.one_way:
        return problem
    source, *targets = problem.terminals
    useful = distances(problem.successors(), [source]).keys() & distances(
        problem.successors(backwards=True), [source] if problem.mutual else targets
    )
    links = [link for link in problem.links if link.tail in useful and link.head in useful]
    if len(targets) == 1 and not problem.mutual:
        # No simple path enters the source or leaves the target.
        links = [
            link._replace(one_way=False) if link.tail == source or link.head in targets else link
            for link in links
            if not (link.one_way and (link.head == source or link.tail in targets))
        ]
    return problem._replace(links=links)


def _bypass(problem: Problem) -> Problem:
    """Fuse perfect nodes that perfect links join, and drop links that such a hub makes idle."""
    perfect = [link for link in problem.links if link.part == ALWAYS and _is_perfect(link)]
    if not perfect:
        return problem
    nodes = problem.nodes
    solid: dict[int, list[int]] = {node: [] for node, part in nodes.items() if part == ALWAYS}
    for link in perfect:
        if link.tail in solid and link.head in solid:
            solid[link.tail].append(link.head)
            solid[link.head].append(link.tail)
    hub_of: dict[int, int] = {}
    for hub in sorted(solid):
        if hub not in hub_of:
            hub_of.update(dict.fromkeys(distances(solid, [hub]), hub))

    hubs_at: dict[int, set[int]] = {node: set() for node in nodes}
    for link in perfect:
        for near, far in ((link.tail, link.head), (link.head, link.tail)):
            if far in solid and near not in solid:
                hubs_at[near].add(hub_of[far])
    links = [
        Link(hub_of.get(link.tail, link.tail), hub_of.get(link.head, link.head), *link[2:])
        for link in problem.links
        if hubs_at[link.tail].isdisjoint(hubs_at[link.head])
    ]
    return Problem(
        {node: part for node, part in nodes.items() if hub_of.get(node, node) == node},
        links,
        tuple(dict.fromkeys(hub_of[node] for node in problem.terminals)),
        problem.mutual,
    )


def _merge_chains(circuit: Circuit, problem: Problem) -> Problem:
    """Merge parallel links and link-node-link chains, and cut off dead ends, until none is left."""
    nodes = dict(problem.nodes)
    between: dict[int, dict[int, list[Link]]] = {node: {} for node in nodes}
    for link in problem.links:
        _add(circuit, between, link)
    terminals = set(problem.terminals)
    queue = [node for node, neighbours in between.items() if len(neighbours) <= 2]
    for node in queue:
        if node in terminals or node not in nodes or len(between[node]) > 2:
            continue
        bundles = list(between[node].values())
        if len(bundles) == 2 and len(bundles[0]) + len(bundles[1]) > 2:
            continue
        ends = list(between.pop(node))
        part = nodes.pop(node)
        for end in ends:
            del between[end][node]
        if len(ends) == 2 and (chain := _chain(circuit, ends, bundles[0][0], part, bundles[1][0])):
            _add(circuit, between, chain)
        queue += [end for end in ends if len(between[end]) <= 2]
    links = [
        link
        for node, neighbours in between.items()
        for other, bundle in neighbours.items()
        if node < other
        for link in bundle
    ]
    return Problem(nodes, links, problem.terminals, problem.mutual)


def _add(circuit: Circuit, between: dict[int, dict[int, list[Link]]], link: Link) -> None:
    """In parallel with a link that is there, if the two can be one."""
    tail, head = link.tail, link.head
    if tail == head:
        return
    bundle = between[tail].get(head)
    if bundle is None:
        between[tail][head] = between[head][tail] = [link]
        return
    for index, other in enumerate(bundle):
        same_way = other.one_way == link.one_way and (other.tail == tail or not link.one_way)
        if same_way and other.shared == link.shared:
            bundle[index] = other._replace(part=circuit.parallel(other.part, link.part))
            return
    bundle.append(link)


def _chain(circuit: Circuit, ends: list[int], first: Link, part: int, second: Link) -> Link | None:
    """One link for two and the node between them, or None if no traffic can pass."""
    start, end = ends
    forwards = not (
        (first.one_way and first.head == start) or (second.one_way and second.tail == end)
    )
    backwards = not (
        (first.one_way and first.tail == start) or (second.one_way and second.head == end)
    )
    if not (forwards or backwards):
        return None
    if not forwards:
        start, end = end, start
    whole = circuit.series(first.part, part, second.part)
    return Link(start, end, whole, forwards != backwards, first.shared | second.shared)
