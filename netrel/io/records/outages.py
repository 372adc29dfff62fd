"""A log of outages: a table of tickets, or of changes of state."""

from collections.abc import Mapping, Sequence
from typing import Any

from netrel.attributes.records import Outage
from netrel.attributes.vocabulary import squeezed
from netrel.errors import InputError, columns_argument, listing, warn
from netrel.io.files import FilePath, naming
from netrel.io.records.durations import durations, repeats
from netrel.io.records.open_tickets import outages_of_tickets
from netrel.io.records.outage_elements import element_columns, elements
from netrel.io.records.outage_table import LOG, named_like, other_columns, read_log, warn_of_unread
from netrel.io.records.outage_times import day_column, times
from netrel.io.records.planned_work import planned_rows
from netrel.io.records.state_changes import Entry, outages_between
from netrel.io.records.states import State, read_states, state_column, warn_of_words
from netrel.io.tables.columns import Columns
from netrel.io.tables.finding import Table

# One element may have several of these, each with its own ups and downs.
_CHECKS = ("trigger", "problem", "alertname", "check", "sensor", "service", "interface", "port")


def load_outages(path: FilePath, *, columns: Mapping[Any, str] | None = None) -> list[Outage]:
    """Read a log of outages: `element`, `start`, and `end`, `duration` or `state`.

    Parameters
    ----------
    path : path
        CSV, TSV or a workbook, of tickets or of changes of state. A ticket with neither an end
        nor a duration is still open. A log with no element is named after its file.
    columns : dict, optional
        What other headers mean, as in ``{"Device": "element", "Lost": "duration, min"}`` or
        ``{"Status": "state, degraded is down"}``.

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
        parts = {header: str(each).partition(",") for header, each in (columns or {}).items()}
        given = Columns({header: each[0] for header, each in parts.items()}, LOG.columns)
        said = {meaning.strip().casefold(): rest for meaning, _, rest in parts.values()}
        if stray := [m for m, rest in said.items() if rest and m not in ("duration", "state")]:
            raise InputError(f"Only a duration has a unit. Leave out that of {stray[0]!r}.")
        return _outages(read_log(path, given), said, path)


def _outages(table: Table, said: Mapping[str, str], path: FilePath) -> list[Outage]:
    """`said` has the meanings that the user gave, each with what followed its comma."""
    element_keys, considered = element_columns(table, chosen="element" in said)
    others = [key for key in (*other_columns(table), *considered[:1]) if key not in element_keys]
    key = "state" if "state" in said else _find_states(table, others)
    has_ends = not table.headers.keys().isdisjoint(("end", "end time", "scheduled until"))
    if not (has_ends or key or "duration" in table.headers):
        raise InputError(
            "The log has no column for the end or the duration, nor one that says up and down. "
            f"Add one, or say which it is, as in {columns_argument(('HEADER', 'end'))}."
        )
    states = read_states(table, key, said.get("state", ""))
    hours = durations(table, said.get("duration", ""))
    planned, marking = planned_rows(table, [*others, "state"])
    moments, check = times(table, hours), _check_column(table, others, states)
    repeated = [each for each in named_like(table, "duration")[1:] if repeats(table, each, hours)]
    warn_of_unread(table, {key, check, day_column(table), *considered, *marking, *repeated})
    checks = [row.get(check) if check else None for row in table.rows]
    entries = [
        Entry(name, *moments[i], planned[i], table.places[i], hours[i], states[i], checks[i])
        for i, names in enumerate(elements(table, element_keys, path))
        for name in names
    ]
    _warn_of_pauses(entries)
    if not has_ends and (State.UP in states or "duration" not in table.headers):
        warn_of_words(table, key, states, State.IMPAIRED, "It was counted as up")
        for unclear in (State.UNKNOWN, State.UNSAID):
            warn_of_words(table, key, states, unclear, "The state before it was kept")
        outages = outages_between(_happened(entries))
    else:
        outages = _from_tickets(table, key, states, _happened(entries))
    _mind_those_never_down(entries, outages)
    return outages


def _find_states(table: Table, others: Sequence[str]) -> str | None:
    return state_column(table, named_like(table, "state"), [*others, "kind"])


def _check_column(table: Table, others: Sequence[str], states: Sequence[State]) -> str | None:
    """Such a column has the same text when a check fails as when it recovers."""
    for key in (key for key in others if squeezed(key) in _CHECKS):
        cells = list(zip((row.get(key) for row in table.rows), states, strict=True))
        up = {cell for cell, state in cells if state in (State.UP, State.CLOSED)}
        down = {cell for cell, state in cells if state in (State.DOWN, State.OPEN)}
        if up & down and None not in up | down and "end" not in table.headers:
            return key
    return None


def _from_tickets(
    table: Table, key: str | None, states: Sequence[State], entries: Sequence[Entry]
) -> list[Outage]:
    has_up = State.UP in states
    skipped = [State.UP, State.PAUSED]
    for unclear in (State.IMPAIRED, State.UNKNOWN):
        outcome = "It was counted as up" if has_up else "It was counted as an outage"
        warn_of_words(table, key, states, unclear, outcome)
        skipped += [unclear] * has_up
    if has_up:
        warn_of_words(table, key, states, State.UNSAID, "It was counted as an outage")
    end_header = table.headers.get("end") or table.headers.get("end time", "")
    return outages_of_tickets([e for e in entries if e.state not in skipped], end_header, has_up)


def _happened(entries: Sequence[Entry]) -> list[Entry]:
    kept, left_out = [], dict[str, None]()
    for entry in entries:
        unbegun = entry.state is State.ANNOUNCED and entry.end is None and entry.hours is None
        if unbegun or entry.state is State.CANCELLED:
            left_out[entry.place] = None
        else:
            kept.append(entry)
    if left_out:
        warn(f"Left out as cancelled, or as only announced: {listing(left_out)}.")
    return kept


def _warn_of_pauses(entries: Sequence[Entry]) -> None:
    if paused := {entry.place: None for entry in entries if entry.state is State.PAUSED}:
        warn(f"Monitoring was paused in {listing(paused)}. That time counts as up.")


def _mind_those_never_down(entries: Sequence[Entry], outages: Sequence[Outage]) -> None:
    if not outages:
        raise InputError(
            "No row of the log is an outage, so there is nothing to estimate. Add the rows that "
            "say down, or name the word for it, as in "
            f"{columns_argument(('HEADER', 'state, WORD is down'))}."
        )
    failed = {outage.element for outage in outages}
    if never := {entry.element: None for entry in entries if entry.element not in failed}:
        warn(f"The log has no outage of {listing(map(repr, never))}, and so no estimate by name.")
