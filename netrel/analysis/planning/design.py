"""The cheapest set of candidates that meets every requirement."""

import functools
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import networkx as nx

from netrel.analysis.connection.book import Requirements, Wanted, required
from netrel.analysis.connection.routed import with_routes
from netrel.analysis.connection.solving import from_solution
from netrel.analysis.notebook_tables import Record
from netrel.analysis.options import Options
from netrel.analysis.planning.check import verdict
from netrel.analysis.planning.spares import adds_capacity, with_spare
from netrel.analysis.question import (
    began,
    direction_of,
    network_of,
    question,
)
from netrel.analysis.result import Result, availability_text, below_one
from netrel.attributes.pieces import DUCTS
from netrel.attributes.quantities import MINUTES_PER_YEAR
from netrel.attributes.routing import ANY_PATH, Routing
from netrel.attributes.vocabulary import AVAILABILITY, Topic
from netrel.engine.budget import Budget, clock
from netrel.engine.circuit import DOWN, Chance
from netrel.engine.cover import cheapest
from netrel.engine.solver import Solution, Solver
from netrel.errors import InfeasibleError, LimitError, listing, plural, spelt, warn
from netrel.model.direction import Direction
from netrel.model.editing import Editor
from netrel.model.network import Network, Topology

DEFAULT_TIME_LIMIT = 60.0
# The curve of cost against downtime goes this many purchases past the design.
_FURTHER = 5
_MOST_RANKED = 25
_GRACE_SECONDS, _QUICK_STATES = 1.5, 256


@dataclass(frozen=True)
class Purchase:
    """`element` is the key of an optional element, or `("spare", key)` for one more unit.

    A link over an underlay has the route that it is `carried_by`.
    """

    element: Hashable
    name: str
    kind: str
    cost: float
    carried_by: str | None = None


@dataclass(frozen=True)
class Change:
    """A direction with no candidate built, and with the chosen ones."""

    source: Hashable
    target: Hashable
    required_availability: float
    allowed_unavailability: float
    before: Result
    after: Result
    name: str | None = None


@dataclass(frozen=True)
class Stage:
    """The network after one more purchase, with a downtime for each direction."""

    name: str
    cost: float
    downtime_minutes_per_year: tuple[float, ...]
    exact: bool


@dataclass(frozen=True)
class Design(Record):
    """`chosen` has the elements of the `purchases`, and `graph` is the network with just those.

    `optimal` says that no cheaper set of these candidates will do. `stages` builds the design in
    order of gain for money, and goes a few purchases beyond it.
    """

    cost: float
    chosen: tuple[Hashable, ...]
    optimal: bool
    purchases: tuple[Purchase, ...]
    candidates: int
    directions: tuple[Change, ...]
    stages: tuple[Stage, ...] = field(repr=False)
    graph: nx.Graph = field(repr=False)


class _Candidate(NamedTuple):
    pieces: list[int]  # one element, unless it is a line in pieces
    spare: dict[int, Chance]  # their chances with it, if it is a spare
    purchase: Purchase


@question(AVAILABILITY | Topic.CANDIDATES | Topic.PRICE)
def design(
    graph: Topology,
    requirements: Requirements,
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    memory_limit: float | None = None,
    routing: Routing | None = None,
) -> Design:
    """The cheapest choice of candidates that meets every requirement.

    Parameters
    ----------
    graph : networkx.Graph
        The candidates are the elements marked `optional`, and a spare for each that has a
        `spare_cost`.
    requirements, routing
        As for `check`.
    time_limit, memory_limit : float, optional
        Past so many seconds, the best design so far comes back with `optimal` false. Memory is in
        MB.

    Returns
    -------
    Design

    Raises
    ------
    InfeasibleError
        If even all the candidates together are not enough.

    Examples
    --------
    >>> import netrel
    >>> bridge = netrel.load(netrel.example("bridge"))
    >>> bridge.nodes["3"].update(optional=True, cost=5)
    >>> design(bridge, {("A", "B"): 0.96}).cost, design(bridge, {("A", "B"): 0.97}).chosen
    (0.0, ('3',))
    """
    network = network_of(graph)
    wanted = required(network, requirements, routing)
    search = _Search(network, wanted, memory_limit)
    everything = (1 << len(search.candidates)) - 1
    options = Options(time_limit=time_limit, memory_limit=memory_limit, started=began("design"))
    for index, requirement in enumerate(wanted):
        search.options = _with_grace(options)
        if not search.passes(index, budget := search.options.budget(), everything):
            if search.undecided:
                budget.check("Finding out whether any design would do")
            raise search.obstacle(requirement, everything)
    budget = options.budget()
    tests = [functools.partial(search.passes, index, budget) for index in range(len(wanted))]
    chosen, optimal = cheapest([each.purchase.cost for each in search.candidates], tests, budget)
    search.options = _with_grace(options)

    purchases = tuple(c.purchase for i, c in enumerate(search.candidates) if chosen >> i & 1)
    changes = tuple(
        Change(
            direction.source,
            direction.target,
            below_one(1 - allowed, allowed),
            allowed,
            search.described(index, 0),
            search.described(index, chosen),
            name,
        )
        for index, (direction, allowed, name) in enumerate(wanted)
    )
    return Design(
        float(sum(purchase.cost for purchase in purchases)),
        tuple(purchase.element for purchase in purchases),
        optimal and not search.undecided,
        purchases,
        len(search.candidates),
        changes,
        tuple(search.stages(chosen)),
        search.built(chosen),
    )


