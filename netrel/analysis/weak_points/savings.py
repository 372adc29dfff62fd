"""What all directions of a book together would save if an element never failed."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

from netrel import progress
from netrel.analysis.connection.book import Book, EveryPair
from netrel.analysis.connection.routed import chosen_anew_note
from netrel.analysis.options import Options
from netrel.analysis.weak_points.importance import importances
from netrel.analysis.weak_points.single_points import ListedCuts
from netrel.attributes.quantities import MINUTES_PER_YEAR
from netrel.errors import LimitError

# One direction may take so many times its even share of the time.
_UNEVEN = 10


@dataclass
class Savings:
    """In minutes a year. A line or a duct goes by its first piece."""

    saved: dict[int, float] = field(default_factory=lambda: defaultdict(float))
    total: float = 0.0
    exact: bool = True
    stopped_by: str | None = None
    notes: tuple[str, ...] = ()


def one_by_one(book: Book, options: Options, cuts: ListedCuts | None) -> Savings:
    """Each direction is added to `cuts` too, so that its routes are chosen once."""
    found, budget = Savings(), options.budget()
    if isinstance(book, EveryPair):
        book.budget = budget
    unproven, chosen_anew = 0, False
    for done, (direction, *_) in enumerate(book):
        progress.report("Direction by direction", done / len(book))
        share = options.share * (1 if options.insists else min(1, _UNEVEN / (len(book) - done)))
        try:
            budget.check("The search for weak points")
            own = importances(direction, replace(options, share=share))
            if cuts:
                cuts.add(direction, budget)
        except LimitError:
            if options.insists or not done or not budget.expired:
                raise
            found.exact, found.stopped_by = False, budget.time_limit
            found.notes += (
                f"Only the first {done:,} of {len(book):,} directions are counted, so the figures "
                "are too low and the order may be wrong. Raise the time limit.",
            )
            break
        for element, entry in own.by_number.items():
            found.saved[element] += entry.downtime_saved_minutes_per_year
        found.total += own.result.unavailability * MINUTES_PER_YEAR
        found.exact &= own.exact
        found.stopped_by = found.stopped_by or own.result.stopped_by
        unproven += own.result.routes_proven is False
        chosen_anew |= own.result.routes_kept is False
    if unproven:
        found.notes += (f"For {unproven:,} directions the routes are not proven best.",)
    if chosen_anew:
        found.notes += (chosen_anew_note(),)
    return found
