"""Which value wins. Nothing else in netrel decides that.

A what-if beats an element's own value, which beats its type's. A default only fills a gap.
"""

import math
from collections.abc import Mapping

from netrel.attributes.values import Values, has
from netrel.attributes.vocabulary import FAILURE_DATA, LEVEL, LIFE
from netrel.errors import InputError
from netrel.model.failure import failure

OWN, DEFAULT, FILE_DEFAULT, WHAT_IF = "own value", "default", "the file's default", "what-if"
COORDINATES, MEDIAN = "its ends' coordinates", "the median of the other links"
UNDERLAY, CHOSEN_ROUTE = "its route in the underlay", "netrel's choice, before the what-ifs"
SAVED = "the layer as the network had it"
DEFAULTED = (DEFAULT, FILE_DEFAULT)


def over(weaker: Values, stronger: Values) -> Values:
    """The stronger values, and those of the weaker that they leave open.

    >>> over({"mtbf": 900, "mttr": 4}, {"availability": 0.9})
    {'availability': 0.9}
    >>> over({"availability": 0.75, "mttr": 8}, {"mttr": 1})
    {'mttr': 1, 'mtbf': 24.0}
    """
    stale: tuple[str, ...] = ()
    if has(stronger, LEVEL):
        stale = FAILURE_DATA
    elif has(stronger):
        weaker = _in_rates(weaker)
        stale = LIFE if has(stronger, LIFE) else ()
        if has(weaker | stronger, LIFE) and "mttr" in weaker | stronger:
            stale += LEVEL
    return {name: value for name, value in weaker.items() if name not in stale} | stronger


def _in_rates(values: Values) -> Values:
    """An availability with one of the two times implies the other, which a new one leaves alone."""
    if not has(values, LEVEL) or has(values, LIFE) == ("mttr" in values):
        return values
    try:
        found = failure(values)
    except InputError:  # it is reported for the element, if it is still there in the end
        return values
    if not found or not found.rate > 0 or not math.isfinite(found.mttr):
        return values
    implied = {"mtbf": 1 / found.rate} if "mttr" in values else {"mttr": found.mttr}
    return {name: value for name, value in values.items() if name not in LEVEL} | implied


def stands_for_whole(own: Values) -> bool:
    """An element's own availability or MTBF covers its parts; an MTTR alone goes to each."""
    return has(own, LEVEL + LIFE)


def lacks_mttr(values: Values) -> bool:
    return has(values, LIFE) and not has(values, (*LEVEL, "mttr"))


def gaps(values: Values, parts: list[Values], default: Values) -> Values:
    """What a default adds to an element that has these `values` and `parts` that count."""
    added = {n: v for n, v in default.items() if n not in values and n not in FAILURE_DATA}
    if any(has(row, LEVEL + LIFE) for row in (values, *parts)):
        incomplete = any(lacks_mttr(row) for row in (values, *parts))
        if incomplete and "mttr" in default and not has(values, ("default_mttr", "parts_mttr")):
            added["default_mttr" if parts else "mttr"] = default["mttr"]
    elif has(default, LEVEL + LIFE):
        added |= {n: v for n, v in default.items() if n in FAILURE_DATA and n not in values}
    return added


def over_type(row: Values, changes: Values) -> Values:
    """A what-if on a type's row, so that it acts as it would on an element of that type."""
    changed = over(row, changes)
    if "parts" not in changed or not has(changes):
        return changed
    if stands_for_whole(changes):
        return changed | {"includes_parts": True}
    return changed | {"parts_mttr": changes["mttr"]}


def contested(own: Values, changes: Values) -> bool:
    """Whether an element's own values would hide a change to its type."""
    return not own.keys().isdisjoint(changes) or (has(own) and has(changes))


def origin(name: str, own: Values, marks: Mapping[str, str], row: Values, changed: bool) -> str:
    """Where an element's value came from.

    `marks` has the own values that are not truly so, and `changed` tells of a what-if on the type.
    """
    if name in own:
        return marks.get(name, OWN)
    if name not in row and name == "length_km":
        return COORDINATES
    how = ("" if name in row else "implied by ") + ("what-if on " if changed else "")
    return from_type(own.get("equipment", ""), how)


class FromType(str):
    """An origin that also knows which equipment type it names."""

    equipment: str


def from_type(equipment: str, how: str = "") -> FromType:
    found = FromType(f"{how}type {equipment!r}")
    found.equipment = equipment
    return found
