"""The command that finds where one disaster cuts a direction."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from netrel.analysis.options import Options
from netrel.analysis.question import began
from netrel.attributes.vocabulary import Topic
from netrel.cli import options as o
from netrel.cli.command import command
from netrel.cli.job import Job
from netrel.cli.options import DATA, Service, option
from netrel.errors import InputError, argument, listing, warn
from netrel.io.files import naming, suffix, write_bytes
from netrel.io.tables.writing import TABLE_ENDINGS
from netrel.views.text.as_json import fields

if TYPE_CHECKING:
    from netrel.analysis.maps.disasters import Disasters


@command(Service, *DATA, reads=Topic.STRUCTURE | Topic.PICTURE)
def disasters(
    job: Job,
    source: o.Source = None,
    target: o.Target = None,
    radius: Annotated[
        str | None,
        option("KM", "Of the disc, as in 20km or 500m. Default: only the smallest disc."),
    ] = None,
    top: o.Top = 10,
    json: o.Json = False,
    plot: o.Plot = None,
    output: Annotated[
        Path | None,
        option("FILE", "Also write the places: KML, KMZ, GeoJSON, or a table.", "--output", "-o"),
    ] = None,
    time_limit: o.TimeLimit = None,
) -> None:
    """Where one disaster, a disc that touches neither end, cuts a direction.

    --json and -o have every place, whatever --top is.

    \b
    Example:
      netrel disasters topologies/germany50.graphml Berlin Muenchen --radius 100km
    """
    from netrel.analysis.maps.disasters import disasters_of
    from netrel.io.maps.writing import MAP_ENDINGS
    from netrel.views.text import disaster_text

    budget = Options(time_limit=time_limit, started=began("disasters")).budget()
    job.out.will_write(output, pictures=[plot])
    as_map = output is not None and suffix(output) in MAP_ENDINGS
    if output and not as_map and suffix(output) not in TABLE_ENDINGS:
        with naming(output):
            endings = listing((*MAP_ENDINGS, *TABLE_ENDINGS), 20)
            raise InputError(f"This is neither a map nor a table. End its name in {endings}.")
    direction = job.direction(source, target)
    found = disasters_of(direction, radius, budget)
    network = direction.network
    if not direction.routing.fixed:
        _mention_idle_data(job)
    job.out.show(json, fields(found), lambda: disaster_text.disasters(network, found, top), None)
    if output and as_map:
        with naming(output):
            write_bytes(output, _as_map(found, suffix(output)))
        job.out.wrote(output)
    else:
        job.out.tabulate(found, "disasters", output)
    if plot:
        from netrel.views.plots.disaster_map import draw_disasters

        job.out.is_drawing = True
        job.out.draw(draw_disasters(network, found, top=top), plot)
    job.finish(found)


def _mention_idle_data(job: Job) -> None:
    given = vars(job.inputs.defaults) | vars(job.inputs.ground)
    if idle := [argument(name) for name, value in given.items() if value]:
        warn(
            f"{listing(idle, 20)} had no effect: to a disaster, failure data and risk groups "
            "matter only in the choice of routes, as with --protection."
        )


def _as_map(found: "Disasters", ending: str) -> bytes:
    """A point for each row of the table, and the region of each place."""
    import numpy as np

    from netrel.io.maps.features import Feature, Map
    from netrel.io.maps.writing import write_map

    headers, rows = found._table()
    features = []
    for row in rows:
        values = {name: cell for name, cell in zip(headers, row, strict=True) if cell is not None}
        centre = values.pop("longitude"), values.pop("latitude")
        features.append(Feature(values, points=(centre,)))
    for point, place in zip(features[: len(found.places)], found.places, strict=True):
        values = point.values | {"name": f"region of {point.values['name']}"}
        values["cuts"] = "; ".join(" + ".join(cut) for cut in place.cuts)
        features.append(Feature(values, areas=(tuple(map(np.array, place.outline)),)))
    return write_map(Map(features), ending)
