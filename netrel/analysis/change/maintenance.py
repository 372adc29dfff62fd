"""Can these works go ahead together?"""

import functools
import math
import operator
from collections.abc import Iterable, Sequence
from datetime import UTC
from typing import Any

from netrel import ledger
from netrel.analysis.change.clashes import Clashes
from netrel.analysis.change.effects import Effects, Figures
from netrel.analysis.change.overloads import Overload, overloads
from netrel.analysis.change.periods import Clash, Directions, Move, Period, PlannedWork
from netrel.analysis.change.periods import Maintenance as Maintenance
from netrel.analysis.change.singly import Singly
from netrel.analysis.change.swept import Swept, suits_a_sweep
from netrel.analysis.change.works import Calendar, Down, Span, keys_of, taken_down, works_of
from netrel.analysis.connection.book import Book, EveryPair, Requirements, book_of
from netrel.analysis.options import Options
from netrel.analysis.question import began, network_of, question
from netrel.analysis.traffic.study import TrafficOptions
from netrel.attributes.dates import zone_named
from netrel.attributes.routing import Routing
from netrel.attributes.values import Quantity
from netrel.attributes.windows import TimeZone, as_windows
from netrel.errors import InputError, LimitError, argument, plural, warn
from netrel.model.network import Network, Topology

_MOST_ROUTE_NOTES = 5


@question()
def maintenance(
    graph: Topology,
    windows: Iterable[Any],
    requirements: Requirements | None = None,
    *,
    tolerance: float | None = None,
    exact: bool = False,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    routing: Routing | None = None,
    time_zone: TimeZone = None,
    demands: Any = None,
    max_utilisation: Quantity = 1,
    growth: Quantity = 1,
    both_ways: bool = False,
    metric: str | None = None,
) -> Maintenance:
    """What planned work cuts or leaves unprotected, and which windows clash.

    During a period the rest of the network fails as it always does. Lit circuits keep the routes
    that they have with no work under way.

    Parameters
    ----------
    graph : networkx.Graph
    windows : list
        `(element, start, end)` for each, or what `load_windows` gives. An element goes by any name
        that `what_if` takes, or by its `circuit_id`.
    requirements : dict, optional
        As for `check`. By default every pair of subscribers, or of nodes if none is marked.
    tolerance, exact, time_limit, memory_limit
        As for `availability`.
    routing : Routing, optional
        For the directions that have none of their own.
    time_zone : str or datetime.tzinfo, optional
        Of times that name none, and of the plot. By default UTC.
    demands, max_utilisation, growth, both_ways, metric
        As for `traffic`. With demands, given or the file's own, each period has its overloads.

    Returns
    -------
    Maintenance

    Examples
    --------
    >>> import networkx as nx
    >>> ring = nx.Graph()
    >>> nx.add_cycle(ring, "ABCD", availability=0.999)
    >>> windows = [
    ...     ("A--B", "2027-03-02 01:00", "2027-03-02 05:00"),
    ...     ("C--D", "2027-03-02 04:00", "2027-03-02 07:00"),
    ... ]
    >>> found = maintenance(ring, windows, {("A", "C"): 0.9999})
    >>> len(found.periods), round(found.expected_downtime_minutes, 1)
    (3, 60.6)
    >>> move = found.clashes[0].clash.move
    >>> print(move.window.name, move.start)
    C--D 2027-03-02 05:00:00+00:00
    """
    study = TrafficOptions(max_utilisation, growth, both_ways, metric)
    started = began("maintenance")
    options = Options("auto", tolerance, exact, time_limit, memory_limit, started=started)
    network = network_of(graph)
    book = book_of(network, requirements, routing)
    return maintenance_of(network, windows, book, options, time_zone, demands, study)


def maintenance_of(
    network: Network,
    windows: Iterable[Any],
    book: Book,
    options: Options,
    time_zone: TimeZone,
    demands: Any,
    study: TrafficOptions,
) -> Maintenance:
    downs = taken_down(network)
    works, unmatched = works_of(network, as_windows(windows, time_zone), downs)
    ledger.used("time_zone")
    method = Swept if suits_a_sweep(network, book) else Singly
    calendar, effects = Calendar(works), method(network, book, downs, options)
    spans = calendar.periods()
    cases = [calendar.down(each[0].works) for each in spans]
    # Clashes come first, since they are what must be known within any time limit.
    for down in (Down(), *cases):
        effects.cut(down)
    recorder = _Recorder(calendar, effects)
    moves = [recorder.move(each) for each in spans]
    loads = _overloads(network, demands, study, cases, effects)
    figures = effects.solved(cases)
    periods = tuple(
        recorder.period(each, figures[down], loads.get(down), move)
        for each, down, move in zip(spans, cases, moves, strict=True)
    )
    low, high = (math.fsum(p.expected_downtime_bounds[end] for p in periods) for end in (0, 1))
    minutes = sum((each.end - each.start).total_seconds() for each in periods) / 60
    usual = figures[Down()]
    return Maintenance(
        periods=periods,
        clashes=tuple(each for each in periods if each.clash),
        expected_downtime_minutes=math.fsum(each.expected_downtime_minutes for each in periods),
        exact=all(each.exact for each in periods) and (usual.low is usual.high or not periods),
        expected_downtime_bounds=(low, high),
        usual_downtime_minutes=usual.value.sum().item() * minutes,
        direction_count=len(effects),
        windows=recorder.windows,
        unmatched=tuple(unmatched),
        stopped_by=effects.stopped_by,
        notes=_notes(book, effects, periods, loads.get(Down(), ())),
        _name_of=network.names.of_key,
        _zone=zone_named(time_zone) if isinstance(time_zone, str) else time_zone or UTC,
    )


