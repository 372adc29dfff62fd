"""Formulas must work where they are pasted."""

import itertools
import os
import re
import shutil
import subprocess
import sys
from fractions import Fraction

import brute
import networkx as nx
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import OUTSIDE, close, needs_outside_data, small_networks

import netrel

GERMANY = (netrel.example("germany50"), "Kiel", "Passau")
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
NAMES = {
    "1": "Київ",
    "2": "Kiiv",
    "3": "a>b<c|d \\ 5% & #$ {~^} -- ?`",
    "4": "W" * 70,
    "5": "東京",
}


def function(source, name="availability"):
    scope = {}
    exec(compile(source, "formula.py", "exec"), scope)
    return scope[name]


@settings(max_examples=25)
@given(small_networks(most_failing=7))
def test_counts_are_those_of_the_working_states(graph):
    elements = brute.failing(graph)
    if elements.keys() - graph.graph.get("risk_groups", {}).keys():
        form, up = netrel.closed_form(graph, [0, 1], counts=True), Fraction(2, 7)
        size = len(form.counts) - 1
        expected = 1 - brute.unavailability(graph, [0, 1], chances=dict.fromkeys(elements, 1 - up))
        assert (
            sum(n * up**k * (1 - up) ** (size - k) for k, n in enumerate(form.counts)) == expected
        )
        assert form.expression.subs("A", up) == expected
        assert min(form.counts) >= 0


@pytest.mark.parametrize("terms", ["availability", "unavailability"])
def test_a_large_polynomial_is_right_in_floats(cli, terms):
    code = cli("formula", *GERMANY, "--identical", "--terms", terms, "--format", "python").out
    graph = netrel.load(GERMANY[0])
    exact, by_counts = (
        netrel.formula(graph, *GERMANY[1:], True, terms=terms, counts=counts)
        for counts in (False, True)
    )
    (symbol,) = exact.free_symbols
    for x in (0.0, 1e-9, 0.03, 0.5, 0.77, 0.999, 1 - 1e-12, 1.0):
        expected = pytest.approx(float(exact.subs(symbol, sympy.Rational(x))), rel=1e-11, abs=0)
        assert function(code, terms)(x) == expected
        assert float(by_counts.subs(symbol, x)) == expected
    assert "floats give nonsense" in cli("formula", *GERMANY, "--identical").err


def test_the_code_for_a_long_chain_compiles(cli, write):
    chain = nx.path_graph(3500)
    nx.set_edge_attributes(chain, 0.9999, "availability")
    code = cli("formula", write("chain.json", chain), 0, 3499, "--format", "python").out
    assert function(code)(*[0.9999] * 3499) == pytest.approx(0.9999**3499, rel=1e-11)


@pytest.mark.parametrize("page", ["cp1251", "cp1252"])
def test_redirected_code_runs_under_any_code_page(write, bridge, page):
    path = write("n.json", nx.relabel_nodes(bridge, NAMES))
    command = [sys.executable, "-m", "netrel", "formula", path, "--format", "python"]
    environment = os.environ | {"PYTHONIOENCODING": page}
    code = subprocess.run(command, env=environment, capture_output=True, timeout=120).stdout
    assert function(code)(*[0.9] * 5) == pytest.approx(0.97848)


def assert_compiles(path):
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", path.name]
    done = subprocess.run(command, cwd=path.parent, capture_output=True, timeout=120)
    log = done.stdout.decode(errors="replace")
    assert (done.returncode, re.findall("Overfull.*|Missing character.*", log)) == (0, []), log


