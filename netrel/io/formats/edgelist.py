"""Plain edge lists: two names to a line, and no header."""

import ast
import re
from typing import Any

from netrel.attributes.values import Values, as_text, is_blank
from netrel.errors import InputError, columns_argument, listing, warn
from netrel.io.document import Document
from netrel.io.formats import linklist
from netrel.io.source import Source
from netrel.io.tables.cells import Row, Sheet, is_figure
from netrel.io.tables.columns import ENDS
from netrel.io.tables.finding import Table, header_row

_NUMPY = re.compile(r"\bnp\.\w+\(([^()]*)\)")
_LONGEST_DICTIONARY = 10_000


def _sheet(source: Source) -> Sheet | None:
    """The file as one table, if it has no header."""
    if not linklist.fits(source):
        return None
    layout = linklist.LINKS._replace(given=source.columns)
    sheets = source.tables(layout)
    if len(sheets) != 1 or header_row(sheets[0], layout) is not None:
        return None
    return sheets[0]


def _is_comment(cells: list[Any]) -> bool:
    return str(cells[0])[:1] in "#%"


def _split(sheet: Sheet) -> tuple[list[Row], list[Row]]:
    """The comments and counts, and the links."""
    rows = [row for row in sheet.rows if not _is_comment(row[1])]
    start = next((i for i, (_, cells) in enumerate(rows) if len(cells) > 1), len(rows))
    first, rest = rows[start : start + 1], rows[start + 1 :]
    if first and rest and _counts(first[0][1], rest):
        start += 1
    links = rows[start:]
    numbers = {number for number, _ in links}
    return [row for row in sheet.rows if row[0] not in numbers], links


def _counts(cells: list[Any], rest: list[Row]) -> bool:
    """Whether a first line such as `14 22` gives the numbers of nodes and links."""
    texts = list(map(as_text, cells))
    names = {as_text(name) for _, row in rest for name in row[:2]}
    if not all(text.isdecimal() for text in texts) or int(texts[-1]) != len(rest):
        return False
    return int(texts[0]) == len(names) and (len(texts) == 2 or texts[0] == texts[1])


def fits(source: Source) -> bool:
    if (sheet := _sheet(source)) is None:
        return False
    links = [cells for _, cells in _split(sheet)[1]]
    if not links or source.columns.numbers_the_ends:
        return bool(links)
    # A header is words, and none of them comes again as a node.
    later = {name for cells in links[1:] for name in cells[:2]}
    first = links[0]
    return any(is_figure(c) or str(c)[:1] == "{" for c in first) or not later.isdisjoint(first[:2])


def read(source: Source) -> Document:
    sheet = _sheet(source)
    assert sheet is not None
    above, links = _split(sheet)
    if sheet.delimiter not in ("", " "):
        links = [(number, _rejoined(cells, sheet.delimiter)) for number, cells in links]
    width = max(len(cells) - str(cells[-1]).startswith("{") for _, cells in links)
    names = [source.columns.take(f"column {n}", n) or f"column {n}" for n in range(1, width + 1)]
    unnamed = [place for place, name in enumerate(names) if name.startswith("column ")]
    for end in ENDS:
        if end not in names and unnamed:
            names[unnamed.pop(0)] = end
    if unnamed:
        warn(
            f"The file has no header, so {listing(names[place] for place in unnamed)} was ignored. "
            f"Say what it is, as in {columns_argument((unnamed[0] + 1, 'availability'))}; or "
            "length, or ignore."
        )
    rows = [_values(cells, names, sheet.place(number)) for number, cells in links]
    source.columns.rename(rows, {*names, "ignore"})
    places = [sheet.place(number) for number, _ in links]
    unread = [f"{sheet.place(n)}, above the links: {as_text(cells[0])[:60]}" for n, cells in above]
    unread += [f"the comment in {sheet.place(number)}" for number in sheet.comments]
    document = Document(from_tables=True)
    linklist.add_links(document, Table(rows, places, {}, {}, sheet.delimiter == ";", unread))
    _review_counts([cells for _, cells in above if not _is_comment(cells)], document)
    return document


def _review_counts(above: list[list[Any]], document: Document) -> None:
    counts = [as_text(cell) for cells in above for cell in cells if as_text(cell).isdecimal()]
    found = str(len(document.nodes)), str(len(document.links))
    if any(count not in found for count in counts):
        warn(
            f"The counts above the links are {listing(counts)}, but the list has {found[0]} nodes "
            f"and {found[1]} links. Check that it is whole."
        )
    if any(len(cells) == 2 for cells in above) and not any(link.values for link in document.links):
        warn(
            f"The first line, {' '.join(counts[-2:])}, was taken as the counts of nodes and links."
        )


def _rejoined(cells: list[Any], delimiter: str) -> list[Any]:
    start = next((i for i, cell in enumerate(cells) if str(cell)[:1] == "{"), len(cells))
    return [*cells[:start], *([delimiter.join(map(str, cells[start:]))] if cells[start:] else [])]


def _values(cells: list[Any], names: list[str], place: str) -> Values:
    inner = _dictionary(cells[-1], place) if str(cells[-1])[:1] == "{" else None
    plain = cells if inner is None else cells[:-1]
    row = {name: cell for name, cell in zip(names, plain, strict=False) if cell is not None}
    row.pop("ignore", None)
    return {name: value for name, value in (inner or {}).items() if not is_blank(value)} | row


def _dictionary(text: str, place: str) -> Values:
    """NetworkX writes Python's notation. Only literals are read; nothing is run."""
    text = re.sub(r"(?<=: )(nan|inf)\b", r"'\1'", _NUMPY.sub(r"\1", text))
    try:
        found = ast.literal_eval(text) if len(text) < _LONGEST_DICTIONARY else None
    except (SyntaxError, ValueError, TypeError, MemoryError, RecursionError):
        found = None
    if not isinstance(found, dict):
        raise InputError(f"The {{...}} in {place} is not a dictionary of plain values. Mend it.")
    return {str(name): value for name, value in found.items()}
