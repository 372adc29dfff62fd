"""The user's lines and ducts, of which links and risk groups may be only pieces."""

import functools
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence

from netrel.attributes.pieces import FROM, KM, LINE, TO, share_of_line
from netrel.attributes.values import Values

# Pieces that lie in more stretches than this are only counted.
_MOST_RANGES = 2


class Part(str):
    """Stands in a result for the `pieces` of one line. It is `shown` with where on it they lie."""

    pieces: tuple[Hashable, ...]
    shown: str


def km_range(start: float, end: float) -> str:
    """With just enough digits to tell the two apart.

    >>> km_range(0, 8.004), km_range(12.301, 12.34)
    ('0 to 8', '12.3 to 12.34')
    """
    digits = next((n for n in range(1, 6) if end - start >= 3 * 10**-n), 6)
    return " to ".join(f"{km:.{digits}f}".rstrip("0").rstrip(".") for km in (start, end))


class Lines:
    """`values` has every element's own, and `starts` the number at which each lower layer does."""

    def __init__(self, values: Sequence[Values], starts: Sequence[int] = ()) -> None:
        self._values, self._starts = values, starts

    @functools.cached_property
    def _wholes(self) -> dict[int, list[int]]:
        found = defaultdict(list)
        for element, own in enumerate(self._values):
            if LINE in own:
                found[own[LINE], sum(element >= start for start in self._starts)].append(element)
        for pieces in found.values():
            pieces.sort(key=lambda piece: self._values[piece].get(FROM, 0))
        return {piece: pieces for pieces in found.values() for piece in pieces}

    def __bool__(self) -> bool:
        return bool(self._wholes)

    def whole(self, element: int) -> list[int]:
        """All the pieces of its line or duct, in order along it; or else itself."""
        return self._wholes.get(element) or [element]

    def is_piece(self, element: int) -> bool:
        return len(self._wholes.get(element, ())) > 1

    def gathered(self, elements: Iterable[int]) -> list[list[int]]:
        """Those of one line together, in the order in which the lines first appear."""
        found: dict[int, list[int]] = {}
        for element in elements:
            found.setdefault(self.whole(element)[0], []).append(element)
        return list(found.values())

    def name(self, pieces: Sequence[int]) -> str:
        """`route 1`, or for a part of it `route 1 (km 0 to 8)`."""
        rows = sorted((self._values[piece] for piece in pieces), key=lambda row: row.get(FROM, 0))
        line, whole = rows[0][LINE], self.whole(pieces[0])
        if len(pieces) == len(whole):
            return line
        ranges: list[list[float]] = []
        for row in rows:
            if ranges and abs(ranges[-1][1] - row.get(FROM, 0)) < 1e-9:
                ranges[-1][1] = row.get(TO, 1)
            else:
                ranges.append([row.get(FROM, 0), row.get(TO, 1)])
        length = (rows[0].get("length_km") or rows[0].get(KM, 0)) / (share_of_line(rows[0]) or 1)
        if len(ranges) > _MOST_RANGES or not length:
            return f"{line} ({len(pieces)} of {len(whole)} pieces)"
        return f"{line} (km {', '.join(km_range(a * length, b * length) for a, b in ranges)})"
