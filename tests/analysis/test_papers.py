"""The papers' worked examples, from the example files, and independent simulations."""

import math
import random

import brute
import networkx as nx
import numpy as np
import pytest
from networks import close

import netrel

DIRECTION, ROUTERS = netrel.example("direction"), netrel.example("three-routers")


def printed(text):
    """Equal to the digits shown."""
    return pytest.approx(float(text), abs=0.51 * 10.0 ** -len(text.partition(".")[2]))


def figures(found):
    return found.failures_per_year, found.mtbf, found.mttr, found.availability


def test_structural_figures(cli):
    found = cli("analyze", DIRECTION, "--json", "--mission-hours", 2).json
    assert found["path_count"] == 12
    assert found["availability"] == close(0.9973955695962702, 1e-15)
    assert found["all_elements_up"] == close(0.993507718271849, 1e-14)
    assert found["independent_paths_unavailability"] == close(4.95e-29, 2e-3)
    assert found["independent_paths_overstated"]
    assert found["message_success"] == close(0.9956508940671517, 1e-14)


@pytest.mark.parametrize(
    ("relays", "as_published", "case", "expected"),
    [
        (4, False, "continuous", "58.79039 149.00394 0.97104 0.9935253"),
        (4, True, "continuous", "58.79039 149.00394 1.99877 0.9867633"),
        (4, False, "duty_cycle", "28.13404 311.36657 1.17204 0.9962499"),
        (2, False, "duty_cycle", "24.80524 353.15117 1.28504 0.9963744"),
    ],
)
def test_relative_operating_time(direction, relays, as_published, case, expected):
    for number in range(relays + 1, 5):
        del direction.nodes[f"relay_{number}"]["equipment"]
        direction.nodes[f"relay_{number}"].update(mtbf=math.inf, mttr=0)
    found = netrel.duty(direction, "A", "B", as_published=as_published)
    assert figures(getattr(found, case)) == tuple(map(printed, expected.split()))
    assert (found.fails_most, found.most_repair_time) == ("telephone", "exchange")


def test_duty_counts_only_what_can_serve_the_direction(direction):
    before = netrel.duty(direction, "A", "B")
    direction.add_node("spur", equipment="telephone")
    direction.add_edge("exchange_A", "spur")
    assert netrel.duty(direction, "A", "B").continuous == before.continuous
    assert before.structural.availability == close(0.9973955695962702)


@pytest.mark.parametrize(
    ("coefficient", "connectivity", "status", "verdicts"),
    [
        (0.99, 0.997, 0, [True, True, True]),
        (0.995, 0.997, 0, [False, True, True]),
        (0.997, 0.997, 1, [False, False, True]),
        (0.99, 0.998, 1, [True, True, False]),
    ],
)
def test_the_assessment(cli, coefficient, connectivity, status, verdicts):
    required = ["--required-availability", coefficient, "--required-connectivity", connectivity]
    run = cli("duty", DIRECTION, *required, "--json")
    found = run.json["assessment"]
    assert [found[f"{k}_met"] for k in ("continuous", "duty_cycle", "connectivity")] == verdicts
    assert (run.status, found["redundancy_for"]) == (status, "exchange" if status else None)


def test_the_papers_w(direction):
    failure = 1.0
    for path in nx.all_simple_paths(direction, "A", "B"):
        rows = [direction.graph["equipment"][direction.nodes[n]["equipment"]] for n in path[1:-1]]
        up = math.prod(row["mtbf"] / (row["mtbf"] + row["mttr"]) for row in rows)
        failure *= 1 - up * 0.9 * math.exp(-2 * sum(1 / row["mtbf"] for row in rows))
    found = netrel.mission(direction, "A", "B", "120 min", blocking=0.1)
    assert found.independent_paths_failure == close(failure)
    assert found.message_success == close(0.9 * 0.9956508940671517)


def test_a_mission_without_repair(bridge):
    for node in "12345":
        del bridge.nodes[node]["availability"]
        bridge.nodes[node].update(mtbf=600, mttr=1)
    found = netrel.mission(bridge, "A", "B", 100)
    for hours, value in [(100, found.mission_reliability), *found.reliability_curve]:
        a = math.exp(-hours / 600)
        assert value == close(2 * a**2 + 2 * a**3 - 5 * a**4 + 2 * a**5)
    assert found.mean_time_to_outage == close(600 * (2 / 2 + 2 / 3 - 5 / 4 + 2 / 5), 1e-9)


