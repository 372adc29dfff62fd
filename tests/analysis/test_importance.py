import math
import random
from fractions import Fraction

import brute
import networkx as nx
import pytest
from hypothesis import given
from networks import close, compiled, every_engine, published, small_networks

import netrel


def ratio(above, below):
    return close(above / below, 1e-9) if below else math.inf if above else 1


@given(small_networks(most_failing=7))
def test_importances_equal_brute_force(graph):
    chances = brute.with_data(graph)
    broken = brute.broken_states(graph, [0, 1], chances)
    down = brute.chance_of(broken, chances)
    results = [netrel.importance(graph, 0, 1) for _ in every_engine()]
    assert all(set(found) == set(chances) for found in results)
    for key in chances:
        if_up, if_down = (brute.chance_of(broken, chances | {key: state}) for state in (0, 1))
        for entry in (found[key] for found in results):
            assert entry.birnbaum == close(if_down - if_up, 1e-9)
            assert (
                entry.criticality == entry.fussell_vesely == close(down and 1 - if_up / down, 1e-9)
            )
            assert entry.risk_achievement_worth == ratio(if_down, down)
            assert entry.risk_reduction_worth == ratio(down, if_up)
            assert entry.downtime_saved_minutes_per_year == close((down - if_up) * 525600, 1e-9)


@pytest.mark.parametrize("q", [1e-3, 1e-12, 1e-25, 1e-60])
def test_small_importances_keep_their_digits(q):
    graph = published("grid/5", 0, q)
    found = netrel.importance(graph, 0, 24)
    for link in [(12, 13), (3, 4), (0, 1)]:
        sides = []
        for change in ({"values": {link: {"unavailability": 0}}}, {"down": [link]}):
            what_if = netrel.what_if(graph, **change)
            polynomial = netrel.formula(what_if, 0, 24, identical=True, terms="unavailability")
            sides.append(polynomial.subs("U", Fraction(str(q))))
        assert found[link].birnbaum == close(sides[1] - sides[0], 1e-9)


def test_links_are_found_from_either_end_and_types_are_summed(direction):
    link = netrel.importance(nx.MultiGraph([("a", "b", {"availability": 0.9})]), "a", "b")
    assert link["b", "a", 0].birnbaum == link["b", "a"].birnbaum == link["a--b"].birnbaum == 1
    found = netrel.importance(direction, "A", "B")
    assert list(found)[:2] == ["exchange_A", "exchange_B"]
    name, exchanges = next(iter(found.by_type().items()))
    assert (name, exchanges.elements) == ("exchange", 2)
    assert exchanges.criticality == close(2 * found["exchange_A"].criticality)
    assert "A" not in found


@pytest.mark.filterwarnings("ignore:.*--set", "ignore:.* had no effect on")
@given(small_networks())
def test_what_if_equals_brute_force(graph):
    elements = list(brute.attributes(graph))
    out, changed = elements[-1], elements[-2]
    chances = brute.failing(graph) | {changed: Fraction(1, 4), out: 1}
    what_if = netrel.what_if(graph, down=[out], values={changed: {"availability": "75 %"}})
    expected = brute.unavailability(graph, [0, 1], chances=chances)
    assert netrel.availability(what_if, 0, 1).unavailability == close(expected)
    assert netrel.availability(what_if, 0, 1, "inclusion-exclusion").unavailability == close(
        expected
    )


@pytest.mark.parametrize("seed", range(8))
def test_compiled_importances_equal_those_in_long_whole_numbers(seed):
    graph, chance = published("grid/5"), random.Random(seed)
    for values in brute.attributes(graph).values():
        values["unavailability"] = chance.choice(
            [0.9, 0, *[chance.random() * 1e-4 ** (seed + 1)] * 9]
        )
    with compiled():
        fast = netrel.importance(graph, 0, 6)
    with compiled(False):
        plain = netrel.importance(graph, 0, 6)
    for key, entry in plain.items():
        assert fast[key].birnbaum == pytest.approx(entry.birnbaum, rel=1e-9, abs=1e-290)
