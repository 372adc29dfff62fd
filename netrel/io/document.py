"""A topology as a file holds it: the one form that every reader makes and every writer takes."""

import itertools
import json
import operator
import re
import unicodedata
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from netrel.attributes.definitions import DEFAULTS, DEFINITIONS, definitions
from netrel.attributes.joins import SNAPPED, Joins
from netrel.attributes.own_demands import DEMANDS, DOUBTS, UNMODELLED, plain_rows
from netrel.attributes.pieces import WRITTEN
from netrel.attributes.records import Reading
from netrel.attributes.rows import typed, with_positions
from netrel.attributes.underlay import UNDERLAY_KEY
from netrel.attributes.unit_columns import unit_columns
from netrel.attributes.values import Values, headers_of
from netrel.attributes.vocabulary import LINK, NODE, understand
from netrel.errors import InputError
from netrel.io.tables.ends import port_side

# Layers, pieces of lines and ducts are written in the later format, which earlier releases must
# refuse.
PLAIN_FORMAT, LATER_FORMAT = 1, 2
VERSION_KEY = "netrel_format"
# What an export leaves where it had no name. Two of them would join links that do not meet.
_PLACEHOLDER = re.compile(
    r"#[A-Z/0]+[!?A]|NaN|nan|NA|[Nn]/[Aa]|NULL|null|None|TB[DAC]|[Uu]nknown|[-–—?]+|"
    r"(?i:not advertised)"
)


_NESTED = (*DEFINITIONS, UNDERLAY_KEY)


class Node(NamedTuple):
    id: Hashable
    values: Values
    place: str = ""  # such as "line 7"


class Link(NamedTuple):
    source: Hashable
    target: Hashable
    values: Values
    one_way: bool = False
    place: str = ""
    identity: Hashable = None  # two links between the same nodes that share it are one
    courses: tuple[Any, ...] = ()  # of a line on a map that is yet to be joined

    @property
    def ends(self) -> tuple[Hashable, Hashable]:
        return self.source, self.target


@dataclass
class Document:
    nodes: list[Node] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    graph: Values = field(default_factory=dict)
    semicolons: bool = False  # the file's cells are separated as where commas are decimal marks
    # Joining a node table renames the nodes' attributes; these are the rows from before that.
    written_nodes: list[Values] = field(default_factory=list)

    unread: list[str] = field(default_factory=list)  # what was passed over, for `describe`
    written_as: dict[str, str] = field(default_factory=dict)  # the headers behind renamed columns
    no_parallel_links: bool = False  # the file says so
    # Links in both directions and odd names are meant, by the format or as netrel wrote them.
    deliberate: bool = False
    underlay: "Document | None" = None  # the layer that this one's links ride on
    upper_layers: list[str] = field(default_factory=list)  # those that ride on another
    from_tables: bool = False  # so its columns have been named, and its nodes are not declared
    type_attribute: str = ""  # the nodes' attribute that can serve as their equipment type

    is_map: bool = False  # so its links are lines, with None for an end that they do not name
    end_columns: tuple[str, ...] = ()  # in which a map's lines name their ends
    joins: Joins | None = None

    @property
    def layers(self) -> list["Document"]:
        """From this one down."""
        return [self, *(self.underlay.layers if self.underlay else ())]

    def node_place(self, index: int) -> str:
        node = self.nodes[index]
        return f"Node {node.id!r}" + (f" ({node.place})" if node.place else "")

    def link_place(self, index: int) -> str:
        link = self.links[index]
        return f"Link {link.source}--{link.target}" + (f" ({link.place})" if link.place else "")

    def typed_values(self) -> tuple[list[Values], list[Values]]:
        links = [link.values for link in self.links]
        nodes = with_positions([node.values for node in self.nodes], links)
        return (
            typed(nodes, NODE, self.node_place, True, self.semicolons),
            typed(links, LINK, self.link_place, True, self.semicolons),
        )


def ends_of(links: Iterable[Link]) -> dict[Hashable, None]:
    """Each once, in the order in which they first appear."""
    return dict.fromkeys(itertools.chain.from_iterable(map(operator.itemgetter(0, 1), links)))


def columns_in(links: Iterable[Link]) -> dict[Any, None]:
    return headers_of(map(operator.itemgetter(2), links))


def text_ids(document: Document) -> dict[Hashable, str]:
    """Each node's id for a format in which ids are text."""
    owners: dict[str, Hashable] = {}
    for node in document.nodes:
        text = str(node.id).strip()
        if not text or owners.setdefault(text, node.id) != node.id:
            raise InputError(f"As text, node id {node.id!r} is empty or equals another. Rename it.")
    return {node: text for text, node in owners.items()}


def flat_graph_values(document: Document) -> Values:
    """The graph's attributes for a format that has no nested values."""
    return {
        name: json.dumps(value, ensure_ascii=False)
        if name in _NESTED or (name == DEMANDS and isinstance(value, list))
        else value
        for name, value in document.graph.items()
    }


def readings(document: Document, layer: str = "") -> list[Reading]:
    """How each attribute in the file was taken. `layer` goes before what it is on."""
    links = [link.values for link in document.links]
    nodes = with_positions(document.written_nodes or [n.values for n in document.nodes], links)
    tables: dict[str, Sequence[Any]] = {NODE: nodes, LINK: links}
    for key, owner in DEFINITIONS.items():
        tables[owner] = list(definitions(document.graph, key).values())
    found = []
    for owner, rows in tables.items():
        counts = Counter(name for row in rows for name in row)
        for name in (SNAPPED, *WRITTEN) if document.joins else (SNAPPED,):
            del counts[name]  # netrel's own doing
        unit_of = {units: name for name, units in unit_columns(rows, counts, owner).items()}
        for name, count in counts.items():
            column = understand(name, owner)
            read_as = column.attribute.name if column else _other_use(name, owner, unit_of)
            unit = column.unit if column else None
            found.append(
                Reading(
                    layer + owner, document.written_as.get(name, name), read_as, unit or None, count
                )
            )
    used = (*DEFINITIONS, *DEFAULTS.values(), VERSION_KEY, DOUBTS, UNMODELLED)
    used += (DEMANDS,) if plain_rows(document.graph) else ()
    return found + [
        Reading(f"{layer}graph", n, None, None, 1) for n in document.graph if n not in used
    ]


def _other_use(name: str, owner: str, unit_of: dict[str, str]) -> str | None:
    if name in unit_of:
        return f"unit of {unit_of[name]}"
    if owner == LINK and name == "id":
        return "id"
    return "port" if owner == LINK and port_side(name) is not None else None


def folded(name: Hashable) -> str:
    """The same for names that a reader would take for one."""
    if (text := str(name)).isascii() and text.isalnum():
        return text.lower()
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split()).rstrip(".,;")


def is_placeholder(name: Hashable) -> bool:
    return isinstance(name, str) and bool(_PLACEHOLDER.fullmatch(name))
