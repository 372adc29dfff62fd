"""The traffic that a network is to carry."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, overload

# The attribute by which a node keeps its place in a REPETITA file, whose demands go by that.
POSITION = "repetita_node"


class Demand(NamedTuple):
    """One way. The `target` may be several nodes, of which the nearest that is up takes it."""

    source: Any
    target: Any
    traffic: float


@dataclass(frozen=True)
class Demands(Sequence[Demand]):
    """In columns, since a matrix may have a million. `traffic` is in Gbit/s if it `has_unit`.

    `notes` are for any result that rests on them, such as that they come from a model. `doubts`
    become warnings when they are used. The ends are places in the list of nodes if `by_position`.
    """

    sources: Sequence[Any] = field(repr=False)
    targets: Sequence[Any] = field(repr=False)
    traffic: Sequence[float] = field(repr=False)
    has_unit: bool = True
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = field(default=(), repr=False)
    by_position: bool = field(default=False, repr=False)
    one_triangle: bool = field(default=False, repr=False)
    # For messages: the file, and where in it each demand is.
    file: str = field(default="", repr=False, compare=False)
    place: Callable[[int], str] | None = field(default=None, repr=False, compare=False)

    def __len__(self) -> int:
        return len(self.traffic)

    def __iter__(self) -> Iterator[Demand]:
        return map(Demand, self.sources, self.targets, self.traffic)

    @overload
    def __getitem__(self, index: int) -> Demand: ...
    @overload
    def __getitem__(self, index: slice) -> list[Demand]: ...
    def __getitem__(self, index: Any) -> Any:
        columns = self.sources[index], self.targets[index], self.traffic[index]
        return list(map(Demand, *columns)) if isinstance(index, slice) else Demand(*columns)


def numbered(index: int) -> str:
    return f"demand {index + 1:,}"
