"""Put one network on top of another."""

from collections.abc import Iterable, Iterator

import networkx as nx

from netrel.attributes.underlay import layers_of, stack
from netrel.attributes.values import Values, has
from netrel.attributes.vocabulary import FAILURE_DATA
from netrel.errors import InputError, argument, listing, spelt, warn
from netrel.model import flattened
from netrel.model.elements import Elements
from netrel.model.layer import Layer
from netrel.model.precedence import CHOSEN_ROUTE


def with_underlay(graph: nx.Graph, underlay: nx.Graph) -> nx.Graph:
    """A copy in which each link also fails with whatever it rides on in the layer below.

    The layer stays whole, so that defaults, what-ifs and designs reach it. In results, each fibre
    and site on a link's route is a risk group of that link. A name that is taken gets "fibre" or
    "site" before it.

    Parameters
    ----------
    graph : networkx.Graph
        The upper layer. A link's `carried_by`, as in "A > x > B", is its route. A link with none
        takes the shortest between the sites that are named as its ends are, with a warning.
    underlay : networkx.Graph
        The layer below, which may have an underlay of its own. It takes the place of any that
        `graph` has.

    Returns
    -------
    networkx.Graph

    Examples
    --------
    >>> import netrel
    >>> routers, fibres = (netrel.load(netrel.example(n)) for n in ("ip.csv", "fibre.csv"))
    >>> [cut.elements for cut in netrel.cut_sets(with_underlay(routers, fibres), "Kyiv", "Lviv", 1)]
    [('Kyiv--Korosten',)]
    """
    found = stacked(graph, underlay)
    elements = Elements(found)
    for message in guessed_rides(elements, elements.links):
        warn(message)
    return found


def stacked(graph: nx.Graph, underlay: nx.Graph) -> nx.Graph:
    """The routes are not yet checked, since a what-if may come."""
    for each in (graph, underlay):
        if not isinstance(each, nx.Graph):
            raise InputError(
                f"Expected a NetworkX graph, not {type(each).__name__}. netrel.load reads a file."
            )
    (top, *stored), given = layers_of(graph.copy()), layers_of(underlay.copy())
    if not stored:
        return flattened.restored(stack([top, *given]))
    new = [depth for depth, each in enumerate(given) if not _is_among(each, stored, depth)]
    if not new:
        warn(f"{argument('underlay')} had no effect: the network has that layer already.")
    elif new[0] < len(stored):
        both = spelt("nest the calls", "repeat --underlay")
        warn(
            f"The layer that the network had beneath it gives way to {argument('underlay')}. To "
            f"have both, {both}, from the top down."
        )
    for depth in new:
        stored[depth : depth + 1] = [given[depth]]
    return stack([top, *stored])


def _is_among(graph: nx.Graph, stored: list[nx.Graph], depth: int) -> bool:
    """Whether a stored layer is this one, or this one with defaults written in."""
    if depth >= len(stored):
        return False
    given, kept = Layer(graph), Layer(stored[depth])
    ours, theirs = _by_name(given), _by_name(kept)
    return (
        ours.keys() == theirs.keys()
        and all(_was_filled(ours[name], theirs[name]) for name in ours)
        and given.types.items() <= kept.types.items()
        and given.groups.items() <= kept.groups.items()
    )


def _by_name(layer: Layer) -> dict[object, Values]:
    found: dict[object, Values] = {str(layer.keys[node]): layer.own[node] for node in layer.nodes}
    for link in layer.links:
        *ends, one_way = layer.ends_of(link)
        names = [str(layer.keys[end]) for end in ends]
        found[tuple(names) if one_way else frozenset(names), layer.names.mark(link)] = layer.own[
            link
        ]
    return found


def _was_filled(given: Values, kept: Values) -> bool:
    may_be_added = {"length_km", "default_mttr", *(("mttr",) if has(given) else FAILURE_DATA)}
    return given.items() <= kept.items() and kept.keys() - given.keys() <= may_be_added


def guessed_rides(elements: Elements, links: Iterable[int]) -> Iterator[str]:
    """Warnings about those of these links whose route below was not stated in full."""
    rides = {link: ride for link in links if (ride := elements.ride(link))}
    chosen = {link for link in rides if elements.marks(link).get("carried_by") == CHOSEN_ROUTE}
    if shortest := [elements.names[link] for link, ride in rides.items() if not ride.stated]:
        yield (
            f"No carried_by is given for {listing(shortest)}, so each takes the shortest route in "
            "the underlay. Its true route may share more."
        )
    if open_ := [elements.names[link] for link, ride in rides.items() if ride.has_choice]:
        yield (
            f"The carried_by of {listing(open_)} takes the most available of parallel fibres. "
            "'A >#2 B' names the second."
        )
    if chosen:
        names = listing(elements.names[link] for link in sorted(chosen))
        yield (
            f"No full carried_by is given for {names}, "
            "so each keeps to the shortest or most available route from before the what-ifs."
        )
