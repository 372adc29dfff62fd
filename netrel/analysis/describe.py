"""What was understood of a file."""

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from netrel.analysis.connection.overview import Census, can_be_down, census
from netrel.analysis.question import about_only
from netrel.attributes.joins import Joins
from netrel.attributes.own_demands import plain_rows
from netrel.attributes.pieces import JUNCTION, WRITTEN
from netrel.attributes.quantities import HOURS_PER_YEAR
from netrel.attributes.records import Reading
from netrel.attributes.values import Fault, Values
from netrel.engine.circuit import in_series
from netrel.engine.problem import components
from netrel.errors import argument
from netrel.model.effects import changes_in
from netrel.model.layer import Layer
from netrel.model.network import Network
from netrel.model.portions import BY_LENGTH
from netrel.model.precedence import UNDERLAY
from netrel.model.units import Unit


@dataclass(frozen=True)
class Underlay:
    """A layer below. Links ride on so many of its nodes and links (`in_use`)."""

    nodes: int
    links: int
    in_use: int
    never_failing: tuple[Hashable, ...]  # of those
    map: Joins | None


@dataclass(frozen=True)
class Changed:
    """The elements, types or groups that a table or a what-if gave values."""

    by: str
    names: tuple[str, ...]


@dataclass(frozen=True)
class Description:
    census: Census
    one_way_links: int
    parallel_links: int
    loops: int
    optional: int
    subscribers: tuple[Hashable, ...]
    equipment: tuple[str, ...]
    attributes: tuple[Reading, ...]
    never_failing: tuple[Hashable, ...]
    components: tuple[tuple[Hashable, ...], ...]  # largest first
    not_read: tuple[str, ...]
    underlays: tuple[Underlay, ...]  # from the top down
    changes: tuple[Changed, ...]
    map: Joins | None
    maps_beside: tuple[Joins, ...]
    demands: int


def describe(
    network: Network,
    readings: Sequence[Reading],
    unread: Sequence[str],
    maps: Sequence[Joins | None] = (),
    beside: Sequence[Joins | None] = (),
) -> Description:
    """`maps` tells of each layer how it was joined, if it was read from a map."""
    joins = dict(enumerate(maps))
    keys, ends = network.keys, network.ends
    parts = [
        tuple(keys[node] for node in sorted(reached))
        for reached in components(network.neighbours(), network.nodes)
    ]
    perfect = [
        element
        for element in sorted(set(range(network.links.stop)) - can_be_down(network))
        if not network.own[element].get(JUNCTION)
    ]
    return Description(
        census(network),
        sum(one_way for _, _, one_way in ends),
        len(ends) - len({(t, h) if one_way else frozenset((t, h)) for t, h, one_way in ends}),
        sum(tail == head for tail, head, _ in ends),
        len(network.flagged("optional")),
        tuple(keys[node] for node in network.subscribers if node not in network.absent),
        tuple(network.catalogue.rows),
        tuple(readings),
        tuple(map(network.names.key, network.names.lines.gathered(perfect))),
        tuple(sorted(parts, key=len, reverse=True)),
        tuple(dict.fromkeys(unread)),
        tuple(
            _underlay(network, layer, joins.get(depth))
            for depth, layer in enumerate(network.layers[1:], 1)
        ),
        _changes(network),
        joins.get(0),
        tuple(filter(None, beside)),
        len(plain_rows(network.graph.graph)),
    )


def _changes(network: Network) -> tuple[Changed, ...]:
    tables = network.top.origins.tables.items()
    return (
        *(Changed(argument(option), tuple(names)) for option, names in tables),
        *(
            Changed(change.title, tuple(network.names[element] for element in change.affected))
            for change in changes_in(network)
        ),
    )


