"""Dates and times as people and ticket systems write them."""

import datetime
import re
import zoneinfo
from collections.abc import Iterable
from typing import Any

from dateutil import parser

from netrel.errors import InputError

_NUMERIC = re.compile(r"(?<![\d:+./-])(\d{1,2})([./-])(\d{1,2})\2(\d{4}|\d{2})(?![\d:])\.?")
_YEAR_FIRST = re.compile(r"\d{4}([./-])\d{1,2}\1\d{1,2}")
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-])(\d{1,2}):?(\d\d)?", re.IGNORECASE)
_ZONE_AT_END = re.compile(r"[ \[(]+([A-Z][A-Za-z]+/[A-Za-z_/-]+)[\])]?$")
# Left out are those that mean several zones, as BST, CST and IST do.
_ABBREVIATIONS = {
    name: int(hours)
    for hours, names in re.findall(
        r"(-?\d+): ([A-Z ]+)",
        "0: UTC GMT Z WET, 1: CET WEST MEZ, 2: CEST EET MESZ SAST, 3: EEST MSK, 8: AWST HKT SGT, "
        "9: JST KST, 10: AEST, 11: AEDT, 12: NZST, 13: NZDT, -4: EDT, -5: EST CDT, -6: MDT, "
        "-7: MST PDT, -8: PST, -10: HST",
    )
    for name in names.split()
}
_FILLERS = datetime.datetime(2000, 1, 1), datetime.datetime(2004, 3, 3)
_LONGEST = 80
# A spreadsheet counts days from here. These numbers are the years 1982 to 2091.
_DAY_ZERO = datetime.datetime(1899, 12, 30)
_DAY_NUMBER = re.compile(r"([3-6]\d)[ ,.\xa0\u202f]?(\d{3})(?:[.,](\d+))?(?= \d\d?:| UTC$|$)")
_CLOCK = re.compile(r"(\d\d?):([0-5]\d)(?::([0-5]\d)(?:\.\d+)?)?\s?(?:([AP])\.?M\.?)?", re.I)


def zone_named(name: str) -> datetime.tzinfo:
    """
    >>> zone_named("UTC+2").utcoffset(None), str(zone_named("Europe/Kyiv"))
    (datetime.timedelta(seconds=7200), 'Europe/Kyiv')
    """
    name = name.strip()
    if name.upper() in _ABBREVIATIONS:
        return datetime.timezone(datetime.timedelta(hours=_ABBREVIATIONS[name.upper()]))
    try:
        if offset := _OFFSET.fullmatch(name):
            size = datetime.timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
            return datetime.timezone(-size if offset[1] == "-" else size)
        return zoneinfo.ZoneInfo(name)
    except (ValueError, KeyError, OSError):
        raise InputError(
            f"The time zone {name!r} is not known, or could mean several. Write it as +02:00 or "
            "Europe/Kyiv."
        ) from None


def looks_like_date(cell: Any) -> bool:
    text = str(cell)
    return isinstance(cell, datetime.date) or bool(_NUMERIC.match(text) or _YEAR_FIRST.match(text))


def time_of_day(cell: Any) -> datetime.timedelta | None:
    """The time since midnight, if the cell is a time without a date.

    >>> [str(time_of_day(cell)) for cell in ("02:30:00 PM", "0,25", "2026-03-01")]
    ['14:30:00', '6:00:00', 'None']
    """
    text = str(cell).strip()
    if clock := _CLOCK.fullmatch(text):
        hours = int(clock[1])
        if clock[4] and hours <= 12:
            hours = hours % 12 + 12 * (clock[4].upper() == "P")
        seconds = 3600 * hours + 60 * int(clock[2]) + int(clock[3] or 0)
    elif in_workbook := re.fullmatch(r"(\d{1,5}(?:\.\d*)?) s", text):
        seconds = round(float(in_workbook[1]))
    elif re.fullmatch(r"0([.,]\d+)?", text):  # a spreadsheet's part of a day
        seconds = round(float(text.replace(",", ".")) * 86400)
    else:
        return None
    return datetime.timedelta(seconds=seconds) if seconds <= 86400 else None


