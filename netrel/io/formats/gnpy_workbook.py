"""GNPy's workbook: a link list whose columns come twice, for the east and the west fibre."""

from collections import Counter
from typing import Any

from netrel import ledger
from netrel.attributes.values import as_text
from netrel.attributes.vocabulary import squeezed
from netrel.errors import listing, warn
from netrel.io.document import Document
from netrel.io.formats import linklist
from netrel.io.leftovers import Shape, account_for
from netrel.io.source import Source
from netrel.io.tables.cells import MAX_TITLE_ROWS, Sheet

_DEFAULT_KM = 80.0
_IDLE_SHEETS = ("service", "roadms")
_EQUIPMENT = Shape("nodea nodez amptype", "attin ampgain tilt attout deltap")


def _header(source: Source, name: str, first: str) -> tuple[Sheet, int] | None:
    for sheet in source.book:
        for index, (_, cells) in enumerate(sheet.rows[:MAX_TITLE_ROWS]):
            if squeezed(sheet.name) == name and first in map(squeezed, cells):
                return sheet, index
    return None


def fits(source: Source) -> bool:
    return bool(_header(source, "links", "nodea") and _header(source, "nodes", "city"))


def read(source: Source) -> Document:
    found, equipment = _header(source, "links", "nodea"), _header(source, "eqpt", "nodea")
    assert found
    links, start = found
    idle = [sheet for sheet in source.book if squeezed(sheet.name) in _IDLE_SHEETS]
    sheets = [s for s in source.book if s not in idle and not (equipment and s is equipment[0])]
    number, header = links.rows[start]
    names = [f"west {c}" if c and c in header[:i] else c for i, c in enumerate(header)]
    sheets[sheets.index(links)] = links._replace(rows=[(number, names), *links.rows[start + 1 :]])
    document = linklist.read_layer(source, sheets)
    document.unread += [sheet.title for sheet in idle]
    document.unread += [f"{links.place(row)}, above the header" for row, _ in links.rows[:start]]
    _measure(document, next((n for n in names if squeezed(n).startswith("distance")), ""))
    _amplify(document, _placed(document, *equipment) if equipment else {})
    return document


def _measure(document: Document, east: str) -> None:
    unmeasured = []
    for link in document.links if east else ():
        lengths = [link.values.get(east), link.values.pop(f"west {east}", None)]
        if all(isinstance(length, int | float) for length in lengths):
            link.values[east] = max(lengths)  # type: ignore[type-var]
        elif lengths[0] is None:
            link.values[east] = lengths[1] or _DEFAULT_KM
            unmeasured += [] if lengths[1] else [f"{link.source}--{link.target}"]
    if unmeasured:
        warn(f"As in GNPy, links with no distance are {_DEFAULT_KM:g} km: {listing(unmeasured)}.")


def _placed(document: Document, sheet: Sheet, start: int) -> dict[tuple[Any, Any], int]:
    """How many amplifiers each site has on its side that faces each neighbour."""
    header = [squeezed(cell or "") for cell in sheet.rows[start][1]]
    account_for(document, [dict.fromkeys(filter(None, header))], _EQUIPMENT, sheet.title)
    types = [place for place, name in enumerate(header) if name == "amptype"]
    found = {}
    for _, cells in sheet.rows[start + 1 :]:
        # A row stands for one amplifier each way, even with no type, unless that is "fused".
        fused = sum(
            squeezed(cell) == "fused" for place in types for cell in cells[place : place + 1]
        )
        row = dict(zip(header, cells, strict=False))
        found[as_text(row.get("nodea")), as_text(row.get("nodez"))] = 2 - fused
    return found


def _amplify(document: Document, placed: dict[tuple[Any, Any], int]) -> None:
    degree = Counter(end for link in document.links for end in link[:2])
    kinds = {node.id: squeezed(node.values.get("Type")) for node in document.nodes}
    in_line = {n.id: n for n in document.nodes if kinds[n.id] != "roadm" and degree[n.id] == 2}
    for name, node in in_line.items():
        if kinds[name] != "fused":
            node.values.setdefault("amplifiers", 2)
    for link in document.links:
        for near, far in (link[:2], link[1::-1]):
            count = placed.pop((near, far), None)
            if count is None or (near in in_line and kinds[near] == "fused"):
                continue
            if near in in_line:
                in_line[near].values["amplifiers"] = count
            else:  # a booster and a preamplifier serve this one link
                link.values["amplifiers"] = link.values.get("amplifiers", 0) + count
    if placed:
        ledger.passed_over(
            f"The Eqpt sheet has amplifiers from {listing(f'{a} to {z}' for a, z in placed)}, "
            "which no link joins. They were left out; mend the names."
        )
