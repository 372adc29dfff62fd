"""Put the page together."""

import base64
import functools
import hashlib
from collections.abc import Hashable, Iterable, Sequence
from importlib import resources
from typing import Any

import jinja2
import sympy
from markupsafe import Markup

from netrel.analysis.connection.book import Requirements
from netrel.analysis.formulas.record import Formula
from netrel.analysis.formulas.spelling import letter_and_subscript
from netrel.analysis.options import Options
from netrel.analysis.planning.report_contents import Dossier, dossier
from netrel.analysis.question import (
    direction_of,
    network_of,
    question,
    settle,
)
from netrel.analysis.result import availability_text
from netrel.attributes.routing import Routing, checked
from netrel.attributes.values import Quantity
from netrel.errors import InputError
from netrel.io.files import FilePath, naming, suffix, write_bytes
from netrel.model.direction import End
from netrel.model.names import AnyOf
from netrel.model.network import Network, Topology
from netrel.views import text
from netrel.views.formulas import plain as formula_text
from netrel.views.plots.courses import drawn_for
from netrel.views.plots.path_map import caption
from netrel.views.report.cells import cell
from netrel.views.report.detours import embedded_detours
from netrel.views.report.drawing import drawing, figures
from netrel.views.report.embedding import LIMIT, embedded
from netrel.views.text import (
    direction_text,
    network_text,
    risk_text,
    traffic_text,
    whole_network_text,
)

_ROWS, _WEAK_ROWS, _DATA_ROWS = 15, 10, 300
# Of an unavailability. The data behind a report are seldom good for more.
_DIGITS = 4
_SCRIPTS = ("map.js", "rows.js", "what_if.js", "traffic.js")
_SIGNS = {"*": "\u2009", "+": " +\u00a0", "-": "\u00a0− ", "/": "/"}


@question()
def report(
    graph: Topology,
    source: End | None = None,
    target: End | None = None,
    *,
    path: FilePath | None = None,
    requirements: Requirements | None = None,
    title: str | None = None,
    error_factor: Quantity = None,
    demands: Any = None,
    tolerance: float | None = None,
    exact: bool = False,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    routing: Routing | None = None,
) -> str:
    """One self-contained HTML page, with a map that answers what-if.

    Parameters
    ----------
    graph : networkx.Graph
    source, target : node, optional
        The direction shown in depth. By default the furthest from its requirement, or the worst,
        and the page then opens with the `weak_points` of the whole network.
    path : path, optional
        Also write the page there. Its name ends in `.html`.
    requirements : dict, optional
        As for `check`.
    title : str, optional
        By default the graph's name.
    error_factor : float, optional
        As for `uncertainty`.
    demands : optional
        As for `traffic`. With these, or with the graph's own, the page has a section on traffic.
    tolerance, exact, time_limit, memory_limit, routing
        As for `availability`.

    Returns
    -------
    str

    Examples
    --------
    >>> import netrel
    >>> "A to B is down 11,311 min a year" in report(netrel.load(netrel.example("bridge")))
    True
    """
    if path is not None:
        check_name(path)
    network, routing = network_of(graph), checked(routing)
    if (source is None) != (target is None) or (source is None and routing.routes):
        raise InputError("Give both source and target, as routes also need; or give neither.")
    named = None if source is None else direction_of(network, source, target, routing)
    options = Options("auto", tolerance, exact, time_limit, memory_limit)
    found = dossier(network, named, requirements, routing, options, error_factor, demands)
    html = page(network, found, title or str(network.graph.name or "the network"), settle())
    if path is not None:
        write_bytes(path, html.encode())
    return html


def check_name(path: FilePath) -> None:
    if suffix(path) not in (".html", ".htm"):
        with naming(path):
            raise InputError("The report is a web page. End its name in .html.")


def _asset(name: str) -> str:
    return (resources.files("netrel.views.report") / "templates" / name).read_text("utf-8")


