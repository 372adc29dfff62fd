"""A grid of cells, whatever file it came from."""

import functools
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple
from unicodedata import normalize

from netrel.io.files import MAX_ELEMENTS, check_count

Grid = Iterable[Sequence[Any]]
Row = tuple[int, list[Any]]

# Titles and notes may fill this many rows above the header.
MAX_TITLE_ROWS = 50
MAX_CELLS = 20 * MAX_ELEMENTS
# For headers, titles, equipment and the like, beside the rows of nodes and links.
SPARE_ROWS = 50_000
# Text that is written behind an apostrophe, which a spreadsheet takes to mean "this is text".
GUARDED = re.compile(r"'*[=+\-@\[]")


class CellError(str):
    """What a formula that failed has left in a workbook, such as `#N/A`."""


class Sheet(NamedTuple):
    name: str
    rows: list[Row]  # numbered; none is empty, and none ends in an empty cell
    delimiter: str = ""  # none in a workbook
    tab: str = ""  # the workbook's sheet, of which this may be one table
    hidden: bool = False
    hidden_rows: frozenset[int] = frozenset()
    comments: tuple[int, ...] = ()  # the numbers of lines that were left out as such

    def place(self, number: int) -> str:
        return f"line {number}" if self.delimiter else f"sheet {self.tab!r}, row {number}"

    @property
    def title(self) -> str:
        if self.name == self.tab != "":
            return f"sheet {self.name!r}"
        return f"the table {f'{self.name!r} ' if self.name else ''}at {self.place(self.rows[0][0])}"


def check_cells(count: int) -> None:
    check_count(count, "cells", MAX_CELLS)


def check_rows(count: int) -> None:
    """Of the rows that are not empty."""
    check_count(count - SPARE_ROWS, "nodes, links or other rows")


# A large table repeats its values. The cache saves time, and keeps one copy of each in memory.
@functools.lru_cache(maxsize=1 << 14)
def _tidied(text: str) -> str | None:
    # An accent may be stored with its letter or after it, and the name is still the same.
    return normalize("NFC", text.strip()) or None


def trimmed(cells: Iterable[Any]) -> list[Any]:
    row = [_tidied(cell) if type(cell) is str else cell for cell in cells]
    while row and row[-1] is None:
        row.pop()
    return row


def is_figure(cell: Any) -> bool:
    """A number, with or without a unit."""
    return cell is not None and (not isinstance(cell, str) or bool(re.match(r"[+-]?\.?\d", cell)))
