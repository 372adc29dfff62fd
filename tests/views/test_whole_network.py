"""What a user sees of the weak points of a whole network."""

import csv
import re
import shutil
from unittest import mock

import networkx as nx
import openpyxl
import pytest
from networks import CASES, close

import netrel
from netrel.analysis.planning import report_weak_points
from netrel.analysis.weak_points.whole_network import weak_points_of
from netrel.errors import LimitError

RING = CASES / "change" / "ring.csv"


def headings(page):
    return re.findall("<h2>(.*)</h2>", page)


def estimated(*arguments):
    found = weak_points_of(*arguments)
    found.exact = False
    return found


def test_the_text_ranks_elements_and_then_pairs(cli):
    run = cli("weak-points", RING, "--top", 2)
    rows = [re.split(r"\s{2,}", line.strip()) for line in run.out.splitlines()]
    assert rows[0] == ["10 directions, down 1,149 min a year (19.1 h) in all (exact)"]
    assert rows[4] == ["D--E", "link", "1,051", "91.5%", "4", "A to E, B to E, ..."]
    assert rows[6] == ["... and 3 more (--top 0 shows all)"]
    # Both down for 0.004 x 0.003 of the year, which parts D and E from the other three.
    assert rows[10] == ["A--D + C--D", "37.84", "6", "1.2e-05"]
    assert "~" not in run.out


def test_estimates_are_labelled_in_every_view(cli, tmp_path):
    with mock.patch("netrel.analysis.weak_points.whole_network.weak_points_of", estimated):
        out = cli("weak-points", RING, "--plot", tmp_path / "map.svg").out
    assert "(an estimate)" in out and "~1,051" in out
    assert "Approximate share" in (tmp_path / "map.svg").read_text()
    with mock.patch.object(report_weak_points, "weak_points_of", estimated):
        page = netrel.report(netrel.load(RING))
    assert "costs about 1,051" in headings(page)[0] and "~1,051" in page


def test_the_tables_have_what_the_json_has(cli, tmp_path):
    found = cli("weak-points", RING, "--json", "-o", tmp_path / "w.csv").json
    for key, name in (("elements", "w.csv"), ("pairs", "w.pairs.csv")):
        rows = csv.DictReader((tmp_path / name).read_text("utf-8-sig").splitlines())
        assert [(float(row["minutes_per_year"]), int(row["cuts_off"])) for row in rows] == [
            (close(each["minutes_per_year"]), each["cuts_off"]) for each in found[key]
        ]
    cli("weak-points", RING, "--top", 1, "-o", tmp_path / "w.xlsx")
    book = openpyxl.load_workbook(tmp_path / "w.xlsx")
    assert {sheet.title: sheet.max_row for sheet in book} == {"elements": 6, "pairs": 7}


def test_the_second_table_is_never_written_over_an_input(cli, tmp_path):
    given = shutil.copy(RING, tmp_path / "w.pairs.csv")
    assert cli("weak-points", given, "-o", tmp_path / "w.csv").refuses("is an input")


def test_the_map_names_the_worst_and_refuses_another_network(bridge):
    graph = netrel.load(RING)
    found = netrel.weak_points(graph)
    assert "D--E: 91.5%" in [each.get_text() for each in netrel.plot_result(graph, found).texts]
    with pytest.raises(netrel.InputError, match="another network"):
        netrel.plot_result(bridge, found)


def test_planned_work_is_charted_as_a_timeline():
    graph = netrel.load(RING)
    found = netrel.maintenance(graph, netrel.load_windows(RING.with_name("two-windows.csv")))
    assert netrel.plot_result(graph, found).get_xlabel() == "Time, UTC"


def test_a_report_opens_with_them_unless_a_direction_is_named():
    graph = netrel.load(RING)
    page = netrel.report(graph)
    assert headings(page)[0] == "The weakest point is D--E, which costs 1,051 min a year (17.5 h)"
    mark = re.search(r'id="weak-points".*?data-marks="(\d+)"', page, re.DOTALL)[1]
    assert re.search(f'id="e{mark}".*<title>D--E</title>', page)
    required = netrel.report(graph, requirements={("A", "C"): 0.9999})
    assert "which costs 7.338 min a year" in headings(required)[0]
    assert "weakest point" not in netrel.report(graph, "A", "C")


def test_a_report_claims_no_one_weakest_among_equals():
    graph = nx.cycle_graph(4)
    nx.set_edge_attributes(graph, 0.99, "availability")
    assert "are 0--1 and 3 more" in headings(netrel.report(graph))[0]


def test_a_report_says_when_they_are_left_out(cli, tmp_path):
    with mock.patch.object(report_weak_points, "weak_points_of", side_effect=LimitError("late")):
        run = cli("report", RING, "-o", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text("utf-8")
    assert run.status == 0 and "whole network are left out" in run.err
    assert page.count("whole network are left out") == 1 and " is down " in headings(page)[0]
