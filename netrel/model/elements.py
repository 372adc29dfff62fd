"""A graph's elements, numbered, each with the values that it has itself."""

import functools
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import networkx as nx

from netrel.attributes import osmnx
from netrel.attributes.definitions import DEFINITIONS, definitions, element_default
from netrel.attributes.geography import course_km, course_of, distance_km
from netrel.attributes.rows import typed, with_positions
from netrel.attributes.values import Fault, Values, is_blank, is_one_way
from netrel.attributes.vocabulary import FAILURE_DATA, GROUP, LINK, NODE
from netrel.engine.circuit import ALWAYS
from netrel.engine.problem import Link, Problem
from netrel.errors import InputError
from netrel.model import origins, precedence
from netrel.model.catalogue import Catalogue
from netrel.model.names import Names
from netrel.model.units import Unit


class Elements:
    """A graph's nodes, links and risk groups, numbered in that order, with their own values."""

    def __init__(self, graph: nx.Graph) -> None:
        if not isinstance(graph, nx.Graph):
            raise InputError(
                f"Expected a NetworkX graph, not {type(graph).__name__}. netrel.load reads a file."
            )
        self.graph = graph
        nodes = list(graph)
        number = {node: index for index, node in enumerate(nodes)}
        raw_nodes, edges = _as_written(graph)
        self.edges = [edge[:-1] for edge in edges]
        self.nodes = range(len(nodes))
        self.links = range(len(nodes), len(nodes) + len(edges))

        raw_links = [edge[-1] for edge in edges]
        self.written: dict[str, Sequence[Any]] = {NODE: raw_nodes, LINK: raw_links}
        self.own = typed(raw_nodes, NODE, lambda index: f"Node {nodes[index]!r}")
        self.own += typed(raw_links, LINK, lambda index: "Link {}--{}".format(*edges[index]))
        directed = graph.is_directed()
        self.ends: list[tuple[int, int, bool]] = []  # tail, head, and whether it is one-way
        for edge, values in zip(edges, self.own[len(nodes) :], strict=True):
            self.ends.append((number[edge[0]], number[edge[1]], is_one_way(values, directed, edge)))
            if "id" in edge[-1]:
                values["id"] = edge[-1]["id"]

        self.catalogue = Catalogue(self._definitions("equipment"))
        groups = self._definitions("risk_groups")
        # "NA" is an empty cell, unless something goes by that name.
        for key, defined in (("equipment", self.catalogue.rows), ("risk_groups", groups)):
            for own in (*self.own, *groups.values()):
                if key in own and own[key] not in defined and is_blank(own[key]):
                    del own[key]
        self.group_numbers = {name: index for index, name in enumerate(groups, len(self.own))}
        self.own += [values | {"label": name} for name, values in groups.items()]
        self.risk_groups = range(self.links.stop, len(self.own))
        # Keys must be distinct, and a node may be called anything.
        self.keys: list[Hashable] = [
            *nodes,
            *((LINK, *edge) if edge in number else edge for edge in self.edges),
            *(("risk_group", name) if name in number else name for name in groups),
        ]
        self.names = Names(self.keys, self.own, len(nodes), self.ends)
        self.origins = origins.of(graph)
        self._from_file: dict[int, Values] = {}
        self._file_defaults = {
            owner: typed([default], owner, lambda _: "The file's default")[0]
            for owner in (NODE, LINK)
            if (default := element_default(graph.graph, owner))
        }
        self.fill_from_file(range(self.links.stop) if self._file_defaults else ())

    def _definitions(self, key: str) -> dict[str, Values]:
        owner, table = DEFINITIONS[key], definitions(self.graph.graph, key)
        names = list(table)
        self.written[owner] = list(table.values())
        rows = typed(self.written[owner], owner, lambda i: f"{owner.capitalize()} {names[i]!r}")
        return dict(zip(names, rows, strict=True))

    def fill_from_file(self, elements: Iterable[int]) -> None:
        """Apply the graph's `node_default` and `edge_default`."""
        for element in elements:
            own, default = self.own[element], self._file_defaults.get(self.kind(element), {})
            if "equipment" in default:
                own.setdefault("equipment", default["equipment"])
            added = self.gaps(element, default)
            # Loading has already filled in those that have no type and no data.
            stated = {name: value for name, value in default.items() if name in FAILURE_DATA}
            if "equipment" not in own and stated.items() <= own.items():
                added |= stated
            own |= added
            self._from_file[element] = added

    def gaps(self, element: int, default: Values) -> Values:
        """What a default would add to this element."""
        own = self.own[element]
        with self.blaming(element):
            values = self.catalogue.values(own)
        return precedence.gaps(values, self.catalogue.failing_parts(own), default)

    def marks(self, element: int) -> dict[str, str]:
        """The origins of those of an element's `own` values that came from elsewhere."""
        from_file = dict.fromkeys(self._from_file.get(element, ()), precedence.FILE_DEFAULT)
        return from_file | self.origins.marks(self.keys[element], self.own[element])

    @contextmanager
    def blaming(self, element: int) -> Iterator[None]:
        """Start an error's message with the element."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.title(element)} {error}") from None

    def resolved(self, element: int) -> tuple[Values, Unit]:
        """An element's values with its type's beneath them, and how it fails."""
        own = self.own[element]
        values = self.catalogue.values(own)
        if "cuts_per_km_year" in values and "length_km" not in values:
            length = self.length_km(element) if element in self.links else None
            values = values if length is None else values | {"length_km": length}
        unit = self.catalogue.unit(values, own)
        if count := self.amplifiers(element):
            amplifier = self.catalogue.unit_of_type(self.catalogue.amplifier)
            unit = replace(unit, parts=(*unit.parts, (amplifier, count)), standard=False)
        return values, unit

    def amplifiers(self, element: int) -> int:
        """How many units of the type `amplifier` are in series with the element."""
        count = self.own[element].get("amplifiers", 0) if self.catalogue.amplifier else 0
        if isinstance(count, Fault):
            raise InputError(f"has no number of amplifiers. {count.message}")
        return count

    def within(self, element: int) -> dict[str, int]:
        """The types of an element's parts at any depth, with how many of each are in series."""
        found = self.catalogue.within(self.own[element].get("equipment"))
        if count := self.amplifiers(element):
            inner = {self.catalogue.amplifier: 1} | self.catalogue.within(self.catalogue.amplifier)
            found = dict(Counter(found) + Counter({n: count * uses for n, uses in inner.items()}))
        return found

    def kind(self, element: int) -> str:
        return NODE if element in self.nodes else LINK if element in self.links else GROUP

    def title(self, element: int) -> str:
        """For the start of a message."""
        return f"{self.kind(element).capitalize()} {self.names[element]!r}"

    def ends_of(self, link: int) -> tuple[int, int, bool]:
        return self.ends[link - self.links.start]

    def neighbours(self) -> dict[int, list[int]]:
        """Over every link, whatever its direction or state."""
        links = [Link(tail, head, ALWAYS) for tail, head, _ in self.ends]
        return Problem(dict.fromkeys(self.nodes, ALWAYS), links, ()).successors()

    @functools.cached_property
    def leading(self) -> dict[tuple[int, int], list[int]]:
        """The links that lead from one node to another."""
        found: dict[tuple[int, int], list[int]] = {}
        for link, (tail, head, one_way) in zip(self.links, self.ends, strict=True):
            for hop in {(tail, head)} if one_way else {(tail, head), (head, tail)}:
                found.setdefault(hop, []).append(link)
        return found

    def length_km(self, link: int) -> float | None:
        tail, head, _ = self.ends_of(link)
        own = self.own[link].get("length_km")
        if own is None and "equipment" in self.own[link]:
            own = self.catalogue.rows.get(self.own[link]["equipment"], {}).get("length_km")
        if own is None and (course := course_of(self.own[link].get("geometry"))):
            own = course_km(course)
        return distance_km(self.own[tail], self.own[head]) if own is None else own


def _as_written(graph: nx.Graph) -> tuple[Sequence[Any], list[tuple[Any, ...]]]:
    """The nodes' attributes and the edges, with other programs' conventions spelt out."""
    listed = graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges.data()
    nodes, edges = osmnx.spelt_out(graph.graph, list(graph.nodes.data()), list(listed))
    return with_positions(nodes, [edge[-1] for edge in edges[:1]]), edges
