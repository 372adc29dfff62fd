"""Shared stretches, against lengths that are known by construction and against dense sampling."""

import csv
import itertools
import json
import math
import shutil
import zipfile
from collections import Counter
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from networks import OUTSIDE, ROOT, needs_outside_data
from pyproj import Geod, Proj
from scipy.spatial import KDTree

import netrel
from netrel.attributes.geography import course_of, course_text
from netrel.geometry.courses import courses_of
from netrel.geometry.stretches import shared_stretches
from netrel.views.plots.duct_map import draw_ducts

MAPS = ROOT / "tests" / "cases" / "maps"
GEOD = Geod(ellps="WGS84")
PLACES = {"Kyiv": (30, 50), "Svalbard": (15, 80), "Fiji": (179.99, -17), "the pole": (0, 89.99)}


def drawn(*lines, at=PLACES["Kyiv"]):
    """Courses from points in metres east and north of a place."""
    project = Proj(proj="aeqd", lon_0=at[0], lat_0=at[1], ellps="WGS84")
    return [np.column_stack(project(*np.array(line, float).T, inverse=True)) for line in lines]


def pieces(start, end, step, north=0):
    return [[(x, north), (x + step, north)] for x in range(start, end, step)]


def sections(stretches):
    """Each one's courses and metres, in an order that does not depend on the direction."""
    found = (section for stretch in stretches for section in stretch.sections)
    return sorted((tuple(each.shares), round(1000 * each.length_km, -1)) for each in found)


def metres(stretches):
    return [round(1000 * stretch.length_km, -1) for stretch in stretches]


def shares_of(stretches):
    found = Counter()
    for stretch in stretches:
        for section in stretch.sections:
            found.update(section.shares)
    return found


def graph_of(*lines, name="", **where):
    graph = nx.MultiGraph(name=name)
    for number, course in enumerate(drawn(*lines, **where)):
        graph.add_edge(f"a{number}", f"b{number}", geometry=course_text(course.tolist()))
    return graph


# The geometry


@pytest.mark.parametrize("place", PLACES)
def test_the_distance_is_in_true_metres_everywhere(place):
    for apart, expected in ((49, [3000]), (51, [])):
        for turn in (1, 1j, np.exp(0.6j)):
            lines = np.array([[0, 5000], [1000 + apart * 1j, 4000 + apart * 1j]]) * turn
            courses = drawn(*np.stack([lines.real, lines.imag], axis=2), at=PLACES[place])
            assert metres(shared_stretches(courses, 50, 500)) == expected


def test_three_in_a_trench_are_one_section_even_if_the_outer_two_are_far_apart():
    found = shared_stretches(drawn(*([(0, y), (2000, y)] for y in (0, 80, 40))), 50, 500)
    assert sections(found) == [((0, 1, 2), 2000)]
    assert found[0].sections[0].shares == pytest.approx({0: 1, 1: 1, 2: 1})


@pytest.mark.parametrize("degrees", [10, 20, 45, 60, 90, 135, 170])
def test_a_crossing_a_tee_and_a_bend_are_no_ducts(degrees):
    x, y = 2000 * math.cos(math.radians(degrees)), 2000 * math.sin(math.radians(degrees))
    through, ending = [(-2000, 0), (2000, 0)], [(-2000, 0), (0, 0)]
    for lines in (
        [through, [(-x, -y), (x, y)]],
        [through, [(0, 0), (x, y)]],
        [ending, [(0, 0), (x, y)]],
    ):
        assert shared_stretches(drawn(*lines), 50, 0) == []


@pytest.mark.parametrize("gap", [0, 3])
def test_lines_that_continue_each_other_are_no_duct(gap):
    turns = np.random.default_rng(0).uniform(-0.7, 0.7, 200)
    points = np.append(0, 40 * np.exp(1j * turns).cumsum())
    ends = np.column_stack([points[:-1], points[1:] - gap * np.exp(1j * turns)])
    for within in (5, 50, 500):
        assert shared_stretches(drawn(*np.stack([ends.real, ends.imag], axis=2)), within, 0) == []


@pytest.mark.parametrize("step", [5, 40, 300])
def test_short_lines_are_chained_on_either_side(step):
    lines = [*pieces(0, 1200, step), *pieces(0, 1200, 100, north=10)]
    assert metres(shared_stretches(drawn(*lines), 50, 1100)) == pytest.approx([1200], abs=20)
    assert shared_stretches(drawn(*lines), 50, 1300) == []


