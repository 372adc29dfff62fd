"""End a command that runs past its limits in a step that cannot stop half way.

The analyses keep to the limits themselves, and give what they have. Reading a file, building the
model and drawing have nothing to give, so a thread watches over the whole process.
"""

import math
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from netrel import interrupt
from netrel.cli.console import LIMIT_REACHED
from netrel.engine import budget

# For the first bounds, and to show or draw them.
_GRACE_SECONDS = 4.0
# Python, the libraries and the compiler take up to the second, however small the network.
_SPARE_MB, _LEAST_MB = 250, 600


def _held_megabytes() -> float:
    """What the process has in memory now; 0 where the system does not say."""
    try:
        pages = int(Path("/proc/self/statm").read_text().split()[1])
    except OSError:
        return 0.0
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


def count_the_model() -> None:
    if interrupt.owns_process:
        budget.count_memory(_held_megabytes())


@contextmanager
def watched(
    seconds: float | None, megabytes: float | None, step: Callable[[], str]
) -> Iterator[None]:
    """Only where the process is netrel's own. `step` says what the command is doing."""
    if not interrupt.owns_process or not (seconds or megabytes):
        yield
        return
    limits = budget.Budget(seconds, megabytes)
    latest = limits.until(limits.seconds + _GRACE_SECONDS)
    most = max(megabytes + _SPARE_MB, _LEAST_MB) if megabytes else math.inf

    def look() -> None:
        while not latest.expired and _held_megabytes() <= most:
            if done.wait(0.05):
                return
        limit = limits.time_limit if latest.expired else limits.memory_limit
        interrupt.end(f"Error: Stopped at {limit}, while {step()}. Raise the limit.", LIMIT_REACHED)

    done = threading.Event()
    threading.Thread(target=look, daemon=True).start()
    try:
        yield
    finally:
        done.set()
