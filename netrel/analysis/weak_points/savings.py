"""What all directions of a book together would save if an element never failed."""

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace

from netrel import progress
from netrel.analysis.connection.book import Book, EveryPair
from netrel.analysis.connection.pairs import MAX_SINGLY, UNEVEN, by_component, tolerances
from netrel.analysis.connection.routed import chosen_anew_note
from netrel.analysis.options import Options
from netrel.analysis.weak_points.importance import importances
from netrel.analysis.weak_points.single_points import ListedCuts
from netrel.attributes.quantities import MINUTES_PER_YEAR
from netrel.engine.circuit import DOWN, UP
from netrel.errors import LimitError, argument

# Up to this many pairs, reducing the network for each beats one sweep of it unreduced.
_FEW_PAIRS = 6


@dataclass
class Savings:
    """In minutes a year. A line or a duct goes by its first piece."""

    saved: dict[int, float] = field(default_factory=lambda: defaultdict(float))
    total: float = 0.0
    never_up: int = 0  # directions that are down with nothing failed
    exact: bool = True
    stopped_by: str | None = None
    notes: tuple[str, ...] = ()


def all_at_once(book: EveryPair, options: Options) -> Savings:
    """For a book that `is_plain`: by one sweep of each component, if that can be done."""
    if len(book) > _FEW_PAIRS:
        for tolerance in tolerances(options):
            try:
                return _swept(book, tolerance, options)
            except LimitError:
                if options.insists and options.budget().expired:
                    raise
    return one_by_one(book, options, None)


def _swept(book: EveryPair, tolerance: float | None, options: Options) -> Savings:
    from netrel.engine.sweep.pair_sums import savings

    network, found, budget = book.network, Savings(), options.budget()
    if not (tolerance or options.insists):  # leave time for an estimate
        budget = budget.until(budget.left / 3)
    chances, lines, apart = [*network.chances, DOWN, UP], network.names.lines, len(book)
    for problem, members in by_component(network.problem(()), book.nodes):
        if len(members) < 2:
            continue
        wholes = lines.gathered(sorted(problem.parts))
        sums = savings(problem, chances, members, wholes, tolerance, budget)
        for pieces, saved in zip(wholes, sums.saved, strict=True):
            found.saved[lines.whole(pieces[0])[0]] += saved * MINUTES_PER_YEAR
        apart -= math.comb(len(members), 2)
        found.total += sums.apart * MINUTES_PER_YEAR
        found.exact &= sums.exact
        found.stopped_by = found.stopped_by or sums.stopped_by
    found.total += apart * MINUTES_PER_YEAR
    found.never_up = apart
    return found


def one_by_one(book: Book, options: Options, cuts: ListedCuts | None) -> Savings:
    """Each direction is added to `cuts` too, so that its routes are chosen once."""
    found, budget = Savings(), options.budget()
    if isinstance(book, EveryPair):
        book.budget = budget
        if options.time_limit is None and len(book) * len(book.network.links) > MAX_SINGLY:
            raise LimitError(
                f"One sweep cannot serve these {len(book):,} directions, and they are too many to "
                "solve one by one. Mark some nodes as subscriber, name the directions that are "
                f"required, or give {argument('time_limit')} for as many as fit."
            )
    unproven, chosen_anew = 0, False
    for done, (direction, *_) in enumerate(book):
        progress.report("Direction by direction", done / len(book))
        share = options.share * (1 if options.insists else min(1, UNEVEN / (len(book) - done)))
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
        found.never_up += own.result.exact and not own.result.availability
        found.exact &= own.exact
        found.stopped_by = found.stopped_by or own.result.stopped_by
        unproven += own.result.routes_proven is False
        chosen_anew |= own.result.routes_kept is False
    if unproven:
        found.notes += (f"For {unproven:,} directions the routes are not proven best.",)
    if chosen_anew:
        found.notes += (chosen_anew_note(),)
    return found
