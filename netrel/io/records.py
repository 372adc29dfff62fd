"""Tables of requirements and of traffic flows."""

import re
from collections.abc import Hashable, Sequence
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from netrel.errors import InputError
from netrel.io import quantities
from netrel.io.files import FilePath, naming
from netrel.io.quantities import HOURS, HOURS_PER_YEAR, SHARE
from netrel.io.tables import SOURCE, TARGET, Layout, Table, read_table
from netrel.io.values import Marks, as_text
from netrel.io.vocabulary import ATTRIBUTES, Attribute, Column

_ENDS = {"source": SOURCE, "target": TARGET}
_LEVELS = {
    "availability": "availability requiredavailability required requirement sla",
    "unavailability": "unavailability",
    "nines": "nines",
    "downtime": "downtimeminutesperyear minutesperyear minutesayear minutes downtime maxdowntime",
}
_REQUIREMENTS = Layout("table of requirements", "requirements", _ENDS | _LEVELS, tuple(_ENDS))
_FLOWS = Layout(
    "table of flows",
    "flows traffic",
    _ENDS
    | {
        "erlangs": "erlangs erlang load traffic",
        "channels": "channelspermessage channels",
        "path": "path route",
    },
    ("erlangs",),
)
_A_YEAR = re.compile(r"\s*(/\s*|per |a )(year|yr|y)\s*$", re.IGNORECASE)
_NINES = Column(Attribute("nines", units={"nines": Fraction(1), "nine": Fraction(1)}, high=30))
_DOWNTIME = Attribute("downtime", units=HOURS, high=HOURS_PER_YEAR)


class Flow(NamedTuple):
    """Traffic between two nodes: along `path` if given, else along the most available one."""

    source: Hashable
    target: Hashable
    erlangs: float
    channels: int = 1  # that one message takes
    path: Sequence[Hashable] = ()


def allowed_unavailability(level: Any) -> float:
    """What a requirement allows: an availability, a number of nines, or a downtime a year.

    >>> [allowed_unavailability(level) for level in (0.9999, "99.99 %", "4 nines", "52.56 min")]
    [0.0001, 0.0001, 0.0001, 0.0001]
    """
    try:
        return _allowed("availability", level, "", Marks([]))
    except InputError as error:
        raise InputError(
            f"The required level: {error} "
            "Examples: 0.9999, '99.99 %', '4 nines', '53 min' (a year)."
        ) from None


def _allowed(kind: str, cell: Any, header_unit: str, marks: Marks) -> float:
    header = kind
    if isinstance(cell, str):
        cell = _A_YEAR.sub("", cell)
        unit = quantities.unit_of(cell)
        kind = "nines" if unit.startswith("nine") else "downtime" if unit in HOURS else kind
    header_unit = header_unit.split("/")[0]
    if kind == "nines":
        column = _NINES
    elif kind == "downtime":
        column = Column(_DOWNTIME, HOURS.get(header_unit, HOURS["min"]))
    else:
        column = Column(ATTRIBUTES[kind], SHARE.get(header_unit, 1))
    value = marks.value(header, cell, column)
    if value is None:
        raise InputError("It is empty.")
    if kind == "nines":
        return float(Fraction(10) ** -value)
    shares = {
        "availability": 1 - value,
        "unavailability": value,
        "downtime": value / HOURS_PER_YEAR,
    }
    return float(shares[kind])


def load_requirements(path: FilePath) -> dict[tuple[str, str], str]:
    """Read a table of `source`, `target` and an `availability`, `nines` or `minutes per year`.

    The result is what `check` and `design` take: each direction's required availability, as text
    so that it keeps all its digits.
    """
    with naming(path):
        table = read_table(path, _REQUIREMENTS)
        marks = Marks(table.rows, table.semicolons)
        required: dict[tuple[str, str], float] = {}
        for index, (row, place) in enumerate(zip(table.rows, table.places, strict=True)):
            direction = table.name(index, "source"), table.name(index, "target")
            kinds = [kind for kind in _LEVELS if kind in row]
            if len(kinds) != 1:
                raise InputError(
                    f"The requirement in {place} has {len(kinds)} levels. Fill in just one of the "
                    "columns availability, nines and minutes per year."
                )
            try:
                allowed = _allowed(kinds[0], row[kinds[0]], table.units[kinds[0]], marks)
            except InputError as error:
                raise InputError(f"The requirement in {place}: {error}") from None
            required[direction] = min(allowed, required.get(direction, 1))
    return {direction: _as_availability(allowed) for direction, allowed in required.items()}


def _as_availability(unavailability: float) -> str:
    return f"{Context(prec=100).subtract(1, Decimal(repr(unavailability))):f}"


def load_flows(path: FilePath) -> list[Flow]:
    """Read a table of `source`, `target`, `erlangs` and, if wanted, `channels` and `path`."""
    with naming(path):
        table = read_table(path, _FLOWS)
        marks = Marks(table.rows, table.semicolons)
        return [_flow(table, index, marks) for index in range(len(table.rows))]


def _flow(table: Table, index: int, marks: Marks) -> Flow:
    row = table.rows[index]
    path = split_path(as_text(row.get("path", "")))
    if path:
        row = table.rows[index] = {"source": path[0], "target": path[-1]} | row
    try:
        erlangs, channels = (
            marks.value(name, row.get(name), Column(ATTRIBUTES[name]))
            for name in ("erlangs", "channels")
        )
        if erlangs is None:
            raise InputError("It has no erlangs. Fill them in.")
    except InputError as error:
        raise InputError(f"The flow in {table.places[index]}: {error}") from None
    source, target = table.name(index, "source"), table.name(index, "target")
    return Flow(source, target, float(erlangs), int(channels or 1), path)


def split_path(text: str) -> tuple[str, ...]:
    """Node names separated by `>` or `;`, or else by commas."""
    names = re.split(r"-?>|;|→" if re.search("[>;→]", text) else ",", text)
    return tuple(name.strip() for name in names if name.strip())
