"""A route that the user names by its nodes."""

import itertools
import math
import re
from collections.abc import Callable, Sequence
from typing import Any

from netrel.errors import InputError
from netrel.model.layer import Layer

# `A >#2 B` takes the second of the parallel links, as netrel prints it.
_MARKED = re.compile(r"(#\d+)\s+(.+)")
_MOST_CHOICES = 5000


def hops(layer: Layer, names: Sequence[Any]) -> tuple[list[int], list[str]]:
    """The nodes, and for each the mark of the link by which it is reached.

    The key of a link may stand between two names.
    """
    nodes, marks, mark = list[int](), [], ""
    for name in names:
        if layer.is_link(name):
            mark = layer.names.hop_mark(layer.names.element(name), nodes[-1] if nodes else -1)
            continue
        is_text = isinstance(name, str) and layer.names.number(name) is None
        marked = _MARKED.fullmatch(name) if is_text else None
        nodes.append(layer.names.node(marked[2] if marked else name))
        marks.append(marked[1] if marked else mark)
        mark = ""
    return nodes, marks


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
