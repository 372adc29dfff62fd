"""The weak points of a whole network, against every state in exact fractions."""

import itertools
import math
from unittest import mock

import brute
import brute_routing
import networkx as nx
import pytest
from hypothesis import given, settings
from networks import CASES, close, compiled, published, small_networks

import netrel
from netrel.analysis.connection.book import EveryPair, Wanted
from netrel.analysis.weak_points.importance import importances
from netrel.analysis.weak_points.single_points import single_points
from netrel.attributes.quantities import MINUTES_PER_YEAR as YEAR
from netrel.attributes.routing import ANY_PATH
from netrel.model.direction import Direction
from netrel.model.network import Network


def swept():
    return mock.patch("netrel.analysis.weak_points.savings._FEW_PAIRS", 0)


def by_any_path(graph):
    choose = itertools.permutations if graph.is_directed() else itertools.combinations
    two_way = all(values.get("two_way") for values in brute.edges(graph).values())
    ends = (itertools.combinations if two_way else choose)(graph, 2)
    return {pair: set(brute.broken_states(graph, pair, brute.with_data(graph))) for pair in ends}


def agrees(found, chances, broken, key=lambda element: element):
    """`broken` has the states in which each direction is down."""
    weights = {down: brute.chance_of([down], chances) for down in brute.subsets(chances)}
    lost = {down: {pair for pair in broken if down in broken[pair]} for down in weights}
    total = sum(weights[down] * len(lost[down]) for down in weights)
    assert found.exact
    assert (found.directions, len(found)) == (len(broken), len(chances))
    assert found.total_minutes_per_year == close(total * YEAR)
    for element in chances:
        saved = sum(w * len(lost[down] - lost[down - {element}]) for down, w in weights.items())
        floor = 1e-27 * float(total * chances[element]) * YEAR
        entry, cut = found[key(element)], lost[frozenset([element])] - lost[frozenset()]
        assert entry.minutes_per_year == pytest.approx(float(saved * YEAR), rel=1e-8, abs=floor)
        assert entry.cuts_off == len(cut)
        assert set(found.directions_cut(key(element))) == cut
    costs = {}
    for a, b in itertools.combinations(chances, 2):
        count = len(lost[frozenset([a, b])] - lost[frozenset([a])] - lost[frozenset([b])])
        if cost := count * chances[a] * chances[b] * YEAR:
            costs[frozenset([found[key(a)].element, found[key(b)].element])] = count, cost
    top = sorted((cost for _, cost in costs.values()), reverse=True)[:20]
    assert [pair.minutes_per_year for pair in found.pairs] == [close(cost, 1e-8) for cost in top]
    assert all(pair.cuts_off == costs[frozenset(pair.elements)][0] for pair in found.pairs)


def group_key(graph):
    names = graph.graph.get("risk_groups", {})
    keys = {entry.name: entry.element for entry in netrel.importance(graph, 0, 1).values()}
    return lambda element: keys[element] if element in names else element


@settings(max_examples=25)
@given(small_networks(directed=False, most_failing=7))
def test_every_pair_agrees_with_brute_force(graph):
    broken, chances, key = by_any_path(graph), brute.with_data(graph), group_key(graph)
    for is_compiled in (False, True):
        with swept(), compiled(is_compiled):
            agrees(netrel.weak_points(graph), chances, broken, key)


@settings(max_examples=8)
@given(small_networks(directed=True, most_failing=6))
def test_one_way_links_agree_with_brute_force(graph):
    agrees(netrel.weak_points(graph), brute.with_data(graph), by_any_path(graph), group_key(graph))


@settings(max_examples=8)
@given(small_networks(directed=False, most_failing=6))
def test_routings_agree_with_brute_force(graph):
    nx.set_edge_attributes(graph, 1, "length_km")
    nx.set_edge_attributes(graph, 10, "capacity")
    chances, last = brute.with_data(graph), max(graph)
    states, routes = brute.subsets(chances), brute_routing.routes(graph, [0], [1], max_hops=2)
    broken = {
        (0, 1): {down for down in states if not any(map(down.isdisjoint, routes))},
        (last, 0): {down for down in states if brute_routing.flow(graph, [last], [0], down) < 20},
    }
    required = {
        (0, 1): netrel.Requirement(0.9, routing=netrel.Routing(max_hops=2)),
        (last, 0): netrel.Requirement(0.9, routing=netrel.Routing(demand=20)),
    }
    found = netrel.weak_points(graph, required)
    agrees(found, chances, broken, group_key(graph))
    assert found.routing is None


