"""The availability of a direction, and the connectivity of any set of nodes."""

import dataclasses
from collections.abc import Hashable, Iterable, Sequence

from netrel.analysis.connection.path_finder import finder_for
from netrel.analysis.connection.routed import no_path_note, with_routing
from netrel.analysis.connection.solving import noted, one_way_notes, solved
from netrel.analysis.options import DEFAULT_SAMPLES, Options
from netrel.analysis.question import (
    among,
    direction_of,
    network_of,
    question,
)
from netrel.analysis.result import Result
from netrel.attributes.routing import ANY_PATH, Routing
from netrel.engine.problem import joined
from netrel.errors import listing
from netrel.model.direction import Direction, End
from netrel.model.network import Network, Topology


@question()
def availability(
    graph: Topology,
    source: End,
    target: End,
    method: str = "auto",
    tolerance: float | None = None,
    *,
    exact: bool = False,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    samples: int = DEFAULT_SAMPLES,
    seed: int = 0,
    routing: Routing | None = None,
) -> Result:
    """The probability that two nodes are up and that working elements join them.

    Elements fail and are repaired independently, except through risk groups. The cost grows
    linearly with a network's length and exponentially with its width. The method is the frontier
    sweep of Hardy, Lucet and Limnios (2007).

    Parameters
    ----------
    graph : networkx.Graph
        Its nodes and links have `availability`, or `mtbf` and `mttr`. One with no data never fails.
    source, target : node or list of nodes
        By id or by unique label. Of a list, any one will do.
    method : {"auto", "inclusion-exclusion", "factoring", "frontier", "monte-carlo"}
    tolerance : float, optional
        Accept proven bounds on the unavailability with this relative gap. Without one, "auto" is
        exact where that is within reach, and otherwise takes 1e-4.
    exact : bool
        Insist on an exact result.
    time_limit, memory_limit : float, optional
        In seconds, and in MB (by default 2000). At a limit, "auto" gives its best bounds so far.
    samples, seed : int
        For "monte-carlo", and for "auto" where its bounds stay far apart.
    routing : Routing, optional
        Which paths may carry the service. By default any.

    Returns
    -------
    Result

    Raises
    ------
    InputError
        If a name, a value or an argument cannot be used.
    LimitError
        If an exact result was demanded and would pass a limit.

    Examples
    --------
    >>> import netrel
    >>> print(availability(netrel.load(netrel.example("bridge")), "A", "B"))
    availability 0.97848 (exact), down 11,311 minutes a year
    """
    options = Options(method, tolerance, exact, time_limit, memory_limit, samples, seed)
    return with_notes(direction_of(graph, source, target, routing), options)


@question()
def connectivity(
    graph: Topology,
    terminals: Iterable[Hashable] | None = None,
    method: str = "auto",
    tolerance: float | None = None,
    *,
    exact: bool = False,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    samples: int = DEFAULT_SAMPLES,
    seed: int = 0,
) -> Result:
    """The probability that a set of nodes are all up and all reach each other.

    Parameters
    ----------
    graph : networkx.Graph
    terminals : list of nodes, optional
        By default every node that is in service.
    method, tolerance, exact, time_limit, memory_limit, samples, seed
        As for `availability`.

    Returns
    -------
    Result

    Examples
    --------
    >>> import networkx as nx
    >>> ring = nx.cycle_graph(4)
    >>> nx.set_edge_attributes(ring, 0.9, "availability")
    >>> round(connectivity(ring).availability, 6)
    0.9477
    """
    network = network_of(graph)
    options = Options(method, tolerance, exact, time_limit, memory_limit, samples, seed)
    found = all_joined(network, network.terminals(terminals), options)
    return noted(found, *network.left_out(network.nodes if terminals is None else ()))


def all_joined(network: Network, nodes: Sequence[int], options: Options) -> Result:
    among(network, nodes)
    problem = network.problem(nodes, mutual=True)
    pair = Direction(network, nodes[:1], nodes[-1:])
    is_direction = len(nodes) <= 2 and not problem.one_way
    found = solved(network, problem, options, finder_for(pair).unranked if is_direction else None)
    if not found.availability and not joined(problem):
        apart = "There is no path between some of these nodes, so the availability is 0."
        linked = {end for link in problem.links for end in link[:2]}
        if alone := [network.names[node] for node in nodes if node not in linked]:
            apart += f" No link in service reaches {listing(alone)}."
        found = noted(found, no_path_note(pair) if len(nodes) <= 2 else apart)
    notes = one_way_notes(network, lambda each: network.problem(nodes, each, True), options, found)
    return noted(found, *notes)


def compute(direction: Direction, options: Options) -> Result:
    any_path = beside(direction, options)
    if direction.routed:
        direction.choose_routes(options.for_one_of(2).budget())
    found = solved(
        direction.network,
        direction.graded(),
        options,
        lambda: finder_for(direction).unranked(),
        direction.leaves(),
    )
    return with_routing(found, direction, any_path)


def beside(direction: Direction, options: Options) -> Result | None:
    """The result by any path, to show beside that of another routing."""
    if not direction.routed:
        return None
    plain = dataclasses.replace(options, method="auto", exact=False, share=options.share / 3)
    return compute(direction.under(ANY_PATH), plain)


def with_notes(direction: Direction, options: Options) -> Result:
    found = compute(direction, options)
    return noted(found, *arrow_notes(direction, options, found.any_path or found))


def arrow_notes(
    direction: Direction, options: Options, known: Result | None = None
) -> tuple[str, ...]:
    any_path = direction.under(ANY_PATH) if direction.routed else direction
    return one_way_notes(direction.network, any_path.problem, options, known)
