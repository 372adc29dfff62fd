"""Arguments and options that mean the same in every command."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from netrel.attributes.routing import LIMITS, Routing
from netrel.errors import InputError

# Typer cannot declare an option that both repeats and takes several values. So their values
# travel as one, joined by the one character that no argument can hold.
_SEVERAL = {"--require": "SOURCE TARGET LEVEL", "--set": "NAME KEY=VALUE"}


def packed(arguments: Sequence[str]) -> list[str]:
    result, rest = [], iter(arguments)
    for argument in rest:
        result.append(argument)
        if argument == "--":
            result += rest
        elif argument in _SEVERAL:
            result.append("\0".join(itertools.islice(rest, len(_SEVERAL[argument].split()))))
    return result


def unpacked(name: str, given: list[str] | None) -> list[list[str]]:
    found = [each.split("\0") for each in given or ()]
    for values in found:
        if len(values) != len(_SEVERAL[name].split()) or values[-1].startswith("--"):
            raise InputError(f"{name} lacks a value. Write {name} {_SEVERAL[name]}.")
    return found


def option(metavar: str | None, help: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, **more)


def flag(name: str, help: str) -> Any:
    return typer.Option(name, help=help)


Source = Annotated[
    str | None,
    typer.Argument(
        metavar="SOURCE",
        help="A node's id or label; 'a|b' is either. Default: the file's two subscribers.",
    ),
]
Target = Annotated[str | None, typer.Argument(metavar="TARGET", help="Likewise.")]
Json = Annotated[bool, flag("--json", "Print one JSON document and nothing else.")]
Top = Annotated[int, option("N", "How many to show; 0 shows all.", min=0)]
Plot = Annotated[Path | None, option("FILE", "Also draw it: PNG, SVG or PDF.")]
Table = Annotated[Path | None, option("FILE", "Also write it: CSV, TSV or xlsx.", "--output", "-o")]
ByType = Annotated[bool, flag("--by-type", "By equipment type, not by element.")]
PRECISE: dict[str, Any] = {"rich_help_panel": "Precision and limits"}
Method = Annotated[
    str, option("NAME", "auto, inclusion-exclusion, factoring, frontier or monte-carlo.", **PRECISE)
]
Samples = Annotated[int | None, option("N", "For sampling.", **PRECISE)]
Seed = Annotated[int | None, option("N", "For sampling. Default: 0.", **PRECISE)]
MESSAGES: dict[str, Any] = {"rich_help_panel": "Messages and traffic"}
Blocking = Annotated[
    str | None,
    option("P", "One Erlang loss for a whole path, in place of its elements' own.", **MESSAGES),
]
Flows = Annotated[
    Path | None, option("FILE", "A table of traffic, for elements that have channels.", **MESSAGES)
]
TimeLimit = Annotated[float | None, option("SECONDS", "Stop then, with the best answer so far.")]
MemoryLimit = Annotated[float | None, option("MB", "For the engine. Default: 2000.")]
Require = Annotated[
    list[str] | None,
    option(
        _SEVERAL["--require"], "As 0.9999, '99.99%', '4 nines' or '53 min' (a year). Repeatable."
    ),
]
ErrorFactor = Annotated[
    str | None, option("K", "For inputs that have none: the 95th percentile over the median.")
]
RequirementsFile = Annotated[Path | None, option("FILE", "A table of requirements.")]


@dataclass(frozen=True)
class Service:
    heading = "Routing (default: any path)"
    protection: Annotated[
        str | None, option("none|1+1", "The best single route, or the best pair of routes.")
    ] = None
    route: Annotated[
        list[str] | None, option("NODES", "A route of your own, as in 'A > x > B'. Repeatable.")
    ] = None
    max_km: Annotated[str | None, option("KM", "The longest that a path may be.")] = None
    max_hops: Annotated[str | None, option("N", "The most links that it may have.")] = None
    max_latency: Annotated[str | None, option("MS", "The longest that it may take.")] = None
    demand: Annotated[str | None, option("GBIT/S", "What must get through.")] = None
    keep_routes: Annotated[
        bool, flag("--keep-routes", "Choose the routes before the what-ifs, as for a lit circuit.")
    ] = False

    def routing(self) -> Routing:
        limits = {name: getattr(self, name) for name in LIMITS}
        return Routing(self.protection, self.route or None, **limits)


@dataclass(frozen=True)
class Precision:
    heading = PRECISE["rich_help_panel"]
    tolerance: Annotated[
        float | None, option("GAP", "Accept proven bounds this close, as in 1e-4.")
    ] = None
    exact: Annotated[bool, flag("--exact", "Insist on an exact result.")] = False
    time_limit: TimeLimit = None
    memory_limit: MemoryLimit = None


@dataclass(frozen=True)
class Defaults:
    heading = "Failure data for elements that have none"
    node_availability: Annotated[str | None, option("A", "As 0.9999 or '99.99%'.")] = None
    node_mtbf: Annotated[str | None, option("HOURS", "Or with a unit, as in '5 years'.")] = None
    node_mttr: Annotated[str | None, option("HOURS", "For nodes with no repair time.")] = None
    link_availability: Annotated[str | None, option("A", "As for nodes.")] = None
    link_mtbf: Annotated[str | None, option("HOURS", "As for nodes.")] = None
    link_mttr: Annotated[str | None, option("HOURS", "For links with no repair time.")] = None
    cuts_per_km_year: Annotated[
        str | None, option("RATE", "Gives links an MTBF by their length.")
    ] = None


@dataclass(frozen=True)
class WhatIf:
    heading = "What if"
    down: Annotated[
        list[str] | None,
        option("NAME", "This node, link (A--B) or risk group is out, in any layer. Repeatable."),
    ] = None
    set_values: Annotated[
        list[str] | None,
        option(
            _SEVERAL["--set"], "This element or equipment type has that value. Repeatable.", "--set"
        ),
    ] = None
    without_optional: Annotated[
        bool, flag("--without-optional", "Leave out the elements marked optional.")
    ] = False


@dataclass(frozen=True)
class Reading:
    heading = "Reading the network"
    equipment: Annotated[Path | None, option("FILE", "An equipment catalogue.")] = None
    nodes: Annotated[Path | None, option("FILE", "A table of nodes and their attributes.")] = None
    risk_groups: Annotated[Path | None, option("FILE", "A table of risk groups.")] = None
    underlay: Annotated[
        list[Path] | None,
        option("FILE", "The network that these links ride on. Repeatable, from the top down."),
    ] = None
    beside: Annotated[
        list[Path] | None,
        option("FILE", "More of the same layer, such as another carrier's map. Repeatable."),
    ] = None
    column: Annotated[
        list[str] | None,
        option(
            "HEADER=MEANING",
            "What a column is: source, target, id, ignore, or an attribute such as "
            "'length, miles'. Repeatable.",
        ),
    ] = None
    mirrored: Annotated[
        str | None, option("merge|keep", "Whether A-B and B-A are one link or two.")
    ] = None
    layer: Annotated[
        str | None, option("NAME", "Which layer of a Net2Plan file, or page of a drawing.")
    ] = None
    snap: Annotated[
        str | None,
        option("DISTANCE", "How far a map's loose ends and sites may reach. 100m unless given."),
    ] = None
    where: Annotated[
        list[str] | None,
        option("NAME=VALUE", "Keep only such links, or with != leave them out. Repeatable."),
    ] = None
    undirected: Annotated[bool, flag("--undirected", "Take every link as two-way.")] = False


@dataclass(frozen=True)
class Ground:
    heading = "Shared risks on a map"
    ducts: Annotated[
        str | None, option("DISTANCE", "Links that run this close are cut together, as in 50m.")
    ] = None
    hazards: Annotated[
        list[Path] | None,
        option("FILE", "A map of areas, each of which fails with all that it touches. Repeatable."),
    ] = None


@dataclass(frozen=True)
class Matrix:
    heading = "Traffic matrix (default: the demands in the network's file)"
    demands: Annotated[
        Path | None, option("FILE", "A list of source, target and traffic, or a square matrix.")
    ] = None
    demand_unit: Annotated[
        str | None, option("UNIT", "Of demands that name none, as in Mbit/s.")
    ] = None
    demand_column: Annotated[
        list[str] | None,
        option("HEADER=MEANING", "In their table: source, target, traffic or ignore. Repeatable."),
    ] = None
    gravity: Annotated[
        str | None, option("ATTRIBUTE", "Model the demands, with this as each node's weight.")
    ] = None
    total: Annotated[str | None, option("GBIT/S", "The sum of the modelled demands.")] = None
    both_ways: Annotated[bool, flag("--both-ways", "Each demand also flows back.")] = False
    growth: Annotated[str | None, option("X", "Multiply every demand by this.")] = None
    max_utilisation: Annotated[
        str | None, option("U", "A link is overloaded above this, as in 80%. Default: 100%.")
    ] = None
    metric: Annotated[
        str | None, option("km|hops", "Route by this, in place of the links' metrics.")
    ] = None


# What every command that reads a network takes.
DATA = (Defaults, WhatIf, Reading, Ground)


# In the help, the everyday ones come first.
HEADINGS = (
    *(group.heading for group in (Matrix, Defaults, Service, WhatIf, Reading, Ground, Precision)),
    MESSAGES["rich_help_panel"],
)
