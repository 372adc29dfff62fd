"""What the user of a spreadsheet sees, from a cell's value and the code of its format."""

import datetime
import functools
import operator
import re
from decimal import Decimal
from typing import Any, NamedTuple

from netrel.attributes.quantities import ANY_UNIT, MONEY, unit_key
from netrel.errors import warn
from netrel.io.tables.cells import CellError

GENERAL = "General"
# Built-in formats whose codes differ between Asian languages.
ASIAN_FORMATS = (
    dict.fromkeys([*range(27, 37), *range(50, 59), *range(71, 82)], "yyyy-mm-dd")
    | dict.fromkeys((32, 33, 34, 35, 55, 56, 75, 76, 78, 79, 80), "h:mm:ss")
    | dict.fromkeys((67, 68), "0%")
)
# Day 0 of the two systems in which spreadsheets count dates.
EPOCH_1900, EPOCH_1904 = datetime.datetime(1899, 12, 30), datetime.datetime(1904, 1, 1)
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?) *\]")
_RELATIONS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "<>": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
# Words, unless they look like money, such as "kr." or "k€".
_LIKE_A_UNIT = re.compile(r"(?!.*[.$€£¥₴]).*([^\W\d_]|‰)")
# A lone letter before a number is more likely part of a name, as in S12.
_MEASURES = {unit for unit in ANY_UNIT - MONEY.keys() if len(unit) > 1 or unit == "h"}
_FORINTS = "Ft"  # which are no feet
# A colour, a condition or a currency; a space as wide as a character; a character that fills.
_LAYOUT = re.compile(r"\[[^\]]*\]|[_*].")
# Letters beyond ASCII stand for themselves without quotes, unless they are part of the layout.
_TEXT = re.compile(rf"{_LITERAL.pattern}|{_LAYOUT.pattern}|([^\W\x00-\x7f])")
# No date is meant within a year of day 0.
LONGEST_CLOCK_DAYS = 366


class _Format(NamedTuple):
    kind: str  # "number", "per cent", "date", "clock" or "duration"
    suffix: str = ""  # the text after the digits
    thousands: int = 0  # how often the format divides by 1,000


class Display:
    """Shows the numbers of one workbook."""

    def __init__(self) -> None:
        self.epoch = EPOCH_1900
        self._unknown_units: set[str] = set()

    def shown(self, number: float, code: str) -> Any:
        """The number itself, a date, or text that has the number with its unit."""
        if code == GENERAL:
            return number
        kind, suffix, thousands = _format(_section(number, code))
        if kind == "per cent":
            return f"{_digits(Decimal(repr(number)).scaleb(2))} %"
        if kind != "number":
            return self._time(number, kind)
        is_prefix = thousands and suffix.casefold() in ("k", "m", "g")  # 9k is 9,000
        if is_prefix or suffix == _FORINTS:
            return number
        if suffix and unit_key(suffix) in ANY_UNIT:
            return f"{_digits(Decimal(repr(number)).scaleb(-3 * thousands))} {suffix}"
        if _LIKE_A_UNIT.match(suffix):
            self._unknown_units.add(suffix)
        return number

    def _time(self, days: float, kind: str) -> Any:
        from openpyxl.utils.datetime import from_excel

        # A clock that has run past midnight shows 12:00 and still holds 36 hours.
        longest = LONGEST_CLOCK_DAYS if kind == "clock" else 1
        try:
            if kind == "duration" or 0 <= days < longest:
                return without_clock(from_excel(days, timedelta=True))
            return from_excel(days, self.epoch)
        except (OverflowError, ValueError):
            return CellError("#VALUE!")

    def warn_of_unknown_units(self) -> None:
        for unit in sorted(self._unknown_units):
            warn(f"Some cells show {unit!r} after a number. It is no known unit, and is ignored.")


def without_clock(value: Any) -> Any:
    """A duration or a time of day in seconds. A date stays as it is."""
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    return f"{value.total_seconds():.6f} s" if isinstance(value, datetime.timedelta) else value


def whole_if_possible(number: float) -> float:
    """As xlsx stores it, so that a name such as 7 does not become 7.0."""
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def _section(number: float, code: str) -> str:
    """The part of a code that shows this number. With no conditions, that of positive numbers."""
    for section, condition in _sections(code):
        if not condition or _RELATIONS[condition[1]](number, float(condition[2])):
            return section
    return GENERAL


@functools.lru_cache(maxsize=256)
def _sections(code: str) -> list[tuple[str, re.Match[str] | None]]:
    masked = _LITERAL.sub(_blank, code)
    found = [
        (code[part.start(1) : part.end(1)], _CONDITION.search(part[1]))
        for part in re.finditer("([^;]*);", masked + ";")
    ][:3]  # a fourth is for text
    if len(found) == 3 and found[0][1] and not found[1][1] and "@" not in found[2][0]:
        del found[1]  # it is for negative numbers
    return found


@functools.lru_cache(maxsize=256)
def _format(code: str) -> _Format:
    # Masks keep every character in its place.
    unquoted = _LITERAL.sub(_blank, code)
    symbols = _LAYOUT.sub(_blank, unquoted).lower()
    if re.search(r"\[(h+|m+|s+)\]", unquoted, re.IGNORECASE):
        return _Format("duration")
    if re.search("[dmhys]", symbols):
        # With days before it, as in dd:hh:mm, a clock is a usual way to show a long duration.
        is_clock = re.search("[hs]", symbols) and "y" not in symbols
        return _Format("clock" if is_clock else "date")
    if "%" in symbols:
        return _Format("per cent")
    last = max(map(symbols.rfind, ("0", "#", "?", "general")))
    literals = _TEXT.findall(code[last + 1 : len(symbols)]) if last >= 0 else []
    suffix = "".join(map("".join, literals)).strip()
    # A unit may also stand before the digits, or in a currency's place.
    elsewhere = re.findall(r'"([^"]*)"|\[\$([^]-]*)', code)
    units = (word for word in map("".join, elsewhere) if unit_key(word) in _MEASURES)
    return _Format("number", suffix or next(units, "").strip(), symbols[last + 1 :].count(","))


def _blank(match: re.Match[str]) -> str:
    return " " * len(match[0])


def _digits(number: Decimal) -> str:
    """Never with three decimals, which could be taken for grouped thousands."""
    return f"{number:f}" + "0" * (number.as_tuple().exponent == -3)
