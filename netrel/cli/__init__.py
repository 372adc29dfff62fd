"""The command line: arguments in, one call, one view out."""

import importlib
import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Annotated

import typer

from netrel import __version__, interrupt
from netrel.cli import streams
from netrel.cli.command import GroupedCommands, GroupedOptions
from netrel.cli.console import BAD_INPUT
from netrel.cli.options import packed
from netrel.errors import InputError

_GROUPS = {
    "One direction": "connection.analyze weak_points.importance weak_points.cuts connection.paths "
    "weak_points.plot connection.capacity formulas.formula",
    "The whole network": "planning.report planning.check planning.design connection.pairs "
    "connection.connectivity traffic.traffic",
    "Week by week": "whole_network.weak-points compare.compare maintenance.maintenance",
    "Maps": "ducts.ducts disasters.disasters",
    "Risk": "risk.sla risk.uncertainty risk.estimate",
    "Files": "files.describe files.convert files.examples",
    "Operation": "operation.duty operation.delivery operation.software",
}
# Each command's module and heading.
COMMANDS = {
    name: (module, heading)
    for heading, group in _GROUPS.items()
    for module, name in (each.split(".") for each in group.split())
}


def _version(asked: bool) -> None:
    if asked:
        streams.out(f"netrel {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """How available is a connection, where is it weak, and what is the cheapest fix?

    Exit status: 0 done, 1 a requirement is not met, 2 bad input, 3 a limit was reached,
    4 a fault in netrel.

    \b
    Example:
      netrel examples -o topologies
      netrel analyze topologies/bridge.graphml
    """


def run(arguments: Sequence[str]) -> None:
    """Run one command. Always ends in SystemExit."""
    app = typer.Typer(
        cls=GroupedCommands,
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_root)
    # Setting up the options of all commands would be a tenth of a small run's time.
    for name in [name for name in arguments[:1] if name in COMMANDS] or COMMANDS:
        module, heading = COMMANDS[name]
        command = getattr(importlib.import_module(f"netrel.cli.{module}"), name.replace("-", "_"))
        app.command(name, cls=GroupedOptions, rich_help_panel=heading)(command)
    app(packed(arguments), prog_name="netrel")


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # Pictures go to files. A notebook's backend may not even be installed here.
    os.environ.pop("MPLBACKEND", None)
    # NumPy would spend a tenth of a small run on starting threads that netrel has no use for.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    interrupt.stop_at_once()
    try:
        with streams.writing(sys.stdout):  # the parser writes help and its own errors itself
            run(sys.argv[1:])
    except InputError as error:
        with suppress(InputError):
            streams.err(f"Error: {error}")
        sys.exit(BAD_INPUT)
