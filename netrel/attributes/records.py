"""What users give beside a network: flows, paths and logs."""

import datetime
import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple


class Flow(NamedTuple):
    """Traffic between two nodes: along `path` if given, else along the most available one."""

    source: Hashable
    target: Hashable
    erlangs: float
    channels: int = 1  # that one message takes
    path: Sequence[Hashable] = ()


class Outage(NamedTuple):
    """One ticket. It has no `end` while it is open. Times may be text, or lack a time zone."""

    element: Hashable
    start: datetime.datetime | str
    end: datetime.datetime | str | None = None
    planned: bool = False
    place: str = ""  # in its file, for messages
    hours: float | None = None  # its duration, in place of an end


def split_path(text: str) -> tuple[str, ...]:
    """Node names separated by `>` or `;`, or else by commas."""
    names = re.split(r"-?>|;|→" if re.search("[>;→]", text) else ",", text)
    return tuple(name.strip() for name in names if name.strip())


@dataclass(frozen=True)
class FailureLog:
    """`times` rise from the start of operation.

    With `counts`, each time ends a period that had so many failures; without, each is a failure.
    `unit` is the unit of time, such as "h" or "days", if it is known.
    """

    times: Sequence[float]
    counts: Sequence[int] | None = None
    unit: str | None = None


@dataclass(frozen=True)
class Reading:
    """How an attribute in the file was taken. `read_as` is None if it was ignored."""

    on: str
    name: str
    read_as: str | None
    unit: str | None
    elements: int


class Hazard(NamedTuple):
    """Each polygon is its outer ring and those of its holes, as rows of longitude and latitude."""

    name: str
    values: dict[str, Any]
    polygons: Sequence[Sequence[Any]]
