"""How far the answer moves when its inputs are only known roughly."""

import math
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import ndarray
from scipy.special import ndtri

from netrel import ledger, progress
from netrel.analysis.connection.availability import with_notes
from netrel.analysis.notebook_tables import Record
from netrel.analysis.options import Options
from netrel.analysis.question import (
    began,
    direction_of,
    question,
)
from netrel.analysis.result import Result
from netrel.analysis.risk.uncertain_inputs import Z_95, UncertainInputs
from netrel.analysis.tabular import Tabular
from netrel.analysis.weak_points.importance import importances
from netrel.attributes.levels import allowed_unavailability
from netrel.attributes.quantities import MINUTES_PER_YEAR
from netrel.attributes.routing import ANY_PATH, Routing
from netrel.attributes.values import Quantity, read
from netrel.attributes.vocabulary import AVAILABILITY, Topic
from netrel.engine.budget import Budget
from netrel.engine.replay.many_chances import ManyChances
from netrel.engine.simulation.sampling import CONFIDENCE, proportion_interval, quantile_ranks
from netrel.errors import LimitError
from netrel.model.direction import Direction, End
from netrel.model.network import Topology

PERCENTILES = (5, 50, 95)
_MOST_DRIVERS = 300
# Scores are drawn, and replayed, in blocks of about so many numbers.
_DRAWN, _REPLAYED = 10_000_000, 4_000_000


@dataclass(frozen=True)
class Driver(Record):
    """An input: an equipment type, a default or one element, which so many `elements` rest on.

    `low` and `high` are the unavailability with this input alone at its 5th and 95th percentile.
    `share` is its part of the squared swings of all inputs, on a logarithmic scale.
    """

    name: str
    kind: str
    elements: int
    error_factor: float
    low: float
    high: float
    share: float


@dataclass(frozen=True)
class Uncertainty(Record, Tabular):
    """Estimates of the unavailability from `samples` draws. Bounds hold with the `confidence`.

    Downtimes are in minutes a year. `result` has every input at its given value, the median.
    `probability_met` is the chance that the long-run availability reaches `level`.
    The `drivers` come widest swing first.
    """

    source: Hashable
    target: Hashable
    percentiles: dict[int, float]
    percentile_bounds: dict[int, tuple[float, float]]
    mean: float
    downtime_percentiles: dict[int, float]
    mean_downtime: float
    level: float | None
    probability_met: float | None
    probability_met_bounds: tuple[float, float] | None
    drivers: tuple[Driver, ...]
    samples: int
    seed: int
    result: Result
    exact: bool = False
    confidence: float = CONFIDENCE
    stopped_by: str | None = None
    notes: tuple[str, ...] = ()
    routing: Routing = ANY_PATH

    def _table(self) -> tuple[Sequence[str], Iterable[Sequence[Any]]]:
        return list(Driver.__annotations__), (list(vars(each).values()) for each in self.drivers)


@question(AVAILABILITY | Topic.SPREAD | Topic.TYPES)
def uncertainty(
    graph: Topology,
    source: End,
    target: End,
    error_factor: Quantity = None,
    samples: int = 10_000,
    seed: int = 0,
    *,
    level: Quantity = None,
    time_limit: float | None = None,
    routing: Routing | None = None,
) -> Uncertainty:
    """Estimate the range of the unavailability, and find the inputs that drive it.

    An error factor k makes a failure rate lognormal, with the given value as its median and k
    times that as its 95th percentile. Where there is only an availability, it applies to the odds
    U / A. Elements that take their figure from one type or one default share one draw.

    Parameters
    ----------
    graph, source, target, routing
        As for `availability`. Routes are chosen once, by the given values.
    error_factor : float, optional
        For the inputs that have no `error_factor` of their own. At least 1.
    samples, seed : int
        How many draws, and from what seed.
    level : float or str, optional
        A requirement, as 0.9999, "4 nines" or "53 min" a year.
    time_limit : float, optional
        In seconds. The result then rests on the draws made so far.

    Returns
    -------
    Uncertainty

    Examples
    --------
    >>> import networkx as nx
    >>> line = nx.Graph([("A", "B", {"unavailability": 1e-4})])
    >>> {share: round(u, 5) for share, u in uncertainty(line, "A", "B", 3).percentiles.items()}
    {5: 3e-05, 50: 0.0001, 95: 0.0003}
    """
    options = Options(
        time_limit=time_limit, samples=samples, seed=seed, started=began("uncertainty")
    )
    ledger.used("samples", "seed")
    if error_factor is not None:
        error_factor = float(read("error_factor", error_factor, "The error factor"))
    allowed = None if level is None else allowed_unavailability(level)
    direction = direction_of(graph, source, target, routing)
    direction.choose_routes(options.for_one_of(4).budget())
    solver = options.solver(direction.problem(), len(direction.network.chances))
    guesses = UncertainInputs(direction.network, solver.leaves, error_factor)
    result = with_notes(direction, options.for_one_of(4))
    # If states must be dropped, let it be those that stay unlikely when the inputs are bad.
    bad = guesses.chances(np.full(len(guesses.uncertain), Z_95))
    recording = ManyChances.near(solver, bad, options.for_one_of(3).budget())
    suspects = _suspects(direction, guesses, options.for_one_of(3))
    drivers = _drivers(recording, guesses, suspects, options.for_one_of(2).budget())
    low, high = _draws(recording, guesses, samples, seed, options.budget())
    count, middle = len(low), (low + high) / 2
    ranks = {each: quantile_ranks(each / 100, count) for each in PERCENTILES}
    percentiles = {each: float(middle[at]) for each, (at, _, _) in ranks.items()}
    notes, stopped_by = [*result.notes, *guesses.notes()], None
    if len(drivers) < len(guesses.uncertain):
        notes.append(
            f"All {len(guesses.uncertain):,} inputs were drawn. The drivers are the "
            f"{len(drivers)} whose elements seem most critical, and the shares are among those."
        )
    if count < samples:
        stopped_by = options.budget().time_limit
        notes.append(f"Stopped at {stopped_by} after {count:,} of {samples:,} draws.")
    if any(high[at] > 1.01 * low[at] for at, _, _ in ranks.values()):
        notes.append("The draws could only be bounded here. The intervals allow for that.")
    met, met_bounds = (None, None) if allowed is None else _chance_met(low, high, allowed)
    return Uncertainty(
        direction.source,
        direction.target,
        percentiles,
        {each: (float(low[a]), float(high[b])) for each, (_, a, b) in ranks.items()},
        float(middle.mean()),
        {each: down * MINUTES_PER_YEAR for each, down in percentiles.items()},
        float(middle.mean()) * MINUTES_PER_YEAR,
        None if allowed is None else 1 - allowed,
        met,
        met_bounds,
        drivers,
        count,
        seed,
        result,
        stopped_by=stopped_by,
        notes=tuple(notes),
        routing=direction.routing,
    )


