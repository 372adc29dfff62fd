"""Planned work, against every state of small networks and every hour of a short calendar."""

import csv
import functools
import itertools
import random
from datetime import UTC, datetime, timedelta
from unittest import mock

import brute
import brute_routing
import networkx as nx
import pytest
from networks import ROOT, close

import netrel
from netrel import Routing
from netrel.attributes.windows import Window

pytestmark = pytest.mark.filterwarnings(
    "ignore:Other (nodes|links) .*have failure data",
    "ignore:Nothing that these links ride on",
    "ignore:The routing's .* had no effect",
)
BACKBONE = ROOT / "topologies" / "backbone.csv"
WORK = ("--windows", BACKBONE.with_name("backbone-windows.csv"))
ROUTINGS = [
    Routing(),
    Routing(max_hops=2),
    Routing(demand=2),
    Routing(protection="none"),
    Routing(protection="1+1"),
]


def at(hour):
    return datetime(2027, 3, 2, tzinfo=UTC) + timedelta(hours=hour)


def ring(**more):
    graph = nx.Graph()
    nx.add_cycle(graph, "ABCD", availability=0.99, **more)
    return graph


def random_network(draw):
    """The network; and the same flat, with each fibre as a risk group."""
    layered = draw.random() < 0.4
    graph = nx.DiGraph() if not layered and draw.random() < 0.3 else nx.Graph()
    nx.add_cycle(graph, "abcd")
    graph.add_edges_from(draw.sample(["ac", "db", "ea", "ce", "be"], 3))
    for *_, values in graph.edges(data=True):
        values.update(length_km=1, capacity=draw.choice([1, 2]))
    links = [values for *_, values in graph.edges(data=True)]
    everything = links + [values for _, values in graph.nodes(data=True)]
    for values in draw.sample(everything, 3) + draw.sample(links, 1):
        values["availability"] = draw.choice([0.9, 0.8, 0.7])
    graph.graph["risk_groups"] = {"g": {"availability": 0.95}}
    for values in draw.sample(everything, 2):
        values["risk_groups"] = "g"
    flat = graph.copy()
    if not layered:
        return graph, flat
    below = nx.Graph((node, "hub") for node in graph)
    below.edges["a", "hub"]["availability"] = 0.85
    for node in graph:
        flat.graph["risk_groups"] = flat.graph["risk_groups"] | {
            f"{node}-fibre": dict(below.edges[node, "hub"])
        }
        below.edges[node, "hub"]["Circuit ID"] = f"{node}-fibre"
    for tail, head in graph.edges:
        if draw.random() < 0.5:
            below.add_edge(tail, head)
            graph.edges[tail, head]["carried_by"] = f"{tail} > {head}"
        else:
            graph.edges[tail, head]["carried_by"] = f"{tail} > hub > {head}"
            own = flat.edges[tail, head]
            own["risk_groups"] = f"{own.get('risk_groups', '')};{tail}-fibre;{head}-fibre".strip(
                ";"
            )
    return netrel.with_underlay(graph, below), flat


def service(graph, flat, sources, target, routing):
    """Whether it is up with these elements down, and what each fixed route needs."""
    if routing.demand:
        flow = functools.partial(brute_routing.flow, flat, sources, [target])
        return functools.cache(lambda down: flow(down) >= routing.demand), []
    if routing.protection:
        chosen = netrel.availability(graph, list(sources), target, routing=routing).routes
        routes = [brute_routing.needs(flat, [*each.nodes, *each.links]) for each in chosen]
    else:
        routes = brute_routing.routes(flat, sources, [target], max_hops=routing.max_hops or 9)
    return lambda down: any(map(down.isdisjoint, routes)), routes if routing.protection else []


def out_of(works):
    return frozenset().union(*(elements for elements, _ in works))


def clashing(services, works):
    return {
        ends
        for ends, (up, _) in services.items()
        if works and not up(out_of(works)) and all(up(elements) for elements, _ in works)
    }


def at_fault(services, works):
    return {
        work
        for ends in clashing(services, works)
        for some in brute.minimal(
            s for s in brute.subsets(works) if not services[ends][0](out_of(s))
        )
        for work in some
    }


