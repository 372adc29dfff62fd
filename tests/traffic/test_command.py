"""`netrel traffic` on a ring of four, whose loads and chances can be worked out by hand."""

import csv
import importlib
import itertools
import math
import re
from dataclasses import replace

import openpyxl
import pytest

import netrel
from netrel.cli import traffic as command
from netrel.views.text import as_json, traffic_json
from netrel.views.text.traffic_text import between

RING = "from,to,capacity,availability\n" + "".join(
    f"{a},{b},10,0.99\n" for a, b in ("AB", "BC", "CD", "DA")
)
DEMANDS = "source,target,traffic (Gbit/s)\nA,C,8\nA,B,4\n"
# All 12 Gbit/s leave A on one link: with just A--B down, or with A--B and B--C up and the other
# way to C broken.
OVERLOAD = 0.01 * 0.99**3 + 0.99**2 * (1 - 0.99**2)


@pytest.fixture
def ring(cli, write):
    network, demands = write("ring.csv", RING), write("matrix.csv", DEMANDS)
    return lambda *more: cli("traffic", network, "--demands", demands, *more)


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def test_the_text_leads_with_what_a_planner_wants(ring):
    run = ring("--exact")
    assert run.status == 0
    for line in [
        r"2 demands, 12 Gbit/s in all",
        r"Highest utilisation +80.0%, 8 Gbit/s on A > B \(exact\)",
        r"Worst single failure +120.0%, 12 Gbit/s on A > [BD], with \S+ down \(exact\)",
        r"Headroom +0.8333 times: traffic must shrink by 16.7%",
        rf"Some link overloaded +{OVERLOAD:.4g}, or {OVERLOAD * 525600:,.0f} min a year \(exact\)",
    ]:
        assert re.search(line, run.out), run.out


def test_bounds_are_labelled_and_hold_as_printed(ring):
    out = ring("--tolerance", "0.01").out
    low, high = re.search(r"overloaded +(\S+) to (\S+), .*\(proven bounds\)", out).groups()
    assert float(low) <= OVERLOAD <= float(high)


@pytest.mark.parametrize("bounds", [(0.99996, 1.00004), (12345.4, 12345.6), (1e-9, 9999.01)])
def test_a_range_is_rounded_outwards(bounds):
    low, high = (float(end.replace(",", "")) for end in between(bounds).split(" to "))
    assert bounds[0] * 0.999 <= low <= bounds[0] and bounds[1] <= high <= bounds[1] * 1.001


def test_loads_need_no_failure_data_no_capacity_and_no_unit(cli, write):
    network = write("bare.csv", "from,to\nA,B\nB,C\nC,A\n")
    demands = write("matrix.csv", "source,target,traffic\nA,B,7\n")
    run = cli("traffic", network, "--demands", demands)
    assert run.status == 0
    assert re.search(r"Highest load +7 on A > B", run.out)
    assert "Gbit/s" not in run.out and "min a year" not in run.out
    found = cli("traffic", network, "--demands", demands, "--json").json
    assert (found["demands"][0]["cut_off_bounds"], found["overload_bounds"]) == (None, None)
    scaled = cli("traffic", network, "--demands", demands, "--demand-unit", "Mbit/s").out
    assert "0.007 Gbit/s on A > B" in scaled


@pytest.mark.parametrize(
    ("more", "status", "verdict"),
    [((), 0, "2 demands"), (("--risk", "5%"), 0, "Met"), (("--risk", "1%"), 1, "Not met")],
)
def test_only_a_risk_that_is_not_met_fails(ring, more, status, verdict):
    run = ring(*more)
    assert (run.status, run.out.startswith(verdict)) == (status, True)


def test_json_is_the_result_field_by_field(ring, tmp_path, monkeypatch):
    monkeypatch.setattr(traffic_json, "_AT_ONCE", 1)
    printed = ring("--exact", "--json").json
    demands = netrel.load_demands(tmp_path / "matrix.csv")
    found = netrel.traffic(netrel.load(tmp_path / "ring.csv"), demands, exact=True)
    del printed["census"]
    assert printed == as_json.plain(as_json.fields(found) | {"demands": list(found.demands)})
    assert printed["overload_bounds"] == pytest.approx([OVERLOAD] * 2)


