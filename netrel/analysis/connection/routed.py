"""What a result says of its routing: the routes, what they share, and why nothing gets through."""

import dataclasses
import itertools
from collections import Counter

from netrel.analysis.connection.path_finder import path_record
from netrel.analysis.result import Result
from netrel.attributes.pieces import JUNCTION
from netrel.attributes.routing import ANY_PATH
from netrel.engine.problem import distances, joined, least
from netrel.errors import spelt
from netrel.model import route_limits
from netrel.model.direction import Direction, Fixed, wide_enough, with_demand
from netrel.model.effects import has_what_ifs
from netrel.model.network import Network


def with_routing(found: Result, direction: Direction, any_path: Result | None = None) -> Result:
    if not found.availability and (note := no_service_note(direction)):
        found = dataclasses.replace(found, notes=(*found.notes, note))
    if places := direction.network.names.places:
        own = (note for node, note in places.values() if node in direction.terminals)
        found = dataclasses.replace(found, notes=(*own, *found.notes))
    if not direction.routed:
        return found
    found = dataclasses.replace(found, routing=direction.routing, any_path=any_path)
    return with_routes(found, direction.network, direction.fixed)


def with_routes(found: Result, network: Network, fixed: Fixed) -> Result:
    ends = {walk[end] for walk in fixed.walks for end in (0, -1)}
    uses = Counter(itertools.chain.from_iterable(map(network.needs, fixed.walks)))
    shared = [e for e, count in uses.items() if count > 1 and e not in ends]
    shared = [e for e in shared if e in network.failing or not network.own[e].get(JUNCTION)]
    kept = fixed.kept if fixed.has_choice and (fixed.kept or has_what_ifs(network)) else None
    return dataclasses.replace(
        found,
        routes_kept=kept,
        routes=tuple(path_record(network, walk, network.failing) for walk in fixed.walks),
        shared=tuple(map(network.names.key, network.names.lines.gathered(shared))),
        routes_proven=fixed.proven if found.routing.protection else None,
        notes=found.notes + fixed.notes + ((chosen_anew_note(),) if kept is False else ()),
    )


def chosen_anew_note() -> str:
    cure = spelt("give Routing(routes=result.routes) from before them", "use --keep-routes")
    return (
        "The routes were chosen anew, after the what-ifs. For a circuit that is already lit, "
        f"{cure}."
    )


def no_path_note(direction: Direction) -> str:
    note = f"There is no path from {direction.title}, so the availability is 0."
    if JUNCTION in direction.network.given and not direction.network.absent:
        note += " If lines that should meet do not, `netrel describe` lists the gaps in the map."
    return note


def no_service_note(direction: Direction) -> str | None:
    """The best that the intact network can do, where that falls short."""
    routing, network = direction.routing, direction.network
    problem = direction.under(ANY_PATH).open_problem
    if not joined(problem):
        return no_path_note(direction)
    if not direction.routed or routing.routes is not None:
        return None
    if routing.fixed and direction.lit:  # a route that was lit has its own note, if it is unfit
        return None if direction.lit.fixed.walks else no_service_note(direction.lit)
    source, target = problem.terminals
    best = []
    for limit in direction.limits:
        arcs = [
            (near, far, sum(route_limits.total(network, direction.real([link.part, far]), [limit])))
            for link in problem.links
            for near, far in [link[:2], link[1::-1]][: 1 if link.one_way else 2]
        ]
        start = sum(route_limits.total(network, direction.real([source]), [limit]))
        best.append(
            f"the shortest path takes {least(arcs, source)[target] + start:,.6g} {limit.unit}"
        )
    if routing.demand is not None and routing.fixed:
        levels = sorted({route_limits.capacity(network, e) for e in range(network.links.stop)})
        widest = next(
            level
            for level in reversed(levels)
            if target in distances(wide_enough(network, problem, level).successors(), [source])
        )
        best.append(f"the widest route carries {widest:,.6g} Gbit/s")
    elif routing.demand is not None:
        from netrel.engine.branching.witnesses import Witnesses

        flows = Witnesses(with_demand(network, problem))
        best.append(f"the greatest flow is {flows.find(flows.scratch())[1]:,.6g} Gbit/s")
    if not best:
        return None
    return f"Even the intact network gives no service with {routing}: {', and '.join(best)}."
