"""A file past a limit is refused before it is read, and one at the limit is not refused.

`benchmarks/limits.py` measures this at full size.
"""

import json
import warnings
from pathlib import Path

import pytest

import netrel
from netrel.errors import LimitError
from netrel.io import files, yaml
from netrel.io.formats.linklist import LINKS
from netrel.io.maps import joining
from netrel.io.source import Source
from netrel.io.tables import cells

BOOKS = Path(__file__).parents[1] / "cases" / "workbooks"
PAIRS = ("ab", "bc", "cd")
# Each has four nodes and three links.
COUNT = 7


def nodes(template):
    return "".join(template.replace("@", name) for name in "abcd")


def links(template):
    return "".join(template.replace("@", a).replace("^", b) for a, b in PAIRS)


GRAPH = nodes('<node id="@"/>') + links('<edge source="@" target="^"/>')
ENDS = [{"source": a, "target": b} for a, b in PAIRS]
IDS = [{"id": name, "source": "survey", "more": {"source": "map"}} for name in "abcd"]
XML = {
    "plain": f"<graphml><graph>{GRAPH}</graph></graphml>",
    "prefixed": f"<graphml><graph>{GRAPH}</graph></graphml>".replace("<", "<g:")
    .replace("<g:/", "</g:")
    .replace("<g:graphml", '<g:graphml xmlns:g="g"'),
    "commented": f"<graphml><!-- {GRAPH} --><graph>{GRAPH}</graph></graphml>",
    "grouped": f'<graphml><graph>{GRAPH}<node id="g"><graph/></node></graph></graphml>',
    "foreign": f"<graphml><graph>{GRAPH}<data><graph>{GRAPH}</graph></data></graph></graphml>",
    "gexf": "<gexf><graph><nodes>{}</nodes><edges>{}</edges></graph></gexf>".format(
        '<node id="g"/>' + nodes('<node id="@" pid="g"/>'), links('<edge source="@" target="^"/>')
    ),
    "sndlib": "<network><nodes>{}</nodes><links>{}</links></network>".format(
        nodes('<node id="@"/>'), links('<link id="@"/>')
    ),
    "net2plan": "<network>{}<layer>{}{}</layer></network>".format(
        nodes('<node id="@"/>'),
        links('<link originNodeId="@" destinationNodeId="^"/>'),
        links('<link originNodeId="^" destinationNodeId="@"/>'),
    ),
    "drawio": '<mxGraphModel><root><mxCell id="0"/>{}{}</root></mxGraphModel>'.format(
        nodes('<mxCell id="@" vertex="1"/>'), links('<mxCell edge="1"/>')
    ),
}
JSON = {
    "node-link": {"nodes": IDS, "edges": ENDS},
    "geojson": {"type": "FeatureCollection", "features": [{"type": "Feature"}] * COUNT},
    "geojson, typed last": {"features": IDS + ENDS, "type": "Feature"},
    "ofds": {"networks": [{"nodes": IDS}, {"spans": ENDS}]},
    "gnpy": {"elements": IDS, "connections": ENDS},
}
# Each line ends 50 m from where the next one starts.
ROUTES = [{"type": "LineString", "coordinates": [[n, 0.00045], [n + 1, 0]]} for n in range(3)]
LINES = [{"geometry": route} for route in ROUTES]
SITE = {"geometry": {"type": "Point", "coordinates": [1, 0.0002]}}
NAMED = [line | {"properties": ends} for line, ends in zip(LINES, ENDS, strict=True)]
MAPS = {
    "loose": {"type": "FeatureCollection", "features": LINES},
    "one site": {"type": "FeatureCollection", "features": [SITE, *LINES]},
    "named": {"type": "FeatureCollection", "features": NAMED},
    "partly named": {"type": "FeatureCollection", "features": NAMED[:1] + LINES[1:]},
    "ofds": {"spans": [{"route": route} for route in ROUTES]},
}
YAML = {
    "block": "topology:\n  nodes:\n{}  links:\n{}other:\n  links:\n    - x\n".format(
        nodes("    @:\n      binds:\n      - x\n"), links("  - endpoints:\n    - @:1\n    - ^:2\n")
    ),
    "flow": f"topology: {{nodes: {{{nodes('@: {}, ')}}}, "
    f"links: [{links('{endpoints: [@, ^]}, ')}]}}",
    "aliased": f"l: &l [{links('{endpoints: [@, ^]}, ')}]\n"
    f"topology: {{links: *l, nodes: {{{nodes('@: {}, ')}}}}}",
}
TABLES = {
    "csv": "Title\nnote,to,from\n" + links("x@,^,@\n\n\n"),
    "quoted": "from,to,note\n" + links('@,^,"1,\n2,\n3,\n4"\n'),
    "edges": "# a comment\n4 3\n" + links("@ ^\n"),
}


