"""Whole commands on long networks: what ten times the links cost in time and memory."""

import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import networkx as nx

from benchmarks.figure import Figure
from benchmarks.processes import as_installed
from benchmarks.timing import SECONDS

# The peak that the system reports for a child would include this process's own.
_MEASURED = (
    "import atexit, runpy; atexit.register(lambda: print(open('/proc/self/status').read())); "
    "runpy.run_module('netrel', run_name='__main__')"
)
_SIZES = (3_000, 30_000)
_COMMANDS = (
    "analyze",
    "analyze --protection 1+1",
    "analyze --max-km 1000000",
    "importance",
    "paths",
    "cuts --max-order 1",
    "sla",
)


def _shapes(links: int) -> dict[str, tuple[nx.Graph, int]]:
    """Each with the node that is furthest from node 0."""
    ladder = nx.ladder_graph(links // 3)
    return {
        "chain": (nx.path_graph(links + 1), links),
        "ring": (nx.cycle_graph(links), links // 2),
        "ladder": (ladder, len(ladder) - 1),
        "tree": (nx.full_rary_tree(2, links + 1), links),
    }


def _cost(command: str, path: Path, target: int) -> tuple[float, float]:
    """Seconds and peak kilobytes; infinite if it had to be stopped."""
    name, *options = command.split()
    arguments = [sys.executable, "-c", _MEASURED, name, str(path), "0", str(target), *options]
    started = time.perf_counter()
    try:
        done = subprocess.run(arguments, capture_output=True, timeout=SECONDS, check=True)
    except subprocess.TimeoutExpired:
        return math.inf, math.inf
    return time.perf_counter() - started, int(done.stdout.split(b"VmHWM:")[1].split()[0])


def _written(folder: Path, links: int) -> Iterator[tuple[Path, int]]:
    for name, (graph, target) in _shapes(links).items():
        path = folder / f"{name} of {links}.csv"
        rows = "".join(f"{tail},{head},1e8,4,10\n" for tail, head in graph.edges)
        path.write_text(f"source,target,mtbf,mttr,length\n{rows}")
        yield path, target


def growth() -> Iterator[Figure]:
    as_installed()
    with tempfile.TemporaryDirectory() as folder:
        files = list(zip(*(_written(Path(folder), links) for links in _SIZES), strict=True))
        for command in _COMMANDS:
            costs = [(_cost(command, *small), _cost(command, *large)) for small, large in files]
            pairs = (pair for small, large in costs for pair in zip(small, large, strict=True))
            ratio = max(b / a if b < math.inf else b for a, b in pairs)
            slowest = max(large[0] for _, large in costs)
            what = f"`{command}`, 30,000 links (up to {slowest:.1f} s) over 3,000"
            yield Figure(what, ratio, "×", at_most=15)
        # On a ring, the pairs that cut grow with the square of its length.
        small, large = (_cost("cuts", *each) for each in files[list(_shapes(3)).index("ladder")])
        ratio = max(b / a for a, b in zip(small, large, strict=True))
        yield Figure(
            f"`cuts` up to order 3 on the ladder ({large[0]:.1f} s)", ratio, "×", at_most=15
        )


PARTS = (growth,)
