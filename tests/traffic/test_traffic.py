"""`traffic` against a plain routing of every state, and against known values."""

import functools
import itertools
import os
import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import networkx as nx
import pytest
import topohub
from brute_traffic import Brute, exact
from distributed import Client, LocalCluster
from networks import compiled

import netrel

# Random networks leave data out as they please, and netrel rightly says so.
pytestmark = pytest.mark.filterwarnings("ignore::netrel.errors.NetrelWarning")
SEEDS = range(int(os.environ.get("NETREL_TRAFFIC_SEEDS", 60)))
RISK = 0.01234567
MINUTES = 525_600


def near(expected):
    return None if expected is None else pytest.approx(float(expected), rel=1e-9, abs=1e-14)


def holds(bounds, truth):
    return bounds[0] * (1 - 1e-9) - 1e-15 <= truth <= bounds[1] * (1 + 1e-9) + 1e-15


def _links(rng):
    graph = nx.MultiDiGraph() if rng.random() < 0.4 else nx.MultiGraph()
    graph.add_nodes_from(nodes := "ABCDEF"[: rng.randint(3, 6)])
    metrics = rng.choice([[1], [1, 1, 2], [1, 2, 3], [0.1, 0.2, 0.3], [0.1, 0.2, 0.3, 0.7, 1.1]])
    ring = list(itertools.pairwise(nodes + "A" * (rng.random() < 0.8)))
    for ends in ring + [rng.sample(nodes, 2) for _ in range(rng.randint(0, 4))]:
        own = {"metric": rng.choice(metrics)}
        if graph.is_directed():
            own["two_way"] = rng.random() < 0.65
        if own.get("two_way", True) and rng.random() < 0.25:
            own["reverse_metric"] = rng.choice(metrics)
            own |= {} if graph.is_directed() else {"metric_from": ends[0]}
        if not graph.edges or rng.random() < 0.85:
            own["capacity"] = rng.choice([4, 6, 10, 12.5, 20])
        if rng.random() < 0.2:
            own["count"] = rng.choice([2, 3])
            own |= {"needed": rng.choice([1, 1, 2]), "load_sharing": rng.random() < 0.8}
        graph.add_edge(*ends, **own)
    return graph


def _fibres(rng, graph):
    """A link has a fibre between its ends, or goes by way of a site that others pass too."""
    fibres = nx.Graph()
    for u, v, own in graph.edges(data=True):
        nx.add_path(fibres, sites := rng.choice([[u, v], [u, "x", v]]))
        own["carried_by"] = " > ".join(sites)
    for own in fibres.edges.values():
        own |= {"capacity": 15} if rng.random() < 0.15 else {}
    return fibres


@functools.cache
def case(seed, failing=6):
    """The graph, the demands and the options for netrel; and the same for brute force."""
    rng = random.Random(seed)
    graph = _links(rng)
    nodes, fibres = list(graph), _fibres(rng, graph) if rng.random() < 0.3 else None
    graph.graph["risk_groups"] = groups = {name: {} for name in "gh"[: rng.choice([0, 0, 1, 2])]}
    links = list(graph.edges.values())
    rest = [*links, *graph.nodes.values(), *(fibres.edges.values() if fibres else ())]
    for name in groups:
        for own in rng.sample(rest, rng.randint(1, 3)):
            own["risk_groups"] = f"{own.get('risk_groups', '')};{name}".strip(";")
    rest += [fibres.nodes["x"]] if fibres and "x" in fibres else []
    chosen = [*rng.sample(links, 3 if links[2:] else 2), *rng.sample(rest, len(rest))]
    chosen = list({id(own): own for own in [*groups.values(), *chosen]}.values())
    levels = rng.choice([[0.99, 0.9], [0.9, 0.8, 0.999], [0.9, 0.99, 0.9, 0.5, 0.25, 0, 1]])
    for own in chosen[:failing]:
        own["availability"] = rng.choice(levels)
    if rng.random() < 0.2:
        rng.choice(chosen)["out_of_service"] = True
    demands = []
    for _ in range(rng.randint(2, 7)):
        source, target = rng.sample(nodes, 2)
        target = rng.choice([*[target] * 6, source, rng.sample(nodes, 2), rng.sample(nodes, 2)])
        demands.append((source, target, rng.choice([0, 1, 2, 3, 4, 4, 6, 7.5, 0.1])))
    demands += demands[: rng.randint(0, 1)]
    limit = rng.choice([1, 1, 0.8])
    brute = Brute(graph, demands, fibres, limit)
    graph = netrel.with_underlay(graph, fibres) if fibres else graph
    return functools.partial(
        netrel.traffic, graph, demands, max_utilisation=limit, risk=RISK
    ), brute


