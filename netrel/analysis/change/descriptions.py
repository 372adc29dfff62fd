"""An element's attributes in a form that does not depend on how its file was written."""

import itertools
import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from netrel.attributes.geography import course_of
from netrel.attributes.pieces import WRITTEN
from netrel.attributes.values import Fault, Values, as_flag, as_text, complement, is_blank
from netrel.attributes.vocabulary import FAILURE_DATA, squeezed, understand
from netrel.errors import InputError
from netrel.model.failure import failure

# These say where an element stands in a file or a drawing, or are compared in another form.
_PASSED_OVER = {*WRITTEN, "id", "x", "y", "members", "one_way", "two_way", "metric_from"}
_OF_THE_FILE = ("id", "key", "pos", "source", "target")
# What holds where nothing is said.
_USUAL = {"count": 1, "needed": 1, "metric": 1, "amplifiers": 0, "duty": 1}
ROUNDING = 1e-9
# What a file may lose besides: an availability's last bit, a metre, a millionth of a degree.
_SLACK = {"availability": 2e-16, "length_km": 1e-3, "latitude": 1e-6, "longitude": 1e-6}
_CELLS_TO_A_DEGREE = 1e6


class Value(NamedTuple):
    shown: Any
    compared: Any
    stated: bool = True  # else it follows from other things, whose change is the one to report


Description = dict[str, Value]
_NONE = Value(None, None, False)


class Course(NamedTuple):
    """A line's points. Those at which it was only split into pieces are not `drawn`."""

    points: frozenset[tuple[int, int]]
    drawn: frozenset[tuple[int, int]]

    def lies_on(self, other: "Course") -> bool:
        steps = list(itertools.product((-1, 0, 1), repeat=2))
        return all(
            any((x + east, y + north) in other.points for east, north in steps)
            for x, y in self.drawn - other.points
        )


def course(geometries: Iterable[Any]) -> Value | None:
    pieces = [
        [(round(x * _CELLS_TO_A_DEGREE), round(y * _CELLS_TO_A_DEGREE)) for x, y in course_of(each)]
        for each in geometries
    ]
    if not all(pieces):
        return None
    ends = sorted(end for piece in pieces for end in (piece[0], piece[-1]))
    joints = {one for one, other in itertools.pairwise(ends) if one == other}
    points = frozenset(itertools.chain(*pieces))
    return Value(f"a course of {len(points):,} points", Course(points, points - joints))


def described(own: Values) -> Description:
    found = {name: Value(usual, usual, False) for name, usual in _USUAL.items()}
    for name, value in own.items():
        if name not in _PASSED_OVER and value is not False:
            shown = "unreadable" if isinstance(value, Fault) else value
            found[name] = Value(shown, shown)
    if "unavailability" in own:
        down = found.pop("unavailability").shown
        found["availability"] = Value(complement(down), down)
    elif "availability" in own:
        found["availability"] = Value(own["availability"], complement(own["availability"]))
    for name, hours in (("failure_rate", 1.0), ("fit", 1e9)):
        if name in found:
            mtbf = hours / rate if (rate := found.pop(name).shown) else math.inf
            found.setdefault("mtbf", Value(mtbf, mtbf))
    if not own.keys().isdisjoint(("mtbf", "failure_rate", "fit", "mttr")):
        _add_what_follows(found, own)
    if isinstance(parts := own.get("parts"), str):
        found["parts"] = Value(parts, sorted(part.strip() for part in parts.split(";")))
    if "geometry" in own and (drawn := course([own["geometry"]])):
        found["geometry"] = drawn
    return found


def of_pieces(pieces: Sequence[Values]) -> Description:
    """A line's, but for its length and course. A what-if may have changed only some pieces."""
    each = [described({n: v for n, v in own.items() if n != "geometry"}) for own in pieces]
    found = {name: value for own in each for name, value in own.items()}
    for name in found.keys() - {"length_km", "label"}:
        values = [own.get(name, _NONE) for own in each]
        if any(not _same(values[0].compared, other.compared, name) for other in values[1:]):
            counts = Counter(str(value.shown).replace("True", "yes") for value in values)
            shown = (f"{text} on {n}" for text, n in sorted(counts.items()) if text != "None")
            text = f"{' and '.join(shown)} of {len(pieces)} pieces"
            found[name] = Value(text, text, any(value.stated for value in values))
    return found


def _add_what_follows(found: Description, own: Values) -> None:
    """Any two of availability, mtbf and mttr give the third."""
    with suppress(InputError):
        if fails := failure({name: own[name] for name in FAILURE_DATA if name in own}):
            mtbf = 1 / fails.rate if fails.rate else math.inf
            found.setdefault("availability", Value(fails.up, fails.down, False))
            found.setdefault("mtbf", Value(mtbf, mtbf, False))
            found.setdefault("mttr", Value(fails.mttr, fails.mttr, False))


def foreign_headers(rows: Sequence[Mapping[Any, Any]], owner: str) -> dict[str, Any]:
    """The attributes that netrel gives no meaning, such as an owner or a circuit id."""
    headers = (header for header in set().union(*rows) if not understand(header, owner))
    return {
        name: header
        for header in headers
        if (name := squeezed(header)) not in _OF_THE_FILE and not name.startswith("netrel")
    }


def foreign(row: Mapping[Any, Any], headers: Collection[tuple[str, Any]]) -> Description:
    """`headers` has the name that each goes by, and its spelling in this row."""
    found = {}
    for name, header in headers:
        if isinstance(cell := row.get(header), str | int | float) and not is_blank(cell):
            compared: Any = as_text(cell)
            if compared.casefold() in ("true", "false"):
                compared = float(bool(as_flag(compared)))
            with suppress(ValueError):
                # A long number is an id, of which every digit counts.
                number = float(compared)
                compared = str(int(number)) if number.is_integer() and number < 1e15 else compared
                compared = compared if number.is_integer() else number
            found[name] = Value(cell, compared)
    return found


def differences(before: Description, after: Description) -> list[tuple[str, Any, Any]]:
    """Each attribute that differs, with both its values."""
    found = []
    for name in before | after if before != after else ():
        old, new = before.get(name, _NONE), after.get(name, _NONE)
        if (old.stated or new.stated) and not _same(old.compared, new.compared, name):
            found.append((name, old.shown, new.shown))
    return found


def _same(old: Any, new: Any, name: str) -> bool:
    if isinstance(old, int | float) and isinstance(new, int | float):
        return math.isclose(old, new, rel_tol=ROUNDING, abs_tol=_SLACK.get(name, 0.0))
    if isinstance(old, Course) and isinstance(new, Course):
        return old.lies_on(new) and new.lies_on(old)
    return bool(old == new)