def ring(downs=(0.001, 0.002, 0.003, 0.004, 0.0005)):
    graph = nx.Graph()
    graph.add_weighted_edges_from(
        ((*ends, down) for ends, down in zip(["AB", "BC", "CD", "AD", "DE"], downs, strict=True)),
        "unavailability",
    )
    return graph


def test_the_spur_of_a_ring_is_its_weakest_point():
    worst = next(iter(netrel.weak_points(ring()).values()))
    assert (worst.name, worst.cuts_off) == ("D--E", 4)
    assert worst.minutes_per_year == close(1051.18164, 1e-9)
    worst = next(iter(netrel.weak_points(ring(), {("A", "C"): 0.9999}).values()))
    assert (worst.cuts_off, worst.minutes_per_year) == (0, close(7.338439814, 1e-9))


def test_a_fixed_route_stays_when_an_element_fails():
    graph = ring((0.001, 0.002, 0.003, 0.01, 0.0005))
    states, broken = brute.subsets(brute.with_data(graph)), {}
    for pair in itertools.combinations(graph, 2):
        path = nx.shortest_path(graph, *pair, weight="unavailability")
        route = {tuple(sorted(hop)) for hop in itertools.pairwise(path)}
        broken[pair] = {down for down in states if down & route}
    found = netrel.weak_points(graph, routing=netrel.Routing(protection="none"))
    agrees(found, brute.with_data(graph), broken)


def test_protected_pairs_keep_to_their_two_routes():
    graph, routing = ring(), netrel.Routing(protection="1+1")
    graph.add_edge("A", "C", unavailability=0.01)
    states, broken = brute.subsets(brute.with_data(graph)), {}
    for pair in itertools.combinations(graph, 2):
        paths = [route.nodes for route in netrel.availability(graph, *pair, routing=routing).routes]
        routes = [{tuple(sorted(hop)) for hop in itertools.pairwise(path)} for path in paths]
        broken[pair] = {down for down in states if all(down & route for route in routes)}
    assert broken != by_any_path(graph)
    agrees(netrel.weak_points(graph, routing=routing), brute.with_data(graph), broken)


def test_a_fibre_takes_down_all_that_rides_on_it():
    fibres, graph = ring(), nx.Graph()
    rides = {"AB": "AB", "AC": "ABC", "BD": "BCD", "CD": "CD", "AE": "ADE", "CE": "CDE"}
    graph.add_nodes_from("ABCDE")
    graph.add_edges_from((*ends, {"carried_by": " > ".join(way)}) for ends, way in rides.items())
    chances, broken = brute.with_data(fibres), {}
    needs = {
        tuple(ends): {tuple(sorted(hop)) for hop in itertools.pairwise(way)}
        for ends, way in rides.items()
    }
    for pair in itertools.combinations(graph, 2):
        broken[pair] = {
            down
            for down in brute.subsets(chances)
            if not brute.works(graph, pair, {link for link in needs if needs[link] & down})
        }
    with swept():
        found = netrel.weak_points(netrel.with_underlay(graph, fibres))
    keys = {
        ends: next(k for k, e in found.items() if "--".join(ends) in e.name) for ends in chances
    }
    agrees(found, chances, broken, keys.get)


@pytest.mark.parametrize("is_compiled", [False, True])
def test_tiny_savings_keep_their_digits_beside_large_ones(is_compiled):
    graph = nx.complete_graph(4)
    nx.set_edge_attributes(graph, 1e-9, "unavailability")
    graph.add_edge(0, 4, unavailability=0.01)
    graph.add_edge(5, 6, unavailability=0.5)
    with compiled(is_compiled):
        agrees(netrel.weak_points(graph), brute.with_data(graph), by_any_path(graph))


@pytest.mark.parametrize("is_compiled", [False, True])
def test_one_sweep_agrees_with_each_direction_by_itself(is_compiled):
    graph = published("sndlib/polska")
    subscribers = list(graph)[::2] + list(graph)[1:2]
    nx.set_node_attributes(graph, dict.fromkeys(subscribers, True), "subscriber")
    with compiled(is_compiled):
        found = netrel.weak_points(graph)
    listed = netrel.weak_points(graph, dict.fromkeys(itertools.combinations(subscribers, 2), 0.9))
    for key, entry in listed.items():
        assert found[key].minutes_per_year == close(entry.minutes_per_year, 1e-9)
        assert found[key].cuts_off == entry.cuts_off
    assert [p.minutes_per_year for p in found.pairs] == [
        close(p.minutes_per_year) for p in listed.pairs
    ]


