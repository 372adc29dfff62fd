"""Equipment as a tree: a unit has parts in series, and may have copies in parallel."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import TypeVar

from netrel.engine.circuit import DOWN, UP, Chance, in_series
from netrel.model.failure import Failure

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class Unit:
    """`count` copies, each of `own` and the `parts` in series, of which `needed` must work."""

    equipment: str | None = None
    own: Failure | None = None
    parts: tuple[tuple["Unit", int], ...] = field(default=(), repr=False)  # with how many of each
    count: int = 1
    needed: int = 1
    duty: float = 1.0
    standard: bool = False  # it fails just as its type's row in the catalogue says
    lumped: bool = False  # it stands for a portion of redundant copies, in the steady state only
    chance: Chance = field(init=False)
    has_data: bool = field(init=False)

    def __post_init__(self) -> None:
        chance, has_data = self.own.chance if self.own else UP, bool(self.own)
        if self.parts or self.count > 1:
            chance = self.combine(chance, [part.chance for part, _ in self.parts])
            has_data = has_data or any(part.has_data for part, _ in self.parts)
        vars(self).update(chance=Chance(*map(float, chance)), has_data=has_data)

    def combine(self, own: Chance, parts: list[Chance]) -> Chance:
        groups = [redundant(part, n, n) for part, (_, n) in zip(parts, self.parts, strict=True)]
        return redundant(in_series([own, *groups]) if groups else own, self.count, self.needed)

    def fold(self, visit: Callable[["Unit", list[Value]], Value]) -> Value:
        """Visit each distinct unit once, with its parts' values, however deep the tree is."""
        done: dict[Unit, Value] = {}
        stack = [self]
        while stack:
            unit = stack[-1]
            if waiting := [part for part, _ in unit.parts if part not in done]:
                stack += waiting
            elif stack.pop() not in done:
                done[unit] = visit(unit, [done[part] for part, _ in unit.parts])
        return done[self]

    def chance_with(self, chance_of: Callable[[Failure], Chance]) -> Chance:
        """The whole's chance when each part's is worked out in another way."""
        return self.fold(lambda u, parts: u.combine(chance_of(u.own) if u.own else UP, parts))

    def inventory(self) -> dict[tuple["Unit", float], int]:
        """How many there are of each unit that can fail itself, by its share of time in use."""

        def gather(unit: Unit, parts: list[dict[tuple[Unit, float], int]]) -> dict:
            found = {(unit, unit.duty): unit.count} if unit.own else {}
            for inner, (_, uses) in zip(parts, unit.parts, strict=True):
                for (part, duty), number in inner.items():
                    key = part, duty * unit.duty
                    found[key] = found.get(key, 0) + number * uses * unit.count
            return found

        return self.fold(gather)


def redundant(copy: Chance, count: int, needed: int) -> Chance:
    """The chance that at least `needed` of `count` independent copies are up."""
    if count == 1:
        return copy
    if not copy.up or not copy.down:
        decisive = count * copy.frequency if needed == count and copy.up else 0.0
        return (UP if copy.up else DOWN)._replace(frequency=decisive)
    # Decimals, whose range holds the powers and the binomial coefficients of any count.
    up, down = Decimal(copy.up), Decimal(copy.down)
    terms = [down**count]
    for working in range(1, count + 1):
        terms.append(terms[-1] * (count - working + 1) / working * up / down)
    decisive = float(terms[needed] * needed / up)
    frequency = math.nan if math.isnan(copy.frequency) else copy.frequency * decisive
    total = sum(terms)
    return Chance(float(sum(terms[needed:]) / total), float(sum(terms[:needed]) / total), frequency)
