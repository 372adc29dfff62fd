"""Which rows of an outage log are planned work, in whatever column that is marked."""

import re
from collections.abc import Sequence
from typing import Any

from netrel.attributes.values import Values, as_flag, is_blank
from netrel.attributes.vocabulary import squeezed
from netrel.errors import InputError, listing, warn
from netrel.io.tables.finding import Table

_PLANNED = re.compile(r"planned|scheduled|maintenance|^change|планов")
_UNPLANNED = re.compile(r"(un|non|not)(planned|scheduled)|позапланов")
_FAULTS = re.compile(r"fault|failure|incident|outage|forced|emergency|corrective")
_FORCED = re.compile(r"emergency|corrective|forced")
# Free text marks a row only if it is a label, or starts with one: a cable may well be cut
# "during maintenance".
_LABEL = re.compile(
    r"(under |in |routine |preventive )?maintenance( window| mode| work| works)?|planned|scheduled"
    r"|планов\w+( робот\w+| работ\w+)?"
)
_OPENING = re.compile(
    r"\W*(planned|scheduled)[ _-](\w+ ){0,2}(maintenance|work|outage|downtime|upgrade|change)"
    r"|\W*(maintenance|planned|scheduled) ?[]:)-]"
)
_GONE_WRONG = re.compile(r"overr[au]n|fail|caused|wrong")
_MENTION = re.compile(r"maintenance|\bplanned|\bscheduled|\bпланов")
# A team may be called Maintenance.
_PEOPLE = re.compile(r"team|group|assign|owner|department|vendor|contractor|user|by$")


def planned_rows(table: Table, others: Sequence[str]) -> tuple[list[bool], set[str]]:
    """Whether each row is planned work, and which of the `others` columns marked any."""
    others = [key for key in others if not _PEOPLE.search(squeezed(key))]
    found, marking, mentions = [], set[str](), []
    for row, place in zip(table.rows, table.places, strict=True):
        planned = _by_own_column(row.get("planned"), place)
        if planned is None:
            planned = _by_kind(squeezed(row.get("kind", "")))
        if planned is None:
            texts = _texts(row, others)
            marks = {key for key, text in texts.items() if _is_mark(text)}
            planned = bool(marks) or not is_blank(row.get("scheduled for"))
            marking |= marks
            if not planned and any(map(_mentions, texts.values())):
                mentions.append(place)
        found.append(planned)
    if mentions:
        warn(
            f"The text in {listing(mentions)} mentions planned work or maintenance, but does not "
            "mark the row as such, so it counts as a fault. A column 'planned' of yes and no "
            "settles it."
        )
    return found, marking


def _by_own_column(cell: Any, place: str) -> bool | None:
    if is_blank(cell):
        return None
    for planned in (as_flag(cell), _by_kind(squeezed(cell))):
        if planned is not None:
            return planned
    if _FAULTS.search(squeezed(cell)):
        return False
    raise InputError(f"{cell!r} in {place} does not say if it was planned. Write yes or no.")


def _by_kind(word: str) -> bool | None:
    if _UNPLANNED.search(word) or _FORCED.search(word):
        return False
    if _PLANNED.search(word):
        return True
    return False if word in ("fault", "failure") else None


def _texts(row: Values, keys: Sequence[str]) -> dict[str, str]:
    cells = ((key, row.get(key)) for key in keys)
    return {key: cell.casefold().replace("_", " ") for key, cell in cells if isinstance(cell, str)}


def _is_mark(text: str) -> bool:
    if not _mentions(text) or _GONE_WRONG.search(text):
        return False
    for tag in re.split(r"[,;|]", text):  # as in "scope: maintenance" or "maintenance=true"
        name, _, value = (part.strip(" []'\"") for part in tag.replace("=", ":").partition(":"))
        if _LABEL.fullmatch(name):
            return as_flag(value) is not False
        if _LABEL.fullmatch(value) and " " not in name:
            return True
    return bool(_OPENING.match(text))


def _mentions(text: str) -> bool:
    if not _MENTION.search(text):
        return False
    return not (_UNPLANNED.search(squeezed(text)) or _FORCED.search(text))
