"""Time a call, here or in a process of its own that is capped in time and memory."""

import contextlib
import importlib
import json
import math
import os
import resource
import signal
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks import networks, tools

SECONDS, GIGABYTES = 20, 8


class Run(NamedTuple):
    seconds: float = 0.0
    value: float = 0.0
    megabytes: float = 0.0  # the peak of the whole process
    failure: str = ""


def best_time(call: Callable[[], Any], patience: float = 1.5, most: int = 15) -> tuple[float, Any]:
    """The quickest of as many calls as start within `patience` seconds."""
    times: list[float] = []
    while not times or (sum(times) < patience and len(times) < most):
        start = time.perf_counter()
        value = call()
        times.append(time.perf_counter() - start)
    return min(times), value


def warm_seconds(function: Callable[..., Any], *arguments: Any, **named: Any) -> float:
    """Warm: a first call, which may load or compile something, does not count."""
    call = partial(function, *arguments, **named)
    call()
    return best_time(call)[0]


def time_ratio(first: Callable[[], Any], second: Callable[[], Any]) -> float:
    """Timed by turns, so that a machine whose speed drifts treats both alike."""
    rounds = [(best_time(first, 0.3)[0], best_time(second, 0.3)[0]) for _ in range(7)]
    return statistics.median(one / other for one, other in rounds[1:])


def speed_over(name: str, ours: Run, theirs: Run) -> float:
    """Stops the benchmark unless both gave the same answer."""
    if failure := ours.failure or theirs.failure:
        raise RuntimeError(f"A run on {name} failed: {failure}")
    # Peers that give the availability lose the last digits of a small unavailability.
    if not math.isclose(ours.value, theirs.value, rel_tol=1e-8, abs_tol=1e-13):
        raise RuntimeError(f"On {name}, netrel has {ours.value} and the peer {theirs.value}.")
    return theirs.seconds / ours.seconds


def peak_megabytes() -> float:
    # Unlike getrusage, this leaves out what the parent held when it started us.
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def capped(
    tool: str, name: str, node_down: float, link_down: float, folder: Path | None = None
) -> Run:
    """A `folder` has another release of netrel to time."""
    paths = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])}
    arguments = [sys.executable, "-m", __name__, tool, name, str(node_down), str(link_down)]
    pipe = subprocess.PIPE
    with subprocess.Popen(
        arguments, stdout=pipe, stderr=pipe, text=True, process_group=0, cwd=folder, env=paths
    ) as child:
        try:
            out, err = child.communicate(timeout=SECONDS + 60)
        except subprocess.TimeoutExpired:
            return Run(failure="time-out")
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)
    if child.returncode == 0:
        return Run(*json.loads(out.splitlines()[-1]))
    if child.returncode == -signal.SIGALRM:
        return Run(failure="time-out")
    if "MemoryError" in err or "bad_alloc" in err:
        return Run(failure="memory")
    print(f"{tool} on {name}: {err.strip().splitlines()[-1:]}", file=sys.stderr)
    return Run(failure="refused" if child.returncode > 0 else "crashed")


def load_engine() -> None:
    """As in a program that has already asked enough for the compiled code to be loaded."""
    with contextlib.suppress(ModuleNotFoundError):  # the first release always compiled
        importlib.import_module("netrel.engine.strategy").LOADING_SECONDS = 0
    for tool in (tools.netrel, tools.netrel_bounds):
        tool(*networks.network("grid/9", 1e-4, 1e-3))()


def _child(tool: str, name: str, node_down: str, link_down: str) -> None:
    resource.setrlimit(resource.RLIMIT_AS, (GIGABYTES << 30, GIGABYTES << 30))
    prepare, downs = getattr(tools, tool), (float(node_down), float(link_down))
    if tool.startswith("netrel"):
        load_engine()
    prepare(*networks.network("grid/5", *downs))()  # loads the tool and its compiled code
    call = prepare(*networks.network(name, *downs))

    def within_the_cap() -> float:
        signal.alarm(SECONDS)
        return call()

    seconds, value = best_time(within_the_cap)
    print(json.dumps([seconds, value, peak_megabytes()]))


if __name__ == "__main__":
    _child(*sys.argv[1:])
