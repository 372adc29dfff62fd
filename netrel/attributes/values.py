"""One value: its type, its unit and its range."""

import itertools
import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from netrel.attributes import quantities
from netrel.attributes.quantities import AmbiguousNumberError
from netrel.attributes.vocabulary import (
    ABOVE_ZERO,
    ATTRIBUTES,
    FAILURE_DATA,
    FLAG,
    NUMBER,
    TEXT,
    WHOLE,
    Column,
)
from netrel.errors import InputError

Values = dict[str, Any]
# A number, or text such as "30 min"; None where it is not given.
Quantity = float | str | None

_FLAGS = dict.fromkeys(["true", "yes", "y", "1", "1.0", "x", "+", "✓", "так", "да"], True)
_FLAGS |= dict.fromkeys(["false", "no", "n", "0", "0.0", "ні", "нет"], False)
HUGE = 1e300  # an MTBF may be infinite, but not too large for a float
# How pandas, R, databases and people write an empty cell.
_MISSING = ("nan", "-nan", "na", "n/a", "n.a.", "<na>", "nat", "null", "none", "\\n")
_BLANKS = frozenset(("", "-", "–", "—", *_MISSING))


class Fault(NamedTuple):
    """Stands for a bad value of an attribute that is read on demand."""

    message: str


def is_missing(raw: object) -> bool:
    """Whether a value is a mark for "not known", such as NaN or `n/a`."""
    if isinstance(raw, str):
        return raw.strip().casefold() in _MISSING
    if type(raw).__name__ in ("NAType", "NaTType"):  # pandas' own, which refuse comparison
        return True
    return isinstance(raw, numbers.Real | Decimal) and raw != raw


def is_blank(raw: object) -> bool:
    return raw is None or (isinstance(raw, str) and raw.strip() in _BLANKS) or is_missing(raw)


def complement(probability: float) -> float:
    """One less the probability as it is written, so that 0.999999999 leaves exactly 1e-9."""
    return float(1 - Decimal(repr(probability)))


def as_text(value: object) -> str:
    """A name that a spreadsheet may have stored as a number."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value).strip()


def as_flag(value: object) -> bool | None:
    return _FLAGS.get(str(value).strip().casefold())


def literal(text: str) -> float | Decimal:
    """A number in a program's notation, with all its digits if a float might not hold them."""
    try:
        number = float(text)
    except ValueError:
        if quantities.HEXADECIMAL.fullmatch(text):
            return float.fromhex(text)
        raise
    return Decimal(text) if len(text) > 16 and 0.999 < number <= 1 else number


def read(name: str, raw: object, place: str) -> Any:
    """An argument, with the units and the range of the attribute `name`."""
    column = Column(ATTRIBUTES[name])
    try:
        if (value := Marks([]).value(name, raw, column)) is None:
            raise InputError("It is empty. Give a value.")
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return stored(column, value)[name]


