"""Demands in a table: a list, or a matrix whose rows are the sources."""

import re
from array import array
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from netrel.attributes.demands import Demands
from netrel.attributes.quantities import unit_of
from netrel.attributes.traffic import NAMES, amounts, checked_unit, unit_in
from netrel.attributes.values import as_text, is_blank, is_missing
from netrel.attributes.vocabulary import squeezed
from netrel.errors import InputError, columns_argument, listing, plural, warn
from netrel.io.records.unused import warn_of_unused
from netrel.io.tables.cells import MAX_TITLE_ROWS, Row, Sheet, is_figure
from netrel.io.tables.columns import ENDS, Columns
from netrel.io.tables.ends import SOURCE, TARGET
from netrel.io.tables.finding import header_row, table
from netrel.io.tables.layout import Layout

DEMAND_LIST = Layout(
    "table of demands",
    "demands traffic trafficmatrix demandmatrix",
    {
        "source": f"{SOURCE} ingress ingressnode",
        "target": f"{TARGET} egress egressnode",
        "traffic": NAMES,
        "unit": "unit units trafficunit",
    },
    ENDS,
)
_TOTALS = ("total", "totals", "sum", "grandtotal", "all")
_TARGETS_FIRST = re.compile(r"(to|target|dest\w*|dst)(\W+(from|source|src|origin)\w*)?", re.I)


def read_demands(sheet: Sheet, unit: str | None = None, given: Columns | None = None) -> Demands:
    layout = DEMAND_LIST._replace(given=given)
    start = header_row(sheet, layout)
    has_traffic = start is not None and any(
        role[0] == "traffic" for role, _ in layout.roles(sheet.rows[start][1])
    )
    if not has_traffic and (top := _matrix_header(sheet)) is not None:
        return _matrix(sheet, top, unit)
    if start is None and all(len(c) == 3 and is_figure(c[2]) for _, c in sheet.rows):
        warn("The table of demands has no header. It was read as source, target and traffic.")
        sheet, start = sheet._replace(rows=[(0, [*ENDS, "traffic"]), *sheet.rows]), 0
    elif not has_traffic:
        number, cells = max(sheet.rows[:MAX_TITLE_ROWS], key=lambda row: len(row[1]))
        names = [str(cell)[:40] for cell in cells if cell is not None]
        raise InputError(
            f"Found no demands: {sheet.place(number)} has {listing(map(repr, names), 12)}. A list "
            "needs the columns source, target and traffic; or say which they are, as in "
            f"{columns_argument((names[-1], 'traffic'))}. A matrix needs the names of the sites "
            "in its first row and its first column."
        )
    return _list(sheet, layout, start or 0, unit)


def _titles_unit(sheet: Sheet, start: int) -> str:
    titles = (cell for _, cells in sheet.rows[:start] for cell in cells)
    return next(filter(None, map(unit_in, (*titles, sheet.name))), "")


def _list(sheet: Sheet, layout: Layout, start: int, unit: str | None) -> Demands:
    found = table(sheet, layout, start)
    warn_of_unused(found, layout, ("label",))
    header = found.headers["traffic"]
    in_header = unit_in(header)  # which refuses bytes
    stated = found.units["traffic"] or in_header or _titles_unit(sheet, start)
    sources, targets = ([found.name(i, end) for i in range(len(found.rows))] for end in ENDS)
    cells = [_with_its_unit(row.get("traffic"), row.get("unit")) for row in found.rows]
    place = found.places.__getitem__
    traffic = amounts(cells, place, stated and checked_unit(stated), unit, found.semicolons)
    return Demands(sources, targets, *traffic, place=place)


def _with_its_unit(cell: Any, unit: Any) -> Any:
    return cell if is_blank(cell) or is_blank(unit) or unit_of(str(cell)) else f"{cell} {unit}"


def _matrix_header(sheet: Sheet) -> int | None:
    """The row that names the targets. Names that are numbers must be those of the rows too."""
    for index, (_, cells) in enumerate(sheet.rows[: min(MAX_TITLE_ROWS, len(sheet.rows) - 1)]):
        body = sheet.rows[index + 1 :]
        across = [as_text(cell) for cell in cells[1:] if cell is not None]
        down = [as_text(row[0]) for _, row in body]
        if len(set(down)) < len(down) and len(cells) == 3 and len(body) > 2:
            continue  # a list
        shared = len(set(across) & set(down))
        is_named = across and not any(map(is_figure, across)) and cells[0] is None
        has_figures = all(is_figure(cell) or _is_empty(cell) for cell in body[0][1][1:2])
        if has_figures and (is_named or (across and 2 * shared > max(len(across), len(down)) - 1)):
            return index
    return None


