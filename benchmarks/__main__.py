"""Run the benchmark and print its tables as Markdown. Exit status 1 if a target is missed."""

import argparse
import os
import platform
import sys
from importlib.metadata import version
from pathlib import Path

from benchmarks import (
    compare,
    first_runs,
    growth,
    loading,
    maintenance,
    maps,
    peers,
    processes,
    services,
    shapes,
    targets,
    traffic,
    weak_points,
)

GROUPS = (processes, first_runs, growth, targets, loading, shapes, services, maps, traffic)
GROUPS += (weak_points, compare, maintenance)
PARTS = {"peers": peers.compare} | {part.__name__: part for group in GROUPS for part in group.PARTS}

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; default: all")
parser.add_argument("--zoo", type=Path, help="a folder with the Topology Zoo's GraphML files")
parser.add_argument("--maps", type=Path, help="a folder with us-bluebird.kmz")
parser.add_argument("--against", metavar="COMMIT", help="also time the exact sweep of this commit")
arguments = parser.parse_args()
if unknown := set(arguments.parts) - PARTS.keys():
    parser.error(f"there is no part {unknown.pop()!r}")
os.environ["NETREL_AGAINST"] = arguments.against or ""
if arguments.zoo:
    if not (arguments.zoo / "Kdl.graphml").exists():
        parser.error(f"{arguments.zoo} has no Kdl.graphml")
    os.environ["NETREL_ZOO"] = str(arguments.zoo.resolve())  # the capped processes need it too
else:
    print("Without --zoo, the cases on Topology Zoo networks are left out.\n")
if arguments.maps:
    if not (arguments.maps / maps.REAL_MAP).exists():
        parser.error(f"{arguments.maps} has no {maps.REAL_MAP}")
    os.environ["NETREL_MAPS"] = str(arguments.maps.resolve())
else:
    print("Without --maps, the cases on a real map are left out.\n")

processor = (
    Path("/proc/cpuinfo").read_text().partition("model name")[2].split("\n")[0].strip("\t: ")
)
packages = ("netrel", "numba", "networkx", "graphillion", "repyability", "pyrbd3", "ngraph")
packages += ("netgraph-core", "topohub")
print(f"{processor}, {os.cpu_count()} cores; Python {platform.python_version()}.")
print(", ".join(f"{name} {version(name)}" for name in packages) + ".\n", flush=True)

figures = [figure for name in arguments.parts or PARTS for figure in PARTS[name]()]
print("| Figure | Measured | Target |\n|---|--:|---|")
print(*(figure.row() for figure in figures), sep="\n")
sys.exit(not all(figure.met for figure in figures))
