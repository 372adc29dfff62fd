"""A log of software failures: counts, intervals, times or dates."""

import datetime
import itertools
from collections.abc import Sequence

from netrel import ledger
from netrel.attributes import quantities
from netrel.attributes.dates import Dates, looks_like_date
from netrel.attributes.quantities import HOURS, hours_in
from netrel.attributes.records import FailureLog
from netrel.attributes.values import Marks
from netrel.attributes.vocabulary import WHOLE, Attribute, Column
from netrel.errors import InputError, argument, warn
from netrel.io.files import FilePath, naming
from netrel.io.source import read_table
from netrel.io.tables.finding import Table
from netrel.io.tables.layout import Layout

_LOG = Layout(
    "failure log",
    "log failures",
    {
        "failures": "failures count faults errors відмови",
        "interval": "interval intervals timebetweenfailures tbf length інтервал",
        "date": "date datetime timestamp дата",
        "time": "time times failuretime час",
        "period": "period week day month hour",
    },
    (),
)
_COUNT = Column(Attribute("failures", kind=WHOLE, high=1e9))


def load_failure_log(
    path: FilePath, *, unit: str | None = None, start: str | None = None
) -> FailureLog:
    """Read a log of software failures.

    Parameters
    ----------
    path : path
        A table with a column `failures`, `interval`, `time` or `date`.
    unit : str, optional
        That of bare numbers, or the length of a period.
    start : str, optional
        The date on which operation began. Without it, a log of dates is timed from its first
        failure.

    Returns
    -------
    FailureLog

    Examples
    --------
    >>> import netrel
    >>> load_failure_log(netrel.example("ntds-log.csv")).times[:3]
    [9.0, 21.0, 32.0]
    """
    with naming(path), ledger.kept("load_failure_log", unit=unit):
        table = read_table(path, _LOG)
        if unit is not None:
            hours_in(unit)
        counts = None
        if "failures" in table.units:
            counts = [int(count) for count in _numbers(table, "failures", _COUNT)]
        # A column of clock times beside the dates is part of them.
        kind = next((k for k in ("date", "time", "interval", "period") if k in table.units), None)
        if kind and (kind == "date" or looks_like_date(table.rows[0].get(kind))):
            times = _days(table, kind, start, periods=counts is not None)
            return FailureLog(times, counts, "days")
        ledger.used("unit")
        if start is not None:
            raise InputError("A start date needs a log of dates. Leave it out.")
        if counts is not None and kind in (None, "period"):
            _check_consecutive(table)
            return FailureLog(range(1, len(counts) + 1), counts, unit or _period_unit(table))
        if kind == "period" or kind is None:
            raise InputError("The log needs a column failures, interval, time or date. Add one.")
        written = table.units[kind] or quantities.unit_of(str(table.rows[0].get(kind)))
        if written and unit and hours_in(written) != hours_in(unit):
            raise InputError(f"The log is in {written!r}, not {unit!r}. Leave the unit out.")
        unit = written or unit
        size = HOURS.get(quantities.unit_key(unit or ""))
        units = {word: each / size for word, each in HOURS.items()} if size else {}
        times = _numbers(table, kind, Column(Attribute(kind, units=units)))
        if kind == "interval":
            times = list(itertools.accumulate(times))
        _check_rising(table, times)
        return FailureLog(times, counts, unit)


def _period_unit(table: Table) -> str | None:
    """A column of periods that is called "week" says how long they are."""
    name = table.headers.get("period", "").strip().casefold()
    return table.units.get("period") or (name if name in HOURS else None)


def _check_consecutive(table: Table) -> None:
    labels = [str(row.get("period")) for row in table.rows]
    if all(label.isdecimal() for label in labels):
        for place, (a, b) in zip(table.places[1:], itertools.pairwise(labels), strict=True):
            if int(b) != int(a) + 1:
                raise InputError(
                    f"Period {b} follows {a} in {place}. List every period in order, "
                    "with 0 where nothing failed."
                )


def _check_rising(table: Table, times: Sequence[float]) -> None:
    for place, (earlier, later) in zip(table.places[1:], itertools.pairwise(times), strict=True):
        if later < earlier:
            raise InputError(
                f"The time in {place} is before the one above it. Sort the log; or, if these are "
                "times between failures, name the column 'interval'."
            )


def _numbers(table: Table, name: str, column: Column) -> list[float]:
    marks = Marks(table.rows, table.semicolons)
    numbers = []
    for row, place in zip(table.rows, table.places, strict=True):
        try:
            if (number := marks.value(name, row.get(name), column)) is None:
                raise InputError("It is empty. Fill it in, or remove the row.")
        except InputError as error:
            raise InputError(f"The {name} in {place}: {error}") from None
        numbers.append(float(number))
    return numbers


def _days(table: Table, name: str, start: str | None, periods: bool) -> list[float]:
    cells = [table.name(index, name) for index in range(len(table.rows))]
    dates = Dates([*cells, start])

    def moment_of(cell: str, place: str) -> datetime.datetime:
        found = dates.moment(cell, place)
        return found.replace(tzinfo=found.tzinfo or datetime.UTC)

    moments = list(map(moment_of, cells, table.places))
    if name == "date" and "time" in table.units:
        clock = _numbers(table, "time", Column(Attribute("time of day", units=HOURS, high=24)))
        moments = [m + datetime.timedelta(hours=h) for m, h in zip(moments, clock, strict=True)]
    if periods:
        _check_rising(table, [(moment - moments[0]).total_seconds() for moment in moments])
    moments.sort()
    if start is not None:
        origin = moment_of(start, "the start date")
        if origin > moments[0]:
            raise InputError(f"The start, {start}, is after the first entry. Give an earlier one.")
    elif periods:  # the first period is taken to be as long as the second
        origin = moments[0] - (moments[:2][-1] - moments[0])
    else:
        origin = moments.pop(0)
        warn(
            f"No start date was given ({argument('start')}), so the first failure only starts the "
            "clock."
        )
    return [(moment - origin) / datetime.timedelta(days=1) for moment in moments]
