"""Failure data for the elements that have none."""

import statistics
from collections.abc import Collection, Iterable
from contextlib import suppress

import networkx as nx

from netrel import ledger
from netrel.attributes.pieces import JUNCTION
from netrel.attributes.rows import typed
from netrel.attributes.values import Quantity, Values, has, read
from netrel.attributes.vocabulary import (
    FAILURE_DATA,
    LEVEL,
    LIFE,
    LINK,
    NODE,
)
from netrel.errors import InputError, argument, listing, warn
from netrel.model import precedence
from netrel.model.editing import Editor
from netrel.model.elements import Elements
from netrel.model.layer import Layer
from netrel.model.precedence import DEFAULT


def with_defaults(
    graph: nx.Graph,
    *,
    node_availability: Quantity = None,
    node_mtbf: Quantity = None,
    node_mttr: Quantity = None,
    link_availability: Quantity = None,
    link_mtbf: Quantity = None,
    link_mttr: Quantity = None,
    cuts_per_km_year: Quantity = None,
) -> nx.Graph:
    """A copy in which the elements that have no failure data have these.

    They reach every layer. So that nothing counts twice, of the layers whose links have no data at
    all only the lowest gets the link defaults.

    Parameters
    ----------
    graph : networkx.Graph
    node_availability, link_availability : float or str, optional
        As 0.9999 or "99.99 %".
    node_mtbf, link_mtbf : float or str, optional
        In hours, or with a unit. Each needs its MTTR.
    node_mttr, link_mttr : float or str, optional
        These also complete the elements that have only an MTBF.
    cuts_per_km_year : float, optional
        Gives links an MTBF by `length_km` or by coordinates. Links with no length get the other
        link defaults, or else the median length, with a warning.

    Returns
    -------
    networkx.Graph
        It and its copies remember which values are defaults. A saved file does not.

    Examples
    --------
    >>> ring = with_defaults(nx.cycle_graph(4), link_mtbf="1 year", link_mttr=12)
    >>> ring.edges[0, 1]
    {'mtbf': 8760.0, 'mttr': 12.0}
    """
    given = {name: value for name, value in locals().items() if name != "graph"}
    with ledger.kept("with_defaults", **given):
        defaults, editor = read_defaults(**given), Editor(graph)
        add_defaults(editor, defaults)
        mark_used_defaults(editor)
    return editor.finished()


def read_defaults(**given: Quantity) -> dict[str, Values]:
    """The arguments of `with_defaults`, by kind of element."""
    defaults: dict[str, Values] = {}
    for kind in (NODE, LINK):
        row = {name: given.get(f"{kind}_{name}") for name in ("availability", "mtbf", "mttr")}
        row |= {"cuts_per_km_year": given.get("cuts_per_km_year")} if kind == LINK else {}
        values = defaults[kind] = {}
        for name, raw in row.items():
            if raw is not None:
                read(name, raw, f"The default {name} for {kind}s")
                values |= typed([{name: raw}], kind, str)[0]
        if "availability" in values and "mtbf" in values:
            raise InputError(
                f"Give {_option(kind, 'availability')} or {_option(kind, 'mtbf')}, not both."
            )
        for name in values.keys() & set(LIFE) if "mttr" not in values else ():
            raise InputError(
                f"{_option(kind, name)} needs a repair time. Add {_option(kind, 'mttr')}."
            )
    return defaults


def option_for(kind: str, name: str) -> str:
    """The argument that gives elements of this kind this attribute."""
    name = {"default_mttr": "mttr", "unavailability": "availability"}.get(name, name)
    return name if name == "cuts_per_km_year" else f"{kind}_{name}"


def _option(kind: str, name: str) -> str:
    return argument(option_for(kind, name))


def add_defaults(editor: Editor, defaults: dict[str, Values]) -> None:
    """From the bottom up, since a layer's share turns on what those beneath it took."""
    taken = False
    for element in editor.below:
        if has(defaults[editor.role(element)], LEVEL + LIFE):
            _shed_saved(editor, element)
    for layer in reversed(editor.layers):
        for_links = _for_links(editor, layer, defaults[LINK])
        bare = not any(_has_data(editor, link) for link in layer.numbers(LINK))
        if bare and taken:
            for_links = {}
        elif bare and layer.depth and has(for_links, LEVEL + LIFE):
            taken = True
            ledger.note("The underlay has no failure data, so its links got the link defaults.")
        layer.origins.defaults.append(share := defaults | {LINK: for_links})
        _fill(editor, layer, share, layer.numbers())


def _shed_saved(editor: Editor, element: int) -> None:
    """The underlay that was given again has a gap here, which a default may have filled."""
    marks = editor.marks(element)
    saved = {name for name in FAILURE_DATA if marks.get(name) == precedence.SAVED}
    if has(dict.fromkeys(saved), LEVEL + LIFE):
        kept = {name: value for name, value in editor.own[element].items() if name not in saved}
        editor.replace(element, kept, (), DEFAULT)


def _has_data(editor: Editor, element: int) -> bool:
    parts = editor.catalogue_of(element).failing_parts(editor.own[element])
    return any(has(row, LEVEL + LIFE) for row in (editor.merged(element), *parts))


