"""A port's name, however a device shortens it."""

import functools
import re
from collections.abc import Hashable

from netrel.attributes.values import Values, as_text, is_blank
from netrel.attributes.vocabulary import squeezed
from netrel.io.document import Link
from netrel.io.tables.ends import port_side

# Each kind by its names. Any start of one will do, and where that fits several the first is meant.
_KINDS = (
    "ethernet",
    "gigabitethernet gige ge",
    "fastethernet fe",
    "tengigabitethernet tengige xgigabitethernet xge 10ge",
    "twogigabitethernet",
    "twentyfivegigabitethernet twentyfivegige 25ge",
    "fortygigabitethernet fortygige fge 40ge",
    "fivegigabitethernet",
    "hundredgigabitethernet hundredgige hge 100ge",
    "fourhundredgigabitethernet fourhundredgige fh 400ge",
    "portchannel",
    "management mgmt",
    "serial",
)
_PARTS = re.compile(r"(\d+ge|[a-z][a-z-]*)\W?(\d.*)")
_BUNDLES = (
    "po|port-?channel|ae|reth|be|bundle-?ether|bond(?:ing)?|team|eth-?trunk|trk|lagg?|[br]agg|"
    "(?:bridge|route)-?aggregation"
)
# A bridge or a VLAN interface, too, stands for the ports that belong to it.
_AGGREGATE = re.compile(
    rf"({_BUNDLES}|(vm)?br|bvi|vl(an(if|-?interface)?)?)-?\d+(\.\d+)?|(bridge|irb|vlan)\W?\d*"
    r"|(br|bridge)-\w+"
)
_TUNNEL = re.compile(r"(tun?|[a-z-]*tunnel[a-z-]*|gre|eoip|vxlan|wg)-?\d.*")
_MANAGEMENT = re.compile(r"(management|mgmt-?eth|meth|fxp|vme|oobm?|idrac|ilo|ipmi|mgmt)([\d/].*)?")
# Names that no patch panel gives its ports, and that are no description either.
_INTERFACE = re.compile(r"([a-z]*ethernet|xe|swp|en[ops]|em|q?sfp[a-z-]*)-?\d.*")
_MAC_ADDRESS = re.compile(r"(mac)?([\da-f]{2}[-:.]?){6}")
# A VLAN on a port is no cable of its own. On other kinds of port, as in slot1.2 or ge.1.2, what
# follows the point may be the port's number.
_SUBINTERFACE = re.compile(
    rf"((?:{_BUNDLES}|(?:et|gi|fa|te|tw|fo|hu)[a-z]*|\w*ethernet|\d*[xfh]?ge|xe|swp)-?\d[\d/:]*"
    r"|(?:en[opsx]|em|swp)\d\w*)"
    r"(?:\.\d+)+"
)
_LIKE_A_PORT = re.compile(
    r"(eth(ernet)?|e[mnt]\w{0,2}|[gxf]e|gi\w*|te\w*|fa\w*|hu\w*|swp|mgmt|ma\w*ment|port|console|"
    r"con|tty\w*|psu|(front|rear)\W?(port)?|\w*ethernet)\W?\d[\w/:.]*|\d+(/\w+)+|console|mgmt",
    re.IGNORECASE,
)


@functools.lru_cache(maxsize=4096)
def spelt_out(port: str) -> str:
    """
    >>> {spelt_out(port) for port in ("Gi0/1", "Gig 0/1", "GigabitEthernet0/1", "GE0/1.100")}
    {'gigabitethernet0/1'}
    """
    port = _without_owners("".join(port.casefold().split()))
    port = sub[1] if (sub := _SUBINTERFACE.fullmatch(port)) else port.removesuffix(".0")
    if not (parts := _PARTS.fullmatch(port)):
        return port
    short = parts[1].replace("-", "")
    if short in ("p", "port"):  # no start of "portchannel"
        return "port" + parts[2]
    kinds = (each.split() for each in _KINDS)
    fitting = (names[0] for names in kinds if any(name.startswith(short) for name in names))
    return next(fitting, short) + parts[2]


