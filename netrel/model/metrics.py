"""The routing metrics of a link, one for each way."""

from typing import Any

from netrel.attributes.metrics import METRIC, REVERSE, START
from netrel.attributes.values import Fault, Values, as_text
from netrel.errors import InputError, warn
from netrel.model.editing import Editor
from netrel.model.elements import Elements
from netrel.model.network import Network
from netrel.model.precedence import OWN


def metrics_of(network: Network, link: int) -> tuple[float, float]:
    """From its tail to its head, and back. A metric is 1 unless given."""
    there, back = (network.value(link, name) for name in (METRIC, REVERSE))
    there = 1.0 if there is None else there
    if back is None or back == there:
        return there, there
    tail, _, one_way = network.ends_of(link)
    if one_way:
        warn(f"{network.title(link)} is one-way, so its {REVERSE} had no effect.")
        return there, there
    return (there, back) if _start(network, link) == tail else (back, there)


def _start(network: Elements, link: int) -> int:
    """The end from which `metric` leads."""
    tail, head, _ = network.ends_of(link)
    layer, named = network.layer_of(link), network.own[link].get(START)
    if named is None and layer.graph.is_directed():
        return tail
    if named is None:
        raise InputError(
            f"{network.title(link)} has a {REVERSE}, but an undirected graph does not keep which "
            f"end was first. Name the end that its {METRIC} leads from, as in "
            f"{START}={_id(network, tail)!r}."
        )
    for spelling in (_id, lambda _, end: network.own[end].get("label")):
        for end in (tail, head):
            if spelling(network, end) == named:
                return end
    raise InputError(f"{network.title(link)} has {START} {named!r}. Name one of its two ends.")


def _id(network: Elements, node: int) -> str:
    layer = network.layer_of(node)
    return as_text(layer.keys[node - layer.start])


def as_the_link_runs(editor: Editor, link: int, name: Any, changes: Values) -> Values:
    """New metrics are meant from the end that `name` has first, and `A->B` means only that way."""
    if START in changes or changes.keys().isdisjoint((METRIC, REVERSE)):
        return changes
    tail, head, one_way = editor.ends_of(link)
    own, first = editor.own[link], _named_first(editor, link, name)
    if one_way or tail == head:
        return changes
    if REVERSE not in own:
        if REVERSE not in changes and (first is None or "->" not in str(name)):
            return changes
        # First the link gets its one metric twice, which changes nothing.
        if isinstance(both := editor.merged(link).get(METRIC, 1.0), Fault):
            raise InputError(both.message)
        start = _id(editor, tail if first is None else first)
        editor.change(link, {REVERSE: both, START: start}, OWN)
    if first is None or first == _start(editor, link):
        return changes
    return {{METRIC: REVERSE, REVERSE: METRIC}.get(n, n): value for n, value in changes.items()}


def _named_first(network: Elements, link: int, name: Any) -> int | None:
    layer, ends = network.layer_of(link), network.ends_of(link)[:2]
    for end, other in (ends, ends[::-1]):
        if isinstance(name, tuple) and name[0] == layer.keys[end - layer.start]:
            return end
        for spelling in (network.names.__getitem__, lambda node: _id(network, node)):
            texts = (f"{spelling(end)}{sign}{spelling(other)}" for sign in ("--", "->"))
            if str(name).strip().partition("#")[0] in (text.partition("#")[0] for text in texts):
                return end
    return None
