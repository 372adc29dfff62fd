"""Attributes that bear on the answer, and could not be used."""

import difflib
from collections.abc import Callable, Iterable, Iterator

from netrel.analysis.account import layers, sharing
from netrel.analysis.account.study import Reach, Study
from netrel.attributes import suspects
from netrel.attributes.values import Values, headers_of, is_blank
from netrel.attributes.vocabulary import ATTRIBUTES, GROUP, LINK, NODE, TYPE, Need, Topic, squeezed
from netrel.errors import InputError, columns_argument, listing, spelt, suggestion
from netrel.ledger import note
from netrel.model import flattened
from netrel.model.network import Network

# Without its need, one of these leaves the figures too good. Others are then beside the point.
_CURES: dict[Need, tuple[str, Callable[[], str]]] = {
    Need.LAYER: (
        "the links fail only by their own data, and the figures are too good",
        lambda: f"Give that network with {spelt('netrel.with_underlay', '--underlay FILE')}.",
    ),
    Need.AMPLIFIER: (
        "the amplifiers never fail, and the figures are too good",
        lambda: f"Give that type figures in a catalogue, or with {spelt('what_if', '--set')}.",
    ),
}
_NEEDS = {
    name: each.needs for name, each in ATTRIBUTES.items() if each.needs and each.needs in _CURES
}
_SPELT_ON_DEMAND = ("capacity", "load_sharing", "metric", "reverse_metric", "latency")
_SHOWN_ONLY = Topic.NAME | Topic.PICTURE


def attributes(network: Network, study: Study, topics: Topic, reach: Reach) -> Iterator[str]:
    yield from _in_need(network, study, reach)
    yield from _misplaced(network, topics)
    yield from _misspelt(network, topics)
    if network.catalogue.rows:
        yield from _stuck_in_parts(network, topics, reach)
    if Topic.CAPACITY in topics:
        yield from sharing.idle_sharing(network, reach)
    if network.below:
        yield from layers.doubts(network, study, topics, reach)


def lacks(network: Network, study: Study, element: int, need: Need) -> bool:
    if need == Need.LAYER:
        return network.ride(element) is None
    if need == Need.OPTIONAL:
        return not (network.own[element].get("optional") or study.proposes)
    if need == Need.FAILURE_DATA:
        return not network.units[element].has_data
    catalogue = network.catalogue_of(element)
    try:
        return not (catalogue.amplifier and catalogue.unit_of_type(catalogue.amplifier).has_data)
    except InputError:  # its figures are incomplete, which is an error wherever they are used
        return False


def _in_need(network: Network, study: Study, reach: Reach) -> Iterator[str]:
    for name, need in _NEEDS.items():
        if name not in network.given:
            continue
        having = (e for e, values in enumerate(network.values) if values.get(name))
        found = [
            network.names[element]
            for element in having
            if not is_blank(network.values[element][name]) and lacks(network, study, element, need)
            if element in reach and element not in network.absent
            if not (need == Need.LAYER and flattened.has_its_route_as_groups(network, element))
        ]
        if found:
            outcome, cure = _CURES[need]
            yield (
                f"The {name} of {listing(found)} could not be used without {need.value}. So "
                f"{outcome}. {cure()}"
            )


def _misplaced(network: Network, topics: Topic) -> Iterator[str]:
    """Those that decide a chance get their warning whatever the question."""
    for owner, rows in (each for layer in network.layers for each in layer.written.items()):
        for header in headers_of(rows):
            if suspects.understood_as(header, owner) or suspects.misplaced_data(header):
                continue
            meanings = (suspects.understood_as(header, each) for each in (NODE, LINK, GROUP, TYPE))
            name = next(filter(None, meanings), None)
            if name and ATTRIBUTES[name].topic & topics & ~_SHOWN_ONLY and _is_filled(rows, header):
                yield (
                    f"The {owner} attribute {header!r} is ignored: {name} is for "
                    f"{' or '.join(f'{each}s' for each in ATTRIBUTES[name].owners)}. Move it there."
                )


def _misspelt(network: Network, topics: Topic) -> Iterator[str]:
    """Those that are read on demand get their warning only from a question that reads them."""
    names = {squeezed(n): n for n in _SPELT_ON_DEMAND if ATTRIBUTES[n].topic in topics}
    rows = network.top.written[LINK]
    for header in headers_of(rows) if names else ():
        word, meaning = squeezed(header), suspects.understood_as(header, LINK)
        near = [] if meaning else difflib.get_close_matches(word, names, 1, 0.8)
        near += [name for name in names if not meaning and word.endswith(name)]
        if word in ("cost", "weight") and "metric" in names and "metric" not in network.given:
            near.append("metric")
        if near and _is_filled(rows, header):
            yield (
                f"The link attribute {header!r} is not taken as {names[near[0]]}. If it is that, "
                f"use {columns_argument((header, names[near[0]]))}; if not, 'ignore'."
            )


def _is_filled(rows: Iterable[Values], header: str) -> bool:
    return any(not is_blank(row.get(header)) for row in rows)


def _stuck_in_parts(network: Network, topics: Topic, reach: Reach) -> Iterator[str]:
    def is_stuck(element: int, row: Values, name: str) -> bool:
        if name == "cost":  # a candidate's price is that of the whole
            return (
                bool(network.own[element].get("optional")) and name not in network.values[element]
            )
        # A part that is cut by the kilometre has used its length.
        return not ATTRIBUTES[name].passes_up and (
            name != "length_km" or "cuts_per_km_year" not in row
        )

    names = [name for name, attribute in ATTRIBUTES.items() if attribute.topic & topics]
    names = [name for name in names if name == "cost" or not ATTRIBUTES[name].passes_up]
    rows = network.catalogue.rows.values()
    for name in (name for name in names if any(name in row for row in rows)):
        parts = {
            repr(part): None
            for element in range(len(network.own))
            for part in network.within(element)
            if (row := network.catalogue_of(element).rows[part]).get(name)
            if is_stuck(element, row, name) and element in reach
        }
        if parts:
            yield (
                f"The {name} of the part {listing(parts)} could not be used: it counts only for a "
                "whole element. Give it to the element, or to its type."
            )


def stray_members(network: Network) -> Iterator[str]:
    for group, name, members in network.members_named():
        subject = f"{network.title(group)} lists {name!r}"
        if not members:
            known = (network.names[e] for e in range(len(network.own)) if e not in network.groups)
            hint = suggestion(name, known)
            yield f"{subject}, which is no node or link, so that is ignored. {hint}"
        elif len(network.names.lines.gathered(members)) > 1:
            yield (
                f"{subject}, which fits {listing(network.names[member] for member in members)}. "
                "All were taken; name each that you mean."
            )
        elif others_called_so := network.namesakes(name, members[0]):
            note(f"{network.title(group)}: {others_called_so}")
