"""A direction recorded whole, so that a report can answer what-if without netrel."""

from typing import NamedTuple

from netrel.engine.circuit import Circuit
from netrel.engine.replay.backward_pass import whole_diagrams
from netrel.engine.replay.decision_diagram import Decisions
from netrel.engine.solver import Solver
from netrel.errors import LimitError
from netrel.model.direction import Direction

# A node takes five or six bytes of the page, and each click tries every element alone.
MOST_NODES, MOST_ELEMENTS = 250_000, 5000


class Recorded(NamedTuple):
    """The direction is up when all the `factors` and all the `cores` are."""

    circuit: Circuit
    factors: list[int]
    cores: list[Decisions]


def recorded(direction: Direction) -> Recorded | None:
    """None if it is too large. Every element is a part, since any can be taken out of service."""
    elements = len(direction.network.keys)
    if elements > MOST_ELEMENTS:
        return None
    solver = Solver(direction.problem(range(elements)), elements, pruned=True)
    try:
        return Recorded(
            solver.circuit, list(solver.factors), whole_diagrams(solver, MOST_NODES, "")
        )
    except LimitError:
        return None
