"""Formulas must work where they are pasted."""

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
from networks import small_networks

import netrel

GERMANY = (netrel.example("germany50"), "Kiel", "Passau")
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


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles_and_fits_the_page(cli, write, bridge, tmp_path):
    named, polska = write("n.json", nx.relabel_nodes(bridge, NAMES)), netrel.example("polska")
    direction, chain = netrel.example("direction"), nx.path_graph(300)
    cases = [
        [named],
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
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "f.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120)
    log = done.stdout.decode(errors="replace")
    assert (done.returncode, re.findall("Overfull.*|Missing character.*", log)) == (0, []), log
    assert body.count("availability} &=") == len(cases)
    assert r"a\textgreater{}b" in body
    assert r"% A_{\text{Kiiv\_2}} is the availability of node Київ" in body


def test_broken_latex_lines_are_the_same_formula(cli):
    polska = (netrel.example("polska"), "Gdansk", "Krakow", "--counts")
    latex = cli("formula", *polska, "--format", "latex").out
    assert latex.count("\n") > 6
    source = re.sub(r"\\(begin|end){align\*}|.*&=|\\displaybreak.*|&\\quad|\\times|\n", "", latex)
    source = re.sub(r"(?<=[\dA)}]) +(?=[A(])", "*", source).replace("^", "**")
    value = eval(re.sub("[{}]", "", source), {"A": 0.8})
    code = cli("formula", *polska, "--format", "python").out
    assert value == pytest.approx(function(code)(0.8), rel=1e-12)
