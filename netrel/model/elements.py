"""All that a network was given, in every layer, numbered and still as it was given."""

import functools
import itertools
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import networkx as nx

from netrel.attributes.geography import course_km, course_of, distance_km
from netrel.attributes.pieces import DUCTS, FROM, LINE, TO, ducts_of, share_of_line
from netrel.attributes.underlay import layers_of
from netrel.attributes.values import Fault, Values, has, is_blank
from netrel.attributes.vocabulary import FAILURE_DATA, GROUP, LINK, NODE
from netrel.engine.circuit import ALWAYS, DOWN, Chance, in_series
from netrel.engine.problem import Link, Problem
from netrel.errors import InputError, spelt, suggestion
from netrel.model import portions, precedence
from netrel.model.catalogue import Catalogue, catalogues
from netrel.model.layer import Layer
from netrel.model.lines import Lines
from netrel.model.lower_names import lower_names, without_prefix
from netrel.model.names import Names
from netrel.model.origins import Address
from netrel.model.riding import Ride, Riding
from netrel.model.units import Unit


class Elements:
    """First come the top layer's `nodes` and `links`, then the risk `groups` of all layers, and
    then the nodes and links `below`. An element's `role` is what it is in its own layer. Its `kind`
    is what results call it, and to the top layer all beneath it is a risk group.
    """

    def __init__(self, graph: nx.Graph) -> None:
        if not isinstance(graph, nx.Graph):
            raise InputError(
                f"Expected a NetworkX graph, not {type(graph).__name__}. netrel.load reads a file."
            )
        self.graph = graph
        self.layers = [Layer(each, depth) for depth, each in enumerate(layers_of(graph))]
        self.top = top = self.layers[0]
        self.nodes, self.links, self.ends = top.nodes, top.links, top.ends
        groups, self._homes = _merged_groups(self.layers)
        self.group_numbers = {name: index for index, name in enumerate(groups, len(top.own))}
        self.own = [*top.own, *(values | {"label": name} for name, values in groups.items())]
        self.groups = range(self.links.stop, len(self.own))
        for layer in self.layers[1:]:
            layer.start = len(self.own)
            self.own += layer.own
        self.below = range(self.groups.stop, len(self.own))
        self._catalogues = catalogues([layer.types for layer in self.layers])
        # "NA" is an empty cell, unless something goes by that name.
        for key, defined in (("equipment", self.catalogue.rows), ("risk_groups", groups)):
            for own in [own for own in self.own if key in own]:
                if own[key] not in defined and is_blank(own[key]):
                    del own[key]
        self._ridings: dict[int, Riding] = {}
        self._name_all()
        self._from_file: dict[int, Values] = {}
        for layer in self.layers:
            self.fill_from_file(layer.numbers() if layer.file_defaults else ())

    def _name_all(self) -> None:
        by_layer: list[dict[int, str]] = [{} for _ in self.layers]
        for name, group in self.group_numbers.items():
            by_layer[self.layer_of(group).depth][group] = name
        names = by_layer[0] | lower_names(self.layers, by_layer, self._was_given_data)
        groups, below = ([names[e] for e in each] for each in (self.groups, self.below))
        self.keys: list[Hashable] = [
            *self.top.keys,
            *(("risk_group", name) if name in self.graph else name for name in groups),
            *below,
        ]
        lines = Lines(self.own, [self.groups.start, *(layer.start for layer in self.layers[1:])])
        self.names = Names(
            self.keys, self.own, len(self.nodes), self.ends, groups, below, self.called_below, lines
        )

    def _was_given_data(self, element: int) -> bool:
        """Before any what-if, which must not change what an element is called."""
        if element in self.groups:
            return True
        own = self.own[element] | self._before_what_ifs.get(self.address(element), {})
        rows = own, self.layer_of(element).file_defaults.get(self.role(element), {})
        return any(row.get(n) is not None for row in rows for n in (*FAILURE_DATA, "equipment"))

    @functools.cached_property
    def _before_what_ifs(self) -> dict[Address, Values]:
        found: dict[Address, Values] = {}
        for what_if in self.top.origins.what_ifs:
            for (depth, tag), before, _ in what_if.elements:
                found[depth, tag] = before | found.get((depth, tag), {})
        return found

    # Where an element is

    def layer_of(self, element: int) -> Layer:
        """For a risk group, the highest that defines it."""
        if element < self.links.stop:
            return self.top
        if element in self.groups:
            return self._homes[element - self.groups.start]
        return next(layer for layer in reversed(self.layers) if element >= layer.start)

    def role(self, element: int) -> str:
        if element in self.groups:
            return GROUP
        layer = self.layer_of(element)
        return NODE if element - layer.start in layer.nodes else LINK

    def kind(self, element: int) -> str:
        return NODE if element in self.nodes else LINK if element in self.links else GROUP

    def title(self, element: int) -> str:
        """For the start of a message."""
        where = f" of {self.layer_of(element).title}" if element in self.below else ""
        return f"{self.role(element).capitalize()} {self.names[element]!r}{where}"

    @contextmanager
    def blaming(self, element: int) -> Iterator[None]:
        """Start an error's message with the element."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.title(element)} {error}") from None

    def address(self, element: int) -> Address:
        layer = self.layer_of(element)
        if element in self.groups:
            return layer.depth, f"group {self.own[element]['label']}"
        return layer.depth, layer.tag(element - layer.start)

    def called_below(self, name: Any, depth: int = 1) -> list[int]:
        """What goes by this name in the highest layer from `depth` on that has any."""
        tries = [(name, layer) for layer in self.layers[depth:]]
        if isinstance(name, str):
            tries += [(without_prefix(name), layer) for layer in self.layers[max(depth, 1) :]]
        for spelling, layer in tries:
            if found := layer.called(spelling):
                return [layer.start + element for element in found]
        return []

    def namesakes(self, name: str, element: int) -> str | None:
        """A note on what other layers call by the name that was taken to mean this element."""
        own, bare = self.layer_of(element), without_prefix(name)
        layers = (layer for layer in self.layers[1:] if layer is not own)
        others = [
            f"That of {layer.title} is {self.names[layer.start + found[0]]!r}."
            for layer in (layers if element not in self.groups else ())
            if (found := layer.called(bare))
        ]
        taken = f"{name!r} is the {self.role(element)} of {own.title}."
        return " ".join([taken, *others]) if others else None

    def ends_of(self, link: int) -> tuple[int, int, bool]:
        """Its tail and its head, and whether it is one-way."""
        if link < self.links.stop:
            return self.ends[link - self.links.start]
        layer = self.layer_of(link)
        tail, head, one_way = layer.ends_of(link - layer.start)
        return layer.start + tail, layer.start + head, one_way

    def neighbours(self) -> dict[int, list[int]]:
        """In the top layer, over every link, whatever its direction or state."""
        links = [Link(tail, head, ALWAYS) for tail, head, _ in self.ends]
        return Problem(dict.fromkeys(self.nodes, ALWAYS), links, ()).successors()

    # What it has

    @property
    def catalogue(self) -> Catalogue:
        """The top layer's, which has the types of the others where it lacks them."""
        return self._catalogues[0]

    def catalogue_of(self, element: int) -> Catalogue:
        return self._catalogues[0 if element < self.links.stop else self.layer_of(element).depth]

    def fill_from_file(self, elements: Iterable[int]) -> None:
        """Apply the `node_default` and `edge_default` of each one's graph."""
        for element in elements:
            own = self.own[element]
            default = self.layer_of(element).file_defaults.get(self.role(element), {})
            if "equipment" in default:
                own.setdefault("equipment", default["equipment"])
            added = self.gaps(element, default)
            # Loading has already filled in those that have no type and no data.
            stated = {name: value for name, value in default.items() if name in FAILURE_DATA}
            if "equipment" not in own and stated.items() <= own.items():
                added |= stated
            own |= added
            self._from_file[element] = added

    def merged(self, element: int) -> Values:
        """An element's values, with those of its type beneath them."""
        own = self.own[element]
        if "equipment" not in own:
            return own
        with self.blaming(element):
            return self.catalogue_of(element).values(own)

    def gaps(self, element: int, default: Values) -> Values:
        """What a default would add to this element."""
        values = self.merged(element)
        parts = self.catalogue_of(element).failing_parts(self.own[element])
        return precedence.gaps(values, parts, default)

    def marks(self, element: int) -> dict[str, str]:
        """The origins of those of an element's `own` values that came from elsewhere."""
        from_file = dict.fromkeys(self._from_file.get(element, ()), precedence.FILE_DEFAULT)
        depth, tag = self.address(element)
        return from_file | self.layers[depth].origins.marks(tag, self.own[element])

    def resolved(self, element: int) -> tuple[Values, Unit]:
        """An element's values with its type's beneath them, and how it fails."""
        catalogue, values = self.catalogue_of(element), self.merged(element)
        if "cuts_per_km_year" in values and "length_km" not in values:
            length = self.length_km(element) if self.role(element) == LINK else None
            values = values if length is None else values | {"length_km": length}
        is_piece = FROM in values or TO in values
        try:
            if is_piece and share_of_line(values) < 0:
                raise InputError(f"has a {TO} that is below its {FROM}. Read the map anew.")
            whole = portions.of_line(values) if is_piece else values
            unit = catalogue.unit(whole, self.own[element])
            if "amplifiers" in values and (count := self.amplifiers(element)):
                amplifier = catalogue.unit_of_type(catalogue.amplifier)
                unit = replace(unit, parts=(*unit.parts, (amplifier, count)), standard=False)
        except InputError as error:
            raise InputError(f"{self.title(element)} {error}") from None
        return portions.of_piece(values, unit) if is_piece else (values, unit)

    def amplifiers(self, element: int) -> int:
        """How many units of the type `amplifier` are in series with the element."""
        catalogue, own = self.catalogue_of(element), self.own[element]
        row = catalogue.rows.get(own.get("equipment", ""), {})
        count: Any = own.get("amplifiers", row.get("amplifiers", 0)) if catalogue.amplifier else 0
        if isinstance(count, Fault):
            raise InputError(f"has no number of amplifiers. {count.message}")
        return count

    def within(self, element: int) -> dict[str, int]:
        """The types of an element's parts at any depth, with how many of each are in series."""
        catalogue = self.catalogue_of(element)
        found = catalogue.within(self.own[element].get("equipment"))
        if count := self.amplifiers(element):
            inner = {catalogue.amplifier: 1} | catalogue.within(catalogue.amplifier)
            found = dict(Counter(found) + Counter({n: count * uses for n, uses in inner.items()}))
        return found

    def parts_of(self, element: int) -> list[tuple[Values, int]]:
        """The row of each part at any depth, with how many of it there are in series."""
        rows = self.catalogue_of(element).rows
        return [(rows[part], uses) for part, uses in self.within(element).items()] if rows else []

    def stated_km(self, link: int) -> float | None:
        """The length that a link has itself, or from its type."""
        own = self.own[link]
        row = self.catalogue_of(link).rows.get(own.get("equipment", ""), {})
        return own.get("length_km", row.get("length_km"))

    def length_km(self, link: int) -> float | None:
        """A link is never shorter than the fibres that it rides on."""
        length = self.stated_km(link)
        below = [self.length_km(fibre) for fibre in self.fibres(link)]
        if length is None and (None in below or not below):
            tail, head, _ = self.ends_of(link)
            course = course_of(self.own[link].get("geometry"))
            length = course_km(course) if course else distance_km(self.own[tail], self.own[head])
            if length is None:
                return None
        return max(length or 0.0, sum(filter(None, below)))

    # What it rests on

    def riding(self, layer: Layer) -> Riding:
        if layer.depth not in self._ridings:
            lower = self.layers[layer.depth + 1]
            self._ridings[layer.depth] = Riding(layer, lower, self.length_km, self._down)
        return self._ridings[layer.depth]

    def ride(self, element: int) -> Ride | None:
        """None unless it is a link with a layer below."""
        if not self.below or self.role(element) != LINK:
            return None
        if (layer := self.layer_of(element)) is self.layers[-1]:
            return None
        try:
            return self.riding(layer).ride(element - layer.start)
        except InputError as error:
            raise InputError(f"{self.title(element)}, in the layer below: {error}") from None

    def fibres(self, link: int) -> list[int]:
        ride = self.ride(link)
        return ride.walk[1::2] if ride else []

    def beneath(self, element: int) -> list[int]:
        """The sites and fibres that it rides on, in every layer below."""
        if not (ride := self.ride(element)):
            return []
        deeper = (each for fibre in ride.walk[1::2] for each in self.beneath(fibre))
        return list(dict.fromkeys([*ride.walk, *deeper]))

    def named_groups(self, values: Values) -> list[str]:
        names = (name.strip() for name in values.get("risk_groups", "").split(";"))
        return [name for name in names if name in self.group_numbers or not is_blank(name)]

    def own_groups(self, element: int) -> set[int]:
        """The risk groups that an element or its parts name, and those that list it."""
        if element in self.groups:
            return set()
        rows = [self.merged(element), *(row for row, _ in self.parts_of(element))]
        names = [name for row in rows for name in self.named_groups(row)]
        names += self.ducts_of(element) if DUCTS in self.own[element] else ()
        for name in names:
            if name not in self.group_numbers:
                raise InputError(
                    f"{self.title(element)} names the undefined risk group {name!r}. "
                    f"{suggestion(name, self.group_numbers)} "
                    f"Groups come from {spelt('load(risk_groups=FILE)', '--risk-groups FILE')}, or "
                    "from the graph's 'risk_groups'."
                )
        return {self.group_numbers[name] for name in names} | self.listed_in.get(element, set())

    def ducts_of(self, link: int) -> dict[str, float]:
        with self.blaming(link):
            return ducts_of(self.own[link])

    def is_duct(self, element: int) -> bool:
        return element in self.groups and LINE in self.own[element]

    def members_named(self) -> Iterator[tuple[int, str, list[int]]]:
        """Each name in a group's `members`, with that group and the elements that it fits."""
        for layer, (group_name, group) in itertools.product(
            self.layers, self.group_numbers.items()
        ):
            row = self.own[group] if layer is self.layer_of(group) else layer.groups.get(group_name)
            text = (row or {}).get("members")
            if not isinstance(text, str):
                continue
            names = text.split(";" if ";" in text or self._member(text, layer) else ",")
            for name in map(str.strip, names):
                if (found := self._member(name, layer)) or not is_blank(name):
                    yield group, name, found

    def _member(self, name: str, layer: Layer) -> list[int]:
        shown = self.names.number(name) if layer is self.top else None
        if shown is not None and shown in self.below and not self.top.called(name):
            return [shown]
        return self.called_below(name, layer.depth) or self.called_below(name, 0)

    @functools.cached_property
    def listed_in(self) -> dict[int, set[int]]:
        found: dict[int, set[int]] = {}
        for group, _, members in self.members_named():
            for member in members:
                found.setdefault(member, set()).add(group)
        return found

    def causes(self, element: int) -> set[int]:
        """All that takes an element down with it: its groups, what it rides on, and theirs."""
        beneath = self.beneath(element)
        return set(beneath).union(*map(self.own_groups, (element, *beneath)))

    def _down(self, elements: Sequence[int]) -> float:
        """As far as is known, since defaults and what-ifs may be yet to come."""
        needs, chances = set(elements), list[Chance]()
        with suppress(InputError):
            needs.update(*map(self.causes, elements))
        for element in sorted(needs):
            with suppress(InputError):
                out = self.own[element].get("out_of_service")
                chances.append(DOWN if out else self.resolved(element)[1].chance)
        return in_series(chances).down


def _merged_groups(layers: Sequence[Layer]) -> tuple[dict[str, Values], list[Layer]]:
    """A name is one cause in all layers. Also the highest layer that defines each."""
    groups: dict[str, Values] = {}
    homes = []
    for layer in layers:
        for name, row in layer.groups.items():
            if name not in groups:
                homes.append(layer)
            elif LINE in row or LINE in groups[name]:
                raise InputError(
                    f"Two layers each have a {name!r}. Put the layers together first, and then "
                    "find their ducts."
                )
            known = groups.setdefault(name, row)
            if (
                any(known.get(key) != row.get(key) for key in FAILURE_DATA)
                and has(known)
                and has(row)
            ):
                raise InputError(f"Two layers differ on the risk group {name!r}. Keep one.")
            groups[name] = {key: v for key, v in row.items() if key != "members"} | known
    return groups, homes
