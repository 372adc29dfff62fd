"""How the kernels of a sweep see its steps and its children."""

from fractions import Fraction
from typing import Any

from netrel.engine.sweep.plan import Step

KIND, PART, SLOT, OTHER, ROLE, ONE_WAY, NEEDS, LEAVING, FREED, COMPLETE, FRAIL = range(
    len(Step._fields)
)
CHUNK = 256  # states handled together
OPEN = 0  # a child that is a state of the next layer
SAME = -4  # a down child that equals its up sibling


def prefetch(array: Any, index: int) -> None:
    """Compiled, it starts loading `array[index]` into the processor's cache."""


def fused_multiply_add(x: float, y: float, z: float) -> float:
    """`x * y + z` with one rounding."""
    return float(Fraction(x) * Fraction(y) + Fraction(z))
