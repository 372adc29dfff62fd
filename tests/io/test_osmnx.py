"""Street networks as OSMnx makes them: each street is one link, in a file as in Python."""

import json

import networkx as nx
import pytest
from networks import close

import netrel


def streets(*edges, kind=nx.MultiDiGraph, crs="epsg:4326"):
    graph = kind(created_with="OSMnx 2.1.2", crs=crs)
    for u, v, length, oneway in edges:
        graph.add_edge(u, v, osmid=7, length=length, oneway=oneway)
    return graph


@pytest.fixture
def reloaded(tmp_path):
    def call(graph):
        nx.write_graphml(graph, tmp_path / "streets.graphml")
        return netrel.load(tmp_path / "streets.graphml")

    return call


def up(graph, source="A", target="B"):
    filled = netrel.with_defaults(graph, link_availability=0.9)
    return netrel.availability(filled, source, target).availability


@pytest.mark.parametrize("back", [123.456, 123.45600000000002, 123.45599999999999])
def test_the_last_digits_of_a_length_make_no_second_street(reloaded, back):
    graph = reloaded(streets(("A", "B", 123.456, False), ("B", "A", back, False)))
    assert [km for *_, km in graph.edges(data="length_km")] == [close(0.123456)]


def test_each_direction_counts_its_own_keys(reloaded):
    graph = streets(("A", "B", 80.0, True), ("A", "B", 50.0, False), ("B", "A", 50.0, False))
    for each in (graph, reloaded(graph)):
        assert (up(each), up(each, "B", "A")) == (close(0.99), close(0.9))


def test_a_street_keeps_the_failure_data_of_either_listing():
    graph = streets(("A", "B", 50.0, False), ("B", "A", 51.0, False))
    graph["B"]["A"][0]["availability"] = 0.5
    assert netrel.availability(graph, "A", "B").availability == close(0.5)


def test_an_undirected_graph_has_no_one_way_streets(reloaded):
    graph = streets(("A", "B", 80.0, True), ("A", "B", 50.0, False), kind=nx.MultiGraph)
    for each in (graph, reloaded(graph)):
        assert (up(each), up(each, "B", "A")) == (close(0.99), close(0.99))


def test_parallel_streets_of_an_undirected_table_stay_two(write):
    text = "from,to,osmid,oneway,length\nA,B,7,False,50\nB,A,8,False,80"
    assert up(netrel.load(write("edges.csv", text), mirrored="keep")) == close(0.99)
    with pytest.warns(netrel.NetrelWarning, match="two parallel links"):
        assert netrel.load(write("edges.csv", text)).number_of_edges() == 2


@pytest.mark.parametrize(
    ("crs", "name"),
    [
        ("epsg:4326", "longitude"),
        ("+proj=longlat +datum=WGS84 +no_defs", "longitude"),
        ("EPSG:32610", "x"),
        ('PROJCRS["UTM 10N",BASEGEOGCRS["WGS 84",ID["EPSG",4326]]]', "x"),
    ],
)
def test_only_an_unprojected_graph_has_degrees(reloaded, crs, name):
    graph = streets(("A", "B", 50.0, True), crs=crs)
    graph.add_nodes_from("AB", x=30.0, y=50.0)
    assert reloaded(graph).nodes["A"][name] == 30


def test_two_listings_that_differ_are_reported():
    graph = streets(("A", "B", 50.0, False), ("B", "A", 50.0, False))
    graph["A"]["B"][0]["availability"], graph["B"]["A"][0]["availability"] = 0.9, 0.5
    with pytest.warns(netrel.NetrelWarning, match="two directions of A--B differ"):
        assert netrel.availability(graph, "A", "B").availability == close(0.9)


def test_a_map_of_edges_has_their_ends_in_its_ids(write):
    features = [
        {
            "id": f"({u}, {v}, 0)",
            "properties": {"osmid": 7, "oneway": False, "length": 50, "service": "alley"},
            "geometry": {"type": "LineString", "coordinates": [[u / 2222, 0], [v / 2222, 0]]},
        }
        for u, v in ((1, 2), (2, 1), (2, 3), (3, 2))
    ]
    text = json.dumps({"type": "FeatureCollection", "features": features})
    assert up(netrel.load(write("edges.geojson", text)), "1", "3") == close(0.81)
