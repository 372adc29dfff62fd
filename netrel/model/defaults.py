"""Failure data for the elements that have none."""

import statistics
from collections.abc import Iterable

import networkx as nx

from netrel.attributes.rows import typed
from netrel.attributes.values import Quantity, Values, has, read
from netrel.attributes.vocabulary import (
    LEVEL,
    LIFE,
    LINK,
    NODE,
)
from netrel.errors import InputError, argument, listing, spelt, warn
from netrel.model import precedence
from netrel.model.editing import Editor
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
        It remembers which values are defaults, until it is copied or saved.

    Examples
    --------
    >>> ring = with_defaults(nx.cycle_graph(4), link_mtbf="1 year", link_mttr=12)
    >>> ring.edges[0, 1]
    {'mtbf': 8760.0, 'mttr': 12.0}
    """
    defaults = read_defaults(
        node_availability=node_availability,
        node_mtbf=node_mtbf,
        node_mttr=node_mttr,
        link_availability=link_availability,
        link_mtbf=link_mtbf,
        link_mttr=link_mttr,
        cuts_per_km_year=cuts_per_km_year,
    )
    editor = Editor(graph)
    add_defaults(editor, defaults)
    warn_of_idle(editor, defaults)
    return editor.graph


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


def _option(kind: str, name: str) -> str:
    return argument(name if name == "cuts_per_km_year" else f"{kind}_{name}")


def add_defaults(editor: Editor, defaults: dict[str, Values]) -> None:
    editor.origins.defaults.append(defaults)
    fill(editor, defaults, range(editor.links.stop))


def fill(editor: Editor, defaults: dict[str, Values], elements: Iterable[int]) -> None:
    plain = {
        kind: {name: value for name, value in values.items() if name != "cuts_per_km_year"}
        for kind, values in defaults.items()
    }
    by_length = {
        name: value
        for name, value in defaults[LINK].items()
        if name in ("cuts_per_km_year", "mttr")
    }
    added = {}
    for element in elements:
        if element in editor.links and "cuts_per_km_year" in by_length:
            added[element] = editor.gaps(element, by_length)
        elif element not in editor.risk_groups:
            added[element] = editor.gaps(element, plain[editor.kind(element)])
    if measured := [link for link, values in added.items() if "cuts_per_km_year" in values]:
        lengths = _lengths(editor, measured, plain[LINK])
        for link in measured:
            if (length := lengths[link]) is None:
                added[link] = editor.gaps(link, plain[LINK])
            elif "length_km" not in editor.own[link]:
                guessed = editor.length_km(link) is None
                origin = precedence.MEDIAN if guessed else precedence.COORDINATES
                editor.change(link, {"length_km": length}, origin)
    for element, values in added.items():
        if values:
            editor.replace(element, editor.own[element] | values, values.keys(), DEFAULT)


def _lengths(editor: Editor, links: list[int], fallback: Values) -> dict[int, float | None]:
    """None for a link that has no length and takes the `fallback` instead."""
    lengths = {link: editor.length_km(link) for link in editor.links}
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


def warn_of_idle(editor: Editor, defaults: dict[str, Values]) -> None:
    for kind, elements in ((NODE, editor.nodes), (LINK, editor.links)):
        idle = {name: value for name, value in defaults[kind].items() if name != "unavailability"}
        if has(idle, LIFE):  # it had to be given beside that, so it is not idle by itself
            del idle["mttr"]
        for element in elements:
            if not idle:
                break
            for name, origin in editor.marks(element).items():
                if origin == DEFAULT:
                    idle.pop(name.removeprefix("default_"), None)
        if idle:
            options = " and ".join(_option(kind, name) for name in idle)
            warn(
                f"{options} had no effect: a default only fills a gap, and no {kind} is left with "
                f"one that it fits. {spelt('what_if', '--set')} replaces a value."
            )
