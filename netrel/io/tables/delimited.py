"""Sheets from text whose cells are separated by commas, semicolons, tabs, bars or spaces."""

import csv
import re
from collections.abc import Callable, Iterator
from typing import Any
from unicodedata import is_normalized

from netrel.errors import InputError
from netrel.io.files import MAX_ELEMENTS, check_count, too_many
from netrel.io.tables.cells import GUARDED, MAX_TITLE_ROWS, Sheet, check_cells, check_rows, trimmed

# A row of one such cell starts another sheet.
_SECTION = re.compile(
    r"\[((?:underlay \d+ )?(?:links|nodes|equipment|risk groups|network|demands)"
    r"|flows|requirements)\]",
    re.I,
)
_WIDE_GAP = re.compile(r"[ \t]*(?:  |\t)[ \t]*")
_MARKS = "\t;,|"
# Empty lines and comments are no rows, but take time too.
_MOST_LINES = 10 * MAX_ELEMENTS
_LONGEST_TIDY = 20_000_000


def read(text: str, is_header: Callable[[Any], bool], several_columns: bool) -> list[Sheet]:
    """`is_header` knows the expected column names, by which the delimiter is recognised."""
    check_count(text.count("\n"), "lines", _MOST_LINES)
    top = [line for line in text[:100_000].split("\n") if line.strip(" ,;\t")][:MAX_TITLE_ROWS]
    delimiter = _delimiter(top, is_header, several_columns)
    if delimiter == " ":
        return [_spaced(text, top, is_header)]
    _check_limits(text, delimiter)
    # Spaces after a closing quote are harmless, but strict reading would refuse them.
    if '" ' in text:
        inside = f"[^{delimiter}\n]"
        text = re.sub(rf'(?<!{inside})( *+"(?:[^"]++|"")*+") *+(?!{inside})', r"\1", text)
    is_tidy = _is_tidy(text, delimiter)
    lines = text.split("\n") if is_tidy else _lines(text)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    sheets = [Sheet("", [], delimiter)]
    line, has_guards = 1, "'" in text
    try:
        for cells in reader:
            row = cells if is_tidy and all(cells) else trimmed(cells)
            if len(row) == 1 and (section := _SECTION.fullmatch(row[0])):
                sheets.append(Sheet(section[1], [], delimiter))
            elif row:
                if has_guards:
                    row = [c[1:] if c and c[0] == "'" and GUARDED.match(c) else c for c in row]
                sheets[-1].rows.append((line, row))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"Cannot read line {line}: {error}. Look there for a stray quote."
        ) from None
    return [sheet for sheet in sheets if sheet.rows]


def _is_tidy(text: str, delimiter: str) -> bool:
    """Whether each cell can stay as it is. In a long text, equal cells must share their memory."""
    if len(text) > _LONGEST_TIDY or '"' in text or not is_normalized("NFC", text):
        return False
    others = text.replace(delimiter, "\n")
    padded = " \n" in f"{others}\n" or "\n " in f"\n{others}"
    return not padded and others.replace("\n", "").isprintable()


def _check_limits(text: str, delimiter: str) -> None:
    """Before any cell is made. Delimiters and line ends within quotes do not count."""
    if not too_many(text.count(delimiter) + text.count("\n")):
        return
    if '"' in text:
        text = re.sub(rf'"(?<![^{delimiter}\n ]")(?:[^"]++|"")*+"', "x", text)
    check_cells(text.count(delimiter))
    check_rows(sum(1 for _ in re.finditer(rf"[^\s{delimiter}].*", text)))


def _lines(text: str) -> Iterator[str]:
    """With their ends. A `StringIO` would copy the text at four bytes a character."""
    return (match[0] for match in re.finditer(r".*\n|.+", text))


def _delimiter(top: list[str], is_header: Callable[[Any], bool], several_columns: bool) -> str:
    def known(delimiter: str) -> int:
        rows = ([cell.strip(' "') for cell in line.split(delimiter)] for line in top)
        return max((sum(map(is_header, row)) for row in rows), default=0)

    # The end of a line is all that shows the delimiter of one column.
    best = max(_MARKS, key=lambda mark: (known(mark), all(line.endswith(mark) for line in top)))
    if known(best) >= 2 or (not several_columns and known(" ") < 2):
        return best
    data = [line.partition("{")[0] for line in top if line.lstrip()[0] not in "#%"]
    counts = {mark: sum(mark in line for line in data) for mark in _MARKS}
    # Between digits, a comma may be a decimal mark in a list that is separated by spaces.
    if all(" " in line.strip() and not re.search(r"\D,|,\D", line) for line in data if "," in line):
        counts[","] = 0
    common = max(counts, key=counts.__getitem__)
    spaced = sum(" " in line.strip() and "\t" not in line for line in data)
    if counts[common] > len(data) / 2 or (counts[common] and not spaced):
        return " " if common == "\t" and spaced else common
    return " " if several_columns or known(" ") >= 2 else best


def _spaced(text: str, top: list[str], is_header: Callable[[Any], bool]) -> Sheet:
    """Quotes and NetworkX's `{...}` keep a cell together, and so may a single space."""
    aligned = any(
        sum(map(is_header, cells := _WIDE_GAP.split(line.strip()))) >= 2
        and any(" " in cell and is_header(cell) for cell in cells)
        for line in top
    )
    word = r"\S+(?: \S+)*" if aligned else r"\S+"
    cell = re.compile(rf'"([^"]*)"|(\{{.*\}}|#\s.*|{word})')
    rows: list[tuple[int, list[Any]]] = []
    comments, count = [], 0
    for number, line in enumerate(text.split("\n"), 1):
        if (line := line.strip())[:1] in ("#", "%"):
            line = line.lstrip("#% ")
            words = line.split()
            if rows or len(words) < 2 or not all(map(is_header, words[:2])):  # else the header
                comments.append(number)
                continue
        cells = [quoted or bare for quoted, bare in cell.findall(line)]
        if cells and re.match(r"#\s", cells[-1]):
            comments.append(number)
            cells.pop()
        count += len(cells)
        check_cells(count)
        if row := trimmed(cells):
            rows.append((number, row))
            check_rows(len(rows))
    if not rows:
        raise InputError("The file has only comments. Check that it is the right one.")
    return Sheet("", rows, " ", comments=tuple(comments))
