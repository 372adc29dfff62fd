"""What is legal but seldom meant, whatever the question."""

from collections.abc import Iterator

from netrel.attributes import suspects
from netrel.errors import listing, warn
from netrel.model.network import Network
from netrel.model.units import Unit


def review(network: Network) -> list[str]:
    """Warn at once, since one of these may be why the question then fails."""
    messages = list(dict.fromkeys(_oddities(network)))
    for message in messages:
        warn(message)
    return messages


def _oddities(network: Network) -> Iterator[str]:
    for layer in network.layers:
        for owner, rows in layer.written.items():
            yield from suspects.review(rows, owner, layer.graph.graph)
        yield from suspects.review_graph(layer.graph.graph)
    for group in network.groups:
        typed = [network.values[group], *(row for row, _ in network.parts_of(group))]
        if names := [name for row in typed for name in network.named_groups(row)]:
            yield f"{network.title(group)} cannot be in a group, so {listing(names)} is ignored."
    yield from _hidden_groups(network)
    if inverted := set(filter(_has_a_part_mostly_down, set(network.units))):
        names = [network.names[e] for e, unit in enumerate(network.units) if unit in inverted]
        yield (
            f"The mtbf is below the mttr for {listing(names)}, which means down more than up. "
            "Both are in hours unless a unit is given, as in '5 years'."
        )
    yield from _doubtful_ducts(network)
    for group in sorted(network.memberless):
        yield (
            f"{network.title(group)} has no members. Name it in their 'risk_groups', or list them "
            "in its 'members'."
        )


def _doubtful_ducts(network: Network) -> Iterator[str]:
    bare = {
        network.names[link]: None
        for duct, links in network.ducts.members.items()
        if not network.units[duct].has_data and any(network.units[e].has_data for e in links)
        for link in links
        if not network.units[link].has_data
    }
    in_ducts = set().union(*network.ducts.members.values())
    if spared := {
        network.names.whole(e): None for e in sorted(in_ducts) if network.units[e].lumped
    }:
        yield (
            f"The spare copies of {listing(spared)} are taken to lie outside its ducts. If they "
            "lie in them, the figures are too good: draw each copy as a line."
        )
    if bare:
        yield (
            f"The ducts in which {listing(bare)} lie never fail, since those links have no failure "
            "data. The figures are too good until they have."
        )


def _hidden_groups(network: Network) -> Iterator[str]:
    for element, own in enumerate(network.own if network.catalogue.rows else ()):
        if "risk_groups" in own and "equipment" in own:
            kept = {network.own[group]["label"] for group in network.own_groups(element)}
            of_type = network.named_groups(network.catalogue_of(element).row(own))
            if hidden := set(of_type) - kept:
                yield (
                    f"{network.title(element)} has its own risk_groups, which hide its type's "
                    f"{listing(map(repr, sorted(hidden)))}. If that applies too, list it."
                )


def _has_a_part_mostly_down(unit: Unit) -> bool:
    return unit.fold(_mostly_down) if unit.parts else _mostly_down(unit, [])


def _mostly_down(unit: Unit, parts: list[bool]) -> bool:
    return any(parts) or (unit.own is not None and unit.own.rate * unit.own.mttr > 1 + 1e-9)
