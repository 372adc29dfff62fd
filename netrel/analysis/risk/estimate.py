"""MTBF and MTTR from a log of outages."""

import datetime
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import networkx as nx
from scipy.special import gammaincinv

from netrel import ledger
from netrel.analysis.risk import alike_elements
from netrel.analysis.risk.fitted_figures import CONFIDENCE, CommonCause, Estimate, Estimates
from netrel.analysis.risk.tickets import Period, Span, down_together, merged
from netrel.attributes.quantities import HOURS_PER_YEAR
from netrel.attributes.records import Outage
from netrel.attributes.vocabulary import LINK
from netrel.errors import InputError, argument, listing, warn
from netrel.model.elements import Elements

_ELEMENT = "element"


def estimate(
    outages: Iterable[Outage],
    start: datetime.date | str,
    end: datetime.date | str,
    graph: nx.Graph | None = None,
    *,
    without_planned: bool = False,
    time_zone: str | None = None,
) -> Estimates:
    """Estimate MTBF and MTTR from the outages in a period.

    With r failures in T hours of service, the MTBF is T / r, with a 90 % chi-squared interval. The
    MTTR is the time down over the repairs that were finished. Overlapping tickets are one outage,
    and one that began before the period is no failure in it.

    Parameters
    ----------
    outages : iterable of Outage
        As `load_outages` gives them.
    start, end : datetime or str
        The period observed. A date alone means its first moment.
    graph : networkx.Graph, optional
        Pools the elements by equipment type and by length, counting those that never failed.
    without_planned : bool
        Leave out planned work.
    time_zone : str, optional
        That of times that name none, as "Europe/Kyiv" or "+02:00". By default UTC.

    Returns
    -------
    Estimates

    Examples
    --------
    >>> log = [Outage("r1", "2026-01-05", hours=5), Outage("r1", "2026-01-20", hours=11)]
    >>> found = estimate(log, "2026-01-01", "2026-02-04").estimates["r1"]
    >>> found.mtbf, [round(end) for end in found.mtbf_bounds], found.mttr
    (400.0, [127, 2251], 8.0)
    """
    if isinstance(outages, str) or not isinstance(outages, Iterable):
        raise InputError("Give the tickets as a list of Outage. netrel.load_outages reads a file.")
    with ledger.kept("estimate", without_planned=without_planned, time_zone=time_zone):
        tickets = [Outage(*each) for each in outages]
        return _estimates(tickets, Period(start, end, time_zone), graph, without_planned)


def _estimates(
    tickets: list[Outage], period: Period, graph: nx.Graph | None, without_planned: bool
) -> Estimates:
    network = None if graph is None else Elements(graph)
    keys = {name: _key(network, name) for name in dict.fromkeys(t.element for t in tickets)}
    filed, notes = _filed(tickets, keys, period, without_planned)
    logged = {key: merged(spans) for key, spans in filed.items()}
    notes += _tidied(filed, logged, period)

    def name_of(key: Any) -> str:
        return network.names.whole(key) if network and isinstance(key, int) else key

    pooled: dict[str, alike_elements.Pool] = {}
    everyone: list[Hashable] = list(logged)
    if network:
        pooled, more = alike_elements.pools(
            network, {key for key in logged if isinstance(key, int)}
        )
        everyone += sorted({e for pool in pooled.values() for e in pool.sizes} - logged.keys())
        notes += more
    found = {
        name: _estimate(name, pool.kind, pool.sizes, logged, period, pool.by_length)
        for name, pool in pooled.items()
    }
    for key in everyone:
        name = name_of(key)
        while name in found:
            name += f" ({_ELEMENT})"
        found[name] = _estimate(name, _ELEMENT, {key: 1.0}, logged, period, False)
    _mind_service(found)
    unmatched = tuple(key for key in keys.values() if network and isinstance(key, str))
    if unmatched:
        warn(
            f"The network has no element called {listing(map(repr, unmatched), 12)}. Each is "
            "estimated by itself, and is in no pool. Mend the names."
        )
    together = tuple(
        CommonCause((name_of(each.first), name_of(each.second)), each.times, each.expected)
        for each in down_together(logged, period)
        if not _modelled(network, each.first, each.second)
    )
    counts = len(tickets), sum(map(len, logged.values()))
    whole = period.start, period.end, period.hours, *counts, unmatched, together, tuple(notes)
    return Estimates(found, *whole, _network=network, _pools=pooled)


def _key(network: Elements | None, name: Hashable) -> int | str:
    """An element's number, or else the name as it stands."""
    if network is None:
        return str(name).strip()
    names = network.names
    known = names.nodes_called(name) or names.others(str(name)) or network.called_below(name)
    if known or names.number(name) is not None:
        return names.lines.whole(names.element(name))[0]
    return str(name).strip()


