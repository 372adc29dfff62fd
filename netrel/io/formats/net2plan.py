"""Net2Plan: one layer, with its shared risk groups and its routes over the layers below."""

import itertools
import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable
from typing import Any

from netrel import ledger
from netrel.attributes.geography import positions
from netrel.attributes.metrics import join_metrics
from netrel.attributes.own_demands import DEMANDS, DOUBTS, UNMODELLED, remark, with_unit
from netrel.attributes.quantities import GIGABITS, unit_key
from netrel.attributes.values import Values
from netrel.errors import argument, listing, plural, warn
from netrel.io.document import Document, Link, Node
from netrel.io.formats.net2plan_file import Item, Layer, Plan, first_demands
from netrel.io.leftovers import pass_over
from netrel.io.source import Source

# That which netrel takes for a link with no latency, in km a second.
_USUAL_SPEED = 200_000
_ENDS = ("ingressNodeId", "egressNodeId")
Pair = list[Item]  # a link and its like in the other direction, if it has one


def fits(source: Source) -> bool:
    parts = ("node", "physicalTopology", "demandSet", "layer")
    return (
        source.xml is not None
        and source.root == "network"
        and any(each.tag in parts for each in source.xml)
    )


def read(source: Source) -> Document:
    assert source.xml is not None
    leftovers = Document()
    plan = Plan(source.xml, leftovers)
    layers = _Layers(plan)
    names = [layer.name for layer in plan.layers]
    lowest = [n for n, layer in enumerate(plan.layers) if not _below(layer)] or [0]
    usual = next((n for n in lowest if layers.real(plan.layers[n])), lowest[0])
    chosen = plan.layers[source.choose_layer(names, "layer", usual)]
    document = layers.document(chosen)
    layers.add_demands(document, chosen)
    document.unread += leftovers.unread
    document.unread += [
        f"the layer {layer.name!r}, which {argument('layer')} reads"
        for layer in plan.layers
        if layer not in layers.taken
    ]
    document.upper_layers = [layer.name for layer in plan.layers if _below(layer)]
    return document


def demands_by_position(source: Source) -> list[list[Any]]:
    """Those of a traffic matrix, which has no links, and only numbers for its nodes' names."""
    root = source.xml
    assert root is not None
    nodes, layers = list(root.iter("node")), root.findall("layer")
    is_named = any(not re.fullmatch(r"(Node)?[ -]?\d*", node.get("name", "")) for node in nodes)
    if is_named or len(layers) > 1 or root.find(".//link") is not None:
        return []
    places = {node.get("id", str(place)): place for place, node in enumerate(nodes)}
    unit = layers[0].get("demandTrafficUnitsName", "") if layers else ""
    unit = unit if unit_key(unit) in GIGABITS else ""
    return [
        [
            *(places.get(each.get(end, ""), each.get(end)) for end in _ENDS),
            with_unit(each.get("offeredTraffic"), unit),
        ]
        for each in (*first_demands(root), *(tag.attrib for tag in root.iter("demand")))
    ]


def _below(layer: Layer) -> Layer | None:
    """That which carries most of its links."""
    carriers = Counter(link.carrier for link in layer.links if link.carrier not in (None, layer))
    return carriers.most_common(1)[0][0] if carriers else None