def _replayed(recording: ManyChances, guesses: UncertainInputs, scores: ndarray) -> ndarray:
    return recording.bounds(guesses.chances(scores), scores.shape[1])


def _block(recording: ManyChances) -> int:
    return max(16, _REPLAYED // recording.parts // 2 * 2)  # even, for the two ends of a range


def _draws(
    recording: ManyChances, guesses: UncertainInputs, samples: int, seed: int, budget: Budget
) -> ndarray:
    """Each draw's lower and upper bound, as two sorted rows.

    A Latin hypercube covers each input's range evenly, which steadies the percentiles.
    """
    random, rows = np.random.default_rng(seed), len(guesses.uncertain)
    found, done, scores = [], 0, np.empty((rows, 0))
    while done < samples and not (done and budget.expired):
        if not scores.shape[1]:
            size = min(samples - done, _DRAWN // (rows + 1) + 1)
            strata = random.permuted(np.tile(np.arange(size), (rows, 1)), axis=1)
            scores = ndtri(((strata + random.random(strata.shape)) / size).clip(1e-15, 1 - 1e-15))
        progress.report("Drawing the inputs", done / samples)
        block, scores = np.hsplit(scores, [_block(recording)])
        found.append(_replayed(recording, guesses, block))
        done += block.shape[1]
    return np.sort(np.hstack(found))


def _chance_met(low: ndarray, high: ndarray, allowed: float) -> tuple[float, tuple[float, float]]:
    surely, perhaps = (int(np.count_nonzero(each <= allowed * (1 + 1e-9))) for each in (high, low))
    bounds = proportion_interval(surely, len(low))[0], proportion_interval(perhaps, len(low))[1]
    return (surely + perhaps) / 2 / len(low), bounds


def _suspects(direction: Direction, guesses: UncertainInputs, options: Options) -> ndarray:
    """The inputs that are worth varying one by one."""
    if len(guesses.uncertain) <= _MOST_DRIVERS:
        return np.arange(len(guesses.uncertain))
    network, shares = direction.network, dict(enumerate(e.down for e in direction.network.chances))
    with suppress(LimitError):  # then the elements' own downtime must stand in for their share
        found = importances(direction, options)
        for key, each in found.items():
            pieces = network.names.elements(key)
            shares |= dict.fromkeys(pieces, each.criticality / len(pieces))
    swings = [
        math.log(max(guess.factors)) * sum(shares[element] for element in guess.elements)
        for guess in guesses.uncertain
    ]
    return np.argsort(swings)[: -_MOST_DRIVERS - 1 : -1]


def _drivers(
    recording: ManyChances, guesses: UncertainInputs, rows: ndarray, budget: Budget
) -> tuple[Driver, ...]:
    ends = list[float]()
    for start in range(0, 2 * len(rows), _block(recording)):
        columns = np.arange(start, min(start + _block(recording), 2 * len(rows)))
        scores = np.zeros((len(guesses.uncertain), len(columns)))
        scores[rows[columns // 2], columns - start] = np.where(columns % 2, Z_95, -Z_95)
        ends += _replayed(recording, guesses, scores).mean(axis=0).tolist()
        if budget.expired and len(guesses.uncertain) > _MOST_DRIVERS:  # the likeliest came first
            rows = rows[: len(ends) // 2]
            break
    swings = list(zip(ends[::2], ends[1::2], strict=True))
    squares = [math.log(high / low) ** 2 if low else 0.0 for low, high in swings]
    total, varied = sum(squares) or 1.0, (guesses.uncertain[row] for row in rows)
    drivers = (
        Driver(each.name, each.kind, len(each.elements), max(each.factors), *swing, square / total)
        for each, swing, square in zip(varied, swings, squares, strict=True)
    )
    return tuple(sorted(drivers, key=lambda each: each.low - each.high))
