"""Lines that are in pieces, against the same lines whole, and against every state."""

import itertools
import math
import random

import networkx as nx
import pytest
from networks import close

import netrel
from netrel.errors import InputError, NetrelWarning

TYPES = {"cable": {"mtbf": 900, "mttr": 9, "parts": "2 x card"}, "card": {"mtbf": 70, "mttr": 1}}


def add_line(graph, name, nodes, shares, **values):
    """It is 10 km long. Nodes in lower case are junctions."""
    spans = itertools.pairwise([0.0, *itertools.accumulate(shares)])
    for (tail, head), (start, end) in zip(itertools.pairwise(nodes), spans, strict=True):
        piece = {"netrel_line": name, "netrel_from": start, "netrel_to": min(end, 1.0)}
        graph.add_edge(tail, head, length_km=10 * (end - start), **piece, **values)
    for node in filter(str.islower, nodes):
        graph.nodes[node]["netrel_junction"] = True


def tee(**values):
    """The trunk from A to B has spurs to C and to D."""
    graph = nx.MultiGraph()
    add_line(graph, "trunk", "AxyB", [0.25, 0.25, 0.5], **values)
    add_line(graph, "to C", "xC", [1.0], **values)
    add_line(graph, "to D", "yD", [1.0], **values)
    return graph


def one_link(**values):
    return nx.Graph([("A", "B", {"length_km": 10.0} | values)])


@pytest.mark.parametrize(
    "values",
    [
        {"availability": 0.9},
        {"unavailability": 1e-13},
        {"availability": 0},
        {"mtbf": 50, "mttr": 7},
        {"cuts_per_km_year": 30, "mttr": 12},
        {"mtbf": 50, "mttr": 7, "count": 3, "needed": 2},
        {"equipment": "cable"},
    ],
    ids=str,
)
def test_the_pieces_together_fail_as_the_line_did(values):
    found = []
    for graph in (tee(**values), one_link(**values)):
        graph.graph["equipment"] = TYPES
        found.append(netrel.availability(graph, "A", "B"))
    assert found[0].unavailability == close(found[1].unavailability)
    assert (found[0].failures_per_year or 0) == close(found[1].failures_per_year or 0)


def test_junctions_get_no_defaults():
    graph = netrel.with_defaults(tee(), node_availability=0.9, link_availability=0.8)
    assert netrel.availability(graph, "A", "B").availability == close(0.9 * 0.8 * 0.9)
    assert set(itertools.chain(*netrel.all_pairs(graph))) == set("ABCD")


def test_other_questions_see_the_line_too():
    values = {"mtbf": 500, "mttr": 7, "blocking": 0.1, "service_time": 2, "error_factor": 3}
    for answer in (
        lambda g: netrel.mission(g, "A", "B", 40).message_success,
        lambda g: netrel.delivery(g, "A", "B", 3)[0].probability,
        lambda g: netrel.duty(g, "A", "B").continuous.failures_per_year,
    ):
        assert answer(tee(**values)) == close(answer(one_link(**values)), 1e-9)
    assert len(netrel.uncertainty(tee(**values), "A", "B", samples=200).drivers) == 1


@pytest.mark.filterwarnings("ignore:.*no effect")
@pytest.mark.parametrize("limit", [{"max_hops": 1}, {"max_latency": 4}, {"max_km": 10}])
def test_a_limit_that_the_line_keeps_is_kept_by_its_pieces(limit):
    graph = tee(availability=0.9, latency=4)
    found = netrel.availability(graph, "A", "B", routing=netrel.Routing(**limit))
    assert found.availability == close(0.9)


def test_a_portion_of_spare_copies_has_no_mission_time():
    with pytest.raises(InputError, match="Draw each copy"):
        netrel.mission(tee(mtbf=50, mttr=7, count=2), "A", "B", 40)


def test_results_name_lines():
    graph = tee(availability=0.9)
    (cut,) = netrel.cut_sets(graph, "A", "B")
    assert (cut.elements, cut.probability) == (("trunk",), close(0.1))
    ranked = [each.name for each in netrel.importance(graph, "A", "D").values()]
    assert ranked == ["to D", "trunk", "to C"]
    (path,) = netrel.paths(graph, "A", "B")
    assert path.elements == ("trunk",)
    assert str(netrel.formula(graph, "A", "B")) == "A_trunk"


def test_a_what_if_takes_a_line_by_its_name():
    graph = tee(cuts_per_km_year=3, mttr=12)
    assert netrel.availability(netrel.what_if(graph, down=["trunk"]), "C", "D").availability == 0
    longer = netrel.what_if(graph, values={"trunk": {"length_km": 70}})
    expected = netrel.availability(one_link(cuts_per_km_year=3, mttr=12, length_km=70), "A", "B")
    assert netrel.availability(longer, "A", "B").unavailability == close(expected.unavailability)
    cut = netrel.what_if(graph, down=["trunk (km 5 to 10)"])
    assert netrel.availability(cut, "A", "B").availability == 0
    with pytest.warns(NetrelWarning, match="no effect"):
        assert netrel.availability(cut, "A", "D").availability > 0


