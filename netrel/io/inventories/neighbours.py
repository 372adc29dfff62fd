"""Tables of LLDP and CDP neighbours, whose rows and names are not each a cable and a device."""

import functools
import itertools
import re
from collections import defaultdict
from collections.abc import Hashable

from netrel import ledger
from netrel.errors import listing, warn
from netrel.io.document import Link, columns_in, ends_of
from netrel.io.inventories.ports import (
    hides_far_port,
    is_aggregate,
    is_an_interface,
    is_from_a_neighbour,
    named_ports,
    ports_of,
    spelt_out,
    written_ports,
)

# A domain, and the serial number that CDP may add.
_LONGER = re.compile(r"([\w-]*[^\W\d][\w-]*)((?:\.[\w-]+)*\.[A-Za-z]{2,})?\.?(\(\w{6,}\))?")
_FACTORY_NAME = re.compile(
    r"(?i:localhost(\.localdomain)?)|Switch|Router|MikroTik|HUAWEI|H3C|HPE?|Amnesiac|OpenWrt"
)
# A narrow column cuts names short, but not to fewer letters than this.
_SHORTEST_CUT = 12
_LONGEST_NAME = 255  # in LLDP


def only_cables(links: list[Link]) -> list[Link]:
    """A device lists a neighbour on a bundle of ports, and on each port in the bundle as well."""
    if not is_from_a_neighbour(columns_in(links)):
        return links
    seen = list(map(named_ports, links))
    bundled = [bool(ports) and all(is_aggregate(port) for _, port in ports) for ports in seen]
    cabled = {frozenset(link[:2]) for link, b in zip(links, bundled, strict=True) if not b}
    doubled = [b and frozenset(link[:2]) in cabled for link, b in zip(links, bundled, strict=True)]
    if any(doubled):
        places = (link.place for link in itertools.compress(links, doubled))
        warn(
            f"Left out: {listing(places)}, since a bundle of ports, a bridge or a VLAN is no cable "
            "beside its members. If its members are not in the table, list them."
        )
    links = [link for link, is_double in zip(links, doubled, strict=True) if not is_double]
    links = _without_subinterfaces(links)
    _mind_shared_ports(links)
    _mind_factory_names(links)
    return links


def _without_subinterfaces(links: list[Link]) -> list[Link]:
    """`1/1/1:2` may be one lane of a split port, but not if `1/1/1` has that neighbour too."""

    def local(link: Link) -> tuple[Hashable, Hashable, str]:
        return link.source, link.target, spelt_out(written_ports(link)[0])

    whole, kept, left_out = set(map(local, links)), [], []
    for link in links:
        source, target, port = local(link)
        parent = re.sub(r"(?<=\d)[.:]\d+$", "", port)
        if parent != port and (source, target, parent) in whole:
            left_out.append(link.place)
        else:
            kept.append(link)
    if left_out:
        ledger.note(f"A subinterface is no cable beside its port: {listing(left_out)}.")
    return kept


def _mind_shared_ports(links: list[Link]) -> None:
    devices: dict[tuple[Hashable, str], set[Hashable]] = defaultdict(set)
    # Only rows from the same end are sure to spell a port alike.
    ports: dict[tuple[Hashable, str, bool], set[str]] = defaultdict(set)
    for link in links:
        written = written_ports(link)
        near, far = map(spelt_out, written)
        if near and not is_aggregate(near):
            devices[link.source, near].add(link.target)
            if not hides_far_port(link):
                ports[link.source, near, True].add(far)
        # Other text may be a description, such as "uplink", which several ports can have.
        if is_an_interface(written[1]):
            devices[link.target, far].add(link.source)
            ports[link.target, far, False].add(near)
    crowded = (key for each in (devices, ports) for key, far in each.items() if len(far) > 1)
    if shared := {f"{key[0]} {key[1]}": None for key in crowded}:
        warn(
            f"The port {listing(shared)} has several neighbours. Each counts as a cable of its "
            "own, which may be false protection. Add the switch or hub that lies between them, "
            "or rename devices that share a name."
        )


def _mind_factory_names(links: list[Link]) -> None:
    heard_by: dict[Hashable, set[Hashable]] = defaultdict(set)
    for link in links:
        if _FACTORY_NAME.fullmatch(str(link.target)):
            heard_by[link.target].add(link.source)
    listed = {link.source for link in links}
    if names := [repr(n) for n, by in heard_by.items() if len(by) > 1 and n not in listed]:
        warn(
            f"Devices leave the factory with the name {listing(names)}, so it may stand for "
            "several. It counts as one node that joins all links to it. Give each its own name."
        )


