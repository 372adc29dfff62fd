"""The cells of an xlsx workbook.

It is read as a stream, because openpyxl takes several times as long to reach a limit.
"""

import posixpath
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from netrel.io import xml
from netrel.io.tables.cells import CellError
from netrel.io.tables.number_formats import ASIAN_FORMATS, EPOCH_1904, GENERAL, without_clock
from netrel.io.tables.workbook import Merged, Tab, Workbook, never_calculated, unzipped

# The attributes of a part's tags, by the path of each, such as "sheets/sheet".
_Tags = defaultdict[str, list[xml.Attributes]]
_YES = ("1", "true")
_ESCAPE = re.compile("_x(00[01][0-9A-Fa-f]|005[Ff])_")  # a control character, or "_" itself
# A row with no formula, as most programs spell it. Text in it is ASCII, with no entity.
_PLAIN_CELL = re.compile(
    r'<c r="([A-Z]+)\d+"(?: s="(\d+)")?(?: t="([a-zS]+)")?'
    r"(?:/>|><v>([-+.\dEe]*)</v></c>|><is><t>([ -%'-;=-~]*)</t></is></c>)"
)
_PLAIN_ROW = re.compile(
    rf'<row r="(\d+)"((?: [\w:]+="[\w:.]*")*+)>((?:{_PLAIN_CELL.pattern})*)</row>', re.ASCII
)


def fill(data: bytes, book: Workbook) -> None:
    archive = unzipped(data)
    # The standard lets a part's name differ in case, and some programs write Windows paths.
    members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}

    def read(name: str) -> bytes:
        return archive.read(members[name.lower()]) if name.lower() in members else b""

    main = dict(_related(read, "").values()).get("officeDocument", "xl/workbook.xml")
    tags, related = _tags(read(main)), _related(read, main)
    parts = {"styles": "xl/styles.xml", "sharedStrings": "xl/sharedStrings.xml"}
    parts |= dict(related.values())
    if any(tag.get("date1904") in _YES for tag in tags["workbook/workbookPr"]):
        book.display.epoch = EPOCH_1904
    # Libraries that cannot calculate store 0, and ask the spreadsheet program to do it.
    doubt_zeros = any(tag.get("fullCalcOnLoad") in _YES for tag in tags["workbook/calcPr"])
    codes = _format_codes(_tags(read(parts["styles"])))
    strings = _Strings()
    if part := read(parts["sharedStrings"]):
        xml.stream([part], strings.start, strings.end, strings.text.append)
    if not tags["sheets/sheet"]:
        raise ValueError("it lists no sheets")
    for sheet in tags["sheets/sheet"]:
        kind, path = related.get(_relation(sheet), ("", ""))
        if kind != "chartsheet" and (path or _relation(sheet)):  # a macro module has no part
            tab = book.add_tab(sheet["name"], sheet.get("state", "visible") != "visible")
            _Cells(book, tab, strings.found, codes, doubt_zeros).read(read(path))


def _relation(sheet: xml.Attributes) -> str:
    return next((value for name, value in sheet.items() if name.endswith(":id")), "")


def _tags(part: bytes) -> _Tags:
    found: _Tags = defaultdict(list)
    path = [""]

    def start(tag: str, attributes: xml.Attributes) -> None:
        found[f"{path[-1]}/{tag}"].append(attributes)
        path.append(tag)

    if part:
        xml.stream([part], start, lambda _: path.pop())
    return found


def _related(read: Callable[[str], bytes], name: str) -> dict[str, tuple[str, str]]:
    """The kind and the path of each part that this one refers to, by the id of the reference."""
    folder, file = posixpath.split(name)
    tags = _tags(read(posixpath.join(folder, "_rels", f"{file}.rels")))
    return {
        tag["Id"]: (
            posixpath.basename(tag["Type"]),
            posixpath.normpath(posixpath.join(folder, tag["Target"])).lstrip("/"),
        )
        for tag in tags["Relationships/Relationship"]
    }


def _format_codes(styles: _Tags) -> dict[str, str]:
    """By the number of a cell's style, as the cell spells it."""
    from openpyxl.styles.numbers import BUILTIN_FORMATS

    own = {int(tag["numFmtId"]): tag["formatCode"] for tag in styles["numFmts/numFmt"]}
    codes = ASIAN_FORMATS | BUILTIN_FORMATS | own
    return {"0": GENERAL} | {
        str(number): codes.get(int(tag.get("numFmtId", 0)), GENERAL)
        for number, tag in enumerate(styles["cellXfs/xf"])
    }


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


