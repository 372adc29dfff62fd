"""A line's stated length, held against its course."""

import numbers
import statistics
from collections.abc import Mapping, Sequence
from decimal import Decimal

from netrel import ledger
from netrel.attributes import osmnx, quantities
from netrel.attributes.quantities import KILOMETRES
from netrel.attributes.rows import typed
from netrel.attributes.suspects import understood_as
from netrel.attributes.unit_columns import unit_columns
from netrel.attributes.values import Values, headers_of, is_blank
from netrel.attributes.vocabulary import LINK, squeezed, understand
from netrel.errors import columns_argument, listing, warn
from netrel.io.document import Document

# A cable may be drawn a little longer than it is, but it is never so many times as long.
_SHORTEST, _LONGEST = 0.9, 100
# What a stated length may be for each kilometre of course, by its unit.
_UNITS = {"km": (_SHORTEST, _LONGEST), "miles": (0.56, 0.8), "metres": (900, 2950)}
_UNITS["feet"] = (2950, 10_000)
_OFDS = "fibreLength"


def settle(document: Document, drawn: Sequence[float], straight: Mapping[int, float]) -> None:
    """Leave each line one length that has a unit, or none if the map's is to be taken.

    `drawn` has the kilometres of each link's course, and `straight` those between the ends of
    the links that have none.
    """
    rows = [link.values for link in document.links]
    if not rows or osmnx.made(document.graph, rows[0]):
        return
    headers = _headers(rows)
    in_columns = unit_columns(rows, headers_of(rows), LINK)
    bare = [header for header in headers if header not in in_columns and not _has_unit(header)]
    for header in bare:
        _find_unit(document, header, drawn)
    _fibre_lengths(document, drawn, straight)
    # Real maps give one length in feet and in miles, each rounded.
    headers, spare = sorted(_headers(rows), key=lambda h: h in bare), dict[str, None]()
    for row, km in zip(rows, drawn, strict=True) if len(headers) > 1 else ():
        for header in [each for each in headers if km and not is_blank(row.get(each))][1:]:
            spare[header] = None
            del row[header]
    document.unread += [f"{header!r}, where a line has another length" for header in spare]


def _headers(rows: Sequence[Values]) -> list[str]:
    return [h for h in headers_of(rows) if understood_as(h, LINK) == "length_km"]


def _has_unit(header: str) -> bool:
    column = understand(header, LINK)
    return bool(column and column.unit) or squeezed(header).endswith("km")


def _find_unit(document: Document, header: str, drawn: Sequence[float]) -> None:
    cells = {
        index: {header: cell}
        for index, link in enumerate(document.links)
        if drawn[index] and not is_blank(cell := link.values.get(header))
        if not (isinstance(cell, str) and quantities.unit_of(cell))
    }
    indices = list(cells)
    stated = typed(list(cells.values()), LINK, lambda at: document.link_place(indices[at]))
    ratios = {i: row["length_km"] / drawn[i] for i, row in zip(indices, stated, strict=True)}
    usual = statistics.median_low([ratio for ratio in ratios.values() if ratio] or [1])
    unit = next((unit for unit, (low, high) in _UNITS.items() if low <= usual < high), None)
    written, unfit = document.written_as.get(header, header), []
    for index, ratio in ratios.items():
        link = document.links[index]
        if unit is None or not _SHORTEST / 2 <= ratio * KILOMETRES[unit] <= _LONGEST:
            del link.values[header]
            unfit.append(link.place)
        elif unit != "km":
            link.values[f"length, {unit}"] = link.values.pop(header)
    if unit not in (None, "km"):
        document.written_as[f"length, {unit}"] = written
        ledger.note(f"The lines' {written!r} is in {unit}, as the map shows.")
    if unfit:
        warn(
            f"The {written!r} of {listing(unfit)} has no unit, and does not fit the map. The "
            f"length on the map was taken. {columns_argument((written, 'length, km'))} keeps it."
        )


def _fibre_lengths(
    document: Document, drawn: Sequence[float], straight: Mapping[int, float]
) -> None:
    """OFDS asks for kilometres, and its own example has metres. The map tells which."""
    in_metres, unchecked, unfit = [], [], []
    for index, link in enumerate(document.links):
        if not (stated := link.values.get(_OFDS)) or is_stated(link.values):
            continue
        km = drawn[index] or straight.get(index)
        is_number = isinstance(stated, numbers.Real | Decimal)
        if not km or not is_number:
            link.values["length_km"] = link.values.pop(_OFDS)
            unchecked += [link.place] if is_number else []
        elif _SHORTEST <= float(stated) / km <= _LONGEST:
            link.values["length_km"] = link.values.pop(_OFDS)
        elif _SHORTEST <= float(stated) / 1000 / km <= _LONGEST:
            link.values["length_km"] = float(link.values.pop(_OFDS)) / 1000
            in_metres.append(link.place)
        else:
            unfit.append(link.place)
    if in_metres:
        ledger.note(f"The fibreLength of {listing(in_metres)} is in metres, as the map shows.")
    if unchecked:
        warn("Spans with no route have their fibreLength as their length, taken as kilometres.")
    if unfit:
        warn(
            f"The fibreLength of {listing(unfit)} does not fit the map, in km or in metres. "
            "The length on the map was taken. Mend one of them."
        )


def is_stated(values: Values) -> bool:
    return any(understood_as(h, LINK) == "length_km" and not is_blank(v) for h, v in values.items())


def take_out(document: Document, indices: Sequence[int]) -> list[float | None]:
    """The kilometres that these lines state, which they then no longer have."""
    rows = [document.links[index].values for index in indices]
    headers = _headers(rows)
    units = unit_columns(rows, headers_of(rows), LINK)
    own = {*headers, *(units[header] for header in headers if header in units)}
    cells = [{h: value for h, value in row.items() if h in own} for row in rows]
    if rows and osmnx.made(document.graph, document.links[0].values):
        cells = list(map(osmnx.link, cells))
    stated = typed(cells, LINK, lambda at: document.link_place(indices[at]))
    for row in rows:
        for header in headers:
            row.pop(header, None)
    return [each.get("length_km") for each in stated]


def drop_units(rows: Sequence[Values]) -> None:
    """These have a `length_km` that netrel worked out, to which no column of units applies."""
    if header := unit_columns(rows, headers_of(rows), LINK).get("length_km"):
        for row in rows:
            row.pop(header, None)
