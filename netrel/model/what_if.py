"""Other values on named elements and types, and elements out of service."""

from collections.abc import Iterable, Mapping
from typing import Any

import networkx as nx

from netrel.attributes.rows import typed
from netrel.attributes.values import Fault, Values, has
from netrel.attributes.vocabulary import ATTRIBUTES, FAILURE_DATA, LEVEL, LIFE, TYPE, understand
from netrel.errors import InputError, argument, listing, spelt, suggestion, warn
from netrel.model import precedence
from netrel.model.defaults import fill
from netrel.model.editing import Editor
from netrel.model.precedence import DEFAULT, DEFAULTED, WHAT_IF

# A change of one of these is expected to change an availability.
_TELLING = (*FAILURE_DATA, "equipment", "parts", "count", "needed", "length_km")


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
        Nodes by id or label, links as `(u, v)` or "u--v", and risk groups by name.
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
    editor = Editor(graph)
    apply_what_if(editor, down, values or {}, without_optional)
    return editor.graph


def apply_what_if(
    editor: Editor,
    down: Iterable[Any],
    values: Mapping[Any, Mapping[str, Any]],
    without_optional: bool,
) -> None:
    on_types, on_elements = _sorted_out(editor, values)
    # First what each element is, then what its type has, and last what it has itself.
    for element, changes in on_elements.items():
        if "equipment" in changes:
            _change(editor, element, {"equipment": changes["equipment"]})
    for name, changes in on_types.items():
        _change_type(editor, name, changes)
    for element, changes in on_elements.items():
        if rest := {name: value for name, value in changes.items() if name != "equipment"}:
            _change(editor, element, rest)
    _take_out(editor, down, without_optional)
    for element, changes in on_elements.items():
        if editor.own[element].get("out_of_service") and changes.keys() != {"out_of_service"}:
            warn(
                f"{editor.title(element)} is out of service, so {spelt('a change', '--set')} on it "
                "has no effect."
            )


def _take_out(editor: Editor, down: Iterable[Any], without_optional: bool) -> None:
    out = [_element(editor, name) for name in ([down] if isinstance(down, str) else down)]
    for element in dict.fromkeys(out):
        if editor.own[element].get("out_of_service"):
            warn(
                f"{editor.title(element)} is out of service already, so {argument('down')} changes "
                "nothing."
            )
    if without_optional:
        optional = [element for element, own in enumerate(editor.own) if own.get("optional")]
        if not optional:
            warn(f"{argument('without_optional')} had no effect: no element is marked optional.")
        out += optional
    for element in out:
        editor.change(element, {"out_of_service": True}, WHAT_IF)


def _element(editor: Editor, name: Any) -> int:
    element = editor.names.element(name)
    if isinstance(name, str):
        others = [editor.kind(other) for other in editor.names.others(name) if other != element]
        others += [TYPE] if name in editor.catalogue.rows else []
        if others:
            kind = editor.kind(element)
            warn(
                f"The name {name!r} fits both the {kind} and the {others[0]} of that name. "
                f"The {kind} was taken; rename one to reach the other."
            )
    return element


def _sorted_out(
    editor: Editor, values: Mapping[Any, Mapping[str, Any]]
) -> tuple[dict[str, Values], dict[int, Values]]:
    on_types, on_elements = {}, dict[int, Values]()
    for name, changes in values.items():
        if name in editor.catalogue.rows and editor.names.number(name) is None:
            on_types[name] = _known(changes, TYPE, name)
            if editor.names.fits(name):
                warn(
                    f"The name {name!r} fits both an equipment type and an element. The type was "
                    "taken; name the element by its id."
                )
        else:
            element = _element(editor, name)
            earlier, new = on_elements.get(element, {}), _known(changes, editor.kind(element), name)
            if twice := earlier.keys() & new.keys():
                warn(f"{editor.title(element)} is given {listing(twice)} twice. The last counts.")
            on_elements[element] = earlier | new
    return on_types, on_elements


def _down(editor: Editor, element: int) -> Any:
    """An element's unavailability, or a value that equals no other while it lacks data."""
    try:
        return editor.resolved(element)[1].chance.down
    except InputError:
        return object()


def _shed_defaults(editor: Editor, element: int) -> None:
    marks = editor.marks(element)
    kept = {n: v for n, v in editor.own[element].items() if marks.get(n) not in DEFAULTED}
    if len(kept) < len(editor.own[element]):
        editor.replace(element, kept, (), DEFAULT)


def _refill(editor: Editor, elements: list[int]) -> None:
    """A what-if may open gaps that earlier defaults fill."""
    editor.fill_from_file(elements)
    for defaults in editor.origins.defaults:
        fill(editor, defaults, elements)


def _change(editor: Editor, element: int, changes: Values) -> None:
    before = _down(editor, element)
    if "equipment" in changes:
        _shed_defaults(editor, element)
    editor.change(element, changes, WHAT_IF)
    _refill(editor, [element])
    if has(changes, _TELLING) and _down(editor, element) == before:
        warn(
            f"{spelt('The change to', '--set')} {editor.names[element]} {listing(changes)} leaves "
            "its availability as it was: that value is overruled, unused or the same. "
            "`netrel describe --element` shows what counts."
        )


def _change_type(editor: Editor, name: str, changes: Values) -> None:
    before = {
        element: _down(editor, element)
        for element, own in enumerate(editor.own)
        if own.get("equipment") == name or name in editor.within(element)
    }
    if not before:
        warn(
            f"{spelt('The change to', '--set')} {name} had no effect: no element is of that type, "
            "or has it as a part."
        )
    editor.change_type(name, changes)
    for element in before:
        own = editor.own[element]
        if "parts" in changes:
            _shed_defaults(editor, element)
        if own.get("equipment") == name and precedence.contested(own, changes):
            allowed = {n: v for n, v in changes.items() if understand(n, editor.kind(element))}
            editor.change(element, allowed, f"{WHAT_IF} on type {name!r}")
        elif has(changes, LEVEL + LIFE) and name in editor.catalogue.within(own.get("equipment")):
            _shed_defaults(editor, element)
    _refill(editor, list(before))
    same = [editor.names[e] for e, down in before.items() if _down(editor, e) == down]
    if same and has(changes, _TELLING):
        warn(
            f"{spelt('The change to', '--set')} {name} {listing(changes)} leaves the availability "
            f"of {listing(same)} as it was: that value is overruled, unused or the same. See "
            "`netrel describe --element`."
        )


def _known(changes: Mapping[str, Any], owner: str, name: Any) -> Values:
    for header, value in changes.items():
        if not understand(header, owner):
            known = [each for each, attribute in ATTRIBUTES.items() if owner in attribute.owners]
            raise InputError(f"A {owner} has no attribute {header!r}. {suggestion(header, known)}")
        read_back = typed([{header: value}], owner, lambda _: f"The new value for {name!r}")[0]
        for each in read_back.values():
            if isinstance(each, Fault):
                raise InputError(each.message)
        if not read_back:
            raise InputError(f"The new {header} for {name!r} is empty. Give a value.")
    return typed([changes], owner, lambda _: f"The new value for {name!r}")[0]
