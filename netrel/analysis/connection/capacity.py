"""How much gets through, and how often."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from netrel.analysis.connection.availability import compute
from netrel.analysis.notebook_tables import Record
from netrel.analysis.options import Options
from netrel.analysis.question import (
    direction_of,
    question,
)
from netrel.analysis.result import Result
from netrel.analysis.tabular import Tabular
from netrel.attributes.routing import ANY_PATH, Routing
from netrel.attributes.vocabulary import AVAILABILITY, Topic
from netrel.engine import strategy
from netrel.engine.circuit import NEVER, Chance, in_series
from netrel.engine.problem import SLACK
from netrel.engine.solver import Solver, lowered
from netrel.engine.sweep.plan import Outcome
from netrel.errors import InputError, LimitError
from netrel.model import bundle_demands, route_limits
from netrel.model.direction import Direction, End, only, with_demand
from netrel.model.network import Topology

# A probability this small may stay unresolved, however rare a whole outage is.
_FLOOR = 1e-12


@dataclass(frozen=True)
class Capacity(Record, Tabular):
    """`distribution` maps each throughput in Gbit/s to its probability, from the least up.

    Unless `exact`, the probability `unresolved` belongs to throughputs that were not worked out, so
    that each figure and the `mean` are lower bounds. `maximum` is that of the intact network.
    """

    source: Hashable
    target: Hashable
    distribution: dict[float, float]
    mean: float
    maximum: float
    exact: bool
    unresolved: float
    any_path: Result
    stopped_by: str | None = None
    notes: tuple[str, ...] = ()
    routing: Routing = ANY_PATH

    def _table(self) -> tuple[Sequence[str], Iterable[Sequence[Any]]]:
        rows = (
            [level, p, *self.shortfall(level), self.exact] for level, p in self.distribution.items()
        )
        return [
            "throughput",
            "probability",
            "shortfall_at_least",
            "shortfall_at_most",
            "exact",
        ], rows

    def shortfall(self, demand: float) -> tuple[float, float]:
        """Bounds on the probability that less than `demand` gets through."""
        if demand > self.maximum * SLACK:
            return 1.0, 1.0
        short = sum(p for level, p in self.distribution.items() if level * SLACK < demand)
        return short, short + self.unresolved


@question(AVAILABILITY | Topic.CAPACITY)
def capacity(
    graph: Topology,
    source: End,
    target: End,
    tolerance: float | None = None,
    *,
    exact: bool = False,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    routing: Routing | None = None,
) -> Capacity:
    """The distribution of the throughput between two nodes.

    The throughput is the maximum flow over the nodes and links that are up. An element with no
    `capacity` sets no limit, and a two-way link has its capacity in each direction. A link with
    `load_sharing` has it once for each of its copies that is up.

    Parameters
    ----------
    graph, source, target, exact, time_limit, memory_limit
        As for `availability`.
    tolerance : float, optional
        What may stay unresolved, as a share of the chance of a whole outage. By default 1e-4.
    routing : Routing, optional
        Only the default is honoured, since a flow takes any paths.

    Returns
    -------
    Capacity

    Examples
    --------
    >>> import networkx as nx
    >>> twins = nx.MultiGraph([("A", "B", {"availability": 0.5, "capacity": 10})] * 2)
    >>> capacity(twins, "A", "B").distribution
    {0.0: 0.25, 10.0: 0.5, 20.0: 0.25}
    """
    direction = direction_of(graph, source, target, routing)
    return capacity_of(direction, Options("auto", tolerance, exact, time_limit, memory_limit))


def capacity_of(direction: Direction, options: Options) -> Capacity:
    if direction.routed:
        raise InputError(
            f"The throughput is a flow over any paths, and cannot keep to {direction.routing}. "
            "Ask for the availability of one demand under that routing."
        )
    network = direction.network
    route_limits.require_capacity(network)
    any_path = compute(
        direction.under(ANY_PATH), Options(time_limit=options.time_limit).for_one_of(3)
    )
    graded = bundle_demands.ladders(network, with_demand(network, direction.open_problem))
    leaves = [*network.chances, *graded.chances]
    solver = Solver(only(graded.problem, graded.parts(network.failing)), len(leaves))
    ends = direction.source, direction.target
    if NEVER in solver.factors:
        return Capacity(*ends, {0.0: 1.0}, 0.0, 0.0, True, 0.0, any_path, None, any_path.notes)

    tolerance = options.tolerance or strategy.DEFAULT_TOLERANCE
    allowed = max(tolerance * any_path.unavailability, _FLOOR)
    outcome, flows = _branched(solver, leaves, allowed, options)
    up, down, _ = in_series(solver.circuit.evaluate(leaves)[p] for p in solver.factors)
    distribution = {0.0: float(down + up * outcome.down)}
    for flow, mass in sorted(flows.items()):
        level = float(f"{flow:.11g}")  # sums of decimal fractions differ in their last bits
        distribution[level] = distribution.get(level, 0.0) + up * mass
    distribution = {level: mass for level, mass in distribution.items() if mass}
    witnesses = solver.cores[0].branching.witnesses
    maximum = float(f"{witnesses.find(witnesses.scratch())[1]:.11g}")
    notes = []
    if maximum == math.inf:
        notes.append("Some path has no capacity on any element, so its throughput is unlimited.")
    if outcome.stopped_by:
        notes.append(f"Stopped at {outcome.stopped_by}, with more unresolved than was asked.")
    mean = sum(level * mass for level, mass in distribution.items())
    return Capacity(
        *ends,
        distribution,
        mean,
        maximum,
        outcome.exact,
        up * outcome.dropped,
        any_path,
        outcome.stopped_by,
        tuple(notes),
    )


def _branched(
    solver: Solver, leaves: Sequence[Chance], allowed: float, options: Options
) -> tuple[Outcome, dict[float, float]]:
    core, chances, budget = solver.cores[0], solver.circuit.evaluate(leaves), options.budget()
    if options.insists or (options.tolerance is None and core.narrow):
        searches = math.inf if options.insists else strategy.EXACT_TRIAL_SEARCHES
        found = core.branching.run(chances, 0.0, False, budget, searches)
        if found[0].exact:
            return found
        if options.insists:
            raise LimitError(
                f"The exact distribution would pass {found[0].stopped_by}. Give a tolerance."
            )
    threshold = strategy.FIRST_THRESHOLD
    found = core.branching.run(
        chances, threshold, False, budget.until(max(budget.left, strategy.GRACE_SECONDS))
    )
    while found[0].dropped > allowed and not found[0].stopped_by:
        threshold = lowered(threshold, allowed / found[0].dropped)
        closer = core.branching.run(chances, threshold, False, budget)
        if closer[0].stopped_by:
            return found[0]._replace(stopped_by=closer[0].stopped_by), found[1]
        found = closer
    return found
