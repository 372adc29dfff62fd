import math

import brute
import brute_routing
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import BRIDGE, small_networks
from scipy import stats

import netrel

FREQUENT = st.sampled_from([{"mtbf": b, "mttr": r} for b in (60, 200) for r in (4, 25)])
ONE = {"mtbf": 8748, "mttr": 12}


def by_markov_chain(rates, is_down, hours, allowed):
    """The chances of a breach and of no outage, by uniformisation (de Souza e Silva and Gail).

    Given n jumps, the share of the time in k of the n + 1 states visited has a beta law.
    """
    states = brute.subsets(list(rates))
    place = {state: index for index, state in enumerate(states)}
    flow = np.zeros((len(states), len(states)))
    for state in states:
        for key, (mtbf, mttr) in rates.items():
            flow[place[state], place[state ^ {key}]] = 1 / (mttr if key in state else mtbf)
    fastest = flow.sum(1).max()
    step = flow / fastest + np.diag(1 - flow.sum(1) / fastest)
    downs = {key: mttr / (mtbf + mttr) for key, (mtbf, mttr) in rates.items()}
    down = np.array([is_down(state) for state in states])
    start = np.array([brute.chance_of([state], downs) for state in states])
    visits, breach, clean = np.array([start * ~down, start * down]), 0.0, 0.0
    for jumps in range(int(stats.poisson.isf(1e-12, fastest * hours)) + 1):
        weight, shares = stats.poisson.pmf(jumps, fastest * hours), visits.sum(1)
        some = np.arange(1, jumps + 1)
        over = stats.beta.sf(allowed, some, jumps + 1 - some)
        breach, clean = (
            breach + weight * (shares[1:-1] @ over + shares[-1]),
            clean + weight * shares[0],
        )
        moved, none = visits @ step, np.zeros((1, len(states)))
        visits = np.vstack([moved * ~down, none]) + np.vstack([none, moved * down])
    return breach, clean


def agrees(share, expected, samples):
    return (
        abs(share - expected)
        <= 4.5 * math.sqrt(abs(expected * (1 - expected)) / samples) + 2 / samples
    )


def assert_as_chain(found, rates, is_down):
    allowed = 1 - found.levels[0].level
    breach, clean = by_markov_chain(rates, is_down, found.period_hours, allowed)
    assert agrees(found.breach_probability, breach, found.samples)
    assert agrees(found.no_outage_probability, clean, found.samples)
    share = found.simulated_mean_downtime / 60 / found.period_hours
    assert agrees(share, found.result.unavailability, found.samples)


def rates_of(graph):
    values = brute.attributes(graph)
    return {key: (values[key]["mtbf"], values[key]["mttr"]) for key in brute.failing(graph)}


@pytest.mark.parametrize(
    ("edges", "values", "level", "period", "expected"),
    [
        ([(0, 1)], ONE, 0.998, "month", 0.0722347),
        ([(0, 1)], ONE, 0.998, "year", 0.2589232),
        ([(0, 1)] * 2, ONE, 0.9999, "month", 0.000227057),
        (BRIDGE, {"mtbf": 1000, "mttr": 10}, 0.999, "month", 0.0247041),
    ],
)
def test_known_chances_are_found_to_five_per_cent(edges, values, level, period, expected):
    graph = nx.MultiGraph([(*edge, values) for edge in edges])
    found = netrel.sla(graph, 0, 1, level, period)
    low, high = found.breach_bounds
    assert low <= expected <= high
    assert (
        max(high - found.breach_probability, found.breach_probability - low)
        <= 0.05 * found.breach_probability
    )
    assert (found.exact, found.stopped_by) == (False, None)
    chain = by_markov_chain(
        rates_of(graph),
        lambda down: not brute.works(graph, [0, 1], down),
        found.period_hours,
        1 - level,
    )
    assert chain[0] == pytest.approx(expected, rel=1e-5)


@settings(max_examples=25)
@given(small_networks(FREQUENT, most_failing=7))
def test_random_networks_agree_with_their_markov_chain(graph):
    if brute.failing(graph).keys() - graph.graph.get("risk_groups", {}).keys():
        found = netrel.sla(graph, 0, 1, 0.95, 40, samples=60_000)
        assert_as_chain(found, rates_of(graph), lambda down: not brute.works(graph, [0, 1], down))


@pytest.mark.parametrize("rule", [{"max_km": 3}, {"demand": 2}, {"protection": "1+1"}])
def test_a_routing_is_honoured(rule):
    values = {"mtbf": 60, "mttr": 9, "capacity": 1}
    graph = nx.MultiGraph(
        (*edge, values | {"length_km": km})
        for edge, km in zip(BRIDGE, (1, 3, 1, 2, 1), strict=True)
    )
    found = netrel.sla(graph, 0, 1, 0.95, 40, samples=60_000, routing=netrel.Routing(**rule))
    routes = brute_routing.routes(
        graph, [0], [1], rule.get("max_km", 9), 2 if "protection" in rule else 9
    )

    def is_down(down):
        if "demand" in rule:
            return brute_routing.flow(graph, [0], [1], down) < 2
        return not any(down.isdisjoint(route) for route in routes)

    assert_as_chain(found, rates_of(graph), is_down)
    assert found.result.any_path.unavailability < found.result.unavailability


