"""Which of many lines continue each other, end to end."""

import numpy as np
import shapely
from numpy import ndarray

# A little more than a street corner. Lines that leave a place together do not continue each other.
_SHARPEST_TURN = np.cos(np.radians(110))

Chain = list[tuple[int, bool]]  # lines in order, each with whether it is passed backwards


def chained(ends: ndarray, inner: ndarray, reach: ndarray, kinds: ndarray) -> list[Chain]:
    """Put each line in one chain. Where several meet, the straightest way on is taken.

    Rows 2i and 2i + 1 belong to the start and the end of line i. `inner` has a point of the line
    near each end, and `reach` the widest gap there. Only ends of one kind are joined.
    """
    outward = ends - inner
    outward /= np.maximum(np.hypot(*outward.T), 1e-12)[:, None]
    points = shapely.points(ends)
    first, second = shapely.STRtree(points).query(points, "dwithin", reach)
    straightness = -(outward[first] * outward[second]).sum(axis=1)
    fit = (first < second) & (kinds[first] == kinds[second]) & (straightness > _SHARPEST_TURN)
    first, second = first[fit], second[fit]
    gap = np.hypot(*(ends[first] - ends[second]).T) / reach[first]
    order = np.lexsort((second, first, gap / 2 - straightness[fit]))

    joined: dict[int, int] = {}
    far_end = [end ^ 1 for end in range(len(ends))]
    for a, b in zip(first[order].tolist(), second[order].tolist(), strict=True):
        if a not in joined and b not in joined and far_end[a] != b:  # a ring stays open
            joined[a], joined[b] = b, a
            far_a, far_b = far_end[a], far_end[b]
            far_end[far_a], far_end[far_b] = far_b, far_a
    return [
        _followed(end, joined)
        for end in range(len(ends))
        if end not in joined and end < far_end[end]
    ]


def _followed(end: int | None, joined: dict[int, int]) -> Chain:
    chain = []
    while end is not None:
        chain.append((end // 2, end % 2 == 1))
        end = joined.get(end ^ 1)
    return chain
