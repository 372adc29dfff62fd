"""The narrowest gaps between the parts of a map."""

import numpy as np
import shapely
from numpy import ndarray

from netrel.geometry.plane import Plane

_ROUND_THE_EARTH = 4e7


def nearest_in_other_parts(
    plane: Plane, points: ndarray, lines: ndarray, parts: ndarray, line_parts: ndarray, enough: int
) -> list[tuple[int, int]]:
    """Gaps from a point to a line, narrowest first, out to where `enough` pairs of parts have one.

    Each is the numbers of the two. Any two parts differ in some bit of
    their numbers, so a search for each bit finds them all, and never looks at a point's own part.
    """
    count = len(numbers := np.unique(np.concatenate([parts, line_parts])))
    parts, line_parts = np.searchsorted(numbers, parts), np.searchsorted(numbers, line_parts)
    searches = []
    for bit in range((count - 1).bit_length()):
        for side in (0, 1):
            asking = np.flatnonzero(parts >> bit & 1 == side)
            others = np.flatnonzero(line_parts >> bit & 1 != side)
            searches.append((asking, others, shapely.STRtree(lines[others])))
    spots, scale = shapely.points(points), plane.scale(points)
    found: dict[tuple[int, int], float] = {}
    reach, pairs = 50.0, set[frozenset[int]]()
    while searches and len(pairs) < min(enough, count - 1) and reach < _ROUND_THE_EARTH:
        reach *= 4
        for asking, others, tree in searches:
            (point, line), gap = tree.query_nearest(
                spots[asking], reach, return_distance=True, all_matches=False
            )
            point, line = asking[point], others[line]
            keys = zip(point.tolist(), line.tolist(), strict=True)
            found.update(zip(keys, (gap / scale[point]).tolist(), strict=True))
        pairs = {frozenset((parts[point], line_parts[line])) for point, line in found}
    return sorted(found, key=found.__getitem__)
