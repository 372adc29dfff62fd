"""A `Traffic` as JSON, in pieces, since a million demands would not fit in memory as one text."""

import functools
import itertools
import json
from collections.abc import Iterator, Mapping
from typing import Any

from netrel.analysis.traffic.records import Traffic
from netrel.analysis.traffic.tables import demand_figures
from netrel.views.text.as_json import document, fields, plain

_BOUNDS = [
    f"{chance}{unit}_bounds"
    for unit in ("", "_minutes_per_year")
    for chance in ("cut_off", "degraded")
]
_AT_ONCE = 10_000


def pieces(found: Traffic, more: Mapping[str, Any]) -> Iterator[str]:
    """Each is some whole lines. The demands come last, one a line."""
    head = document(fields(found, "demands") | dict(more))
    yield head.removesuffix("\n}") + ',\n  "demands": ['
    lines, left = _demands(found), len(found.demands)
    while some := list(itertools.islice(lines, _AT_ONCE)):
        left -= len(some)
        yield ",\n".join(some) + ("," if left else "")
    yield "  ]\n}"


def _demands(found: Traffic) -> Iterator[str]:
    end = functools.cache(lambda key: json.dumps(plain(key)))
    has_bounds = found.demands.cut_off is not None
    bounds = "".join(f', "{name}": {"[%r, %r]" if has_bounds else "null"}' for name in _BOUNDS)
    line = '    {"source": %s, "target": %s, "traffic": %r' + bounds + "}"
    for source, target, figures in demand_figures(found):
        yield line % (end(source), end(target), *(figures if has_bounds else figures[:1]))