def _matrix(sheet: Sheet, start: int, unit: str | None) -> Demands:
    """Its empty cells, its zeros and its diagonal are no demands."""
    (top, header), body = sheet.rows[start], sheet.rows[start + 1 :]
    if header[0] == body[0][1][0] and max(len(row) for _, row in body) > len(header):
        header = [None, *header]  # as R writes it, with no corner
    across = [None if cell is None else as_text(cell) for cell in header]
    down = [None if row[0] is None else as_text(row[0]) for _, row in body]
    _check_names(sheet, top, across, body, down)
    if _TARGETS_FIRST.fullmatch(across[0] or ""):
        warn(f"The matrix has {across[0]!r} in its corner, but its rows were read as the sources.")
    rows, columns, cells = _filled(body, across, down)

    def place(index: int) -> str:
        return f"{sheet.place(body[rows[index]][0])}, column {across[columns[index]]!r}"

    stated = unit_in(across[0]) or _titles_unit(sheet, start)
    traffic, has_unit = amounts(cells, place, stated, unit, sheet.delimiter == ";")
    filled = [index for index, amount in enumerate(traffic) if amount]
    kept = array("i", (i for i in filled if down[rows[i]] != across[columns[i]]))
    sources, targets = [down[rows[i]] for i in kept], [across[columns[i]] for i in kept]
    numbers = [number for number, _ in body]
    found = Demands(sources, targets, [traffic[i] for i in kept], has_unit)
    lines = array("i", (numbers[rows[i]] for i in kept))
    bare = sheet._replace(rows=[])  # so that the cells need not be kept
    order = {name: place for place, name in enumerate(across)}
    sides = {order[s] < order[t] for s, t in zip(sources, targets, strict=True) if s in order}
    diagonal = f"The matrix has {plural(len(filled) - len(kept), 'value')} on its diagonal"
    return replace(
        found,
        notes=(f"{diagonal}, left out since no link carries such traffic.",)
        * (len(kept) < len(filled)),
        one_triangle=len(sides) == 1 and len(kept) > 1,
        place=lambda index: f"{bare.place(lines[index])}, column {targets[index]!r}",
    )


def _filled(
    body: list[Row], across: list[str | None], down: list[str | None]
) -> tuple[Sequence[int], Sequence[int], list[Any]]:
    """The cells that say something, each with its row and its column."""
    totals = {name for name in (across[-1], down[-1]) if squeezed(name) in _TOTALS}
    if totals:
        warn(
            f"In the matrix, {listing(sorted(map(repr, totals)))} was taken for a sum, not a site."
        )
    rows, columns, cells = array("i"), array("i"), []
    unknown = []
    for index, (_, row) in enumerate(body):
        for column, cell in enumerate(row if down[index] not in totals else ()):
            if not column or cell is None or across[column] in totals:
                continue
            if (type(cell) is str and cell[0].isdigit()) or not _is_empty(cell):
                rows.append(index)
                columns.append(column)
                cells.append(cell)
            elif is_missing(cell) and down[index] != across[column]:
                unknown.append(f"{down[index]} to {across[column]}")
    if unknown:
        warn(f"The matrix has NaN or n/a for {listing(unknown)}. That was taken as no traffic.")
    return rows, columns, cells


def _is_empty(cell: Any) -> bool:
    return is_blank(cell) or cell in ("x", "X")


def _check_names(
    sheet: Sheet, top: int, across: list[str | None], body: list[Row], down: list[str | None]
) -> None:
    unnamed = [place for place, name in enumerate(across) if place and name is None]
    for (number, row), name in zip(body, down, strict=True):
        stray = any(row[place] is not None for place in unnamed if place < len(row))
        if name is None or len(row) > len(across) or stray:
            raise InputError(
                f"In {sheet.place(number)}, a value of the matrix lacks a source or a target. Name "
                f"the sites in the first column, and in {sheet.place(top)}."
            )
    for what, names in (("column", across[1:]), ("row", down)):
        seen = set()
        for name in filter(None, names):
            if name in seen:
                raise InputError(f"The matrix has two {what}s for {name!r}. Keep one.")
            seen.add(name)
