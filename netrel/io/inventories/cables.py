"""Cable lists as NetBox has them: each end is a port of a device at a site."""

import re
from collections import defaultdict
from collections.abc import Hashable

from netrel import ledger
from netrel.attributes.values import as_text, is_blank
from netrel.attributes.vocabulary import squeezed
from netrel.errors import InputError, listing, warn
from netrel.io.document import Link, columns_in, folded
from netrel.io.inventories.cable_ends import columns_of
from netrel.io.inventories.panels import End, end_of, through_panels
from netrel.io.inventories.ports import (
    is_an_interface,
    is_for_management,
    is_from_a_neighbour,
    is_tunnel,
    port_headers,
    spelt_out,
    written_ports,
)
from netrel.io.tables.ends import CABLE_END

_NO_TRAFFIC = re.compile(r"(dcim)?(console(server)?port|power(port|outlet|feed))")
_NO_TRAFFIC_PORT = re.compile(r"(con(sole)?|psu?|pem|power(supply|port)?|(power)?outlet)\d*")


def as_cabled(links: list[Link], headers: dict[str, str]) -> list[Link]:
    columns = list(columns_in(links))
    if not re.search("site|location|city|pop", squeezed(headers.get("source", "site"))):
        links = _apart_by_site(links, columns)
    if re.search("device|host|switch|router|sys", squeezed(headers.get("source", ""))):
        _mind_places(links, columns)
    ports = port_headers(dict.fromkeys(columns))
    types = columns_of(columns, "type")
    if any(ports):
        _mind_side_channels(links)
    if None in ports or not (all(types) or CABLE_END.fullmatch(squeezed(ports[0]))):
        if all(ports) and not is_from_a_neighbour(dict.fromkeys(columns)):
            _mind_taken_ports([[end_of(link, s, ports[s], None) for s in (0, 1)] for link in links])
        return links
    ends = [[end_of(link, side, ports[side], types[side]) for side in (0, 1)] for link in links]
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
    return through_panels(links, ends)


def _is_marked(link: Link) -> bool:
    return any(squeezed(header) == "outofservice" for header in link.values)


def _is_console_or_power(link: Link, pair: list[End]) -> bool:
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


def _mind_taken_ports(ends: list[list[End]]) -> None:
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


def _mind_breakouts(ends: list[list[End]]) -> None:
    lists = (end for pair in ends for end in pair if "," in str(end.device) and "," in end.port)
    if names := {repr(end.device): None for end in lists}:
        warn(
            f"{listing(names)} counts as one node, though it looks like the several devices of a "
            "breakout cable. List a cable to each, and give those one risk group."
        )


def _mind_places(links: list[Link], columns: list[str]) -> None:
    """A device stands in one place, also where the table has too little to tell two apart."""
    for word in ("site", "location", "rack"):
        headers = columns_of(columns, word)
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


def _apart_by_site(links: list[Link], columns: list[str]) -> list[Link]:
    """A device's name need be distinct only within its site."""
    headers = [header or "" for header in columns_of(columns, "site")]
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
