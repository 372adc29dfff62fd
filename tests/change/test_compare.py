"""`compare` against brute force, and against files that differ only in how they are written."""

import itertools
import json
import os
import random
import re
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

import netrel
from netrel.analysis.change.directions import VERDICTS, judged
from tests import brute
from tests.networks import ROOT, close

RING = "from,to,availability\nA,B,0.999\nB,C,0.998\nC,D,0.997\nD,A,0.996\nD,E,0.9995\n"
OPENED = RING.replace("B,C,0.998\n", "")
YEAR = 525_600
quietly = pytest.mark.filterwarnings("ignore::netrel.NetrelWarning")


def summary(found):
    return [
        (each.change, each.name, *((a.attribute, a.before, a.after) for a in each.attributes))
        for each in found.changes
    ]


def tangle(rng, directed=False, grouped=2):
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    graph.graph["risk_groups"] = {"g": {"availability": 0.875}}
    graph.add_nodes_from("ABCD")
    graph.nodes[rng.choice("ABCD")]["availability"] = 0.75
    for index in range(5):
        values = {"availability": rng.choice([0.5, 0.625, 0.9375])}
        graph.add_edge(
            *rng.sample("ABCD", 2), **values, **{"risk_groups": "g"} if index < grouped else {}
        )
    return graph


def changed(graph, rng):
    graph = graph.copy()
    graph.remove_edge(*rng.choice(list(graph.edges)))
    graph.add_edge(*rng.sample("ABCDE", 2), availability=0.8125)
    return graph


def shuffled(graph, rng):
    other = type(graph)(**graph.graph)
    other.add_nodes_from(rng.sample(list(graph.nodes.data()), len(graph)))
    for tail, head, values in rng.sample(list(graph.edges.data()), graph.number_of_edges()):
        other.add_edge(*(tail, head) if graph.is_directed() else (head, tail), **values)
    return other


def cut_by(graph, key, pairs):
    def works(pair, *down):
        return brute.works(graph, pair, frozenset(down))

    return {p for p in pairs if set(p) <= set(graph) and works(p) and not works(p, key)}


@quietly
@pytest.mark.parametrize("seed", range(18))
def test_directions_and_single_points_agree_with_brute_force(seed):
    rng, directed = random.Random(seed), seed % 3 == 0
    old = tangle(rng, directed, seed % 2 * 2)
    new = changed(old, rng)
    found = netrel.compare(old, new if directed else shuffled(new, rng))
    pairs = list((itertools.permutations if directed else itertools.combinations)(new, 2))
    assert len(found.directions) == len(pairs)
    for each in found.directions:
        pair = each.source, each.target
        after = brute.unavailability(new, pair)
        assert each.after.unavailability == close(after)
        if "E" in pair:
            assert (each.verdict, each.before, each.change_minutes_per_year) == (
                "added",
                None,
                None,
            )
        else:
            change = after - brute.unavailability(old, pair)
            assert each.change_minutes_per_year == close(change * YEAR, 1e-9)
    harm = [d.change_minutes_per_year for d in found.directions if d.before]
    assert harm == sorted(harm, reverse=True)
    # Here a link keeps its key, unless the new one has taken that of the one that went.
    found, expected = netrel.compare(old, new), []
    if [each.change for each in found.changes] != ["altered"]:
        for key in brute.failing(new):
            before = cut_by(old, key, pairs) if key in brute.failing(old) else set()
            now = cut_by(new, key, pairs)
            if newly := {pair for pair in now - before if not ("E" in pair and key in pair)}:
                expected.append((len(before), len(now), len(newly)))
        points = [
            (p.cuts_off_before, p.cuts_off, p.newly_cuts_off) for p in found.new_single_points
        ]
        assert sorted(points) == sorted(expected)


def by_trying(fibre, routes):
    """The chance that each of the routes, given as sets of fibres, has one down."""
    chances = brute.failing(fibre)
    keys = {frozenset(key): key for key in chances}
    needs = [{keys[frozenset(hop)] for hop in route} for route in routes]
    broken = [down for down in brute.subsets(chances) if all(down & each for each in needs)]
    return brute.chance_of(broken, chances)


