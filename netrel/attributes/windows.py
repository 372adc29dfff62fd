"""Windows of planned work."""

import datetime
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

from netrel import ledger
from netrel.attributes.dates import Dates, zone_named
from netrel.errors import InputError, argument

TimeZone = str | datetime.tzinfo | None
_YEARS = range(1900, 3000)  # so that no move of a window runs off the calendar


class Window(NamedTuple):
    """An element is out from `start` until just before `end`, both in UTC.

    Windows that have one `name`, one `place` and the same times are one piece of work.
    """

    element: Hashable
    start: datetime.datetime
    end: datetime.datetime
    name: str = ""
    place: str = ""  # in its file, for messages


def as_windows(windows: Iterable[Any], time_zone: TimeZone = None) -> list[Window]:
    """From `(element, start, end)` with datetimes or text. A time with no zone is in `time_zone`.

    >>> print(as_windows([("A", "2027-03-02 01:00", "2027-03-02 05:00")], "+02:00")[0].start)
    2027-03-01 23:00:00+00:00
    """
    cure = "Give (element, start, end) for each. netrel.load_windows reads a file."
    if isinstance(windows, str | bytes) or not isinstance(windows, Iterable):
        raise InputError(f"The windows are {str(windows)[:60]!r}. {cure}")
    rows = list(windows)
    for number, row in enumerate(rows, 1):
        if not isinstance(row, tuple | list) or not 3 <= len(row) <= len(Window._fields):
            raise InputError(f"Window {number} is {str(row)[:60]}. {cure}")
    zone = zone_named(time_zone) if isinstance(time_zone, str) else time_zone
    dates, found = Dates(cell for row in rows for cell in row[1:3]), []
    for number, window in enumerate((Window(*row) for row in rows), 1):
        place = window.place or f"window {window.name or number!r}"
        start, end = (dates.moment(cell, place) for cell in window[1:3])
        own = zone_of(start, end, zone)
        start, end = in_utc(start, own, place), in_utc(end, own, place)
        if end <= start:
            when = "before it starts" if end < start else "as it starts"
            raise InputError(
                f"The work on {window.element!r} in {place} ends {when}, at {window.end}. "
                "Mend its times, and give a window past midnight its next day."
            )
        found.append(window._replace(start=start, end=end, place=place))
    return found


def zone_of(
    start: datetime.datetime, end: datetime.datetime | None, zone: datetime.tzinfo | None
) -> datetime.tzinfo | None:
    """That of an end which names none. In "01:00 to 05:00 CET", both are meant."""
    if zone is None and end is not None and (start.tzinfo is None) != (end.tzinfo is None):
        ledger.note("Where only one end of a window names a time zone, that holds for both.")
        return start.tzinfo or end.tzinfo
    return zone


def in_utc(
    moment: datetime.datetime, zone: datetime.tzinfo | None, place: str
) -> datetime.datetime:
    """Python subtracts times of one zone by the clock, which is wrong where the clocks change."""
    if moment.year not in _YEARS:
        raise InputError(f"The year {moment.year} in {place} is too far off. Give the true date.")
    if moment.tzinfo is None:
        if zone is None:
            ledger.note(
                f"Times with no zone are taken as UTC. {argument('time_zone')} says otherwise."
            )
        ledger.used("time_zone")
        moment = moment.replace(tzinfo=zone or datetime.UTC)
    if not moment.fold and moment.utcoffset() != moment.replace(fold=1).utcoffset():
        raise InputError(
            f"The time {moment:%Y-%m-%d %H:%M} in {place} comes twice or not at all, since the "
            f"clocks of {moment.tzinfo} change then. Write it with its offset, as in +02:00."
        )
    return moment.astimezone(datetime.UTC)
