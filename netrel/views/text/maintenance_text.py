"""Planned work as text: the clashes first, and then the periods."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from netrel.analysis.change.periods import DirectionInPeriod, Maintenance, Move, Period
from netrel.errors import listing
from netrel.views.text import facts, number, plural, share, table

_NAMED = 3


def verdict(found: Maintenance) -> str:
    count = len(found.clashes)
    clashes = {0: "No clash", 1: "1 clash"}.get(count, f"{count:,} clashes")
    return f"{clashes} among {plural(len(found.windows), 'window')}"


def maintenance(found: Maintenance, top: int | None) -> Iterator[str]:
    if not found.periods:
        yield "No work on this network is planned."
        yield from _unmatched(found)
        return
    yield f"{verdict(found)}, for {plural(found.direction_count, 'direction')}."
    yield f"Times are in {found._zone}."
    yield from _unmatched(found)
    for period in found.clashes[:top]:
        yield from ("", f"Clash: {_span(found, period.start, period.end)}")
        yield from facts(_clash(found, period))
    if more := len(found.clashes) - len(found.clashes[:top]):
        yield from ("", f"And {more:,} more. --top 0 shows all.")
    worst = sorted(found.periods, key=_harm, reverse=True)[:top]
    some = f"The worst {len(worst)} of " if len(worst) < len(found.periods) else ""
    yield from ("", f"{some}{plural(len(found.periods), 'period')}:")
    yield from _periods(found, sorted(worst, key=lambda period: period.start))
    total = f"{_minutes(found)} min"
    if not found.exact:
        low, high = map(number, found.expected_downtime_bounds)
        total += f" (an estimate, proven between {low} and {high})"
    usual = f"{'' if found.exact else 'about '}{number(found.usual_downtime_minutes)} min"
    yield from ("", f"Expected downtime, summed over the directions: {total}.")
    yield f"With no work, the same hours would cost {usual}."


def _harm(period: Period) -> tuple[bool, bool, bool, float]:
    signs = bool(period.clash), bool(period.down), bool(period.overloaded)
    return *signs, period.expected_downtime_minutes


def _unmatched(found: Maintenance) -> Iterator[str]:
    if names := dict.fromkeys(str(window.element) for window in found.unmatched):
        yield f"Not counted, since nothing in the network matches: {listing(names)}."


def _minutes(found: Maintenance | Period) -> str:
    return f"{'' if found.exact else '~'}{number(found.expected_downtime_minutes)}"


def _span(found: Maintenance, start: datetime, end: datetime) -> str:
    start, end = (each.astimezone(found._zone) for each in (start, end))
    clock = "%H:%M:%S" if start.second or end.second else "%H:%M"
    # An hour that the clocks repeat needs its offset too.
    if len({each.replace(fold=fold).utcoffset() for each in (start, end) for fold in (0, 1)}) > 1:
        clock += "%z"
    day = "" if start.date() == end.date() else "%Y-%m-%d "
    return f"{start:%Y-%m-%d {clock}} to {end:{day}{clock}}"


def _clash(found: Maintenance, period: Period) -> Iterator[tuple[str, str]]:
    assert period.clash
    for place, window in enumerate(period.clash.windows):
        yield "" if place else "Windows", f"{window.name}, {_span(found, window.start, window.end)}"
    yield "Cut", _named(found, period.clash.directions, _NAMED)
    if move := period.clash.move:
        yield "Move", _move(found, move)


def _move(found: Maintenance, move: Move) -> str:
    shift = move.start - move.window.start
    way = "later" if shift > timedelta(0) else "earlier"
    hours, minutes = divmod(abs(shift).total_seconds() / 60, 60)
    size = [f"{amount:g} {unit}" for amount, unit in ((hours, "h"), (minutes, "min")) if amount]
    rest = "" if move.ends_the_clash else ". Another must move too"
    return f"{move.window.name} {' '.join(size)} {way}: {_span(found, move.start, move.end)}{rest}"


def _named(found: Maintenance, directions: Sequence[DirectionInPeriod], most: int) -> str:
    name = found._name_of
    shown = [
        each.name or f"{name(each.source)} to {name(each.target)}" for each in directions[:most]
    ]
    return _with_rest(shown, len(directions))


def _with_rest(shown: Sequence[str], count: int) -> str:
    more = f" and {count - len(shown):,} more" if count > len(shown) else ""
    return ", ".join(shown) + more if shown else "-"


def _overloaded(found: Maintenance, period: Period) -> str:
    if period.overloaded is None:
        return "not solved"
    name = found._name_of
    shown = [
        f"{name(each.source)} > {name(each.target)} at {share(each.utilisation)}"
        for each in period.overloaded[:1]
    ]
    return _with_rest(shown, len(period.overloaded))


def _periods(found: Maintenance, periods: Sequence[Period]) -> list[str]:
    has_traffic = any(period.overloaded is not None for period in found.periods)
    rows = (
        [
            _span(found, period.start, period.end),
            listing(map(found._name_of, period.out), _NAMED),
            _named(found, period.down, 1),
            _named(found, period.unprotected, 1) if period.solved else "not solved",
            *[_overloaded(found, period)] * has_traffic,
            _minutes(period),
        ]
        for period in periods
    )
    traffic = ["Overloaded"] * has_traffic
    return table(["When", "Out", "Down", "Unprotected", *traffic, ">Downtime, min"], rows)
