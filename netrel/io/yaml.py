"""YAML within the limits, also where aliases repeat a part. Every scalar stays text."""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, ClassVar

import yaml

from netrel.attributes.definitions import MAX_NESTING, too_deep
from netrel.errors import InputError
from netrel.io.files import MAX_ELEMENTS, check_count, check_size, too_many

_MOST_VALUES = 10 * MAX_ELEMENTS
# Where containerlab has its nodes and links, and the values that make one of each.
_TOPOLOGY, _VALUES_EACH = "topology", {"nodes": 2, "links": 1}
# Comments and quoted text are matched only to pass over them.
_LINK_IN_BRACES = re.compile(r"""#.*|"[^"]*"|'[^']*'|\{\s*(endpoints):""")
# YAML would make `no` a flag and `010` eight, and either may be a name.
_RESOLVERS = {
    first: [(tag, form) for tag, form in found if tag.endswith((":merge", ":null"))]
    for first, found in yaml.SafeLoader.yaml_implicit_resolvers.items()
}


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers: ClassVar = _RESOLVERS  # type: ignore[misc]


class _FastLoader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    yaml_implicit_resolvers: ClassVar = _RESOLVERS


@dataclass(slots=True)
class _Size:
    """Of a value, as if every alias in it were written out."""

    values: int = 1
    characters: int = 0
    depth: int = 0
    children: int = 0
    anchor: str | None = None
    last: str = ""  # its latest child, if that is text: the key of the one that follows


def parse(text: str) -> Any:
    counts = _counts_by_sight(text) if too_many(len(text)) else {}
    check_count(sum(counts.values()))
    # libyaml is stricter in a few corners, and its errors do not show the line.
    with suppress(yaml.YAMLError):
        return _load(text, _FastLoader, counts)
    try:
        return _load(text, _Loader, counts)
    except yaml.YAMLError as error:
        cure = "Fill in its template first." if "{{" in text else "Mend it there."
        raise InputError(f"The YAML is broken: {' '.join(str(error).split())}. {cure}") from None


def _load(text: str, loader_class: Any, counts: dict[str, int]) -> Any:
    _check_limits(loader_class(text), counts)
    loader = loader_class(text)
    if (root := loader.get_single_node()) is None:
        return None
    _check_keys(root, set())
    return loader.construct_document(root)


def _check_keys(node: yaml.Node, checked: set[yaml.Node]) -> None:
    if isinstance(node, yaml.ScalarNode) or node in checked:
        return
    checked.add(node)
    is_mapping, seen = isinstance(node, yaml.MappingNode), set()
    for key, _ in node.value if is_mapping else ():
        if isinstance(key.value, str) and key.value != "<<":
            if key.value in seen:
                line = key.start_mark.line + 1
                raise InputError(f"The key {key.value!r} in line {line} is there twice. Keep one.")
            seen.add(key.value)
    for child in node.value:
        _check_keys(child[1] if is_mapping else child, checked)


def _counts_by_sight(text: str) -> dict[str, int]:
    """The nodes and links that are written in the usual ways. Even libyaml is slow on a million."""
    indent, topology = _block(f"\n{text}", "", _TOPOLOGY)
    counts = {}
    for key, entry in (("nodes", r"""[\w"'][^\n:]*:"""), ("links", r"-\s")):
        inner, block = _block(topology, indent, key)
        counts[key] = sum(1 for _ in re.finditer(rf"\n{inner}(?={entry})", block))
    if not counts["links"]:
        counts["links"] = sum(1 for match in _LINK_IN_BRACES.finditer(text) if match[1])
    return counts


def _block(text: str, indent: str, key: str) -> tuple[str, str]:
    """The indentation of the lines below a key that ends its line, and those lines."""
    head = re.search(rf"\n{indent}{key}: *(?:#.*)?(?:\n *(?:#.*)?(?=\n))*+", text)
    if not head or not (first := re.match(r"\n( *)[^\s\[{]", text[head.end() :])):
        return "", ""
    # A list may stand as far left as its key.
    after = re.compile(rf"\n {{0,{len(indent)}}}(?!-\s)[^\s#]").search(text, head.end())
    return first[1], text[head.end() : after.start() if after else None]


def _check_limits(loader: Any, counts: dict[str, int]) -> None:
    """`counts` has the least numbers of nodes and of links, until the true ones are known."""
    named: dict[str | None, _Size] = {}
    unclosed = [_Size()]
    while event := loader.get_event():
        kind, total = type(event), unclosed[-1]
        if kind is yaml.ScalarEvent:  # most are, and they are checked with what holds them
            total.values += 1
            total.children += 1
            total.characters += len(event.value)
            total.last = event.value
            if event.anchor:
                named[event.anchor] = _Size(characters=len(event.value))
            if total.values <= _MOST_VALUES:
                continue
        elif kind is yaml.MappingStartEvent or kind is yaml.SequenceStartEvent:
            unclosed.append(_Size(anchor=event.anchor))
            total = unclosed[-1]
        elif size := _finished(event, unclosed, named):
            total = unclosed[-1]
            total.values += size.values
            total.children += 1
            total.characters += size.characters
            total.depth = max(total.depth, size.depth)
            if len(unclosed) == 3 and unclosed[1].last == _TOPOLOGY and total.last in _VALUES_EACH:
                counts[total.last] = size.children // _VALUES_EACH[total.last]
                check_count(sum(counts.values()))
            check_size(total.characters)
        check_count(total.values, "values", _MOST_VALUES)
        if len(unclosed) + total.depth > MAX_NESTING:
            raise too_deep()


def _finished(event: Any, unclosed: list[_Size], named: dict[str | None, _Size]) -> _Size | None:
    """The list, mapping or alias that this event ends."""
    if isinstance(event, yaml.CollectionEndEvent):
        size = unclosed.pop()
        size.depth += 1
        named[size.anchor] = size
        return size
    if isinstance(event, yaml.AliasEvent):
        if any(each.anchor == event.anchor for each in unclosed):
            raise too_deep()  # it holds itself
        return named.get(event.anchor)
    return None