def test_every_function_of_the_alerting_system():
    graph = netrel.load(
        netrel.example("alerting"), equipment=netrel.example("alerting-equipment.csv")
    )
    rows, hours = graph.graph["equipment"], 0.5

    def works(*names):
        return math.prod(
            rows[n]["mtbf"]
            / (rows[n]["mtbf"] + rows[n]["mttr"])
            * math.exp(-hours / rows[n]["mtbf"])
            for n in names
        )

    computer = works("computer hardware", "computer software", "operator")
    terminal = works("communication unit", "interface", "power supply")
    controller = terminal * works(
        "universal interface", "audio amplifier", "power stage", "power supply"
    )
    siren, official = works("siren"), works("official's terminal")
    wires = (1 - (1 - works("wire transport network")) ** 2) * 0.99
    expected = {
        "public": terminal * controller * (siren**4 + 4 * siren**3 * (1 - siren)),
        "officials_by_wire": works("central alerting unit") * wires * official,
        "officials_by_radio": works("cellular terminal", "radio transport network")
        * 0.98
        * official,
        "access_protection": works("user identification device"),
    } | dict.fromkeys(["information", "databases", "administration"], 1)
    for function, rest in expected.items():
        found = netrel.mission(graph, "control", function, hours)
        assert found.message_success == close(computer * rest)
        assert found.independent_paths_success == close(computer * rest)


def test_a_simulation_agrees_with_the_outage_rate(bridge):
    data = dict(zip("12345", [(20, 3), (9, 1), (14, 6), (30, 2), (11, 4)], strict=True))
    for node, (mtbf, mttr) in data.items():
        del bridge.nodes[node]["availability"]
        bridge.nodes[node].update(mtbf=mtbf, mttr=mttr)
    broken = set(brute.broken_states(bridge, ["A", "B"], list(data)))
    chance, now, outages, downtime, down = random.Random(1), 0.0, 0, 0.0, frozenset()
    due = {node: chance.expovariate(1 / mtbf) for node, (mtbf, _) in data.items()}
    while outages < 20_000:
        node = min(due, key=due.get)
        was_broken = down in broken
        downtime += (due[node] - now) * was_broken
        now, down = due[node], down ^ {node}
        outages += down in broken and not was_broken
        # Repairs of fixed length: only the means matter to the long-run figures.
        due[node] += data[node][1] if node in down else chance.expovariate(1 / data[node][0])
    found = netrel.availability(bridge, "A", "B")
    assert found.failures_per_year == close(outages / now * 8760, 0.02)
    assert found.mttr == close(downtime / outages, 0.02)


@pytest.mark.parametrize(
    ("service", "expected"),
    [
        ([], "0.7216369489 0.8884642431 18.904697"),
        (["--service-law", "normal", "--service-sd", 1], "0.9077261761 0.9471584281 11.852512"),
        (["--moments", 9, 90], "0.4735792622 0.8524426720 22.105766"),
    ],
)
def test_timely_delivery(cli, service, expected):
    asked = [("--deadline", 12), ("--deadline", 18), ("--probability", 0.9)]
    early, late, inverse = (cli("delivery", ROUTERS, *a, *service, "--json").json for a in asked)
    found = early["probability"], late["probability"], inverse["deadline"]
    assert found == tuple(map(printed, expected.split()))
    assert (early["path_up"], early["not_blocked"]) == (printed("0.9970089731"), close(0.95))
    assert early["exact"] == ("--moments" not in service)


def chain(*phases):
    graph = nx.path_graph(len(phases) + 2)
    for node, values in enumerate(phases, 1):
        graph.nodes[node].update(availability=1, **values)
    return graph, 0, len(phases) + 1


@pytest.mark.parametrize(
    ("phases", "deviation", "deadline", "bound", "known"),
    [
        (2, 1, 12, "0.9804", "0.99992"),
        (3, 1, 27, "0.9948", "1.0000"),
        (1, 1 / 3, 2.2, "0.9284", "0.99984"),
        (2, 1 / 3, 4, "0.9474", "0.99999"),
        (3, 1 / 3, 5.4, "0.9453", "0.99998"),
    ],
)
def test_table_1(phases, deviation, deadline, bound, known):
    def by(law):
        values = {"service_time": 1, "service_law": law, "service_sd": deviation}
        return netrel.delivery(*chain(*[values] * phases), deadline)[0].probability

    assert by("unknown") == printed(bound)
    assert by("exponential" if deviation == 1 else "normal") == printed(known)


