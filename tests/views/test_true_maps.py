"""Pictures of maps whose links have courses, and whose risk groups have shapes."""

import itertools
import json
import re
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
import shapely
from matplotlib.backends.backend_agg import FigureCanvasAgg
from pyproj import Geod
from views.test_figures import assert_readable, distances, path_lines
from views.test_report import in_browser, needs_browser

import netrel
from netrel.attributes.geography import course_km, course_text
from netrel.model.network import Network
from netrel.views.plots.network_map import plot_map
from netrel.views.plots.scene import Scene
from netrel.views.plots.tracing import unbroken

FLOOD = '<i>flood</i> "$1$"'
PLACES = {"A": (30, 50), "B": (30.6, 50), "C": (30.1, 50.08), "x": (30.1, 50.0001)}
PLACES |= {"y": (30.3, 50.15)}
# The south route shares a trench with the north one as far as the bend past x.
LINES = {
    "north": ["A", "x", (30.2, 50.0001), (30.2, 50.15), "y", (30.6, 50.15), "B"],
    "south": ["A", (30.2, 49.9999), (30.2, 49.85), (30.6, 49.85), "B"],
    "spur": ["x", "C"],
    "relief": ["C", (30.1, 50.2), (30.3, 50.2), "y"],
}
AREA = shapely.box(30.35, 49.8, 30.55, 49.95) - shapely.box(30.4, 49.88, 30.5, 49.93)


def surveyed(places, lines):
    """A line is split at each node that it names. Those in lower case are junctions."""
    graph = nx.MultiGraph()
    for node, (east, north) in places.items():
        graph.add_node(node, longitude=east, latitude=north, netrel_junction=node.islower())
    for name, way in lines.items():
        course = [places.get(each, each) for each in way]
        stops = [at for at, each in enumerate(way) if each in places]
        for start, end in itertools.pairwise(stops):
            own = course[start : end + 1]
            shares = [course_km(course[: at + 1]) / course_km(course) for at in (start, end)]
            piece = {"netrel_line": name, "netrel_from": shares[0], "netrel_to": shares[1]}
            piece |= {"geometry": course_text(own), "length_km": course_km(own)}
            graph.add_edge(way[start], way[end], **piece)
    return graph


@pytest.fixture
def fibres():
    graph = netrel.with_ducts(surveyed(PLACES, LINES))
    flood = {"mtbf": 1e4, "mttr": 90, "members": "south", "geometry": AREA.wkt}
    graph.graph["risk_groups"][FLOOD] = flood
    return netrel.with_defaults(graph, cuts_per_km_year=0.002, link_mttr=12)


def drawn_at(scene, places):
    return scene.on_page(scene.projection(places))


def test_a_winding_course_keeps_every_bend_and_no_node_moves():
    turns = np.linspace(0, 1, 3000)
    winding = np.column_stack([30 + turns, 50 + 0.1 * np.sin(400 * turns) * turns * (1 - turns)])
    places = {"A": (30, 50), "B": (31, 50), "C": (31.0001, 50)}
    way = ["B", *map(tuple, winding[-2:0:-1].tolist()), "A"]
    network = Network(surveyed(places, {"long": way, "short": ["B", "C"]}))
    scene = Scene(network, (0, 2), 900, 600, dict.fromkeys(network.links, 8.0))
    line, true = scene.lines[network.names.element("long")], drawn_at(scene, winding)
    assert scene.points == pytest.approx(drawn_at(scene, list(places.values())))
    assert distances(true, line).max() < 0.11
    assert line[[0, -1]] == pytest.approx(scene.points[:2])
    assert len(line) < 1500


@pytest.mark.parametrize(
    ("places", "parts"),
    [
        ({"A": (-10, 70), "B": (100, 78)}, 1),
        ({"A": (170, 60), "B": (-150, 55)}, 1),
        ({"A": (140, 35), "B": (-122, 38), "C": (-50, 0), "D": (20, 0), "E": (80, 0)}, 2),
    ],
)
def test_a_long_step_follows_its_geodesic_and_leaves_no_streak(places, parts):
    scene = Scene(Network(surveyed(places, {"sea": ["A", "B"]})), (), 900, 600)
    (line,) = scene.lines.values()
    true = drawn_at(scene, Geod(ellps="WGS84").npts(*places["A"], *places["B"], 200))
    assert len(unbroken(line)) == parts
    assert np.min([distances(true, part) for part in unbroken(line)], axis=0).max() < 0.5
    assert distances(line[~np.isnan(line[:, 0])], true).max() < 6
    assert np.nanmax(np.abs(np.diff(line[:, 0]))) < 100


def test_a_map_of_the_world_is_cut_away_from_the_direction():
    places = {"A": (140, 35), "B": (-122, 38), "C": (-50, 0), "D": (20, 0), "E": (80, 0)}
    scene = Scene(Network(surveyed(places, {"sea": "AB"})), (0, 1), 900, 600)
    assert not np.isnan(*scene.lines.values()).any()


