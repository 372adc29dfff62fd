"""Closed-form expressions, nested as the structure is."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy

from netrel.analysis.formulas.expressions import Step, expressed, leading_terms
from netrel.analysis.formulas.symbols import TERMS, Meaning, Symbols
from netrel.analysis.question import (
    among,
    direction_of,
    network_of,
    question,
    reads,
)
from netrel.attributes.routing import ANY_PATH, Routing, checked
from netrel.attributes.vocabulary import Topic
from netrel.engine.budget import Budget
from netrel.engine.circuit import Circuit
from netrel.engine.problem import Problem
from netrel.engine.replay import backward_pass
from netrel.engine.solver import Solver
from netrel.engine.textbook.factoring import MAX_WORK, factor
from netrel.errors import InputError, LimitError, argument, suggestion
from netrel.model.direction import End
from netrel.model.network import Network, Topology

FAILING = ("links", "nodes", "both")
MAX_STATES = 30_000
# Symbols written out in one expression.
MAX_WRITTEN = 1_000_000
# With coefficients that sum to more, a polynomial's terms cancel past the eleventh decimal.
_SAFE_COEFFICIENTS = 10_000
# For a formula in steps. Written out whole, a factored one is so much shorter than a swept one
# that factoring gets all the time it may have.
_FACTORING_WORK = 4000


@dataclass(frozen=True)
class ClosedForm:
    """`expression` may use the symbols of `steps`, each of which may use those before it.

    `quantity` is "availability" or "unavailability". Unless `exact`, these are only the leading
    terms. `symbols` gives each basic symbol's `description` and `value`. For a polynomial,
    `counts[k]` is the number of working states with k elements up; or, in unavailabilities, of
    broken states with k down.
    """

    expression: sympy.Expr
    steps: tuple[Step, ...]
    quantity: str
    exact: bool
    symbols: dict[sympy.Symbol, Meaning]
    notes: tuple[str, ...] = ()
    routing: Routing = ANY_PATH
    counts: tuple[int, ...] = ()
    # What the polynomial is in, if floats cannot evaluate it as it is written.
    _unstable_in: sympy.Expr | None = field(default=None, repr=False, compare=False)

    def written_out(self) -> sympy.Expr:
        """One expression in the basic symbols alone."""
        sizes: dict[Any, int] = {}
        values: dict[Any, Any] = {}
        lines = [*((step.symbol, step.expression) for step in self.steps), (None, self.expression)]
        for symbol, line in lines:
            sizes[symbol] = sum(
                sizes.get(a, 1) for a in sympy.preorder_traversal(line) if a.is_Symbol
            )
        if sizes[None] > MAX_WRITTEN:
            raise LimitError(
                f"Written out, the formula has more than {MAX_WRITTEN:,} symbols. "
                "netrel.closed_form gives it in named steps, and identical=True as a polynomial."
            )
        for symbol, line in lines:
            values[symbol] = line.xreplace(values)
        return values[None]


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
    routing: Routing | None = None,
) -> sympy.Expr:
    """A direction's availability as one SymPy expression.

    A node's symbol is `A_<id>`, a link's `A_<id>_<id>` and a risk group's `A_<name>`.

    Parameters
    ----------
    graph, source, target
        As for `availability`.
    identical, by_type, terms, leading, failing, counts, routing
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
    style = _Style(identical or counts, by_type, terms, leading, failing, False, counts)
    return _closed_form(graph, [source, target], style, routing, MAX_WORK).written_out()


@question(Topic.STRUCTURE)
def closed_form(
    graph: Topology,
    terminals: Iterable[End] | None = None,
    *,
    identical: bool = False,
    by_type: bool = False,
    terms: str = "availability",
    leading: bool = False,
    failing: str | None = None,
    derivation: bool = False,
    counts: bool = False,
    routing: Routing | None = None,
) -> ClosedForm:
    """The formula of a direction or of a connectivity, in named steps if it is large.

    Parameters
    ----------
    graph : networkx.Graph
    terminals : list, optional
        Two are a direction. More must all be up and joined; by default every node.
    identical : bool
        One symbol for all elements, which gives the reliability polynomial.
    by_type : bool
        One symbol for each equipment type.
    terms : {"availability", "unavailability", "mtbf"}
        What the symbols stand for. In unavailabilities, the formula gives the unavailability.
    leading : bool
        Only the unavailability's terms of lowest order.
    failing : {None, "links", "nodes", "both"}
        Put symbols on these, whatever their data. A graph with no data has them on its links.
    derivation : bool
        Make every reduction and pivot a step.
    counts : bool
        The polynomial by counts of working states, whose terms are all positive.
    routing : Routing, optional
        Fixed routes or a protection.

    Returns
    -------
    ClosedForm

    Raises
    ------
    LimitError
        If the sweep behind the formula has more than 30,000 states.

    Examples
    --------
    >>> import netrel
    >>> closed_form(netrel.load(netrel.example("bridge")), ["A", "B"], leading=True).expression
    U_1*U_2 + U_4*U_5
    """
    style = _Style(identical or counts, by_type, terms, leading, failing, derivation, counts)
    return _closed_form(graph, terminals, style, routing, _FACTORING_WORK)