@pytest.mark.parametrize("seed", range(40))
def test_agrees_with_brute_force(seed):
    draw, routing = random.Random(seed), ROUTINGS[seed % len(ROUTINGS)]
    graph, flat = random_network(draw)
    book = {("a", "c"): 0.9, (("b", "d"), "c"): 0.9}
    if seed // len(ROUTINGS) % 2 and not routing.demand:
        book = None
    every = itertools.permutations if flat.is_directed() else itertools.combinations
    services = {
        (source, target): service(graph, flat, tuple(source), target, routing)
        for source, target in book or every(flat, 2)
    }
    pool, hours = [*brute.attributes(flat), *flat.edges, *flat.edges], {}
    for number in range(5):
        work = frozenset(draw.sample(pool, draw.choice([1, 1, 1, 2]))), str(number)
        hours[work] = range(start := draw.randrange(6), start + draw.randint(1, 4))
    windows = [
        Window(element, at(own.start), at(own.stop), name)
        for (elements, name), own in hours.items()
        for element in elements
    ]
    found = netrel.maintenance(graph, windows, book, routing=routing)

    def active(hour):
        return [work for work in hours if hour in hours[work]]

    runs = [
        (out, list(run)) for out, run in itertools.groupby(range(10), lambda h: out_of(active(h)))
    ]
    runs, chances, total = [run for run in runs if run[0]], brute.failing(flat), 0
    for period, (out, run) in zip(found.periods, runs, strict=True):
        assert (period.start, period.end) == (at(run[0]), at(run[-1] + 1))
        assert len(period.out) == len(out) and len(period.directions) == len(services)
        values = [each.unavailability for each in period.directions]
        assert values == sorted(values, reverse=True)
        for each in period.directions:
            up, routes = services[each.source, each.target]
            broken = [state for state in brute.subsets(chances) if not up(state | out)]
            expected = brute.chance_of(broken, chances)
            assert each.unavailability == close(expected)
            total += expected * 60 * len(run)
            exposed = any(up(frozenset([e])) and not up(out | {e}) for e in chances)
            exposed |= any(route & out for route in routes)
            assert each.state == ("down" if not up(out) else "unprotected" if exposed else "up")
            assert (each in period.down) == (up(frozenset()) and not up(out))
        cut = set().union(*(clashing(services, active(hour)) for hour in run))
        assert (period in found.clashes) == bool(cut)
        if not cut:
            continue
        guilty = set().union(*(at_fault(services, active(hour)) for hour in run))
        assert {(each.source, each.target) for each in period.clash.directions} == cut
        assert {each.name[0] for each in period.clash.windows} == {name for _, name in guilty}
        free = {
            work: [
                shift
                for shift in range(-12, 13)
                if not any(
                    work in at_fault(services, {work, *active(hour + shift)})
                    for hour in hours[work]
                )
            ]
            for work in guilty
        }
        enough = [w for w in guilty if not any(clashing(services, {*active(h)} - {w}) for h in run)]
        move = period.clash.move
        (moved,) = (work for work in enough or guilty if work[1] == move.window.name[0])
        shift = (move.start - move.window.start) / timedelta(hours=1)
        assert shift in free[moved] and move.ends_the_clash == bool(enough)
        assert abs(shift) == min(abs(each) for work in enough or guilty for each in free[work])
        assert move.end - move.start == timedelta(hours=len(hours[moved]))
    assert found.exact and found.expected_downtime_minutes == close(total)


@pytest.mark.filterwarnings("ignore:Taking out .* had no effect")
@pytest.mark.parametrize("is_required", [False, True])
def test_one_sweep_agrees_with_what_ifs(is_required):
    graph = netrel.load(netrel.example("polska"))
    out = [next(iter(graph)), list(graph.edges)[-1]]
    backwards = itertools.combinations(reversed(list(graph)), 2)
    book = dict.fromkeys(backwards, 0.5) if is_required else None
    (period,) = netrel.maintenance(graph, [(each, at(0), at(1)) for each in out], book).periods
    after = netrel.what_if(graph, down=out)
    assert len(period.directions) == 66 and len(period.down) == 11
    for each in period.directions:
        expected = netrel.availability(after, each.source, each.target).unavailability
        assert each.unavailability == close(expected)
        assert each.met == (expected < 0.5 if is_required else None)


