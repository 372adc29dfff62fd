"""Tables, defaults and what-ifs that changed the network, but not this answer."""

import functools
from collections.abc import Iterator

from netrel.analysis.account import comparison
from netrel.analysis.account.study import Reach, Study
from netrel.analysis.account.unusable import lacks
from netrel.attributes.values import has
from netrel.attributes.vocabulary import ATTRIBUTES, LEVEL, LINK, Topic
from netrel.errors import InputError, argument, listing
from netrel.model.defaults import defaulted, defaults_given
from netrel.model.direction import Direction
from netrel.model.effects import OVERRULED, Change, changes_in, undone
from netrel.model.network import Network

_MOST_COMPARED = 12
# These are seen in an answer even where no availability moves.
_BESIDE_THE_FIGURES = (
    Topic.CANDIDATES | Topic.TYPES | Topic.SUBSCRIBERS | Topic.PICTURE | Topic.NAME
)


def idle_tables(network: Network, reach: Reach) -> Iterator[str]:
    for key, names in (each for layer in network.layers for each in layer.origins.tables.items()):
        elsewhere = f"{argument(key)} had no effect on this answer: its"
        if key in ("risk_groups", "ducts", "hazards"):
            groups = {network.group_numbers.get(name) for name in names} - network.memberless
            if groups - {None} and not reach.has(groups.__contains__):
                yield f"{elsewhere} members are {reach.beyond}."
            continue
        is_in_it = functools.partial(_has_a_type_of, network, set(names))
        if not any(map(is_in_it, range(len(network.own)))):
            yield f"{argument(key)} had no effect: no element names one of its types."
        elif not reach.has(is_in_it):
            yield f"{elsewhere} types are {reach.beyond}."


def idle_underlay(network: Network, study: Study, reach: Reach) -> Iterator[str]:
    if "underlay" in study.ledger.given and not reach.has(network.below.__contains__):
        yield f"{argument('underlay')} had no effect on this answer: no link in it rides there."


def _has_a_type_of(network: Network, types: set[str], element: int) -> bool:
    return not types.isdisjoint([network.units[element].equipment, *network.within(element)])


def idle_defaults(network: Network, reach: Reach) -> Iterator[str]:
    idle = []
    for option in sorted(defaults_given(network)):

        def took(element: int, option: str = option) -> bool:
            return option in defaulted(network, element)

        acted = reach.has(lambda element: element not in network.absent and took(element))
        if not acted and (elements := list(filter(took, range(len(network.own))))):
            idle.append((argument(option), elements))
    if idle and not reach.ends_are_apart:  # else the answer itself says why nothing matters
        filled = listing({network.names[e]: None for _, elements in idle for e in elements})
        yield (
            f"{' and '.join(option for option, _ in idle)} had no effect on this answer: the gaps "
            f"were in {filled}, which is out of service or {reach.beyond}."
        )


def idle_what_ifs(network: Network, study: Study, reach: Reach) -> Iterator[str]:
    changes, doubtful = changes_in(network), []
    for change in changes:
        if reason := _plain_reason(network, study, reach, change):
            yield f"{change.title} had no effect on this answer: {reason}."
        elif not Topic(change.what_if.topics) & (study.topics | Topic.NAME) & _BESIDE_THE_FIGURES:
            doubtful.append(change)
    if doubtful and study.asks_only_availability and len(doubtful) <= _MOST_COMPARED:
        yield from _by_comparison(network, study, doubtful)


def _plain_reason(network: Network, study: Study, reach: Reach, change: Change) -> str | None:
    """One that shows without solving anything."""
    what_if, read = change.what_if, study.topics | Topic.NAME
    attributes = [ATTRIBUTES[name] for name in what_if.attributes]
    need = attributes[0].needs if len(attributes) == 1 and attributes[0].topic & read else None
    if (
        need
        and study.element is None
        and all(lacks(network, study, element, need) for element in change.affected)
    ):
        return f"{what_if.attributes[0]} needs {need.value}"
    if not (topics := Topic(what_if.topics) & read):
        if not any(attribute.topic & read for attribute in attributes):
            return f"nothing that is asked here depends on {listing(what_if.attributes)}"
        return (
            "only which elements can fail matters here" if Topic.FAILURE not in read else OVERRULED
        )
    on_top, shows_it = change.affected[0] < network.links.stop, study.element is not None
    if topics == Topic.NAME and network.role(change.affected[0]) == LINK and not shows_it:
        return "results name a link by its ends"
    if topics == Topic.SUBSCRIBERS and not (on_top or shows_it):
        return "only nodes of the top layer are subscribers"
    if topics & (Topic.PICTURE | Topic.SUBSCRIBERS) and on_top and not shows_it:
        return None
    names = listing(network.names[element] for element in change.affected)
    # A group that has been given other members may have lost those that mattered.
    if "members" not in what_if.attributes and not any(e in reach for e in change.affected):
        idle = network.idle.issuperset(change.affected)
        return f"no link rests on {names}" if idle else f"{names} is {reach.beyond}"
    if not (shows_it or _moves_service(change)) and network.absent.issuperset(change.affected):
        return f"{names} is out of service"
    return None


def _moves_service(change: Change) -> bool:
    """Whether it may be the very reason that its elements are out of service."""
    deciding = {"out_of_service", "optional", "risk_groups", "members", "carried_by", "equipment"}
    return not deciding.isdisjoint(change.what_if.attributes)


def _by_comparison(network: Network, study: Study, changes: list[Change]) -> Iterator[str]:
    directions = study.every_direction
    if not comparison.is_affordable(directions) or _must_matter(network, directions, changes):
        return
    now, idle = comparison.figures(directions, study.reads), list[Change]()
    # One that is found idle stays undone, or two that each do the same would both seem so.
    for change in reversed(changes if now else []):
        try:
            other = undone(network, [change, *idle])
            before = [Direction(other, d.sources, d.targets, d.routing) for d in directions]
        except InputError:  # without it there is no answer at all
            continue
        if comparison.same(now, comparison.figures(before, study.reads)):
            idle.insert(0, change)
    for change in idle:
        yield f"{change.title} had no effect on the availability, which is the same without it."


def _must_matter(network: Network, directions: list[Direction], changes: list[Change]) -> bool:
    """Spares a loop over single what-ifs the cost of a comparison."""
    plain = len(directions) == len(changes) == 1 and directions[0].simple
    if not plain or any(one_way for _, _, one_way in network.ends):
        return False
    alone = network.absent <= network.with_members(set(changes[0].affected))
    on_figures = {"risk_groups", "members", "carried_by"}.isdisjoint(changes[0].what_if.attributes)
    # Beside an availability, a repair time moves only the rate of outages, which may be unknown.
    only_mttr = changes[0].what_if.attributes == ["mttr"]
    if only_mttr and any(has(network.values[e], LEVEL) for e in changes[0].affected):
        return False
    return alone and on_figures and comparison.every_path_counts(directions[0])
