"""Write CSV, TSV and xlsx. No text that is written can run as a formula."""

import csv
import io
import math
import re
from collections.abc import Mapping
from typing import Any

from netrel.errors import InputError
from netrel.io.tables.cells import GUARDED, Grid
from netrel.io.xml import check_xml_text

TABLE_ENDINGS = (".csv", ".tsv", ".xlsx")


def write_sheets(sheets: Mapping[str, Grid], ending: str) -> bytes:
    """A file of the format that `ending` names. In a text file the first sheet has no title."""
    if ending == ".xlsx":
        return _write_xlsx(sheets)
    if ending not in (".csv", ".tsv"):
        raise InputError("Cannot tell the format from the name. End it in .csv, .tsv or .xlsx.")
    text = io.StringIO()
    # Bare text with another program's delimiter in it could start a new cell there.
    quoted = csv.writer(text, delimiter="," if ending == ".csv" else "\t", quoting=csv.QUOTE_ALL)
    bare = csv.writer(text, delimiter=quoted.dialect.delimiter)
    for number, (name, grid) in enumerate(sheets.items()):
        if number:
            bare.writerows([[], [f"[{name}]"]])
        for row in grid:
            cells = [_guarded(cell) for cell in row]
            risky = any(isinstance(cell, str) and re.search("[;,\t]", cell) for cell in cells)
            (quoted if risky else bare).writerow(cells)
    # Without the mark, Excel takes UTF-8 for a legacy code page.
    content = text.getvalue()
    return content.encode("ascii" if content.isascii() else "utf-8-sig", "backslashreplace")


def _guarded(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    return f"'{cell.strip()}" if GUARDED.match(cell.strip()) else cell.strip()


def _write_xlsx(sheets: Mapping[str, Grid]) -> bytes:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    def cell(sheet: Any, value: Any) -> Any:
        # openpyxl keeps 16 digits and no infinity; text keeps all.
        if isinstance(value, float) and (math.isinf(value) or float(f"{value:.16g}") != value):
            made = WriteOnlyCell(sheet, repr(value))
            made.data_type = "n" if math.isfinite(value) else "s"
            return made
        if not isinstance(value, str):
            return value
        made = WriteOnlyCell(sheet, value)
        made.data_type = "s"
        if GUARDED.match(value):
            made.quotePrefix = True
        return made

    grids = {name: list(grid) for name, grid in sheets.items()}
    for grid in grids.values():
        check_xml_text(" ".join(value for row in grid for value in row if isinstance(value, str)))
    book = openpyxl.Workbook(write_only=True)
    for name, grid in grids.items():
        sheet = book.create_sheet(name)
        for row in grid:
            sheet.append([cell(sheet, value) for value in row])
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()
