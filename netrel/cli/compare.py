"""The command that compares two versions of a network."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from netrel.analysis.account.oddities import review
from netrel.cli import options as o
from netrel.cli.command import command
from netrel.cli.console import NOT_MET
from netrel.cli.demands import demands_of, study_of
from netrel.cli.inputs import Inputs
from netrel.cli.job import Job
from netrel.cli.options import DATA, Matrix, Precision, Service, WhatIf, flag, option
from netrel.cli.requirements import requirements_of
from netrel.errors import InputError, warn
from netrel.io.files import naming, suffix, write_bytes
from netrel.io.tables.writing import TABLE_ENDINGS
from netrel.views.text.as_json import fields
from netrel.views.text.direction_text import optional_notes

if TYPE_CHECKING:
    from netrel.analysis.change.books import Version


@command(Service, Matrix, Precision, *DATA, file_help="The old version of the network.")
def compare(
    job: Job,
    new: Annotated[
        Path | None,
        typer.Argument(
            metavar="[NEW]",
            help="The new version. Default: FILE with the what-ifs.",
            readable=False,
        ),
    ] = None,
    require: o.Require = None,
    requirements: o.RequirementsFile = None,
    top: o.Top = 10,
    json: o.Json = False,
    markdown: Annotated[bool, flag("--markdown", "Print a comment for a pull request.")] = False,
    output: Annotated[
        Path | None,
        option("FILE", "Also write the directions (CSV, TSV, xlsx) or .md.", "--output", "-o"),
    ] = None,
) -> None:
    """What a change does. Exit status 1 if a requirement is newly missed.

    Options for reading and defaults apply to both versions, and what-ifs to the new one.

    \b
    Example:
      netrel compare topologies/bridge.graphml --down 3 --require A B 0.9
    """
    from netrel.analysis.change.compare import compared
    from netrel.views.text import compare_text

    if new is None and job.inputs.what_if == WhatIf():
        raise InputError("There is nothing to compare it with. Give a new file, --down or --set.")
    if json and markdown:
        raise InputError("--json and --markdown each print the result. Choose one, or add -o x.md.")
    if new:
        job.inputs.reads(new)
    is_required = bool(require or requirements)
    required = requirements_of(job, require, requirements) if is_required else None
    job.out.will_write(output)
    if output and suffix(output) not in (*TABLE_ENDINGS, ".md"):
        with naming(output):
            raise InputError("Cannot tell the format. End it in .csv, .tsv, .xlsx or .md.")
    keep_routes, study = job.inputs.keep_routes, study_of(job.matrix)
    found = compared(_versions(job, new), required, job.routing, keep_routes, study, job.options)
    job.console.note(*optional_notes(job.inputs.network), *found.notes)
    job.settle()
    said = list(job.console.said)
    if markdown:
        job.console.write_source()
        job.out.print(["\n".join(compare_text.markdown(found, top, said))])
    else:
        record = fields(found) | {"directions": list(found.directions)} if json else {}
        job.out.show(json, record, lambda: compare_text.text(found, top), counted=None)
    if output and suffix(output) == ".md":
        with naming(output):
            comment = "".join(f"{line}\n" for line in compare_text.markdown(found, top, said))
            write_bytes(output, comment.encode())
        job.out.wrote(output)
    else:
        job.out.tabulate(found, "directions", output)
    if found.newly_missed:
        raise typer.Exit(NOT_MET)
    job.finish(found)


def _versions(job: Job, new: Path | None) -> list["Version"]:
    """The old and the new, which is read first and stays as the job's `inputs`."""
    given = job.inputs
    # Of two versions, both are as built or both as planned.
    shared = WhatIf(without_optional=bool(new) and given.what_if.without_optional)
    before, after = (
        Inputs(file, given.reading, given.ground, given.defaults, what_if, False)
        for file, what_if in ((given.file, shared), (new or given.file, given.what_if))
    )
    if new:
        before.unfit, after.unfit = {}, {}
    versions = [_read(job, inputs, inputs is before, new is not None) for inputs in (after, before)]
    job.inputs = after
    for inputs, other in ((after, before), (before, after)):
        for name, error in (inputs.unfit or {}).items():
            if name in (other.unfit or {}):
                raise error
            job.console.note(f"{name} fits only {other.file}.")
    return versions[::-1]


def _read(job: Job, inputs: Inputs, is_old: bool, is_one_of_two: bool) -> "Version":
    """Of two files, each warning says which it is about."""
    from netrel.analysis.change.books import Version

    job.inputs, file = inputs, inputs.file
    caught: list[warnings.WarningMessage] = []
    try:
        with naming(file), warnings.catch_warnings(record=True) as caught:
            if is_old:  # the account looks only at the new one
                review(inputs.network)
            return Version(inputs.network, demands_of(job), lambda: naming(file))
    finally:
        for message in (str(each.message) for each in caught):
            is_named = not is_one_of_two or message.startswith((file.name, str(file)))
            warn(message if is_named else f"{file}: {message}")
