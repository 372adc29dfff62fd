"""Find the tables in a sheet, and each one's columns, by their names."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from netrel.attributes.quantities import ANY_UNIT, unit_key
from netrel.attributes.values import Values, as_text, is_blank
from netrel.attributes.vocabulary import LINK, NODE, TYPE, squeezed, understand
from netrel.errors import InputError, columns_argument, listing, spelt, warn
from netrel.io.tables.cells import MAX_TITLE_ROWS, CellError, Row, Sheet, is_figure
from netrel.io.tables.columns import ENDS, IGNORE, Columns
from netrel.io.tables.ends import SOURCE, TARGET, port_side
from netrel.io.tables.layout import Layout

INDEX = "(unnamed first column)"
_STRUCTURE = {*SOURCE.split(), *TARGET.split(), "id", "node", "site", "riskgroup", "erlangs"}


class Table(NamedTuple):
    """The layout's own columns go by their proper names, the others by their headers."""

    rows: list[Values]
    places: list[str]
    headers: dict[str, str]  # as written, for each of the layout's columns that is present
    units: dict[str, str]  # in those headers
    semicolons: bool
    unread: Sequence[str] = ()  # titles, comments and the like

    def name(self, index: int, column: str) -> str:
        """Take a cell that must be filled out of its row."""
        if type(cell := self.rows[index].pop(column, None)) is str:
            return cell
        if cell is None:
            raise InputError(
                f"There is no {column} in {self.places[index]}. Fill it in, or remove the row."
            )
        if isinstance(cell, CellError):
            raise InputError(
                f"The {column} in {self.places[index]} is {cell}, left by a formula that failed. "
                "Mend the formula."
            )
        return as_text(cell)


def split(sheet: Sheet, layout: Layout) -> list[Sheet]:
    """The tables that stand one below another, each named by the title above it."""
    rows = sheet.rows
    starts = [(0, _title(rows[0]) if len(rows) > 1 and len(rows[1][1]) > 1 else "")]
    for index in range(2, len(rows)):
        (above, previous), (number, cells) = rows[index - 1], rows[index]
        titled = len(previous) == 1 and not is_figure(previous[0])
        if (titled or number > above + 1) and len(cells) > 1:
            start = index - titled
            earlier = [row for _, row in rows[starts[-1][0] : min(start, starts[-1][0] + 60)]]
            # Until two rows have been seen, this may still be the first table's own heading.
            if sum(len(row) > 1 for row in earlier) < 2 or (cells in earlier and not titled):
                if titled and all(len(row) == 1 for row in earlier):
                    starts[-1] = starts[-1][0], _title(rows[start])
                continue
            apart = number > above + 1 or above > rows[start - 1][0] + 1
            if _heads_a_table(rows, index, titled and apart, layout):
                starts.append((start, _title(rows[start]) if titled else ""))
    if len(starts) == 1:
        return [sheet._replace(name=sheet.name or starts[0][1])]
    stops = [start for start, _ in starts[1:]] + [len(rows)]
    return [
        sheet._replace(name=name or (sheet.name if not start else ""), rows=rows[start:stop])
        for (start, name), stop in zip(starts, stops, strict=True)
    ]


def _title(row: Row) -> str:
    return str(row[1][0]).strip("#:[] ") if len(row[1]) == 1 else ""


def _heads_a_table(rows: list[Row], index: int, announced: bool, layout: Layout) -> bool:
    cells = rows[index][1]
    if any(map(is_figure, cells)):
        return False
    known = sum(layout.is_header(cell) or squeezed(cell) in _STRUCTURE for cell in cells)
    if known >= (1 if announced else 2):
        return True
    below = rows[index + 1][1] if index + 1 < len(rows) else []
    words_over_figures = any(
        not is_blank(cell) and is_figure(under)
        for cell, under in list(zip(cells, below, strict=False))[2:]
    )
    return words_over_figures and (announced or known > 0 or len(cells) != len(rows[index - 1][1]))


def header_row(sheet: Sheet, layout: Layout) -> int | None:
    """Of the rows that could be the header, the one with most known names."""
    best, most = None, 0
    for index, (_, cells) in enumerate(sheet.rows[:MAX_TITLE_ROWS]):
        roles = {role[0] for role, _ in layout.roles(cells)}
        if roles and roles.issuperset(layout.required):
            known = max(sum(map(layout.is_header, cells)), 1)
            # A title of one word may be a column's name too.
            if known > most or (best is not None and len(sheet.rows[best][1]) == 1):
                best, most = index, known
    return best


