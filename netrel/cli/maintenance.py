"""The command that holds planned work against the network."""

from pathlib import Path
from typing import Annotated

import typer

from netrel import ledger
from netrel.cli import options as o
from netrel.cli.command import command
from netrel.cli.console import NOT_MET
from netrel.cli.demands import demands_of, study_of
from netrel.cli.job import Job
from netrel.cli.options import DATA, Matrix, Precision, Service, option
from netrel.cli.requirements import minded
from netrel.errors import InputError


@command(Service, Matrix, Precision, *DATA)
def maintenance(
    job: Job,
    windows: Annotated[
        list[Path] | None,
        option("FILE", "A table of element, start and end, or iCalendar notices. Repeatable."),
    ] = None,
    require: o.Require = None,
    requirements: o.RequirementsFile = None,
    time_zone: Annotated[
        str | None,
        option("ZONE", "To show times in, and for those that name none. Default: UTC."),
    ] = None,
    top: o.Top = 10,
    json: o.Json = False,
    plot: o.Plot = None,
    output: o.Table = None,
) -> None:
    """Can these works go ahead together? Exit status 1 on a clash.

    With no requirements, every pair counts. --json and -o have every period, and --json has the
    worst --top directions of each.

    \b
    Example:
      netrel maintenance topologies/backbone.csv --windows topologies/backbone-windows.csv \\
        --require Kyiv Kharkiv 99.99%
    """
    from netrel.analysis.change.maintenance import maintenance_of
    from netrel.analysis.connection.book import book_of
    from netrel.io.records.windows import load_windows
    from netrel.views.text import maintenance_json, maintenance_text

    if not windows:
        raise InputError("There is no work to look at. Give its times with --windows FILE.")
    planned = load_windows([job.inputs.reads(path) for path in windows], time_zone=time_zone)
    required = minded(job, require, requirements) if require or requirements else None
    job.out.will_tabulate(output)
    job.out.will_write(pictures=[plot])
    network, study = job.network, study_of(job.matrix)
    book = book_of(network, required, job.routing)
    found = maintenance_of(network, planned, book, job.options, time_zone, demands_of(job), study)
    ledger.used("top")
    record = maintenance_json.record(found, top or None) if json else {}
    job.out.show(json, record, lambda: maintenance_text.maintenance(found, top or None), network)
    job.out.tabulate(found, "periods", output)
    if plot:
        job.out.chart(network, found, plot)
    if found.clashes:
        job.console.note(*found.notes)
        raise typer.Exit(NOT_MET)
    job.finish(found)
