"""The links that the demands overload in the new version, and did not in the old."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from netrel.analysis.change.books import Version, nodes_called
from netrel.analysis.change.descriptions import ROUNDING
from netrel.analysis.change.directions import VERDICTS, judged
from netrel.analysis.change.matching import Matching
from netrel.analysis.change.records import Overload, OverloadChance
from netrel.analysis.change.side import Side
from netrel.analysis.options import Options
from netrel.analysis.traffic.records import LinkLoad, Traffic
from netrel.analysis.traffic.study import TrafficOptions
from netrel.analysis.traffic.traffic import traffic_of
from netrel.attributes.demands import Demands, numbered
from netrel.errors import InputError, plural, warn
from netrel.model.demands import as_demands
from netrel.model.names import AnyOf


def traffic_of_both(
    versions: Sequence[Version],
    given: Sequence[Demands],
    matching: Matching,
    study: TrafficOptions,
    options: Options,
) -> list[Traffic]:
    found = []
    for at, (version, demands) in enumerate(zip(versions, given, strict=True)):
        with version.blamed():
            own = _within(as_demands(version.network, demands), matching, at)
            found.append(traffic_of(version.network, own, study, options.for_one_of(2 - at)))
    return found


def _within(demands: Demands, matching: Matching, at: int) -> Demands:
    """With their ends as that version calls them, and without those of which it lacks one."""
    if demands.by_position:
        return demands
    network, known = matching.sides[at].network, dict[str, Any]()

    def end(name: Any) -> Any:
        if (text := repr(name)) not in known:
            try:
                keys = AnyOf(network.keys[node] for node in nodes_called(matching, name)[at])
                known[text] = keys if keys[1:] else keys[0] if keys else None
            except InputError:  # neither has it, which is reported with its row
                known[text] = name
        return known[text]

    sources, targets = (list(map(end, names)) for names in (demands.sources, demands.targets))
    kept = [row for row, ends in enumerate(zip(sources, targets, strict=True)) if None not in ends]
    if lost := len(demands) - len(kept):
        warn(f"The {('old', 'new')[at]} version lacks an end of {plural(lost, 'demand')}.")
    return replace(
        demands,
        sources=[sources[row] for row in kept],
        targets=[targets[row] for row in kept],
        traffic=[demands.traffic[row] for row in kept],
        place=lambda row: (demands.place or numbered)(kept[row]),
    )


def _ways(side: Side, traffic: Traffic) -> Iterator[tuple[Hashable, LinkLoad]]:
    for link in traffic.links:
        source = side.network.names.element(link.source)
        yield (side.identity[link._element], side.identity[source]), link


def new_overloads(matching: Matching, before: Traffic, after: Traffic) -> tuple[Overload, ...]:
    """Those of the intact network first, and then the highest."""
    limit = after.utilisation_limit * (1 + ROUNDING)
    earlier, lines = dict(_ways(matching.old, before)), dict[int, list[LinkLoad]]()
    for link in before.links:
        lines.setdefault(matching.old.identity[link._element], []).append(link)
    found = []
    for way, link in _ways(matching.new, after):
        is_intact = (link.utilisation or 0) > limit
        figure = "utilisation" if is_intact else "worst_utilisation"
        # A piece that is new has the most that its line had.
        is_piece = matching.new.network.names.lines.is_piece(link._element)
        line = lines.get(matching.new.identity[link._element], []) if is_piece else []
        olds = [getattr(each, figure) for each in ([earlier[way]] if way in earlier else line)]
        old = max((each for each in olds if each is not None), default=None)
        if (now := getattr(link, figure) or 0) > limit >= (old or 0):
            when = "intact" if is_intact else "single failure"
            cause = None if is_intact else after._worst_cause(link)
            ends = after._name_of(link.source), after._name_of(link.target)
            found.append(
                Overload(link.name, link.source, link.target, when, old, now, cause, _ends=ends)
            )
    return tuple(sorted(found, key=lambda each: (each.when != "intact", -each.utilisation)))


def overload_chance(before: Traffic, after: Traffic, identical: bool) -> OverloadChance | None:
    old, new = before.overload_bounds, after.overload_bounds
    if old is None or new is None:
        return None
    verdicts, change = judged(np.array([old]).T, np.array([new]).T, identical)
    low, high = change[:, 0].tolist()
    return OverloadChance(old, new, (low, high), VERDICTS[verdicts[0]])
