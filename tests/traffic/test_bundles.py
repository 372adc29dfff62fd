"""Links whose copies share the load, against every state of every member."""

import html
import itertools
import json
import math
import random
import re
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import pytest
from networks import BRIDGE, close, compiled

import netrel
from netrel import Routing
from netrel.errors import InputError, NetrelWarning
from netrel.model.bundles import bundle_of
from netrel.model.network import Network

pytestmark = pytest.mark.filterwarnings("ignore::netrel.errors.NetrelWarning")
MTTR = 2


def bundle(count, capacity=10, mtbf=8, **more):
    values = {"count": count, "capacity": capacity, "load_sharing": True}
    return values | {"mtbf": mtbf, "mttr": MTTR} | more


def mesh(seed):
    """A bridge from 0 to 1, with two bundles, a link with a spare, a node and a group that fail."""
    rng, graph = random.Random(seed), nx.Graph(risk_groups={"g": {"mtbf": 30, "mttr": MTTR}})
    links = [
        bundle(4, rng.choice([4, 5]), needed=rng.choice([1, 2, 3])),
        bundle(rng.choice([2, 3]), rng.choice([3, 7]), 5, risk_groups="g"),
        bundle(2, 12, load_sharing=False),
        {"capacity": 15, "risk_groups": "g"},
        {"capacity": 25},
    ]
    rng.shuffle(links)
    graph.add_edges_from((u, v, values) for (u, v), values in zip(BRIDGE, links, strict=True))
    graph.add_node(2, mtbf=20, mttr=MTTR)
    return graph


class Brute:
    """A state has the number of copies that are up, for each element that can fail."""

    def __init__(self, graph):
        self.graph = graph
        every = {**graph.nodes, **graph.edges, **graph.graph.get("risk_groups", {})}
        self.failing = {key: values for key, values in every.items() if "mtbf" in values}
        each = []
        for values in self.failing.values():
            up = Fraction(values["mtbf"], values["mtbf"] + MTTR)
            masses = Counter()
            for members in itertools.product((up, 1 - up), repeat=values.get("count", 1)):
                masses[members.count(up)] += math.prod(members)
            each.append(masses.items())
        self.states = {
            tuple(up for up, _ in state): math.prod(mass for _, mass in state)
            for state in itertools.product(*each)
        }
        self.rooms = {state: self._rooms(state) for state in self.states}
        self.flows = {state: self._flow(rooms) for state, rooms in self.rooms.items()}

    def _rooms(self, state):
        ups, rooms = dict(zip(self.failing, state, strict=True)), {}
        for link, values in self.graph.edges.items():
            up = ups.get(link, 1)
            causes = (ups.get(key, 1) for key in (*link, values.get("risk_groups")))
            works = up >= values.get("needed", 1) and all(causes)
            copies = up if values.get("load_sharing") else 1
            rooms[frozenset(link)] = values["capacity"] * copies if works else 0
        return rooms

    def _flow(self, rooms):
        """The least cut."""
        sides = [{0}, {0, 2}, {0, 3}, {0, 2, 3}]
        return min(sum(r for link, r in rooms.items() if len(link & side) == 1) for side in sides)

    def served(self, demand, routes=None):
        if routes is None:
            return {state for state, flow in self.flows.items() if flow >= demand}
        hops = [list(map(frozenset, itertools.pairwise(route))) for route in routes]
        return {
            state
            for state, rooms in self.rooms.items()
            if any(all(rooms[hop] >= demand for hop in route) for route in hops)
        }

    def down(self, served):
        return sum(mass for state, mass in self.states.items() if state not in served)

    def outages_per_hour(self, served):
        return sum(
            self.states[state] * state[at] / values["mtbf"]
            for state in served
            for at, values in enumerate(self.failing.values())
            if state[at] and (*state[:at], state[at] - 1, *state[at + 1 :]) not in served
        )

    def down_if_whole(self, served, key):
        at, count = list(self.failing).index(key), self.failing[key].get("count", 1)
        return sum(
            mass
            for state, mass in self.states.items()
            if (*state[:at], count, *state[at + 1 :]) not in served
        )


@pytest.mark.parametrize("seed", range(8))
def test_the_distribution_of_the_throughput(seed):
    brute, wanted = Brute(graph := mesh(seed)), Counter()
    for state, flow in brute.flows.items():
        wanted[flow] += brute.states[state]
    with compiled(False):
        found = netrel.capacity(graph, 0, 1, exact=True)
    assert found.distribution == {flow: close(mass) for flow, mass in wanted.items()}
    assert found.maximum == max(wanted)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("routes", [None, [[0, 2, 1], [0, 3, 1], [0, 2, 3, 1]]])
def test_a_demand_with_its_outages_and_importances(seed, routes):
    brute = Brute(graph := mesh(seed))
    for demand in (3, 6, 10, 14, 19):
        routing, served = Routing(demand=demand, routes=routes), brute.served(demand, routes)
        found = netrel.availability(graph, 0, 1, routing=routing)
        assert found.exact
        assert found.unavailability == close(brute.down(served))
        assert found.any_path.unavailability == close(brute.down(brute.served(1)))
        if served:
            assert found.failures_per_year == close(8760 * brute.outages_per_hour(served), 1e-9)
        ranked = netrel.importance(graph, 0, 1, routing=routing)
        for key in brute.failing if served else ():
            saved = 1 - brute.down_if_whole(served, key) / brute.down(served)
            assert ranked[key].criticality == pytest.approx(float(saved), abs=1e-11)