@quietly
@pytest.mark.parametrize("protection", [None, "none", "1+1"])
@pytest.mark.parametrize("seed", range(4))
def test_layers_and_routings_agree_with_brute_force(seed, protection):
    rng, versions, expected = random.Random(seed), [], []
    for _ in range(2):
        fibre, ip = nx.complete_graph("ABCD"), nx.MultiGraph()
        for *_, values in fibre.edges.data():
            values["availability"] = rng.choice([0.5, 0.75, 0.875])
        walks = rng.sample(["AB", "ACB", "ADB", "ACDB", "ADCB"], 3)
        ip.add_edges_from(("A", "B", {"carried_by": " > ".join(walk)}) for walk in walks)
        versions.append(netrel.with_underlay(ip, fibre))
        routes = [list(itertools.pairwise(walk)) for walk in walks]
        choices = itertools.combinations(routes, {None: 3, "none": 1, "1+1": 2}[protection])
        expected.append(min(by_trying(fibre, choice) for choice in choices))
    found = netrel.compare(*versions, {("A", "B"): 0.9}, routing=netrel.Routing(protection))
    change = (expected[1] - expected[0]) * YEAR
    assert found.directions[0].change_minutes_per_year == close(change, 1e-9)
    assert len(found.newly_missed) == (expected[0] <= 0.1 < expected[1])
    assert 1 in {each.layer for each in found.changes}


@quietly
@pytest.mark.parametrize("ending", ["graphml", "json", "gml", "xlsx"])
def test_shuffled_and_converted_files_are_no_change(ending, write):
    for seed in range(4):
        graph = tangle(rng := random.Random(seed), seed == 0)
        found = netrel.compare(graph, netrel.load(write(f"{seed}.{ending}", shuffled(graph, rng))))
        assert (found.changes, found.new_single_points) == ((), ())
        assert found.counts["unchanged"] == len(found.directions)


@quietly
@pytest.mark.parametrize(
    ("name", "ending"),
    [("direction.graphml", "json"), ("polska.graphml", "xlsx"), ("north.kmz", "geojson")],
)
def test_converted_examples_are_no_change(name, ending, write):
    graph = netrel.load(ROOT / "topologies" / name)
    assert summary(netrel.compare(graph, netrel.load(write(f"x.{ending}", graph)))) == []


def test_values_are_compared_as_they_are_understood(write):
    old = "from,to,availability,length,metric,reverse_metric,owner\nA,B,0.999,2,10,20,7\n"
    new = (
        'source,target,unavail,"distance, m",metric,reverse_metric,Owner\nB,A,0.1%,2000,20,10,7.0\n'
    )
    first = netrel.load(write("old.csv", old))
    assert summary(netrel.compare(first, netrel.load(write("new.csv", new)))) == []
    turned = netrel.load(write("turned.csv", old.replace("A,B", "B,A").replace(",7", ",8")))
    (change,) = netrel.compare(first, turned).changes
    assert {each.attribute for each in change.attributes} == {"metric", "owner"}


def test_types_groups_and_nodes_are_listed():
    old = nx.Graph(equipment={"card": {"mtbf": 1000, "mttr": 2}, "old": {"availability": 0.9}})
    old.add_edge("A", "B", equipment="card")
    new = nx.Graph(equipment={"card": {"fit": 1e6, "mttr": 4}})
    new.graph["risk_groups"] = {"bridge": {"availability": 0.99, "members": "A--B"}}
    new.add_edge("B", "A", equipment="card")
    new.add_node("C")
    assert summary(netrel.compare(old, new)) == [
        ("added", "C"),
        ("altered", "B--A", ("risk_groups", None, "bridge")),
        ("altered", "card", ("mttr", 2, 4)),
        ("removed", "old"),
        ("added", "bridge"),
    ]


