"""A direction's downtime in many simulated periods."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy import ndarray

from netrel import progress
from netrel.engine.budget import Budget
from netrel.engine.simulation.periods import Atom, Gates, downtimes
from netrel.engine.simulation.sampling import quantile_ranks
from netrel.engine.solver import Solver
from netrel.errors import LimitError
from netrel.model.direction import Direction

# Past so many periods with an outage, only the counts of breaches grow.
_MOST_KEPT = 4_000_000
_MOST_ATOMS = 2_000_000
_MOST_FAILURES_IN_A_PERIOD = 1e7


def simulated(
    direction: Direction, hours: float, law: str, spread: float, seed: int
) -> Iterator[ndarray]:
    network = direction.network
    gates = Gates(Solver(direction.problem(), len(network.chances)))
    atoms = sum(
        number for element in gates.leaves for _, number in network.rated_units(element, "sla")
    )
    if atoms > _MOST_ATOMS:
        raise LimitError(f"{atoms:,} copies and parts are too many to simulate. Give fewer.")
    waiting = [(network.units[element], gate) for element, gate in gates.leaves.items()]
    while waiting:
        unit, above = waiting.pop()
        copies = [above]
        if unit.count > 1:
            enough = gates.add(above, unit.count - unit.needed + 1)
            copies = [gates.add(enough) for _ in range(unit.count)]
        for copy in copies:
            if unit.own and unit.own.down:
                gates.atoms.append(Atom(copy, unit.own.rate, unit.own.mttr))
            waiting += [(p, copy) for p, uses in unit.parts if p.has_data for _ in range(uses)]
    if hours * sum(atom.rate for atom in gates.atoms) > _MOST_FAILURES_IN_A_PERIOD:
        raise LimitError("One period has too many failures to simulate. Give a shorter one.")
    return downtimes(gates, hours, law, spread, seed)


class Tally:
    """`breaches` counts the periods that were down for longer than each of the `allowances`."""

    def __init__(self, allowances: Sequence[float]) -> None:
        # A fixed repair time that just uses up an allowance is no breach.
        self._allowances = [hours * (1 + 1e-9) for hours in allowances]
        self.breaches = [0] * len(allowances)
        self.periods = self.outages = self.batches = self.kept_periods = 0
        self.hours = 0.0
        self._kept = np.empty(0)

    def run(
        self,
        batches: Iterator[ndarray],
        most: float,
        budget: Budget,
        done: Callable[[], bool],
    ) -> bool:
        """Whether it ended in time. The first batch is run however late it is."""
        kept = []
        for batch in batches:
            batch = batch[: int(min(len(batch), most - self.periods))]
            down = batch[batch > 0]
            if self.outages < _MOST_KEPT:
                kept.append(down)
                self.kept_periods += len(batch)
            self.periods, self.outages = self.periods + len(batch), self.outages + len(down)
            self.hours, self.batches = self.hours + float(down.sum()), self.batches + 1
            for place, allowance in enumerate(self._allowances):
                self.breaches[place] += int(np.count_nonzero(down > allowance))
            progress.report("Simulating periods", self.periods / most if most < math.inf else None)
            if (finished := self.periods >= most or done()) or budget.expired:
                break
        self._kept = np.sort(np.concatenate(kept))
        return finished

    def quantile(self, share: float) -> tuple[float, float, float]:
        """In hours, with the ends of its confidence interval."""
        clean = self.kept_periods - len(self._kept)
        at, low, high = (
            float(self._kept[rank - clean]) if rank >= clean else 0.0
            for rank in quantile_ranks(share, self.kept_periods)
        )
        return at, low, high

    def exceedance(self, points: int = 200) -> list[tuple[float, float]]:
        """Hours down, each with the share of the periods that were down for longer."""
        if not (count := len(self._kept)):
            return []
        # The ends are left off: the shortest outages show nothing, and the longest only noise.
        longer_than = np.geomspace(min(10, count), count - count // 200, points).astype(int)
        ranked = self._kept[-longer_than]
        hours = np.unique([*ranked, *np.geomspace(ranked.min(), ranked.max(), points)[1:-1]])
        shares = (count - np.searchsorted(self._kept, hours, side="right")) / self.kept_periods
        return [(float(h), float(p)) for h, p in zip(hours, shares, strict=True)]
