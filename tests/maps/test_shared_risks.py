"""Ducts and hazards as risk groups, against plain arithmetic and dense sampling."""

import json

import networkx as nx
import numpy as np
import pytest
from networks import CASES, close
from pyproj import Geod

import netrel
from netrel.errors import NetrelWarning

MAPS = CASES / "maps"
CUTS = {"cuts_per_km_year": 0.002, "link_mttr": 12}
TYPES = {"cable": {"mtbf": 900, "mttr": 9, "parts": "2 x card"}, "card": {"mtbf": 70, "mttr": 1}}
GEOD = Geod(ellps="WGS84")


def trench(*rows):
    """Links from A to B that share 10 km, and then each go their own way."""
    graph = nx.MultiGraph(equipment=TYPES)
    for number, values in enumerate(rows):
        bend = f"30 50.09, {30.2 + number / 5} {50.1 - number / 9}, 30 50.3"
        graph.add_edge("A", "B", geometry=f"LINESTRING (30 50, {bend})", **values)
    return graph


@pytest.mark.parametrize(
    "rows",
    [
        [{"cuts_per_km_year": 5, "mttr": 12}] * 3,
        [{"availability": 0.9}, {"availability": 0.999}],
        [{"mtbf": 10, "mttr": 1}, {"mtbf": 2000, "mttr": 100}, {"availability": 0.7}],
        [{"equipment": "cable"}, {"mtbf": 50, "mttr": 7, "count": 2}],
        [{"availability": 0}, {"availability": 0.5}],
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore:The spare copies")
def test_in_a_duct_each_link_alone_fails_as_before(rows):
    graph = trench(*rows)
    shared = netrel.with_ducts(graph)
    for number in range(1, len(rows) + 1):
        alone = netrel.Routing(routes=[f"A >#{number} B"])
        before, after = (netrel.availability(g, "A", "B", routing=alone) for g in (graph, shared))
        assert after.unavailability == close(before.unavailability)
        assert (after.failures_per_year or 0) == close(before.failures_per_year or 0)


def test_a_duct_has_its_share_of_the_cuts():
    graph = nx.MultiGraph()
    for side in (0.1, -0.1):
        course = f"LINESTRING (0 0, 0 0.1, {side} 0.1, {side} 0.2)"
        graph.add_edge("A", "B", geometry=course, availability=0.9)
    shared = netrel.with_ducts(graph, "1 m")
    steps = GEOD.line_lengths([0, 0, 0.1, 0.1], [0, 0.1, 0.1, 0.2])
    common = 0.9 ** (steps[0] / sum(steps))
    expected = common * (1 - (1 - 0.9 / common) ** 2)
    assert netrel.availability(shared, "A", "B").availability == close(expected, 1e-4)
    assert netrel.availability(netrel.what_if(shared, down=["duct 1"]), "A", "B").availability == 0


@pytest.mark.parametrize("ending", [".graphml", ".json", ".gml", ".geojson", ".kml", ".xlsx"])
def test_ducts_and_hazards_come_in_any_order_and_are_saved(tmp_path, ending):
    graph, flood = netrel.load(MAPS / "two-routes.geojson"), MAPS / "flood.geojson"
    first = netrel.with_defaults(netrel.with_hazards(netrel.with_ducts(graph), flood), **CUTS)
    last = netrel.with_ducts(netrel.with_hazards(netrel.with_defaults(graph, **CUTS), flood))
    netrel.save(first, file := tmp_path / f"saved{ending}")
    expected = netrel.availability(first, "A", "B").unavailability
    for other in (last, netrel.load(file), netrel.with_ducts(netrel.load(file))):
        assert netrel.availability(other, "A", "B").unavailability == close(expected)


def test_ducts_and_hazards_reach_a_layer_below():
    fibres = netrel.load(MAPS / "two-routes.geojson")
    upper = nx.MultiGraph([("A", "B", {"carried_by": f"A >#{n} B"}) for n in (1, 2)])
    found = []
    for graph in (fibres, netrel.with_underlay(upper, fibres)):
        graph = netrel.with_hazards(netrel.with_ducts(graph), MAPS / "flood.geojson")
        found.append(netrel.availability(netrel.with_defaults(graph, **CUTS), "A", "B"))
    assert found[1].unavailability == close(found[0].unavailability)


def test_the_protected_pair_avoids_a_trench():
    graph, routing = trench({}, {}), netrel.Routing("1+1")
    graph.add_edge("A", "B", geometry="LINESTRING (30 50, 28 50.1, 30 50.3)")
    for network, takes_longest in ((graph, False), (netrel.with_ducts(graph), True)):
        network = netrel.with_defaults(network, **CUTS)
        routes = netrel.availability(network, "A", "B", routing=routing).routes
        assert any(route.links == (("A", "B", 2),) for route in routes) == takes_longest


def test_a_link_with_no_course_is_not_taken_as_straight():
    graph = nx.MultiGraph([("A", "B"), ("A", "B")])
    graph.add_nodes_from((n, {"latitude": 50, "longitude": x}) for n, x in (("A", 30), ("B", 31)))
    with pytest.warns(NetrelWarning, match="No course is known for 2 links"):
        assert not netrel.with_ducts(graph).graph.get("risk_groups")


def wrapped(east):
    return (east + 180) % 360 - 180


def box_feature(number, box):
    x, y, width, height = box
    corners = ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))
    ring = [[wrapped(x + a * width), y + b * height] for a, b in corners]
    return {
        "type": "Feature",
        "properties": {"name": f"box {number}", "availability": 0.9},
        "geometry": {"type": "Polygon", "coordinates": [ring]},
    }


