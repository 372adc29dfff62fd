"""Timely delivery along a path (Kononova and Nekrutenko): it is up, free, and fast enough."""

import itertools
import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from scipy.optimize import brentq

from netrel import ledger
from netrel.analysis.connection.path_finder import PathFinder
from netrel.analysis.notebook_tables import Record
from netrel.analysis.operation.blocking import blockings, route
from netrel.analysis.operation.service_time import Phase, Total, phase
from netrel.analysis.question import (
    between,
    network_of,
    question,
    reads,
)
from netrel.attributes.pieces import JUNCTION
from netrel.attributes.records import Flow
from netrel.attributes.rows import typed
from netrel.attributes.values import Quantity, Values, has, read
from netrel.attributes.vocabulary import AVAILABILITY, NODE, Topic
from netrel.engine.circuit import in_series
from netrel.errors import InputError, argument
from netrel.model.direction import Direction
from netrel.model.network import Network, Topology

_SERVICE = ("service_time", "service_law", "service_sd", "service_order")
# Between equally available paths, a lost message weighs more than any usual delay.
_SECONDS_FOR_A_LOSS = 1e5


@dataclass(frozen=True)
class Delivery(Record):
    """`probability` = `path_up` * `in_time` * `not_blocked`, the paper's P1, P2 and P3.

    Unless `exact`, only two moments of the service time are known: `probability` and `in_time`
    are then lower bounds, and a `deadline` found for a probability is one that is sure to do.
    Times are in seconds. `blocking` has each element that may be busy.
    """

    nodes: tuple[Hashable, ...]
    links: tuple[Hashable, ...]
    deadline: float
    probability: float
    probability_bounds: tuple[float, float]
    exact: bool
    path_up: float
    in_time: float
    not_blocked: float
    phases: int
    mean_service_time: float
    service_sd: float
    blocking: dict[Hashable, float]
    _total: Total = field(repr=False, compare=False)

    def at(self, deadline: float) -> tuple[float, float]:
        """Bounds on the probability at another deadline; they are equal where `exact`."""
        low, high = self._total.within(deadline)
        return self.path_up * low * self.not_blocked, self.path_up * high * self.not_blocked


@question(AVAILABILITY)
def delivery(
    graph: Topology,
    source: Hashable,
    target: Hashable,
    deadline: Quantity = None,
    *,
    probability: Quantity = None,
    path: Sequence[Hashable] = (),
    top: int = 1,
    blocking: Quantity = None,
    flows: Iterable[Flow] | None = None,
    service_time: Quantity = None,
    service_law: str | None = None,
    service_sd: Quantity = None,
    service_order: int | None = None,
    moments: tuple[float, float] | None = None,
) -> list[Delivery]:
    """The chance that a message is delivered by a deadline, or the deadline for a chance.

    A path's phases are its elements that have a `service_time`.

    Parameters
    ----------
    graph, source, target
        As for `availability`.
    deadline, probability : float or str
        Give one. The deadline is in seconds.
    path : list of nodes, optional
        By default the most available.
    top : int
        So many of the most available paths.
    blocking : float, optional
        The loss of the whole path. Else it comes from the elements, or from the flows.
    flows : list of Flow, optional
    service_time, service_law, service_sd, service_order : optional
        These replace every phase's own values. A `service_time` also makes a phase of each inner
        node if there is none.
    moments : (float, float), optional
        The mean and the mean square of the total time, if nothing more is known.

    Returns
    -------
    list of Delivery
        One for each path.

    Examples
    --------
    >>> import netrel
    >>> routers = netrel.load(netrel.example("three-routers"))
    >>> round(delivery(routers, "A", "B", deadline=12)[0].probability, 10)
    0.7216369489
    """
    if (deadline is None) == (probability is None):
        raise InputError(
            f"Give either a deadline ({argument('deadline')}) or a probability to reach "
            f"({argument('probability')})."
        )
    if top < 1 or (path and top > 1):
        raise InputError("Name one path, or ask for 1 or more of the best; not both.")
    network = network_of(graph)
    if not moments:
        reads(Topic.SERVICE)
    ends = network.names.node(source), network.names.node(target)
    direction = between(network, ends[:1], ends[1:])
    finder = PathFinder(direction)
    named = route(network, *ends, path)
    walks = [named] if path else list(itertools.islice(_best_walks(direction, service_time), top))
    given = {"service_time": service_time, "service_law": service_law}
    given |= {"service_sd": service_sd, "service_order": service_order}
    service = typed([given], NODE, lambda _: "The option")[0]
    needed = network.needs([element for walk in walks for element in walk])
    losses = blockings(network, flows, needed) if blocking is None else {}

    found = []
    for walk in walks:
        own = {network.keys[e]: losses[e] for e in network.needs(walk) if e in losses}
        free = math.prod((1 - loss for loss in own.values()), start=1.0)
        free = free if blocking is None else 1 - read("blocking", blocking, "The blocking")
        # One failure at a time, as the paper has it: q / a is the rate times the repair time.
        lines = network.names.lines.gathered(finder.failing(walk))
        chances = [in_series(network.chances[piece] for piece in pieces) for pieces in lines]
        up = 1 / (1 + sum(q / a if a else math.inf for a, q, _ in chances))
        phases = [_from_moments(*moments)] if moments else _phases(network, walk, service)
        total = Total(phases)
        if deadline is None:
            time = _deadline(total, read("availability", probability, "The probability"), up * free)
        else:
            time = read("service_time", deadline, "The deadline")
        low, high = total.within(time)
        record = finder.record(walk)
        found.append(
            Delivery(
                nodes=record.nodes,
                links=record.links,
                deadline=time,
                probability=up * low * free,
                probability_bounds=(up * low * free, up * high * free),
                exact=total.exact,
                path_up=up,
                in_time=low,
                not_blocked=free,
                phases=len(phases),
                mean_service_time=total.mean,
                service_sd=math.sqrt(total.variance),
                blocking=own,
                _total=total,
            )
        )
    return found


