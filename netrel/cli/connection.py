"""Commands about availability. Each imports what it needs, so that small runs start quickly."""

import dataclasses
import itertools
from pathlib import Path
from typing import Annotated, Any

import typer

from netrel import ledger
from netrel.analysis.connection.availability import all_joined
from netrel.analysis.connection.overview import overview
from netrel.analysis.connection.path_finder import QUICK_COUNT, finder_for
from netrel.analysis.connection.paths import MOST_LISTED, Paths
from netrel.analysis.connection.routed import no_path_note
from netrel.analysis.question import reads
from netrel.analysis.weak_points.weakest_paths import MAX_LISTED, USUAL_TOP, weakest_paths
from netrel.attributes.vocabulary import AVAILABILITY, Topic
from netrel.cli import options as o
from netrel.cli.cluster import Scheduler, cluster
from netrel.cli.command import command
from netrel.cli.console import LIMIT_REACHED
from netrel.cli.job import Job
from netrel.cli.options import DATA, Precision, Service, option
from netrel.errors import InputError, LimitError
from netrel.model.direction import Direction
from netrel.views import text
from netrel.views.text import direction_text, network_text
from netrel.views.text.as_json import fields


@command(Service, Precision, *DATA)
def analyze(
    job: Job,
    source: o.Source = None,
    target: o.Target = None,
    method: o.Method = "auto",
    top: Annotated[int, option("N", "How many of the best paths to show.", min=1)] = 3,
    mission_hours: Annotated[
        str | None,
        option("HOURS", "Add the figures for a message or mission this long.", **o.MESSAGES),
    ] = None,
    blocking: o.Blocking = None,
    flows: o.Flows = None,
    plot: Annotated[
        Path | None, option("FILE", "Draw the mission's curve: PNG, SVG or PDF.", **o.MESSAGES)
    ] = None,
    samples: o.Samples = None,
    seed: o.Seed = None,
    json: o.Json = False,
) -> None:
    """The availability of one direction.

    \b
    Example:
      netrel analyze topologies/direction.graphml A B --mission-hours 2
    """
    if mission_hours is None and (blocking or flows or plot):
        raise InputError("--blocking, --flows and --plot are about a mission. Add --mission-hours.")
    traffic = job.inputs.flows(flows)
    job.out.will_write(pictures=[plot])
    network, direction = job.network, job.direction(source, target)
    found = overview(direction, job.sampling(method, samples, seed), top)
    if json and found.best_paths:
        ledger.used("top")
    record = (
        fields(found.result)
        | fields(found, "result")
        | {"independent_paths_overstated": found.overstated}
    )
    lines = direction_text.overview(network, found)
    results: list[Any] = [found, found.result]
    if mission_hours is not None:
        from netrel.analysis.operation.mission import mission_of

        trip = mission_of(direction, mission_hours, blocking, traffic, job.options)
        record |= fields(trip)
        lines += direction_text.mission(trip)
        results += [trip.message_failure, trip.mission_failure]
    record.setdefault("message_success", None)
    job.out.show(json, record, lambda: lines, job.inputs.network)
    if plot:
        job.out.chart(network, trip, plot)
    job.finish(*results)


@command(Precision, *DATA, no_routing="it is for one direction. Use analyze, or pairs")
def connectivity(
    job: Job,
    terminals: Annotated[
        list[str] | None, typer.Argument(metavar="NODE", help="Default: every node.")
    ] = None,
    method: o.Method = "auto",
    samples: o.Samples = None,
    seed: o.Seed = None,
    json: o.Json = False,
) -> None:
    """The chance that all these nodes are up and joined.

    \b
    Example:
      netrel connectivity topologies/polska.graphml Warsaw Gdansk Krakow
    """
    network = job.network
    nodes = network.terminals(terminals or None)
    found = all_joined(network, nodes, job.sampling(method, samples, seed))
    left_out = [] if terminals else [node for node in network.nodes if node in network.absent]
    found = dataclasses.replace(found, notes=found.notes + network.left_out(left_out))
    heading = f"{text.plural(len(nodes), 'node')} up and joined"
    heading += text.without(network, [network.keys[node] for node in left_out])
    record = fields(found) | {"left_out": [network.keys[node] for node in left_out]}
    job.out.show(
        json,
        record,
        lambda: [heading, *text.facts(direction_text.result_facts(found))],
        job.inputs.network,
    )
    job.finish(found)


@command(Service, *DATA)
def paths(
    job: Job,
    source: o.Source = None,
    target: o.Target = None,
    weakest: Annotated[
        bool, o.flag("--weakest", "The paths that `plot` draws, in its order: the weakest first.")
    ] = False,
    top: Annotated[
        int | None, option("N", "How many to show; 0 shows all. Default: 20, or 5 weakest.", min=0)
    ] = None,
    output: o.Table = None,
    json: o.Json = False,
) -> None:
    """The minimal paths S, most available first.

    \b
    Example:
      netrel paths topologies/germany50.graphml Berlin Muenchen --top 5
    """
    job.out.will_tabulate(output)
    direction = job.minded(source, target)
    network = direction.network
    found, count, complete = _weakest(job, direction, top) if weakest else _best(direction, top)
    if complete and not count and not direction.routed:
        job.console.note(no_path_note(direction))
    exact_count, more_than = (count, None) if complete else (None, count)
    heading = f"{direction.title}: S = {direction_text.path_count(exact_count, more_than)}"
    heading += ", weakest first" if weakest and not direction.routing.fixed else ""
    routing, lines = job.routing_of(direction)
    record = {
        "source": direction.source,
        "target": direction.target,
        "path_count": exact_count,
        "path_count_more_than": more_than,
    }
    job.out.show(
        json,
        record | routing | {"paths": found},
        lambda: [heading, *direction_text.paths(network, found), *lines],
        job.inputs.network,
    )
    job.out.tabulate(Paths(network, found), "paths", output)


