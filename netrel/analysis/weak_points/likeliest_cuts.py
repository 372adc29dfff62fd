"""The cut sets that account for most of a direction's downtime."""

from contextlib import suppress
from dataclasses import dataclass

from netrel.analysis.connection.availability import compute
from netrel.analysis.options import Options
from netrel.analysis.result import Result
from netrel.analysis.weak_points.cuts import CutSet, cuts_of
from netrel.errors import LimitError
from netrel.model.direction import Direction
from netrel.model.runs import Runs

# Listing cuts of the next order takes many times as long as listing these did.
_MOST_CUTS, _HIGHEST_ORDER = 2000, 8


@dataclass(frozen=True)
class LikeliestCuts:
    """`max_order` is None where no cut of any order can be likelier than these."""

    direction: Direction
    result: Result
    cuts: list[CutSet]
    max_order: int | None

    def share(self, cut: CutSet) -> float:
        """Of the downtime, during which this whole cut is down. Shares may overlap."""
        return min(1.0, cut.probability / self.result.unavailability) if cut.probability else 0.0


def likeliest_cuts(direction: Direction, top: int, options: Options) -> LikeliestCuts:
    network, result = direction.network, compute(direction, options)
    runs = Runs(network, direction.problem(), network.failing)
    downs = sorted((runs.chance(e, network.chances).down for e in runs.variable), reverse=True)
    found, order, next_at_most = cuts_of(direction, 1), 1, downs[0] if downs else 0.0
    with suppress(LimitError):
        while True:
            next_at_most *= downs[order] if order < len(downs) else 0.0
            found.sort(key=lambda cut: -cut.probability)
            if not next_at_most or (
                len(found) >= top and found[top - 1].probability >= next_at_most
            ):
                return LikeliestCuts(direction, result, found[:top], None)
            enough = len(found) >= top and (len(found) > _MOST_CUTS or len(downs) > _MOST_CUTS)
            if enough or order == _HIGHEST_ORDER or options.budget().expired:
                break
            found, order = cuts_of(direction, order + 1), order + 1
    return LikeliestCuts(direction, result, found[:top], order)