def _served(network: Network, element: int) -> list[Values]:
    """The values of each phase in an element: its own, and its parts'."""
    rows = [network.values[element]]
    rows += [row for row, uses in network.parts_of(element) for _ in range(uses)]
    return [row for row in rows if has(row, _SERVICE)]


def _best_walks(direction: Direction, common: Quantity) -> Iterator[list[int]]:
    """By availability, then by loss and delay: a path matters even if none of it can fail."""
    network = direction.network
    elements = [*range(network.links.stop), *network.risk_groups]
    delays = {e: sum(row.get("service_time", 0) for row in _served(network, e)) for e in elements}
    if common is not None and not any(delays.values()):
        delays = dict.fromkeys(network.nodes, 1.0)
    for element in elements:
        rows = [network.values[element], *(row for row, _ in network.parts_of(element))]
        if loss := sum(row.get("blocking", 0) for row in rows):
            delays[element] = delays.get(element, 0) + _SECONDS_FOR_A_LOSS * loss
    slow = {element: delay for element, delay in delays.items() if delay}
    return PathFinder(direction, network.failing | slow.keys(), slow).walks()


def _from_moments(first: float, second: float) -> Phase:
    if not 0 < first < 1e100 or not first**2 * (1 - 1e-12) <= second < math.inf:
        raise InputError(
            f"The moments {first:g} and {second:g} are impossible. Give a mean above 0, then the "
            "mean square, which is at least the mean squared."
        )
    return Phase("unknown", first, max(0.0, second - first**2))


def _phases(network: Network, walk: Sequence[int], service: Values) -> list[Phase]:
    # A line serves a message once, however many of its pieces the message passes.
    elements = [pieces[0] for pieces in network.names.lines.gathered(network.needs(walk))]
    served = [(element, row) for element in elements for row in _served(network, element)]
    if not served and "service_time" in service:
        between = [node for node in walk[2:-2:2] if not network.own[node].get(JUNCTION)]
        served = [(element, {}) for element in between or walk[1:2]]
    phases = []
    for element, row in served:
        kept = _SERVICE[:1] if "service_law" in service else _SERVICE
        values = {name: value for name, value in row.items() if name in kept}
        if service.get("service_law") in ("normal", "unknown") and "service_sd" in row:
            values["service_sd"] = row["service_sd"]
        try:
            phases.append(phase(values | service))
        except InputError as error:
            raise InputError(f"{network.title(element)} {error}") from None
    if not phases and not any(_served(network, e) for e in range(len(network.own))):
        raise InputError(
            "No element has a service_time. Give the phases one, or use "
            f"{argument('service_time')} or {argument('moments')}."
        )
    laws = {each.law for each in phases if each}
    if phases:
        ledger.used("service_time", "service_law")
    if "erlang" in laws:
        ledger.used("service_order")
    if laws & {"normal", "unknown"}:
        ledger.used("service_sd")
    return [each for each in phases if each]


def _deadline(total: Total, wanted: float, ceiling: float) -> float:
    def short(time: float) -> float:
        return total.within(time)[0] * ceiling - wanted

    if short(0.0) >= 0:
        return 0.0
    enough = total.mean
    while wanted < ceiling and short(enough) < 0 and enough < 1e12 * total.mean:
        enough *= 2
    if wanted >= ceiling or short(enough) < 0:
        raise InputError(
            f"No deadline reaches {wanted:.10g}: the path is up and free with probability only "
            f"{ceiling:.10g}. Ask for less, or improve its availability or blocking."
        )
    return float(brentq(short, 0.0, enough, xtol=1e-14 * enough)) if total.variance else total.mean
