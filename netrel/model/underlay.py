"""Two layers: links that ride on the fibres and sites of another network."""

import networkx as nx

from netrel.attributes.quantities import HOURS_PER_YEAR
from netrel.attributes.records import split_path
from netrel.attributes.values import Values, is_blank
from netrel.attributes.vocabulary import FAILURE_DATA
from netrel.errors import InputError, listing, warn
from netrel.model import precedence, walks
from netrel.model.editing import Editor
from netrel.model.network import Network

_KEPT = (*FAILURE_DATA, "equipment", "count", "needed", "duty", "error_factor", "out_of_service")


def with_underlay(graph: nx.Graph, underlay: nx.Graph) -> nx.Graph:
    """A copy in which each link also fails with whatever it rides on in the layer below.

    Each fibre, site and risk group on a link's route becomes a risk group of that link, so that it
    appears by name in cuts and importance. A name that is taken gets "fibre" or "site" before it.

    Parameters
    ----------
    graph : networkx.Graph
        The upper layer. A link's `carried_by`, as in "A > x > B", is its route. A link with none
        takes the shortest between the sites that are named as its ends are, with a warning.
    underlay : networkx.Graph
        The layer below, with its failure data.

    Returns
    -------
    networkx.Graph

    Examples
    --------
    >>> import netrel
    >>> routers, fibres = (netrel.load(netrel.example(n)) for n in ("ip.csv", "fibre.csv"))
    >>> [cut.elements for cut in netrel.cut_sets(with_underlay(routers, fibres), "Kyiv", "Lviv", 1)]
    [('Kyiv--Korosten',)]
    """
    editor, below = Editor(graph), Network(lend_definitions(graph, underlay))
    layer = _Layer(editor, below)
    unrouted = []
    for link in editor.links:
        stated = editor.own[link].get("carried_by")
        try:
            walk = layer.shortest(link) if is_blank(stated) else layer.stated(link, str(stated))
        except InputError as error:
            raise InputError(f"{editor.title(link)}, in the underlay: {error}") from None
        unrouted += [editor.names[link]] if is_blank(stated) else []
        layer.carry(link, walk)
    if unrouted:
        warn(
            f"No carried_by is given for {listing(unrouted)}, so each takes the shortest route in "
            "the underlay. Its true route may share more."
        )
    if not layer.named:
        warn("Nothing that these links ride on can fail. Give the underlay failure data.")
    return editor.graph


def lend_definitions(graph: nx.Graph, underlay: nx.Graph) -> nx.Graph:
    """The underlay, with the upper layer's types and risk groups where it names and lacks them."""
    if not (graph.graph.get("equipment") or graph.graph.get("risk_groups")):
        return underlay
    upper, lower = Editor(graph), Editor(underlay)
    types = upper.graph.graph.get("equipment", {}) | lower.graph.graph.get("equipment", {})
    rows = [*lower.own, *(types.get(own.get("equipment"), {}) for own in lower.own)]
    named = {name.strip() for row in rows for name in str(row.get("risk_groups", "")).split(";")}
    groups = {n: row for n, row in upper.graph.graph.get("risk_groups", {}).items() if n in named}
    lower.graph.graph["equipment"] = types
    lower.graph.graph["risk_groups"] = groups | lower.graph.graph.get("risk_groups", {})
    return lower.graph


