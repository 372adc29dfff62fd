"""Each attribute in each place: the answer changes, or netrel says why not.

The attributes come from the vocabulary, so a new one fails here until it has a sample below.
"""

import json
import shlex

import pytest

from netrel.attributes.vocabulary import ATTRIBUTES, AVAILABILITY, Topic

# Those that only netrel writes are tested with the maps.
FOR_USERS = [name for name in ATTRIBUTES if not name.startswith("netrel_")]
RATES = {"mtbf": 400, "mttr": 4}
# A value, and what must stand beside it in place of RATES.
SAMPLES = {
    "availability": (0.5, {"equipment": "spare"}),
    "unavailability": (0.5, {"equipment": "spare"}),
    "mtbf": (50, RATES),
    "mttr": (40, RATES),
    "failure_rate": (0.1, {"failure_rate": 0.01, "mttr": 4}),
    "fit": (1e7, {"fit": 1e6, "mttr": 4}),
    "cuts_per_km_year": (2, {"cuts_per_km_year": 1, "length_km": 10, "mttr": 4}),
    "equipment": ("spare", {}),
    "parts": ("spare", RATES),
    "includes_parts": (True, RATES | {"parts": "spare"}),
    "parts_mttr": (40, RATES | {"parts": "spare"}),
    "default_mttr": (40, {"mtbf": 400, "default_mttr": 4}),
    "count": (2, RATES),
    "needed": (2, RATES | {"count": 2}),
    "amplifiers": (3, RATES),
    "risk_groups": ("grid", RATES),
    "members": ("B", RATES),
    "out_of_service": (True, RATES),
    "one_way": (True, RATES),
    "two_way": (False, RATES),
    "carried_by": ("A > detour > M", RATES),
    "length_km": (5000, RATES),
    "capacity": (1, RATES),
    "load_sharing": (True, RATES | {"count": 2, "capacity": 1}),
    "metric": (5, RATES),
    "reverse_metric": (5, RATES | {"metric": 1}),
    "metric_from": ("M", RATES | {"metric": 1, "reverse_metric": 5}),
    "latency": (500, RATES),
    "duty": (0.5, RATES),
    "blocking": (0.5, RATES),
    "channels": (2, RATES | {"channels": 1, "erlangs": 1}),
    "erlangs": (2, RATES | {"channels": 1, "erlangs": 1}),
    "service_time": (2, RATES),
    "service_sd": (0.3, RATES | {"service_time": 2, "service_law": "normal", "service_sd": 0.1}),
    "service_law": ("erlang", RATES | {"service_time": 2, "service_order": 3}),
    "service_order": (5, RATES | {"service_time": 2, "service_law": "erlang", "service_order": 2}),
    "error_factor": (9, RATES),
    "optional": (True, RATES),
    "cost": (7, RATES | {"optional": True, "cost": 2}),
    "spare_cost": (7, RATES),
    "subscriber": (True, RATES),
    "label": ("Renamed", RATES),
    "geometry": ("LINESTRING (30 50, 30.2 50.9, 31 50)", RATES),
    "latitude": (50.7, RATES),
    "longitude": (31.4, RATES),
    "x": (3, RATES | {"x": 1, "y": 1}),
    "y": (3, RATES | {"x": 1, "y": 1}),
}
# A question that reads each topic.
QUESTIONS = {
    AVAILABILITY: "analyze net.json B A",
    Topic.STRUCTURE: "analyze net.json B A",
    Topic.LENGTH: "analyze net.json B A --max-km 1000",
    Topic.CAPACITY: "capacity net.json B A",
    Topic.METRIC: "traffic net.json --demands demands.csv --single links",
    Topic.LATENCY: "analyze net.json B A --max-latency 100",
    Topic.DUTY: "duty net.json B A",
    Topic.LOAD: "delivery net.json B A --deadline 3",
    Topic.SERVICE: "delivery net.json B A --deadline 3",
    Topic.SPREAD: "uncertainty net.json B A --error-factor 2 --samples 200",
    Topic.CANDIDATES: "analyze net.json B A --without-optional",
    Topic.PRICE: "design net.json --require B A 0.5 --propose",
    Topic.SUBSCRIBERS: "pairs net.json",
    Topic.NAME: "importance net.json B A",
    Topic.PICTURE: "importance net.json B A -o map.geojson",
}
# What each place is called in a what-if.
PLACES = {
    "node": "M",
    "link": "A--M",
    "type": "box",
    "part": "card",
    "risk group": "duct",
    "site below": "hut",
    "link below": "A--hut",
}
# In a file, these attributes have no bearing in these places.
DOES_NOT_BEAR = {
    "subscriber": ["site below"],  # those of a fibre network are not the service's
    "label": ["link", "type", "part", "risk group", "link below"],  # results name these otherwise
    # Only the top layer is routed by its metrics.
    **{name: ["link below"] for name in ("metric", "reverse_metric", "metric_from")},
    "cost": ["risk group"],  # which nobody buys
}