def page(network: Network, found: Dossier, title: str, notes: Sequence[str]) -> str:
    def marks(keys: Iterable[Hashable]) -> str:
        """The numbers of the map's shapes for these elements. Names never reach the script."""
        each = (one for key in keys for one in (key if isinstance(key, AnyOf) else [key]))
        elements = set().union(*map(network.names.elements, each))
        return " ".join(map(str, drawn_for(network, elements)))

    environment = jinja2.Environment(
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        loader=jinja2.FunctionLoader(_asset),
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: text.clean(value) if type(value) is str else value,
    )
    names = {text.clean(network.names[element]) for element in range(len(network.keys))}
    environment.filters["cell"] = functools.partial(cell, names=names)
    script, overview = "\n".join(map(_asset, _SCRIPTS)), found.overview
    paths = direction_text.path_count(overview.path_count, overview.path_count_more_than)
    return environment.get_template("report.html").render(
        title=title,
        style=_asset("report.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        found=found,
        network=network,
        text=text,
        network_text=network_text,
        risk_text=risk_text,
        traffic_text=traffic_text,
        whole_text=whole_network_text,
        whole=found.opening.found if found.opening else None,
        most_weak=_WEAK_ROWS,
        detours=embedded_detours(network, found.loading),
        availability_text=functools.partial(availability_text, digits=_DIGITS),
        level=functools.partial(text.level, digits=_DIGITS),
        marks=marks,
        most=_ROWS,
        direction=text.direction(network, overview.source, overview.target),
        facts=[
            *direction_text.result_facts(overview.result, _DIGITS),
            *direction_text.routing_facts(network, overview.result, _DIGITS),
            *([("Paths (S)", paths)] if found.weakest or overview.best_paths else []),
        ],
        papers=direction_text.papers_facts(overview),
        never_failing=direction_text.never_failing(overview.census),
        caption=caption(found.weakest, overview.result) if found.weakest else "",
        typeset=_typeset,
        symbol=_symbol,
        symbols=_symbols(found.formula) if found.formula else [],
        map=drawing(found.direction.network, found),
        model=embedded(found.direction.network, found.recorded) if found.recorded else None,
        model_limit=LIMIT,
        bounded_model=bool(found.recorded and not found.recorded.whole),
        data=_data(network),
        notes=list(
            dict.fromkeys([*notes, *direction_text.optional_notes(network), *overview.notes])
        ),
    )


def _symbols(form: Formula) -> list[tuple[str, str, str]]:
    values = {
        symbol.name: availability_text(meaning.value, meaning._complement or 0.0, _DIGITS)
        for symbol, meaning in form.symbols.items()
        if meaning.value is not None
    }
    return [(name, values.get(name, ""), what) for name, _, what in formula_text.legend_rows(form)]


def _symbol(form: Formula, name: str) -> Markup:
    letter, subscript = letter_and_subscript(name)
    shown = subscript if letter == "X" else form._typeset.get(subscript, subscript)
    return Markup("<var>{}</var><sub>{}</sub>").format(letter, text.clean(shown))


def _typeset(form: Formula, expression: sympy.Expr) -> Markup:
    """As text with subscripts, which wraps on any page, as MathML does not."""

    def piece(token: str) -> str:
        if token.startswith("**"):
            return Markup("<sup>{}</sup>").format(token[2:])
        return _symbol(form, token) if token[0].isalpha() else _SIGNS.get(token, token)

    return Markup().join(map(piece, formula_text.tokens(expression)))


def _data(network: Network) -> dict[str, Any]:
    """Elements with the same data share a row."""
    rows: dict[tuple[str, ...], list[int]] = {}
    for element in sorted(network.failing):
        rows.setdefault(figures(network, element), []).append(element)
    shown = list(rows.items())[:_DATA_ROWS]
    return {
        "rows": [
            ([network.keys[e] for e in members], [network.names[e] for e in members], row)
            for row, members in shown
        ],
        "left_out": len(network.failing) - sum(len(members) for _, members in shown),
    }