def element(key):
    """As brute force knows it."""
    is_fibre = isinstance(key, str) and "--" in key
    return frozenset(key.removeprefix("fibre ").split("--")) if is_fibre else key


def with_arcs(found, brute):
    assert [(each.source, each.target, each.key) for each in found.links] == [
        (arc.tail, arc.head, arc.link[2]) for arc in brute.arcs
    ]
    return zip(found.links, brute.arcs, strict=True)


def check_loads(found, brute, singles):
    intact, uses, worst_uses = brute.routed(()), [], []
    for link, arc in with_arcs(found, brute):
        load, capacity = intact.loads.get(arc, 0), brute.capacity(arc.link)
        loads = {down: brute.routed(down).loads.get(arc, 0) for down in singles}
        worst = max(loads.values())
        assert (link.load, link.worst_load) == (near(load), near(worst))
        causes = {down[0] for down in singles if loads[down] == worst > load}
        assert element(link.worst_failure) in (causes or {None})
        assert link.capacity == near(capacity)
        if capacity is None:
            assert link.utilisation is link.worst_utilisation is None
            continue
        uses.append(load / capacity)
        worst_uses.append(
            max(loads[down] / brute.routed(down).capacities.get(arc, 1) for down in singles)
        )
        assert (link.utilisation, link.worst_utilisation) == (near(uses[-1]), near(worst_uses[-1]))
    assert found.max_load == max(link.load for link in found.links)
    assert found.max_worst_load == max(link.worst_load for link in found.links)
    assert found.max_utilisation == near(max(uses))
    assert found.max_worst_utilisation == near(most := max(worst_uses))
    assert found.headroom == near(brute.limit / most if most else None)
    assert found.total_traffic == near(brute.traffic(range(len(brute.demands))))


def chances(found, brute):
    """Each record that has bounds, their name, and the truth."""
    yield found, "overload", brute.chance(lambda state: state.overloaded)
    yield found, "cut_off", brute.chance(lambda state: state.cut_off)
    yield found, "degraded", brute.chance(lambda state: state.degraded)
    for link, arc in with_arcs(found, brute):
        yield link, "overload", brute.chance(lambda state, arc=arc: arc in state.overloaded)
    assert len(found.demands) == len(brute.demands)
    for at, demand in enumerate(found.demands):
        assert (demand.source, exact(demand.traffic)) == brute.demands[at][::2]
        yield demand, "cut_off", brute.chance(lambda state, at=at: at in state.cut_off)
        yield demand, "degraded", brute.chance(lambda state, at=at: at in state.degraded)


def check_failures(found, brute):
    always = set.intersection(*map(set, brute.states))
    costs = {}
    for down, chance in brute.states.items():
        state = brute.routed(down)
        figures = chance, brute.traffic(state.cut_off), brute.traffic(state.degraded)
        costs[set_apart(down, always)] = figures
    listed = [set_apart(map(element, each.down), always) for each in found.failures]
    assert len(set(listed)) == len(listed)
    for down, each in zip(listed, found.failures, strict=True):
        assert (each.probability, each.lost, each.degraded) == tuple(map(near, costs[down]))
    ranked = [each.probability * each.degraded for each in found.failures]
    assert ranked == pytest.approx(sorted(ranked, reverse=True))
    return listed, ranked


