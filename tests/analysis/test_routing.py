"""Services as they are carried: every kind of routing against brute force, and known values."""

import itertools
import math
from collections import Counter
from fractions import Fraction

import brute
import brute_routing
import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import OUTSIDE, RATES, ROOT, close, compiled, needs_outside_data, small_networks

import netrel
from netrel import Routing

IP, FIBRE = ROOT / "topologies/ip.csv", ROOT / "topologies/fibre.csv"
GERMANY = ROOT / "topologies/germany50.graphml"


@st.composite
def carriers(draw):
    """A network with lengths, latencies and capacities, and two ends of one node or two."""
    graph = draw(small_networks(RATES, most_failing=7))
    random = draw(st.randoms(use_true_random=True))
    for *_, values in graph.edges(data=True):
        values.update(
            length_km=random.choice([100, 200, 300]), capacity=random.choice([1, 1, 2, 3])
        )
        values.update({"latency": 2} if random.random() < 0.2 else {})
    for _, values in graph.nodes(data=True):
        values.update(random.choice([{}, {}, {}, {"latency": 0.5}, {"capacity": 2}]))
    others = list(graph)[2:]
    random.shuffle(others)
    sources, targets = (
        [end, *(others[end : end + 1] if random.random() < 0.25 else [])] for end in (0, 1)
    )
    return graph, sources, targets


LIMITS = st.fixed_dictionaries(
    {},
    optional={
        "max_km": st.sampled_from([300, 400, 500, 700]),
        "max_hops": st.sampled_from([2, 3]),
        "max_latency": st.sampled_from([2, 3, 4.5]),
    },
)


def agrees(graph, sources, targets, routing, broken):
    chances = brute.failing(graph)
    for is_compiled in (False, True):
        with compiled(is_compiled):
            found = netrel.availability(graph, sources, targets, routing=routing)
            importances = netrel.importance(graph, sources, targets, routing=routing)
            cuts = netrel.cut_sets(graph, sources, targets, routing=routing)
        assert found.exact and found.routing == routing
        assert found.unavailability == close(brute.chance_of(broken, chances))
        assert set(cuts) == brute.minimal(broken)
        if found.availability:
            assert found.failures_per_year == close(
                8760 * brute.outages_per_hour(graph, None, broken), 1e-9
            )
        for key in chances:
            down, up = (brute.chance_of(broken, chances | {key: Fraction(q)}) for q in (1, 0))
            assert importances[key].birnbaum == close(down - up, 1e-9)
    return found


@given(carriers(), LIMITS)
def test_limits_and_gateways_equal_brute_force(case, limits):
    routes = brute_routing.routes(*case, **limits)
    found = agrees(*case, Routing(**limits), brute_routing.broken_on(routes, case[0]))
    assert found.routes == ()
    failing = brute.failing(case[0]).keys()
    needs = {frozenset(route & failing) for route in routes}
    listed = {frozenset(path.elements) for path in netrel.paths(*case, routing=Routing(**limits))}
    assert {each for each in needs if not any(other < each for other in needs)} <= listed <= needs


@given(carriers(), st.sampled_from([1, 2, 3]))
def test_demands_and_throughputs_equal_brute_force(case, demand):
    chances = brute.failing(case[0])
    flows = {down: brute_routing.flow(*case, down) for down in brute.subsets(chances)}
    agrees(*case, Routing(demand=demand), [down for down, flow in flows.items() if flow < demand])
    expected = Counter()
    for down, flow in flows.items():
        expected[flow] += brute.chance_of([down], chances)
    found = netrel.capacity(*case)
    assert found.distribution == {flow: close(p) for flow, p in expected.items()}
    assert found.mean == close(sum(flow * p for flow, p in expected.items()))


@given(
    carriers(), st.sampled_from(["none", "1+1"]), LIMITS, st.sampled_from([{}, {}, {"demand": 2}])
)
def test_chosen_routes_are_the_best_of_all(case, protection, limits, demand):
    graph, chances = case[0], brute.failing(case[0])
    routing = Routing(protection, **limits, **demand)
    routes = {
        frozenset(route & chances.keys())
        for route in brute_routing.routes(*case, **limits, **demand)
    }
    choices = itertools.combinations_with_replacement(routes, 1 + (protection == "1+1"))
    best = min(
        (brute.chance_of(brute_routing.broken_on(c, graph), chances) for c in choices), default=1
    )
    found = netrel.availability(*case, routing=routing)
    assert found.unavailability == close(best, 1e-9) and found.routes_proven
    taken = [brute_routing.needs(graph, route.nodes + route.links) for route in found.routes]
    agrees(*case, routing, brute_routing.broken_on(taken, graph))
    assert found.any_path.unavailability == netrel.availability(*case).unavailability


