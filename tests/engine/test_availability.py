import copy
import random
from fractions import Fraction

import brute
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import RATES, close, compiled, every_engine, on_two_cores, published, small_networks

import netrel
from netrel.engine.solver import Solver
from netrel.model.network import Network

METHODS = ["auto", "inclusion-exclusion", "factoring", "frontier"]


def by_every_method(function, *arguments, methods=METHODS):
    results = [function(*arguments, method=method) for method in methods]
    return results + [function(*arguments) for _ in every_engine()]


@pytest.mark.filterwarnings("ignore:Other (nodes|links) have")
def test_most_random_networks_reach_the_sweep():
    drawn = []

    @settings(max_examples=1000)
    @given(small_networks())
    def draw(graph):
        network = Network(graph)
        swept = bool(Solver(network.problem([0, 1]), len(network.keys)).cores)
        drawn.append((swept, netrel.availability(graph, 0, 1).unavailability in (0, 1)))

    draw()
    swept, trivial = np.mean(drawn, axis=0)
    assert swept > 0.7
    assert trivial < 0.1


@given(small_networks(), st.sampled_from([1, 1, 1, 1, 0]))
def test_every_method_equals_brute_force(graph, target):
    down = brute.unavailability(graph, [0, target])
    for result in by_every_method(netrel.availability, graph, 0, target):
        assert result.exact
        assert result.unavailability == close(down)
        assert result.availability == close(1 - down)
        assert result.unavailability_bounds == (result.unavailability,) * 2


@given(small_networks(), st.integers(1, 7))
def test_connectivity_equals_brute_force(graph, count):
    terminals = list(graph)[:count]
    down = brute.unavailability(graph, terminals, mutual=True)
    methods = ["auto", "factoring", "frontier"]
    for result in by_every_method(netrel.connectivity, graph, terminals, methods=methods):
        assert result.unavailability == close(down)


@given(small_networks(RATES))
def test_outage_rate_equals_brute_force(graph):
    down, rate = brute.unavailability(graph, [0, 1]), brute.outages_per_hour(graph, [0, 1])
    for result in by_every_method(netrel.availability, graph, 0, 1):
        if down == 1:
            assert result.failures_per_year is None
        else:
            assert result.failures_per_year == close(8760 * rate, 1e-9)
        if rate:
            assert (result.mtbf, result.mttr) == (
                close((1 - down) / rate, 1e-9),
                close(down / rate, 1e-9),
            )


def test_the_papers_examples_by_every_method(bridge, direction):
    for result in by_every_method(netrel.availability, bridge, "A", "B"):
        assert result.availability == close(0.97848)
        assert result.failures_per_year is result.mtbf is result.mttr is None
    for result in by_every_method(netrel.availability, direction, "A", "B"):
        assert result.availability == close(0.9973955695962702, 1e-15)
        assert result.failures_per_year == close(7.619361374, 1e-9)
        assert (result.mtbf, result.mttr) == (close(1146.708334, 1e-9), close(2.994320549, 1e-9))


def test_a_tiny_unavailability_keeps_its_digits(bridge):
    for node in "12345":
        bridge.nodes[node]["availability"] = 0.999999999
    q = Fraction(1, 10**9)
    for result in by_every_method(netrel.availability, bridge, "A", "B"):
        assert result.unavailability == close(2 * q**2 + 2 * q**3 - 5 * q**4 + 2 * q**5)
        assert result.availability < 1
        assert "1 - 2e-18" in str(result)


@pytest.mark.parametrize("kind", [int, float, np.float32, np.float64, np.int64, Fraction])
def test_zero_and_one_of_any_type(kind):
    graph = nx.MultiGraph()
    graph.add_edge("a", "b", availability=kind(0))
    assert netrel.availability(graph, "a", "b").availability == 0
    graph.add_edge("a", "b", availability=kind(1))
    assert netrel.availability(graph, "a", "b").availability == 1


def test_no_path_gives_zero_and_a_note():
    graph = nx.Graph([(0, 1, {"availability": 0.9}), (2, 3, {})])
    for result in by_every_method(netrel.availability, graph, 0, 3):
        assert (result.availability, result.unavailability) == (0, 1)
        assert "no path" in result.notes[0]


def test_one_way_links_are_noted_only_when_they_change_the_answer():
    graph = nx.DiGraph([(0, 1, {"availability": 0.9}), (1, 2, {"availability": 1})])
    assert netrel.availability(graph, 0, 2).notes == ()
    assert "undirected=True" in netrel.availability(graph, 2, 0).notes[-1]