@pytest.mark.filterwarnings("ignore::netrel.errors.NetrelWarning")
@pytest.mark.parametrize("middle", [(30, 50), (179.5, -17), (-179.8, 78)], ids=str)
def test_hazards_touch_what_dense_sampling_finds(tmp_path, middle):
    rng, graph = np.random.default_rng(1), nx.Graph()
    boxes = [(*(rng.uniform(-2, 1, 2) + middle), *rng.uniform(0.2, 1, 2)) for _ in range(6)]
    areas = {"type": "FeatureCollection", "features": list(map(box_feature, range(6), boxes))}
    (file := tmp_path / "areas.geojson").write_text(json.dumps(areas))
    for node, (x, y) in enumerate(rng.uniform(-2, 2, (40, 2)) + middle):
        graph.add_node(node, longitude=wrapped(x), latitude=y)
    graph.add_edges_from((node, node + 20) for node in range(20))
    for *ends, names in netrel.with_hazards(graph, file).edges(data="risk_groups", default=""):
        places = [graph.nodes[end][axis] for end in ends for axis in ("longitude", "latitude")]
        xs, ys = np.array(GEOD.npts(*places, 5000)).T
        inside = [((xs - x) % 360 < w) & (y < ys) & (ys < y + h) for x, y, w, h in boxes]
        assert names == "; ".join(f"box {n}" for n, each in enumerate(inside) if each.any())


def test_a_hazard_needs_failure_data_and_areas(cli, tmp_path):
    bare = json.loads((MAPS / "flood.geojson").read_text())
    bare["features"][0]["properties"] = {"name": "river"}
    (file := tmp_path / "bare.geojson").write_text(json.dumps(bare))
    line = ["analyze", MAPS / "two-routes.geojson", "A", "B", "--link-availability", "1"]
    assert "'river' has no failure data" in cli(*line, "--hazards", file).err
    given = cli(*line, "--hazards", file, "--set", "river", "availability=0.9", "--json")
    assert given.json["availability"] == close(0.9)
    assert "has no areas" in cli(*line, "--hazards", MAPS / "tee.geojson").err


