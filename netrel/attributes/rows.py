"""Give the attributes of many elements their proper names, types and units."""

import math
import operator
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from netrel.attributes import quantities
from netrel.attributes.unit_columns import unit_columns
from netrel.attributes.values import (
    HUGE,
    Fault,
    Marks,
    Values,
    has,
    headers_of,
    is_blank,
    is_missing,
    stored,
)
from netrel.attributes.vocabulary import (
    ATTRIBUTES,
    DESCRIPTIVE,
    FAILURE_DATA,
    GROUP,
    LINK,
    NODE,
    NUMBER,
    TYPE,
    Column,
    squeezed,
    understand,
)
from netrel.errors import InputError, listing, warn

Row = Mapping[Any, Any]
# A float holds all its digits, and it is not like 1.500, whose point may group thousands.
_PLAIN = r"(?![1-9]\d{0,2}\.\d{3}$)(?![\d.]{16})\d++(?:\.\d++)?+(?:[eE][+-]?\d\d?)?+"
_PLAIN_NUMBER = re.compile(_PLAIN, re.ASCII).fullmatch
_PLAIN_LINES = re.compile(rf"(?:{_PLAIN}\n)*+", re.ASCII | re.MULTILINE).fullmatch
_RANGES = {
    owner: {
        name: (each.low, min(each.high, HUGE))
        for name, each in ATTRIBUTES.items()
        if owner in each.owners and each.kind == NUMBER and not each.on_demand
    }
    for owner in (NODE, LINK, GROUP, TYPE)
}
_OFTEN_AN_HOUR = 0.001  # nine failures a year


def typed(
    rows: Sequence[Row],
    owner: str,
    place: Callable[[int], str],
    keep_unknown: bool = False,
    semicolons: bool = False,
) -> list[Values]:
    """Each row's known attributes, checked one by one. `place` names a row for a message.

    With `keep_unknown`, the other attributes and those read on demand stay as they are.
    """
    headers = headers_of(rows)
    if (result := _plainly(rows, headers, owner)) is not None:
        return result
    reader = _Reader(rows, headers, owner, place, keep_unknown, semicolons)
    result = [reader.row(index, row) for index, row in enumerate(rows)]
    if reader.emptied and owner in (NODE, LINK):
        bare = [
            place(index)
            for index in sorted(reader.emptied)
            if not has(result[index]) and is_blank(result[index].get("equipment"))
        ]
        if bare:
            warn(
                f"{listing(bare)}: NaN or n/a stands for all the failure data. Unless a default "
                "fills the gap, that means never failing."
            )
    return result


def _plainly(rows: Sequence[Row], headers: dict[Any, None], owner: str) -> list[Values] | None:
    """Column by column, if every row has only numbers in range, under netrel's own names."""
    ranges = _RANGES[owner]
    if not headers.keys() <= ranges.keys():
        return None
    result: list[Values] = list(map(dict, rows))
    is_full = sum(map(len, result)) == len(result) * len(headers)
    for header in headers:
        holders = result if is_full else [values for values in result if header in values]
        cells = list(map(operator.itemgetter(header), holders))
        kinds = set(map(type, cells))
        if kinds == {str} and _are_plain_numbers(cells):
            cells = list(map(float, cells))
        elif not kinds <= {float, int}:
            return None
        low, high = ranges[header]
        if not (low <= min(cells) and max(cells) <= high) or math.isnan(sum(cells)):
            return None
        if kinds != {float}:
            for values, cell in zip(holders, map(float, cells), strict=True):
                values[header] = cell
    return result


def _are_plain_numbers(cells: list[str]) -> bool:
    text = "\n".join(distinct := set(cells)) + "\n"
    return text.count("\n") == len(distinct) and bool(_PLAIN_LINES(text))


