"""The formats of planners' own tools, on small files made for these tests."""

import base64
import contextlib
import io
import json
import re
import warnings
import zipfile
import zlib
from urllib.parse import quote

import networkx as nx
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import CASES, OUTSIDE, close, needs_outside_data

import netrel

FOLDER = CASES / "formats"
pytestmark = pytest.mark.filterwarnings("ignore:.*(Loose end|touches no shape)")


def up(graph, source="A", target="C"):
    return netrel.availability(graph, source, target).availability


@pytest.mark.parametrize("path", sorted(FOLDER.iterdir()), ids=lambda path: path.name)
def test_each_format_is_told_by_its_content(write, path):
    """Each file has A to B at 0.9 and B to C at 0.8, or else says so in its own way."""
    graph = netrel.load(write("network.dat", path.read_bytes()))
    if not path.name.startswith(("sndlib", "gnpy")):
        assert up(graph) == close(0.72)
        return
    amplified = pytest.warns(netrel.NetrelWarning, match="amplifiers of A--B could not be used")
    with amplified if path.name == "gnpy.json" else contextlib.nullcontext():
        assert up(netrel.with_defaults(graph, link_availability=0.9)) == close(0.81)


@pytest.mark.parametrize(
    "path",
    [*sorted(FOLDER.iterdir()), *sorted((CASES / "specifications").glob("[cnops]*.[!ox]*"))],
    ids=lambda path: path.name,
)
@given(random=st.randoms(use_true_random=True))
def test_damaged_files_raise_only_our_errors(tmp_path, path, random):
    content = bytearray(path.read_bytes())
    words = [match.span() for match in re.finditer(rb'[\w.]+|"[^"]*"|\[[^][]*\]', content)]
    for start, end in sorted(random.sample(words, random.randint(1, 2)), reverse=True):
        other = content[slice(*random.choice(words))]
        content[start:end] = random.choice(
            [b"", b"null", b"[]", b"{}", b'""', b"1e999", b"nan", other]
        )
    cut = random.randrange(len(content)) if random.random() < 0.2 else None
    (tmp_path / path.name).write_bytes(content[:cut])
    with warnings.catch_warnings(), contextlib.suppress(netrel.NetrelError):
        warnings.simplefilter("ignore", netrel.NetrelWarning)
        graph = netrel.load(tmp_path / path.name)
        assert 0 <= up(netrel.with_defaults(graph, link_availability=0.9)) <= 1


@needs_outside_data
@pytest.mark.filterwarnings("ignore::netrel.NetrelWarning")
def test_real_files_have_their_counts():
    page = (OUTSIDE / "field" / "README.md").read_text()
    rows = re.findall(r"^\| `(.+?)` \| (\d+) \| (\d+) \|", page, re.M)
    assert len(rows) == 16
    for name, nodes, links in rows:
        graph = netrel.load(OUTSIDE / "field" / name, mirrored="merge" if "pyntm" in name else None)
        assert (len(graph), graph.size(), graph.is_directed()) == (int(nodes), int(links), False)
    plan = netrel.load(OUTSIDE / "field" / "net2plan-ip-over-wdm.n2p")
    assert 1 - up(plan, "Madrid", "Barcelona") == close(1.0896004e-6, 1e-7)
    nodes, spans = (
        netrel.load(OUTSIDE / "field" / f"ofds-kenya{n}") for n in (".json", "-spans.geojson")
    )
    assert nodes.size("length_km") == close(spans.size("length_km"))


def test_a_third_column_is_never_guessed(cli, write):
    path = write("list.txt", "# a ring\n3\n3\n1 2 0.9\n2 3 0.9\n3 1 0.5")
    run = cli("analyze", path, 1, 3, "--link-availability", 0.5, "--json")
    assert (run.json["availability"], "column 3 was ignored" in run.err) == (0.625, True)
    run = cli("analyze", path, 1, 3, "--column", "3=availability", "--json")
    assert (run.json["availability"], run.err) == (close(0.905), "")


