"""Windows of planned work, from tables and from carriers' notices."""

import datetime
import os
import re
from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any

from netrel import ledger
from netrel.attributes.dates import Dates, time_of_day, zone_named
from netrel.attributes.quantities import unit_of
from netrel.attributes.values import Values, as_text, is_blank, read
from netrel.attributes.vocabulary import squeezed
from netrel.attributes.windows import TimeZone, Window, as_windows, in_utc, zone_of
from netrel.errors import InputError, listing, warn
from netrel.io.files import FilePath, naming
from netrel.io.records import notices
from netrel.io.records.unused import warn_of_unused
from netrel.io.source import Source, read_table
from netrel.io.tables.finding import Table
from netrel.io.tables.layout import Layout

_WINDOWS = Layout(
    "table of windows",
    "windows maintenance works plannedwork",
    {
        "element": "element elements circuitid circuit cid objectid link node site device fibre "
        "fiber asset",
        "start": "start starts begin startdatetime startsat windowstart plannedstart from "
        "startdate starttime",
        "end": "end ends finish enddatetime endsat windowend plannedend until to enddate endtime",
        "date": "date day",
        "duration": "duration",
        "zone": "timezone zone tz",
        "name": "maintenanceid changeid change ticket window name id reference",
        "status": "status state",
    },
    ("element", "start"),
)


def load_windows(
    path: FilePath | Sequence[FilePath], *, time_zone: TimeZone = None
) -> list[Window]:
    """Read windows of planned work.

    Parameters
    ----------
    path : path, or a list of them
        A table with `element`, `start`, and `end` or `duration`; or iCalendar notices. Over all
        the files, a later notice replaces an earlier one, and a cancelled one is left out.
    time_zone : str, optional
        That of the times that name none, as "Europe/Kyiv" or "+02:00". By default UTC.

    Returns
    -------
    list of Window
        Each has `element`, `start` and `end` in UTC, and the `name` of its work.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     table = pathlib.Path(folder, "windows.csv")
    ...     _ = table.write_text("element,start,end\\nA--B,2027-03-02 01:00,2027-03-02 05:00")
    ...     print(load_windows(table, time_zone="Europe/Kyiv")[0].end)
    2027-03-02 03:00:00+00:00
    """
    paths = [path] if isinstance(path, str | os.PathLike) else list(dict.fromkeys(path))
    zone = zone_named(time_zone) if isinstance(time_zone, str) else time_zone
    found, sent = [], []
    with ledger.kept("load_windows", time_zone=time_zone):
        for each in paths:
            file = str(each) if paths[1:] else ""
            with naming(each):
                if notices.fits(text := Source(each).text):
                    sent += notices.read(text, file)
                else:
                    found += _from_table(read_table(each, _WINDOWS), zone, file)
        with naming(paths[0]) if len(paths) == 1 else nullcontext():
            found += as_windows(notices.windows_of(notices.standing(sent), zone), zone)
    return found


def _from_table(table: Table, zone: datetime.tzinfo | None, file: str) -> list[Window]:
    if table.headers.keys().isdisjoint(("end", "duration")):
        raise InputError("The table of windows has no column for the end or the duration. Add one.")
    clocks = _clock_columns(table)
    warn_of_unused(table, _WINDOWS, (*map(squeezed, clocks.values()), "summary", "reason"))
    dates = Dates(row.get(side) for row in table.rows for side in ("start", "end", "date"))
    found, cancelled = list[Window](), []
    for index, (row, place) in enumerate(zip(table.rows, table.places, strict=True)):
        place += f" of {file}" if file else ""
        if re.match("cancell?ed|cancel$|withdrawn|rejected", squeezed(row.get("status", ""))):
            cancelled.append(place)
            continue
        try:
            own = zone if is_blank(row.get("zone")) else zone_named(as_text(row["zone"]))
        except InputError as error:
            raise InputError(f"In {place}: {error}") from None
        start, end = _times(table, row, clocks, dates, own, place)
        name = "" if is_blank(row.get("name")) else as_text(row["name"])
        elements = filter(None, map(str.strip, table.name(index, "element").split(";")))
        found += (Window(element, start, end, name or place, place) for element in elements)
    if cancelled:
        ledger.note(f"Cancelled, and left out: {listing(cancelled)}.")
    return as_windows(found)


def _clock_columns(table: Table) -> dict[str, Any]:
    """A `start time` beside a `start date`."""
    headers = {squeezed(header): header for row in table.rows for header in row}
    return {side: headers[f"{side}time"] for side in ("start", "end") if f"{side}time" in headers}


def _times(
    table: Table,
    row: Values,
    clocks: dict[str, Any],
    dates: Dates,
    zone: datetime.tzinfo | None,
    place: str,
) -> tuple[datetime.datetime, datetime.datetime]:
    def local(side: str, day: Any) -> datetime.datetime:
        cell, clock = row.get(side), row.get(clocks.get(side, ""))
        if is_blank(cell):
            raise InputError(f"There is no {side} in {place}. Fill it in, or remove the row.")
        if time_of_day(cell) is not None and not is_blank(day):
            cell, clock = day, cell
        moment = dates.moment(cell, place)
        if not is_blank(clock):
            if (since := time_of_day(clock)) is None:
                raise InputError(f"{clock!r} in {place} is no time of day. Write it as 14:30.")
            moment = moment.replace(hour=0, minute=0, second=0) + since
        is_utc = table.units.get(side) in ("utc", "gmt") and moment.tzinfo is None
        return moment.replace(tzinfo=datetime.UTC) if is_utc else moment

    began = local("start", row.get("date"))
    if is_blank(row.get("end")) and not is_blank(row.get("duration")):
        return (start := in_utc(began, zone, place)), start + _duration(table, row, place)
    ended = local("end", began)
    if time_of_day(row["end"]) is not None and ended.replace(tzinfo=None) < began.replace(
        tzinfo=None
    ):
        ledger.note("An end that is only a time of day, and before the start, is on the next day.")
        ended += datetime.timedelta(days=1)
    zone = zone_of(began, ended, zone)
    start, end = in_utc(began, zone, place), in_utc(ended, zone, place)
    if not is_blank(row.get("duration")) and not _lasts(table, row, place, end - start):
        warn(f"The duration in {place} is not that from its start to its end. The end counts.")
    return start, end


def _duration(table: Table, row: Values, place: str) -> datetime.timedelta:
    cell = row["duration"]
    unit = "" if unit_of(str(cell)) else table.units.get("duration", "")
    if not unit and re.fullmatch(r"[\d.,]+", as_text(cell)):
        ledger.note("A duration with no unit is taken as hours. Else write it as in 90 min.")
    hours = read("mttr", f"{cell} {unit}".strip(), f"The duration in {place}")
    return datetime.timedelta(hours=min(hours, 1e6))


def _lasts(table: Table, row: Values, place: str, length: datetime.timedelta) -> bool:
    try:
        return abs(_duration(table, row, place) - length) < datetime.timedelta(minutes=1)
    except InputError:
        return False
