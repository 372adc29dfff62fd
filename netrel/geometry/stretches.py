"""The stretches along which several courses lie in one trench."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from netrel.errors import InputError
from netrel.geometry.chains import chained
from netrel.geometry.runs import Run, side_by_side
from netrel.geometry.strands import Strands
from netrel.geometry.trenches import Member, trenches

# In metres: courses that come or go within this length of a trench do so at one place.
_GRAIN = 20.0
# In metres. Lines in the plane are no truer than the first, and the second is no longer short
# beside the Earth.
_LEAST_DISTANCE, _MOST_DISTANCE = 0.25, 100_000.0


class Section(NamedTuple):
    """A part of a stretch along which just the same courses run, two or more.

    `shares` has for each of them, by its index, the fraction of its length that lies here.
    """

    length_km: float
    course: ndarray
    shares: dict[int, float]


class Stretch(NamedTuple):
    """Its sections are in order along its course, which has rows of longitude and latitude."""

    length_km: float
    course: ndarray
    sections: list[Section]


class _Cell(NamedTuple):
    """A section in the making, between two positions of a spine."""

    start: float
    end: float
    metres: dict[int, float]  # by course
    on_long_run: bool


def shared_stretches(
    courses: Sequence[ndarray],
    within_m: float,
    at_least_m: float,
    owners: Sequence[int] | None = None,
) -> list[Stretch]:
    """Where courses run side by side, longest first. No part of a course is in two sections.

    With `owners`, one for each course, only what different owners share counts. A stretch is
    shorter than `at_least_m` only where it branches off another, and two courses stay together
    for that length along both.
    """
    if within_m > _MOST_DISTANCE:
        raise InputError(
            f"A duct cannot be over {_MOST_DISTANCE / 1000:.0f} km wide. "
            "Give a shorter distance, such as 50m."
        )
    if len(courses) < 2:
        return []
    within = max(within_m, _LEAST_DISTANCE)
    courses = [np.asarray(course, float) for course in courses]
    strands = Strands(courses, [0] * len(courses) if owners is None else owners)
    runs = side_by_side(strands, within)
    folds = [run for run in runs if run.strand == run.other]
    if owners is None:
        owners = range(len(courses))
    else:
        runs = [run for run in runs if strands.owner[run.strand] != strands.owner[run.other]]
    long_runs = _covered([run for run in runs if _is_long(run, at_least_m)])
    parts = [
        part
        for members in trenches(strands, runs, folds)
        for part in _shared(_cells(members, strands, long_runs), owners)
    ]
    found = []
    for chain in _chains(parts, strands, within):
        length = sum(cell.end - cell.start for cell, _ in chain)
        is_branch = length > within and any(cell.on_long_run for cell, _ in chain)
        if length >= at_least_m or is_branch:
            found.append(_stretch(chain, strands))
    _hold_to_whole([section.shares for stretch in found for section in stretch.sections])
    return sorted(found, key=lambda stretch: -stretch.length_km)


def _hold_to_whole(sections: list[dict[int, float]]) -> None:
    """Positions far along the axis are rounded, so a course's shares may add up to over 1."""
    totals = Counter[int]()
    for shares in sections:
        totals.update(shares)
    for shares in sections:
        shares.update({course: share / max(totals[course], 1) for course, share in shares.items()})


def _is_long(run: Run, at_least: float) -> bool:
    return min(np.ptp(run.here), np.ptp(run.there)) >= at_least


def _covered(runs: list[Run]) -> tuple[ndarray, ndarray]:
    """The starts and the ends of both sides of the runs, each sorted."""
    sides = [side for run in runs for side in (run.here, run.there)]
    return np.sort([side.min() for side in sides]), np.sort([side.max() for side in sides])


def _cells(
    members: list[Member], strands: Strands, long_runs: tuple[ndarray, ndarray]
) -> Iterator[_Cell]:
    """A trench, cut wherever a course comes or goes."""
    courses, own, beside = [], [], []
    for member in members:
        parts = np.array([*strands.courses_in(member.here[0], member.here[-1])]).reshape(-1, 3)
        courses += parts[:, 0].astype(int).tolist()
        own.append(parts[:, 1:])
        beside.append(np.interp(parts[:, 1:], member.here, member.spine))
    here, spine = np.concatenate(own), np.sort(np.concatenate(beside), axis=1)
    firsts, cuts = _cuts(np.sort(spine, axis=None).tolist())
    spans = np.searchsorted(firsts, spine, "right") - 1
    middles = here.mean(axis=1)
    is_long = long_runs[0].searchsorted(middles) > long_runs[1].searchsorted(middles)

    metres: list[dict[int, float]] = [{} for _ in cuts[1:]]
    long_ones = [0] * len(metres)
    rows = zip(
        courses, np.ptp(here, axis=1).tolist(), spans.tolist(), is_long.tolist(), strict=True
    )
    for course, length, (first, last), long in rows:
        for i in range(first, last):
            part = length * (cuts[i + 1] - cuts[i]) / (cuts[last] - cuts[first])
            metres[i][course] = metres[i].get(course, 0.0) + part
            long_ones[i] += long
    return map(_Cell, cuts, cuts[1:], metres, (count > 1 for count in long_ones))


def _cuts(positions: list[float]) -> tuple[list[float], list[float]]:
    """Of each cluster of these rising positions, the first and the middle one."""
    clusters = [[positions[0]]]
    for position in positions[1:]:
        if position - clusters[-1][0] < _GRAIN:
            clusters[-1].append(position)
        else:
            clusters.append([position])
    return [each[0] for each in clusters], [each[len(each) // 2] for each in clusters]


def _shared(cells: Iterator[_Cell], owners: Sequence[int]) -> list[list[_Cell]]:
    """The unbroken parts of a trench that have several owners."""
    groups = itertools.groupby(cells, lambda cell: len({owners[i] for i in cell.metres}) > 1)
    return [list(group) for is_shared, group in groups if is_shared]


def _chains(
    parts: list[list[_Cell]], strands: Strands, within: float
) -> Iterator[list[tuple[_Cell, bool]]]:
    """Cells in order, each with whether it is passed backwards. A trench may change its spine."""
    if not parts:
        return
    ends, inner = [], []
    for part in parts:
        start, end = part[0].start, part[-1].end
        step = min(within, end - start)
        head, tail = strands.between(start, start + step), strands.between(end - step, end)
        ends += [head[0], tail[-1]]
        inner += [head[-1], tail[0]]
    reach = (2 * within + _GRAIN) * strands.plane.scale(np.array(ends))
    for chain in chained(np.array(ends), np.array(inner), reach, np.zeros(len(ends))):
        yield [(cell, back) for i, back in chain for cell in parts[i][:: -1 if back else 1]]


def _stretch(chain: list[tuple[_Cell, bool]], strands: Strands) -> Stretch:
    sections = []
    for _, group in itertools.groupby(chain, lambda each: each[0].metres.keys()):
        points, length, metres = [], 0.0, Counter[int]()
        for cell, backwards in group:
            points.append(strands.between(cell.start, cell.end)[:: -1 if backwards else 1])
            length += cell.end - cell.start
            metres.update(cell.metres)
        shares = {i: metres[i] / strands.metres[i] for i in sorted(metres)}
        sections.append(Section(length / 1000, strands.plane.degrees(_joined(points)), shares))
    course = _joined([section.course for section in sections])
    return Stretch(sum(section.length_km for section in sections), course, sections)


def _joined(lines: list[ndarray]) -> ndarray:
    points = np.concatenate(lines)
    return points[np.append(True, np.diff(points, axis=0).any(axis=1))]
