"""The first step: what touches is joined, and what is drawn twice is found."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy import ndarray

from netrel.geometry.joining.strands import Strands

# In metres. Things that are this close touch.
TOUCH = 1.0
# A loop this short is only the scatter of the ends that meet at one node.
_SCRAP = 3 * TOUCH


class Pieces(NamedTuple):
    """In the order of their positions: where each starts and ends, and its nodes there."""

    start: ndarray
    end: ndarray
    tail: ndarray
    head: ndarray

    def only(self, chosen: ndarray) -> "Pieces":
        return Pieces(*(each[chosen] for each in self))


class Nodes:
    """Points that were joined. The first numbers are the sites, and no two of those become one."""

    def __init__(self, count: int, sites: int) -> None:
        self._parent, self.sites = list(range(count)), sites

    def root(self, node: int) -> int:
        parent = self._parent
        while parent[node] != node:
            parent[node] = node = parent[parent[node]]
        return node

    def unite(self, one: int, other: int) -> None:
        low, high = sorted((self.root(one), self.root(other)))
        if high >= self.sites:
            self._parent[high] = low

    def roots(self) -> ndarray:
        roots = np.array(self._parent, int)
        while (roots != (above := roots[roots])).any():
            roots = above
        return roots


def cut(whole: Pieces, owner: ndarray, at: ndarray, node: ndarray, nodes: Nodes) -> Pieces:
    """Cut the pieces `owner` at these positions, for these nodes. Cuts that touch are one."""
    each = np.arange(len(whole.start))
    owner, at = np.concatenate([each, owner, each]), np.concatenate([whole.start, at, whole.end])
    order = np.lexsort((at, owner))
    owner, at, node = owner[order], at[order], np.concatenate([whole.tail, node, whole.head])[order]
    inside, apart = owner[1:] == owner[:-1], np.diff(at)
    close = np.flatnonzero(inside & (apart <= TOUCH) & (node[1:] != node[:-1]))
    close = close[np.argsort(apart[close], kind="stable")]
    for one, other in zip(node[close].tolist(), node[close + 1].tolist(), strict=True):
        nodes.unite(one, other)
    node = nodes.roots()[node]
    kept = np.flatnonzero(inside & ((node[1:] != node[:-1]) | (apart > _SCRAP)))
    # The scraps go to the pieces beside them, so that no length is lost.
    owner = owner[kept]
    start = np.where(np.diff(owner, prepend=-1) != 0, whole.start[owner], at[kept])
    end = np.where(np.diff(owner, append=-1) != 0, whole.end[owner], np.roll(start, -1))
    return Pieces(start, end, node[kept], node[kept + 1])


def touch(strands: Strands, sites: int) -> tuple[Pieces, Nodes, ndarray]:
    """The first strands are the sites. Also gives each node's position, and leaves out any site
    that touches an earlier one: it gets a node of its own on the nearest line."""
    count = len(strands.starts)
    at = np.concatenate([strands.starts[:sites], strands.starts[sites:], strands.ends[sites:]])
    points = strands.points(at)
    # Many ends at one spot are looked up once.
    _, first, same = np.unique(points @ [1, 1j], return_index=True, return_inverse=True)
    node = first[same]
    point, where, _ = strands.passes(points[first], TOUCH)
    point, strand = first[point], strands.strand(where)
    second = np.zeros(len(at), bool)
    second[np.maximum(point, strand)[(point < sites) & (strand < sites) & (point != strand)]] = True
    own = np.arange(sites)
    ends = np.concatenate([own, node[count:]])
    whole = Pieces(strands.starts, strands.ends, np.concatenate([own, node[sites:count]]), ends)
    nodes = Nodes(len(at), sites)
    counts = ~(second[point] | second[strand])
    pieces = cut(whole, strand[counts], where[counts], point[counts], nodes)
    return pieces, nodes, at


def repeats(
    strands: Strands,
    pieces: Pieces,
    rank: Callable[[int], Any],
    one_cable: Callable[[int, int], bool],
) -> Iterator[tuple[int, int, bool]]:
    """Each piece that runs just where one of a lower rank does, that one, and if they are one.

    `rank` and `one_cable` go by the numbers of the pieces.
    """
    bundles = defaultdict(list)
    for piece, ends in enumerate(np.sort([pieces.tail, pieces.head], axis=0).T.tolist()):
        bundles[tuple(ends)].append(piece)
    parallel = [sorted(each, key=rank) for each in bundles.values() if len(each) > 1]
    if not (members := [piece for bundle in parallel for piece in bundle]):
        return
    starts, lengths = pieces.start[members], pieces.end - pieces.start
    lines = dict(zip(members, strands.lines(starts, pieces.end[members]), strict=True))
    scales = dict(zip(members, strands.plane.scale(strands.points(starts)), strict=True))

    def coincide(one: int, other: int) -> bool:
        if abs(lengths[one] - lengths[other]) > 0.05 * lengths[one] + _SCRAP:
            return False
        # Each may end a metre from its node.
        return shapely.hausdorff_distance(lines[one], lines[other]) <= 1.5 * TOUCH * scales[one]

    for bundle in parallel:
        courses: list[list[int]] = []
        for piece in bundle:
            cables = next((each for each in courses if coincide(each[0], piece)), None)
            if cables is None:
                courses.append([piece])
            elif (first := next((c for c in cables if one_cable(c, piece)), None)) is not None:
                yield piece, first, True
            else:
                yield piece, cables[0], False
                cables.append(piece)
