"""Keep only some of the links, as in `--where owner=North`."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from netrel.attributes.suspects import understood_as
from netrel.attributes.values import as_flag, as_text, is_blank
from netrel.attributes.vocabulary import LINK, squeezed
from netrel.errors import InputError, argument, listing, suggestion
from netrel.io.document import Document, Link, columns_in, folded

_PATHS = ("folder", "mapfolder")


class Condition(NamedTuple):
    name: str
    equal: bool
    value: str

    def __str__(self) -> str:
        return argument("where", f"{self.name}{'=' if self.equal else '!='}{self.value}")


def conditions(where: str | Iterable[str] | None) -> list[Condition]:
    """
    >>> conditions(["status != planned"])
    [Condition(name='status', equal=False, value='planned')]
    """
    found = []
    for text in where if isinstance(where, list | tuple) else [] if where is None else [where]:
        parts = isinstance(text, str) and re.fullmatch(r"(.+?)(!=|==?)(.*)", text.strip(), re.S)
        if not parts:
            raise InputError(f"{argument('where', text)} needs NAME=VALUE or NAME!=VALUE.")
        found.append(Condition(parts[1].strip(), parts[2] != "!=", parts[3].strip()))
    return found


def select(layers: Sequence[Document], asked: Sequence[Condition]) -> None:
    """A condition holds in each layer whose links have its name.

    A link stays if it has any one of the values that a name must equal, and none that it must not.
    """
    for condition in asked:
        _check(layers, condition)
    for layer in layers if asked else ():
        kept = list(layer.links)
        for name in {squeezed(each.name): each.name for each in asked}.values():
            if headers := _headers(layer, name):
                own = [each for each in asked if squeezed(each.name) == squeezed(name)]
                kept = [link for link in kept if _passes(link, headers, own)]
        if layer.links and not kept:
            raise InputError(f"No link is left by {' '.join(map(str, asked))}. Ask for less.")
        if left_out := len(layer.links) - len(kept):
            layer.unread.append(f"{left_out:,} of {len(layer.links):,} links, as asked")
        layer.links = kept


def fitting(
    layers: Sequence[Document], asked: list[Condition], unfit: dict[str, InputError] | None
) -> list[Condition]:
    """Those to apply. If `unfit` is given, it takes each one that fits nothing, with its error."""
    if unfit is None:
        return asked
    kept, wanting = [], []
    for condition in asked:
        try:
            _check(layers, condition)
            kept.append(condition)
        except InputError as error:
            unfit[str(condition)] = error
            if condition.equal and any(_headers(layer, condition.name) for layer in layers):
                wanting.append(condition)
    # To pass over the only value that is wanted would keep the links that were meant to go.
    met = {squeezed(condition.name) for condition in kept if condition.equal}
    return kept + [condition for condition in wanting if squeezed(condition.name) not in met]


def _check(layers: Sequence[Document], condition: Condition) -> None:
    columns = [(layer, _headers(layer, condition.name)) for layer in layers]
    if not any(headers for _, headers in columns):
        known = [layer.written_as.get(h, h) for layer in layers for h in columns_in(layer.links)]
        hint = suggestion(condition.name, known)
        raise InputError(f"{condition}: no link has {condition.name!r}. {hint}")
    links = [(link, headers) for layer, headers in columns if headers for link in layer.links]
    if not any(_has(link, headers, condition.value) for link, headers in links):
        cells = {_text(link.values.get(h)) for link, headers in links for h in headers} - {""}
        if squeezed(condition.name) in _PATHS:
            cells = {level for cell in cells for level in cell.split("/")}
        choices = listing((repr(cell[:60]) for cell in sorted(cells)), 12)
        raise InputError(f"{condition}: no link has that value. Choose from: {choices}.")


def _headers(layer: Document, name: str) -> list[Any]:
    """Those spelt like the name, or else those that mean the same."""
    headers = columns_in(layer.links)
    spellings = ((h, (h, layer.written_as.get(h, h))) for h in headers)
    if alike := [h for h, texts in spellings if squeezed(name) in map(squeezed, texts)]:
        return alike
    meaning = understood_as(name, LINK)
    return [h for h in headers if meaning and understood_as(h, LINK) == meaning]


def _passes(link: Link, headers: list[Any], asked: list[Condition]) -> bool:
    wanted = [_has(link, headers, each.value) for each in asked if each.equal]
    barred = (_has(link, headers, each.value) for each in asked if not each.equal)
    return (any(wanted) or not wanted) and not any(barred)


def _has(link: Link, headers: list[Any], value: str) -> bool:
    cells = {h: link.values[h] for h in headers if _text(link.values.get(h))}
    if not value:
        return not cells
    return any(_is(cell, value, squeezed(header) in _PATHS) for header, cell in cells.items())


def _is(cell: Any, value: str, is_path: bool) -> bool:
    if isinstance(cell, bool):
        return cell is as_flag(value)
    text = _text(cell)
    if is_path:
        return f"/{folded(value).strip('/')}/" in f"/{folded(text)}/"
    return folded(text) == folded(value) or (not isinstance(cell, str) and str(cell) == value)


def _text(cell: Any) -> str:
    if isinstance(cell, dict):  # as OFDS and NetBox give an owner or a status
        cell = cell.get("name", cell.get("value", cell.get("id")))
    return "" if is_blank(cell) and not isinstance(cell, str) else as_text(cell)