def _overloads(
    network: Network, demands: Any, study: TrafficOptions, cases: Sequence[Down], effects: Effects
) -> dict[Down, tuple[Overload, ...]]:
    from netrel.analysis.planning.report_traffic import has_demands

    if demands is None and not has_demands(network):
        return {}
    budget = effects.options.for_one_of(2).budget()
    try:
        found = overloads(network, demands, study, cases, budget)
    except InputError as error:
        if demands is not None:
            raise
        warn(f"The file's own demands are not used: {error}")
        return {}
    if not found.keys() >= set(cases):
        effects.stopped_by = budget.time_limit
    return found


class _Recorder:
    def __init__(self, calendar: Calendar, effects: Effects) -> None:
        self._calendar, self._effects = calendar, effects
        self._clashes = Clashes(calendar, effects)
        self._keys = functools.cache(functools.partial(keys_of, effects.network))
        self.windows = tuple(
            PlannedWork(*work[:3], self._keys(work.out)) for work in calendar.works
        )
        self._at_fault = {s: self._clashes.at_fault(frozenset(s.works)) for s in calendar.spans}

    def _guilty(self, spans: Sequence[Span]) -> list[int]:
        return sorted(set[int]().union(*(self._at_fault[span] for span in spans)))

    def move(self, spans: Sequence[Span]) -> Move | None:
        """One that ends the clash goes before a nearer one that does not."""
        clashes, guilty = self._clashes, self._guilty(spans)
        if not guilty:
            return None
        try:
            enough = [
                work
                for work in guilty
                if not any(clashes.directions(set(span.works) - {work}) for span in spans)
            ]
            work = min(enough or guilty, key=lambda w: (abs(s := clashes.shift(w)), -s))
        except LimitError:
            self._effects.stopped_by = self._effects.budget.time_limit
            return None
        window, shift = self.windows[work], clashes.shift(work)
        return Move(window, window.start + shift, window.end + shift, bool(enough))

    def period(
        self,
        spans: Sequence[Span],
        figures: Figures,
        overloaded: tuple[Overload, ...] | None,
        move: Move | None,
    ) -> Period:
        effects, start, end = self._effects, spans[0].start, spans[-1].end
        minutes, works = (end - start).total_seconds() / 60, spans[0].works
        cut = effects.cut(self._calendar.down(works))
        directions = functools.partial(Directions, effects, figures, cut, minutes)
        clash = None
        if guilty := self._guilty(spans):
            clashing = (self._clashes.directions(span.works) for span in spans)
            windows = tuple(self.windows[work] for work in guilty)
            clash = Clash(windows, directions(functools.reduce(operator.or_, clashing)), move)
        value, low, high = (row.sum().item() * minutes for row in figures[:3])
        return Period(
            start=start,
            end=end,
            out=self._keys(self._calendar.out(works)),
            windows=tuple(self.windows[w] for w in sorted({w for s in spans for w in s.works})),
            expected_downtime_minutes=value,
            exact=figures.low is figures.high,
            expected_downtime_bounds=(low, high),
            solved=not figures.unsolved,
            directions=directions(None),
            down=directions(cut & ~effects.cut(Down())),
            unprotected=directions(figures.unprotected),
            overloaded=overloaded,
            clash=clash,
        )


def _notes(
    book: Book, effects: Effects, periods: Sequence[Period], overloaded: Sequence[Overload]
) -> tuple[str, ...]:
    notes = list(effects.notes)[:_MOST_ROUTE_NOTES]
    if more := len(effects.notes) - len(notes):
        notes.append(f"There are {more:,} more notes on routes, which `netrel check` shows.")
    routings = (
        [book.routing] if isinstance(book, EveryPair) else [w.direction.routing for w in book]
    )
    if any(each.protection for each in routings):
        notes.append(
            "A circuit with a protection is taken to lie on its best routes, as `analyze` shows "
            "them. Others may be as good, so give the routes if you know them."
        )
    if isinstance(book, EveryPair):
        notes += effects.network.left_out(book.left_out)
    if always := effects.cut(Down()).bit_count():
        notes.append(
            f"Even with no work there is no service for {plural(always, 'direction')}. That counts "
            "in the downtime, but not as cut by the work."
        )
    if overloaded:
        notes.append(f"Even with no work, the traffic overloads {plural(len(overloaded), 'link')}.")
    if effects.stopped_by:
        unsolved = sum(not each.solved for each in periods)
        left = f", with {plural(unsolved, 'period')} not solved" if unsolved else ""
        notes.append(
            f"Stopped at {effects.stopped_by}{left}. Every clash and all that is down was found. "
            f"For the rest, raise the limit or give a {argument('tolerance')}."
        )
    return tuple(notes)