@needs_latex
def test_latex_compiles_and_fits_the_page(cli, write, bridge, tmp_path):
    named, polska = write("n.json", nx.relabel_nodes(bridge, NAMES)), netrel.example("polska")
    direction, chain = netrel.example("direction"), nx.path_graph(300)
    cases = [
        [named],
        [named, "--names", "ids"],
        [named, "--names", "labels"],
        [named, "--derivation"],
        [named, "--terms", "mtbf"],
        [direction],
        [direction, "--by-type", "--terms", "mtbf"],
        [direction, "--derivation"],
        [*GERMANY, "--identical"],
        [*GERMANY, "--counts"],
        [write("chain.json", chain), 0, 299, "--identical", "--terms", "unavailability"],
        [polska, "Gdansk", "Krakow"],
    ]
    body = "\n".join(cli("formula", *case, "--format", "latex").out for case in cases)
    head = r"\documentclass{article}\usepackage{amsmath}\begin{document}"
    write("f.tex", f"{head}\n{body}\n\\end{{document}}\n")
    assert_compiles(tmp_path / "f.tex")
    derivations = sum("--derivation" in case for case in cases)  # which end with their numbers
    assert body.count("availability} &=") == len(cases) + derivations
    assert r"a\textgreater{}b" in body
    assert r"% A_{\text{Kiiv\_2}} is the availability of node Київ" in body


def latex_value(latex):
    """As a reader would work it out: the equations, with the values of the table beneath them."""
    symbol = r"(?:[AUX]|\\mathrm\{MT[BT][FR]\})(?:_\{(?:\d+|\\text\{(?:[^{}]|\{[^{}]*\})*\})\})?"
    power = r" \\cdot 10\^\{(-?\d+)\}"
    rows = re.findall(rf"^\$({symbol})\$ &.*& \$(.*)\$", latex, re.M)
    values = {name: float(re.sub(power, r"e\1", value)) for name, value in rows}
    body = "".join(re.findall(r"\\begin\{align\*\}(.*?)\\end\{align\*\}", latex, re.S))
    body = re.sub(r" \\displaybreak\[0\]\\\\|\n+&\\quad|\\times|\\left|\\right", "", body)
    for line in filter(None, body.splitlines()):
        left, right = line.split(" &= ")
        right = re.sub(symbol, lambda name: f"({values[name[0]]!r})", right)
        right = re.sub(r"\^\{(\d+)\}", r"**\1", right).replace(r"\,", "@")
        right = re.sub(r"(?<=[\d)])\s*(?=\()", "*", right.replace(" @", ""))
        values[left] = eval(right)
    return values[left]


def text_value(text):
    values = {
        name: float(value) for name, value in re.findall(r"^  (\w+) +([\d.e-]+) ", text, re.M)
    }
    exec("\n".join(re.findall(r"^\w+ = .*", text, re.M)), values)
    return values["availability"]


@settings(max_examples=40)
@given(
    small_networks(),
    st.sampled_from([None, "ids", "labels", "numbers"]),
    st.sampled_from([None, 2, 3]),
    st.booleans(),
)
@pytest.mark.filterwarnings("ignore:`names` had no effect")
def test_every_format_and_spelling_gives_the_engines_number(graph, names, hops, alike):
    for node, label in zip(graph, itertools.cycle(["Kyiv"] if alike else NAMES.values())):
        graph.nodes[node]["label"] = label
    routing = netrel.Routing(max_hops=hops)
    expected = netrel.availability(graph, 0, 1, routing=routing).availability
    form = netrel.closed_form(graph, 0, 1, names=names, routing=routing)
    values = {symbol: meaning.value for symbol, meaning in form.symbols.items()}
    found = [
        float(netrel.formula(graph, 0, 1, names=names, routing=routing).subs(values)),
        function(form.python())(),
        text_value(str(form)),
        latex_value(form.latex()),
    ]
    assert found == pytest.approx([expected] * 4, abs=1e-11)


@settings(max_examples=30)
@given(small_networks(most_failing=7), st.integers(1, 4))
def test_a_polynomial_under_a_limit_is_the_engines_with_all_alike(graph, hops):
    routing = netrel.Routing(max_hops=hops)
    form = netrel.closed_form(graph, 0, 1, routing=routing)
    polynomial = netrel.formula(graph, 0, 1, True, routing=routing)
    assert form.written_out().subs(dict.fromkeys(form.symbols, sympy.Rational(2, 7))) == (
        polynomial.subs("A", sympy.Rational(2, 7))
    )


