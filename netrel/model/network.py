"""The network that every analysis works on."""

import functools
import math
from collections.abc import Collection, ItemsView, Iterable, Sequence
from typing import Any, TypeAlias

import networkx as nx

from netrel import collector
from netrel.attributes.pieces import DUCTS, JUNCTION
from netrel.attributes.values import Fault, Values
from netrel.engine.circuit import ALWAYS, DOWN, NEVER, Chance, in_series
from netrel.engine.problem import Link, Problem
from netrel.errors import InputError, listing, spelt
from netrel.model import precedence
from netrel.model.elements import Elements
from netrel.model.portions import Ducts
from netrel.model.units import Unit

_ACTING = ("out_of_service", "optional", "blocking", "channels", "erlangs", "service_time")
_NAMING_CAUSES = (DUCTS, "risk_groups", "equipment", "amplifiers")
# An id is as the user gave it, and may refuse to be compared.
_RESTING_ON_MORE = ("equipment", "cuts_per_km_year", "amplifiers", "id")
_as_link: Any = functools.partial(tuple.__new__, Link)  # in half the time of `Link(*row)`


class Network(Elements):
    """The elements, resolved: each has its type's values, its causes and its chance of being up."""

    @collector.paused
    def __init__(self, graph: nx.Graph) -> None:
        super().__init__(graph)
        # The network on which routes are chosen, if that is not this one.
        self.lit: Network | None = None
        # Copies in which bundles need enough members for a demand; and in one, its original.
        self.by_demand: dict[float, Network] = {}
        self.plain: Network | None = None
        self.values, self.units = self._all_resolved()
        self.given = set[str]().union(*self.values)  # the attributes that some element has
        # For each node and link of the top layer, what else takes it down.
        self.groups_of: dict[int, frozenset[int]] = {}
        in_use, with_members = set[int](), set[int]()
        for element in self.below:
            with_members |= self.own_groups(element)
        any_causes = self.groups or self.below or not self.given.isdisjoint(_NAMING_CAUSES)
        for element in filter(self._may_have_causes, range(self.links.stop) if any_causes else ()):
            causes = self.causes(element)
            in_use |= causes
            if acting := frozenset(filter(self.acts, causes)):
                self.groups_of[element] = acting
        self.ducts = self._cuts_shared_out()
        # All that results show as risk groups; and what the top layer does not rest on at all.
        self.risk_groups = sorted(set().union(*self.groups_of.values()))
        self.idle = set(range(self.links.stop, len(self.own))) - in_use
        self.memberless = self.idle.intersection(self.groups) - with_members
        marked = enumerate(self.own if "out_of_service" in self.given else ())
        out = {element for element, own in marked if own.get("out_of_service")}
        self.absent = self.with_members(out) | self.memberless
        self.chances: list[Chance] = [unit.chance for unit in self.units]
        for element in self.absent:
            self.chances[element] = DOWN
        self.failing = {e for e, (_, down, f) in enumerate(self.chances) if down or f}
        self.failing -= self.absent | self.idle
        self.rated = any(self.chances[element].frequency > 0 for element in self.failing)

    def _all_resolved(self) -> tuple[list[Values], list[Unit]]:
        """Neighbours are often alike, and then share the work unless their figures rest on more."""
        found, units = list(self.own), list[Unit]()
        before = unit = None
        for element, own in enumerate(self.own):
            if unit is None or own != before:
                found[element], unit = self.resolved(element)
                before = own if own.keys().isdisjoint(_RESTING_ON_MORE) else None
            units.append(unit)
        return found, units

    def _cuts_shared_out(self) -> Ducts:
        lying = {
            link: {self.group_numbers[name]: share for name, share in self.ducts_of(link).items()}
            for link, own in enumerate(self.own if DUCTS in self.given else ())
            if DUCTS in own
        }
        ducts = Ducts(self.units, lying)
        for element, unit in ducts.units.items():
            self.units[element] = unit
        return ducts

    def _may_have_causes(self, element: int) -> bool:
        unit, values = self.units[element], self.values[element]
        named = "risk_groups" in values or DUCTS in values or element in self.listed_in
        return bool(named or self.below or unit.equipment or unit.parts)

    def acts(self, cause: int) -> bool:
        """A site or fibre that can do nothing to the links on it stays out of results."""
        if cause in self.groups or self.units[cause].has_data:
            return True
        rows = [self.values[cause], *(row for row, _ in self.parts_of(cause))]
        return any(row.get(name) for row in rows for name in _ACTING)

    def value(self, element: int, name: str) -> Any:
        """An attribute that is read on demand, or None. Only now is a bad one an error."""
        found = self.values[element].get(name)
        if isinstance(found, Fault):
            raise InputError(found.message)
        return found

    def origin(self, element: int, name: str) -> str:
        own = self.own[element]
        changed = any(
            name in layer.origins.types.get(own.get("equipment", ""), ()) for layer in self.layers
        )
        row = self.catalogue_of(element).row(own)
        found = precedence.origin(name, own, self.marks(element), row, changed)
        return (
            precedence.UNDERLAY if found == precedence.COORDINATES and self.ride(element) else found
        )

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
        found = {element for element, unit in enumerate(self.units) if unit.has_data}
        return found - self.absent - self.idle

    def require_data(self) -> None:
        if not any(unit.has_data for e, unit in enumerate(self.units) if e not in self.idle):
            rides = not self.below and any("carried_by" in own for own in self.own)
            cure = spelt("netrel.with_underlay", "--underlay")
            below = f" Or give the network that their carried_by names, with {cure}."
            raise InputError(
                "Nothing in this network can fail: no node or link has failure data. Give them "
                "availability, or mtbf and mttr; or set defaults with "
                f"{spelt('netrel.with_defaults', '--node-availability and --link-availability')}."
                f"{below if rides else ''}"
            )
        for group in self.groups:
            needs_none = group in self.absent or group in self.idle or self.is_duct(group)
            if not (needs_none or self.units[group].has_data):
                where = ", on the map of hazards" if "geometry" in self.own[group] else ""
                raise InputError(
                    f"{self.title(group)} has no failure data. "
                    f"Give it availability, or mtbf and mttr{where}."
                )

    def rated_units(self, element: int, method: str) -> ItemsView[tuple[Unit, float], int]:
        """An element's inventory, for a method that cannot work from availabilities alone."""
        inventory = self.units[element].inventory()
        for unit, _ in inventory:
            if unit.lumped:
                raise InputError(
                    f"{method} follows each copy by itself, and {self.title(element)} is only a "
                    "stretch of a line that has spare copies. Draw each copy as a line."
                )
            if unit.own and math.isnan(unit.own.rate):
                part = f" (its {unit.equipment})" if unit.equipment else ""
                raise InputError(
                    f"{method} needs failure rates, and {self.role(element)} "
                    f"{self.names[element]!r}{part} has only an availability. "
                    "Give it mtbf and mttr."
                )
        return inventory.items()

    def needs(self, members: Sequence[int]) -> list[int]:
        """These nodes and links, and then their risk groups."""
        groups = (group for member in members for group in sorted(self.groups_of.get(member, ())))
        return list(dict.fromkeys([*members, *groups]))

    def down_of(self, members: Sequence[int], chances: Sequence[Chance]) -> float:
        """The chance that some of these nodes and links is down."""
        return in_series(chances[element] for element in self.needs(members)).down

    def with_members(self, elements: set[int]) -> set[int]:
        """These elements, and the members of any risk group among them."""
        return elements | {member for member, own in self.groups_of.items() if own & elements}

    def flagged(self, flag: str) -> list[int]:
        """Those that are in service, and that the top layer has or rests on."""
        found = (element for element, own in enumerate(self.own) if own.get(flag))
        return [e for e in found if e not in self.absent and e not in self.idle]

    @property
    def subscribers(self) -> list[int]:
        """In service or not."""
        return [node for node in self.nodes if self.own[node].get("subscriber")]

    @functools.cached_property
    def sites(self) -> Sequence[int]:
        """The nodes, less the junctions of a map's lines, unless it has next to nothing else."""
        if JUNCTION not in self.given:
            return self.nodes
        found = [node for node in self.nodes if not self.own[node].get(JUNCTION)]
        return found if len(found) > 1 else self.nodes

    def terminals(self, names: Iterable[Any] | None) -> tuple[int, ...]:
        """The named nodes, each once; by default all sites that are in service."""
        if isinstance(names, str):
            raise InputError(f"Give the nodes as a list, as in [{names!r}, ...].")
        if names is None:
            found = tuple(node for node in self.sites if node not in self.absent)
        else:
            found = tuple(dict.fromkeys(map(self.names.node, names)))
        if not found:
            raise InputError("There are no nodes to connect. Name at least one.")
        return found

    @collector.paused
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
        rows, shared = [], none
        for link, (tail, head, one_way) in zip(self.links, self.ends, strict=True):
            if tail == head or (absent and not absent.isdisjoint((link, tail, head))):
                continue
            if groups:  # a node that is down through one is as good as a node whose links are
                shared = groups.get(link, none) | groups.get(tail, none) | groups.get(head, none)
            rows.append((tail, head, link if link in variable else ALWAYS, one_way, shared))
        links = list(map(_as_link, rows))
        if len(terminals) == 1 and (shared := groups.get(terminals[0], none)):
            beyond = len(nodes)  # a lone terminal needs no link, so it is given one
            links.append(Link(terminals[0], beyond, ALWAYS, False, shared))
            return Problem(nodes | {beyond: ALWAYS}, links, (terminals[0], beyond))
        return Problem(nodes, links, tuple(terminals), mutual)


Topology: TypeAlias = nx.Graph | Network
