"""Disasters, against discs that are tried one by one, and against figures worked out by hand."""

import functools
import itertools
import json
import math
import random

import networkx as nx
import numpy as np
import pytest
import shapely
from networks import ROOT
from pyproj import Geod

import netrel
from netrel import Routing
from netrel.attributes.geography import course_of, course_text
from netrel.geometry.zones import well_inside

GEOD = Geod(ellps="WGS84")
GERMANY = ROOT / "topologies" / "germany50.graphml"
pytestmark = pytest.mark.filterwarnings("ignore:.*had no effect")


def at(origin, east, north):
    """So many kilometres from the origin."""
    return GEOD.fwd(*origin, math.degrees(math.atan2(east, north)), 1e3 * math.hypot(east, north))[
        :2
    ]


def drawn(sites, links, origin=(30, 50), kind=nx.MultiGraph):
    """A link is its two ends, and then any points between them."""
    graph = kind()
    for name, point in sites.items():
        graph.add_node(
            name, **dict(zip(("longitude", "latitude"), at(origin, *point), strict=True))
        )
    for number, (tail, head, *bends) in enumerate(links):
        places = [at(origin, *point) for point in (sites[tail], *bends, sites[head])]
        graph.add_edge(tail, head, netrel_line=f"L{number}", geometry=course_text(places))
    return graph


def place_of(graph, node):
    return graph.nodes[node]["longitude"], graph.nodes[node]["latitude"]


def kilometres(centres, course):
    """From each centre to a course, by a golden-section search along each geodesic."""
    best = np.full(len(centres), np.inf)
    for start, end in itertools.pairwise(course):
        bearing, _, length = GEOD.inv(*start, *end)
        starts = np.tile([*start, bearing], (len(centres), 1)).T

        def gap(along, starts=starts):
            return GEOD.inv(*centres.T, *GEOD.fwd(*starts, along)[:2])[2] / 1e3

        low, width = np.zeros(len(centres)), length
        best = np.minimum(best, np.minimum(gap(low), gap(low + length)))
        ratio = (5**0.5 - 1) / 2
        near, far = gap(low + (1 - ratio) * width), gap(low + ratio * width)
        for _ in range(18 if length else 0):
            onward = far < near
            low, width = low + onward * (1 - ratio) * width, ratio * width
            new = gap(low + np.where(onward, ratio, 1 - ratio) * width)
            near, far = np.where(onward, far, new), np.where(onward, new, near)
        best = np.minimum(best, np.minimum(near, far))
    return best


class Plain:
    """Each way to carry the service is a set of names. A disc cuts if it reaches into them all."""

    def __init__(self, graph, ends, ways):
        self.ways, self.ends = ways, [place_of(graph, end) for end in ends]
        self.courses = {node: [place_of(graph, node)] * 2 for node in graph}
        self.courses |= {
            own["netrel_line"]: course_of(own["geometry"]) for *_, own in graph.edges(data=True)
        }

    def radii(self, centres):
        """The least that cuts and the least that touches an end, for each centre."""
        gaps = functools.cache(lambda name: kilometres(centres, self.courses[name]))
        cutting = np.max([np.min(list(map(gaps, way)), axis=0) for way in self.ways], axis=0)
        return cutting, np.min([kilometres(centres, [end, end]) for end in self.ends], axis=0)


def paths(graph, sources, targets, most=None):
    return [
        {
            *(name for hop in path for name in hop[:2]),
            *(graph.edges[hop]["netrel_line"] for hop in path),
        }
        for source, target in itertools.product(sources, targets)
        for path in nx.all_simple_edge_paths(graph, source, target, most)
    ]


def random_map(chance, origin, size, kind=nx.MultiGraph):
    """The ends are 0 and 1. Three links leave each of them, all round."""
    sites = {f"s{n}": (chance.uniform(-size, size), chance.uniform(-size, size)) for n in range(6)}
    links = [(*chance.sample(list(sites)[2:], 2),) for _ in range(chance.randint(3, 5))]
    for end, turn in itertools.product(("s0", "s1"), range(3)):
        way = complex(*sites[end]) + size / 3 * np.exp(2.1j * turn + chance.uniform(0, 0.9) * 1j)
        other, bend = f"s{2 + (turn + (end == 's1')) % 4}", (way.real, way.imag)
        links.append((end, other, bend) if end == "s0" else (other, end, bend))
    return drawn(sites, links, origin, kind)


