"""Split a problem at its cut nodes into blocks that must all hold."""

from netrel.engine.circuit import ALWAYS
from netrel.engine.problem import Link, Problem


def split(problem: Problem) -> list[Problem] | None:
    """The biconnected blocks that lie between terminals, or None if the terminals are apart.

    A block's first terminal is the node by which it is entered from the problem's first.
    This is Hopcroft and Tarjan's search, written out because one pass then also tells which
    blocks lead to a terminal.
    """
    incident: dict[int, list[tuple[int, Link]]] = {node: [] for node in problem.nodes}
    for link in problem.links:
        incident[link.tail].append((link.head, link))
        incident[link.head].append((link.tail, link))

    root = problem.terminals[0]
    needed = set(problem.terminals)
    depth, low = {root: 0}, {root: 0}
    links: list[Link] = []
    nodes: list[int] = []
    stack = [(root, iter(incident[root]), 0, 0)]
    blocks = []
    while stack:
        node, rest, first_link, first_node = stack[-1]
        for other, link in rest:
            if other not in depth:
                depth[other] = low[other] = len(stack)
                stack.append((other, iter(incident[other]), len(links), len(nodes)))
                links.append(link)
                nodes.append(other)
                break
            if depth[other] < depth[node] and link is not links[first_link]:
                links.append(link)
                if depth[other] < low[node]:
                    low[node] = depth[other]
        else:
            stack.pop()
            if not stack:
                break
            parent = stack[-1][0]
            if low[node] < depth[parent]:
                low[parent] = min(low[parent], low[node])
                continue
            members = nodes[first_node:]
            if exits := [member for member in members if member in needed]:
                needed.add(parent)
                parts = {parent: ALWAYS} | {member: problem.nodes[member] for member in members}
                blocks.append(Problem(parts, links[first_link:], (parent, *exits), problem.mutual))
            del links[first_link:], nodes[first_node:]
    return blocks[::-1] if needed <= depth.keys() else None
