"""Turn an element's values and the equipment catalogue into a unit."""

import graphlib
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from netrel.attributes.values import Values, has, is_blank
from netrel.attributes.vocabulary import FAILURE_DATA, LEVEL, LIFE
from netrel.errors import InputError, spelt, suggestion
from netrel.model import precedence
from netrel.model.failure import failure
from netrel.model.units import Unit

_SEVERAL = re.compile(r"([1-9]\d{0,3})\s*[x×*]\s*(.+)")
_BESIDE_FAILURE_DATA = ("count", "needed", "duty", "default_mttr")
_DECIDING = (*FAILURE_DATA, *_BESIDE_FAILURE_DATA, "equipment", "error_factor")


class _Repair(NamedTuple):
    """Repair times that a unit hands down to its parts."""

    imposed: float | None = None
    default: float | None = None


class Catalogue:
    """A row is checked for completeness only when used, since an element may supply the rest.

    Unless it is `standard`, some of its names mean other things in the top layer.
    """

    def __init__(self, rows: Mapping[str, Values], standard: bool = True) -> None:
        self._standard = standard
        self.rows = {name: _mttr_for_parts(row) for name, row in rows.items()}
        self.amplifier = next((name for name in rows if name.casefold() == "amplifier"), "")
        self._parts = {name: self._parts_of(name) for name in rows}
        try:
            self._order = (
                list(graphlib.TopologicalSorter(self._parts).static_order()) if rows else []
            )
        except graphlib.CycleError as error:
            cycle = " > ".join(reversed(error.args[1]))
            raise InputError(
                f"The equipment has a cycle of parts: {cycle}. Remove one from its 'parts'."
            ) from None
        self._as_parts: dict[tuple[str, _Repair], Unit] = {}
        self._within: dict[tuple[str, bool], dict[str, int]] = {}
        self._units: dict[tuple[object, ...], Unit] = {}

    def _parts_of(self, name: str) -> dict[str, int]:
        text = self.rows[name].get("parts", "")
        parts: dict[str, int] = {}
        for entry in re.split(";" if ";" in text or text in self.rows else "[,+]", text):
            part, uses = entry.strip(), 1
            if part not in self.rows and (several := _SEVERAL.fullmatch(part)):
                part, uses = several[2], int(several[1])
            if part not in self.rows and is_blank(part):
                continue
            if part not in self.rows:
                raise InputError(
                    f"Equipment type {name!r} has the unknown part {part!r}. Add it to the "
                    f"catalogue. {suggestion(part, self.rows)}"
                )
            parts[part] = parts.get(part, 0) + uses
        return parts

    def row(self, own: Values) -> Values:
        """That of an element's type, if it has one."""
        name = own.get("equipment")
        if name in self.rows or name is None:
            return self.rows.get(name or "", {})
        hint = suggestion(name, self.rows) if self.rows else "No catalogue was given."
        raise InputError(
            f"names the unknown equipment type {name!r}. {hint} "
            f"A catalogue comes from {spelt('load(equipment=FILE)', '--equipment FILE')}, or from "
            "the topology file."
        )

    def values(self, own: Values) -> Values:
        """An element's values, with those of its type beneath them."""
        return precedence.over(self.row(own), own) if "equipment" in own else own

    def within(self, name: str | None, failing_only: bool = False) -> dict[str, int]:
        """How many there are of each part in a type, at any depth, leaving copies aside.

        `failing_only` leaves out the parts of a type whose own figures include them.
        """
        if not self._parts.get(name or ""):
            return {}
        assert name is not None
        if (name, failing_only) not in self._within:
            uses = {name: 1}
            for whole in reversed(self._order):
                if whole in uses and not (failing_only and self.rows[whole].get("includes_parts")):
                    for part, number in self._parts[whole].items():
                        uses[part] = uses.get(part, 0) + number * uses[whole]
            del uses[name]
            self._within[name, failing_only] = uses
        return self._within[name, failing_only]

    def failing_parts(self, own: Values) -> list[Values]:
        """The rows of the parts whose failure data count for an element."""
        if precedence.stands_for_whole(own):
            return []
        return [self.rows[part] for part in self.within(own.get("equipment"), failing_only=True)]

    def unit(self, values: Values, own: Values) -> Unit:
        """From an element's `values`, of which `own` are those it has itself."""
        key = (
            *map(values.get, _DECIDING),
            "cuts_per_km_year" in values and values.get("length_km"),
        )
        if "equipment" in values:
            key += tuple(name in own for name in FAILURE_DATA)
        if (unit := self._units.get(key)) is None:
            unit = self._units[key] = self._build(values, own)
        return unit

    def unit_of_type(self, name: str) -> Unit:
        own = {"equipment": name}
        try:
            return self.unit(self.values(own), own)
        except InputError as error:
            raise InputError(f"has the part {name!r}, which {error}") from None

    def _build(self, values: Values, own: Values) -> Unit:
        name = values.get("equipment")
        if name is None and values.keys().isdisjoint(_BESIDE_FAILURE_DATA):
            return Unit(own=failure(values))
        repair = _Repair(own.get("mttr"), own.get("default_mttr"))
        parts = {} if precedence.stands_for_whole(own) else self._failing_parts_of(name)
        if parts and not has(values, LEVEL + LIFE):
            values = {key: value for key, value in values.items() if key != "mttr"}
        self._prepare(parts, _handed_down(repair, values))
        standard = name is not None and not has(own) and "cuts_per_km_year" not in values
        return self._assemble(name, values, parts, repair, standard and repair.default is None)

    def _failing_parts_of(self, name: str | None) -> Mapping[str, int]:
        return {} if name is None or self.rows[name].get("includes_parts") else self._parts[name]

    def _prepare(self, parts: Mapping[str, int], repair: _Repair) -> None:
        """Build the parts' units, innermost first and without recursion."""
        wanted = {part: {repair} for part in parts}
        for name in reversed(self._order) if parts else ():
            for each in wanted.get(name, ()):
                for part in self._failing_parts_of(name):
                    wanted.setdefault(part, set()).add(_handed_down(each, self.rows[name]))
        for name in self._order if parts else ():
            for each in wanted.get(name, ()):
                if (name, each) not in self._as_parts:
                    self._as_parts[name, each] = self._part(name, each)

    def _part(self, name: str, repair: _Repair) -> Unit:
        row, parts = self.rows[name], self._failing_parts_of(name)
        if repair.imposed is not None and has(row, LEVEL + LIFE):
            row = precedence.over(row, {"mttr": repair.imposed})
        elif parts and not has(row, LEVEL + LIFE):
            row = {key: value for key, value in row.items() if key != "mttr"}
        try:
            return self._assemble(name, row, parts, repair, repair == _Repair())
        except InputError as error:
            raise InputError(f"has the part {name!r}, which {error}") from None

    def _assemble(
        self,
        name: str | None,
        values: Values,
        parts: Mapping[str, int],
        repair: _Repair,
        standard: bool,
    ) -> Unit:
        count, needed = values.get("count", 1), values.get("needed", 1)
        if needed > count:
            raise InputError(f"has needed {needed} but a count of {count}. Raise its count.")
        if repair.default is not None and precedence.lacks_mttr(values):
            values = values | {"mttr": repair.default}
        inner = tuple(
            (self._as_parts[part, _handed_down(repair, values)], uses)
            for part, uses in parts.items()
        )
        duty = values.get("duty", 1.0)
        return Unit(name, failure(values), inner, count, needed, duty, standard and self._standard)


def catalogues(tables: Sequence[Mapping[str, Values]]) -> list[Catalogue]:
    """One for each layer. Its own rows win, and it has those of the others where it lacks them."""
    shared: dict[str, Values] = {}
    for name, row in (each for table in tables for each in table.items()):
        shared[name] = shared.get(name) or row
    common = Catalogue(shared)
    others = ({n: row for n, row in table.items() if row and row != shared[n]} for table in tables)
    return [Catalogue(shared | rows, standard=False) if rows else common for rows in others]


def _mttr_for_parts(row: Values) -> Values:
    """A type that has a repair time, and fails only through its parts, means it for those."""
    if "parts" in row and "mttr" in row and not has(row, LEVEL + LIFE):
        return {"parts_mttr": row["mttr"]} | row
    return row


def _handed_down(repair: _Repair, values: Values) -> _Repair:
    """The outermost repair time that was imposed holds."""
    return repair._replace(imposed=values.get("parts_mttr")) if repair.imposed is None else repair
