"""Keep Python's cycle collector from making linear work superlinear."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def paused() -> Iterator[None]:
    """For steps that build many small objects and no cycles.

    Each full collection walks every live object. On a large network that took more time than
    the work itself.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
