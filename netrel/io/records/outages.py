"""A table of outage tickets."""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from netrel.attributes import quantities
from netrel.attributes.dates import Dates
from netrel.attributes.quantities import HOURS
from netrel.attributes.records import Outage
from netrel.attributes.values import Marks, as_flag, is_blank
from netrel.attributes.vocabulary import Attribute, Column, splits, squeezed
from netrel.errors import InputError, columns_argument, listing, spelt, warn
from netrel.io.files import FilePath, naming
from netrel.io.source import read_table
from netrel.io.tables.columns import Columns
from netrel.io.tables.finding import INDEX, Table
from netrel.io.tables.layout import Layout

_TICKETS = Layout(
    "outage log",
    "outages tickets incidents log",
    {
        "element": "element networkelement ne node link device circuit component asset host "
        "hostname ci configurationitem site equipment name елемент",
        "start": "start startdate outagestart began begin started startedat starttimestamp downat "
        "down failed failedat from opened openedat created createdat date початок",
        "end": "end enddate outageend ended endedat endtimestamp upat up restored restoredat "
        "repaired cleared resolved resolvedat to closed closedat finish stop кінець",
        "duration": "duration downtime outageduration timetorepair ttr тривалість",
        "planned": "planned isplanned scheduled maintenance plannedwork плановий",
        # Read as a clock time beside a date, or else as the whole moment.
        "start time": "starttime timedown time",
        "end time": "endtime timeup",
        "kind": "type kind category outagetype tickettype class",
    },
    ("element",),
    wide=True,
)
_PLANNED = re.compile(r"planned|scheduled|maintenance|^change|планов")
_UNPLANNED = re.compile(r"(un|non|not)(planned|scheduled)|позапланов")
_FAULTS = re.compile(r"fault|failure|incident|outage|forced|emergency|corrective")
_STILL_OPEN = ("open", "ongoing", "stillopen", "active", "pending", "unresolved", "inprogress")
_ZONE_IN_HEADER = re.compile(r"[ _(\[,]+(UTC|GMT)[)\]]?$", re.IGNORECASE)
_PIECE = re.compile(r"\d[\d.,]* ?[^\W\d]+")


def load_outages(path: FilePath, *, columns: Mapping[Any, str] | None = None) -> list[Outage]:
    """Read a table of outage tickets: `element`, `start`, `end` or `duration`, and `planned`.

    Parameters
    ----------
    path : path
        CSV, TSV or a workbook. A ticket with neither an end nor a duration is still open.
    columns : dict, optional
        What other headers mean, as in ``{"Device": "element", "Lost": "duration, min"}``.

    Returns
    -------
    list of Outage

    Examples
    --------
    >>> import netrel
    >>> load_outages(netrel.example("tickets.csv"))[0].element
    'Kyiv--Korosten'
    """
    with naming(path):
        if not isinstance(columns, Mapping | None):
            raise InputError("Give the columns as a mapping, as in {'Device': 'element'}.")
        said = {header: str(each).partition(",") for header, each in (columns or {}).items()}
        given = Columns({header: each[0] for header, each in said.items()}, _TICKETS.columns)
        table = read_table(path, _TICKETS._replace(given=given))
        given.check_all_used()
        if stray := [m for m, _, unit in said.values() if unit and m.strip() != "duration"]:
            raise InputError(f"Only a duration has a unit. Leave out that of {stray[0]!r}.")
        unit = next((unit for _, _, unit in said.values() if unit), "")
        return _tickets(table, unit)


