"""Commands about one direction. Each imports what it needs, so that small runs start quickly."""

import itertools
from pathlib import Path
from typing import Annotated, Any

import typer

from netrel.analysis.availability import DEFAULT_SAMPLES, Options, no_path_note, with_notes
from netrel.analysis.overview import overview
from netrel.analysis.paths import QUICK_COUNT, PathFinder
from netrel.cli import options as o
from netrel.cli.job import Job, command
from netrel.cli.options import Data, Precision, flag, option
from netrel.errors import InputError, LimitError, suggestion
from netrel.views import direction_text, text
from netrel.views.as_json import fields

_MOST_LISTED = 100_000
_PLOTS = ("paths", "importance", "bars", "curve")


@command(Precision, Data)
def analyze(
    job: Job,
    source: o.Source = None,
    target: o.Target = None,
    method: o.Method = "auto",
    top: Annotated[int, option("N", "How many of the best paths to show.", min=1)] = 3,
    mission_hours: Annotated[
        str | None, option("HOURS", "Add the figures for a message or mission this long.")
    ] = None,
    blocking: o.Blocking = None,
    flows: o.Flows = None,
    plot: Annotated[
        Path | None, option("FILE", "Draw the mission's curve: PNG, SVG or PDF.")
    ] = None,
    samples: o.Samples = DEFAULT_SAMPLES,
    seed: o.Seed = 0,
    json: o.Json = False,
) -> None:
    """The availability of one direction.

    \b
    Example:
      netrel analyze topologies/direction.graphml A B --mission-hours 2
    """
    if mission_hours is None and (blocking or flows or plot):
        raise InputError("--blocking, --flows and --plot are about a mission. Add --mission-hours.")
    traffic = job.flows(flows)
    job.will_write(pictures=[plot])
    network, ends = job.network, job.terminals(source, target)
    found = overview(
        network, *ends, Options(method, samples=samples, seed=seed, **job.precision), top
    )
    record = (
        fields(found.result)
        | fields(found, "result")
        | {"independent_paths_overstated": found.overstated}
    )
    lines = direction_text.overview(network, found)
    results: list[Any] = [found, found.result]
    if mission_hours is not None:
        from netrel.analysis.mission import mission

        trip = mission(
            network,
            found.source,
            found.target,
            mission_hours,
            blocking=blocking,
            flows=traffic,
            **job.precision,
        )
        record |= fields(trip)
        lines += direction_text.mission(trip)
        results += [trip.message_failure, trip.mission_failure]
    record.setdefault("message_success", None)
    job.show(json, record, lambda: lines)
    if plot:
        job.chart(network, trip, plot)
    job.finish(*results)


@command(Precision, Data)
def connectivity(
    job: Job,
    terminals: Annotated[
        list[str] | None, typer.Argument(metavar="NODE", help="Default: every node.")
    ] = None,
    method: o.Method = "auto",
    samples: o.Samples = DEFAULT_SAMPLES,
    seed: o.Seed = 0,
    json: o.Json = False,
) -> None:
    """The chance that all these nodes are up and joined.

    \b
    Example:
      netrel connectivity topologies/polska.graphml Warsaw Gdansk Krakow
    """
    network = job.network
    nodes = network.terminals(terminals or None)
    found = with_notes(
        network, nodes, Options(method, samples=samples, seed=seed, **job.precision), mutual=True
    )
    heading = f"{text.plural(len(nodes), 'node')} up and joined"
    job.show(
        json, fields(found), lambda: [heading, *text.facts(direction_text.result_facts(found))]
    )
    job.finish(found)


@command(Data)
def paths(
    job: Job,
    source: o.Source = None,
    target: o.Target = None,
    top: o.Top = 20,
    json: o.Json = False,
) -> None:
    """The minimal paths S, most available first.

    \b
    Example:
      netrel paths topologies/germany50.graphml Berlin Muenchen --top 5
    """
    network, ends = job.network, job.terminals(source, target)
    job.mind_one_way(ends)
    finder = PathFinder(network, *ends)
    count, complete = (
        finder.count(QUICK_COUNT, 400_000) if top else finder.count(_MOST_LISTED, 4_000_000)
    )
    if not top and (not complete or count > _MOST_LISTED):
        raise LimitError(
            f"There are more than {min(count, _MOST_LISTED):,} paths, too many to list. Give --top."
        )
    if complete and not count:
        job.console.note(no_path_note(network, ends))
    found = list(itertools.islice(finder.paths(), top or None))
    exact_count, more_than = (count, None) if complete else (None, count)
    keys = [network.keys[end] for end in ends]
    heading = (
        f"{text.direction(network, *keys)}: S = {direction_text.path_count(exact_count, more_than)}"
    )
    record = {
        "source": keys[0],
        "target": keys[1],
        "path_count": exact_count,
        "path_count_more_than": more_than,
    }
    job.show(
        json, record | {"paths": found}, lambda: [heading, *direction_text.paths(network, found)]
    )


