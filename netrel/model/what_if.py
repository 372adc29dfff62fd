"""Other values on named elements and types, and elements out of service."""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from typing import Any

import networkx as nx

from netrel import ledger
from netrel.attributes.pieces import DUCTS, WRITTEN, share_of_line
from netrel.attributes.rows import typed
from netrel.attributes.values import Fault, Values, has
from netrel.attributes.vocabulary import (
    ATTRIBUTES,
    LEVEL,
    LIFE,
    LINK,
    NODE,
    TYPE,
    Topic,
    understand,
)
from netrel.errors import InputError, listing, suggestion, warn
from netrel.model import precedence
from netrel.model.defaults import refill
from netrel.model.editing import Editor
from netrel.model.effects import described, recorded
from netrel.model.hazards import hazards_of
from netrel.model.metrics import as_the_link_runs
from netrel.model.precedence import DEFAULT, DEFAULTED, WHAT_IF

# Each attribute on one of these topics acts by itself.
_APART = (Topic.STRUCTURE, Topic.PRICE)
_OF_A_WHOLE_LINE = {*LEVEL, "mtbf", "failure_rate", "fit", "latency", "cost", "spare_cost"}


def what_if(
    graph: nx.Graph,
    *,
    down: Iterable[Any] = (),
    values: Mapping[Any, Mapping[str, Any]] | None = None,
    without_optional: bool = False,
) -> nx.Graph:
    """A copy with some elements out of service, or with other values.

    Parameters
    ----------
    graph : networkx.Graph
    down : list
        Nodes by id or label, links as `(u, v)` or "u--v", and risk groups by name. Those of a
        layer below go by the names that results give them.
    values : dict, optional
        For each element or equipment type, as in ``{"router": {"mttr": 2}}``.
    without_optional : bool
        Take out every element that is marked `optional`.

    Returns
    -------
    networkx.Graph

    Examples
    --------
    >>> import netrel
    >>> bridge = netrel.load(netrel.example("bridge"))
    >>> round(netrel.availability(what_if(bridge, down=["3"]), "A", "B").availability, 6)
    0.9639
    """
    with ledger.kept("what_if", without_optional=without_optional):
        editor = Editor(graph)
        apply_what_if(editor, down, values or {}, without_optional)
    return editor.finished()


def apply_what_if(
    editor: Editor,
    down: Iterable[Any],
    values: Mapping[Any, Mapping[str, Any]],
    without_optional: bool,
    optional: Iterable[Any] = (),
) -> None:
    """`optional` names elements that a design is to take as candidates."""
    on_types, on_elements = _sorted_out(editor, values)
    out = [_element(editor, name) for name in ([down] if isinstance(down, str) else down)]
    with editor.keeping_rides():
        # First what each element is, then what its type has, and last what it has itself.
        for pieces, changes in on_elements.items():
            if "equipment" in changes:
                _change(editor, pieces, {"equipment": changes.pop("equipment")})
        for name, changes in on_types.items():
            for each in _by_topic(changes):
                _change_type(editor, name, each)
        for pieces, changes in on_elements.items():
            for each in _by_topic(changes):
                _change(editor, pieces, each, decisive=without_optional and "optional" in each)
        if without_optional:
            _leave_out_optional(editor)
        for pieces in out:
            _change(editor, pieces, {"out_of_service": True}, "down")
        for name in optional:
            pieces = _element(editor, name)
            marked = _known({"optional": True}, editor.role(pieces[0]), name)
            _change(editor, pieces, marked, "optional")
    # A link that has moved may now pass through a site.
    refill(editor, [site for layer in editor.layers[1:] for site in layer.numbers(NODE)])


def _by_topic(changes: Values) -> list[Values]:
    """Values on one topic act together, and each topic is accounted for by itself."""
    topics: dict[Hashable, Values] = {}
    for name, attribute in ATTRIBUTES.items():
        if name in changes:
            together = name if attribute.topic in _APART else attribute.topic
            topics.setdefault(together, {})[name] = changes[name]
    return list(topics.values())


def _leave_out_optional(editor: Editor) -> None:
    optional = [element for element, own in enumerate(editor.own) if own.get("optional")]
    if optional:
        ledger.used("without_optional")
        with recorded(editor, "without_optional", "", ["out_of_service"], optional):
            for element in optional:
                editor.change(element, {"out_of_service": True}, WHAT_IF)


def _element(editor: Editor, name: Any) -> tuple[int, ...]:
    """One, or the pieces of a line."""
    pieces = tuple(editor.names.elements(name))
    element = pieces[0]
    if isinstance(name, str):
        others = [editor.kind(other) for other in editor.names.others(name) if other not in pieces]
        others += [TYPE] if name in editor.catalogue.rows else []
        if others:
            kind = editor.kind(element)
            warn(
                f"The name {name!r} fits both the {kind} and the {others[0]} of that name. "
                f"The {kind} was taken; rename one to reach the other."
            )
        if others_called_so := editor.namesakes(name, element):
            ledger.note(others_called_so)
    return pieces


def _sorted_out(
    editor: Editor, values: Mapping[Any, Mapping[str, Any]]
) -> tuple[dict[str, Values], dict[tuple[int, ...], Values]]:
    on_types, on_elements = {}, dict[tuple[int, ...], Values]()
    for name, changes in values.items():
        if name in editor.catalogue.rows and editor.names.number(name) is None:
            on_types[name] = _known(changes, TYPE, name)
            if editor.names.fits(name):
                warn(
                    f"The name {name!r} fits both an equipment type and an element. The type was "
                    "taken; name the element by its id."
                )
        else:
            element, *_ = pieces = _element(editor, name)
            earlier, new = on_elements.get(pieces, {}), _known(changes, editor.role(element), name)
            if editor.role(element) == LINK and len(pieces) == 1:
                new = as_the_link_runs(editor, element, name, new)
            if twice := earlier.keys() & new.keys():
                warn(f"{editor.title(element)} is given {listing(twice)} twice. The last counts.")
            on_elements[pieces] = earlier | new
    return on_types, on_elements


