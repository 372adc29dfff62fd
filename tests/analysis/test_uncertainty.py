import math
from unittest import mock

import brute
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from networks import every_engine, published, small_networks
from scipy import stats

import netrel

U = 1e-5
TYPES = {"radio": {"unavailability": U, "error_factor": 3}}


def twins(values, **graph):
    return nx.MultiGraph([(0, 1, values)] * 2, **graph)


def test_one_input_is_lognormal_in_its_odds():
    found = netrel.uncertainty(nx.Graph([(0, 1, {"mtbf": 90, "mttr": 10})]), 0, 1, 3, level=0.75)
    assert found.percentiles == pytest.approx({5: 1 / 28, 50: 0.1, 95: 0.25}, rel=2e-3)
    assert found.probability_met == pytest.approx(0.95, abs=2e-4)
    odds = stats.lognorm(math.log(3) / stats.norm.ppf(0.95), scale=1 / 9)
    assert found.mean == pytest.approx(odds.expect(lambda x: x / (1 + x)), rel=1e-3)
    assert found.downtime_percentiles[50] == pytest.approx(52_560, rel=2e-3)


@pytest.mark.parametrize(
    "graph",
    [
        twins({"equipment": "radio"}, equipment=TYPES),
        twins({"equipment": "site"}, equipment=TYPES | {"site": {"parts": "radio"}}),
        nx.Graph([(0, 1, {"equipment": "radio", "count": 2})], equipment=TYPES),
        netrel.with_defaults(twins({"error_factor": 3}), link_availability=1 - U),
        twins({}, edge_default=TYPES["radio"]),
    ],
    ids=["type", "part", "copies", "default", "the file's default"],
)
def test_one_guess_is_one_draw(graph):
    found = netrel.uncertainty(graph, 0, 1)
    assert found.percentiles[95] == pytest.approx(9 * U * U, rel=5e-3)
    assert len(found.drivers) == 1


@pytest.mark.parametrize("source", ["type", "default"])
def test_fibres_in_an_underlay_keep_their_one_guess(source):
    rate = {"cuts_per_km_year": 1e-4, "mttr": 10}
    fibres = nx.Graph([(0, "x"), ("x", 1), (0, "y"), ("y", 1)], equipment={"fibre": rate})
    nx.set_edge_attributes(
        fibres, dict(zip(fibres.edges, (5, 9, 20, 31), strict=True)), "length_km"
    )
    if source == "type":
        nx.set_edge_attributes(fibres, "fibre", "equipment")
    else:
        fibres = netrel.with_defaults(fibres, cuts_per_km_year=1e-4, link_mttr=10)
    routers = nx.MultiGraph((0, 1, {"carried_by": f"0 > {via} > 1"}) for via in "xy")
    found = netrel.uncertainty(netrel.with_underlay(routers, fibres), 0, 1, 3)
    assert [driver.elements for driver in found.drivers] == [4]
    assert found.percentiles[95] == pytest.approx(9 * found.result.unavailability, rel=5e-3)


def test_figures_of_their_own_are_independent_and_that_is_said():
    found = netrel.uncertainty(twins(TYPES["radio"]), 0, 1)
    assert found.percentiles[95] == pytest.approx(3 ** math.sqrt(2) * U * U, rel=0.05)
    assert "drawn independently" in found.notes[0]


@settings(max_examples=20)
@given(small_networks(most_failing=7))
def test_each_swing_equals_brute_force(graph):
    chances = {key: float(chance) for key, chance in brute.failing(graph).items()}
    if chances.keys() - graph.graph.get("risk_groups", {}).keys():
        broken = brute.broken_states(graph, [0, 1], chances)
        given = brute.chance_of(broken, chances)
        swings = [
            [
                brute.chance_of(broken, chances | {key: k * q / (1 - q + k * q)})
                for key, q in chances.items()
            ]
            for k in (1 / 4, 4)
        ]
        for _ in every_engine():
            drivers = netrel.uncertainty(graph, 0, 1, 4, samples=5).drivers
            rest = [given] * (len(chances) - len(drivers))
            for side, expected in zip(("low", "high"), swings, strict=True):
                found = sorted([*(getattr(driver, side) for driver in drivers), *rest])
                assert found == pytest.approx(sorted(expected), rel=1e-6, abs=1e-300)


def test_a_pruned_recording_brackets_the_whole_one():
    grid = published("grid/6")
    whole = netrel.uncertainty(grid, 0, 35, 5, samples=400)
    with (
        mock.patch("netrel.engine.strategy.MAX_REPLAYED_NODES", 10),
        mock.patch("netrel.engine.strategy.REPLAY_TOLERANCE", 0.5),
    ):
        pruned = netrel.uncertainty(grid, 0, 35, 5, samples=400)
    for share, (low, high) in whole.percentile_bounds.items():
        assert pruned.percentile_bounds[share][0] < low < high < pruned.percentile_bounds[share][1]
    assert np.allclose(pruned.mean, whole.mean, rtol=0.1)


def test_inputs_without_a_factor_and_bad_factors_are_reported(cli, write):
    bridge = netrel.example("bridge")
    assert cli("uncertainty", bridge).refuses("error_factor", "--error-factor")
    assert cli("uncertainty", bridge, "--error-factor", 0.5).refuses("error factor", "from 1")
    some = cli("uncertainty", bridge, "--set", 1, "error_factor=2", "--json")
    assert [driver["name"] for driver in some.json["drivers"]] == ["1"]
    assert "Taken as certain, for want of an error_factor: 2, 3, 4, 5" in some.err
    path = write("n.csv", "source,target,availability,error_factor\nA,B,0.9,0.3\n")
    assert cli("analyze", path, "A", "B").status == 0
    assert cli("uncertainty", path, "A", "B").refuses("n.csv", "A--B", "0.3", "from 1")
    own = write("own.json", twins(TYPES["radio"]))
    assert "had no effect" in cli("uncertainty", own, 0, 1, "--error-factor", 9).err


def test_of_many_inputs_the_most_critical_are_the_drivers():
    chain = nx.path_graph(401)
    nx.set_edge_attributes(
        chain, {(n, n + 1): 1e-8 * (n + 1) for n in range(400)}, "unavailability"
    )
    found = netrel.uncertainty(chain, 0, 400, 3, samples=50)
    assert [each.name for each in found.drivers] == [f"{n}--{n + 1}" for n in range(399, 99, -1)]
    assert "All 400 inputs were drawn" in found.notes[0]