def layer(nodes, links, **graph):
    return {
        "graph": graph,
        "nodes": [{"id": name} | values for name, values in nodes.items()],
        "links": [{"source": u, "target": v} | values for (u, v), values in links.items()],
    }


def write_network(folder, place, values, bypass=False):
    """A > M > B over fibres, with these values in one place."""
    at = dict.fromkeys(PLACES, RATES) | {"type": {}, place: values}
    typed = {"equipment": "box"} if place in ("type", "part") else RATES
    if "optional" in values and "cost" in values and typed is not RATES:  # a candidate's price
        typed["optional"] = True
    usual = {"capacity": 10, "service_time": 1, "length_km": 30}
    where = {name: {"latitude": 50, "longitude": 30 + east} for east, name in enumerate("AMB")}
    top = layer(
        {"A": where["A"] | {"subscriber": True}, "M": where["M"] | at["node"]}
        | {"B": where["B"] | {"subscriber": True}},
        {
            ("A", "M"): {"carried_by": "A > hut > M", "risk_groups": "duct"}
            | (at["link"] if place == "link" else typed),
            ("M", "B"): {"carried_by": "M > B"} | RATES | usual,
        },
        equipment={
            "box": {"parts": "card"} | at["type"],
            "card": at["part"],
            "spare": {"mtbf": 150, "mttr": 4},
            "amplifier": RATES,
        },
        risk_groups={"duct": at["risk group"], "grid": RATES | {"members": "detour"}},
    )
    if bypass:  # a metric needs another way to choose
        top["links"].append({"source": "A", "target": "B", "metric": 3} | RATES | usual)
        (folder / "demands.csv").write_text("from,to,Gbps\nA,B,1\nB,A,2")
    fibre = RATES | {"length_km": 10}
    below = layer(
        {"A": {}, "M": {}, "B": {}, "hut": at["site below"], "detour": RATES},
        {("A", "hut"): {"length_km": 10} | at["link below"]}
        | dict.fromkeys([("hut", "M"), ("M", "B"), ("A", "detour")], fibre)
        | {("detour", "M"): {"mtbf": 90, "mttr": 4, "length_km": 10}},
    )
    (folder / "net.json").write_text(json.dumps(top))
    (folder / "below.json").write_text(json.dumps(below))


def rounded(number):
    return f"{float(number):.12g}"


def figures(outcome):
    """Without what is only shown beside the answer."""
    return {key: v for key, v in outcome[0].items() if key not in ("best_paths", "census")}


@pytest.fixture
def answer(cli, tmp_path, monkeypatch):
    """What a question prints and writes, and its complaints."""
    monkeypatch.chdir(tmp_path)

    def of(question, place, values, *more):
        write_network(tmp_path, place, values, question == QUESTIONS[Topic.METRIC])
        run = cli(*shlex.split(question), "--underlay", "below.json", "--json", *more)
        assert run.status in (0, 1, 2), run
        written = [path.read_text() for path in tmp_path.glob("*.geojson")]
        told = {line for line in run.err.splitlines() if line.startswith(("Warning", "Error"))}
        return (json.loads(run.out or "0", parse_float=rounded), written), told

    return of


@pytest.mark.parametrize("name", FOR_USERS)
def test_in_a_file_it_acts_or_netrel_says_why_not(answer, name):
    (value, beside), topic, silent = SAMPLES[name], ATTRIBUTES[name].topic, []
    for place in PLACES:
        before, _ = answer(QUESTIONS[topic], place, beside)
        after, told = answer(QUESTIONS[topic], place, beside | {name: value})
        if after == before and not any(name in line or "Error" in line for line in told):
            silent.append(place)
    assert silent == DOES_NOT_BEAR.get(name, [])


@pytest.mark.parametrize("name", FOR_USERS)
def test_as_a_what_if_it_acts_or_netrel_says_so_truly(answer, name):
    (value, beside), silent, untrue = SAMPLES[name], [], []
    for question in {QUESTIONS[AVAILABILITY], QUESTIONS[ATTRIBUTES[name].topic]}:
        for place, called in PLACES.items():
            before, said = answer(question, place, beside)
            after, told = answer(question, place, beside, "--set", called, f"{name}={value}")
            if after == before and not told:
                silent.append((question, place))
            denied = any("--set" in line and "no effect" in line for line in told - said)
            if denied and figures(after) != figures(before):
                untrue.append((question, place))
    assert (silent, untrue) == ([], [])
