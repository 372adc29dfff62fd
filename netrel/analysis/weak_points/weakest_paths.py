"""A direction's least available paths."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

from netrel.analysis.connection.path_finder import PathFinder, finder_for
from netrel.analysis.result import Path
from netrel.model.direction import Direction

# To find the weakest, all must be listed: a few seconds.
MAX_LISTED = 20_000
USUAL_TOP = 5
_WORTH_COUNTING, _EFFORT = 400, 2_000_000


@dataclass(frozen=True)
class WeakestPaths:
    """`paths` run from the weakest up. Unless `of_all`, they are the best few of too many."""

    direction: Direction
    paths: Sequence[Path]
    count: int
    count_is_complete: bool
    of_all: bool

    @property
    def caveat(self) -> str | None:
        if self.of_all:
            return None
        return (
            f"There are too many paths to find the weakest (the limit is {MAX_LISTED:,}). These "
            f"are the best {len(self.paths)}, weakest first. Cut sets show where a mesh is weak."
        )


def weakest_paths(direction: Direction, top: int, finder: PathFinder | None = None) -> WeakestPaths:
    """Fixed routes come in their own order. A `finder` that has counted the paths saves time."""
    finder = finder or finder_for(direction)
    if direction.routing.fixed:
        routes = list(map(finder.record, direction.fixed.walks))
        return WeakestPaths(direction, routes[:top], len(routes), True, True)
    count, complete = finder.quick_count
    if not complete and len(finder.fallible) <= _WORTH_COUNTING:
        count, complete = finder.count(MAX_LISTED, _EFFORT)
    of_all = complete and count <= MAX_LISTED
    walks = (
        finder.weakest_walks(top) if of_all else list(itertools.islice(finder.walks(), top))[::-1]
    )
    return WeakestPaths(direction, list(map(finder.record, walks)), count, complete, of_all)
