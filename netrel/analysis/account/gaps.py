"""A few elements that lack what the others have, which is more often a slip than meant."""

from collections.abc import Callable, Iterator

from netrel.analysis.account.study import Reach, Study
from netrel.attributes.pieces import JUNCTION
from netrel.attributes.values import has
from netrel.attributes.vocabulary import ATTRIBUTES, FAILURE_DATA, LINK, NODE, Topic
from netrel.errors import argument, listing
from netrel.model.layer import Layer
from netrel.model.network import Network
from netrel.model.precedence import WHAT_IF

_EXPECTED = {name: each.topic for name, each in ATTRIBUTES.items() if each.expected}
_WITHOUT = {
    "capacity": "sets no limit",
    "latency": "takes only the time that a length gives it",
    "service_time": "takes no time",
    "metric": "has a metric of 1, and may draw the traffic",
}


def lone_gaps(network: Network, study: Study, reach: Reach) -> Iterator[str]:
    topics = study.topics
    expected = [name for name, topic in _EXPECTED.items() if topic in topics]
    has_gaps = not all(unit.has_data for unit in set(network.units))
    by_data = has_gaps and "failing" not in study.ledger.given  # a formula has symbols on them all
    for layer in network.layers if by_data or expected else ():
        for role in (NODE, LINK):
            where = f"{role}s of {layer.title}" if layer.depth else f"{role}s"
            if by_data and (names := _lacking(network, study, reach, layer, role, None)):
                yield (
                    f"Other {where} have failure data, but not {names}. What has none is taken "
                    f"never to fail. Fill it in, or use {argument(f'{role}_availability')}. An "
                    "availability of 1 says that this is meant."
                )
            for name in expected:
                if names := _lacking(network, study, reach, layer, role, name):
                    without = f"What has none {_WITHOUT[name]}."
                    yield f"Other {where} have a {name}, but not {names}. {without}"
    if Topic.PRICE in topics:
        candidates = network.flagged("optional")
        unpriced = [e for e in candidates if "cost" not in network.values[e]]
        if len(unpriced) < len(candidates) and (unpriced := [e for e in unpriced if e in reach]):
            names = listing(network.names[element] for element in unpriced)
            yield f"Other candidates have a cost, but not {names}. What has none costs 1."


def _lacking(
    network: Network, study: Study, reach: Reach, layer: Layer, role: str, name: str | None
) -> str:
    """The names of those without this attribute, or by default without failure data."""
    has_it, elements = _test_for(network, name), list(layer.numbers(role))
    if role == NODE and JUNCTION in network.given:
        elements = [node for node in elements if not network.own[node].get(JUNCTION)]
    lacking = [element for element in elements if not has_it(element)]
    if len(lacking) in (0, len(elements)):
        return ""
    having = [element for element in elements if has_it(element)]
    if role == NODE:
        ends = _mere_ends(network, study, layer, lacking)
        lacking = [node for node in lacking if node not in ends]
    # No census counts the fibres that never fail, so there it does not matter how many they are.
    bare_fibres = layer.depth and role == LINK and name is None
    if len(lacking) > len(having) and not (bare_fibres and not any(map(network.causes, lacking))):
        return ""
    if not lacking or all(_only_by_what_if(network, element, name) for element in having):
        return ""
    return listing(network.names[e] for e in lacking if e not in network.absent and e in reach)


def _test_for(network: Network, name: str | None) -> Callable[[int], bool]:
    def has_attribute(element: int) -> bool:
        # Only the top layer is routed by its metrics, and it takes none from below.
        if name == "metric":
            return not network.layer_of(element).depth and name in network.values[element]
        holders = [element, *network.beneath(element)]
        rows = (row for each in holders for row, _ in network.parts_of(each))
        return any(name in row for row in (*(network.values[each] for each in holders), *rows))

    return has_attribute if name else lambda element: network.units[element].has_data


def _mere_ends(network: Network, study: Study, layer: Layer, lacking: list[int]) -> set[int]:
    """Nodes that only mark where a direction or a link ends, and are no equipment."""
    if layer.depth:
        upper = network.layers[layer.depth - 1]
        sites = map(network.riding(upper).site, upper.nodes)
        return {layer.start + site for site in sites if site is not None}
    terminals = study.terminals
    return {*network.subscribers, *(terminals if terminals <= set(lacking) else ())}


def _only_by_what_if(network: Network, element: int, name: str | None) -> bool:
    names, is_set = (name,) if name else FAILURE_DATA, False
    for each in (element, *(network.beneath(element) if name else ())):
        marks = network.marks(each)
        if has({key: None for key in network.values[each] if marks.get(key) != WHAT_IF}, names):
            return False
        is_set |= has(network.own[each], names)
    return is_set