def _without_owners(port: str) -> str:
    """RouterOS writes `bridge/ether1` or `ether1,bridge`, and Linux `vlan10@eth0`."""
    port = re.sub(r"^.+@(?=eth|e[nm]|bond|swp)|@if\d+$", "", port)
    parts = re.split(r",|/(?=[a-z]{3})", port)
    own = [part for part in parts if not is_aggregate(part)]
    return own[0] if len(own) == 1 else port


@functools.lru_cache(maxsize=4096)
def is_aggregate(port: str) -> bool:
    """Of a port that has been spelt out."""
    return bool(_AGGREGATE.fullmatch(port))


@functools.lru_cache(maxsize=4096)
def is_tunnel(port: str) -> bool:
    return bool(_TUNNEL.fullmatch(spelt_out(port)))


@functools.lru_cache(maxsize=4096)
def is_for_management(port: str) -> bool:
    return not _is_initial(port) and bool(_MANAGEMENT.fullmatch(spelt_out(port)))


@functools.lru_cache(maxsize=4096)
def is_an_interface(port: str) -> bool:
    """Whether the name alone shows a single socket of a switch, a router or a server."""
    return not _is_initial(port) and bool(_INTERFACE.fullmatch(spelt_out(port)))


def _is_initial(port: str) -> bool:
    """`E1` or `M1` may as well be the first port of row E or module M."""
    return bool(re.match(r"[A-Za-z]\W?\d", port))


def looks_like_a_port(name: object) -> bool:
    return bool(_LIKE_A_PORT.fullmatch(str(name)))


def ports_of(link: Link) -> frozenset[tuple[Hashable, str]]:
    """Each end with its port, if the file names both."""
    ports = written_ports(link)
    if not all(ports):
        return frozenset()
    return frozenset(zip(link[:2], map(spelt_out, ports), strict=True))


def named_ports(link: Link) -> frozenset[tuple[Hashable, str]]:
    """Each end whose port the file names, with that port."""
    ends = zip(link[:2], written_ports(link), strict=True)
    return frozenset((device, spelt_out(port)) for device, port in ends if port)


def written_ports(link: Link) -> list[str]:
    """Those at the source and at the target. One that is not named is empty."""
    return [_written(as_text(link.values[h])) if h else "" for h in port_headers(link.values)]


@functools.lru_cache(maxsize=4096)
def _written(cell: str) -> str:
    return "" if is_blank(cell) or cell == "None" else cell


def hides_far_port(link: Link) -> bool:
    """A neighbour may give no name for its port, but its MAC address or its SNMP index."""
    near, far = (port.casefold().replace(" ", "") for port in written_ports(link))
    if not near or not is_from_a_neighbour(link.values):
        return False
    is_index = far.isdigit() and len(far) > 2 and not near.isdigit()
    return not far or is_index or bool(_MAC_ADDRESS.fullmatch(far))


def port_headers(values: Values) -> list[str | None]:
    """Those of the ports at the source and at the target."""
    return _sides(tuple(values))


@functools.lru_cache(maxsize=256)
def _sides(headers: tuple[str, ...]) -> list[str | None]:
    near, far = ([h for h in headers if port_side(h) == side] for side in (0, 1))
    # Beside a local port, one that names no side is the neighbour's, as CDP and LLDP print it.
    bare = [header for header in near if squeezed(header) in ("port", "portid")]
    if not far and bare and len(near) > 1:
        near, far = [header for header in near if header != bare[0]], bare
    return [next(iter(each), None) for each in (near, far)]


def is_from_a_neighbour(values: Values) -> bool:
    """Whether the row is one device's view of a link, so that the other device may list it too."""
    return _are_of_neighbours(tuple(values))


@functools.lru_cache(maxsize=256)
def _are_of_neighbours(headers: tuple[str, ...]) -> bool:
    return any(re.search("local|remote|neighbo|peer", squeezed(h)) for h in _sides(headers) if h)