def test_three_text_files_and_one_workbook_hold_the_same(ring, tmp_path):
    for name in ("out.csv", "out.xlsx"):
        assert ring("--exact", "-o", tmp_path / name).status == 0
    files = {"links": "out.csv", "demands": "out.demands.csv", "failures": "out.failures.csv"}
    tables = {sheet: rows_of(tmp_path / name) for sheet, name in files.items()}
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert book.sheetnames == list(files)
    for sheet, rows in tables.items():
        headers, *cells = book[sheet].values
        assert (list(headers), len(cells)) == (list(rows[0]), len(rows))
    first = next(row for row in tables["links"] if (row["source"], row["target"]) == ("A", "B"))
    assert (float(first["load"]), float(first["worst_load"])) == (8, 12)
    assert float(tables["demands"][0]["cut_off_high"]) == pytest.approx((1 - 0.99**2) ** 2)
    minutes = float(tables["demands"][0]["cut_off_minutes_per_year_low"])
    assert minutes == pytest.approx(525600 * (1 - 0.99**2) ** 2)


def test_too_many_demands_for_a_sheet_go_beside_it(ring, tmp_path, monkeypatch):
    monkeypatch.setattr(command, "_MOST_IN_A_SHEET", 1)
    assert "not a sheet" in ring("-o", tmp_path / "out.xlsx").err
    assert openpyxl.load_workbook(tmp_path / "out.xlsx").sheetnames == ["links", "failures"]
    assert len(rows_of(tmp_path / "out.demands.csv")) == 2


@pytest.mark.parametrize("name", ["out.csv", "out.demands.csv"])
def test_no_table_is_written_over_the_demands(cli, write, tmp_path, name):
    demands = write(name, DEMANDS)
    run = cli("traffic", write("ring.csv", RING), "--demands", demands, "-o", tmp_path / "out.csv")
    assert run.refuses(name, "input")
    assert demands.read_text() == DEMANDS


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (("--protection", "1+1"), "shortest paths"),
        (("--gravity", "size", "--total", "5"), "Choose one"),
        (("--total", "5"), "go together"),
    ],
)
def test_what_cannot_be_honoured_is_refused(ring, more, words):
    assert ring(*more).refuses(words)


def test_what_ifs_move_the_traffic(ring):
    def load(*more):
        links = ring("--json", *more).json["links"]
        return next(e["load"] for e in links if (e["source"], e["target"]) == ("A", "D"))

    assert (load(), load("--down", "A--B"), load("--set", "B--C", "metric=2")) == (4, 12, 8)


def test_a_gravity_model_says_that_it_is_one(cli):
    model = "--gravity", "population", "--total", "1 Tbit/s"
    run = cli("traffic", netrel.example("backbone.csv"), *model, "--json")
    assert math.fsum(each["traffic"] for each in run.json["demands"]) == pytest.approx(1000)
    assert "model" in run.err and "Warning" not in run.err


def test_the_map_colours_each_direction_apart(write):
    graph = netrel.load(write("ring.csv", RING))
    found = netrel.traffic(graph, [("A", "C", 8), ("A", "B", 4)])
    ax = netrel.plot_result(graph, found)
    arrows = next(each for each in ax.collections if len(each.get_paths()) == len(found.links))
    colours = [tuple(colour) for colour in arrows.get_edgecolor()]
    loads = sorted(link.worst_load for link in found.links)  # the worst are drawn last
    drawn = zip(loads, colours, strict=True)
    for (one, first), (other, second) in itertools.combinations(drawn, 2):
        assert (first == second) == (min(one, 11) == min(other, 11))
    assert "A > B: 120.0%" in [each.get_text() for each in ax.texts]
    with pytest.raises(netrel.InputError, match="another network"):
        netrel.plot_result(netrel.load(netrel.example("bridge")), found)


