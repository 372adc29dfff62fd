"""Files as people save them."""

import gzip
import io
import json
import zipfile

import networkx as nx
import openpyxl
import pytest
import topohub
from networks import CASES, close, table

import netrel

INPUTS = CASES / "inputs"
CLEAN = 0.93916
LINKS = [("A", "x", 0.9), ("A", "y", 0.8), ("x", "y", 0.7), ("x", "B", 0.6), ("y", "B", 0.95)]


def rows(pattern, links=LINKS):
    return "".join(pattern.format(u, v, a, f"{100 * a:.1f}".replace(".", ",")) for u, v, a in links)


def graphml(body, keys='<key id="a" for="all" attr.name="availability" attr.type="double"/>'):
    graph = f'<graph edgedefault="directed">{body}</graph>'
    return f'<graphml xmlns:y="http://www.yworks.com/xml/graphml">{keys}{graph}</graphml>'


def workbook(**sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, grid in sheets.items():
        sheet = book.create_sheet(name)
        for row in grid:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


@pytest.mark.parametrize("row", table(INPUTS / "expected.csv"), ids=lambda row: row["file"])
def test_expected_results(cli, row):
    run = cli("analyze", INPUTS / row["file"], row["source"], row["target"], "--json")
    if row["availability"].startswith("refuse:"):
        assert run.refuses(row["file"], row["availability"].removeprefix("refuse:"))
    else:
        assert run.json["availability"] == close(row["availability"], 1e-12)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1251"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(cli, write, encoding, end):
    text = f"from\tto\tavailability{end}" + rows("{}\t{}\t{}" + end).replace("A", "Київ")
    run = cli("analyze", write("links.txt", text, encoding), "Київ", "B", "--json")
    assert run.json["availability"] == close(CLEAN)


def test_western_code_page(cli, write):
    text = "from,to,availability\n" + rows("{},{},{}\n").replace("A", "Köln")
    run = cli("analyze", write("links.csv", text, "cp1252"), "Köln", "B", "--json")
    assert run.json["availability"] == close(CLEAN)
    assert "Windows-1252" in run.err


@pytest.mark.parametrize(
    "content",
    [
        "Links, 2026\n\n FROM ; To ;Availability, %;\n;;;\n" + rows("{0};{1};{3};\n\n"),
        "sep=;\nSource;Target;Availability\n" + rows("{0};{1};{3} %\n"),
        "Source,Target,Type,Id,availability,Note\n" + rows('{},{},Undirected,1,"{}",\n'),
        "from,to,availability\n" + rows("{},{},{}\n").replace("x", "é", 1).replace("x", "e\u0301"),
        gzip.compress((INPUTS / "clean.graphml").read_bytes()),
        workbook(
            Sheet1=[
                ["Our links"],
                [],
                [None, "From", "To", "Availability"],
                *([None, *link] for link in LINKS),
            ]
        ),
    ],
    ids=["titled", "per cent", "gephi", "accents", "gzip", "xlsx"],
)
def test_forms_of_the_same_network(write, content):
    graph = netrel.load(write("network.dat", content))
    assert netrel.availability(graph, "A", "B").availability == close(CLEAN)


@pytest.mark.parametrize(
    ("name", "writer"),
    [
        ("a.graphml", nx.write_graphml),
        ("a.gml", nx.write_gml),
        (
            "a.json",
            lambda g, path: path.write_text(json.dumps(nx.node_link_data(g, edges="links"))),
        ),
        (
            "b.json",
            lambda g, path: path.write_text(json.dumps(nx.node_link_data(g, edges="edges"))),
        ),
    ],
)
def test_what_networkx_writes(tmp_path, name, writer):
    graph = nx.MultiGraph([(u, v, {"availability": a}) for u, v, a in LINKS])
    writer(nx.relabel_nodes(graph, {"A": 2, "x": 0, "y": 3, "B": 1}), tmp_path / name)
    assert netrel.availability(netrel.load(tmp_path / name), 2, 1).availability == close(CLEAN)


def test_topohub_json_has_names_coordinates_and_lengths(write):
    graph = netrel.load(write("polska.json", json.dumps(topohub.get("sndlib/polska"))))
    assert graph.nodes[0] == {"label": "Gdansk", "longitude": 18.6, "latitude": 54.2}
    assert all(50 < km < 400 for *_, km in graph.edges(data="length_km"))


def test_a_node_table_as_a_file_or_a_sheet(write):
    nodes = [
        ["Site", "MTBF, years", "MTTR", "Subscriber"],
        ["A", 1, "30 min", "yes"],
        ["x"],
        ["y"],
        ["B"],
    ]
    book = write("all.xlsx", workbook(Links=[["from", "to", "availability"], *LINKS], Nodes=nodes))
    listed = write("nodes.csv", "\n".join(";".join(map(str, row)) for row in nodes))
    for graph in (netrel.load(book), netrel.load(INPUTS / "clean.csv", nodes=listed)):
        assert graph.nodes["A"]["subscriber"]
        assert netrel.availability(graph, "A", "B").availability == close(CLEAN * 8760 / 8760.5)


@pytest.mark.parametrize(
    ("cells", "hours"),
    [
        (["1,500", "2,5"], 1.5),
        (["1,500", "1,200,000"], 1500),
        (["1.500", "0.25"], 1.5),
        (["1 500", "7"], 1500),
        (["1\u00a0500,5", "7"], 1500.5),
        (["5 years", "7"], 43_800),
        (["1,5E+03", "7"], 1500),
    ],
)
def test_the_column_settles_a_number(write, cells, hours):
    text = "from;to;mtbf;mttr\nA;x;{};1\nx;B;{};1".format(*cells)
    assert netrel.load(write("links.csv", text)).edges["A", "x"]["mtbf"] == hours


@pytest.mark.parametrize(
    ("arrows", "forwards", "backwards"),
    [
        ('source="none" target="none"', 0.9, 0.9),
        ('source="standard" target="standard"', 0.9, 0.9),
        ('source="none" target="standard"', 0.9, 0),
        ('source="delta" target="none"', 0, 0.9),
    ],
)
def test_yed_arrowheads(cli, write, arrows, forwards, backwards):
    keys = (
        '<key id="a" attr.name="availability"/><key id="g" for="edge" yfiles.type="edgegraphics"/>'
    )
    line = f'<data key="g"><y:PolyLineEdge><y:Arrows {arrows}/></y:PolyLineEdge></data>'
    edge = f'<edge source="A" target="B"><data key="a">0.9</data>{line}</edge>'
    body = f'<node id="A"/><node id="B"/>{edge}'
    path = write("drawn.graphml", graphml(body, keys))
    for ends, expected in (("AB", forwards), ("BA", backwards)):
        run = cli("analyze", path, *ends, "--json")
        assert run.json["availability"] == expected
        assert ("--undirected" in run.err) == (not expected)
        assert cli("analyze", path, *ends, "--json", "--undirected").json["availability"] == 0.9


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("from,to,availability,availabilty\nA,B,0.9,0.5", "'availabilty'.*'availability'"),
        ("from,to,availability\nA,Hub,0.9\nhub,B,0.9", "'Hub' and 'hub'"),
        ("from,to,availability\nA,Hub,0.9\nHub.,B,0.9", "'Hub' and 'Hub.'"),
        ("from,to,availability\nA,x,0.9\nx,A,0.9\nx,B,0.9\nB,x,0.9", "each direction"),
    ],
)
def test_likely_slips_get_a_warning(write, text, words):
    with pytest.warns(netrel.NetrelWarning, match=words):
        netrel.load(write("links.csv", text))


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.csv", 'from,to,mtbf,mttr\nA,B,"1,500",2', ["line 2", "could mean"]),
        ("a.csv", "from,to,availability\nA,B,0,9", ["line 2", "no column"]),
        ("a.csv", "from,to,availability\nA,,0.9", ["line 2", "target"]),
        ("a.csv", "A,B", ["header", "--column 1=source"]),
        ("a.csv", "", ["empty"]),
        ("a.xlsx", workbook(s=[["from", "to", "availability"], ["A", "B", "=1-0.1"]]), ["C2"]),
        ("a.graphml", '<!DOCTYPE g [<!ENTITY e "x">]>' + graphml("&e;"), ["entity"]),
        ("a.graphml", graphml('<node id="A"/><hyperedge/>'), ["hyperedge"]),
        ("a.graphml", graphml('<node id="A"/><node id="A"/>'), ["'A'", "twice"]),
        ("a.json", '{"graph": {"netrel_format": 3}, "nodes": [], "links": []}', ["Upgrade"]),
        ("a.gml", "graph [ node [ id 1 ]", ["line 1"]),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 12 else "",
)
def test_refusals_name_the_file_and_the_cause(cli, write, name, content, words):
    assert cli("analyze", write(name, content), "A", "B").refuses(name, *words)


