"""Run independent tasks on any `concurrent.futures.Executor`."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import TypeVar

from netrel import progress

Task = TypeVar("Task")
Result = TypeVar("Result")


def run_tasks(
    function: Callable[[Task], Result], tasks: Sequence[Task], executor: Executor | None, title: str
) -> list[Result]:
    """The results in order. Without an executor the tasks run here, one after another."""
    futures = [executor.submit(function, task) for task in tasks] if executor else []
    results = []
    try:
        for done, task in enumerate(tasks):
            progress.report(title, done / len(tasks))
            with progress.listening(lambda *_: None):
                results.append(futures[done].result() if futures else function(task))
    finally:
        for future in futures[len(results) :]:
            future.cancel()
    return results
