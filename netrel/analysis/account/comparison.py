"""Whether small networks have the same availability with something and without it."""

import math
from collections.abc import Sequence

from netrel.analysis.options import Options
from netrel.attributes.vocabulary import Topic
from netrel.engine.circuit import Chance
from netrel.errors import NetrelError
from netrel.model.direction import Direction

# Past these, solving twice more would be felt, and what was given is presumed to have acted.
_MOST_LINKS, _MOST_LINKS_ON_FIXED_ROUTES, _MOST_DIRECTIONS, _SECONDS = 40, 500, 60, 1.0
_OFTEN = Chance(0.625, 0.375)
Figures = list[tuple[float, float]]


def is_affordable(directions: Sequence[Direction]) -> bool:
    return 0 < len(directions) <= _MOST_DIRECTIONS and all(
        len(each.network.links)
        <= (_MOST_LINKS_ON_FIXED_ROUTES if each.routing.fixed else _MOST_LINKS)
        for each in directions
    )


def figures(directions: Sequence[Direction], topics: Topic) -> Figures | None:
    """Each one's unavailability and rate of outages, if all are quickly known for certain.

    Where only the structure is read, all that can fail does so often, so that nothing is too small.
    """
    options, found = Options(time_limit=_SECONDS), []
    try:
        for direction in directions:
            direction.choose_routes(options.budget())
            chances = list(direction.leaves())
            for element in direction.network.failing if Topic.FAILURE not in topics else ():
                chances[element] = _OFTEN
            solver = options.solver(direction.graded(), len(chances))
            solution = options.solve(solver, chances, options.budget())
            if not (solution.exact and direction.fixed.proven):
                return None
            found.append((float(solution.best.down), float(solution.best.frequency)))
    except NetrelError:
        return None
    return found


def same(first: Figures | None, second: Figures | None) -> bool:
    if first is None or second is None:
        return False
    pairs = (pair for a, b in zip(first, second, strict=True) for pair in zip(a, b, strict=True))
    return all(
        math.isclose(a, b, rel_tol=1e-13) or (math.isnan(a) and math.isnan(b)) for a, b in pairs
    )


def every_path_counts(direction: Direction) -> bool:
    """Where every link can fail by itself, no path is as good as another."""
    network = direction.network
    fallible = (link in network.failing or link in network.absent for link in network.links)
    return not direction.routing.fixed and all(fallible)
