"""A table of requirements."""

from decimal import Context, Decimal
from typing import Any

from netrel.attributes.levels import allowed_by
from netrel.attributes.quantities import known_units, unit_key
from netrel.attributes.routing import LIMITS, Requirement, Routing
from netrel.attributes.values import Marks, Values, as_text, is_blank
from netrel.attributes.vocabulary import ATTRIBUTES, Column, squeezed
from netrel.errors import InputError
from netrel.io.files import FilePath, naming
from netrel.io.records.unused import warn_of_unused
from netrel.io.source import read_table
from netrel.io.tables.ends import END_COLUMNS
from netrel.io.tables.finding import Table
from netrel.io.tables.layout import Layout

_LEVELS = {
    "availability": "availability requiredavailability required requirement sla",
    "unavailability": "unavailability",
    "nines": "nines",
    "downtime": "downtime maxdowntime alloweddowntime outage maxoutage "
    "minutesayear minutes hours seconds",
}
_ROUTING = {
    "protection": "protection",
    "routes": "route routes path workingroute workingpath",
    "second_route": "protectionroute protectionpath backuproute backuppath route2",
    "max_km": "maxkm maxlength maxdistance",
    "max_hops": "maxhops",
    "max_latency": "maxlatency latency maxdelay",
    "demand": "demand bandwidth capacity",
    "name": "circuit name id",
}
_PROTECTION = {"1+1": "1+1", "1:1": "1+1", "none": "none", "unprotected": "none", "1+0": "none"}
_REQUIREMENTS = Layout(
    "table of requirements",
    "requirements circuits",
    END_COLUMNS | _LEVELS | _ROUTING,
    tuple(END_COLUMNS),
)
_UNIT = ("unit", "units", "uom", *(f"{kind}unit" for kind in _LEVELS))
_PERIOD = ("period", "per")


def load_requirements(path: FilePath) -> dict[tuple[str, str], Any]:
    """Read a table of `source`, `target` and an `availability`, `nines` or `downtime`.

    Parameters
    ----------
    path : path
        The table. It may also have the columns `protection`, `route`, `max km`, `max hops`,
        `max latency` and `demand`.

    Returns
    -------
    dict
        What `check` and `design` take: each direction's required availability, as text so that it
        keeps all its digits. A direction whose rows give a routing has a list of `Requirement`.

    Examples
    --------
    >>> import netrel
    >>> load_requirements(netrel.example("planning-requirements.csv"))["Kyiv", "Lviv"]
    '0.9999'
    """
    with naming(path):
        table = read_table(path, _REQUIREMENTS)
        warn_of_unused(table, _REQUIREMENTS, (*_UNIT, *_PERIOD))
        marks = Marks(table.rows, table.semicolons)
        rows: dict[tuple[str, str], list[Requirement]] = {}
        for index, place in enumerate(table.places):
            direction = table.name(index, "source"), table.name(index, "target")
            try:
                rows.setdefault(direction, []).append(_requirement(table, table.rows[index], marks))
            except InputError as error:
                raise InputError(f"The requirement in {place}: {error}") from None
    return {
        direction: each
        if any(r.routing for r in each)
        else max((r.level for r in each), key=Decimal)
        for direction, each in rows.items()
    }


def _requirement(table: Table, row: Values, marks: Marks) -> Requirement:
    kinds = [kind for kind in _LEVELS if not is_blank(row.get(kind))]
    if len(kinds) != 1:
        raise InputError(
            f"It has {len(kinds)} levels. Fill in just one of availability, nines and downtime."
        )
    allowed = allowed_by(kinds[0], row[kinds[0]], _unit(table, row, kinds[0]), marks)
    given: Values = {}
    for name, attribute in LIMITS.items():
        units, unit = ATTRIBUTES[attribute].units, table.units.get(name)
        if unit and unit not in units:
            raise InputError(f"{table.headers[name]!r} has the wrong unit. {known_units(units)}")
        value = marks.value(
            name, row.get(name), Column(ATTRIBUTES[attribute], units.get(unit or "", 1))
        )
        given |= {} if value is None else {name: float(value)}
    if texts := [
        str(row[name]) for name in ("routes", "second_route") if not is_blank(row.get(name))
    ]:
        given["routes"] = [route for text in texts for route in text.split("|")]
    word = str(row.get("protection", "")).casefold().replace(" ", "")
    if word in _PROTECTION or not is_blank(word):
        protection = _PROTECTION.get(word, word)
        # Beside its routes, a circuit's protection only says how many they are.
        if len(given.get("routes", ())) != {"none": 1, "1+1": 2}.get(protection):
            given["protection"] = protection
    circuit = as_text(row["name"]) if "name" in row else None
    return Requirement(_as_availability(allowed), Routing(**given) if given else None, circuit)


def _unit(table: Table, row: Values, kind: str) -> str:
    """With its period, as in `min/month`: from the header, or from columns of their own."""
    unit, _, period = table.units[kind].partition("/")
    unit = unit or next(
        (u for u in ("hours", "seconds") if squeezed(table.headers[kind]).startswith(u)), ""
    )
    for header, cell in row.items():
        if squeezed(header) in _UNIT:
            unit, _, own_period = unit_key(str(cell)).partition("/")
            period = own_period or period
        elif squeezed(header) in _PERIOD:
            period = unit_key(str(cell)).lstrip("/")
    return f"{unit}/{period}"


def _as_availability(unavailability: float) -> str:
    return f"{Context(prec=100).subtract(1, Decimal(repr(unavailability))):f}"
