"""What a file says is used, or else it is reported."""

import datetime
import io
import json
import threading
import warnings

import networkx as nx
import openpyxl
import pandas as pd
import pytest
from networks import OUTSIDE, ROOT, close, needs_outside_data, published

import netrel


def availability(cli, path, *more, ends="AC"):
    run = cli("analyze", path, *ends, *more, "--json")
    assert run.status == 0, run.err
    return run.json["availability"], run.err


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"{ends},availability\nA,B,0.9\nB,C,0.9"
            for ends in (
                "Side A,Side B",
                "From Site,To Site",
                "Local Device,Remote Device",
                "bus0,bus1",
                "node1,node2",
                "A-Node Name,Z-Node Name",
                "src_router,dst_router",
            )
        ),
        "# source target availability\n# a comment\nA  B 0.9\nB\tC   0.9 # another",
        "Side A    Side B    availability\nA         B         0.9\nB         C         0.9",
        "from,to,mtbf,mttr\n,,days,h\nA,B,9,24\nB,C,18,48",
        "from,to,mtbf,mttr,unit\nA,B,9,1,days\nB,C,90,10,min",
        "from,to,mtbf,unit,mttr,unit\nA,B,9,days,24,h\nB,C,9,h,60,min",
        "from,to,mtbf,mttr,MTTR units\nA,B,9,60,min\nB,C,9,1,",
        "from,to,availability,equipment,risk_groups\nA,B,0.9,NA,n/a\nB,C,0.9,nan,NULL",
        "DEMANDS\nsource,target,mbps\nA,C,5\n\nLINKS\nsource,target,availability\nA,B,0.9\nB,C,0.9",
        "a port,from,to,b port,availability\ne0,A,B,e1,0.9\ne1,B,A,e0,0.9\ne2,B,C,e0,0.9",
    ],
)
def test_tables_that_need_no_word(cli, write, text):
    assert availability(cli, write("links.txt", text)) == (close(0.81), "")


@pytest.mark.parametrize(
    ("text", "word"),
    [
        ("A,C,0.9\nfrom,to,availability\nA,B,0.9\nB,C,0.9", "could be data"),
        ("from,to,availability\nA,B,0.9\nB,C,0.9\n\nwho,when,count\nA,C,3", "Not read"),
        ("from,to,availability\nA,B,0.9\nB,C,n/a", "never failing"),
        ("from,to,availability\nA,#REF!,0.9\n#REF!,C,0.9", "missing name"),
        ("from,to,availability,p\nA,C,0.9,0.3", "probabilities"),
        ("from,to,availability,weight\nA,C,0.9,0.995", "probabilities"),
        ("from,to,availability,downtime (min/year)\nA,C,0.9,5", "unavailability"),
        ("from,to,availability,parts\nA,C,0.9,card", "cannot have parts"),
        ("from,to,availability,Link State\nA,C,0.9,Decommissioned", "Decommissioned"),
        ("from,to,availability,enabled\nA,C,0.9,False", "in service"),
        ("from,to,availability (%)\nA,C,0.9999", "per cent"),
        ("from,to,site a,site b,availability\nA,C,1,2,0.9\nC,A,2,1,0.8", "--mirrored"),
        ("device a,device b,side a site,side b site,availability\nA,C,1,2,0.9", "ends were read"),
    ],
)
def test_tables_that_get_a_warning(cli, write, text, word):
    assert word in availability(cli, write("links.csv", text))[1]


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("near,far,km\nA,C,3", [], ["'near', 'far', 'km'", "--column 'near=source'"]),
        ("from,to\nA,C", ["--column", "form=source"], ["no column 'form'", "'from'"]),
        ("from,to,d\nA,C,1", ["--column", "d=lenght"], ["'length_km'"]),
        ("from,to,length,length_unit\nA,C,1,parsec", [], ["line 2", "parsec"]),
        ("from to mtbf mttr\nA C 5", [], ["line 2", "fewer values"]),
        ("East\nfrom,to\nA,B\n\nWest\nfrom,to\nB,C", [], ["'East'", "'West'", "links"]),
    ],
)
def test_tables_that_are_refused(cli, write, text, options, words):
    assert cli("analyze", write("links.csv", text), "A", "C", *options).refuses(*words)


def test_the_user_names_columns(cli, write):
    path = write("links.csv", "x,y,Rate,Outage (min),availability\nA,C,8.76,60,0.5")
    meanings = ["x=source", "y=target", "rate=failure_rate, per year", "Outage (min)=mttr"]
    options = [word for each in [*meanings, "availability=ignore"] for word in ("--column", each)]
    assert availability(cli, path, *options) == (close(1000 / 1001), "")
    found = cli("describe", path, *options, "--json").json
    assert {each["name"]: each["read_as"] for each in found["attributes"]} == {
        "Rate": "failure_rate",
        "Outage (min)": "mttr",
    }
    assert "'availability'" in found["not_read"][0]


