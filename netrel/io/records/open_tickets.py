"""Which tickets are still open. A tool shows the age of those where others have a duration."""

from collections import defaultdict
from collections.abc import Sequence

from netrel.attributes.records import Outage
from netrel.attributes.vocabulary import squeezed
from netrel.errors import InputError, listing, warn
from netrel.io.records.state_changes import Entry, reaches
from netrel.io.records.states import State

_TAKEN_AS_AGE = (
    "there is a duration but no end, so the outage is still open and the duration is only its "
    "age. If it is over, give it an end"
)
_TAKEN_AS_OVER = (
    "there is a duration but no end. The outage was taken to be over; if it is still open, "
    "empty its duration"
)
_END_TAKEN = "the ticket is marked as open but has an end. The end was taken"


def outages_of_tickets(entries: Sequence[Entry], end_header: str, has_up: bool) -> list[Outage]:
    """`end_header` is empty if the log has no ends, and `has_up` if it has rows that say up."""
    last = max((entry.reach for entry in entries), default=0.0)
    ended = [entry for entry in entries if entry.end is not None]
    # People fill in an end or a duration. A tool fills in both, and no end while it is open.
    by_tool = bool(end_header) and all(entry.hours is not None for entry in ended)
    by_tool &= bool(ended) or squeezed(end_header).startswith(("resol", "restor", "clear", "clos"))
    open_states = [State.OPEN]
    if end_header or any(entry.state is State.CLOSED for entry in entries):
        open_states.append(State.DOWN)  # otherwise the log merely lists the times down
    outages, doubts = [], defaultdict[str, list[str]](list)
    for entry in entries:
        is_open = False
        if entry.end is not None:
            if entry.state is State.OPEN and not has_up:
                doubts[_END_TAKEN].append(entry.place)
        elif entry.state is State.CLOSED:
            _check_length(entry)
        elif entry.state in open_states or squeezed(end_header).startswith("recover"):
            is_open = True
        elif entry.hours is not None and by_tool:
            is_open = reaches(entry, last)
            doubts[_TAKEN_AS_AGE if is_open else _TAKEN_AS_OVER].append(entry.place)
        outages.append(entry.outage._replace(hours=None) if is_open else entry.outage)
    for doubt, places in doubts.items():
        warn(f"In {listing(dict.fromkeys(places))}, {doubt}.")
    return outages


def _check_length(entry: Entry) -> None:
    if entry.hours is None:
        raise InputError(
            f"The ticket in {entry.place} is closed, but has no end and no duration. "
            "Fill one in, or remove the row."
        )
