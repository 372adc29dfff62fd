import functools
from fractions import Fraction
from unittest import mock

import brute
import networkx as nx
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from networks import RATES, close, published, small_networks

import netrel

A = sympy.Symbol("A")


def exactly(expression, values):
    found = expression.xreplace({symbol: sympy.Rational(value) for symbol, value in values.items()})
    return Fraction(str(found))


def evaluated(form):
    """With the values that the form itself gives its symbols, through its Python source."""
    scope = {}
    exec(form.python(), scope)
    return scope[form.quantity](**{s.name: meaning.value for s, meaning in form.symbols.items()})


@given(small_networks(), st.booleans(), st.booleans())
def test_formulas_equal_brute_force_in_fractions(graph, by_sweep, dual):
    graph = nx.MultiDiGraph(graph) if graph.is_directed() else graph
    chances = brute.failing(graph)
    with mock.patch("netrel.analysis.formulas.formula._FACTORING_WORK", 0 if by_sweep else 4000):
        form = netrel.closed_form(graph, [0, 1], terms="unavailability" if dual else "availability")
    exact = {float(q if dual else 1 - q): q if dual else 1 - q for q in chances.values()}
    value = exactly(form.written_out(), {s: exact[m.value] for s, m in form.symbols.items()})
    assert (value if dual else 1 - value) == brute.unavailability(graph, [0, 1])


@given(small_networks(), st.booleans())
def test_polynomials_equal_brute_force(graph, all_nodes):
    terminals = list(graph) if all_nodes else [0, 1]
    chances = dict.fromkeys(brute.failing(graph), Fraction(2, 7))
    down = brute.unavailability(graph, terminals, all_nodes, chances)
    names = None if all_nodes else terminals
    of_up = netrel.closed_form(graph, names, identical=True).expression
    of_down = netrel.closed_form(graph, names, identical=True, terms="unavailability").expression
    leading = netrel.closed_form(graph, names, identical=True, leading=True).expression
    assert exactly(of_up, {A: Fraction(5, 7)}) == 1 - down
    assert exactly(of_down, {sympy.Symbol("U"): Fraction(2, 7)}) == down
    assert leading == of_down.as_leading_term(sympy.Symbol("U"))


@given(small_networks(RATES))
def test_derivations_in_mtbf_and_mttr_evaluate_right(graph):
    form = netrel.closed_form(graph, [0, 1], terms="mtbf", derivation=True)
    assert evaluated(form) == pytest.approx(
        float(1 - brute.unavailability(graph, [0, 1])), abs=1e-13
    )


def test_the_bridge_reads_as_in_the_paper(bridge):
    a1, a2, a3, a4, a5 = sympy.symbols("A_1:6")
    up = (1 - (1 - a1) * (1 - a2)) * (1 - (1 - a4) * (1 - a5))
    assert netrel.formula(bridge, "A", "B") == a3 * up + (1 - a3) * (
        1 - (1 - a1 * a4) * (1 - a2 * a5)
    )
    assert (
        netrel.formula(bridge, "A", "B", identical=True)
        == 2 * A**2 + 2 * A**3 - 5 * A**4 + 2 * A**5
    )
    steps = netrel.closed_form(bridge, ["A", "B"], derivation=True).steps
    assert [step.rule for step in steps].count("pivot") == 1
    assert steps[-1].reason.startswith("pivot on 3")


def test_the_direction_is_a_short_product(direction):
    expression = netrel.formula(direction, "A", "B")
    assert expression.is_Mul
    assert expression.count(sympy.Symbol) == 14
    by_type = netrel.closed_form(direction, ["A", "B"], by_type=True)
    assert len(by_type.symbols) == 7
    assert evaluated(by_type) == close(0.9973955695962702)


@pytest.mark.parametrize("terms", ["availability", "unavailability", "mtbf"])
def test_types_expand_into_parts_and_copies(terms):
    graph = netrel.load(netrel.example("alerting"))
    form = netrel.closed_form(graph, ["control", "public"], by_type=True, terms=terms)
    assert evaluated(form) == close(
        getattr(netrel.availability(graph, "control", "public"), form.quantity), 1e-9
    )


def test_leading_terms_count_spares():
    graph = nx.Graph([(0, 1, {"equipment": "a", "count": 4, "needed": 2})])
    graph.add_edges_from([(1, 2), (1, 3), (2, 4), (3, 4)], equipment="b")
    graph.graph["equipment"] = {"a": {"availability": 0.9}, "b": {"availability": 0.8}}
    assert str(netrel.formula(graph, 0, 4, by_type=True, leading=True)) == "4*U_b**2"
    assert str(netrel.formula(graph, 0, 1, by_type=True, leading=True)) == "4*U_a**3"


@pytest.mark.parametrize(("failing", "power"), [(None, 2), ("links", 2), ("nodes", 3), ("both", 5)])
def test_a_graph_without_numbers(failing, power):
    assert netrel.formula(nx.path_graph(3), 0, 2, identical=True, failing=failing) == A**power


def test_any_name_gives_a_valid_and_distinct_symbol():
    names = [
        "a b",
        "a-b",
        "a_b",
        "Київ",
        "$x^2$",
        "__import__('os')",
        "ﬁ",
        "fi",
        "1",
        1,
        "",
        "\n",
        "a_b_2",
    ]
    graph = nx.path_graph(names)
    for index, name in enumerate(names):
        graph.nodes[name]["availability"] = 0.99 - index / 100
    form = netrel.closed_form(graph, [names[0], names[-1]], derivation=True)
    assert len(form.symbols) == len(names)
    assert form.symbols[sympy.Symbol("A_a_b")].value == 0.97
    assert evaluated(form) == close(netrel.availability(graph, names[0], names[-1]).availability)
    latex = form.latex(document=False)
    assert r"\$x\textasciicircum{}2\$" in latex
    assert r"A_{\text{a\_b}}" in latex


@pytest.mark.parametrize(
    ("name", "source", "target", "links"), [("sndlib/germany50", 40, 36, 88), ("grid/7", 0, 48, 84)]
)
def test_large_polynomials(name, source, target, links):
    graph = published(name, node_unavailability=0)
    polynomial = netrel.formula(graph, source, target, identical=True)
    assert sympy.degree(polynomial) == links
    down = 1 - exactly(polynomial, {A: Fraction(99, 100)})
    assert netrel.availability(graph, source, target).unavailability == close(down)


def test_a_large_formula_comes_in_named_steps():
    form = netrel.closed_form(published("sndlib/nobel-eu"), [1, 11], terms="unavailability")
    assert len(form.steps) > 20
    assert evaluated(form) == close(2.379343674083e-03)


@pytest.mark.parametrize(
    ("node_down", "down"), [(0, 3.051319979201e-04), (0.001, 2.379343674083e-03)]
)
def test_a_backbones_formula_as_one_expression(node_down, down):
    expression = netrel.formula(published("sndlib/nobel-eu", node_down), 1, 11)

    @functools.cache
    def value(part):
        if part.is_Symbol:
            return (
                sympy.Rational(99, 100) if part.name.count("_") == 2 else sympy.Rational(999, 1000)
            )
        return part.func(*map(value, part.args)) if part.args else part

    assert float(1 - value(expression)) == close(down)


def test_too_large_is_refused_with_the_option_that_works():
    graph = published("grid/12")
    with pytest.raises(netrel.LimitError, match="leading=True"):
        netrel.formula(graph, 0, 143)
    with pytest.raises(netrel.LimitError, match="leading=True"):
        netrel.formula(graph, 0, 143, identical=True)
    assert str(netrel.formula(graph, 0, 143, leading=True)) == "U_0 + U_143"
