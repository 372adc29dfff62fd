"""The stretches where links run side by side, in one network or in those of several owners."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from netrel import collector
from netrel.analysis.notebook_tables import records_table
from netrel.analysis.question import network_of, question
from netrel.analysis.tabular import Tabular
from netrel.attributes.geography import metres
from netrel.attributes.pieces import LINE
from netrel.attributes.vocabulary import LINK, NOTHING
from netrel.errors import InputError, argument, listing, plural, warn
from netrel.model.layer import Layer
from netrel.model.network import Network, Topology

if TYPE_CHECKING:
    from numpy import ndarray

    from netrel.geometry.stretches import Stretch

WITHIN, AT_LEAST = "50 m", "500 m"
_ENDS = ("from_latitude", "from_longitude", "to_latitude", "to_longitude")


class Drawn(NamedTuple):
    """A link that has a course. `owner` is the number of its network."""

    owner: int
    name: str
    course: "ndarray"


@dataclass(frozen=True)
class Duct:
    """A stretch that links share. Its `length_km` counts the trench once.

    `links` has each line once, and `link_km` how much of each lies here, most first. Short lines
    may follow one another, so not all need be side by side; and one line may run beside itself.
    With several networks, each name starts with that of its own, and `networks` has those.
    `geometry` is in GeoJSON.
    """

    length_km: float
    links: tuple[str, ...]
    link_km: tuple[float, ...]
    networks: tuple[str, ...]
    geometry: dict[str, Any] = field(repr=False)
    _course: "ndarray" = field(repr=False, compare=False)
    _drawn: Sequence[Drawn] = field(repr=False, compare=False)

    def _row(self) -> dict[str, Any]:
        ends = self._course[[0, -1], ::-1].round(6).ravel().tolist()
        row = {"length_km": round(self.length_km, 3), "links": "; ".join(self.links)}
        return row | dict(zip(_ENDS, ends, strict=True))


@dataclass(frozen=True)
class Ducts(Sequence[Duct], Tabular):
    """A sequence of the `ducts`, longest first.

    `networks` has the names of those that were compared, if there were several. The links
    `without_course` could not be searched, so they may share more than `total_km`.
    """

    ducts: tuple[Duct, ...]
    total_km: float
    within_km: float
    at_least_km: float
    networks: tuple[str, ...]
    without_course: tuple[str, ...]
    _drawn: Sequence[Drawn] = field(repr=False, compare=False)

    def __getitem__(self, index: Any) -> Any:
        return self.ducts[index]

    def __len__(self) -> int:
        return len(self.ducts)

    def _rows(self) -> Iterator[dict[str, Any]]:
        return ({"duct": number} | duct._row() for number, duct in enumerate(self.ducts, 1))

    def _table(self) -> tuple[Sequence[str], Iterable[Sequence[Any]]]:
        return ["duct", "length_km", "links", *_ENDS], ([*row.values()] for row in self._rows())

    def _repr_html_(self) -> str:
        return records_table(f"{self.total_km:,.1f} km are shared", self._rows(), len(self))


@question(NOTHING)
def ducts(*graphs: Topology, within: str = WITHIN, at_least: str = AT_LEAST) -> Ducts:
    """The stretches where links run side by side, so that one cut may take them all.

    A crossing is no duct, and neither are lines that only continue each other. No failure data
    are needed.

    Parameters
    ----------
    *graphs : networkx.Graph
        One, whose every layer is searched by itself; or several, and then only what they share
        with each other is listed. A link's course is its `geometry`. One that has none is left
        out, with a warning.
    within : str
        How near each other two courses must run, with a unit. A third that is so near to either
        lies in the same duct.
    at_least : str
        The shortest stretch that counts, once short lines are chained. Only a branch of a longer
        stretch may be shorter.

    Returns
    -------
    Ducts
        A sequence, longest first, with their `total_km`. Each has `length_km`, `links` and
        `geometry`.

    Examples
    --------
    >>> import networkx as nx
    >>> graph = nx.Graph()
    >>> graph.add_edge("A", "B", geometry="LINESTRING (30 50, 30.1 50, 30.1 50.1)")
    >>> graph.add_edge("A", "C", geometry="LINESTRING (30 50, 30.1 50, 30.1 49.9)")
    >>> [(round(duct.length_km, 1), sorted(duct.links)) for duct in ducts(graph)]
    [(7.2, ['A--B', 'A--C'])]
    """
    if not graphs:
        raise InputError("There is no network to search. Give one graph, or several.")
    networks = [network_of(graph, needs_data=False) for graph in graphs]
    if len({id(network.graph) for network in networks}) < len(networks):
        raise InputError("A graph is given twice, and shares all with itself. Give it once.")
    names = [str(network.graph.name) for network in networks]
    if not all(names) or len(set(names)) < len(names):
        names = [f"network {number}" for number in range(1, len(names) + 1)]
    return find_ducts(dict(zip(names, networks, strict=True)), *distances(within, at_least))


def distances(within: str, at_least: str) -> tuple[float, float]:
    """In metres."""
    if not (near := metres(within, "within")):
        raise InputError(f"{argument('within')} is 0. Give a distance, such as 50m.")
    return near, metres(at_least, "at_least")


@collector.paused
def find_ducts(networks: dict[str, Network], within: float, at_least: float) -> Ducts:
    from netrel.geometry.stretches import shared_stretches

    names = tuple(networks) if len(networks) > 1 else ()
    layers, lacking = [], list[str]()
    for owner, (name, network) in enumerate(networks.items()):
        for layer in network.layers:
            drawn, others = _drawn(network, layer, owner, f"{name}: " if names else "")
            layers.append(drawn)
            lacking += others if layer is network.layers[-1] else ()  # the rest ride on those
    everything, found = [link for layer in layers for link in layer], list[Duct]()
    for links in [everything] if names else layers:
        owners = [link.owner for link in links] if names else None
        stretches = shared_stretches([link.course for link in links], within, at_least, owners)
        found += (_duct(stretch, links, names) for stretch in stretches)
    if lacking:
        warn(
            f"No course is known for {plural(len(lacking), 'link')} ({listing(lacking)}), so any "
            "duct that they share is not found. Draw them on the map, or give them a geometry."
        )
    found.sort(key=lambda duct: -duct.length_km)
    total = sum((duct.length_km for duct in found), 0.0)
    return Ducts(
        tuple(found), total, within / 1000, at_least / 1000, names, tuple(lacking), everything
    )


def _drawn(
    network: Network, layer: Layer, owner: int, prefix: str
) -> tuple[list[Drawn], list[str]]:
    """A layer's links that have a course, and the names of the others."""
    from netrel.geometry.courses import courses_of

    # Networks that are compared may ride on one map, of which each uses only a part.
    links = [link for link in layer.numbers(LINK) if not (prefix and link in network.idle)]
    courses = courses_of([network.own[link].get("geometry") for link in links])
    named = zip((prefix + _name(network, link) for link in links), courses, strict=True)
    drawn, lacking = [], []
    for name, course in named:
        if len(course):
            drawn.append(Drawn(owner, name, course))
        else:
            lacking.append(name)
    return drawn, list(dict.fromkeys(lacking))


def _name(network: Network, link: int) -> str:
    own = network.own[link]
    if LINE in own:
        return own[LINE]
    shown, label = network.names[link], own.get("label")
    return f"{shown} ({label})" if label and label not in shown else shown


def _duct(stretch: "Stretch", links: Sequence[Drawn], names: Sequence[str]) -> Duct:
    from netrel.geometry.courses import as_geojson
    from netrel.geometry.plane import length_km

    shares, km = Counter[int](), defaultdict[str, float](float)
    for section in stretch.sections:
        shares.update(section.shares)
    for index, share in shares.items():
        km[links[index].name] += share * length_km(links[index].course)
    order = sorted(km, key=lambda name: (-round(km[name], 2), name))
    owners = sorted({links[index].owner for index in shares}) if names else ()
    return Duct(
        stretch.length_km,
        tuple(order),
        tuple(km[name] for name in order),
        tuple(names[owner] for owner in owners),
        as_geojson(stretch.course),
        stretch.course,
        [links[index] for index in shares],
    )
