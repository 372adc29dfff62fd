"""Links that a file lists once from each end, which would pass for redundancy."""

import math
import re
from collections.abc import Hashable

from netrel import ledger
from netrel.attributes.metrics import METRIC_NAMES, join_metrics, same_metrics, spelt_as
from netrel.attributes.own_demands import UNMODELLED, remark
from netrel.attributes.rows import typed
from netrel.attributes.values import Values
from netrel.attributes.vocabulary import ATTRIBUTES, DESCRIPTIVE, FAILURE_DATA, LINK
from netrel.errors import InputError, argument, listing, warn
from netrel.io.document import Document, Link
from netrel.io.inventories.ports import (
    hides_far_port,
    is_aggregate,
    is_from_a_neighbour,
    named_ports,
    ports_of,
    spelt_out,
    written_ports,
)
from netrel.io.tables.ends import port_side

CHOICES = ("merge", "keep")


def settled(
    document: Document, links: list[Link], mirrored: str | None, undirected: bool
) -> list[Link]:
    """The links, with those that are one link made one. Their values must be typed."""
    if mirrored not in (None, *CHOICES):
        raise InputError(f"{argument('mirrored')} is {mirrored!r}. Write merge or keep.")
    bundles: dict[Hashable, list[int]] = {}
    for index, link in enumerate(links):
        if link.source != link.target:
            bundles.setdefault(frozenset(link[:2]), []).append(index)
    twins: dict[int, int] = {}
    addressed: list[Link] = []
    doubtful, opposed = [], False
    for bundle in (bundle for bundle in bundles.values() if len(bundle) > 1):
        same = {} if mirrored == "keep" else _shown_to_be_one(document, links, bundle)
        if document.from_tables and not document.deliberate and mirrored != "keep":
            same |= _heard_twice(links, [index for index in bundle if index not in same])
            same |= _sharing_a_port(links, [index for index in bundle if index not in same])
            same |= (by_address := _by_address(links, _from_one_end(links, bundle, same)))
            addressed += (links[first] for first in by_address.values())
        pairs = _opposite(links, _from_one_end(links, bundle, same))
        opposed = opposed or bool(same or pairs)
        twins |= same | (pairs if mirrored == "merge" else {})
        doubtful += [
            links[first]
            for second, first in pairs.items()
            if undirected or not (links[first].one_way or links[second].one_way)
            if not _are_other_cables(links[first], links[second])
        ]
    if opposed:
        ledger.used("mirrored")
    if addressed:
        names = listing({f"{link.source}--{link.target}": None for link in addressed})
        ledger.note(
            f"Neighbours give their ports only by address, so a row from each end was taken as one "
            f"cable: {names}."
        )
    if doubtful and not mirrored and (undirected or not document.deliberate):
        names = listing(f"{link.source}--{link.target}" for link in doubtful)
        warn(
            f"Listed once in each direction, and counted as two parallel links: {names}. If each "
            f"is one link, use {argument('mirrored', 'merge')}; if it is two, "
            f"{argument('mirrored', 'keep')}."
        )
    return _merged(document, links, twins)


def _from_one_end(links: list[Link], bundle: list[int], twins: dict[int, int]) -> list[int]:
    """The links that, however often they are listed, have no listing from the other end yet."""
    paired = set(twins)
    for index, first in twins.items():
        while first in twins:
            first = twins[first]
        if links[first].source != links[index].source:
            paired.add(first)
    return [index for index in bundle if index not in paired]


def _heard_twice(links: list[Link], bundle: list[int]) -> dict[int, int]:
    """On one port, CDP may give the neighbour's port by its name and LLDP by its address."""
    twins: dict[int, int] = {}
    firsts: dict[Hashable, int] = {}
    for index in sorted(bundle, key=lambda index: hides_far_port(links[index])):
        link = links[index]
        port = spelt_out(written_ports(link)[0])
        first = firsts.setdefault((link.source, port), index)
        if first != index and hides_far_port(link) and not is_aggregate(port):
            twins[index] = first
    return twins


def _by_address(links: list[Link], bundle: list[int]) -> dict[int, int]:
    """Each device hears the other on every cable, so rows pair up though no names can match."""
    return _opposite(links, [i for i in bundle if ports_of(links[i]) and hides_far_port(links[i])])


def _sharing_a_port(links: list[Link], bundle: list[int]) -> dict[int, int]:
    """A port takes one cable, so one end tells. The other may be given as an address."""
    twins: dict[int, int] = {}
    waiting: dict[Hashable, int] = {}
    for index in (index for index in bundle if is_from_a_neighbour(links[index].values)):
        link = links[index]
        firsts = (waiting.get((link.target, port)) for port in named_ports(link))
        if (first := next((each for each in firsts if each is not None), None)) is not None:
            twins[index] = first
            for port in named_ports(links[first]):
                waiting.pop((link.target, port), None)
        else:
            waiting |= {(link.source, port): index for port in named_ports(link)}
    return twins


