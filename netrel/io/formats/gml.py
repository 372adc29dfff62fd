"""GML, as the Topology Zoo, NetworkX, igraph and yEd write it."""

import html
import re
from typing import Any

from netrel.attributes import suspects
from netrel.attributes.definitions import MAX_NESTING, too_deep
from netrel.attributes.quantities import unit_of
from netrel.attributes.values import Values, as_text, is_blank, literal
from netrel.attributes.vocabulary import LINK, understand
from netrel.errors import InputError
from netrel.io.document import Document, Link, Node, flat_graph_values, text_ids
from netrel.io.files import check_count, too_many
from netrel.io.leftovers import Shape, account_for
from netrel.io.source import Source

_TOKEN = re.compile(r'#[^\n]*|"[^"]*"?|[\[\]]|[^\s\[\]"]+')
_START = re.compile(r"^\s*graph\s*\[", re.MULTILINE)
_ELEMENT = re.compile(r'#.*|"[^"]*"|\b(node|edge)\s*\[')
_KEY = re.compile(r"[^\W\d]\w*")
_ENTITY = re.compile(r"&#?\w{1,10};")
# GML ids are integers, so that a node's own id is written under this key.
_OWN_ID = "netrel_id"
# NetworkX needs distinct labels, so that one that repeats is written under this key.
_OWN_LABEL = "netrel_label"
_STRUCTURE = {"node", "edge", "directed", "multigraph", "id", "source", "target", "key", _OWN_ID}
_GRAPHICS = Shape(
    "x y sourceArrow targetArrow", "z w h d type fill outline width style Line hasFill hasOutline"
)


class _Block(dict[str, list[Any]]):
    """A bracketed list, in which a key may repeat."""

    line = 1

    def plain(self) -> Values:
        values = {}
        for key, found in self.items():
            items = [
                item.plain() if isinstance(item, _Block) else item
                for item in found
                if item != "_networkx_list_start"
            ]
            values[key] = items[0] if len(items) == 1 else items
        return values

    def blocks(self, key: str) -> list["_Block"]:
        found = self.pop(key, [])
        if not all(isinstance(item, _Block) for item in found):
            raise InputError(f"A {key!r} after line {self.line} has no [ ... ]. Add the brackets.")
        return found


def _parse(text: str) -> _Block:
    if too_many(text.count("[")):
        check_count(sum(1 for found in _ELEMENT.finditer(text) if found[1]))
    stack = [_Block()]
    key, line, counted = None, 1, 0
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token[0] == "#":
            continue
        line, counted = line + text.count("\n", counted, match.start()), match.start()
        if key is None and token == "]" and len(stack) > 1:
            stack.pop()
        elif key is None and _KEY.fullmatch(token):
            key = token
        elif key is None or token == "]" or (token[0] == '"' and token.count('"') == 1):
            raise InputError(
                f"The GML is broken at line {line}, at {token[:30]!r}. Look there for a missing "
                "value, quote or bracket."
            )
        else:
            value = _Block() if token == "[" else _value(token)
            stack[-1].setdefault(key, []).append(value)
            key = None
            if isinstance(value, _Block):
                value.line = line
                stack.append(value)
                if len(stack) > MAX_NESTING:
                    raise too_deep()
    if key or len(stack) > 1:
        raise InputError(f"The GML is cut short at line {line}. Export or fetch it again.")
    return stack[0]


def _character(entity: re.Match[str]) -> str:
    number = entity[0][2:-1]
    if entity[0][1] == "#" and number.isascii() and number.isdigit() and int(number) < 0xD800:
        return chr(int(number))  # HTML would drop or change the control characters
    return html.unescape(entity[0])


def _value(token: str) -> Any:
    if token[0] == '"':
        return _ENTITY.sub(_character, token[1:-1])
    try:
        return int(token) if token.lstrip("+-").isdigit() else literal(token)
    except ValueError:
        return token


def _take(values: Values, key: str, block: _Block) -> str:
    if isinstance(values.get(key, []), list | dict):
        raise InputError(
            f"The element at line {block.line} needs exactly one {key!r}. Give it one."
        )
    return as_text(values.pop(key))


def fits(source: Source) -> bool:
    return bool(_START.search(source.start)) or (source.ending == ".gml" and source.xml is None)


