"""One random network, written in many forms, against a model that shares no code with netrel."""

import csv
import io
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
    links = []
    for u, v in BRIDGE:
        own = random.choice([{}, {}, life(), {"availability": 0.9}, {"mttr": 2}])
        own = own | maybe(0.6, equipment=random.choice(list(types)))
        own |= maybe(0.2, count=3, needed=2) | maybe(0.3, risk_groups=random.choice(list(GROUPS)))
        links.append((NAMES[u], NAMES[v], own))
    changes = [{"mttr": 0.5}, {"availability": 0.97}, {"mtbf": 1000, "mttr": 9}, {"count": 4}]
    what_if = {random.choice(["router", "shelf"]): random.choice(changes)}
    u, v, _ = random.choice(links)
    what_if[f"{u}--{v}"] = random.choice([*changes, {"equipment": "shelf"}])
    return types, links, {name: each for name, each in what_if.items() if random.random() < 0.6}


def expected(types, links, what_if):
    """Each unit is worked out from its layers of values, the strongest first."""

    def first(layers, name, otherwise=None):
        return next((layer[name] for layer in layers if name in layer), otherwise)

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

    def parts(name):
        return {"shelf": ["card", "card", "psu"], "router": ["shelf", "card"]}.get(name, [])

    def inner_groups(name):
        return [g for p in parts(name) for g in (types[p].get("risk_groups", ""), *inner_groups(p))]

    graph = nx.Graph(risk_groups=GROUPS)
    for u, v, own in links:
        change = what_if.get(f"{u}--{v}", {})
        name = first([change, own], "equipment")
        groups = [first([own, types.get(name, {})], "risk_groups", ""), *inner_groups(name)]
        chance = up([change, what_if.get(name, {}), own], name)
        graph.add_edge(u, v, availability=chance, risk_groups=";".join(groups))
    return brute.unavailability(graph, ["A", "B"])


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
    stacked = [
        row for name, rows in (tables | {"CABLES": plain}).items() for row in ([name], *rows, [])
    ]
    yield [file("stacked.csv", as_text(stacked))]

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


def analysed(capsys, *arguments):
    with pytest.raises(SystemExit):
        run(["analyze", *map(str, arguments), "A", "B", "--json"])
    out, err = capsys.readouterr()
    assert out, err
    return json.loads(out)["unavailability"]


@settings(max_examples=max(40, settings().max_examples // 4))
@given(random=st.randoms(use_true_random=True))
def test_every_form_gives_the_independent_value(tmp_path, capsys, random):
    types, links, what_if = invent(random)
    down = close(expected(types, links, what_if), 1e-9)
    options = ["--link-mtbf", DEFAULT["mtbf"], "--link-mttr", DEFAULT["mttr"]]
    for name, changes in what_if.items():
        options += [
            word for key, value in changes.items() for word in ("--set", name, f"{key}={value}")
        ]
    for arguments in forms(tmp_path, types, links):
        assert analysed(capsys, *arguments, *options) == down, arguments[0].name

    graph = nx.Graph(links, equipment=types, risk_groups=GROUPS)
    defaults = {f"link_{name}": value for name, value in DEFAULT.items()}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", netrel.NetrelWarning)
        changed = netrel.what_if(netrel.with_defaults(graph, **defaults), values=what_if)
        netrel.save(changed, tmp_path / "converted.gml")
        keyed = graph.copy()
        keyed.graph["edge_default"] = DEFAULT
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
        (["--set", "card", "mttr=2"], "B--C as it was"),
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
