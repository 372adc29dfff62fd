"""The networks that are timed, and their two terminals."""

import csv
import os
from importlib import resources
from pathlib import Path

import networkx as nx

from benchmarks.generators import structure

# The unavailability of every node and of every link.
FAILING = {"links": (0.0, 0.01), "both": (0.001, 0.01), "nodes": (0.001, 0.0)}
LARGEST_OF_ZOO = "Kdl Cogentco DialtelecomCz UsCarrier Colt GtsCe TataNld Pern Ion Deltacom"
_REFERENCE = Path(__file__).parents[1] / "tests" / "cases" / "reference.csv"


def zoo_folder() -> Path | None:
    return Path(folder) if (folder := os.environ.get("NETREL_ZOO")) else None


def collection(name: str) -> list[str]:
    files = (resources.files("topohub") / "data" / name).iterdir()
    return sorted(f"{name}/{file.name[:-5]}" for file in files if file.name.endswith(".json"))


def standard() -> list[str]:
    return [
        *collection("sndlib"),
        *(f"zoo/{name}" for name in LARGEST_OF_ZOO.split() if zoo_folder()),
        "gabriel/100/0",
        "backbone/north_america",
        *(f"grid/{side}" for side in range(6, 12)),
    ]


def _terminals(name: str, graph: nx.Graph) -> list[object]:
    """Those of the reference values, or else two nodes far apart."""
    if name.startswith("leaf-spine"):
        return list(graph)[-2:]
    if "ends" in graph.graph:
        return graph.graph["ends"]
    by_text = {str(node): node for node in graph}
    with _REFERENCE.open() as file:
        for row in csv.DictReader(file):
            if row["network"] == name:
                return [by_text[row["source"]], by_text[row["target"]]]
    main = max(nx.connected_components(graph), key=len)
    ends = [next(node for node in graph if node in main)]
    for _ in range(2):
        hops = nx.single_source_shortest_path_length(graph, ends[-1])
        ends.append(max(hops, key=hops.__getitem__))
    return ends[1:]


def network(
    name: str, node_down: float, link_down: float, lengths: bool = False
) -> tuple[nx.Graph, int, int]:
    """The graph, with its nodes numbered and no other attributes, and its terminals."""
    found = structure(name, zoo_folder())
    number = {node: index for index, node in enumerate(found)}
    graph = nx.MultiGraph() if found.is_multigraph() else nx.Graph()
    graph.add_nodes_from(number.values(), unavailability=node_down)
    links = ((number[u], number[v]) for u, v in found.edges() if u != v)
    graph.add_edges_from(links, unavailability=link_down)
    for u, v, km in found.edges(data="dist") if lengths else ():
        graph.edges[number[u], number[v]]["length_km"] = km
    source, target = _terminals(name, found)
    return graph, number[source], number[target]
