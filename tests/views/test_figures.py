"""What is drawn can be read: measured on the figure itself."""

import itertools
import warnings
from unittest import mock

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text
from networks import OUTSIDE, close, needs_outside_data, published

import netrel
from netrel.views.plots import lettering, path_map

BRIDGE = {"SA": 0.99, "SB": 0.98, "AB": 0.95, "AT": 0.97, "BT": 0.999}
NAMES = ["Київ", "Salt Lake City", "WWWWWWWWWWWW", "x", "Frankfurt am Main, data centre 2 (north)"]


@pytest.fixture
def links():
    return nx.Graph((*ends, {"availability": each}) for ends, each in BRIDGE.items())


@st.composite
def drawings(draw):
    """Joined, with parallel links, long names, and often with nodes in a row or on one spot."""
    random, count = draw(st.randoms(use_true_random=True)), draw(st.integers(2, 8))
    graph = nx.MultiGraph((node, random.randrange(node)) for node in range(1, count))
    graph.add_edges_from(random.sample(range(count), 2) for _ in range(random.randint(1, 7)))
    placed = draw(st.booleans())
    for node, values in graph.nodes.data():
        values["label"] = f"{random.choice(NAMES)} {node}"
        values |= {"x": random.randrange(4), "y": random.randrange(3)} if placed else {}
        values |= {"availability": random.choice([0.9, 0.9999])} if count % 2 else {}
    for *_, values in graph.edges.data():
        values["availability"] = random.choice([0.9, 0.95, 0.99, 0.999999])
    return graph