def test_short_lines_that_do_not_quite_touch_are_chained():
    short = [[(x, 10), (x + 195, 10)] for x in range(0, 1000, 200)]
    found = shared_stretches(drawn([(0, 0), (995, 0)], *short), 50, 500)
    assert [courses for courses, _ in sections(found)] == [(0, i) for i in range(1, 6)]
    assert metres(found) == pytest.approx([995], abs=10)


def test_at_least_is_held_against_the_true_length():
    for start, end in ((15, 525), (1475, 1985)):
        courses = drawn([(0, 0), (2000, 0)], [(start, 5), (end, 5)])
        assert (metres(shared_stretches(courses, 50, 509)), shared_stretches(courses, 50, 511)) == (
            [510],
            [],
        )


def test_a_third_route_cuts_a_stretch_into_sections_and_loses_none():
    third = [(300, 900), (300, 10), (500, 10), (500, 900)]
    (found,) = shared_stretches(drawn([(0, 0), (700, 0)], [(0, 5), (700, 5)], third), 50, 500)
    assert [tuple(section.shares) for section in found.sections] == [(0, 1), (0, 1, 2), (0, 1)]
    assert found.sections[1].shares == pytest.approx({0: 2 / 7, 1: 2 / 7, 2: 200 / 1980}, rel=1e-3)
    assert metres([found]) == [700]
    assert GEOD.line_length(*found.course[[0, -1]].T) == pytest.approx(700, abs=1)


def test_a_duct_at_a_crossing_is_found_however_wide_the_search():
    courses = drawn([(-9000, 0), (9000, 0)], [(-9000, -9000), (0, 5), (600, 5), (9000, 9000)])
    assert all(shared_stretches(courses, within, 500) for within in (10, 100, 5000))


def test_both_branches_of_a_fork_are_kept():
    left = [[(0, y), (2000 - y, y), (2000 - y, 300)] for y in (0, 4)]
    right = [[(0, y), (2000 + y, y), (2000 + y, -300)] for y in (-4, -8)]
    found = shared_stretches(drawn(*left, *right), 50, 500)
    assert [courses for courses, _ in sections(found)] == [(0, 1), (0, 1, 2, 3), (2, 3)]
    assert shares_of(found) == pytest.approx(dict.fromkeys(range(4), 1), abs=0.01)


def test_a_corner_and_a_ring_do_not_break_a_stretch():
    rings = ([(-r, -r), (r, -r), (r, r), (-r, r), (-r, -r)] for r in (200, 160))
    assert metres(shared_stretches(drawn(*rings), 50, 1000)) == pytest.approx([1560], abs=50)


def test_a_line_that_comes_back_in_its_own_trench():
    there_and_back = [(0, 0), (3000, 0), (3000, 8), (0, 8)]
    assert shared_stretches(drawn(there_and_back, [(0, 900), (50, 900)]), 50, 500) == []
    for owners in (None, [0, 1]):
        found = shared_stretches(drawn(there_and_back, [(0, 20), (2000, 20)]), 50, 500, owners)
        assert sections(found) == [((0, 1), 2000)]
    halves = drawn(there_and_back[:3], there_and_back[2:])
    assert sections(shared_stretches(halves, 50, 500)) == [((0, 1), 3000)]


def test_a_trace_that_jitters_is_still_one_section():
    rng, east = np.random.default_rng(0), np.arange(0, 3000, 5)
    lines = [np.column_stack([east, rng.normal(y, 2, len(east))]) for y in (0, 10, 20)]
    found = shared_stretches(drawn(*lines), 50, 500)
    assert [courses for courses, _ in sections(found)] == [(0, 1, 2)]
    assert min(shares_of(found).values()) > 0.98


def test_owners_share_only_with_each_other_and_a_trench_counts_once():
    lines = [
        [(0, 0), (5000, 0)],
        [(0, 5), (5000, 5)],
        [(1000, 9), (2000, 9)],
        [(3000, 9), (3200, 9)],
    ]
    assert sections(shared_stretches(drawn(*lines), 50, 500, [0, 0, 1, 1])) == [((0, 1, 2), 1000)]


def test_a_long_step_is_a_geodesic():
    ends = (150, 40), (-170, 55)
    along = np.array(GEOD.npts(*ends[0], *ends[1], 9))
    found = shared_stretches([np.array(ends), along, np.array([(0, 0), (1, 1)])], 5, 500)
    assert [s.length_km for s in found] == pytest.approx([GEOD.line_length(*along.T) / 1000])