def test_long_names_of_lines_keep_their_numbers():
    lines = {
        f"Statewide_Network_All_Routes_2024 line {n}": way for n, way in ((7, "AB"), (8, "BC"))
    }
    graph = netrel.with_defaults(surveyed(PLACES, lines), link_availability=0.99)
    words = " ".join(text.get_text() for text in netrel.plot_importance(graph, "A", "C").texts)
    assert "line 7: " in words and "line 8: " in words


def test_a_square_in_the_far_north_is_drawn_square():
    east, north = (Geod(ellps="WGS84").fwd(-62, 82.5, way, 2000)[:2] for way in (90, 0))
    graph = surveyed({"A": (-62, 82.5), "B": east, "C": north}, {"one": "AB", "two": "AC"})
    corner, *others = Scene(Network(graph), (), 900, 600).points
    across, upright = np.linalg.norm(others - corner, axis=1)
    assert across == pytest.approx(upright, rel=0.01)


def test_two_routes_in_one_trench_both_show_and_elsewhere_keep_their_courses():
    graph = surveyed({n: PLACES[n] for n in "ABxy"}, {n: LINES[n] for n in ("north", "south")})
    graph = netrel.with_defaults(graph, cuts_per_km_year=0.002, link_mttr=12)
    ax = netrel.plot_weakest_paths(graph, "B", "A")
    first, second = (line.get_xydata() for line in path_lines(ax))
    (b, a), width = ax.lines[0].get_xydata(), path_lines(ax)[0].get_linewidth()
    trench = np.linspace(a, a + (b - a) / 3, 50)[2:-3]
    for one, other in ((first, second), (second, first)):
        assert distances(trench, one).max() < width
        assert distances(one[np.abs(one[:, 0] - a[0]) < 100], other).min() > width
    rise = 0.15 / 0.6 / np.cos(np.radians(50)) * (b - a)[0]
    heights = sorted(line[np.abs(line[:, 0] - b[0] + 50).argmin(), 1] for line in (first, second))
    assert heights == pytest.approx([a[1] - rise, a[1] + rise], abs=0.5)


def test_a_link_runs_along_the_fibres_that_it_rides_on(fibres):
    routers = nx.Graph([("B", "C", {"carried_by": "C > y > B"})])
    network = Network(netrel.with_underlay(routers, fibres))
    scene = Scene(network, (0, 1), 900, 600)
    way = [PLACES.get(each, each) for each in [*LINES["north"][:3:-1], *LINES["relief"][-2::-1]]]
    line, true = scene.lines[network.links[0]], drawn_at(scene, way)
    assert max(distances(true, line).max(), distances(line, true).max()) < 1
    assert line[[0, -1]] == pytest.approx(true[[0, -1]])


@pytest.mark.parametrize(
    "plot", [netrel.plot_weakest_paths, netrel.plot_cuts, netrel.plot_importance]
)
def test_ducts_and_hazards_are_in_the_legend_and_junctions_are_no_sites(plot, fibres):
    ax = plot(fibres, "A", "B")
    assert_readable(ax)
    assert {"Shared duct", "Hazard"} <= {text.get_text() for text in ax.get_legend().get_texts()}
    labels = [text.get_text() for text in ax.texts]
    assert "C" in labels
    assert not {"x", "y"} & set(labels)
    assert any(label.startswith(FLOOD) for label in labels)


def test_a_hazard_is_tinted_but_for_its_hole_and_a_duct_is_a_band(fibres):
    ax = plot_map(fibres)
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1, :, :3].astype(int)
    a, b, _ = next(c for c in ax.collections if len(c.get_offsets()) == 3).get_offsets()

    def colour(east, north, above=0):
        way = np.array([east - 30, (north - 50) / np.cos(np.radians(50))]) * (b - a)[0] / 0.6
        x, y = ax.transData.transform(a + way + (0, above)).astype(int)
        return pixels[y, x].tolist()

    assert colour(30.45, 49.9) == colour(30.58, 49.9) == colour(30.4, 49.85 + 0.31) == [255] * 3
    red, green, blue = colour(30.37, 49.93)
    assert red > green + 15 and blue > 200
    assert colour(30.05, 50, above=1.8) == [0xF7, 0xDC, 0x6F]


