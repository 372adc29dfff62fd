"""The records of planned work. Those of directions are made only when they are read."""

import functools
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, tzinfo
from typing import Any, overload

import numpy as np

from netrel.analysis.change.effects import Effects, Figures, as_flags
from netrel.analysis.change.overloads import Overload
from netrel.analysis.notebook_tables import records_table
from netrel.analysis.tabular import Tabular
from netrel.attributes.windows import Window

_COLUMNS = (
    "start",
    "end",
    "out",
    "clash",
    "down",
    "unprotected",
    "overloaded",
    "expected_downtime_minutes",
    "exact",
    "expected_downtime_low",
    "expected_downtime_high",
    "worst_source",
    "worst_target",
    "worst_unavailability",
    "move",
    "move_to",
)


@dataclass(frozen=True)
class DirectionInPeriod:
    """`state` is "down", "unprotected" or "up"; or "unsolved" if a limit came first.

    `met` says whether the unavailability is within what is required. It is None if nothing is, or
    if the bounds lie on both sides.
    """

    source: Hashable
    target: Hashable
    unavailability: float
    expected_downtime_minutes: float
    state: str
    exact: bool
    unavailability_bounds: tuple[float, float]
    met: bool | None = None
    name: str | None = None


class Directions(Sequence[DirectionInPeriod]):
    """Worst first. `chosen` has a bit for each that is meant, and is None for all."""

    def __init__(
        self, effects: Effects, figures: Figures, cut: int, minutes: float, chosen: int | None
    ) -> None:
        self._effects, self._figures, self._cut = effects, figures, cut
        self._minutes, self._chosen = minutes, chosen

    def __len__(self) -> int:
        return len(self._effects) if self._chosen is None else self._chosen.bit_count()

    def _sorted(self) -> np.ndarray:
        places = np.arange(len(self._effects))
        if self._chosen is not None:
            places = places[as_flags(self._chosen, len(places))]
        return places[np.argsort(-self._figures.value[places], kind="stable")]

    @functools.cached_property
    def _order(self) -> np.ndarray:
        return self._sorted()

    @overload
    def __getitem__(self, index: int) -> DirectionInPeriod: ...
    @overload
    def __getitem__(self, index: slice) -> list[DirectionInPeriod]: ...
    def __getitem__(self, index: int | slice) -> DirectionInPeriod | list[DirectionInPeriod]:
        if isinstance(index, slice):  # the worst few of every period must not keep every order
            return list(map(self._record, self._sorted()[index].tolist()))
        return self._record(int(self._order[index]))

    def _record(self, place: int) -> DirectionInPeriod:
        figures, wanted = self._figures, self._effects.wanted(place)
        value, low, high = (row[place].item() for row in figures[:3])
        state = "unsolved" if figures.unsolved else "up"
        if self._cut >> place & 1:
            state = "down"
        elif figures.unprotected >> place & 1:
            state = "unprotected"
        return DirectionInPeriod(
            *self._effects.ends(place),
            value,
            value * self._minutes,
            state,
            low == high,
            (low, high),
            wanted.met_by((low, high)) if wanted else None,
            wanted.name if wanted else None,
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __repr__(self) -> str:
        return f"<{len(self):,} directions, worst first>"


@dataclass(frozen=True)
class PlannedWork:
    """One window, or all those of one notice."""

    name: str
    start: datetime
    end: datetime
    out: tuple[Hashable, ...]


@dataclass(frozen=True)
class Move:
    """The nearest time at which `window` is in no clash. The others may still be in one."""

    window: PlannedWork
    start: datetime
    end: datetime
    ends_the_clash: bool


@dataclass(frozen=True)
class Clash:
    """The `windows` at fault, and what they cut only together. No `move` is found past a limit."""

    windows: tuple[PlannedWork, ...]
    directions: Sequence[DirectionInPeriod]
    move: Move | None


@dataclass(frozen=True)
class Period:
    """A span with the same elements `out`. Its times are in UTC.

    `down` has the directions that the work cuts. Those that are `unprotected` have lost a fixed
    route, or have a single point of failure that they had not. `overloaded` is None without
    demands, or if the time limit came first.
    """

    start: datetime
    end: datetime
    out: tuple[Hashable, ...]
    windows: tuple[PlannedWork, ...]
    expected_downtime_minutes: float
    exact: bool
    expected_downtime_bounds: tuple[float, float]
    solved: bool
    directions: Sequence[DirectionInPeriod]
    down: Sequence[DirectionInPeriod]
    unprotected: Sequence[DirectionInPeriod]
    overloaded: tuple[Overload, ...] | None
    clash: Clash | None


@dataclass(frozen=True, repr=False)
class Maintenance(Tabular):
    """The `periods` in order of time, and those of them that are `clashes`.

    The expected downtime is summed over the periods and all directions, and the usual downtime is
    what the same time would cost with no work. `unmatched` has the windows that name nothing in
    the network. As a table it has a row for each period.
    """

    periods: tuple[Period, ...]
    clashes: tuple[Period, ...]
    expected_downtime_minutes: float
    exact: bool
    expected_downtime_bounds: tuple[float, float]
    usual_downtime_minutes: float
    direction_count: int
    windows: tuple[PlannedWork, ...]
    unmatched: tuple[Window, ...]
    stopped_by: str | None = None
    notes: tuple[str, ...] = ()
    _name_of: Callable[[Any], str] = field(default=str, compare=False)
    _zone: tzinfo = field(default=UTC, compare=False)  # in which text and plots show times

    def _row(self, period: Period) -> list[Any]:
        clash, over, name = period.clash, period.overloaded, self._name_of
        move = clash.move if clash else None
        worst = period.directions[:1][0]
        return [
            period.start.isoformat(),
            period.end.isoformat(),
            "; ".join(map(name, period.out)),
            "; ".join(each.name for each in clash.windows) if clash else None,
            len(period.down),
            len(period.unprotected) if period.solved else None,
            None if over is None else len(over),
            period.expected_downtime_minutes,
            period.exact,
            period.expected_downtime_bounds[0],
            period.expected_downtime_bounds[1],
            name(worst.source),
            name(worst.target),
            worst.unavailability,
            move.window.name if move else None,
            move.start.isoformat() if move else None,
        ]

    def _table(self) -> tuple[Sequence[str], Iterable[Sequence[Any]]]:
        return _COLUMNS, map(self._row, self.periods)

    def _repr_html_(self) -> str:
        rows = (dict(zip(_COLUMNS[:9], row, strict=False)) for row in self._table()[1])
        return records_table("Periods", rows, len(self.periods))

    def __repr__(self) -> str:
        return (
            f"<Maintenance: periods {len(self.periods):,}, clashes {len(self.clashes):,}, expected "
            f"downtime {'' if self.exact else 'about '}{self.expected_downtime_minutes:.6g} min>"
        )