@command(Data)
def cuts(
    job: Job,
    source: o.Source = None,
    target: o.Target = None,
    max_order: Annotated[
        int | None,
        option(
            "N",
            "The most elements in a cut; 0 for any. Default: any, or 3 if over 30 can fail.",
            min=0,
        ),
    ] = None,
    top: o.Top = 20,
    json: o.Json = False,
) -> None:
    """Minimal cut sets and single points of failure.

    --json has every cut, whatever --top is.

    \b
    Example:
      netrel cuts topologies/direction.graphml --max-order 2
    """
    from netrel.analysis.cuts import cut_sets

    network, ends = job.network, job.direction(source, target)
    order = (3 if len(network.failing) > 30 else None) if max_order is None else max_order or None
    found = cut_sets(network, *ends, order)
    record = {
        "source": ends[0],
        "target": ends[1],
        "max_order": order,
        "single_points_of_failure": [cut.elements[0] for cut in found if cut.order == 1],
        "cut_sets": [vars(cut) for cut in found],
    }
    job.show(
        json,
        record,
        lambda: [
            text.direction(network, *ends),
            *direction_text.cuts(network, found, order, top or None),
        ],
    )


@command(Precision, Data)
def importance(
    job: Job,
    source: o.Source = None,
    target: o.Target = None,
    by_type: o.ByType = False,
    top: o.Top = 20,
    json: o.Json = False,
) -> None:
    """Which elements cost the most downtime.

    --json has every element, whatever --top is.

    \b
    Example:
      netrel importance topologies/direction.graphml --by-type
    """
    from netrel.analysis.importance import importance

    network, ends = job.network, job.direction(source, target)
    found = importance(network, *ends, **job.precision)
    record = {"source": ends[0], "target": ends[1]} | fields(found.result)
    record |= {"elements": list(found.values()), "by_type": found.by_type()}
    heading = f"{text.direction(network, *ends)}: {text.summary(found.result)}"
    job.show(
        json, record, lambda: [heading, *direction_text.importance(found, top or None, by_type)]
    )
    job.finish(found.result)


@command(Data)
def formula(
    job: Job,
    source: o.Source = None,
    target: o.Target = None,
    identical: Annotated[
        bool, flag("--identical", "One symbol for all: the reliability polynomial.")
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
    from netrel.analysis.formula import closed_form
    from netrel.views.formula_text import FORMATS, as_latex, written

    if output_format not in FORMATS:
        raise InputError(
            f"There is no format {output_format!r}. {suggestion(output_format, FORMATS)}"
        )
    if all_nodes and source is not None:
        raise InputError("--all-nodes takes no SOURCE and TARGET. Leave one or the other out.")
    network = (
        job.network
        if job.bare_network.with_data.intersection(range(job.bare_network.links.stop))
        else job.bare_network
    )
    if all_nodes:
        job.mind_one_way(network.terminals(None), mutual=True)
    ends = None if all_nodes else job.direction(source, target)
    form = closed_form(
        network,
        ends,
        identical=identical,
        by_type=by_type,
        terms=terms,
        leading=leading,
        failing=failing,
        derivation=derivation,
    )
    record = {}
    if json:
        steps = [fields(step) | {"expression": written(step.expression)} for step in form.steps]
        record = fields(form) | {
            "expression": written(form.expression),
            "steps": steps,
            "latex": "\n".join(as_latex(form)),
        }
    job.show(
        json,
        record,
        lambda: FORMATS[output_format](form, derivation),
        counted=output_format == "text" and not (failing or form.notes),
    )
    job.finish(form)


@command(Precision, Data)
def plot(
    job: Job,
    output: Annotated[Path, option("FILE", "PNG, SVG or PDF.", "--output", "-o")],
    source: o.Source = None,
    target: o.Target = None,
    kind: Annotated[
        str,
        option(
            "NAME",
            "paths, importance (a map), bars (of importance) or curve (against elements' own).",
        ),
    ] = "paths",
    top: Annotated[
        int | None, option("N", "How many paths (default 5) or bars (15).", min=1)
    ] = None,
) -> None:
    """A picture of where one direction is weak.

    \b
    Example:
      netrel plot topologies/germany50.graphml Berlin Muenchen -o weakest.png
    """
    from netrel.analysis.importance import importances
    from netrel.analysis.weakest import availability_curve, weakest_paths
    from netrel.views import charts, maps
    from netrel.views.scene import between

    if kind not in _PLOTS:
        raise InputError(f"There is no plot {kind!r}. {suggestion(kind, _PLOTS)}")
    job.will_write(pictures=[output])
    network, ends = job.network, job.terminals(source, target)
    job.mind_one_way(ends)
    terminals, title = tuple(dict.fromkeys(ends)), between(network, ends)
    if kind == "curve":
        job.draw(
            charts.draw_availability_curve(title, availability_curve(network, *ends, job.options)),
            output,
        )
    elif kind == "paths":
        weakest = weakest_paths(network, *ends, maps.checked_top(top or 5), job.options)
        job.draw(maps.draw_weakest_paths(network, weakest), output)
        job.finish(weakest.result)
    else:
        found = importances(network, terminals, job.options)
        if kind == "bars":
            job.draw(charts.draw_importance_bars(title, found, top or 15), output)
        else:
            job.draw(maps.draw_importance(network, terminals, found), output)
        job.finish(found.result)