@pytest.mark.parametrize("protection", [None, "1+1"])
def test_bundles_carry_a_demand_as_in_a_what_if(protection):
    graph = ring(capacity=10, count=3, load_sharing=True)
    routing = Routing(demand=15, protection=protection)
    found = netrel.maintenance(graph, [("A--B", at(0), at(1))], {("A", "C"): 0.9}, routing=routing)
    two_of_three = 0.99**3 + 3 * 0.99**2 * 0.01
    assert found.expected_downtime_minutes == close(60 * (1 - two_of_three**2), 1e-9)


@pytest.mark.parametrize("end", "AC")
def test_work_on_an_end_cuts_its_direction(end):
    found = netrel.maintenance(ring(), [(end, at(0), at(1))], {("A", "C"): 0.9})
    assert found.expected_downtime_minutes == 60 and not found.clashes


def test_circuit_ids():
    graph = ring()
    graph.edges["A", "B"]["Circuit ID"] = "X-1; X-2"
    graph.edges["B", "C"]["circuit_id"] = "X-2, X-3"
    graph.edges["C", "D"]["CircuitId"] = 4711.0
    names = ["x-1", "X-2", "4711", "X-9"]
    with pytest.warns(UserWarning, match=r"'X-9' \(window 4\)"):
        found = netrel.maintenance(graph, [(n, at(i), at(i + 1)) for i, n in enumerate(names)])
    outs = [(("A", "B"),), (("A", "B"), ("B", "C")), (("C", "D"),)]
    assert [period.out for period in found.periods] == outs
    assert not found.clashes and [each.element for each in found.unmatched] == ["X-9"]


def test_an_ambiguous_name_is_an_error():
    graph = nx.MultiGraph(ring())
    graph.add_edge("A", "B", availability=0.9, circuit_id="C")
    for name in ("A--B", "C"):
        with pytest.raises(netrel.InputError, match=r"window 1.*ambiguous"):
            netrel.maintenance(graph, [(name, at(0), at(1))])


def test_overloads():
    windows = [("A--B", at(0), at(1)), ("C--D", at(1), at(2))]
    found = netrel.maintenance(ring(capacity=10), windows, demands=[("A", "C", 8), ("A", "B", 4)])
    loads = [{(o.source, o.target): o.load for o in each.overloaded} for each in found.periods]
    with pytest.warns(UserWarning, match="growth.*there are no demands"):
        assert netrel.maintenance(ring(), windows, growth=2).periods[0].overloaded is None
    assert loads == [{("A", "D"): 12, ("D", "C"): 12}, {("A", "B"): 12}]


@pytest.mark.parametrize("book", [None, {("A", "C"): 0.9}])
def test_past_the_time_limit_clashes_stand_and_figures_are_bounds(book):
    windows = [("A--B", at(0), at(2)), ("C--D", at(1), at(3))]
    exact = netrel.maintenance(ring(), windows, book)
    late = mock.patch("netrel.engine.budget.Budget.expired", True)

    def run_out(*_):
        late.start()
        return {}

    try:
        with mock.patch("netrel.analysis.change.maintenance._overloads", run_out):
            found = netrel.maintenance(ring(), windows, book, time_limit=60)
    finally:
        late.stop()
    low, high = found.expected_downtime_bounds
    assert found.stopped_by and not found.exact and len(found.clashes) == 1
    assert low < exact.expected_downtime_minutes < high


def test_the_command(cli, tmp_path):
    table, plot = tmp_path / "periods.csv", tmp_path / "timeline.svg"
    run = cli("maintenance", BACKBONE, *WORK, "--json", "--top", 2, "-o", table, "--plot", plot)
    assert run.status == 1 and "Warning" not in run.err
    (clash,) = run.json["clashes"]
    assert (len(clash["directions"]), clash["directions_count"], clash["down_count"]) == (2, 28, 12)
    rows = list(csv.DictReader(table.read_text(encoding="utf-8-sig").splitlines()))
    assert [row["down"] for row in rows] == ["0", "12", "0", "0"]
    assert plot.stat().st_size


def test_times_are_shown_in_the_zone_and_last_as_long_as_they_do(cli, write):
    windows = write("w.csv", "element,start,end\nLviv,2027-03-28 01:00,2027-03-28 06:00")
    given = ("--windows", windows, "--time-zone", "Europe/Kyiv", "--require", "Kyiv", "Lviv", 0.9)
    run = cli("maintenance", BACKBONE, *given)
    assert run.status == 0 and "01:00+0200 to 06:00+0300" in run.out and ": 240 min." in run.out
