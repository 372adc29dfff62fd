"""A link's two metrics, and the end from which the first of them leads."""

from collections.abc import Hashable, Sequence
from typing import Any

from netrel.attributes.values import Values, as_text, headers_of, is_blank
from netrel.attributes.vocabulary import LINK, understand

METRIC, REVERSE, START = METRIC_NAMES = "metric", "reverse_metric", "metric_from"


def spelt_as(values: Values, name: str) -> list[Any]:
    """The headers under which a row gives this attribute."""
    columns = ((header, understand(header, LINK)) for header in values)
    return [h for h, c in columns if c and c.attribute.name == name and not is_blank(values[h])]


def keep_ways(rows: Sequence[Values], ends: Sequence[Sequence[Hashable]]) -> None:
    """An undirected graph forgets which end was first, so a link that needs to know is told."""
    if not spelt_as(dict.fromkeys(headers_of(rows), 1), REVERSE):
        return
    for values, (source, _) in zip(rows, ends, strict=True):
        if spelt_as(values, REVERSE) and not spelt_as(values, START):
            values[START] = as_text(source)


def _ways(values: Values, source: Hashable) -> list[Any]:
    """As written, from the source and back. None where it is not given."""
    there, back, start = (next(map(values.get, spelt_as(values, n)), None) for n in METRIC_NAMES)
    if back is not None and start is not None and as_text(start) != as_text(source):
        return [back, there]
    return [there, back]


def join_metrics(
    merged: Values, first: Values, second: Values, ends: tuple[Any, Any], one_way: bool
) -> bool:
    """Give `merged` those of a link's two listings, the second of which is from the far end.

    Returns whether they agree.
    """
    (there, back), (own_back, other_there) = _ways(first, ends[0]), _ways(second, ends[1])
    pairs = (there, other_there), (own_back, back)
    there, back = (one if one is not None else other for one, other in pairs)
    if one_way and (there, back) != (None, None):  # so one says nothing of the other
        there, back = (1 if each is None else each for each in (there, back))
    elif there is None and not spelt_as(first, REVERSE):
        there = back
    header = next(iter(spelt_as(merged, METRIC)), METRIC)
    for stale in [each for name in METRIC_NAMES for each in spelt_as(merged, name)]:
        del merged[stale]
    if there is not None:
        merged[header] = there
    if back is not None and not _same(back, there):
        merged[REVERSE] = back
    return all(None in pair or _same(*pair) for pair in pairs)


def same_metrics(first: Values, second: Values) -> bool:
    """Whether two listings from the same end agree."""
    pairs = zip(_ways(first, None), _ways(second, None), strict=True)
    return all(None in pair or _same(*pair) for pair in pairs)


def _same(one: Any, other: Any) -> bool:
    return as_text(one).removesuffix(".0") == as_text(other).removesuffix(".0")