def test_a_marked_route_keeps_its_link_when_parallel_ones_change_places(write):
    rows = ["from,to,availability", "A,B,0.9", "A,B,0.99", "A,B,0.5"]
    old, swapped, without = (
        netrel.load(write(f"{at}.csv", "\n".join(rows[row] for row in order)))
        for at, order in enumerate([(0, 1, 2, 3), (0, 2, 3, 1), (0, 1, 3)])
    )
    asked = {("A", "B"): netrel.Requirement(0.95, netrel.Routing(routes=["A >#2 B"]))}
    assert netrel.compare(old, swapped, asked).counts["unchanged"] == 1
    assert netrel.compare(old, without, asked).newly_missed[0].after.availability == 0


@quietly
def test_a_line_that_is_split_by_a_new_one_is_not_altered(write):
    def line(name, *points):
        geometry = {"type": "LineString", "coordinates": points}
        values = {"name": name, "availability": 0.99}
        return {"type": "Feature", "properties": values, "geometry": geometry}

    def drawn(name, *features):
        text = json.dumps({"type": "FeatureCollection", "features": features})
        return netrel.load(write(f"{name}.geojson", text))

    old = drawn("old", line("trunk", (30, 50), (30, 50.2)))
    spur = line("spur", (30, 50.1), (30.1, 50.1))
    new = drawn("new", spur, line("trunk", (30, 50.2), (30, 50)))
    assert summary(netrel.compare(old, new)) == [("added", "spur")]
    moved = drawn("moved", line("trunk", (30, 50), (30.01, 50.1), (30, 50.2)))
    (change,) = netrel.compare(old, moved).changes
    assert "geometry" in [each.attribute for each in change.attributes]


def test_bounds_claim_only_what_they_prove():
    before = np.array([[0.1, 0.1, 0.1, 0.1], [0.2, 0.2, 0.2, 0.1]])
    after = np.array([[0.3, 0.15, 0.0, 0.1 + 1e-15], [0.4, 0.4, 0.05, 0.1 + 1e-15]])
    verdicts, change = judged(before, after, identical=False)
    assert [VERDICTS[each] for each in verdicts] == ["worse", "undecided", "better", "unchanged"]
    assert change[:, 0].tolist() == [close(0.1 * YEAR), close(0.3 * YEAR)]


def test_a_limit_leaves_it_undecided(write):
    old, new = netrel.load(write("old.csv", RING)), netrel.load(write("new.csv", OPENED))
    found = netrel.compare(old, new, routing=netrel.Routing("1+1"), time_limit=1e-9)
    assert (found.counts["undecided"], found.exact, found.new_single_points) == (10, False, None)
    assert found.directions[0].change_minutes_per_year == 0
    assert found.stopped_by


def test_a_requirement_that_loses_an_end_is_newly_missed(cli, write):
    files = write("old.csv", RING), write("new.csv", RING.replace("D,E,0.9995\n", ""))
    run = cli("compare", *files, "--require", "A", "E", "0.9", "--json")
    assert (run.status, run.json["newly_missed"][0]["after"]) == (1, None)
    run = cli("compare", *files[::-1], "--require", "A", "E", "0.9999", "--json")
    assert (run.status, run.json["directions"][0]["verdict"]) == (0, "added")
    assert cli("compare", *files, "--require", "A", "Z", "0.9").refuses("'Z'")


def test_what_ifs_apply_to_the_new_version(cli, write):
    ring = write("ring.csv", RING)
    assert cli("compare", ring).refuses("nothing to compare")
    run = cli("compare", ring, "--down", "E", "--json")
    assert (run.json["counts"]["worse"], run.json["counts"]["unchanged"], run.err) == (4, 6, "")
    assert "no effect" not in cli("compare", ring, "--set", "A--B", "capacity=5").err


