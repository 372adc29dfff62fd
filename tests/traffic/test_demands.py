"""Demands and metrics as people have them."""

import json
import math
import warnings

import networkx as nx
import pytest
import topohub
from networks import OUTSIDE, close, needs_outside_data

import netrel
from netrel.model.demands import matrix_of
from netrel.model.editing import Editor
from netrel.model.metrics import metrics_of
from netrel.model.network import Network

ENDINGS = ["graphml", "gml", "json", "csv", "tsv", "xlsx", "geojson", "kml"]
LINE = nx.path_graph("ABC")
GRAPH = (
    "NODES 3\nlabel x y\nP 0 0\nQ 0 0\nR 0 0\n\nEDGES 4\nlabel src dest weight bw delay\n"
    "e0 2 1 5 2000000 1\ne1 1 2 7 2000000 1\ne2 0 1 1 1000 1\ne3 1 0 1 1000 1\n"
)
PYNTM = (
    "INTERFACES_TABLE\nnode_object_name\tremote_node_object_name\tname\tcost\tcapacity\tcircuit_id\n"
    "A\tB\ta\t4\t100\t1\nA\tB\tb\t5\t100\t2\nB\tA\tc\t6\t100\t2\nB\tA\td\t4\t100\t1\n\n"
    "DEMANDS_TABLE\nsource\tdest\ttraffic\tname\nA\tB\t30\td\n\n"
    "RSVP_LSP_TABLE\nsource\tdest\tname\nA\tB\tlsp\n"
)


def routed(graph, demands=None, **options):
    network = Network(graph)
    found = matrix_of(network, demands, **options)
    name = network.names.__getitem__
    return [
        (name(source), "|".join(map(name, found.destinations[target])), close(traffic))
        for source, target, traffic in zip(*found[:3], strict=True)
    ]


def metrics(graph):
    network, found = Network(graph), []
    for link in network.links:
        tail, head = (network.names[end] for end in network.ends_of(link)[:2])
        there, back = metrics_of(network, link)
        found += [(tail + head, there), (head + tail, back)]
    return sorted(found)


@pytest.mark.parametrize(
    "text",
    [
        "source,target,traffic (Mbit/s)\nA,B,500\nB,A,1500\nA,C,250",
        "From;To;Mbps\nA;B;500,0\nB;A;1 500\nA;C;250",
        "src,dst,demand\nA,B,500 Mbit/s\nB,A,1.5G\nA,C,250000 kbps",
        "source,target,traffic,unit\nA,B,500,Mbps\nB,A,1.5,Gbit/s\nA,C,250,Mbps",
        "Mbit/s,A,B,C\nA,0,500,250\nB,1500,-,\nC,0,0,0",
        "Busy hour in Gbit/s\n,A,B,C\nA,,0.5,0.25\nB,1.5,,",
        "A B C\nA 0 0.5G 0.25G\nB 1.5G 0 0\nC 0 0 0",
        '{"A": {"B": "0.5 Gbit/s", "C": "0.25 Gbit/s"}, "B": {"A": "1.5 Gbit/s"}}',
        '[{"from": "A", "to": "B", "mbps": 500}, ["B", "A", "1.5G"], ["A", "C", "250M"]]',
    ],
)
def test_lists_and_matrices_with_their_units(write, text):
    found = netrel.load_demands(write("d.txt", text))
    assert sorted(found) == [("A", "B", 0.5), ("A", "C", 0.25), ("B", "A", 1.5)]
    assert found.has_unit


def test_a_unit_is_for_a_file_that_has_none(write):
    bare = write("d.csv", "source,target,peak\nA,B,500")
    found = netrel.load_demands(bare, columns={"peak": "traffic"})
    assert (found.traffic, found.has_unit) == ([500], False)
    assert netrel.load_demands(bare, unit="Mbps", columns={"peak": "traffic"}).traffic == [0.5]
    with pytest.warns(netrel.NetrelWarning, match="no effect"):
        found = netrel.load_demands(write("e.csv", "from,to,Gbps\nA,B,5"), unit="Mbit/s")
    assert found.traffic == [5]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("source,target,traffic\nA,B,-1", "line 2.*out of range"),
        ("source,target,traffic\nA,B,nan", "line 2"),
        ("source,target,traffic\nA,B,inf", "line 2"),
        ("source,target,traffic\nA,B,", "line 2.*empty"),
        ("source,target,traffic\nA,B,5 MB/s", "bytes"),
        ("source,target,traffic\nA,B,1\nA,Cc,1", "line 3.*Did you mean 'C'"),
        (",A,B\nA,0,much\nB,1,0\n", "line 2, column 'B'"),
        (",A,B,B\nA,0,1,1\nB,1,0,0", "two columns"),
        ("source,target,km\nA,B,1", "columns="),
        ("0,1,2,3\n4,0,5,6\n7,8,0,9\n10,11,12,0", "names of the sites"),
        ("DEMANDS 2\nlabel src dest bw\nd 0 1 5\n", "announces 2"),
    ],
)
def test_bad_demands_name_the_file_and_the_place(write, text, words):
    with pytest.raises(netrel.InputError, match=f"bad.txt.*{words}"):
        routed(LINE, netrel.load_demands(write("bad.txt", text)))


