"""Keep Python's cycle collector from making linear work superlinear."""

import functools
import gc
from collections.abc import Callable
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Made = TypeVar("Made")


def paused(step: Callable[Arguments, Made]) -> Callable[Arguments, Made]:
    """For steps that build many small objects and no cycles.

    Each full collection walks every live object. On a large network that took more time than
    the work itself.
    """

    @functools.wraps(step)
    def run(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Made:
        was_enabled = gc.isenabled()
        gc.disable()
        try:
            return step(*args, **kwargs)
        finally:
            if was_enabled:
                gc.enable()

    return run
