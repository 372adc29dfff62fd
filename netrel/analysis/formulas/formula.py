"""Closed-form expressions, nested as the structure is."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import sympy

from netrel import ledger
from netrel.analysis.formulas.expressions import Step, expressed, leading_terms
from netrel.analysis.formulas.record import Formula
from netrel.analysis.formulas.spelling import NAMES, respelt
from netrel.analysis.formulas.symbols import TERMS, Symbols
from netrel.analysis.question import (
    among,
    direction_of,
    network_of,
    question,
    reads,
)
from netrel.attributes.pieces import JUNCTION
from netrel.attributes.routing import ANY_PATH, Routing, checked
from netrel.attributes.vocabulary import Topic
from netrel.engine.budget import Budget
from netrel.engine.circuit import Circuit
from netrel.engine.problem import Problem
from netrel.engine.replay import backward_pass
from netrel.engine.solver import Solver
from netrel.engine.textbook.factoring import MAX_WORK, factor
from netrel.engine.textbook.path_sets import factor_paths
from netrel.errors import InputError, LimitError, argument, listing, suggestion, warn
from netrel.model.bundle_demands import as_routed
from netrel.model.direction import End, only
from netrel.model.network import Network, Topology
from netrel.model.runs import Runs

FAILING = ("links", "nodes", "both")
MAX_STATES = 30_000
# With coefficients that sum to more, a polynomial's terms cancel past the eleventh decimal.
_SAFE_COEFFICIENTS = 10_000
# For a formula in steps. Written out whole, a factored one is so much shorter than a swept one
# that factoring gets all the time it may have.
_FACTORING_WORK = 4000


@question(Topic.STRUCTURE)
def formula(
    graph: Topology,
    source: End,
    target: End,
    identical: bool = False,
    *,
    by_type: bool = False,
    terms: str = "availability",
    leading: bool = False,
    failing: str | None = None,
    counts: bool = False,
    names: str | None = None,
    routing: Routing | None = None,
) -> sympy.Expr:
    """A direction's availability as one SymPy expression.

    A node's symbol is `A_<id>`, a link's `A_<id>_<id>` and a risk group's `A_<name>`, unless
    `names` says otherwise.

    Parameters
    ----------
    graph, source, target
        As for `availability`.
    identical, by_type, terms, leading, failing, counts, names, routing
        As for `closed_form`.

    Returns
    -------
    sympy.Expr
        The terms of a large polynomial cancel, so that floats give nonsense. Substitute a
        `sympy.Rational`, or ask for `counts`.

    Raises
    ------
    LimitError
        If it is too large to derive or to write out.

    Examples
    --------
    >>> import netrel
    >>> formula(netrel.load(netrel.example("bridge")), "A", "B", identical=True)
    2*A**5 - 5*A**4 + 2*A**3 + 2*A**2
    """
    style = Style(identical or counts, by_type, terms, leading, failing, False, counts, names)
    return derive(graph, [source, target], style, routing, MAX_WORK).written_out()


@dataclass(frozen=True)
class Style:
    identical: bool = False
    by_type: bool = False
    terms: str = "availability"
    leading: bool = False
    failing: str | None = None
    derivation: bool = False
    counts: bool = False
    names: str | None = None

    def __post_init__(self) -> None:
        for given, known in ((self.terms, TERMS), (self.failing, FAILING), (self.names, NAMES)):
            if given is not None and given not in known:
                raise InputError(f"{given!r} is not one of the choices. {suggestion(given, known)}")
        if self.identical and self.by_type:
            raise InputError("Choose one symbol for all elements or one for each type, not both.")
        if self.leading and (self.derivation or self.terms == "mtbf"):
            raise InputError(
                "Leading terms are in unavailabilities, and have no derivation. Ask for one thing."
            )
        if self.counts and (self.leading or self.derivation):
            raise InputError("The form by counts is whole, and has no steps. Ask for one thing.")


def derive(
    graph: Topology,
    terminals: Iterable[End] | None,
    style: Style,
    routing: Routing | None,
    factoring_work: int | None = None,
) -> Formula:
    network, routing = network_of(graph, needs_data=False), checked(routing)
    if not style.identical:
        reads(Topic.FAILURE | Topic.TYPES if style.by_type else Topic.FAILURE)
    variable, notes = _variable(network, style.failing)
    names = terminals if terminals is None or isinstance(terminals, str) else list(terminals)
    notes += network.left_out(network.nodes if names is None else ())
    problem, subject, nodes = _problem(network, names, routing, variable)
    if runs := Runs(network, problem, variable):
        problem = only(problem, runs.variable)
    terms, leaves = "unavailability" if style.leading else style.terms, len(network.keys)
    symbols = Symbols(as_routed(network, routing), runs, terms, style.identical, style.by_type)
    steps: Sequence[Step] = ()
    counts, unstable_in = list[int](), None
    if style.leading:
        expression = leading_terms(problem, leaves, symbols)
    elif style.identical and not style.derivation:
        common, (coefficients, size) = symbols.of(0), _polynomial(problem, leaves, symbols.dual)
        counts = backward_pass.counts(coefficients, size)
        rest = 1 - common if style.counts else 1
        expression = sympy.Add(
            *(
                sympy.Mul(factor, common**power, rest ** (size - power))
                for power, factor in enumerate(counts if style.counts else coefficients)
            )
        )
        unstable_in = common if sum(map(abs, coefficients)) > _SAFE_COEFFICIENTS else None
    else:
        circuit, root = _circuit(problem, leaves, factoring_work or _FACTORING_WORK)
        expression, steps = expressed(network, circuit, root, symbols, style.derivation)
    used = set().union(expression.free_symbols, *(step.expression.free_symbols for step in steps))
    if used and not style.identical:
        ledger.used("names")
    unknown = any(symbols.meanings[each].value is None for each in used & symbols.meanings.keys())
    if unknown and style.terms == "mtbf" and network.with_data:
        notes += ("A symbol has no value where the file gives its element no MTBF and MTTR.",)
    form = Formula(
        expression,
        tuple(steps),
        "unavailability" if symbols.dual else "availability",
        not style.leading,
        {symbol: meaning for symbol, meaning in symbols.meanings.items() if symbol in used},
        notes,
        routing,
        tuple(counts),
        unstable_in,
        subject,
        nodes,
        (*_assumptions(network, routing, variable), *notes),
        style.derivation,
    )
    return respelt(form, style.names)


def _assumptions(network: Network, routing: Routing, variable: set[int]) -> Iterator[str]:
    yield f"Routing: {routing}."
    if out := [network.names[e] for e, own in enumerate(network.own) if own.get("out_of_service")]:
        yield f"Out of service: {listing(out, 12)}."
    if changed := {
        each.target: None for each in network.top.origins.what_ifs if each.option == "set"
    }:
        yield f"Changed from the file: {listing(changed, 12)}."
    if perfect := [network.names[element] for element in sorted(network.failing - variable)]:
        sentence = f"Taken as never failing, in spite of their failure data: {listing(perfect)}."
        warn(f"{sentence} Without {argument('failing')} the formula has them too.")
        yield sentence


def _problem(
    network: Network, names: Any, routing: Routing, variable: set[int]
) -> tuple[Problem, str, tuple[int, ...]]:
    """Also what it is of: in words, and as nodes."""
    if routing.demand is not None and not routing.fixed:
        raise InputError(
            f"There is no closed form for {routing}: a demand may be split, so no list of paths "
            "says when it gets through. Give routes or a protection."
        )
    if isinstance(names, list) and len(names) == 2:
        direction = direction_of(network, names[0], names[1], routing, False)
        return direction.problem(variable), direction.title, direction.terminals
    if routing != ANY_PATH:
        raise InputError("A routing is for a direction. Name its two ends.")
    among(network, nodes := network.terminals(names))
    subject = "every node" if names is None else listing(network.names[node] for node in nodes)
    return network.problem(nodes, variable, mutual=True), f"{subject} being up and joined", nodes


def _polynomial(problem: Problem, leaves: int, dual: bool) -> tuple[list[int], int]:
    """Its coefficients, and how many elements it rests on."""
    if problem.condition:
        circuit, root = _circuit(problem, leaves, 0)
        size = sum(part < leaves for part in circuit.below([root]))
        return backward_pass.polynomial_of(circuit, root, size, dual), size
    solver = Solver(problem, leaves, pruned=True)
    return backward_pass.polynomial(solver, dual), len(solver.leaves)


def _variable(network: Network, failing: str | None) -> tuple[set[int], tuple[str, ...]]:
    groups = {e for e in network.risk_groups if e in network.groups or e in network.with_data}
    groups -= network.absent
    if failing is None and network.with_data - groups:
        return network.failing | (groups - network.with_data), ()
    if failing is None and network.with_data:
        return groups, ()
    note = (
        "No element has failure data, so the symbols are on the links. "
        f"{argument('failing')} chooses others."
    )
    chosen: Iterable[int] = {"nodes": network.nodes, "both": range(network.links.stop)}.get(
        failing or "", network.links
    )
    chosen = (element for element in chosen if not network.own[element].get(JUNCTION))
    return groups.union(chosen), () if failing else (note,)


def _circuit(problem: Problem, leaves: int, factoring_work: int) -> tuple[Circuit, int]:
    """Factoring gives the shorter formula, and the sweep reaches much further."""
    circuit = Circuit(leaves)
    if problem.condition:
        too_many = (
            "The paths within these limits are too many for a formula. Tighten a limit, or ask "
            f"for the leading terms ({argument('leading', True)})."
        )
        return circuit, factor_paths(circuit, problem, too_many)
    try:
        return circuit, factor(circuit, problem, Budget(), factoring_work)
    except LimitError:
        solver = Solver(problem, leaves, pruned=True)
        too_large = (
            f"The formula is too large to derive. Its leading terms ({argument('leading', True)}) "
            f"are within reach, and one symbol for all elements ({argument('identical', True)}) "
            "serves up to a few hundred of them."
        )
        return solver.circuit, backward_pass.as_part(solver, MAX_STATES, too_large)
