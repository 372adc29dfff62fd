"""Cable lists as NetBox has them: each end is a port of a device at a site."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from netrel import ledger
from netrel.attributes.values import as_text, is_blank
from netrel.attributes.vocabulary import squeezed
from netrel.errors import InputError, listing, warn
from netrel.io.document import Link, folded, is_placeholder
from netrel.io.inventories.ports import (
    is_an_interface,
    is_for_management,
    is_from_a_neighbour,
    is_tunnel,
    looks_like_a_port,
    port_headers,
    spelt_out,
    written_ports,
)
from netrel.io.tables.ends import CABLE_END, SOURCE, TARGET, port_side
from netrel.io.tables.finding import Table

_FACE = re.compile(r"front|rear|splice|^[fr]p?(?=\W?\d+$)|(?<=\d)[fr]$", re.IGNORECASE)
_PLAIN_PORT = re.compile(r"((port|p|fib(er|re)|f)\W?)?\d+", re.IGNORECASE)
_NO_TRAFFIC = re.compile(r"(dcim)?(console(server)?port|power(port|outlet|feed))")
_NO_TRAFFIC_PORT = re.compile(r"(con(sole)?|psu?|pem|power(supply|port)?|(power)?outlet)\d*")
_PANEL_NAME = re.compile(r"(?<![a-z])(pp|odf)(?![a-z])|patch|panel", re.IGNORECASE)
_CIRCUIT = re.compile(r"(.+): Termination [AZ]")
_ADD_DEVICES = (
    "Export the cables again with the columns Device A and Device B, or side_a_device and "
    "side_b_device."
)


class _End(NamedTuple):
    device: Hashable
    port: str
    kind: str  # "front" or "rear" on a patch panel, and else the port's type or nothing


def refuse_bare_ports(header: Sequence[Any]) -> None:
    """For a table in which no columns were found for the ends."""
    sides = {port_side(cell): cell for cell in header if cell}
    if 0 in sides and 1 in sides and squeezed(sides[0]) in ("sideaname", "terminationa"):
        raise InputError(f"{sides[0]!r} and {sides[1]!r} name only ports. {_ADD_DEVICES}")


def check_ends(table: Table) -> None:
    """Leave only rows that have a device or a circuit at each end."""
    if squeezed(table.headers.get("source")) == "terminationa":
        _mind_bare_ports(table)
        return
    columns = list({header: None for row in table.rows for header in row})
    ports = port_headers(dict.fromkeys(columns))
    if all(CABLE_END.fullmatch(squeezed(header)) for header in ports):
        _name_circuits(table, ports, _columns_of(columns, "type"))


def _mind_bare_ports(table: Table) -> None:
    """Ports of different devices share their names, so that they would make a false network."""
    names = [as_text(row.get(end)) for row in table.rows for end in ("source", "target")]
    if 2 * sum(map(looks_like_a_port, names)) >= len(names):
        refuse_bare_ports(list(table.headers.values()))
    if 2 * sum(name.isdigit() or is_an_interface(name) for name in names) >= len(names):
        warn(f"The ends look like ports, yet each name counts as one node. {_ADD_DEVICES}")


def _name_circuits(table: Table, ports: list[str | None], types: list[str | None]) -> None:
    """A circuit has no device, so its own name is the node between the cables to its two ends."""
    circuits: dict[str, None] = {}
    loose: dict[int, str] = {}
    for index, row in enumerate(table.rows):
        for end, port, type_ in zip(("source", "target"), ports, types, strict=True):
            if not (is_blank(row.get(end)) or is_placeholder(row.get(end))):
                continue
            name = as_text(row.get(port or "", ""))
            named = _CIRCUIT.fullmatch(name)
            if named or (len(name) > 1 and "circuit" in squeezed(row.get(type_ or "", ""))):
                row[end] = named[1] if named else name
                circuits[row[end]] = None
            else:
                loose[index] = table.places[index]
    if circuits:
        ledger.note(f"Each circuit is a node, which needs its own figures: {listing(circuits)}.")
    if loose and len(loose) < len(table.rows):
        warn(f"Left out, since one end has no device: {listing(loose.values())}. Fill it in.")
        table.rows[:] = (row for index, row in enumerate(table.rows) if index not in loose)
        table.places[:] = (place for index, place in enumerate(table.places) if index not in loose)


def as_cabled(links: list[Link], headers: dict[str, str]) -> list[Link]:
    columns = list({header: None for link in links for header in link.values})
    if not re.search("site|location|city|pop", squeezed(headers.get("source", "site"))):
        links = _apart_by_site(links, columns)
    if re.search("device|host|switch|router|sys", squeezed(headers.get("source", ""))):
        _mind_places(links, columns)
    ports = port_headers(dict.fromkeys(columns))
    types = _columns_of(columns, "type")
    if any(ports):
        _mind_side_channels(links)
    if None in ports or not (all(types) or CABLE_END.fullmatch(squeezed(ports[0]))):
        if all(ports) and not is_from_a_neighbour(dict.fromkeys(columns)):
            _mind_taken_ports([[_end(link, s, ports[s], None) for s in (0, 1)] for link in links])
        return links
    ends = [[_end(link, side, ports[side], types[side]) for side in (0, 1)] for link in links]
    idle = [
        link.place
        for link, pair in zip(links, ends, strict=True)
        if _is_console_or_power(link, pair) and not _is_marked(link)
    ]
    if idle:
        warn(
            f"The console and power cables in {listing(idle)} count as links, though they carry no "
            "traffic, so the figures may be too good. Remove them, or mark them out_of_service."
        )
    _mind_taken_ports(ends)
    _mind_breakouts(ends)
    return _through_panels(links, _with_other_faces(ends))


def _is_marked(link: Link) -> bool:
    return any(squeezed(header) == "outofservice" for header in link.values)


def _is_console_or_power(link: Link, pair: list[_End]) -> bool:
    """An export has no types of ports, but their names and the cable's own type."""
    return any(
        _NO_TRAFFIC.fullmatch(end.kind)
        if end.kind
        else _NO_TRAFFIC_PORT.fullmatch(squeezed(end.port))
        for end in pair
    ) or any(
        squeezed(cell) == "power"
        for header, cell in link.values.items()
        if squeezed(header) == "type"
    )