def test_empty_and_tiny_lines():
    assert shared_stretches([], 50, 0) == []
    assert shared_stretches(drawn([(0, 0), (0, 0)], [(0, 0), (0, 0)]), 50, 0) == []
    lines = [(0, 0), (0, 0), (900, 0)], [(400, 0), (400, 0)], [(900, 0), (0, 0), (0, 0)]
    assert sections(shared_stretches(drawn(*lines), 50, 0)) == [((0, 2), 900)]


def _random_routes(rng):
    """Routes that follow the roads of a crooked grid, each at its own distance, some in pieces."""
    roads = nx.grid_2d_graph(4, 4)
    corner = {node: 1500 * np.array(node) + rng.uniform(-300, 300, 2) for node in roads}
    nodes, lines = list(roads), []
    for _ in range(5):
        nx.set_edge_attributes(roads, {road: rng.random() for road in roads.edges}, "weight")
        first, last = rng.choice(len(nodes), 2, replace=False)
        path = nx.shortest_path(roads, nodes[first], nodes[last], "weight")
        corners = np.array([corner[node] for node in path]) + rng.uniform(-10, 10, 2)
        steps = [np.linspace(a, b, rng.integers(2, 9))[1:] for a, b in itertools.pairwise(corners)]
        points = np.vstack([corners[:1], *steps])
        points += rng.uniform(-4, 4, points.shape)
        cuts = sorted({0, len(points) - 1, *rng.integers(0, len(points), rng.integers(0, 6))})
        lines.append([points[a : b + 1] for a, b in itertools.pairwise(cuts)])
    return lines