def _filed(
    tickets: Sequence[Outage], keys: Mapping[Any, Hashable], period: Period, without_planned: bool
) -> tuple[dict[Hashable, list[Span]], list[str]]:
    """The tickets that count, by element, and notes on the others."""
    spans, notes = period.spans(tickets), []
    filed: dict[Hashable, list[Span]] = {key: [] for key in keys.values()}
    for ticket, span in zip(tickets, spans, strict=True):
        if period.holds(span) and not (span.planned and without_planned):
            filed[keys[ticket.element]].append(span)
    if outside := [span.place for span in spans if not period.holds(span)]:
        if len(outside) == len(spans):
            raise InputError(
                f"No ticket falls within the period. Give the {argument('start')} and "
                f"{argument('end')} of this log."
            )
        notes.append(f"Outside the period, and left out: {listing(outside)}.")
    planned = [span.place for span in spans if span.planned and period.holds(span)]
    if planned and without_planned:
        ledger.used("without_planned")
        notes.append(f"Planned work, and left out: {listing(planned)}.")
    elif planned:
        notes.append(
            f"Planned work counts as failures: {listing(planned)}. {argument('without_planned')} "
            "leaves it out."
        )
    return filed, notes


def _tidied(
    filed: Mapping[Hashable, list[Span]], logged: Mapping[Hashable, list[Span]], period: Period
) -> list[str]:
    outages = [span for spans in logged.values() for span in spans]
    firsts = {span.place for span in outages}
    tickets = [span for spans in filed.values() for span in spans]
    for spans in filed.values():
        last = max((span.start for span in spans), default=0.0)
        if stale := [span.place for span in spans if span.end == math.inf and span.start < last]:
            warn(
                f"The open ticket in {stale[0]} hides later ones for its element, which counts as "
                "down from then on. If it was never closed by mistake, give it an end."
            )
    kinds = {
        "Part of an earlier ticket's outage": [s for s in tickets if s.place not in firsts],
        "Begun before the period, so time down but no failure": [s for s in outages if s.start < 0],
        "Still open at the period's end, so time down but no finished repair": [
            span for span in outages if span.end > period.hours
        ],
    }
    return [f"{says}: {listing(s.place for s in spans)}." for says, spans in kinds.items() if spans]


def _estimate(
    name: str,
    kind: str,
    sizes: Mapping[Any, float],
    logged: Mapping[Hashable, list[Span]],
    period: Period,
    by_length: bool,
) -> Estimate:
    spans = [span for key in sizes for span in logged.get(key, ())]
    up = {key: period.hours - sum(map(period.within, logged.get(key, ()))) for key in sizes}
    service, down = max(sum(up.values()), 0.0), float(sum(map(period.within, spans)))
    failures = sum(span.start >= 0 for span in spans)
    repairs = sum(span.end <= period.hours for span in spans)
    # Half a chi-squared quantile with 2r degrees of freedom is that of a gamma law of shape r.
    most = float(gammaincinv(failures + 1, (1 + CONFIDENCE) / 2))
    fewest = float(gammaincinv(failures, (1 - CONFIDENCE) / 2)) if failures else 0.0
    km_years = sum(sizes[key] * up[key] for key in sizes) / HOURS_PER_YEAR if by_length else None
    return Estimate(
        name,
        kind,
        len(sizes),
        failures,
        service,
        down,
        service / failures if failures and service else None,
        (service / most, service / fewest if fewest else math.inf),
        down / repairs if repairs else None,
        most / (failures or math.log(2)),
        km_years,
        failures / km_years if km_years and failures else None,
    )


def _mind_service(found: Mapping[str, Estimate]) -> None:
    if never_up := [name for name, each in found.items() if not each.service_hours]:
        fault = (
            f"The period has no service time for {listing(never_up)}: tickets cover all of it. "
            "Give open tickets their ends, or give a longer period."
        )
        if len(never_up) == len(found):
            raise InputError(fault)
        warn(fault)


def _modelled(network: Elements | None, first: Any, second: Any) -> bool:
    """Whether the network already takes the two down together."""
    if network is None or not (isinstance(first, int) and isinstance(second, int)):
        return False

    def causes(element: int) -> set[Hashable]:
        own = network.own[element]
        values = network.catalogue.rows.get(own.get("equipment", ""), {}) | own
        named = (name.strip() for name in values.get("risk_groups", "").split(";"))
        found = {element, *(network.group_numbers.get(name, name) for name in named if name)}
        with suppress(InputError):  # a log may come before the catalogue and the groups do
            found |= network.causes(element)
        return found

    node, link = sorted((first, second))
    at_its_end = network.role(link) == LINK and node in network.ends_of(link)[:2]
    return at_its_end or not causes(first).isdisjoint(causes(second))
