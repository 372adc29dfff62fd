"""From the lines of a map to a network. Maps are drawn here in metres east and north."""

import csv
import itertools
import json
import math
import random
import warnings

import networkx as nx
import pytest
from pyproj import Geod
from pytest import approx

import netrel
from netrel.io.topology import ReadingOptions, read_files
from netrel.loading import assembled
from tests.networks import CASES, OUTSIDE, needs_outside_data

pytestmark = pytest.mark.filterwarnings("ignore::netrel.NetrelWarning")
GEOD = Geod(ellps="WGS84")


def place(x, y, origin):
    return list(GEOD.fwd(*origin, math.degrees(math.atan2(x, y)), math.hypot(x, y))[:2])


def site(name, x, y, **values):
    return "Point", (x, y), {"name": name, **values}


def line(*points, **values):
    return "LineString", points, values


def parts(*courses, **values):
    return "MultiLineString", courses, values


@pytest.fixture
def draw(write):
    def drawn(*features, origin=(30, 50)):
        def degrees(each):
            is_point = each and isinstance(each[0], int | float)
            return place(*each, origin) if is_point else [degrees(inner) for inner in each]

        items = [
            {"geometry": {"type": kind, "coordinates": degrees(points)}, "properties": values}
            for kind, points, values in features
        ]
        return write("map.geojson", json.dumps({"type": "FeatureCollection", "features": items}))

    return drawn


