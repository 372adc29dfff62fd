"""Carriers' notices of planned work: iCalendar, with the properties of MAINTNOTE."""

import datetime
import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, cast

from netrel import ledger
from netrel.attributes.dates import zone_named
from netrel.attributes.windows import Window, in_utc, zone_of
from netrel.errors import InputError, listing, warn

_MOST_REPEATS = 1000
_DECIDING = ("DTSTART", "DTEND", "DURATION", "SEQUENCE", "RRULE", "RDATE", "EXDATE")
_NEVER_STAMPED = datetime.datetime.min.replace(tzinfo=datetime.UTC)


class Identity(NamedTuple):
    uid: str
    instance: datetime.datetime | None  # which time of a repeating event it is
    carrier: str
    work: str  # the carrier's own number for it


class Notice(NamedTuple):
    """Of those with one `identity`, that with the highest `version` holds."""

    identity: Identity
    version: tuple[int, datetime.datetime, bool]  # its sequence, its stamp, and whether it cancels
    name: str
    place: str
    event: Any
    zone: str  # the calendar's own, for times that name none


def fits(text: str) -> bool:
    return bool(re.search(r"(?im)^\W?BEGIN:V(CALENDAR|EVENT)\s*$", _unpacked(text)))


def _unpacked(text: str) -> str:
    """The decoded parts of a saved e-mail. Any other text stays as it is."""
    if not re.search(r"(?im)^Content-(Type|Transfer-Encoding):", text) or re.match(
        r"(?i)\W*BEGIN:V", text
    ):
        return text
    import email

    parts = email.message_from_bytes(text.encode(errors="replace")).walk()
    found = []
    for part in (part for part in parts if not part.is_multipart()):
        body = cast(bytes, part.get_payload(decode=True))
        try:
            found.append(body.decode())
        except UnicodeError:
            try:
                found.append(body.decode(part.get_content_charset("latin-1"), "replace"))
            except LookupError:
                found.append(body.decode("latin-1"))
    return "\n".join(found)


def read(text: str, file: str) -> list[Notice]:
    from icalendar import Calendar

    # Spaces at the end of a line go, unless the line goes on.
    text = re.sub(r"(?<=\S)[ \t]+(?=\r?\n[^ \t]|\s*\Z)", "", _unpacked(text))
    # A saved e-mail has more round it.
    bodies = re.findall(r"(?ims)^\W?(BEGIN:VCALENDAR\s.*?^END:VCALENDAR)", text) or [text]
    try:
        calendars = [each for body in bodies for each in Calendar.from_ical(body, multiple=True)]
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"The calendar is broken: {error}. Save the notice again.") from None
    events = [(event, calendar) for calendar in calendars for event in calendar.walk("VEVENT")]
    if not events:
        raise InputError("The calendar has no whole event. Give the notice that the carrier sent.")
    return [_notice(*each, number, file) for number, each in enumerate(events, 1)]


def _all(event: Any, name: str) -> list[Any]:
    found = event.get(name, [])
    return found if isinstance(found, list) else [found]


def _text(event: Any, name: str) -> str:
    return next((str(each).strip() for each in _all(event, name)), "")


def _notice(event: Any, calendar: Any, number: int, file: str) -> Notice:
    work, uid = _text(event, "X-MAINTNOTE-MAINTENANCE-ID"), _text(event, "UID")
    name = work or uid or _text(event, "SUMMARY")
    place = f"event {number}{f' ({name})' if name else ''}{f' of {file}' if file else ''}"
    if broken := [key for key, _ in event.errors if key in _DECIDING]:
        raise InputError(f"The {broken[0]} of {place} cannot be read. Mend it.")
    states = {_text(event, key).upper() for key in ("STATUS", "X-MAINTNOTE-STATUS")}
    cancels = (
        bool(states & {"CANCELLED", "CANCELED"}) or _text(calendar, "METHOD").upper() == "CANCEL"
    )
    carrier = _text(event, "X-MAINTNOTE-PROVIDER").casefold()
    instance = _time(event, "RECURRENCE-ID", None, place)
    if instance and _all(event, "RECURRENCE-ID")[0].params.get("RANGE"):
        raise InputError(
            f"The notice in {place} changes a whole range of repeats, which netrel cannot follow. "
            "List each window."
        )
    identity = Identity(uid or work or place, instance, carrier, work)
    stamp = _time(event, "DTSTAMP", datetime.UTC, place) or _NEVER_STAMPED
    sequence = _text(event, "SEQUENCE")
    version = int(sequence) if sequence.isdigit() else 0, stamp, cancels
    return Notice(identity, version, name, place, event, _text(calendar, "X-WR-TIMEZONE"))


