"""What differs between two versions of a network, and what that does."""

import functools
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from netrel.analysis.change.books import Version, books_of, with_ties_settled
from netrel.analysis.change.compare_account import excused
from netrel.analysis.change.descriptions import ROUNDING
from netrel.analysis.change.directions import DirectionChanges, Figures
from netrel.analysis.change.matching import Matching
from netrel.analysis.change.new_single_points import new_single_points
from netrel.analysis.change.records import (
    Alteration,
    Change,
    DirectionChange,
    Overload,
    OverloadChance,
    SinglePoint,
)
from netrel.analysis.connection.book import Requirements
from netrel.analysis.notebook_tables import Record
from netrel.analysis.options import Options
from netrel.analysis.question import about_everything, network_of, question, settle
from netrel.analysis.tabular import Tabular
from netrel.analysis.traffic.study import TrafficOptions
from netrel.attributes.own_demands import DEMANDS
from netrel.attributes.routing import Routing, checked
from netrel.errors import InputError, LimitError, argument, warn
from netrel.model.demands import demands_of
from netrel.model.network import Network, Topology

_OWN_COLUMNS = (
    "name",
    "verdict",
    "change_minutes_per_year",
    "exact",
    "required_availability",
    "met_before",
    "met_after",
)


@dataclass(frozen=True)
class Comparison(Record, Tabular):
    """Two versions of a network. Its table is that of the `directions`, the most harmed first.

    `counts` has how many directions have each verdict. Those in `newly_missed` met their
    requirement and now miss it, or have lost an end; for those in `undecided`, bounds leave that
    open. `new_single_points` is None if a limit came first, and `new_overloads` if no demands
    were routed.
    """

    changes: tuple[Change, ...]
    directions: DirectionChanges
    counts: Mapping[str, int] = field(hash=False)
    newly_missed: tuple[DirectionChange, ...]
    undecided: tuple[DirectionChange, ...]
    new_single_points: tuple[SinglePoint, ...] | None
    new_overloads: tuple[Overload, ...] | None = None
    overload: OverloadChance | None = None
    exact: bool = True
    stopped_by: str | None = None
    notes: tuple[str, ...] = ()

    def _table(self) -> tuple[Sequence[str], Iterable[Sequence[Any]]]:
        rows = (
            [
                *each._ends,
                *(getattr(each, name) for name in _OWN_COLUMNS),
                *(result and result.unavailability for result in (each.before, each.after)),
                *(each.change_minutes_per_year_bounds or (None, None)),
            ]
            for each in self.directions
        )
        figures = "unavailability_before", "unavailability_after"
        return [
            "source",
            "target",
            *_OWN_COLUMNS,
            *figures,
            "change_at_least",
            "change_at_most",
        ], rows


@question()
def compare(
    before: Topology,
    after: Topology,
    requirements: Requirements | None = None,
    tolerance: float | None = None,
    *,
    exact: bool = False,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    routing: Routing | None = None,
    demands: Any = None,
    keep_routes: bool = False,
) -> Comparison:
    """What was added, removed or altered, and which directions gained or lost by it.

    Parameters
    ----------
    before, after : networkx.Graph
    requirements : dict, optional
        As for `check`. By default the directions are every pair of subscribers, or else of nodes.
    tolerance, exact, time_limit, memory_limit
        As for `availability`.
    routing : Routing, optional
        For the directions that have none of their own.
    demands : list, dict or Demands, optional
        As for `traffic`. By default those of the networks' files, if they have any.
    keep_routes : bool
        Protected circuits stay on the routes that they had before.

    Returns
    -------
    Comparison
        With bounds, it claims a change only where they prove it.

    Examples
    --------
    >>> import networkx as nx
    >>> ring = nx.Graph()
    >>> nx.add_cycle(ring, "ABCD", availability=0.999)
    >>> opened = ring.copy()
    >>> opened.remove_edge("B", "C")
    >>> found = compare(ring, opened, {("A", "C"): 0.9999})
    >>> found.changes[0].name, round(found.newly_missed[0].change_minutes_per_year)
    ('B--C', 1049)
    """
    options = Options("auto", tolerance, exact, time_limit, memory_limit)
    new = network_of(after, needs_data=False)
    versions = [Version(each, demands) for each in (network_of(before, needs_data=False), new)]
    return compared(
        versions, requirements, checked(routing), keep_routes, TrafficOptions(), options
    )


