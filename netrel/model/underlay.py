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
from netrel.model.precedence import CHOSEN_ROUTE, SAVED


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
    pairs = [(Layer(ours), Layer(theirs)) for ours, theirs in zip(given, stored, strict=False)]
    extras = [_extras(*pair) for pair in pairs]
    if len(given) <= len(stored) and all(extra == {} for extra in extras):
        warn(f"{argument('underlay')} had no effect: the network has that layer already.")
    for depth, ((ours, theirs), extra) in enumerate(zip(pairs, extras, strict=True)):
        if extra is None:
            warn(_replacement_warning(ours, theirs))
            stored[depth] = ours.graph
        elif extra:
            _keep_as_fallback(theirs, extra)
    return stack([top, *stored, *given[len(stored) :]])


def _extras(given: Layer, kept: Layer) -> dict[int, Values] | None:
    """What defaults and tables added to a layer before it was saved. None if it is another one."""
    ours, theirs = _by_name(given), _by_name(kept)
    tables = (
        given.types.items() <= kept.types.items() and given.groups.items() <= kept.groups.items()
    )
    if ours.keys() != theirs.keys() or not tables:
        return None
    found: dict[int, Values] = {}
    for name, element in theirs.items():
        stated, own = given.own[ours[name]], kept.own[element]
        added = {key: value for key, value in own.items() if key not in stated}
        defaults = {"length_km", "default_mttr", *(("mttr",) if has(stated) else FAILURE_DATA)}
        if not stated.items() <= own.items() or (element in kept.links and added.keys() - defaults):
            return None
        found |= {element: added} if added else {}
    return found


def _keep_as_fallback(layer: Layer, extras: dict[int, Values]) -> None:
    for element, values in extras.items():
        layer.origins.note(layer.tag(element), values, SAVED)
    layer.origins.write_to(layer.graph)
    warn(
        f"The network has the layer of {argument('underlay')} already, with more data on "
        f"{listing(layer.names[element] for element in extras)}. That data still counts, unless a "
        "default takes its place. To be rid of it, start from the top layer's own file."
    )


def _replacement_warning(given: Layer, kept: Layer) -> str:
    ours, causes = _by_name(given), (*FAILURE_DATA, "equipment")
    lost = [
        kept.names[element]
        for name, element in _by_name(kept).items()
        if name in ours
        and has(kept.own[element], causes)
        and not has(given.own[ours[name]], causes)
    ]
    loss = f", and with it the failure data of {listing(lost)}" if lost else ""
    return (
        f"The layer that the network had beneath it gives way to {argument('underlay')}{loss}. To "
        f"have both, {spelt('nest the calls', 'repeat --underlay')}, from the top down."
    )


def _by_name(layer: Layer) -> dict[object, int]:
    found: dict[object, int] = {str(layer.keys[node]): node for node in layer.nodes}
    for link in layer.links:
        *ends, one_way = layer.ends_of(link)
        names = [str(layer.keys[end]) for end in ends]
        found[tuple(names) if one_way else frozenset(names), layer.names.mark(link)] = link
    return found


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