def read(source: Source) -> Document:
    text = source.text
    top = _parse(text)
    graphs = top.blocks("graph")
    if len(graphs) != 1:
        raise InputError(f"The file has {len(graphs)} 'graph [ ... ]' blocks. Keep just one.")
    nodes, edges = graphs[0].blocks("node"), graphs[0].blocks("edge")
    document = Document(graph=graphs[0].plain())
    directed = document.graph.pop("directed", 0)
    document.no_parallel_links = document.graph.pop("multigraph", None) == 0
    account_for(
        document, [top.plain()], Shape(idle="Creator Version"), "the file, outside the graph"
    )
    drawn = (each for block in (*nodes, *edges) for each in block.get("graphics", ()))
    account_for(document, drawn, _GRAPHICS, "'graphics'")
    creator = str(top.get("Creator") or document.graph.get("Creator") or "")
    from_yed = "yFiles" in creator

    own_ids = {}
    for block in nodes:
        values = block.plain()
        node = _take(values, "id", block)
        graphics = values.pop("graphics", None)
        if isinstance(graphics, dict) and all(
            isinstance(graphics.get(k), int | float) for k in "xy"
        ):
            values |= {"x": graphics["x"], "y": -graphics["y"] if from_yed else graphics["y"]}
        if _OWN_LABEL in values:
            values["label"] = values.pop(_OWN_LABEL)
        if _OWN_ID in values:
            own_ids[node] = _take(values, _OWN_ID, block)
        if values.get("isGroup"):
            document.unread.append(f"the group in line {block.line}, a container")
            reason = f"The group {values.get('label', node)!r} is only a container"
            suspects.warn_ignored(values, reason)
        else:
            document.nodes.append(Node(node, values, f"line {block.line}"))
    for block in edges:
        values = block.plain()
        ends = [_take(values, end, block) for end in ("source", "target")]
        one_way = _flag(values.pop("directed", directed), block)
        graphics = values.pop("graphics", None)
        if from_yed and isinstance(graphics, dict):
            arrows = [graphics.get(f"{end}Arrow", "none") != "none" for end in ("source", "target")]
            one_way = one_way and arrows[0] != arrows[1]
            ends = ends[::-1] if one_way and arrows[0] else ends
        document.links.append(Link(ends[0], ends[1], values, one_way, f"line {block.line}"))
    if not own_ids and not creator:
        own_ids = _labels_as_ids(document.nodes)
    return _renamed(document, own_ids)


def _flag(value: Any, block: _Block) -> bool:
    if value not in (0, 1):
        raise InputError(
            f"'directed' is {value!r} for the link at line {block.line}. Write 0 or 1."
        )
    return bool(value)


def _labels_as_ids(nodes: list[Node]) -> dict[str, str]:
    """NetworkX numbers the nodes and writes their ids as labels: node 1 may have GML id 0."""
    labels = {str(n.id): as_text(n.values["label"]) for n in nodes if "label" in n.values}
    distinct = len(set(labels.values()) - {""}) == len(nodes)
    return labels if distinct and not labels.keys().isdisjoint(labels.values()) else {}


def _renamed(document: Document, ids: dict[Any, str]) -> Document:
    for index, node in enumerate(document.nodes):
        if node.id in ids:
            document.nodes[index] = node._replace(id=ids[node.id])
            if node.values.get("label") == ids[node.id]:
                del node.values["label"]
    for index, link in enumerate(document.links if ids else []):
        source, target = (ids.get(end, end) for end in link[:2])
        document.links[index] = link._replace(source=source, target=target)
    return document


def write(document: Document) -> bytes:
    ids = text_ids(document)
    numbers = {node: number for number, node in enumerate(ids)}
    directed = any(link.one_way for link in document.links)
    lines = ["graph [", f"  directed {int(directed)}", "  multigraph 1"]
    lines += [f"  {pair}" for pair in _pairs({}, flat_graph_values(document))]
    labels = [node.values.get("label", ids[node.id]) for node in document.nodes]
    distinct = len(set(labels)) == len(labels)
    for node in document.nodes:
        own, values = {"id": numbers[node.id], _OWN_ID: ids[node.id]}, dict(node.values)
        if not distinct and "label" in values:
            values[_OWN_LABEL] = values.pop("label")
        lines.append(f"  node [ {' '.join(_pairs(own, {'label': ids[node.id]} | values))} ]")
    for link in document.links:
        ends = {"source": numbers[link.source], "target": numbers[link.target]}
        values = link.values | ({"two_way": True} if directed and not link.one_way else {})
        lines.append(f"  edge [ {' '.join(_pairs(ends, values))} ]")
    return "\n".join([*lines, "]\n"]).encode("ascii")


def _pairs(structure: Values, values: Values) -> list[str]:
    """Names that GML cannot spell, or keeps for itself, are left out unless netrel uses them."""
    spelt = {}
    for name, value in values.items():
        if name.isascii() and _KEY.fullmatch(name) and name not in _STRUCTURE:
            spelt[name] = value
        elif (column := understand(name, LINK)) and column.attribute.on_demand and not column.fault:
            is_bare = column.unit and not unit_of(str(value)) and not is_blank(value)
            spelt.setdefault(column.attribute.name, f"{value} {column.unit}" if is_bare else value)
    return [f"{name} {_text(value)}" for name, value in (structure | spelt).items()]


def _text(value: Any) -> str:
    if isinstance(value, str):
        text = value.replace("&", "&amp;").replace('"', "&quot;")  # igraph knows only named ones
        return '"' + re.sub("[^ -~]", lambda char: f"&#{ord(char[0])};", text) + '"'
    if isinstance(value, float):
        return re.sub(r"^(-?\d+)E", r"\1.0E", repr(value).upper())  # a real needs its point
    return str(int(value))