def test_one_triangle_is_a_warning_unless_it_goes_both_ways(write):
    found = netrel.load_demands(write("d.csv", ",A,B,C\nA,9,1,2\nB,,,3"))
    assert "diagonal" in found.notes[0]
    with pytest.warns(netrel.NetrelWarning, match="both_ways"):
        there = routed(LINE, found)
    assert there == [("A", "B", 1), ("A", "C", 2), ("B", "C", 3)]
    assert routed(LINE, found, both_ways=True)[3:] == [("B", "A", 1), ("C", "A", 2), ("C", "B", 3)]


def test_a_gap_in_a_matrix_is_said(write):
    with pytest.warns(netrel.NetrelWarning, match="n/a for A to B"):
        assert list(netrel.load_demands(write("d.csv", ",A,B\nA,x,NaN\nB,2,n/a"))) == [
            ("B", "A", 2)
        ]


def test_every_shape_in_python():
    for given in ([("A", "C", "2000 Mbit/s")], {("A", "C"): 2}, {"A": {"C": 2.0}}):
        assert routed(LINE, given) == [("A", "C", 2)]
    gateways = [("A", ["B", "C"], 1), ("A", "C|B", 2)]
    with pytest.warns(netrel.NetrelWarning, match="no way back for 2 demands"):
        assert routed(LINE, gateways, both_ways=True) == [("A", "B|C", 1), ("A", "B|C", 2)]
    for bad in (None, [], "d.csv", [("A", "B")], {"A": 1}, [("A", "B", math.nan)], [({}, "B", 1)]):
        with pytest.raises(netrel.InputError):
            routed(LINE, bad)


def test_topohub_as_a_graph_and_as_a_file(write):
    data = topohub.get("sndlib/polska")
    graph = nx.Graph(demands=data["graph"]["demands"])
    graph.add_edges_from((edge["source"], edge["target"]) for edge in data["edges"])
    for each in (graph, netrel.load(write("p.json", json.dumps(data)))):
        found = matrix_of(Network(each), None, both_ways=True)
        assert (len(found.traffic), found.traffic.sum(), found.has_unit) == (132, 19886, False)


@pytest.mark.parametrize("ending", ENDINGS)
def test_demands_and_metrics_survive_every_format(write, ending):
    text = (
        "source,target,igp metric,reverse metric\nA,B,1,\nC,A,2,3\n\n"
        "nodes\nid,lat,lon\nA,50,30\nB,51,30\nC,50,31\n\n"
        "demands\nsource,target,Mbps\nA,B|C,1234\nC,A,0"
    )
    path = write(f"n.{ending}", netrel.load(write("first.csv", text)).copy())
    graph = netrel.load(path)
    assert routed(graph) == [("A", "B|C", 1.234), ("C", "A", 0)]
    assert netrel.load_demands(path).traffic == [1.234, 0]
    assert metrics(graph) == [("AB", 1), ("AC", 3), ("BA", 1), ("CA", 2)]


def test_faults_wait_until_traffic_is_asked_for(cli, write):
    text = "source,target,availability,metric\nA,B,0.9,high\n\ndemands\nfrom,to,traffic\nA,B,lots"
    run = cli("analyze", path := write("n.csv", text), "A", "B")
    assert run.status == 0 and "Warning" not in run.err
    with pytest.raises(netrel.InputError, match=r"line 6.*lots"):
        routed(netrel.load(path))
    with pytest.raises(netrel.InputError, match="A--B, metric"):
        metrics(netrel.load(path))
    with pytest.raises(netrel.InputError, match="above 0"):
        metrics(nx.Graph([("A", "B", {"metric": 0})]))


def test_own_demands_beside_others_and_without_a_node(cli, write):
    one = write("one.csv", "from,to\nA,B\n\ndemands\nfrom,to,Gbps\nA,B,1")
    other = write("other.csv", "from,to\nB,C\n\ndemands\nfrom,to,Gbps\nC,B,2\nB,A|C,3")
    graph = netrel.load(one, beside=[other])
    assert routed(graph) == [("A", "B", 1), ("C", "B", 2), ("B", "A|C", 3)]
    assert cli("describe", one, "--beside", other, "--json").json["demands"] == 3
    editor = Editor(graph)
    editor.remove([editor.names.node("C")])
    with pytest.warns(netrel.NetrelWarning, match="removed nodes C: 1 demand"):
        assert routed(editor.finished()) == [("A", "B", 1), ("B", "A", 3)]
    assert len(routed(graph)) == 3


def test_pyntm_pairs_its_interfaces_and_owns_up_to_tunnels(write):
    graph = netrel.load(write("n.csv", PYNTM))
    assert metrics(graph) == [("AB", 4), ("AB", 5), ("BA", 4), ("BA", 6)]
    with pytest.warns(netrel.NetrelWarning, match="1 RSVP tunnel"):
        assert routed(netrel.load(write("n.graphml", graph))) == [("A", "B", 30)]


