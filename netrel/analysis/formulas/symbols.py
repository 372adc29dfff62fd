"""The symbols of a formula, and what stands for each element in terms of them."""

import functools
import math
import unicodedata
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import sympy

from netrel import ledger
from netrel.attributes.pieces import LINE
from netrel.engine.circuit import Chance
from netrel.errors import LimitError, argument
from netrel.model.network import Network
from netrel.model.runs import Runs
from netrel.model.units import Unit

TERMS = ("availability", "unavailability", "mtbf")
_MAX_COPIES = 100


@dataclass(frozen=True)
class Meaning:
    """What a symbol stands for, and its value in the network if that is known."""

    description: str
    value: float | None
    _label: str = field(default="", repr=False, compare=False)
    # One minus an availability, which has the digits that the float loses.
    _complement: float | None = field(default=None, repr=False, compare=False)


def identifier(text: str) -> str:
    """Letters, digits and underscores only, in the form that Python gives identifiers."""
    text = unicodedata.normalize("NFKC", text)
    return "".join(char if f"a{char}".isidentifier() else "_" for char in text)


class Symbols:
    """In terms of "unavailability" an expression is a chance of being down, else of being up."""

    def __init__(
        self, network: Network, runs: Runs, terms: str, identical: bool, by_type: bool
    ) -> None:
        self._network, self._runs, self._terms = network, runs, terms
        self._identical, self._by_type = identical, by_type
        self.dual = terms == "unavailability"
        self.meanings: dict[sympy.Symbol, Meaning] = {}
        self._made: dict[Hashable, Any] = {}
        # A node whose id is fit to be a subscript is sure to get it.
        ids = {str(network.keys[node]): node for node in reversed(network.nodes)}
        self._taken: dict[str, Hashable] = {
            i: node for i, node in ids.items() if identifier(i) == i
        }
        # Names are given out in the network's order, whichever of them a formula will use.
        owners: list[tuple[Hashable, str]] = [
            (element, self._name(element))
            for element in range(len(network.keys))
            if element in runs.variable or not self._is_piece(element)
        ]
        owners += [(("type", name), name) for name in network.catalogue.rows]
        self._copies: dict[str, int] = {}
        self._subscripts = {owner: self._subscript(owner, name) for owner, name in owners}

    def _name(self, element: int) -> str:
        network = self._network
        if self._is_piece(element):
            return str(self._runs.key(element))
        if LINE in network.own[element]:
            return network.names[element]
        if element in network.links:
            return "_".join(str(network.keys[end]) for end in network.ends_of(element)[:2])
        return str(network.keys[element] if element in network.nodes else network.names[element])

    def _is_piece(self, element: int) -> bool:
        return self._network.names.lines.is_piece(element)

    def _subscript(self, owner: Hashable, name: str) -> str:
        stem = identifier(name) if identifier(name) == name else identifier(name).strip("_")
        subscript = stem
        while not subscript or self._taken.setdefault(subscript, owner) != owner:
            self._copies[stem] = self._copies.get(stem, 1) + 1
            subscript = f"{stem}_{self._copies[stem]}"
        return f"_{subscript}"

    def series(self, parts: list[Any]) -> Any:
        return either(parts) if self.dual else sympy.Mul(*parts)

    def parallel(self, parts: list[Any]) -> Any:
        return sympy.Mul(*parts) if self.dual else either(parts)

    def pivot(self, part: Any, if_up: Any, if_down: Any) -> Any:
        likely, other = (if_down, if_up) if self.dual else (if_up, if_down)
        return part * likely + (1 - part) * other

    def of(self, element: int, leading: bool = False) -> Any:
        """With `leading`, only the terms of lowest order in unavailabilities."""
        network = self._network
        unit = network.units[element]
        if self._identical:
            return self._basic(None, "", "every failing element", self._common_chance)
        if self._by_type and unit.standard and unit.has_data:
            ledger.used("by_type")
            return unit.fold(lambda each, parts: self._of_unit(each, parts, leading))
        name, chance = network.names[element], unit.chance if unit.has_data else None
        if self._is_piece(element):
            name = network.names.of_key(self._runs.key(element))
            chance = chance and self._runs.chance(element, network.chances)
        return self._basic(element, name, f"{network.kind(element)} {name}", chance)

    @functools.cached_property
    def _common_chance(self) -> Chance | None:
        """That of every element with a symbol, if they all have one and the same."""
        units = [self._network.units[element] for element in self._runs.variable]
        alike = len({repr(unit.chance) for unit in units}) == 1 and units[0].has_data
        alike = alike and not self._runs
        return units[0].chance if alike else None

    def _of_unit(self, unit: Unit, parts: list[Any], leading: bool) -> Any:
        inner = [
            part for part, (_, uses) in zip(parts, unit.parts, strict=True) for _ in range(uses)
        ]
        if unit.own:
            name = unit.equipment or ""
            inner.append(self._basic(("type", name), name, f"one {name}", unit.own.chance))
        if unit.count > _MAX_COPIES:
            raise LimitError(
                f"A formula by type takes a count of up to {_MAX_COPIES}. Leave out "
                f"{argument('by_type')}."
            )
        count, needed = unit.count, unit.needed
        if leading:
            fatal = count - needed + 1
            return math.comb(count, fatal) * sympy.Add(*inner) ** fatal
        copy = self.series(inner)
        if needed in (1, count):
            return (self.series if needed == count else self.parallel)([copy] * count)
        least = count - needed + 1 if self.dual else needed
        return sympy.Add(
            *(
                math.comb(count, k) * copy**k * (1 - copy) ** (count - k)
                for k in range(least, count + 1)
            )
        )

    def _basic(self, owner: Hashable, label: str, described: str, chance: Any) -> Any:
        if owner in self._made:
            return self._made[owner]
        subscript = self._subscripts.get(owner, "")
        up, down, frequency = chance or (None, None, math.nan)

        def symbol(letter: str, quantity: str, value: float | None) -> sympy.Symbol:
            made = sympy.Symbol(letter + subscript)
            complement = down if letter == "A" else None
            self.meanings[made] = Meaning(f"{quantity} of {described}", value, label, complement)
            return made

        if self._terms == "mtbf":
            hours = [each / frequency for each in chance[:2]] if frequency > 0 else [None, None]
            mtbf = symbol("MTBF", "MTBF in hours", hours[0])
            mttr = symbol("MTTR", "MTTR in hours", hours[1])
            self._made[owner] = mtbf / (mtbf + mttr)
        else:
            self._made[owner] = (
                symbol("U", self._terms, down) if self.dual else symbol("A", self._terms, up)
            )
        return self._made[owner]


def either(parts: list[Any]) -> Any:
    return 1 - sympy.Mul(*(1 - part for part in parts))
