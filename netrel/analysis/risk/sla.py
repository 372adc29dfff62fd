"""The chance that a period's downtime breaches a service level."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from netrel import ledger
from netrel.analysis.connection.availability import with_notes
from netrel.analysis.notebook_tables import Record
from netrel.analysis.options import Options
from netrel.analysis.question import (
    began,
    direction_of,
    question,
)
from netrel.analysis.result import Result
from netrel.analysis.risk.downtimes import Tally, simulated
from netrel.analysis.tabular import Tabular
from netrel.attributes.levels import allowed_unavailability, period_hours
from netrel.attributes.routing import ANY_PATH, Routing
from netrel.engine.simulation.periods import LAWS
from netrel.engine.simulation.sampling import CONFIDENCE, proportion_interval
from netrel.errors import InputError, argument, suggestion, warn
from netrel.model.direction import Direction, End
from netrel.model.network import Topology

Level = float | str
PERCENTILES = (50, 90, 95, 99, 99.9)
# By default, a chance of RAREST or more is found to this relative PRECISION.
RAREST, PRECISION = 1e-4, 0.05
DEFAULT_SECONDS = 60.0
# The percentiles deserve this many periods or batches, even if the breaches are known sooner.
_FEWEST_PERIODS, _FEWEST_BATCHES = 200_000, 20


@dataclass(frozen=True)
class Breach(Record):
    """One level, the minutes that it allows in a period, and the chance of more than that."""

    level: float
    allowed_minutes: float
    breach_probability: float
    breach_bounds: tuple[float, float]
    credit: float | None = None


@dataclass(frozen=True)
class SLA(Record, Tabular):
    """Estimates from so many simulated periods (`samples`). Bounds hold with the `confidence`.

    `breach_probability` is that of the first of the `levels`. Downtimes are in minutes a period.
    `promisable_level` is the highest that is breached with a chance of at most `risk`.
    `result` is the long-run availability, from which `mean_downtime` comes without sampling.
    `exceedance` pairs downtimes with the chance of a longer one.
    """

    source: Hashable
    target: Hashable
    period_hours: float
    breach_probability: float | None
    breach_bounds: tuple[float, float] | None
    levels: tuple[Breach, ...]
    no_outage_probability: float
    no_outage_bounds: tuple[float, float]
    downtime_percentiles: dict[float, float]
    downtime_percentile_bounds: dict[float, tuple[float, float]]
    mean_downtime: float
    simulated_mean_downtime: float
    expected_credit: float | None
    expected_credit_bounds: tuple[float, float] | None
    risk: float
    promisable_level: float
    promisable_level_bounds: tuple[float, float]
    repair: str
    repair_spread: float | None
    samples: int
    seed: int
    result: Result
    exceedance: tuple[tuple[float, float], ...] = field(repr=False)
    exact: bool = False
    confidence: float = CONFIDENCE
    stopped_by: str | None = None
    notes: tuple[str, ...] = ()
    routing: Routing = ANY_PATH

    def _table(self) -> tuple[Sequence[str], Iterable[Sequence[Any]]]:
        return ["downtime_minutes", "estimated_probability_of_more"], self.exceedance


@question()
def sla(
    graph: Topology,
    source: End,
    target: End,
    level: Level | Sequence[Level] | None = None,
    period: float | str = "month",
    *,
    credits: Mapping[Any, float] | None = None,
    risk: float = 0.05,
    repair: str = "exponential",
    repair_spread: float | None = None,
    samples: int | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    routing: Routing | None = None,
) -> SLA:
    """Estimate the chance that a period's downtime breaches a service level.

    Every copy and part of every element fails at its own constant rate and is repaired at once.
    A period starts in the steady state, and breaches level A when it is down for more than
    (1 - A) times its length.

    Parameters
    ----------
    graph, source, target, routing
        As for `availability`. Each element that matters needs an MTBF and an MTTR.
    level : float, str or list, optional
        As 0.9999, "99.99 %", "4 nines", or "5 min" in the period. A list gives several.
    period : str or float
        "month" (730 h), "quarter", "year", a duration such as "30 days", or hours.
    credits : dict, optional
        What is owed for the breach of each level. A period pays the highest that it has earned.
    risk : float
        The chance of a breach at which `promisable_level` is found.
    repair : {"exponential", "fixed", "lognormal"}
        The law of repair times, whose mean is each MTTR.
    repair_spread : float, optional
        For "lognormal": the standard deviation over the mean.
    samples : int, optional
        The periods to simulate. By default, until each chance of 1e-4 or more is known to 5 %.
    seed : int
        The same seed gives the same result, unless the time limit is reached.
    time_limit : float, optional
        In seconds; 60 unless `samples` is given.

    Returns
    -------
    SLA

    Examples
    --------
    >>> import networkx as nx
    >>> line = nx.Graph([("A", "B", {"mtbf": 8748, "mttr": 12})])
    >>> round(sla(line, "A", "B", 0.998, "month").breach_probability, 2)
    0.07
    """
    direction, hours = direction_of(graph, source, target, routing), period_hours(period)
    owed = _levels(level, credits, hours)
    _check(risk, repair, repair_spread)
    Options(samples=1 if samples is None else samples, seed=seed, time_limit=time_limit)
    ledger.used("samples", "seed")
    seconds = time_limit or (None if samples else DEFAULT_SECONDS)
    options = Options(time_limit=seconds, started=began("sla"))
    budget = options.budget()
    direction.choose_routes(budget.until(budget.left / 6))
    batches = simulated(direction, hours, repair, repair_spread or 0.0, seed)
    result = with_notes(direction, options.for_one_of(6))
    tally = Tally([allowed * hours for allowed in owed])
    finished = tally.run(
        batches,
        samples or math.inf,
        budget,
        lambda: not samples and _has_enough(tally, risk),
    )
    notes, stopped_by = result.notes, None
    if not finished and (samples or not _is_precise(tally, risk)):
        stopped_by = budget.time_limit
        goal = f"{samples:,} periods were run" if samples else "each chance was known to 5 %"
        notes += (f"Stopped at {stopped_by} before {goal}. The intervals still hold.",)
    figures = _figures(direction, tally, owed, hours, risk)
    return SLA(
        **figures,
        mean_downtime=60 * hours * result.unavailability,
        repair=repair,
        repair_spread=repair_spread,
        seed=seed,
        result=result,
        stopped_by=stopped_by,
        notes=notes,
    )


def _levels(
    level: Any, credits: Mapping[Any, float] | None, hours: float
) -> dict[float, float | None]:
    """Each allowed unavailability, with its credit."""
    given = [] if level is None else list(level) if isinstance(level, list | tuple) else [level]
    owed: dict[float, float | None] = dict.fromkeys(allowed_unavailability(g, hours) for g in given)
    if not isinstance(credits, Mapping | None):
        raise InputError("Give the credits as a mapping, as in {0.9999: 10, 0.999: 25}.")
    for each, credit in (credits or {}).items():
        allowed = allowed_unavailability(each, hours)
        if not isinstance(credit, int | float) or not 0 <= credit < math.inf:
            raise InputError(f"The credit for {each} is {credit!r}. Give a number of 0 or more.")
        if owed.get(allowed) not in (None, credit):
            raise InputError(f"The level {each} has two credits. Keep one.")
        owed[allowed] = float(credit)
    highest = 0.0
    for allowed, amount in sorted(owed.items()):
        if amount and amount <= highest:
            warn(
                f"The credit for {1 - allowed:.12g} had no effect: a period pays only the highest "
                "credit that it has earned, and a stricter level has one as high."
            )
        highest = max(highest, amount or 0.0)
    return owed


def _check(risk: float, repair: str, spread: float | None) -> None:
    if not 0 < risk < 1:
        raise InputError(f"The risk is {risk}. Give a chance between 0 and 1, such as 0.05.")
    if repair not in LAWS:
        raise InputError(f"There is no law of repair {repair!r}. {suggestion(repair, LAWS)}")
    if repair == "lognormal" and not (spread is not None and 0 < spread <= 100):
        raise InputError(
            f"Lognormal repairs need {argument('repair_spread')}: their standard deviation over "
            "their mean, above 0 and at most 100. Exponential ones have 1."
        )
    if repair != "lognormal" and spread is not None:
        raise InputError(
            f"The {repair} law has no spread to set. Add {argument('repair', 'lognormal')}."
        )


def _is_precise(tally: Tally, risk: float) -> bool:
    for hits in (*tally.breaches, round(max(risk, RAREST) * tally.periods)):
        low, high = proportion_interval(hits, tally.periods)
        share = hits / tally.periods
        if high >= RAREST and max(high - share, share - low) > PRECISION * share:
            return False
    return True


def _has_enough(tally: Tally, risk: float) -> bool:
    many = tally.periods >= _FEWEST_PERIODS or tally.batches >= _FEWEST_BATCHES
    return many and _is_precise(tally, risk)


def _figures(
    direction: Direction, tally: Tally, owed: dict[float, float | None], hours: float, risk: float
) -> dict[str, Any]:
    count = tally.periods
    levels = tuple(
        Breach(1 - allowed, 60 * hours * allowed, hits / count, proportion_interval(hits, count), c)
        for (allowed, c), hits in zip(owed.items(), tally.breaches, strict=True)
    )
    quantiles = {each: tally.quantile(each / 100) for each in PERCENTILES}
    promised, shortest, longest = tally.quantile(1 - risk)
    if count * risk < -math.log((1 - CONFIDENCE) / 2):  # too few periods to see so rare a breach
        longest = hours
    credit, credit_bounds = _expected_credit(levels, count)
    return {
        "source": direction.source,
        "target": direction.target,
        "routing": direction.routing,
        "period_hours": hours,
        "breach_probability": levels[0].breach_probability if levels else None,
        "breach_bounds": levels[0].breach_bounds if levels else None,
        "levels": levels,
        "no_outage_probability": 1 - tally.outages / count,
        "no_outage_bounds": proportion_interval(count - tally.outages, count),
        "downtime_percentiles": {each: 60 * q[0] for each, q in quantiles.items()},
        "downtime_percentile_bounds": {p: (60 * q[1], 60 * q[2]) for p, q in quantiles.items()},
        "simulated_mean_downtime": 60 * tally.hours / count,
        "expected_credit": credit,
        "expected_credit_bounds": credit_bounds,
        "risk": risk,
        "promisable_level": 1 - promised / hours,
        "promisable_level_bounds": (1 - longest / hours, 1 - shortest / hours),
        "samples": count,
        "exceedance": tuple((60 * down, share) for down, share in tally.exceedance()),
    }


def _expected_credit(
    levels: Sequence[Breach], count: int
) -> tuple[float | None, tuple[float, float] | None]:
    """Each looser level that is breached adds what its credit exceeds the stricter ones' by."""
    if all(each.credit is None for each in levels):
        return None, None
    mean = low = high = paid = 0.0
    for each in sorted(levels, key=lambda each: each.allowed_minutes):
        more = max((each.credit or 0.0) - paid, 0.0)
        paid += more
        mean += more * each.breach_probability
        low, high = low + more * each.breach_bounds[0], high + more * each.breach_bounds[1]
    return mean, (low, high)
