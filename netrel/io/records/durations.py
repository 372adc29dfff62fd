"""A column of durations, as people, monitoring tools and programming languages write them."""

import re
from fractions import Fraction
from typing import Any

from netrel.attributes import quantities
from netrel.attributes.quantities import HOURS
from netrel.attributes.values import Marks, is_blank
from netrel.attributes.vocabulary import Attribute, Column, splits
from netrel.errors import InputError, columns_argument, listing, warn
from netrel.io.records.states import says_open
from netrel.io.tables.finding import Table

_LONGEST_HOURS = 1e7
_DURATION = Attribute("duration", units=HOURS, high=_LONGEST_HOURS)
_ZABBIX_MONTH = 30 * 24
_NUMBER = r"\d+(?:[.,]\d+)?"
_ISO_8601 = re.compile(
    "P(?=.)(?:(N)Y)?(?:(N)M)?(?:(N)W)?(?:(N)D)?(?:T(?=.)(?:(N)H)?(?:(N)M)?(?:(N)S)?)?".replace(
        "N", _NUMBER
    )
)
_ISO_UNITS = ("y", "mo", "wk", "d", "h", "min", "s")
# "1 days 02:30:00" of pandas, "1 day, 2:30:00" of Python, "1.02:30:00" of .NET, and "1:02:30:00".
_DAYS_AND_CLOCK = re.compile(
    r"(?:(\d+)(?: ?d(?:ays?)?,? |[.:](?=\d+:\d+:))|(?=\d+:\d+:))"
    r"(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?"
)
_PIECE = re.compile(r"(\d[\d.,]*) ?([^\W\d]+)\.?(?:,? and |[,: ]*)")
_LONGEST_TEXT = 120


def durations(table: Table, unit: str) -> list[float | None]:
    """In hours. `unit` is that of bare numbers, if the user gave one."""
    header = table.headers.get("duration", "")
    unit = unit or _unit_in(header)
    hours = _hours(table, "duration", unit)
    cells = [str(row.get("duration")) for row in table.rows]
    bare = (h and not re.search(r"[^\d\s.,]", cell) for h, cell in zip(hours, cells, strict=True))
    if not unit and any(bare):
        warn(
            f"{header!r} has no unit, and was read as hours. "
            f"If it is not, say so, as in {columns_argument((header, 'duration, min'))}."
        )
    months = [p for p, cell in zip(table.places, cells, strict=True) if re.match(r"\d+ ?M$", cell)]
    if months and not any(re.search(r"\dm\b", cell) for cell in cells):
        warn(f"In {listing(months)}, M was read as months. For minutes, write min.")
    return hours


def repeats(table: Table, header: str, hours: list[float | None]) -> bool:
    """Whether another column gives these same durations, to within rounding."""
    try:
        others = _hours(table, header, _unit_in(header))
    except InputError:
        return False
    pairs = zip(hours, others, strict=True)
    return all(b is None or (a is not None and nearly_equal(a, b)) for a, b in pairs)


def nearly_equal(hours: float, other: float) -> bool:
    """Tools cut a duration to whole minutes, and a long one to its largest units."""
    return abs(hours - other) <= 1 / 60 + 0.003 * hours


def _unit_in(header: str) -> str:
    endings = (rest.replace("_", " ") for _, rest in splits(header))
    return next((rest for rest in endings if quantities.unit_key(rest) in HOURS), "")


def _hours(table: Table, key: str, unit: str) -> list[float | None]:
    if unit:
        quantities.hours_in(unit)
    column = Column(_DURATION, HOURS.get(quantities.unit_key(unit), 1))
    marks, found = Marks(table.rows, table.semicolons), list[float | None]()
    for row, place in zip(table.rows, table.places, strict=True):
        cell = row.get(key)
        if is_blank(cell) or says_open(cell):
            found.append(None)
            continue
        try:
            parts = (marks.value(key, part, column) for part in _parts(cell))
            found.append(float(sum(parts, Fraction())))
        except InputError as error:
            raise InputError(f"The duration in {place}: {error}") from None
    return found


def _parts(cell: Any) -> list[Any]:
    """Quantities of one unit each, which add up to the cell.

    >>> _parts("PT1H30M"), _parts("1M 2d 5m")
    (['1 h', '30 min'], ['720 h', '2 d', '5 min'])
    """
    if not isinstance(cell, str) or len(cell) > _LONGEST_TEXT:
        return [cell]
    text = " ".join(cell.split())
    if iso := _ISO_8601.fullmatch(text.upper()):
        return _with_units(iso.groups(), _ISO_UNITS)
    if clock := _DAYS_AND_CLOCK.fullmatch(text):
        return _with_units(clock.groups(), ("d", "h", "min", "s"))
    if _PIECE.sub("", text):
        return [cell]
    pieces = _PIECE.findall(text)
    letters = ["", *(unit[0].lower() for _, unit in pieces), ""]
    return [
        _spelt_out(number, unit, before=letters[index], after=letters[index + 2])
        for index, (number, unit) in enumerate(pieces)
    ]


def _with_units(numbers: tuple[str | None, ...], units: tuple[str, ...]) -> list[str]:
    """These notations never group thousands, so 1.500 gets a fourth decimal to show it."""
    return [
        re.sub(r"[.,](\d{3})$", r".\g<1>0", number) + f" {unit}"
        for number, unit in zip(numbers, units, strict=True)
        if number
    ]


def _spelt_out(number: str, unit: str, before: str, after: str) -> str:
    """Units fall from left to right, so its neighbours show what an m is. Alone, its case does."""
    if unit.lower() != "m":
        return f"{number} {'wk' if unit.lower() == 'w' else unit}"
    if before in ("w", "d", "h", "m") or after == "s":
        return f"{number} min"
    if unit == "m" and before != "y" and after not in ("w", "d", "h"):
        return f"{number} min"
    if not number.isdecimal() or int(number) > 12:
        raise InputError(f"'{number}{unit}' could be minutes or months. Write min or months.")
    return f"{int(number) * _ZABBIX_MONTH} h"
