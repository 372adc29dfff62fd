"""How a line's failures are shared out among its pieces, and among the ducts that it lies in.

Elements in series add up in minus the logarithm of their availability, and in their rate of
failure. So those two are what is shared, and the portions together fail just as the whole did.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from netrel.attributes.pieces import share_of_line
from netrel.attributes.values import Values
from netrel.engine.circuit import Chance, in_series
from netrel.model.failure import Failure
from netrel.model.units import Unit

BY_LENGTH = ("latency", "cost", "spare_cost")
# What is left of a link that lies wholly in ducts is only rounding.
_ROUNDING = 1e-12


class _Wear(NamedTuple):
    depth: float  # minus the logarithm of the availability
    rate: float  # NaN if unknown

    @classmethod
    def of(cls, chance: Chance) -> "_Wear":
        up, down, frequency = chance
        if not up:
            return cls(math.inf, math.nan)
        return cls(-math.log1p(-down) if down < 0.5 else -math.log(up), frequency / up)

    @property
    def failure(self) -> Failure:
        up, down = math.exp(-self.depth), -math.expm1(-self.depth)
        if math.isnan(self.rate) or not up:
            return Failure(up, down) if down else Failure(up, down, 0.0, 0.0)
        return Failure(up, down, self.rate, down / (up * self.rate) if self.rate else 0.0)


def of_line(piece: Values) -> Values:
    """The values of the whole line, from those of a piece."""
    if "length_km" not in piece or not share_of_line(piece):
        return piece
    return piece | {"length_km": piece["length_km"] / share_of_line(piece)}


def of_piece(values: Values, line: Unit) -> tuple[Values, Unit]:
    share = share_of_line(values)
    own = {n: values[n] * share for n in BY_LENGTH if isinstance(values.get(n), float)}
    return values | own, scaled(line, share, share)


def joined(pieces: Sequence[Unit]) -> Unit:
    return Unit(own=_Wear.of(in_series(piece.chance for piece in pieces)).failure)


def scaled(unit: Unit, depth: float, rate: float) -> Unit:
    """With these fractions of minus the logarithm of its availability, and of its rate."""

    def visit(each: Unit, parts: list[Unit]) -> Unit:
        if each.count > 1 and each.has_data:
            each, parts = _lumped(each), []
        own = each.own
        if own:
            wear = _Wear.of(own.chance)
            own = _Wear(depth and wear.depth * depth, wear.rate * rate).failure
        inner = tuple((part, uses) for part, (_, uses) in zip(parts, each.parts, strict=True))
        return replace(each, own=own, parts=inner, standard=False)

    return unit.fold(visit)


def _lumped(unit: Unit) -> Unit:
    """A portion of redundant copies is no number of copies."""
    return Unit(unit.equipment, _Wear.of(unit.chance).failure, duty=unit.duty, lumped=True)


def _cable(unit: Unit) -> Unit:
    """What a spade can reach: a link's own failure, without its amplifiers and other parts."""
    return replace(unit, parts=()) if unit.own and unit.count == 1 else unit


class Ducts:
    """`lying` has for each link the fraction of its course in each duct, by their numbers.

    A duct is cut as much as the least of its links is along that stretch, which is the most that
    they can have in common. `models` has that link, and `units` the new ones of ducts and links.
    """

    def __init__(self, units: list[Unit], lying: Mapping[int, Mapping[int, float]]) -> None:
        self.units: dict[int, Unit] = {}
        self.models: dict[int, int] = {}
        self.members: dict[int, list[int]] = defaultdict(list)
        cables = {link: _cable(units[link]) for link in lying}
        wears = {link: _Wear.of(cable.chance) for link, cable in cables.items()}
        for link, ducts in lying.items():
            for duct in ducts:
                self.members[duct].append(link)
        taken: dict[int, _Wear] = {}
        for duct, links in self.members.items():
            depth, model = min((wears[link].depth * lying[link][duct], link) for link in links)
            # The slowest repair holds, so that no link is left with a rate below 0.
            rates = [_rate_for(wears[link], depth) for link in links]
            rate = min((each for each in rates if not math.isnan(each)), default=math.nan)
            taken[duct], self.models[duct] = _Wear(depth, rate), model
            if cables[model].has_data and not units[duct].has_data:
                lumped = any(_has_copies(cables[link]) for link in links)
                self.units[duct] = Unit(own=taken[duct].failure, lumped=lumped)
        for link, ducts in lying.items():
            given = (sum(column) for column in zip(*(taken[d] for d in ducts), strict=True))
            depth, rate = map(_left, wears[link], given)
            rest = scaled(cables[link], depth, rate)
            is_whole = cables[link] is units[link]
            self.units[link] = rest if is_whole else replace(rest, parts=units[link].parts)


def _rate_for(wear: _Wear, depth: float) -> float:
    return wear.rate * depth / wear.depth if depth else 0.0


def _left(whole: float, given: float) -> float:
    """The fraction of it that stays with the link."""
    if not 0 < whole < math.inf or math.isnan(given):
        return 1.0
    return left if (left := 1 - given / whole) > _ROUNDING else 0.0


def _has_copies(unit: Unit) -> bool:
    return unit.fold(lambda each, parts: each.lumped or each.count > 1 or any(parts))
