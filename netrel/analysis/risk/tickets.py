"""From untidy tickets to each element's outages within the period observed."""

import datetime
import math
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from scipy.special import gammainc

from netrel import ledger
from netrel.attributes.dates import Dates, zone_named
from netrel.attributes.records import Outage
from netrel.errors import InputError, argument, listing, warn

_HOUR = datetime.timedelta(hours=1)
# The chance of pointing at any pair at all in a log whose elements are independent.
_FALSE_ALARM = 0.01


class Span(NamedTuple):
    """In hours from the period's start. It may reach beyond the period."""

    start: float
    end: float
    planned: bool
    place: str


class Together(NamedTuple):
    first: Hashable
    second: Hashable
    times: int
    expected: float


class Period:
    def __init__(self, start: Any, end: Any, time_zone: str | None) -> None:
        self._zone = zone_named(time_zone) if time_zone else datetime.UTC
        self._zoned: set[bool] = set()  # whether the tickets' times named their zones
        self._said, dates = bool(time_zone), Dates([start, end])
        self.start = self._placed(dates.moment(start, "the period's start"))
        self.end = self._placed(dates.moment(end, "the period's end"))
        self.hours = (self.end - self.start) / _HOUR
        if self.hours <= 0:
            raise InputError(
                f"The period from {start} to {end} has no service time. Give an {argument('end')} "
                f"after the {argument('start')}; a date alone means its first moment."
            )

    def _placed(self, moment: datetime.datetime) -> datetime.datetime:
        """In UTC, since Python subtracts times of one zone as the wall clock shows them."""
        if moment.tzinfo is None:
            ledger.used("time_zone")
        try:
            return moment.replace(tzinfo=moment.tzinfo or self._zone).astimezone(datetime.UTC)
        except OverflowError:
            raise InputError(f"{moment} is at the very edge of the calendar. Mend it.") from None

    def spans(self, tickets: Sequence[Outage]) -> list[Span]:
        dates = Dates(cell for ticket in tickets for cell in (ticket.start, ticket.end))
        found, differing = [], []
        for number, ticket in enumerate(tickets, 1):
            place = ticket.place or f"ticket {number}"
            start = self._hours(dates.moment(ticket.start, place))
            end = math.inf if ticket.hours is None else start + ticket.hours
            if ticket.end is not None:
                stated, end = end, self._hours(dates.moment(ticket.end, place))
                if 0.05 * (end - start) + 0.05 < abs(stated - end) < math.inf:
                    differing.append(place)
            if not end >= start:
                raise InputError(
                    f"The ticket for {ticket.element!r} in {place} ends {start - end:,.4g} h "
                    "before it starts. Mend its times or time zones, or add the day of its end."
                )
            found.append(Span(start, end, bool(ticket.planned), place))
        if differing:
            warn(f"In {listing(differing)}, the duration and the end differ. The end was taken.")
        if len(self._zoned) == 2 and not self._said:
            warn(
                "Only some times name a zone. The others were taken as UTC; "
                f"{argument('time_zone')} says."
            )
        return found

    def _hours(self, moment: datetime.datetime) -> float:
        self._zoned.add(moment.tzinfo is not None)
        return (self._placed(moment) - self.start) / _HOUR

    def holds(self, span: Span) -> bool:
        return span.start < self.hours and (span.end > 0 or span.start >= 0)

    def within(self, span: Span) -> float:
        return min(span.end, self.hours) - max(span.start, 0.0)


def merged(spans: Iterable[Span]) -> list[Span]:
    """Tickets that overlap or touch are one outage."""
    outages: list[Span] = []
    for span in sorted(spans):
        if outages and span.start <= outages[-1].end + 1e-9:
            last = outages[-1]
            outages[-1] = last._replace(
                end=max(last.end, span.end), planned=last.planned and span.planned
            )
        else:
            outages.append(span)
    return outages


def down_together(outages: Mapping[Hashable, Sequence[Span]], period: Period) -> list[Together]:
    """Pairs whose unplanned outages meet far more often than independent ones would."""
    keys = list(outages)
    faults = [[span for span in outages[key] if not span.planned] for key in keys]
    met: Counter[tuple[int, int]] = Counter()
    under_way: list[tuple[float, int]] = []
    for start, end, own in sorted((s.start, s.end, i) for i, ss in enumerate(faults) for s in ss):
        under_way = [each for each in under_way if each[0] >= start]
        met.update((min(own, other), max(own, other)) for _, other in under_way)
        under_way.append((end, own))
    # A log of dates alone starts every outage at midnight, so that all of one day meet.
    daily = len({round(span.start % 24, 6) for spans in faults for span in spans}) == 1
    grain = 12.0 if daily else 1 / 120
    down = [sum(period.within(span) + grain for span in spans) for spans in faults]
    found, pairs = [], len(keys) * (len(keys) - 1) / 2
    for (a, b), times in met.most_common():
        expected = (len(faults[a]) * down[b] + len(faults[b]) * down[a]) / period.hours
        if times > 1 and gammainc(times, expected) * pairs < _FALSE_ALARM:  # Poisson's tail
            found.append(Together(keys[a], keys[b], times, expected))
    return found
