"""The last step: a line that ends a few metres from another part, and yet is not loose.

Surveyed maps have a manhole at each end of each line, and four ends in one yard pair off with their
nearest. Only separate parts are joined here, so it never gives protection.
"""

from collections import defaultdict
from collections.abc import Collection

import numpy as np
from numpy import ndarray

from netrel.geometry.joining.snapping import Landing, landings
from netrel.geometry.joining.strands import Strands
from netrel.geometry.joining.touching import Nodes, Pieces

# In metres: the widest such gap, and how far back a line must have left the other's side.
YARD, _BACK = 25.0, 200.0


def bridges(
    strands: Strands, pieces: Pieces, snapped: Collection[int]
) -> list[tuple[int, Landing]]:
    """Each such end's node and where it lands, narrowest first. None depends on a wider one.

    `snapped` are the nodes at which loose ends have met.
    """
    parts = Nodes(1 + int(np.max([pieces.tail, pieces.head], initial=0)), 0)
    for tail, head in zip(pieces.tail.tolist(), pieces.head.tolist(), strict=True):
        parts.unite(tail, head)
    part = parts.roots()
    nodes, at, back, is_alone = _dead_ends(strands, pieces, snapped)
    beside = {
        (end, part[pieces.tail[landing.piece]])
        for end, landing in landings(strands, pieces, back, 2 * YARD)
        if abs(at[end] - back[end]) > 2 * YARD
    }
    found = []
    for end, landing in landings(strands, pieces, at, YARD):
        other = pieces.tail[landing.piece]
        if (end, part[other]) in beside or parts.root(nodes[end]) == parts.root(other):
            continue
        # Ends that met each other near a line that runs on may only be crossing it.
        if is_alone[end] or _is_near_an_end(strands, landing.at):
            parts.unite(nodes[end], other)
            found.append((nodes[end], landing))
    return found


def _dead_ends(
    strands: Strands, pieces: Pieces, snapped: Collection[int]
) -> tuple[list[int], ndarray, ndarray, ndarray]:
    """The node and position of each, a position further back, and if no other line is there."""
    strand = strands.strand(pieces.start)
    meeting = defaultdict(set)
    nodes = np.append(pieces.tail, pieces.head)
    for node, each in zip(nodes.tolist(), np.tile(strand, 2).tolist(), strict=True):
        meeting[node].add(each)
    first, last = np.tile(strands.starts[strand], 2), np.tile(strands.ends[strand], 2)
    at = np.append(pieces.start, pieces.end)
    is_alone = np.array([len(meeting[node]) == 1 for node in nodes.tolist()], bool)
    is_end = (at == first) | (at == last)
    only_ends = np.isin(nodes, list(snapped)) & ~np.isin(nodes, nodes[~is_end])
    dead = is_end & (is_alone | only_ends)
    back = np.where(at == first, at + _BACK, at - _BACK).clip(first, last)
    return nodes[dead].tolist(), at[dead], back[dead], is_alone[dead]


def _is_near_an_end(strands: Strands, at: float) -> bool:
    strand = strands.strand(np.array(at))
    return bool(min(at - strands.starts[strand], strands.ends[strand] - at) <= YARD)