def no_header(sheet: Sheet, layout: Layout) -> InputError:
    number, cells = max(sheet.rows[:MAX_TITLE_ROWS], key=lambda row: len(row[1]))
    names = [str(cell)[:40] for cell in cells if cell is not None]
    wanted = " and ".join(layout.required) or " or ".join(layout.columns)
    cure = f"Name the columns in a row above the data, with {wanted} among them"
    if layout.given and layout.required == ENDS:
        first, second = [*(name for name in names if port_side(name) is None), "NAME", "OTHER"][:2]
        cure += (
            "; or say which they are, as in "
            f"{columns_argument((first, 'source'), (second, 'target'))}. If that row is a link, "
            f"use {columns_argument((1, 'source'), (2, 'target'))}"
        )
    elif layout.given:
        role = layout.required[0] if layout.wide else "id"
        cure += f"; or say which it is, as in {columns_argument((names[0], role))}"
    return InputError(
        f"Found no header row for the {layout.what}: {sheet.place(number)} has "
        f"{listing(map(repr, names), 30)}. {cure}."
    )


def table(sheet: Sheet, layout: Layout, start: int | None = None) -> Table:
    """`start` is the header's place among the rows, if that is known."""
    start = header_row(sheet, layout) if start is None else start
    if start is None:
        raise no_header(sheet, layout)
    header = sheet.rows[start][1]
    body = [(number, cells) for number, cells in sheet.rows[start + 1 :] if cells != header]
    names = [None if cell is None else as_text(cell) for cell in header]
    if sheet.delimiter in (",", " "):
        names = _rejoined(names, layout.is_header)
    if body and _has_only_units(body[0][1]):
        units_row = body.pop(0)[1]
        for place, unit in enumerate(units_row[: len(names)]):
            names[place] = f"{names[place]}, {unit}" if unit and unit != "-" else names[place]
    firsts = [cells[0] for _, cells in body] if names[0] is None else []
    if names[0] is None and all(map(is_figure, firsts)) and len(set(firsts)) > len(firsts) / 4:
        names[0] = INDEX  # as pandas and R write it
    headers, units = _name_columns(names, layout)

    full = 0 if None in names or IGNORE in names else len(names)
    rows: list[Any] = [
        dict(zip(names, cells))  # noqa: B905, since a keyword doubles the time
        if len(cells) == full and None not in cells
        else _row(sheet, number, cells, names)
        for number, cells in body
    ]
    places = [sheet.place(number) for number, _ in body]
    if hidden := [number for number, _ in body if number in sheet.hidden_rows]:
        warn(
            f"In {sheet.title}, the hidden rows {listing(hidden)} count too. "
            "Delete any that should not."
        )
    if sheet.hidden:
        warn(f"The {layout.what} was read from {sheet.title}, which is hidden.")
    unread = _above(sheet, start, [names.index(column) for column in headers])
    return Table(rows, places, headers, units, sheet.delimiter == ";", unread)


def _has_only_units(cells: list[Any]) -> bool:
    """The row below a header may give the units, and then has nothing for the names."""
    given = [cell for cell in cells if not is_blank(cell)]
    return (
        is_blank(cells[0])
        and bool(given or cells[1:])
        and all(unit_key(str(c)) in ANY_UNIT for c in given)
    )


def _name_columns(names: list[str | None], layout: Layout) -> tuple[dict[str, str], dict[str, str]]:
    """Give the columns their final and distinct names. Returns the headers and units of roles."""
    written, given = list(names), layout.given or Columns()
    roles = layout.roles(names)
    for place, name in enumerate(written):
        meaning = given.take(name, place + 1 if layout.required == ENDS else None)
        names[place] = meaning or name
        if meaning in layout.columns and not given.meaning(name):  # given by its number
            roles = sorted([((str(meaning), -1, ""), place), *(r for r in roles if r[1] != place)])
    headers, units, chosen = {}, {}, {}
    for (column, rank, unit), place in roles:
        if column not in chosen:
            headers[column], units[column], chosen[column] = (
                str(written[place]),
                unit,
                (rank, place),
            )
    _warn_of_other_ends(written, roles, chosen)
    places = {place: column for column, (_, place) in chosen.items()}
    taken = set(chosen)
    for place, name in enumerate(names):
        if place in places:
            names[place] = places[place]
        elif name and name != IGNORE:
            if squeezed(name) in map(squeezed, names[:place]) and _decides(name, layout):
                raise InputError(f"The {layout.what} has two columns named {name!r}. Keep one.")
            names[place] = f"{name} in column {place + 1}" if name in taken else name
            taken.add(name)
    return headers, units


