"""Networks to test on: small random ones, and published ones."""

import csv
import math
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import networkx as nx
import pytest
from hypothesis import strategies as st

from benchmarks.generators import structure

ROOT = Path(__file__).parents[1]
CASES = ROOT / "tests" / "cases"
# The Topology Zoo and some yEd drawings are other people's files, kept beside the checkout.
OUTSIDE = ROOT.parent / "shared" / "data"
needs_outside_data = pytest.mark.skipif(
    not OUTSIDE.is_dir(), reason="the Topology Zoo and yEd files are not beside the checkout"
)

LEVELS = st.sampled_from(
    [{"availability": a} for a in (0.9, 0.5, 0.7, 0.99, 0.25, 0.9, 0.6, 0, 1, 1e-7)]
    + [{"unavailability": u} for u in (1e-9, 3e-6, 0.125)]
)
RATES = st.sampled_from([{"mtbf": b, "mttr": r} for b in (9, 400, 1e7) for r in (0.5, 3)])


def close(expected, rel=1e-11):
    return pytest.approx(float(expected), rel=rel, abs=0)


@contextmanager
def compiled(wanted=True):
    """Otherwise that depends on what the process has done before. No truth table steps in."""
    with mock.patch.multiple(
        "netrel.engine.strategy",
        use_compiled=lambda seconds, _: wanted or seconds == math.inf,
        MAX_TABLE_PARTS=-1,
    ):
        yield


def on_two_cores(states=0):
    return mock.patch("netrel.engine.sweep.compiled_sweep.SHARED_STATES", states)


def by_branching():
    """As if every core were too wide to sweep."""
    return mock.patch("netrel.engine.solver.Core.plan", None)


def every_engine():
    """Runs the body of a loop once under each."""
    for is_compiled in (False, True):
        with compiled(is_compiled):
            yield
            with by_branching():
                yield
    with compiled(), on_two_cores():
        yield


# Between nodes 0 and 1, none of these reduces to series and parallel parts.
BRIDGE = [(0, 2), (0, 3), (2, 3), (2, 1), (3, 1)]
MESHES = [
    BRIDGE,
    [*BRIDGE, (0, 1)],
    [*BRIDGE, (2, 3)],
    [(0, 2), (0, 3), (2, 3), (2, 4), (3, 4), (3, 1), (4, 1)],
    [(0, 2), (0, 3), (0, 4), (2, 3), (3, 4), (2, 1), (3, 1), (4, 1)],
]


def can_be_either(values):
    return values.get("availability") not in (0, 1)


def _mesh(graph, random, room):
    """Returns the attributes of what must be able to fail for the mesh to stay one."""
    essential = []
    for u, v in random.choice([mesh for mesh in MESHES if len(mesh) <= max(room, 5)]):
        inner = {u, v}.isdisjoint((0, 1))
        ends = (v, u) if inner and random.random() < 0.5 else (u, v)
        way = {"two_way": True} if graph.is_directed() and random.random() < 0.5 else {}
        if random.random() < 0.15:  # a node that fails, between two links that do not
            middle = max(4, *graph) + 1
            graph.add_edge(ends[0], middle, **way)
            graph.add_edge(middle, ends[1], **way)
            essential.append(graph.nodes[middle])
        else:
            essential.append(graph.edges[(*ends, graph.add_edge(*ends, **way))])
    for extra in ((2, 2), (3, 99)):  # a loop and a dead end
        if random.random() < 0.2:
            graph.add_edge(*extra)
    return essential


def _tangle(graph, random):
    size = random.choice([2, 3, 4, 5, 6, 7])
    graph.add_nodes_from(range(size))
    for _ in range(random.randint(size, 2 * size + 2)):
        ends = random.sample(range(size), 2) if random.random() < 0.95 else [0, 0]
        way = {"two_way": True} if graph.is_directed() and random.random() < 0.5 else {}
        graph.add_edge(*ends, **way)


@st.composite
def small_networks(draw, data=LEVELS, directed=None, groups=True, most_failing=8):
    """Multigraphs on nodes 0 to n, with loops, one-way links and risk groups.

    Most have a mesh between 0 and 1 that needs the sweep. The rest are any tangle at all.
    """
    random = draw(st.randoms(use_true_random=True))
    directed = draw(st.booleans()) if directed is None else directed
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    graph.add_nodes_from([0, 1])
    names = "gh"[: min(random.choice([0, 0, 1, 2]) * groups, most_failing - 5)]
    room, essential = most_failing - len(names), []
    if random.random() < 0.85:
        essential, data = _mesh(graph, random, room), data.filter(can_be_either)
    else:
        _tangle(graph, random)
    nodes = [values for _, values in graph.nodes(data=True)]
    links = [values for *_, values in graph.edges(data=True)]
    for name in names:
        graph.graph.setdefault("risk_groups", {})[name] = dict(draw(data))
        for values in random.sample(nodes + 3 * links, random.randint(1, 3)):
            values["risk_groups"] = f"{values.get('risk_groups', '')};{name}".strip(";")
    pool = nodes + links if essential else random.choice([nodes, links, nodes + links])
    rest = [values for values in pool if not any(values is each for each in essential)]
    for values in essential + random.sample(rest, min(len(rest), room - len(essential))):
        values.update(draw(data))
    return nx.convert_node_labels_to_integers(graph, ordering="sorted")


def published(name, node_unavailability=0.001, link_unavailability=0.01):
    if name.startswith("zoo/") and not OUTSIDE.is_dir():
        pytest.skip("the Topology Zoo is not beside the checkout")
    graph = structure(name, OUTSIDE / "zoo")
    for _, values in graph.nodes(data=True):
        values.pop("name", None)
    nx.set_node_attributes(graph, node_unavailability, "unavailability")
    nx.set_edge_attributes(graph, link_unavailability, "unavailability")
    return graph


def table(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