@pytest.mark.parametrize("seed", range(8))
def test_protection_chooses_by_the_chance_of_carrying_the_demand(seed):
    brute = Brute(graph := mesh(seed))
    paths = list(nx.all_simple_paths(graph, 0, 1))
    for (protection, number), demand in itertools.product((("none", 1), ("1+1", 2)), (6, 10)):
        best = min(
            brute.down(brute.served(demand, each)) for each in itertools.combinations(paths, number)
        )
        routing = Routing(demand=demand, protection=protection)
        assert netrel.availability(graph, 0, 1, routing=routing).unavailability == close(best)


def three_members(**more):
    """Each is up for 0.8 of the time: all with 0.512, two or more with 0.896."""
    return nx.MultiGraph([("A", "B", bundle(3, **more))])


def test_a_layer_below_limits_the_whole():
    fibre = nx.Graph([("A", "B", {"capacity": 25, "availability": 0.5})])
    graph = netrel.with_underlay(three_members(), fibre)
    assert netrel.capacity(graph, "A", "B").distribution == pytest.approx(
        {0: 0.504, 10: 0.048, 20: 0.192, 25: 0.256}
    )
    assert bundle_of(Network(graph), 2)[3:] == (10, 25)


def test_a_bundle_in_a_layer_below_is_refused():
    graph = netrel.with_underlay(nx.Graph([("A", "B")]), three_members())
    with pytest.raises(InputError, match="in a layer below"):
        netrel.capacity(graph, "A", "B")
    assert netrel.availability(graph, "A", "B").availability == close(0.992)


@pytest.mark.parametrize("protection", [None, "1+1"])
def test_check_and_design(protection):
    graph, routing = three_members(), Routing(demand=20, protection=protection)
    (verdict,) = netrel.check(graph, {("A", "B"): 0.95}, routing=routing).directions
    assert (verdict.met, verdict.result.availability) == (False, close(0.896))
    graph.add_edge("A", "B", **bundle(2, optional=True, cost=2))
    graph.add_edge("A", "B", **bundle(2, 1, optional=True, cost=1))
    found = netrel.design(graph, {("A", "B"): 0.95}, routing=routing)
    assert found.cost == 2
    assert found.directions[0].before.availability == close(0.896)
    # Two of all five members; or two of either bundle.
    down = 0.2**5 + 5 * 0.8 * 0.2**4 if protection is None else 0.104 * 0.36
    assert found.directions[0].after.unavailability == close(down)


def test_a_spare_member_is_not_priced_as_if_it_carried_nothing():
    with pytest.warns(NetrelWarning, match="one more member"):
        graph = three_members(spare_cost=1)
        graph.add_edge("A", "B", **bundle(3, optional=True, cost=5))
        assert netrel.design(graph, {("A", "B"): 0.95}, routing=Routing(demand=20)).cost == 5


def test_on_a_fixed_route_it_is_a_link_that_needs_more_copies():
    routing = Routing(demand=20, protection="none")
    same = three_members(capacity=20, needed=2, load_sharing=False)
    for ask in (
        lambda graph: [
            cut.probability for cut in netrel.cut_sets(graph, "A", "B", routing=routing)
        ],
        lambda graph: replace(netrel.sla(graph, "A", "B", 0.89, routing=routing), result=None),
        lambda graph: netrel.uncertainty(graph, "A", "B", error_factor=2, routing=routing).mean,
    ):
        assert ask(three_members()) == ask(same)


def test_a_question_that_knows_only_up_and_down_refuses_a_flow_that_a_bundle_may_carry_in_part():
    graph = three_members()
    for ask in (
        lambda routing: netrel.cut_sets(graph, "A", "B", routing=routing),
        lambda routing: netrel.sla(graph, "A", "B", 0.89, routing=routing),
        lambda routing: netrel.uncertainty(graph, "A", "B", error_factor=2, routing=routing),
    ):
        with pytest.raises(InputError, match="only part of the demand"):
            ask(Routing(demand=20))
    (cut,) = netrel.cut_sets(graph, "A", "B", routing=Routing(demand=10))
    assert cut.probability == close(0.008)


def test_a_piece_of_a_line_is_refused_only_where_its_members_matter():
    graph = three_members(netrel_line="a", netrel_from=0, netrel_to=0.5)
    with pytest.raises(InputError, match="piece of a map's line"):
        netrel.capacity(graph, "A", "B")
    found = netrel.availability(graph, "A", "B", routing=Routing(demand=10))
    assert found.availability == close(math.sqrt(0.992))


@pytest.mark.filterwarnings("error")
def test_a_demand_that_needs_several_members_is_not_called_idle():
    found = netrel.availability(three_members(), "A", "B", routing=Routing(demand=30))
    assert found.availability == close(0.512)


@pytest.mark.parametrize(("gap", "reason"), [("count", "only one copy"), ("capacity", "no capac")])
def test_sharing_that_makes_no_bundle_is_reported(gap, reason):
    graph = three_members()
    del graph.edges["A", "B", 0][gap]
    graph.add_edge("B", "C", capacity=5)
    with pytest.warns(NetrelWarning, match=f"load_sharing of .* had no effect: .*{reason}"):
        netrel.capacity(graph, "A", "C")


def test_a_formula_and_a_report_take_a_bundle_by_what_it_must_carry():
    graph = nx.Graph()
    graph.add_edge("A", "B", count=3, load_sharing=True, capacity=10, availability=0.8)
    routing = netrel.Routing("none", demand=20)
    (symbol,) = netrel.closed_form(graph, "A", "B", routing=routing).symbols.values()
    assert symbol.value == pytest.approx(0.8**3 + 3 * 0.8**2 * 0.2)
    page = netrel.report(graph, "A", "B", routing=routing)
    model = json.loads(html.unescape(re.search('data-model="(.*?)"', page)[1]))
    assert min(model["up"]) == pytest.approx(symbol.value)
