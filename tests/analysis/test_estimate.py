import datetime as dt
import random

import networkx as nx
import openpyxl
import pytest

import netrel
from netrel import Outage

START = dt.datetime(2026, 1, 1)
YEAR = ("--start", "2026-01-01", "--end", "2027-01-01")


def at(hours):
    return START + dt.timedelta(hours=hours)


def simulated(name, mtbf, mttr, hours, chance):
    now = chance.expovariate(1 / mtbf)
    while now < hours:
        repaired = now + chance.expovariate(1 / mttr)
        yield Outage(name, at(now), at(repaired) if repaired < hours else None)
        now = repaired + chance.expovariate(1 / mtbf)


def test_the_nist_handbooks_interval():
    log = [Outage("r", at(100), at(104)), Outage("r", at(300), hours=6)]
    found = netrel.estimate(log, START, at(810)).estimates["r"]
    assert (found.failures, found.mtbf, found.mttr) == (2, 400, 5)
    assert found.mtbf_bounds == pytest.approx((127.069, 2251.229), abs=5e-4)


def test_known_rates_come_back_and_intervals_cover_at_their_rate():
    chance, names = random.Random(1), [f"r{number}" for number in range(400)]
    log = [each for name in names for each in simulated(name, 300, 6, 8760, chance)]
    graph = nx.empty_graph(names)
    nx.set_node_attributes(graph, "router", "equipment")
    found = netrel.estimate(log, START, at(8760), graph)
    pool = found.estimates["router"]
    assert (pool.mtbf, pool.mttr) == pytest.approx((300, 6), rel=0.03)
    bounds = [found.estimates[name].mtbf_bounds for name in names]
    assert 0.88 <= sum(low <= 300 <= high for low, high in bounds) / len(names) <= 0.96
    assert found.down_together == ()


def test_untidy_tickets():
    log = [
        Outage("r", at(-5), at(3)),
        *[Outage("r", at(10), at(14))] * 2,
        Outage("r", at(13), at(16)),
        Outage("r", at(16), at(17)),
        Outage("r", at(40), at(42), planned=True),
        Outage("r", at(96)),
        Outage("r", at(-50), at(-40)),
    ]
    found = netrel.estimate(log, START, at(100), without_planned=True)
    one = found.estimates["r"]
    assert (one.failures, one.downtime_hours, one.mtbf, one.mttr) == (2, 14, 43, 7)
    assert [note.rpartition(": ")[2] for note in found.notes] == [
        *("ticket 8.", "ticket 6.", "ticket 3, ticket 4, ticket 5.", "ticket 1.", "ticket 7.")
    ]
    assert netrel.estimate(log, START, at(100)).estimates["r"].failures == 3


@pytest.mark.parametrize(
    "text",
    [
        *("2026-03-14 12:30", "2026-03-14T12:30:00Z", "2026-03-14T14:30:00+02:00", "20260314T1230"),
        *("14.03.2026 12:30", "14/03/26 12:30", "3/14/2026 12:30 PM", "2026/03/14 12:30:00.000"),
        *("14 Mar 2026 12:30", "March 14, 2026 7:30 am EST", "Sat, 14 Mar 2026 13:30:00 +0100"),
        *("2026-03-14 14:30 UTC+2", "2026-03-14 13:30 CET", "2026-03-14 14:30 Europe/Kyiv"),
        *("14-Mar-26 12:30", "1773491400", "1773491400000", "12:30 14.03.2026"),
    ],
)
def test_spellings_of_one_moment(write, text):
    log = netrel.load_outages(write("t.csv", f'element,start,end\nr,"{text}",\n'))
    assert netrel.estimate(log, "2026-03-01", "2026-03-15").estimates["r"].downtime_hours == 11.5


@pytest.mark.parametrize(
    "table",
    [
        "Device;Down;Up\nr;13/03/2026 22:00;14/03/2026 00:30\nr;04/03/2026 00:00;04/03/2026 00:00",
        "element,start date,start time,end date,end time\nr,2026-03-13,22:00,2026-03-14,0:30",
        "element,date,start time,end time\nr,2026-03-13,21:30,24:00",
        "element,start (UTC),duration (min)\nr,2026-03-13 22:00,150",
        "element,start,duration\nr,2026-03-13 22:00,2h 30m",
        "element,start,duration,type\nr,2026-03-13,2:30,Exchange fault\nr,2026-03-20,5 "
        "h,Maintenance",
    ],
)
def test_layouts_of_a_log(write, table):
    log = netrel.load_outages(write("t.csv", table))
    planned = any(ticket.planned for ticket in log)
    found = netrel.estimate(log, "2026-03-01", "2026-04-01", without_planned=planned)
    assert found.estimates["r"].downtime_hours == 2.5
    assert not any("Outside" in note for note in found.notes)


def test_a_workbooks_own_dates_and_times(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["element", "start date", "start time", "end", "duration"])
    book.active.append(["r", dt.date(2026, 1, 2), dt.time(22, 15), at(49), None])
    book.active.append(["r", dt.date(2026, 1, 9), dt.time(1), None, dt.timedelta(hours=26)])
    book.save(tmp_path / "t.xlsx")
    found = netrel.estimate(netrel.load_outages(tmp_path / "t.xlsx"), START, at(1000))
    assert found.estimates["r"].downtime_hours == 28.75


def test_the_clocks_change_is_no_downtime():
    log = [Outage("r", "2026-03-29 01:00", "2026-03-29 05:00")]
    found = netrel.estimate(log, "2026-03-01", "2026-04-01", time_zone="Europe/Berlin")
    assert (found.hours, found.estimates["r"].mttr) == (743, 3)


