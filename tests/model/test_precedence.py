"""One random network, written in many forms, against a model that shares no code with netrel."""

import csv
import functools
import io
import itertools
import json
import math
import warnings

import brute
import networkx as nx
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import BRIDGE, close

import netrel
from netrel.cli import run

NAMES = "ABxy"
GROUPS = {"duct": {"mtbf": 300, "mttr": 6}, "grid": {"mtbf": 700, "mttr": 2}}
DEFAULT = {"mtbf": 60, "mttr": 5}
# A ring of fibres, in ducts that leave it open between y and A.
RING = "AxBy"
FIBRES = [("A", "x"), ("x", "B"), ("B", "y"), ("y", "A")]
DUCTS = [("mA", "mx"), ("mx", "mB"), ("mB", "my")]
ENDINGS = [".graphml", ".gml", ".json", ".csv", ".tsv", ".xlsx"]


def invent(random):
    def life():
        return {"mtbf": random.choice([40, 90, 250])} | maybe(0.7, mttr=random.choice([1, 3, 8]))

    def maybe(chance, **values):
        return values if random.random() < chance else {}

    types = {
        "card": life() | maybe(0.3, risk_groups="grid"),
        "psu": life() | maybe(0.5, count=2),
        "shelf": {"parts": "2 x card; psu"} | (life() if random.random() < 0.4 else {}),
        "router": {"parts": "shelf; card"} | maybe(0.3, risk_groups="duct"),
    }

    def link(u, v, has_data=False):
        own = random.choice(
            [life(), {"availability": 0.9}, {}, {}, {"mttr": 2}][: 5 - 3 * has_data]
        )
        own = own | maybe(0.6, equipment=random.choice(list(types)))
        own |= maybe(0.2, count=3, needed=2) | maybe(0.3, risk_groups=random.choice(list(GROUPS)))
        return u, v, own

    def round_the_ring(u, v):
        sites = random.choice([RING, RING[::-1]]) * 2
        start = sites.index(u)
        return " > ".join(sites[start : sites.index(v, start) + 1])

    layers = [[link(NAMES[u], NAMES[v]) for u, v in BRIDGE]]
    for ends in [FIBRES, DUCTS][: random.choice([0, 1, 2, 2])]:
        for u, v, own in layers[-1]:
            along_ducts = "my > mB > mx > mA" if (u, v) == FIBRES[-1] else f"m{u} > m{v}"
            own["carried_by"] = round_the_ring(u, v) if ends is FIBRES else along_ducts
        layers.append([link(*each, has_data=each == ends[0]) for each in ends])

    changes = [{"mttr": 0.5}, {"availability": 0.97}, {"mtbf": 1000, "mttr": 9}, {"count": 4}]
    what_if = {random.choice(["router", "shelf"]): random.choice(changes)}
    u, v, _ = random.choice(layers[0])
    moved = [{"carried_by": round_the_ring(u, v)}] * 2 if layers[1:] else []
    others = [{"equipment": "shelf"}, {"risk_groups": "grid"}]
    what_if[f"{u}--{v}"] = random.choice([*changes, *others, *moved])
    if layers[1:]:
        what_if["fibre {}--{}".format(*random.choice(FIBRES))] = random.choice(changes + others)
        what_if["site x"] = {"availability": 0.8}
    if layers[2:]:
        what_if["{}--{}".format(*random.choice(DUCTS))] = random.choice(changes + others)
    return types, layers, {name: each for name, each in what_if.items() if random.random() < 0.6}


def first(layers, name, otherwise=None):
    return next((layer[name] for layer in layers if name in layer), otherwise)


def parts(name):
    return {"shelf": ["card", "card", "psu"], "router": ["shelf", "card"]}.get(name, [])


def chances_and_needs(types, layers, what_if):
    """Each unit is worked out from its layers of values, the strongest first."""

    def up(stronger, name, imposed=None):
        row = types.get(name, {})
        layers = [*stronger, row]
        stated = next((x for x in layers if "availability" in x or "mtbf" in x), None)
        repair = first(stronger, "mttr") if imposed is None else imposed
        one = 1.0
        if stated and "availability" in stated:
            one = stated["availability"]
        elif stated or not name:
            mtbf = (stated or DEFAULT)["mtbf"]
            one = mtbf / (mtbf + (repair or row.get("mttr", DEFAULT["mttr"])))
        if stated is None or stated is row:
            for part in parts(name):
                one *= up([what_if.get(part, {})], part, repair)
        count, needed = first(layers, "count", 1), first(layers, "needed", 1)
        return sum(
            math.comb(count, k) * one**k * (1 - one) ** (count - k)
            for k in range(needed, count + 1)
        )

    def inner_groups(name):
        return [g for p in parts(name) for g in (types[p].get("risk_groups", ""), *inner_groups(p))]

    # Each link's own chance, and all that it needs, from the bottom up.
    chances = {name: 1 - brute.down_chance(values) for name, values in GROUPS.items()}
    chances["site x"], needs = what_if.get("site x", {}).get("availability", 1), {}
    for depth, links in reversed(list(enumerate(layers))):
        for u, v, own in links:
            change = what_if.get(f"fibre {u}--{v}" if depth == 1 else f"{u}--{v}", {})
            name, key = first([change, own], "equipment"), (depth, frozenset((u, v)))
            chances[key] = up([change, what_if.get(name, {}), own], name)
            group = first([change, own, types.get(name, {})], "risk_groups", "")
            needs[key] = {key, group, *inner_groups(name)} - {""}
            sites = first([change, own], "carried_by", "").split(" > ")
            for hop in itertools.pairwise(sites):
                needs[key] |= needs[depth + 1, frozenset(hop)]
            needs[key] |= {"site x"} if depth == 0 and "x" in sites else set()
    return chances, needs