def test_copies_and_parts_fail_each_by_itself():
    types = {"shelf": {"parts": "card; 2 x fan", "count": 3, "needed": 2}}
    types |= {"card": {"mtbf": 90, "mttr": 20}, "fan": {"mtbf": 50, "mttr": 3}}
    graph = nx.Graph([(0, 1, {"equipment": "shelf"})], equipment=types)
    rates = {(copy, part): (50, 3) if part else (90, 20) for copy in range(3) for part in range(3)}
    found = netrel.sla(graph, 0, 1, 0.9, 15, samples=200_000)
    assert_as_chain(found, rates, lambda down: len({copy for copy, _ in down}) > 1)


@pytest.mark.parametrize(
    ("repair", "spread", "law"),
    [
        ("fixed", None, stats.uniform(12, 1e-9)),
        ("lognormal", 1.5, stats.lognorm(math.log(3.25) ** 0.5, scale=12 / 3.25**0.5)),
    ],
)
def test_other_laws_of_repair_keep_the_mean_and_change_the_tail(repair, spread, law):
    rare = nx.Graph([(0, 1, {"mtbf": 4e6, "mttr": 12})])
    found = netrel.sla(
        rare, 0, 1, ["6 h", "30 h"], 40_000, repair=repair, repair_spread=spread, samples=10**6
    )
    for level, hours in zip(found.levels, (6, 30), strict=True):
        assert level.breach_probability == pytest.approx(0.01 * law.sf(hours), rel=0.1, abs=1e-5)
    # So short a period sees little but the repairs that are under way when it starts.
    often = nx.Graph([(0, 1, {"mtbf": 30, "mttr": 12})])
    found = netrel.sla(often, 0, 1, period=8, repair=repair, repair_spread=spread, samples=10**6)
    assert found.simulated_mean_downtime == pytest.approx(8 * 60 * 12 / 42, rel=0.006)


def test_credits_percentiles_and_the_promise_fit_the_breaches():
    line = nx.Graph([(0, 1, ONE)])
    found = netrel.sla(line, 0, 1, period="year", credits={"99%": 25, 0.998: 10}, risk=0.2589232)
    loose, strict = (level.breach_probability for level in found.levels)
    assert found.expected_credit == pytest.approx(25 * loose + 10 * (strict - loose))
    assert found.promisable_level_bounds[0] <= 0.998 <= found.promisable_level_bounds[1]
    minutes = found.downtime_percentiles[95]
    chain = by_markov_chain({0: (8748, 12)}, bool, 8760, minutes / 525_600)
    assert agrees(0.05, chain[0], found.samples)


def test_a_seed_decides_the_result_and_a_limit_is_reported(cli, write):
    pair = nx.MultiGraph([(0, 1, ONE)] * 2)
    first, again, other = (netrel.sla(pair, 0, 1, 0.9999, "year", seed=seed) for seed in (1, 1, 2))
    assert first == again != other
    run = cli("sla", write("n.json", pair), 0, 1, "--level", 0.9999, "--time-limit", 1e-6, "--json")
    assert (run.status, run.json["exact"]) == (3, False)
    assert "Stopped at the time limit" in run.err


def test_ends_that_are_apart_or_never_fail():
    graph = nx.Graph([(0, 1, {"mtbf": math.inf, "mttr": 1}), (2, 3, ONE)])
    assert netrel.sla(graph, 0, 1, 0.999).breach_probability == 0
    assert netrel.sla(graph, 0, 3, 0.999).breach_probability == 1


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--period", "0"], ["period", "month"]),
        (["--period", "fortnight"], ["period", "'30 days'"]),
        (["--repair", "lognormal"], ["--repair-spread"]),
        (["--repair-spread", "2"], ["--repair lognormal"]),
        (["--repair", "weibull"], ["weibull", "fixed"]),
        (["--risk", "5"], ["risk", "0.05"]),
        (["--credit", "0.999"], ["99.99%=10%"]),
        (["--credit", "0.999=5%", "--credit", "0.99=$50"], ["different units"]),
        (["--level", "800 h"], ["longer than its period"]),
    ],
)
def test_bad_arguments_are_refused(cli, arguments, words):
    assert cli("sla", netrel.example("ip.csv"), "Kyiv", "Lviv", *arguments).refuses(*words)


def test_elements_without_rates_are_refused(cli):
    assert cli("sla", netrel.example("bridge")).refuses("node '1'", "mtbf and mttr")
