"""Commands about where a direction is weak."""

from pathlib import Path
from typing import Annotated

from netrel.analysis.question import reads
from netrel.attributes.routing import Routing
from netrel.attributes.vocabulary import AVAILABILITY, Topic
from netrel.cli import options as o
from netrel.cli.command import command
from netrel.cli.job import Job
from netrel.cli.options import DATA, Precision, Service, option
from netrel.errors import InputError, suggestion
from netrel.io.files import suffix
from netrel.loading import save
from netrel.views import text
from netrel.views.text import direction_text
from netrel.views.text.as_json import fields

_MAP = AVAILABILITY | Topic.PICTURE
# What each kind reads.
_PLOTS = {
    "map": Topic.STRUCTURE | Topic.PICTURE,
    "paths": _MAP,
    "cuts": _MAP,
    "importance": _MAP,
    "bars": AVAILABILITY,
    "curve": Topic.STRUCTURE,
    "nines": AVAILABILITY,
}


@command(Service, *DATA)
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
    output: o.Table = None,
    json: o.Json = False,
) -> None:
    """Minimal cut sets and single points of failure.

    --json and -o have every cut, whatever --top is.

    \b
    Example:
      netrel cuts topologies/direction.graphml --max-order 2
    """
    from netrel.analysis.weak_points.cuts import cuts_of

    job.out.will_tabulate(output)
    network, direction = job.network, job.minded(source, target)
    order = (3 if len(network.failing) > 30 else None) if max_order is None else max_order or None
    found = cuts_of(direction, order)
    routing, lines = job.routing_of(direction)
    record = {
        "source": direction.source,
        "target": direction.target,
        "max_order": order,
        "single_points_of_failure": [cut.elements[0] for cut in found if cut.order == 1],
        "cut_sets": [vars(cut) for cut in found],
    }
    job.out.show(
        json,
        record | routing,
        lambda: [
            direction.title,
            *direction_text.cuts(network, found, order, top or None),
            *lines,
        ],
        job.inputs.network,
    )
    job.out.tabulate(found, "cuts", output)


@command(Service, Precision, *DATA, reads=AVAILABILITY | Topic.TYPES)
def importance(
    job: Job,
    source: o.Source = None,
    target: o.Target = None,
    by_type: o.ByType = False,
    top: o.Top = 20,
    output: Annotated[
        Path | None,
        option("FILE", "Also write it: CSV, TSV, xlsx, or a GeoJSON map.", "--output", "-o"),
    ] = None,
    json: o.Json = False,
) -> None:
    """Which elements cost the most downtime.

    --json and -o have every element, whatever --top is.

    \b
    Example:
      netrel importance topologies/direction.graphml --by-type
    """
    from netrel.analysis.weak_points.importance import importances

    as_map = output is not None and suffix(output) == ".geojson"
    (job.out.will_write if as_map else job.out.will_tabulate)(output)
    network, direction = job.network, job.minded(source, target)
    if not any(unit.equipment for unit in network.units) and by_type:
        job.console.note("No element has an equipment type, so --by-type sums by kind.")
    found = importances(direction, job.options)
    record = {"source": direction.source, "target": direction.target} | fields(found.result)
    record |= {"elements": list(found.values()), "by_type": found.by_type()}
    heading = f"{direction.title}: {text.summary(found.result)}"
    routing = direction_text.routing_lines(network, found.result)
    job.out.show(
        json,
        record,
        lambda: [
            heading,
            *direction_text.importance(network, found, top or None, by_type),
            *routing,
        ],
        job.inputs.network,
    )
    if output and as_map:
        reads(Topic.PICTURE)
        save(job.inputs.graph, output, importance=found)
        job.out.wrote(output)
    else:
        job.out.tabulate(found, "importance", output)
    job.finish(found.result)


@command(Service, Precision, *DATA, reads=Topic.STRUCTURE)
def plot(
    job: Job,
    output: Annotated[Path, option("FILE", "PNG, SVG or PDF.", "--output", "-o")],
    source: o.Source = None,
    target: o.Target = None,
    kind: Annotated[
        str | None,
        option(
            "NAME",
            "A map of paths (the default), cuts or importance; bars of importance; the "
            "availability against the elements' own, as a curve or in nines; or the whole map, "
            "which is the default if there is no direction.",
        ),
    ] = None,
    top: Annotated[
        int | None, option("N", "How many paths or cuts (default 5), or bars (15).", min=1)
    ] = None,
) -> None:
    """A picture of where one direction is weak, or of the whole network.

    With no SOURCE and TARGET, it draws the whole network, unless that marks two subscribers.

    \b
    Example:
      netrel plot topologies/germany50.graphml Berlin Muenchen -o weakest.png
    """
    from netrel.analysis.connection.availability import compute
    from netrel.analysis.weak_points.curves import availability_curve, scaled_curve
    from netrel.analysis.weak_points.importance import importances
    from netrel.analysis.weak_points.likeliest_cuts import likeliest_cuts
    from netrel.analysis.weak_points.weakest_paths import USUAL_TOP, weakest_paths
    from netrel.views.plots import cut_map
    from netrel.views.plots.availability_curve import draw_availability_curve, draw_nines
    from netrel.views.plots.importance_bars import draw_importance_bars
    from netrel.views.plots.importance_map import draw_importance
    from netrel.views.plots.network_map import draw_network
    from netrel.views.plots.path_map import checked_top, draw_weakest_paths
    from netrel.views.plots.scene import titled

    is_named = source is not None or top is not None or job.routing != Routing()
    job.out.will_write(pictures=[output])
    if kind is None:
        kind = "paths" if is_named or len(job.inputs.network.subscribers) == 2 else "map"
    if kind not in _PLOTS:
        raise InputError(f"There is no plot {kind!r}. {suggestion(kind, _PLOTS)}")
    reads(_PLOTS[kind])
    if kind == "map":
        if is_named:
            raise InputError(
                "The whole map has no direction, routing or --top. Leave those out, or choose "
                "another --kind."
            )
        job.out.draw(draw_network(job.inputs.network, job.inputs.file.name), output)
        return
    direction = job.minded(source, target)
    if kind == "curve":
        points = availability_curve(direction, job.options)
        job.out.draw(draw_availability_curve(titled(direction), points), output)
    elif kind == "nines":
        job.out.draw(draw_nines(titled(direction), scaled_curve(direction, job.options)), output)
    elif kind == "paths":
        top, result = checked_top(top or USUAL_TOP), compute(direction, job.options)
        job.out.draw(draw_weakest_paths(weakest_paths(direction, top), result), output)
        job.finish(result)
    elif kind == "cuts":
        likeliest = likeliest_cuts(direction, checked_top(top or 5), job.options)
        job.out.draw(cut_map.draw_cuts(likeliest), output)
        job.finish(likeliest.result)
    else:
        found = importances(direction, job.options)
        if kind == "bars":
            job.out.draw(draw_importance_bars(titled(direction), found, top or 15), output)
        else:
            job.out.draw(draw_importance(direction, found), output)
        job.finish(found.result)
