import math
from fractions import Fraction

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import close

import netrel


def one_node(catalogue=None, **values):
    graph = nx.path_graph(["A", "x", "B"])
    graph.nodes["x"].update(values)
    graph.graph["equipment"] = catalogue or {}
    return graph


def down(graph):
    return netrel.availability(graph, "A", "B").unavailability


@pytest.mark.parametrize(
    "values",
    [
        {"availability": 0.998},
        {"availability": "99,8 %"},
        {"unavailability": 0.002},
        {"mtbf": 998, "mttr": 2},
        {"MTTF": "499 h", "MTTR, min": 60},
        {"failure_rate": 1 / 998, "mttr": 2},
        {"fit": 1e9 / 998, "mttr": "120 min"},
        {"availability": 0.998, "mtbf": 998, "mttr": 2},
    ],
)
def test_ways_to_say_the_same(values):
    assert down(one_node(**values)) == close(0.002)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"availability": 1.2}, "out of range"),
        ({"availability": 99.9}, "per cent"),
        ({"availability": True}, "not a number"),
        ({"mtbf": 0, "mttr": 1}, "above 0"),
        ({"mtbf": "1e999", "mttr": 1}, "out of range"),
        ({"mtbf": 100}, "no mttr"),
        ({"mttr": 100}, "no mtbf"),
        ({"mtbf": "1,500", "mttr": 1}, "could mean"),
        ({"mtbf": "5 parsecs", "mttr": 1}, "unit"),
        ({"availability": 0.9, "unavailability": 0.2}, "contradict"),
        ({"availability": 0.9, "mtbf": 1000, "mttr": 1}, "contradict"),
        ({"mtbf": 1000, "fit": 5, "mttr": 1}, "contradict"),
        ({"availability": 0.9, "count": 2, "needed": 3}, "count"),
        ({"availability": 0.9, "count": 1.5}, "whole number"),
        ({"equipment": "router"}, "unknown equipment type 'router'"),
        ({"availability": 0.9, "risk_groups": "duct"}, "undefined risk group 'duct'"),
    ],
)
def test_bad_values_name_their_element(values, words):
    with pytest.raises(netrel.InputError, match=f"Node 'x'.*{words}"):
        down(one_node(**values))


def test_a_network_in_which_nothing_can_fail_is_an_error():
    with pytest.raises(netrel.InputError, match="with_defaults"):
        down(one_node())


CATALOGUE = {
    "card": {"mtbf": 99, "mttr": 1},
    "fan": {"availability": 0.8, "count": 2},
    "shelf": {"parts": "2 x card; fan"},
    "rack": {"parts": "shelf; card", "availability": 0.5},
}


@pytest.mark.parametrize(
    ("values", "up"),
    [
        ({"equipment": "card"}, 0.99),
        ({"equipment": "card", "mttr": 11}, 0.9),
        ({"equipment": "card", "availability": 0.7}, 0.7),
        ({"equipment": "card", "count": 3, "needed": 2}, 3 * 0.99**2 - 2 * 0.99**3),
        ({"equipment": "shelf"}, 0.99**2 * 0.96),
        ({"equipment": "rack"}, 0.5 * 0.99**3 * 0.96),
        ({"equipment": "shelf", "count": 2}, 1 - (1 - 0.99**2 * 0.96) ** 2),
    ],
)
def test_equipment_built_from_parts(values, up):
    assert down(one_node(CATALOGUE, **values)) == close(1 - up)


def test_copies_fail_as_often_as_parallel_elements_do():
    separate = nx.MultiGraph([("A", "B", {"mtbf": 50, "mttr": 2})] * 3)
    expected = netrel.availability(separate, "A", "B").failures_per_year
    assert netrel.availability(
        one_node(mtbf=50, mttr=2, count=3), "A", "B"
    ).failures_per_year == close(expected)


def test_parts_to_any_depth():
    catalogue = {f"t{n}": {"parts": f"t{n + 1}", "unavailability": 1e-6} for n in range(3000)}
    graph = one_node(catalogue | {"t3000": {}}, equipment="t0")
    assert down(graph) == close(1 - (1 - Fraction(1, 10**6)) ** 3000)


