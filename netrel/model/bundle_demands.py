"""What a demand asks of bundles, in elements that are each just up or down.

On a fixed route a bundle is up while enough members are. In a flow it is a ladder of parallel
links: each rung adds a member's capacity, and needs all the rungs below it.
"""

import copy
from collections.abc import Collection
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from netrel.attributes.routing import Routing
from netrel.engine import blocks
from netrel.engine.circuit import ALWAYS, Chance
from netrel.engine.problem import SLACK, Demand, Problem
from netrel.errors import LimitError
from netrel.model import route_limits
from netrel.model.bundles import Bundle, bundle_of
from netrel.model.network import Network

# A ladder takes room as the square of its rungs.
_MOST_RUNGS = 1000


def _short_of(network: Network, link: int, amount: float) -> Bundle | None:
    """The bundle, if it can be up and yet carry less of the amount than it does when whole."""
    if route_limits.members(network, link) == 1 or link in network.absent:
        return None
    wanted = min(amount, route_limits.capacity(network, link))
    is_short = route_limits.least_capacity(network, link) * SLACK < wanted
    return bundle_of(network, link) if is_short else None


def _enough(bundle: Bundle, amount: float) -> int:
    """The fewest members that carry the amount, or else as much as all of them do."""
    wanted = min(amount, bundle.carries(bundle.count))
    counts = range(bundle.needed, bundle.count + 1)
    return next(up for up in counts if bundle.carries(up) * SLACK >= wanted)


def as_routed(network: Network, routing: Routing) -> Network:
    """For a demand on fixed routes, each bundle needs as many members as carry it."""
    network = network.plain or network
    if routing.demand is None or not routing.fixed or "load_sharing" not in network.given:
        return network
    demand = float(routing.demand)
    if demand not in network.by_demand:
        network.by_demand[demand] = _carrying(network, demand)
    return network.by_demand[demand]


def _carrying(network: Network, demand: float) -> Network:
    wide = (e for e in network.links if route_limits.capacity(network, e) * SLACK >= demand)
    short = {link: bundle for link in wide if (bundle := _short_of(network, link, demand))}
    if not short:
        return network
    found = copy.copy(network)
    found.plain, found.units, found.chances = network, list(network.units), list(network.chances)
    for link, bundle in short.items():
        unit = replace(network.units[link], needed=_enough(bundle, demand), standard=False)
        found.units[link], found.chances[link] = unit, unit.chance
    found.failing = network.failing | {link for link in short if found.chances[link].down}
    found.rated = any(found.chances[element].frequency > 0 for element in found.failing)
    return found


class Ladders(NamedTuple):
    """The rungs above the lowest are parts, numbered on from the network's elements."""

    problem: Problem
    chances: list[Chance]  # of those parts
    rungs: dict[int, range]  # those parts, for each bundle that has any

    def parts(self, variable: Collection[int]) -> set[int]:
        return set(variable).union(*self.rungs.values())


def ladders(network: Network, problem: Problem) -> Ladders:
    """From a problem in which every element is a part of its own."""
    demand, found = problem.condition, Ladders(problem, [], {})
    if not isinstance(demand, Demand) or "load_sharing" not in network.given:
        return found
    between = {link.part for block in blocks.split(problem) or () for link in block.links}
    links, capacities = [], []
    for link, whole in zip(problem.links, demand.of_links, strict=True):
        is_between = link.part in between and link.part in network.links
        bundle = _short_of(network, link.part, demand.amount) if is_between else None
        if not (bundle and bundle.copy.up and bundle.copy.down):
            links.append(link)
            capacities.append(whole)
            continue
        levels = range(bundle.needed, _enough(bundle, demand.amount) + 1)
        if len(levels) > _MOST_RUNGS:
            raise LimitError(
                f"{network.title(link.part)} may carry {len(levels):,} different amounts, and a "
                f"flow can tell {_MOST_RUNGS:,} apart. Give it fewer and larger members."
            )
        first = len(network.keys) + len(found.chances)
        found.rungs[link.part] = rungs = range(first, first + len(levels) - 1)
        found.chances.extend(_one_more(bundle, levels[1:]))
        for height, up in enumerate(levels):
            needs = link.shared | {link.part, *rungs[:height]}
            links.append(link._replace(part=ALWAYS, shared=needs))
            capacities.append(bundle.carries(up) - bundle.carries(up - 1))
    condition = demand._replace(of_links=capacities)
    return found._replace(problem=problem._replace(links=links, condition=condition))


def _one_more(bundle: Bundle, levels: range) -> list[Chance]:
    """The chance that at least so many members are up, given that all but one of that many are.

    In series these give each level's own chance, and its own rate of failure.
    """
    up, down = map(Decimal, bundle.copy[:2])
    # In proportion to the chance that just so many are up, and that at least so many are.
    just = [Decimal(1)]
    for working in range(bundle.count):
        just.append(just[-1] * (bundle.count - working) / (working + 1) * up / down)
    at_least = list(just)
    for working in reversed(range(bundle.count)):
        at_least[working] += at_least[working + 1]
    found = []
    for level in levels:
        given = at_least[level - 1]
        holds = at_least[level] / given
        decisive = (level * just[level] - (level - 1) * just[level - 1] * holds) / (given * up)
        frequency = bundle.copy.frequency * float(decisive)
        found.append(Chance(float(holds), float(just[level - 1] / given), frequency))
    return found
