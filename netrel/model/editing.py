"""A copy of a graph whose values can be replaced."""

from collections.abc import Collection

import networkx as nx

from netrel.attributes.definitions import definitions
from netrel.attributes.quantities import unit_of
from netrel.attributes.unit_columns import unit_columns
from netrel.attributes.values import Values, is_blank
from netrel.attributes.vocabulary import FAILURE_DATA, TYPE, understand
from netrel.model import precedence
from netrel.model.catalogue import Catalogue
from netrel.model.elements import Elements


class Editor(Elements):
    def __init__(self, graph: nx.Graph) -> None:
        super().__init__(graph)
        self.graph = graph.copy()
        self.origins = self.origins.copy()
        self.origins.attach_to(self.graph)
        for key in ("equipment", "risk_groups"):
            if key in graph.graph:
                self.graph.graph[key] = definitions(graph.graph, key)

    def attributes(self, element: int) -> Values:
        if element in self.nodes:
            return self.graph.nodes[self.keys[element]]
        if element in self.links:
            return self.graph.edges[self.edges[element - self.links.start]]
        return self.graph.graph["risk_groups"][self.own[element]["label"]]

    def change(self, element: int, values: Values, origin: str = precedence.OWN) -> None:
        """Set these values, and drop the element's own that they replace or contradict."""
        old = self.own[element]
        new = precedence.over(old, values)
        self.replace(element, new, values.keys() | (new.keys() - old.keys()), origin)

    def replace(self, element: int, new: Values, changed: Collection[str], origin: str) -> None:
        old, self.own[element] = self.own[element], new
        # The failure data are rewritten together, since some may have been implied.
        written = {n: v for n, v in new.items() if n in changed or n in FAILURE_DATA}
        stale = (old.keys() - new.keys()) | written.keys()
        _rewrite(self.attributes(element), self.kind(element), stale, written)
        self.origins.note(self.keys[element], {name: new[name] for name in changed}, origin)

    def change_type(self, name: str, values: Values) -> None:
        old = self.catalogue.rows[name]
        new = precedence.over_type(old, values)
        written = {n: v for n, v in new.items() if n in values or old.get(n) != v}
        stale = (old.keys() - new.keys()) | written.keys()
        _rewrite(self.graph.graph["equipment"][name], TYPE, stale, written)
        self.catalogue = Catalogue({**self.catalogue.rows, name: new})
        self.origins.types[name] = self.origins.types.get(name, {}) | written

    def without(self, elements: Collection[int]) -> nx.Graph:
        """The finished graph, less these nodes and links."""
        self.graph.remove_edges_from(
            self.edges[e - self.links.start] for e in elements if e in self.links
        )
        self.graph.remove_nodes_from(self.keys[e] for e in elements if e in self.nodes)
        return self.graph


def _rewrite(attributes: Values, owner: str, stale: Collection[str], values: Values) -> None:
    """Stale attributes go under whatever name they have, and so do their columns of units."""
    units = unit_columns([attributes], attributes, owner)
    for header, unit in units.items():
        if not is_blank(attributes[header]) and not unit_of(str(attributes[header])):
            attributes[header] = (
                f"{attributes[header]} {'' if is_blank(attributes[unit]) else attributes[unit]}"
            )
    for header in list(attributes):
        column = understand(header, owner)
        if header in units.values() or (column and column.attribute.name in stale):
            del attributes[header]
    attributes.update(values)
