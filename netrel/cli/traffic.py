"""The command that routes a matrix of demands through every failure."""

from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from netrel.analysis.connection.overview import census
from netrel.analysis.question import reads
from netrel.attributes.vocabulary import Topic
from netrel.cli import options as o
from netrel.cli.cluster import Scheduler, cluster
from netrel.cli.command import command
from netrel.cli.console import LIMIT_REACHED, NOT_MET
from netrel.cli.demands import demands_of, study_of
from netrel.cli.job import Job
from netrel.cli.options import DATA, Matrix, Precision, option
from netrel.cli.outputs import beside
from netrel.errors import warn
from netrel.io.files import suffix
from netrel.views.text.direction_text import optional_notes

if TYPE_CHECKING:
    from netrel.analysis.traffic.records import Traffic

_NO_ROUTING = (
    "each demand follows the shortest paths by the links' metrics. A file of demands goes with "
    "--demands"
)
# A workbook takes ten times as long to write as text, and holds only a million rows.
_SECONDS_TO_A_ROW = 2.5e-5  # measured, of a demand in a table or in JSON
_MOST_IN_A_SHEET = 50_000


@command(Matrix, Precision, *DATA, no_routing=_NO_ROUTING, reads=Topic.STRUCTURE)
def traffic(
    job: Job,
    risk: Annotated[
        str | None,
        option("P", "The chance of overload that is allowed, as in 1e-4. Exit status 1 if above."),
    ] = None,
    single: Annotated[
        str | None,
        option("KIND", "Only these fail singly: links, nodes, groups, below, members, or a list."),
    ] = None,
    top: o.Top = 5,
    json: o.Json = False,
    plot: o.Plot = None,
    output: Annotated[
        Path | None,
        option("FILE", "Also write the tables: one xlsx, or three CSV or TSV.", "--output", "-o"),
    ] = None,
    scheduler: Scheduler = None,
) -> None:
    """Link loads under failures, and the chance of overload.

    --json and -o have every link and demand, whatever --top is. With -o loads.csv, the demands and
    the failures go to loads.demands.csv and loads.failures.csv.

    \b
    Example:
      netrel traffic topologies/backbone.csv --demands topologies/backbone-demands.csv
    """
    from netrel.analysis.traffic.traffic import TOPICS, traffic_of
    from netrel.views.text import traffic_json, traffic_text

    reads(TOPICS)
    study = study_of(job.matrix, risk=risk, single=single)
    job.out.will_tabulate(output, "demands", "failures")
    job.out.will_write(pictures=[plot])
    network, demands = job.inputs.network, demands_of(job)
    job.console.note(*optional_notes(network))
    with cluster(scheduler) as executor:
        to_show = _SECONDS_TO_A_ROW * (bool(output) + json)
        found = traffic_of(network, demands, study, job.options, executor, to_show)
    if json:
        job.out.print(traffic_json.pieces(found, {"census": census(network)}))
    else:
        counted = network if network.with_data else None
        job.out.show(False, {}, lambda: traffic_text.traffic(network, found, top or None), counted)
    job.console.note(*found.notes)
    if job.matrix.max_utilisation and found.max_utilisation is None and not network.with_data:
        warn("--max-utilisation had no effect: there are neither capacities nor failure data.")
    if output:
        _write_tables(job, found, output)
    if plot:
        reads(Topic.PICTURE)
        job.out.chart(network, found, plot)
    if found.risk_met is False:
        at_limit = found.stopped_by and traffic_text.is_undecided(found)
        raise typer.Exit(LIMIT_REACHED if at_limit else NOT_MET)
    if found.risk_met is None:  # a risk that is proven to be met needs no more time
        job.finish(found)


def _write_tables(job: Job, found: "Traffic", path: Path) -> None:
    from netrel.analysis.traffic.tables import tables

    sheets = {name: chain([headers], rows) for name, (headers, rows) in tables(found).items()}
    if suffix(path) != ".xlsx" or len(found.demands) <= _MOST_IN_A_SHEET:
        job.out.tabulate_several(sheets, path)
        return
    apart, demands = beside(path, "demands", ".csv"), sheets.pop("demands")
    job.out.will_write(apart)
    job.console.note(f"More than {_MOST_IN_A_SHEET:,} demands go to a CSV file, not a sheet.")
    job.out.write_tables(sheets, path)
    job.out.write_tables({"demands": demands}, apart)