def _decides(name: str, layout: Layout) -> bool:
    columns = (understand(name, owner) for owner in (LINK, NODE, TYPE))
    return name in layout.columns or any(c and not c.attribute.on_demand for c in columns)


def _warn_of_other_ends(
    written: list[str | None],
    roles: list[tuple[tuple[str, int, str], int]],
    chosen: dict[str, tuple[int, int]],
) -> None:
    others = {
        column: written[place]
        for (column, _, _), place in reversed(roles)
        if column in ENDS and place != chosen[column][1] and chosen[column][0] > 0
        if not squeezed(written[place]).endswith("name") and port_side(written[place]) is None
    }
    sites = all("site" in squeezed(header) for header in others.values())  # they tell devices apart
    if len(others) == 2 and not (sites and {0, 1} <= set(map(port_side, written))):
        taken = " and ".join(repr(written[chosen[end][1]]) for end in ENDS)
        warn(
            f"The ends were read from {taken}, not {others['source']!r} and {others['target']!r}. "
            f"{columns_argument(('HEADER', 'source'), ('OTHER', 'target'))} chooses."
        )


def _row(sheet: Sheet, number: int, cells: list[Any], names: list[str | None]) -> Values:
    row: Any = dict(zip(names, cells, strict=False))
    if None in cells:
        row = {name: cell for name, cell in zip(names, cells, strict=False) if cell is not None}
    if len(cells) > len(names) or None in row:
        raise InputError(
            f"There is a value under no column name in {sheet.place(number)}. Name its column; "
            "or, if a name or a number holds the delimiter, put it in quotes."
        )
    if sheet.delimiter == " " and 2 < len(cells) < len(names):
        raise InputError(
            f"There are fewer values than columns in {sheet.place(number)}, and spaces do not show "
            "which is left out. Write - for an empty cell."
        )
    row.pop(IGNORE, None)
    return row


def _above(sheet: Sheet, start: int, key_places: list[int]) -> list[str]:
    """What stands above the header. If it could be data, that is said aloud."""
    above = sheet.rows[:start]
    data = [
        number
        for number, cells in above
        if len(cells) > max(1, *key_places)
        and all(cells[place] is not None for place in key_places)
        if not str(cells[0]).endswith(":") and not str(cells[0]).startswith("#")
        if len(cells) > 2 or not any(" " in str(cell) for cell in cells)
    ]
    if data:
        warn(
            f"The header is in {sheet.place(sheet.rows[start][0])}. Above it, "
            f"{listing(map(sheet.place, data))} could be data and was not read. Move it below the "
            "header; or, if it is the table you mean, name its columns with "
            f"{spelt('`columns`', '--column')}."
        )
    titles = [
        f"{sheet.place(number)}, above the header: {' '.join(str(c) for c in cells if c)[:60]}"
        for number, cells in above
    ]
    return titles + [f"the comment in {sheet.place(number)}" for number in sheet.comments]


def _rejoined(names: list[str | None], is_header: Callable[[Any], bool]) -> list[str | None]:
    """`MTTR, min` without quotes falls into two cells of a comma-separated header."""
    result: list[str | None] = []
    for name in names:
        if result and name and not is_header(name) and unit_key(name) in ANY_UNIT:
            whole = f"{result[-1]}, {name}"
            if is_header(whole):
                result[-1] = whole
                continue
        result.append(name)
    return result


def choose(sheets: Sequence[Sheet], layout: Layout) -> Sheet:
    """The table named for this kind, or else the only one that has its columns."""
    if not sheets:
        raise InputError(f"The file has no {layout.what}. Fill it in.")
    named = [sheet for sheet in sheets if layout.names(sheet)]
    headed = [sheet for sheet in named or sheets if header_row(sheet, layout) is not None]
    fitting = [sheet for sheet in headed if not sheet.hidden] or headed
    best = layout.sheet_names.split()[0]
    fitting = [sheet for sheet in fitting if squeezed(sheet.name) == best] or fitting
    if len(fitting) > 1:
        raise InputError(
            f"The {layout.what} could be {' or '.join(sheet.title for sheet in fitting[:6])}. "
            f"Name the right one {best!r}, in its tab or in a row of its own above it."
        )
    return (fitting or named or sheets)[0]


def warn_unread(sheets: Sequence[Sheet]) -> None:
    if sheets:
        names = listing(f"{s.title} (hidden)" if s.hidden else s.title for s in sheets)
        warn(
            f"Not read: {names}. Tables are read under the names links, nodes, equipment and "
            "risk groups."
        )