class _Strings:
    """The texts that cells refer to by number."""

    def __init__(self) -> None:
        self.found: list[str] = []
        self.text: list[str] = []
        self._runs: list[str] = []

    def start(self, tag: str, _: xml.Attributes) -> None:
        self.text.clear()

    def end(self, tag: str) -> None:
        if tag == "t":
            self._runs.append("".join(self.text))
        elif tag == "si":
            self.found.append(_unescaped("".join(self._runs)))
            self._runs.clear()
        elif tag == "rPh":  # its text only tells how to say the one before it
            self._runs.pop()


class _Cells:
    """One sheet's XML."""

    def __init__(
        self, book: Workbook, tab: Tab, strings: list[str], codes: dict[str, str], doubt_zeros: bool
    ) -> None:
        from openpyxl.utils import column_index_from_string

        self._book, self._tab, self._strings, self._codes = book, tab, strings, codes
        self._doubt_zeros, self._column_of = doubt_zeros, column_index_from_string
        self._text: list[str] = []
        self._row: list[Any] = []
        self._number, self._column, self._hidden = 0, 0, False
        self._cell: xml.Attributes = {}
        self._stored, self._is_formula = "", False
        self._runs: list[str] = []

    def read(self, part: bytes) -> None:
        # Only the parser can tell a row from a comment.
        pieces = [part] if b"<!" in part else self._between_plain_rows(part)
        xml.stream(pieces, self._start, self._end, self._text.append)

    def _between_plain_rows(self, part: bytes) -> Iterator[bytes]:
        """What is left to the XML parser, which would take twice as long over the plain rows."""
        end = 0
        for row in _PLAIN_ROW.finditer(part.decode("latin-1")):
            if end < row.start():
                yield part[end : row.start()]
            number, attributes, cells = row.group(1, 2, 3)
            self._number, self._row, end = int(number), [], row.end()
            for letters, style, kind, stored, text in _PLAIN_CELL.findall(cells):
                self._put(self._column_of(letters), kind or "n", stored or text, style)
            hidden = ' hidden="1"' in attributes or ' hidden="true"' in attributes
            self._book.add_row(self._number, self._row, hidden)
        yield part[end:]

    def _start(self, tag: str, attributes: xml.Attributes) -> None:
        self._text.clear()
        if tag == "c":
            self._cell, self._stored, self._is_formula = attributes, "", False
        elif tag == "row":
            self._number = int(float(attributes.get("r", self._number + 1)))
            self._row, self._column, self._hidden = [], 0, attributes.get("hidden") in _YES
        elif tag == "is":
            self._runs.clear()
        elif tag == "mergeCell":
            from openpyxl.utils import range_boundaries

            column, top, _, bottom = range_boundaries(attributes["ref"])
            if column and top:
                self._tab.merged.append(Merged(column, top, bottom))

    def _end(self, tag: str) -> None:
        if tag == "v":
            self._stored = "".join(self._text)
        elif tag == "c":
            self._end_cell()
        elif tag == "row":
            self._book.add_row(self._number, self._row, self._hidden)
        elif tag == "t":
            self._runs.append("".join(self._text))
        elif tag == "is":
            self._stored = "".join(self._runs)
        elif tag == "rPh":
            self._runs.pop()
        elif tag == "f":
            self._is_formula = True

    def _end_cell(self) -> None:
        name, kind, stored = self._cell.get("r"), self._cell.get("t", "n"), self._stored
        column = self._column_of(name.rstrip("0123456789")) if name else self._column + 1
        self._column = column
        is_calculation = self._is_formula and kind == "n"
        if is_calculation and (not stored or (self._doubt_zeros and float(stored) == 0)):
            raise never_calculated(self._tab, column, self._number)
        self._put(column, kind, stored, self._cell.get("s"))

    def _put(self, column: int, kind: str, stored: str, style: str | None) -> None:
        if not stored and kind != "e":
            return
        row, value = self._row, self._value(kind, stored, style)
        if column == len(row) + 1:
            row.append(value)
        else:
            row += [None] * (column - len(row))
            row[column - 1] = value

    def _value(self, kind: str, stored: str, style: str | None) -> Any:
        if kind == "s":
            return self._strings[int(stored)]
        if kind == "n":
            number = int(stored) if stored.lstrip("-").isdecimal() else float(stored)
            return self._book.display.shown(number, self._codes[style or "0"])
        if kind == "b":
            return bool(int(stored))
        if kind == "d":
            from openpyxl.utils.datetime import from_ISO8601

            return without_clock(from_ISO8601(stored))
        return CellError(stored or "#VALUE!") if kind == "e" else _unescaped(stored)