def expected(types, layers, what_if):
    chances, needs = chances_and_needs(types, layers, what_if)
    top = {(u, v): (0, frozenset((u, v))) for u, v, _ in layers[0]}
    causes = {key: float(1 - up) for key, up in chances.items() if key not in top.values()}

    @functools.cache
    def without(dead):
        graph = nx.empty_graph(NAMES)
        graph.add_edges_from((*e, {"availability": chances[top[e]]}) for e in top.keys() - dead)
        return float(brute.unavailability(graph, ["A", "B"]))

    return sum(
        brute.chance_of([down], causes) * without(frozenset(e for e in top if needs[top[e]] & down))
        for down in brute.subsets(causes)
    )


def grid(first, rows, empty=None):
    headers = list(dict.fromkeys(name for *_, values in rows for name in values))
    return [
        first + headers,
        *([*row[:-1], *(row[-1].get(h, empty) for h in headers)] for row in rows),
    ]


def as_text(rows, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue()


def forms(folder, types, links):
    """Arguments that each give the same network."""

    def file(name, text):
        (folder / name).write_text(text)
        return folder / name

    def in_minutes(values, **unit):
        return values | ({"mttr": 60 * values["mttr"], **unit} if "mttr" in values else {})

    tables = {
        "equipment": grid(["equipment"], list(types.items())),
        "risk groups": grid(["risk group"], list(GROUPS.items())),
    }
    beside = ["--equipment", file("types.csv", as_text(tables["equipment"]))]
    beside += ["--risk-groups", file("groups.csv", as_text(tables["risk groups"]))]
    plain = grid(["from", "to"], links)
    yield [file("plain.csv", as_text(plain)), *beside]
    indexed = [[n - 1 if n else "", *row] for n, row in enumerate(grid(["u", "v"], links, "NA"))]
    yield [file("pandas.csv", as_text(indexed)), *beside]
    united = grid(
        ["Side A", "Side B"], [(u, v, in_minutes(x, mttr_unit="min")) for u, v, x in links]
    )
    yield [file("units.csv", as_text(united, ";")), *beside]
    both = grid(["near", "far"], links + [(v, u, values) for u, v, values in links])
    named = ["--column", "near=source", "--column", "far=target", "--mirrored", "merge"]
    yield [file("both.tsv", as_text(both, "\t")), *named, *beside]
    titled = [
        row for name, rows in (tables | {"CABLES": plain}).items() for row in ([name], *rows, [])
    ]
    yield [file("stacked.csv", as_text(titled))]

    book = openpyxl.Workbook()
    for name, rows in (tables | {"Links": plain}).items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for column in sheet.columns:
            for cell in column[1:] if column[0].value == "mttr" else ():
                cell.value, cell.number_format = cell.value and 60 * cell.value, '0 "min"'
    book.save(folder / "book.xlsx")
    yield [folder / "book.xlsx"]

    nested = [
        {"source": NAMES.index(u), "target": NAMES.index(v), "properties": x} for u, v, x in links
    ]
    graph = {"equipment": types, "risk_groups": GROUPS}
    data = {"graph": graph, "nodes": [{"id": name} for name in NAMES], "links": nested}
    yield [file("nested.json", json.dumps(data))]
    nx.write_graphml(nx.Graph(links), folder / "networkx.graphml")
    yield [folder / "networkx.graphml", *beside]


def stacked(graphs):
    return netrel.with_underlay(graphs[0], stacked(graphs[1:])) if graphs[1:] else graphs[0]


def analysed(capsys, *arguments):
    with pytest.raises(SystemExit):
        run(["analyze", *map(str, arguments), "A", "B", "--json"])
    out, err = capsys.readouterr()
    assert out, err
    return json.loads(out)["unavailability"]


@settings(max_examples=max(40, settings().max_examples // 4))
@given(random=st.randoms(use_true_random=True))
def test_every_form_gives_the_independent_value(tmp_path, capsys, random):
    types, layers, what_if = invent(random)
    links, down = layers[0], close(expected(types, layers, what_if), 1e-9)
    options = ["--link-mtbf", DEFAULT["mtbf"], "--link-mttr", DEFAULT["mttr"]]
    for name, changes in what_if.items():
        options += [
            word for key, value in changes.items() for word in ("--set", name, f"{key}={value}")
        ]
    underlays = []
    for depth, each in enumerate(layers[1:]):
        (tmp_path / f"{depth}.csv").write_text(as_text(grid(["from", "to"], each)))
        underlays += ["--underlay", tmp_path / f"{depth}.csv"]
    for arguments in forms(tmp_path, types, links):
        assert analysed(capsys, *arguments, *underlays, *options) == down, arguments[0].name

    graphs = [nx.Graph(each, equipment=types, risk_groups=GROUPS) for each in layers]
    defaults = {f"link_{name}": value for name, value in DEFAULT.items()}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", netrel.NetrelWarning)
        graph = stacked(graphs)
        netrel.save(graph, saved := tmp_path / f"layers{random.choice(ENDINGS)}")
        for again in ([], underlays):
            assert analysed(capsys, saved, *again, *options) == down, saved.name
        changed = netrel.what_if(netrel.with_defaults(graph, **defaults).copy(), values=what_if)
        netrel.save(changed, tmp_path / "converted.gml")
        for each in graphs:
            each.graph["edge_default"] = DEFAULT
        keyed = stacked(graphs)
        netrel.save(keyed, tmp_path / "keyed.graphml")
        for each in (
            changed,
            netrel.load(tmp_path / "converted.gml"),
            netrel.with_defaults(netrel.what_if(graph, values=what_if), **defaults),
            netrel.what_if(keyed, values=what_if),
            netrel.what_if(netrel.load(tmp_path / "keyed.graphml"), values=what_if),
        ):
            assert netrel.availability(each, "A", "B").unavailability == down


def test_every_value_has_its_origin(cli, write):
    links = write("links.csv", "from,to,equipment,cost\nA,B,router,7")
    types = (
        "equipment,mtbf,mttr,parts,duty,risk_groups\ncard,999,1,,,grid\nrouter,5000,,2 x card,0.5,"
    )
    options = [
        "--equipment",
        write("types.csv", types),
        "--link-mttr",
        24,
        "--set",
        "A--B",
        "count=2",
    ]
    options += ["--risk-groups", write("groups.csv", "group,availability\ngrid,0.99")]
    found = cli("describe", links, "--element", "A--B", *options, "--json").json
    assert {each["name"]: each["origin"] for each in found["values"]} == {
        "equipment": "own value",
        "cost": "own value",
        "mtbf": "type 'router'",
        "parts": "type 'router'",
        "duty": "type 'router'",
        "default_mttr": "default",
        "count": "what-if",
    }
    assert found["risk_groups"] == [{"name": "grid", "value": 0.01, "origin": "part 'card'"}]
    assert [(part["equipment"], part["uses"]) for part in found["parts"]] == [("card", 2)]
    assert found["unavailability"] == close((1 - 0.999**2 * 5000 / 5024) ** 2, 1e-9)
    assert "given to the engine" in cli("describe", links, "--element", "A--B", *options).out


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--set", "A--B", "equipment=card"], "overruled"),
        (["--set", "card", "mttr=2"], "--set card mttr had no effect: that value is overruled"),
        (["--set", "A--B", "equipment=card", "--set", "card", "mttr=2"], "B--C as it was"),
        (["--set", "idle", "mttr=2"], "no element is of that type"),
        (["--set", "A--B", "mttr=2", "--set", "A--B", "mttr=3"], "comes after it"),
        (["--set", "A--B", "mttr=2", "--down", "A--B"], "out of service"),
        (["--set", "C", "availability=0.5"], "fits both the node and the equipment type"),
        (["--without-optional"], "--without-optional had no effect"),
        (["--undirected"], "--undirected had no effect"),
        (["--mirrored", "merge"], "--mirrored merge had no effect"),
        (["--node-mttr", 3], "--node-mttr had no effect"),
        (["--seed", 3, "--method", "factoring"], "--seed had no effect"),
        ([], "hide its type's 'duct'"),
    ],
)
def test_what_has_no_effect_says_so(cli, write, options, words):
    graph = nx.Graph(risk_groups=GROUPS)
    graph.graph["equipment"] = {
        "card": {"mtbf": 99, "mttr": 1},
        "router": {"parts": "card", "risk_groups": "duct"},
        "idle": {},
        "C": {},
    }
    graph.add_edge("A", "B", mtbf=50, mttr=1, risk_groups="duct")
    graph.add_edge("B", "C", equipment="router", mttr=4, risk_groups="grid")
    assert words in cli("analyze", write("net.json", graph), "A", "C", *options).err


def test_a_parts_blocking_counts_for_its_unit():
    types = {"card": {"blocking": 0.1}, "shelf": {"parts": "2 x card"}, "rack": {"parts": "shelf"}}
    graph = nx.Graph(equipment=types)
    graph.add_edge("A", "B", equipment="rack", availability=1, blocking=0.5, service_time=1)
    assert netrel.delivery(graph, "A", "B", 1)[0].not_blocked == close(0.5 * 0.81)