@given(small_networks(RATES, directed=False), st.randoms(use_true_random=True))
def test_given_routes_equal_brute_force_and_have_a_formula(graph, random):
    for edge in list(graph.edges):
        graph.remove_edges_from([edge] if edge[2] else [])
    named = brute_routing.needs(graph, [*graph, *brute.edges(graph)])
    for group in graph.graph.get("risk_groups", {}).keys() - named:  # its links were just removed
        del graph.graph["risk_groups"][group]
    every = list(nx.all_simple_paths(graph, 0, 1))
    if not every or not brute.failing(graph):
        return
    routes = random.sample(every, min(len(every), 3))
    keys = {frozenset(key[:2]): key for key in brute.edges(graph)}
    taken = [
        brute_routing.needs(graph, [*r, *(keys[frozenset(e)] for e in nx.utils.pairwise(r))])
        for r in routes
    ]
    routing = Routing(routes=routes)
    found = agrees(graph, 0, 1, routing, brute_routing.broken_on(taken, graph))
    form = netrel.closed_form(graph, [0, 1], routing=routing)
    values = {symbol: meaning.value for symbol, meaning in form.symbols.items()}
    assert float(form.written_out().subs(values)) == close(found.availability)


def linked(links, **common):
    graph = nx.Graph()
    for name, level in links.items():
        graph.add_edge(*name, availability=level, **common)
    return graph


def test_problogs_graph():
    graph = linked(
        {"12": 0.9, "23": 0.8, "34": 0.6, "16": 0.7, "26": 0.5, "65": 0.4, "53": 0.7, "54": 0.2}
    )
    four = [path.nodes for path in itertools.islice(netrel.paths(graph, "1", "4"), 4)]
    routings = [Routing("none"), Routing("1+1"), Routing(routes=four), None]
    found = [netrel.availability(graph, "1", "4", routing=each).availability for each in routings]
    assert found == [close(each) for each in (0.432, 0.47232, 0.517344, 0.53864)]


def test_the_throughput_of_a_bridge():
    graph = linked(dict.fromkeys(["Ax", "Ay", "xy", "xB", "yB"], 0.9), capacity=1)
    assert netrel.capacity(graph, "A", "B").distribution == {
        0: close(0.02152),
        1: close(0.32238),
        2: close(0.6561),
    }


@pytest.mark.parametrize(
    ("options", "low", "high"),
    [
        ([], 10.575, 10.585),
        (["--protection", "1+1"], 13.605, 13.615),
        (["--max-km", 900], 325.01, 325.05),
        (["--protection", "none"], 1217.85, 1217.95),
    ],
)
def test_kiel_to_passau(cli, options, low, high):
    found = cli("analyze", GERMANY, "Kiel", "Passau", "--json", *options).json
    assert low < found["downtime_minutes_per_year"] < high
    assert round((found["any_path"] or found)["downtime_minutes_per_year"], 2) == 10.58


def test_a_pair_is_found_where_the_best_route_leaves_no_partner():
    graph = linked({"Ax": 0.999, "xy": 0.999, "yB": 0.999, "Ay": 0.99, "xB": 0.99})
    assert netrel.availability(graph, "A", "B", routing=Routing("none")).routes[0].nodes == tuple(
        "AxyB"
    )
    found = netrel.availability(graph, "A", "B", routing=Routing("1+1"))
    assert {route.nodes for route in found.routes} == {tuple("AxB"), tuple("AyB")}
    assert found.shared == ()


def test_the_order_of_gateways_does_not_matter(cli):
    first, second = (
        cli("analyze", GERMANY, "Kiel", ends, "--json").json
        for ends in ("Passau|Ulm", "Ulm|Passau")
    )
    assert first == second and len(first["target"]) == 2


def test_two_layers_equal_a_walk_over_every_state_of_both(cli):
    routers, fibres = netrel.load(IP), netrel.load(FIBRE)
    down = {
        frozenset(e[:2]): Fraction(e[2]["length_km"]) * Fraction(20, 8760000)
        for e in fibres.edges(data=True)
    }
    down = {key: odds / (1 + odds) for key, odds in down.items()} | brute.failing(routers)
    broken = []
    for state in brute.subsets(down):
        cut = {
            key
            for key, values in brute.edges(routers).items()
            if key in state
            or state & set(map(frozenset, nx.utils.pairwise(values["carried_by"].split(" > "))))
        }
        broken += [] if brute.works(routers, ["Kyiv", "Lviv"], cut) else [state]
    expected = brute.chance_of(broken, {key: float(q) for key, q in down.items()})
    found = cli("importance", IP, "Kyiv", "Lviv", "--underlay", FIBRE, "--json").json
    assert found["unavailability"] == close(expected, 1e-9)
    assert found["elements"][0]["name"] == "Kyiv--Korosten"
    assert (
        cli(
            "analyze", IP, "Kyiv", "Lviv", "--underlay", FIBRE, "--down", "Kyiv--Korosten", "--json"
        ).json["availability"]
        == 0
    )


