"""Evaluate a decision diagram for many sets of chances."""

import numpy as np
from numpy import ndarray

# So few columns at a time keep a diagram's recent layers in the processor's cache.
_WIDTH = 16


def downs(
    rows: ndarray,
    low: ndarray,
    high: ndarray,
    root: int,
    up: ndarray,
    down: ndarray,
    dropped: float,
) -> ndarray:
    """Node i decides on the part whose chances are in row `rows[i]` of `up` and `down`."""
    found, values = np.empty(up.shape[1]), np.empty((len(rows), _WIDTH))
    ups, downs = np.zeros((len(up), _WIDTH)), np.zeros((len(up), _WIDTH))
    values[0], values[1], values[2] = dropped, 1.0, 0.0
    for start in range(0, len(found), _WIDTH):
        width = min(_WIDTH, len(found) - start)
        for row in range(len(up)):
            for column in range(width):
                ups[row, column] = up[row, start + column]
                downs[row, column] = down[row, start + column]
        for node in range(3, len(rows)):
            # Unsigned, since a test for negative indices would stop vectorisation.
            part, if_up, if_down = (
                np.uint64(rows[node]),
                np.uint64(high[node]),
                np.uint64(low[node]),
            )
            for column in range(_WIDTH):
                values[node, column] = (
                    ups[part, column] * values[if_up, column]
                    + downs[part, column] * values[if_down, column]
                )
        for column in range(width):
            found[start + column] = values[root, column]
    return found
