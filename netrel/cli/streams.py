"""Standard output and standard error, where the disk may be full or the reader gone."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from netrel.errors import InputError


def _give_up(stream: TextIO) -> None:
    """Or Python would try again when it exits, and complain."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@contextmanager
def writing(stream: TextIO) -> Iterator[None]:
    """A reader that has gone, as `head` does, wanted no more. The command's files still matter."""
    try:
        yield
    except BrokenPipeError:
        _give_up(stream)
    except OSError as error:
        _give_up(stream)
        raise InputError(
            f"Cannot write the output: {error.strerror}. Make room, or send it elsewhere."
        ) from None


def out(text: object) -> None:
    try:
        with writing(sys.stdout):
            print(text, flush=True)
    except InputError as error:
        error.file = ""  # the network's file is not to blame
        raise


def err(text: object) -> None:
    with writing(sys.stderr):
        print(text, file=sys.stderr, flush=True)
