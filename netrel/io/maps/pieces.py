"""The links that the pieces of a map's lines become."""

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from netrel.attributes.geography import course_text
from netrel.attributes.pieces import FROM, LINE, TO
from netrel.attributes.values import Values, as_text, is_blank
from netrel.attributes.vocabulary import LINK
from netrel.io.document import Document, Link
from netrel.io.maps import lengths
from netrel.io.maps.sites import label_of, unused

# Between two sites at one place. A piece needs a share of its line, however small.
_LEAST_KM = 1e-6


class Run(NamedTuple):
    """A line, or a piece of it, between two numbered nodes."""

    tail: int
    head: int
    km: float
    places: ndarray  # empty if it has no course

    def backwards(self) -> "Run":
        return Run(self.head, self.tail, self.km, self.places[::-1])


def chained(runs: list[Run], through: Collection[int]) -> list[Run]:
    """One line's runs, made one wherever two of them meet at a node that is only passed through."""
    meeting = defaultdict(list)
    for index, run in enumerate(runs):
        for node in run[:2]:
            meeting[node].append(index)
    left, found = dict(enumerate(runs)), []
    for first in range(len(runs)):
        if first not in left:
            continue
        chain = [left.pop(first)]
        for _ in range(2):
            while (node := chain[-1].head) in through:
                if not (onward := [index for index in meeting[node] if index in left]):
                    break
                run = left.pop(onward[0])
                chain.append(run if run.tail == node else run.backwards())
            chain = [run.backwards() for run in reversed(chain)]
        places = np.concatenate([run.places for run in chain])
        places = places[np.diff(places, axis=0, prepend=np.nan).any(axis=1)]
        km = sum(run.km for run in chain)
        found.append(Run(chain[0].tail, chain[-1].head, km, places) if chain[1:] else chain[0])
    return found


def links(
    document: Document,
    runs: Mapping[int, list[Run]],
    drawn: Sequence[float],
    ids: Mapping[int, object],
    junctions: Collection[int],
) -> list[Link]:
    """`runs` and `drawn` go by the index of a line, and the rest by the number of a node."""
    # Some of a line may have been left out as drawn twice.
    partial = [i for i, own in runs.items() if own[1:] or drawn[i] - own[0].km > 1e-3]
    stated = dict(zip(partial, lengths.take_out(document, partial), strict=True))
    names, found = _names(document), []
    measured: list[Values] = []
    for index, own in runs.items():
        own = [run._replace(km=max(run.km, _LEAST_KM)) for run in own] if own[1:] else own
        line, total = document.links[index], sum(run.km for run in own)
        whole = stated.get(index)
        slack = whole / drawn[index] if whole is not None and drawn[index] else 1
        ends = itertools.accumulate(run.km / (total or 1) for run in own)
        cuts = [0.0, *(min(end, 1.0) for end in ends)]
        cuts[-1] = 1.0
        for run, (start, end) in zip(own, itertools.pairwise(cuts), strict=True):
            values = dict(line.values)
            if len(run.places):
                values["geometry"] = course_text(run.places.tolist())
                if not lengths.is_stated(values):
                    values["length_km"] = run.km * slack
                    measured.append(values)
            if own[1:]:
                values |= {LINE: names[index], FROM: start, TO: end}
            elif run.tail in junctions or run.head in junctions or _goes_by_name(line):
                values[LINE] = names[index]
            found.append(Link(ids[run.tail], ids[run.head], values, False, line.place))
    lengths.drop_units(measured)
    return found


def _goes_by_name(line: Link) -> bool:
    """One that names its ends is known by those, as in a table."""
    return line.source in (None, "") and bool(label_of(line.values, LINK))


def _names(document: Document) -> list[str]:
    names = list(map(_name, document.links))
    taken = {link.values.get(LINE) for link in document.links}
    uses = Counter(names) + Counter(node.id for node in document.nodes)
    return [
        unused(name if uses[name] == 1 else f"{name} ({link.place})", taken)
        for name, link in zip(names, document.links, strict=True)
    ]


def _name(line: Link) -> str:
    values = line.values
    if not (name := label_of(values, LINK)) and not is_blank(values.get("id")):
        name = as_text(values["id"])
    if name:
        return f"line {name}" if name.isdigit() else name
    origin = as_text(values.get("folder") or values.get("layer") or "").rpartition("/")[2]
    number = re.search(r"\d+|$", line.place)
    return f"{origin} line {number[0] if number else ''}".strip()
