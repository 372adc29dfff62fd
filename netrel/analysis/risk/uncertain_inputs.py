"""Which failure figures are one and the same guess, and the elements' chances when guesses vary."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray
from scipy.special import betainc, ndtri

from netrel import ledger
from netrel.attributes.values import Fault
from netrel.attributes.vocabulary import LEVEL, LIFE, TYPE
from netrel.engine.circuit import UP, Chance, in_series
from netrel.errors import InputError, argument, listing
from netrel.model import precedence
from netrel.model.network import Network
from netrel.model.units import Unit

# An error factor is the 95th percentile over the median.
Z_95 = float(ndtri(0.95))


@dataclass
class UncertainInput:
    """One figure that a type, a default or a single element supplies."""

    name: str
    kind: str
    elements: set[int] = field(default_factory=set)
    factors: set[float] = field(default_factory=set)


class _Draw(NamedTuple):
    row: int
    factor: float


class UncertainInputs:
    """`fallback` is the error factor of a figure that has none."""

    def __init__(self, network: Network, elements: Iterable[int], fallback: float | None) -> None:
        self._network, self._fallback = network, fallback
        self.uncertain: list[UncertainInput] = []
        self.certain: dict[str, None] = {}  # for want of a factor
        self._rows: dict[Hashable, int] = {}
        self._draws = {element: self._draws_of(element) for element in elements}
        if self.certain and not self.uncertain:
            raise InputError(
                "No input that matters has an error_factor, so nothing is uncertain. Give elements "
                f"or types one, or give them all one with {argument('error_factor')}, such as 3."
            )

    def _draws_of(self, element: int) -> dict[Unit, _Draw]:
        network, draws = self._network, {}
        whole, model = network.units[element], self._model(element)
        own = network.value(model, "error_factor")
        for unit in {unit: None for unit, _ in whole.inventory()}:
            if not unit.own or not unit.own.down:
                continue
            if unit.lumped:
                network.rated_units(element, "An uncertainty")  # which says why it cannot
            if unit is whole:
                (key, guess), factor = self._source(model), own
            else:
                key, guess = (TYPE, unit.equipment), UncertainInput(str(unit.equipment), TYPE)
                factor = network.catalogue_of(element).rows[guess.name].get("error_factor", own)
            if isinstance(factor, Fault):
                raise InputError(factor.message)
            if factor is None:
                ledger.used("error_factor")
            if (factor := factor or self._fallback) is None:
                self.certain[guess.name] = None
                continue
            if self._rows.setdefault(key, len(self.uncertain)) == len(self.uncertain):
                self.uncertain.append(guess)
            self.uncertain[self._rows[key]].elements.add(element)
            self.uncertain[self._rows[key]].factors.add(factor)
            draws[unit] = _Draw(self._rows[key], factor)
        return draws

    def _model(self, element: int) -> int:
        """A duct with no figures of its own has those of one of its links."""
        network = self._network
        borrows = element in network.ducts.models and element in network.ducts.units
        return network.ducts.models[element] if borrows else element

    def _source(self, element: int) -> tuple[Hashable, UncertainInput]:
        network, values = self._network, self._network.values[element]
        if (name := next((name for name in (*LIFE, *LEVEL) if name in values), None)) is None:
            return (TYPE, values["equipment"]), UncertainInput(values["equipment"], TYPE)
        origin, kind = network.origin(element, name), network.kind(element)
        if isinstance(origin, precedence.FromType):
            return (TYPE, origin.equipment), UncertainInput(origin.equipment, TYPE)
        if origin not in precedence.DEFAULTED:
            first = network.names.lines.whole(element)[0]
            return first, UncertainInput(network.names.whole(element), kind)
        role = network.role(element)
        default = UncertainInput(f"the {role}s' default {name}", "default")
        return (origin, role, name, values[name]), default

    def notes(self) -> list[str]:
        notes = []
        if self.certain:
            notes.append(
                f"Taken as certain, for want of an error_factor: {listing(self.certain)}. "
                f"{argument('error_factor')} gives them one."
            )
        own = [min(g.elements) for g in self.uncertain if g.kind not in (TYPE, "default")]
        figures = {element: self._figure(element) for element in own}
        uses = Counter(figures.values())
        if alike := [self._network.names[e] for e, figure in figures.items() if uses[figure] > 1]:
            notes.append(
                f"{listing(alike, 4)} repeat figures as their own, so each is drawn independently. "
                "If these are one guess, the range is too narrow: give them an equipment type."
            )
        return notes

    def _figure(self, element: int) -> tuple[Any, ...]:
        return tuple(map(self._network.values[element].get, (*LIFE, *LEVEL)))

    def chances(self, scores: ndarray) -> list[Chance]:
        """Every element's, in arrays. `scores` has a row of normal scores for each guess."""
        chances: list[Chance] = [Chance(up, down) for up, down, _ in self._network.chances]
        alike: dict[Hashable, Chance] = {}
        for element, draws in self._draws.items():
            unit = self._network.units[element]
            if (key := (unit, *draws.values())) not in alike:
                alike[key] = _varied(unit, draws, scores)
            chances[element] = alike[key]
        return chances


def _varied(whole: Unit, draws: Mapping[Unit, _Draw], scores: ndarray) -> Chance:
    def combine(unit: Unit, parts: list[Chance]) -> Chance:
        own = Chance(unit.own.up, unit.own.down) if unit.own else UP
        if draw := draws.get(unit):
            down = own.down * draw.factor ** (scores[draw.row] / Z_95)
            own = Chance(own.up / (own.up + down), down / (own.up + down))
        groups = [_redundant(part, n, n) for part, (_, n) in zip(parts, unit.parts, strict=True)]
        return _redundant(in_series([own, *groups]) if groups else own, unit.count, unit.needed)

    return whole.fold(combine)


def _redundant(copy: Chance, count: int, needed: int) -> Chance:
    if count == 1:
        return copy
    up, down, spare = np.minimum(copy.up, 1.0), np.minimum(copy.down, 1.0), count - needed
    return Chance(betainc(needed, spare + 1, up), betainc(spare + 1, needed, down))