def posed(chance, origin, size, case):
    """A network, its ends, its routing, and the plain check."""
    graph = random_map(
        chance, origin, size, nx.MultiDiGraph if case == "one-way" else nx.MultiGraph
    )
    sources, routing, top = ["s0", "s2"] if case == "either" else ["s0"], None, graph
    ways = paths(graph, sources, ["s1"], 2 if case == "hops" else None)
    if case == "hops":
        routing = Routing(max_hops=2)
    elif case == "out":
        next(own for *_, own in graph.edges(data=True) if own["netrel_line"] == "L1")[
            "out_of_service"
        ] = True
        ways = [way for way in ways if "L1" not in way]
    elif case == "demand":
        nx.set_edge_attributes(graph, 10, "capacity")
        pairs, routing = itertools.combinations(ways, 2), Routing(demand=20)
        ways = [a | b for a, b in pairs if not any(name[0] == "L" for name in a & b)]
    elif case == "1+1":
        routing = Routing("1+1")
        ways = [
            {*route.nodes, *(graph.edges[link]["netrel_line"] for link in route.links)}
            for route in netrel.disasters(graph, "s0", "s1", routing=routing).routes
        ]
    elif case == "layers":
        graph.remove_edges_from([edge for edge in graph.edges if edge[2]])
        top, ways = nx.MultiGraph(), []
        for walk in chance.sample(
            found := list(nx.all_simple_paths(graph, "s0", "s1")), min(3, len(found))
        ):
            top.add_edge("s0", "s1", carried_by=" > ".join(walk))
            ways.append(
                {*walk, *(graph.edges[*hop, 0]["netrel_line"] for hop in itertools.pairwise(walk))}
            )
        top = netrel.with_underlay(top, graph)
    return top, sources, routing, Plain(graph, [*sources, "s1"], ways)


def seen_from(origin, places):
    bearing, _, length = GEOD.inv(*np.tile(origin, (len(places), 1)).T, *np.array(places).T)
    return (
        np.column_stack([np.sin(np.radians(bearing)), np.cos(np.radians(bearing))])
        * length[:, None]
    )


def check_at_random(seed, origin, size, case, samples=200):
    chance = random.Random(seed)
    graph, sources, routing, plain = posed(chance, origin, size, case)
    radius = size * chance.uniform(0.15, 0.6)
    found = netrel.disasters(graph, sources, "s1", radius, routing=routing)
    assert found.already_cut == (not plain.ways)
    if found.already_cut:
        return 0
    spread = [(chance.uniform(-1.5, 1.5), chance.uniform(-1.5, 1.5)) for _ in range(samples)]
    centres = [at(origin, size * east, size * north) for east, north in spread]
    if disc := found.smallest:  # and ever nearer to the smallest
        middle, steps = (disc.longitude, disc.latitude), enumerate(spread[:60])
        centres += [at(middle, size * x * 0.85**n, size * y * 0.85**n) for n, (x, y) in steps]
    centres += [(each.longitude, each.latitude) for each in (*found.places, disc) if each]
    cutting, touching = plain.radii(np.array(centres))
    least = found.smallest_radius_km
    if disc:
        # The plain search along a course ends within 5e-4 of the size from the nearest point.
        error = math.hypot(least, 5e-4 * size) - least
        assert cutting[-1] == pytest.approx(least, abs=1e-6 * least + error)
        assert touching[-1] >= least * (1 - 1e-9)
    clear = cutting[cutting < touching * (1 - 1e-9)]
    assert not len(clear) or clear.min() >= least * (1 - 1e-7)
    for index, place in enumerate(found.places, len(centres) - len(found.places) - bool(disc)):
        assert cutting[index] <= radius * (1 + 1e-6) and radius < touching[index]
        for cut in (place.elements, *place.cuts):
            names = {name.split()[-1] for name in cut}
            assert not any(map(names.isdisjoint, plain.ways))
    rings = [[seen_from(origin, ring) for ring in place.outline] for place in found.places]
    regions = shapely.MultiPolygon([shapely.Polygon(outer, holes) for outer, *holes in rings])
    inside = shapely.intersects_xy(regions, *seen_from(origin, centres).T)
    margin = np.minimum(radius - cutting, touching - radius) / radius
    assert inside[margin > 1e-5].all()
    assert not inside[margin < -max(4e-4, 4e-5 / radius)].any()
    return int(inside[:samples].sum())


@pytest.mark.parametrize(
    ("seed", "origin", "size", "case"),
    [
        (1, (30, 50), 100, "any"),
        (2, (180, -17), 300, "hops"),
        (3, (20, 89.5), 200, "demand"),
        (4, (-70, 10), 0.2, "1+1"),
        (5, (-179, 70), 1500, "layers"),
        (104, (180, 50), 1, "one-way"),
        (7, (100, -40), 300, "either"),
        (8, (30, 50), 5, "out"),
    ],
)
def test_random_maps_agree_with_dense_sampling(seed, origin, size, case):
    assert check_at_random(seed, origin, size, case) > 0


def test_a_trial_centre_keeps_away_from_the_far_side_of_the_earth():
    point = well_inside(shapely.box(1e6, 0, 5e8, 5e8))
    assert 1e6 < point.x < 4e7 and 0 < point.y < 4e7


def ladder(gap, origin=(30, 50), size=1.0):
    """Two routes that leave each end in opposite ways, and come within `gap` in the middle."""
    sites = {"A": (-10 * size, 0), "B": (10 * size, 0)}
    sides = [[(-11, 5), (0, gap / 2 / size), (11, 5)], [(-11, -5), (0, -gap / 2 / size), (11, -5)]]
    links = [("A", "B", *((x * size, y * size) for x, y in side)) for side in sides]
    return drawn(sites, [*links, ("A", "B")], origin)


