import brute
import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import close, every_engine, published, small_networks

import netrel
from netrel.engine.budget import Budget
from netrel.engine.solver import Solver
from netrel.model.network import Network


@given(small_networks(), st.sampled_from([0.9, 0.3, 0.05, 1e-2, 1e-4, 1e-8]))
def test_the_interval_holds_at_any_threshold(graph, threshold):
    network, down = Network(graph), brute.unavailability(graph, [0, 1])
    for _ in every_engine():
        solver = Solver(network.problem([0, 1]), len(network.keys))
        solution = solver.once(solver.circuit.evaluate(network.chances), threshold, Budget())
        low, high = solution.bounds
        assert low == high == close(down) if solution.exact else low <= down <= high


@given(small_networks(), st.sampled_from([0.5, 1e-2, 1e-6]))
def test_the_tolerance_is_met(graph, tolerance):
    low, high = netrel.availability(graph, 0, 1, tolerance=tolerance).unavailability_bounds
    assert high - low <= tolerance * low
    assert low * (1 - 1e-12) <= brute.unavailability(graph, [0, 1]) <= high * (1 + 1e-12)


def test_a_tiny_unavailability_is_bounded_to_the_tolerance():
    result = netrel.availability(published("grid/16", 0, 1e-7), 0, 255)
    low, high = result.unavailability_bounds
    assert not result.exact
    assert high - low <= 1e-4 * low
    assert result.unavailability == close(2e-14, 1e-4)  # each corner hangs on two links


def test_insisting_on_exact_stops_at_the_memory_limit():
    with pytest.raises(netrel.LimitError, match="memory limit of 50 MB"):
        netrel.availability(published("grid/14"), 0, 195, exact=True, memory_limit=50)


@pytest.mark.parametrize("limit", [{"memory_limit": 2}, {"time_limit": 1e-6}])
def test_a_limit_gives_the_best_interval_so_far(limit):
    graph = published("grid/9", 0.1, 0.3)
    result = netrel.availability(graph, 0, 80, tolerance=1e-9, **limit)
    low, high = result.unavailability_bounds
    assert low < netrel.availability(graph, 0, 80).unavailability < high
    assert not result.exact
    assert "limit" in result.stopped_by
    assert "monte-carlo" in result.notes[0]


def test_rates_and_importance_are_close_where_not_exact():
    graph = netrel.load(netrel.example("germany50"))
    exact, rough = (
        netrel.importance(graph, "Kiel", "Passau", tolerance) for tolerance in (None, 1e-4)
    )
    assert exact.exact
    assert not rough.exact
    assert rough.result.failures_per_year == close(exact.result.failures_per_year, 1e-3)
    for key, entry in exact.items():
        assert rough[key].criticality == pytest.approx(entry.criticality, abs=2e-4)


@given(small_networks())
def test_monte_carlo_covers_the_truth(graph):
    result = netrel.availability(graph, 0, 1, "monte-carlo", samples=4000)
    (low, high), down = result.unavailability_bounds, brute.unavailability(graph, [0, 1])
    spare = high - low + 1e-12  # one interval in a hundred misses, but never by its own width
    assert low - spare <= down <= high + spare
    assert high - low < 0.05


def test_monte_carlo_is_seeded_and_labelled():
    graph = nx.DiGraph(published("grid/6", 0.05, 0.2))
    first, again, other = (
        netrel.availability(graph, 0, 35, "monte-carlo", samples=20_000, seed=seed)
        for seed in (1, 1, 2)
    )
    assert first == again != other
    assert (first.exact, first.confidence) == (False, 0.99)
    assert "estimate" in str(first)
    low, high = first.unavailability_bounds
    assert low < netrel.availability(published("grid/6", 0.05, 0.2), 0, 35).unavailability < high
