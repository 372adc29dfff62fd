"""Paths drawn side by side, each in a lane of its own on every link that it shares."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from netrel.views.plots.scene import Scene
from netrel.views.plots.trenches import side_by_side


class Walk(NamedTuple):
    nodes: Sequence[int]
    links: Sequence[int]


def users(walks: Sequence[Walk]) -> dict[int, list[int]]:
    """For each link, the ranks of the walks that use it."""
    found = defaultdict(list)
    for rank, walk in enumerate(walks):
        for link in dict.fromkeys(walk.links):
            found[link].append(rank)
    return found


def lanes(scene: Scene, walks: Sequence[Walk], pitch: float) -> list[ndarray]:
    """Each walk's line on the page, with `pitch` points from one lane to the next."""
    if scene.is_surveyed:
        return side_by_side([_followed(scene, walk) for walk in walks], pitch)
    sharing, lines = users(walks), []
    # A link's lanes are counted from the left of the first walk on it, whichever way others go.
    entered: dict[int, int] = {}
    for rank, walk in enumerate(walks):
        pieces = []
        for node, link in zip(walk.nodes, walk.links, strict=False):
            first, count = entered.setdefault(link, node), len(sharing[link])
            line = scene.lines[link]
            line = line if scene.network.ends_of(link)[0] == first else line[::-1]
            line = _beside(line, ((count - 1) / 2 - sharing[link].index(rank)) * pitch)
            line = _trimmed(line, min(scene.radius, count * pitch / 2))
            pieces.append(line if node == first else line[::-1])
        ends = scene.points[[walk.nodes[0], walk.nodes[-1]]]
        lines.append(np.concatenate([ends[:1], *pieces, ends[1:]]))
    return lines


def _followed(scene: Scene, walk: Walk) -> ndarray:
    pieces = [
        scene.lines[link] if scene.network.ends_of(link)[0] == node else scene.lines[link][::-1]
        for node, link in zip(walk.nodes, walk.links, strict=False)
    ]
    return np.concatenate([scene.points[[walk.nodes[0]]], *pieces])


def _beside(line: ndarray, distance: float) -> ndarray:
    """So far to its left. NaN parts a line in two."""
    if np.isnan(line).any():
        along = np.tile(line[1] - line[0], (len(line), 1))
    else:
        along = np.gradient(line, axis=0)
    lengths = np.maximum(np.hypot(*along.T), 1e-9)[:, None]
    return line + distance * along[:, ::-1] * (-1, 1) / lengths


def _trimmed(line: ndarray, distance: float) -> ndarray:
    """A little shorter at each end, so that it turns into the next lane without a kink."""
    line = line.copy()
    for end, inner in ((0, 1), (-1, -2)):
        step = line[inner] - line[end]
        line[end] += step * min(1, distance / (np.hypot(*step) or 1))
    return line
