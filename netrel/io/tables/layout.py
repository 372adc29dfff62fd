"""A kind of table, and the names by which its columns are known."""

import functools
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from netrel.attributes.quantities import ANY_UNIT, PERIODS, unit_key
from netrel.attributes.vocabulary import LINK, NODE, TYPE, splits, squeezed, understand
from netrel.errors import InputError
from netrel.io.tables.cells import Sheet
from netrel.io.tables.columns import Columns
from netrel.io.tables.ends import BESIDE_A_LOCAL_PORT, counted_from_zero, port_side

# A unit in the header of a layout's own column. One letter could be a side, as in "Site M".
_UNITS = {unit for unit in ANY_UNIT if unit not in ("g", "k", "t")} | {"nines", ""}
_AFTER_DEVICES = 500


@functools.cache
def _ranks(spellings: str) -> dict[str, int]:
    return {word: rank for rank, word in reversed(list(enumerate(spellings.split())))}


class Layout(NamedTuple):
    """A kind of table: its sheet's names, and its own columns with their spellings, best first."""

    what: str
    sheet_names: str
    columns: Mapping[str, str]
    required: tuple[str, ...]  # if empty, any one of the columns will do
    given: Columns | None = None  # what the user has said
    wide: bool = False  # one column alone is never this table

    def role(self, cell: Any) -> tuple[str, int, str] | None:
        """The column that a header cell names, the rank of that spelling, and the unit after it."""
        if self.given and (meaning := self.given.meaning(cell)):
            own = self.required[0] if meaning == "id" and len(self.required) == 1 else meaning
            return (own, -1, "") if own in self.columns else None
        for name, rest in splits(cell) if isinstance(cell, str) else ():
            unit = unit_key(rest.replace("_", " "))
            amount, _, period = unit.partition("/")
            known = (
                unit in _UNITS or unit in ("utc", "gmt") or (amount in _UNITS and period in PERIODS)
            )
            for column, spellings in self.columns.items():
                if known and name in (ranks := _ranks(spellings)):
                    return column, ranks[name], unit
        return None

    def roles(self, header: Sequence[Any]) -> list[tuple[tuple[str, int, str], int]]:
        """Each cell's role with its place, the best spelling of each role first."""
        found = {place: role for place, cell in enumerate(header) if (role := self.role(cell))}
        if "source" in self.columns:
            for place, end in counted_from_zero(list(header)).items():
                if not (self.given and self.given.meaning(header[place])):
                    found[place] = end, 0, ""
            found = self._of_neighbours(header, found) | found
            # Where each end has a port, it is that of a device, whatever site that is at.
            if {0, 1} <= {port_side(cell) for cell in header if isinstance(cell, str)}:
                for place, (end, rank, unit) in found.items():
                    if rank >= 0 and squeezed(header[place]).startswith("site"):
                        found[place] = end, rank + _AFTER_DEVICES, unit
        return sorted((role, place) for place, role in found.items())

    def _of_neighbours(
        self, header: Sequence[Any], found: Mapping[int, tuple[str, int, str]]
    ) -> dict[int, tuple[str, int, str]]:
        """Beside a local or a remote port, CDP and LLDP tables name devices without a side."""
        names = [squeezed(c) if not (self.given and self.given.meaning(c)) else "" for c in header]
        sides = {port_side(name) for name in names if re.match("local|remote|neighbo", name)}
        if sides <= {None}:
            return {}
        missing = BESIDE_A_LOCAL_PORT.keys() - {end for end, _, _ in found.values()}
        return {
            place: (end, _ranks(BESIDE_A_LOCAL_PORT[end])[name], "")
            for end in missing
            for place, name in enumerate(names)
            if name in _ranks(BESIDE_A_LOCAL_PORT[end])
        }

    def is_header(self, cell: Any) -> bool:
        if self.given and self.given.meaning(cell):
            return True
        with suppress(InputError):
            return bool(self.role(cell) or any(understand(cell, o) for o in (LINK, NODE, TYPE)))
        return False

    def names(self, sheet: Sheet) -> bool:
        return squeezed(sheet.name).removesuffix("table") in self.sheet_names.split()
