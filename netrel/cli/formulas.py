"""The command for closed forms."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from netrel.analysis.connection.solving import one_way_notes
from netrel.analysis.options import Options
from netrel.analysis.question import reads
from netrel.attributes.vocabulary import Topic
from netrel.cli import options as o
from netrel.cli.command import command
from netrel.cli.job import Job
from netrel.cli.options import DATA, Service, flag, option
from netrel.errors import InputError, suggestion
from netrel.io.files import naming, suffix, write_bytes
from netrel.model.direction import Direction
from netrel.model.network import Network
from netrel.views.text.as_json import fields

if TYPE_CHECKING:
    from netrel.analysis.formulas.record import Formula


@command(Service, *DATA, reads=Topic.STRUCTURE)
def formula(
    job: Job,
    source: o.Source = None,
    target: o.Target = None,
    identical: Annotated[
        bool, flag("--identical", "One symbol for all: the reliability polynomial.")
    ] = False,
    counts: Annotated[
        bool, flag("--counts", "That polynomial by counts of working states, with no minus.")
    ] = False,
    by_type: o.ByType = False,
    terms: Annotated[
        str, option("NAME", "In terms of availability, unavailability or mtbf.")
    ] = "availability",
    leading: Annotated[
        bool, flag("--leading", "Only the unavailability's terms of lowest order.")
    ] = False,
    all_nodes: Annotated[bool, flag("--all-nodes", "For every node being up and joined.")] = False,
    failing: Annotated[
        str | None, option("WHICH", "Put symbols on all links, nodes or both.")
    ] = None,
    derivation: Annotated[bool, flag("--derivation", "Show each pivot and reduction.")] = False,
    names: Annotated[
        str | None,
        option(
            "ids|labels|numbers",
            "The subscripts. Default: ids; in LaTeX, labels if they are short and else numbers.",
        ),
    ] = None,
    output_format: Annotated[str, option("NAME", "text, latex or python.", "--format")] = "text",
    output: Annotated[
        Path | None,
        option("FILE", "Also write it: a .tex document, or a .py module.", "--output", "-o"),
    ] = None,
    plot: Annotated[
        Path | None, option("FILE", "Draw each step of the derivation: PNG, SVG or PDF.")
    ] = None,
    json: o.Json = False,
) -> None:
    """The closed-form expression.

    \b
    Example:
      netrel formula topologies/bridge.graphml --derivation -o bridge.tex
    """
    from netrel.views.formulas.closed_form import closed_form
    from netrel.views.formulas.latex import as_latex
    from netrel.views.formulas.plain import as_text
    from netrel.views.formulas.python import as_python

    formats = {"text": as_text, "latex": as_latex, "python": as_python}
    if output_format not in formats:
        raise InputError(
            f"There is no format {output_format!r}. {suggestion(output_format, formats)}"
        )
    job.out.will_write(output, pictures=[plot])
    if output and suffix(output) not in (".tex", ".py"):
        with naming(output):
            raise InputError("Cannot tell the formula's format. End its name in .tex or .py.")
    network = job.inputs.network
    if network.with_data.difference(network.groups):
        network = job.network
    direction = _direction(job, network, source, target, all_nodes)
    form = closed_form(
        network,
        [direction.source, direction.target] if direction else None,
        identical=identical,
        by_type=by_type,
        terms=terms,
        leading=leading,
        failing=failing,
        derivation=derivation or plot is not None,
        counts=counts,
        names=names,
        routing=job.routing,
    )
    routing, lines = job.routing_of(direction) if direction else ({}, [])
    if output_format != "text":
        job.console.note(*(line.strip() for line in lines if line and job.routing.fixed))
        lines = []
        job.console.write_source()
    if form._unstable_in is not None and not counts and output_format != "python":
        job.console.note(
            "These terms cancel, so that floats give nonsense. Evaluate in fractions, or use "
            "--counts or --format python."
        )
    job.out.show(
        json,
        (_record(form) if json else {}) | routing,
        lambda: [*formats[output_format](form), *lines],
        network if output_format == "text" and not failing and network.with_data else None,
    )
    if output:
        write_bytes(output, (form.latex() if suffix(output) == ".tex" else form.python()).encode())
        job.out.wrote(output)
    if plot:
        reads(Topic.PICTURE)
        job.out.chart(network, form, plot)
    job.finish(form)


def _direction(
    job: Job, network: Network, source: str | None, target: str | None, all_nodes: bool
) -> Direction | None:
    """None for all nodes. Says so if one-way links change the answer."""
    if not all_nodes:
        job.mind_one_way(direction := job.direction(source, target))
        return direction
    if source is not None:
        raise InputError("--all-nodes takes no SOURCE and TARGET. Leave one or the other out.")
    nodes = network.terminals(None)
    job.console.note(*one_way_notes(network, lambda v: network.problem(nodes, v, True), Options()))
    return None


def _record(form: "Formula") -> dict[str, Any]:
    from netrel.views.formulas.latex import as_equations
    from netrel.views.formulas.plain import written

    return fields(form) | {
        "expression": written(form.expression),
        "steps": [fields(step) | {"expression": written(step.expression)} for step in form.steps],
        "latex": "\n".join(as_equations(form)),
    }
