"""What a report opens with when no direction is named: the weak points of the whole network."""

from dataclasses import dataclass, replace

from netrel.analysis.connection.book import Book
from netrel.analysis.options import Options
from netrel.analysis.weak_points.whole_network import WeakPoints, weak_points_of
from netrel.engine.budget import clock
from netrel.errors import LimitError
from netrel.model.network import Network

# A report is not worth a longer wait for them, nor a try at more directions.
_SECONDS, _MOST_DIRECTIONS = 30.0, 500_000


@dataclass(frozen=True)
class Opening:
    """If nothing was `found`, `missing` says why."""

    found: WeakPoints | None
    missing: str = ""


def opening(network: Network, book: Book, options: Options) -> Opening:
    """A ranking over only those directions that there was time for would mislead."""
    if len(book) > _MOST_DIRECTIONS:
        return _left_out(f"{len(book):,} directions are too many for a report")
    if options.time_limit is None:
        options = replace(options, time_limit=_SECONDS, share=1.0, started=clock())
    late = _left_out("they could not be found within the report's limits on time and memory")
    try:
        options.budget().check("Ranking the elements")
        found = weak_points_of(network, book, options)
    except LimitError:
        return late
    return late if found.stopped_by and not found.exact else Opening(found)


def _left_out(reason: str) -> Opening:
    return Opening(
        None,
        f"The weak points of the whole network are left out: {reason}. Run netrel weak-points.",
    )