def test_with_no_direction_the_whole_map_is_drawn_in_its_parts(cli, write, tmp_path):
    places = PLACES | {"D": (30.7, 50), "E": (30.7, 50.1), "Lone": (30.8, 50)}
    graph = surveyed(places, LINES | {"island": "DE"})
    ax = plot_map(graph)
    assert ax.get_title().endswith("2 separate parts, and 1 node with no link in service")
    keys = ax.get_legend().legend_handles
    assert keys[1].get_label() == "Part 2: 11.12 km"
    assert keys[0].get_color() != keys[1].get_color()
    command = ("plot", write("map.graphml", graph), "-o", tmp_path / "map.png")
    assert cli(*command).status == 0
    assert (tmp_path / "map.png").stat().st_size > 10_000
    assert "has no direction" in cli(*command, "A", "B", "--kind", "map").err


def test_ducts_and_disasters_have_their_charts():
    graph = surveyed(PLACES, LINES)
    assert "14.3" in netrel.plot_result(graph, netrel.ducts(graph)).get_title()
    assert (
        "A to B" in netrel.plot_result(graph, netrel.disasters(graph, "A", "B", "1km")).get_title()
    )


def test_a_plain_graph_with_places_is_drawn_without_the_libraries_for_maps():
    program = (
        "import netrel, sys; graph = netrel.load(netrel.example('polska'));"
        "netrel.plot_cuts(graph, 'Gdansk', 'Krakow'); import netrel.views.report.page;"
        "assert sys.modules.keys().isdisjoint({'shapely', 'pyproj', 'pyogrio'})"
    )
    subprocess.run([sys.executable, "-c", program], check=True, timeout=120)


def test_a_plot_cannot_have_fewer_than_no_bars(bridge):
    with pytest.raises(netrel.InputError, match="cannot have -1 bars"):
        netrel.plot_importance_bars(bridge, "A", "B", top=-1)


# Clicks on whatever is at a place on the screen, or presses keys, and then reads the box.
CLICKS = """<!DOCTYPE html><iframe src="report.html" width="1300" height="1100"></iframe><pre></pre>
<script>document.querySelector("iframe").onload = ({target}) => {
  const page = target.contentDocument, one = (query) => page.querySelector(query);
  const texts = (query) => [...page.querySelectorAll(query)].map((each) => each.textContent);
  const press = (key) => one("#map").dispatchEvent(new KeyboardEvent("keydown", {key}));
  const seen = CASES.map((acts) => {
    one("#restore").click();
    one("#map").dispatchEvent(new MouseEvent("click"));
    press("0");
    for (const act of acts) {
      if (typeof act === "string") { press(act); continue; }
      const {x, y} = new DOMPoint(act[0], act[1]).matrixTransform(one("#map").getScreenCTM());
      const click = new MouseEvent("click", {bubbles: true, shiftKey: act[2]});
      page.elementFromPoint(x, y).dispatchEvent(click);
    }
    return [+one("#what-if").dataset.unavailability, texts("#now-out button"),
            texts("#now-singles button"), one("#about").textContent];
  });
  document.querySelector("pre").textContent =
    JSON.stringify([seen, texts("#map .node"), texts("#legend"), texts("main i")]);
};</script>"""


@needs_browser
def test_a_click_takes_out_a_duct_a_hazard_a_piece_or_a_line(cli, write, fibres, tmp_path):
    direction = (write("map.json", fibres), "A", "B")
    assert cli("report", *direction, "-o", tmp_path / "report.html").status == 0
    scene = Scene(Network(fibres), (0, 1), 900, 620)
    assert len(scene.ducts) > 1

    def at(*place, shift=False):
        x, y = drawn_at(scene, [place])[0]
        return [x, 620 - y, shift]

    cases = [
        ([], []),
        ([at(30.15, 50)], ["duct 1"]),
        ([at(30.37, 49.93)], [FLOOD]),
        ([at(30.45, 49.9)], []),
        ([at(30.5, 50.15)], ["north (km 38.1 to 76.1)"]),
        ([at(30.5, 50.15, shift=True)], ["north"]),
        (["n", "Enter"], ["duct 1"]),
        (["p", "Enter"], [FLOOD]),
        ([at(30.15, 50), at(30.05, 50), at(30.2, 50.2)], ["relief"]),
    ]
    driver = CLICKS.replace("CASES", json.dumps([acts for acts, _ in cases]))
    seen, nodes, (legend,), markup = in_browser(write, driver)
    for (_, names), (down, taken_out, _, _) in zip(cases, seen, strict=True):
        out = [word for name in names for word in ("--down", name)]
        assert taken_out == names
        expected = cli("analyze", *direction, *out, "--json").json["unavailability"]
        assert down == pytest.approx(expected, rel=1e-9, abs=0)
    assert len({down for down, *_ in seen}) == 5
    assert re.match(r"duct 1 shared duct; 14.\d+ km", seen[1][3])
    assert re.match(r"north \(km .*a piece of north", seen[4][3])
    assert sorted(name.split(" (")[0] for name in seen[2][2]) == ["duct 1", "north"]
    assert (nodes, markup) == (["A", "B", "C"], [])
    assert "Shared duct" in legend and "Hazard" in legend
