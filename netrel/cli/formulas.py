"""The command for closed forms."""

from typing import Annotated, Any

from netrel.analysis.connection.solving import one_way_notes
from netrel.analysis.options import Options
from netrel.attributes.vocabulary import Topic
from netrel.cli import options as o
from netrel.cli.command import command
from netrel.cli.job import Job
from netrel.cli.options import DATA, Service, flag, option
from netrel.errors import InputError, suggestion
from netrel.views.text.as_json import fields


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
    derivation: Annotated[bool, flag("--derivation", "Show each reduction and pivot.")] = False,
    output_format: Annotated[str, option("NAME", "text, latex or python.", "--format")] = "text",
    json: o.Json = False,
) -> None:
    """The closed-form expression.

    \b
    Example:
      netrel formula topologies/bridge.graphml --derivation
    """
    from netrel.analysis.formulas.formula import closed_form
    from netrel.views.formulas.latex import as_latex
    from netrel.views.formulas.plain import as_text, written
    from netrel.views.formulas.python import as_python

    formats = {"text": as_text, "latex": as_latex, "python": as_python}
    if output_format not in formats:
        raise InputError(
            f"There is no format {output_format!r}. {suggestion(output_format, formats)}"
        )
    if all_nodes and source is not None:
        raise InputError("--all-nodes takes no SOURCE and TARGET. Leave one or the other out.")
    network = job.inputs.network
    if network.with_data.difference(network.groups):
        network = job.network
    ends, routing, lines = None, dict[str, Any](), list[str]()
    if all_nodes:
        nodes = network.terminals(None)
        job.console.note(
            *one_way_notes(network, lambda v: network.problem(nodes, v, True), Options())
        )
    else:
        direction = job.direction(source, target)
        job.mind_one_way(direction)
        ends = [direction.source, direction.target]
    form = closed_form(
        network,
        ends,
        identical=identical,
        by_type=by_type,
        terms=terms,
        leading=leading,
        failing=failing,
        derivation=derivation,
        counts=counts,
        routing=job.routing,
    )
    if ends:
        routing, lines = job.routing_of(direction)
    if output_format != "text":
        job.console.note(*(line.strip() for line in lines if line and job.routing.fixed))
        lines = []
        job.console.write_source()
    if form._unstable_in is not None and not counts and output_format != "python":
        job.console.note(
            "These terms cancel, so that floats give nonsense. Evaluate in fractions, or use "
            "--counts or --format python."
        )
    record = {}
    if json:
        steps = [fields(step) | {"expression": written(step.expression)} for step in form.steps]
        record = fields(form) | {
            "expression": written(form.expression),
            "steps": steps,
            "latex": "\n".join(as_latex(form)),
        }
    job.out.show(
        json,
        record | routing,
        lambda: [*formats[output_format](form, derivation), *lines],
        network if output_format == "text" and not failing and network.with_data else None,
    )
    job.finish(form)
