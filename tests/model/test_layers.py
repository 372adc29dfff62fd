"""A layer below stays whole: options, what-ifs, designs and saved files all reach it."""

import json
import warnings

import networkx as nx
import pytest
from networks import CASES, close

import netrel
from netrel import Routing

STORED = CASES / "stored"
GIVEN = CASES / "given"
# The stored network: A--B, or A--C and C--B, which both ride on fibres in the group `grid`.
SHARED, DIRECT, ROUND = 0.9 * 0.95, 0.99 * 0.9, 0.98 * 0.97 * 0.8 * 0.7 * 0.6
TWO_LAYERS = SHARED * (1 - (1 - DIRECT) * (1 - ROUND))
THREE_LAYERS = SHARED * 0.999 * 0.998 * (1 - (1 - DIRECT) * (1 - ROUND * 0.997))


def up(graph, **more):
    return netrel.availability(graph, "A", "B", **more).availability


def over(fibres, link=None, **graph):
    """One link from A to B, over these fibres."""
    top = nx.Graph([("A", "B", {"carried_by": "A > x > B"} | (link or {}))])
    return netrel.with_underlay(top, nx.Graph(fibres, **graph))


def both(**values):
    return [("A", "x", dict(values)), ("x", "B", dict(values))]


@pytest.mark.parametrize("path", sorted(STORED.glob("format-2.*")), ids=lambda path: path.name)
def test_files_stored_by_format_2_open_with_their_layers(cli, path):
    graph = netrel.load(path)
    assert up(graph) == close(THREE_LAYERS)
    without_hut = netrel.what_if(graph, values={"hut": {"availability": 1}})
    assert up(without_hut) == close(THREE_LAYERS / 0.95)
    values = cli("describe", path, "--element", "hut--B", "--json").json["values"]
    assert {each["name"]: each["value"] for each in values} == {
        "equipment": "span",
        "length_km": 20,
        "carried_by": "m2 > m3",
        "mtbf": 90,
        "mttr": 10,
    }


def test_a_layer_that_format_1_flattened_gives_its_figures_and_is_not_counted_twice(cli):
    stored = ["analyze", STORED / "format-1-flattened.json", "A", "B", "--json"]
    run = cli(*stored)
    assert (run.json["availability"], run.err) == (close(TWO_LAYERS), "")
    again = cli(*stored, "--underlay", STORED / "format-1-flattened-fibre.csv")
    assert again.json["availability"] == close(TWO_LAYERS)


def test_the_same_underlay_again_counts_once_and_says_so(cli):
    fibres = STORED / "format-1-flattened-fibre.csv"
    run = cli("analyze", STORED / "format-2.xlsx", "A", "B", "--underlay", fibres, "--json")
    assert run.json["availability"] == close(THREE_LAYERS)
    assert "--underlay had no effect" in run.err


@pytest.fixture
def two_files(write):
    """A link over two bare fibres."""
    top = write("ip.csv", "from,to,carried_by\nA,B,A > x > B\n")
    return top, write("fibre.csv", "from,to,length_km\nA,x,100\nx,B,100\n")


def test_new_defaults_reach_an_underlay_that_is_given_again(cli, write, two_files, tmp_path):
    top, fibres = two_files
    sites, saved = write("sites.csv", "node,availability\nx,0.5\n"), tmp_path / "saved.json"
    cli("convert", top, saved, "--underlay", fibres, "--nodes", sites, "--link-availability", 0.9)
    again = ["analyze", saved, "A", "B", "--underlay", fibres, "--json"]
    assert cli(*again).json["availability"] == close(0.5 * 0.9**2)
    assert "with more data on x, A--x, x--B" in cli(*again).err
    for each in (0.9, 0.99):
        assert cli(*again, "--link-availability", each).json["availability"] == close(0.5 * each**2)
    other = write("other.csv", "from,to,availability\nA,x,0.8\nx,B,0.7\n")
    run = cli("analyze", saved, "A", "B", "--underlay", other, "--json")
    assert run.json["availability"] == close(0.8 * 0.7)
    assert "and with it the failure data of x." in run.err


def test_a_kept_route_meets_a_limit_that_a_what_if_brings(cli, two_files):
    top, fibres = two_files
    lit = ["analyze", top, "A", "B", "--underlay", fibres, "--link-availability", 0.9, "--json"]
    lit += ["--protection", "none", "--keep-routes", "--set", "x--B"]
    assert cli(*lit, "capacity=1", "--demand", 10).json["availability"] == 0
    assert cli(*lit, "capacity=10", "--demand", 10).json["availability"] == close(0.81)
    (note,) = cli(*lit, "length_km=900", "--max-km", 400).json["notes"]
    assert "now takes 1,000 km" in note


def test_a_repair_time_that_moves_no_figure_says_so():
    graph = netrel.what_if(over(both(availability=0.9)), values={"x--B": {"mttr": 4}})
    with pytest.warns(netrel.NetrelWarning, match="mttr had no effect"):
        assert up(graph) == close(0.81)


def test_the_routes_of_a_result_keep_to_their_parallel_links():
    graph = nx.MultiGraph([("A", "B", {"availability": each}) for each in (0.9, 0.8)])
    pair = netrel.availability(graph, "A", "B", routing=Routing("1+1")).routes
    assert up(graph, routing=Routing(routes=pair)) == close(0.98)
    assert up(netrel.what_if(graph, down=["A--B#1"]), routing=Routing(routes=pair[:1])) == 0
    assert (
        netrel.availability(graph, "B", "A", routing=Routing(routes=pair[1:])).availability == 0.8
    )