@pytest.mark.parametrize(("gap", "origin"), [(0.004, (30, 50)), (1, (180, 80)), (10, (0, -90))])
def test_the_smallest_disc_spans_the_narrowest_gap(gap, origin):
    graph = ladder(gap, origin, max(1, gap / 2))
    found = netrel.disasters(graph, "A", "B", gap / 2 * 1.00001)
    assert found.smallest_radius_km == pytest.approx(gap / 2, rel=1e-7)
    assert [place.elements for place in found.places] == [("L0", "L1", "L2")]
    assert not netrel.disasters(graph, "A", "B", gap / 2 * 0.99999).places


def test_a_lone_link_is_cut_all_along_but_for_the_discs_round_its_ends():
    graph = drawn({"A": (0, 0), "B": (10, 0)}, [("A", "B")])
    found = netrel.disasters(graph, "A", "B", "500 m")
    assert found.smallest_radius_km == 0
    assert [place.area_km2 for place in found.places] == [pytest.approx(10 - math.pi / 4, rel=1e-3)]


@pytest.mark.parametrize(("lean", "is_cut"), [(0.001, True), (-0.001, False)])
def test_a_disc_fits_beside_an_end_only_if_its_links_leave_to_one_side(lean, is_cut):
    sites = {"A": (0, 0), "B": (50, 0)}
    sides = [("A", "B", (lean, y), (60, y)) for y in (-30, 30)]
    found = netrel.disasters(drawn(sites, [*sides, ("A", "B")]), "A", "B")
    assert (found.smallest_radius_km == 0) == is_cut
    assert any("same side" in note for note in found.notes) == is_cut


def test_no_disc_cuts_routes_that_keep_far_apart():
    sides = [("A", "B", (-50, y), (51, y)) for y in (-50, 50)]
    found = netrel.disasters(drawn({"A": (0, 0), "B": (1, 0)}, [*sides, ("A", "B")]), "A", "B", 5)
    assert (found.places, found.smallest_radius_km, found.smallest) == ((), None, None)


def test_results_name_lines_and_leave_out_junctions():
    graph = drawn({"A": (0, 0), "j": (1, 0), "B": (2, 0)}, [("A", "j"), ("j", "B")])
    graph.nodes["j"]["netrel_junction"] = True
    for start, (*_, own) in zip((0, 0.5), graph.edges(data=True), strict=True):
        own.update(netrel_line="Coast", netrel_from=start, netrel_to=start + 0.5)
    (place,) = netrel.disasters(graph, "A", "B", 0.9).places
    assert (place.elements, place.cuts) == (("Coast",), (("Coast",),))


def test_what_has_no_course_or_no_position_is_reported():
    graph = drawn({"A": (0, 0), "B": (9, 0)}, [])
    graph.add_edge("A", "B")
    found = netrel.disasters(graph, "A", "B", 1)
    assert found.great_circles == ("A--B",) and "great circle" in found.notes[0]
    nx.add_path(graph, "AxB")
    with pytest.warns(netrel.NetrelWarning, match="No position is known for x, A--x"):
        assert netrel.disasters(graph, "A", "B", 1).unplaced[0] == "x"
    with pytest.raises(netrel.InputError, match="'x' has no position"):
        netrel.disasters(graph, "A", "x", 1)


@pytest.mark.parametrize("radius", [0, -1, "20 kg", 20_000, math.nan])
def test_a_bad_radius_is_refused(radius):
    with pytest.raises(netrel.InputError, match="radius"):
        netrel.disasters(ladder(1), "A", "B", radius)


def test_a_search_that_is_stopped_says_so():
    found = netrel.disasters(ladder(1), "A", "B", 1, time_limit=1e-9)
    assert found.stopped_by and found.smallest_radius_km is None
    assert "lacks some places" in found.notes[-1]


def test_the_command_shows_writes_and_draws(cli, tmp_path):
    asked = [
        "disasters",
        GERMANY,
        "Flensburg",
        "Kassel",
        "--radius",
        "30km",
        "--route",
        "Kiel > Hamburg > Hannover > Braunschweig",
    ]
    run = cli(*asked, "--json", "-o", tmp_path / "out.geojson", "--plot", tmp_path / "out.svg")
    record = json.loads(run.out)
    assert record["smallest_radius_km"] == 0 and len(record["places"]) == 1
    features = json.loads((tmp_path / "out.geojson").read_text())["features"]
    point, _, region = (shapely.geometry.shape(each["geometry"]) for each in features)
    assert (point.x, point.y) == pytest.approx(
        [record["places"][0][k] for k in ("longitude", "latitude")]
    )
    assert region.contains(point) and region.contains(shapely.Point(9.99, 53.57))
    assert "Centres that cut" in (tmp_path / "out.svg").read_text()
    assert "cuts it in 1 place." in cli(*asked, "-o", tmp_path / "out.csv").out
    assert len((tmp_path / "out.csv").read_text().splitlines()) == 3
    assert "cut already" in cli(*asked, "--down", "Kiel").out