def _change(
    editor: Editor,
    pieces: Sequence[int],
    changes: Values,
    option: str = "set",
    decisive: bool = False,
) -> None:
    """`decisive` is for a change that a later step will act on."""
    name, moved = editor.names.of_key(editor.names.key(pieces)), []
    if "latitude" in changes or "longitude" in changes:
        links = editor.layer_of(pieces[0]).numbers(LINK)
        moved = [link for link in links if pieces[0] in editor.ends_of(link)[:2]]
    _mind_the_map(editor, pieces, name, changes)
    with recorded(editor, option, name, list(changes), [*pieces, *moved], decisive):
        for link in moved:
            _shed_length(editor, link)
        for element in pieces:
            if "equipment" in changes:
                _shed_defaults(editor, element)
            if "geometry" in changes:
                _shed_length(editor, element)
            for one, other in (("one_way", "two_way"), ("two_way", "one_way")):
                if one in changes:
                    _shed(editor, element, {other})
            editor.change(element, _for_piece(editor, element, pieces, changes), WHAT_IF)
        refill(editor, pieces)


def _for_piece(editor: Editor, element: int, pieces: Sequence[int], changes: Values) -> Values:
    own = dict(changes)
    if "length_km" in own and len(pieces) > 1:
        shares = {piece: share_of_line(editor.own[piece]) for piece in pieces}
        own["length_km"] *= shares[element] / sum(shares.values())
    if "risk_groups" in own:  # it still lies where it did
        own["risk_groups"] = "; ".join([own["risk_groups"], *hazards_of(editor, element)])
    return own


def _mind_the_map(editor: Editor, pieces: Sequence[int], name: str, changes: Values) -> None:
    if "geometry" in changes and len(pieces) > 1:
        raise InputError(f"{name} is in pieces, which need a course each. Redraw it on the map.")
    only_repair = "mttr" in changes and not has(editor.own[pieces[0]] | changes, LEVEL + LIFE)
    if only_repair and editor.is_duct(pieces[0]):
        raise InputError(f"{name} fails as its links do. Set their mttr, or give it an mtbf too.")
    if len(pieces) < len(editor.names.lines.whole(pieces[0])) and (
        shared_out := changes.keys() & _OF_A_WHOLE_LINE
    ):
        warn(
            f"The new {listing(sorted(shared_out))} of {name} is taken as that of the whole line, "
            "of which this piece has its share."
        )
    if has(changes, ("geometry", "latitude", "longitude")) and any(
        DUCTS in own or (element in editor.groups and "geometry" in own)
        for element, own in enumerate(editor.own)
    ):
        warn(f"Ducts and hazards were found before {name} was moved, and stay as they were.")


def _shed(editor: Editor, element: int, names: Collection[str]) -> None:
    kept = {name: value for name, value in editor.own[element].items() if name not in names}
    if len(kept) < len(editor.own[element]):
        editor.replace(element, kept, (), DEFAULT)


def _shed_defaults(editor: Editor, element: int) -> None:
    marks = editor.marks(element)
    _shed(editor, element, [name for name, origin in marks.items() if origin in DEFAULTED])


def _shed_length(editor: Editor, link: int) -> None:
    """One that a default worked out from what is now to change."""
    if editor.marks(link).get("length_km") == precedence.COORDINATES:
        _shed(editor, link, {"length_km"})


def _change_type(editor: Editor, name: str, changes: Values) -> None:
    users = [
        element
        for element, own in enumerate(editor.own)
        if own.get("equipment") == name or name in editor.within(element)
    ]
    with recorded(editor, "set", name, list(changes), users) as unchanged:
        editor.change_type(name, changes)
        for element in users:
            own = editor.own[element]
            within = editor.catalogue_of(element).within(own.get("equipment"))
            if "parts" in changes:
                _shed_defaults(editor, element)
            if own.get("equipment") == name and precedence.contested(own, changes):
                allowed = {n: v for n, v in changes.items() if understand(n, editor.role(element))}
                editor.change(element, allowed, f"{WHAT_IF} on type {name!r}")
            elif has(changes, LEVEL + LIFE) and name in within:
                _shed_defaults(editor, element)
        refill(editor, users)
    if has(changes) and 0 < len(unchanged) < len(users):
        warn(
            f"{described('set', name, list(changes))} leaves the availability of "
            f"{listing(editor.names[element] for element in unchanged)} as it was: there, that "
            "value is overruled or the same. See `netrel describe --element`."
        )


def _known(changes: Mapping[str, Any], owner: str, name: Any) -> Values:
    for header, value in changes.items():
        known = [n for n, each in ATTRIBUTES.items() if owner in each.owners and n not in WRITTEN]
        if not (column := understand(header, owner)) or column.attribute.name not in known:
            raise InputError(f"A {owner} has no attribute {header!r}. {suggestion(header, known)}")
        read_back = typed([{header: value}], owner, lambda _: f"The new value for {name!r}")[0]
        for each in read_back.values():
            if isinstance(each, Fault):
                raise InputError(each.message)
        if not read_back:
            raise InputError(f"The new {header} for {name!r} is empty. Give a value.")
    return typed([changes], owner, lambda _: f"The new value for {name!r}")[0]
