"""The warnings about an untidy map, one of each kind."""

import math
from collections.abc import Hashable, Mapping, Sequence

from netrel import ledger
from netrel.attributes import osmnx
from netrel.attributes.vocabulary import LINK
from netrel.errors import argument, columns_argument, listing, plural, warn
from netrel.io.document import Document, Link
from netrel.io.maps.named_ends import Named
from netrel.io.maps.sites import label_of


def called(line: Link) -> str:
    name = label_of(line.values, LINK)
    return f"{line.place} ({name!r})" if name else line.place


def names(shared: Sequence[str], strays: Sequence[tuple[Hashable, Hashable]]) -> None:
    if shared:
        warn(
            f"Several places are called {listing(shared)}. They stay apart, each with its place in "
            f"its id. If they are one, move them together."
        )
    if strays:
        ends = dict.fromkeys(
            repr(name) + ("" if str(name) == node else f" (at {node!r})") for name, node in strays
        )
        warn(f"Lines name ends that are no sites, and were joined by position: {listing(ends)}.")


def bridged(sites: Sequence[Hashable]) -> None:
    if sites:
        warn(
            f"A line ends at {listing(map(repr, sites), 4)}, a few metres from a part of the map "
            f"that it did not touch. They were joined; {argument('snap', '1m')} keeps them apart."
        )


def repeats(
    lines: Sequence[Link],
    named: Mapping[int, Named],
    found: Sequence[tuple[int, int, float, bool]],
    mirrored: str | None,
) -> None:
    """`found` has two lines on one course, its kilometres, and whether they were taken as one."""

    def pairs(chosen: Sequence[tuple[int, int]]) -> str:
        texts = (
            f"{called(lines[a])} on {'itself' if a == b else called(lines[b])}" for a, b in chosen
        )
        return listing(dict.fromkeys(texts), 3)

    if found:
        ledger.used("mirrored")
    if copies := [each for each in found if each[3]]:
        cure = "" if mirrored else f" If they are two cables, use {argument('mirrored', 'keep')}."
        warn(
            f"Drawn twice, and counted once: {math.fsum(each[2] for each in copies):,.3f} km, in "
            f"{pairs([each[:2] for each in copies])}.{cure}"
        )
    twins = [each[:2] for each in found if not each[3]]
    firsts: dict[Hashable, int] = {}
    for index, line in named.items():
        if line.course is not None and not osmnx.made({}, lines[index].values):
            first = firsts.setdefault((line.course.tobytes(), *line.nodes), index)
            twins += [(index, first)] if first != index else []
    if twins and mirrored != "keep":
        warn(
            f"Counted as two cables that fail apart, though they have one course: {pairs(twins)}. "
            "They name their ends, or differ in owner, id, state or data. If they share a "
            f"trench, {argument('ducts', '50m')} cuts them together; remove one that is a copy."
        )


def are_retraced(named: Mapping[int, Named]) -> bool:
    """Whether links may be listed from both ends, as in a table."""
    courses = [line.course for line in named.values() if line.course is not None]
    drawn = {course.tobytes() for course in courses}
    return any(c[::-1].tobytes() in drawn for c in courses) or bool(named and not drawn)


def left_apart(
    document: Document, loose: Sequence[tuple[str, Hashable]], lone: Sequence[Hashable]
) -> None:
    if not (joins := document.joins):
        return
    near, snap = f"{joins.snap_m:,.10g} m", argument("snap")
    if loose:
        more = f" So it is with {plural(len(loose) - 1, 'more end')}." if loose[1:] else ""
        warn(
            f"Loose end: the line in {loose[0][0]} has no site or other line within {near} of its "
            f"{loose[0][1]}.{more} Move it, name its ends as source and target, or widen {snap}."
        )
    if lone:
        warn(
            f"No line was joined to {listing(map(repr, lone))}. A site joins the nearest line "
            f"within {snap}, now {near}, unless that line names its own ends."
        )
    if joins.parts > 1:
        hint = ""
        if gap := next((gap for gap in joins.gaps if gap.snap_m), None):
            hint = f" {argument('snap', f'{gap.snap_m}m')} closes the gap at {gap.node!r}."
        if columns := document.end_columns:
            ignore = columns_argument(*((header, "ignore") for header in columns))
            hint += f" Lines that name their ends are joined by name; {ignore} goes by position."
        warn(
            f"The map is in {joins.parts:,} parts that are not joined. `netrel describe` shows "
            f"where.{hint}"
        )