def _mind_side_channels(links: list[Link]) -> None:
    """These look like a second way between two devices, and are none."""
    rows = [(link, written_ports(link)) for link in links if not _is_marked(link)]
    managing = [link.place for link, ports in rows if any(map(is_for_management, ports))]
    # A table of nothing else is about the management network, or the tunnels, themselves.
    if managing and len(managing) < len(rows):
        warn(
            f"The cables to management ports in {listing(managing)} count as links, so the figures "
            "may be too good. Remove them, or mark them out_of_service."
        )
    tunnels = [link.place for link, ports in rows if any(map(is_tunnel, ports))]
    if tunnels and len(tunnels) < len(rows):
        warn(
            f"The tunnels in {listing(tunnels)} count as cables of their own, which is false "
            "protection if they run over the others. If so, remove them."
        )


def _mind_taken_ports(ends: list[list[_End]]) -> None:
    """An interface takes one cable, so a second shows that two devices have one name."""
    far_ends: dict[str, set[tuple[Hashable, str]]] = defaultdict(set)
    for pair in ends:
        for near, far in (pair, pair[::-1]):
            is_socket = near.kind.endswith("interface") if near.kind else is_an_interface(near.port)
            if near.port and is_socket:
                far_ends[f"{near.device} {spelt_out(near.port)}"].add(
                    (far.device, spelt_out(far.port))
                )
    if taken := [port for port, far in far_ends.items() if len(far) > 1]:
        warn(
            f"The port {listing(taken)} has several cables, which may be false protection. If "
            "devices share a name, add the columns Site A and Site B, or rename them."
        )


def _mind_breakouts(ends: list[list[_End]]) -> None:
    lists = (end for pair in ends for end in pair if "," in str(end.device) and "," in end.port)
    if names := {repr(end.device): None for end in lists}:
        warn(
            f"{listing(names)} counts as one node, though it looks like the several devices of a "
            "breakout cable. List a cable to each, and give those one risk group."
        )


def _mind_places(links: list[Link], columns: list[str]) -> None:
    """A device stands in one place, also where the table has too little to tell two apart."""
    for word in ("site", "location", "rack"):
        headers = _columns_of(columns, word)
        if not any(headers) and (word == "site" or is_from_a_neighbour(dict.fromkeys(columns))):
            headers[0] = next((c for c in columns if squeezed(c) == word), None)
        places: dict[Hashable, set[str]] = defaultdict(set)
        for link in links if any(headers) else ():
            for device, header in zip(link[:2], headers, strict=True):
                if not is_blank(cell := link.values.get(header or "")):
                    places[device].add(folded(as_text(cell)))
        if torn := [repr(device) for device, own in places.items() if len(own) > 1]:
            warn(
                f"{listing(torn)} counts as one device, though it has more than one {word}. If "
                "devices share a name, rename them."
            )
            return


