"""Networks too wide for a plain sweep, rare failures, and what happens at a limit."""

import math
from unittest import mock

import brute
import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import by_branching, close, compiled, published, small_networks

import netrel
from benchmarks.generators import fat_tree, three_tree
from netrel.engine.solver import Solver
from netrel.model.network import Network

RARE = st.sampled_from([{"unavailability": u} for u in (1e-3, 1e-4, 3e-6)])


def failing(graph, links, nodes=0.0):
    nx.set_edge_attributes(graph, links, "unavailability")
    nx.set_node_attributes(graph, nodes, "unavailability")
    return graph


def test_four_spines_and_128_leaves_are_exact():
    result = netrel.availability(failing(nx.complete_bipartite_graph(4, 128), 0.125), 130, 131)
    assert result.exact
    assert result.unavailability == close(4.882216e-4, 2e-7)


@pytest.mark.parametrize(
    ("make", "ends"),
    [
        (lambda: nx.complete_bipartite_graph(16, 512), (100, 101)),
        (lambda: fat_tree(16), ("edge0.0", "edge1.0")),
        (lambda: three_tree(1500), (1498, 1499)),
    ],
)
def test_wide_networks_get_close_bounds(make, ends):
    low, high = netrel.availability(failing(make(), 1e-3, 1e-4), *ends).unavailability_bounds
    assert high - low <= 1e-4 * low
    # The two ends themselves, and then at most each end's three neighbours or links.
    assert high >= 2e-4 - 1e-8
    assert low <= 2e-4 + 3 * 1.1e-3**3


def test_a_negligible_unavailability_is_proven_so_and_left_at_that():
    result = netrel.availability(failing(fat_tree(16), 1e-3), "edge0.0", "edge1.0")
    low, high = result.unavailability_bounds
    assert low <= 2e-24 <= high < 1e-18
    assert (result.stopped_by, "proven below 1e-18" in result.notes[0]) == (None, True)


@pytest.mark.parametrize(
    ("make", "ends", "known"),
    [
        (lambda: nx.hypercube_graph(6), ((0,) * 6, (1,) * 6), 7.639e-6),
        (lambda: fat_tree(16), ("edge0.0", "edge1.0"), 1.1920929e-7),
    ],
)
def test_sampling_finds_rare_failures_to_five_per_cent(make, ends, known):
    result = netrel.availability(failing(make(), 0.125), *ends, "monte-carlo")
    low, high = result.unavailability_bounds
    assert known / 1.05 < low < known < high < known * 1.05


@settings(max_examples=30)
@given(small_networks(RARE))
def test_sampling_rare_failures_agrees_with_brute_force(graph):
    if brute.failing(graph).keys() - graph.graph.get("risk_groups", {}).keys():
        result = netrel.availability(graph, 0, 1, "monte-carlo", samples=3000)
        (low, high), down = result.unavailability_bounds, brute.unavailability(graph, [0, 1])
        assert result.unavailability == close(down, 0.1)
        assert (2 * low - high) * (1 - 1e-9) <= down <= (2 * high - low) * (1 + 1e-9)


def test_wide_bounds_stay_certain_and_sampling_gives_the_figure(cli, write):
    grid = published("grid/8", 0, 0.125)
    true = netrel.availability(grid, 0, 63).unavailability
    with by_branching(), mock.patch("netrel.engine.strategy.PATIENCE_SECONDS", 0):
        result = netrel.availability(grid, 0, 63)
        out = cli("analyze", write("grid.json", grid), 0, 63).out
    (low, high), (sampled_low, sampled_high) = result.unavailability_bounds, result.estimate_bounds
    assert low < sampled_low < true < sampled_high < high
    assert high > 1.1 * low
    assert result.unavailability == close(true, 0.05)
    assert result.confidence is None
    assert "(proven bounds)" in out
    assert "99% confidence interval" in out


def test_a_limit_leaves_check_undecided_and_pairs_partial(cli, write):
    grid = published("grid/9", 0.1, 0.3)
    path, level = write("grid.json", grid), netrel.availability(grid, 0, 80).availability
    run = cli("check", path, "--require", 0, 80, level, "--time-limit", 1e-6, "--json")
    assert (run.status, run.json["directions"][0]["verdict"]) == (3, "undecided")
    run = cli("pairs", path, "--time-limit", 1e-6, "--json")
    assert (run.status, len(run.json["pairs"])) == (3, math.comb(81, 2))
    for pair in run.json["pairs"]:
        if (pair["source"], pair["target"]) in ((0, 80), (80, 0)):
            low, high = pair["unavailability_bounds"]
    assert low <= 1 - level <= high


def test_a_report_on_too_many_directions_finds_a_weak_one_and_says_how():
    graph = failing(nx.circular_ladder_graph(600), 1e-3)
    nx.add_path(graph, [7, "far", "further"], unavailability=0.01)
    with pytest.warns(netrel.NetrelWarning, match="but not far, further"):
        page = netrel.report(graph)
    assert "further" in page.partition("<h2>")[2].partition("</h2>")[0]
    assert "The directions are too many to compare" in page


def test_a_dear_sweep_with_hubs_is_still_tried_exactly():
    graph, ends = published("caida/2024-08/20115"), [37520527, 93920762]
    network = Network(graph)
    with compiled():
        assert Solver(network.problem(network.terminals(ends)), len(network.keys), True).narrow