def test_a_link_with_no_route_takes_the_shortest_with_a_warning(cli, write):
    upper = write("ip.csv", "source,target\nKyiv,Lviv\n")
    lower = write("fibre.csv", "source,target,length_km\nKyiv,x,1\nx,Lviv,1\nKyiv,Lviv,5\n")
    run = cli(
        "analyze", upper, "Kyiv", "Lviv", "--underlay", lower, "--link-availability", 0.9, "--json"
    )
    assert run.json["availability"] == close(0.81)
    assert "shortest route" in run.err and "got the link defaults" in run.err


def test_the_underlay_may_use_the_tables_given_for_the_upper_layer(cli, write):
    upper = write("ip.csv", "source,target,carried_by\nA,B,A > x > B\n")
    lower = write(
        "fibre.csv", "source,target,equipment,risk_groups\nA,x,span,duct\nx,B,span,duct\n"
    )
    tables = [
        "--equipment",
        write("e.csv", "name,availability\nspan,0.9\n"),
        "--risk-groups",
        write("g.csv", "name,availability\nduct,0.5\n"),
    ]
    run = cli("analyze", upper, "A", "B", "--underlay", lower, *tables, "--json")
    assert (run.json["availability"], run.err) == (close(0.405), "")


def test_one_check_covers_a_book_of_circuits(cli, write):
    book = write(
        "book.csv",
        "name,source,target,downtime,protection,max km,route\n"
        "gold,Kiel,Passau,20,1+1,,\nbronze,Kiel,Passau,20,none,,\nfast,Kiel,Passau,400,,900,\n"
        "local,Kiel,Hamburg,500,,,Kiel > Hamburg\n",
    )
    run = cli("check", GERMANY, "--requirements", book, "--json")
    verdicts = {each["name"]: each["verdict"] for each in run.json["directions"]}
    assert (run.status, verdicts) == (
        1,
        {"gold": "met", "bronze": "missed", "fast": "met", "local": "met"},
    )
    assert "one route, unprotected" in cli("check", GERMANY, "--requirements", book).out


def test_a_design_buys_for_the_routing():
    graph = linked(dict.fromkeys(["AB", "Ax", "xy", "yB"], 0.9))
    graph.add_edge("x", "B", availability=0.9, optional=True, cost=3)
    assert netrel.design(graph, {("A", "B"): 0.95}).cost == 0
    found = netrel.design(graph, {("A", "B"): 0.95}, routing=Routing(max_hops=2))
    assert (found.cost, found.directions[0].after.availability) == (3, close(1 - 0.1 * 0.19))


def test_protected_pairs_equal_each_direction_alone():
    graph, routing = netrel.load(netrel.example("polska")), Routing("1+1")
    for pair, found in netrel.all_pairs(graph, routing=routing).items():
        assert found.unavailability == close(
            netrel.availability(graph, *pair, routing=routing).unavailability
        )
        assert found.any_path.unavailability == close(
            netrel.availability(graph, *pair).unavailability
        )


@pytest.mark.filterwarnings("ignore::netrel.NetrelWarning")  # a limit need not bind every pair
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize(
    "limit", [{"max_hops": 2}, {"max_km": 350}, {"demand": 3}, {"protection": "1+1", "max_hops": 2}]
)
def test_pairs_under_limits_or_a_demand_equal_each_direction_alone(kind, limit):
    graph, routing = kind(), Routing(**limit)
    for at, ends in enumerate(["AB", "BC", "CD", "DA", "AC", "DE", "EB"]):
        graph.add_edge(
            *ends, availability=0.9 + at / 100, length_km=100 + 30 * at, capacity=1 + at % 3
        )
    found, free = netrel.all_pairs(graph, routing=routing), netrel.all_pairs(graph)
    assert len(found) == (20 if graph.is_directed() else 10)
    assert any(found[pair].unavailability > 1.01 * free[pair].unavailability for pair in found)
    for pair, each in found.items():
        alone = netrel.availability(graph, *pair, routing=routing)
        assert each.exact and each.unavailability == close(alone.unavailability)
        assert each.any_path.unavailability == close(free[pair].unavailability)


def test_pairs_of_two_nodes_follow_a_given_route():
    graph = linked({"AB": 0.5, "Ax": 0.9, "xB": 0.8})
    found = netrel.all_pairs(graph, ["A", "B"], routing=Routing(routes=[["A", "x", "B"]]))
    assert found["A", "B"].availability == close(0.72)


