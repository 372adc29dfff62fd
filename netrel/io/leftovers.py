"""What a reader did not read.

Each reader declares the `Shape` of its format: what it reads, and what it knows to have no bearing.
All else in a file is found here. `describe` lists it, and what could change an answer gets a
warning, so that a version or a feature that netrel has never seen cannot pass in silence.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from netrel import ledger
from netrel.attributes import suspects
from netrel.attributes.vocabulary import LINK, squeezed
from netrel.errors import listing
from netrel.io.document import Document

_MOST_NAMES = 60
# Every XML file may have these.
_OF_XML = ("schemaLocation", "noNamespaceSchemaLocation", "lang", "space")
_STRUCTURE = re.compile(
    r"\w*(link|edge|node|span|connection|cable|coupling|bundle|layer|srg|srlg)s?|\w*coupling\w+|"
    r"isup|enabled|disabled|status|state|(\w*failure|outage|fault)s?"
)
_ENDS = ({"source", "target"}, {"from", "to"}, {"fromnode", "tonode"}, {"start", "end"})
_ON_LINKS = ("capacity", "latency", "one_way", "two_way", "carried_by")


class Shape(NamedTuple):
    """Of an XML element or a mapping. Names are separated by spaces.

    The reader takes the names in `read` whole, and those `inside` by their own shapes. It knows
    that the `idle` ones have no bearing. Where it is `open`, it keeps any other key or XML
    attribute as an attribute of a node or link, and those are reviewed with all attributes.
    """

    read: str = ""
    idle: str = ""
    inside: Mapping[str, "Shape"] = MappingProxyType({})
    open: bool = False


def account_for(document: Document, items: Iterable[Any], shape: Shape, place: str) -> None:
    """All the `items` have this shape. `place` is what they are called in a message."""
    found, idle = _unread_parts(items, shape), shape.idle.split()
    plain = []
    for name, values in sorted(found.items()):
        shown = f"<{name}>" if isinstance(values[0], Element) else repr(name)
        if name in shape.inside:
            account_for(document, values, shape.inside[name], shown)
        elif name in idle and not any(_names_in(values)) and name not in _OF_XML:
            plain.append(name)
        elif name not in _OF_XML:
            pass_over(document, f"{shown} in {place}", values, None if name in idle else name)
    if plain:
        document.unread.append(f"{listing(map(repr, plain), _MOST_NAMES)} in {place}")


def _unread_parts(items: Iterable[Any], shape: Shape) -> dict[str, list[Any]]:
    """By name, the values and elements that the reader does not take whole."""
    found: dict[str, list[Any]] = defaultdict(list)
    read = set(shape.read.split())
    for item in _members(items):
        if not isinstance(item, Element):
            for name in item.keys() & shape.inside.keys() if shape.open else item.keys() - read:
                found[str(name)].append(item[name])
            continue
        for name in () if shape.open else item.attrib.keys() - read:
            found[name.rpartition("}")[2]].append(item.attrib[name])
        for child in item:
            if child.tag not in read:
                found[child.tag].append(child)
    return found


def pass_over(document: Document, what: str, values: Any, name: str | None = None) -> None:
    """List something that was not read, with the names in it.

    It has a `name` if netrel does not know what it is. Else only failure data would be a loss.
    """
    inner = list(dict.fromkeys(_names_in([values])))
    document.unread.append(f"{what}, with {listing(inner, _MOST_NAMES)}" if inner else what)
    if name is None:
        telling = list(filter(suspects.is_about_failures, inner))
    else:
        telling = _telling([name, *inner])
    if telling:
        holds = "" if telling[0] == name else f", though it has {listing(map(repr, telling), 3)}"
        ledger.passed_over(
            f"Not read: {what}{holds}. That could change the answer. If it should, give it as "
            "nodes and links, or as their attributes."
        )


def _telling(names: list[str]) -> list[str]:
    """Those that speak of failures, of limits on a route, or of what is joined to what."""
    words = {squeezed(name): name for name in names}
    ends = [words[end] for pair in _ENDS if pair <= words.keys() for end in sorted(pair)]
    return [
        name
        for word, name in words.items()
        if suspects.deciding([name])
        or suspects.understood_as(name, LINK) in _ON_LINKS
        or _STRUCTURE.fullmatch(word)
    ] + ends


def _members(values: Iterable[Any]) -> Iterator[Any]:
    """The elements and mappings among them, with lists opened."""
    for value in values:
        if isinstance(value, Element | Mapping):
            yield value
        elif isinstance(value, list):
            yield from _members(value)


def _names_in(values: Iterable[Any]) -> Iterator[str]:
    level = list(_members(values))
    while level:
        below: list[Any] = []
        for item in level:
            if isinstance(item, Mapping):
                yield from map(str, item)
                below += item.values()
                continue
            yield from (name.rpartition("}")[2] for name in item.attrib)
            yield from (child.tag for child in item)
            if item.tag == "attribute" and "key" in item.attrib:  # a name that is given as a value
                yield item.attrib["key"]
            below += item
        level = list(_members(below))


def mind_version(what: str, version: str, known: Iterable[str]) -> None:
    if version not in (known := list(known)):
        ledger.passed_over(
            f"This is {what} version {version}, and netrel knows {listing(known)}. Check with "
            "`netrel describe` that it was read as meant."
        )
