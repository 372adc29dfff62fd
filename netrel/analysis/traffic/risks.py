"""Add the chances of overload, and of demands being cut off, to the loads."""

import functools
from collections.abc import Iterator
from dataclasses import replace

from numpy import ndarray

from netrel.analysis.options import Options
from netrel.analysis.traffic import bounds
from netrel.analysis.traffic.loads import ends_of
from netrel.analysis.traffic.records import Bounds, DemandRisks, LinkLoad, Traffic, in_minutes
from netrel.analysis.traffic.study import TrafficOptions
from netrel.engine.traffic import rounds, tasks
from netrel.engine.traffic.kernels.states import CUT_OFF, DEGRADED, OVERLOAD
from netrel.engine.traffic.problem import likeliest_first, packed
from netrel.engine.traffic.rounds import Explored
from netrel.errors import argument
from netrel.model.carrying import Carrying
from netrel.model.demands import Matrix


def with_chances(
    found: Traffic,
    carrying: Carrying,
    matrix: Matrix,
    never: ndarray,
    study: TrafficOptions,
    options: Options,
    runner: rounds.Runner,
) -> Traffic:
    causes = carrying.causes()
    order = likeliest_first(listed := [cause.event for cause in causes])
    events = packed(carrying.problem, listed, order)
    tolerance = 0.0 if options.insists else options.tolerance
    explored = rounds.explore(runner, events, tolerance, study.allowed_risk)
    walk, gap = explored.walk, explored.unresolved
    # No link ever carries more than all the traffic.
    safe = found.total_traffic <= carrying.problem.limits
    for event in listed:
        safe[list(event.arcs)] &= found.total_traffic <= event.limit
    overload, cut_off, degraded = (
        _pair(bounds.around(walk.chances[kind], gap)) for kind in (OVERLOAD, CUT_OFF, DEGRADED)
    )
    overload = (0.0, 0.0) if safe.all() else overload
    cut_off, degraded = ((1.0, 1.0),) * 2 if never.any() else (cut_off, degraded)
    links = tuple(_link_chances(found, carrying, explored, safe))
    risks = bounds.of_demands(carrying, matrix, explored, never, options.budget().left)
    _, overloaded, were_cut_off = explored.samples
    return replace(
        found,
        links=links,
        demands=DemandRisks(
            functools.partial(ends_of, carrying.network, matrix), matrix.traffic, *risks
        ),
        failures=tuple(bounds.failures(carrying, [causes[place] for place in order], explored)),
        overload_bounds=overload,
        cut_off_bounds=cut_off,
        degraded_bounds=degraded,
        overload_minutes_per_year_bounds=in_minutes(overload),
        cut_off_minutes_per_year_bounds=in_minutes(cut_off),
        degraded_minutes_per_year_bounds=in_minutes(degraded),
        overload_sampled=None
        if safe.all()
        else bounds.sampled(walk.chances[OVERLOAD], explored, overloaded),
        cut_off_sampled=None
        if never.any()
        else bounds.sampled(walk.chances[CUT_OFF], explored, were_cut_off),
        samples=explored.samples[0],
        exact=not gap,
        unresolved=gap,
        states=walk.states,
        risk_met=None if study.risk is None else overload[1] <= study.allowed_risk,
        stopped_by=explored.stopped_by,
        notes=(*found.notes, *_longer_run(explored)),
    )


def _pair(row: ndarray) -> tuple[float, float]:
    return float(row[0]), float(row[1])


def _link_chances(
    found: Traffic, carrying: Carrying, explored: Explored, safe: ndarray
) -> Iterator[LinkLoad]:
    overloads = bounds.around(explored.walk.overload, explored.unresolved)
    for link, way in zip(found.links, carrying.ways, strict=True):
        overload: Bounds = (0.0, 0.0)
        needed = (0.0, 0.0)
        if way.arc is not None:
            overload = overload if safe[way.arc] else _pair(overloads[way.arc])
            bundle = carrying.bundles.get(way.link)
            most = found.total_traffic * (bundle.count / bundle.needed if bundle else 1)
            low, high = (min(float(each[way.arc]), most) for each in explored.needed)
            needed = low / found.utilisation_limit, high / found.utilisation_limit
        yield replace(
            link,
            overload_bounds=overload,
            overload_minutes_per_year_bounds=in_minutes(overload),
            capacity_needed_bounds=needed,
        )


def _longer_run(found: Explored) -> Iterator[str]:
    wanted = found.wanted
    if found.unresolved <= wanted:
        return
    stopped = f"It stopped at {found.stopped_by}" if found.stopped_by else "It stopped early"
    goal = f"To leave only {wanted:g}" if wanted else "To resolve it all"
    cost = "is out of reach"
    if found.states_needed <= rounds.MOST_STATES:
        seconds = found.states_needed * found.walk.work / found.walk.states * tasks.WORK_COMPILED
        cure = (
            f"raise {argument('time_limit')}"
            if found.stopped_by
            else f"give {argument('tolerance', wanted)}"
        )
        cost = (
            f"would take about {float(f'{found.states_needed:.2g}'):,.0f} states, or "
            f"{float(f'{max(seconds, 1):.1g}'):,.0f} s of one core: {cure}"
        )
    yield f"{stopped}, with a chance of {found.unresolved:.3g} unresolved. {goal} {cost}."
