"""The cells of an OpenDocument spreadsheet, zipped (ods) or flat (fods), read as a stream."""

import bisect
import datetime
import io
import re
from typing import IO, Any

from netrel.io import xml
from netrel.io.files import check_size
from netrel.io.tables.cells import CellError, check_cells
from netrel.io.tables.number_formats import GENERAL, LONGEST_CLOCK_DAYS, whole_if_possible
from netrel.io.tables.ods_styles import OFFICE, TABLE, TEXT, Styles
from netrel.io.tables.workbook import Merged, Workbook, never_calculated, unzipped

_CALC_TYPE = "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_TYPE, _VALUE, _STRING = OFFICE + "value-type", OFFICE + "value", OFFICE + "string-value"
_FORMULA, _SPANNED = TABLE + "formula", TABLE + "number-rows-spanned"
_STYLE, _DEFAULT_STYLE = TABLE + "style-name", TABLE + "default-cell-style-name"
_COLUMNS, _ROWS = TABLE + "number-columns-repeated", TABLE + "number-rows-repeated"

_CELLS = ("table-cell", "covered-table-cell")
_PARAGRAPHS = ("p", "h")
# They hold text or cells that are none of the sheet's.
_ASIDES = {"annotation", "note", "ruby-text", "frame", "shapes", "tracked-changes", "dde-links"}
_SPACES = {"s": " ", "tab": "\t", "line-break": "\n"}
_FAILURE = re.compile(r"#[A-Z/0]+[!?A]|Err:\d+")
_DURATION = re.compile(r"(-?)P(?:0+Y)?(?:0+M)?(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_FLAT = re.compile(rb"""mimetype\s*=\s*["']application/vnd\.oasis\.opendocument\.spreadsheet""")


def fits(data: bytes) -> bool:
    if data.startswith(b"PK\x03\x04"):
        # Some programs pack the member that names the type, or put it last.
        unmarked = b"META-INF/manifest.xml" in data and b"xl/workbook" not in data
        return b"opendocument.spreadsheet" in data[:200] or unmarked
    return data[:100].lstrip(b"\xef\xbb\xbf \r\n")[:1] == b"<" and bool(_FLAT.search(data[:10_000]))


def fill(data: bytes, book: Workbook) -> None:
    reader = _Reader(book)
    if not data.startswith(b"PK"):
        reader.read(io.BytesIO(data))
        return
    archive = unzipped(data)
    styles = ["styles.xml"] if "styles.xml" in archive.namelist() else []
    for name in (*styles, "content.xml"):
        with archive.open(name) as part:
            reader.read(part)


def _count(attributes: xml.Attributes, name: str) -> int:
    if name not in attributes:
        return 1
    if (count := int(attributes[name])) < 0:
        raise ValueError(f"it has {count} as a count")
    return count


def _days(duration: str) -> float:
    if not (match := _DURATION.fullmatch(duration)):
        raise ValueError(f"{duration!r} is no time")
    days, hours, minutes, seconds = map(float, match.groups("0")[1:])
    total = days + (3600 * hours + 60 * minutes + seconds) / 86_400
    return -total if match[1] else total


class _Reader:
    def __init__(self, book: Workbook) -> None:
        self._book, self._styles = book, Styles()
        self._text: list[str] = []
        self._in_paragraph = False
        self._aside_depth = self._spaces = 0
        self._row: xml.Attributes = {}
        self._folded: list[bool] = [False]  # for each open group of rows
        self._cells: list[Any] = []
        self._number = self._column = 1
        self._cell: xml.Attributes | None = None
        self._paragraphs: list[str] = []

    def read(self, part: IO[bytes]) -> None:
        xml.stream(part, self._start, self._end, self._add_text, namespaces=True)

    def _add_text(self, text: str) -> None:
        if not self._aside_depth:
            self._text.append(text)

    def _start(self, tag: str, attributes: xml.Attributes) -> None:
        if self._aside_depth or tag in _ASIDES:
            self._aside_depth += 1
        elif self._cell is not None:
            self._start_in_cell(tag, attributes)
        elif tag in _CELLS:
            self._cell, self._paragraphs = attributes, []
        elif tag == "table-row":
            self._row, self._cells, self._column = attributes, [], 1
        elif tag == "table-row-group":
            self._folded.append(self._folded[-1] or attributes.get(TABLE + "display") == "false")
        elif tag == "table-column":
            self._column_ends.append(self._column_ends[-1] + _count(attributes, _COLUMNS))
            self._column_styles.append(attributes.get(_DEFAULT_STYLE, ""))
        elif tag == "table":
            self._start_table(attributes)
        elif tag == "null-date":
            day = attributes.get(TABLE + "date-value", "1899-12-30")
            self._book.display.epoch = datetime.datetime.fromisoformat(day)
        else:
            self._text.clear()
            self._styles.start(tag, attributes)

    def _start_table(self, attributes: xml.Attributes) -> None:
        name = attributes.get(TABLE + "name", "")
        if re.match(r"'.*'#", name):  # a copy of what formulas take from another file
            self._aside_depth = 1
            return
        self._tab = self._book.add_tab(name, attributes.get(_STYLE) in self._styles.hidden_tables)
        self._number, self._column_ends, self._column_styles = 1, [0], [""]

    def _start_in_cell(self, tag: str, attributes: xml.Attributes) -> None:
        if self._in_paragraph:
            if tag in _SPACES:
                count = _count(attributes, TEXT + "c")
                self._spaces += count
                check_size(self._spaces)
                self._text.append(_SPACES[tag] * count)
        elif tag in _PARAGRAPHS:
            self._in_paragraph = True
            self._text.clear()
        else:  # a drawing that is anchored to the cell
            self._aside_depth = 1

    def _end(self, tag: str) -> None:
        if self._aside_depth:
            self._aside_depth -= 1
        elif self._in_paragraph:
            if tag in _PARAGRAPHS:
                self._in_paragraph = False
                self._paragraphs.append("".join(self._text))
        elif self._cell is not None:
            self._end_cell(self._cell)
            self._cell = None
        elif tag == "table-row":
            repeats = _count(self._row, _ROWS)
            hidden = self._row.get(TABLE + "visibility", "visible") != "visible"
            self._book.add_row(self._number, self._cells, hidden or self._folded[-1], repeats)
            self._number += repeats
        elif tag == "table-row-group":
            self._folded.pop()
        else:
            self._styles.end(tag, "".join(self._text))
            self._text.clear()

    def _end_cell(self, cell: xml.Attributes) -> None:
        first, repeats = self._column, _count(cell, _COLUMNS)
        if (value := self._value(cell)) in (None, ""):  # empty cells fill a row to the sheet's edge
            self._column += repeats
            return
        if repeats > 1 or first > len(self._cells) + 1:
            check_cells((first + repeats - 1) * _count(self._row, _ROWS))
            self._cells += [None] * (first - 1 - len(self._cells))
        self._cells.append(value)
        self._column += 1
        if repeats > 1:
            self._repeat(cell, first + repeats)
        if _SPANNED in cell:
            bottom = self._number + _count(cell, _SPANNED) - 1
            self._tab.merged += [
                Merged(c, self._number, bottom) for c in range(first, self._column)
            ]

    def _repeat(self, cell: xml.Attributes, stop: int) -> None:
        """Equal values may look different, where each takes its column's format."""
        while self._column < stop:
            run = bisect.bisect_left(self._column_ends, self._column)
            end = min(stop, self._column_ends[run] + 1) if run < len(self._column_ends) else stop
            self._cells += [self._value(cell)] * (end - self._column)
            self._column = end

    def _value(self, cell: xml.Attributes) -> Any:
        kind, text = cell.get(_TYPE), "\n".join(self._paragraphs)
        # Only LibreOffice marks a failure. Other programs store 0 or nothing, and show its name.
        marked = cell.get(_CALC_TYPE, kind) == "error"
        if marked or (_FORMULA in cell and _FAILURE.fullmatch(text)):
            return CellError(text or "#VALUE!")
        if kind == "string":
            return cell.get(_STRING) or text
        if kind in ("float", "percentage", "currency") and _VALUE in cell:
            code = self._code(cell) or ("0%" if kind == "percentage" else GENERAL)
            return self._book.display.shown(whole_if_possible(float(cell[_VALUE])), code)
        if kind == "time":
            days, code = _days(cell[OFFICE + "time-value"]), self._code(cell)
            return self._book.display.shown(days, "h" if code.startswith("h") else "[h]")
        if kind == "date":
            return self._date(cell)
        if kind == "boolean":
            return cell[OFFICE + "boolean-value"].lower() in ("true", "1")
        if _FORMULA in cell and not self._paragraphs:
            raise never_calculated(self._tab, self._column, self._number)
        return text

    def _date(self, cell: xml.Attributes) -> Any:
        moment = datetime.datetime.fromisoformat(cell[OFFICE + "date-value"])
        days = (moment.replace(tzinfo=None) - self._book.display.epoch) / datetime.timedelta(1)
        if 0 <= days < LONGEST_CLOCK_DAYS and (code := self._code(cell)):
            # A duration whose format has days is stored as a date.
            shown = self._book.display.shown(days, code)
            return moment if isinstance(shown, datetime.datetime) else shown
        return moment

    def _code(self, cell: xml.Attributes) -> str:
        style = cell.get(_STYLE) or self._row.get(_DEFAULT_STYLE)
        if not style:
            run = bisect.bisect_left(self._column_ends, self._column)
            style = self._column_styles[run] if run < len(self._column_styles) else ""
        return self._styles.code(style or "Default")
