"""What `traffic` returns. Traffic is in Gbit/s, or as it was written if it has no unit."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, overload

from numpy import ndarray

from netrel.analysis.notebook_tables import Record
from netrel.analysis.tabular import Tabular
from netrel.attributes.quantities import MINUTES_PER_YEAR

# Proven. None where the network has no failure data.
Bounds = tuple[float, float] | None


def in_minutes(bounds: Bounds) -> Bounds:
    return bounds and (bounds[0] * MINUTES_PER_YEAR, bounds[1] * MINUTES_PER_YEAR)


@dataclass(frozen=True)
class Sampled(Record):
    """An estimate of a chance, with its 99 % confidence interval."""

    estimate: float
    interval: tuple[float, float]


@dataclass(frozen=True)
class LinkLoad(Record):
    """One direction of a link. `key` is that of its edge in a multigraph, and else 0.

    `capacity` is None if it has none, and that of all its members if it is a bundle. The worst
    figures are the highest of the intact network and each single failure. `worst_failure` is the
    key of the element that gives the worst load, or None if no failure adds to it.
    """

    source: Hashable
    target: Hashable
    key: Hashable
    name: str
    capacity: float | None
    load: float
    utilisation: float | None
    worst_load: float
    worst_utilisation: float | None
    worst_failure: Hashable | None
    overload_bounds: Bounds = None
    overload_minutes_per_year_bounds: Bounds = None
    overload_sampled: Sampled | None = None
    capacity_needed_bounds: Bounds = None
    _element: int = field(kw_only=True, repr=False, compare=False)

    @property
    def _is_worst_when_narrowed(self) -> bool:
        """A bundle that loses a member keeps its load, and has less room for it."""
        if not self.capacity or self.worst_utilisation is None:
            return False
        return self.worst_utilisation > self.worst_load / self.capacity * (1 + 1e-9)


@dataclass(frozen=True)
class DemandRisk(Record):
    """It is cut off with no path, and degraded then or when some of it crosses an overload."""

    source: Hashable
    target: Hashable
    traffic: float
    cut_off_bounds: Bounds
    degraded_bounds: Bounds
    cut_off_minutes_per_year_bounds: Bounds
    degraded_minutes_per_year_bounds: Bounds


class DemandRisks(Sequence[DemandRisk]):
    """In the order given. Each is made when it is asked for, since there may be a million.

    `traffic` is an array. `cut_off` and `degraded` are arrays of bounds in two columns, or None.
    """

    def __init__(
        self,
        ends: Callable[[int], tuple[Hashable, Hashable]],
        traffic: ndarray,
        cut_off: ndarray | None,
        degraded: ndarray | None,
    ) -> None:
        self._ends, self.traffic, self.cut_off, self.degraded = ends, traffic, cut_off, degraded

    def __len__(self) -> int:
        return len(self.traffic)

    def __iter__(self) -> Iterator[DemandRisk]:
        return map(self.__getitem__, range(len(self)))

    @overload
    def __getitem__(self, index: int) -> DemandRisk: ...
    @overload
    def __getitem__(self, index: slice) -> list[DemandRisk]: ...
    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        cut_off, degraded = (
            None if column is None else tuple(column[index].tolist())
            for column in (self.cut_off, self.degraded)
        )
        minutes = in_minutes(cut_off), in_minutes(degraded)
        traffic = float(self.traffic[index])
        return DemandRisk(*self._ends(index), traffic, cut_off, degraded, *minutes)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __repr__(self) -> str:
        return f"<{len(self):,} demands>"


@dataclass(frozen=True)
class FailedState(Record):
    """Just these elements are `down`, by their keys; a bundle once for each of its members.

    `lost` is the traffic that has no path then, and `degraded` includes it. The same state with a
    further failure that touches no traffic is not listed again.
    """

    down: tuple[Hashable, ...]
    probability: float
    lost: float
    degraded: float


@dataclass(frozen=True, kw_only=True)
class Traffic(Record, Tabular):
    """The loads of a network's links, and the chances that they are overloaded.

    The loads are always exact. The bounds are proven, and are `unresolved` apart at most: that is
    the chance of the states that were not reached. `states` counts those that were routed.
    Where much is unresolved, `samples` of it give the estimates that are marked `sampled`.
    `headroom` is the growth at which a single failure first overloads a link, or None with no
    capacities or no load. `risk_met` is None unless a risk was given.
    """

    links: tuple[LinkLoad, ...]
    demands: DemandRisks
    failures: tuple[FailedState, ...] = ()
    total_traffic: float
    has_unit: bool
    max_load: float
    max_worst_load: float
    max_utilisation: float | None
    max_worst_utilisation: float | None
    headroom: float | None
    overload_bounds: Bounds = None
    cut_off_bounds: Bounds = None
    degraded_bounds: Bounds = None
    overload_minutes_per_year_bounds: Bounds = None
    cut_off_minutes_per_year_bounds: Bounds = None
    degraded_minutes_per_year_bounds: Bounds = None
    overload_sampled: Sampled | None = None
    cut_off_sampled: Sampled | None = None
    samples: int = 0
    exact: bool = True
    unresolved: float = 0.0
    states: int
    utilisation_limit: float
    growth: float
    single: tuple[str, ...] | None  # the kinds of single failure, if not all
    risk: float  # that the needed capacities are for
    risk_met: bool | None = None
    stopped_by: str | None = None
    notes: tuple[str, ...] = ()
    # From elements, by number, to a row for each: the loads of `links` with just that one down.
    _loads_without: Callable[[Sequence[int]], ndarray] = field(repr=False, compare=False)
    # How many members each bundle has, by its name.
    _bundles: Mapping[str, int] = field(repr=False, compare=False)
    # The name that an element's key is shown with.
    _name_of: Callable[[Any], str] = field(repr=False, compare=False)

    def _worst_cause(self, link: LinkLoad) -> str:
        if link._is_worst_when_narrowed:
            return "one of its members"
        return "" if link.worst_failure is None else self._name_of(link.worst_failure)

    def _down(self, state: FailedState) -> list[str]:
        names = Counter(map(self._name_of, state.down))
        return [
            f"{count} of {self._bundles[name]} members of {name}" if name in self._bundles else name
            for name, count in names.items()
        ]

    def _table(self) -> tuple[Sequence[str], Iterable[Sequence[Any]]]:
        from netrel.analysis.traffic.tables import tables

        return tables(self)["links"]
