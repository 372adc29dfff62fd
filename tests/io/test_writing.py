"""Round trips, damaged files, and what earlier releases stored."""

import contextlib
import csv
import warnings

import igraph
import networkx as nx
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import CASES, LEVELS, RATES, close, small_networks

import netrel

ENDINGS = [".graphml", ".gml", ".json", ".csv", ".tsv", ".xlsx"]
AWKWARD = [
    *("=1+1", "-2", "+x", "@SUM(A1)", "'quoted", "'=x", "[nodes]", "from", "007", "1.0", "#N/A"),
    *(
        "a,b",
        "a;=b",
        'say "hi"',
        'a" ,b',
        "<b>&amp;",
        "Київ",
        "two\nlines",
        "tab\tbed",
        "😀",
        "a\\n",
    ),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("files")


@pytest.mark.filterwarnings("ignore:.*a GIS cannot show")
@pytest.mark.parametrize("ending", [*ENDINGS, ".graphml.gz", ".geojson"])
@given(graph=small_networks(LEVELS | RATES), names=st.permutations(AWKWARD))
def test_a_round_trip_keeps_the_result(folder, ending, graph, names):
    graph = nx.relabel_nodes(graph, dict(enumerate(names)))
    netrel.save(graph, folder / f"network{ending}")
    back = netrel.load(folder / f"network{ending}")
    assert (set(back), back.size()) == (set(graph), graph.size())
    before, after = (netrel.availability(g, *names[:2]) for g in (graph, back))
    assert after.unavailability == close(before.unavailability, 1e-13)
    assert after.failures_per_year == pytest.approx(before.failures_per_year)


def contents(graph):
    links = sorted(
        str((sorted((u, v)), sorted(values.items()))) for u, v, values in graph.edges(data=True)
    )
    return list(graph.nodes(data=True)), links, graph.graph


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("name", ["planning", "alerting", "three-routers", "direction"])
def test_convert_loses_nothing(cli, tmp_path, name, ending):
    assert cli("convert", netrel.example(name), tmp_path / f"copy{ending}").status == 0
    assert contents(netrel.load(tmp_path / f"copy{ending}")) == contents(
        netrel.load(netrel.example(name))
    )


def test_convert_writes_the_data_options_in(cli, write, tmp_path):
    links = write("links.csv", "from,to,length,equipment\nA,x,100,\nx,B,50,radio")
    data = [
        "--cuts-per-km-year",
        0.01,
        "--link-mttr",
        12,
        "--node-mtbf",
        "9 years",
        "--node-mttr",
        2,
    ]
    data += ["--equipment", write("types.csv", "type,mtbf,mttr\nradio,5000,1")]
    cli("convert", links, tmp_path / "own.graphml", *data)
    own = cli("analyze", tmp_path / "own.graphml", "A", "B", "--json").json
    assert own == cli("analyze", links, "A", "B", "--json", *data).json
    assert own["availability"] == close(8760 / 8772 * 5000 / 5001 * (78840 / 78842) ** 3)


def test_networkx_reads_what_netrel_writes(write, direction):
    for read, name in ((nx.read_graphml, "a.graphml"), (nx.read_gml, "a.gml")):
        graph = read(write(name, direction))
        assert netrel.availability(graph, "A", "B").availability == close(0.9973955695962702)


@pytest.mark.parametrize("ending", ENDINGS)
@given(data=st.data())
def test_damaged_files_raise_only_our_errors(folder, ending, data):
    path = folder / f"damaged{ending}"
    content = bytearray((CASES / "stored" / f"format-1{ending}").read_bytes())
    random = data.draw(st.randoms(use_true_random=True))
    pieces = [
        b"",
        b"",
        b"[",
        b"]",
        b'"',
        b"<",
        b"\n",
        b",",
        b"\0",
        b"\xff",
        b"-",
        b"1e999",
        b"nan",
        b"{}",
        b"null",
    ]
    for _ in range(random.randint(1, 3)):
        at, other = random.randrange(len(content)), random.randrange(len(content))
        piece = random.choice([*pieces, content[other : other + 30]])
        content[at : at + random.choice([0, 1, 1, 4, 40])] = piece
    path.write_bytes(content)
    with warnings.catch_warnings(), contextlib.suppress(netrel.NetrelError):
        warnings.simplefilter("ignore", netrel.NetrelWarning)
        assert 0 <= netrel.availability(netrel.load(path), "A", "Б").availability <= 1


@pytest.mark.parametrize("ending", ENDINGS)
def test_files_stored_by_format_1_open_whole(ending):
    """These files are never written again. A new format adds its own beside them."""
    graph = netrel.load(CASES / "stored" / f"format-1{ending}")
    assert contents(graph) == contents(netrel.load(CASES / "stored" / "format-1.graphml"))
    assert graph.nodes["x"] == {"equipment": "router", "count": 2, "spare_cost": 7, "label": "Hub"}
    router = 1 - (1 - 0.99**2 * 0.95) ** 2
    both_ways = 0.98 * (1 - 0.1 * 0.2) * router * 8760 / 8772
    assert netrel.availability(graph, "A", "Б").availability == close(1 - 0.5 * (1 - both_ways))
    assert netrel.availability(graph, "Б", "A").availability == close(both_ways)


@pytest.mark.parametrize("ending", [".csv", ".tsv", ".xlsx"])
def test_text_cannot_run_as_a_formula(cli, write, tmp_path, ending):
    graph = nx.path_graph(["=1+1", "+1", "-1+1", "@A1", "a;=2"])
    nx.set_edge_attributes(graph, 0.9, "availability")
    nx.set_node_attributes(graph, "\t=3", "=note")
    cli("pairs", write("in.json", graph), "-o", tmp_path / f"pairs{ending}")
    for path in (write(f"out{ending}", graph), tmp_path / f"pairs{ending}"):
        if ending == ".xlsx":
            cells = [c for sheet in openpyxl.load_workbook(path) for row in sheet for c in row]
            assert {cell.data_type for cell in cells if "=" in str(cell.value)} == {"s"}
        else:
            with open(path, newline="", encoding="utf-8-sig") as file:
                cells = [
                    c for row in csv.reader(file, delimiter=",\t"[ending == ".tsv"]) for c in row
                ]
            assert "'=1+1" in cells
            assert not [cell for cell in cells if cell.strip()[:1] in tuple("=+-@")]


def test_a_failed_write_leaves_the_old_file(write, bridge, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = write("old.graphml", "precious")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(netrel.InputError, match="No space"):
        netrel.save(bridge, path)
    assert [file.read_text() for file in path.parent.iterdir()] == ["precious"]


@pytest.mark.parametrize("ending", [".graphml", ".gml"])
@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # igraph's, about attributes of the graph
def test_networkx_and_igraph_keep_directions_and_labels(write, ending):
    graph = nx.DiGraph()
    graph.add_nodes_from("ABC", label='Hub "East" & co')
    graph.add_edge("B", "A", availability=0.9, two_way=True)
    graph.add_edge("B", "C", availability=0.8)
    path = write(f"mixed{ending}", graph)
    theirs = igraph.read(str(path))
    assert set(theirs.vs["label" if ending == ".graphml" else "netrel_label"]) == {
        'Hub "East" & co'
    }
    theirs.write_graphml(str(again := path.with_name("igraph.graphml")))
    through_igraph = netrel.load(again)
    through_networkx = {".graphml": nx.read_graphml, ".gml": nx.read_gml}[ending](path)
    for back in (through_networkx, through_igraph, netrel.load(path)):
        first, _, last = back
        assert netrel.availability(back, first, last).availability == close(0.72)
        assert netrel.availability(back, last, first).availability == 0
    assert contents(netrel.load(path)) == contents(graph)


@pytest.mark.parametrize("ending", [".csv", ".xlsx"])
def test_tables_of_results_equal_their_frames(cli, direction, tmp_path, ending):
    for command, arguments, found in (
        ("paths", [], netrel.paths(direction, "A", "B")),
        ("cuts", [], netrel.cut_sets(direction, "A", "B")),
        ("importance", [], netrel.importance(direction, "A", "B")),
        ("pairs", [], netrel.all_pairs(direction)),
        ("check", ["--require", "A", "B", 0.999], netrel.check(direction, {("A", "B"): 0.999})),
    ):
        path, frame = tmp_path / f"{command}{ending}", found.to_frame()
        cli(command, netrel.example("direction"), *arguments, "-o", path)
        written = pd.read_csv(path) if ending == ".csv" else pd.read_excel(path, engine="calamine")
        assert len(frame) > 0
        pd.testing.assert_frame_equal(written.fillna(0), frame.fillna(0), check_dtype=False)
