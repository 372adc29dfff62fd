"""Whole processes, from start to exit, as a user of the command line meets them."""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import networkx as nx

import netrel
from benchmarks.figure import Figure
from benchmarks.networks import FAILING, network, zoo_folder
from benchmarks.timing import load_engine, warm_seconds

_NETWORKX = ("-c", "import networkx")
_READ = "import sys, networkx as nx; g = nx.read_graphml(sys.argv[1]); s, t = sys.argv[2:]; "
_FIRST_CALL = (
    "import sys, time; from netrel import availability, load; g = load(sys.argv[1]); "
    "start = time.time(); availability(g, *sys.argv[2:]); print(time.time() - start)"
)
_SCRIPTS = {
    "Graphillion": "from graphillion import GraphSet as S; S.set_universe(list(g.edges)); "
    "print(S.reliability({(u, v): 1 - q for u, v, q in g.edges(data='unavailability')}, [s, t]))",
    "RePyability": "from repyability import Network; "
    "print(Network(dict(enumerate(g.edges(data='unavailability'))), s, t).ff())",
}


def _seconds(arguments: Sequence[object], cold: bool) -> float:
    """A `cold` run has an empty cache, and must leave it so."""
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | ({"NUMBA_CACHE_DIR": cache} if cold else {})
        command, start = [sys.executable, *map(str, arguments)], time.perf_counter()
        subprocess.run(command, env=environment, check=True, capture_output=True)
        return float("inf") if os.listdir(cache) else time.perf_counter() - start


def by_turns(
    first: Sequence[object], second: Sequence[object], rounds: int = 9
) -> tuple[float, float]:
    """The first's time, and its ratio to the second's."""
    times = [(_seconds(first, True), _seconds(second, False)) for _ in range(rounds)]
    return statistics.median(a for a, _ in times), statistics.median(a / b for a, b in times)


def _on_zoo(path: Path) -> list[object]:
    graph = nx.Graph(nx.read_graphml(path, force_multigraph=True))
    ends = [min(max(nx.connected_components(graph), key=len))]
    for _ in range(2):
        ends.append(list(nx.single_source_shortest_path_length(graph, ends[-1]))[-1])
    defaults = ["--node-availability", 0.999, "--link-availability", 0.99]
    return ["-m", "netrel", "analyze", path, *ends[1:], *defaults]


def as_installed() -> None:
    """pip compiles a package's bytecode, but not a checkout's."""
    compileall.compile_dir(Path(netrel.__file__).parent, quiet=1)


def startup() -> Iterator[Figure]:
    as_installed()
    germany = (netrel.example("germany50"), "Kiel", "Passau")
    cases = {
        "`analyze` on the bridge": ["-m", "netrel", "analyze", netrel.example("bridge")],
        "`analyze` on germany50": ["-m", "netrel", "analyze", *germany],
        "`importance` on germany50": ["-m", "netrel", "importance", *germany],
        "`check` on germany50": [
            "-m",
            "netrel",
            "check",
            germany[0],
            "--require",
            *germany[1:],
            0.9999,
        ],
    }
    if zoo := zoo_folder():
        cases["`analyze` on Cogentco"] = _on_zoo(zoo / "Cogentco.graphml")
    for what, arguments in cases.items():
        seconds, ratio = by_turns(arguments, _NETWORKX)
        what = f"{what}, empty cache ({seconds:.2f} s), over `import networkx`"
        yield Figure(what, ratio, "×", at_most=2.5 if "bridge" in what else 3)
    if zoo:
        ratios = sorted(by_turns(_on_zoo(p), _NETWORKX, 1)[1] for p in zoo.glob("*.graphml"))
        what = f"The same for nine in ten of the Zoo's {len(ratios)} networks"
        yield Figure(what, ratios[-(len(ratios) // 10) - 1], "×", at_most=3)


def _script_cases() -> Iterator[tuple[nx.Graph, Any, Any]]:
    for name in ("sndlib/abilene", "sndlib/polska", "sndlib/cost266", "sndlib/germany50"):
        yield network(name, *FAILING["links"])
    shipped = nx.Graph(nx.read_graphml(netrel.example("germany50")).edges())
    nx.set_edge_attributes(shipped, FAILING["links"][1], "unavailability")
    yield from ((shipped, *ends) for ends in (("Kiel", "Passau"), ("Berlin", "Aachen")))


def scripts() -> Iterator[Figure]:
    as_installed()
    speeds: dict[str, list[float]] = {peer: [] for peer in _SCRIPTS}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "network.graphml")
        for graph, *ends in _script_cases():
            nx.write_graphml(graph, path)
            for peer, script in _SCRIPTS.items():
                theirs = ["-c", _READ + script, path, *ends]
                _, ratio = by_turns(["-m", "netrel", "analyze", path, *ends], theirs, 5)
                speeds[peer].append(1 / ratio)
    for peer, each in speeds.items():
        yield Figure(f"`analyze`: speed over a {peer} script, least of {len(each)}", min(each), "×")
        yield Figure("The same, most", max(each), "×")


def world() -> Iterator[Figure]:
    as_installed()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "network.graphml")
        graph, *ends = network("backbone/world", 1e-4, 1e-3)
        nx.write_graphml(graph, path)
        load_engine()
        rounds = [
            (
                _seconds(["-m", "netrel", "analyze", path, *ends], False),
                warm_seconds(netrel.availability, graph, *ends),
                float(
                    subprocess.check_output(
                        [sys.executable, "-c", _FIRST_CALL, path, *map(str, ends)]
                    )
                ),
            )
            for _ in range(5)
        ]
        page = ["-m", "netrel", "report", path, *ends, "-o", Path(folder, "report.html")]
        report = min(_seconds(page, False) for _ in range(2))
    whole, warm, first = map(statistics.median, zip(*rounds, strict=True))
    what = f"backbone/world, `analyze` ({whole:.1f} s), over a first call of `availability`"
    yield Figure(what, whole / first, "×", at_most=2)
    yield Figure("The same, over a warm call", whole / warm, "×", at_most=2)
    what = f"backbone/world, `report` ({report:.1f} s), over `analyze`"
    yield Figure(what, report / whole, "×", at_most=3)


PARTS = (startup, scripts, world)
