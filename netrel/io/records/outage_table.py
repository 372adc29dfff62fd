"""The table of an outage log: its header, the names of its columns, and the rows that are data."""

import re
from collections.abc import Collection, Sequence

from netrel.attributes.dates import looks_like_date
from netrel.attributes.values import Values, is_blank
from netrel.attributes.vocabulary import squeezed
from netrel.errors import InputError, columns_argument, listing, spelt, warn
from netrel.io.files import FilePath
from netrel.io.records.states import holds_flags
from netrel.io.source import Source
from netrel.io.tables import finding
from netrel.io.tables.cells import Sheet, is_figure
from netrel.io.tables.columns import Columns
from netrel.io.tables.finding import INDEX, Table
from netrel.io.tables.layout import Layout

LOG = Layout(
    "outage log",
    "outages tickets incidents log",
    {
        "element": "element networkelement ne node link device circuit component asset host "
        "hostname ci configurationitem site equipment name елемент monitor monitorname "
        "friendlyname devicename nodename linkname componentname components affectedcomponents "
        "cmdbci service servicename services affectedservices",
        "start": "start startdate outagestart began begin started startedat starttimestamp downat "
        "down failed failedat from opened openedat created createdat date початок startsat startat "
        "startdatetime downtimestart incidentstart downsince goingdown",
        "end": "end enddate outageend ended endedat endtimestamp upat up restored restoredat "
        "repaired cleared resolved resolvedat to closed closedat finish stop кінець endsat endat "
        "enddatetime downtimeend incidentend recoverytime recovery recovered recoveredat upagain",
        "duration": "duration downtime outageduration timetorepair ttr тривалість",
        "planned": "planned isplanned scheduled maintenance plannedwork плановий inmaintenance "
        "ismaintenance isscheduled plannedoutage plannedmaintenance scheduledmaintenance",
        "state": "state status newstate newstatus event eventtype value стан статус "
        "problemstatus incidentstatus ticketstatus alertstatus alarmstatus monitorstatus "
        "hoststatus hoststate linkstatus linkstate operstatus componentstatus currentstatus "
        "ifoperstatus",
        # Read as a clock time beside a date, or else as the whole moment.
        "start time": "starttime timedown time",
        "end time": "endtime timeup",
        "kind": "type kind category outagetype tickettype class",
        # The start, in a log that has no other.
        "timestamp": "timestamp datetime dateandtime eventtime changedat checkedat clock ts when",
        "scheduled for": "scheduledfor",
        "scheduled until": "scheduleduntil",
    },
    ("element",),
    wide=True,
)
_STARTS = ("start", "start time", "timestamp")
_TOTAL = re.compile(
    r"\b((sub|grand)?totals?|sum|summe|gesamt|average|mean|count|разом|всього|усього|итого|всего)\b",
    re.IGNORECASE,
)
# Columns that cannot change when an element was down.
_NO_BEARING = re.compile(
    r"severity|priority|impact|urgency|reason|rootcause|problem|trigger|title|summary|subject|description"
    r"|message|msg|details?|notes?|comments?|remarks?|ack|acknowledged|actions|tags|labels|info"
    r"|age|operationaldata|opdata|assignee|owner|no|number|ticket|shortlink|(monitor)?url"
    r"|(created|updated|monitoring)at|(incident|event|ticket|page|monitor|problem)?id"
    r"|(old|prev(ious)?)(state|status)"
)


def read_log(path: FilePath, given: Columns) -> Table:
    layout = LOG._replace(given=given)
    sheets = Source(path).tables(layout)
    layout = _fitted(layout, sheets)
    chosen = finding.choose(sheets, layout)
    # A workbook may hold the network beside the log.
    finding.warn_unread(
        [s for s in sheets if s is not chosen and not (s.name and layout.names(chosen))]
    )
    table = finding.table(chosen, layout)
    given.check_all_used()
    _settle_times(table)
    _find_planned(table)
    table = _without_totals(table)
    if not table.rows:
        raise InputError("The outage log has a header and no rows. Fill it in.")
    return table


def other_columns(table: Table) -> list[str]:
    """The headers of the columns that are not the best for any meaning."""
    keys = {key: None for row in table.rows for key in row}
    return [key for key in keys if key not in table.headers and key != INDEX]