@pytest.mark.parametrize(
    "command", ["analyze", "paths", "cuts", "importance", "formula", "pairs", "check", "design"]
)
def test_every_result_says_its_routing(cli, command):
    ends = (
        ["--require", "Kyiv", "Lviv", 0.9] if command in ("check", "design") else ["Kyiv", "Lviv"]
    )
    arguments = [command, IP, *ends, "--underlay", FIBRE]
    assert "any path" in cli(*arguments).out and '"any path"' in cli(*arguments, "--json").out
    for extra in ([], ["--json"]):
        out = cli(*arguments, "--protection", "1+1", *extra).out
        assert "1+1 protection" in out and "Kyiv--Korosten" in out
        assert ('"any_path": {' if extra else "By any path") in out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["analyze", IP, "--route", "Kyiv > Lviv"], ["Kyiv > Lviv", "link"]),
        (["analyze", ROOT / "topologies/bridge.graphml", "--max-km", 5], ["length"]),
        (["analyze", GERMANY, "Kiel", "Ulm", "--demand", 5], ["capacity"]),
        (["capacity", GERMANY, "Kiel", "Ulm"], ["capacity"]),
        (["analyze", IP, "Kyiv", "Lviv", "--protection", "1:1"], ["'1+1'"]),
        (["formula", IP, "Kyiv", "Lviv", "--demand", 50], ["no closed form"]),
        (["pairs", IP, "--route", "Kyiv > Rivne > Lviv"], ["those of one direction"]),
        (["connectivity", IP, "--protection", "1+1"], ["cannot honour"]),
        (["duty", IP, "Kyiv", "Lviv", "--protection", "1+1"], ["cannot honour"]),
        (["delivery", IP, "Kyiv", "Lviv", "--max-hops", 2], ["--path"]),
        (["paths", IP, "Kyiv", "Lviv", "--demand", 50], ["split"]),
    ],
)
def test_what_cannot_be_honoured_is_refused(cli, arguments, words):
    assert cli(*arguments).refuses(*words)


@pytest.mark.parametrize(
    ("options", "best"),
    [
        (["--max-km", 500], "550 km"),
        (["--demand", 150], "140 Gbit/s"),
        (["--demand", 120, "--protection", "none"], "100 Gbit/s"),
    ],
)
def test_what_the_intact_network_cannot_do_gives_zero_and_its_best(cli, options, best):
    run = cli("analyze", IP, "Kyiv", "Lviv", "--underlay", FIBRE, "--json", *options)
    assert (run.status, run.json["availability"]) == (0, 0) and best in run.err


@needs_outside_data
def test_net2plans_ip_layer_rides_on_its_fibres(cli):
    path = OUTSIDE / "field" / "net2plan-ip-over-wdm.n2p"
    ends = list(netrel.load(path))[:2]
    lower, upper = (
        cli("importance", path, *ends, *more, "--json").json for more in ([], ["--underlay", path])
    )
    assert upper["unavailability"] >= lower["unavailability"] * (1 - 1e-9)
    assert upper["elements"][0]["kind"] == "risk group"


@pytest.mark.filterwarnings("ignore:.*every path is within it")
@pytest.mark.parametrize(("hops", "ways"), [(299, 0), (300, 1), (699, 1), (700, 2)])
def test_a_long_ring_under_a_limit_is_exact(hops, ways):
    ring = nx.cycle_graph(1000)
    nx.set_edge_attributes(ring, 0.999, "availability")
    found = netrel.availability(ring, 0, 300, routing=netrel.Routing(max_hops=hops))
    down = math.prod(1 - 0.999**length for length in (300, 700)[:ways])
    assert (found.exact, found.unavailability) == (True, close(down, 1e-9))


def test_paths_that_the_time_limit_cut_short_are_said_to_be(cli):
    run = cli("analyze", netrel.example("bridge"), "--time-limit", 1e-9)
    assert ("0.97848 (exact)" in run.out, "paths stopped at the time limit" in run.err) == (
        True,
        True,
    )


def test_a_pair_that_the_time_limit_left_unproven_says_so():
    graph = netrel.load(netrel.example("germany50"))
    found = netrel.availability(
        graph, "Kiel", "Passau", time_limit=1e-9, routing=netrel.Routing("1+1")
    )
    assert (len(found.routes), found.routes_proven) == (2, False)
    assert "not proven best" in found.notes[-1]


def test_a_route_through_one_gateway_does_not_hide_the_route_to_it():
    graph = nx.path_graph(["A", "near", "far"])
    graph.nodes["near"]["availability"] = 0.9
    for ends in (("A", ["far", "near"]), (["far", "near"], "A")):
        with pytest.warns(netrel.NetrelWarning, match="max_hops had no effect"):
            (path,) = netrel.paths(graph, *ends, routing=Routing(max_hops=3))
        assert set(path.nodes) == {"A", "near"}
