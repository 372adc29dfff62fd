"""The requirements that a command line gives."""

from pathlib import Path
from typing import Any

from netrel.cli import options as o
from netrel.cli.job import Job
from netrel.errors import warn
from netrel.model.direction import Direction


def requirements_of(
    job: Job, require: list[str] | None, table: Path | None
) -> dict[tuple[Any, Any], Any]:
    """Of two requirements on one direction with no routing of their own, the stricter stands."""
    from netrel.attributes.levels import allowed_unavailability
    from netrel.io.records.requirements import load_requirements

    required: dict[tuple[Any, Any], Any] = {}
    if table:
        required |= load_requirements(job.inputs.reads(table))
    for source, target, level in o.unpacked("--require", require):
        earlier = required.setdefault((source, target), [])
        if isinstance(earlier, list):
            required[source, target] = [*earlier, level] if earlier else level
        else:
            required[source, target], looser = sorted((earlier, level), key=allowed_unavailability)
            warn(
                f"The requirement of {looser} from {source} to {target} had no effect: another is "
                "at least as strict."
            )
    return required


def minded(job: Job, require: list[str] | None, table: Path | None) -> dict[tuple[Any, Any], Any]:
    """Also says if one-way links change the answer of any of them."""
    required = requirements_of(job, require, table)
    for pair in required:
        job.mind_one_way(Direction.named(job.inputs.network, *pair))
    return required
