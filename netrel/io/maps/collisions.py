"""A map has the attributes that its GIS had, and some only happen to have netrel's names."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from netrel.attributes import suspects
from netrel.attributes.values import Marks, Values, as_text, headers_of, is_blank
from netrel.attributes.vocabulary import FAILURE_DATA, LINK, NODE, Column, squeezed, understand
from netrel.errors import InputError, argument, columns_argument, listing, plural, spelt, warn
from netrel.io.document import Document

# More are the fibres in a cable, and not cables that stand in for each other.
_FEW_COPIES = ("1", "2", "3", "4")
_NOT_BUILT_FOLDER = re.compile(r"(?i)\b(planned|proposed|future|under construction|abandoned)\b")


def set_aside(document: Document, explained: Sequence[str], has_catalogue: bool) -> None:
    """Take out the attributes that cannot mean what netrel means by them, unless `explained`."""
    aside: dict[str, None] = {}
    for owner, elements in ((NODE, document.nodes), (LINK, document.links)):
        rows = [element.values for element in elements]
        headers = [header for header in headers_of(rows) if header not in explained]
        for header in headers:
            if _is_something_else(rows, header, owner, headers, has_catalogue):
                aside[header] = None
                document.unread.append(f"the {owner} attribute {header!r}")
                for row in rows:
                    row.pop(header, None)
    if aside:
        warn(
            f"Ignored, as it seems to mean something else here than in netrel: "
            f"{listing(map(repr, aside))}. {columns_argument((next(iter(aside)), 'ATTRIBUTE'))} "
            "says what it is, or 'ignore'."
        )


def _is_something_else(
    rows: list[Values], header: str, owner: str, headers: list[str], has_catalogue: bool
) -> bool:
    try:
        if not (column := understand(header, owner)) or column.attribute.on_demand:
            return False
    except InputError:  # what stands in brackets is no unit
        return not suspects.is_about_failures(re.sub(r"[,(\[].*", "", header))
    cells = [row[header] for row in rows if not is_blank(row.get(header))]
    name = column.attribute.name
    if not cells or name == "label":
        return False
    if name == "count" and _stands_alone(name, headers, owner):
        return not _are_copies(header, cells, owner)
    if header == name:
        return False
    if name == "equipment":
        return not has_catalogue
    if name in ("channels", "needed") and _stands_alone(name, headers, owner):
        return True
    if name in FAILURE_DATA and squeezed(header) not in ("avail", "fit"):
        return not any(re.search(r"\d|inf", str(cell)) for cell in cells)
    if name == "availability" and all(as_text(cell).isdigit() for cell in cells):
        return True  # fibres that are free
    return not _are_readable(rows, header, column, cells)


def _are_copies(header: str, cells: list[Any], owner: str) -> bool:
    if header != "count" or not all(as_text(cell) in _FEW_COPIES for cell in cells):
        return False
    warn(
        f"The {owner} attribute 'count' was read as copies that stand in for each other. If it "
        f"counts fibres, use {columns_argument((header, 'ignore'))}."
    )
    return True


def _stands_alone(name: str, headers: list[str], owner: str) -> bool:
    partner = {"channels": "erlangs", "count": "needed", "needed": "count"}[name]
    return not any(suspects.understood_as(header, owner) == partner for header in headers)


def _are_readable(rows: list[Values], header: str, column: Column, cells: list[Any]) -> bool:
    marks = Marks(rows)
    try:
        for cell in {str(cell): cell for cell in cells}.values():
            marks.value(header, cell, column)
    except InputError:
        return False
    return True


def mind_plans(document: Document) -> None:
    """Warn of lines that their folder shows not to be in service."""
    rows = [link.values for link in document.links]
    rows = [row for row in rows if True not in (row.get("optional"), row.get("out_of_service"))]
    found = Counter(
        (header, level)
        for row in rows
        for header in ("folder", "layer")
        for level in str(row.get(header)).split("/")
    )
    if planned := {key: count for key, count in found.items() if _NOT_BUILT_FOLDER.search(key[1])}:
        kinds = (f"{plural(n, 'line')} with the {h} {v!r}" for (h, v), n in planned.items())
        options = [f"{header}!={value}" for header, value in planned][:6]
        flags = " ".join(argument("where", repr(option)) for option in options)
        cure = spelt(f"where={options!r}", flags)
        warn(f"{listing(kinds)} counted as in service. {cure} leaves them out.")
