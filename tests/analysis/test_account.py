"""What was given against what was used, and one choice of routes for one study."""

import inspect
import re
import warnings

import networkx as nx
import pytest
from networks import ROOT, close

import netrel
from netrel import NetrelWarning, Routing
from netrel.engine.routes.best_routes import RouteSearch

# These give a network, demands or a file, and ask nothing.
NO_QUESTIONS = {
    "save",
    "what_if",
    "with_defaults",
    "with_underlay",
    "with_ducts",
    "with_hazards",
    "estimate",
    "gravity",
}


def three_routes():
    graph = nx.Graph()
    for name, mttr in (("x", 1), ("y", 2), ("z", 4)):
        nx.add_path(graph, ["A", name, "B"], mtbf=1000 - mttr, mttr=mttr, length_km=100 * mttr)
    return graph


def test_every_function_that_asks_of_a_network_keeps_the_account():
    functions = filter(inspect.isfunction, (getattr(netrel, name) for name in netrel.__all__))
    asking = [each for each in functions if "graph" in inspect.signature(each).parameters]
    assert {each.__name__ for each in asking if not hasattr(each, "__wrapped__")} == NO_QUESTIONS


@pytest.mark.parametrize(
    ("values", "routing", "words"),
    [
        ({"carried_by": "A > hut > x"}, None, "carried_by of A--x could not be used"),
        ({"amplifiers": 2}, None, "amplifiers of A--x could not be used"),
        ({}, Routing(max_km=900), "max_km had no effect: every path is within it"),
        ({}, Routing("none", max_hops=2), "max_hops had no effect"),
    ],
)
def test_python_callers_are_warned_once(values, routing, words):
    graph = three_routes()
    graph.edges["A", "x"].update(values)
    for ask in (netrel.availability, netrel.importance, netrel.cut_sets, netrel.report):
        with pytest.warns(NetrelWarning, match=words) as said:
            ask(graph, "A", "B", routing=routing)
        assert len(said) == 1


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"values": {"A--x": {"cost": 3}}}, "nothing that is asked here depends on cost"),
        ({"down": ["spur"]}, "spur is on no path between the ends"),
        ({"values": {"A--z": {"mttr": 5}}}, "which is the same without it"),
    ],
)
def test_a_what_if_says_truly_why_it_had_no_effect(change, words):
    graph = three_routes()
    graph.add_edge("x", "spur", mtbf=9, mttr=1)
    with pytest.warns(NetrelWarning, match=words):
        found = netrel.availability(
            netrel.what_if(graph, **change), "A", "B", routing=Routing("1+1")
        )
    assert found.unavailability == close((1 - 0.999**2) * (1 - 0.998**2))


def test_what_does_not_bear_on_the_answer_is_no_cause_for_a_warning():
    graph = three_routes()
    graph.edges["A", "x"].update(cost=3, capacity=10, duty=0.5, latency="slow")
    graph.add_edge("x", "spur", amplifiers=3, carried_by="x > hut > spur")
    with warnings.catch_warnings(record=True) as said:
        netrel.availability(graph, "A", "B")
    assert said == []


@pytest.mark.parametrize("path", sorted(ROOT.glob("topologies/*.graphml")), ids=lambda p: p.name)
def test_the_examples_get_no_warning(cli, path):
    first, *_, last = netrel.load(path)
    for arguments in (["describe", path], ["analyze", path, first, last], ["pairs", path]):
        assert "Warning" not in cli(*arguments).err


def test_a_lit_circuit_keeps_its_routes(cli, write):
    arguments = ["analyze", write("n.json", three_routes()), "A", "B", "--protection", "1+1"]
    anew, kept = (
        cli(*arguments, "--down", "x", "--json", *more) for more in ([], ["--keep-routes"])
    )
    assert anew.json["unavailability"] == close((1 - 0.998**2) * (1 - 0.996**2))
    assert kept.json["unavailability"] == close(1 - 0.998**2)
    assert (anew.json["routes_kept"], kept.json["routes_kept"]) == (False, True)
    assert "anew" in cli(*arguments, "--down", "x").out


@pytest.mark.parametrize("command", ["pairs", "cuts", "importance", "paths", "sla", "formula"])
def test_every_command_keeps_them(cli, write, command):
    arguments = [command, write("n.json", three_routes()), "A", "B", "--json", "--down", "x"]
    kept = cli(*arguments, "--protection", "none", "--keep-routes")
    assert kept.out != cli(*arguments, "--protection", "none").out
    assert (kept.status, "no effect" in kept.err) == (0, False)


def test_a_report_chooses_its_routes_once(monkeypatch):
    searches, best_pair = [], RouteSearch.best_pair
    monkeypatch.setattr(
        RouteSearch, "best_pair", lambda *given: searches.append(given[1:]) or best_pair(*given)
    )
    wanted = {("A", "B"): 0.9999, ("B", "A"): 0.99}
    netrel.report(
        three_routes(), "A", "B", requirements=wanted, error_factor=2, routing=Routing("1+1")
    )
    assert len(searches) == 2  # the other is for the table of all directions


def test_a_reports_risk_follows_each_requirements_routing_or_says_why_it_is_missing():
    circuits = [netrel.Requirement(0.999, Routing(each)) for each in ("none", "1+1")]
    page = netrel.report(three_routes(), requirements={("A", "B"): circuits})
    risk = page[page.index(">Risk") :]
    assert all(str(each.routing) in risk for each in circuits)
    unrated = nx.Graph([("A", "B", {"availability": 0.9})])
    assert re.search("not shown: .*mtbf", netrel.report(unrated, "A", "B"))
