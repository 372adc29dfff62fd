"""The six versions of Net2Plan's `.n2p` file, as one set of records.

Version 1 has one layer, and numbers nodes and links by their places. Versions 2 and 3 number the
links and demands of each layer apart. From version 4 on, every id in a file is distinct.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from netrel import ledger
from netrel.attributes.values import HUGE, Values
from netrel.errors import InputError
from netrel.io.document import Document
from netrel.io.leftovers import Shape, account_for, mind_version
from netrel.io.xml import required

Key = tuple[str, str]  # of a link or demand: its layer, where ids hold only within one, and its id

_ATTRIBUTE = {"attribute": Shape("key value"), "tag": Shape("value")}
_LABELS = "name description"
_SRG = Shape(
    "id name nodes links meanTimeToFailInHours meanTimeToRepairInHours mttf mttr isDynamic",
    "description dynamicSrgClassName dynamicSrgConfigString attribute tag",
    dict.fromkeys(("node", "link", "nodeEntry", "linkEntry"), Shape("id layerId linkId")),
)
_ROUTE = Shape(
    "demandId currentPath seqLinks",
    f"id {_LABELS} attribute tag backupRoutes backupSegmentList bidirectionalPairId carriedTraffic "
    "occupiedCapacity carriedTrafficIfNotFailing occupiedLinkCapacityIfNotFailing initialStatePath "
    "currentCarriedTrafficIfNotFailing currentLinksAndResourcesOccupationIfNotFailing "
    "initialStateCarriedTrafficIfNotFailing initialStateOccupationIfNotFailing "
    "currentSeqLinksAndProtectionSegments",
)
_LINK = Shape(
    "id originNodeId destinationNodeId capacity lengthInKm propagationSpeedInKmPerSecond isUp "
    "bidirectionalPairId",
    f"{_LABELS} nominalColor monitoredOrForecastedTraffics trafficPredictor",
    _ATTRIBUTE,
)
_DEMAND = Shape(
    "id ingressNodeId egressNodeId offeredTraffic",
    f"{_LABELS} attribute tag bidirectionalPairId intendedRecoveryType routingType qosType "
    "maximumAcceptableE2EWorstCaseLatencyInMs offeredTrafficGrowthFactorPerPeriodZeroIsNoGrowth "
    "monitoredOrForecastedTraffics trafficPredictor serviceChainResourceTypeOfSequence",
)
_LAYER = Shape(
    "id name linkCapacityUnitsName demandTrafficUnitsName",
    "description isDefaultLayer defaultNodeIconURL attribute tag "
    "multicastDemand multicastTree hopByHopRouting protectionSegment",
    {
        "link": _LINK,
        "demand": _DEMAND,
        "route": _ROUTE,
        "sourceRouting": Shape("", "protectionSegment", {"route": _ROUTE}),
    },
)
_COUPLING = Shape(
    "upperLayerLinkId upperLayerLinkIds upperLayerId lowerLayerDemandId lowerLayerId layerLinkId "
    "layerDemandId"
)
_COUPLINGS = (
    "layerCoupling layerCouplingDemand layerCouplingMulticastDemand sameLayerCouplingDemand"
)
_NETWORK = Shape(
    "version",
    f"{_LABELS} nextElementId currentDate currentPlotNodeLayout cache_definedPlotNodeLayouts "
    "attribute tag resource demandSet routingInfo protectionInfo",
    {
        "node": Shape(
            "id name xCoord yCoord isUp",
            "description population siteName layersWithIconsDefined mapLayout2NodeXYPositionMap",
            _ATTRIBUTE,
        ),
        "link": _LINK,
        "layer": _LAYER,
        "srg": _SRG,
        **dict.fromkeys(_COUPLINGS.split(), _COUPLING),
        "physicalTopology": Shape(inside=dict.fromkeys(("node", "link"), Shape(open=True))),
        "srgInfo": Shape(inside={"srg": _SRG}),
    },
)
_UNMODELLED = {
    "route": "explicit routes",
    "forwardingRule": "forwarding rules",
    "multicastDemand": "multicast demands",
}
_FIRST_NAMES = {"linkCapacityInErlangs": "capacity", "linkLengthInKm": "lengthInKm"}
_FIRST_OWN = ("name", "xCoord", "yCoord", "originNodeId", "destinationNodeId", *_FIRST_NAMES)


@dataclass(eq=False)
class Item:
    """A node or a link. `own` has Net2Plan's fields, and `values` the user's attributes."""

    id: str
    own: dict[str, str]
    values: Values
    groups: list[str] = field(default_factory=list)
    # For a link that is coupled to a demand: that demand's layer, and its routes there.
    carrier: "Layer | None" = None
    routes: list[list["Item"]] = field(default_factory=list)

    @property
    def ends(self) -> tuple[str, str]:
        return self.own.get("originNodeId", ""), self.own.get("destinationNodeId", "")

    def number(self, name: str) -> float | None:
        return None if name not in self.own else _number(self.own[name], name, self.id)


@dataclass(eq=False)
class Layer:
    name: str
    unit: str
    links: list[Item]
    traffic_unit: str = ""
    demands: dict[Key, dict[str, str]] = field(default_factory=dict)  # less those of bundles
    coupled: int = 0  # so many of them carry the links of a layer above
    unmodelled: list[str] = field(default_factory=list)


def _number(text: str, name: str, owner: str) -> float:
    try:
        return math.inf if float(text) > HUGE else float(text)  # Java's largest stands for that
    except ValueError:
        raise InputError(f"The {name} of element {owner} is {text!r}. Write a number.") from None


class Plan:
    """`virtual` are the nodes that the IP over WDM library adds for anycast, which are no sites."""

    def __init__(self, root: Element, document: Document) -> None:
        version = root.get("version", "1" if root.find("node") is None else "6")
        mind_version("Net2Plan's", version, "123456")
        account_for(document, [root], _NETWORK, "<network>")
        self._apart, self._links = version in ("2", "3"), dict[Key, Item]()
        self._demands: dict[Key, tuple[Layer, list[list[Item]]]] = {}
        self.groups: dict[str, Values] = {}
        if (first := root.find("physicalTopology")) is not None:
            root = _as_later(root, first)
        tags = root.findall("node")
        self.nodes = {required(tag, "id"): _item(tag) for tag in tags}
        if len(self.nodes) < len(tags):
            raise InputError("Two nodes have one id. Save the file again in Net2Plan.")
        self.virtual = {tag.attrib["id"] for tag in tags if _is_virtual(tag)}
        layers = root.findall("layer") or [root]
        self._only = layers[0].get("id", "") if len(layers) == 1 else ""
        self.layers = [self._layer(tag, number) for number, tag in enumerate(layers, 1)]
        for tag in root.findall("srg"):
            self._add_group(tag)
        for tag in root:
            if tag.tag in _COUPLINGS.split():
                self._couple(tag)

    def _key(self, layer: str | None, id_: str | None) -> Key:
        return (layer or self._only if self._apart else ""), id_ or ""

    def _layer(self, tag: Element, number: int) -> Layer:
        own, links = tag.get("id"), list(map(_item, tag.findall("link")))
        for link in links:
            if lacking := [end for end in link.ends if end not in self.nodes]:
                raise InputError(
                    f"Link {link.id} ends at {lacking[0]!r}, which is no node. Mend it."
                )
            if self._links.setdefault(self._key(own, link.id), link) is not link:
                raise InputError(
                    f"Two links have the id {link.id}. Save the file again in Net2Plan."
                )
        layer = Layer(
            tag.get("name") or f"layer {number}", tag.get("linkCapacityUnitsName", ""), links
        )
        layer.traffic_unit = tag.get("demandTrafficUnitsName", "")
        for place, demand in enumerate(tag.findall("demand")):
            layer.demands[self._key(own, demand.get("id", f"#{place}"))] = demand.attrib
        layer.unmodelled = [
            what for name, what in _UNMODELLED.items() if next(tag.iter(name), None) is not None
        ]
        routes = defaultdict(list)
        for route in (*tag.iter("route"), *tag.iter("multicastTree")):
            names = ("currentPath", "seqLinks", "currentSetLinks", "linkIds")
            ids = next(filter(None, map(route.get, names)), "").split()
            found = (self._links.get(self._key(own, each)) for each in ids)  # or else a resource
            routes[route.get("demandId")].append([link for link in found if link])
        for demand in (*tag.findall("demand"), *tag.findall("multicastDemand")):
            self._demands[self._key(own, demand.get("id"))] = layer, routes[demand.get("id")]
        return layer

    def _add_group(self, tag: Element) -> None:
        name = tag.get("name", "").replace(";", ",")
        name = name if name and name not in self.groups else f"SRG {required(tag, 'id')}"
        times = {"mtbf": "meanTimeToFailInHours", "mttr": "meanTimeToRepairInHours"}
        self.groups[name] = {n: _number(required(tag, t), t, name) for n, t in times.items()}
        nodes = [*tag.get("nodes", "").split(), *(required(n, "id") for n in tag.findall("node"))]
        links = [self._key(None, each) for each in tag.get("links", "").split()]
        for each in tag.findall("link"):
            links.append(self._key(each.get("layerId"), each.get("linkId", each.get("id"))))
        members = {f"node {id_}": self.nodes.get(id_) for id_ in nodes}
        members |= {
            f"link {' of layer '.join(filter(None, key[::-1]))}": self._links.get(key)
            for key in links
        }
        for which, member in members.items():
            if member:
                member.groups.append(name)
            else:
                ledger.passed_over(f"The risk group {name!r} lists {which}, which the file lacks.")
        if tag.get("isDynamic") == "true":
            ledger.passed_over(
                f"Net2Plan works out the members of the risk group {name!r} as it runs. Only those "
                "that the file lists were read."
            )

    def _couple(self, tag: Element) -> None:
        ids = tag.get("upperLayerLinkIds") or tag.get("upperLayerLinkId") or tag.get("layerLinkId")
        demand = tag.get("lowerLayerDemandId", tag.get("layerDemandId"))
        carried = self._demands.get(self._key(tag.get("lowerLayerId"), demand))
        for id_ in (ids or "?").split():
            link = self._links.get(self._key(tag.get("upperLayerId"), id_))
            if not link or not carried:
                ledger.passed_over(
                    f"Link {id_} is coupled to demand {demand}, and the file lacks one of the two. "
                    "The coupling was left out."
                )
                continue
            link.carrier, link.routes = carried
            if tag.tag == "sameLayerCouplingDemand":
                link.carrier.demands.pop(self._key(tag.get("lowerLayerId"), demand), None)
            else:
                link.carrier.coupled += 1
            if tag.tag == "layerCouplingMulticastDemand":
                link.routes = [_branch(tree, link.ends[1]) for tree in link.routes]


def _branch(tree: list[Item], leaf: str) -> list[Item]:
    """The links of a multicast tree that lead from its root to this node."""
    into, path = {link.ends[1]: link for link in tree}, []
    while link := into.pop(leaf, None):
        path.append(link)
        leaf = link.ends[0]
    return path[::-1]


def _item(tag: Element) -> Item:
    values = {required(each, "key"): each.get("value") for each in tag.findall("attribute")}
    return Item(required(tag, "id"), tag.attrib, values)


def _is_virtual(node: Element) -> bool:
    return any("INDICATIONVIRTUAL" in tag.get("value", "") for tag in node.findall("tag"))


def first_demands(root: Element) -> list[dict[str, str]]:
    """Those of version 1, under their later names."""
    return [
        tag.attrib | {"offeredTraffic": tag.get("offeredTrafficInErlangs", "")}
        for tag in root.findall("demandSet/demandEntry")
    ]


def _as_later(root: Element, topology: Element) -> Element:
    """A file of version 1, laid out as the later ones are."""
    later = Element("network")
    for kind in ("node", "link"):
        for number, tag in enumerate(topology.findall(kind)):
            own = {_FIRST_NAMES.get(n, n): v for n, v in tag.attrib.items() if n in _FIRST_OWN}
            later.append(item := Element(kind, own, id=str(number)))
            extra = ((name, v) for name, v in tag.attrib.items() if name not in _FIRST_OWN)
            item.extend(Element("attribute", key=name, value=value) for name, value in extra)
    later.extend(Element("demand", each) for each in first_demands(root))
    for number, tag in enumerate(root.findall("srgInfo/srg")):
        times = {
            f"meanTimeTo{n}InHours": required(tag, t)
            for n, t in (("Fail", "mttf"), ("Repair", "mttr"))
        }
        later.append(group := Element("srg", times, id=str(number), name=tag.get("name", "")))
        group.extend(Element(each.tag.removesuffix("Entry"), each.attrib) for each in tag)
    return later