def test_the_cure_for_unknown_columns_works(cli, write):
    files = write("ring.csv", RING), "--demands", write("m.csv", "from,to,am,pm\nA,B,1,2\n")
    assert cli("traffic", *files).refuses("m.csv", "--demand-column 'pm=traffic'")
    assert cli("traffic", *files, "--demand-column", "pm=traffic", "--json").json["max_load"] == 2


@pytest.mark.parametrize(
    ("demands", "words"),
    [([["A", "B", 12]], "120.0%"), ([["A", "Bx", 12]], "The traffic is not shown")],
)
def test_a_report_shows_the_files_own_demands_or_says_why_not(cli, write, tmp_path, demands, words):
    graph = netrel.load(write("ring.csv", RING))
    graph.graph["demands"] = demands
    assert cli("report", write("own.json", graph), "-o", tmp_path / "r.html").status == 0
    assert words in (tmp_path / "r.html").read_text("utf-8").partition('id="traffic"')[2]


def test_a_bundle_may_be_worst_off_with_a_member_down(cli, write):
    network = write(
        "lag.csv", "from,to,capacity,count,load_sharing\nA,B,10,2,yes\nA,C,99,,\nC,B,99,,"
    )
    demands = write("matrix.csv", "source,target,traffic\nA,B,12\nA,C,2\n")
    out = cli("traffic", network, "--demands", demands).out
    assert "120.0%, 12 on A > B, with one of its members down" in out


@pytest.mark.parametrize(("risk", "status"), [(None, 3), (0.001, 1), (0.02, 3), (0.5, 0)])
def test_a_limit_decides_the_status_unless_the_bounds_do(ring, monkeypatch, risk, status):
    module = importlib.import_module("netrel.analysis.traffic.traffic")
    whole = module.traffic_of

    def stopped(*given):
        met = risk and risk >= 0.04
        return replace(whole(*given), overload_bounds=(0.01, 0.04), risk_met=met, stopped_by="it")

    monkeypatch.setattr(module, "traffic_of", stopped)
    assert ring(*(("--risk", risk) if risk else ())).status == status


@pytest.mark.parametrize(
    ("links", "header", "said"),
    [
        ("capacity\nA,B,10\nB,C,10", "traffic (MB/s)", "is in bytes"),
        ("capacity (GB/s)\nA,B,10\nB,C,10", "traffic", "is in bytes"),
        ("capacity\nA,B,10 GB/s\nB,C,10", "traffic", "is in bytes"),
        ("metrc\nA,B,10\nB,C,10", "traffic", "'metrc' is not taken as metric"),
        ("cost\nA,B,10\nB,C,10", "traffic", "--column 'cost=metric'"),
        ("capacity,reverse_capacity\nA,B,10,1\nB,C,10,1", "traffic", "'reverse_capacity' is not"),
        ("metric\nA,B,10\nB,C,10\nA,C,", "traffic", "have a metric, but not A--C"),
        ("capacity (Mbit/s)\nA,B,1000\nB,C,1000", "traffic", "demands are taken as Gbit/s"),
    ],
)
def test_what_could_be_misread_is_told(cli, tmp_path, links, header, said):
    (tmp_path / "links.csv").write_text(f"from,to,{links}\n")
    (tmp_path / "demands.csv").write_text(f"source,target,{header}\nA,C,3\n")
    assert said in cli("traffic", tmp_path / "links.csv", "--demands", tmp_path / "demands.csv").err


def test_two_listings_of_a_link_have_the_smaller_capacity(tmp_path):
    (file := tmp_path / "links.csv").write_text("from,to,capacity\nA,B,100\nB,A,10\n")
    with pytest.warns(netrel.NetrelWarning, match="smaller capacity"):
        graph = netrel.load(file, mirrored="merge")
    assert netrel.traffic(graph, [("B", "A", 20)], single=["links"]).max_utilisation == 2
