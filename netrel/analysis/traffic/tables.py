"""The links, the demands and the failures of a `Traffic`, as rows."""

import functools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from netrel.analysis.traffic.records import Bounds, LinkLoad, Traffic
from netrel.attributes.quantities import MINUTES_PER_YEAR

Table = tuple[Sequence[str], Iterable[Sequence[Any]]]
_AT_ONCE = 10_000


def _both(*names: str) -> list[str]:
    return [f"{name}_{end}" for name in names for end in ("low", "high")]


_LINKS = [
    *("source", "target", "key", "name", "capacity", "load", "utilisation"),
    *("worst_load", "worst_utilisation", "worst_failure"),
    *_both("overload", "overload_minutes_per_year", "capacity_needed"),
    "overload_estimate",
    *_both("overload_estimate"),
]
_DEMANDS = [
    *("source", "target", "traffic"),
    *_both("cut_off", "degraded", "cut_off_minutes_per_year", "degraded_minutes_per_year"),
]
_FAILURES = ["down", "probability", "lost", "degraded"]


def tables(found: Traffic) -> dict[str, Table]:
    """The rows are made as they are read, once. Each pair of bounds has two columns."""
    failures = (
        ["; ".join(found._down(each)), each.probability, each.lost, each.degraded]
        for each in found.failures
    )
    return {
        "links": (_LINKS, (_link_row(found, link) for link in found.links)),
        "demands": (_DEMANDS, _demand_rows(found)),
        "failures": (_FAILURES, failures),
    }


def _cells(*bounds: Bounds) -> list[float | None]:
    return [end for each in bounds for end in each or (None, None)]


def _link_row(found: Traffic, link: LinkLoad) -> list[Any]:
    name, sampled = found._name_of, link.overload_sampled
    return [
        *(name(link.source), name(link.target), link.key, link.name),
        *(link.capacity, link.load, link.utilisation, link.worst_load, link.worst_utilisation),
        found._worst_cause(link) or None,
        *_cells(link.overload_bounds, link.overload_minutes_per_year_bounds),
        *_cells(link.capacity_needed_bounds),
        sampled.estimate if sampled else None,
        *_cells(sampled.interval if sampled else None),
    ]


def _demand_rows(found: Traffic) -> Iterator[list[Any]]:
    name = functools.cache(found._name_of)
    for source, target, figures in demand_figures(found):
        yield [name(source), name(target), *figures]


def demand_figures(found: Traffic) -> Iterator[tuple[Any, Any, list[float | None]]]:
    """Each demand's ends, and its figures in the table's order. A record for each would be slow."""
    demands = found.demands
    for start in range(0, len(demands), _AT_ONCE):
        part = slice(start, start + _AT_ONCE)
        traffic = demands.traffic[part]
        if demands.cut_off is None or demands.degraded is None:
            rest = np.full((len(traffic), 8), None)
        else:
            chances = np.hstack([demands.cut_off[part], demands.degraded[part]])
            rest = np.hstack([chances, chances * MINUTES_PER_YEAR])
        for index, figures in enumerate(np.column_stack([traffic, rest]).tolist(), start):
            yield *demands._ends(index), figures
