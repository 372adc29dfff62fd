"""Sheets from an xlsx workbook, as its user sees them."""

import datetime
import functools
import io
import itertools
import re
import threading
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from netrel.attributes.quantities import ANY_UNIT, unit_key
from netrel.errors import InputError, NetrelError, warn
from netrel.io.files import MAX_ELEMENTS, check_count, check_size
from netrel.io.tables.cells import MAX_CELLS, CellError, Sheet, trimmed

# `catch_warnings` puts back the filters that it found, so two at once would leave some behind.
_FILTERS = threading.Lock()
_YES = rb"""\s*=\s*["'](?:1|true)["']"""
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)["']""")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row(?=[^>]*\shidden%s)[^>]*\sr=["'](\d+)""" % _YES)
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')


def read(data: bytes) -> list[Sheet]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(sum(member.file_size for member in archive.infolist()))
            parts = {n: archive.read(n) for n in archive.namelist() if n.endswith(".xml")}
        if any(b"<!ENTITY" in part for part in parts.values()):
            raise InputError("The workbook has an XML entity declaration. Save it again.")
        with _FILTERS, warnings.catch_warnings():
            # They are about styles and extensions, which do not matter here.
            warnings.filterwarnings("ignore", module="openpyxl")
            sheets, formats = _sheets(data, parts)
    except NetrelError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML readers raise
        raise InputError(
            f"This is not a readable xlsx workbook ({error}). Save it again."
        ) from None
    for shown in sorted(filter(None, map(_suffix, formats))):
        if unit_key(shown) not in ANY_UNIT and shown.isalpha():
            warn(f"Some cells show {shown!r} after a number. It is no known unit, and is ignored.")
    return [sheet for sheet in sheets if sheet.rows]


def _sheets(data: bytes, parts: dict[str, bytes]) -> tuple[list[Sheet], set[str]]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    written = None
    if any(re.search(rb"[<:]f[ >]", part) for part in parts.values()):
        written = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
    # Libraries that cannot calculate store 0, and ask the spreadsheet program to do it.
    uncalculated = re.search(b"fullCalcOnLoad" + _YES, parts.get("xl/workbook.xml", b""))
    sheets, formats, count = [], set[str](), 0
    for sheet in book.worksheets:
        formulas = _rows(written[sheet.title]) if written else itertools.repeat(())
        grid = {}
        for number, (row, sources) in enumerate(zip(_rows(sheet), formulas, strict=False), 1):
            count += len(row)
            check_count(number, "rows", MAX_ELEMENTS + 50_000)
            check_count(count, "cells", MAX_CELLS)
            _check_calculated(sheet.title, row, sources, bool(uncalculated))
            if found := trimmed([_shown(cell, formats) for cell in row]):
                grid[number] = found
        xml = parts.get(sheet._worksheet_path, b"")
        _fill_merged(grid, _MERGED.findall(xml))
        hidden = frozenset(map(int, _HIDDEN_ROW.findall(xml) if b"hidden" in xml else ()))
        name = sheet.title
        sheets.append(
            Sheet(name, [*grid.items()], "", name, sheet.sheet_state != "visible", hidden)
        )
    return sheets, formats


def _rows(sheet: Any) -> Iterator[Sequence[Any]]:
    sheet.reset_dimensions()  # some programs write a wrong size
    return sheet.iter_rows()


def _check_calculated(name: str, row: Sequence[Any], sources: Sequence[Any], zeros: bool) -> None:
    for cell, source in zip(row, sources, strict=False):
        empty = cell.value is None or (zeros and cell.value == 0)
        if source.data_type == "f" and cell.data_type == "n" and empty:
            raise InputError(
                f"The formula in sheet {name!r}, cell {source.coordinate}, was never calculated. "
                "Open the workbook in a spreadsheet program, recalculate it and save it."
            )


def _fill_merged(grid: dict[int, list[Any]], ranges: list[bytes]) -> None:
    """A merged cell holds for each of its rows. Across columns it is a heading, and stays one."""
    from openpyxl.utils import range_boundaries

    filled = 0
    for text in ranges:
        column, top, _, bottom = range_boundaries(text.decode())
        if len(grid.get(top, ())) < column:
            continue
        filled += column * (bottom - top)
        check_count(filled, "cells", MAX_CELLS)
        for row in filter(None, map(grid.get, range(top + 1, bottom + 1))):
            row += [None] * (column - len(row))
            row[column - 1] = grid[top][column - 1]


@functools.lru_cache(maxsize=256)
def _suffix(number_format: str) -> str:
    """The text that a format shows after the digits."""
    section = number_format.split(";")[0]
    masked = _LITERAL.sub(lambda literal: " " * len(literal[0]), section)
    last = max(map(masked.rfind, ("0", "#", "?", "General")))
    return "".join(map("".join, _LITERAL.findall(section[last + 1 :]))).strip() if last >= 0 else ""


def _shown(cell: Any, formats: set[str]) -> Any:
    """A cell's value, with the unit that its format shows."""
    value = cell.value
    if cell.data_type == "e":
        return CellError(value)
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds():.6f} s"
    if type(value) not in (int, float) or (shape := cell.number_format) in (None, "General"):
        return value
    formats.add(shape)
    if "%" in _LITERAL.sub("", shape):
        return f"{_digits(Decimal(repr(value)).scaleb(2))} %"
    if unit_key(_suffix(shape)) in ANY_UNIT:
        return f"{_digits(Decimal(repr(value)))} {_suffix(shape)}"
    return value


def _digits(number: Decimal) -> str:
    """Never with three decimals, which could be taken for grouped thousands."""
    return f"{number:f}" + "0" * (number.as_tuple().exponent == -3)
