import itertools
import math
from collections import Counter
from unittest import mock

import brute
import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import close, compiled, published, small_networks

import netrel
from netrel.engine.solver import Solver
from netrel.engine.sweep.counting import by_sweep
from netrel.model.network import Network


@given(small_networks(groups=False), st.sampled_from([1, 1, 1, 1, 0]))
def test_paths_are_the_minimal_working_sets(graph, target):
    found = list(netrel.paths(graph, 0, target))
    expected = brute.paths(graph, [0, target])
    assert {frozenset(path.elements) for path in found} == expected
    assert len(found) == len(expected) == netrel.count_paths(graph, 0, target)


@given(small_networks())
def test_paths_are_real_and_most_available_first(graph):
    chances, found = brute.failing(graph), list(netrel.paths(graph, 0, 1))
    for path in found:
        assert (path.nodes[0], path.nodes[-1]) == (0, 1)
        assert [set(hop) for hop in itertools.pairwise(path.nodes)] == [
            set(e[:2]) for e in path.links
        ]
        assert brute.works(graph, [0, 1], frozenset(chances) - set(path.elements))
        assert path.availability == close(math.prod(1 - chances[e] for e in path.elements))
    for better, worse in itertools.pairwise(found):
        assert better.unavailability <= worse.unavailability * (1 + 1e-12)
    assert len(found) == netrel.count_paths(graph, 0, 1)


def test_the_papers_paths(bridge, direction):
    found = {"".join(sorted(path.elements)) for path in netrel.paths(bridge, "A", "B")}
    assert found == {"14", "25", "135", "234"}
    assert netrel.count_paths(bridge, "A", "B") == 4
    assert netrel.count_paths(direction, "A", "B") == 12


def test_the_first_of_billions_match_networkx():
    graph = published("sndlib/germany50", node_unavailability=0)
    for _, _, values in graph.edges(data=True):
        values["unavailability"] = values["dist"] * 1e-5
        values["weight"] = -math.log1p(-values["unavailability"])
    ours = [list(path.nodes) for path in itertools.islice(netrel.paths(graph, 40, 36), 100)]
    assert ours == list(itertools.islice(nx.shortest_simple_paths(graph, 40, 36, "weight"), 100))


def test_with_perfect_links_only_paths_without_shortcuts_count():
    graph = published("sndlib/nobel-eu", link_unavailability=0)
    simple = nx.all_simple_paths(graph, 1, 11)
    assert netrel.count_paths(graph, 1, 11) == sum(nx.is_tree(graph.subgraph(p)) for p in simple)


@given(small_networks(), st.sampled_from([None, None, 1, 2, 3]))
def test_cut_sets_equal_brute_force(graph, max_order):
    chances, found = brute.failing(graph), netrel.cut_sets(graph, 0, 1, max_order)
    expected = {cut for cut in brute.cuts(graph, [0, 1]) if len(cut) <= (max_order or 99)}
    assert set(found) == expected
    assert len(found) == len(expected)
    assert [cut.probability for cut in found] == [
        close(math.prod(chances[e] for e in c)) for c in found
    ]
    ranks = [(cut.order, -cut.probability) for cut in found]
    assert ranks == sorted(ranks)


def test_cuts_of_order_three_on_a_large_network():
    graph = published("zoo/Kdl")
    found = netrel.cut_sets(graph, "299", "421", max_order=3)
    assert {cut.order for cut in found} == {1, 2, 3}
    for cut in found[:: len(found) // 25]:
        for spared in (None, *cut):
            rest = cut - {spared}
            view = nx.restricted_view(graph, rest & set(graph), rest - set(graph))
            joined = "299" in view and "421" in view and nx.has_path(view, "299", "421")
            assert joined == (spared is not None)
    # Cuts of higher order add little at this level.
    rare = published("zoo/Kdl", 1e-6, 1e-6)
    rare.nodes["299"]["unavailability"] = rare.nodes["421"]["unavailability"] = 0
    total = sum(cut.probability for cut in netrel.cut_sets(rare, "299", "421", max_order=3))
    assert total == close(netrel.availability(rare, "299", "421").unavailability, 1e-4)


def test_too_many_cuts_are_refused_with_the_cure(monkeypatch):
    monkeypatch.setattr("netrel.engine.textbook.cuts.MAX_CUTS", 100)
    with pytest.raises(netrel.LimitError, match="max_order"):
        netrel.cut_sets(published("sndlib/polska"), 11, 0)


@given(st.integers(0, 10**6), st.integers(9, 13))
@settings(max_examples=25)
def test_both_sweeps_count_as_networkx_lists(seed, nodes):
    graph = nx.MultiGraph(nx.gnm_random_graph(nodes, 2 * nodes - 2, seed))
    graph.add_edges_from(list(graph.edges())[::2])
    nx.set_edge_attributes(graph, 0.9, "availability")
    network, listed = Network(graph), sum(1 for _ in nx.all_simple_edge_paths(graph, 0, 1))
    for is_compiled in (False, True):
        with compiled(is_compiled):
            assert by_sweep(Solver(network.problem([0, 1]), len(network.keys)), 10**6) == listed


@pytest.mark.parametrize("is_compiled", [False, True])
def test_counts_beyond_a_machine_word(is_compiled):
    with compiled(is_compiled):
        assert netrel.count_paths(published("grid/10"), 0, 99) == 41044208702632496804  # A007764
        ladder = nx.ladder_graph(300)
        nx.set_edge_attributes(ladder, 0.9, "availability")
        assert netrel.count_paths(ladder, 0, 599) == 2**299


@given(small_networks(), st.integers(1, 5))
def test_cuts_from_a_diagram_are_those_that_a_search_finds(graph, order):
    searched = netrel.cut_sets(graph, 0, 1, order)
    with mock.patch.multiple("netrel.engine.strategy", SEARCHED_FOR_CUTS=0, THIN_WIDTH=20):
        assert netrel.cut_sets(graph, 0, 1, order) == searched


def test_the_cuts_of_a_long_ladder():
    rungs = 1000
    graph = nx.ladder_graph(rungs)
    graph.add_edges_from([("A", 0), ("A", rungs), ("B", rungs - 1), ("B", 2 * rungs - 1)])
    nx.set_edge_attributes(graph, 0.99, "availability")
    orders = Counter(cut.order for cut in netrel.cut_sets(graph, "A", "B", 3))
    # Straight across between two rungs, or crossing one rung in either way.
    assert orders == {2: rungs + 1, 3: 2 * rungs}
