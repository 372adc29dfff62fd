"""What a log's column of states says of each row: up, down, still open, and so on."""

import enum
import re
from collections.abc import Sequence
from typing import Any
from unicodedata import normalize

from netrel.attributes.values import as_flag, as_text, is_blank
from netrel.attributes.vocabulary import squeezed
from netrel.errors import InputError, columns_argument, listing, warn
from netrel.io.tables.finding import Table


class State(enum.Enum):
    """Each value lists the words for it."""

    UP = (
        "up ok operational online available reachable normal healthy good running connected "
        "success started resumed працює"
    )
    DOWN = (
        "down offline unavailable unreachable outage majoroutage fulloutage critical failed fail "
        "failure fault error disconnected lowerlayerdown непрацює аварія"
    )
    OPEN = (
        "open opened reopened ongoing stillopen active pending unresolved notresolved inprogress "
        "new problem investigating identified monitoring verifying acknowledged assigned onhold "
        "firing triggered raised updating проблема відкрито"
    )
    CLOSED = (
        "resolved autoresolved closed completed complete done fixed repaired restored recovered "
        "recovery cleared clear ended finished postmortem вирішено закрито решено"
    )
    MAINTENANCE = "maintenance undermaintenance inmaintenance scheduledmaintenance planned"
    ANNOUNCED = "scheduled upcoming"
    CANCELLED = "cancelled canceled"
    PAUSED = "paused pause"
    IMPAIRED = "degraded degradedperformance partialoutage minoroutage partial warning slow"
    UNKNOWN = "?"
    UNSAID = ""


_BY_WORD = {word: state for state in State for word in state.value.split()}
_SUBJECT = re.compile(r"^(link|interface|port|host|node|device|monitor|service|site)(is)?(?=up|do)")
# SNMP and Zabbix put a state's number after its name, as in "down(2)".
_CODE = re.compile(r"(?<=[^\W\d]) ?\(\d+\)$")
# What a yes and a no mean under these headers.
_FLAG_HEADERS = {
    header: meanings
    for headers, meanings in (
        ("up isup online available reachable alive", (State.UP, State.DOWN)),
        ("down isdown offline", (State.DOWN, State.UP)),
        ("resolved isresolved closed cleared restored", (State.CLOSED, State.OPEN)),
        ("open isopen ongoing", (State.OPEN, State.CLOSED)),
    )
    for header in headers.split()
}
# Only these show states under any header. A priority, too, may be "normal" or "critical".
_OPPOSITES = (
    {"up", "down"},
    {"paused", "down"},
    {"started", "down"},
    {"ok", "down"},
    {"online", "offline"},
    {"ok", "problem"},
    {"available", "unavailable"},
    {"reachable", "unreachable"},
    {"operational", "majoroutage"},
)


def says_open(cell: Any) -> bool:
    return _BY_WORD.get(squeezed(cell)) is State.OPEN


def holds_flags(table: Table, key: str) -> bool:
    """Whether this is a column such as `up`, of 1 and 0 or of yes and no."""
    if squeezed(table.headers.get(key, key)) not in _FLAG_HEADERS:
        return False
    cells = _filled(table, key)
    return bool(cells) and all(as_flag(cell) is not None for cell in cells)


def state_column(table: Table, named: Sequence[str], others: Sequence[str]) -> str | None:
    """One of the columns that are `named` like states, or else any that says up and down."""
    fitting: dict[str, set[State]] = {}
    for key in named:
        states = [_state(cell) for cell in _filled(table, key)]
        known = len(states) - states.count(State.UNKNOWN)
        # An `event` may as well be free text, of which a word or two happen to be states.
        is_status = squeezed(table.headers.get(key, key)) in ("state", "status")
        if known and (is_status or State.UP in states or known > len(states) / 2):
            fitting[key] = set(states)
    if fitting:  # Of several, the one that tells most: what is no outage, or else what is open.
        return max(fitting, key=lambda key: (State.UP in fitting[key], State.OPEN in fitting[key]))
    for key in others:
        words = {_plain(cell) for cell in _filled(table, key)}
        if holds_flags(table, key) or any(words >= pair for pair in _OPPOSITES):
            return key
    # Beside an end, numbers are more likely a ticket system's own codes.
    if table.headers.keys().isdisjoint(("end", "end time")):
        for key in named:
            if {as_flag(cell) for cell in _filled(table, key)} >= {True, False}:
                return key
    return None


