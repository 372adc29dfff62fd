"""What `sla`, `uncertainty` and `estimate` print."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from netrel.analysis.result import availability_text
from netrel.attributes.quantities import MINUTES_PER_YEAR
from netrel.model.network import Network
from netrel.views import text
from netrel.views.text import facts, number, plural, table
from netrel.views.text.direction_text import routing_lines

if TYPE_CHECKING:
    from netrel.analysis.risk.fitted_figures import Estimate, Estimates
    from netrel.analysis.risk.sla import SLA
    from netrel.analysis.risk.uncertainty import Uncertainty

_PERIODS = {730: "month", 2190: "quarter", 8760: "year", 168: "week", 24: "day"}


def period(hours: float) -> str:
    return _PERIODS.get(hours, f"period of {number(hours, 6)} h")  # type: ignore[call-overload]


def percent(share: float) -> str:
    """
    >>> percent(0.072235), percent(0.000227), percent(0.999931), percent(1)
    ('7.22%', '0.0227%', '99.9931%', '100%')
    """
    if 0.9 < share < 1:
        return f"{100 * share:.{max(1, 1 - math.floor(math.log10(100 * (1 - share))))}f}%"
    return f"{100 * share:.3g}%"


def chance(share: float, bounds: tuple[float, float]) -> str:
    if not share:
        return f"below {percent(bounds[1])}"
    if share == 1:
        return f"above {percent(bounds[0])}"
    return f"{percent(share)} ({percent(bounds[0])} to {percent(bounds[1])})"


def required(level: float) -> str:
    return availability_text(level, 1 - level, 4)


def _between(bounds: tuple[float, float], digits: int = 3) -> str:
    return f"{number(bounds[0], digits)} to {number(bounds[1], digits)}"


def sla(network: Network, found: SLA, credit_unit: str = "") -> list[str]:
    each = period(found.period_hours)
    low, high = map(required, found.promisable_level_bounds)
    sure = "no downtime" if low == "1" else f"{low} to {high}"
    mean = "exact" if found.result.exact else "an estimate"
    rows = [
        ("No outage at all", chance(found.no_outage_probability, found.no_outage_bounds)),
        ("Mean downtime", f"{number(found.mean_downtime)} min ({mean})"),
        (
            f"Promise at {percent(found.risk)} risk",
            f"{required(found.promisable_level)} ({sure})",
        ),
    ]
    if found.expected_credit is not None and found.expected_credit_bounds:
        credit = f"{number(found.expected_credit, 3)}{credit_unit}"
        rows.append(("Expected credit", f"{credit} ({_between(found.expected_credit_bounds)})"))
    lines = [f"{text.direction(network, found.source, found.target)}, in one {each}", ""]
    if found.levels:
        paid = found.expected_credit is not None
        headers = ["Level", ">Allows, min", "Chance of a breach", ">Credit"]
        cells = (
            [
                required(level.level),
                number(level.allowed_minutes),
                chance(level.breach_probability, level.breach_bounds),
                "-" if level.credit is None else f"{level.credit:,.10g}{credit_unit}",
            ][: 3 + paid]
            for level in found.levels
        )
        lines += [*table(headers[: 3 + paid], cells), ""]
    percentiles = (
        [f"{share:g}th", number(minutes, 3), _between(found.downtime_percentile_bounds[share])]
        for share, minutes in found.downtime_percentiles.items()
    )
    spread = f" of spread {found.repair_spread:g}" if found.repair_spread else ""
    return [
        *lines,
        *facts(rows),
        "",
        *table(["Percentile", ">Downtime, min", "Interval"], percentiles),
        "",
        f"Estimates from {found.samples:,} simulated periods (seed {found.seed}), with "
        f"{found.confidence:.0%} confidence intervals.",
        f"Repair times are {found.repair}{spread}.",
        *routing_lines(network, found.result),
    ]


def uncertainty(network: Network, found: Uncertainty, top: int | None) -> list[str]:
    downs = {f"{share}th percentile": down for share, down in found.percentiles.items()}
    downs |= {"Mean": found.mean, "As given": found.result.unavailability}
    rows = ([label, number(u, 3), number(u * MINUTES_PER_YEAR, 3)] for label, u in downs.items())
    lines = [
        f"{text.direction(network, found.source, found.target)}, with uncertain inputs",
        "",
        *table(["", ">Unavailability", ">Downtime, min a year"], rows),
    ]
    if found.level is not None and found.probability_met_bounds:
        met = chance(found.probability_met or 0.0, found.probability_met_bounds)
        lines += ["", f"  The chance that it meets {required(found.level)} is {met}."]
    drivers = [
        [
            each.name,
            each.kind,
            f"{each.elements:,}",
            number(each.error_factor, 3),
            _between((each.low * MINUTES_PER_YEAR, each.high * MINUTES_PER_YEAR)),
            f"{each.share:.1%}",
        ]
        for each in found.drivers[:top]
    ]
    if drivers:
        total = len(found.drivers)
        some = f" ({len(drivers)} of {total:,})" if len(drivers) < total else ""
        headers = ["Input", "Kind", ">Elements", ">Factor", "Min a year", ">Share"]
        lines += [
            "",
            f"What to measure first: each input alone, from its 5th to 95th percentile{some}",
        ]
        lines += table(headers, drivers)
    lines += ["", f"Estimates from {plural(found.samples, 'draw')} (seed {found.seed})."]
    return [*lines, *routing_lines(network, found.result)]


def _life(each: Estimate) -> list[str]:
    low, high = each.mtbf_bounds
    interval = _between((low, high), 4) if each.failures else f"above {number(low)}"
    return [f"{each.failures:,}", number(each.mtbf), interval, number(each.mttr, 3)]


def estimates(found: Estimates, top: int | None) -> list[str]:
    lines = [
        f"{plural(found.tickets, 'ticket')}, {plural(found.outages, 'outage')} in "
        f"{number(found.hours, 6)} h from {found.start:%Y-%m-%d %H:%M} UTC"
    ]
    headers = [">Failures", ">MTBF, h", f"{found.confidence:.0%} interval", ">MTTR, h"]
    single = [each for each in found.estimates.values() if each.kind == "element"]
    if pools := [each for each in found.estimates.values() if each.kind != "element"]:
        rows = (
            [e.name, f"{e.elements:,}", *_life(e), number(e.cuts_per_km_year, 3)] for e in pools
        )
        lines += ["", *table(["Type", ">Elements", *headers, ">Cuts/km/year"], rows)]
    shown = sorted(single, key=lambda each: (-each.failures, -each.downtime_hours))[:top]
    lines += ["", *table(["Element", *headers], ([each.name, *_life(each)] for each in shown))]
    if len(shown) < len(single):
        lines.append(f"  and {len(single) - len(shown):,} more; --top 0 shows all")
    if found.unmatched:
        lines += ["", f"Not in the network: {', '.join(found.unmatched)}."]
    if found.down_together:
        rows = ([*c.elements, str(c.times), number(c.expected, 2)] for c in found.down_together)
        lines += ["", "Down together far more often than by chance, which calls for a risk group"]
        lines += table(["Element", "Element", ">Times", ">By chance"], rows)
    return [*lines, "", "These are estimates, which take each failure rate as constant."]