@pytest.mark.parametrize("limit", [{"max_km": 1000}, {"max_hops": 8}, {"max_latency": 4.6}])
def test_limits_on_a_real_network_have_a_closed_form(limit):
    graph, routing = netrel.load(GERMANY[0]), netrel.Routing(**limit)
    form = netrel.closed_form(graph, *GERMANY[1:], routing=routing, terms="unavailability")
    expected = netrel.availability(graph, *GERMANY[1:], routing=routing, exact=True)
    assert 0 < expected.unavailability < 1
    assert function(form.python(), "unavailability")() == close(expected.unavailability, 1e-9)


def test_broken_latex_lines_are_the_same_formula(cli):
    polska = (netrel.example("polska"), "Gdansk", "Krakow")
    latex = cli("formula", *polska, "--format", "latex").out
    assert r"&\quad" in latex
    assert latex_value(latex) == close(cli("analyze", *polska, "--json").json["availability"])
    counted = cli("formula", *polska, "--counts", "--format", "latex").out
    counted = counted.replace(r"element &  \\", r"element & $0.8$ \\")
    code = cli("formula", *polska, "--format", "python").out
    assert latex_value(counted) == close(function(code)(*[0.8] * 30))


def test_a_derivation_goes_from_the_pivot_down_and_ends_in_numbers(bridge):
    lines = str(netrel.closed_form(bridge, "A", "B", derivation=True)).splitlines()
    assert lines[0] == "1. Take a pivot on node 3. Up, it leaves X1; down, it leaves X2."
    worked = lines[lines.index("With the numbers put in:") + 1 :][:7]
    for line in worked:
        _, sum_, result = line.split(" = ")
        assert eval(sum_) == pytest.approx(float(result))
    assert worked[-1].startswith("   availability = ") and worked[-1].endswith("= 0.97848")


def test_the_files_state_what_they_assume(cli, tmp_path):
    cities = [netrel.example("four-cities"), "Lviv", "Kyiv", "--node-availability", 0.9]
    cities += ["--failing", "nodes", "--down", "Rivne", "--max-hops", 2, "--format", "latex"]
    for path in (tmp_path / "f.tex", tmp_path / "f.py"):
        run = cli("formula", *cities, "-o", path)
        assert "Warning: Taken as never failing, in spite of their failure data" in run.err
        for text in (run.out, path.read_text("utf-8")):
            assert all(w in text for w in ("at most 2 hops", "Out of service: Rivne", "in spite"))


def test_a_notebook_shows_it_typeset_and_names_stay_text(bridge):
    bridge.nodes["3"]["label"] = "$}<b>"
    shown = netrel.closed_form(bridge, "A", "B")._repr_latex_()
    assert (shown.count("$"), shown.count("{") - shown.count("}")) == (4, 0)
    assert r"\text{availability} &=" in shown and "<" not in shown


ZOO = (
    "Abilene Aarnet Agis Ans Arnes Arpanet19728 Belnet2010 BtEurope Cesnet2001 Claranet Compuserve "
    "Geant2001 Ibm Janetbackbone Nsfnet Psinet Rediris Renater2001 Sprint Xeex"
)


@needs_latex
@needs_outside_data
@pytest.mark.parametrize("name", ZOO.split())
def test_the_files_for_the_zoo_compile_and_give_the_engines_number(cli, tmp_path, name):
    question = [OUTSIDE / "zoo" / f"{name}.graphml", 0, 8, "--link-availability", 0.99]
    question += ["--node-availability", 0.9999]
    expected = close(cli("analyze", *question, "--json").json["availability"], 1e-10)
    tex, module = tmp_path / "f.tex", tmp_path / "f.py"
    for path in (tex, module):
        assert cli("formula", *question, "-o", path).status == 0
    assert function(module.read_text("utf-8"))() == expected
    assert latex_value(tex.read_text("utf-8")) == expected
    assert_compiles(tex)
    cli("formula", *question, "--derivation", "--names", "labels", "-o", tex)
    assert_compiles(tex)
