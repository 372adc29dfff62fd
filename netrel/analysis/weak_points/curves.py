"""How a direction's availability follows that of its elements."""

import statistics
from dataclasses import dataclass
from typing import NamedTuple

from netrel.analysis.connection.path_finder import finder_for, has_paths
from netrel.analysis.connection.routed import no_path_note
from netrel.analysis.connection.solving import from_solution
from netrel.analysis.options import Options
from netrel.analysis.result import Result
from netrel.attributes.pieces import TO, share_of_line
from netrel.engine.circuit import NEVER, Chance
from netrel.engine.solver import Solver
from netrel.errors import InputError
from netrel.model.direction import Direction

# From failures a hundred times as rare as they are to a hundred times as frequent.
_FACTORS = [10 ** (step / 4) for step in range(-8, 9)]


def _solver(direction: Direction, options: Options) -> Solver:
    solver = options.solver(direction.problem(), len(direction.network.keys))
    if NEVER in solver.factors:
        raise InputError(f"{no_path_note(direction)} Choose two nodes that are joined.")
    return solver


@dataclass(frozen=True)
class CurvePoint:
    """With every failing element at one availability."""

    element_availability: float
    result: Result
    independent_paths_estimate: float | None


def availability_curve(direction: Direction, options: Options) -> list[CurvePoint]:
    """From perfect elements down to dead ones, or until the bounds grow too wide to draw."""
    leaves, solver = len(direction.network.keys), _solver(direction, options)
    finder = finder_for(direction) if has_paths(direction) else None
    wide = not options.insists and not solver.narrow
    downs = [0.0, 0.001, 0.002, 0.005, 0.01, 0.015, *(step / 40 for step in range(1, 41))]
    own, points = direction.network.own, []
    pieces = {
        element: share_of_line(own[element]) for element in range(leaves) if TO in own[element]
    }
    for down in downs:
        chances = [Chance(1 - down, down)] * leaves
        for piece, share in pieces.items():
            chances[piece] = Chance((1 - down) ** share, 1 - (1 - down) ** share)
        if wide:
            solution = solver.once(solver.circuit.evaluate(chances), 1e-9, options.budget())
        else:
            solution = options.solve(solver, chances, options.budget())
        if solution.worst.down - solution.best.down > 0.01 or solution.stopped_by:
            break
        estimate = finder.as_independent(chances)[0] if finder else None
        result = from_solution(solution, False, options)
        points.append(CurvePoint(1 - down, result, estimate))
    return points[::-1]


class ScaledPoint(NamedTuple):
    """With every element failing `factor` times as often as it does. Each is an unavailability."""

    factor: float
    of_elements: float  # the mean
    at_least: float
    at_most: float


def scaled_curve(direction: Direction, options: Options) -> list[ScaledPoint]:
    """From the best elements to the worst, or until the bounds grow too wide to draw."""
    network, solver = direction.network, _solver(direction, options)
    own = [e for e in network.failing if network.chances[e].up and network.chances[e].down]
    wide, points = not options.insists and not solver.narrow, list[ScaledPoint]()
    for factor in _FACTORS[:: 2 if wide else 1] if own else ():
        chances = [
            Chance(up / (up + factor * down), factor * down / (up + factor * down))
            for up, down, _ in network.chances
        ]
        if wide and points:  # the point before tells what is small enough to drop
            threshold = 1e-6 * points[-1].at_least
            solution = solver.once(solver.circuit.evaluate(chances), threshold, options.budget())
        else:
            solution = options.solve(solver, chances, options.budget())
        low, high = float(solution.best.down), float(solution.worst.down)
        if not low or high > 2 * low or solution.stopped_by:
            break
        mean = statistics.fmean(chances[element].down for element in own)
        points.append(ScaledPoint(factor, mean, low, low if solution.exact else high))
    if not points:
        raise InputError(
            f"{direction.title} has no number of nines to draw: nothing takes it down, or its "
            "bounds stay too far apart. Draw the plain curve instead."
        )
    return points