def test_the_graph_is_never_modified():
    graph = netrel.load(netrel.example("planning"))
    before = copy.deepcopy(graph)
    wanted = {("Kyiv", "Odesa"): 0.9999}
    netrel.design(netrel.propose(graph, wanted), wanted)
    netrel.what_if(
        graph, down=["Uman"], values={"router": {"mttr": 1}, "Kyiv west duct": {"mttr": 1}}
    )
    with pytest.warns(netrel.NetrelWarning, match="no effect"):
        netrel.with_defaults(graph, node_availability=0.9)
    assert nx.utils.graphs_equal(graph, before)


def test_any_hashable_is_a_node():
    ends = [(0, 1), frozenset([2]), 0, 1]
    graph = nx.path_graph(ends)
    nx.set_edge_attributes(graph, 0.5, "availability")
    graph.nodes[0, 1]["availability"] = 0.5
    assert netrel.availability(graph, ends[0], ends[-1]).availability == 0.5**4
    assert len(netrel.importance(graph, ends[0], ends[-1])) == 4


def test_methods_agree_on_a_backbone():
    graph = published("sndlib/polska")
    downs = [r.unavailability for r in by_every_method(netrel.availability, graph, 11, 0)]
    assert downs == [close(2.004126974732e-03)] * 9


def test_one_way_links_on_a_backbone():
    """A link each way, failing alike, is as good as one two-way link (Ball, 1980)."""
    result = netrel.availability(published("sndlib/germany50").to_directed(), 40, 36)
    assert result.exact
    assert result.unavailability == close(2.252729701988e-03)
    low, high = netrel.availability(published("grid/10").to_directed(), 0, 99).unavailability_bounds
    assert low <= 2.245667903085e-03 <= high <= low * 1.0001


@pytest.mark.parametrize("seed", range(6))
def test_the_two_sweeps_agree_beyond_the_reach_of_brute_force(seed):
    chance = random.Random(seed)
    graph = nx.DiGraph(nx.random_regular_graph(4, 14, seed).edges)
    graph.graph["risk_groups"] = {name: {"mtbf": 50, "mttr": 2} for name in "abc"}
    for values in brute.attributes(graph).values():
        values.update(mtbf=chance.uniform(5, 50), mttr=1)
    links = [values for *_, values in graph.edges(data=True)]
    for values in links:
        values["two_way"] = chance.random() < (0.7 if seed % 3 else 1)
    for values, name in zip(chance.sample(links, 7), "aabbccc", strict=True):
        values["risk_groups"] = name
    with compiled():
        fast = netrel.availability(graph, 0, 1)
    with compiled(False):
        plain = netrel.availability(graph, 0, 1)
    assert fast.unavailability == close(plain.unavailability)
    assert fast.failures_per_year == close(plain.failures_per_year, 1e-9)


@pytest.mark.parametrize("method", ["inclusion-exclusion", "factoring"])
def test_a_method_refuses_too_much_and_names_another(method):
    with pytest.raises(netrel.LimitError, match="frontier"):
        netrel.availability(published("sndlib/germany50"), 40, 36, method=method)


@pytest.mark.parametrize(
    ("options", "word"),
    [
        ({"method": "frontiers"}, "frontier"),
        ({"tolerance": -1}, "tolerance"),
        ({"tolerance": float("nan")}, "tolerance"),
        ({"tolerance": 0.1, "exact": True}, "exact"),
        ({"time_limit": 0}, "time"),
    ],
)
def test_bad_options(bridge, options, word):
    with pytest.raises(netrel.InputError, match=word):
        netrel.availability(bridge, "A", "B", **options)


@pytest.mark.parametrize("states", [0, 3000])
def test_two_cores_give_what_one_gives_and_the_same_on_every_run(states):
    """The layers pass 3,000 states and fall below that again."""
    graph = published("grid/8")
    with compiled():
        alone = netrel.availability(graph, 0, 63)
        with on_two_cores(states):
            first, *others = (netrel.availability(graph, 0, 63) for _ in range(4))
            low, high = netrel.availability(graph, 0, 63, tolerance=1e-5).unavailability_bounds
            cramped = netrel.availability(graph, 0, 63, memory_limit=0.5)
    assert first.exact
    assert first.unavailability == close(alone.unavailability)
    assert others == [first] * 3
    assert low < alone.unavailability < high
    low, high = cramped.unavailability_bounds
    assert low < alone.unavailability < high


def test_an_id_may_be_missing_as_pandas_has_it():
    graph = nx.Graph([(0, 1, {"id": "a"}), (1, 2, {"id": pd.NA})])
    nx.set_edge_attributes(graph, 0.9, "availability")
    assert netrel.availability(graph, 0, 2).availability == close(0.81)
