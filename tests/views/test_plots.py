import itertools
import os
import subprocess
import sys

import matplotlib
import matplotlib.text
import networkx as nx
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from networks import close, published

import netrel
from benchmarks.generators import fat_tree
from netrel.model.network import Network
from netrel.views.plots.layout import positions
from netrel.views.plots.scene import Scene
from netrel.views.plots.tiers import tiered

PLOTS = [
    netrel.plot_weakest_paths,
    netrel.plot_importance,
    netrel.plot_importance_bars,
    netrel.plot_availability_curve,
]


def test_the_bars_rank_the_weakest_paths(bridge):
    ax = netrel.plot_weakest_paths(bridge, "A", "B")
    assert [bar.get_width() for bar in ax.child_axes[0].patches] == pytest.approx(
        [0.271] * 2 + [0.19] * 2
    )
    paths = [line for line in ax.lines if line.get_label().startswith("Path")]
    assert len({line.get_color() for line in paths}) == 4


def test_the_curve_is_the_polynomial_beside_the_estimate(bridge):
    exact, estimate = netrel.plot_availability_curve(bridge, "A", "B").lines
    a = np.array(exact.get_xdata())
    assert exact.get_ydata() == pytest.approx(2 * a**2 + 2 * a**3 - 5 * a**4 + 2 * a**5)
    assert estimate.get_ydata() == pytest.approx(1 - (1 - a**2) ** 2 * (1 - a**3) ** 2)


@pytest.mark.parametrize("plot", PLOTS)
def test_names_are_drawn_as_they_are_on_the_axes_given(plot):
    names = ["Київ $a$", r"$\bad{$", "_x"]
    graph = nx.MultiDiGraph(
        [(names[0], names[1])] * 2 + [(names[1], names[2]), (names[1], names[1])]
    )
    nx.set_edge_attributes(graph, 0.9, "availability")
    before, ax = dict(matplotlib.rcParams), Figure(figsize=(10, 6)).add_subplot()
    assert plot(graph, names[0], names[2], ax=ax) is ax
    FigureCanvasAgg(ax.figure).draw()  # would raise if it took the names for formulas
    assert names[0] in ax.get_title()
    assert dict(matplotlib.rcParams) == before


def test_labels_do_not_collide_and_too_many_paths_are_admitted():
    ax = netrel.plot_weakest_paths(netrel.load(netrel.example("germany50")), "Kiel", "Passau")
    renderer = FigureCanvasAgg(ax.figure).get_renderer()
    boxes = [text.get_window_extent(renderer) for text in ax.texts]
    assert len(boxes) > 40
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert "best 5 routes" in ax.get_title()


@pytest.mark.parametrize("plot", PLOTS)
def test_plots_of_a_wide_network_say_that_they_are_not_exact(plot):
    ax = plot(published("grid/15", 1e-4, 1e-3), 0, 224)
    words = " ".join([ax.get_title(), *(text.get_text() for text in ax.get_legend().get_texts())])
    assert "estimate" in words.lower().replace("paths estimate", "") or "approximate" in words


def test_layouts():
    graph = nx.path_graph("AxyzB")
    across = positions(Network(graph), [4, 0])[:, 0]
    assert list(across) == sorted(across, reverse=True)
    nx.set_node_attributes(graph, {n: {"x": 3 * i, "y": i % 2} for i, n in enumerate(graph)})
    assert positions(Network(graph), [4, 0]).tolist() == [[3 * i, i % 2] for i in range(5)]
    for node, latitude in (("A", 40), ("x", 42), ("z", 48), ("B", 50)):
        graph.nodes[node].update(latitude=latitude, longitude=10)
    assert list(positions(Network(graph), [4, 0])[:, 1]) == [40, 42, close(45, 0.02), 48, 50]


