"""When each row of an outage log starts and ends."""

import datetime
import re
from collections.abc import Sequence

from netrel.attributes.dates import Dates, time_of_day
from netrel.attributes.values import Values, is_blank
from netrel.attributes.vocabulary import squeezed
from netrel.errors import InputError
from netrel.io.records.states import says_open
from netrel.io.tables.finding import Table

Times = tuple[datetime.datetime, datetime.datetime | None]

_ZONE_IN_HEADER = re.compile(r"[ _(\[,]+(UTC|GMT)[)\]]?$", re.IGNORECASE)
# How databases and programs write a time that has not come.
_NEVER = re.compile(r"0$|0000-00-00|0001-01-01")
_CLOCK_AND_ZONE = re.compile(r"\d\d?:[\d:.]+ ?(?![AaPp][Mm]$)([A-Za-z].*|[+-][\d:]+)")
_DAY, _HOUR = datetime.timedelta(days=1), datetime.timedelta(hours=1)


def day_column(table: Table) -> str | None:
    """A `date` beside a `start` that is only a time of day."""
    keys = (key for row in table.rows[:1] for key in row if squeezed(key) == "date")
    return next(keys, None) if time_of_day(table.rows[0].get("start")) is not None else None


def times(table: Table, hours: Sequence[float | None]) -> list[Times]:
    """`hours` are the rows' durations, which may show a date that is left out."""
    day = day_column(table)
    starts, ends = ([_when(table, r, side, day) for r in table.rows] for side in ("start", "end"))
    planned = [row.get(f"scheduled {side}") for row in table.rows for side in ("for", "until")]
    dates = Dates([*starts, *ends, *planned])
    today = _today(table, dates, starts, ends, hours)
    # Zabbix's recovery time is of today, while a sheet's end time is of its row's day.
    same_day = bool(day) or "end" not in table.headers
    found: list[Times] = []
    for index, (row, place) in enumerate(zip(table.rows, table.places, strict=True)):
        since, until, length = starts[index], ends[index], hours[index]
        if since is None and not is_blank(row.get("scheduled for")):  # it has not begun
            since = str(row["scheduled for"])
        if since is None:
            raise InputError(f"There is no start in {place}. Fill it in, or remove the row.")
        start = _moment(dates, since, today, place)
        within_a_day = length is not None and length < 24
        end = _end_by_length(start, until, length if within_a_day or not same_day else None, place)
        if end is None and until is not None:
            end = _moment(dates, until, start if same_day else today, place)
        found.append(_as_scheduled(row, dates, start, end, place))
    return found


def in_hours(moment: datetime.datetime) -> float:
    """For putting the rows of one log in order, whatever its time zone turns out to be."""
    return moment.replace(tzinfo=moment.tzinfo or datetime.UTC).timestamp() / 3600


def _when(table: Table, row: Values, side: str, day: str | None) -> str | None:
    given = [row.get(side), row.get(f"{side} time")]
    cells = [str(cell) for cell in given if not is_blank(cell) and not says_open(cell)]
    if not cells or (side == "end" and _NEVER.match(cells[0])):
        return None
    if side == "start" and day in row:
        cells.insert(0, str(row[day]))
    if side == "end" and "end" not in table.headers and _CLOCK_AND_ZONE.fullmatch(cells[0]):
        cells.insert(0, str(row.get("start")))  # on the same day
    if len(cells) == 2:
        cells = [cells[0].removesuffix(" 00:00:00"), _as_clock(cells[1])]
    text = " ".join(cells)
    in_utc = any(_ZONE_IN_HEADER.search(table.headers.get(r, "")) for r in (side, f"{side} time"))
    if not in_utc or time_of_day(text) is not None:
        return text
    return (
        f"{text} UTC" if re.search(r"[ T]\d+:[\d:.]+( ?[AP]M)?$|^\d{5}([.,]\d+)?$", text) else text
    )


def _as_clock(cell: str) -> str:
    if (clock := time_of_day(cell)) is None:
        return cell
    minutes, seconds = divmod(int(clock.total_seconds()), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def _today(
    table: Table,
    dates: Dates,
    starts: Sequence[str | None],
    ends: Sequence[str | None],
    hours: Sequence[float | None],
) -> datetime.datetime | None:
    """The day of the export, whose times Zabbix shows without a date.

    An older problem shows it, by its age if it is open, or by its length if it ended today.
    """
    if "end" not in table.headers or all(time_of_day(cell) is None for cell in (*starts, *ends)):
        return None
    by_end, by_age = [], []
    for since, until, length, place in zip(starts, ends, hours, table.places, strict=True):
        if since is not None and length is not None and time_of_day(since) is None:
            start = dates.moment(since, place)
            if until is None:
                by_age.append(_after(start, length, place))
            elif end := _end_by_length(start, until, length, place):
                by_end.append(end)
    # An age is cut short, never rounded up, so the latest is the most exact.
    found = by_end or sorted(by_age, key=in_hours)[-1:]
    return found[0] if len({moment.date() for moment in found}) == 1 else None


def _moment(
    dates: Dates, cell: str, day: datetime.datetime | None, place: str
) -> datetime.datetime:
    if (clock := time_of_day(cell)) is None:
        return dates.moment(cell, place)
    if day is None:
        raise InputError(
            f"{_as_clock(cell)!r} in {place} has no date, and no other row shows the day. "
            "Write it as 2026-12-31 14:30."
        )
    return _after(_midnight(day), clock / _HOUR, place)


def _midnight(moment: datetime.datetime) -> datetime.datetime:
    return moment.replace(hour=0, minute=0, second=0, microsecond=0)


def _end_by_length(
    start: datetime.datetime, until: str | None, hours: float | None, place: str
) -> datetime.datetime | None:
    """The moment of an end that is only a time of day, if the duration leads to that time."""
    if hours is None or (clock := time_of_day(until)) is None:
        return None
    reached = _after(start, hours, place)
    ahead = (clock - (reached - _midnight(reached)) + _DAY / 2) % _DAY - _DAY / 2
    # The clocks may have changed in between, and a long duration is cut to whole hours.
    slack = _HOUR if hours < 30 * 24 else 2 * _HOUR
    return _after(reached, ahead / _HOUR, place) if abs(ahead) <= slack else None


def _after(start: datetime.datetime, hours: float, place: str) -> datetime.datetime:
    try:
        return start + datetime.timedelta(hours=hours)
    except OverflowError:
        raise InputError(f"The outage in {place} ends after the year 9999. Mend it.") from None


def _as_scheduled(
    row: Values, dates: Dates, start: datetime.datetime, end: datetime.datetime | None, place: str
) -> Times:
    """A status page creates the record of planned work when it announces it, days ahead."""
    if end is None and not is_blank(until := row.get("scheduled until")):
        end = dates.moment(until, place)
    if not is_blank(since := row.get("scheduled for")):
        scheduled = dates.moment(since, place)
        if end is not None and in_hours(end) < in_hours(scheduled):  # closed before it was due
            return end, end
        start = max(start, scheduled, key=in_hours)
    return start, end