def _time(event: Any, key: str, zone: datetime.tzinfo | None, place: str) -> Any:
    """With no zone if it has none, and none is given."""
    if not (values := _all(event, key)):
        return None
    try:
        moment = values[0].dt
    except (ValueError, AttributeError):
        moment = None
    if not isinstance(moment, datetime.date):
        raise InputError(f"The {key} of {place} is not a date. Write it as 20261231T143000Z.")
    if not isinstance(moment, datetime.datetime):
        moment = datetime.datetime.combine(moment, datetime.time())
    if moment.tzinfo is None and (named := values[0].params.get("TZID")):
        zone = _zone(named, place)
    return moment.replace(tzinfo=moment.tzinfo or zone)


def _zone(name: str, place: str) -> datetime.tzinfo:
    try:
        return zone_named(name)
    except InputError as error:
        raise InputError(f"In {place}: {error}") from None


def standing(notices: Iterable[Notice]) -> list[Notice]:
    """The last version of each, cancelled or not. Of equals, the later in the files."""
    notices, latest = list(notices), dict[Identity, Notice]()
    # Carriers may use one UID for several works, and a cancellation may give nothing but the UID.
    known: dict[str, set[tuple[str, str]]] = defaultdict(set)
    for identity in (notice.identity for notice in notices):
        known[identity.uid].update([identity[2:]] if any(identity[2:]) else ())
    firsts: dict[str, int] = {}
    for notice in notices:
        key = notice.identity
        carrier, work = (
            key[2:] if len(known[key.uid]) > 1 else min(known[key.uid], default=("", ""))
        )
        key = key._replace(carrier=carrier, work=work)
        firsts[key.uid] = min(firsts.get(key.uid, notice.version[0]), notice.version[0])
        if key not in latest or notice.version >= latest[key].version:
            latest[key] = notice._replace(identity=key)
    # Others give each update a new UID, which then starts at a higher sequence than the last had.
    newest: dict[tuple[str, str], int] = defaultdict(int)
    for key in (key for key in latest if key.work):
        newest[key[2:]] = max(newest[key[2:]], firsts[key.uid])
    latest = {key: each for key, each in latest.items() if each.version[0] >= newest[key[2:]]}
    if replaced := len(notices) - len(latest):
        ledger.note(f"Later notices replace {replaced:,} of the earlier ones.")
    called_off = {key[2:]: each for key, each in latest.items() if each.version[2] and key.work}
    for key, each in latest.items():
        other = called_off.get(key[2:])
        if other and not each.version[2] and other.identity.uid != key.uid:
            warn(
                f"The notice in {other.place} cancels work of the same id as {each.place}, but has "
                "another UID and no higher SEQUENCE. That one still counts: remove it if it is off."
            )
    return list(latest.values())


def windows_of(notices: list[Notice], zone: datetime.tzinfo | None) -> list[Window]:
    found, left_out = list[Window](), defaultdict(list)
    moved = {notice.identity for notice in notices}
    for notice in notices:
        impacts = _impacts(notice.event)
        if notice.version[2]:
            left_out["Cancelled"].append(notice.name or notice.place)
            continue
        if not impacts:
            warn(f"The notice in {notice.place} names no circuit, so it counts for nothing.")
        if spared := [circuit for circuit, impact in impacts.items() if impact == "NO-IMPACT"]:
            left_out["Of no impact"] += (f"{circuit} in {notice.name}" for circuit in spared)
        for impact in sorted(set(impacts.values()) - {"", "OUTAGE", "NO-IMPACT"}):
            ledger.note(f"A notice whose impact is {impact} counts as an outage, to be safe.")
        if circuits := [circuit for circuit in impacts if circuit not in spared]:
            found += (
                Window(circuit, start, end, notice.name, notice.place)
                for start, end in _spans(notice, moved, zone)
                for circuit in circuits
            )
    for reason, names in left_out.items():
        ledger.note(f"{reason}, and left out: {listing(names)}.")
    return found


