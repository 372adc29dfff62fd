"""The command that finds shared stretches."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from netrel import ledger
from netrel.attributes.vocabulary import NOTHING
from netrel.cli import options as o
from netrel.cli.command import command
from netrel.cli.inputs import Inputs
from netrel.cli.job import Job
from netrel.cli.options import Reading, option
from netrel.errors import InputError, argument, listing, warn
from netrel.io.files import naming, same_file, suffix, write_bytes
from netrel.io.tables.writing import TABLE_ENDINGS
from netrel.model.network import Network
from netrel.views.text.as_json import fields

if TYPE_CHECKING:
    from netrel.analysis.maps.ducts import Ducts


@command(Reading, file_help="A map, or any network whose links have courses.", reads=NOTHING)
def ducts(
    job: Job,
    others: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[FILE...]",
            help="More maps. Then only what the files share with each other is listed.",
            readable=False,
        ),
    ] = None,
    within: Annotated[str, option("DISTANCE", "How near each other links must run.")] = "50m",
    at_least: Annotated[str, option("DISTANCE", "The shortest stretch that counts.")] = "500m",
    top: o.Top = 10,
    json: o.Json = False,
    plot: o.Plot = None,
    output: Annotated[
        Path | None,
        option("FILE", "Also write them: KML, KMZ, GeoJSON, CSV, TSV or xlsx.", "--output", "-o"),
    ] = None,
) -> None:
    """The stretches where links lie in one trench.

    \b
    Example:
      netrel ducts topologies/north.kmz topologies/south.kmz --within 20m -o shared.kml
    """
    from netrel.analysis.maps.ducts import distances, find_ducts
    from netrel.io.maps.writing import MAP_ENDINGS
    from netrel.views.text import duct_text

    near, least = distances(within, at_least)
    files = _each_once([job.inputs.file, *map(job.inputs.reads, others or ())])
    if job.inputs.reading.beside and others:
        raise InputError("Name the other maps after the first, or with --beside, but not both.")
    job.out.will_write(output, pictures=[plot])
    if output and suffix(output) not in (endings := (*MAP_ENDINGS, *TABLE_ENDINGS)):
        with naming(output):
            raise InputError(f"Cannot tell the format. End it in one of {listing(endings, 20)}.")
    found = find_ducts(_networks(job, files), near, least)
    for table in ("equipment", "risk_groups"):
        if getattr(job.inputs.reading, table):
            warn(f"{argument(table)} had no effect: ducts are found from the courses alone.")
    job.out.show(json, fields(found), lambda: duct_text.ducts(found, top), counted=None)
    if output and suffix(output) in MAP_ENDINGS:
        _write_map(found, output)
        job.out.wrote(output)
    else:
        job.out.tabulate(found, "ducts", output)
    if plot:
        from netrel.views.plots.duct_map import draw_ducts

        ledger.used("top")
        job.out.draw(draw_ducts(found, top=top), plot)


def _each_once(files: Sequence[Path]) -> Sequence[Path]:
    for index, file in enumerate(files):
        if any(same_file(file, earlier) for earlier in files[:index]):
            with naming(file):
                raise InputError(
                    "This file is given twice, and shares all with itself. Give it once. "
                    "Alone, it is searched for what its own links share."
                )
    return files


def _networks(job: Job, files: Sequence[Path]) -> dict[str, Network]:
    """By the files' names. Of several files, each warning says which it is about."""
    first = job.inputs
    if len(files) == 1:
        return {first.file.name: first.network}
    names = [file.name for file in files]
    networks: dict[str, Network] = {}
    for name, file in zip(names if len({*names}) == len(names) else files, files, strict=True):
        inputs = Inputs(file, first.reading, first.ground, first.defaults, first.what_if, False)
        caught: list[warnings.WarningMessage] = []
        try:
            with naming(file), warnings.catch_warnings(record=True) as caught:
                networks[str(name)] = (inputs if networks else first).network
        finally:
            for message in (str(each.message) for each in caught):
                warn(
                    message if message.startswith((file.name, str(file))) else f"{name}: {message}"
                )
    return networks


def _write_map(found: "Ducts", path: Path) -> None:
    from netrel.io.maps.features import Feature, Map
    from netrel.io.maps.writing import write_map

    features = [
        Feature(
            {"name": f"duct {row['duct']}", "length_km": row["length_km"], "links": row["links"]},
            lines=(duct._course.round(7),),
            is_line=True,
        )
        for duct, row in zip(found, found._rows(), strict=True)
    ]
    with naming(path):
        write_bytes(path, write_map(Map(features), suffix(path)))
