"""Tables of LLDP and CDP neighbours, whose rows and names are not each a cable and a device."""

import itertools
import re
from collections import defaultdict
from collections.abc import Hashable

from netrel import ledger
from netrel.errors import listing, warn
from netrel.io.document import Link
from netrel.io.inventories.ports import is_aggregate, is_from_a_neighbour, ports_of

# A domain, and the serial number that CDP may add.
_LONGER = re.compile(r"([\w-]*[^\W\d][\w-]*)((?:\.[\w-]+)*\.[A-Za-z]{2,})?(\(\w{6,}\))?")


def only_cables(links: list[Link]) -> list[Link]:
    """A device lists a neighbour on a bundle of ports, and on each port in the bundle as well."""
    if not is_from_a_neighbour({header: None for link in links for header in link.values}):
        return links
    seen = list(map(ports_of, links))
    bundled = [bool(ports) and all(is_aggregate(port) for _, port in ports) for ports in seen]
    cabled = {frozenset(link[:2]) for link, b in zip(links, bundled, strict=True) if not b}
    doubled = [b and frozenset(link[:2]) in cabled for link, b in zip(links, bundled, strict=True)]
    if any(doubled):
        places = (link.place for link in itertools.compress(links, doubled))
        warn(
            f"Left out: {listing(places)}, since a bundle of ports is no cable beside its members. "
            "If its members are not in the table, list them."
        )
    _mind_shared_ports(links, seen)
    return [link for link, is_double in zip(links, doubled, strict=True) if not is_double]


def _mind_shared_ports(links: list[Link], seen: list[frozenset[tuple[Hashable, str]]]) -> None:
    neighbours: dict[tuple[Hashable, str], set[Hashable]] = defaultdict(set)
    for link, ports in zip(links, seen, strict=True):
        for device, port in ports:
            if device == link.source and not is_aggregate(port):
                neighbours[device, port].add(link.target)
    if shared := [f"{device} {port}" for (device, port), far in neighbours.items() if len(far) > 1]:
        warn(
            f"The port {listing(shared)} has several neighbours. Each counts as a cable of its "
            "own, which may be false protection. Add the switch or hub that lies between them."
        )


def with_own_names(links: list[Link]) -> list[Link]:
    """`sw1.example.net` is `sw1`, if the table has both and shows that they are one device."""
    written = dict.fromkeys(map(str, itertools.chain.from_iterable(link[:2] for link in links)))
    if not any("." in name or "(" in name for name in written):
        return links
    spellings: dict[str, list[str]] = defaultdict(list)
    for name in written:
        if parts := _LONGER.fullmatch(name):
            spellings[parts[1].casefold()].append(name)
    alike = [names for names in spellings.values() if len(names) > 1]
    # Names that differ in case alone, or only in their domains, are not known to be one.
    alike = [n for n in alike if any(map(_domain, n)) or any("(" in name for name in n)]
    alike = [names for names in alike if not all(map(_domain, names)) or _one_domain(names)]
    if not alike:
        return links
    is_shown = is_from_a_neighbour(links[0].values) or _comes_back(links, alike)
    sure = [names for names in alike if is_shown and _one_domain(names)]
    if doubtful := [" and ".join(map(repr, names)) for names in alike if names not in sure]:
        warn(
            f"These count as separate nodes, though they may be one device with and without its "
            f"domain: {listing(doubtful)}. Spell them alike if they are one."
        )
    own = _shortest(sure)
    if renamed := [f"{name} is {short}" for name, short in own.items() if name != short]:
        ledger.note(f"As the table shows, {listing(renamed, 3)}.")
    return [
        link._replace(
            source=own.get(link.source, link.source), target=own.get(link.target, link.target)
        )
        for link in links
    ]


def _domain(name: str) -> str:
    parts = _LONGER.fullmatch(name)
    return (parts[2] or "").casefold() if parts else ""


def _one_domain(names: list[str]) -> bool:
    return len(set(map(_domain, names)) - {""}) < 2


def _shortest(alike: list[list[str]]) -> dict[Hashable, Hashable]:
    return {name: min(names, key=len) for names in alike for name in names}


def _comes_back(links: list[Link], alike: list[list[str]]) -> bool:
    """Whether some link is listed from both ends, once the names are taken as one."""
    own = _shortest(alike)
    written = {link[:2] for link in links}
    pairs = {(own.get(a, a), own.get(b, b)): (a, b) for a, b in written}
    return any(
        (b, a) in pairs and ends[::-1] not in written for (a, b), ends in pairs.items() if a != b
    )
