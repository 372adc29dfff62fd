"""Failures by relative operating time (Sakovich, Krykhovetskyi and Kuryata, 2023).

Every failure of any unit counts as an outage, and a unit fails only while it is in use.
"""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

from netrel.analysis.connection.availability import compute
from netrel.analysis.connection.routed import no_path_note
from netrel.analysis.notebook_tables import Record
from netrel.analysis.options import Options
from netrel.analysis.question import (
    direction_of,
    question,
)
from netrel.analysis.result import Result, below_one
from netrel.attributes.levels import allowed_unavailability
from netrel.attributes.quantities import HOURS_PER_YEAR
from netrel.attributes.values import Quantity
from netrel.attributes.vocabulary import AVAILABILITY, Topic
from netrel.engine.circuit import NEVER
from netrel.engine.solver import Solver
from netrel.errors import InputError
from netrel.model.direction import Direction, End
from netrel.model.network import Network, Topology


@dataclass(frozen=True)
class EquipmentLoad:
    """One row of the paper's tables: the units of one type, or one element that has no type."""

    name: str
    units: int
    mtbf: float
    mttr: float
    duty: float
    continuous_failures_per_year: float
    failures_per_year: float
    repair_hours_per_year: float


@dataclass(frozen=True)
class Figures(Record):
    """The paper's estimates, which take one failure at a time.

    `all_units_up` is the product over the units: unlike `availability`, a true lower bound.
    """

    failures_per_year: float
    mtbf: float
    mttr: float
    availability: float
    unavailability: float
    all_units_up: float
    any_unit_down: float


@dataclass(frozen=True)
class Assessment(Record):
    """Each part is None if no value was required for it. `redundancy_for` names equipment."""

    met: bool
    continuous_met: bool | None
    duty_cycle_met: bool | None
    connectivity_met: bool | None
    redundancy_for: str | None


@dataclass(frozen=True)
class Duty(Record):
    """`continuous` takes every duty as 1; `structural` is the true value.

    `fails_most` is the equipment that fails most often in continuous use.
    """

    source: Hashable
    target: Hashable
    equipment: tuple[EquipmentLoad, ...]
    continuous: Figures
    duty_cycle: Figures
    structural: Result
    fails_most: str
    fails_most_with_duty: str
    most_repair_time: str
    as_published: bool
    assessment: Assessment | None


@question(AVAILABILITY | Topic.DUTY | Topic.TYPES)
def duty(
    graph: Topology,
    source: End,
    target: End,
    *,
    as_published: bool = False,
    required_availability: Quantity = None,
    required_connectivity: Quantity = None,
) -> Duty:
    """Failure and repair figures of a direction's equipment, weighted by its time in use.

    The method is that of Sakovich, Krykhovetskyi and Kuryata (2023).

    Parameters
    ----------
    graph, source, target
        As for `availability`. The equipment on any route of the direction counts.
    as_published : bool
        Weight the continuous repair time by the number of units twice, as the paper does.
    required_availability, required_connectivity : float or str, optional
        Written as for `check`. They add the paper's assessment.

    Returns
    -------
    Duty

    Examples
    --------
    >>> import netrel
    >>> found = duty(netrel.load(netrel.example("direction")), "A", "B")
    >>> round(found.duty_cycle.failures_per_year, 5), found.fails_most
    (28.13404, 'telephone')
    """
    direction = direction_of(graph, source, target)
    rows = _rows(direction.network, _serving(direction))
    if not any(row.continuous_failures_per_year for row in rows):
        raise InputError(
            "Nothing that serves this direction can fail. Give its equipment mtbf and mttr."
        )
    continuous = _figures(rows, with_duty=False, as_published=as_published)
    duty_cycle = _figures(rows, with_duty=True)
    structural = compute(direction, Options())
    most_repair = _most(rows, "repair_hours_per_year")
    assessment = None
    if required_availability is not None or required_connectivity is not None:
        coefficient = [
            _meets(max(each.unavailability, each.any_unit_down), required_availability)
            for each in (continuous, duty_cycle)
        ]
        connectivity = _meets(structural.unavailability_bounds[1], required_connectivity)
        # The bound failing settles nothing: the figure with duty is the refined one.
        met = coefficient != [False, False] and connectivity is not False
        assessment = Assessment(
            met, coefficient[0], coefficient[1], connectivity, None if met else most_repair
        )
    return Duty(
        direction.source,
        direction.target,
        tuple(rows),
        continuous,
        duty_cycle,
        structural,
        _most(rows, "continuous_failures_per_year"),
        _most(rows, "failures_per_year"),
        most_repair,
        as_published,
        assessment,
    )


def _meets(unavailability: float, required: Quantity) -> bool | None:
    return (
        None
        if required is None
        else unavailability <= allowed_unavailability(required) * (1 + 1e-12)
    )


def _serving(direction: Direction) -> list[int]:
    """With every element taken as fallible, the reductions drop just what is on no route."""
    network = direction.network
    solver = Solver(direction.problem(range(len(network.keys))), len(network.keys))
    if NEVER in solver.factors:
        raise InputError(f"{no_path_note(direction)} Choose two nodes that are joined.")
    return [element for element in solver.leaves if element in network.failing]


def _rows(network: Network, elements: Iterable[int]) -> list[EquipmentLoad]:
    units: Counter[tuple[str, float, float, float]] = Counter()
    for element in elements:
        for (unit, share), number in network.rated_units(element, "Relative operating time"):
            assert unit.own is not None
            if unit.own.rate:
                units[
                    unit.equipment or network.names[element], unit.own.rate, unit.own.mttr, share
                ] += number
    rows = []
    for (name, rate, mttr, share), number in units.items():
        failures = number * rate * HOURS_PER_YEAR
        in_use = failures * share
        rows.append(
            EquipmentLoad(name, number, 1 / rate, mttr, share, failures, in_use, in_use * mttr)
        )
    return rows


def _most(rows: Sequence[EquipmentLoad], figure: str) -> str:
    """A type has a row for each of its duties, and they add up."""
    totals: dict[str, float] = {}
    for row in rows:
        totals[row.name] = totals.get(row.name, 0.0) + getattr(row, figure)
    return max(totals, key=totals.__getitem__)


def _figures(rows: Sequence[EquipmentLoad], with_duty: bool, as_published: bool = False) -> Figures:
    counts = [r.failures_per_year if with_duty else r.continuous_failures_per_year for r in rows]
    failures = sum(counts)
    if not failures:
        return Figures(0.0, math.inf, 0.0, 1.0, 0.0, 1.0, 0.0)
    repair = exposure = 0.0
    for count, row in zip(counts, rows, strict=True):
        repair += count * row.mttr * (row.units if as_published else 1)
        exposure += row.units * math.log1p(count / row.units * row.mttr / HOURS_PER_YEAR)
    mtbf, mttr = HOURS_PER_YEAR / failures, repair / failures
    down, any_down = mttr / (mtbf + mttr), -math.expm1(-exposure)
    up, all_up = below_one(mtbf / (mtbf + mttr), down), below_one(math.exp(-exposure), any_down)
    return Figures(failures, mtbf, mttr, up, down, all_up, any_down)
