"""The network that every analysis works on."""

import functools
import math
from collections.abc import Collection, ItemsView, Iterable, Sequence
from typing import Any, TypeAlias

import networkx as nx

from netrel import collector
from netrel.attributes import suspects
from netrel.attributes.values import Fault, Values, is_blank
from netrel.engine.circuit import ALWAYS, DOWN, NEVER, Chance
from netrel.engine.problem import Link, Problem
from netrel.errors import InputError, listing, spelt, suggestion, warn
from netrel.model import precedence
from netrel.model.elements import Elements
from netrel.model.units import Unit


class Network(Elements):
    """The elements, each with its type's values and its chance of being up."""

    @collector.paused()
    def __init__(self, graph: nx.Graph) -> None:
        super().__init__(graph)
        for owner, rows in self.written.items():
            suspects.review(rows, owner, graph.graph)
        suspects.review_graph(graph.graph)
        self.values: list[Values] = []
        self.units: list[Unit] = []
        self.groups_of: dict[int, frozenset[int]] = {}
        try:
            for element in range(len(self.own)):
                values, unit = self.resolved(element)
                self.values.append(values)
                self.units.append(unit)
                if ("risk_groups" in values or unit.equipment or unit.parts) and (
                    own := self._groups(element)
                ):
                    self.groups_of[element] = own
        except InputError as error:
            raise InputError(f"{self.title(element)} {error}") from None
        self._review()

        out = {element for element, own in enumerate(self.own) if own.get("out_of_service")}
        self.absent = self.with_members(out)
        used = set().union(*self.groups_of.values())
        for group in self.risk_groups:
            if group not in used:
                warn(f"{self.title(group)} has no members. Name it in their 'risk_groups'.")
                self.absent.add(group)
        self.chances: list[Chance] = [unit.chance for unit in self.units]
        for element in self.absent:
            self.chances[element] = DOWN
        self.failing = {e for e, (_, down, f) in enumerate(self.chances) if down or f} - self.absent
        self.rated = any(frequency > 0 for _, _, frequency in self.chances)

    def named_groups(self, values: Values) -> list[str]:
        names = (name.strip() for name in values.get("risk_groups", "").split(";"))
        return [name for name in names if name in self.group_numbers or not is_blank(name)]

    def _groups(self, element: int) -> frozenset[int]:
        """The element's risk groups, and those of its parts."""
        rows = [self.values[element], *(row for row, _ in self.parts_of(element))]
        names = [name for row in rows for name in self.named_groups(row)]
        if names and element in self.risk_groups:
            warn(f"{self.title(element)} cannot be in a group, so {listing(names)} is ignored.")
            return frozenset()
        for name in names:
            if name not in self.group_numbers:
                raise InputError(
                    f"names the undefined risk group {name!r}. "
                    f"{suggestion(name, self.group_numbers)} "
                    f"Groups come from {spelt('load(risk_groups=FILE)', '--risk-groups FILE')}, or "
                    "from the graph's 'risk_groups'."
                )
        return frozenset(self.group_numbers[name] for name in names)

    def _review(self) -> None:
        """Warn of values that are legal, but seldom meant."""
        for element, own in enumerate(self.own if self.catalogue.rows else ()):
            if "risk_groups" in own and self.marks(element).get("risk_groups") is None:
                kept = {self.names[group] for group in self.groups_of.get(element, ())}
                if hidden := set(self.named_groups(self.catalogue.row(own))) - kept:
                    warn(
                        f"{self.title(element)} has its own risk_groups, which hide its type's "
                        f"{listing(map(repr, sorted(hidden)))}. If that applies too, list it."
                    )
        inverted = {unit for unit in set(self.units) if unit.fold(_mostly_down)}
        if inverted:
            names = listing(self.names[e] for e, unit in enumerate(self.units) if unit in inverted)
            warn(
                f"The mtbf is below the mttr for {names}, which means down more than up. "
                "Both are in hours unless a unit is given, as in '5 years'."
            )

    def parts_of(self, element: int) -> list[tuple[Values, int]]:
        """The row of each part at any depth, with how many of it there are in series."""
        return [(self.catalogue.rows[part], uses) for part, uses in self.within(element).items()]

    def value(self, element: int, name: str) -> Any:
        """An attribute that is read on demand, or None. Only now is a bad one an error."""
        found = self.values[element].get(name)
        if isinstance(found, Fault):
            raise InputError(found.message)
        return found

    def origin(self, element: int, name: str) -> str:
        own = self.own[element]
        changed = name in self.origins.types.get(own.get("equipment", ""), ())
        return precedence.origin(name, own, self.marks(element), self.catalogue.row(own), changed)

    def left_out(self, nodes: Iterable[int]) -> tuple[str, ...]:
        """A note on those of these nodes that a question about all of them passes over."""
        names = [self.names[node] for node in nodes if node in self.absent]
        if not names:
            return ()
        return (
            f"Left out because they are out of service: {listing(names, 20)}. The figures are for "
            "the other nodes; any connection to these has availability 0.",
        )

    @functools.cached_property
    def with_data(self) -> set[int]:
        return {element for element, unit in enumerate(self.units) if unit.has_data} - self.absent

    def require_data(self) -> None:
        if not self.with_data and not any(self.units[e].has_data for e in range(self.links.stop)):
            raise InputError(
                "Nothing in this network can fail: no node or link has failure data. Give them "
                "availability, or mtbf and mttr; or set defaults with "
                f"{spelt('netrel.with_defaults', '--node-availability and --link-availability')}."
            )
        for group in self.risk_groups:
            if group not in self.absent and not self.units[group].has_data:
                raise InputError(
                    f"{self.title(group)} has no failure data. "
                    "Give it availability, or mtbf and mttr."
                )

    def rated_units(self, element: int, method: str) -> ItemsView[tuple[Unit, float], int]:
        """An element's inventory, for a method that cannot work from availabilities alone."""
        inventory = self.units[element].inventory()
        for unit, _ in inventory:
            if unit.own and math.isnan(unit.own.rate):
                part = f" (its {unit.equipment})" if unit.equipment else ""
                raise InputError(
                    f"{method} needs failure rates, and {self.kind(element)} "
                    f"{self.names[element]!r}{part} has only an availability. "
                    "Give it mtbf and mttr."
                )
        return inventory.items()

    def needs(self, members: Sequence[int]) -> list[int]:
        """These nodes and links, and then their risk groups."""
        groups = (group for member in members for group in sorted(self.groups_of.get(member, ())))
        return list(dict.fromkeys([*members, *groups]))

    def with_members(self, elements: set[int]) -> set[int]:
        """These elements, and the members of any risk group among them."""
        return elements | {member for member, own in self.groups_of.items() if own & elements}

    def flagged(self, flag: str) -> list[int]:
        return [e for e, own in enumerate(self.own) if own.get(flag) and e not in self.absent]

    def terminals(self, names: Iterable[Any] | None) -> tuple[int, ...]:
        """The named nodes, each once; by default all that are in service."""
        if isinstance(names, str):
            raise InputError(f"Give the nodes as a list, as in [{names!r}, ...].")
        if names is None:
            found = tuple(node for node in self.nodes if node not in self.absent)
        else:
            found = tuple(dict.fromkeys(map(self.names.node, names)))
        if not found:
            raise InputError("There are no nodes to connect. Name at least one.")
        return found

    @collector.paused()
    def problem(
        self,
        terminals: Sequence[int],
        variable: Collection[int] | None = None,
        mutual: bool = False,
    ) -> Problem:
        """The engine's question. Elements outside `variable` (default: `failing`) never fail."""
        variable = self.failing if variable is None else variable
        absent, none = self.absent, frozenset[int]()
        nodes = {n: NEVER if n in absent else n if n in variable else ALWAYS for n in self.nodes}
        groups = {
            e: frozenset(g for g in own if g in variable) for e, own in self.groups_of.items()
        }
        links = []
        for link, (tail, head, one_way) in zip(self.links, self.ends, strict=True):
            if tail == head or (absent and not absent.isdisjoint((link, tail, head))):
                continue
            # A node that is down through a group is as good as one whose links are.
            shared = (
                groups.get(link, none) | groups.get(tail, none) | groups.get(head, none)
                if groups
                else none
            )
            links.append(Link(tail, head, link if link in variable else ALWAYS, one_way, shared))
        if len(terminals) == 1 and (shared := groups.get(terminals[0], none)):
            beyond = len(nodes)  # a lone terminal needs no link, so it is given one
            links.append(Link(terminals[0], beyond, ALWAYS, False, shared))
            return Problem(nodes | {beyond: ALWAYS}, links, (terminals[0], beyond))
        return Problem(nodes, links, tuple(terminals), mutual)


def _mostly_down(unit: Unit, parts: list[bool]) -> bool:
    return any(parts) or (unit.own is not None and unit.own.rate * unit.own.mttr > 1 + 1e-9)


Topology: TypeAlias = nx.Graph | Network


def network_of(graph: Topology, needs_data: bool = True) -> Network:
    network = graph if isinstance(graph, Network) else Network(graph)
    if needs_data:
        network.require_data()
    return network