@pytest.mark.parametrize(
    ("ending", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_the_same_input_gives_the_same_file(cli, write, tmp_path, ending, start):
    path = write("grid.json", published("grid/3"))
    for name in "ab":
        cli("plot", path, 0, 8, "-o", tmp_path / f"{name}.{ending}")
    first, second = ((tmp_path / f"{name}.{ending}").read_bytes() for name in "ab")
    assert first.startswith(start)
    assert first == second


def test_charts_of_results(direction):
    trip = netrel.mission(direction, "A", "B", 2)
    assert (
        tuple(map(tuple, netrel.plot_result(direction, trip).lines[0].get_xydata()))
        == trip.reliability_curve
    )
    timely = netrel.delivery(direction, "A", "B", 5, service_time=1)
    assert netrel.plot_result(direction, timely).lines[1].get_xydata().tolist() == [
        [5, timely[0].probability]
    ]
    heat = netrel.plot_result(direction, netrel.all_pairs(direction)).images[0].get_array()
    assert heat[0, 1] == close((1 - 0.9973955695962702) * 525600)
    direction.nodes["satellite"].update(optional=True, cost=7)
    cheapest = netrel.design(direction, {("A", "B"): 0.99})
    assert list(netrel.plot_result(direction, cheapest).lines[0].get_xdata()) == [0, 7]
    with pytest.raises(netrel.InputError, match="no chart"):
        netrel.plot_result(direction, trip.message_failure)


def fabric(spines, leaves, hosts=0):
    graph = nx.Graph((f"leaf{a}", f"spine{b}") for a in range(leaves) for b in range(spines))
    graph.add_edges_from((f"leaf{a}", f"host{a}.{b}") for a in range(leaves) for b in range(hosts))
    return graph


def heights(graph):
    network = Network(graph)
    found = {}
    for node, (_, y) in zip(graph, positions(network, (0, 1)), strict=True):
        found.setdefault(round(y, 6), set()).add(str(node).rstrip("0123456789."))
    return [found[y] for y in sorted(found)]


def test_fabrics_are_laid_out_in_tiers_and_meshes_are_not():
    assert heights(fabric(4, 16)) == [{"leaf"}, {"spine"}]
    assert heights(fabric(2, 2, 1)) == [{"host"}, {"leaf"}, {"spine"}]
    uneven = fabric(3, 8, 2)
    uneven.remove_edge("leaf5", "spine0")
    uneven.add_edges_from([("leaf0", "leaf1"), ("leaf2", "leaf3")])
    assert heights(uneven) == [{"host"}, {"leaf"}, {"spine"}]
    assert heights(fat_tree(6)) == [{"edge"}, {"aggregation"}, {"core"}]
    for mesh in (
        nx.grid_2d_graph(4, 4),
        nx.cycle_graph(9),
        netrel.load(netrel.example("direction")),
    ):
        assert tiered(nx.convert_node_labels_to_integers(nx.Graph(mesh))) is None


def placed(places):
    graph = nx.cycle_graph(len(places))
    for node, (longitude, latitude) in enumerate(places):
        graph.nodes[node].update(longitude=longitude, latitude=latitude)
    return Scene(Network(graph), (0, 1), 900, 600)


def test_the_180th_meridian_cuts_neither_a_link_nor_a_coast():
    pacific = placed([(174.8, -36.8), (178.4, -18.1), (-171.8, -13.8), (-157.9, 21.3)])
    assert list(pacific.points[:, 0]) == sorted(pacific.points[:, 0])
    world = placed([(139.7, 35.7), (-122.4, 37.8), (-74, 40.7), (0, 51.5), (72.9, 19)])
    for scene, crossing in ((pacific, 0), (world, 1)):
        lines = [*scene.lines.values(), *scene.outlines().coasts]
        assert len(lines) > 20
        assert max(np.nanmax(np.abs(np.diff(line[:, 0]))) for line in lines) < 60
        assert sum(np.isnan(line).any() for line in lines) == crossing


def test_a_coast_runs_where_a_port_is():
    scene = placed([(10.14, 54.32), (13.43, 48.57), (6.08, 50.78)])  # Kiel, Passau, Aachen
    coasts, borders = map(np.concatenate, scene.outlines())

    def km(points, node):
        return np.hypot(*(points - scene.points[node]).T).min() / scene.scale * 111

    assert km(coasts, 0) < 15 < 250 < km(coasts, 1)
    assert km(borders, 1) < 15
    assert not any(placed([(10.14, 54.32), (10.15, 54.33), (10.1, 54.3)]).outlines())


def test_the_map_of_cuts_names_the_likeliest_with_their_shares(cli, tmp_path):
    germany = (netrel.example("germany50"), "Kiel", "Passau")
    assert cli("plot", *germany, "--kind", "cuts", "-o", tmp_path / "c.png").status == 0
    ax = netrel.plot_cuts(netrel.load(germany[0]), *germany[1:])
    words = " ".join(each.get_text() for each in ax.figure.findobj(matplotlib.text.Text))
    assert "Muenchen--Passau" in words
    assert "49.67" in words


def test_a_notebooks_backend_does_not_stop_the_command(tmp_path):
    command = [sys.executable, "-m", "netrel", "plot", netrel.example("bridge"), "-o", "p.png"]
    environment = os.environ | {"MPLBACKEND": "module://not_installed.backend"}
    subprocess.run(command, cwd=tmp_path, env=environment, check=True, timeout=120)
    assert (tmp_path / "p.png").stat().st_size > 10_000