class Marks:
    """Settles numbers like `1,500` and `8.000` by the other cells of their column."""

    def __init__(self, rows: Sequence[Mapping[Any, Any]], semicolons: bool = False) -> None:
        self._rows, self._semicolons = rows, semicolons
        self._shown: dict[tuple[Any, ...], set[str]] = {}

    def _in(self, *headers: Any) -> set[str]:
        if headers not in self._shown:
            cells = (row.get(header) for row in self._rows for header in headers or row)
            self._shown[headers] = quantities.decimal_marks(cells)
        return self._shown[headers]

    def parse(self, header: Any, text: str, column: Column) -> Fraction:
        attribute = column.attribute
        if attribute.units is quantities.GIGABITS and (fault := quantities.in_bytes(text)):
            raise InputError(fault)
        bounded = attribute.high <= 360  # no thousands there
        try:
            return quantities.parse(text, attribute.units, column.scale, ".," if bounded else "")
        except AmbiguousNumberError as error:
            marks = self._in(header)
            if not marks and error.mark == ".":
                # A point is a decimal point, unless the file looks written for decimal commas.
                marks = self._in() or ({","} if self._semicolons else {"."})
                marks = marks & {"."}
            if len(marks) != 1:
                raise
            return quantities.parse(text, attribute.units, column.scale, "".join(marks))

    def value(self, header: Any, raw: Any, column: Column) -> Any:
        """A cell as its attribute's type, None if it is blank, or a Fraction for a number."""
        attribute = column.attribute
        # As text, "NA" may be a name: the model decides, since it knows the names.
        if is_blank(raw) and (attribute.kind != TEXT or not isinstance(raw, str) or raw == "nan"):
            return None
        if column.fault:
            raise InputError(column.fault)
        if attribute.kind == TEXT:
            if isinstance(raw, list | tuple | set | frozenset):
                names = map(as_text, raw)
                return "; ".join(names if isinstance(raw, Sequence) else sorted(names)) or None
            return as_text(raw) or None
        if attribute.kind == FLAG:
            if (flag := as_flag(raw)) is None:
                raise InputError(f"{raw!r} is neither yes nor no. Write one of those.")
            return flag
        return self._number(header, raw, column)

    def _number(self, header: Any, raw: Any, column: Column) -> Fraction | float:
        attribute = column.attribute
        if isinstance(raw, str) and raw.strip().casefold() in ("inf", "infinity", "∞"):
            raw = math.inf
        number: Fraction | float
        if isinstance(raw, str):
            number = self.parse(header, raw, column)
        elif isinstance(raw, bool) or not isinstance(raw, numbers.Real | Decimal):
            raise InputError(f"{str(raw)[:40]} is not a number. Write one, or leave it empty.")
        elif raw in (math.inf, -math.inf):
            number = float(raw)
        else:
            number = Fraction(str(raw)) * column.scale
        in_range = attribute.low <= number <= attribute.high and not HUGE < number < math.inf
        if not in_range or (attribute.kind == WHOLE and number % 1):
            raise InputError(f"{str(raw).strip()} is out of range. {_range(column, number)}")
        return number


def _range(column: Column, number: Fraction | float) -> str:
    attribute = column.attribute
    if attribute.high == 1:
        hint = " For per cent, write the % sign." if 1 < number <= 100 else ""
        return f"Give a value from 0 to 1 (0 % to 100 %).{hint}"
    if attribute.high < 1e100:
        return f"Give a {attribute.kind} from {attribute.low:g} to {attribute.high:,.0f}."
    return f"Give a finite number {'above 0' if attribute.low == ABOVE_ZERO else 'of 0 or more'}."


def is_one_way(values: Values, directed: bool, ends: Sequence[Any]) -> bool:
    one_way = not values.get("two_way", not values.get("one_way", directed))
    if one_way and not directed:
        raise InputError(
            f"Link {ends[0]}--{ends[1]} is marked one-way, but an undirected graph does not keep "
            "its direction. Use a DiGraph, and set two_way=True on its two-way links."
        )
    return one_way


def headers_of(rows: Iterable[Mapping[Any, Any]]) -> dict[Any, None]:
    """Every name that some row has, in the order in which they first appear."""
    return dict.fromkeys(itertools.chain.from_iterable(rows))


def has(values: Values, names: tuple[str, ...] = FAILURE_DATA) -> bool:
    return not values.keys().isdisjoint(names)


def stored(column: Column, value: Any) -> Values:
    name, kind = column.attribute.name, column.attribute.kind
    if value is None:
        return {}
    if kind != NUMBER:
        return {name: int(value) if kind == WHOLE else value}
    if name == "availability" and 1 - value < 1e-3:
        rest = float(1 - value)
        if not math.isclose(complement(float(value)), rest, rel_tol=1e-12):
            return {name: float(value), "unavailability": rest}  # more nines than a float holds
    return {name: float(value)}