def test_importance_tells_three_layers_apart(cli):
    run = cli("importance", STORED / "format-2.json", "A", "B", "--top", 0)
    (row,) = (line for line in run.out.splitlines() if "m1--m2" in line)
    assert "link of underlay 2" in row


def test_only_a_network_with_layers_needs_the_new_format(write, bridge):
    for graph, version in ((bridge, 1), (over(both(availability=0.9)), 2)):
        saved = json.loads(write("n.json", graph).read_text("utf-8"))
        assert saved["graph"]["netrel_format"] == version


def test_elements_below_keep_their_names_keys_and_kind():
    graph = netrel.load(STORED / "format-2.json")
    found = {
        key: (each.name, each.kind) for key, each in netrel.importance(graph, "A", "B").items()
    }
    for name in ("hut--A", "hut", "fibre B--C", "grid", "m1--m2"):
        assert found[name] == (name, "risk group")


def test_a_name_that_two_layers_use_is_pointed_out(cli):
    run = cli("analyze", STORED / "format-2.json", "A", "B", "--down", "B--C", "--json")
    assert "That of the underlay is 'fibre B--C'" in run.err
    assert run.json["availability"] == close(SHARED * 0.999 * 0.998 * DIRECT)


def test_origins_survive_a_copy_and_networkx_can_still_write(tmp_path):
    twins = nx.MultiGraph([("A", "B"), ("A", "B")])
    graph = netrel.with_defaults(twins, link_availability=0.999)
    for each in (graph, graph.copy(), nx.MultiGraph(graph), graph.subgraph("AB")):
        found = netrel.uncertainty(each, "A", "B", 3)
        assert found.percentiles[95] == pytest.approx(9e-6, rel=1e-2)
    nx.write_graphml(graph, tmp_path / "theirs.graphml")
    assert up(netrel.load(tmp_path / "theirs.graphml")) == close(1 - 1e-6)


def test_types_below_are_summed_and_drawn_as_types():
    graph = over(both(equipment="span"), equipment={"span": {"unavailability": 1e-4}})
    assert netrel.importance(graph, "A", "B").by_type()["span"].elements == 2
    (driver,) = netrel.uncertainty(graph, "A", "B", 3).drivers
    assert (driver.name, driver.elements) == ("span", 2)


@pytest.mark.parametrize(
    ("values", "within", "beyond"),
    [
        ({"latency": 3}, Routing(max_latency=6), Routing(max_latency=5.9)),
        ({"length_km": 100}, Routing(max_km=200), Routing(max_km=199)),
        ({"length_km": 100}, Routing(max_latency=1), Routing(max_latency=0.99)),
        ({"capacity": 10}, Routing(demand=10), Routing(demand=11)),
    ],
)
def test_limits_pass_up_from_the_fibres(values, within, beyond):
    graph = over(both(availability=0.9, **values))
    assert up(graph, routing=beyond) == 0
    with pytest.warns(netrel.NetrelWarning, match="had no effect"):
        assert up(graph, routing=within) == close(0.81)


def test_blocking_below_counts():
    graph = over(both(availability=1, blocking=0.1), {"service_time": 1})
    assert netrel.delivery(graph, "A", "B", 1)[0].not_blocked == close(0.81)


def test_a_cable_is_cut_in_one_layer_only():
    graph = over(both(length_km=50), {"length_km": 100})
    cut = netrel.with_defaults(graph, cuts_per_km_year=0.1, link_mttr=10)
    assert up(cut) == close((1752 / 1762) ** 2)


def test_a_link_stays_on_its_fibres_when_they_change():
    fibres = [
        *both(availability=0.9, length_km=1),
        ("A", "B", {"length_km": 5, "mtbf": 1, "mttr": 1}),
    ]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "No (full )?carried_by")
        graph = netrel.with_underlay(nx.Graph([("A", "B")]), nx.Graph(fibres))
        assert up(netrel.what_if(graph, down=["A--x"])) == 0
        longer = netrel.what_if(graph, values={"A--x": {"length_km": 99}})
        assert up(longer, routing=Routing(max_km=50)) == 0


def test_a_design_builds_a_fibre_and_its_file_gives_the_same(cli, tmp_path):
    arguments = [GIVEN / "ip.csv", "--underlay", GIVEN / "fibre-planned.csv", "--json"]
    found = cli("design", *arguments, "--require", "A", "B", 0.8, "-o", tmp_path / "c.gml").json
    assert len(found["chosen"]) == 1
    built = cli("analyze", tmp_path / "c.gml", "A", "B", "--without-optional", "--json").json
    assert built["availability"] == close(0.99 * 0.81)


def test_a_proposal_offers_a_link_another_route_below():
    detour = [("A", "y", {"availability": 0.9}), ("y", "B", {"availability": 0.9})]
    graph, wanted = over(both(availability=0.9) + detour), {("A", "B"): 0.96}
    found = netrel.design(netrel.propose(graph, wanted, spare_cost=5), wanted)
    assert [each.carried_by for each in found.purchases] == ["A > y > B"]
    assert up(found.graph) == close(1 - 0.19**2)
