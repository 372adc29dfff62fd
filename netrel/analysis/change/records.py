"""The parts of a `Comparison`."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

from netrel.analysis.notebook_tables import Record
from netrel.analysis.result import Result


@dataclass(frozen=True)
class Alteration(Record):
    """A value is None in the version that has none."""

    attribute: str
    before: Any
    after: Any


@dataclass(frozen=True)
class Change(Record):
    """`change` is "added", "removed" or "altered". `layer` is 0 for the top one."""

    change: str
    kind: str
    name: str
    layer: int = 0
    attributes: tuple[Alteration, ...] = ()


@dataclass(frozen=True)
class DirectionChange(Record):
    """`verdict` is "worse", "better", "unchanged", "undecided", "added" or "removed".

    `before` or `after` is None in a version that lacks the direction, and then so is the change.
    That is positive for more downtime. Unless `exact`, it is the least that the bounds prove.
    `met_before` and `met_after` are None with no requirement, or where bounds leave it open.
    """

    source: Hashable
    target: Hashable
    before: Result | None
    after: Result | None
    change_minutes_per_year: float | None
    change_minutes_per_year_bounds: tuple[float, float] | None
    verdict: str
    exact: bool
    name: str | None = None
    required_availability: float | None = None
    met_before: bool | None = None
    met_after: bool | None = None
    _ends: tuple[str, str] = field(kw_only=True, repr=False, compare=False)  # as they are shown


@dataclass(frozen=True)
class SinglePoint(Record):
    """It alone now cuts `cuts_off` directions, of which it did not cut `newly_cuts_off` before."""

    name: str
    kind: str
    cuts_off_before: int
    cuts_off: int
    newly_cuts_off: int


@dataclass(frozen=True)
class Overload(Record):
    """One way of a link, that is now overloaded `when` "intact" or under a "single failure".

    The utilisations are those of that case, and `failure` names the worst single failure.
    """

    name: str
    source: Hashable
    target: Hashable
    when: str
    utilisation_before: float | None
    utilisation: float
    failure: str | None
    _ends: tuple[str, str] = field(kw_only=True, repr=False, compare=False)


@dataclass(frozen=True)
class OverloadChance(Record):
    """Proven bounds on the chance that some link is overloaded, and on its change."""

    before_bounds: tuple[float, float]
    after_bounds: tuple[float, float]
    change_minutes_per_year_bounds: tuple[float, float]
    verdict: str
