"""What was understood of a file."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass

from netrel.analysis.overview import Census, census
from netrel.engine.problem import components
from netrel.io.document import Document
from netrel.io.values import with_positions
from netrel.io.vocabulary import LINK, NODE, understand
from netrel.model.network import Network


@dataclass(frozen=True)
class Reading:
    """How an attribute in the file was taken. `read_as` is None if it was ignored."""

    on: str
    name: str
    read_as: str | None
    unit: str | None
    elements: int


@dataclass(frozen=True)
class Description:
    census: Census
    one_way_links: int
    parallel_links: int
    loops: int
    optional: int
    subscribers: tuple[Hashable, ...]
    equipment: tuple[str, ...]
    attributes: tuple[Reading, ...]
    never_failing: tuple[Hashable, ...]
    components: tuple[tuple[Hashable, ...], ...]  # largest first


def describe(document: Document, network: Network) -> Description:
    links = [link.values for link in document.links]
    nodes = with_positions(document.written_nodes or [n.values for n in document.nodes], links)
    readings = []
    for owner, rows in ((NODE, nodes), (LINK, links)):
        for name, count in Counter(name for row in rows for name in row).items():
            column = understand(name, owner)
            read_as, unit = (column.attribute.name, column.unit) if column else (None, "")
            readings.append(Reading(owner, name, read_as, unit or None, count))

    keys, ends = network.keys, network.ends
    parts = [
        tuple(keys[node] for node in sorted(reached))
        for reached in components(network.neighbours(), network.nodes)
    ]
    return Description(
        census(network),
        sum(one_way for _, _, one_way in ends),
        len(ends) - len({(t, h) if one_way else frozenset((t, h)) for t, h, one_way in ends}),
        sum(tail == head for tail, head, _ in ends),
        len(network.flagged("optional")),
        tuple(keys[node] for node in network.flagged("subscriber")),
        tuple(network.graph.graph.get("equipment", ())),
        tuple(readings),
        tuple(
            keys[e]
            for e in range(network.links.stop)
            if e not in network.failing and e not in network.absent
        ),
        tuple(sorted(parts, key=len, reverse=True)),
    )