def _impacts(event: Any) -> dict[str, str]:
    """By circuit. An event of one's own calendar names its element as its location or its title."""
    if not any(key.startswith("X-MAINTNOTE") for key in event):
        named = _text(event, "LOCATION") or _text(event, "SUMMARY")
        return {named: ""} if named else {}
    usual = _text(event, "X-MAINTNOTE-IMPACT")
    return {
        str(each).strip(): str(each.params.get("X-MAINTNOTE-OBJECT-IMPACT") or usual).upper()
        for each in _all(event, "X-MAINTNOTE-OBJECT-ID")
        if str(each).strip()
    }


def _spans(
    notice: Notice, moved: set[Identity], zone: datetime.tzinfo | None
) -> Iterator[tuple[datetime.datetime, datetime.datetime]]:
    event, place = notice.event, notice.place
    start, end = (_time(event, key, None, place) for key in ("DTSTART", "DTEND"))
    if start is None:
        raise InputError(f"There is no DTSTART in {place}. Add one.")
    if notice.zone and None in (start.tzinfo, (end or start).tzinfo):
        zone = _zone(notice.zone, place)
    zone = zone_of(start, end, zone)
    if end is not None:
        length = in_utc(end, zone, place) - in_utc(start, zone, place)
    elif "DURATION" in event:
        length = event["DURATION"].dt
    elif not isinstance(event["DTSTART"].dt, datetime.datetime):
        length = datetime.timedelta(days=1)
    else:
        raise InputError(f"There is no DTEND and no DURATION in {place}. Add one.")
    for each in _repeats(event, start, place):
        if notice.identity.instance or notice.identity._replace(instance=each) not in moved:
            yield (first := in_utc(each, zone, place)), first + length


def _repeats(event: Any, start: datetime.datetime, place: str) -> list[datetime.datetime]:
    from dateutil import rrule

    def listed(key: str) -> Iterator[datetime.datetime]:
        moments = (each.dt for dates in _all(event, key) for each in dates.dts)
        return (moment.replace(tzinfo=moment.tzinfo or start.tzinfo) for moment in moments)

    every = rrule.rruleset()
    try:
        for rule in _all(event, "RRULE"):
            text = _with_last_moment(rule.to_ical().decode(), start.tzinfo)
            every.rrule(rrule.rrulestr(text, dtstart=start))  # type: ignore[arg-type]
        for moment in (start, *listed("RDATE")):
            every.rdate(moment)
        for moment in listed("EXDATE"):
            every.exdate(moment)
        found = list(itertools.islice(every, _MOST_REPEATS + 1))
    except (ValueError, TypeError, AttributeError):
        raise InputError(f"How {place} repeats cannot be read. List each window.") from None
    if len(found) > _MOST_REPEATS:
        raise InputError(
            f"The work in {place} repeats over {_MOST_REPEATS:,} times. Give it an end."
        )
    return found


def _with_last_moment(rule: str, zone: datetime.tzinfo | None) -> str:
    """An UNTIL that is only a day means to the end of that day."""
    if not (day := re.search(r"UNTIL=(\d{8})\b", rule)):
        return rule
    last = datetime.datetime.combine(datetime.date.fromisoformat(day[1]), datetime.time.max, zone)
    written = f"{last.astimezone(datetime.UTC):%Y%m%dT%H%M%SZ}" if zone else f"{day[1]}T235959"
    return rule.replace(day[0], f"UNTIL={written}")