def _are_other_cables(first: Link, second: Link) -> bool:
    """Ports show it, unless they may only be spelt in another way or told from the other side."""
    numbers = [
        {(end, re.sub(r"\D", "", port)) for end, port in ports_of(e)} for e in (first, second)
    ]
    return all(numbers) and numbers[0] != numbers[1] and not is_from_a_neighbour(first.values)


def _shown_to_be_one(document: Document, links: list[Link], bundle: list[int]) -> dict[int, int]:
    """Each later listing with the first."""
    twins: dict[int, int] = {}
    firsts: dict[Hashable, int] = {}
    for index in bundle:
        link = links[index]
        identity: Hashable = None
        if document.no_parallel_links:
            identity = link.source if link.one_way else "any"
        elif link.identity is not None:
            identity = link.identity
        elif not link.one_way and not document.deliberate:
            identity = ports_of(link) or None
        if identity is not None and firsts.setdefault((link.one_way, identity), index) != index:
            twins[index] = firsts[link.one_way, identity]
    return twins


def _opposite(links: list[Link], bundle: list[int]) -> dict[int, int]:
    """Pair each link with an earlier one the other way, and with an equal one if there is any."""
    pairs: dict[int, int] = {}
    for likeness in (_with_metrics, _known, None):
        waiting: dict[Hashable, list[int]] = {}
        paired = {*pairs, *pairs.values()}
        for index in (index for index in bundle if index not in paired):
            link = links[index]
            kind = str(sorted(likeness(link.values).items())) if likeness else None
            if others := waiting.get((link.target, kind)):
                pairs[index] = others.pop(0)
            else:
                waiting.setdefault((link.source, kind), []).append(index)
    return pairs


def _with_metrics(values: Values) -> Values:
    return {n: v for n, v in values.items() if n in ATTRIBUTES and n not in DESCRIPTIVE}


def _known(values: Values) -> Values:
    """What the two listings of a link should agree on. Each way has a metric of its own."""
    return {n: v for n, v in _with_metrics(values).items() if n not in METRIC_NAMES}


def _merged(document: Document, links: list[Link], twins: dict[int, int]) -> list[Link]:
    links, differing, disputed = list(links), [], []
    for second, first in twins.items():
        one, other = links[first], links[second]
        a, b = _known(one.values), _known(other.values)
        if unlike := [name for name in a if name in b and _differ(name, a[name], b[name])]:
            differing.append(f"{one.source}--{one.target} ({listing(unlike)})")
        # Of two accounts of one link, the worse is the safe one.
        better, worse = sorted((other.values, one.values), key=_rough_unavailability)
        if not worse.keys().isdisjoint(("availability", "unavailability")):
            better = {n: v for n, v in better.items() if n not in FAILURE_DATA}
        values = better | worse | {n: v for n, v in one.values.items() if port_side(n) is not None}
        _take_least_capacity(values, one.values, other.values)
        if "risk_groups" in a and "risk_groups" in b:
            groups = (name.strip() for each in (a, b) for name in each["risk_groups"].split(";"))
            values["risk_groups"] = "; ".join(dict.fromkeys(groups))
        if one.source != other.source:
            agree = join_metrics(values, one.values, other.values, one.ends, one.one_way)
        else:
            agree = same_metrics(one.values, other.values)
        if not agree:
            disputed.append(f"{one.source}--{one.target}")
        one_way = one.one_way and other.one_way and one.source == other.source
        links[first] = one._replace(values=values, one_way=one_way)
    if disputed:
        doubt = f"Two listings give one way of {listing(disputed)} different metrics."
        remark(document.graph, UNMODELLED, f"{doubt} The first was taken. Make them agree.")
    if differing:
        warn(
            f"The two listings of one link differ: {listing(differing)}. The less available and "
            f"the smaller capacity were taken, or else the first. Make them agree, or use "
            f"{argument('mirrored', 'keep')}."
        )
    return [link for index, link in enumerate(links) if index not in twins]


def _take_least_capacity(merged: Values, *listings: Values) -> None:
    """A capacity is still as it was written, under any header and in any unit."""
    written = [{h: row[h] for h in spelt_as(row, "capacity")} for row in listings]
    if all(written) and written[0] != written[1]:
        sizes = [row.get("capacity") for row in typed(written, LINK, str)]
        if all(isinstance(size, float) for size in sizes):
            for header in spelt_as(merged, "capacity"):
                del merged[header]
            merged |= written[sizes.index(min(sizes))]  # type: ignore[type-var]


def _differ(name: str, one: object, other: object) -> bool:
    if name == "geometry":  # each listing runs from its own source
        one, other = (sorted(re.findall(r"[-\d.e]+", str(each))) for each in (one, other))
    return name != "risk_groups" and one != other


def _rough_unavailability(values: Values) -> float:
    if "availability" in values or "unavailability" in values:
        return values.get("unavailability", 1 - values.get("availability", 1))
    rate = values.get("failure_rate", 0) + values.get("fit", 0) / 1e9
    return (rate + 1 / values.get("mtbf", math.inf)) * values.get("mttr", 0)