class _Layer:
    def __init__(self, editor: Editor, below: Network) -> None:
        self.editor, self.below = editor, below
        self.groups = editor.graph.graph.setdefault("risk_groups", {})
        self.taken = {editor.names[e] for e in range(len(editor.keys))} | {
            str(k) for k in editor.keys
        }
        self.taken |= {"--".join(reversed(editor.names[link].split("--"))) for link in editor.links}
        self.named: dict[int, str] = {}
        lengths = {link: below.length_km(link) for link in below.links}
        measured = None not in lengths.values()
        self.ways = nx.DiGraph()
        self.ways.add_nodes_from(below.nodes)
        for (near, far), links in below.leading.items():
            link = min(links, key=lambda each: lengths[each] or 0)
            self.ways.add_edge(near, far, link=link, weight=lengths[link] if measured else 1)

    def _sites(self, link: int) -> list[int | None]:
        """The site of the same id or label as each end."""
        names, found = self.below.names, []
        for end in self.editor.ends_of(link)[:2]:
            called = names.nodes_called(self.editor.keys[end]) or names.nodes_called(
                self.editor.names[end]
            )
            found.append(called[0] if len(called) == 1 else None)
        return found

    def shortest(self, link: int) -> list[int]:
        first, last = self._sites(link)
        if first is None or last is None or not nx.has_path(self.ways, first, last):
            raise InputError("No route joins sites named as its ends are. Give it a carried_by.")
        nodes = nx.shortest_path(self.ways, first, last, "weight")
        walk = nodes[:1]
        for node in nodes[1:]:
            walk += [self.ways.edges[walk[-1], node]["link"], node]
        return walk

    def stated(self, link: int, text: str) -> list[int]:
        nodes, marks = walks.hops(self.below, split_path(text))
        sites = [site for site in self._sites(link) if site is not None]
        if len(sites) == 2 and set(nodes).isdisjoint(sites):  # only the sites between were named
            nodes, marks = [sites[0], *nodes, sites[1]], ["", *marks, ""]
        if not set(sites) <= {nodes[0], nodes[-1]}:
            raise InputError(f"Its route, {text}, does not join its two ends. Mend carried_by.")
        options = walks.choices(self.below, nodes, marks)
        if any(len(parallel) > 1 for parallel in options):
            warn(f"The route {text} takes the most available of parallel fibres. '>#2' names one.")
        return walks.best_walk(self.below, nodes, options, self.below.chances)

    def carry(self, link: int, walk: list[int]) -> None:
        below, editor = self.below, self.editor
        needs = [e for e in below.needs(walk) if e in below.with_data or e in below.absent]
        with editor.blaming(link):
            own = editor.catalogue.values(editor.own[link]).get("risk_groups", "")
        names = [name.strip() for name in own.split(";") if name.strip()]
        names += map(self._group, needs)
        values: Values = {"risk_groups": "; ".join(dict.fromkeys(names))} if needs else {}
        lengths = [below.length_km(fibre) for fibre in walk[1::2]]
        if "length_km" not in editor.own[link] and None not in lengths:
            values["length_km"] = sum(filter(None, lengths))
        editor.change(link, values, precedence.UNDERLAY)

    def _group(self, element: int) -> str:
        if element not in self.named:
            below, values = self.below, self._values(element)
            name = below.names[element].replace(";", ",")
            if element in below.risk_groups and name in self.groups:  # one cause, in both layers
                own = self.editor.own[self.editor.group_numbers[name]]
                if any(own.get(key) != values.get(key) for key in FAILURE_DATA):
                    raise InputError(f"The two layers differ on the risk group {name!r}. Keep one.")
            else:
                kind = {"node": "site", "link": "fibre"}.get(below.kind(element), "group")
                while name in self.taken:
                    name = f"{kind} {name}"
                self.taken.add(name)
                self.groups[name] = values
                for key in values.keys() & FAILURE_DATA:
                    self.editor.origins.note(name, {key: values[key]}, self._origin(element, key))
            self.named[element] = name
        return self.named[element]

    def _origin(self, element: int, name: str) -> str:
        """Fibres that owe their figures to one type or default must still be seen to."""
        below, unit = self.below, self.below.units[element]
        if unit.parts and unit.equipment:
            return precedence.from_type(unit.equipment, "implied by ")
        if name == "failure_rate" and "cuts_per_km_year" in below.values[element]:
            name = "cuts_per_km_year"
        return below.origin(element, name) if name in below.values[element] else precedence.OWN

    def _values(self, element: int) -> Values:
        """Those of a risk group that fails as the element does."""
        below = self.below
        values, unit = below.values[element], below.units[element]
        simple = not unit.parts and "cuts_per_km_year" not in values
        if unit.equipment and simple and self._adopt(unit.equipment):
            return {name: value for name, value in below.own[element].items() if name in _KEPT}
        kept = {
            name: value for name, value in values.items() if name in _KEPT and name != "equipment"
        }
        if unit.parts:  # the whole, by its own mean times
            up, down, frequency = unit.chance
            kept = {n: v for n, v in kept.items() if n in ("error_factor", "out_of_service")}
            return kept | (
                {"mtbf": up / frequency, "mttr": down / frequency}
                if frequency > 0
                else {"unavailability": down}
            )
        if "cuts_per_km_year" in kept:
            kept["failure_rate"] = (
                kept.pop("cuts_per_km_year") * values["length_km"] / HOURS_PER_YEAR
            )
        return kept

    def _adopt(self, name: str) -> bool:
        """Give the upper layer a type of the lower one's, unless it has another of that name."""
        row = {key: value for key, value in self.below.catalogue.rows[name].items() if key in _KEPT}
        if name in self.editor.catalogue.rows:
            return self.editor.catalogue.rows[name] == row
        self.editor.graph.graph.setdefault("equipment", {})[name] = row
        return True