@dataclass(frozen=True)
class _Style:
    identical: bool
    by_type: bool
    terms: str
    leading: bool
    failing: str | None
    derivation: bool
    counts: bool

    def __post_init__(self) -> None:
        for given, known in ((self.terms, TERMS), (self.failing or FAILING[0], FAILING)):
            if given not in known:
                raise InputError(f"{given!r} is not one of the choices. {suggestion(given, known)}")
        if self.identical and self.by_type:
            raise InputError("Choose one symbol for all elements or one for each type, not both.")
        if self.leading and (self.derivation or self.terms == "mtbf"):
            raise InputError(
                "Leading terms are in unavailabilities, and have no derivation. Ask for one thing."
            )
        if self.counts and (self.leading or self.derivation):
            raise InputError("The form by counts is whole, and has no steps. Ask for one thing.")


def _closed_form(
    graph: Topology,
    terminals: Iterable[End] | None,
    style: _Style,
    routing: Routing | None,
    factoring_work: int,
) -> ClosedForm:
    network = network_of(graph, needs_data=False)
    if not style.identical:
        reads(Topic.FAILURE | Topic.TYPES if style.by_type else Topic.FAILURE)
    variable, notes = _variable(network, style.failing)
    names = terminals if terminals is None or isinstance(terminals, str) else list(terminals)
    notes += network.left_out(network.nodes if names is None else ())
    problem, leaves = _problem(network, names, checked(routing), variable), len(network.keys)
    terms = "unavailability" if style.leading else style.terms
    symbols = Symbols(network, terms, style.identical, style.by_type)
    steps: Sequence[Step] = ()
    counts, unstable_in = list[int](), None
    if style.leading:
        expression = leading_terms(problem, leaves, symbols)
    elif style.identical and not style.derivation:
        common, solver = symbols.of(0), Solver(problem, leaves, pruned=True)
        coefficients = backward_pass.polynomial(solver, symbols.dual)
        counts = backward_pass.counts(coefficients, len(solver.leaves))
        rest = 1 - common if style.counts else 1
        expression = sympy.Add(
            *(
                sympy.Mul(factor, common**power, rest ** (len(counts) - 1 - power))
                for power, factor in enumerate(counts if style.counts else coefficients)
            )
        )
        unstable_in = common if sum(map(abs, coefficients)) > _SAFE_COEFFICIENTS else None
    else:
        circuit, root = _circuit(problem, leaves, factoring_work)
        expression, steps = expressed(network, circuit, root, symbols, style.derivation)
    used = set().union(expression.free_symbols, *(step.expression.free_symbols for step in steps))
    return ClosedForm(
        expression,
        tuple(steps),
        "unavailability" if symbols.dual else "availability",
        not style.leading,
        {symbol: meaning for symbol, meaning in symbols.meanings.items() if symbol in used},
        notes,
        checked(routing),
        tuple(counts),
        unstable_in,
    )


def _problem(network: Network, names: Any, routing: Routing, variable: set[int]) -> Problem:
    if routing != ANY_PATH and not routing.fixed:
        raise InputError(
            f"There is no closed form for {routing}: which paths serve turns on every length and "
            "capacity. Give routes or a protection."
        )
    if isinstance(names, list) and len(names) == 2:
        return direction_of(network, names[0], names[1], routing, False).problem(variable)
    if routing != ANY_PATH:
        raise InputError("A routing is for a direction. Name its two ends.")
    among(network, nodes := network.terminals(names))
    return network.problem(nodes, variable, mutual=True)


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
    chosen = {"nodes": network.nodes, "both": range(network.links.stop)}.get(
        failing or "", network.links
    )
    return groups.union(chosen), () if failing else (note,)


def _circuit(problem: Problem, leaves: int, factoring_work: int) -> tuple[Circuit, int]:
    """Factoring gives the shorter formula, and the sweep reaches much further."""
    circuit = Circuit(leaves)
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
