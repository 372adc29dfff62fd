"""Net2Plan's `.n2p`: one layer, with its shared risk groups and its routes over the layer below."""

from collections import Counter
from xml.etree.ElementTree import Element

from netrel.attributes.geography import positions
from netrel.attributes.values import Values
from netrel.errors import InputError, argument, warn
from netrel.io.document import Document, Link, Node
from netrel.io.source import Source
from netrel.io.xml import required

_ENDS = ("originNodeId", "destinationNodeId")


def fits(source: Source) -> bool:
    return (
        source.xml is not None and source.root == "network" and source.xml.find("node") is not None
    )


def read(source: Source) -> Document:
    assert source.xml is not None
    plan = _Plan(source.xml)
    names = [layer.get("name") or f"layer {n}" for n, layer in enumerate(plan.layers, 1)]
    lowest = next((n for n, layer in enumerate(plan.layers) if plan.below(layer) is None), 0)
    chosen = source.choose_layer(names, "layer", lowest)
    document = plan.document(plan.layers[chosen])
    document.unread.append("demands, and the routes of traffic")
    if document.underlay is None:
        others = (name for n, name in enumerate(names) if n != chosen)
        document.unread += [
            f"the layer {name!r}, which {argument('layer')} reads" for name in others
        ]
    document.upper_layers = [
        n for n, each in zip(names, plan.layers, strict=True) if plan.below(each) is not None
    ]
    return document


class _Plan:
    def __init__(self, root: Element) -> None:
        self.root, self.layers = root, root.findall("layer") or [root]
        tags = root.findall("node")
        uses = Counter(tag.get("name") for tag in tags)
        self.names = {
            required(tag, "id"): name
            if (name := tag.get("name")) and uses[name] == 1
            else tag.attrib["id"]
            for tag in tags
        }
        self.groups: dict[str, Values] = {}
        self.groups_of: dict[str, list[str]] = {}
        for tag in root.findall("srg"):
            name = tag.get("name") or ""
            name = name if name and name not in self.groups else f"SRG {required(tag, 'id')}"
            times = (float(required(tag, f"meanTimeTo{n}InHours")) for n in ("Fail", "Repair"))
            self.groups[name] = dict(zip(("mtbf", "mttr"), times, strict=True))
            members = f"{tag.get('nodes', '')} {tag.get('links', '')}".split()
            for member in members + [required(each, "id") for each in tag if "id" in each.attrib]:
                self.groups_of.setdefault(member, []).append(name)
        self.demand_of = {
            tag.get("upperLayerLinkId"): tag.get("lowerLayerDemandId")
            for tag in root.findall("layerCouplingDemand")
        }

    def below(self, layer: Element) -> Element | None:
        demands = {self.demand_of.get(link.get("id")) for link in layer.findall("link")} - {None}
        others = (each for each in self.layers if each is not layer)
        return next(
            (e for e in others if any(d.get("id") in demands for d in e.findall("demand"))), None
        )

    def _values(self, *tags: Element) -> Values:
        values: Values = {
            required(each, "key"): each.get("value")
            for tag in tags
            for each in tag.findall("attribute")
        }
        groups = [group for tag in tags for group in self.groups_of.get(tag.get("id", ""), ())]
        if groups:
            values["risk_groups"] = "; ".join(dict.fromkeys(groups))
        if any(tag.get("isUp") == "false" for tag in tags):
            values["out_of_service"] = True
        return values

    def document(self, layer: Element, depth: int = 0) -> Document:
        tags = self.root.findall("node")
        places = positions([(float(t.get("xCoord", 0)), float(t.get("yCoord", 0))) for t in tags])
        document = Document(deliberate=True)
        for tag, place in zip(tags, places, strict=True):
            document.nodes.append(Node(self.names[tag.attrib["id"]], self._values(tag) | place))
        routes: dict[str, str] = {}
        if (below := self.below(layer)) is not None and depth < len(self.layers):
            document.underlay, routes = self.document(below, depth + 1), self._routes(below)
            # A coupled link's capacity is what the layer below gives it, which has its own units.
            for link in document.underlay.links:
                link.values.pop("capacity", None)
            document.underlay.unread.append("its capacities, which are in units of its own")
            # A node is one thing in both layers, and fails once: as the site beneath its links.
            document.nodes = [
                Node(n.id, place) for n, place in zip(document.nodes, places, strict=True)
            ]
        for pair in self._pairs(layer, routes):
            document.links.append(self._link(pair, routes))
        rows = [each.values for each in document.nodes] + [each.values for each in document.links]
        used = {name for row in rows for name in row.get("risk_groups", "").split("; ")}
        document.graph["risk_groups"] = {n: row for n, row in self.groups.items() if n in used}
        return document

    def _pairs(self, layer: Element, routes: dict[str, str]) -> list[list[Element]]:
        """Net2Plan's links are one-way. Each is paired with its like in the other direction."""
        pairs: list[list[Element]] = [[tag] for tag in layer.findall("link")]
        for strict in (True, False):
            waiting: dict[object, list[list[Element]]] = {}
            for pair in (pair for pair in pairs if len(pair) == 1):
                tag, name = pair[0], pair[0].get("id", "")
                tail, head = (tag.get(end) for end in _ENDS)
                hops = frozenset(routes.get(self.demand_of.get(name) or "", "").split(" > "))
                kind = (hops, frozenset(self.groups_of.get(name, ()) if strict else ()))
                if others := waiting.get((head, tail, kind)):
                    others.pop(0).append(pair.pop())
                else:
                    waiting.setdefault((tail, head, kind), []).append(pair)
        return [pair for pair in pairs if pair]

    def _link(self, pair: list[Element], routes: dict[str, str]) -> Link:
        first = pair[0]
        for end in _ENDS:
            if first.get(end) not in self.names:
                raise InputError(f"Link {first.get('id')} has no node as its {end}. Mend it.")
        values = self._values(*pair) | {"id": first.get("id")}
        for name, attribute, worse in (
            ("length_km", "lengthInKm", max),
            ("capacity", "capacity", min),
        ):
            if found := [float(tag.attrib[attribute]) for tag in pair if attribute in tag.attrib]:
                values[name] = worse(found)
        if route := routes.get(self.demand_of.get(first.get("id")) or ""):
            values["carried_by"] = route
        source, target = (self.names[first.attrib[end]] for end in _ENDS)
        return Link(source, target, values, one_way=len(pair) == 1)

    def _routes(self, layer: Element) -> dict[str, str]:
        """Each demand's route, by its nodes, with the number of a link that has parallels."""
        pairs, hops = self._pairs(layer, {}), {}
        bundles: dict[object, list[list[Element]]] = {}
        for pair in pairs:
            ends = [pair[0].get(end) for end in _ENDS]
            bundles.setdefault(frozenset(ends) if len(pair) > 1 else tuple(ends), []).append(pair)
        for bundle in bundles.values():
            for number, pair in enumerate(bundle, 1):
                for tag in pair:
                    tail, head = (self.names[tag.attrib[end]] for end in _ENDS)
                    hops[tag.get("id")] = tail, f"#{number} {head}" if len(bundle) > 1 else head
        routes: dict[str, str] = {}
        for route in layer.iter("route"):
            path = [
                hops[n]
                for n in (route.get("currentPath") or route.get("seqLinks", "")).split()
                if n in hops
            ]
            text = " > ".join([path[0][0], *(head for _, head in path)]) if path else ""
            if routes.setdefault(route.get("demandId", ""), text) != text:
                warn("Some links have several routes in the layer below. Only the first counts.")
        return routes
