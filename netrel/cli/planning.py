"""Commands about the whole network: requirements, designs and the report."""

from pathlib import Path
from typing import Annotated, Any

import typer

from netrel.attributes.vocabulary import AVAILABILITY, Topic
from netrel.cli import options as o
from netrel.cli.command import command
from netrel.cli.console import LIMIT_REACHED, NOT_MET
from netrel.cli.job import Job
from netrel.cli.options import DATA, Matrix, Precision, Service, flag, option
from netrel.cli.requirements import minded
from netrel.errors import InfeasibleError, InputError
from netrel.io.files import write_bytes
from netrel.model.network import Network
from netrel.views.text import network_text
from netrel.views.text.as_json import fields


@command(Service, Precision, *DATA, reads=AVAILABILITY | Topic.CANDIDATES)
def check(
    job: Job,
    require: o.Require = None,
    requirements: o.RequirementsFile = None,
    output: o.Table = None,
    json: o.Json = False,
) -> None:
    """Are the requirements met? Exit status 1 if not.

    \b
    Example:
      netrel check topologies/direction.graphml --require A B 99.7%
    """
    from netrel.analysis.connection.book import book_of
    from netrel.analysis.planning.check import checked_all

    required = minded(job, require, requirements)
    job.out.will_tabulate(output)
    found = checked_all(job.network, book_of(job.network, required, job.routing), job.options)
    job.out.show(
        json, fields(found), lambda: network_text.check(job.network, found), job.inputs.network
    )
    job.out.tabulate(found, "check", output)
    for each in found.directions:
        job.console.note(*each.result.notes)
    short = [each for each in found.directions if not each.met]
    if short:
        at_limit = all(each.verdict == "undecided" and each.result.stopped_by for each in short)
        raise typer.Exit(LIMIT_REACHED if at_limit else NOT_MET)


@command(Service, *DATA)
def design(
    job: Job,
    require: o.Require = None,
    requirements: o.RequirementsFile = None,
    optional: Annotated[
        list[str] | None, option("NAME", "Take this element as a candidate too. Repeatable.")
    ] = None,
    propose: Annotated[
        bool, flag("--propose", "Add candidates: spare units, and links between nearby sites.")
    ] = False,
    spare_cost: Annotated[
        str | None, option("COST", "Of a proposed spare for an element with no cost. Default: 1.")
    ] = None,
    link_cost: Annotated[str | None, option("COST", "Of a proposed link. Default: 1.")] = None,
    output: Annotated[
        Path | None,
        option("FILE", "Write the chosen network, as GraphML or another format.", "--output", "-o"),
    ] = None,
    plot: o.Plot = None,
    time_limit: o.TimeLimit = 60,
    memory_limit: o.MemoryLimit = None,
    json: o.Json = False,
) -> None:
    """The cheapest way to meet the requirements.

    \b
    Example:
      netrel design topologies/planning.graphml \\
        --requirements topologies/planning-requirements.csv -o chosen.graphml
    """
    from netrel.analysis.planning import proposals
    from netrel.analysis.planning.design import design
    from netrel.io.formats.registry import writer
    from netrel.loading import save

    job.inputs.optional += optional or ()
    required = minded(job, require, requirements)
    job.out.will_write(output, pictures=[plot])
    if output:
        writer(output)
    network = job.inputs.network
    if job.inputs.keep_routes:
        raise InputError(
            "design cannot honour --keep-routes: it chooses each circuit's routes over what it "
            "builds. Give those that are lit with --route."
        )
    if propose:
        prices: dict[str, Any] = {"spare_cost": spare_cost or 1, "link_cost": link_cost or 1}
        network = Network(proposals.propose(network, required, routing=job.routing, **prices))
    try:
        found = design(
            network, required, time_limit=time_limit, memory_limit=memory_limit, routing=job.routing
        )
    except InfeasibleError as error:
        if json:
            job.out.show(
                json,
                {
                    "met": False,
                    "cost": None,
                    "chosen": None,
                    "optimal": False,
                    "reason": str(error),
                },
                list,
                job.inputs.network,
            )
        raise
    job.out.show(
        json,
        {"met": True} | fields(found, "graph"),
        lambda: network_text.design(network, found),
        job.inputs.network,
    )
    if output:
        save(found.graph, output)
        job.out.wrote(output)
    if plot:
        job.out.chart(network, found, plot)
    if not found.optimal:
        job.console.note(
            "A limit ended the search. A higher --time-limit may find a cheaper design."
        )
        raise typer.Exit(LIMIT_REACHED)


@command(Service, Matrix, Precision, *DATA)
def report(
    job: Job,
    output: Annotated[Path, option("FILE", "The HTML page.", "--output", "-o")],
    source: Annotated[
        str | None,
        typer.Argument(metavar="SOURCE", help="The direction shown in depth. Default: the worst."),
    ] = None,
    target: o.Target = None,
    require: o.Require = None,
    requirements: o.RequirementsFile = None,
    error_factor: o.ErrorFactor = None,
) -> None:
    """One self-contained HTML page to hand over.

    With no SOURCE and TARGET, it opens with the weak points of the whole network.

    \b
    Example:
      netrel report topologies/direction.graphml --require A B 99.7% -o report.html
    """
    from netrel.analysis.planning.report_contents import dossier
    from netrel.cli.demands import demands_of, study_of
    from netrel.views.report.page import check_name, page

    required = minded(job, require, requirements)
    job.out.will_write(output)
    check_name(output)
    network = job.network
    named = job.direction(source, target) if source is not None or job.routing.routes else None
    demands, study = demands_of(job), study_of(job.matrix)
    found = dossier(
        network, named, required, job.routing, job.options, error_factor, demands, study
    )
    job.console.note(*found.overview.notes)
    if found.loading and found.loading.found:
        job.console.note(*found.loading.found.notes)
    job.settle()
    notes = [*job.console.said, *job.inputs.notes(job.matrix)]
    if found.opening and found.opening.missing:  # which has its own place on the page
        job.console.note(found.opening.missing)
    job.out.is_drawing = True
    write_bytes(output, page(network, found, job.inputs.file.name, notes).encode())
    job.out.wrote(output)
    job.finish(found.overview.result)