def with_own_names(links: list[Link]) -> list[Link]:
    """A device's neighbours may know it by another name than it has in its own rows."""
    links, doubted = _without_domains(links)
    if not is_from_a_neighbour(columns_in(links)):
        return links
    return _as_answered(links, _answering_devices(links, doubted))


def _answering_devices(links: list[Link], doubted: set[str]) -> dict[int, Hashable]:
    """For rows whose neighbour has no rows of its own, who lists the same two ports back."""
    rows = {index: link for index, link in enumerate(links) if is_from_a_neighbour(link.values)}
    listed = {link.source for link in rows.values()}
    if all(link.target in listed for link in rows.values()):
        return {}
    by_name: dict[str, set[Hashable]] = defaultdict(set)
    by_short_form: dict[str, set[Hashable]] = defaultdict(set)
    for device in listed:
        by_name[str(device).casefold()].add(device)
        for form in _short_forms(device):
            by_short_form[form].add(device)

    @functools.cache
    def meant_by(name: Hashable) -> set[Hashable]:
        if name in listed:
            return {name}
        shorter = (by_name[form] for form in _short_forms(name))
        return by_short_form[str(name).casefold()].union(*shorter)

    heard = {(link.source, *map(spelt_out, written_ports(link))): link for link in rows.values()}
    owners = {}
    for index, link in rows.items():
        if link.target in listed or link.target in doubted or not ports_of(link):
            continue
        near, far = map(spelt_out, written_ports(link))
        backs = (heard.get((device, far, near)) for device in meant_by(link.target) - {link.source})
        answers = [back.source for back in backs if back and link.source in meant_by(back.target)]
        if len(answers) == 1:
            owners[index] = answers[0]
    return owners


def _as_answered(links: list[Link], owners: dict[int, Hashable]) -> list[Link]:
    """A device that seems to have two other names may be two devices, so that is left in doubt."""
    if not owners:
        return links
    aliases: dict[Hashable, set[Hashable]] = defaultdict(set)
    for index, owner in owners.items():
        aliases[owner].add(links[index].target)
    sure = {index: owner for index, owner in owners.items() if len(aliases[owner]) == 1}
    renamed = [link._replace(target=sure.get(i, link.target)) for i, link in enumerate(links)]
    left = {link.target for link in renamed}
    pairs = [(name, owner) for owner, names in aliases.items() for name in sorted(names, key=str)]
    if shown := [f"{name} is {owner}" for name, owner in pairs if name not in left]:
        ledger.note(f"As the ports show, {listing(shown, 3)}.")
    if doubtful := [f"{name!r} and {owner!r}" for name, owner in pairs if name in left]:
        warn(
            "These count as separate nodes, though a cable shows that they may be one device: "
            f"{listing(doubtful)}. Spell them alike if they are one."
        )
    return renamed


def _short_forms(name: Hashable) -> list[str]:
    """A name without its suffixes, or cut short. `sw1` is no short form of `sw10`."""
    text = str(name).casefold()
    cuts = range(1, min(len(text), _LONGEST_NAME) + 1)
    return [text[:cut] for cut in cuts if cut >= _SHORTEST_CUT or not text[cut : cut + 1].isalnum()]


def _without_domains(links: list[Link]) -> tuple[list[Link], set[str]]:
    """`sw1.example.net` is `sw1`, if the table has both and shows that they are one device.

    The names that are left in doubt come with the links.
    """
    if not re.search("[.(]", "".join([f"{link.source}{link.target}" for link in links])):
        return links, set()
    written = dict.fromkeys(map(str, ends_of(links)))
    spellings: dict[str, list[str]] = defaultdict(list)
    for name in written:
        if parts := _LONGER.fullmatch(name):
            spellings[parts[1].casefold()].append(name)
    alike = [names for names in spellings.values() if len(names) > 1]
    # Names that differ in case alone, or only in their domains, are not known to be one.
    alike = [n for n in alike if any(map(_domain, n)) or any("(" in name for name in n)]
    alike = [names for names in alike if not all(map(_domain, names)) or _one_domain(names)]
    if not alike:
        return links, set()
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
    ], {name for names in alike if names not in sure for name in names}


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