def _columns_of(columns: list[str], word: str) -> list[str | None]:
    return [next((c for c in columns if _side_of(c, word) == side), None) for side in (0, 1)]


def _side_of(header: str, word: str) -> int | None:
    """That of a column such as `Site A` or `side_b_type`."""
    name = squeezed(header)
    rest = name.replace(word, "", 1).removesuffix("name") if word in name else "?"
    for side, (letters, spellings) in enumerate(
        (("a local near", SOURCE), ("b z remote far", TARGET))
    ):
        if rest in letters.split() or rest in spellings.split():
            return side
    return None


def _apart_by_site(links: list[Link], columns: list[str]) -> list[Link]:
    """A device's name need be distinct only within its site."""
    headers = [header or "" for header in _columns_of(columns, "site")]
    if not all(headers):
        return links

    def site(link: Link, side: int) -> str:
        return "" if is_blank(cell := link.values.get(headers[side])) else as_text(cell)

    sites: dict[Hashable, dict[str, str]] = defaultdict(dict)
    for link in links:
        for side in (side for side in (0, 1) if site(link, side)):
            sites[link.ends[side]].setdefault(site(link, side).casefold(), site(link, side))

    def name(link: Link, side: int) -> Hashable:
        if len(own := sites[link.ends[side]]) < 2:
            return link.ends[side]
        if not site(link, side):
            raise InputError(
                f"There is a {link.ends[side]!r} at each of {listing(own.values())}, and "
                f"{link.place} does not say which it means. Fill in its site."
            )
        return f"{own[site(link, side).casefold()]}/{link.ends[side]}"

    if shared := [
        f"{s}/{device}" for device, own in sites.items() if len(own) > 1 for s in own.values()
    ]:
        ledger.note(f"Devices at different sites share a name, so they go by {listing(shared)}.")
    return [link._replace(source=name(link, 0), target=name(link, 1)) for link in links]


def _end(link: Link, side: int, port: str | None, type_: str | None) -> _End:
    name, kind = (
        as_text(link.values.get(port or "", "")),
        squeezed(link.values.get(type_ or "", "")),
    )
    if face := _FACE.search(kind or name):
        kind = "front" if face[0][0] in "fF" else "rear"
    return _End(link.ends[side], name, kind)


def _with_other_faces(ends: list[list[_End]]) -> list[list[_End]]:
    """Where only one face of a panel is named as such, its plain ports are the other."""
    faces: dict[Hashable, set[str]] = defaultdict(set)
    for end in (end for pair in ends for end in pair if end.kind in ("front", "rear")):
        faces[end.device].add(end.kind)

    def faced(end: _End) -> _End:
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


def _through_panels(links: list[Link], ends: list[list[_End]]) -> list[Link]:
    """A panel joins each front port to its own rear port, so each such pair is a node."""
    ports: dict[Hashable, list[_End]] = defaultdict(list)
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

    def node(end: _End) -> Hashable:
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


def _has_two_faces(ports: list[_End]) -> bool:
    """As `In 1`, `Out 1`, `In 2` and `Out 2` do."""
    numbers: dict[str, set[str]] = defaultdict(set)
    for end in ports:
        numbers[re.sub(r"\d+", "", end.port)].add(" ".join(re.findall(r"\d+", end.port)))
    if len(numbers) != 2 or any(e.kind for e in ports):
        return False
    one, other = numbers.values()
    return len(one & other) > 1 and not all(looks_like_a_port(end.port) for end in ports)


def _mind_unknown_panel(device: Hashable, ports: list[_End], neighbours: int) -> None:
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


def _mind_lone_face(device: Hashable, ports: list[_End]) -> None:
    """Beside `Splice 1`, a port such as `LC1` is likely the front, but its name does not say so."""
    faces = {end.kind for end in ports} & {"front", "rear"}
    if len(faces) == 1 and (others := sorted({end.port for end in ports if not end.kind})):
        warn(
            f"On the patch panel {device!r}, {listing(others)} is joined to no {faces.pop()} port. "
            "If it should be, call the ports Front 1, Rear 1 and so on."
        )


def _mind_trunks(device: Hashable, ports: set[_End]) -> None:
    """Which front ports belong to a rear port of many fibres is not in a list of cables."""
    fronts, rears = ({_position(e.port) for e in ports if e.kind == k} for k in ("front", "rear"))
    if fronts - rears and (rears - fronts or len(rears) == 1):
        warn(
            f"On the patch panel {device!r}, no cabled rear port has the number of the front port "
            f"{listing(sorted(fronts - rears))}, so that leads nowhere. If a rear port serves "
            "several, list each circuit through it as a cable, and give those one risk group."
        )
