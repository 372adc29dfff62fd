"""A copy of a network, in every layer of which values can be replaced."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress

import networkx as nx

from netrel.attributes.definitions import definitions
from netrel.attributes.own_demands import leave_out
from netrel.attributes.quantities import unit_of
from netrel.attributes.underlay import stack
from netrel.attributes.unit_columns import unit_columns
from netrel.attributes.values import Values, is_blank
from netrel.attributes.vocabulary import FAILURE_DATA, LINK, TYPE, understand
from netrel.errors import InputError
from netrel.model import precedence
from netrel.model.catalogue import catalogues
from netrel.model.elements import Elements
from netrel.model.riding import Ride


class Editor(Elements):
    """`journal` and `type_journal` have the values from before each change, until cleared."""

    def __init__(self, graph: nx.Graph) -> None:
        super().__init__(graph)
        self.top.graph = graph.copy()
        for layer in self.layers:
            for key in ("equipment", "risk_groups"):
                if key in layer.graph.graph:
                    layer.graph.graph[key] = definitions(layer.graph.graph, key)
        self.journal: dict[int, Values] = {}
        self.type_journal: dict[str, Values] = {}

    def finished(self) -> nx.Graph:
        for layer in self.layers:
            layer.origins.write_to(layer.graph)
        return stack([layer.graph for layer in self.layers])

    def attributes(self, element: int) -> list[Values]:
        """As the graphs hold them. Several layers may define one risk group."""
        if element in self.groups:
            name = self.own[element]["label"]
            defining = (layer for layer in self.layers if name in layer.groups)
            return [layer.graph.graph["risk_groups"][name] for layer in defining]
        layer = self.layer_of(element)
        if (own := element - layer.start) in layer.nodes:
            return [layer.graph.nodes[layer.keys[own]]]
        return [layer.graph.edges[layer.edges[own - layer.links.start]]]

    def change(self, element: int, values: Values, origin: str = precedence.OWN) -> None:
        """Set these values, and drop the element's own that they replace or contradict."""
        old = self.own[element]
        new = precedence.over(old, values)
        self.replace(element, new, values.keys() | (new.keys() - old.keys()), origin)

    def replace(self, element: int, new: Values, changed: Collection[str], origin: str) -> None:
        own, old = self.own[element], dict(self.own[element])
        self.journal.setdefault(element, old)
        own.clear()  # in place, since its layer holds it too
        own.update(new)
        # The failure data are rewritten together, since some may have been implied.
        written = {n: v for n, v in new.items() if n in changed or n in FAILURE_DATA}
        stale = (old.keys() - new.keys()) | written.keys()
        for attributes in self.attributes(element):
            _rewrite(attributes, self.role(element), stale, written)
        depth, tag = self.address(element)
        self.layers[depth].origins.note(tag, {name: new[name] for name in changed}, origin)
        if "carried_by" in stale:
            self.forget_rides()
        if "members" in stale:
            vars(self).pop("listed_in", None)

    def change_type(self, name: str, values: Values) -> None:
        """In every layer that defines it."""
        self.type_journal.setdefault(name, self.catalogue.rows[name])
        for layer in self.layers:
            if name in layer.types:
                old = self._catalogues[layer.depth].rows[name]
                new = precedence.over_type(old, values)
                written = {n: v for n, v in new.items() if n in values or old.get(n) != v}
                layer.origins.types[name] = layer.origins.types.get(name, {}) | written
                self.replace_type(name, new, layer.depth)

    def replace_type(self, name: str, row: Values, depth: int | None = None) -> None:
        """By default in every layer that defines it, or else in the top one."""
        layers = [layer for layer in self.layers if name in layer.types] or [self.top]
        for layer in layers if depth is None else [self.layers[depth]]:
            old, layer.types[name] = layer.types.get(name, {}), row
            written = {key: value for key, value in row.items() if old.get(key) != value}
            attributes = layer.graph.graph.setdefault("equipment", {}).setdefault(name, {})
            _rewrite(attributes, TYPE, (old.keys() - row.keys()) | written.keys(), written)
        self._catalogues = catalogues([layer.types for layer in self.layers])

    def forget_rides(self) -> None:
        self._ridings.clear()

    def _open_rides(self) -> dict[int, Ride]:
        """Those that netrel chose, in whole or in part."""
        self.forget_rides()
        rides = {}
        for link in (link for layer in self.layers[:-1] for link in layer.numbers(LINK)):
            with suppress(InputError):
                if (ride := self.ride(link)) and (ride.has_choice or not ride.stated):
                    rides[link] = ride
        return rides

    @contextmanager
    def keeping_rides(self) -> Iterator[None]:
        """A link stays on its fibres when they change. Where need be, its route is written."""
        before = self._open_rides()
        stated = {link: self.own[link].get("carried_by") for link in before}
        yield
        # From the bottom up, since a fibre's own route decides how long and how good it is.
        for layer in reversed(self.layers[:-1] if before else []):
            after = self._open_rides()
            for link in before.keys() & after.keys() & set(layer.numbers(LINK)):
                moved = after[link].walk != before[link].walk
                if moved and self.own[link].get("carried_by") == stated[link]:
                    text = self.riding(layer).text(before[link].walk)
                    self.change(link, {"carried_by": text}, precedence.CHOSEN_ROUTE)

    def write_out_members(self) -> None:
        """Name each group on its members, before links are added or removed and names change."""
        for element, groups in self.listed_in.items():
            names = self.named_groups(self.merged(element))
            names += [self.own[group]["label"] for group in sorted(groups)]
            self.change(element, {"risk_groups": "; ".join(dict.fromkeys(names))})
        for group in self.groups:
            for attributes in self.attributes(group):
                _rewrite(attributes, self.role(group), {"members"}, {})

    def remove(self, elements: Collection[int]) -> None:
        """Nodes and links of the top layer. Nothing can be changed afterwards."""
        graph, edges = self.top.graph, self.top.edges
        if elements:
            self.write_out_members()
        graph.remove_edges_from(edges[e - self.links.start] for e in elements if e in self.links)
        graph.remove_nodes_from(nodes := [self.keys[e] for e in elements if e in self.nodes])
        leave_out(graph.graph, nodes)


def _rewrite(attributes: Values, owner: str, stale: Collection[str], values: Values) -> None:
    """Stale attributes go under whatever name they have, and so do their columns of units."""
    units = unit_columns([attributes], attributes, owner)
    for header, unit in units.items():
        if not is_blank(attributes[header]) and not unit_of(str(attributes[header])):
            shown = "" if is_blank(attributes[unit]) else attributes[unit]
            attributes[header] = f"{attributes[header]} {shown}"
    for header in list(attributes):
        column = understand(header, owner)
        if header in units.values() or (column and column.attribute.name in stale):
            del attributes[header]
    attributes.update(values)