def load(path, **options):
    """The graph, and its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        graph = netrel.load(path, **options)
    return graph, "\n".join(str(each.message) for each in caught)


def up(graph, source="A", target="B"):
    graph = netrel.with_defaults(graph, link_availability=0.9)
    return netrel.availability(graph, source, target).availability


def loops(graph):
    return graph.size() - len(graph) + nx.number_connected_components(graph)


A, B = site("A", 0, 0), site("B", 4000, 0)
AB = line((0, 0), (4000, 0))


@pytest.mark.parametrize("origin", [(30, 50), (179.99, -17), (15, 78), (0, 89.99)])
def test_a_tee_splits_the_line_and_its_stated_length(draw, origin):
    trunk = line((0, 0), (4000, 0), name="trunk", availability=0.99, length_km=5)
    spur = line((1000, 4), (1000, 900))
    graph, told = load(draw(A, B, site("C", 1000, 900), trunk, spur, origin=origin))
    (tee,) = (node for node, is_junction in graph.nodes(data="netrel_junction") if is_junction)
    first, second = graph.edges["A", tee], graph.edges[tee, "B"]
    assert (first["netrel_from"], second["netrel_to"]) == (0, 1)
    assert first["netrel_to"] == second["netrel_from"] == approx(0.25, 1e-4)
    assert (first["length_km"], second["length_km"]) == approx((1.25, 3.75), 1e-4)
    assert graph.edges[tee, "C"]["netrel_line"] == "line 5"
    assert (up(graph), up(graph, "A", "C"), told) == (approx(0.99), approx(0.99**0.25 * 0.9), "")


@pytest.mark.parametrize(
    "lines",
    [
        [AB, line((4000, 0), (0, 0))],
        [AB, line((0, 0), (1500, 0.3), (2500, 0), (4000, 0), name="copy", id=7)],
        [line((1000, 0), (2000, 0)), AB],
        [AB, line((0, 0), (1000, 0)), line((4000, 0), (1000, 0))],
        [parts([(0, 0), (4000, 0)], [(4000, 0), (0, 0)])],
        [line((0, 0), (3920, 0))] * 2,
    ],
)
def test_what_is_drawn_twice_is_no_protection(draw, lines):
    graph, told = load(draw(A, B, *lines))
    assert (set(graph), graph.size(), up(graph)) == ({"A", "B"}, 1, approx(0.9))
    assert "Drawn twice" in told


def test_lines_that_overlap_are_one_where_they_do(draw):
    graph, _ = load(draw(A, B, line((0, 0), (3000, 0)), line((2000, 0), (4000, 0))))
    assert (loops(graph), graph.size("length_km")) == (0, approx(4, 1e-5))


def test_a_copy_does_not_keep_its_end_from_snapping(draw):
    spur = line((1000, 4), (1000, 900))
    graph, _ = load(draw(A, B, AB, spur, spur))
    assert nx.is_tree(graph)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({"owner": "North"}, {"owner": "South"}),
        ({"id": "east"}, {"id": "west"}),
        ({"source": "A", "target": "B"},) * 2,
    ],
)
def test_two_cables_on_one_course_are_two_with_a_warning(draw, first, second):
    graph, told = load(draw(A, B, line(*AB[1], **first), line(*AB[1], **second)))
    assert up(graph) == approx(0.99)
    assert "two cables" in told


def test_the_user_may_say_whether_lines_on_one_course_are_one(draw):
    assert up(netrel.load(draw(A, B, AB, AB), mirrored="keep")) == approx(0.99)
    owned = [line(*AB[1], owner=owner) for owner in "NS"]
    assert up(netrel.load(draw(A, B, *owned), mirrored="merge")) == approx(0.9)


def test_the_copy_that_has_failure_data_is_kept(draw):
    assert up(netrel.load(draw(A, B, AB, line(*AB[1], availability=0.5)))) == approx(0.5)


@pytest.mark.parametrize(
    "lines",
    [
        [line((x, 0), (x + 10, 0)) for x in range(0, 400, 10)],
        [line((x, 0), (x + 17, 0)) for x in range(0, 400, 20)],
        [AB, line((1000, 0), (1060, 20))],
        [*(line((x, 0), (x + 30, 0)) for x in range(0, 900, 30)), line((300, 0), (420, 20))],
        [line((0, 0), (900, 0), (900, 30), (860, 30))],
        [line((0, 0), (1020, 0)), line((1000, 3), (2000, 3))],
        [site("A", 0, 0), site("B", 980, 5), line((0, 0), (1000, 0))],
    ],
)
def test_nothing_folds_back_into_a_loop(draw, lines):
    assert nx.is_tree(netrel.load(draw(*lines)))


def test_a_ring_closes_on_itself_and_on_its_neighbour(draw):
    assert loops(netrel.load(draw(line((0, 0), (900, 0), (900, 900), (0, 5))))) == 1
    assert loops(netrel.load(draw(AB, line((0, 0), (900, 900), (2000, 4))))) == 1


@pytest.mark.parametrize("apart", [3, 10, 60])
def test_cables_side_by_side_stay_apart(draw, apart):
    other = [line((x, apart), (x + 500, apart)) for x in range(0, 4000, 500)]
    graph, told = load(draw(A, B, site("C", 0, apart), site("D", 4000, apart), AB, *other))
    assert (up(graph), up(graph, "A", "D")) == (approx(0.9), 0)
    assert "2 parts" in told


def test_an_end_joins_only_the_nearest_line(draw):
    lines = AB, line((0, 15), (4000, 15)), line((2000, -4), (2000, -900))
    graph = netrel.load(draw(A, B, site("C", 0, 15), site("D", 4000, 15), *lines))
    assert nx.number_connected_components(graph) == 2


def test_ends_that_stop_short_of_a_site_all_reach_it(draw):
    second = line((0, 0), (2000, 900), (3970, 5))
    assert up(netrel.load(draw(A, B, AB, second))) == approx(0.99)
    star = [line((30, y), (900, 300 * y)) for y in (-2, 2)] + [line((-10, 0), (-900, 0))]
    assert netrel.load(draw(A, *star)).degree("A") == 3


def test_four_ends_in_one_yard_all_meet(draw):
    lines = [line((x, y), (100 * x, 500 * y)) for x in (-8, 8) for y in (-2, 2)]
    assert nx.is_tree(netrel.load(draw(*lines)))


def test_lines_that_end_at_manholes_in_one_yard_are_joined_but_make_no_ring(draw):
    yard = site("M1", 2000, 0), site("M2", 2006, 0)
    lines = line((0, 0), (2000, 0)), line((2006, 0), (4000, 0))
    graph, told = load(draw(A, B, *yard, *lines))
    assert up(graph) == approx(0.81, 1e-6)
    assert "a few metres" in told
    assert up(netrel.load(draw(A, B, *yard, *lines), snap="5m")) == 0
    assert loops(netrel.load(draw(A, B, *yard, *lines, line((0, 0), (9, 900), (4000, 0))))) == 0


def test_two_sites_at_one_place_are_both_on_the_line(draw):
    graph = netrel.load(draw(A, B, site("B2", 4000, 0), AB))
    assert (up(graph), up(graph, "A", "B2")) == approx((0.9, 0.9))


def test_the_parts_of_a_line_fail_together_as_it_does(draw):
    cable = parts([(0, 0), (1000, 0)], [(4000, 0), (1030, 0)], [(0, 900), (0, 1900)], length_km=10)
    graph = netrel.load(draw(A, B, cable))
    assert graph.edges["A", "B"]["netrel_to"] == approx(3970 / 4970)
    assert (graph.size(), graph.size("length_km")) == (2, approx(10))


def test_a_name_for_two_places_is_ambiguous():
    graph, told = load(CASES / "maps" / "same-name.geojson")
    assert "Several places are called 'MH'" in told
    with pytest.raises(netrel.InputError, match="'MH' is ambiguous"):
        up(graph, "A", "MH")


def test_named_ends_make_the_nodes_whichever_way_a_line_is_drawn(draw):
    lines = [
        line((2000, 0), (0, 0), source="A", target="M"),
        line((2000, 0), (4000, 0), source="M", target="B"),
        line((0, 9000), (2000, 9000), source="C", target="M"),
    ]
    graph = netrel.load(draw(*lines))
    assert (up(graph), up(graph, "A", "C")) == (approx(0.81), 0)
    assert graph.nodes["A"] == approx({"longitude": 30, "latitude": 50})


def test_an_end_with_no_name_is_joined_by_position(draw):
    lines = (
        line((0, 0), (2000, 0), source="A", target="unknown"),
        line((4000, 0), (2004, 0), source="Nowhere", target="B"),
    )
    graph, told = load(draw(A, B, *lines))
    assert (up(graph), set(graph)) == (approx(0.81), {"A", "B", "Nowhere"})
    assert "'unknown'" in told
    assert "'Nowhere'" in told


@pytest.mark.parametrize(
    ("values", "km", "warns"),
    [
        ({"Length": 4.4}, 4.4, False),
        ({"LENGTH": 4400}, 4.4, False),
        ({"length": "14000"}, 4.2672, False),
        ({"Distance": 2.6}, 4.18429, False),
        ({"length": "4400 m"}, 4.4, False),
        ({"length": 3, "length_unit": "mi"}, 4.82803, False),
        ({"Length_ft": 14000, "Length_mi": 2.65}, 4.2672, False),
        ({"SHAPE_LEN": 13123.4, "Units": "ft"}, 4, False),
        ({"Length": 0.056}, 4, True),
        ({"Length": "long"}, 4, True),
    ],
)
@pytest.mark.parametrize("sites", [(A, B), (A, B, site("M", 1000, 0))])
def test_a_length_is_held_against_the_course(draw, sites, values, km, warns):
    graph, told = load(draw(*sites, line(*AB[1], **values)))
    assert (graph.size("length_km"), bool(told)) == (approx(km, 1e-5), warns)


@pytest.mark.parametrize(
    "values",
    [
        {"COUNT": 2},
        {"count": 144},
        {"AVAIL": 0},
        {"Availability": "Dark fibre"},
        {"Equipment": "Ciena"},
        {"Channels": 40},
        {"Cost": "high"},
        {"Length (approx)": 4},
    ],
    ids=str,
)
def test_an_attribute_that_only_has_the_name_of_ours_changes_nothing(draw, values):
    graph, told = load(draw(A, B, line(*AB[1], **values)))
    assert up(graph) == approx(0.9)
    assert repr(next(iter(values))) in told


def test_a_count_that_is_meant_is_taken(draw):
    path = draw(A, B, line(*AB[1], COUNT=2, availability=0.9))
    assert up(netrel.load(path, columns={"COUNT": "count"})) == approx(0.99)


def test_planned_lines_are_counted_as_lines_and_the_cure_works(cli, draw):
    planned = line((0, 0), (2000, 900), (4000, 0), Status="Planned")
    path = draw(A, B, site("M", 2000, 900), line(*AB[1], Status="Built"), planned)
    assert load(path)[1].count("as in service") == 1
    told = cli("describe", path).err
    assert told.count("as in service") == 1 and "1 link with the Status 'Planned'" in told
    assert "--where 'Status!=Planned'" in told
    assert up(netrel.load(path, where=["Status!=Planned"])) == approx(0.9)


LINKS = "from,to,Owner,folder\nA,B,North,Net/Core\nB,C,South,Net/Core/Old\nC,D,,Net/Edge\n"


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        (["owner=north"], "AB"),
        (["owner!=North"], "BC CD"),
        (["owner=North", "Owner=South"], "AB BC"),
        (["owner="], "CD"),
        (["folder=Core"], "AB BC"),
        (["folder=Net/Core", "folder!=old"], "AB"),
    ],
)
def test_where_keeps_links_in_any_format(write, where, kept):
    graph = netrel.load(write("links.csv", LINKS), where=where)
    assert [u + v for u, v in graph.edges] == kept.split()


@pytest.mark.parametrize(
    ("where", "words"),
    [
        (["ownr=North"], "no link has 'ownr'.*'Owner'"),
        (["owner!=East"], "'North', 'South'"),
        (["folder=Cor"], "'Core', 'Edge'"),
        (["owner"], "NAME=VALUE"),
        (["owner=North", "folder=Edge"], "No link is left"),
    ],
)
def test_a_condition_that_fits_nothing_is_refused(write, where, words):
    with pytest.raises(netrel.InputError, match=words):
        netrel.load(write("links.csv", LINKS), where=where)


def test_where_holds_in_the_layer_that_has_the_name(cli, write):
    fibre = CASES / "maps" / "two-owners.geojson"
    data = ("--underlay", fibre, "--where", "owner=South", "--json")
    found = json.loads(cli("describe", write("ip.csv", "from,to\nA,B"), *data).out)
    assert (found["map"], found["underlays"][0]["map"]["lines"]) == (None, 1)


def test_describe_gives_the_snap_that_closes_each_gap(cli, draw):
    spurs = [line((x, gap), (x, 2000)) for x, gap in ((1000, 130), (2000, 4), (3000, 420))]
    path = draw(A, B, site("far", 0, 9000), AB, *spurs)
    found = json.loads(cli("describe", path, "--json").out)["map"]
    assert (found["parts"], found["lone_sites"], found["snapped_ends"]) == (3, 1, 1)
    assert found["length_km"] == approx(10 - 0.554, 1e-5)
    assert [gap["metres"] for gap in found["gaps"][:2]] == approx([130, 420], 1e-4)
    for gap, left in zip(found["gaps"], (2, 1), strict=False):
        assert joins(path, f"{gap['snap_m']}m").parts == left
        assert joins(path, f"{gap['snap_m'] - 2}m").parts == left + 1
    assert "--snap 131m" in cli("describe", path).out


def joins(path, snap):
    return read_files(path, (), ReadingOptions(snap=snap)).layers[0].joins


def test_snap_is_reported_where_nothing_is_joined_by_position():
    assert "`snap` had no effect" in load(CASES / "maps" / "express.geojson", snap="5m")[1]


def contents(graph):
    links = sorted(str((sorted(e[:2]), sorted(e[2].items()))) for e in graph.edges(data=True))
    return dict(graph.nodes(data=True)), links


@pytest.mark.parametrize("ending", [".geojson", ".kml", ".kmz"])
def test_a_map_that_netrel_wrote_comes_back_as_it_was(draw, tmp_path, ending):
    twins = [line((1000, 4), (1000, 900), owner=owner) for owner in "NS"]
    path = draw(A, B, AB, line((3000, 4), (3000, 900)), *twins, origin=(179.99, 0))
    graph = nx.MultiGraph(netrel.load(path))
    graph.add_edge("A", "B")
    areas = "POLYGON ((1 1, 2 1, 2 2, 1 1))", "LINESTRING (1 1, 2 2)"
    graph.graph["risk_groups"] = {t[:4]: {"availability": 0.9, "geometry": t} for t in areas}
    netrel.save(graph, tmp_path / f"copy{ending}")
    back, told = load(tmp_path / f"copy{ending}")
    assert (contents(back), back.graph, told) == (contents(graph), graph.graph, "")


def test_pieces_are_written_in_the_format_that_earlier_releases_refuse(tmp_path):
    for name, version in (("tee", 2), ("near-site", 1)):
        netrel.save(netrel.load(CASES / "maps" / f"{name}.geojson"), tmp_path / "copy.json")
        assert json.loads((tmp_path / "copy.json").read_text())["graph"]["netrel_format"] == version


def nearest_on(segment, point):
    """The distance to it, and how far along it that is."""
    start, along = segment[0], segment[1] - segment[0]
    share = min(1, max(0, ((point - start) / along).real))
    return abs(start + share * along - point), share * abs(along)


def random_segments(rng):
    """Each starts near an earlier one, and no two ends are near each other."""

    def spot():
        return complex(rng.uniform(0, 9000), rng.uniform(0, 9000))

    def near_a_line():
        start, end = rng.choice(segments)
        gap = rng.choice([0, 3, 40, 90, 130]) * 1j ** rng.uniform(0, 4)
        return start + rng.uniform(0.1, 0.9) * (end - start) + gap

    segments = [(0j, 9000 + 9000j)]
    for _ in range(25):
        new = near_a_line(), rng.choice([spot, near_a_line])()
        ends = itertools.combinations(itertools.chain(new, *segments), 2)
        along = any(all(nearest_on(each, end)[0] < 300 for end in new) for each in segments)
        if not along and all(abs(one - other) > 500 for one, other in ends):
            segments.append(new)
    return segments


def plainly_joined(segments):
    """Each end is tried against every other line. Lengths are in km."""
    stops = [[(0, a), (abs(b - a), b)] for a, b in segments]
    for own, segment in enumerate(segments):
        for end in segment:
            near = sorted((*nearest_on(s, end), n) for n, s in enumerate(segments) if n != own)
            for gap, at, other in near[:1] + [each for each in near[1:] if each[0] <= 1]:
                stops[other] += [(at, end)] if gap <= 100 else []
    graph = nx.MultiGraph()
    for own in stops:
        for (start, tail), (end, head) in itertools.pairwise(sorted(own, key=lambda s: s[0])):
            graph.add_edge(tail, head, length_km=(end - start) / 1000)
    return graph


@pytest.mark.parametrize("seed", range(24))
def test_random_maps_are_joined_as_by_a_plain_search(draw, seed):
    segments = random_segments(random.Random(seed))
    origin = [(30, 50), (179.97, 66), (-60, -3), (100, 89.96)][seed % 4]
    lines = (line(*((end.real, end.imag) for end in each)) for each in segments)
    graphs = netrel.load(draw(*lines, origin=origin)), plainly_joined(segments)
    found, expected = (
        sorted(
            km for _, row in nx.shortest_path_length(g, weight="length_km") for km in row.values()
        )
        for g in graphs
    )
    assert loops(graphs[0]) == loops(graphs[1])
    assert found == approx(expected, abs=1e-3)


# The figures there also join an end that already touches a line to every other line near it.
MORE_PARTS = {"us-fidium.kmz": 5}
REAL = ["sierra-leone.kmz", "kenya-nofbi.kml", "california.kml", "long-beach.zip", "amazon.gpkg"]
REAL += ["us-fidium.kmz", "us-bluebird.kmz", "submarine-cables.geojson"]


@needs_outside_data
@pytest.mark.parametrize("snap", [5, 100])
@pytest.mark.parametrize("name", REAL)
def test_real_maps_have_their_lengths_and_parts(name, snap):
    if name.endswith((".zip", ".gpkg")):
        pytest.importorskip("pyogrio")
    with (OUTSIDE / "maps" / "lengths.csv").open() as file:
        row = next(row for row in csv.reader(file) if row[0] == name)
    options = ReadingOptions(snap=f"{snap}m")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        files = read_files(OUTSIDE / "maps" / name, (), options)
        graph = assembled(files, options)
    found = files.layers[0].joins
    assert len(caught) <= 10
    assert graph.size("length_km") + found.drawn_twice_km == approx(float(row[3]), abs=0.05)
    assert found.parts == approx(int(row[4 if snap == 5 else 5]), abs=MORE_PARTS.get(name, 2))
