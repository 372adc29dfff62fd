"""Load and mission time: will a message get through, and how long until the first outage?"""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from netrel import progress
from netrel.analysis.connection.path_finder import finder_for, has_paths
from netrel.analysis.connection.solving import from_solution
from netrel.analysis.notebook_tables import Record
from netrel.analysis.operation.blocking import blockings
from netrel.analysis.options import Options
from netrel.analysis.question import (
    direction_of,
    question,
)
from netrel.analysis.result import Result, below_one
from netrel.attributes.records import Flow
from netrel.attributes.routing import Routing
from netrel.attributes.values import Quantity, read
from netrel.engine.circuit import DOWN, Chance, in_series
from netrel.engine.solver import Solver
from netrel.errors import LimitError
from netrel.model.direction import Direction, End
from netrel.model.failure import Failure
from netrel.model.network import Network, Topology

_CURVE_POINTS = 25
_PRECISION = 1e-7  # between two estimates of the integral; the later one's error is far smaller


@dataclass(frozen=True)
class Mission(Record):
    """`message_success` is the chance that some path is up, free, and lasts for `mission_hours`.

    `independent_paths_success` is the papers' W, an estimate that takes paths as independent.
    `mission_reliability` is the chance of no outage in that time, starting with everything up and
    repairing nothing; `reliability_curve` has it against hours, and `mean_time_to_outage` is its
    integral. Those two are None for a network too wide to solve exactly. The two `_failure`
    results hold the complements, with their bounds where not `mission_exact`.
    """

    source: Hashable
    target: Hashable
    mission_hours: float
    message_success: float
    message_failure: Result
    independent_paths_success: float | None
    independent_paths_failure: float | None
    mission_reliability: float
    mission_failure: Result
    mission_exact: bool
    mean_time_to_outage: float | None
    reliability_curve: tuple[tuple[float, float], ...] | None = field(repr=False)


@question()
def mission(
    graph: Topology,
    source: End,
    target: End,
    hours: float | str,
    *,
    blocking: Quantity = None,
    flows: Iterable[Flow] | None = None,
    tolerance: float | None = None,
    exact: bool = False,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    routing: Routing | None = None,
) -> Mission:
    """The chance that a message gets through, and that no outage comes, within so many hours.

    A unit passes a message with chance A * exp(-hours / MTBF), and an element is then free with
    chance 1 - blocking.

    Parameters
    ----------
    graph, source, target, routing
        As for `availability`.
    hours : float or str
        The mission's length.
    blocking : float, optional
        One loss for all paths, in place of the elements' own.
    flows : list of Flow, optional
        Traffic, for elements that have `channels`.
    tolerance, exact, time_limit, memory_limit
        As for `availability`.

    Returns
    -------
    Mission

    Examples
    --------
    >>> import netrel
    >>> round(mission(netrel.load(netrel.example("direction")), "A", "B", 2).message_success, 9)
    0.995650894
    """
    direction = direction_of(graph, source, target, routing)
    options = Options("auto", tolerance, exact, time_limit, memory_limit)
    return mission_of(direction, hours, blocking, flows, options)


def mission_of(
    direction: Direction,
    hours: float | str,
    blocking: Quantity,
    flows: Iterable[Flow] | None,
    options: Options,
) -> Mission:
    network = direction.network
    leaves = len(network.keys)
    duration = read("mttr", hours, "The mission time")
    common = 0.0 if blocking is None else read("blocking", blocking, "The blocking")
    losses = blockings(network, flows, range(leaves)) if blocking is None else {}
    variable = network.failing | {element for element, loss in losses.items() if loss}
    direction.choose_routes(options.for_one_of(2).budget())
    solver = options.solver(direction.problem(variable), leaves)
    used = solver.leaves
    rates = [
        unit.own.rate * number
        for element in used
        if element in network.failing
        for (unit, _), number in network.rated_units(element, "A mission time")
        if unit.own
    ]

    budget = options.budget()
    sending = _chances(
        network, used, lambda own: in_series([Chance(own.up, own.down), _lasts(own, duration)])
    )
    for element, loss in losses.items():
        sending[element] = in_series([sending[element], Chance(1 - loss, loss)])
    found, free = options.solve(solver, sending, budget), Chance(1 - common, common)
    found = found._replace(best=in_series([found.best, free]), worst=in_series([found.worst, free]))
    message = replace(from_solution(found, False, options), routing=direction.routing)
    estimate: tuple[float | None, float | None] = None, None
    if has_paths(direction):
        with suppress(LimitError):
            estimate = finder_for(direction, variable).as_independent(sending, common)

    def unrepaired(time: float) -> list[Chance]:
        return _chances(network, used, lambda own: _lasts(own, time))

    lasting = from_solution(options.solve(solver, unrepaired(duration), budget), False, options)
    lasting = replace(lasting, routing=direction.routing)
    mean, curve = None, None
    if solver.narrow and not lasting.stopped_by:
        with suppress(LimitError):
            mean, curve = _lifetime(solver, unrepaired, sum(rates), duration, options)
    return Mission(
        direction.source,
        direction.target,
        duration,
        message.availability,
        message,
        *estimate,
        lasting.availability,
        lasting,
        message.exact and lasting.exact,
        mean,
        curve,
    )


def _lasts(own: Failure, hours: float) -> Chance:
    if not own.up:
        return DOWN
    exposure = own.rate * hours if own.rate else 0.0
    return Chance(math.exp(-exposure), -math.expm1(-exposure))


def _chances(
    network: Network, used: Sequence[int], of: Callable[[Failure], Chance]
) -> list[Chance]:
    chances = [Chance(up, down) for up, down, _ in network.chances]
    elements = network.failing.intersection(used)
    by_unit = {unit: unit.chance_with(of) for unit in {network.units[e] for e in elements}}
    for element in elements:
        chances[element] = by_unit[network.units[element]]
    return chances


def _lifetime(
    solver: Solver,
    unrepaired: Callable[[float], list[Chance]],
    rate: float,
    hours: float,
    options: Options,
) -> tuple[float, tuple[tuple[float, float], ...]]:
    budget = options.budget()

    def reliability(time: float) -> float:
        if budget.expired:
            raise LimitError(budget.time_limit)
        return below_one(*solver.exact(unrepaired(time), budget).best[:2])

    if reliability(math.inf):  # some path never fails
        mean, span = math.inf, 3 / rate if rate else 0.0
    else:
        mean = _integral(reliability, 1 / rate) if reliability(0) else 0.0
        span = 3 * mean
    span = max(hours, span)
    times = [span * step / (_CURVE_POINTS - 1) for step in range(_CURVE_POINTS)]
    return mean, tuple((time, reliability(time)) for time in times)


def _integral(reliability: Callable[[float], float], first_failure: float) -> float:
    """The trapezoid rule after t = exp(x - exp(-x)), under which both tails vanish at once."""

    def total(start: float, step: float) -> float:
        found, x = 0.0, start
        while True:
            progress.report("Mean time to the first outage")
            time = first_failure * math.exp(x - math.exp(-x))
            term = reliability(time) * time * (1 + math.exp(-x))
            found, x = found + term * step, x + step
            if x > 0 and term <= 1e-14 * found:
                return found

    step = 0.5
    coarse = total(-3.5, step)
    while abs((fine := (coarse + total(-3.5 + step / 2, step)) / 2) - coarse) > _PRECISION * fine:
        coarse, step = fine, step / 2
    return fine
