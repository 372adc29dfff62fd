"""Whether lines on one course are one cable that is drawn twice."""

import re

from netrel.attributes.suspects import is_not_in_service, understood_as
from netrel.attributes.values import Values, as_flag, as_text, has, is_blank
from netrel.attributes.vocabulary import FAILURE_DATA, LINK, squeezed

_OWNER = re.compile(r"\w*(owner|operator|carrier|provider)(name)?|власник|оператор")
_ID = re.compile(r"(cable|circuit|line|link|route|span)?id|circuit")
# What a GIS gives every feature, so that a copy has another.
_SERIAL = re.compile(r"(?i)(id_?|\w+\.)?\d+|\{?[\da-f-]{32,}\}?")
_DECISIVE = (*FAILURE_DATA, "equipment", "risk_groups", "count", "capacity")
# A line that has one of these is not the same cable as one that has not.
_STATES = ("optional", "out_of_service")
_UNBUILT = "unbuilt"


def marks(values: Values) -> Values:
    """What a line says of whose it is, which it is, and how it fails."""
    found: Values = {}
    for header, value in values.items():
        if is_blank(value):
            continue
        name, meaning = squeezed(header), understood_as(header, LINK)
        if meaning in _DECISIVE:
            found[meaning] = as_text(value)
        elif meaning in ("one_way", *_STATES):
            found |= {meaning: True} if as_flag(value) else {}
        elif is_not_in_service(header, value):
            found[_UNBUILT] = True
        elif _OWNER.fullmatch(name):
            found[name] = as_text(value).casefold()
        elif _ID.fullmatch(name) and not (name == "id" and _SERIAL.fullmatch(as_text(value))):
            found[name] = as_text(value)
    return found


def are_one(first: Values, second: Values) -> bool:
    """By their marks. Names do not tell, since two names for one route are common."""
    if has(first, ("one_way",)) or has(second, ("one_way",)):
        return False
    if any(first.get(state) != second.get(state) for state in (*_STATES, _UNBUILT)):
        return False
    return all(first[name] == second[name] for name in first.keys() & second.keys())


def says_how_it_fails(found: Values) -> bool:
    return has(found, _DECISIVE)
