"""The demands that came with a network. They stay as written until traffic is asked for."""

from collections.abc import Collection, Hashable, Iterable, Mapping, MutableMapping, Sequence
from dataclasses import replace
from typing import Any

from netrel.attributes.definitions import parse_json
from netrel.attributes.demands import Demands
from netrel.attributes.traffic import from_triples, triples
from netrel.errors import InputError, listing, plural

DEMANDS = "demands"
# Warnings that wait for a question about traffic: on the demands, and on how they are routed.
DOUBTS, UNMODELLED = "netrel_demand_doubts", "netrel_unmodelled"
_BETWEEN = " // "


def own_demands(graph: Mapping[str, Any], unit: str | None = None) -> Demands | None:
    """Those among a graph's attributes. `unit` is for numbers that have none."""
    if not (rows := _rows(graph)):
        return None
    return replace(from_triples(rows, unit), doubts=remarks(graph, DOUBTS))


def _rows(graph: Mapping[str, Any]) -> list[Sequence[Any]]:
    given = graph.get(DEMANDS)
    if isinstance(given, str) and given.lstrip().startswith(("[", "{")):
        given = parse_json(given, f"The graph attribute {DEMANDS!r}")
    return [] if given is None else triples(given)


def plain_rows(graph: Mapping[str, Any]) -> list[list[Any]]:
    """As any format can hold them. Empty if the attribute only shares their name."""
    try:
        return [[_name(source), _name(to), _cell(cell)] for source, to, cell in _rows(graph)]
    except InputError:
        return []


def _name(end: Any) -> Any:
    if isinstance(end, list | set):
        return "|".join(map(str, end))
    return end if type(end) in (str, int) else str(end)


def _cell(cell: Any) -> Any:
    return cell if type(cell) in (int, float) and abs(cell) < 1e100 else str(cell)


def with_unit(number: Any, unit: str) -> Any:
    """An amount as a graph holds it."""
    try:
        number = float(number)
    except (TypeError, ValueError):
        return str(number)
    return f"{number!r} {unit}" if unit else number


def remarks(graph: Mapping[str, Any], key: str) -> tuple[str, ...]:
    return tuple(filter(None, str(graph.get(key, "")).split(_BETWEEN)))


def remark(graph: MutableMapping[str, Any], key: str, *texts: str) -> None:
    if texts:
        graph[key] = _BETWEEN.join(dict.fromkeys((*remarks(graph, key), *texts)))


def leave_out(graph: MutableMapping[str, Any], nodes: Iterable[Hashable]) -> None:
    """The demands of nodes that are removed. A question about traffic is told."""
    gone = set(map(str, nodes))
    rows, kept = plain_rows(graph) if gone else [], []
    for source, target, traffic in rows:
        left = [end for end in _ends(target, gone) if end not in gone]
        if left and str(source) not in gone:
            kept.append([source, "|".join(left) if "|" in str(target) else target, traffic])
    if kept != rows:
        graph[DEMANDS] = kept
    if len(kept) < len(rows):
        named = sorted(gone & {end for row in rows for n in row[:2] for end in _ends(n, gone)})
        count = plural(len(rows) - len(kept), "demand")
        remark(graph, DOUBTS, f"Left out with the removed nodes {listing(named)}: {count}.")


def renamed(graph: Mapping[str, Any], ids: Mapping[Any, Any]) -> list[list[Any]]:
    """The demands, for nodes that have these new ids."""
    new = {str(old): str(id_) for old, id_ in ids.items() if old != id_}

    def name(end: Any) -> Any:
        ends = _ends(end, new)
        return end if new.keys().isdisjoint(ends) else "|".join(new.get(e, e) for e in ends)

    return [[name(source), name(target), cell] for source, target, cell in plain_rows(graph)]


def _ends(name: Any, known: Collection[str]) -> list[str]:
    return [str(name)] if str(name) in known else str(name).split("|")
