"""Patch panels, which join each front port to one rear port."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable
from typing import NamedTuple

from netrel import ledger
from netrel.attributes.values import as_text
from netrel.attributes.vocabulary import squeezed
from netrel.errors import listing, warn
from netrel.io.document import Link, folded
from netrel.io.inventories.ports import (
    is_an_interface,
    looks_like_a_port,
)

_FACE = re.compile(r"front|rear|splice|^[fr]p?(?=\W?\d+$)|(?<=\d)[fr]$", re.IGNORECASE)
_PLAIN_PORT = re.compile(r"((port|p|fib(er|re)|f)\W?)?\d+", re.IGNORECASE)
_PANEL_NAME = re.compile(r"(?<![a-z])(pp|odf)(?![a-z])|patch|panel", re.IGNORECASE)


class End(NamedTuple):
    device: Hashable
    port: str
    kind: str  # "front" or "rear" on a patch panel, and else the port's type or nothing


def end_of(link: Link, side: int, port: str | None, type_: str | None) -> End:
    name, kind = (
        as_text(link.values.get(port or "", "")),
        squeezed(link.values.get(type_ or "", "")),
    )
    if face := _FACE.search(kind or name):
        kind = "front" if face[0][0] in "fF" else "rear"
    return End(link.ends[side], name, kind)


def through_panels(links: list[Link], ends: list[list[End]]) -> list[Link]:
    """A panel joins each front port to its own rear port, so each such pair is a node."""
    ends = _with_other_faces(ends)
    ports: dict[Hashable, list[End]] = defaultdict(list)
    neighbours: dict[Hashable, set[Hashable]] = defaultdict(set)
    for pair in {frozenset(pair): pair for pair in ends}.values():
        for near, far in (pair, pair[::-1]):
            ports[near.device].append(near)
            neighbours[near.device].add(far.device)
    panels, spellings = {}, Counter(map(folded, ports))
    for device, own in ports.items():
        # With no types, a panel shows itself by a port name that two cables have.
        uses = Counter(
            end.port for end in own if end.port and not (end.kind or is_an_interface(end.port))
        )
        twice = max(uses.values(), default=0) == 2
        passing = {end for end in own if end.kind in ("front", "rear") or (twice and not end.kind)}
        is_one_pair = len(passing) == len(set(own)) and len({_position(e.port) for e in own}) == 1
        if any(not end.port for end in passing) and len(own) > 2:
            warn(f"Ports of the patch panel {device!r} have no names, so it joins them all.")
        if passing and spellings[folded(device)] > 1:
            warn(
                f"The patch panel {device!r} is spelt in several ways. Spell it alike if it is one."
            )
        # With one neighbour it is a dead end, through which nothing could falsely pass.
        if passing and not is_one_pair and len(neighbours[device]) > 1:
            panels[device] = passing
            _mind_trunks(device, passing)
            _mind_lone_face(device, own)
        elif not passing:
            _mind_unknown_panel(device, own, len(neighbours[device]))

    def node(end: End) -> Hashable:
        return (
            f"{end.device}:{_position(end.port)}"
            if end in panels.get(end.device, ())
            else end.device
        )

    if panels:
        example = min(str(node(end)) for end in next(iter(panels.values())))
        ledger.note(
            f"A patch panel joins a front port only to its rear port, so each such pair of "
            f"{listing(panels)} is a node, such as {example!r}. To let a panel fail as a whole, "
            "make those the members of a risk group."
        )
    return [
        link._replace(source=node(near), target=node(far))
        for link, (near, far) in zip(links, ends, strict=True)
    ]


def _with_other_faces(ends: list[list[End]]) -> list[list[End]]:
    """Where only one face of a panel is named as such, its plain ports are the other."""
    faces: dict[Hashable, set[str]] = defaultdict(set)
    for end in (end for pair in ends for end in pair if end.kind in ("front", "rear")):
        faces[end.device].add(end.kind)

    def faced(end: End) -> End:
        if end.kind or len(faces[end.device]) != 1 or not _PLAIN_PORT.fullmatch(end.port):
            return end
        return end._replace(kind="rear" if "front" in faces[end.device] else "front")

    return [list(map(faced, pair)) for pair in ends]


def _position(port: str) -> str:
    """What a front port and its rear port have in common."""
    rest = re.sub(r"(?i)port|fib(er|re)", "", _FACE.sub("", port))
    return "/".join(
        each.lstrip("0") or "0" for each in re.findall(r"\d+|[^\W\d_]+", rest.casefold())
    )


def _has_two_faces(ports: list[End]) -> bool:
    """As `In 1`, `Out 1`, `In 2` and `Out 2` do."""
    numbers: dict[str, set[str]] = defaultdict(set)
    for end in ports:
        numbers[re.sub(r"\d+", "", end.port)].add(" ".join(re.findall(r"\d+", end.port)))
    if len(numbers) != 2 or any(e.kind for e in ports):
        return False
    one, other = numbers.values()
    return len(one & other) > 1 and not all(looks_like_a_port(end.port) for end in ports)


def _mind_unknown_panel(device: Hashable, ports: list[End], neighbours: int) -> None:
    plain = all(not end.kind and _PLAIN_PORT.fullmatch(end.port) for end in ports)
    if _has_two_faces(ports):
        sign = "they pair up as a patch panel's do"
    elif plain and neighbours > 1 and _PANEL_NAME.search(str(device)):
        sign = "it is named like a patch panel"
    else:
        return
    warn(
        f"{device!r} joins all its ports, though {sign}. If it is one, call them Front 1, Rear 1 "
        "and so on."
    )


def _mind_lone_face(device: Hashable, ports: list[End]) -> None:
    """Beside `Splice 1`, a port such as `LC1` is likely the front, but its name does not say so."""
    faces = {end.kind for end in ports} & {"front", "rear"}
    if len(faces) == 1 and (others := sorted({end.port for end in ports if not end.kind})):
        warn(
            f"On the patch panel {device!r}, {listing(others)} is joined to no {faces.pop()} port. "
            "If it should be, call the ports Front 1, Rear 1 and so on."
        )


def _mind_trunks(device: Hashable, ports: set[End]) -> None:
    """Which front ports belong to a rear port of many fibres is not in a list of cables."""
    fronts, rears = ({_position(e.port) for e in ports if e.kind == k} for k in ("front", "rear"))
    if fronts - rears and (rears - fronts or len(rears) == 1):
        warn(
            f"On the patch panel {device!r}, no cabled rear port has the number of the front port "
            f"{listing(sorted(fronts - rears))}, so that leads nowhere. If a rear port serves "
            "several, list each circuit through it as a cable, and give those one risk group."
        )
