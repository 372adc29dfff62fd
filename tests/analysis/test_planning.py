import random
from fractions import Fraction

import brute
import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import close, published, small_networks

import netrel


@pytest.mark.filterwarnings("ignore:A required availability")
@given(small_networks(most_failing=6), st.integers(0, 999), st.sampled_from([1.0001, 1.3, 4, 0.9]))
def test_designs_equal_brute_force(graph, seed, slack):
    chooser, values = random.Random(seed), brute.attributes(graph)
    elements = [key for key in values if not isinstance(key, str)]
    costs = {
        key: chooser.choice([0, 1, 1, 2, 5])
        for key in chooser.sample(elements, min(4, len(elements)))
    }
    for key, cost in costs.items():
        values[key].update(optional=True, cost=cost)
    pairs = [(0, 1), (len(graph) - 1, 0)]

    def down(pair, built):
        absent = dict.fromkeys(costs.keys() - built, 1)
        return brute.unavailability(graph, pair, chances=brute.failing(graph) | absent)

    wanted = {
        pair: f"{max(0.001, 1 - slack * down(pair, set(costs)) - 1e-9):.13f}" for pair in pairs
    }
    good = [
        built
        for built in brute.subsets(costs)
        if all(1 - down(pair, built) >= Fraction(level) for pair, level in wanted.items())
    ]
    if not good:
        with pytest.raises(netrel.InfeasibleError):
            netrel.design(graph, wanted)
        return
    found = netrel.design(graph, wanted)
    assert found.optimal
    assert frozenset(found.chosen) in good
    assert found.cost == min(sum(costs[key] for key in built) for built in good)
    for change, pair in zip(found.directions, pairs, strict=True):
        assert change.before.unavailability == close(down(pair, set()))
        assert change.after.unavailability == close(down(pair, set(found.chosen)))


@pytest.mark.parametrize(("level", "channels"), [(0.997, 1), (0.9973, 2), (0.99739556, 3)])
def test_the_papers_fewest_channels(direction, level, channels):
    for node in ("leased", "satellite", "radio_A"):
        direction.nodes[node]["optional"] = True
    assert netrel.design(direction, {("A", "B"): level}).cost == channels


def test_what_stands_in_the_way_is_named(direction):
    direction.nodes["satellite"]["optional"] = True
    with pytest.raises(netrel.InfeasibleError, match=r"exchange_A \(50%\), node exchange_B"):
        netrel.design(direction, {("A", "B"): 0.999})


def test_the_chosen_network_meets_the_requirements():
    graph = netrel.load(netrel.example("planning"))
    wanted = netrel.load_requirements(netrel.example("planning-requirements.csv"))
    assert not netrel.check(netrel.what_if(graph, without_optional=True), wanted).met
    found = netrel.design(graph, wanted)
    assert netrel.check(found.graph, wanted).met
    assert found.graph.size() == 12 + len(found.chosen)
    assert found.cost in [stage.cost for stage in found.stages]
    stricter = netrel.design(graph, {("Kyiv", "Lviv"): "20 min"})
    assert sorted(n for n, count in stricter.graph.nodes(data="count") if count == 2) in (
        ["Kyiv"],
        ["Lviv"],
    )


def test_past_the_time_limit_a_design_still_meets_the_requirement():
    graph = published("sndlib/nobel-eu")
    nx.set_edge_attributes(graph, True, "optional")
    wanted = {(1, 11): 0.996}
    found = netrel.design(graph, wanted, time_limit=1e-6)
    assert not found.optimal
    assert netrel.check(found.graph, wanted).met


def test_proposed_links_join_nearby_sites():
    graph = netrel.what_if(netrel.load(netrel.example("polska")), down=["Gdansk--Kolobrzeg"])
    graph.remove_edge("Rzeszow", "Bialystok")
    wanted = {("Rzeszow", "Gdansk"): "15 min"}
    proposed = netrel.propose(graph, wanted, spare_cost=10)
    new = [(u, v, values) for u, v, values in proposed.edges(data=True) if values.get("optional")]
    assert new
    assert all(not graph.has_edge(u, v) and values["length_km"] < 450 for u, v, values in new)
    found = netrel.design(proposed, wanted)
    assert [purchase.kind for purchase in found.purchases] == ["link"]
    assert netrel.check(found.graph, wanted).met


def test_verdict_margin_and_blame(direction):
    met, missed = netrel.check(direction, {("A", "B"): "99.7 %", ("B", "A"): "3 nines"}).directions
    assert (met.verdict, missed.verdict, met.blame) == ("met", "missed", ())
    assert missed.margin_minutes_per_year == close((0.9973955695962702 - 0.999) * 525600, 1e-9)
    assert [entry.name for entry in missed.blame[:2]] == ["exchange_A", "exchange_B"]


def test_a_requirement_met_to_the_last_digit_passes(bridge):
    assert netrel.check(bridge, {("A", "B"): 0.97848}).met
    assert not netrel.check(bridge, {("A", "B"): 0.978480001}).met


def test_an_interval_passes_only_as_a_whole():
    graph = published("grid/9", 0.01, 0.1)
    low, high = netrel.availability(graph, 0, 80, tolerance=0.5).unavailability_bounds
    verdicts = [
        netrel.check(graph, {(0, 80): 1 - allowed}, tolerance=0.5).directions[0]
        for allowed in (low * 0.99, (low + high) / 2, high * 1.01)
    ]
    assert [(v.verdict, v.met) for v in verdicts] == [
        ("missed", False),
        ("undecided", False),
        ("met", True),
    ]


@pytest.mark.parametrize("wanted", [{}, {("A", "B"): 99.9}, {("A", "B"): "high"}, {"AB": 0.9}])
def test_bad_requirements(bridge, wanted):
    with pytest.raises(netrel.InputError):
        netrel.check(bridge, wanted)


def test_many_risk_groups_on_a_backbone_agree_with_conditioning():
    graph = published("sndlib/germany50")
    for node in range(30):
        graph.graph.setdefault("risk_groups", {})[f"duct {node}"] = {"unavailability": 0.002}
        for link in list(graph.edges(node))[: 2 + node % 2]:
            values = graph.edges[link]
            values["risk_groups"] = f"{values.get('risk_groups', '')};duct {node}"
    whole = netrel.availability(graph, 40, 36)
    members = [
        (u, v)
        for u, v, names in graph.edges(data="risk_groups")
        if "duct 7" in (names or "").split(";")
    ]
    never = netrel.what_if(graph, values={"duct 7": {"unavailability": 0}})
    if_up, if_down = (
        netrel.availability(g, 40, 36) for g in (never, netrel.what_if(never, down=members))
    )
    assert whole.exact
    assert whole.unavailability == close(
        0.998 * if_up.unavailability + 0.002 * if_down.unavailability
    )
    assert whole.unavailability > 2.252729701988e-03


def test_past_its_time_limit_a_design_ends_in_one_stage(monkeypatch):
    monkeypatch.setattr("netrel.analysis.planning.design._GRACE_SECONDS", -1)
    graph = nx.path_graph(4)
    for *_, values in graph.edges(data=True):
        values.update(availability=0.9, spare_cost=2)
    found = netrel.design(graph, {(0, 3): 0.96}, time_limit=1e-9)
    assert [stage.cost for stage in found.stages] == [0, found.cost] == [0, 6]
    assert found.stages[-1].downtime_minutes_per_year == (close(525_600 * (1 - 0.99**3)),)
