"""The answer to "how available is it?"."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Any

from netrel.analysis.notebook_tables import Record
from netrel.attributes.quantities import HOURS_PER_YEAR, MINUTES_PER_YEAR
from netrel.attributes.routing import ANY_PATH, Routing
from netrel.engine.circuit import Chance

RESULT_COLUMNS = (
    "availability",
    "unavailability",
    "downtime_minutes_per_year",
    "failures_per_year",
    "exact",
    "unavailability_at_least",
    "unavailability_at_most",
)
ROUTING_COLUMNS = ("routing", "unavailability_by_any_path")
_BELOW_ONE = math.nextafter(1.0, 0.0)


@dataclass(frozen=True)
class Path(Record):
    """`elements` are those that can fail, risk groups included; `weakest` is the first most down.

    `weakest_elements` has all that tie for that, and is empty where all of several are alike.
    """

    nodes: tuple[Hashable, ...]
    links: tuple[Hashable, ...]
    availability: float
    unavailability: float
    elements: tuple[Hashable, ...]
    weakest: Hashable | None
    length_km: float | None = None
    weakest_elements: tuple[Hashable, ...] = ()


@dataclass(frozen=True)
class Result(Record):
    """The steady-state availability of a direction, or of a set of nodes.

    Unless `exact`, the true unavailability lies within `unavailability_bounds`, for certain or
    with the stated `confidence`, and the other figures are estimates. `availability` is below 1
    whenever `unavailability` is above 0; past 16 nines only the latter holds the digits.
    The rates are None unless every element that matters has them. `mtbf` and `mttr` are in hours.
    `stopped_by` names the limit that kept the bounds wider than was asked. Where they are far
    apart, the figures come from sampling, with the 99 % confidence interval `estimate_bounds`.

    `routing` is what was assumed. Under any but the default, `any_path` is the result without it.
    Fixed `routes` have the elements in `shared` in common, their ends aside, and `routes_proven`
    says whether routes that netrel chose are proven best. After a what-if, `routes_kept` says
    whether they were chosen before it, or anew.
    """

    availability: float
    unavailability: float
    exact: bool
    unavailability_bounds: tuple[float, float]
    method: str
    nines: float
    downtime_minutes_per_year: float
    failures_per_year: float | None
    mtbf: float | None
    mttr: float | None
    confidence: float | None = None
    stopped_by: str | None = None
    notes: tuple[str, ...] = ()
    estimate_bounds: tuple[float, float] | None = None
    routing: Routing = ANY_PATH
    routes: tuple[Path, ...] = ()
    shared: tuple[Hashable, ...] = ()
    routes_proven: bool | None = None
    any_path: "Result | None" = None
    routes_kept: bool | None = None

    def __str__(self) -> str:
        text = f"availability {availability_text(self.availability, self.unavailability)}"
        routed = "" if self.routing == ANY_PATH else f"; {self.routing}"
        if not self.exact:
            bounds = interval_text(self.unavailability_bounds)
            sure = f"with {self.confidence:.0%} confidence" if self.confidence else "proven"
            return f"{text} (an estimate; unavailability {bounds}, {sure}){routed}"
        return (
            f"{text} (exact), down {number(self.downtime_minutes_per_year)} minutes a year{routed}"
        )

    def cells(self) -> list[Any]:
        """For a row of a table, under RESULT_COLUMNS."""
        return [*(getattr(self, name) for name in RESULT_COLUMNS[:-2]), *self.unavailability_bounds]

    def routing_cells(self) -> list[Any]:
        return [str(self.routing), (self.any_path or self).unavailability]

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(str(self))


def below_one(up: float, down: float) -> float:
    """An availability that is 1 only if nothing can take it down."""
    return min(_BELOW_ONE, 1.0 - down if down < 0.5 else float(up)) if down else 1.0


def result(
    chance: Chance, method: str, rated: bool, bounds: tuple[float, float] | None = None, **rest: Any
) -> Result:
    """`bounds` are given for a result that is not exact."""
    down, frequency = min(1.0, float(chance.down)), float(chance.frequency)
    up = below_one(chance.up, down)
    if bounds and bounds[1]:
        up = min(up, _BELOW_ONE)
    failures = mtbf = mttr = None
    if rated and not math.isnan(frequency) and up:
        frequency = max(0.0, frequency)
        failures = frequency * HOURS_PER_YEAR
        mtbf, mttr = (up / frequency, down / frequency) if frequency else (math.inf, 0.0)
    return Result(
        availability=up,
        unavailability=down,
        exact=bounds is None,
        unavailability_bounds=bounds or (down, down),
        method=method,
        nines=abs(math.log10(down)) if down else math.inf,
        downtime_minutes_per_year=down * MINUTES_PER_YEAR,
        failures_per_year=failures,
        mtbf=mtbf,
        mttr=mttr,
        **rest,
    )


def availability_text(up: float, down: float, digits: int = 6) -> str:
    """Enough decimals to show `digits` of the unavailability, so that it never reads as 1.

    >>> availability_text(0.97848, 0.02152), availability_text(1.0, 4.95e-29)
    ('0.97848', '1 - 4.95e-29')
    """
    if down == 0 or down > 0.5:
        return f"{up:.{digits}g}"
    if down < 1e-12:
        return f"1 - {down:.{digits}g}"
    return f"{1 - Decimal(f'{down:.{digits}g}'):f}"


def interval_text(bounds: tuple[float, float]) -> str:
    """Rounded outwards, so that the printed interval still holds."""
    ways = zip(bounds, (ROUND_FLOOR, ROUND_CEILING), strict=True)
    return " to ".join(f"{float(Context(8, way).create_decimal(end)):.8g}" for end, way in ways)


def count_text(count: int, digits: int = 40) -> str:
    """A count of paths, which may be too large for a float.

    >>> count_text(703_808_024), count_text(2**15_000)
    ('703,808,024', 'about 2.82e+4515')
    """
    return f"{count:,}" if count < 10**digits else f"about {Decimal(count):.2e}"


def number(value: float | None, digits: int = 4) -> str:
    """
    >>> number(11310.912), number(7.619361), number(2.5e-9), number(None)
    ('11,311', '7.619', '2.5e-09', '-')
    """
    if value is None:
        return "-"
    if math.isinf(value):
        return "infinite"
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e12 else f"{value:,.{digits}g}"
