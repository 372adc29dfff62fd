"""Which of a network's elements are alike, so that their outages can be counted together."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import networkx as nx

from netrel.attributes.pieces import JUNCTION
from netrel.attributes.values import Values, has
from netrel.attributes.vocabulary import FAILURE_DATA, LEVEL, LIFE, LINK, TYPE
from netrel.errors import listing
from netrel.model.editing import Editor
from netrel.model.elements import Elements

_REPLACED = (*FAILURE_DATA, "error_factor", "parts_mttr", "default_mttr")


@dataclass
class Pool:
    """`sizes` has each element's kilometres, or 1. A pool that is not `typed` is netrel's own."""

    by_length: bool
    typed: bool
    sizes: dict[int, float] = field(default_factory=dict)

    @property
    def kind(self) -> str:
        return TYPE if self.typed else "pool"


def pools(network: Elements, logged: Collection[int]) -> tuple[dict[str, Pool], list[str]]:
    """By name, and notes on the elements that are in none."""
    found: dict[str, Pool] = {}
    redundant, unmeasured = [], []
    types = {*network.catalogue.rows, *(own.get("equipment") for own in network.own)}
    for element, own in enumerate(network.own):
        name = own.get("equipment")
        values = network.catalogue.rows.get(name or "", {}) | own
        idle = any(map(own.get, ("optional", "out_of_service", JUNCTION))) and element not in logged
        pieces = network.names.lines.whole(element)  # the first stands for its line
        if idle or (name is None and element in network.groups) or element != pieces[0]:
            continue
        if values.get("count", 1) > 1 or network.amplifiers(element):
            redundant.append(element)
            continue
        # A link that rides on others is cut with them, and not by a length of its own.
        role, layer = network.role(element), network.layer_of(element)
        is_cable = role == LINK and (layer is network.layers[-1] or "cuts_per_km_year" in values)
        length = sum(network.length_km(piece) or 0.0 for piece in pieces) if is_cable else None
        by_length = _by_length(network, name, length)
        if name is None:
            alike = f"{role}s of underlay {layer.depth}" if layer.depth else f"{role}s"
            name = _unused("fibre" if by_length else alike, types)
        pool = found.setdefault(name, Pool(by_length, "equipment" in own))
        if pool.by_length and not length:
            unmeasured.append(element)
        else:
            pool.sizes[element] = (length or 1.0) if pool.by_length else 1.0
    notes = [
        f"Not pooled, because {reason}: {listing(network.names[e] for e in elements)}."
        for reason, elements in (
            ("a ticket does not say which copy or amplifier failed", redundant),
            ("their type goes by length and they have none", unmeasured),
        )
        if elements
    ]
    # Elements that have neither a type nor a ticket may simply not be what the log is about.
    return {
        name: pool
        for name, pool in found.items()
        if pool.sizes and (pool.typed or not pool.sizes.keys().isdisjoint(logged))
    }, notes


def _by_length(network: Elements, equipment: str | None, length: float | None) -> bool:
    row = network.catalogue.rows.get(equipment or "", {})
    if has(row, LEVEL + LIFE) or "parts" in row:
        return "cuts_per_km_year" in row
    return bool(length)


def _unused(name: str, taken: Collection[str | None]) -> str:
    while name in taken:
        name = f"other {name}"
    return name


def catalogue(network: Elements, figures: Mapping[str, Values]) -> dict[str, Values]:
    """Every type's whole row, since a row that is given later replaces the one before."""
    rows = {name: dict(row) for name, row in network.catalogue.rows.items()}
    for name, values in figures.items():
        kept = {key: value for key, value in rows.get(name, {}).items() if key not in _REPLACED}
        rows[name] = values | kept | ({"includes_parts": True} if "parts" in kept else {})
    return rows


def retyped(graph: nx.Graph, found: Mapping[str, Pool], figures: Mapping[str, Values]) -> nx.Graph:
    """A copy in which each pooled element takes its failure data from its pool, as its type."""
    editor = Editor(graph)
    for name in figures:
        for element in (e for first in found[name].sizes for e in editor.names.lines.whole(first)):
            own = {key: value for key, value in editor.own[element].items() if key not in _REPLACED}
            editor.replace(element, own | {"equipment": name}, ["equipment"], "an estimate")
    rows = catalogue(editor, figures)
    for name in figures:
        editor.replace_type(name, rows[name])
    return editor.finished()


def out_of_reach(network: Elements, found: Mapping[str, Pool]) -> list[int]:
    """The pooled elements that a catalogue alone would not change."""
    return [
        element
        for pool in found.values()
        for element in pool.sizes
        if not pool.typed or has(network.own[element])
    ]