def _samples(courses, step):
    """Points in space every few metres, with the metres that each stands for."""
    places, weights = [], []
    for course in courses:
        for a, b in itertools.pairwise(course):
            length = GEOD.inv(*a, *b)[2]
            count = int(length // step) + 1
            places += GEOD.npts(*a, *b, count)
            weights += [length / count] * count
    east, north = np.radians(places).T
    across = GEOD.a / np.sqrt(1 - GEOD.es * np.sin(north) ** 2)
    ring, up = across * np.cos(north), across * (1 - GEOD.es) * np.sin(north)
    return np.column_stack([ring * np.cos(east), ring * np.sin(east), up]), np.array(weights)


def _in_long_runs(is_near, weights, at_least):
    runs = np.split(weights * is_near, np.flatnonzero(~is_near))
    return [run.sum() for run in runs if len(run) > 1 and run.sum() >= at_least]


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("seed", range(4))
def test_each_pair_of_routes_shares_what_dense_sampling_finds(place, seed):
    rng = np.random.default_rng([seed, len(place)])
    routes = [drawn(*lines, at=PLACES[place]) for lines in _random_routes(rng)]
    courses = [course for route in routes for course in route]
    route_of = [number for number, route in enumerate(routes) for _ in route]
    found = shared_stretches(courses, 50, 500)
    together = Counter()
    for section in (section for stretch in found for section in stretch.sections):
        assert len(section.shares) > 1
        for course, share in section.shares.items():
            for other in {route_of[each] for each in section.shares}:
                together[route_of[course], other] += share * GEOD.line_length(*courses[course].T)
    sampled = [_samples(route, 5) for route in routes]
    for a, b in itertools.permutations(range(len(routes)), 2):
        is_near = KDTree(sampled[b][0]).query(sampled[a][0], distance_upper_bound=50)[0] < 50
        runs = _in_long_runs(is_near, sampled[a][1], 500)
        # Sampling also counts the way out of reach at each end. Routes may touch at a corner.
        touches = len(_in_long_runs(is_near, sampled[a][1], 0)) - len(runs)
        assert sum(runs) - 180 * len(runs) <= together[a, b] <= sum(runs) + 50 * touches + 1e-6
    assert max(shares_of(found).values(), default=0) <= 1 + 1e-15

    order = rng.permutation(len(courses))
    again = shared_stretches([courses[i][:: rng.choice([-1, 1])] for i in order], 50, 500)
    assert [s.length_km for s in again] == [s.length_km for s in found]
    assert {order[i]: share for i, share in shares_of(again).items()} == shares_of(found)


def test_courses_are_read_as_one_at_a_time():
    texts = ["LINESTRING (1 2, 3.5 -4e-1)", "linestring z (1 2 3, 4 5 6)", "LINESTRING (1 2)", None]
    texts += [
        "LINESTRING (1 2, 3 400)",
        "POINT (1 2)",
        "LINESTRING (1 2, nan 3, 4 5)",
        7,
        "LINESTRING (",
    ]
    assert [list(map(tuple, c.tolist())) for c in courses_of(texts)] == list(map(course_of, texts))
    assert courses_of([]) == []


# The function

SIDE_BY_SIDE = [(0, 0), (3000, 0)], [(1000, 10), (3000, 10)]


def test_the_result_speaks_of_lines():
    graph = graph_of(*pieces(0, 3000, 1000), SIDE_BY_SIDE[1])
    for number in range(3):
        graph.edges[f"a{number}", f"b{number}", 0]["netrel_line"] = "Main"
    graph.edges["a3", "b3", 0]["label"] = "Spare"
    found = netrel.ducts(graph)
    assert list(found) == list(found.ducts) and found.total_km == pytest.approx(2)
    assert found[0].links == ("Main", "a3--b3 (Spare)")
    assert found[0].link_km == pytest.approx((2, 2))
    assert "Spare" in found._repr_html_()
    assert not netrel.ducts(graph, within="5 m") and not netrel.ducts(graph, at_least="2.1 km")


def test_several_graphs_are_told_apart():
    north, south = (
        graph_of(*SIDE_BY_SIDE, name="North"),
        graph_of([(0, 20), (600, 20)], name="South"),
    )
    (duct,) = netrel.ducts(north, south)
    assert (duct.links, duct.networks) == (("North: a0--b0", "South: a0--b0"), ("North", "South"))
    assert duct.length_km == pytest.approx(0.6)
    assert netrel.ducts(north, north.copy()).networks == ("network 1", "network 2")


def test_a_link_with_no_course_is_reported_and_not_taken_as_straight():
    graph = graph_of(SIDE_BY_SIDE[0])
    for node, (east, north) in zip(graph, drawn(SIDE_BY_SIDE[0])[0], strict=True):
        graph.nodes[node].update(longitude=east, latitude=north)
    graph.add_edge("a0", "b0")
    with pytest.warns(netrel.NetrelWarning, match=r"No course is known for 1 link \(a0--b0#2\)"):
        found = netrel.ducts(graph)
    assert (len(found), found.without_course) == (0, ("a0--b0#2",))


def test_each_layer_is_searched_by_itself():
    top = graph_of(SIDE_BY_SIDE[0])
    top.edges["a0", "b0", 0]["carried_by"] = "a0 > b0"
    top.add_edge("a1", "b1", carried_by="a1 > b1")
    (duct,) = netrel.ducts(netrel.with_underlay(top, graph_of(*SIDE_BY_SIDE)))
    assert duct.length_km == pytest.approx(2) and len(duct.links) == 2


def test_geometry_is_cut_at_the_date_line():
    (duct,) = netrel.ducts(graph_of(*SIDE_BY_SIDE, at=(179.98, -17)))
    parts = np.array(duct.geometry["coordinates"])
    assert duct.geometry["type"] == "MultiLineString" and np.ptp(parts[:, :, 0], axis=1).max() < 1
    assert sum(GEOD.line_length(*part.T) for part in parts) == pytest.approx(2000, abs=1)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"within": 50}, "needs a unit"),
        ({"within": "0 m"}, "is 0"),
        ({"within": "500 km"}, "wide"),
        ({"at_least": "-1 m"}, "at_least"),
    ],
)
def test_bad_distances_are_refused(options, words):
    with pytest.raises(netrel.InputError, match=words):
        netrel.ducts(graph_of(*SIDE_BY_SIDE), **options)


def test_no_graph_and_one_graph_twice_are_refused():
    graph = graph_of(*SIDE_BY_SIDE)
    for graphs, words in (((), "no network"), ((graph, graph), "twice"), (("a.kml",), "load")):
        with pytest.raises(netrel.InputError, match=words):
            netrel.ducts(*graphs)


def test_the_plot_has_each_owner_in_its_colour_and_numbers_the_longest():
    north = graph_of([(0, 0), (9000, 0)], name="$North$", at=PLACES["Fiji"])
    south = graph_of([(0, 9), (2000, 9)], [(5000, 9), (6000, 9)], name="South", at=PLACES["Fiji"])
    ax = draw_ducts(netrel.ducts(north, south), top=1)
    links, _, ducts = ax.collections
    assert len({tuple(colour) for colour in links.get_colors()}) == 2
    whole, *widths = (
        np.ptp(line[:, 0]) for line in [links.get_segments()[0], *ducts.get_segments()]
    )
    assert np.array(widths) / whole == pytest.approx([2 / 9, 1 / 9], rel=0.01)
    assert [text.get_text() for text in ax.texts if text.get_text().isdigit()] == ["1"]
    assert [text.get_text() for text in ax.get_legend().get_texts()][:2] == ["$North$", "South"]


