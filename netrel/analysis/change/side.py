"""One of two versions of a network, and what each of its elements is known by."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from netrel.analysis.change.descriptions import (
    Description,
    Value,
    course,
    described,
    foreign,
    of_pieces,
)
from netrel.attributes.pieces import DUCTS, JUNCTION, LINE
from netrel.attributes.values import Fault, as_text
from netrel.attributes.vocabulary import LINK, NODE
from netrel.errors import InputError
from netrel.model.metrics import metrics_of
from netrel.model.network import Network


class Side:
    """One version. An element has the same number in `identity` as its match in the other.

    All pieces of a line have one identity, and the first of them stands for the line.
    """

    def __init__(self, network: Network, first: int) -> None:
        self.network = network
        whole = network.names.lines.whole
        self.identity = [first + whole(element)[0] for element in range(len(network.own))]

    def wholes(self, depth: int, kind: str) -> list[int]:
        network = self.network
        numbers = network.layers[depth].numbers(kind) if depth < len(network.layers) else ()
        return [each for each in numbers if network.names.lines.whole(each)[0] == each]

    def id_of(self, node: int) -> str:
        layer = self.network.layer_of(node)
        return as_text(layer.keys[node - layer.start])

    def label(self, node: int) -> Any:
        """A junction's name depends on the order of the lines, so it goes by its place."""
        own = self.network.own[node]
        if own.get(JUNCTION):
            return round(own.get("latitude", 0), 5), round(own.get("longitude", 0), 5)
        return own.get("label", self.id_of(node))

    def ends(self, link: int) -> frozenset[int]:
        pieces = self.network.names.lines.whole(link)
        if len(pieces) == 1:
            return frozenset(self.identity[end] for end in self.network.ends_of(link)[:2])
        met = Counter(end for piece in pieces for end in self.network.ends_of(piece)[:2])
        return frozenset(self.identity[end] for end in [e for e in met if met[e] % 2] or met)

    def link_name(self, link: int) -> Any:
        own = self.network.own[link]
        return own.get("label") or own.get(LINE)

    def riders(self) -> dict[int, list[str]]:
        """What rides on each fibre, which alone tells apart two that are alike."""
        network, found = self.network, defaultdict(list)
        for layer in network.layers[:-1]:
            for link in layer.numbers(LINK):
                ends = sorted(str(self.label(end)) for end in network.ends_of(link)[:2])
                for fibre in network.fibres(link):
                    found[fibre].append(f"{ends} {network.units[link].chance.down:.6g}")
        return {fibre: sorted(each) for fibre, each in found.items()}

    def duct_members(self) -> dict[int, frozenset[int]]:
        network, found = self.network, defaultdict(set)
        for link, own in enumerate(network.own):
            for name in network.ducts_of(link) if DUCTS in own else ():
                duct = network.names.lines.whole(network.group_numbers[name])[0]
                found[duct].add(self.identity[link])
        return {duct: frozenset(links) for duct, links in found.items()}

    def as_written(self, element: int) -> tuple[Any, ...] | None:
        """All that its description rests on, where that is quickly had."""
        network, own = self.network, self.network.own[element]
        if network.below or network.listed_in or LINE in own or "reverse_metric" in own:
            return None
        if element in network.nodes:
            return own, self.label(element), _texts(network.top.written[NODE][element])
        if element in network.links:
            tail, head, one_way = network.ends_of(element)
            row = _texts(network.top.written[LINK][element - network.links.start])
            return _texts(own), self.identity[tail], self.identity[head], one_way, row
        return None

    def describe(self, element: int, headers: Sequence[tuple[str, Any]] = ()) -> Description:
        network = self.network
        own, role = network.own[element], network.role(element)
        pieces = network.names.lines.whole(element) if role == LINK else [element]
        found = of_pieces([network.own[each] for each in pieces]) if pieces[1:] else described(own)
        found.pop("risk_groups", None)
        listed = (network.own[g]["label"] for e in pieces for g in network.listed_in.get(e, ()))
        named = (name for each in pieces for name in network.named_groups(network.own[each]))
        if groups := sorted({*named, *listed}):
            found["risk_groups"] = Value("; ".join(groups), groups)
        if role == NODE:
            found["label"] = Value(self.label(element), self.label(element))
        if role == LINK:
            found |= self._of_link(element)
        if headers:
            layer = network.layer_of(element)
            row = layer.written[role][element - layer.numbers(role).start]
            found = foreign(row, headers) | found
        return found

    def _of_link(self, link: int) -> Description:
        network, found = self.network, Description()
        own, pieces = network.own[link], network.names.lines.whole(link)
        tail, head, one_way = network.ends_of(link)
        last = network.ends_of(pieces[-1])[1]
        found["ends"] = Value(f"{network.names[tail]}, {network.names[last]}", self.ends(link))
        if one_way:
            found["one_way"] = Value(f"from {network.names[tail]}", self.identity[tail])
        lengths = [network.own[each].get("length_km", network.length_km(each)) for each in pieces]
        if None not in lengths:
            found["length_km"] = Value(sum(lengths), sum(lengths), "length_km" in own)
        if pieces[1:] and (drawn := course(network.own[each].get("geometry") for each in pieces)):
            found["geometry"] = drawn
        if "reverse_metric" in own and not one_way:
            with suppress(InputError):  # then they are compared as they were written
                there, back = metrics_of(network, link)
                shown = f"{there:g} from {network.names[tail]}, {back:g} from {network.names[head]}"
                each_way = {self.identity[tail]: there, self.identity[head]: back}
                found["metric"] = Value(there, there) if there == back else Value(shown, each_way)
                found["reverse_metric"] = Value(None, None, False)
        if ride := network.ride(link):
            walk = [each for each in ride.walk if not network.own[each].get(JUNCTION)]
            shown = ", ".join(dict.fromkeys(map(network.names.whole, ride.walk[1::2])))
            found["carried_by"] = Value(shown, {self.identity[each] for each in walk}, ride.stated)
        elif isinstance(text := own.get("carried_by"), str):
            hops = [hop.strip() for hop in text.split(">")]
            found["carried_by"] = Value(text, min(hops, hops[::-1]))
        return found


def _texts(row: Mapping[Any, Any]) -> list[Any]:
    """A user's own values may refuse to be compared."""
    return [each for each in row.items() if isinstance(each[1], str | int | float | Fault)]
