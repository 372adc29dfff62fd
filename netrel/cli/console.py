"""Standard error and the exit status: notes, warnings, progress and errors."""

import io
import sys
import time
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import typer

from netrel import interrupt, progress
from netrel.cli import streams
from netrel.errors import InfeasibleError, LimitError, NetrelError, NetrelWarning, on_command_line
from netrel.views.text import clean

NOT_MET, BAD_INPUT, LIMIT_REACHED, FAULT = 1, 2, 3, 4
_QUIET_SECONDS = 0.5


class Console:
    def __init__(self) -> None:
        self.said: list[str] = []
        self._bar: Any = None
        self._on_terminal = bool(sys.stderr and sys.stderr.isatty())  # the bar will wrap it
        self._next_update = time.monotonic() + _QUIET_SECONDS

    def say(self, label: str, message: object) -> None:
        """Each message once."""
        if str(message) not in self.said:
            self.said.append(str(message))
            self.clear()
            streams.err(f"{label}: {clean(message)}")

    def note(self, *notes: str) -> None:
        for note in notes:
            self.say("Note", note)

    def write_source(self) -> None:
        """Python and LaTeX read a file as UTF-8, whatever the code page that wrote it."""
        if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
            sys.stdout.reconfigure(encoding="utf-8")

    def advance(self, task: str, fraction: float | None) -> None:
        if time.monotonic() < self._next_update or not self._on_terminal:
            return
        self._next_update = time.monotonic() + 0.1
        if self._bar is None:
            import rich.console
            import rich.progress as bars

            columns = (
                bars.TextColumn("{task.description}"),
                bars.BarColumn(),
                bars.TimeElapsedColumn(),
            )
            terminal = rich.console.Console(stderr=True)
            self._bar = bars.Progress(
                *columns, console=terminal, transient=True, redirect_stdout=False
            )
            self._bar.add_task(task)
            self._bar.start()
        self._bar.update(0, description=task, total=1.0001, completed=fraction or 0)

    def clear(self) -> None:
        if self._bar is not None:
            self._bar.stop()
            self._bar = None


@contextmanager
def session() -> Iterator[Console]:
    """Turns whatever ends a command into one line and an exit status."""
    console, spelling = Console(), on_command_line.set(True)
    try:
        with warnings.catch_warnings(), progress.listening(console.advance):
            warnings.simplefilter("always", NetrelWarning)
            warnings.showwarning = lambda message, *_, **__: console.say("Warning", message)
            yield console
    except InfeasibleError as error:
        console.say("Not met", error)
        raise typer.Exit(NOT_MET) from None
    except NetrelError as error:
        console.say("Error", error)
        raise typer.Exit(LIMIT_REACHED if isinstance(error, LimitError) else BAD_INPUT) from None
    except MemoryError:
        console.say("Error", "The machine ran out of memory. Give a lower --memory-limit.")
        raise typer.Exit(LIMIT_REACHED) from None
    except KeyboardInterrupt:
        console.say("Stopped", "interrupted.")
        raise typer.Exit(interrupt.STATUS) from None
    except typer.Exit:
        raise
    except Exception:
        console.clear()
        traceback.print_exc()
        console.say("Error", "This is a fault in netrel, not in your input. Please report it.")
        raise typer.Exit(FAULT) from None
    finally:
        on_command_line.reset(spelling)
        console.clear()
