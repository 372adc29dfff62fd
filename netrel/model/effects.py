"""What each what-if changed, so that a question can tell whether it mattered, and can undo it."""

import functools
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from netrel.attributes.values import Values
from netrel.attributes.vocabulary import ATTRIBUTES, AVAILABILITY, LINK, NOTHING, Topic
from netrel.errors import InputError, argument, listing, spelt, warn
from netrel.model import precedence
from netrel.model.editing import Editor
from netrel.model.elements import Elements
from netrel.model.network import Network
from netrel.model.origins import WhatIf

OVERRULED = "that value is overruled, or the same as before. See `netrel describe --element`"


def described(option: str, target: str, attributes: Sequence[str]) -> str:
    """As the user asked for it."""
    if option == "without_optional":
        return argument(option, True)
    if option == "set":
        return f"{spelt('The change to', '--set')} {target} {listing(attributes)}"
    return spelt(f"Taking out {target}", f"--{option} {target}")


@contextmanager
def recorded(
    editor: Editor,
    option: str,
    target: str,
    attributes: list[str],
    candidates: Sequence[int],
    decisive: bool = False,
) -> Iterator[list[int]]:
    """Around one what-if, which may affect the `candidates`. Gives those that it leaves alone."""
    editor.journal, editor.type_journal = {}, {}
    before, unchanged = {e: _state(editor, e) for e in candidates}, list[int]()
    yield unchanged
    topics, affected = NOTHING, list[int]()
    for element, old in before.items():
        new = _state(editor, element)
        changed = [topic for topic in Topic if old.get(topic) != new.get(topic)]
        (affected if changed else unchanged).append(element)
        topics = functools.reduce(Topic.__or__, changed, topics)
    if not affected:
        warn(f"{described(option, target, attributes)} had no effect: {_why(option, candidates)}.")
        return
    if decisive:
        topics |= Topic.STRUCTURE
    if Topic.LENGTH in topics and editor.below:  # a link may be cut by the length of its fibres
        above = (link for layer in editor.layers[:-1] for link in layer.numbers(LINK))
        if any("cuts_per_km_year" in editor.merged(link) for link in above):
            topics |= Topic.FAILURE
    elements = [
        (editor.address(element), *_differing(old, editor.own[element]))
        for element, old in editor.journal.items()
    ]
    types = [
        (name, _differing(old, editor.catalogue.rows[name])[0])
        for name, old in editor.type_journal.items()
    ]
    addresses = list(map(editor.address, affected))
    editor.top.origins.what_ifs.append(
        WhatIf(option, target, attributes, topics.value, addresses, elements, types)
    )


def _why(option: str, candidates: Sequence[int]) -> str:
    if not candidates:
        return "no element is of that type, or has it as a part"
    return {
        "set": OVERRULED,
        "down": "it is out of service already",
        "optional": "it is optional already",
        "without_optional": "every optional element is out of service already",
    }[option]


def _differing(old: Values, new: Values) -> tuple[Values, Values]:
    names = [name for name in old | new if old.get(name) != new.get(name)]
    return {name: old.get(name) for name in names}, {name: new.get(name) for name in names}


def _state(editor: Editor, element: int) -> dict[Topic, Any]:
    """On each topic, something that is equal just when an element's part in an answer is."""
    try:
        values, unit = editor.resolved(element)
        rows = [(values, 1), *editor.parts_of(element)]
        state: dict[Topic, Any] = {}
        for row, uses in rows:
            for name in sorted(row.keys() & ATTRIBUTES.keys()):
                if (topic := ATTRIBUTES[name].topic) != AVAILABILITY and row[name] is not False:
                    state.setdefault(topic, []).append((name, row[name], uses))
        chance = unit.chance
        # As text, since an unknown rate equals nothing. A duct with no figures has its links'.
        state[Topic.FAILURE] = repr(chance), editor.is_duct(element) and unit.has_data
        state[Topic.TYPES] = unit.equipment, unit.count, unit.needed, editor.within(element)
        state[Topic.STRUCTURE] = (
            bool(chance.down or chance.frequency),
            bool(values.get("out_of_service")),
            editor.own_groups(element),
            values.get("members"),
            *(_as_a_link(editor, element) if editor.role(element) == LINK else ()),
        )
        if editor.role(element) == LINK:
            state[Topic.LENGTH] = editor.length_km(element)
    except InputError:  # it is incomplete so far, so that any change may matter
        return {topic: object() for topic in Topic}
    return state


def _as_a_link(editor: Editor, link: int) -> tuple[Any, ...]:
    own, ride = editor.own[link], editor.ride(link)
    directed = editor.layer_of(link).graph.is_directed()
    two_way = own.get("two_way", not own.get("one_way", directed))
    return two_way, ride.walk if ride else own.get("carried_by")


class Change(NamedTuple):
    """A what-if, with its elements by their numbers."""

    what_if: WhatIf
    affected: list[int]
    before: dict[int, Values]

    @property
    def title(self) -> str:
        return described(*self.what_if[:3])


def has_what_ifs(elements: Elements) -> bool:
    """Leaving out what is not built is none: no circuit can be lit on that."""
    every = (what_if for layer in elements.layers for what_if in layer.origins.what_ifs)
    return any(what_if.option in ("set", "down") for what_if in every)


def changes_in(elements: Elements) -> list[Change]:
    """In the order in which they were made, less any that has been overwritten since."""
    if not any(layer.origins.what_ifs for layer in elements.layers):
        return []
    numbers = {elements.address(element): element for element in range(len(elements.own))}
    found = []
    for layer in reversed(elements.layers):

        def number(address: Sequence[Any], depth: int = layer.depth) -> int:
            return numbers[depth + address[0], address[1]]

        for what_if in layer.origins.what_ifs:
            try:
                edits = [(number(at), old, new) for at, old, new in what_if.elements]
                affected = list(map(number, what_if.affected))
            except KeyError:  # an element has been removed
                continue
            asked = ((e, n, new[n]) for e, _, new in edits for n in what_if.attributes if n in new)
            stands = [elements.own[element].get(name) == value for element, name, value in asked]
            if what_if.types or not stands or any(stands):
                found.append(Change(what_if, affected, {e: old for e, old, _ in edits}))
    return found


def undone(network: Network, changes: Iterable[Change]) -> Network:
    """The network without these of its what-ifs. Its elements have the same numbers."""
    editor = Editor(network.graph)
    with editor.keeping_rides():
        for change in reversed(list(changes)):
            for name, before in change.what_if.types:
                editor.replace_type(name, _present(editor.catalogue.rows[name] | before))
            for element, before in change.before.items():
                own = _present(editor.own[element] | before)
                editor.replace(element, own, own.keys() & before.keys(), precedence.OWN)
    other = Network(editor.finished())
    other.lit = network.lit
    return other


def _present(values: Values) -> Values:
    return {name: value for name, value in values.items() if value is not None}