def test_the_worse_of_two_listings_is_taken(cli, write):
    path = write("links.csv", "from,to,availability\nA,C,0.9\nC,A,0.8")
    value, said = availability(cli, path, "--mirrored", "merge")
    assert (value, "differ" in said) == (0.8, True)


@pytest.mark.parametrize(
    ("columns", "minutes"),
    [
        ("downtime (min/month)\n5", 60),
        ("Downtime (hours per quarter)\n1", 240),
        ("minutes per month\n5", 60),
        ("hours per year\n2", 120),
        ("downtime_minutes_per_year\n7", 7),
        ("downtime\n5 min a month", 60),
        ("downtime (min/month)\n1 h", 720),
        ("downtime,unit,period\n2,h,month", 1440),
        ("downtime (%)\n0.01", 52.56),
        ("availability (nines)\n4", 52.56),
        ("unavailability (ppm)\n100", 52.56),
    ],
)
def test_a_requirements_unit_counts(write, columns, minutes):
    header, cells = columns.split("\n")
    (level,) = netrel.load_requirements(write("w.csv", f"from,to,{header}\nA,B,{cells}")).values()
    assert (1 - float(level)) * 525600 == close(minutes, 1e-9)


def test_a_requirement_that_anything_meets_is_suspect(bridge):
    with pytest.warns(netrel.NetrelWarning, match="unavailability"):
        netrel.check(bridge, {("A", "B"): 1e-5})


def book_bytes(change):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in (["from", "to", "mtbf", "mttr"], ["A", "B", 9, 1], ["B", "C", 9, 1]):
        book.active.append(row)
    change(book.active)
    book.save(data)
    return data.getvalue()


def test_workbooks(cli, write):
    def hide(sheet):
        sheet.row_dimensions[3].hidden = True

    def time_it(sheet):
        sheet["C2"], sheet["D2"] = "4.5 s", datetime.time(0, 0, 0, 500_000)

    def merge(sheet):
        sheet.merge_cells("D2:D3")

    assert "hidden rows 3" in availability(cli, write("a.xlsx", book_bytes(hide)))[1]
    for change in (time_it, merge):
        assert availability(cli, write("a.xlsx", book_bytes(change))) == (close(0.81), "")


