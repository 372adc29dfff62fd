"""Maps: a real one beside pyogrio and Shapely, growth with size, and disasters beside `analyze`."""

import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import netrel
from benchmarks.figure import Figure
from benchmarks.processes import as_installed, by_turns
from benchmarks.timing import peak_megabytes

REAL_MAP = "us-bluebird.kmz"
_ROUNDS = 3
_BLOCK = 0.02  # in degrees


def _cpu_seconds(call: Callable[[], Any]) -> float:
    start = time.process_time()
    call()
    return time.process_time() - start


def _read_and_merged(path: Path) -> None:
    import pyogrio.raw
    import shapely

    layers = (pyogrio.raw.read(path, layer=name)[2] for name, _ in pyogrio.list_layers(path))
    shapely.union_all(shapely.from_wkb(np.concatenate(list(layers))))


def real_map() -> Iterator[Figure]:
    if not (folder := os.environ.get("NETREL_MAPS")):
        return
    path = Path(folder, REAL_MAP)
    with warnings.catch_warnings(action="ignore"):
        graph = netrel.load(path)
        calls = (
            partial(_read_and_merged, path),
            partial(netrel.load, path),
            partial(netrel.ducts, graph),
        )
        rounds = [list(map(_cpu_seconds, calls)) for _ in range(_ROUNDS)]
    theirs, loading, searching = map(statistics.median, zip(*rounds, strict=True))
    what = f"{REAL_MAP} to a network ({loading:.1f} s), over pyogrio and `union_all`"
    yield Figure(what, loading / theirs, "×", at_most=5)
    what = f"The same and then `ducts` ({searching:.1f} s more)"
    yield Figure(what, (loading + searching) / theirs, "×", at_most=10)


def _town(streets: int, path: Path) -> None:
    """A grid of crooked lines that stop just short of each other. One in five has a neighbour."""
    rng, side, lines = np.random.default_rng(0), round(math.sqrt(streets / 2)), []
    for x, y, way in np.ndindex(side, side, 2):
        start = np.array([x, y]) * _BLOCK + (10, 45)
        line = np.linspace(start, start + _BLOCK * np.eye(2)[way], 20)
        line[1:-1] += rng.normal(0, 1e-4, (18, 2))
        line[-1] += rng.uniform(-3e-5, 3e-5, 2)
        lines.append(line)
        if rng.random() < 0.2:
            lines.append(np.vstack([line[0], line[1:-1] + 1.5e-4, line[-1]]))
    shapes = ({"type": "LineString", "coordinates": line.round(7).tolist()} for line in lines)
    features = [{"type": "Feature", "properties": {}, "geometry": shape} for shape in shapes]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def _costs(small: str, path: str) -> None:
    """Each step's seconds, and the peak megabytes so far. The `small` map loads the libraries."""
    warnings.simplefilter("ignore")
    netrel.ducts(netrel.load(small))
    before, start = peak_megabytes(), time.process_time()
    graph = netrel.load(path)
    loaded, held = time.process_time(), peak_megabytes()
    assert netrel.ducts(graph)
    searched = time.process_time() - loaded
    print(json.dumps([loaded - start, held - before, searched, peak_megabytes() - before]))


def map_growth() -> Iterator[Figure]:
    """Each in a process of its own, since Python does not trace Shapely's memory."""
    with tempfile.TemporaryDirectory() as folder:
        paths = {streets: Path(folder, f"{streets}.geojson") for streets in (50, 5_000, 50_000)}
        for streets, path in paths.items():
            _town(streets, path)
        command = [sys.executable, "-m", __name__, paths.pop(50)]
        rounds = [
            [json.loads(subprocess.check_output([*command, path])) for path in paths.values()]
            for _ in range(_ROUNDS)
        ]
    small, large = np.median(rounds, axis=0)
    units = ("Loading", "s"), ("Loading", "MB"), ("`ducts` on", "s"), ("Both, of", "MB")
    for (step, unit), less, more in zip(units, small, large, strict=True):
        what = f"{step} a map of 60,000 lines ({more:.0f} {unit}), over one of 6,000"
        yield Figure(what, more / less, "×", at_most=15)


def disasters() -> Iterator[Figure]:
    as_installed()
    direction = netrel.example("germany50"), "Kiel", "Passau"
    seconds, ratio = by_turns(
        ["-m", "netrel", "disasters", *direction, "--radius", "50km"],
        ["-m", "netrel", "analyze", *direction],
    )
    what = f"`disasters` of 50 km on germany50 ({seconds:.1f} s), over `analyze`"
    yield Figure(what, ratio, "×", at_most=5)


PARTS = (real_map, map_growth, disasters)

if __name__ == "__main__":
    _costs(*sys.argv[1:])
