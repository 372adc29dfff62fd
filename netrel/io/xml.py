"""XML within the limits, without namespaces and without entities."""

import functools
import re
from collections import Counter
from collections.abc import Callable, Iterable
from typing import IO, Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.parsers import expat

from netrel.attributes.definitions import MAX_NESTING, too_deep
from netrel.attributes.values import literal
from netrel.attributes.vocabulary import NODE, TEXT, understand
from netrel.errors import InputError
from netrel.io.files import MAX_ELEMENTS, check_count

Attributes = dict[str, str]

FLAGS = {"true": True, "1": True, "false": False, "0": False}
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# What a tag adds to the nodes and links, by its parent. A node that holds others is a mere group.
_WEIGHTS = {
    "node": {"graph": 1, "nodes": 1, "network": 1},
    "edge": {"graph": 1, "edges": 1},
    "link": {"links": 1},
    "graph": {"node": -1},
    "nodes": {"node": -1},
}


class _Count:
    """Of the nodes and links in GraphML, GEXF, SNDlib, Net2Plan and draw.io, tag by tag."""

    def __init__(self) -> None:
        self._path, self._count = [""], 0
        self._groups: set[str] = set()
        self._unpaired: Counter[tuple[Any, Any]] = Counter()

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag in _WEIGHTS or tag == "mxCell":
            # Only the tags inside a node show whether it is a group, so the last is not yet sure.
            check_count(self._count - 1)
            self._count += self._weight(tag, attributes)
        self._path.append(tag)

    def end(self, tag: str) -> None:
        self._path.pop()
        if len(self._path) == 1:
            check_count(self._count)

    def _weight(self, tag: str, attributes: Attributes) -> int:
        if tag == "mxCell":
            return "1" in (attributes.get("vertex"), attributes.get("edge"))
        if "data" in self._path:  # another program's own XML
            return 0
        if tag == "link" and "originNodeId" in attributes:  # two opposite ones become one
            tail, head = attributes["originNodeId"], attributes.get("destinationNodeId")
            if self._unpaired.get((head, tail)):
                self._unpaired[head, tail] -= 1
                return 0
            self._unpaired[tail, head] += 1
            return 1
        if "pid" in attributes and attributes["pid"] not in self._groups:  # a group in GEXF
            self._groups.add(attributes["pid"])
            return 0
        return _WEIGHTS[tag].get(self._path[-1], 0)


def stream(
    content: str | IO[bytes] | Iterable[bytes],
    start: Callable[[str, Attributes], object],
    end: Callable[[str], object],
    text: Callable[[str], object] | None = None,
    namespaces: bool = False,
) -> None:
    """Report each tag by its bare name, and build no tree. Broken XML raises `ExpatError`.

    With `namespaces`, an attribute that has a prefix is named as `namespace}name`.
    """
    depth, separator = 0, "}" if namespaces else ":"

    def enter(tag: str, attributes: Attributes) -> None:
        nonlocal depth
        depth += 1
        if depth > MAX_NESTING:
            raise too_deep()
        start(tag.rpartition(separator)[2] if separator in tag else tag, attributes)

    def leave(tag: str) -> None:
        nonlocal depth
        depth -= 1
        end(tag.rpartition(separator)[2] if separator in tag else tag)

    parser = expat.ParserCreate(namespace_separator=separator if namespaces else None)
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = enter, leave
    parser.CharacterDataHandler, parser.EntityDeclHandler = text, _refuse_entity
    if isinstance(content, str):
        parser.Parse(content, True)
        return
    if hasattr(content, "read"):
        # In large pieces, because expat starts again on a tag that a piece cuts in two.
        content = iter(functools.partial(content.read, 1 << 22), b"")
    for piece in content:
        parser.Parse(piece)
    parser.Parse(b"", True)


def _refuse_entity(*_: object) -> None:
    raise InputError(
        "The file has an XML entity declaration, which is refused as unsafe. "
        "Remove the DOCTYPE and write the entities out."
    )


def _checked(text: str) -> str:
    check_count(text.count("<"), "XML tags", 10 * MAX_ELEMENTS)
    # The text is decoded by now, whatever encoding its declaration names.
    declared = re.match(r"(\s*)<\?xml\s[^>]*>", text)
    return declared[1] + text[declared.end() :] if declared else text


def _broken(error: Exception) -> InputError:
    return InputError(f"The XML is broken: {error}. Mend it there, or export it again.")


def parse_ignoring_prefixes(text: str) -> Element:
    """Also those that are never declared."""
    builder = ElementTree.TreeBuilder()
    try:
        stream(_checked(text), builder.start, builder.end, builder.data)
    except expat.ExpatError as error:
        raise _broken(error) from None
    return builder.close()


def inner_text(element: Element) -> str:
    """With any tags inside it written out."""
    inside = (ElementTree.tostring(child, "unicode") for child in element)
    return (element.text or "") + "".join(inside)


def parse(text: str) -> Element:
    text = _checked(text)
    try:
        # Entities and all that passes a limit are refused before a tree is built.
        count = _Count()
        stream(text, count.start, count.end)
        root = ElementTree.fromstring(text)
    except (expat.ExpatError, ElementTree.ParseError) as error:
        raise _broken(error) from None
    bare_name = functools.cache(lambda tag: tag.rpartition("}")[2])
    for element in root.iter():
        element.tag = bare_name(element.tag)
    return root


def check_xml_text(text: str) -> None:
    if bad := NOT_IN_XML.search(text):
        around = text[max(0, bad.start() - 20) : bad.end() + 20]
        raise InputError(f"XML cannot hold the character {bad[0]!r} in {around!r}. Remove it.")


def required(tag: Element, name: str) -> str:
    if not (value := tag.get(name, "").strip()):
        others = " ".join(f'{key}="{text[:30]}"' for key, text in list(tag.attrib.items())[:3])
        raise InputError(f"<{tag.tag} {others}> has no {name!r}. Add one.")
    return value


def typed_text(name: str, kind: str, text: str) -> Any:
    """Text that is not of its declared type stays text, to be read as typed by hand."""
    column = understand(name, NODE)
    if column and column.attribute.kind == TEXT:
        return text
    try:
        if kind in ("int", "long", "integer"):
            return int(text)
        if kind in ("float", "double"):
            return literal(text)
    except ValueError:
        return text
    return FLAGS.get(text.lower(), text) if kind == "boolean" else text
