"""One run of a command: what it was given, and where its results go."""

import dataclasses
import functools
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import typer

from netrel.analysis.connection.availability import arrow_notes, compute
from netrel.analysis.options import DEFAULT_SAMPLES, Options
from netrel.analysis.question import asking, notes, settle
from netrel.attributes.vocabulary import Topic
from netrel.cli import ends, overrun
from netrel.cli.console import LIMIT_REACHED, Console, session
from netrel.cli.inputs import Inputs
from netrel.cli.options import Defaults, Ground, Matrix, Precision, Reading, Service, WhatIf
from netrel.cli.outputs import Outputs
from netrel.engine import budget
from netrel.errors import InfeasibleError
from netrel.io.files import naming
from netrel.model.direction import Direction
from netrel.model.network import Network
from netrel.views.text.direction_text import optional_notes, routing_lines

# For a figure that is only shown beside what was asked.
_BESIDE_SECONDS = 10.0


class Job:
    def __init__(self, file: Path, groups: Sequence[Any], console: Console) -> None:
        given = {type(group): group for group in groups}
        kinds = (Service, Precision, Reading, Ground, Defaults, WhatIf)
        service, self._precision, reading, ground, defaults, what_if = (
            given.get(kind, kind()) for kind in kinds
        )
        self._started = budget.clock()  # so that reading the files counts towards the time limit
        self.console, self.routing = console, service.routing()
        self.inputs = Inputs(file, reading, ground, defaults, what_if, service.keep_routes)
        self.matrix: Matrix = given.get(Matrix, Matrix())
        if self.matrix.demands:
            self.inputs.reads(self.matrix.demands)
        self.out = Outputs(console, self.inputs.paths)

    @functools.cached_property
    def options(self) -> Options:
        return Options(started=self._started, **vars(self._precision))

    def sampling(self, method: str, samples: int | None, seed: int | None) -> Options:
        samples = DEFAULT_SAMPLES if samples is None else samples
        return dataclasses.replace(self.options, method=method, samples=samples, seed=seed or 0)

    @functools.cached_property
    def network(self) -> Network:
        """One that has failure data."""
        network = self.inputs.network
        network.require_data()
        self.console.note(*optional_notes(network))
        return network

    def direction(self, source: str | None, target: str | None) -> Direction:
        return ends.meant(self.inputs.network, source, target, self.routing)

    def minded(self, source: str | None, target: str | None) -> Direction:
        """A direction that has failure data. Says so if one-way links change its answer."""
        direction = ends.meant(self.network, source, target, self.routing)
        self.mind_one_way(direction)
        return direction

    def mind_one_way(self, direction: Direction) -> bool:
        found = arrow_notes(direction, self.options.for_one_of(3))
        self.console.note(*found)
        return bool(found)

    def routing_of(self, direction: Direction) -> tuple[dict[str, Any], list[str]]:
        """The JSON keys and the lines that go with an answer that is not itself an availability."""
        if not direction.routed or not direction.network.with_data:
            return {"routing": direction.routing}, ["", f"Routing: {direction.routing}."]
        seconds = min(_BESIDE_SECONDS, self.options.budget().left + 0.1)
        found = compute(direction, Options(time_limit=seconds))
        self.console.note(*found.notes)
        record = {
            name: getattr(found, name) for name in ("routing", "routes", "shared", "any_path")
        }
        return record | {"result": found}, routing_lines(direction.network, found)

    def step(self) -> str:
        if "network" not in vars(self.inputs):
            return "reading the network"
        return "drawing" if self.out.is_drawing else "working on the network"

    def settle(self) -> None:
        """Say what became of all that was given."""
        settle()
        self.console.note(*notes())

    def finish(self, *results: Any) -> None:
        """Pass on the results' notes, and end with status 3 if one stopped at a limit."""
        for result in results:
            self.console.note(*result.notes)
        if any(getattr(result, "stopped_by", None) for result in results):
            raise typer.Exit(LIMIT_REACHED)


@contextmanager
def running(
    name: str, file: Path, groups: Sequence[Any], topics: Topic, given: Mapping[str, Any]
) -> Iterator[Job]:
    """`given` has the options that were not left at their defaults."""
    with session() as console, naming(file):
        job = Job(file, groups, console)
        limits = given.get("time_limit"), given.get("memory_limit")
        with (
            asking(name, topics, {**given, "routing": job.routing}),
            overrun.watched(*limits, job.step),
        ):
            try:
                yield job
            except (typer.Exit, InfeasibleError):  # a verdict, which is an answer too
                job.settle()
                raise
            job.settle()