def check_no_failure_is_missed(found, brute):
    """A state in which some failure changes nothing need not be listed."""
    (listed, ranked), always = (
        check_failures(found, brute),
        set.intersection(*map(set, brute.states)),
    )
    is_mostly_up = all(own.get("availability", 1) > 0.7 for own in brute.values.values())
    for down, chance in brute.states.items():
        cost = chance * brute.traffic((state := brute.routed(down)).degraded)
        assert not is_mostly_up or cost <= max(ranked, default=0) * (1 + 1e-9)
        mended = (down[:at] + down[at + 1 :] for at, e in enumerate(down) if e not in always)
        if cost and all(brute.routed(each).degraded != state.degraded for each in mended):
            is_past_the_end = len(ranked) == 50 and cost <= ranked[-1] * (1 + 1e-9)
            assert is_past_the_end or set_apart(down, always) in listed


def set_apart(down, always):
    """What is always down tells no state from another."""
    return frozenset(Counter(each for each in down if each not in always).items())


@pytest.mark.parametrize("is_compiled", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_every_figure_agrees_with_a_plain_routing_of_every_state(seed, is_compiled):
    ask, brute = case(seed)
    with compiled(is_compiled):
        found = ask(exact=True)
    assert (found.exact, found.unresolved, found.samples) == (True, 0, 0)
    check_loads(found, brute, brute.singles())
    for record, name, truth in chances(found, brute):
        assert getattr(record, f"{name}_bounds") == (near(truth),) * 2, (name, record)
        assert getattr(record, f"{name}_minutes_per_year_bounds") == (near(truth * MINUTES),) * 2
    for link, arc in with_arcs(found, brute):
        assert link.capacity_needed_bounds == (near(brute.capacity_needed(arc, RISK)),) * 2, link
    assert found.risk_met == (brute.chance(lambda state: state.overloaded) <= RISK)
    check_no_failure_is_missed(found, brute)


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_one_kind_of_single_failure(seed):
    ask, brute = case(seed)
    for kind in ("links", "nodes", "groups", "below", "members"):
        check_loads(ask(single=kind, exact=True), brute, brute.singles([kind]))


def check_bounds(found, brute):
    for record, name, truth in chances(found, brute):
        low, high = bounds = getattr(record, f"{name}_bounds")
        assert holds(bounds, truth), (name, float(truth), record)
        assert high - low <= found.unresolved + 1e-9
    for link, arc in with_arcs(found, brute):
        assert holds(link.capacity_needed_bounds, brute.capacity_needed(arc, RISK)), link
    assert not found.risk_met or brute.chance(lambda state: state.overloaded) <= RISK
    check_failures(found, brute)


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_bounds_hold_the_truth_at_any_tolerance(seed):
    ask, brute = case(seed)
    # Or the first round would take all of so few states.
    with mock.patch.multiple("netrel.engine.traffic.rounds", _GROWTH=1, _LAST_GROWTH=1):
        for tolerance in (0.3, 0.01):
            found = ask(tolerance)
            assert found.unresolved <= tolerance
            check_bounds(found, brute)


def test_bounds_and_sampled_intervals_hold_the_truth_when_a_run_stops_early():
    inside = []
    for seed in SEEDS[::3]:
        ask, brute = case(seed)
        with compiled(), mock.patch("netrel.engine.traffic.rounds._PATIENCE", 1e-5):
            found = ask()
        check_bounds(found, brute)
        for _, name, truth in itertools.islice(chances(found, brute), 2):
            if sampled := getattr(found, f"{name}_sampled"):
                assert holds(sampled.interval, sampled.estimate)
                inside.append(holds(sampled.interval, truth))
    assert len(inside) >= 10
    assert inside.count(False) <= 1 + len(inside) // 50  # they are of 99 %


def published(name, **values):
    data = topohub.get(f"sndlib/{name}")
    graph = nx.Graph(nx.node_link_graph(data, edges="edges").edges())
    nx.set_edge_attributes(graph, dict.fromkeys(graph.edges, values))
    rows = data["graph"]["demands"].items()
    return graph, [(int(s), int(t), amount) for s, row in rows for t, amount in row.items()], data


def test_a_time_limit_leaves_bounds_that_meet_those_of_a_longer_run():
    graph, demands, _ = published("nobel-eu", capacity=600, availability=0.99)
    ask = functools.partial(netrel.traffic, graph, demands, both_ways=True)
    with compiled():
        longer, stopped = ask(2e-3), ask(1e-12, time_limit=0.3)
    assert "time limit" in stopped.stopped_by and not stopped.exact
    pairs = [(longer, stopped), *zip(longer.links, stopped.links, strict=True)]
    bounds = [[each.overload_bounds for each in pair] for pair in pairs]
    bounds.append([longer.overload_bounds, stopped.overload_sampled.interval])
    for (low, high), (other_low, other_high) in bounds:
        assert max(low, other_low) <= min(high, other_high)


def test_the_result_does_not_depend_on_who_does_the_work():
    graph, demands, _ = published("nobel-eu", capacity=600, availability=0.995)
    ask = functools.partial(netrel.traffic, graph, demands, 1e-4, both_ways=True)
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    settings |= {"processes": False}  # which spares loading the kernels again
    with (
        compiled(),
        mock.patch("netrel.engine.traffic.rounds._SECONDS_TO_A_PART", 0.01),
        ThreadPoolExecutor(3) as threads,
        LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **settings) as cluster,
        Client(cluster) as client,
    ):
        alone = ask()
        for executor in (threads, client.get_executor(pure=False)):
            with mock.patch.object(executor, "submit", wraps=executor.submit) as submit:
                assert ask(executor=executor) == alone
            assert submit.call_count > 8
    with compiled(), mock.patch("netrel.engine.traffic.rounds._MOST_PARTS", 1):
        whole = ask()
    assert whole.overload_bounds == pytest.approx(alone.overload_bounds, rel=1e-10)
    assert whole.failures == alone.failures


