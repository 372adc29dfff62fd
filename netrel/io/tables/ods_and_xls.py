"""Sheets from `.ods` and `.xls` workbooks, through Calamine, which sees values but no formats."""

import datetime
import io
import re
import zipfile
from typing import Any

from netrel.errors import InputError, NetrelError, warn
from netrel.io.files import check_count, check_size
from netrel.io.tables.cells import MAX_CELLS, Sheet, trimmed

_UNSEEN = re.compile(
    rb'number-rows-spanned="(?!1")|table:visibility="(?:collapse|filter)|table:display="false'
    rb"|</number:number>\s*<number:text>\s*[^\s%<]|<number:number [^>]*/>\s*<number:text>\s*[^\s%<]"
)


def read(data: bytes) -> list[Sheet]:
    from python_calamine import CalamineWorkbook

    try:
        doubtful = not data.startswith(b"PK") or _checked_ods(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
        check_count(sum(g.total_height * g.total_width for g in grids.values()), "cells", MAX_CELLS)
        rows = {name: grid.to_python(skip_empty_area=False) for name, grid in grids.items()}
    except (NetrelError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        raise InputError(
            f"This is not a readable workbook ({error}). Save it as xlsx, without a password."
        ) from None
    if doubtful:
        warn(
            "In this format, merged cells, hidden rows and units that only a cell's format shows "
            "are not seen. If the workbook has any, save it as xlsx."
        )
    sheets = []
    for name, grid in rows.items():
        cells = (trimmed(map(_shown, row)) for row in grid)
        sheets.append(Sheet(name, [each for each in enumerate(cells, 1) if each[1]], "", name))
    return [sheet for sheet in sheets if sheet.rows]


def _checked_ods(data: bytes) -> bool:
    """Whether it has what Calamine does not see. A few bytes can repeat a cell without end."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(sum(member.file_size for member in archive.infolist()))
        content = archive.read("content.xml")
        styles = archive.read("styles.xml") if "styles.xml" in archive.namelist() else b""
    if b"<!ENTITY" in content:
        raise InputError("The workbook has an XML entity declaration. Save it again.")
    height = width = rows = 0
    for row in content.split(b"<table:table-row")[1:]:
        rows += _repeats(row.partition(b">")[0])
        columns = 0
        for cell in row.split(b"table-cell")[1:]:
            tag = cell.partition(b">")[0]
            columns += _repeats(tag) if tag else 0
            if b"value-type" in tag:
                height, width = max(height, rows), max(width, columns)
        rows = 0 if b"</table:table>" in row else rows
    check_count(height * width, "cells", MAX_CELLS)
    return bool(_UNSEEN.search(content + styles))


def _repeats(tag: bytes) -> int:
    found = re.search(rb"""-repeated=["'](\d+)""", tag)
    return int(found[1]) if found else 1


def _shown(value: Any) -> Any:
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    return f"{value.total_seconds():.6f} s" if isinstance(value, datetime.timedelta) else value
