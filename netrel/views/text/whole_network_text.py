"""The weak points of a whole network, in words and tables."""

from __future__ import annotations

from itertools import islice
from typing import TYPE_CHECKING, Any

from netrel.model.network import Network
from netrel.views import text
from netrel.views.text import number, plural, table
from netrel.views.text.direction_text import left_out

if TYPE_CHECKING:
    from netrel.analysis.weak_points.whole_network import WeakPoint, WeakPoints

_NAMED = 2


def heading(found: WeakPoints) -> str:
    down = text.downtime(found.total_minutes_per_year)
    together = " in all" if found.directions > 1 else ""
    estimate = "exact" if found.exact else "an estimate"
    estimate += f", cut short by {found.stopped_by}" if found.stopped_by and not found.exact else ""
    return f"{plural(found.directions, 'direction')}, down {down}{together} ({estimate})"


def headline(found: WeakPoints) -> str:
    entries = iter(found.values())
    worst = next(entries, None)
    if worst is None or not worst.minutes_per_year:
        return "No one element would save any downtime if it never failed"
    tied = sum(each.minutes_per_year > worst.minutes_per_year * (1 - 1e-9) for each in entries)
    cost = ("" if found.exact else "about ") + text.downtime(worst.minutes_per_year)
    if tied:
        return f"The weakest points are {worst.name} and {tied:,} more, which cost {cost} each"
    return f"The weakest point is {worst.name}, which costs {cost}"


def routing(found: WeakPoints) -> str:
    return f"Routing: {found.routing or 'that of each requirement'}."


def share_of(found: WeakPoints, entry: WeakPoint) -> float:
    return min(1.0, entry.minutes_per_year / (found.total_minutes_per_year or 1))


def minutes(found: WeakPoints, entry: WeakPoint) -> str:
    return ("" if found.exact else "~") + number(entry.minutes_per_year)


def some_cut(network: Network, found: WeakPoints, entry: WeakPoint) -> str:
    """The first few of the directions that it cuts alone."""
    first = islice(found.directions_cut(entry.element), _NAMED) if entry.cuts_off else ()
    names = [text.direction(network, *ends) for ends in first]
    return ", ".join(names + ["..."] * (entry.cuts_off > _NAMED))


def weak_points(network: Network, found: WeakPoints, top: int | None) -> list[str]:
    elements = [
        (
            entry.name,
            entry.kind,
            minutes(found, entry),
            text.share(share_of(found, entry)),
            f"{entry.cuts_off:,}",
            some_cut(network, found, entry),
        )
        for entry in islice(found.values(), top)
    ]
    headers = ["Element", "Kind", ">Min/year", ">Share", ">Cuts alone", "Such as"]
    shown = len(headers) - (not any(row[-1] for row in elements))
    lines = [
        heading(found),
        "",
        "What the directions would save if an element never failed",
        *table(headers[:shown], (row[:shown] for row in elements)),
        *left_out(len(found), top),
        "",
        *_pairs(found, top),
    ]
    if not found.exact:
        lines += ["", "~ marks an estimate. The shares are estimates too."]
    return [*lines, "", routing(found)]


def no_pairs(found: WeakPoints) -> str:
    if found.stopped_by:
        return f"No costly pair of failures was found within {found.stopped_by}."
    return "No two failures together cut a direction that neither cuts alone."


def _pairs(found: WeakPoints, top: int | None) -> list[str]:
    if not found.pairs:
        return [no_pairs(found)]
    rows = [
        (" + ".join(e.names), number(e.minutes_per_year), f"{e.cuts_off:,}", number(e.probability))
        for e in found.pairs[:top]
    ]
    return [
        "The costliest pairs of failures, over the directions that neither cuts alone",
        *table(["Both down", ">Min/year", ">Cuts", ">Probability"], rows),
    ]


def record(found: WeakPoints) -> dict[str, Any]:
    names = ("directions", "total_minutes_per_year", "exact", "stopped_by", "routing", "notes")
    head = {name: getattr(found, name) for name in names}
    return head | {"elements": list(found.values()), "pairs": found.pairs}


def pair_grid(found: WeakPoints) -> list[list[Any]]:
    rows = ([*e.names, e.probability, e.cuts_off, e.minutes_per_year] for e in found.pairs)
    return [["first", "second", "probability", "cuts_off", "minutes_per_year"], *rows]
