"""Outages from a log in which each row says that an element went up or down."""

import datetime
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from netrel.attributes.records import Outage
from netrel.errors import listing, warn
from netrel.io.records.durations import nearly_equal
from netrel.io.records.outage_times import in_hours
from netrel.io.records.states import State

_OUT_OF_SERVICE = (State.DOWN, State.OPEN, State.MAINTENANCE)
_NO_CHANGE = (State.UNKNOWN, State.UNSAID, State.ANNOUNCED, State.CANCELLED)


class Entry(NamedTuple):
    """One row of a log, for one element."""

    element: str
    start: datetime.datetime
    end: datetime.datetime | None
    planned: bool
    place: str
    hours: float | None
    state: State
    check: Hashable = None  # which of the element's checks the row is about

    @property
    def outage(self) -> Outage:
        return Outage(self.element, self.start, self.end, self.planned, self.place, self.hours)

    @property
    def reach(self) -> float:
        """The latest time that the row tells of."""
        return in_hours(self.end) if self.end else in_hours(self.start) + (self.hours or 0)


def reaches(entry: Entry, last: float) -> bool:
    """Whether a duration runs to the log's `last` time, as the age of an open problem does."""
    return nearly_equal(entry.hours or 0, last - in_hours(entry.start))


def outages_between(entries: Sequence[Entry]) -> list[Outage]:
    if not entries:
        return []
    histories = defaultdict[Hashable, list[Entry]](list)
    for entry in entries:
        if entry.state not in _NO_CHANGE:
            histories[entry.element, entry.check].append(entry)
    # Rows of one moment keep the order of the file, which may have the newest first.
    newest_first = in_hours(entries[0].start) > in_hours(entries[-1].start)
    last, doubts = max(entry.reach for entry in entries), defaultdict[str, list[str]](list)
    outages = []
    for history in histories.values():
        first, final = in_hours(history[0].start), in_hours(history[-1].start)
        if first > final or (first == final and newest_first):
            history.reverse()
        history.sort(key=lambda entry: in_hours(entry.start))
        outages += _outages_of_one(history, last, doubts)
    if len(entries) > len(outages) and all(entry.state in _OUT_OF_SERVICE for entry in entries):
        warn("No row says up, so each element stays down from its first row. Add the ends.")
    for doubt, places in doubts.items():
        warn(f"In {listing(dict.fromkeys(places))}, {doubt}.")
    return outages


def _outages_of_one(
    history: list[Entry], last: float, doubts: dict[str, list[str]]
) -> list[Outage]:
    outages: list[Outage] = []
    going_on = False  # whether the latest outage waits for a row to end it
    for index, entry in enumerate(history):
        down = entry.state in _OUT_OF_SERVICE
        if going_on:
            if down and entry.hours is None and entry.planned == outages[-1].planned:
                continue
            outages[-1] = outages[-1]._replace(end=entry.start)
        elif entry.state is State.CLOSED and not outages:
            doubts["an outage ends whose start is not in the log, so it is left out"].append(
                entry.place
            )
        going_on = down and entry.hours is None
        if going_on:
            outages.append(entry.outage)
        elif down:
            outages.append(_timed(entry, history[index + 1 : index + 2], last, doubts))
    return outages


def _timed(entry: Entry, later: list[Entry], last: float, doubts: dict[str, list[str]]) -> Outage:
    """The outage of a row that has a duration of its own. `later` is the next row, if any."""
    if not later:
        if not reaches(entry, last):
            return entry.outage
        doubts[
            "the element's last state is down, so the outage is still open and its duration is "
            "only its age. If it is over, add a row that says up"
        ].append(entry.place)
        return entry.outage._replace(hours=None)
    if nearly_equal(entry.hours or 0, in_hours(later[0].start) - in_hours(entry.start)):
        return entry.outage._replace(end=later[0].start)  # which is not rounded
    if later[0].state is State.UP:
        doubts["the duration and the time of the next row differ. The duration was taken"].append(
            entry.place
        )
    return entry.outage