def _for_links(editor: Editor, layer: Layer, default: Values) -> Values:
    """A cable is cut once, in the lowest layer that knows its length."""
    if "cuts_per_km_year" not in default or layer is editor.layers[-1]:
        return default
    lower = [link for each in editor.layers[layer.depth + 1 :] for link in each.numbers(LINK)]
    cut_below = any("cuts_per_km_year" in editor.merged(link) for link in lower)
    if not cut_below and any(editor.stated_km(link) for link in layer.numbers(LINK)):
        return default
    return {name: value for name, value in default.items() if name != "cuts_per_km_year"}


def refill(editor: Editor, elements: Collection[int]) -> None:
    """A what-if may open gaps that earlier defaults fill."""
    editor.fill_from_file(elements)
    for layer in reversed(editor.layers):
        own = [element for element in elements if element in layer.numbers()]
        for defaults in layer.origins.defaults if own else ():
            _fill(editor, layer, defaults, own)


def _covered_sites(editor: Editor, layer: Layer) -> set[int]:
    """Those that are only the place of a node above, whose own failure stands for theirs."""
    upper = editor.layers[layer.depth - 1]
    sites = map(editor.riding(upper).site, upper.nodes)
    covered = {layer.start + site for site in sites if site is not None}
    for link in upper.numbers(LINK):
        with suppress(InputError):  # a what-if may yet mend the route
            if ride := editor.ride(link):
                covered.difference_update(ride.walk[1:-1])
    return covered


def _fill(
    editor: Editor, layer: Layer, defaults: dict[str, Values], elements: Iterable[int]
) -> None:
    plain = {
        kind: {name: value for name, value in values.items() if name != "cuts_per_km_year"}
        for kind, values in defaults.items()
    }
    by_length = {
        name: value
        for name, value in defaults[LINK].items()
        if name in ("cuts_per_km_year", "mttr")
    }
    added, links = {}, layer.numbers(LINK)
    covered = (
        _covered_sites(editor, layer) if layer.depth and has(plain[NODE], LEVEL + LIFE) else ()
    )
    for element in elements:
        if editor.own[element].get(JUNCTION) and not _has_data(editor, element):
            continue  # it is no equipment, and its lines fail as they did without it
        if element in links and "cuts_per_km_year" in by_length:
            added[element] = editor.gaps(element, by_length)
        elif element not in covered or _has_data(editor, element):
            added[element] = editor.gaps(element, plain[editor.role(element)])
    if measured := [link for link, values in added.items() if "cuts_per_km_year" in values]:
        lengths = _lengths(editor, layer, measured, plain[LINK])
        for link in measured:
            if (length := lengths[link]) is None:
                added[link] = editor.gaps(link, plain[LINK])
            else:
                _give_length(editor, link, length)
    for element, values in added.items():
        if values:
            editor.replace(element, editor.own[element] | values, values.keys(), DEFAULT)


def _give_length(editor: Editor, link: int, length: float) -> None:
    """So that a saved file has it. One that follows the link's fibres is not written."""
    if editor.length_km(link) is None:
        editor.change(link, {"length_km": length}, precedence.MEDIAN)
    elif editor.stated_km(link) is None and not editor.ride(link):
        editor.change(link, {"length_km": length}, precedence.COORDINATES)


def _lengths(
    editor: Editor, layer: Layer, links: list[int], fallback: Values
) -> dict[int, float | None]:
    """None for a link that has no length and takes the `fallback` instead."""
    lengths = {link: editor.length_km(link) for link in layer.numbers(LINK)}
    known = [length for length in lengths.values() if length]
    if unmeasured := [link for link in links if lengths[link] is None]:
        names = listing(editor.names[link] for link in unmeasured)
        which = f"{len(unmeasured):,} of the links have no length ({names})"
        if has(fallback, LEVEL + LIFE):
            given = ", ".join(f"{k} {v:.12g}" for k, v in fallback.items())
            warn(f"{which}. They got the link defaults: {given}.")
        elif known:
            lengths |= dict.fromkeys(unmeasured, statistics.median(known))
            warn(
                f"{which}. They got the median length, {statistics.median(known):,.0f} km. "
                f"{argument('link_mtbf')} or {argument('link_availability')} would apply to them "
                "instead."
            )
        else:
            raise InputError(
                f"{argument('cuts_per_km_year')} needs lengths, and no link has one. Give links "
                f"length_km, or nodes latitude and longitude; or use {argument('link_mtbf')}."
            )
    if flat := [editor.names[link] for link in links if lengths[link] == 0]:
        warn(f"{len(flat):,} links have length 0, so they never fail: {listing(flat)}.")
    return lengths


def defaulted(elements: Elements, element: int) -> set[str]:
    """The arguments of `with_defaults` that gave this element something."""
    marks, role = elements.marks(element), elements.role(element)
    return {option_for(role, name) for name, origin in marks.items() if origin == DEFAULT}


def defaults_given(elements: Elements) -> set[str]:
    return {
        option_for(kind, name)
        for layer in elements.layers
        for defaults in layer.origins.defaults
        for kind, values in defaults.items()
        for name in values
    }


def mark_used_defaults(editor: Editor) -> None:
    waiting = defaults_given(editor)
    for element in range(len(editor.own)):
        if not waiting:
            break
        ledger.used(*(found := defaulted(editor, element)))
        waiting -= found
