"""The names by which tables call a link's two ends, and its two ports."""

import functools
import re

from netrel.attributes.vocabulary import squeezed

# The more exact word first: a cable list may name both the device and its site.
_THINGS = (
    "node device router switch host hostname bus vertex station site city location pop side end "
    "endpoint terminal id name nodeid nodename devicename sitename siteid nodeobjectname "
    "system systemname sysname deviceid dev"
)
_NEAR, _FAR = "source src from a local near origin start", "target dst dest destination to b z"
_FAR += " remote far neighbor neighbour peer end"


def _spellings(sides: str, compound: str, number: str) -> str:
    words = []
    for thing in _THINGS.split():
        for side in (*sides.split(), *compound.split()):
            words += [side + thing, thing + side]
        words += [thing + number] * (thing not in ("id", "name"))
    return " ".join([*words, *compound.split()])


SOURCE = (
    "source from src fromnode sourcenode nodea node1 sitea site1 aend enda start origin від звідки "
    f"{_spellings(_NEAR, 'sidea aside aend enda', '1')} nodeobjectname terminationadevice "
    "terminationa u tail von"
)
TARGET = (
    "target to dst tonode targetnode nodeb nodez node2 siteb sitez site2 bend zend endb end "
    "destination dest до куди "
    f"{_spellings(_FAR, 'sideb sidez bside zside bend zend endb endz', '2')} "
    "terminationbdevice terminationb v head nach neighbor neighbour peer"
)
END_COLUMNS = {"source": SOURCE, "target": TARGET}
BESIDE_A_LOCAL_PORT = {
    "source": "hostname host device devicename switch router node",
    "target": "systemname sysname deviceid",
}
# The port's column in NetBox and Nautobot.
CABLE_END = re.compile(r"side([ab])name|termination([ab])(?:name)?")
_PORT = re.compile(r"(?:port|interface|intrfce|intf|iface|if)(?:name|id)?")


def counted_from_zero(headers: list[str | None]) -> dict[int, str]:
    """The places of `bus0` and `bus1`, where the 1 is the far end."""
    names = [squeezed(header) for header in headers]
    for thing in _THINGS.split():
        if f"{thing}0" in names and f"{thing}1" in names:
            return {names.index(f"{thing}0"): "source", names.index(f"{thing}1"): "target"}
    return {}


@functools.lru_cache(maxsize=1024)
def port_side(header: object) -> int | None:
    """0 for a column that names the port at the source, 1 at the target, None for any other."""
    name = squeezed(header)
    if cabled := CABLE_END.fullmatch(name):
        return int("b" in cabled.groups())
    side, found = _PORT.subn("", name, count=1)
    if found:
        if side in ("", "1", *_NEAR.split(), *SOURCE.split()):
            return 0
        if side in ("2", *_FAR.split(), *TARGET.split()):
            return 1
    return None
