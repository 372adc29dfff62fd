"""The influence of a line or a duct that is in pieces: of all its pieces up, and all down."""

from collections.abc import Mapping, Sequence

import numpy as np

from netrel.engine.circuit import Chance
from netrel.engine.replay.backward_pass import Influence
from netrel.engine.replay.many_chances import ManyChances
from netrel.engine.solver import Solution, Solver

# Of the arrays that one replay holds.
_MOST_ENTRIES = 2_000_000


def of_wholes(
    solver: Solver, recorded: Solution, chances: Sequence[Chance], wholes: Sequence[Sequence[int]]
) -> Mapping[int, Influence]:
    """By each one's first piece."""
    replay = ManyChances.of(solver, recorded)
    found, leaves = {}, [Chance(up, down) for up, down, _ in chances]
    at_once = max(1, _MOST_ENTRIES // replay.parts)
    for start in range(0, len(wholes), at_once):
        batch, varied = wholes[start : start + at_once], list(leaves)
        for place, pieces in enumerate(batch):
            for piece in pieces:
                up, down = (np.full(2 * len(batch), each) for each in leaves[piece][:2])
                up[2 * place : 2 * place + 2], down[2 * place : 2 * place + 2] = (1, 0), (0, 1)
                varied[piece] = Chance(up, down)
        downs = replay.bounds(varied, 2 * len(batch))[0].reshape(-1, 2).tolist()
        for pieces, (if_up, if_down) in zip(batch, downs, strict=True):
            found[pieces[0]] = Influence(max(0.0, if_down - if_up), if_up)
    return found