def compared(
    versions: Sequence[Version],
    requirements: Requirements | None,
    routing: Routing,
    keep_routes: bool,
    study: TrafficOptions,
    options: Options,
) -> Comparison:
    """The account is that of the new version, which must be the first that the question took."""
    about_everything()
    old, new = (version.network for version in versions)
    notes = []
    if requirements is not None or any(map(_has_data, (old, new))):
        for version in versions:
            with version.blamed():
                version.network.require_data()
    else:
        notes.append("No element has failure data, so a direction is either always up or cut.")
    matching = Matching(old, new)
    demands = _demands(versions, study, notes)
    steps, identical = 3 + bool(demands), not matching.changes
    books = books_of(
        versions, matching, requirements, routing, keep_routes, options.for_one_of(steps).budget()
    )
    figures = []
    for done, (version, book) in enumerate(zip(versions, books.books, strict=True)):
        with version.blamed():
            figures.append(Figures(version.network, book, options.for_one_of(steps - done)))
        notes += figures[-1].notes
    stopped_by = figures[0].stopped_by or figures[1].stopped_by
    directions = DirectionChanges(figures, books.places, identical, requirements is not None)
    at_stake = [
        each
        for each in (directions if requirements else ())
        if each.met_before is not False and not each.met_after
        if each.verdict not in ("unchanged", "better") or (each.met_before and each.exact)
    ]
    proven = [bool(each.met_before) and each.met_after is False for each in at_stake]
    budget, points = options.for_one_of(steps - 2).budget(), None
    try:
        points = new_single_points(matching, with_ties_settled(matching, books, budget), budget)
    except LimitError as error:
        stopped_by = stopped_by or (budget.time_limit if budget.expired else budget.memory_limit)
        notes.append(f"New single points of failure are not known. {error}")
    found = Comparison(
        (*matching.changes, *_own_demands_changed(old, new)),
        directions,
        directions.counts,
        tuple(each for each, sure in zip(at_stake, proven, strict=True) if sure),
        tuple(each for each, sure in zip(at_stake, proven, strict=True) if not sure),
        points,
        exact=directions.exact,
        stopped_by=stopped_by,
        notes=tuple(notes),
    )
    if demands:
        found = _with_traffic(found, versions, demands, matching, study, options)
    settle(functools.partial(excused, before=old, book=books.books[0], changes=found.changes))
    return replace(found, notes=tuple(dict.fromkeys(found.notes)))


def _has_data(network: Network) -> bool:
    return any(unit.has_data for e, unit in enumerate(network.units) if e not in network.idle)


def _own_demands_changed(old: Network, new: Network) -> list[Change]:
    """One change for the whole matrix, with an alteration for each demand that differs."""
    found = []
    for network in (old, new):
        traffic: dict[str, list[float]] = defaultdict(list)
        with suppress(InputError):  # it has none, or their fault is reported when they are routed
            own = demands_of(network.graph.graph)
            for *ends, amount in own:
                names = (network.names[end] if own.by_position else str(end) for end in ends)
                traffic[" to ".join(names)].append(amount)
        found.append({name: math.fsum(amounts) for name, amounts in traffic.items()})
    before, after = found
    altered = tuple(
        Alteration(name, before.get(name), after.get(name))
        for name in before | after
        if not math.isclose(before.get(name, 0), after.get(name, 0), rel_tol=ROUNDING)
    )
    if before and after and altered:
        return [Change("altered", "demands", "the file's own", 0, altered)]
    return [Change("added" if after else "removed", "demands", "the file's own")] * bool(altered)


def _demands(versions: Sequence[Version], study: TrafficOptions, notes: list[str]) -> list[Any]:
    """Those of each version, or none. A fault in a file's own does not cost the comparison."""
    found = [version.demands for version in versions]
    is_asked = any(each is not None for each in found) or study != TrafficOptions()
    owning = [at for at, each in enumerate(versions) if each.network.graph.graph.get(DEMANDS)]
    if not is_asked and not owning:
        return []
    if not is_asked and not any("capacity" in each.network.given for each in versions):
        notes.append("No link has a capacity, so the demands were not routed.")
        return []
    for at in (at for at in owning if found[at] is None):
        try:
            found[at] = demands_of(versions[at].network.graph.graph)
        except InputError as error:
            warn(f"The demands of the {('old', 'new')[at]} version were not used. {error}")
    having = [each for each in found if each is not None]
    if len(having) == 1:
        notes.append("Only one version has demands, so they were routed through both.")
    if not having and is_asked:
        raise InputError(f"There are no demands to route. Give {argument('demands')}.")
    return having * 2 if len(having) == 1 else having


def _with_traffic(
    found: Comparison,
    versions: Sequence[Version],
    demands: Sequence[Any],
    matching: Matching,
    study: TrafficOptions,
    options: Options,
) -> Comparison:
    from netrel.analysis.change.new_overloads import new_overloads, overload_chance, traffic_of_both

    before, after = traffic_of_both(versions, demands, matching, study, options)
    identical = not found.changes and (demands[0] is demands[1] or demands[0] == demands[1])
    return replace(
        found,
        new_overloads=new_overloads(matching, before, after),
        overload=overload_chance(before, after, identical),
        stopped_by=found.stopped_by or before.stopped_by or after.stopped_by,
        notes=(*found.notes, *after.notes),
    )
