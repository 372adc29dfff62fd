"""Candidates for a network that has none: spare units, and new links between nearby sites."""

import itertools
from collections import Counter
from collections.abc import Sequence

import networkx as nx

from netrel import ledger
from netrel.analysis.connection.book import Requirements, Wanted, required
from netrel.analysis.options import Options
from netrel.analysis.planning.new_links import Offer, new_links, second_routes, with_links
from netrel.analysis.planning.spares import adds_capacity, with_spare
from netrel.analysis.question import network_of, question
from netrel.analysis.weak_points.importance import importances
from netrel.attributes.routing import Routing
from netrel.attributes.values import Quantity, read
from netrel.attributes.vocabulary import AVAILABILITY, Topic
from netrel.engine.circuit import Chance
from netrel.errors import InputError, warn
from netrel.model.direction import Direction
from netrel.model.editing import Editor
from netrel.model.network import Network, Topology

_SPARES, _LINKS = 10, 10
_ROUGH = Options(tolerance=1e-3)


@question(AVAILABILITY | Topic.CANDIDATES | Topic.PRICE)
def propose(
    graph: Topology,
    requirements: Requirements,
    *,
    spare_cost: Quantity = 1,
    link_cost: Quantity = 1,
    routing: Routing | None = None,
) -> nx.Graph:
    """A copy with candidates for `design`, placed where the missed requirements need them.

    The ten elements that cost most downtime get a spare, or more if ten are not enough. Up to ten
    links are added between nearby sites: nearest by coordinates, or else two or three hops apart. A
    new link fails like the median existing one, by its length if that does, and is in no risk
    group. Over an underlay it takes the shortest route, and a link may also get a twin on a route
    that avoids what is to blame. The copy is then a multigraph.

    Parameters
    ----------
    graph : networkx.Graph
    requirements, routing
        As for `check`.
    spare_cost, link_cost : float
        What a spare and a new link cost. An element's own `cost` is that of its spare.

    Returns
    -------
    networkx.Graph

    Examples
    --------
    >>> import netrel
    >>> graph, wanted = netrel.load(netrel.example("direction")), {("A", "B"): "4 nines"}
    >>> netrel.design(propose(graph, wanted, spare_cost=10), wanted).chosen
    (('spare', 'exchange_A'), ('spare', 'exchange_B'))
    """
    spare_price = read("cost", spare_cost, "The cost of a spare")
    link_price = read("cost", link_cost, "The cost of a link")
    network = network_of(graph)
    wanted = required(network, requirements, routing)
    missed = [each for each in wanted if not _met(each, network.chances)]
    blame: Counter[int] = Counter()
    for requirement in missed:
        for entry in importances(requirement.direction, _ROUGH).values():
            pieces = network.names.elements(entry.element) if entry.criticality > 0 else []
            for piece in pieces:
                blame[piece] += entry.criticality / len(pieces)  # type: ignore[assignment]
    editor = Editor(network.graph)
    blamed = (element for element, _ in blame.most_common() if element not in network.groups)
    wholes = [
        network.names.lines.whole(first) for first, *_ in network.names.lines.gathered(blamed)
    ]
    directions = [each.direction for each in wanted]
    wholes = [pieces for pieces in wholes if not adds_capacity(network, pieces[0], directions)]
    ranked = [spare for pieces in wholes if (spare := with_spare(network, pieces))]
    for element in itertools.chain(*_enough_spares(network, missed, ranked)):
        if "spare_cost" not in (values := editor.merged(element)):
            editor.change(element, {"spare_cost": values.get("cost", spare_price)})
            ledger.used("propose", *([] if "cost" in values else ["spare_cost"]))
    terminals = [end for each in missed for end in each.direction.terminals]
    offers = [*new_links(network, terminals, blame), *second_routes(network, blame)]
    if links := _helpful(network, missed, offers):
        ledger.used("propose", "link_cost")
        editor.write_out_members()
        if not network.below and any("geometry" in network.own[g] for g in network.groups):
            warn(
                "A proposed link has no course. It is taken as a great circle through any hazards, "
                "and as lying in no duct. Draw it as an optional line to be sure."
            )
    price = {"optional": True, "cost": link_price}
    return with_links(editor.finished(), [(u, v, values | price) for u, v, values in links])


def _down(direction: Direction, chances: Sequence[Chance]) -> float:
    leaves = direction.leaves(chances)
    solver = _ROUGH.solver(direction.under(direction.routing, chances).graded(), len(leaves))
    return _ROUGH.solve(solver, leaves, _ROUGH.budget()).bounds[1]


def _met(requirement: Wanted, chances: Sequence[Chance]) -> bool:
    return _down(requirement.direction, chances) <= requirement.allowed


def _enough_spares(
    network: Network, missed: Sequence[Wanted], ranked: list[dict[int, Chance]]
) -> list[dict[int, Chance]]:
    chances, count = list(network.chances), _SPARES
    while count < 2 * len(ranked):
        for spare in ranked[:count]:
            for element, chance in spare.items():
                chances[element] = chance
        if all(_met(requirement, chances) for requirement in missed):
            return ranked[:count]
        count *= 2
    return ranked[: 2 * _SPARES]


def _helpful(network: Network, missed: Sequence[Wanted], offers: list[Offer]) -> list[Offer]:
    """The few that each cut the downtime most."""
    if not offers:
        return []
    editor = Editor(network.graph)
    editor.write_out_members()
    graph = editor.finished()
    before = [_down(each.direction, network.chances) for each in missed]
    gains = []
    for offer in offers:
        linked = Network(with_links(graph, [offer]))
        try:
            after = [
                _down(Direction(linked, each.sources, each.targets, each.routing), linked.chances)
                for each, *_ in missed
            ]
        except InputError:  # it lacks a length that a limit needs
            continue
        gains.append((sum(1 - new / old for new, old in zip(after, before, strict=True)), offer))
    return [offer for gain, offer in sorted(gains, key=lambda g: -g[0])[:_LINKS] if gain > 0.005]