def shown_texts(ax):
    """Those that a drawing really puts on the page, with their boxes."""
    drawn, draw = [], Text.draw

    def noting(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text().strip():
            drawn.append((text, Text.get_window_extent(text, renderer)))

    with mock.patch.object(Text, "draw", noting):
        FigureCanvasAgg(ax.figure).draw()
    return dict(drawn)


def assert_readable(ax):
    boxes, page = shown_texts(ax), ax.figure.bbox
    marks = [
        ax.transData.transform(point)
        for line in ax.lines
        if line.get_marker() in ("X", "s")
        for point in line.get_xydata()
    ]
    for text, box in boxes.items():
        assert page.contains(*box.min) and page.contains(*box.max), text
        assert not any(box.padded(5).contains(*mark) for mark in marks), text
    for (first, one), (second, other) in itertools.combinations(boxes.items(), 2):
        assert not one.overlaps(other), (first, second)


def path_lines(ax):
    return [line for line in ax.lines if line.get_label().startswith("Path")]


def distances(points, line):
    starts, ways = line[:-1], np.diff(line, axis=0)
    shares = ((points[:, None] - starts) * ways).sum(2) / np.maximum((ways**2).sum(1), 1e-12)
    nearest = starts + np.clip(shares, 0, 1)[..., None] * ways
    return np.linalg.norm(points[:, None] - nearest, axis=2).min(axis=1)


def assert_each_path_shows_on_each_link(graph, source, target, top=5):
    """Some stretch of it runs along the link, and is covered by no other path."""
    with mock.patch.object(path_map, "draw_base", wraps=path_map.draw_base) as base:
        ax = netrel.plot_weakest_paths(graph, source, target, top=top)
    scene, lines = base.call_args[0][1], path_lines(ax)
    paths = netrel.paths(graph, source, target, weakest=True, top=top)
    for line, path in zip(lines, paths, strict=True):
        own, width = line.get_xydata(), line.get_linewidth()
        points = np.linspace(own[:-1], own[1:], 4).reshape(-1, 2)
        for other in lines:
            if other is not line:
                points = points[distances(points, other.get_xydata()) > width]
        for link in path.links:
            middle = scene.lines[scene.network.names.element(link)][3:-3]
            assert distances(points, middle).min() < 0.75 * width * len(lines), (path, link)
    return ax


@settings(max_examples=25)
@given(drawings(), st.sampled_from([5, 8]))
def test_no_two_paths_share_a_lane_and_no_text_is_cut_or_covered(graph, top):
    assert_readable(assert_each_path_shows_on_each_link(graph, 0, 1, top))


@settings(max_examples=6)
@given(drawings())
def test_the_other_plots_are_readable_too(graph):
    for plot in (netrel.plot_cuts, netrel.plot_importance, netrel.plot_importance_bars):
        assert_readable(plot(graph, 0, 1))
    assert_readable(netrel.plot_availability_curve(graph, 0, 1, nines=True))


def test_paths_that_cross_a_link_both_ways_differ_even_in_grey(links):
    lines = path_lines(assert_each_path_shows_on_each_link(links, "S", "T"))
    assert len({str(line._dash_pattern) for line in lines}) == 4


@needs_outside_data
@pytest.mark.filterwarnings("ignore::netrel.NetrelWarning")
@pytest.mark.parametrize("name", ["Abilene", "Aarnet", "Surfnet", "Janetbackbone"])
def test_paths_show_on_real_networks(name):
    graph = netrel.load(OUTSIDE / "zoo" / f"{name}.graphml")
    graph = netrel.with_defaults(graph, cuts_per_km_year=0.002, link_mttr=12)
    assert_readable(assert_each_path_shows_on_each_link(graph, "0", "3"))


def test_short_paths_in_a_large_network_are_drawn_large():
    graph = published("grid/3")
    nx.set_node_attributes(graph, {node: {"x": node % 3, "y": node // 3} for node in graph})
    graph.add_node("far", x=400, y=300)
    graph.add_edge(0, "far", **graph.edges[0, 1])
    ax = assert_each_path_shows_on_each_link(graph, 0, 8)
    assert any("part of the network" in text.get_text() for text in ax.texts)


def test_the_list_of_the_weakest_has_the_plots_numbers(cli, write, links):
    expected = sorted(
        np.prod([links.edges[link]["availability"] for link in path])
        for path in nx.all_simple_edge_paths(links, "S", "T")
    )
    listed = cli("paths", write("b.graphml", links), "S", "T", "--weakest", "--json").json["paths"]
    assert [path["availability"] for path in listed] == pytest.approx(expected)
    bars = netrel.plot_weakest_paths(links, "S", "T").child_axes[0].patches
    assert [bar.get_width() for bar in bars] == [path["unavailability"] for path in listed]
    (weakest,) = netrel.paths(links, "S", "T", weakest=True, top=1)
    assert weakest.nodes == tuple("SBAT")
    with pytest.warns(netrel.NetrelWarning, match="These are the best 5"):
        netrel.paths(netrel.load(netrel.example("germany50")), "Kiel", "Passau", weakest=True)


def test_of_elements_that_are_all_alike_none_is_the_weakest(cli, links, bridge):
    def marks(*direction):
        return sum(line.get_marker() == "X" for line in netrel.plot_weakest_paths(*direction).lines)

    assert (marks(links, "S", "T"), marks(bridge, "A", "B")) == (3, 0)
    assert [path.weakest_elements for path in netrel.paths(bridge, "A", "B")] == [()] * 4
    assert cli("paths", netrel.example("bridge")).out.count("all alike") == 4


@pytest.mark.parametrize("plot", [netrel.plot_weakest_paths, netrel.plot_importance_bars])
def test_letters_with_no_font_get_one_warning_and_others_their_font(plot, links):
    # Matplotlib's own STIX has the first name, which DejaVu Sans lacks.
    graph = nx.relabel_nodes(links, {"S": "𝒜", "A": "東京", "T": "大阪"})
    own = [font for font in lettering._fonts() if font[0].startswith(("DejaVu", "STIX"))]
    lettering._family_with.cache_clear()
    with mock.patch.object(lettering, "_fonts", lambda: own):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            words = " ".join(text.get_text() for text in shown_texts(plot(graph, "𝒜", "大阪")))
        lettering._family_with.cache_clear()
    assert [each.category for each in caught] == [netrel.NetrelWarning]
    assert "𝒜 to DaBan" in words


def test_the_curve_in_nines_passes_through_the_networks_own_figures(links):
    curve, rarer, own, _ = netrel.plot_availability_curve(links, "S", "T", nines=True).lines
    mean = 1 - np.mean(list(BRIDGE.values()))
    nines = netrel.availability(links, "S", "T").nines
    assert list(own.get_xydata()[0]) == [close(-np.log10(mean)), close(nines)]
    assert own.get_xydata()[0].tolist() in curve.get_xydata().tolist()
    for *_, values in links.edges.data():
        up = values.pop("availability")
        values.update(mtbf=10 * up, mttr=1 - up)
    assert rarer.get_ydata()[0] == close(netrel.availability(links, "S", "T").nines)


def test_a_derivation_has_a_panel_for_each_step(links):
    form = netrel.closed_form(links, "S", "T", derivation=True)
    ax = netrel.plot_result(links, form)
    assert len(ax.child_axes) == len(form.steps) == 7
    assert "pivot on link A--B" in ax.texts[0].get_text()
    assert_readable(ax)
    with pytest.raises(netrel.InputError, match="derivation=True"):
        netrel.plot_result(links, netrel.closed_form(links, "S", "T"))
