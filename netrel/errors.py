"""The errors and the warning that netrel raises on purpose."""

import difflib
import warnings
from collections.abc import Iterable
from contextvars import ContextVar

# A cure names an argument in Python, and an option on the command line, which sets this.
on_command_line = ContextVar("on_command_line", default=False)


class NetrelError(Exception):
    """Base of every error raised on purpose. The message names the cause and the cure."""

    file: str | None = None  # the file that the message starts with


class InputError(NetrelError, ValueError):
    """A file, a value or an argument cannot be used as it is."""


class LimitError(NetrelError):
    """The work would pass a stated limit of size, memory or time."""


class InfeasibleError(NetrelError):
    """No choice among the candidates meets the requirements."""


class NetrelWarning(UserWarning):
    """The input was usable, but may not mean what its author meant."""


def warn(message: str) -> None:
    warnings.warn(message, NetrelWarning, stacklevel=3)


def spelt(in_python: str, as_option: str) -> str:
    return as_option if on_command_line.get() else in_python


def argument(name: str, value: object = None) -> str:
    """An argument as the user would write it.

    >>> argument("max_order"), argument("method", "frontier"), argument("leading", True)
    ('`max_order`', "method='frontier'", 'leading=True')
    """
    option = "--" + name.replace("_", "-")
    if value is None:
        return spelt(f"`{name}`", option)
    return spelt(f"{name}={value!r}", option if value is True else f"{option} {value}")


def columns_argument(*meanings: tuple[object, str]) -> str:
    """How to say what columns mean, from each one's header or number and its meaning."""
    options = (
        f"--column {header}={meaning}"
        if isinstance(header, int)
        else f"--column '{header}={meaning}'"
        for header, meaning in meanings
    )
    return spelt(f"columns={dict(meanings)!r}", " ".join(options))


def plural(count: int, word: str) -> str:
    return f"{count:,} {word}" if count == 1 else f"{count:,} {word}s"


def listing(names: Iterable[object], most: int = 6) -> str:
    """Join names for a message, cut short where there are many."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def suggestion(name: object, known: Iterable[object]) -> str:
    """A sentence that offers the known names nearest to a mistyped one."""
    texts = list(dict.fromkeys(str(each) for each in known))
    folded = {text.casefold(): text for text in texts}
    near = difflib.get_close_matches(str(name).casefold(), folded, n=3, cutoff=0.5)
    if near:
        return f"Did you mean {' or '.join(repr(folded[text]) for text in near)}?"
    return f"Choose from: {listing(texts)}." if texts else "None is defined."
