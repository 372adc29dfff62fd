"""OSMnx's conventions: lengths are metres, x and y may be degrees, streets are listed both ways."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from netrel.attributes.values import Values, as_flag, has
from netrel.attributes.vocabulary import FAILURE_DATA
from netrel.errors import listing, warn

# The WKT of a projection also names the system in degrees that it starts from.
_IN_DEGREES = re.compile(r"(?!\s*proj(cs|crs)).*(\b4326\b|proj=longlat|crs84)", re.I | re.S)
# Each direction adds up its pieces in its own order, so the last digits of the lengths differ.
_SAME_LENGTH_M = 0.001

Street = tuple[Any, Any, Mapping[str, Any]]


def signed(graph: Mapping[str, Any]) -> bool:
    return "osmnx" in str(graph.get("created_with")).casefold()


def made(graph: Mapping[str, Any], first_link: Mapping[str, Any]) -> bool:
    return signed(graph) or "osmid" in (str(name).casefold() for name in first_link)


def link(values: Mapping[str, Any]) -> Values:
    return {"length, m" if str(n).casefold() == "length" else n: v for n, v in values.items()}


def as_the_graph_runs(values: Values) -> Values:
    """An undirected graph keeps the mark of a one-way street, but has its ends in any order."""
    return {n: v for n, v in values.items() if n != "oneway" or not as_flag(v)}


def node(values: Mapping[str, Any], graph: Mapping[str, Any]) -> Values:
    in_degrees = _IN_DEGREES.match(str(graph.get("crs")))
    names = {"x": "longitude", "y": "latitude"} if in_degrees else {}
    return {names.get(name, name): value for name, value in values.items()}


def ends_in_id(values: Mapping[str, Any]) -> list[str]:
    """A table of edges that was saved as GeoJSON has their ends only in ids such as `(1, 2, 0)`."""
    found = "osmid" in values and re.fullmatch(r"\((\d+), (\d+), \d+\)", str(values.get("id")))
    return list(found.groups()) if found else []


def _get(values: Mapping[str, Any], name: str) -> Any:
    if name in values:
        return values[name]
    return next((value for n, value in values.items() if str(n).casefold() == name), None)


def metres(values: Mapping[str, Any]) -> float:
    """-1 if there is no plain number."""
    try:
        length = float(str(_get(values, "length")).replace(",", "."))
    except ValueError:
        return -1
    return length if math.isfinite(length) else -1


def twins(streets: Sequence[Street], any_length: bool = False) -> Iterator[list[int]]:
    """The indices of the two listings of each two-way street, in order.

    Lengths tell parallel streets apart. Keys do not, because each direction counts its own.
    """
    listed = defaultdict(list)
    for index, (u, v, values) in enumerate(streets):
        if u != v and as_flag(_get(values, "oneway")) is False:
            listed[u, v].append((metres(values), index))
    while listed:
        (u, v), ahead = listed.popitem()
        there, back = sorted(ahead), sorted(listed.pop((v, u), []))
        odd_there, odd_back = [], []
        while there and back:
            if abs(gap := there[-1][0] - back[-1][0]) <= _SAME_LENGTH_M:
                yield sorted((there.pop()[1], back.pop()[1]))
            elif gap > 0:
                odd_there.append(there.pop())
            else:
                odd_back.append(back.pop())
        if any_length:
            for one, other in zip(odd_there + there, odd_back + back, strict=False):
                yield sorted((one[1], other[1]))


def spelt_out(
    graph: Mapping[str, Any], nodes: list[tuple[Any, Values]], edges: list[tuple[Any, ...]]
) -> tuple[list[Values], list[tuple[Any, ...]]]:
    """The nodes' attributes, and the edges with each two-way street once, not once each way."""
    if not edges or not made(graph, edges[0][-1]):
        return [values for _, values in nodes], edges
    streets = [(u, v, values) for u, v, *_, values in edges]
    spare, differing = set(), []
    for first, second in twins(streets, any_length=True):
        one, other = edges[first][-1], edges[second][-1]
        if has(one) and has(other) and any(one.get(n) != other.get(n) for n in FAILURE_DATA):
            differing.append("{}--{}".format(*edges[first]))
        spare.add(first if has(other) and not has(one) else second)
    if differing:
        warn(
            f"The two directions of {listing(differing)} differ in their failure data. A street is "
            "one link, and the data of the direction that is named here were taken."
        )
    return [node(values, graph) for _, values in nodes], [
        (*ends, link(as_the_graph_runs(values)))
        for index, (*ends, values) in enumerate(edges)
        if index not in spare
    ]