def test_repetita_keeps_its_places_through_a_table(write):
    graph = netrel.load(write("n.csv", netrel.load(write("n.graph", GRAPH))))
    demands = netrel.load_demands(write("n.demands", "DEMANDS 1\nlabel src dest bw\nd 2 0 1500\n"))
    assert routed(graph, demands) == [("R", "P", 0.0015)]
    assert metrics(graph) == [("PQ", 1), ("QP", 1), ("QR", 7), ("RQ", 5)]
    assert float(graph.edges["Q", "R"]["capacity"]) == 2


def test_a_net2plan_matrix_goes_by_places(write):
    nodes = "".join(f'<node id="{5 + n}" name="Node {n}"/>' for n in range(3))
    demand = '<demand id="9" ingressNodeId="7" egressNodeId="5" offeredTraffic="20"/>'
    layer = f'<layer id="0" demandTrafficUnitsName="Mbps">{demand}</layer>'
    found = netrel.load_demands(write("m.n2p", f'<network version="3">{nodes}{layer}</network>'))
    with pytest.warns(netrel.NetrelWarning, match="counted from 0"):
        assert routed(LINE, found) == [("C", "A", 0.02)]


def test_gml_keeps_a_capacity_whose_header_it_cannot_spell(write):
    graph = netrel.load(
        write("n.gml", netrel.load(write("n.csv", "from,to,capacity (Mbps)\nA,B,500")))
    )
    assert Network(graph).value(2, "capacity") == 0.5


def test_a_link_listed_from_both_ends_keeps_both_metrics(write):
    path = write("n.csv", "from,to,ospf cost,cost\nA,B,1,9\nC,A,2,9\nA,C,3,9\nB,A,1,9")
    graph = netrel.load(path, mirrored="merge")
    assert metrics(graph) == [("AB", 1), ("AC", 3), ("BA", 1), ("CA", 2)]


@pytest.mark.parametrize(
    ("reverse", "values", "there", "back"),
    [
        ("", {"B--A": {"metric": 5}}, 5, 5),
        ("", {"B->A": {"metric": 5}}, 2, 5),
        ("", {"B--A": {"reverse_metric": 7}}, 7, 2),
        ("", {"A--B": {"reverse_metric": 7}, "B--A": {"reverse_metric": 8}}, 8, 7),
        ("3", {"A--B": {"metric": 5}}, 5, 3),
        ("3", {("B", "A"): {"metric": 5}}, 2, 5),
        ("3", {"B--A": {"reverse_metric": 7}}, 7, 3),
    ],
)
def test_a_what_if_is_meant_from_the_end_named_first(write, reverse, values, there, back):
    graph = netrel.load(write("n.csv", f"from,to,metric,reverse_metric\nA,B,2,{reverse}"))
    assert metrics(netrel.what_if(graph, values=values)) == [("AB", there), ("BA", back)]


def test_an_undirected_graph_must_say_which_way_its_metrics_go():
    values = {"metric": 2, "reverse_metric": 3}
    with pytest.raises(netrel.InputError, match="metric_from"):
        metrics(nx.Graph([("A", "B", values)]))
    assert metrics(nx.Graph([("A", "B", values | {"metric_from": "B"})])) == [("AB", 3), ("BA", 2)]
    assert metrics(nx.DiGraph([("B", "A", values | {"two_way": True})])) == [("AB", 3), ("BA", 2)]


def test_gravity_shares_out_the_total():
    graph = nx.path_graph("ABCD")
    nx.set_node_attributes(graph, {"A": "3 000", "B": 2000, "C": 1000, "D": 0}, "Population")
    found = netrel.gravity(graph, "population", "22 Tbit/s")
    products = {"AB": 6, "AC": 3, "BA": 6, "BC": 2, "CA": 3, "CB": 2}
    assert {s + t: x for s, t, x in found} == {k: close(1000 * p) for k, p in products.items()}
    assert "model" in found.notes[0]
    for weights, total in (("people", 1), ({"A": 1}, 1), ({"A": 1, "B": -1}, 1), ("Population", 0)):
        with pytest.raises(netrel.InputError):
            netrel.gravity(graph, weights, total)


@needs_outside_data
@pytest.mark.parametrize(
    ("network", "demands", "count", "total"),
    [
        ("repetita-rf1755.graph", "repetita-rf1755.demands", 7527, 109.95681),
        ("sndlib-abilene.xml", "sndlib-abilene-matrix.xml", 132, 2.5417201),
        ("sndlib-abilene.xml", None, 132, 3000.002),
        ("geant-links.csv", "geant-matrix.csv", 466, 10784077),
        ("../field/sndlib-polska.txt", None, 66, 9943),
        ("../field/net2plan-ip-over-wdm.n2p", None, 42, 10000),
    ],
)
def test_other_peoples_files(network, demands, count, total):
    folder = OUTSIDE / "traffic"
    graph = netrel.load(folder / network, layer="IP" if network.endswith("n2p") else None)
    with warnings.catch_warnings(action="ignore"):
        found = matrix_of(Network(graph), demands and netrel.load_demands(folder / demands))
    assert (len(found.traffic), found.traffic.sum()) == (count, close(total, 1e-7))
