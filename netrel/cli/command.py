"""From a function to a command, with its options in groups."""

import copy
import inspect
from collections import Counter
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, get_args

import typer
from typer.core import TyperCommand, TyperGroup

from netrel.attributes.vocabulary import AVAILABILITY, Topic
from netrel.cli.console import Console
from netrel.cli.job import running
from netrel.cli.options import HEADINGS, Service
from netrel.errors import InputError


def as_stated(values: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """The options that were not left at their defaults, by the names of their flags."""
    return {
        "format" if name == "output_format" else name: value
        for name, value in values.items()
        if value != defaults.get(name) and value not in ([], ())
    }


def command(
    *groups: Any,
    file_help: str = "The network: a table, a graph, a map or a drawing.",
    no_routing: str | None = None,
    reads: Topic = AVAILABILITY,
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Make a command of a function that takes a Job, adding FILE and these groups of options.

    `no_routing` is the reason that a routing is refused. `reads` has the topics of the answer,
    to which the questions that it calls may add.
    """
    hidden = (Service,) if no_routing else ()

    def decorate(function: Callable[..., None]) -> Callable[..., None]:
        spelling = function.__name__.replace("_", "-")

        def run(file: Path, **given: Any) -> None:
            stated = as_stated(given, {each.name: each.default for each in parameters})
            chosen = [
                group(**{name: given.pop(name) for name in inspect.signature(group).parameters})
                for group in (*groups, *hidden)
            ]
            with running(spelling, file, chosen, reads, stated) as job:
                if no_routing and chosen[-1] != Service():
                    raise InputError(f"{spelling} cannot honour a routing: {no_routing}.")
                function(job, **given)

        named = inspect.Parameter.KEYWORD_ONLY
        file = Annotated[Path, typer.Argument(metavar="FILE", help=file_help, readable=False)]
        parameters = [inspect.Parameter("file", named, annotation=file)]
        parameters += list(inspect.signature(function).parameters.values())[1:]
        for group in (*groups, *hidden):
            for parameter in inspect.signature(group).parameters.values():
                kind, shared = get_args(parameter.annotation)
                info = copy.copy(shared)
                info.rich_help_panel, info.hidden = group.heading, group in hidden
                parameters.append(parameter.replace(annotation=Annotated[kind, info]))
        run.__signature__ = inspect.Signature([p.replace(kind=named) for p in parameters])  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        run.__name__, run.__doc__ = function.__name__, function.__doc__
        return run

    return decorate


class GroupedOptions(TyperCommand):
    """Typer groups help only in boxes, which do not paste well."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Of an option that is given twice, the parser would keep the last without a word."""
        order = self.make_parser(ctx).parse_args(list(args))[2]
        for option, count in Counter(order).items():
            if count > 1 and not (option.multiple or getattr(option, "is_flag", False)):
                Console().say(
                    "Warning", f"{option.opts[0]} was given {count} times. Only the last counts."
                )
        return super().parse_args(ctx, args)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[Any]] = {"Arguments": [], "Options": []}
        sections |= {heading: [] for heading in HEADINGS}
        for parameter in self.get_params(ctx):
            plain = "Arguments" if parameter.param_type_name == "argument" else "Options"
            if record := parameter.get_help_record(ctx):
                sections[_panel(parameter) or plain].append(record)
        _write(formatter, sections)


class GroupedCommands(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[Any]] = {}
        for name, each in self.commands.items():
            sections.setdefault(_panel(each), []).append((name, each.get_short_help_str(80)))
        _write(formatter, sections)


def _panel(item: Any) -> str:
    panel = getattr(item, "rich_help_panel", None)
    return panel if isinstance(panel, str) else ""


def _write(formatter: Any, sections: dict[str, list[Any]]) -> None:
    for heading, records in sections.items():
        if records:
            with formatter.section(heading):
                formatter.write_dl(records)
