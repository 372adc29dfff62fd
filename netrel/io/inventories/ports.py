"""A port's name, however a device shortens it."""

import functools
import re
from collections.abc import Hashable

from netrel.attributes.values import Values, as_text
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
_BUNDLES = "po|port-?channel|ae|be|bundle-?ether|bond|eth-?trunk|trk|lag|bagg|bridge-?aggregation"
_AGGREGATE = re.compile(rf"({_BUNDLES})-?\d+(\.\d+)?")
# A VLAN on a port is no cable of its own. On other kinds of port, as in slot1.2 or ge.1.2, what
# follows the point may be the port's number.
_SUBINTERFACE = re.compile(
    rf"((?:{_BUNDLES}|(?:et|gi|fa|te|tw|fo|hu)[a-z]*|\w*ethernet|\d*[xfh]?ge|xe|swp)-?\d[\d/:]*)"
    r"\.\d+"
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
    port = "".join(port.casefold().split())
    port = sub[1] if (sub := _SUBINTERFACE.fullmatch(port)) else port.removesuffix(".0")
    if not (parts := _PARTS.fullmatch(port)):
        return port
    short = parts[1].replace("-", "")
    if short in ("p", "port"):  # no start of "portchannel"
        return "port" + parts[2]
    kinds = (each.split() for each in _KINDS)
    fitting = (names[0] for names in kinds if any(name.startswith(short) for name in names))
    return next(fitting, short) + parts[2]


def is_aggregate(port: str) -> bool:
    """Of a port that has been spelt out."""
    return bool(_AGGREGATE.fullmatch(port))


def looks_like_a_port(name: object) -> bool:
    return bool(_LIKE_A_PORT.fullmatch(str(name)))


def ports_of(link: Link) -> frozenset[tuple[Hashable, str]]:
    """Each end with its port, if the file names both."""
    near, far = port_headers(link.values)
    if near is None or far is None:
        return frozenset()
    ports = (spelt_out(as_text(link.values[header])) for header in (near, far))
    return frozenset(zip(link[:2], ports, strict=True))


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
    return any(
        re.search("local|remote|neighbo|peer", squeezed(h)) for h in port_headers(values) if h
    )
