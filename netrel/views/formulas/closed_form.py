"""A formula that can write itself in LaTeX and Python."""

from collections.abc import Iterable
from typing import Any

from netrel.analysis.formulas.formula import Style, derive
from netrel.analysis.formulas.record import Formula
from netrel.analysis.question import question
from netrel.attributes.routing import Routing
from netrel.attributes.vocabulary import Topic
from netrel.errors import InputError
from netrel.model.direction import End
from netrel.model.network import Topology
from netrel.views.formulas.latex import as_document, as_latex
from netrel.views.formulas.notebook import as_mathjax
from netrel.views.formulas.plain import as_text
from netrel.views.formulas.python import as_python
from netrel.views.text import clean


class ClosedForm(Formula):
    """`expression` may use the symbols of `steps`, each of which may use those before it.

    `quantity` is "availability" or "unavailability". Unless `exact`, these are only the leading
    terms. `symbols` gives each basic symbol's `description` and `value`. For a polynomial,
    `counts[k]` is the number of working states with k elements up; or, in unavailabilities, of
    broken states with k down. It prints as text, and a notebook shows it typeset.
    """

    def latex(self, *, document: bool = True) -> str:
        """A document for pdflatex; or else only the equations and the table of their symbols."""
        return "\n".join(as_document(self) if document else as_latex(self)) + "\n"

    def python(self) -> str:
        """A module whose `availability()` has the network's values as its defaults."""
        return "\n".join(as_python(self)) + "\n"

    def __str__(self) -> str:
        return "\n".join(map(clean, as_text(self)))

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(str(self))

    def _repr_latex_(self) -> str | None:
        return as_mathjax(self)


@question(Topic.STRUCTURE)
def closed_form(
    graph: Topology,
    source: End | Iterable[End] | None = None,
    target: End | None = None,
    identical: bool = False,
    *,
    terminals: Iterable[End] | None = None,
    by_type: bool = False,
    terms: str = "availability",
    leading: bool = False,
    failing: str | None = None,
    derivation: bool = False,
    counts: bool = False,
    names: str | None = None,
    routing: Routing | None = None,
) -> ClosedForm:
    """The formula of a direction or of a connectivity, in named steps if it is large.

    Parameters
    ----------
    graph, source, target
        As for `availability`.
    identical : bool
        One symbol for all elements, which gives the reliability polynomial.
    terminals : list, optional
        In place of `source` and `target`, and may stand where `source` does. Two are a direction.
        More must all be up and joined; by default every node.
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
    names : {None, "ids", "labels", "numbers"}
        The subscripts. By default SymPy and Python have ids, and what is typeset has labels, or
        numbers if a label is long.
    routing : Routing, optional
        Any but a demand that may be split.

    Returns
    -------
    ClosedForm

    Raises
    ------
    LimitError
        If the sweep behind the formula has more than 30,000 states, or the paths within a limit
        are too many.

    Examples
    --------
    >>> import netrel
    >>> closed_form(netrel.load(netrel.example("bridge")), "A", "B", leading=True).expression
    U_1*U_2 + U_4*U_5
    """
    style = Style(identical or counts, by_type, terms, leading, failing, derivation, counts, names)
    return ClosedForm(**vars(derive(graph, _ends(source, target, terminals), style, routing)))


def _ends(source: Any, target: Any, terminals: Iterable[End] | None) -> Iterable[End] | None:
    if source is None and target is None:
        return terminals
    is_list = isinstance(source, Iterable) and not isinstance(source, str)
    if terminals is None and target is None and is_list:
        return source
    if terminals is not None or source is None or target is None:
        raise InputError("Give a source and a target, or else the terminals as a list.")
    return [source, target]
