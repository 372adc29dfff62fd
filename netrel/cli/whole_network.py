"""The command that ranks every element over all directions."""

from pathlib import Path
from typing import Annotated

from netrel.analysis.question import reads
from netrel.analysis.tabular import grid
from netrel.attributes.vocabulary import Topic
from netrel.cli import options as o
from netrel.cli.command import command
from netrel.cli.job import Job
from netrel.cli.options import DATA, Precision, Service, option
from netrel.cli.requirements import minded


@command(Service, Precision, *DATA)
def weak_points(
    job: Job,
    require: o.Require = None,
    requirements: o.RequirementsFile = None,
    top: o.Top = 10,
    json: o.Json = False,
    plot: o.Plot = None,
    output: Annotated[
        Path | None,
        option("FILE", "Also write the tables: one xlsx, or two CSV or TSV.", "--output", "-o"),
    ] = None,
) -> None:
    """What costs the whole network the most downtime.

    The directions are those of the requirements, or else every pair of subscribers, or of nodes.
    --json and -o have every element, whatever --top is. With -o weak.csv, the pairs of failures go
    to weak.pairs.csv.

    \b
    Example:
      netrel weak-points topologies/polska.graphml --plot weak.png
    """
    from netrel.analysis.connection.book import book_of
    from netrel.analysis.weak_points.whole_network import weak_points_of
    from netrel.views.text import whole_network_text as view

    required = minded(job, require, requirements) if require or requirements else None
    job.out.will_tabulate(output, "pairs")
    job.out.will_write(pictures=[plot])
    network = job.network
    found = weak_points_of(network, book_of(network, required, job.routing), job.options)
    if required is None and any(one_way for *_, one_way in network.ends):
        job.console.note("Some links are one-way. If they are two-way, use --undirected.")
    job.out.show(
        json,
        view.record(found) if json else {},
        lambda: view.weak_points(network, found, top or None),
        job.inputs.network,
    )
    if output:
        job.out.tabulate_several({"elements": grid(found), "pairs": view.pair_grid(found)}, output)
    if plot:
        reads(Topic.PICTURE)
        job.out.chart(network, found, plot)
    job.finish(found)