# The command


def test_the_text(cli):
    lines = cli("ducts", MAPS / "two-routes.geojson").out.splitlines()
    assert lines[0] == "Links share 6 km in 1 stretch, within 50 m for at least 500 m."
    assert lines[3].split()[:2] == ["1", "6.00"] and "@50.0000,30.0000" in lines[3]
    assert cli("ducts", MAPS / "crossing.geojson").out.startswith("No links run side by side")


def test_top_shortens_the_text_and_says_what_is_left(cli, write):
    path = write(
        "a.json", graph_of([(0, 0), (9000, 0)], [(0, 9), (2000, 9)], [(5000, 9), (6000, 9)])
    )
    assert "and 1 more, of 1 km in all" in cli("ducts", path, "--top", 1).out
    assert "more" not in cli("ducts", path, "--top", 0).out


def test_a_network_with_no_courses_is_not_said_to_be_free_of_ducts(cli, tmp_path):
    run = cli("ducts", netrel.example("bridge"), "--plot", tmp_path / "a.png")
    assert run.out.startswith("No link has a course") and "No course is known for" in run.err


def test_two_carriers(cli):
    (duct,) = cli("ducts", MAPS / "carrier-1.kml", MAPS / "carrier-2.kml", "--json").json["ducts"]
    assert duct["length_km"] == pytest.approx(6, rel=0.001)
    assert sorted(link.split(": ")[0] for link in duct["links"]) == [
        "carrier-1.kml",
        "carrier-2.kml",
    ]
    assert GEOD.line_length(*zip(*duct["geometry"]["coordinates"], strict=True)) == pytest.approx(
        6000, rel=0.001
    )


def test_warnings_and_errors_name_the_file_that_they_are_about(cli, write):
    first = write("first.json", graph_of(*SIDE_BY_SIDE))
    run = cli("ducts", first, write("second.csv", "from,to\nA,B\nB,A\n"))
    assert run.err.startswith("Warning: second.csv: ") and "(second.csv: A--B" in run.err
    run = cli("ducts", first, first.with_name("missing.kml"))
    assert run.refuses("missing.kml") and "first.json:" not in run.err


def test_files_of_one_name_go_by_their_paths(cli, tmp_path):
    paths = [tmp_path / folder / "map.geojson" for folder in "ab"]
    for path in paths:
        path.parent.mkdir()
        shutil.copy(MAPS / "crossing.geojson", path)
    assert cli("ducts", *paths, "--json").json["networks"] == list(map(str, paths))


@pytest.mark.parametrize("ending", ["kml", "kmz", "geojson", "csv"])
def test_what_is_written_keeps_names_as_text(cli, write, tmp_path, ending):
    graph, name = graph_of(*SIDE_BY_SIDE), "A & <b>"
    graph.edges["a0", "b0", 0]["netrel_line"] = name
    path = tmp_path / f"out.{ending}"
    assert cli("ducts", write("a.json", graph), "-o", path).status == 0
    if ending == "geojson":
        (feature,) = json.loads(path.read_text())["features"]
        row = feature["properties"]
        assert len(feature["geometry"]["coordinates"]) == 2
    elif ending == "csv":
        (row,) = csv.DictReader(path.read_text("utf-8-sig").splitlines())
    else:
        text = zipfile.Path(path, "doc.kml").read_bytes() if ending == "kmz" else path.read_bytes()
        data = ElementTree.fromstring(text).findall(".//{*}Placemark//{*}SimpleData")
        row = {each.get("name"): each.text for each in data}
    assert (float(row["length_km"]), row["links"]) == (2, f"{name}; a1--b1")


def test_refusals(cli, tmp_path):
    first, second = (shutil.copy(MAPS / n, tmp_path) for n in ("tee.geojson", "crossing.geojson"))
    assert cli("ducts", first, second, "-o", second).refuses(
        "crossing.geojson", "never writes over"
    )
    assert cli("ducts", first, second, f"{tmp_path}/./tee.geojson").refuses("tee.geojson", "twice")
    assert cli("ducts", first, "-o", tmp_path / "a.shp").refuses("a.shp", ".kml", ".csv")
    assert cli("ducts", first, "--within", 50).refuses("--within", "50m")


@needs_outside_data
def test_two_real_carriers(cli):
    files = (OUTSIDE / "maps" / name for name in ("us-fidium.kmz", "us-bluebird.kmz"))
    assert cli("ducts", *files, "--json").json["total_km"] == pytest.approx(558, rel=0.03)