def _best(direction: Direction, top: int | None) -> tuple[list[Any], int, bool]:
    """With the count of all paths, and whether that is complete."""
    finder, top = finder_for(direction), 20 if top is None else top
    count, complete = (
        finder.count(QUICK_COUNT, 400_000) if top else finder.count(MOST_LISTED, 4_000_000)
    )
    if not top and (not complete or count > MOST_LISTED):
        raise LimitError(
            f"There are more than {min(count, MOST_LISTED):,} paths, too many to list. Give --top."
        )
    return list(itertools.islice(finder.paths(), top or None)), count, complete


def _weakest(job: Job, direction: Direction, top: int | None) -> tuple[list[Any], int, bool]:
    if top == 0 and not weakest_paths(direction, 1).of_all:
        raise LimitError(f"There are more than {MAX_LISTED:,} paths, too many to rank. Give --top.")
    found = weakest_paths(direction, USUAL_TOP if top is None else top or MAX_LISTED)
    job.console.note(*filter(None, [found.caveat]))
    if direction.routing.fixed:
        job.console.note("Fixed routes are listed in their own order, as `plot` draws them.")
    return list(found.paths), found.count, found.count_is_complete


@command(Service, Precision, *DATA)
def pairs(
    job: Job,
    terminals: Annotated[
        list[str] | None,
        typer.Argument(metavar="NODE", help="Default: the subscribers, or else all."),
    ] = None,
    top: o.Top = 10,
    output: Annotated[
        Path | None, option("FILE", "Write every direction: CSV, TSV or xlsx.", "--output", "-o")
    ] = None,
    plot: Annotated[Path | None, option("FILE", "Draw a map of the weakest directions.")] = None,
    heat_map: Annotated[Path | None, option("FILE", "Draw a heat map of all.")] = None,
    scheduler: Scheduler = None,
    json: o.Json = False,
) -> None:
    """Every direction, worst first.

    --json has every direction, whatever --top is.

    \b
    Example:
      netrel pairs topologies/polska.graphml -o pairs.csv --heat-map pairs.png
    """
    from netrel.analysis.connection.pairs import pairs_among

    job.out.will_tabulate(output)
    job.out.will_write(pictures=[plot, heat_map])
    network = job.network
    with cluster(scheduler) as executor:
        found = pairs_among(network, terminals or None, job.routing, job.options, executor)
    for pair in itertools.islice(found, 20):
        if job.mind_one_way(Direction.named(network, *pair)):
            break
    else:
        if len(found) > 20 and any(one_way for _, _, one_way in network.ends):
            job.console.note(
                "One-way links may change some answers. If they are two-way, use --undirected."
            )
    record: dict[str, Any] = {"exact": found.exact, "stopped_by": found.stopped_by}
    record |= {"left_out": found.left_out, "routing": found.routing}
    job.console.note(*found.notes)
    if json:
        record["pairs"] = [{"source": s, "target": t} | fields(r) for (s, t), r in found.items()]
        record["nodes"] = [{"node": node} | fields(each) for node, each in found.by_node().items()]
    job.out.show(
        json, record, lambda: network_text.pairs(network, found, top or None), job.inputs.network
    )
    job.out.tabulate(found, "pairs", output)
    if heat_map:
        job.out.chart(network, found, heat_map)
    if plot:
        reads(Topic.PICTURE)
        from netrel.views.plots.direction_map import draw_weakest_directions

        job.out.draw(draw_weakest_directions(network, found), plot)
    if found.stopped_by:
        job.console.note(
            f"Some directions stopped at {found.stopped_by}, so their bounds are wide."
        )
        raise typer.Exit(LIMIT_REACHED)


@command(Service, Precision, *DATA, reads=AVAILABILITY | Topic.CAPACITY)
def capacity(
    job: Job,
    source: o.Source = None,
    target: o.Target = None,
    output: o.Table = None,
    plot: o.Plot = None,
    json: o.Json = False,
) -> None:
    """How much gets through, and how often.

    \b
    Example:
      netrel capacity topologies/ip.csv Kyiv Lviv --underlay topologies/fibre.csv
    """
    from netrel.analysis.connection.capacity import capacity_of

    job.out.will_tabulate(output)
    job.out.will_write(pictures=[plot])
    direction = job.minded(source, target)
    found = capacity_of(direction, job.options)
    job.out.show(
        json,
        fields(found),
        lambda: direction_text.capacity(direction.title, found),
        job.inputs.network,
    )
    job.out.tabulate(found, "capacity", output)
    if plot:
        job.out.chart(job.network, found, plot)
    job.finish(found)
