"""Build the workbooks in this folder, and have LibreOffice save them. The tests do not run this."""

import datetime
import subprocess
import tempfile
from pathlib import Path

import openpyxl
from openpyxl.comments import Comment
from openpyxl.utils.datetime import CALENDAR_MAC_1904

MOMENT = datetime.datetime(2024, 2, 29, 13, 30)
KINDS = {
    "per cent": (0.005, "0.00%"),
    "per cent as text": (99.5, '0.0"%"'),
    "per cent in sections": (0.25, "0%;[Red]-0%"),
    "unit": (30, '0" min"'),
    "escaped unit": (1.125, r"0.000\ \h"),
    "unit in sections": (12, '#,##0" km";[Red]-#,##0" km";"none"'),
    "unit after general": (5, 'General" years"'),
    "unit after exponent": (0.002, '0.0E+00" /year"'),
    "currency": (1200.5, "#,##0.00 [$€-407]"),
    "dollars": (40, '"$"#,##0'),
    "long duration": (1.5, "[h]:mm:ss"),
    "minutes": (1.5, "[mm]:ss"),
    "clock past midnight": (1.5, "hh:mm"),
    "time of day": (datetime.time(4, 30), "h:mm AM/PM"),
    "date": (datetime.date(2024, 2, 29), "yyyy-mm-dd"),
    "moment": (MOMENT, "dd.mm.yyyy hh:mm"),
    "moment as clock": (MOMENT, "hh:mm"),
    "yes": (True, "BOOLEAN"),
    "no": ("=1>2", "BOOLEAN"),
    "whole": (7, "General"),
    "formula": ("=1-1/4", "General"),
    "formula in per cent": ("=1/8", "0.0%"),
    "formula of text": ('="A"&"B"', "General"),
    "formula of nothing": ('=""', "General"),
    "failed lookup": ("=NA()", "0.00%"),
    "division by zero": ("=1/0", "General"),
    "spaces": ("Київ   west", "@"),
    "paragraphs": ("one\ntwo", "General"),
    "commented": ("Lviv", "General"),
}


def kinds(epoch=None):
    book = openpyxl.Workbook()
    book.epoch = epoch or book.epoch
    sheet = book.active
    for row, (name, (value, code)) in enumerate(KINDS.items(), 1):
        sheet.cell(row, 1, name)
        sheet.cell(row, 2, value).number_format = code
    sheet.cell(len(KINDS), 2).comment = Comment("Ask the owner", "")
    return book


def network():
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title = "links"
    sheet.append(["Backbone"])
    sheet.append(["from", "to", "unavailability, %", "mttr", "duct"])
    for ends in ("AB", "BC", "BC", "BC", "CD", "DE"):
        sheet.append([*ends, 0.005, 1.5])
        sheet.cell(sheet.max_row, 3).number_format = "0.00%"
        sheet.cell(sheet.max_row, 4).number_format = "[h]:mm"
    sheet.merge_cells("A1:E1")
    sheet["E3"] = "north"
    sheet.merge_cells("E3:E5")
    sheet.print_title_rows = "2:2"
    sheet.row_dimensions.group(7, 7, hidden=True)
    sheet.auto_filter.ref = "A2:E8"
    sheet.auto_filter.add_filter_column(0, ["A", "B", "C"])
    sheet.row_dimensions[8].hidden = True
    old = book.create_sheet("old")
    old.sheet_state = "hidden"
    old.append(["from", "to"])
    old.append(["A", "E"])
    return book


if __name__ == "__main__":
    books = {"kinds": kinds(), "kinds-1904": kinds(CALENDAR_MAC_1904), "network": network()}
    with tempfile.TemporaryDirectory() as folder:
        for name, book in books.items():
            book.save(f"{folder}/{name}.xlsx")
        office = ["soffice", f"-env:UserInstallation={Path(folder).as_uri()}/profile", "--headless"]
        for ending in ("xlsx", "ods", "xls", "fods"):
            files = [
                f"{folder}/{name}.xlsx" for name in books if ending != "fods" or name == "network"
            ]
            target = ["--convert-to", ending, "--outdir", Path(__file__).parent]
            subprocess.run([*office, *target, *files], check=True)