def read_states(table: Table, key: str | None, said: str) -> list[State]:
    """`said` is what the user has said of the words, as in "degraded is down, 0 is up"."""
    if key is None:
        ends = (row.get("end", row.get("end time")) for row in table.rows)
        return [State.OPEN if says_open(end) else State.UNSAID for end in ends]
    header, cells = table.headers.get(key, key), [row.get(key) for row in table.rows]
    given = _given(said, cells, header)
    words = _flags(cells, header, given) | _words_in_doubt(table, cells, header) | given
    return [
        State.UNSAID if is_blank(cell) else words.get(_word(cell)) or _state(cell) for cell in cells
    ]


def warn_of_words(
    table: Table, key: str | None, states: Sequence[State], which: State, outcome: str
) -> None:
    """Say what was made of the rows in a state that is neither up nor down."""
    rows = [index for index, state in enumerate(states) if state is which]
    if key is None or not rows:
        return
    header = table.headers.get(key, key)
    words = list({as_text(table.rows[index].get(key, ""))[:40]: None for index in rows})
    cure = columns_argument((header, f"state, {words[0]} is down"))
    warn(
        f"{header!r} says {listing(map(repr, words))} in {listing(table.places[i] for i in rows)}, "
        f"which is neither up nor down. {outcome}. "
        + (f"Say which it is, as in {cure}." if words[0] else "Fill it in.")
    )


def _filled(table: Table, key: str) -> list[Any]:
    return [row[key] for row in table.rows if not is_blank(row.get(key))]


def _word(cell: Any) -> str:
    text = as_text(cell)
    return text if re.fullmatch(r"[-+\d.]+", text) else squeezed(text) or text


def _state(cell: Any) -> State:
    return _BY_WORD.get(_plain(cell), State.UNKNOWN)


def _plain(cell: Any) -> str:
    text = _CODE.sub("", normalize("NFKC", str(cell)))
    return _SUBJECT.sub("", squeezed(text))


def _given(said: str, cells: Sequence[Any], header: str) -> dict[str, State]:
    given, present = {}, set(map(_word, cells))
    for part in filter(str.strip, said.split(",")):
        word, _, meaning = part.strip().rpartition(" is ")
        if not word or meaning.upper() not in ("UP", "DOWN"):
            raise InputError(
                f"{part.strip()!r} does not say what a state means. Write it as in "
                f"{columns_argument((header, 'state, degraded is down, unknown is up'))}."
            )
        if _word(word) not in present:
            warn(f"No row of {header!r} says {word!r}, so {part.strip()!r} had no effect.")
        given[_word(word)] = State[meaning.upper()]
    return given


def _flags(cells: Sequence[Any], header: str, given: dict[str, State]) -> dict[str, State]:
    """1 is up in most tools, but it is a problem in Zabbix and down in Nagios."""
    flags = {_word(cell): flag for cell in cells if (flag := as_flag(cell)) is not None}
    meanings = _FLAG_HEADERS.get(squeezed(header))
    for word in given.keys() & flags.keys():
        yes_is_up = flags[word] == (given[word] is State.UP)
        meanings = _FLAG_HEADERS["up" if yes_is_up else "down"]
    if flags and meanings is None:
        yes = next((word for word, flag in flags.items() if flag), "1")
        no = next((word for word, flag in flags.items() if not flag), "0")
        warn(
            f"In {header!r}, {yes} was read as up and {no} as down. If it is the other way, say "
            f"so, as in {columns_argument((header, f'state, {yes} is down'))}."
        )
    if_yes, if_no = meanings or _FLAG_HEADERS["up"]
    return {word: if_yes if flag else if_no for word, flag in flags.items()}


def _words_in_doubt(table: Table, cells: Sequence[Any], header: str) -> dict[str, State]:
    """Some words mean one thing of an element, and another of a ticket."""
    words, states = set(map(_plain, cells)), list(map(_state, cells))
    if State.DOWN in states:
        return {"active": State.UNKNOWN, "pending": State.UNKNOWN}
    if "up" in words:
        return {}
    meanings = {"started": State.OPEN, "paused": State.UNKNOWN} if "ok" not in words else {}
    ends = [key for key in ("end", "end time") if key in table.headers]
    problems_end = any(
        state is State.OPEN and not is_blank(row.get(key))
        for row, state in zip(table.rows, states, strict=True)
        for key in ends
    )
    if "ok" in words and ends and not problems_end:
        if not squeezed(table.headers[ends[0]]).startswith(("recover", "resol", "restor")):
            warn(
                f"In {header!r}, OK was read as an outage that is over. If it is time in service, "
                f"say so, as in {columns_argument((header, 'state, OK is up'))}."
            )
        meanings["ok"] = State.CLOSED
    return meanings