class _Layers:
    def __init__(self, plan: Plan) -> None:
        self._plan, self.taken = plan, list[Layer]()
        self._sites = [node for id_, node in plan.nodes.items() if id_ not in plan.virtual]
        uses = Counter(node.own.get("name") for node in self._sites)
        self._names = {
            node.id: name if (name := node.own.get("name")) and uses[name] == 1 else node.id
            for node in self._sites
        }

    def real(self, layer: Layer) -> list[Item]:
        """Not the links to a virtual node, nor those that only bundle others of their layer."""
        links = (link for link in layer.links if self._plan.virtual.isdisjoint(link.ends))
        return [link for link in links if link.carrier is not layer]

    def document(self, layer: Layer) -> Document:
        self.taken.append(layer)
        document, below = Document(deliberate=True), _below(layer)
        coordinates = [(n.number("xCoord") or 0.0, n.number("yCoord") or 0.0) for n in self._sites]
        below = None if below in self.taken else below
        for node, place in zip(self._sites, positions(coordinates), strict=True):
            # A node is one thing in all layers, and fails once: as the site beneath its links.
            own = {} if below else _values([node])
            document.nodes.append(Node(self._names[node.id], own | place))
        if self._plan.virtual:
            document.unread.append("the virtual nodes for anycast, and their links")
        self._open_bundles(document, layer)
        hops: dict[Item, tuple[str, str]] = {}
        if below:
            document.underlay, hops = self.document(below), self._hops(below)
            # A coupled link's capacity is what the layer below gives it, which has its own units.
            for link in document.underlay.links:
                for name in [name for name in link.values if name.startswith("capacity")]:
                    del link.values[name]
            document.underlay.unread.append("its capacities, which are in units of its own")
        links = self.real(layer)
        if elsewhere := [link.id for link in links if link.carrier not in (None, below)]:
            warn(
                f"The links {listing(elsewhere)} of {layer.name!r} are coupled to a layer that "
                "could not be put beneath it, so what they ride on there is left out."
            )
        speeds = {
            link.number("propagationSpeedInKmPerSecond") for link in links if not link.carrier
        }
        pairs = self._pairs(layer)
        _mind_directions(pairs)
        for pair in pairs:
            values = _values(pair) | {"id": pair[0].id} | _figures(pair, layer)
            if len(pair) > 1:
                join_metrics(values, pair[0].values, pair[1].values, pair[0].ends, one_way=True)
            values |= _latency(pair) if speeds - {None, _USUAL_SPEED} else {}
            if below and pair[0].carrier is below and (route := _carried_by(pair[0], hops)):
                values["carried_by"] = route
            source, target = (self._names[end] for end in pair[0].ends)
            document.links.append(Link(source, target, values, one_way=len(pair) == 1))
        rows = [each.values for each in document.nodes] + [each.values for each in document.links]
        used = {name for row in rows for name in row.get("risk_groups", "").split("; ")}
        document.graph["risk_groups"] = {n: r for n, r in self._plan.groups.items() if n in used}
        return document

    def add_demands(self, document: Document, layer: Layer) -> None:
        """A layer that names only one of its two units keeps the proportion of its figures."""
        graph, named = document.graph, layer.traffic_unit.strip() or layer.unit.strip()
        is_rate = unit_key(named) in GIGABITS
        has_capacities = any("capacity" in link.values for link in document.links)
        is_bare = not is_rate or (has_capacities and not layer.unit.strip())
        if named and is_bare and GIGABITS.get(unit_key(named)) != 1:
            remark(graph, DOUBTS, f"The demands are in {named}, and stand as they are written.")
        rows = []
        for demand in layer.demands.values():
            ends = [demand.get(end, "") for end in _ENDS]
            if self._plan.virtual.isdisjoint(ends):
                traffic = with_unit(demand.get("offeredTraffic"), "" if is_bare else named)
                rows.append([*(self._names.get(end, end) for end in ends), traffic])
        if rows:
            graph[DEMANDS] = rows
        if anycast := len(layer.demands) - len(rows):
            remark(graph, DOUBTS, f"Left out: {plural(anycast, 'demand')} of virtual nodes.")
        if layer.coupled:
            remark(
                graph,
                DOUBTS,
                f"The demands of {layer.name!r} carry {plural(layer.coupled, 'link')} of a layer "
                "above, and are not that layer's traffic. Choose it, if you mean that.",
            )
        if layer.unmodelled:
            remark(
                graph,
                UNMODELLED,
                f"The file has {' and '.join(layer.unmodelled)}, which netrel does not model. Its "
                "unicast demands follow the shortest paths.",
            )
        if any(each.demands for each in self.taken[1:]):
            document.unread.append("the demands of the layers below")

    def _open_bundles(self, document: Document, layer: Layer) -> None:
        """A bundle is no link beside its members. What takes it down takes them down."""
        bundles = [link for link in layer.links if link.carrier is layer]
        for bundle in bundles:
            members = [route[0] for route in bundle.routes if len(route) == 1]
            for member in members:
                member.groups += bundle.groups
                member.own = member.own | ({"isUp": "false"} if _is_down(bundle) else {})
            has_own = bundle.groups or _is_down(bundle)
            if not bundle.routes or (has_own and len(members) < len(bundle.routes)):
                warn(
                    f"Link {bundle.id} is coupled to a demand of its own layer. It was left out, "
                    "with its risk groups, and only the links that could carry it count."
                )
            if bundle.values:
                pass_over(document, "the attributes of a bundle", bundle.values)
        if bundles:
            document.unread.append(f"{plural(len(bundles), 'link')} that only bundle others")

    def _pairs(self, layer: Layer) -> list[Pair]:
        """Net2Plan's links are one-way. Each is paired with its like in the other direction."""

        def declared(link: Item) -> Hashable:
            partner = link.own.get("bidirectionalPairId", "-1")
            return frozenset((link.id, partner)), sites(link)

        def sites(link: Item) -> Hashable:
            return frozenset(end for hop in _first_route(link) for end in hop.ends)

        likenesses: list[Callable[[Item], Hashable]] = [
            declared,
            lambda link: (sites(link), frozenset(link.groups)),
            sites,
        ]
        pairs = [[link] for link in self.real(layer)]
        for likeness in likenesses:
            waiting: dict[Hashable, list[Pair]] = defaultdict(list)
            for pair in (pair for pair in pairs if len(pair) == 1):
                (tail, head), kind = pair[0].ends, likeness(pair[0])
                if others := waiting[head, tail, kind]:
                    others.pop(0).append(pair.pop())
                else:
                    waiting[tail, head, kind].append(pair)
        return [pair for pair in pairs if pair]

    def _hops(self, layer: Layer) -> dict[Item, tuple[str, str]]:
        """Each link's ends as a route names them, with its number if it has parallels."""
        bundles: dict[Hashable, list[Pair]] = defaultdict(list)
        for pair in self._pairs(layer):
            bundles[frozenset(pair[0].ends) if len(pair) > 1 else pair[0].ends].append(pair)
        return {
            link: (tail, f"#{number} {head}" if len(bundle) > 1 else head)
            for bundle in bundles.values()
            for number, pair in enumerate(bundle, 1)
            for link in pair
            for tail, head in [[self._names[end] for end in link.ends]]
        }