def test_kept_routes_do_not_move(cli, write):
    ring, asked = write("ring.csv", RING), ("--require", "A", "C", "0.99", "--protection", "none")
    for change in (["--down", "B--C"], [write("opened.csv", OPENED)]):
        assert cli("compare", ring, *change, *asked).status == 0
        run = cli("compare", ring, *change, *asked, "--keep-routes", "--json")
        assert (run.status, run.json["directions"][0]["after"]["availability"]) == (1, 0)
        assert "no effect" not in run.err


def test_an_option_need_fit_only_one_file(cli, write):
    old = write("old.csv", "near,far,availability,state\nA,B,0.9,lit\nA,B,0.8,planned\n")
    new = write("new.csv", "from,to\nA,B\n")
    options = "--column near=source --column far=target --where state=lit --link-availability 0.9"
    for files in ((old, new), (new, old)):
        run = cli("compare", *files, *options.split(), "--json")
        assert (run.json["changes"], "Warning" in run.err) == ([], False)
    assert cli("compare", old, new, *options.split(), "--column", "x=mttr").refuses("'x'")
    assert cli("compare", old, new, *options.split(), "--where", "x=1").refuses("'x'")


@quietly
def test_new_overloads():
    old = nx.Graph()
    nx.add_cycle(old, "ABC", capacity=10, availability=0.9)
    new = old.copy()
    new.edges["A", "C"]["capacity"] = 5
    (found,) = netrel.compare(old, new, demands=[("A", "B", 8)]).new_overloads
    assert (found.target, found.when, found.failure) == ("C", "single failure", "A--B")
    assert (found.utilisation_before, found.utilisation) == (0.8, 1.6)
    chance = netrel.compare(old, new, demands=[("A", "B", 8)], exact=True).overload
    assert chance.change_minutes_per_year_bounds[0] == close(0.1 * 0.9 * 0.9 * YEAR)
    assert netrel.compare(new, new, demands=[("A", "B", 8)]).new_overloads == ()
    new.remove_node("B")
    found = netrel.compare(old, new, demands=[("A", "B", 1), ("A", "C", 8)])
    assert [each.when for each in found.new_overloads] == ["intact"]


def test_names_stay_text_in_a_comment_of_limited_size(cli, write):
    old = nx.star_graph([f"``` @team #{n} <b>|www.example.org\n# {'é' * 200}" for n in range(40)])
    nx.set_edge_attributes(old, 0.99, "availability")
    new = netrel.what_if(old, down=[next(iter(old))])
    run = cli("compare", write("a.json", old), write("b.json", new), "--markdown", "--top", "0")
    outside = re.sub(r"(?ms)^(`{4,})text\n.*?^\1$", "", run.out)
    assert run.out.startswith("### 780 directions worse")
    assert "@team" in run.out
    assert not re.search("@|<|www|`", outside)
    assert len(run.out.encode()) < 65_536


def test_the_manual_s_job_gates_a_change(tmp_path):
    (job,) = re.findall(r"(?ms)^```yaml\n(.*?)^```", (ROOT / "docs/compare.md").read_text("utf-8"))
    commands = [each for each in re.findall(r"- run: (.*)", job) if not each.startswith("pip")]
    assert (len(job.splitlines()), len(commands)) == (10, 2)
    (tmp_path / "requirements.csv").write_text("source,target,availability\nA,C,0.9999\n")
    (tmp_path / "ring.csv").write_text(RING)
    (tmp_path / "next.csv").write_text(OPENED)
    commit = "git -c user.name=A -c user.email=a@example.org -c commit.gpgsign=false commit -qam x"
    steps = [
        f'netrel() {{ "{sys.executable}" -m netrel "$@"; }}',
        "git init -q",
        "git add ring.csv",
    ]
    steps += [commit, "mv next.csv ring.csv", commit, *commands]
    names = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
    names |= {"GITHUB_STEP_SUMMARY": "summary.md", "PYTHONPATH": str(ROOT)}
    run = subprocess.run(["sh", "-ec", "\n".join(steps)], cwd=tmp_path, env=names, check=False)
    assert run.returncode == 1
    assert (tmp_path / "summary.md").read_text().startswith("### 1 requirement newly missed")


