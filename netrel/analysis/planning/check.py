"""Are the requirements met?"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from netrel.analysis.connection.availability import compute
from netrel.analysis.connection.book import Book, Requirements, Wanted, required
from netrel.analysis.notebook_tables import Record
from netrel.analysis.options import Options
from netrel.analysis.question import (
    network_of,
    question,
)
from netrel.analysis.result import RESULT_COLUMNS, ROUTING_COLUMNS, Result, below_one
from netrel.analysis.tabular import Tabular
from netrel.analysis.weak_points.importance import Importance, importances
from netrel.attributes.quantities import MINUTES_PER_YEAR
from netrel.attributes.routing import Routing
from netrel.attributes.vocabulary import AVAILABILITY, Topic
from netrel.errors import LimitError
from netrel.model.network import Network, Topology

_BLAMED = 3


@dataclass(frozen=True)
class Verdict:
    """`verdict` is "met", "missed", or "undecided" where the bounds lie on both sides.

    The margin is the downtime allowed less the downtime, at the worse end of any interval.
    `blame` has the most critical elements of a direction that is not `met`.
    """

    source: Hashable
    target: Hashable
    met: bool
    verdict: str
    required_availability: float
    allowed_unavailability: float
    margin_minutes_per_year: float
    result: Result
    blame: tuple[Importance, ...]
    name: str | None = None


@dataclass(frozen=True)
class Check(Record, Tabular):
    met: bool
    directions: tuple[Verdict, ...]
    optional_counted_as_built: tuple[Hashable, ...] = ()
    _names: Mapping[Hashable, str] = field(default_factory=dict, repr=False, compare=False)

    def _table(self) -> tuple[Sequence[str], Iterable[Sequence[Any]]]:
        own = ["name", "verdict", "met", "required_availability", "margin_minutes_per_year"]
        rows = (
            [
                *(self._names.get(end, end) for end in (each.source, each.target)),
                *(getattr(each, name) for name in own),
                *each.result.cells(),
                *each.result.routing_cells(),
                "; ".join(entry.name for entry in each.blame),
                len(self.optional_counted_as_built),
            ]
            for each in self.directions
        )
        return [
            "source",
            "target",
            *own,
            *RESULT_COLUMNS,
            *ROUTING_COLUMNS,
            "blame",
            "optional_counted_as_built",
        ], rows


@question(AVAILABILITY | Topic.CANDIDATES)
def check(
    graph: Topology,
    requirements: Requirements,
    tolerance: float | None = None,
    *,
    exact: bool = False,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    routing: Routing | None = None,
) -> Check:
    """Whether each direction meets its required availability, and what is to blame if not.

    Parameters
    ----------
    graph : networkx.Graph
    requirements : dict
        For each `(source, target)`, a level such as 0.9999, "99.99 %", "4 nines" or "53 min" (a
        year); or a `Requirement`, or a list of them.
    tolerance, exact, time_limit, memory_limit
        As for `availability`.
    routing : Routing, optional
        For the requirements that have none of their own.

    Returns
    -------
    Check
        A direction with bounds passes only if the whole interval does.

    Examples
    --------
    >>> import netrel
    >>> found = check(netrel.load(netrel.example("direction")), {("A", "B"): "3 nines"})
    >>> found.met, found.directions[0].blame[0].equipment
    (False, 'exchange')
    """
    network = network_of(graph)
    options = Options("auto", tolerance, exact, time_limit, memory_limit)
    return checked_all(network, required(network, requirements, routing), options)


def checked_all(network: Network, wanted: Book, options: Options) -> Check:
    verdicts = tuple(
        verdict(each, replace(options, share=options.share / (len(wanted) - done)))
        for done, each in enumerate(wanted)
    )
    optional = tuple(network.keys[element] for element in network.flagged("optional"))
    names = {end: network.names.of_key(end) for v in verdicts for end in (v.source, v.target)}
    return Check(all(each.met for each in verdicts), verdicts, optional, names)


def verdict(requirement: Wanted, options: Options) -> Verdict:
    direction = requirement.direction
    result = compute(direction, options)
    met = requirement.met_by(result.unavailability_bounds)
    if met is None and options.tolerance is None and not result.stopped_by:
        result = compute(direction, replace(options, tolerance=1e-6))
        met = requirement.met_by(result.unavailability_bounds)
    blame: tuple[Importance, ...] = ()
    if not met and not result.stopped_by:
        with suppress(LimitError):  # the verdict stands without it
            ranked = importances(direction, options).values()
            blame = tuple(entry for entry in list(ranked)[:_BLAMED] if entry.criticality > 0)
    margin = requirement.allowed - result.unavailability_bounds[1]
    return Verdict(
        direction.source,
        direction.target,
        bool(met),
        {True: "met", False: "missed", None: "undecided"}[met],
        below_one(1 - requirement.allowed, requirement.allowed),
        requirement.allowed,
        (max(margin, 0.0) if met else margin) * MINUTES_PER_YEAR,
        result,
        blame,
        requirement.name,
    )
