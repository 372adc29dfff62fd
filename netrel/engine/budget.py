"""Limits on the time and memory of one computation."""

import math
import time

from netrel.errors import InputError, LimitError

DEFAULT_MEMORY_MB = 2000.0
# What the interpreter, NumPy and Numba hold before any state is stored; and the last two alone.
_BASE_MB, _LIBRARIES_MB = 250.0, 150.0


class _Process:
    """What all budgets share."""

    held_mb = _BASE_MB
    uncounted_seconds = 0.0
    held_since: float | None = None


def clock() -> float:
    """Seconds, on any machine alike. It is held while kernels are compiled for all later runs."""
    return (_Process.held_since or time.time()) - _Process.uncounted_seconds


def hold_clock(held: bool) -> None:
    if since := _Process.held_since:
        _Process.uncounted_seconds += time.time() - since
    _Process.held_since = time.time() if held else None


def count_memory(megabytes: float) -> None:
    """Say what the process takes with its network loaded. No later budget has that to spend."""
    _Process.held_mb = max(_BASE_MB, megabytes + _LIBRARIES_MB)


class Budget:
    """A deadline, counted from now, and the bytes that tables of states may take."""

    def __init__(self, seconds: float | None = None, megabytes: float | None = None) -> None:
        for name, value in (("time", seconds), ("memory", megabytes)):
            if value is not None and not value > 0:
                raise InputError(f"The {name} limit is {value}; give a number above 0.")
        self.seconds = math.inf if seconds is None else seconds
        self.megabytes = DEFAULT_MEMORY_MB if megabytes is None else megabytes
        self.bytes = max(self.megabytes - _Process.held_mb, self.megabytes / 4) * 1e6
        self._deadline = clock() + self.seconds

    def share(self, fraction: float) -> "Budget":
        """The same deadline with a part of the memory."""
        part = self._copy()
        part.bytes *= fraction
        return part

    def until(self, seconds: float) -> "Budget":
        """The same limits by name, with the deadline so many seconds from now."""
        part = self._copy()
        part._deadline = clock() + seconds
        return part

    def _copy(self) -> "Budget":
        part = object.__new__(Budget)  # in a quarter of the time of `copy.copy`
        vars(part).update(vars(self))
        return part

    @property
    def left(self) -> float:
        return max(0.0, self._deadline - clock())

    @property
    def expired(self) -> bool:
        return clock() > self._deadline

    def check(self, work: str, held_bytes: float = 0) -> None:
        if self.expired:
            raise LimitError(f"{work} stopped at {self.time_limit}.")
        if held_bytes > self.bytes:
            raise LimitError(f"{work} stopped at {self.memory_limit}.")

    @property
    def time_limit(self) -> str:
        return f"the time limit of {self.seconds:g} s"

    @property
    def memory_limit(self) -> str:
        return f"the memory limit of {self.megabytes:g} MB"