def test_other_headers_and_units_are_reported_or_given(cli, write):
    path = write("t.csv", "Box,Seen,Lost,Cause\nr,2026-02-01,90,mice\n")
    assert cli("estimate", path, *YEAR).refuses("t.csv", "'Box'", "element", "--column")
    given = [word for each in ("Box=element", "Seen=start") for word in ("--column", each)]
    run = cli("estimate", path, *YEAR, *given, "--column", "Lost=duration, min", "--json")
    assert run.json["estimates"]["r"]["mttr"] == 1.5
    assert "Not read: the columns 'Cause'" in run.err
    assert "read as hours" in cli("estimate", path, *YEAR, *given, "--column", "Lost=duration").err


NETWORK = """source,target,length_km,equipment
A,B,100,
B,C,300,
C,A,,radio

[nodes]
id,equipment
A,router
B,router
C,router

[equipment]
name,mtbf,mttr,parts,cost
router,,,card,70
card,50000,2,,
radio,9000,3,,
"""
LOG = "element,start,duration\nB--A,2026-02-01,10 h\nA,2026-03-01,4 h\nZ,2026-04-01,1 h\n"


def test_pools_count_what_never_failed_and_what_is_written_can_be_used(cli, write, tmp_path):
    network, log = write("n.csv", NETWORK), write("t.csv", LOG)
    run = cli("estimate", log, *YEAR, "--network", network, "--json", "-o", tmp_path / "e.csv")
    found = run.json["estimates"]
    assert (found["router"]["elements"], found["router"]["mtbf"]) == (3, 3 * 8760 - 4)
    cuts = 8760 / (100 * 8750 + 300 * 8760)
    assert found["fibre"]["cuts_per_km_year"] == pytest.approx(cuts)
    assert found["radio"]["mtbf"] is None
    assert found["radio"]["mtbf_bounds"] == [pytest.approx(8760 / 2.995732), None]
    assert (run.json["unmatched"], found["Z"]["failures"]) == (["Z"], 1)
    assert "no element called 'Z'" in run.err
    assert "will not reach A--B, B--C" in run.err

    router = 4 / (3 * 8760)
    graph = netrel.load(network, equipment=tmp_path / "e.csv")
    assert netrel.connectivity(graph, ["A"]).unavailability == pytest.approx(router, rel=1e-5)
    assert graph.graph["equipment"]["router"]["cost"] == 70
    assert graph.graph["equipment"]["radio"]["mtbf"] == 9000
    cli("estimate", log, *YEAR, "--network", network, "-o", tmp_path / "n.graphml")
    graph = netrel.load(tmp_path / "n.graphml")
    direct = netrel.availability(graph, "A", "B", routing=netrel.Routing(max_hops=1))
    assert direct.unavailability == pytest.approx(2 * router + 1000 * cuts / 8760, rel=2e-3)
    factors = {each.name: each.error_factor for each in netrel.uncertainty(graph, "A", "B").drivers}
    assert factors == pytest.approx({"router": 4.74386, "fibre": 4.74386})
    assert cli("estimate", log, *YEAR, "--network", network, "-o", log).refuses("input")


def test_a_table_without_a_network_serves_as_a_catalogue(cli, write, tmp_path):
    cli("estimate", write("t.csv", LOG), *YEAR, "-o", tmp_path / "e.xlsx")
    network = write("n.csv", "source,target,equipment\nx,y,Z\n")
    graph = netrel.load(network, equipment=tmp_path / "e.xlsx")
    assert netrel.availability(graph, "x", "y").unavailability == pytest.approx(1 / 8760)


def test_a_hidden_common_cause_is_pointed_out_until_the_model_has_it():
    chance, graph = random.Random(2), nx.empty_graph([f"r{number}" for number in range(30)])
    log = [each for name in graph for each in simulated(name, 2000, 4, 8760, chance)]
    log += [Outage(name, at(hour), hours=3) for name in ("r1", "r7") for hour in (900, 4000, 7000)]
    found = netrel.estimate(log, START, at(8760), graph).down_together
    assert [(each.elements, each.times) for each in found] == [(("r1", "r7"), 3)]
    nx.set_node_attributes(graph, {"r1": "power", "r7": "power"}, "risk_groups")
    assert netrel.estimate(log, START, at(8760), graph).down_together == ()


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("r,2026-02-02,2026-02-01", ["line 2", "24 h before it starts"]),
        ("r,03/04/2026,05/04/2026", ["line 2", "day or its month first"]),
        ("r,13/04/2026,04/14/2026\nr,03/04/2026,", ["line 3", "13/04/2026 and 04/14/2026"]),
        ("r,2026-13-01,", ["line 2", "not a date"]),
        ("r,March 2026,", ["not a date"]),
        ("r,46100,", ["not a date"]),
        ("r,2026-02-02 10:00 IST,", ["'IST'", "+02:00"]),
        ("r,,2026-02-01", ["no start in line 2"]),
        ("r,2025-06-01,", ["no service time", "open tickets"]),
        ("r,2020-06-01,2020-06-02", ["No ticket falls within"]),
    ],
)
def test_bad_tickets_are_refused(cli, write, row, words):
    path = write("t.csv", f"element,start,end\n{row}\n")
    assert cli("estimate", path, *YEAR).refuses("t.csv", *words)


def test_an_empty_period_is_refused(cli, write):
    run = cli("estimate", write("t.csv", LOG), "--start", "2026-01-01", "--end", "2026-01-01")
    assert run.refuses("no service time", "--end")
