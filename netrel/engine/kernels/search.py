"""Test many sampled states of a network for connection."""

import numpy as np
from numpy import ndarray

from netrel.engine.kernels.jit import kernel


@kernel
def clear_broken(
    offsets: ndarray, arcs: ndarray, terminals: ndarray, down: ndarray, holds: ndarray
) -> None:
    """Clear `holds` for each row of `down` in which the first terminal misses another.

    A row of `arcs` is the node it leads to, then the columns of `down` that it depends on.
    """
    seen = np.zeros(len(offsets) - 1, np.int64)
    queue = np.empty(len(offsets) - 1, np.int64)
    for sample in range(len(down)):
        if not holds[sample]:
            continue
        stamp = sample + 1
        queue[0], seen[terminals[0]] = terminals[0], stamp
        at, end = 0, 1
        while at < end:
            for arc in range(offsets[queue[at]], offsets[queue[at] + 1]):
                usable = seen[arcs[arc, 0]] != stamp
                for column in range(1, arcs.shape[1]):
                    usable = usable and not down[sample, arcs[arc, column]]
                if usable:
                    queue[end], seen[arcs[arc, 0]] = arcs[arc, 0], stamp
                    end += 1
            at += 1
        for terminal in terminals:
            if seen[terminal] != stamp:
                holds[sample] = False