def test_sndlib_has_coordinates_and_installed_capacity():
    for name in ("sndlib.txt", "sndlib.xml"):
        graph = netrel.load(FOLDER / name)
        assert graph.nodes["A"] == {"longitude": 10.0, "latitude": 50.0}
        assert [capacity for *_, capacity in graph.edges(data="capacity")] == [40, 0]


def test_a_length_follows_the_route_and_loose_ends_are_reported():
    with pytest.warns(netrel.NetrelWarning, match="Loose end: the line in feature 6.*100 m"):
        graph = netrel.load(FOLDER / "map.geojson")
    east, north = 111.3195, 110.5744  # a degree at the equator, on WGS 84
    assert graph.edges["B", "C"]["length_km"] == close(0.9997 * east + north, 1e-5)
    span = netrel.load(FOLDER / "ofds.json").edges["1", "2"]
    assert span["length_km"] == close(north + 0.99985 * east, 1e-5)


def test_a_map_draws_the_route():
    graph = netrel.load(FOLDER / "ofds.json")
    drawn = netrel.plot_importance(graph, "A", "C").collections
    (line, _) = [each for each in drawn if hasattr(each, "get_segments")][-1].get_segments()
    corner = line[len(line) // 2]
    assert (corner[0], corner[1]) == (close(line[0][0], 0.02), close(line[-1][1], 0.02))


def test_amplifiers_count_as_equipment():
    graph = netrel.with_defaults(netrel.load(FOLDER / "gnpy.json"), link_availability=0.9)
    assert graph.edges["roadm A", "roadm B"]["length_km"] == 130
    changed = netrel.what_if(graph, values={"amplifier": {"availability": 0.99}})
    assert up(changed) == close(0.81 * 0.99**2)


def test_a_gnpy_workbook(write):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    links = [[None, None, "east"], ["Node A", "Node Z", *["Distance (km)", "Fiber type"] * 2]]
    for name, rows in {
        "Nodes": [["City", "Type"], ["A", "ROADM"], ["B", "ILA"], ["C", "ROADM"]],
        "Links": [*links, ["A", "B", 50, "SSMF", 60], ["B", "C", 70]],
        "Eqpt": [["Node A", "Node Z"], ["A", "B"]],
    }.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(data)
    graph = netrel.load(write("net.xlsx", data.getvalue()))
    assert [km for *_, km in graph.edges(data="length_km")] == [60, 70]
    assert dict(graph.nodes(data="amplifiers")) == {"A": None, "B": 2, "C": None}
    assert [count for *_, count in graph.edges(data="amplifiers")] == [2, None]


def packed(model):
    packer = zlib.compressobj(wbits=-15)
    text = base64.b64encode(packer.compress(model) + packer.flush()).decode()
    return f'<mxfile><diagram name="one">{text}</diagram></mxfile>'


def test_a_drawing_compressed_or_not(write):
    model = re.search(
        "<mxGraphModel>.*</mxGraphModel>", (FOLDER / "drawing.drawio").read_text(), re.S
    )
    with pytest.warns(netrel.NetrelWarning, match="from 'A' to nothing touches no shape"):
        graph = netrel.load(write("packed.drawio", packed(quote(model[0]).encode())))
    assert sorted(label for _, label in graph.nodes(data="label")) == ["A", "B & co", "C"]
    assert (up(graph), up(graph, "C", "A")) == (close(0.72), 0)


def test_a_kind_serves_as_the_equipment_type(write):
    types = write("types.csv", "equipment,availability\nsrl,0.5\nlinux,1")
    assert up(netrel.load(FOLDER / "lab.clab.yml", equipment=types)) == close(0.36)


def zipped(**members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def ods(rows):
    names = ("office", "table", "text", "manifest")
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in names)
    table = f'<table:table table:name="links">{rows}</table:table>'
    body = f"<office:body><office:spreadsheet>{table}</office:spreadsheet></office:body>"
    content = f"<office:document-content {spaces}>{body}</office:document-content>"
    members = {"content.xml": content, "META-INF/manifest.xml": f"<manifest:manifest {spaces}/>"}
    return zipped(mimetype="application/vnd.oasis.opendocument.spreadsheet", **members)


def ods_row(*texts, more=""):
    cell = '<table:table-cell office:value-type="string" {}><text:p>{}</text:p></table:table-cell>'
    cells = "".join(cell.format(more.replace("rows", "columns"), text) for text in texts)
    return f"<table:table-row {more}>{cells}</table:table-row>"


def test_an_ods_workbook(write):
    rows = ods_row("from", "to", "availability") + ods_row("A", "C", "0.9")
    assert up(netrel.load(write("links.ods", ods(rows)))) == 0.9


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (zipped(**{"visio/document.xml": ""}), ["Visio", "draw.io"]),
        (b"SQLite format 3\0", ["SQLite", "GeoPackage"]),
        (zipped(**{"links.csv": ""}), ["zip", "Unzip"]),
        ("<html/>", ["<html>", "GraphML"]),
        ('{"cells": []}', ["'cells'", "nodes"]),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_other_formats_are_named(cli, write, content, words):
    assert cli("describe", write("net.dat", content)).refuses("net.dat", *words)


def aliases():
    levels = (f"l{n + 1}: &l{n + 1} [{', '.join([f'*l{n}'] * 9)}]" for n in range(12))
    return "l0: &l0 [x]\n" + "\n".join(levels) + "\ntopology:\n  nodes: {a: *l12}"


@pytest.mark.parametrize(
    ("name", "make", "word"),
    [
        ("a.drawio", lambda: packed(b" " * 101_000_000), "100 MB"),
        ("a.drawio", lambda: packed(b"<a>" * 200), "nesting"),
        ("a.yml", aliases, "limit"),
        ("a.yml", lambda: "topology: " + "[" * 200 + "]" * 200, "nesting"),
        ("a.yml", lambda: "topology: &a {nodes: *a}", "nesting"),
        ("a.geojson", lambda: '{"type": "Feature", "a":' + "[" * 200 + "]" * 200 + "}", "nesting"),
        ("a.ods", lambda: ods(ods_row("x", more='table:number-rows-repeated="9000"')), "cells"),
    ],
)
def test_limits(cli, write, name, make, word):
    assert cli("describe", write(name, make())).refuses(name, word, status=3)


def test_yaml_runs_nothing(cli, write):
    assert cli("describe", write("a.yml", "topology: !!python/name:os.getcwd ''")).refuses("YAML")


def test_importance_goes_to_a_map(cli, tmp_path):
    path, polska = tmp_path / "weak.geojson", netrel.example("polska")
    assert cli("importance", polska, "Gdansk", "Krakow", "-o", path).status == 0
    features = json.loads(path.read_text())["features"]
    found = netrel.importance(netrel.load(polska), "Gdansk", "Krakow")
    gdansk = next(each for each in features if each["properties"].get("id") == "Gdansk")
    assert gdansk["geometry"] == {"type": "Point", "coordinates": [18.6, 54.2]}
    assert gdansk["properties"]["criticality"] == found["Gdansk"].criticality
    assert up(netrel.load(path), "Gdansk", "Krakow") == close(found.result.availability)
    assert nx.is_isomorphic(netrel.load(path), netrel.load(polska))


def test_json_with_a_comment_is_not_taken_for_a_table(cli, write):
    assert cli("describe", write("n.json", '// ours\n{"nodes": []}')).refuses("not valid JSON")


def test_an_unknown_element_in_a_gnpy_chain_is_reported(cli, write):
    text = (CASES / "formats" / "gnpy.json").read_text().replace('"Fiber"', '"Fibre"')
    assert "unknown type 'Fibre'" in cli("describe", write("n.json", text)).err