def check_boundary(monkeypatch, read, count=COUNT):
    monkeypatch.setattr(files, "MAX_ELEMENTS", count)
    read()
    monkeypatch.setattr(files, "MAX_ELEMENTS", count - 1)
    with pytest.raises(LimitError, match=f"limit of {count - 1} nodes and links"):
        read()


@pytest.mark.parametrize("name", XML)
def test_xml_is_counted_before_its_tree_is_built(monkeypatch, write, name):
    check_boundary(monkeypatch, lambda: Source(write("a.xml", XML[name])).xml)


@pytest.mark.parametrize("name", JSON)
def test_json_is_counted_before_it_is_kept(monkeypatch, write, name):
    check_boundary(monkeypatch, lambda: Source(write("a.json", json.dumps(JSON[name]))).json)


@pytest.mark.parametrize("name", MAPS)
def test_a_map_is_counted_before_its_lines_are_joined(monkeypatch, write, name):
    path = write("a.json", json.dumps(MAPS[name]))
    with warnings.catch_warnings(action="ignore"):
        check_boundary(monkeypatch, lambda: netrel.load(path))
    monkeypatch.setattr(joining, "join", lambda *_: pytest.fail("joined"))
    with pytest.raises(LimitError):
        netrel.load(path)


@pytest.mark.parametrize("name", YAML)
def test_yaml_is_counted_before_it_is_composed(monkeypatch, name):
    check_boundary(monkeypatch, lambda: yaml.parse(YAML[name]))


def test_yaml_in_blocks_is_counted_before_it_is_parsed(monkeypatch):
    monkeypatch.setattr(files, "MAX_ELEMENTS", COUNT - 1)
    with pytest.raises(LimitError):
        yaml.parse("broken: ]\n" + YAML["block"])


@pytest.mark.parametrize("name", TABLES)
def test_a_link_list_is_counted_with_the_nodes_that_it_brings(monkeypatch, write, name):
    check_boundary(monkeypatch, lambda: Source(write("a.csv", TABLES[name])).tables(LINKS))


@pytest.mark.parametrize("ending", ["xlsx", "ods", "xls"])
def test_workbooks_are_counted(monkeypatch, cli, ending):
    path = BOOKS / f"network.{ending}"
    check_boundary(monkeypatch, lambda: Source(path).tables(LINKS), count=5 + 6)
    monkeypatch.setattr(files, "MAX_ELEMENTS", 7)
    monkeypatch.setattr(cells, "SPARE_ROWS", 0)
    assert cli("describe", path).refuses("limit of 7 nodes, links or other rows", status=3)
    monkeypatch.setattr(cells, "MAX_CELLS", 10)
    assert cli("describe", path).refuses("limit of 10 cells", status=3)


def test_rows_and_cells_of_text_are_counted_outside_quotes(monkeypatch, write):
    path = write("a.csv", TABLES["quoted"])
    monkeypatch.setattr(files, "MAX_ELEMENTS", COUNT)
    monkeypatch.setattr(cells, "SPARE_ROWS", 0)
    monkeypatch.setattr(cells, "MAX_CELLS", 12)
    assert netrel.load(path).number_of_edges() == 3
    with pytest.raises(LimitError, match="limit of 7 nodes, links or other rows"):
        netrel.load(write("b.csv", "from,to\n" + "a,b\n" * 7))
    with pytest.raises(LimitError, match="limit of 12 cells"):
        netrel.load(write("c.csv", "from,to\n" + "a," * 13))


@pytest.mark.parametrize(
    ("rows", "columns", "inside", "words"),
    [
        (900_000, 23, "", "20,000,000 cells"),
        (1, 10**12, "", "20,000,000 cells"),
        (900_000, 2, "", "100,000 rows"),
        (2_000_000, 2, "", "1,000,000 nodes"),
        (1, 1, '<text:s text:c="999999999999"/>', "100 MB"),
        (1, 1, "<text:span>" * 100, "100 levels"),
    ],
    ids=["wide", "columns", "same", "rows", "spaces", "deep"],
)
def test_repeats_are_counted_before_they_are_written_out(cli, write, rows, columns, inside, words):
    row = (
        f'<table:table-row table:number-rows-repeated="{rows}">'
        f'<table:table-cell table:number-columns-repeated="{columns}"><text:p>x{inside}</text:p>'
        "</table:table-cell></table:table-row></table:table>"
    )
    text = (BOOKS / "network.fods").read_text("utf-8").replace("</table:table>", row, 1)
    assert cli("describe", write("a.fods", text)).refuses("limit of", words, status=3)