class Dates:
    """Reads the dates of one table. Any one may show whether the day or the month is first."""

    def __init__(self, cells: Iterable[Any]) -> None:
        self._orders: dict[str, dict[bool, str]] = {}  # by separator: day first? -> an example
        numbers = []
        for cell in cells:
            if number := _DAY_NUMBER.match(str(cell)):
                numbers.append(number)
            date = _NUMERIC.search(cell) if isinstance(cell, str) else None
            if date and (int(date[1]) > 12) != (int(date[3]) > 12):
                self._orders.setdefault(date[2], {}).setdefault(int(date[1]) > 12, date[0])
        # One whole number alone could be anything.
        self._has_day_numbers = len(numbers) > 1 or any(n[3] or ":" in n.string for n in numbers)

    def moment(self, cell: Any, place: str) -> datetime.datetime:
        """It has a time zone only if the cell names one."""
        if isinstance(cell, datetime.datetime):
            return cell
        if isinstance(cell, datetime.date):
            return datetime.datetime.combine(cell, datetime.time())
        text = str(cell).strip()
        if self._has_day_numbers and (number := _DAY_NUMBER.match(text)):
            text = _from_day_number(number) + text[number.end() :]
        try:
            return _parsed(_NUMERIC.sub(self._year_first, text[:_LONGEST], count=1))
        except InputError as error:
            raise InputError(f"In {place}: {error}") from None
        except (ValueError, OverflowError):
            raise InputError(
                f"{text[:_LONGEST]!r} in {place} is not a date. Write it as 2026-12-31 14:30."
            ) from None

    def _year_first(self, date: re.Match[str]) -> str:
        first, second, year = int(date[1]), int(date[3]), int(date[4])
        # Whoever writes points puts the day first.
        orders = self._orders.get(date[2]) or ({True: ""} if date[2] == "." else {})
        if first == second or max(first, second) > 12:
            day_first = first > 12
        elif len(orders) == 1:
            day_first = True in orders
        else:
            both = f", since there are {' and '.join(orders.values())}" if orders else ""
            raise InputError(
                f"The date {date[0]!r} could have its day or its month first{both}. "
                "Write it as 2026-12-31."
            )
        day, month = (first, second) if day_first else (second, first)
        return f"{year + 2000 if year < 100 else year:04}-{month:02}-{day:02}"


def _from_day_number(number: re.Match[str]) -> str:
    day = _DAY_ZERO + datetime.timedelta(days=int(number[1] + number[2]))
    if ":" in number.string:  # the time of day follows
        return f"{day:%Y-%m-%d}"
    return str(day + datetime.timedelta(seconds=round(float(f"0.{number[3] or 0}") * 86400)))


def _parsed(text: str) -> datetime.datetime:
    if re.fullmatch(r"1\d{9}(\.\d+|\d{3})?", text):  # Unix time, in seconds or milliseconds
        seconds = float(text)
        return datetime.datetime.fromtimestamp(
            seconds / 1000 if seconds > 1e11 else seconds, datetime.UTC
        )
    if not re.search(r"[^\W\d_]{3}|\d{4}[./-]?\d\d?[./-]?\d", text):
        raise ValueError  # bare numbers, whose order dateutil would guess
    zone = None
    if named := _ZONE_AT_END.search(text):
        zone, text = zone_named(named[1]), text[: named.start()]
    # dateutil reads "UTC+2" as POSIX does, with the sign turned.
    text = re.sub(r"(?i)(?:UTC|GMT) ?(?=[+-]\d)", "", text)
    text, midnights = re.subn(r"(?<=[ T])24:00(?::00)?(?![:\d])", "00:00", text)
    if year_first := _YEAR_FIRST.match(text):  # or dateutil would swap a month of 13 for the day
        datetime.date(*map(int, year_first[0].split(year_first[1])))
    moment, check = (parser.parse(text, default=each, tzinfos=_zone_of) for each in _FILLERS)
    if moment != check:
        raise ValueError  # the year, the month or the day is missing
    moment += datetime.timedelta(days=midnights)
    return moment.replace(tzinfo=moment.tzinfo or zone)


def _zone_of(name: str | None, seconds: int | None) -> datetime.tzinfo | None:
    if seconds is not None:
        return datetime.timezone(datetime.timedelta(seconds=seconds))
    return zone_named(name) if name else None
