"""A direction: its two ends and its routing, posed as the engine's problem."""

import dataclasses
import functools
import math
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from netrel import ledger
from netrel.attributes.routing import ANY_PATH, Routing, checked
from netrel.engine.budget import Budget
from netrel.engine.circuit import ALWAYS, NEVER, Chance
from netrel.engine.problem import SLACK, Demand, Limits, Link, Problem
from netrel.engine.routes.best_routes import RouteSearch
from netrel.errors import InputError
from netrel.model import bundle_demands, route_limits, walks
from netrel.model.names import AnyOf
from netrel.model.network import Network

# A node's id or label, or a list of nodes of which any one will do.
End: TypeAlias = Hashable | list[Any] | set[Any]


class Fixed(NamedTuple):
    """The routes that a service keeps to, each as nodes and links in turn."""

    walks: list[list[int]]
    proven: bool = True
    notes: tuple[str, ...] = ()
    has_choice: bool = False  # netrel chose them, or some link of them
    kept: bool = False  # from before the what-ifs

    def reversed(self) -> "Fixed":
        return self._replace(walks=[walk[::-1] for walk in self.walks])


class Direction:
    """Each end is one node, or any of several. Routes are chosen by `chances`, or the network's."""

    def __init__(
        self,
        network: Network,
        sources: Sequence[int],
        targets: Sequence[int],
        routing: Routing | None = None,
        chances: Sequence[Chance] | None = None,
    ) -> None:
        self.routing = checked(routing)
        self.network = network = bundle_demands.as_routed(network, self.routing)
        self.sources, self.targets = tuple(sources), tuple(targets)
        self.terminals = tuple(dict.fromkeys((*sources, *targets)))
        self._chances = network.chances if chances is None else self._own(chances)
        self.limits = self.routing.limits
        # The same circuit from its other end, if that was posed first. They share their routes.
        self.opposite: Direction | None = None
        if self.routing.demand is not None:
            route_limits.require_capacity(network)

    @classmethod
    def named(cls, network: Network, source: End, target: End) -> "Direction":
        """By any path."""
        return cls(network, network.names.nodes(source), network.names.nodes(target))

    @property
    def source(self) -> Hashable:
        return self._key(self.sources)

    @property
    def target(self) -> Hashable:
        return self._key(self.targets)

    def _key(self, nodes: tuple[int, ...]) -> Hashable:
        keys = AnyOf(self.network.keys[node] for node in nodes)
        return keys if len(keys) > 1 else keys[0]

    @property
    def title(self) -> str:
        return " to ".join(map(self.network.names.of_key, (self.source, self.target)))

    @property
    def routed(self) -> bool:
        return self.routing is not ANY_PATH and self.routing != ANY_PATH

    @property
    def simple(self) -> bool:
        """Any path between two nodes."""
        return not self.routed and len(self.sources) == len(self.targets) == 1

    def under(self, routing: Routing, chances: Sequence[Chance] | None = None) -> "Direction":
        return Direction(self.network, self.sources, self.targets, routing, chances)

    def problem(self, variable: Collection[int] | None = None) -> Problem:
        """Elements outside `variable` (default: those that can fail) never fail."""
        network = self.network
        variable = network.failing if variable is None else variable
        if self.simple:
            return network.problem(self.terminals, variable)
        if self.routing.fixed:
            return self._on_routes(variable)
        if self.rungs:
            raise InputError(
                f"{network.title(min(self.rungs))} is a bundle that may carry only part of the "
                "demand, and this question takes each element as just up or down. Ask for the "
                "availability, the importances or the capacity; or add a protection, so that one "
                "route carries it all."
            )
        return only(self.open_problem, variable)

    def graded(self, variable: Collection[int] | None = None) -> Problem:
        """As `problem`, but a bundle may be partly up. Its parts have the chances of `leaves`."""
        if not self.rungs:
            return self.problem(variable)
        variable = self.network.failing if variable is None else variable
        return only(self._ladders.problem, self._ladders.parts(variable))

    def leaves(self, chances: Sequence[Chance] | None = None) -> Sequence[Chance]:
        """For `graded`, from the chances of the network's elements."""
        chances = self.network.chances if chances is None else self._own(chances)
        return [*chances, *self._ladders.chances] if self.rungs else chances

    @property
    def rungs(self) -> Mapping[int, range]:
        """The further parts of each bundle that may carry only some of a flow."""
        return {} if self.routing.demand is None or self.routing.fixed else self._ladders.rungs

    @functools.cached_property
    def _ladders(self) -> bundle_demands.Ladders:
        return bundle_demands.ladders(self.network, self.open_problem)

    def _own(self, chances: Sequence[Chance]) -> Sequence[Chance]:
        """Where they are the plain network's, a bundle has its chance of carrying the demand."""
        if not (plain := self.network.plain):
            return chances
        each = zip(chances, plain.chances, self.network.chances, strict=True)
        return [own if given == usual else given for given, usual, own in each]

    @functools.cached_property
    def open_problem(self) -> Problem:
        """Before any routes are fixed, and with every element as a part of its own."""
        network, demand = self.network, self.routing.demand
        problem = self._with_ends(network.problem((), range(len(network.keys))))
        if demand is not None and not self.routing.fixed:
            return with_demand(network, problem, float(demand))
        if demand is not None:
            problem = wide_enough(network, problem, float(demand))
        if not self.limits:
            return problem
        nothing = (0.0,) * len(self.limits)
        of_links = [
            route_limits.uses(network, link.part, self.limits) if link.part >= 0 else nothing
            for link in problem.links
        ]
        of_nodes = {node: route_limits.uses(network, node, self.limits) for node in network.nodes}
        most = tuple(limit.most for limit in self.limits)
        return problem._replace(condition=Limits(most, of_links, of_nodes))

    def _with_ends(self, problem: Problem) -> Problem:
        """Several nodes get one beyond them. No path needs to pass through an end, so that they
        gain no way to each other by it.
        """
        network, ends = self.network, []
        nodes, links = dict(problem.nodes), list(problem.links)
        for side, members in enumerate((self.sources, self.targets)):
            if len(members) == 1 and members[0] not in ends:
                ends.append(members[0])
                continue
            ends.append(beyond := len(network.keys) + side)
            nodes[beyond] = ALWAYS
            for member in set(members) - network.absent:
                links.append(
                    Link(member, beyond, ALWAYS, False, network.groups_of.get(member, frozenset()))
                )
        return Problem(nodes, links, tuple(ends))

    def _on_routes(self, variable: Collection[int]) -> Problem:
        """Each route is one link, which needs all that the route does."""
        network = self.network
        needs = (network.needs(walk) for walk in self.fixed.walks)
        links = [
            Link(0, 1, ALWAYS, False, frozenset(element for element in each if element in variable))
            for each in needs
            if network.absent.isdisjoint(each)
        ]
        return Problem({0: ALWAYS if links else NEVER, 1: ALWAYS}, links, (0, 1))

    @functools.cached_property
    def search(self) -> RouteSearch:
        search = RouteSearch(self.open_problem, self._chances)
        if len(self.sources) + len(self.targets) > 2:
            search.keep_to_ends(self.sources, self.targets, self.open_problem.terminals)
        return search

    def real(self, walk: Sequence[int]) -> list[int]:
        """A walk without the nodes beyond the ends, and their links."""
        return [each for each in walk if 0 <= each < self.network.links.stop]

    @functools.cached_property
    def fixed(self) -> Fixed:
        if not self.routing.fixed:
            return Fixed([])
        if self._twin:
            return self._twin.fixed.reversed()
        if self.lit:
            return self.surviving(self.lit.fixed)
        if self.routing.routes is not None:
            return self._given()
        return self.protected(self.search, *self.open_problem.terminals)

    @property
    def _twin(self) -> "Direction | None":
        two_way = self.opposite and not any(one_way for _, _, one_way in self.network.ends)
        return self.opposite if two_way and self.opposite is not self else None

    @functools.cached_property
    def lit(self) -> "Direction | None":
        """This direction before the what-ifs, if its routes are to be kept."""
        if not (lit := self.network.lit):
            return None
        routing = self.routing
        if routing.demand is not None and not route_limits.has_capacity(lit):
            routing = dataclasses.replace(routing, demand=None)  # a what-if gave the first
        return Direction(lit, self.sources, self.targets, routing)

    def surviving(self, lit: Fixed) -> Fixed:
        """Routes from before the what-ifs. One that is down stays, and one that is unfit goes."""
        found, notes = [], list(lit.notes)
        for walk in lit.walks:
            hops = zip(walk[::2], walk[1::2], walk[2::2], strict=False)
            leading = self.network.top.leading
            turned = any(link not in leading.get((near, far), ()) for near, link, far in hops)
            if fault := "runs against a one-way link" if turned else self._fault(walk):
                shown = " > ".join(self.network.names[node] for node in walk[::2])
                notes.append(f"The route {shown} now {fault}, so it carries nothing.")
            else:
                found.append(walk)
        if lit.has_choice:
            ledger.used("keep_routes")
        return lit._replace(walks=found, notes=tuple(notes), kept=True)

    def choose_routes(self, budget: Budget) -> None:
        """Now, so that the search keeps to a time limit."""
        if self._twin:
            self._twin.choose_routes(budget)
        elif self.routing.protection and "fixed" not in vars(self):
            (self.lit or self).search.budget = budget
            _ = self.fixed

    def protected(self, search: RouteSearch, source: int, target: int) -> Fixed:
        if self.routing.protection == "none":
            best = search.best(source, target)
            note = "This route is the best that was found. It is not proven best."
            found = [self.real(best.walk)] if best else []
            return Fixed(found, not search.rough, (note,) if search.rough else (), True)
        routes, proven = search.best_pair(source, target)
        notes = []
        if not proven:
            notes.append("This pair is the best that was found. It is not proven best.")
        elif len(routes) == 1:
            notes.append("No second route would protect against any failure, so there is only one.")
        return Fixed([self.real(route.walk) for route in routes], proven, tuple(notes), True)

    def _given(self) -> Fixed:
        found, notes, has_choice = [], [], False
        for route in self.routing.routes or ():
            named = (hop for hop in route if not self.network.top.is_link(hop))
            shown = " > ".join(map(str, named))
            try:
                nodes, marks = self._completed(*walks.hops(self.network.top, route))
                options = walks.choices(self.network.top, nodes, marks)
                walk = walks.best_walk(nodes, options, self._rank)
            except InputError as error:
                raise InputError(f"The route {shown}: {error}") from None
            if fault := self._fault(walk):
                notes.append(f"The route {shown} {fault}, so it carries nothing.")
                continue
            found.append(walk)
            if any(len(parallel) > 1 for parallel in options):
                has_choice = True
                notes.append(
                    f"The route {shown} takes the most available of parallel links. "
                    "Write 'A >#2 B' for the second link from A to B."
                )
        return Fixed(found, True, tuple(notes), has_choice)

    def _rank(self, members: Sequence[int]) -> tuple[bool, float]:
        return bool(self._fault(members)), self.network.down_of(members, self._chances)

    def _completed(self, nodes: list[int], marks: list[str]) -> tuple[list[int], list[str]]:
        """A route may be written backwards, or without its ends."""
        if nodes[0] not in self.sources and nodes[0] in self.targets and nodes[-1] in self.sources:
            nodes, marks = nodes[::-1], ["", *marks[:0:-1]]
        if nodes[0] not in self.sources and len(self.sources) == 1:
            nodes, marks = [*self.sources, *nodes], ["", *marks]
        if nodes[-1] not in self.targets and len(self.targets) == 1:
            nodes, marks = [*nodes, *self.targets], [*marks, ""]
        if nodes[0] not in self.sources or nodes[-1] not in self.targets:
            raise InputError(f"It does not lead from {self.title}. Give it those ends.")
        return nodes, marks

    def _fault(self, walk: Sequence[int]) -> str | None:
        """Why a route cannot carry the service."""
        for limit, used in zip(
            self.limits, route_limits.total(self.network, walk, self.limits), strict=True
        ):
            if used > limit.most * SLACK:
                return f"takes {used:,.6g} {limit.unit}, over the limit of {limit.most:,.6g}"
        if (demand := self.routing.demand) is not None:
            room = min(route_limits.capacity(self.network, element) for element in walk)
            if room * SLACK < float(demand):
                return f"has a capacity of only {room:,.6g} Gbit/s"
        return None


def only(problem: Problem, variable: Collection[int]) -> Problem:
    """The same problem, in which other parts never fail."""

    def kept(part: int) -> int:
        return part if part < 0 or part in variable else ALWAYS

    links = [
        Link(
            tail, head, kept(part), one_way, frozenset(each for each in shared if each in variable)
        )
        for tail, head, part, one_way, shared in problem.links
    ]
    return problem._replace(nodes={n: kept(part) for n, part in problem.nodes.items()}, links=links)


def with_demand(network: Network, problem: Problem, amount: float = math.inf) -> Problem:
    of_links = [route_limits.capacity(network, link.part) for link in problem.links]
    of_nodes = {node: route_limits.capacity(network, node) for node in network.nodes}
    return problem._replace(condition=Demand(amount, of_links, of_nodes))


def wide_enough(network: Network, problem: Problem, demand: float) -> Problem:
    """Without the links that cannot carry all of the demand, or whose ends cannot."""
    links = [
        link
        for link in problem.links
        if min(route_limits.capacity(network, each) for each in link[:3]) * SLACK >= demand
    ]
    return problem._replace(links=links)