def zipped(size):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * size)
    return data.getvalue()


@pytest.mark.parametrize(
    ("name", "make", "word"),
    [
        ("a.graphml.gz", lambda: gzip.compress(b" " * 101_000_000, 1), "100 MB"),
        ("a.xlsx", lambda: zipped(101_000_000), "100 MB"),
        (
            "a.graphml",
            lambda: graphml('<node id="n"><graph>' * 60 + "</graph></node>" * 60),
            "nesting",
        ),
        ("a.gml", lambda: "graph [ " + "a [ " * 200, "nesting"),
        ("a.json", lambda: '{"a":' + "[" * 100_000, "nesting"),
        ("a.csv", lambda: "from,to\n" + "a,b\n" * 1_000_001, "1,000,000"),
        ("a.graphml", lambda: graphml('<node id="n"/>' * 1_000_001), "1,000,000"),
    ],
)
def test_limits(cli, write, name, make, word):
    assert cli("describe", write(name, make())).refuses(name, word, status=3)


def test_describe_says_what_was_understood(cli, write):
    path = write(
        "links.csv", "From;To;MTTF;MTTR, min;Owner\nA;B;900;30;us\nB;A;900;30;\nC;D;;;them"
    )
    found = cli("describe", path, "--json").json
    assert {each["name"]: (each["read_as"], each["unit"]) for each in found["attributes"]} == {
        "MTTF": ("mtbf", None),
        "MTTR, min": ("mttr", "min"),
        "Owner": (None, None),
    }
    assert found["components"] == [["A", "B"], ["C", "D"]]
    assert (found["parallel_links"], found["census"]["never_failing_links"]) == (1, 1)
    assert "Ignored: Owner" in cli("describe", path).out