def _first_route(link: Item, depth: int = 0) -> list[Item]:
    """With any bundle on it opened."""
    route = link.routes[0] if link.routes and depth < 10 else []
    opened = (
        _first_route(hop, depth + 1) if hop.carrier is link.carrier else [hop] for hop in route
    )
    return list(itertools.chain.from_iterable(opened))


def _carried_by(link: Item, hops: dict[Item, tuple[str, str]]) -> str:
    choices = [
        link,
        *(hop for route in link.routes for hop in route if hop.carrier is link.carrier),
    ]
    if any(route != each.routes[0] for each in choices for route in each.routes):
        warn("Some links have several routes in the layer below. Only the first counts.")
    path = [hops[hop] for hop in _first_route(link) if hop in hops]
    return " > ".join([path[0][0], *(head for _, head in path)]) if path else ""


def _mind_directions(pairs: list[Pair]) -> None:
    states = ({(frozenset(link.groups), _is_down(link)) for link in pair} for pair in pairs)
    unlike = [pair for pair, own in zip(pairs, states, strict=True) if len(own) > 1]
    if unlike:
        ledger.note(
            f"The opposite links {listing(' and '.join(e.id for e in pair) for pair in unlike)} "
            "fail differently. Each pair is one link, which is down when either direction is."
        )


def _is_down(item: Item) -> bool:
    return item.own.get("isUp") == "false"


def _values(items: list[Item]) -> Values:
    values: Values = {name: value for item in items for name, value in item.values.items()}
    if groups := [group for item in items for group in item.groups]:
        values["risk_groups"] = "; ".join(dict.fromkeys(groups))
    if any(map(_is_down, items)):
        values["out_of_service"] = True
    return values


def _numbers(pair: Pair, name: str) -> list[float]:
    return [number for link in pair if (number := link.number(name)) is not None]


def _figures(pair: Pair, layer: Layer) -> Values:
    """Of two directions that differ, the worse."""
    values: Values = {}
    if lengths := _numbers(pair, "lengthInKm"):
        values["length_km"] = max(lengths)
    in_slots = any(name.startswith("$$$Fiber_") for name in pair[0].values)
    unit = layer.unit.strip() or ("optical slots" if in_slots else "Gbit/s")
    if (capacities := _numbers(pair, "capacity")) and unit_key(unit) in GIGABITS:
        size = GIGABITS[unit_key(unit)]
        values["capacity"] = min(capacities) * size.numerator / size.denominator
    elif capacities:  # which is an error only for a question that needs it
        values[f"capacity, {unit}"] = min(capacities)
    return values


def _latency(pair: Pair) -> Values:
    lengths, speeds = _numbers(pair, "lengthInKm"), _numbers(pair, "propagationSpeedInKmPerSecond")
    if pair[0].carrier or not lengths or not 0 < min(speeds, default=0) <= math.inf:
        return {}
    return {"latency": 1000 * max(lengths) / min(speeds)}
