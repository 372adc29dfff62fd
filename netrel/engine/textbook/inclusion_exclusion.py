"""Inclusion-exclusion over the minimal paths, in exact fractions.

The terms alternate and nearly cancel, so floats would lose a small unavailability altogether.
"""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from fractions import Fraction

from netrel import progress
from netrel.engine.budget import Budget
from netrel.engine.circuit import Chance
from netrel.errors import LimitError

MAX_PATHS = 200
MAX_TERMS = 50_000
MAX_ELEMENTS = 1000


def inclusion_exclusion(
    paths: Sequence[Collection[int]], chances: Sequence[Chance], budget: Budget
) -> Chance:
    """The chance that all elements of at least one path are up."""
    if len(paths) > MAX_PATHS:
        raise _too_many(f"{MAX_PATHS} paths")
    elements = sorted(set().union(*paths))
    if len(elements) > MAX_ELEMENTS:
        raise _too_many(f"{MAX_ELEMENTS:,} elements")
    bits = {element: 1 << index for index, element in enumerate(elements)}
    # Subsets of paths with the same union share one term.
    terms: Counter[int] = Counter()
    for done, path in enumerate(paths):
        progress.report("Inclusion-exclusion", done / len(paths))
        mask = sum(bits[element] for element in path)
        for union, coefficient in list(terms.items()):
            terms[union | mask] -= coefficient
        terms[mask] += 1
        terms = Counter({union: count for union, count in terms.items() if count})
        if len(terms) > MAX_TERMS:
            raise _too_many(f"{MAX_TERMS:,} terms")
        if budget.expired:
            raise _too_many(budget.time_limit)
    return _summed(terms, elements, chances)


def _summed(terms: Counter[int], elements: list[int], chances: Sequence[Chance]) -> Chance:
    """Horner's rule, one element at a time: terms that then differ no more are summed."""
    sums = {union: (Fraction(count), Fraction(0)) for union, count in terms.items()}
    for element in elements:
        a, q, f = chances[element]
        up = 1 - Fraction(q) if q < a else Fraction(a)
        rate = Fraction(0 if math.isnan(f) else f)
        shorter: dict[int, tuple[Fraction, Fraction]] = {}
        for union, (value, slope) in sums.items():
            if union & 1:
                value, slope = value * up, slope * up + value * rate
            if other := shorter.get(union >> 1):
                value, slope = value + other[0], slope + other[1]
            shorter[union >> 1] = value, slope
        sums = shorter
    value, slope = sums.get(0, (Fraction(0), Fraction(0)))
    rated = not any(math.isnan(chances[element].frequency) for element in elements)
    return Chance(float(value), float(1 - value), float(slope) if rated else math.nan)


def _too_many(what: str) -> LimitError:
    return LimitError(
        f"Inclusion-exclusion would need more than {what} here. Use the frontier method."
    )