def _candidates(network: Network, wanted: Sequence[Wanted]) -> list[_Candidate]:
    found, refused, bundles, names = [], [], [], network.names
    there = sorted(set(range(len(network.own))) - network.absent - network.idle)
    for pieces in names.lines.gathered(e for e in there if network.values[e].get("optional")):
        element, key = pieces[0], names.key(pieces)
        costs = [network.values[e]["cost"] for e in pieces if "cost" in network.values[e]]
        ride = None if pieces[1:] else network.ride(element)
        route = ride and network.riding(network.layer_of(element)).text(ride.walk)
        name = names.of_key(key) if pieces[1:] else names[element]
        purchase = Purchase(key, name, network.kind(element), _price(costs), route)
        found.append(_Candidate(pieces, {}, purchase))
    spared = (e for e in there if "spare_cost" in network.values[e] and e in network.with_data)
    for first, *_ in names.lines.gathered(spared):
        pieces, name = names.lines.whole(first), names.whole(first)
        costs = [network.values[e].get("spare_cost", 0.0) for e in pieces]
        if adds_capacity(network, first, (each.direction for each in wanted)):
            bundles.append(name)
        elif not (chances := with_spare(network, pieces)):
            refused.append(name)
        elif not network.failing.isdisjoint(pieces):
            purchase = Purchase(
                ("spare", names.key(pieces)), f"spare for {name}", "spare", _price(costs)
            )
            found.append(_Candidate(pieces, chances, purchase))
    if bundles:
        warn(
            f"The spare_cost of {listing(bundles)} was not used, since one more member of a bundle "
            "changes its capacity too. Draw it as a link that is optional, or try another count."
        )
    if refused:
        warn(
            f"The spare_cost of {listing(refused)} was not used, since what a spare is worth turns "
            "on its course. Draw it as a line that is optional."
        )
    return sorted(found, key=lambda candidate: candidate.pieces[0])


def _price(costs: list[float]) -> float:
    """The pieces' shares of a price add up to it only within rounding."""
    return 1.0 if not costs else costs[0] if len(costs) == 1 else float(f"{sum(costs):.12g}")


def _with_grace(options: Options) -> Options:
    """Without a first design and its figures, there would be nothing to give at the limit."""
    if options.time_limit is None or options.budget().left > _GRACE_SECONDS:
        return options
    return replace(options, started=clock() - options.time_limit + _GRACE_SECONDS)