def test_a_simulation_agrees_with_delivery_over_unequal_phases():
    network = chain(
        {"service_time": 1},
        {"service_time": 1 + 1e-13},
        {"service_time": 4, "service_law": "erlang", "service_order": 3},
        {"service_time": 0.01},
        {"service_time": 5, "service_law": "normal", "service_sd": 0.8},
    )
    draw, size = np.random.default_rng(1), 400_000
    totals = sum(draw.exponential(mean, size) for mean in (1, 1, 4 / 3, 4 / 3, 4 / 3, 0.01))
    totals += draw.normal(5, 0.8, size)
    for deadline in (6, 9, 12, 20):
        share = np.mean(totals <= deadline)
        found = netrel.delivery(*network, deadline)[0]
        assert found.probability == pytest.approx(
            share, abs=4 * math.sqrt(share * (1 - share) / size)
        )
        low, high = netrel.delivery(
            *network, deadline, moments=(totals.mean(), np.mean(totals**2))
        )[0].probability_bounds
        assert low <= share <= high


def test_two_unequal_exponential_phases():
    found = netrel.delivery(*chain({"service_time": 1}, {"service_time": 2}), 3)[0]
    assert found.probability == close(1 - 2 * math.exp(-3 / 2) + math.exp(-3))


def erlang_b(load, channels):
    loss = 1.0
    for channel in range(1, channels + 1):
        loss = load * loss / (channel + load * loss)
    return loss


def test_kellys_fixed_point(cli, write):
    channels = [word for n in "123" for word in ("--set", f"router_{n}", "channels=10")]
    flows = write("flows.csv", "from;to;erlangs\nA;B;7,0\n")
    found = cli("delivery", ROUTERS, "--deadline", 12, "--flows", flows, *channels, "--json").json
    assert [each["blocking"] for each in found["blocking"]] == [printed("0.05235042538")] * 3
    assert found["not_blocked"] == printed("0.85102695512")
    alone = chain({"service_time": 1, "channels": 10, "erlangs": 7})
    assert netrel.delivery(*alone, 1)[0].blocking[1] == printed("0.07874088297")


@pytest.mark.parametrize("load", [2400, 9000, 1e6])
def test_the_fixed_point_holds_with_thousands_of_channels(load):
    sizes = [5000, 4000, 5000]
    network = chain(*({"service_time": 1, "channels": size} for size in sizes))
    flows = [netrel.Flow(0, 4, load), netrel.Flow(1, 2, 900, channels=2)]
    a, b, c = (1 - loss for loss in netrel.delivery(*network, 1, flows=flows)[0].blocking.values())
    offered = [load * b * c + 1800 * b, load * a * c + 1800 * a, load * a * b]
    expected = [erlang_b(*pair) for pair in zip(offered, sizes, strict=True)]
    assert [1 - a, 1 - b, 1 - c] == pytest.approx(expected, abs=1e-8)


def test_a_named_path_and_the_best_few(direction):
    best = netrel.delivery(direction, "A", "B", 10, top=3, service_time=1)
    assert [each.nodes for each in best] == [p.nodes for p in netrel.paths(direction, "A", "B")][:3]
    named = netrel.delivery(direction, "A", "B", 10, path=best[2].nodes[1:-1], service_time=1)
    assert named == best[2:]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["duty", DIRECTION, "--set", "laptop", "duty=1.5"], ["duty", "0 to 1"]),
        (["duty", netrel.example("bridge")], ["mtbf", "only an availability"]),
        (["analyze", netrel.example("bridge"), "--mission-hours", 1], ["mtbf"]),
        (["delivery", ROUTERS, "--probability", 0.95], ["0.947"]),
        (["delivery", ROUTERS, "--deadline", 9, "--moments", 9, 80], ["impossible"]),
        (["delivery", ROUTERS, "--deadline", 9, "--service-law", "normal"], ["service_sd"]),
        (["delivery", ROUTERS, "--deadline", 9, "--path", "A > router_2 > B"], ["No link"]),
        (["delivery", ROUTERS, "--deadline", 9, "--set", "router_2", "channels=9"], ["--flows"]),
        (["delivery", DIRECTION, "--deadline", 9], ["service_time"]),
        (["delivery", ROUTERS], ["--deadline"]),
    ],
)
def test_bad_input_gives_no_number(cli, arguments, words):
    assert cli(*arguments).refuses(*words)


def test_a_fixed_point_that_does_not_converge(monkeypatch):
    monkeypatch.setattr("netrel.analysis.operation.blocking.MAX_SWEEPS", 2)
    network = chain(*[{"service_time": 1, "channels": 10}] * 3)
    with pytest.raises(netrel.LimitError, match="did not converge"):
        netrel.delivery(*network, 1, flows=[netrel.Flow(0, 4, 30)])
