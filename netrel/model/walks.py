"""A route that the user names by its nodes."""

import itertools
import math
import re
from collections.abc import Callable, Sequence
from typing import Any

from netrel.errors import InputError
from netrel.model import line_routes
from netrel.model.layer import Layer

# `A >#2 B` takes the second of the parallel links, as netrel prints it.
_MARKED = re.compile(r"(#\d+)\s+(.+)")
_MOST_CHOICES = 5000
_OPEN_ENDED = "It starts or ends with a line. Name the sites at its ends, as in 'A > line > B'."


def hops(layer: Layer, names: Sequence[Any]) -> tuple[list[int], list[str]]:
    """The nodes, and for each the mark of the link by which it is reached.

    The key of a link may stand between two names, and so may the names of a map's lines.
    """
    nodes, marks, mark, lines = list[int](), [], "", list[list[int]]()
    for name in names:
        if layer.is_link(name):
            mark = layer.names.hop_mark(layer.names.element(name), nodes[-1] if nodes else -1)
            continue
        is_text = isinstance(name, str) and layer.names.number(name) is None
        if is_text and not layer.names.nodes_called(name) and (pieces := layer.names.others(name)):
            lines.append(pieces)
            continue
        marked = _MARKED.fullmatch(name) if is_text else None
        node = layer.names.node(marked[2] if marked else name)
        if walk := _left_out(layer, nodes[-1:], node, lines):
            for link, far in zip(walk[::2], walk[1::2], strict=True):
                marks.append(layer.names.hop_mark(link, nodes[-1]))
                nodes.append(far)
        else:
            nodes.append(node)
            marks.append(marked[1] if marked else mark)
        mark, lines = "", []
    if lines:
        raise InputError(_OPEN_ENDED)
    return nodes, marks


def _left_out(layer: Layer, last: list[int], node: int, lines: list[list[int]]) -> list[int] | None:
    """The links and nodes that lead on to this node, unless it is simply the next one."""
    if lines and not last:
        raise InputError(_OPEN_ENDED)
    if lines:
        return line_routes.along(layer, last[0], node, lines)
    if last and last[0] != node and (last[0], node) not in layer.leading:
        return line_routes.through_junctions(layer, last[0], node)
    return None


def links_between(layer: Layer, near: int, far: int, mark: str = "") -> list[int]:
    links = [
        link
        for link in layer.leading.get((near, far), ())
        if mark in ("", layer.names.hop_mark(link, near))
    ]
    if not links:
        names, link = layer.names, f"link {mark}".strip()
        raise InputError(f"No {link} leads from {names[near]} to {names[far]}. Mend the route.")
    return links


def choices(layer: Layer, nodes: Sequence[int], marks: Sequence[str]) -> list[list[int]]:
    """For each hop, the links that could carry it."""
    if len(set(nodes)) < len(nodes):
        raise InputError("The route passes a node twice. Name each node once, in order.")
    return [
        links_between(layer, near, far, mark)
        for (near, far), mark in zip(itertools.pairwise(nodes), marks[1:], strict=True)
    ]


def best_walk(
    nodes: Sequence[int], options: list[list[int]], rank: Callable[[list[int]], Any]
) -> list[int]:
    """Nodes and links in turn, over those of parallel links with which it has the least `rank`."""
    links: tuple[int, ...] = ()
    if (count := math.prod(map(len, options))) == 1:
        links = tuple(parallel[0] for parallel in options)
    elif count <= _MOST_CHOICES:
        links = min(itertools.product(*options), key=lambda each: rank([*nodes, *each]))
    else:
        for parallel in options:
            longer = ((*links, link) for link in parallel)
            links = min(longer, key=lambda each: rank([*nodes, *each]))
    return [nodes[0], *itertools.chain.from_iterable(zip(links, nodes[1:], strict=True))]