@pytest.mark.parametrize("protection", ["none", "1+1"])
def test_routes_through_many_ducts_are_found_though_not_proven(monkeypatch, protection):
    """Each way along a ladder of paired ducts has passed other ducts, so none beats another."""
    monkeypatch.setattr("netrel.engine.routes.best_routes.MAX_RIVALS", 1000)
    graph = nx.MultiGraph(risk_groups={})
    for step, side in np.ndindex(40, 2):
        graph.graph["risk_groups"][name := f"duct {step} {side}"] = {"availability": 0.999}
        graph.add_edge(step, step + 1, risk_groups=name, availability=0.9999 - side * 1e-6)
    found = netrel.availability(graph, 0, 40, routing=netrel.Routing(protection))
    assert found.routes_proven is False and "not proven best" in found.notes[0]
    assert found.routes[0].availability == close((0.999 * 0.9999) ** 40, 1e-4)
    assert not any(isinstance(each, str) for each in found.shared)


def test_paths_that_cannot_be_ranked_are_still_all_listed(monkeypatch):
    monkeypatch.setattr("netrel.analysis.connection.path_finder._RANKING_WORK", 3)
    graph = netrel.with_ducts(trench(*[{"availability": 0.9}] * 3), "5 km")
    with pytest.warns(NetrelWarning, match="not proven to be the best"):
        found = list(netrel.paths(graph, "A", "B"))
    assert sorted(path.links for path in found) == [(("A", "B", key),) for key in range(3)]
    assert [path.availability for path in found] == [close(0.9)] * 3


def test_a_proposed_link_lies_in_the_hazards_that_it_crosses():
    graph = nx.path_graph("AMB")
    for node, east in zip("AMB", (30, 30.1, 30.4), strict=True):
        graph.add_node(node, longitude=east, latitude=50)
    with pytest.warns(NetrelWarning, match="great circle"):
        graph = netrel.with_hazards(netrel.with_defaults(graph, **CUTS), MAPS / "flood.geojson")
    with pytest.warns(NetrelWarning, match="A proposed link has no course"):
        more = netrel.propose(graph, {("A", "B"): 0.99999})
    assert more.edges["A", "B"]["risk_groups"] == "river"


def test_a_hazard_that_is_given_again_counts_once():
    graph = netrel.with_hazards(netrel.load(MAPS / "two-routes.geojson"), MAPS / "flood.geojson")
    again = netrel.with_hazards(graph, MAPS / "flood.geojson")
    assert netrel.availability(again, "A", "B").unavailability == close(5 / (50 * 365 + 5))


def test_a_duct_may_have_figures_of_its_own_but_its_links_no_spares():
    graph = netrel.with_ducts(trench(*[{"availability": 0.9, "spare_cost": 1}] * 2))
    safe = netrel.what_if(graph, values={"duct 1": {"availability": 1}})
    assert netrel.availability(safe, "A", "B").availability > 0.99
    with pytest.warns(NetrelWarning, match="spare_cost .* was not used"):
        assert netrel.design(graph, {("A", "B"): 0.9}).candidates == 0


@pytest.mark.filterwarnings("ignore::netrel.errors.NetrelWarning")
@pytest.mark.parametrize(
    "old", [{"out_of_service": True}, {"optional": True}, {"status": "planned"}]
)
def test_a_live_line_is_not_lost_under_one_that_is_not_in_service(tmp_path, old):
    drawn = json.loads((MAPS / "twice.geojson").read_text())
    for feature, values in zip(
        drawn["features"][2:], ({"name": "Old"} | old, {"name": "Live"}), strict=True
    ):
        feature["properties"] = values | {"availability": 0.99}
    (file := tmp_path / "map.geojson").write_text(json.dumps(drawn))
    graph = netrel.what_if(netrel.load(file), down=["Old"])
    assert netrel.availability(graph, "A", "B").availability == close(0.99)
    assert next(iter(netrel.importance(graph, "A", "B").values())).name == "Live"
