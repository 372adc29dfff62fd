"""What xlsx, ods and xls share: rows gathered within the limits, and merged cells."""

import bisect
import io
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from netrel.errors import InputError, NetrelError
from netrel.io.files import check_count, check_size, too_many
from netrel.io.tables.cells import Row, Sheet, check_cells, check_rows, trimmed
from netrel.io.tables.number_formats import Display

# All sheets together may have as many rows as this many full ones.
_FULL_SHEETS = 3
# A few bytes can repeat a row without end, and no real list has so many rows that are the same.
_MOST_REPEATED = 100_000


class Merged(NamedTuple):
    column: int  # the leftmost; columns and rows count from 1
    top: int
    bottom: int


@dataclass
class Tab:
    name: str
    hidden: bool
    rows: list[Row] = field(default_factory=list)
    repeats: dict[int, int] = field(default_factory=dict)  # by the number of the first row
    hidden_rows: set[int] = field(default_factory=set)
    merged: list[Merged] = field(default_factory=list)
    height: int = 0  # rows that are not empty, with their repeats


class Workbook:
    """A format's reader fills it. Repeats are written out only once all have been counted."""

    def __init__(self) -> None:
        self.display = Display()
        self._tabs: list[Tab] = []
        self._rows = self._cells = self._repeated = 0

    def add_tab(self, name: str, hidden: bool) -> Tab:
        self._tabs.append(Tab(name, hidden))
        return self._tabs[-1]

    def add_row(self, number: int, cells: list[Any], hidden: bool, repeats: int = 1) -> None:
        """To the tab that was added last."""
        if not (row := trimmed(cells)):
            return
        tab = self._tabs[-1]
        tab.height += repeats
        self._rows += repeats
        self._cells += repeats * len(row)
        check_cells(self._cells)
        if too_many(self._rows):
            check_rows(max(tab.height, self._rows // _FULL_SHEETS))
        tab.rows.append((number, row))
        if repeats > 1:
            self._repeated += repeats - 1
            check_count(self._repeated, "rows that repeat the one above", _MOST_REPEATED)
            tab.repeats[number] = repeats
        if hidden:
            tab.hidden_rows.update(range(number, number + repeats))

    def sheets(self) -> list[Sheet]:
        sheets = []
        for tab in (tab for tab in self._tabs if tab.rows):
            rows = sorted(tab.rows, key=_number)
            if tab.repeats:
                rows = [(n + i, row) for n, row in rows for i in range(tab.repeats.get(n, 1))]
            self._fill_merged(rows, tab.merged)
            hidden_rows = frozenset(tab.hidden_rows)
            sheets.append(Sheet(tab.name, rows, "", tab.name, tab.hidden, hidden_rows))
        return sheets

    def _fill_merged(self, rows: list[Row], merged: list[Merged]) -> None:
        """A merged cell holds for each of its rows. Across columns it stays one heading."""
        filled = 0
        for column, top, bottom in merged:
            first = bisect.bisect_left(rows, top, key=_number)
            stop = bisect.bisect_right(rows, bottom, key=_number)
            if first >= stop or rows[first][0] != top or len(rows[first][1]) < column:
                continue
            if (value := rows[first][1][column - 1]) is None:
                continue
            filled += column * (stop - first - 1)
            check_cells(filled)
            for index in range(first + 1, stop):
                number, row = rows[index]
                gap = [None] * (column - 1 - len(row))
                # A new list, because repeated rows share theirs.
                rows[index] = number, [*row[: column - 1], *gap, value, *row[column:]]


def _number(row: Row) -> int:
    return row[0]


def read(data: bytes, kind: str, fill: Callable[[bytes, Workbook], None]) -> list[Sheet]:
    book = Workbook()
    try:
        fill(data, book)
    except NetrelError:
        raise
    except Exception as error:  # the readers of zip, XML and xls raise whatever they run into
        reason = " ".join(str(error).split())[:200] or "it is damaged"
        raise InputError(
            f"This is not a readable {kind} workbook ({reason}). Save it again, without a password."
        ) from None
    sheets = book.sheets()
    book.display.warn_of_unknown_units()
    return sheets


def unzipped(data: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_size(sum(member.file_size for member in archive.infolist()))
    return archive


def never_calculated(tab: Tab, column: int, row: int) -> InputError:
    from openpyxl.utils import get_column_letter

    return InputError(
        f"The formula in sheet {tab.name!r}, cell {get_column_letter(column)}{row}, was never "
        "calculated. Open the workbook in a spreadsheet program, recalculate it and save it."
    )
