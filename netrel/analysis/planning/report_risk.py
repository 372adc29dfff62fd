"""A report's risk: for each circuit between its two ends, the breaches and the range."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from netrel import ledger
from netrel.analysis.connection.book import Wanted
from netrel.analysis.options import Options
from netrel.analysis.result import Result
from netrel.analysis.risk.sla import SLA, sla
from netrel.analysis.risk.uncertainty import Uncertainty, uncertainty
from netrel.attributes.routing import Routing
from netrel.attributes.values import Quantity
from netrel.errors import InputError, LimitError, warn
from netrel.model.direction import Direction

# A report is not worth a long wait for these.
_PERIODS, _RISK_SECONDS = 200_000, 5.0


def _seconds(options: Options) -> float:
    return min(_RISK_SECONDS, options.budget().left / 3 + 0.1)


@dataclass(frozen=True)
class Risk:
    """Of one routing. `missing` says why a part could not be given."""

    routing: Routing
    breaches: list[SLA]
    spread: Uncertainty | None
    missing: list[str]


def risks(
    direction: Direction,
    result: Result,
    wanted: Sequence[Wanted],
    error_factor: Quantity,
    options: Options,
) -> list[Risk]:
    """That of the direction, then that of each other routing that is required between its ends."""
    circuits: dict[Routing, tuple[Direction, list[float]]] = {direction.routing: (direction, [])}
    for each in wanted:
        if same_ends(each.direction, direction):
            circuits.setdefault(each.direction.routing, (each.direction, []))[1].append(
                each.allowed
            )
    found = []
    for circuit, allowed in circuits.values():
        if options.budget().expired:
            ledger.used("error_factor")
            late = f"The risk is not shown: {options.budget().time_limit} left no time for it."
            found.append(Risk(circuit.routing, [], None, [late]))
            continue
        missing: list[str] = []
        levels: list[float | str] = [1 - each for each in allowed] or [*_around(result)]
        breaches = _breaches(circuit, levels, options, missing)
        spread = _spread(circuit, allowed, error_factor, options, missing)
        found.append(Risk(circuit.routing, breaches, spread, missing))
    return found


def same_ends(first: Direction, second: Direction) -> bool:
    """Either way round, unless one-way links could make that another direction."""
    if (first.sources, first.targets) == (second.sources, second.targets):
        return True
    two_way = not any(one_way for _, _, one_way in first.network.ends)
    return two_way and (first.sources, first.targets) == (second.targets, second.sources)


def _around(result: Result) -> tuple[str, str]:
    """The whole nines on either side of the mean."""
    nines = max(math.floor(min(result.nines, 5)), 1)
    return f"{nines} nines", f"{nines + 1} nines"


def _breaches(
    direction: Direction, levels: list[float | str], options: Options, missing: list[str]
) -> list[SLA]:
    try:
        return [
            sla(
                direction.network,
                direction.source,
                direction.target,
                levels,
                period,
                samples=_PERIODS,
                time_limit=_seconds(options),
                routing=direction.routing,
            )
            for period in ("month", "year")
        ]
    except (LimitError, InputError) as error:
        missing.append(f"The chance of a breach is not shown: {error}")
        return []


def _spread(
    direction: Direction,
    allowed: list[float],
    error_factor: Quantity,
    options: Options,
    missing: list[str],
) -> Uncertainty | None:
    network = direction.network
    rows = (*network.values, *network.catalogue.rows.values())
    if error_factor is None and not any("error_factor" in row for row in rows):
        return None
    try:
        return uncertainty(
            network,
            direction.source,
            direction.target,
            error_factor,
            level=1 - min(allowed) if allowed else None,
            time_limit=_seconds(options),
            routing=direction.routing,
        )
    except (InputError, LimitError) as error:
        if error_factor is not None and isinstance(error, InputError):
            raise
        ledger.used("error_factor")  # it was wanted, and this says what became of it
        missing.append(f"The range is not shown: {error}")
        warn(missing[-1])
        return None