@pytest.mark.parametrize(
    ("catalogue", "words"),
    [
        ({"a": {"parts": "b"}, "b": {"parts": "a"}}, "cycle of parts: . > . > ."),
        ({"a": {"parts": "crad"}, "card": {}}, "unknown part 'crad'.*'card'"),
    ],
)
def test_bad_catalogues(catalogue, words):
    with pytest.raises(netrel.InputError, match=words):
        down(one_node(catalogue, equipment="a"))


def test_nodes_by_id_or_unique_label():
    graph = nx.path_graph(4)
    nx.set_edge_attributes(graph, 0.5, "availability")
    nx.set_node_attributes(graph, {0: "Kyiv", 1: "Twin", 2: "Twin", 3: "1"}, "label")
    assert netrel.availability(graph, "Kyiv", "2").availability == 0.25
    with pytest.warns(netrel.NetrelWarning, match="id was taken"):
        assert netrel.availability(graph, "Kyiv", "1").availability == 0.5
    with pytest.raises(netrel.InputError, match=r"ambiguous.*1, 2"):
        netrel.availability(graph, "Kyiv", "Twin")
    with pytest.raises(netrel.InputError, match="Did you mean 'Kyiv'"):
        netrel.availability(graph, "kiev", 2)


def test_defaults_leave_own_data_alone():
    graph = netrel.with_defaults(
        one_node(availability=0.5), node_availability=0.9, link_mtbf=4, link_mttr=1
    )
    assert down(graph) == close(1 - 0.5 * 0.9**2 * 0.8**2)


def test_cuts_by_length_from_the_file_or_from_coordinates():
    graph = nx.Graph([("A", "x"), ("x", "y", {"length_km": 300}), ("y", "B")])
    graph.nodes["A"].update(latitude=0, longitude=10)
    graph.nodes["x"].update(latitude=1, longitude=10)
    with pytest.warns(netrel.NetrelWarning, match=r"y--B.*median length, 206 km"):
        filled = netrel.with_defaults(graph, cuts_per_km_year=0.01, link_mttr=12)
    degree = 40_030.2 / 360
    ups = [1 / (1 + km * 0.01 * 12 / 8760) for km in (degree, 300, (degree + 300) / 2)]
    assert down(filled) == close(1 - math.prod(ups), 1e-5)


@pytest.mark.parametrize(
    "change", [{"down": ["y"]}, {"values": {"x": {"mtbff": 1}}}, {"values": {"x": {"mtbf": ""}}}]
)
def test_a_what_if_that_would_change_nothing_is_refused(change):
    with pytest.raises(netrel.InputError):
        netrel.what_if(one_node(availability=0.9), **change)


def test_a_one_way_link_beside_a_two_way_one_goes_by_its_printed_name(cli, write):
    mixed = write("m.csv", "from,to,availability,one_way\nA,B,0.99,\nA,B,0.9,yes\n")

    def up(*options):
        return cli("analyze", mixed, "A", "B", *options, "--json").json["availability"]

    assert (up("--down", "A--B"), up("--down", "A->B")) == (0.9, 0.99)
    routes = [
        line[line.index(" A >") + 1 :]
        for line in cli("paths", mixed, "A", "B").out.splitlines()[2:4]
    ]
    assert [up("--route", route) for route in routes] == [0.99, 0.9]


@given(st.from_regex(r"[1-9][0-9]{0,8}(\.[0-9]{1,12})?(e-?[0-9])?", fullmatch=True))
def test_a_number_as_text_is_the_same_with_and_without_its_unit(text):
    bare, with_unit = (one_node(mtbf=each, mttr=1e-10) for each in (text, f"{text} h"))
    found = [netrel.availability(graph, "A", "B").unavailability for graph in (bare, with_unit)]
    assert found[0] == found[1] == close(1 / (1 + 10**10 * Fraction(text)))
