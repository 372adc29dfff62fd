"""Commands for operating time, timely delivery and software reliability."""

from collections.abc import Hashable
from typing import Annotated

import typer

from netrel.cli import options as o
from netrel.cli.command import command
from netrel.cli.console import NOT_MET
from netrel.cli.job import Job
from netrel.cli.options import DATA, flag, option
from netrel.errors import InputError
from netrel.views.text.as_json import fields


def _ends(job: Job, source: str | None, target: str | None) -> tuple[Hashable, Hashable]:
    direction = job.minded(source, target)
    if not direction.simple:
        raise InputError("This method is for one node at each end. Name one of the gateways.")
    return direction.source, direction.target


@command(*DATA, no_routing="the method sums over every element. Use analyze")
def duty(
    job: Job,
    source: o.Source = None,
    target: o.Target = None,
    as_published: Annotated[
        bool, flag("--as-published", "The paper's printed formula for the continuous repair time.")
    ] = False,
    required_availability: Annotated[
        str | None, option("LEVEL", "Assess the availability coefficient against this.")
    ] = None,
    required_connectivity: Annotated[
        str | None, option("LEVEL", "Assess the probability of connectivity against this.")
    ] = None,
    json: o.Json = False,
) -> None:
    """Failures by relative operating time.

    \b
    Example:
      netrel duty topologies/direction.graphml --required-availability 0.995
    """
    from netrel.analysis.operation.duty import duty
    from netrel.views.text import operation_text

    found = duty(
        job.network,
        *_ends(job, source, target),
        as_published=as_published,
        required_availability=required_availability,
        required_connectivity=required_connectivity,
    )
    job.out.show(
        json, fields(found), lambda: operation_text.duty(job.network, found), job.inputs.network
    )
    job.finish(found.structural)
    if found.assessment and not found.assessment.met:
        raise typer.Exit(NOT_MET)


@command(*DATA, no_routing="it follows one path. Give that with --path")
def delivery(
    job: Job,
    source: o.Source = None,
    target: o.Target = None,
    deadline: Annotated[
        str | None, option("SECONDS", "Find the probability of delivery by then.")
    ] = None,
    probability: Annotated[str | None, option("P", "Find the deadline that reaches this.")] = None,
    path: Annotated[
        str | None, option("NODES", "As in 'A > x > B'. Default: the most available.")
    ] = None,
    top: Annotated[int, option("N", "How many of the best paths to take.", min=1)] = 1,
    blocking: o.Blocking = None,
    flows: o.Flows = None,
    service_time: Annotated[str | None, option("SECONDS", "The mean, for every phase.")] = None,
    service_law: Annotated[
        str | None, option("NAME", "exponential, erlang, normal or unknown.")
    ] = None,
    service_sd: Annotated[str | None, option("SECONDS", "For normal or unknown service.")] = None,
    service_order: Annotated[int | None, option("K", "For Erlang service.")] = None,
    moments: Annotated[
        tuple[float, float] | None,
        option("U1 U2", "Bound it from the total time's mean and mean square."),
    ] = None,
    plot: o.Plot = None,
    json: o.Json = False,
) -> None:
    """The chance that a message arrives in time.

    \b
    Example:
      netrel delivery topologies/three-routers.graphml --deadline 12
    """
    from netrel.analysis.operation.delivery import delivery
    from netrel.attributes.records import split_path
    from netrel.views.text import operation_text

    traffic = job.inputs.flows(flows)
    job.out.will_write(pictures=[plot])
    nodes = split_path(path or "")
    if len(nodes) > 1 and source is None and len(job.network.subscribers) != 2:
        source, target = nodes[0], nodes[-1]
    found = delivery(
        job.network,
        *_ends(job, source, target),
        deadline,
        probability=probability,
        path=nodes,
        top=top,
        blocking=blocking,
        flows=traffic,
        service_time=service_time,
        service_law=service_law,
        service_sd=service_sd,
        service_order=service_order,
        moments=moments,
    )
    records = [
        fields(each)
        | {"blocking": [{"element": e, "blocking": p} for e, p in each.blocking.items()]}
        for each in found
    ]
    job.out.show(
        json,
        records[0] | {"paths": records},
        lambda: operation_text.delivery(job.network, found),
        job.inputs.network,
    )
    if plot:
        job.out.chart(job.network, found, plot)


@command(file_help="A table with a column failures, interval, time or date.")
def software(
    job: Job,
    fit: Annotated[str, option("NAME", "least-squares or likelihood.")] = "least-squares",
    unit: Annotated[
        str | None, option("UNIT", "Of the log's times or periods, as in days.")
    ] = None,
    start: Annotated[
        str | None, option("DATE", "When operation began, for a log of dates.")
    ] = None,
    end: Annotated[
        float | None, option("TIME", "When observation stopped. Default: the last failure.")
    ] = None,
    horizon: Annotated[float | None, option("TIME", "The length of a forecast period.")] = None,
    periods: Annotated[int, option("N", "How many periods to forecast.")] = 3,
    plot: o.Plot = None,
    json: o.Json = False,
) -> None:
    """Fit a log of software failures.

    \b
    Example:
      netrel software topologies/ntds-log.csv --fit likelihood
    """
    from netrel.analysis.operation.software import software
    from netrel.io.records.failure_log import load_failure_log
    from netrel.views.text import operation_text

    job.out.will_write(pictures=[plot])
    log = load_failure_log(job.inputs.file, unit=unit, start=start)
    found = software(log, fit, end=end, horizon=horizon, periods=periods)
    job.out.show(json, fields(found), lambda: operation_text.software(found), counted=None)
    if plot:
        job.out.chart(log, found, plot)
    job.finish(found)
