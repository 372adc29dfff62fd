"""A map's sites, each once and with an id of its own, and the ends that lines name."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from typing import Any

from netrel.attributes.geography import Place, great_circle_km, located
from netrel.attributes.suspects import understood_as
from netrel.attributes.values import Values, as_text, is_blank
from netrel.attributes.vocabulary import FAILURE_DATA, NODE
from netrel.errors import InputError, listing, warn
from netrel.io.document import Document, Node

_DECISIVE = (*FAILURE_DATA, "equipment", "risk_groups")
_SAME_PLACE_KM = 0.001
_CELLS_A_DEGREE = 10_000  # of latitude, so that the same place is in one of three cells


def place_of(node: Node) -> Place | None:
    return (node.values["longitude"], node.values["latitude"]) if located(node.values) else None


def place_text(place: Sequence[float]) -> str:
    return f"{place[1]:.5f}, {place[0]:.5f}"


def label_of(values: Values, owner: str) -> str | None:
    labels = (v for header, v in values.items() if understood_as(header, owner) == "label")
    return next((as_text(label) for label in labels if not is_blank(label)), None)


def unused(name: str, taken: set[Any]) -> str:
    """It is then taken."""
    found, number = name, 1
    while found in taken:
        found = f"{name} ({(number := number + 1)})"
    taken.add(found)
    return found


def list_once(document: Document) -> None:
    """Sites with one name at one place are one site."""
    uses = Counter(node.id for node in document.nodes)
    cells: dict[tuple[Hashable, int], list[tuple[Place, Node]]] = defaultdict(list)
    kept, twice = [], dict[str, None]()
    for node in document.nodes:
        if uses[node.id] > 1 and (place := place_of(node)):
            cell = round(place[1] * _CELLS_A_DEGREE)
            near = (each for row in (cell - 1, cell, cell + 1) for each in cells[node.id, row])
            same = (n for at, n in near if great_circle_km(at, place) <= _SAME_PLACE_KM)
            if first := next(same, None):
                _merge(first, node)
                twice[repr(node.id)] = None
                continue
            cells[node.id, cell].append((place, node))
        kept.append(node)
    document.nodes = kept
    if twice:
        warn(f"Listed twice at one place, and taken as one site: {listing(twice)}.")


def _merge(first: Node, second: Node) -> None:
    for header, value in second.values.items():
        if is_blank(first.values.get(header)):
            first.values[header] = value
        elif (
            not is_blank(value)
            and value != first.values[header]
            and understood_as(header, NODE) in _DECISIVE
        ):
            raise InputError(
                f"The site {first.id!r} is in {first.place} and in {second.place}, and its "
                f"{header} differs. Remove one."
            )


def tell_apart(nodes: list[Node]) -> list[str]:
    """Places that share an id get ids of their own, and it becomes their label. Returns those."""
    uses, taken = Counter(node.id for node in nodes), {node.id for node in nodes}
    shared: dict[str, None] = {}
    for index, node in enumerate(nodes):
        if uses[node.id] > 1 and (place := place_of(node)):
            shared[repr(node.id)] = None
            label = label_of(node.values, NODE)
            values = node.values if label else node.values | {"label": as_text(node.id)}
            name = unused(f"{node.id} at {place_text(place)}", taken)
            nodes[index] = Node(name, values, node.place)
    return list(shared)