@pytest.mark.parametrize("name", ["two-routes", "tee", "through"])
@pytest.mark.parametrize("is_compiled", [False, True])
def test_a_line_in_pieces_is_one_entry(name, is_compiled):
    graph = netrel.load(CASES / "maps" / f"{name}.geojson")
    graph = netrel.with_defaults(graph, node_availability=0.999)
    with swept(), compiled(is_compiled):
        found = netrel.weak_points(graph)
    network = Network(graph)
    pairs = list(itertools.combinations([network.keys[site] for site in network.sites], 2))
    each, listed = [netrel.importance(graph, *pair) for pair in pairs], dict.fromkeys(pairs, 0.9)
    one_by_one = netrel.weak_points(graph, listed)
    assert set(found) == set(each[0])
    for key, entry in found.items():
        saved = sum(own[key].downtime_saved_minutes_per_year for own in each)
        assert entry.minutes_per_year == close(saved, 1e-8)
        assert list(found.directions_cut(key)) == list(one_by_one.directions_cut(key))
        assert entry.cuts_off == one_by_one[key].cuts_off


def test_directions_that_the_time_limit_leaves_out_are_told_of():
    def running_out(direction, options):
        found = importances(direction, options)
        clock.return_value = math.inf
        return found

    with (
        mock.patch("netrel.engine.budget.clock", return_value=0.0) as clock,
        mock.patch("netrel.analysis.weak_points.savings.importances", running_out),
    ):
        found = netrel.weak_points(ring(), {("D", "E"): 0.9, ("A", "C"): 0.9}, time_limit=60)
    assert (found.exact, found.stopped_by) == (False, "the time limit of 60 s")
    assert "first 1 of 2 directions" in found.notes[0]


def test_too_many_pairs_of_failures_leave_the_ranking_whole():
    with mock.patch("netrel.engine.textbook.cuts.MAX_CUTS", 3):
        found = netrel.weak_points(ring(), {("B", "E"): 0.9})
    assert (found.exact, found["D--E"].cuts_off, found.pairs) == (True, 1, ())
    assert "Not all pairs of failures" in found.notes[0]


def test_a_bundle_that_is_partly_up_counts_but_is_no_cut():
    graph = nx.MultiGraph()
    bundle = {"copies": 2, "load_sharing": True, "capacity": 10, "unavailability": 0.1}
    graph.add_edge("A", "B", **bundle)
    graph.add_edge("A", "B", capacity=10, unavailability=0.2)
    found = netrel.weak_points(graph, routing=netrel.Routing(demand=20))
    down = 0.1**2 + 2 * 0.1 * 0.9 * 0.2
    assert found.total_minutes_per_year == close(down * YEAR)
    assert [(entry.minutes_per_year, entry.cuts_off) for entry in found.values()] == [
        (close(down * YEAR), 1),
        (close((down - 0.1**2) * YEAR), 0),
    ]


def test_estimates_are_labelled_and_within_the_tolerance_of_the_total():
    graph = published("sndlib/cost266")
    exact, rough = netrel.weak_points(graph), netrel.weak_points(graph, tolerance=1e-3)
    assert (exact.exact, rough.exact, "estimated" in repr(rough)) == (True, False, True)
    total = math.fsum(each.unavailability for each in netrel.all_pairs(graph).values()) * YEAR
    assert exact.total_minutes_per_year == close(total)
    for key, entry in exact.items():
        assert rough[key].minutes_per_year == pytest.approx(entry.minutes_per_year, abs=total / 1e3)


@pytest.mark.parametrize("required", [False, True])
def test_single_points_need_no_failure_data(required):
    network = Network(ring())
    ends = Direction.named(network, "A", "E")
    book = [Wanted(ends)] if required else EveryPair(network, network.nodes, ANY_PATH)
    counts = {network.names[e]: n for e, n in single_points(network, book).counts.items()}
    expected = {"A": 4, "B": 4, "C": 4, "D": 7, "E": 4, "D--E": 4}
    assert counts == (dict.fromkeys(["A", "D", "E", "D--E"], 1) if required else expected)
    assert len(single_points(network, book, network.with_data).counts) == 1


@pytest.mark.parametrize("routing", [None, netrel.Routing("1+1")])
def test_directions_that_are_never_up_are_told_of(routing):
    found = netrel.weak_points(netrel.what_if(ring(), down=["D--E"]), routing=routing)
    assert any("no service for 4 directions" in note for note in found.notes)


def test_the_map_names_the_group_whose_share_it_shows():
    graph = ring()
    graph.graph["risk_groups"] = {"trench": {"unavailability": 0.1}}
    graph.edges["D", "E"]["risk_groups"] = "trench"
    ax = netrel.plot_result(graph, netrel.weak_points(graph))
    (label,) = (each.get_text() for each in ax.texts if ": 99" in each.get_text())
    assert "trench" in label