class _Search:
    """The network is reduced and ordered once; a candidate that is not built is always down."""

    def __init__(
        self, network: Network, wanted: Sequence[Wanted], memory_limit: float | None
    ) -> None:
        self.network, self.wanted = network, wanted
        self.candidates = _candidates(network, wanted)
        self.options = Options(memory_limit=memory_limit)
        self.undecided = False
        self.variable = network.failing | {e for each in self.candidates for e in each.pieces}
        self.solvers = [self._solver(each.direction) for each in wanted]

    def _solver(self, direction: Direction) -> Solver:
        problem = direction.graded(self.variable | direction.network.failing)
        return Solver(problem, len(direction.leaves()), pruned=True)

    def solver(self, index: int, chosen: int) -> Solver:
        """Fixed routes are chosen anew for each design, since what is built decides them."""
        direction = self.wanted[index].direction
        if not direction.routing.fixed:
            return self.solvers[index]
        direction = direction.under(direction.routing, self.chances(chosen))
        self.undecided |= not direction.fixed.proven
        return self._solver(direction)

    def described(self, index: int, chosen: int) -> Result:
        found, direction = self.result(index, chosen), self.wanted[index].direction
        if not direction.routed:
            return found
        chances, options = self.chances(chosen), self.options
        plain = options.solve(self._solver(direction.under(ANY_PATH)), chances, options.budget())
        any_path = from_solution(plain, self.network.rated, options)
        found = replace(found, routing=direction.routing, any_path=any_path)
        return with_routes(
            found, direction.network, direction.under(direction.routing, chances).fixed
        )

    def chances(self, chosen: int) -> list[Chance]:
        chances = list(self.network.chances)
        for index, (pieces, spare, _) in reversed(list(enumerate(self.candidates))):
            for element in pieces if bool(spare) == bool(chosen >> index & 1) else ():
                chances[element] = spare.get(element, DOWN)
        return chances

    def passes(self, index: int, budget: Budget, chosen: int) -> bool:
        solver, requirement = self.solver(index, chosen), self.wanted[index]

        def decided(solution: Solution) -> bool:
            return requirement.met_by(solution.bounds) is not None

        chances = solver.circuit.evaluate(requirement.direction.leaves(self.chances(chosen)))
        for tolerance in (1e-2, 1e-5, 0.0):
            solution = solver.tighten(chances, tolerance, budget, decided=decided)
            if decided(solution):
                return bool(requirement.met_by(solution.bounds))
        self.undecided = True
        return False

    def result(self, index: int, chosen: int, tolerance: float | None = None) -> Result:
        options, solver = replace(self.options, tolerance=tolerance), self.solver(index, chosen)
        if solver.may_finish(_QUICK_STATES):  # so that no time goes on securing bounds first
            options = replace(options, time_limit=None)
        leaves = self.wanted[index].direction.leaves(self.chances(chosen))
        solution = options.solve(solver, leaves, options.budget())
        return from_solution(solution, self.network.rated, options)

    def stages(self, chosen: int) -> list[Stage]:
        def stage(name: str, cost: float, built: int) -> Stage:
            results = [
                self.result(index, built, None if solver.narrow else 1e-3)
                for index, solver in enumerate(self.solvers)
            ]
            downtimes = tuple(result.downtime_minutes_per_year for result in results)
            return Stage(name, cost, downtimes, all(result.exact for result in results))

        def gain(after: Stage) -> float:
            pairs = zip(
                stages[-1].downtime_minutes_per_year, after.downtime_minutes_per_year, strict=True
            )
            saved = [(old - new) / MINUTES_PER_YEAR for old, new in pairs]
            worth = sum(
                s / max(each.allowed, 1e-30) for s, each in zip(saved, self.wanted, strict=True)
            )
            return worth / max(after.cost - stages[-1].cost, 1e-9)

        stages, built = [stage("nothing built", 0.0, 0)], 0
        purchases = {1 << index: each.purchase for index, each in enumerate(self.candidates)}
        # Ranking tries every purchase at every stage, which only narrow networks can afford.
        most = _MOST_RANKED if all(solver.narrow for solver in self.solvers) else 1
        for _ in range(chosen.bit_count() + _FURTHER * (most > 1)):
            if self.options.budget().expired:
                if rest := [each for bit, each in purchases.items() if bit & chosen & ~built]:
                    cost = stages[-1].cost + sum(each.cost for each in rest)
                    name = f"the rest ({plural(len(rest), 'purchase')}), not ranked in time"
                    stages.append(stage(name, cost, chosen))
                break
            left = [bit for bit in purchases if bit & (chosen & ~built or ~built)][:most]
            tried = {
                bit: stage(purchases[bit].name, stages[-1].cost + purchases[bit].cost, built | bit)
                for bit in left
            }
            if not tried:
                break
            best = max(tried, key=lambda bit: gain(tried[bit]))
            if not best & chosen and gain(tried[best]) <= 0:
                break
            stages.append(tried[best])
            built |= best
        return stages

    def built(self, chosen: int) -> nx.Graph:
        """An unbuilt fibre stays, out of service, since some link's route may name it.

        So does a link in a duct, whose figures are among those that the duct's come from.
        """
        network, editor = self.network, Editor(self.network.graph)
        unbuilt = []
        with editor.keeping_rides():
            every = ((i, e, c.spare) for i, c in enumerate(self.candidates) for e in c.pieces)
            for index, element, spare in every:
                if chosen >> index & 1:
                    more = {"count": network.units[element].count + 1}
                    editor.change(element, more if spare else {"optional": False})
                elif not spare and (element in network.below or DUCTS in network.own[element]):
                    editor.change(element, {"out_of_service": True})
                elif not spare:
                    unbuilt.append(element)
        editor.remove(unbuilt)
        return editor.finished()

    def obstacle(self, requirement: Wanted, everything: int) -> Exception:
        wanted = requirement.direction
        direction = wanted.title + (f" ({wanted.routing})" if wanted.routed else "")
        if self.undecided:
            return LimitError(
                f"The bounds on {direction} stay too wide to decide. Raise the memory limit."
            )
        built = direction_of(self.built(everything), wanted.source, wanted.target, wanted.routing)
        found = verdict(requirement._replace(direction=built), self.options)
        reached = availability_text(found.result.availability, found.result.unavailability)
        needed = availability_text(found.required_availability, requirement.allowed)
        blamed = listing(f"{e.kind} {e.name} ({e.criticality:.0%})" for e in found.blame)
        cause = f"Its downtime is mostly from {blamed}." if blamed else "It has no working path."
        how = (
            f"with all {len(self.candidates)} candidates"
            if self.candidates
            else "with no candidates"
        )
        return InfeasibleError(
            f"No design meets the requirement: {how}, {direction} reaches "
            f"{'' if found.result.exact else 'about '}{reached} and needs {needed}. {cause} "
            "Mark candidates there as optional or give a spare_cost, or try "
            f"{spelt('netrel.propose', '--propose')}."
        )
