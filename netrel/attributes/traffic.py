"""Amounts of traffic, and demands in the shapes that programs give them."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from netrel import ledger
from netrel.attributes.demands import Demands, numbered
from netrel.attributes.quantities import GIGABITS, in_bytes, known_units, unit_key, unit_of
from netrel.attributes.values import Marks
from netrel.attributes.vocabulary import Attribute, Column, squeezed
from netrel.errors import InputError, spelt, warn

NAMES = (
    "traffic demand offeredtraffic demandvalue volume trafficvolume bandwidth bw rate bitrate "
    "datarate throughput load value amount gbps gbits mbps mbits kbps kbits tbps tbits bps"
)
_TRAFFIC = Attribute("traffic", units=GIGABITS)
_NUMBER = r"(\d{1,99}(?:\.\d*)?(?:[eE][+-]?\d\d?)?)(?: ?([kMGT](?:bit/s|bps)))?"
_PLAIN = re.compile(_NUMBER, re.ASCII).fullmatch
# Not like 1.500, whose point may group thousands.
_BEYOND_DOUBT = re.compile(rf"(?![1-9]\d{{0,2}}\.\d{{3}}(?!\d)){_NUMBER}", re.ASCII).fullmatch
_SHAPE = str.maketrans("23456789", "11111111")
_RATE = re.compile(r"(?<![a-z])(?:[kmgt]|kilo|mega|giga|tera)?(?:bits?(?:/s)?|bps|b/s)(?![a-z/])")
_KEYS = ("source src from", "target dest dst destination to", NAMES)
_SHAPES = "Give (source, target, traffic) for each, or a mapping of pairs or of mappings."


def _refuse_bytes(text: str) -> None:
    if fault := in_bytes(text):
        raise InputError(fault)


def unit_in(text: Any) -> str:
    """The unit that a header or a title names, if any."""
    _refuse_bytes(text := str(text))
    found = _RATE.search(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).casefold())
    return found[0] if found and found[0] in GIGABITS else ""


def checked_unit(unit: str) -> str:
    _refuse_bytes(str(unit))
    if unit_key(str(unit)) not in GIGABITS:
        raise InputError(f"{unit!r} is not a unit of traffic. {known_units(GIGABITS)}")
    return unit_key(str(unit))


def amounts(
    cells: Sequence[Any],
    place: Callable[[int], str],
    stated: str = "",
    unit: str | None = None,
    semicolons: bool = False,
) -> tuple[list[float], bool]:
    """In Gbit/s, and whether any had a unit. `stated` is the file's, and `unit` the user's."""
    given = "" if unit is None else checked_unit(unit)
    implied = GIGABITS.get(stated or given, 1)
    sizes = {p + rate: GIGABITS[p.lower()] for p in "kMGT" for rate in ("bit/s", "bps")}
    ratios = {
        name: (size.numerator, size.denominator) for name, size in [*sizes.items(), (None, implied)]
    }
    column, marks, is_plain = Column(_TRAFFIC, implied), None, _BEYOND_DOUBT
    found, with_unit = [], 0
    for index, cell in enumerate(cells):
        if type(cell) in (float, int) and 0 <= cell < 1e100:
            number, own = cell, None
        elif type(cell) is str and (plain := is_plain(cell)):
            number, own = float(plain[1]), plain[2]
        else:
            if marks is None:
                marks = Marks(_as_rows(cells), semicolons)
                is_plain = _PLAIN if _has_decimal_points(marks) else is_plain
            try:
                found.append(_amount(marks, cell, column))
            except InputError as error:
                raise InputError(f"The traffic of {place(index)}: {error}") from None
            with_unit += isinstance(cell, str) and bool(unit_of(cell))
            continue
        found.append(number * ratios[own][0] / ratios[own][1])
        with_unit += own is not None
    if given and (stated or with_unit == len(cells)):
        option = spelt("`unit`", "--demand-unit")
        warn(f"{option} had no effect: the demands have a unit of their own.")
    elif not (given or stated) and 0 < with_unit < sum(map(bool, found)):
        warn("Only some demands have a unit. The others were taken as Gbit/s.")
    if given:
        ledger.used("demand_unit")
    return found, bool(stated or given or with_unit)


def _as_rows(cells: Sequence[Any]) -> list[dict[str, str]]:
    """Enough of them to show which decimal marks are in use."""
    shapes = {c.translate(_SHAPE): c for c in cells if isinstance(c, str)}
    return [{"traffic": cell} for cell in shapes.values()]


def _has_decimal_points(marks: Marks) -> bool:
    try:
        return marks.parse("traffic", "1.500", Column(_TRAFFIC)) < 2
    except InputError:
        return False


def _amount(marks: Marks, cell: Any, column: Column) -> float:
    if isinstance(cell, str):
        _refuse_bytes(cell)
    if (value := marks.value("traffic", cell, column)) is None or not math.isfinite(value):
        shown = "It is empty" if cell is None else f"It is {cell}"
        raise InputError(f"{shown}. Give a number of 0 or more.")
    return float(value)


def triples(demands: Any) -> list[Sequence[Any]]:
    """From a list of triples or of records, a mapping of pairs, or a mapping of mappings."""
    if isinstance(demands, str | bytes) or not isinstance(demands, Iterable):
        cure = f"{_SHAPES} netrel.load_demands reads a file."
        raise InputError(f"The demands are {str(demands)[:60]!r}. {cure}")
    if not isinstance(demands, Mapping):
        return [_triple(each, index) for index, each in enumerate(demands)]
    found: list[Sequence[Any]] = []
    for key, value in demands.items():
        if isinstance(value, Mapping):
            found += ((key, target, traffic) for target, traffic in value.items())
        elif isinstance(key, tuple) and len(key) == 2:
            found.append((*key, value))
        else:
            raise InputError(f"The demands have the key {key!r}, which is no pair. {_SHAPES}")
    return found


def _triple(entry: Any, index: int) -> Sequence[Any]:
    if isinstance(entry, tuple | list) and len(entry) == 3:
        return entry
    if isinstance(entry, Mapping):
        keys = {squeezed(key): key for key in entry}
        own = [next((keys[n] for n in names.split() if n in keys), None) for names in _KEYS]
        if None not in own:
            source, target, traffic = (entry[key] for key in own)
            unit = unit_in(own[2]) or entry.get("unit")
            return source, target, f"{traffic} {unit}" if unit else traffic
    raise InputError(f"{numbered(index).capitalize()} is {str(entry)[:60]}. {_SHAPES}")


def from_triples(rows: Sequence[Sequence[Any]], unit: str | None = None) -> Demands:
    sources, targets, cells = ([row[column] for row in rows] for column in range(3))

    def place(index: int) -> str:
        return f"{numbered(index)}, from {sources[index]!r} to {targets[index]!r}"

    return Demands(sources, targets, *amounts(cells, place, unit=unit))
