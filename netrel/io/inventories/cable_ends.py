"""The two ends of each row in a list of cables: devices, circuits, or mere ports."""

import re
from collections.abc import Sequence
from typing import Any

from netrel import ledger
from netrel.attributes.values import as_text, headers_of, is_blank
from netrel.attributes.vocabulary import squeezed
from netrel.errors import InputError, listing, warn
from netrel.io.document import is_placeholder
from netrel.io.inventories.ports import (
    is_an_interface,
    looks_like_a_port,
    port_headers,
)
from netrel.io.tables.ends import CABLE_END, SOURCE, TARGET, port_side
from netrel.io.tables.finding import Table

_CIRCUIT = re.compile(r"(.+): Termination [AZ]")
_ADD_DEVICES = (
    "Export the cables again with the columns Device A and Device B, or side_a_device and "
    "side_b_device."
)


def refuse_bare_ports(header: Sequence[Any]) -> None:
    """For a table in which no columns were found for the ends."""
    sides = {port_side(cell): cell for cell in header if cell}
    if 0 in sides and 1 in sides and squeezed(sides[0]) in ("sideaname", "terminationa"):
        raise InputError(f"{sides[0]!r} and {sides[1]!r} name only ports. {_ADD_DEVICES}")


def settle_ends(table: Table) -> None:
    """Leave only rows that have a device or a circuit at each end."""
    if squeezed(table.headers.get("source")) == "terminationa":
        _mind_bare_ports(table)
        return
    columns = list(headers_of(table.rows))
    ports = port_headers(dict.fromkeys(columns))
    if all(CABLE_END.fullmatch(squeezed(header)) for header in ports):
        _name_circuits(table, ports, columns_of(columns, "type"))


def _mind_bare_ports(table: Table) -> None:
    """Ports of different devices share their names, so that they would make a false network."""
    names = [as_text(row.get(end)) for row in table.rows for end in ("source", "target")]
    if 2 * sum(map(looks_like_a_port, names)) >= len(names):
        refuse_bare_ports(list(table.headers.values()))
    if 2 * sum(name.isdigit() or is_an_interface(name) for name in names) >= len(names):
        warn(f"The ends look like ports, yet each name counts as one node. {_ADD_DEVICES}")


def _name_circuits(table: Table, ports: list[str | None], types: list[str | None]) -> None:
    """A circuit has no device, so its own name is the node between the cables to its two ends."""
    circuits: dict[str, None] = {}
    loose: dict[int, str] = {}
    for index, row in enumerate(table.rows):
        for end, port, type_ in zip(("source", "target"), ports, types, strict=True):
            if not (is_blank(row.get(end)) or is_placeholder(row.get(end))):
                continue
            name = as_text(row.get(port or "", ""))
            named = _CIRCUIT.fullmatch(name)
            if named or (len(name) > 1 and "circuit" in squeezed(row.get(type_ or "", ""))):
                row[end] = named[1] if named else name
                circuits[row[end]] = None
            else:
                loose[index] = table.places[index]
    if circuits:
        ledger.note(f"Each circuit is a node, which needs its own figures: {listing(circuits)}.")
    if loose and len(loose) < len(table.rows):
        warn(f"Left out, since one end has no device: {listing(loose.values())}. Fill it in.")
        table.rows[:] = (row for index, row in enumerate(table.rows) if index not in loose)
        table.places[:] = (place for index, place in enumerate(table.places) if index not in loose)


def columns_of(columns: list[str], word: str) -> list[str | None]:
    return [next((c for c in columns if _side_of(c, word) == side), None) for side in (0, 1)]


def _side_of(header: str, word: str) -> int | None:
    """That of a column such as `Site A` or `side_b_type`."""
    name = squeezed(header)
    rest = name.replace(word, "", 1).removesuffix("name") if word in name else "?"
    for side, (letters, spellings) in enumerate(
        (("a local near", SOURCE), ("b z remote far", TARGET))
    ):
        if rest in letters.split() or rest in spellings.split():
            return side
    return None