def test_a_requirement_that_bounds_leave_open_is_no_miss(cli, write):
    old = nx.grid_2d_graph(5, 5)
    old = nx.convert_node_labels_to_integers(old)
    nx.set_edge_attributes(old, 0.9, "availability")
    new = old.copy()
    new.edges[12, 13]["availability"] = 0.899
    level = sum(netrel.availability(each, 0, 24).availability for each in (old, new)) / 2
    asked = write("old.json", old), write("new.json", new), "--require", "0", "24", repr(level)
    assert cli("compare", *asked).status == 1
    run = cli("compare", *asked, "--tolerance", "0.2", "--json")
    assert (run.status, run.json["newly_missed"], len(run.json["undecided"])) == (0, [], 1)


@pytest.mark.parametrize("required", [None, {("A", "C"): 0.9}])
@pytest.mark.parametrize(("protection", "middles"), [("none", "BD"), ("1+1", "BDE")])
def test_routes_that_tie_make_no_new_single_points(protection, middles, required):
    old, new = (
        nx.Graph([(end, middle, {"availability": 0.99}) for middle in order for end in "AC"])
        for order in (middles, middles[::-1])
    )
    found = netrel.compare(old, new, required, routing=netrel.Routing(protection))
    assert (found.changes, found.new_single_points) == ((), ())


def test_both_versions_are_without_their_optional_elements(cli, write):
    text = "from,to,availability,optional\nA,B,0.99,\nA,B,0.99,yes\n"
    asked = "--without-optional", "--require", "A", "B", "0.999", "--json"
    run = cli("compare", write("old.csv", text), write("new.csv", text), *asked)
    assert (run.status, run.json["changes"]) == (0, [])
    assert cli("compare", write("old.csv", text), *asked).status == 1


@quietly
def test_a_file_s_own_demands_are_compared(write):
    text = "from,to,availability,capacity\nA,B,0.99,10\n\ndemands\nsource,target,traffic\n"
    old, new, same = (
        netrel.load(write(f"{at}.csv", text + rows))
        for at, rows in enumerate(("A,B,5\nB,A,1\n", "A,B,15\nB,A,1\n", "B,A,1\nA,B,5\n"))
    )
    assert summary(netrel.compare(old, new)) == [("altered", "the file's own", ("A to B", 5, 15))]
    assert summary(netrel.compare(old, same)) == []


@quietly
def test_a_change_to_any_one_piece_of_a_line_is_listed():
    old = netrel.load(ROOT / "tests/cases/maps/tee.geojson")
    lines = nx.get_edge_attributes(old, "netrel_line")
    pieces = [link for link in lines if list(lines.values()).count(lines[link]) == 2]
    assert len(pieces) == 2
    for piece in pieces:
        ((_, name, change),) = summary(netrel.compare(old, netrel.what_if(old, down=[piece])))
        assert (name, change) == (lines[piece], ("out_of_service", None, "yes on 1 of 2 pieces"))


@quietly
@pytest.mark.parametrize("protection", ["none", "1+1"])
@pytest.mark.parametrize("keep_routes", [False, True])
@pytest.mark.parametrize("order", [1, -1])
def test_each_way_keeps_its_own_routes_when_a_one_way_link_goes(
    write, protection, keep_routes, order
):
    text = "from,to,availability,one_way\nB,A,0.9,\nB,C,0.95,\n"
    texts = text + "A,B,0.999,yes\n", text
    graphs = [netrel.load(write(f"{at}.csv", each)) for at, each in enumerate(texts)][::order]
    asked = {"routing": netrel.Routing(protection), "keep_routes": keep_routes}
    required = dict.fromkeys(itertools.permutations("ABC", 2), 0.5)
    every, listed = (
        {(d.source, d.target): d.after.availability for d in found.directions}
        for found in (netrel.compare(*graphs, each, **asked) for each in (None, required))
    )
    assert every == pytest.approx(listed)
    assert every["B", "A"] == close(0.9)
