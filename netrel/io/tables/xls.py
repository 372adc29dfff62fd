"""The cells of an xls workbook, through xlrd."""

import io
from typing import Any

from netrel.io.tables.cells import CellError
from netrel.io.tables.number_formats import ASIAN_FORMATS, EPOCH_1904, GENERAL, whole_if_possible
from netrel.io.tables.workbook import Merged, Workbook


def fill(data: bytes, book: Workbook) -> None:
    import xlrd

    _refuse_endless_streams(data)
    file = xlrd.open_workbook(
        file_contents=data,
        logfile=io.StringIO(),  # or it prints its remarks
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
    )
    if file.datemode:
        book.display.epoch = EPOCH_1904
    formats = {key: each.format_str for key, each in file.format_map.items()}
    formats = ASIAN_FORMATS | {key: code for key, code in formats.items() if code}
    codes = [formats.get(style.format_key, GENERAL) for style in file.xf_list]

    def shown(sheet: Any, row: int, column: int, kind: int) -> Any:
        value = sheet.cell_value(row, column)
        if kind == xlrd.XL_CELL_ERROR:
            return CellError(xlrd.error_text_from_code.get(value, "#VALUE!"))
        if kind == xlrd.XL_CELL_BOOLEAN:
            return bool(value)
        if kind == xlrd.XL_CELL_TEXT:
            return value
        code = codes[sheet.cell_xf_index(row, column)]
        return book.display.shown(whole_if_possible(float(value)), code)

    empty = (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK)
    for index in range(file.nsheets):
        sheet = file.sheet_by_index(index)
        tab = book.add_tab(sheet.name, bool(sheet.visibility))
        tab.merged = [Merged(left + 1, top + 1, end) for top, end, left, _ in sheet.merged_cells]
        for row in range(sheet.nrows):
            cells = [
                None if kind in empty else shown(sheet, row, column, kind)
                for column, kind in enumerate(sheet.row_types(row))
            ]
            hidden = row in sheet.rowinfo_map and sheet.rowinfo_map[row].hidden
            book.add_row(row + 1, cells, bool(hidden))
        file.unload_sheet(index)


def _refuse_endless_streams(data: bytes) -> None:
    """In a small damaged file, xlrd would follow a ring of sectors until memory runs out."""
    from xlrd.compdoc import CompDoc

    container = CompDoc(data, logfile=io.StringIO())
    for entry in container.dirlist:
        is_short = entry.tot_size < container.min_size_std_stream
        if is_short and entry.name.lower() in ("workbook", "book"):
            sector, seen = entry.first_SID, set()
            while sector >= 0:
                if sector in seen:
                    raise ValueError("its sectors form a ring")
                seen.add(sector)
                sector = container.SSAT[sector]
