"""The results for all pairs, kept as one array."""

import math
import sys
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from netrel.analysis.connection.solving import from_solution
from netrel.analysis.notebook_tables import records_table
from netrel.analysis.options import Options
from netrel.analysis.result import RESULT_COLUMNS, ROUTING_COLUMNS, Result
from netrel.analysis.tabular import Tabular
from netrel.attributes.routing import ANY_PATH
from netrel.engine.circuit import Chance
from netrel.engine.solver import Solution
from netrel.errors import InputError
from netrel.model.network import Network

# The layers of the table.
UPS, DOWNS, FREQUENCIES, DROPPED = range(4)


@dataclass(frozen=True)
class NodeSummary:
    """Over the directions that a node is an end of."""

    worst_unavailability: float
    worst_with: Hashable
    mean_unavailability: float


class Pairs(Mapping[tuple[Hashable, Hashable], Result], Tabular):
    """Results by `[source, target]`, in either order. Iteration goes from the worst to the best.

    A pair comes once, or once each way if there are one-way links. `unavailability` is the
    square NumPy array in the order of `nodes`, with NaN on its diagonal. `left_out` has the nodes
    that were passed over because they are out of service, and `unsolved` counts the directions
    that a limit left with bounds of 0 and 1.
    """

    def __init__(
        self, network: Network, nodes: Sequence[int], table: np.ndarray, stopped_by: str | None
    ) -> None:
        self._network, self._figures = network, table
        self._place = {node: index for index, node in enumerate(nodes)}
        self._one_way = any(way for *_, way in (*network.ends, *(network.lit or network).ends))
        self.nodes = tuple(network.keys[node] for node in nodes)
        self.unavailability = table[DOWNS] + table[DROPPED] / 2
        np.fill_diagonal(self.unavailability, math.nan)
        self.exact = not table[DROPPED].any()
        self.stopped_by = stopped_by
        self.unsolved = int((table[DROPPED] == 1).sum()) // (1 if self._one_way else 2)
        self.routing = ANY_PATH
        self._routed: dict[tuple[int, int], Result] = {}
        self.left_out: tuple[Hashable, ...] = ()
        self.notes: tuple[str, ...] = ()

    def __getitem__(self, pair: tuple[Hashable, Hashable]) -> Result:
        try:
            row, column = (self._place[self._network.names.node(name)] for name in pair)
        except (InputError, KeyError, TypeError, ValueError):
            raise KeyError(pair) from None
        if row == column:
            raise KeyError(pair)
        if (row, column) in self._routed:
            return self._routed[row, column]
        up, down, frequency, dropped = self._figures[:, row, column].tolist()
        solution = Solution(
            Chance(up, down, frequency),
            Chance(up - dropped, down + dropped, frequency),
            not dropped,
        )
        # How far apart the bounds may be was settled for all pairs at once.
        loosely = Options() if self.stopped_by else Options(tolerance=sys.float_info.max)
        found = from_solution(
            solution._replace(stopped_by=self.stopped_by), self._network.rated, loosely
        )
        return found if self.routing == ANY_PATH else replace(found, routing=self.routing)

    def __iter__(self) -> Iterator[tuple[Hashable, Hashable]]:
        wanted = ~np.eye(len(self.nodes), dtype=bool)
        rows, columns = np.nonzero(wanted if self._one_way else np.triu(wanted))
        unsolved = self._figures[DROPPED, rows, columns] == 1  # a limit came first, so they go last
        order = np.lexsort((-self.unavailability[rows, columns], unsolved))
        for row, column in zip(rows[order].tolist(), columns[order].tolist(), strict=True):
            yield self.nodes[row], self.nodes[column]

    def __len__(self) -> int:
        return len(self.nodes) * (len(self.nodes) - 1) // (1 if self._one_way else 2)

    def by_node(self) -> dict[Hashable, NodeSummary]:
        """Each node's worst and mean unavailability, the worst mean first."""
        both = np.hstack([self.unavailability, self.unavailability.T])
        worst, means = np.nanargmax(both, axis=1), np.nanmean(both, axis=1)
        return {
            self.nodes[row]: NodeSummary(
                float(both[row, worst[row]]),
                self.nodes[worst[row] % len(self.nodes)],
                float(means[row]),
            )
            for row in np.argsort(-means, kind="stable")
        }

    def _table(self) -> tuple[Sequence[str], Iterable[Sequence[Any]]]:
        names = {node: self._network.names.of_key(node) for node in self.nodes}
        rows = ([names[s], names[t], *r.cells(), *r.routing_cells()] for (s, t), r in self.items())
        return ["source", "target", *RESULT_COLUMNS, *ROUTING_COLUMNS], rows

    def _repr_html_(self) -> str:
        shown = ("availability", "downtime_minutes_per_year", "exact")
        rows = (
            {"source": source, "target": target} | {name: getattr(result, name) for name in shown}
            for (source, target), result in self.items()
        )
        return records_table("Directions, worst first", rows, len(self))

    def __repr__(self) -> str:
        worst = next(iter(self))
        return f"<{len(self):,} directions; the worst, {worst}, has {self[worst]}>"
