"""Parts of the routing that was asked for, which kept nothing out."""

import heapq
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from netrel.analysis.account import comparison
from netrel.analysis.account.study import Study
from netrel.attributes.routing import LIMITS, Routing
from netrel.engine.problem import SLACK
from netrel.errors import InputError, argument, spelt
from netrel.model import route_limits
from netrel.model.direction import Direction
from netrel.model.network import Network

# A search through the paths gives up after so many steps, and four more for each link.
_STEPS = 2000
_MOST_DIRECTIONS = 1000


def idle_limits(network: Network, study: Study) -> Iterator[str]:
    """A requirement's own routing is a term of its contract, and need not bite."""
    common = study.ledger.given.get("routing")
    if not isinstance(common, Routing) or not study.routings:
        return
    for name in ("protection", "routes", *LIMITS):
        if (value := getattr(common, name)) is None:
            continue
        option = spelt(f"The routing's {name}", argument("route" if name == "routes" else name))
        if all(getattr(routing, name) != value for routing in study.routings):
            yield f"{option} had no effect: every requirement has its own in its place."
        elif name in LIMITS and (reason := _why_idle(network, study, common, name)):
            yield f"{option} had no effect{reason}."


def _why_idle(network: Network, study: Study, common: Routing, name: str) -> str | None:
    value = getattr(common, name)
    reason = ": every path can carry that much" if name == "demand" else ": every path is within it"
    if study.proposes:  # links are still to come
        return None
    if _is_beyond_all(network, common, name):
        return reason
    directions = [d for d in study.every_direction if getattr(d.routing, name) == value]
    if not 0 < len(directions) <= _MOST_DIRECTIONS:
        return None
    proven = True
    for direction in directions:
        found = _keeps_a_path_out(direction, name)
        if found and comparison.every_path_counts(direction) and len(direction.limits) < 2:
            return None
        proven &= found is False
    if proven:
        return reason
    if study.asks_only_availability or all(d.routing.routes for d in directions):
        return _by_comparison(study, directions, name)
    return None


def _by_comparison(study: Study, directions: list[Direction], name: str) -> str | None:
    if not comparison.is_affordable(directions):
        return None
    unset: dict[str, Any] = {name: None}
    without = [each.under(replace(each.routing, **unset)) for each in directions]
    same = comparison.same(
        *(comparison.figures(each, study.reads) for each in (directions, without))
    )
    return " on the availability, which is the same without it" if same else None


def _costs(network: Network, routing: Routing, name: str) -> tuple[list[float], float]:
    """What each node and link takes, and the most that a path may take."""
    elements = range(network.links.stop)
    if name == "demand":
        demand = float(routing.demand or 0)
        return [route_limits.least_capacity(network, e) * SLACK < demand for e in elements], 0
    (limit,) = (each for each in routing.limits if each.name == name)
    costs = [math.inf] * len(elements)
    for element in elements:
        with suppress(InputError):  # it has no length, and the answer did not need one
            costs[element] = route_limits.uses(network, element, [limit])[0]
    return costs, limit.most * SLACK


def _is_beyond_all(network: Network, routing: Routing, name: str) -> bool:
    """A path has each node at most once, and fewer links than there are nodes."""
    costs, most = _costs(network, routing, name)
    nodes = len(network.nodes)
    return sum(costs[:nodes]) + sum(heapq.nlargest(nodes - 1, costs[nodes:])) <= most


def _keeps_a_path_out(direction: Direction, name: str) -> bool | None:
    """None if a short search cannot tell."""
    network = direction.network
    costs, most = _costs(network, direction.routing, name)
    hops: dict[int, list[tuple[int, int]]] = {node: [] for node in network.nodes}
    for (near, far), links in network.top.leading.items():
        hops[near] += [(link, far) for link in links if network.absent.isdisjoint((link, far))]
    steps = _STEPS + 4 * len(network.links)
    for source in direction.sources:
        visited, stack = set(direction.sources), [(source, costs[source], iter(hops[source]))]
        while stack:
            if (steps := steps - 1) < 0:
                return None
            node, spent, ahead = stack[-1]
            if node in direction.targets and spent > most:
                return True
            if node in direction.targets or (hop := next(ahead, None)) is None:
                visited.discard(stack.pop()[0])
            elif hop[1] not in visited:
                visited.add(hop[1])
                stack.append((hop[1], spent + costs[hop[0]] + costs[hop[1]], iter(hops[hop[1]])))
    return False
