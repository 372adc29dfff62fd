"""One run of a command: its input, its network, and the checks on what it writes."""

import functools
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import typer

from netrel.analysis.connection.availability import arrow_notes, compute
from netrel.analysis.connection.overview import census
from netrel.analysis.options import DEFAULT_SAMPLES, Options
from netrel.analysis.result import Result
from netrel.analysis.tabular import Tabular, grid
from netrel.attributes.records import Flow
from netrel.attributes.routing import Routing
from netrel.cli.console import LIMIT_REACHED, Console
from netrel.cli.inputs import Inputs
from netrel.cli.options import Defaults, Precision, Reading, Service, WhatIf
from netrel.errors import InputError, listing, warn
from netrel.io.files import naming, suffix, write_bytes
from netrel.io.records.flows import load_flows
from netrel.io.tables.writing import TABLE_ENDINGS, write_sheets
from netrel.model import walks
from netrel.model.direction import Direction
from netrel.model.network import Network, network_of
from netrel.views.text import as_json, clean, plural
from netrel.views.text.direction_text import footer, optional_notes, routing_lines

# For a figure that is only shown beside what was asked.
_BESIDE_SECONDS = 10.0


class Job:
    def __init__(self, file: Path, groups: Sequence[Any], console: Console) -> None:
        given = {type(group): group for group in groups}
        kinds = (Service, Precision, Reading, Defaults, WhatIf)
        self.service, precision, *data = (given.get(kind, kind()) for kind in kinds)
        self.file, self.console = file, console
        self.inputs = Inputs(file, data[0], data[1], data[2], console)
        self.precision = vars(precision)
        self._inputs, self._outputs = list(self.inputs.paths), list[Path]()

    @functools.cached_property
    def routing(self) -> Routing:
        given = dict(vars(self.service))
        return Routing(routes=given.pop("route") or None, **given)

    @functools.cached_property
    def options(self) -> Options:
        return Options(**self.precision)

    def sampling(self, method: str, samples: int | None, seed: int | None) -> Options:
        if method not in ("monte-carlo", "auto"):
            self.idle("it is for --method monte-carlo", samples=samples, seed=seed)
        if method in ("factoring", "inclusion-exclusion", "monte-carlo"):
            self.idle(f"{method} has no tolerance", tolerance=self.precision["tolerance"])
        samples = DEFAULT_SAMPLES if samples is None else samples
        return Options(method, samples=samples, seed=seed or 0, **self.precision)

    def sampled(self, result: Result, method: str, samples: int | None, seed: int | None) -> None:
        if method == "auto" and "monte-carlo" not in result.method:
            self.idle(
                "no sampling was needed. --method monte-carlo asks for it",
                samples=samples,
                seed=seed,
            )

    def idle(self, reason: str, **options: object) -> None:
        """Warn of those among these options that were given, since they had no effect."""
        for name, value in options.items():
            if value is not None and value is not False:
                warn(f"--{name.replace('_', '-')} had no effect: {reason}.")

    @functools.cached_property
    def bare_network(self) -> Network:
        """Not checked for having failure data."""
        network, reading = Network(self.inputs.graph), self.inputs.reading
        if not reading.underlay and not any(unit.equipment or unit.parts for unit in network.units):
            self.idle("no element names a type in 'equipment'", equipment=reading.equipment)
        return network

    @functools.cached_property
    def network(self) -> Network:
        network = network_of(self.bare_network)
        self.console.note(*optional_notes(network))
        return network

    def direction(self, source: str | None, target: str | None) -> Direction:
        """By default that of the first route, or else that between the two subscribers."""
        network, routing = self.bare_network, self.routing
        subscribers = [node for node in network.nodes if network.own[node].get("subscriber")]
        if source is not None and target is not None:
            ends = [network.names.nodes(source), network.names.nodes(target)]
        elif source is None and len(subscribers) == 2 and not self._routed_elsewhere(subscribers):
            ends = [(node,) for node in subscribers]
        elif source is None and routing.routes:
            nodes, _ = walks.hops(network, routing.routes[0])
            ends = [(nodes[0],), (nodes[-1],)]
        else:
            marked = f"The file marks {plural(len(subscribers), 'subscriber')}"
            choices = listing((network.names[node] for node in subscribers or network.nodes), 10)
            raise InputError(
                f"{marked if source is None else 'TARGET is missing'}. Name SOURCE and TARGET "
                f"after "
                f"the file, from: {choices}."
            )
        return Direction(network, ends[0], ends[1], routing)

    def _routed_elsewhere(self, subscribers: Sequence[int]) -> bool:
        """Whether the first route cannot be one between these two, with or without its ends."""
        if not self.routing.routes:
            return False
        network = self.bare_network
        nodes, _ = walks.hops(network, self.routing.routes[0])
        return not any(
            (first == nodes[0] or (first, nodes[0]) in network.leading)
            and (last == nodes[-1] or (nodes[-1], last) in network.leading)
            for first, last in (subscribers, subscribers[::-1])
        )

    def minded(self, source: str | None, target: str | None) -> Direction:
        """A direction that has failure data. Says so if one-way links change its answer."""
        _ = self.network
        direction = self.direction(source, target)
        self.mind_one_way(direction)
        return direction

    def mind_one_way(self, direction: Direction) -> bool:
        notes = arrow_notes(direction, self.options.for_one_of(3))
        self.console.note(*notes)
        return bool(notes)

    def routing_of(self, direction: Direction) -> tuple[dict[str, Any], list[str]]:
        """The JSON keys and the lines that go with an answer that is not itself an availability."""
        if not direction.routed or not direction.network.with_data:
            return {"routing": direction.routing}, ["", f"Routing: {direction.routing}."]
        found = compute(direction, Options(time_limit=_BESIDE_SECONDS))
        self.console.note(*found.notes)
        record = {
            name: getattr(found, name) for name in ("routing", "routes", "shared", "any_path")
        }
        return record | {"result": found}, routing_lines(direction.network, found)

    def flows(self, path: Path | None) -> list[Flow] | None:
        return load_flows(self.reads(path)) if path else None

    def reads(self, path: Path) -> Path:
        self._inputs.append(path)
        return path

    def will_write(self, *paths: Path | None, pictures: Iterable[Path | None] = ()) -> None:
        """Refuse a bad output before the work is done."""
        for path in filter(None, pictures):
            from netrel.views.plots.figures import check_format

            check_format(path)
        for path in filter(None, (*paths, *pictures)):
            with naming(path):
                if any(
                    each and each.exists() and path.exists() and path.samefile(each)
                    for each in self._inputs
                ):
                    raise InputError(
                        "This is an input, which netrel never writes over. Choose another name."
                    )
                if path.resolve() in self._outputs:
                    raise InputError("Two outputs have this name. Give each its own.")
                if not path.parent.is_dir():
                    raise InputError("Its folder does not exist. Make it, or choose another.")
            self._outputs.append(path.resolve())

    def show(
        self, json: bool, record: Any, lines: Callable[[], Iterable[str]], counted: bool = True
    ) -> None:
        """Print the result. `counted` adds how many elements were taken as never failing."""
        self.console.clear()
        if json:
            extra = {"census": census(self.bare_network)} if counted else {}
            print(as_json.document(record | extra))
        else:
            tail = footer(census(self.bare_network)) if counted else []
            print("\n".join(map(clean, [*lines(), *tail])))

    def will_tabulate(self, path: Path | None) -> None:
        self.will_write(path)
        if path and suffix(path) not in TABLE_ENDINGS:
            with naming(path):
                raise InputError("Cannot tell the table's format. End it in .csv, .tsv or .xlsx.")

    def tabulate(self, found: Tabular, name: str, path: Path | None) -> None:
        if path:
            with naming(path):
                write_bytes(path, write_sheets({name: grid(found)}, suffix(path)))
            self.wrote(path)

    def wrote(self, path: Path) -> None:
        self.console.say("Wrote", path)

    def draw(self, ax: Any, path: Path) -> None:
        from netrel.views.plots.figures import save_figure

        save_figure(ax, path)
        self.wrote(path)

    def chart(self, data: Any, result: Any, path: Path) -> None:
        from netrel.views.plots.by_result import plot_result

        self.draw(plot_result(data, result), path)

    def finish(self, *results: Any) -> None:
        """Pass on the results' notes, and end with status 3 if one stopped at a limit."""
        for result in results:
            self.console.note(*result.notes)
        if any(getattr(result, "stopped_by", None) for result in results):
            raise typer.Exit(LIMIT_REACHED)
