"""What becomes of a whole book of directions while some nodes and links are down.

A set of directions is a whole number, with one bit for each in the order of the book.
"""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from netrel import progress
from netrel.analysis.change.works import Down
from netrel.analysis.connection.book import Book, EveryPair, Wanted
from netrel.analysis.options import Options
from netrel.errors import LimitError
from netrel.model.network import Network

# One solution may take so many times its even share of the time.
UNEVEN = 10


class Figures(NamedTuple):
    """Each direction's unavailability and its bounds, which are one array if all are exact."""

    value: ndarray
    low: ndarray
    high: ndarray
    unprotected: int = 0
    unsolved: bool = False  # the time ran out first

    @property
    def bytes(self) -> int:
        return self.value.nbytes * (1 if self.low is self.high else 3)


def figures_of(rows: ndarray, unprotected: int) -> Figures:
    if np.array_equal(rows[1], rows[2]):
        return Figures(value := rows[0].copy(), value, value, unprotected)
    return Figures(rows[0], rows[1], rows[2], unprotected)


def as_bits(flags: ndarray) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def as_flags(bits: int, count: int) -> ndarray:
    packed = np.frombuffer(bits.to_bytes((count + 7) // 8, "little"), np.uint8)
    return np.unpackbits(packed, count=count, bitorder="little").astype(bool)


class Effects:
    """`downs` has what each element takes down."""

    def __init__(
        self, network: Network, book: Book, downs: Sequence[Down], options: Options
    ) -> None:
        self.network, self.options, self._downs = network, options, downs
        self._book, self.budget = book, options.budget()
        never_up = (e for e, chance in enumerate(network.chances) if not chance.up)
        self._dead = Down().union(*(downs[element] for element in never_up))
        self._cuts: dict[Down, int] = {}
        self.stopped_by: str | None = None
        self.notes: dict[str, None] = {}

    def cut(self, down: Down) -> int:
        """The directions that are down even if nothing else fails."""
        if down not in self._cuts:
            self.budget.check("Looking for clashes")
            self._cuts[down] = self._cut(down)
        return self._cuts[down]

    def solved(self, cases: Sequence[Down]) -> dict[Down, Figures]:
        """These, and nothing down. Past the time limit, work is only known to help no direction."""
        cases, found, held = list(dict.fromkeys([Down(), *cases])), dict[Down, Figures](), 0
        for done, down in enumerate(cases):
            progress.report("Solving each period", done / len(cases))
            if self.options.insists:
                self.budget.check("Solving each period exactly")
            if done and self.budget.expired and not self.options.insists:
                low = np.maximum(found[Down()].low, as_flags(self.cut(down), len(self)))
                self.stopped_by = self.budget.time_limit
                found[down] = Figures((low + 1) / 2, low, np.ones(len(self)), unsolved=True)
            else:
                found[down] = self._solved(down, min(1, UNEVEN / (len(cases) - done)))
            held += found[down].bytes
            if held > self.budget.bytes:
                raise LimitError(
                    f"The figures of {len(self):,} directions in every period would pass "
                    f"{self.budget.memory_limit}. Give requirements or fewer windows, or raise it."
                )
        return found

    def __len__(self) -> int:
        return len(self._book)

    def ends(self, place: int) -> tuple[Hashable, Hashable]:
        raise NotImplementedError

    def wanted(self, place: int) -> Wanted | None:
        """None if nothing is required of it."""
        return None if isinstance(self._book, EveryPair) else self._book[place]

    def touched(self, down: Down) -> int:
        """At least the directions to which this makes a difference."""
        return -1 if down else 0

    def _cut(self, down: Down) -> int:
        raise NotImplementedError

    def _solved(self, down: Down, share: float) -> Figures:
        raise NotImplementedError
