"""Several carriers' networks as one. They meet at their ends, and nowhere along their lines."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any

import networkx as nx

from netrel import ledger
from netrel.attributes.definitions import DEFAULTS, DEFINITIONS
from netrel.attributes.geography import distance_km, located
from netrel.attributes.metrics import START
from netrel.attributes.own_demands import (
    DEMANDS,
    DOUBTS,
    UNMODELLED,
    plain_rows,
    remark,
    remarks,
    renamed,
)
from netrel.attributes.pieces import JUNCTION, LINE
from netrel.attributes.underlay import UNDERLAY_KEY
from netrel.attributes.values import Values, as_text
from netrel.attributes.vocabulary import ATTRIBUTES, DESCRIPTIVE
from netrel.errors import InputError, argument, listing, plural, warn
from netrel.io.files import FilePath


def short_names(paths: Sequence[FilePath]) -> list[str]:
    stems = [Path(path).name.partition(".")[0] for path in paths]
    return stems if len(set(stems)) == len(stems) else list(map(str, paths))


def combined(graphs: Mapping[str, nx.Graph], snap_m: float) -> nx.Graph:
    """`graphs` go by the names of their files, which tell apart what would be named alike."""
    directed = any(graph.is_directed() for graph in graphs.values())
    whole = nx.MultiDiGraph() if directed else nx.MultiGraph()
    uses = Counter(name for graph in graphs.values() for name in set(_lines(graph).values()))
    for file, graph in graphs.items():
        earlier = plain_rows(whole.graph)
        _add_definitions(whole, graph, file)
        ids, lines = _add_nodes(whole, graph, file, snap_m), _lines(graph)
        if demands := renamed(graph.graph, ids):
            whole.graph[DEMANDS] = earlier + demands
        for key in (DOUBTS, UNMODELLED):
            remark(whole.graph, key, *remarks(graph.graph, key))
        way = {"two_way": True} if directed and not graph.is_directed() else {}
        for index, (tail, head, values) in enumerate(graph.edges.data()):
            own = {"file": file} | values | way
            for end in (end for end in (tail, head) if as_text(end) == values.get(START)):
                own[START] = as_text(ids[end])
            if name := lines.get(index):
                own[LINE] = f"{name} ({file})" if uses[name] > 1 else name
            whole.add_edges_from([(ids[tail], ids[head], own)])
    return whole


def _lines(graph: nx.Graph) -> dict[int, str]:
    """The names of its links' lines, by each link's place. A label will do if it is unique."""
    rows = [values for *_, values in graph.edges.data()]
    uses = Counter(row.get(LINE, row.get("label")) for row in rows)
    return {
        index: row.get(LINE) or row["label"]
        for index, row in enumerate(rows)
        if LINE in row or ("label" in row and "geometry" in row and uses[row["label"]] == 1)
    }


def _add_definitions(whole: nx.Graph, graph: nx.Graph, file: str) -> None:
    if UNDERLAY_KEY in graph.graph:
        raise InputError(f"{file} has layers, so it cannot go {argument('beside')} another file.")
    defaults = {key: graph.graph.get(key) or {} for key in DEFAULTS.values()}
    if len(whole) and any(row != whole.graph.get(key, {}) for key, row in defaults.items()):
        raise InputError(f"{file} has other defaults than the file before it. Make them the same.")
    for key, value in graph.graph.items():
        if key not in DEFINITIONS:
            whole.graph.setdefault(key, value)
            continue
        table = whole.graph.setdefault(key, {})
        for name, row in value.items():
            if table.setdefault(name, row) != row:
                raise InputError(
                    f"{file} differs from an earlier file on the {DEFINITIONS[key]} {name!r}. "
                    "Rename one of the two."
                )


def _add_nodes(
    whole: nx.Graph, graph: nx.Graph, file: str, snap_m: float
) -> dict[Hashable, Hashable]:
    """Each node's id in the whole."""
    earlier = {
        str(node): node for node, is_junction in whole.nodes.data(JUNCTION) if not is_junction
    }
    ids, apart = {}, []
    for node, values in graph.nodes.data():
        if str(node) in earlier and not values.get(JUNCTION):
            km = distance_km(values, whole.nodes[earlier[str(node)]]) or 0.0
            if 1000 * km <= snap_m:
                ids[node] = earlier[str(node)]
            else:
                apart.append(f"{node!r} ({km:,.3g} km)")
    ledger.used("snap")
    ids |= _ends_that_meet(whole, graph, set(ids), snap_m)
    if apart:
        warn(
            f"{file} has sites that an earlier file puts elsewhere: {listing(apart)}. They stay "
            f"two, and its own have '({file})' after their names. {argument('snap')} says how far "
            "apart one site may be drawn."
        )
    if len(whole) and not ids:
        warn(
            f"{file} meets no earlier file. Give the sites that they share the same names, or "
            "name both as an end, as in 'A|A POP'."
        )
    for node, values in graph.nodes.data():
        if node not in ids:
            ids[node] = f"{node} ({file})" if node in whole or str(node) in earlier else node
            whole.add_nodes_from([(ids[node], values)])
        else:
            _merge(whole.nodes[ids[node]], values, f"{file} and an earlier file", node)
    return ids


def _merge(known: Values, values: Values, files: str, node: Hashable) -> None:
    for name in (known.keys() & values.keys() & ATTRIBUTES.keys()) - DESCRIPTIVE:
        if known[name] != values[name]:
            raise InputError(f"{files} differ on the {name} of {node!r}. Keep one.")
    if known.get(JUNCTION) and not values.get(JUNCTION):
        del known[JUNCTION]
        known["label"] = str(node)
    known |= {name: v for name, v in values.items() if name not in known and name != JUNCTION}


def _ends_that_meet(
    whole: nx.Graph, graph: nx.Graph, joined: set[Hashable], snap_m: float
) -> dict[Hashable, Hashable]:
    """Where a line ends with no site, another file's site or line may end too."""

    def ends(network: nx.Graph) -> list[Any]:
        return [
            node
            for node, values in network.nodes.data()
            if located(values) and (not values.get(JUNCTION) or network.degree(node) <= 2)
        ]

    theirs, ours = ends(whole), [node for node in ends(graph) if node not in joined]
    if not (theirs and ours):
        return {}
    from scipy.spatial import KDTree

    gaps, nearest = KDTree(_in_space(whole, theirs)).query(_in_space(graph, ours))
    found: dict[Hashable, Hashable] = {}
    for gap, node, at in sorted(zip(gaps, ours, nearest, strict=True), key=lambda each: each[0]):
        pair = (graph, node), (whole, theirs[at])
        if gap <= snap_m and any(g.nodes[n].get(JUNCTION) and g.degree(n) == 1 for g, n in pair):
            found.setdefault(theirs[at], node)  # only the nearest, or lines would fold
    if found:
        warn(
            f"The files are taken to meet at {plural(len(found), 'place')} where a line ends with "
            f"no site: {listing(found)}."
        )
    return {node: other for other, node in found.items()}


def _in_space(graph: nx.Graph, nodes: list[Any]) -> Any:
    import numpy as np

    from netrel.geometry.plane import RADIUS, unit_vectors

    rows = [[graph.nodes[node][axis] for axis in ("longitude", "latitude")] for node in nodes]
    return RADIUS * unit_vectors(np.array(rows))
