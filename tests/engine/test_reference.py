"""Published networks, against values from Graphillion, RePyability and an earlier prototype."""

import networkx as nx
import pytest
from networks import CASES, OUTSIDE, close, needs_outside_data, published, table

import netrel


@pytest.mark.parametrize(
    "row",
    table(CASES / "reference.csv"),
    ids=lambda r: f"{r['network']}-{r['node_unavailability']}",
)
def test_unavailability(row):
    graph = published(
        row["network"], float(row["node_unavailability"]), float(row["link_unavailability"])
    )
    expected, slack = float(row["unavailability"]), float(row["at_most_more"])
    result = netrel.availability(
        graph, row["source"], row["target"], tolerance=1e-4 if slack else None
    )
    if slack:
        low, high = result.unavailability_bounds
        assert high - low <= 1e-4 * low
        assert low <= (expected + slack) * (1 + 1e-12)
        assert high >= expected * (1 - 1e-12)
    else:
        assert result.exact
        assert result.unavailability == close(expected, 1e-9)


@pytest.mark.parametrize(
    ("name", "source", "target", "paths", "all_nodes"),
    [
        ("sndlib/polska", 11, 0, 36, 0.9997848571241141),
        ("sndlib/nobel-eu", 1, 11, 2396, 0.9983917355870541),
        ("sndlib/germany50", 40, 36, 703_808_024, 0.9988755381659629),
        ("grid/8", 0, 63, 789_360_053_252, 0.9995675126999719),
    ],
)
def test_path_count_and_all_node_connectivity(name, source, target, paths, all_nodes):
    graph = published(name, node_unavailability=0)
    assert netrel.count_paths(graph, source, target) == paths
    assert netrel.connectivity(graph).availability == close(all_nodes, 1e-13)


@needs_outside_data
@pytest.mark.filterwarnings("ignore:.*id was taken")
def test_the_whole_zoo_loads_in_both_formats_and_solves_exactly():
    files = sorted((OUTSIDE / "zoo").glob("*.graphml"))
    assert len(files) == 276
    for path in files:
        text = path.read_text()
        twins = [netrel.load(path), netrel.load(path.with_suffix(".gml"))]
        assert (len(twins[0]), twins[0].size()) == (text.count("<node "), text.count("<edge "))
        assert set(twins[0]) == set(twins[1])
        assert sorted(map(sorted, twins[0].edges())) == sorted(map(sorted, twins[1].edges()))
        main = sorted(max(nx.connected_components(twins[0]), key=len))
        filled = (
            netrel.with_defaults(g, node_availability=0.999, link_availability=0.99) for g in twins
        )
        first, second = (netrel.availability(graph, main[0], main[-1]) for graph in filled)
        assert first.exact
        assert 0 < first.unavailability == close(second.unavailability)


@needs_outside_data
def test_yed_drawings_load_whole():
    files = sorted((OUTSIDE / "yed").glob("*.graphml"))
    assert len(files) == 5
    for path in files:
        text, graph = path.read_text(), netrel.load(path)
        assert (len(graph), graph.size()) == (text.count("<node "), text.count("<edge "))
        assert all("x" in values for _, values in graph.nodes(data=True))
