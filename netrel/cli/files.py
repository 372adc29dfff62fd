"""Commands about files."""

import itertools
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from netrel.attributes.vocabulary import EVERYTHING
from netrel.cli import options as o
from netrel.cli import streams
from netrel.cli.command import command
from netrel.cli.console import session
from netrel.cli.job import Job
from netrel.cli.options import DATA, option
from netrel.errors import InputError
from netrel.io.document import readings
from netrel.io.examples import examples as example_files
from netrel.io.files import naming, write_bytes
from netrel.loading import save
from netrel.views.text.as_json import fields


@command(*DATA, reads=EVERYTHING)
def describe(
    job: Job,
    element: Annotated[
        str | None, option("NAME", "Show each value of this node, link or group, and its origin.")
    ] = None,
    json: o.Json = False,
) -> None:
    """What was understood of a file.

    \b
    Example:
      netrel describe topologies/germany50.graphml
    """
    from netrel.analysis.describe import describe, describe_element
    from netrel.views.text import network_text

    network = job.inputs.network
    if element is not None:
        one = describe_element(network, element)
        job.out.show(json, fields(one), lambda: network_text.element(one), counted=None)
        return
    files, read, unread = job.inputs.files, [], []
    others = [f"file {Path(path).name} " for path, _ in files.documents[1 : files.on_top]]
    below = (f"underlay {depth} " if depth > 1 else "underlay " for depth in itertools.count(1))
    for layer, where in zip(files.layers, itertools.chain([""], others, below), strict=False):
        read += readings(layer, where)
        unread += [f"in the {where.strip()}, {each}" if where else each for each in layer.unread]
    first, *joins = (layer.joins for layer in files.layers)
    found = describe(network, read, unread, [first, *joins[len(others) :]], joins[: len(others)])
    job.out.show(
        json,
        fields(found),
        lambda: [job.inputs.file.name, *network_text.describe(network, found)],
        counted=None,
    )
    try:
        network.require_data()
    except InputError as error:
        job.console.note(str(error))


@command(*DATA, reads=EVERYTHING)
def convert(
    job: Job,
    to: Annotated[
        Path | None, typer.Argument(metavar="OUTPUT", help="Its ending chooses the format.")
    ] = None,
    output: Annotated[Path | None, option("FILE", "The same as OUTPUT.", "--output", "-o")] = None,
) -> None:
    """Write a network in another format.

    The data options are written into it.

    \b
    Example:
      netrel convert topologies/bridge.graphml bridge.xlsx --link-availability 0.999
    """
    if not (path := to or output) or (to and output):
        raise InputError("Name one file to write, after the one to read.")
    job.out.will_write(path)
    with suppress(InputError):  # for the warnings; data that are still incomplete may be converted
        _ = job.inputs.network
    save(job.inputs.graph, path)
    job.out.wrote(path)


def examples(
    output: Annotated[Path | None, option("FOLDER", "Copy them there.", "--output", "-o")] = None,
) -> None:
    """List or copy the example files.

    \b
    Example:
      netrel examples -o topologies
    """
    with session():
        for name, path in example_files().items():
            if output:
                copy = output / name
                with naming(copy):
                    if copy.exists() and copy.read_bytes() != path.read_bytes():
                        raise InputError("A different file has this name. Choose another folder.")
                    try:
                        output.mkdir(parents=True, exist_ok=True)
                    except OSError as error:
                        raise InputError(
                            f"Cannot make its folder: {error.strerror}. Choose another."
                        ) from None
                if not copy.exists():
                    write_bytes(copy, path.read_bytes())
            streams.out(output / name if output else path)