def named_like(table: Table, role: str) -> list[str]:
    """The keys of all the columns whose headers could have this meaning, the best first."""
    roles = {key: LOG.role(key) for key in other_columns(table)}
    ranked = sorted((found[1], key) for key, found in roles.items() if found and found[0] == role)
    return [role] * (role in table.headers) + [key for _, key in ranked]


def warn_of_unread(table: Table, read: Collection[str | None]) -> None:
    keys = [*other_columns(table), *({"state"} & table.headers.keys())]
    filled = (k for k in keys if k not in read and any(not is_blank(r.get(k)) for r in table.rows))
    headers = (table.headers.get(key, key) for key in filled)
    if unread := [header for header in headers if not _NO_BEARING.fullmatch(squeezed(header))]:
        warn(
            f"Not read: the columns {listing(map(repr, unread), 12)}. "
            f"{spelt('`columns`', '--column')} gives one a meaning."
        )


def _fitted(layout: Layout, sheets: Sequence[Sheet]) -> Layout:
    """The log of one service has no element, so its header is known by its start alone."""
    for required in (*(("element", start) for start in _STARTS), *zip(_STARTS)):
        trial = layout._replace(required=required)
        for sheet in sheets:
            index = finding.header_row(sheet, trial)
            cells = [] if index is None else sheet.rows[index][1]
            if len(cells) > 1 and not any(map(is_figure, cells)):
                return layout if "element" in required else trial
    return layout


def _settle_times(table: Table) -> None:
    for role in ("start", "end"):
        if role in table.headers and holds_flags(table, role):  # "up" may head 1 and 0
            _move(table, role, table.headers[role])
        clock = f"{role} time"
        if role in table.headers and any(looks_like_date(row.get(clock)) for row in table.rows):
            # Two whole moments, as in "created" and "start time": the plainer header wins.
            vague = (
                squeezed(table.headers[clock]) == "time" or squeezed(table.headers[role]) == role
            )
            loser = clock if vague else role
            _move(table, loser, table.headers[loser])
    if "timestamp" in table.headers:
        header = table.headers["timestamp"]
        if table.headers.keys().isdisjoint(("start", "start time")):
            _move(table, "timestamp", "start")
            table.headers["start"] = header
        else:
            _move(table, "timestamp", header)
    if table.headers.keys().isdisjoint(("start", "start time")):
        raise InputError(
            "The log has no column for the start. "
            f"Add one, or say which it is, as in {columns_argument(('HEADER', 'start'))}."
        )


def _find_planned(table: Table) -> None:
    """Its header is often a question."""
    for key in other_columns(table):
        role = LOG.role(key.rstrip("?"))
        if role and role[0] == "planned" and "planned" not in table.headers:
            table.headers["planned"] = key
            for row in table.rows:
                row["planned"] = row.pop(key, None)


def _move(table: Table, role: str, key: str) -> None:
    """Take a column's meaning away, and keep its cells under another key."""
    del table.headers[role]
    for row in table.rows:
        if role in row:
            row[key] = row.pop(role)


def _without_totals(table: Table) -> Table:
    totals = {index for index, row in enumerate(table.rows) if _is_total(row)}
    if len(table.rows) > 1 and _sums_up(table.rows[-1], table.rows[:-1]):
        totals.add(len(table.rows) - 1)
    if not totals:
        return table
    warn(f"Left out as totals: {listing(table.places[index] for index in sorted(totals))}.")
    kept = [index for index in range(len(table.rows)) if index not in totals]
    return table._replace(
        rows=[table.rows[index] for index in kept], places=[table.places[index] for index in kept]
    )


def _is_total(row: Values) -> bool:
    """An element may be called Total, and a ticket may say "total loss", but with a start."""
    starts = [str(row[key]) for key in ("start", "start time") if not is_blank(row.get(key))]
    if any(re.search(r"\d[-./: ]\d|\d{4}", start) and not _TOTAL.match(start) for start in starts):
        return False
    label = str(next(iter(row.values()), ""))
    return bool(_TOTAL.search(label)) or any(
        _TOTAL.fullmatch(str(cell).strip(" :")) for cell in row.values()
    )


def _sums_up(last: Values, rows: Sequence[Values]) -> bool:
    """A last row may have a sum and no label, or a label and the first and last dates."""
    name = last.get("element")
    labelled = re.fullmatch(r"(?i)(grand )?(totals?|sum)\b[\W\d]*", str(name))
    if labelled and all(row.get("element") != name for row in rows):
        return True
    return len(rows) > 1 and last.keys() - {INDEX} == {"duration"}