def _tickets(table: Table, unit: str) -> list[Outage]:
    roles = table.headers.keys()
    for wanted in (("start", "start time"), ("end", "end time", "duration")):
        what = " or the ".join(wanted[::2])
        if roles.isdisjoint(wanted):
            raise InputError(
                f"The log has no column for the {what}. "
                f"Add one, or say which it is, as in {columns_argument(('HEADER', wanted[0]))}."
            )
    starts, ends = ([_when(table, row, side) for row in table.rows] for side in ("start", "end"))
    dates, durations, planned = Dates([*starts, *ends]), _durations(table, unit), _planned(table)
    if unread := {name: None for row in table.rows for name in row if name not in (*roles, INDEX)}:
        warn(
            f"Not read: the columns {listing(map(repr, unread), 12)}. "
            f"{spelt('`columns`', '--column')} gives one a meaning."
        )
    tickets = []
    for index, place in enumerate(table.places):
        element, until = table.name(index, "element"), ends[index]
        if starts[index] is None:
            raise InputError(f"There is no start in {place}. Fill it in, or remove the row.")
        start = dates.moment(starts[index], place)
        end = None if until is None else dates.moment(until, place)
        tickets.append(Outage(element, start, end, planned[index], place, durations[index]))
    return tickets


def _when(table: Table, row: Mapping[str, Any], side: str) -> str | None:
    given = row.get(side), row.get(f"{side} time")
    cells = [str(c) for c in given if not is_blank(c) and squeezed(c) not in _STILL_OPEN]
    if not cells:
        return None
    if side == "end" and "end" not in table.headers and re.match(r"\d\d?:", cells[0]):
        cells.insert(0, str(row.get("start")))  # on the same day
    if len(cells) == 2:
        cells[0] = cells[0].removesuffix(" 00:00:00")
        cells[1] = _as_clock(cells[1])
    text = " ".join(cells)
    in_utc = any(_ZONE_IN_HEADER.search(table.headers.get(r, "")) for r in (side, f"{side} time"))
    return f"{text} UTC" if in_utc and re.search(r"[ T]\d+:[\d:.]+$", text) else text


def _as_clock(cell: str) -> str:
    """A workbook's time of day arrives as so many seconds."""
    if not (seconds := re.fullmatch(r"(\d+)(?:\.\d*)? s", cell)):
        return cell
    minutes, rest = divmod(int(seconds[1]), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{rest:02}"


def _durations(table: Table, unit: str) -> list[float | None]:
    in_header = (rest.replace("_", " ") for _, rest in splits(table.headers.get("duration", "")))
    unit = unit or next((rest for rest in in_header if quantities.unit_key(rest) in HOURS), "")
    if unit:
        quantities.hours_in(unit)
    column = Column(
        Attribute("duration", units=HOURS, high=1e7), HOURS.get(quantities.unit_key(unit), 1)
    )
    marks, found, bare = Marks(table.rows, table.semicolons), list[float | None](), False
    for row, place in zip(table.rows, table.places, strict=True):
        cell = row.get("duration")
        if is_blank(cell) or squeezed(cell) in _STILL_OPEN:
            found.append(None)
            continue
        pieces = _PIECE.findall(str(cell))
        cells: list[Any]
        if len(pieces) > 1 and squeezed("".join(pieces)) == squeezed(cell):  # as in "2h 30m"
            cells = [re.sub(r"(?<=[\d ])m$", "min", piece) for piece in pieces]
        else:
            cells, bare = [cell], bare or not re.search(r"[^\d\s.,]", str(cell))
        try:
            found.append(
                float(sum((marks.value("duration", c, column) for c in cells), Fraction()))
            )
        except InputError as error:
            raise InputError(f"The duration in {place}: {error}") from None
    if bare and not unit:
        header = table.headers["duration"]
        warn(
            f"{header!r} has no unit, and was read as hours. "
            f"If it is not, say so, as in {columns_argument((header, 'duration, min'))}."
        )
    return found


def _planned(table: Table) -> list[bool]:
    """By yes and no in a column of its own, or by the words in one that sorts the tickets."""
    found = []
    role = "planned" if "planned" in table.headers else "kind"
    for row, place in zip(table.rows, table.places, strict=True):
        cell = row.get(role)
        word, flag = squeezed(cell), as_flag(cell) if role == "planned" else None
        if flag is not None:
            found.append(flag)
        elif is_blank(cell) or _UNPLANNED.search(word):
            found.append(False)
        elif _PLANNED.search(word):
            found.append(not re.search("emergency|corrective|forced", word))
        elif role == "kind" or _FAULTS.search(word):
            found.append(False)
        else:
            raise InputError(
                f"{cell!r} in {place} does not say if it was planned. Write yes or no."
            )
    return found