@pytest.mark.parametrize(("long", "loads"), [(0.3, [4, 4]), (0.30000000000001, [8, 0])])
def test_ties_are_decided_as_the_metrics_were_written(long, loads):
    graph = nx.DiGraph()
    graph.add_weighted_edges_from([("A", "B", 0.1), ("B", "C", 0.2), ("A", "C", long)], "metric")
    found = netrel.traffic(graph, [("A", "C", 8)])
    assert [link.load for link in found.links if link.source == "A"] == loads


def test_a_ring_in_which_a_second_failure_relieves_a_link():
    ring = nx.Graph()
    nx.add_cycle(ring, "ABCD", capacity=10, availability=0.99)
    found = netrel.traffic(ring, [("A", "C", 8), ("A", "B", 4)], exact=True)
    links = {link.source + link.target: link for link in found.links}
    loads = {name: link.load for name, link in links.items() if link.load}
    assert (loads, found.max_worst_load) == ({"AB": 8, "BC": 4, "AD": 4, "DC": 4}, 12)
    far, close_by = found.demands
    for bounds, truth in (
        (links["AB"].overload_bounds, 0.01950399),
        (links["AD"].overload_bounds, 0.00970299),
        (found.overload_bounds, 0.02920698),
        (found.cut_off_bounds, 0.00049402),
        (far.cut_off_bounds, 0.00039601),
        (far.degraded_bounds, 0.02960299),
        (close_by.cut_off_bounds, 0.00029701),
        (close_by.degraded_bounds, 0.02950399),
    ):
        assert bounds == (near(truth),) * 2


@pytest.mark.parametrize(
    ("name", "highest", "worst"),
    [
        ("polska", 1926.16667, 3438.08333),
        ("germany50", 235.833333, 326.833333),
        ("nobel-eu", 374.5, 685.5),
    ],
)
def test_published_networks_have_the_loads_that_topohub_gives(name, highest, worst):
    graph, demands, data = published(name)
    found = netrel.traffic(graph, demands, both_ways=True)
    assert (found.max_load, found.max_worst_load) == pytest.approx((highest, worst), rel=1e-8)
    shares = {(each.source, each.target): 100 * each.load / highest for each in found.links}
    for edge in data["edges"]:
        ends = edge["source"], edge["target"]
        theirs = edge["ecmp_fwd"]["org"], edge["ecmp_bwd"]["org"]
        assert (shares[ends], shares[ends[::-1]]) == pytest.approx(theirs, abs=0.006)
