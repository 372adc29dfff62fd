"""Limits on the time and memory of one computation."""

import math
import time

from netrel.errors import InputError, LimitError

DEFAULT_MEMORY_MB = 2000.0
# What the interpreter, NumPy and Numba hold before any state is stored.
_BASE_MB = 250.0


class Budget:
    """A deadline, counted from now, and the bytes that tables of states may take."""

    def __init__(self, seconds: float | None = None, megabytes: float | None = None) -> None:
        for name, value in (("time", seconds), ("memory", megabytes)):
            if value is not None and not value > 0:
                raise InputError(f"The {name} limit is {value}; give a number above 0.")
        self.seconds = math.inf if seconds is None else seconds
        self.megabytes = DEFAULT_MEMORY_MB if megabytes is None else megabytes
        self.bytes = max(self.megabytes - _BASE_MB, self.megabytes / 4) * 1e6
        self._deadline = time.monotonic() + self.seconds

    def share(self, fraction: float) -> "Budget":
        """The same deadline with a part of the memory."""
        part = self._copy()
        part.bytes *= fraction
        return part

    def until(self, seconds: float) -> "Budget":
        """The same limits by name, with the deadline so many seconds from now."""
        part = self._copy()
        part._deadline = time.monotonic() + seconds
        return part

    def _copy(self) -> "Budget":
        part = object.__new__(Budget)  # in a quarter of the time of `copy.copy`
        vars(part).update(vars(self))
        return part

    @property
    def left(self) -> float:
        return max(0.0, self._deadline - time.monotonic())

    @property
    def expired(self) -> bool:
        return time.monotonic() > self._deadline

    def check(self, work: str) -> None:
        if self.expired:
            raise LimitError(f"{work} stopped at {self.time_limit}.")

    @property
    def time_limit(self) -> str:
        return f"the time limit of {self.seconds:g} s"

    @property
    def memory_limit(self) -> str:
        return f"the memory limit of {self.megabytes:g} MB"