def _underlay(network: Network, layer: Layer, joins: Joins | None) -> Underlay:
    in_use = [element for element in layer.numbers() if element not in network.idle]
    perfect = (e for e in in_use if e not in network.failing and e not in network.absent)
    keys = tuple(network.keys[element] for element in perfect)
    return Underlay(len(layer.nodes), len(layer.links), len(in_use), keys, joins)


@dataclass(frozen=True)
class Value:
    name: str
    value: Any
    origin: str


@dataclass(frozen=True)
class Part:
    """`uses` of them are in series. Its figures are those of one use, copies included."""

    equipment: str
    uses: int
    mtbf: float | None
    mttr: float | None
    count: int
    needed: int
    unavailability: float


@dataclass(frozen=True)
class ElementDescription:
    """`unavailability` is what the engine gets. Each of the `risk_groups` comes on top of it."""

    element: Hashable
    name: str
    kind: str
    values: tuple[Value, ...]
    parts: tuple[Part, ...]
    risk_groups: tuple[Value, ...]  # with their unavailabilities
    out_of_service: bool
    unavailability: float
    failures_per_year: float | None


def describe_element(network: Network, name: str) -> ElementDescription:
    element, *_ = pieces = network.names.elements(name)
    about_only(pieces)
    given = _values_of(network, pieces)
    if network.ride(element) and (length := network.length_km(element)) is not None:
        given = {**given, "length_km": given.get("length_km", length)}
    values = tuple(
        Value(
            key, value.message if isinstance(value, Fault) else value, network.origin(element, key)
        )
        for key, value in given.items()
    )
    chances = [network.chances[piece] for piece in pieces]
    _, down, frequency = in_series(chances) if pieces[1:] else chances[0]
    causes = {group: piece for piece in pieces for group in network.causes(piece)}
    return ElementDescription(
        key := network.names.key(pieces),
        network.names.of_key(key) if pieces[1:] else network.names[element],
        network.kind(element),
        values,
        _parts(network.units[element]),
        tuple(
            Value(
                network.names[group],
                network.chances[group].down,
                _member_by(network, causes[group], group),
            )
            for group in sorted(filter(network.acts, causes))
        ),
        not network.absent.isdisjoint(pieces),
        float(down),
        None if math.isnan(frequency) else frequency * HOURS_PER_YEAR,
    )


def _values_of(network: Network, pieces: Sequence[int]) -> Values:
    """Of a line in pieces, those of the first, with the sums of what was shared out."""
    rows = [network.values[piece] for piece in pieces]
    found = {name: value for name, value in rows[0].items() if name not in WRITTEN}
    if pieces[1:]:
        found.pop("geometry", None)
        for name in ("length_km", *BY_LENGTH):
            if all(isinstance(row.get(name), float) for row in rows):
                found[name] = sum(row[name] for row in rows)
    return found


def _parts(whole: Unit) -> tuple[Part, ...]:
    def gather(unit: Unit, inner: list[Counter[Unit]]) -> Counter[Unit]:
        found: Counter[Unit] = Counter()
        for (part, uses), within in zip(unit.parts, inner, strict=True):
            found[part] += uses
            found.update({each: uses * number for each, number in within.items()})
        return found

    parts = []
    for unit, uses in whole.fold(gather).items():
        mtbf, mttr = (
            (1 / unit.own.rate, unit.own.mttr) if unit.own and unit.own.rate > 0 else (None, None)
        )
        parts.append(
            Part(str(unit.equipment), uses, mtbf, mttr, unit.count, unit.needed, unit.chance.down)
        )
    return tuple(parts)


def _member_by(network: Network, element: int, group: int) -> str:
    if group not in network.own_groups(element):
        return UNDERLAY
    if network.is_duct(group):
        return "its course"
    name, rows = network.own[group]["label"], network.catalogue_of(element).rows
    for part in network.within(element):
        if name in network.named_groups(rows[part]):
            return f"part {part!r}"
    if name in network.named_groups(network.values[element]):
        return network.origin(element, "risk_groups")
    return "the group's members"
