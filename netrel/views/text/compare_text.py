"""A comparison as text, or as a comment on a pull request."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from netrel.analysis.change.compare import Comparison
from netrel.analysis.change.records import Change, DirectionChange, OverloadChance
from netrel.analysis.result import interval_text
from netrel.views.text import clean, level, number, plural, probability, share, table

# GitHub takes 65,536 characters. Each of at most a dozen sections gets this many bytes.
_SECTION_BYTES, _LONGEST_CELL = 5000, 100
_DIRECTION = ("Direction", "Before", "After", ">Change, min a year")
_TITLES = {
    "worse": "Directions that are worse",
    "removed": "Directions that only the old version has",
    "undecided": "Directions whose change the bounds leave open",
    "added": "Directions that only the new version has",
    "better": "Directions that are better",
}


class Section(NamedTuple):
    """Only the rows hold names."""

    title: str
    headers: Sequence[str]
    rows: Iterable[Sequence[str]]
    total: int


def text(found: Comparison, top: int) -> Iterator[str]:
    yield _verdict(found)
    yield from _summary(found)
    for section in filter(lambda each: each.total, _sections(found)):
        rows = list(itertools.islice(section.rows, top or None))
        yield from ("", f"{section.title}:", *table(section.headers, rows))
        if section.total > len(rows):
            yield f"  and {section.total - len(rows):,} more; --top 0 shows all"


def markdown(found: Comparison, top: int, warnings: Sequence[str] = ()) -> Iterator[str]:
    """Names stand only in blocks of code, where nothing is markup, a mention or a link."""
    yield from (f"### {_verdict(found)}", "", *(f"- {line}" for line in _summary(found)))
    said = Section("Warnings and notes", ("Message",), ([each] for each in warnings), len(warnings))
    for section in filter(lambda each: each.total, (*_sections(found), said)):
        most = _LONGEST_CELL * (4 if section is said else 1)
        rows = itertools.islice(section.rows, min(top or _SECTION_BYTES, _SECTION_BYTES // 10))
        lines = table(section.headers, ([_short(cell, most) for cell in row] for row in rows))
        sizes = itertools.accumulate(len(line.encode()) + 1 for line in lines)
        lines = lines[: sum(size <= _SECTION_BYTES for size in sizes)]
        fence = "`" * max(3, 1 + max(map(len, re.findall("`+", "\n".join(lines))), default=0))
        yield from ("", f"**{section.title}**", "", f"{fence}text", *lines, fence)
        if (rest := section.total - len(lines) + 1) > 0:
            yield from ("", f"and {rest:,} more")


def _short(cell: str, most: int) -> str:
    cell = clean(cell)
    return cell if len(cell) <= most else f"{cell[: most - 3]}..."


def _verdict(found: Comparison) -> str:
    if found.newly_missed:
        return f"{plural(len(found.newly_missed), 'requirement')} newly missed"
    if found.undecided:
        return f"Undecided: {plural(len(found.undecided), 'requirement')} may be newly missed"
    if _is_required(found):
        return "No requirement is newly missed"
    for verdict in ("worse", "removed", "undecided"):
        if found.counts[verdict]:
            return f"{plural(found.counts[verdict], 'direction')} {verdict}"
    if found.new_overloads:
        return plural(len(found.new_overloads), "new overload")
    return "No direction is worse" if found.changes else "No change"


def _is_required(found: Comparison) -> bool:
    return found.directions[0].required_availability is not None


def _summary(found: Comparison) -> Iterator[str]:
    counts = ", ".join(f"{count:,} {verdict}" for verdict, count in found.counts.items() if count)
    yield f"{plural(len(found.changes), 'element')} changed. Directions: {counts}."
    if found.new_single_points is None:
        yield "A limit came before the search for new single points of failure."
    if not found.exact:
        yield "A figure with ~ is an estimate. A change is claimed only where bounds prove it."
    if found.new_overloads == ():
        yield "No link is newly overloaded, intact or under a single failure."
    if found.overload:
        yield _chance(found.overload)


def _chance(chance: OverloadChance) -> str:
    before, after = (
        number(bounds[0]) if bounds[0] == bounds[1] else interval_text(bounds)
        for bounds in (chance.before_bounds, chance.after_bounds)
    )
    return f"The chance of an overload is {chance.verdict}: it was {before}, and is {after}."


def _sections(found: Comparison) -> Iterator[Section]:
    missed = [
        each
        for each in (found.directions if _is_required(found) else ())
        if each.met_before is False and each.met_after is False
    ]
    for title, listed in (
        ("Newly missed", found.newly_missed),
        ("Requirements that the bounds leave open", found.undecided),
        ("Missed, and not met before either", missed),
    ):
        rows = ([*_direction(d), probability(d.required_availability or 0)] for d in listed)
        yield Section(title, (*_DIRECTION, "Required"), rows, len(listed))
    changes = map(_change, found.changes)
    yield Section("Changes", ("Change", "Kind", "Name", "Detail"), changes, len(found.changes))
    for verdict, title in _TITLES.items():
        directions = map(_direction, found.directions.having(verdict))
        yield Section(title, _DIRECTION, directions, found.counts[verdict])
    points = found.new_single_points or ()
    yield Section(
        "New single points of failure, with the directions that each cuts",
        ("Element", "Kind", ">Before", ">After"),
        ([p.name, p.kind, f"{p.cuts_off_before:,}", f"{p.cuts_off:,}"] for p in points),
        len(points),
    )
    overloads = [
        [
            each.name,
            each._ends[1],
            f"without {each.failure}" if each.failure else each.when,
            "-" if each.utilisation_before is None else share(each.utilisation_before),
            share(each.utilisation),
        ]
        for each in found.new_overloads or ()
    ]
    headers = ("Link", "Towards", "When", ">Before", ">After")
    yield Section("New overloads", headers, overloads, len(overloads))


def _change(change: Change) -> list[str]:
    kind = f"{change.kind}, underlay {change.layer}" if change.layer else change.kind
    detail = "; ".join(
        f"{each.attribute}: {_value(each.before)} to {_value(each.after)}"
        for each in change.attributes
    )
    return [change.change, kind, change.name, detail]


def _value(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"
    return "none" if value is None else "yes" if value is True else str(value)


def _direction(each: DirectionChange) -> list[str]:
    ends = " to ".join(each._ends)
    before, after = (level(result) if result else "-" for result in (each.before, each.after))
    change = "-"
    if bounds := each.change_minutes_per_year_bounds:
        low, high = (f"{'+' * (minutes > 0)}{number(minutes)}" for minutes in bounds)
        change = low if each.exact else f"{low} to {high}"
    return [f"{each.name} ({ends})" if each.name else ends, before, after, change]