def test_loading_workbooks_in_threads_leaves_the_warnings_alone(write):
    path, before = write("a.xlsx", book_bytes(str)), list(warnings.filters)
    threads = [
        threading.Thread(target=lambda: [netrel.load(path) for _ in range(10)]) for _ in range(4)
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(60)
    assert warnings.filters == before


@pytest.mark.parametrize("kind", ["float64", "Float64"])
def test_a_graph_from_pandas(kind):
    frame = pd.DataFrame(
        {"availability": [0.9, None], "mtbf": [None, 9], "mttr": [None, 1]}, dtype=kind
    )
    frame[["source", "target", "equipment"]] = [["A", "B", None], ["B", "C", None]]
    graph = nx.from_pandas_edgelist(frame, edge_attr=True)
    assert netrel.availability(graph, "A", "C").availability == close(0.81)


def test_an_osmnx_graph_from_python():
    graph = nx.MultiDiGraph(created_with="OSMnx 2.0", crs="epsg:4326")
    graph.add_edges_from([(1, 2), (2, 1)], length=500.0, oneway=False, osmid=7)
    filled = netrel.with_defaults(graph, cuts_per_km_year=0.002, link_mttr=12)
    assert netrel.availability(filled, 1, 2).unavailability == close(1.369861e-6, 1e-6)


LIVE = """<graphml xmlns:y="y" xmlns:x="x"><key id="s" for="edge" attr.name="EdgeStyle"/>
<key id="d" attr.name="SharedData"/><key id="t" attr.name="UserTags"/><data key="d"><y:SharedData>
<y:PolylineEdgeStyle x:Key="1"><y:PolylineEdgeStyle.sourceArrow><y:Arrow type="TRIANGLE"/>
</y:PolylineEdgeStyle.sourceArrow></y:PolylineEdgeStyle></y:SharedData></data>
<graph edgedefault="directed"><node id="A"/><node id="C"/><edge source="C" target="A">
<data key="s"><y:GraphMLReference ResourceKey="1"/></data>
<data key="t"><y:Json>{"availability": 0.9}</y:Json></data></edge></graph></graphml>"""


def test_yed_live_arrowheads_and_data(cli, write):
    path = write("live.graphml", LIVE)
    assert availability(cli, path)[0] == 0.9
    assert availability(cli, path, ends="CA")[0] == 0


@pytest.mark.parametrize(
    ("name", "text", "word"),
    [
        (
            "a.graphml",
            '<graphml><graph><node id="A"/><node id="C"/><edge source="A" target="C">'
            '<data key="availability">0.9</data></edge></graph></graphml>',
            "No <key> declares",
        ),
        (
            "a.gml",
            'graph [ node [ id "A" ] node [ id "C" ] node [ id 3 isGroup 1 mtbf 5 ] '
            'edge [ source "A" target "C" availability 0.9 ] ]',
            "container",
        ),
        (
            "a.json",
            json.dumps(
                {
                    "nodes": [{"name": "A", "power": [{"mtbf": 3}]}, {"name": "C"}],
                    "links": [{"source": 0, "target": 1, "availability": 0.9}],
                }
            ),
            "holds 'mtbf'",
        ),
    ],
    ids=["undeclared", "group", "nested"],
)
def test_graphs_that_get_a_warning(cli, write, name, text, word):
    value, said = availability(cli, write(name, text))
    assert (value, word in said) == (0.9, True)


def test_the_examples_get_no_warning(cli):
    for path in (ROOT / "topologies").glob("*.graphml"):
        assert "Warning" not in cli("describe", path).err


@needs_outside_data
@pytest.mark.parametrize(
    ("name", "options", "ends", "down"),
    [
        (
            "netbox-cables.csv",
            "--link-availability|0.9",
            "AUBRI01-RTR-1 AUBRI01-SW-1",
            0.01 * 0.109,
        ),
        (
            "rts-branches.csv",
            "--column|Perm OutRate=failure_rate, per year|--column|Duration=mttr",
            "207 208",
            3.42349e-4,
        ),
        ("pypsa-lines.csv", "--link-availability|0.9", "London Norwich", 0.1 * 0.19),
        ("pyntm.csv", "--link-availability|0.99|--mirrored|merge", "A G", 1.03e-4),
    ],
)
def test_other_tools_tables(cli, name, options, ends, down):
    value, _ = availability(cli, OUTSIDE / "field" / name, *options.split("|"), ends=ends.split())
    assert 1 - value == close(down, 5e-3 if name == "pyntm.csv" else 2e-6)


def test_what_was_left_out_or_counted_in_is_said(cli):
    polska = [netrel.example("polska"), "--down", "Warsaw"]
    for command in ("connectivity", "pairs"):
        assert "leaving out Warsaw" in cli(command, *polska).out
        assert cli(command, *polska, "--json").json["left_out"] == ["Warsaw"]
    planning = ["check", netrel.example("planning"), "--require", "Kyiv", "Lviv", 0.9999]
    assert "7 optional elements as built" in cli(*planning).out.splitlines()[0]
    assert len(cli(*planning, "--json").json["optional_counted_as_built"]) == 7
    assert "--spare-cost had no effect" in cli("design", *planning[1:], "--spare-cost", 5).err


def test_duty_does_not_pass_on_an_estimate_and_ranks_types():
    routers = netrel.load(netrel.example("three-routers"))
    found = netrel.duty(routers, "A", "B", required_availability=0.997007)
    assert found.structural.availability < 0.997007 < found.continuous.availability
    assert found.continuous.all_units_up == close(found.structural.availability)
    assert not found.assessment.met
    cases = ROOT / "tests" / "cases" / "ordinary"
    radios = netrel.duty(
        netrel.load(cases / "radios.csv", equipment=cases / "types-radio.csv"), "A", "E"
    )
    assert radios.fails_most == radios.fails_most_with_duty == radios.most_repair_time == "radio"


def test_a_symbol_means_the_same_in_every_formula():
    graph = nx.MultiGraph([("A", "B", {"unavailability": u}) for u in (0.1, 0.2, 0.3)])
    forms = [
        netrel.closed_form(each, ["A", "B"], terms="unavailability", leading=leading)
        for each in (graph, netrel.what_if(graph, down=["A--B#1"]))
        for leading in (False, True)
    ]
    meanings = {(s.name, meaning.value) for form in forms for s, meaning in form.symbols.items()}
    assert meanings == {("U_A_B", 0.1), ("U_A_B_2", 0.2), ("U_A_B_3", 0.3)}


def test_a_quiet_end_of_a_log_counts_in_least_squares():
    log = netrel.load_failure_log(netrel.example("ntds-log.csv"))
    assert netrel.software(log, end=2000).total_faults < netrel.software(log).total_faults - 1


def test_an_unrated_element_costs_only_its_own_pairs_their_rates():
    graph = published("sndlib/nobel-eu", 0, 0)
    for *_, values in graph.edges(data=True):
        values.clear()
        values.update(mtbf=900, mttr=4)
    graph.add_edge(0, "spur", availability=0.9)
    graph.nodes["spur"]["availability"] = 1
    found = netrel.all_pairs(graph)
    assert found[0, 5].failures_per_year == close(
        netrel.availability(graph, 0, 5).failures_per_year, 1e-8
    )
    assert found["spur", 5].failures_per_year is None