class _Reader:
    def __init__(
        self,
        rows: Sequence[Row],
        headers: dict[Any, None],
        owner: str,
        place: Callable[[int], str],
        keep_unknown: bool,
        semicolons: bool,
    ) -> None:
        self.columns = {
            header: column
            for header in headers
            if (column := understand(header, owner))
            if not (keep_unknown and column.attribute.on_demand)
        }
        self.unit_of = {
            header: units
            for header, units in unit_columns(rows, headers, owner).items()
            if header in self.columns
        }
        # A number in range needs no work, and large graphs hold little else.
        self.plain = {
            header: (column.attribute.name, column.attribute.low, min(column.attribute.high, HUGE))
            for header, column in self.columns.items()
            if column.scale == 1 and column.attribute.kind == NUMBER
            if header not in self.unit_of and not column.fault
        }
        # A unit that has been applied must not be applied again to the converted value.
        self.kept = headers.keys() - self.columns.keys() - set(self.unit_of.values())
        self.kept = self.kept if keep_unknown else set()
        self.marks, self.place = Marks(rows, semicolons), place
        self.emptied: set[int] = set()
        self._seen: dict[tuple[Any, str], Values] = {}
        for header, column in self.columns.items():
            if column.unit == "год":
                warn(f"In {header!r}, 'год' was read as hours. Write 'h' or 'years' to be plain.")
            if header not in self.unit_of and _may_be_yearly(rows, header, column):
                warn(
                    f"{header!r} has no unit, and was read as failures an hour. If they are a "
                    f"year's, call it '{header} (f/yr)'; if not, '{header} (1/h)'."
                )

    def row(self, index: int, row: Row) -> Values:
        values: Values = {}
        for header, raw in row.items():
            if header not in self.columns:
                if header in self.kept:
                    values[header] = raw
                continue
            plain = self.plain.get(header)
            number = float(raw) if plain and type(raw) is str and _PLAIN_NUMBER(raw) else raw
            if plain and type(number) in (float, int) and plain[1] <= number <= plain[2]:
                found = {plain[0]: float(number)}
            else:
                found = self._cell(index, row, header)
            for name, value in found.items():
                if values.setdefault(name, value) != value:
                    self._settle(values, name, header, value, index)
        return values

    def _cell(self, index: int, row: Row, header: Any) -> Values:
        raw, column = row[header], self.columns[header]
        repeats = type(raw) is str and header not in self.unit_of
        if repeats and (header, raw) in self._seen:
            return self._seen[header, raw]
        if is_missing(raw) and column.attribute.name in (*FAILURE_DATA, "equipment"):
            self.emptied.add(index)
            repeats = False
        try:
            if header in self.unit_of and not is_blank(raw):
                column = _in_unit(column, row.get(self.unit_of[header]))
            found = stored(column, self.marks.value(header, raw, column))
        except InputError as error:
            message = f"{self.place(index)}, {header.strip()}: {error}"
            if column.attribute.on_demand:
                return {column.attribute.name: Fault(message)}
            if column.attribute.name not in DESCRIPTIVE:
                raise InputError(message) from None
            warn(f"{message} It was ignored.")
            return {}
        if 0 < found.get("availability", 1) <= 0.01 and (column.scale != 1 or "%" in str(raw)):
            warn(
                f"In {header!r}, an availability of 1 % or less was read as per cent. If the "
                "figures are fractions of 1, remove the % sign."
            )
        if repeats:
            self._seen[header, raw] = found
        return found

    def _settle(self, values: Values, name: str, header: str, value: Any, index: int) -> None:
        """Two spellings of one attribute disagree."""
        message = f"{self.place(index)} has {name} twice, as {values[name]} and {value}. Keep one."
        if self.columns[header].attribute.on_demand:
            values[name] = Fault(message)
        elif name not in DESCRIPTIVE:
            raise InputError(message)
        elif squeezed(header) == name:
            values[name] = value


def _may_be_yearly(rows: Sequence[Row], header: str, column: Column) -> bool:
    """Textbooks count by the year. Only netrel's own spelling is sure to mean the hour."""
    if column.attribute.name != "failure_rate" or column.unit or header == "failure_rate":
        return False
    cells = (str(row.get(header)).replace(",", ".") for row in rows)
    return any(re.fullmatch(r"\d*\.?\d+", c) and float(c) >= _OFTEN_AN_HOUR for c in cells)


def _in_unit(column: Column, cell: Any) -> Column:
    if is_blank(cell):
        return column
    units, unit = column.attribute.units, quantities.unit_key(str(cell))
    unit = (
        {"in": "inch"}.get(unit, unit) if unit in units or f"/{unit}" not in units else f"/{unit}"
    )
    if unit not in units:
        raise InputError(f"Its unit {cell!r} is not known. {quantities.known_units(units)}")
    if column.unit and units[unit] != column.scale:
        raise InputError(f"Its unit is both {column.unit!r} and {cell!r}. Keep one.")
    return column._replace(scale=units[unit], unit=unit)


def with_positions(
    nodes: Sequence[Mapping[Any, Any]], links: Sequence[Mapping[Any, Any]]
) -> Sequence[Mapping[Any, Any]]:
    """Spell out `pos`. It is longitude and latitude in TopoHub's maps, which also give `dist`."""
    if not any("pos" in node for node in nodes):
        return nodes
    pairs = {}
    for index, node in enumerate(nodes):
        if "pos" in node and not isinstance(node["pos"], str | Mapping):
            try:
                x, y = map(float, node["pos"])
            except (TypeError, ValueError, OverflowError):
                continue
            pairs[index] = x, y
    on_earth = all(abs(x) <= 180 and abs(y) <= 90 for x, y in pairs.values())
    first, second = ("longitude", "latitude") if on_earth and links and "dist" in links[0] else "xy"
    result = list(nodes)
    for index, (x, y) in pairs.items():
        result[index] = spelt = {first: x, second: y, **nodes[index]}
        del spelt["pos"]
    return result