def random_map(seed):
    rng, graph = random.Random(seed), nx.MultiGraph()
    for number in range(4):
        nodes = rng.sample("ABwxyz", rng.randint(2, 4))
        weights = [rng.uniform(1, 5) for _ in nodes[1:]]
        shares = [weight / sum(weights) for weight in weights]
        add_line(graph, f"line {number}", nodes, shares, availability=rng.choice([0.6, 0.8, 0.9]))
    graph.add_nodes_from("AB")
    return graph


def states(graph):
    """Each set of pieces that are down, with its chance and whether A is cut off from B."""
    edges = list(graph.edges(keys=True, data=True))
    ups = [d["availability"] ** (d["netrel_to"] - d["netrel_from"]) for *_, d in edges]
    for down in itertools.product((False, True), repeat=len(edges)):
        joined = nx.utils.UnionFind("AB")
        for edge in itertools.compress(edges, (not each for each in down)):
            joined.union(*edge[:2])
        chance = math.prod(1 - up if d else up for up, d in zip(ups, down, strict=True))
        yield {e[:3] for e in itertools.compress(edges, down)}, chance, joined["A"] != joined["B"]


@pytest.mark.parametrize("seed", range(25))
def test_importances_and_cuts_of_lines_agree_with_every_state(seed):
    graph = random_map(seed)
    every = list(states(graph))
    down = sum(chance for _, chance, cut in every if cut)
    for entry in netrel.importance(graph, "A", "B").values():
        own = {e[:3] for e in graph.edges(keys=True, data="netrel_line") if e[3] == entry.name}
        intact = [(chance, cut) for out, chance, cut in every if not out & own]
        if_up = sum(c for c, cut in intact if cut) / sum(c for c, _ in intact)
        assert entry.criticality == pytest.approx(1 - if_up / down, abs=1e-12)
    broken = {frozenset(out) for out, _, cut in every if cut}
    minimal = {cut for cut in broken if not any(cut - {piece} in broken for piece in cut)}
    listed = set()
    for cut in netrel.cut_sets(graph, "A", "B"):
        runs = [getattr(element, "pieces", [element]) for element in cut.elements]
        listed |= set(map(frozenset, itertools.product(*runs)))
        hit = sum(c for out, c, _ in every if all(out.intersection(run) for run in runs))
        assert cut.probability == close(hit, 1e-9)
    assert listed == minimal


def test_a_route_names_lines_and_sites(cli, tmp_path):
    graph = tee(availability=0.9)
    add_line(graph, "loop", "xzy", [0.5, 0.5], availability=0.5)
    netrel.save(graph, file := tmp_path / "map.json")
    assert "A > trunk > loop > to D > D" in cli("paths", file, "A", "D").out
    found = cli("analyze", file, "A", "D", "--route", "A > trunk > loop > to D > D", "--json")
    assert found.json["availability"] == close(0.9**0.25 * 0.5 * 0.9)
    assert "Several ways" in cli("analyze", file, "A", "D", "--route", "A > D").err
    assert "No way leads" in cli("analyze", file, "A", "D", "--route", "A > loop > D").err


def test_a_link_above_rides_through_junctions():
    upper = nx.Graph([("A", "C", {"carried_by": "A > C"})])
    graph = netrel.with_underlay(upper, tee(availability=0.9))
    assert netrel.availability(graph, "A", "C").availability == close(0.9**1.25)
    assert {each.name for each in netrel.importance(graph, "A", "C").values()} == {"trunk", "to C"}


def test_a_terminal_may_be_a_place(cli):
    graph = netrel.load(netrel.example("germany50"))
    found = netrel.availability(graph, "@54.3,10.1", "Passau")
    assert found.availability == netrel.availability(graph, "Kiel", "Passau").availability
    assert "@54.3,10.1 is taken as Kiel" in found.notes[0] and " away" in found.notes[0]
    assert "latitude first" in cli("analyze", netrel.example("germany50"), "@10.1,54.3", "Ulm").err
    with pytest.raises(InputError, match="not on the Earth"):
        netrel.availability(graph, "@154.3,10.1", "Passau")


def test_a_design_buys_a_whole_line_and_a_whole_spare():
    graph = tee(availability=0.9, spare_cost=3)
    found = netrel.design(graph, {("A", "B"): 0.98})
    assert (found.chosen, found.cost) == ((("spare", "trunk"),), 3)
    assert found.directions[0].after.availability == close(0.99)
    assert netrel.availability(found.graph, "A", "B").availability == close(0.99)
    add_line(graph, "new", "AzB", [0.3, 0.7], availability=0.95, optional=True, cost=2)
    found = netrel.design(graph, {("A", "B"): 0.98})
    assert (found.chosen, found.cost) == (("new",), 2)
