"""GraphML, by its specification: key defaults, nested graphs and per-edge direction."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from netrel.attributes import suspects
from netrel.attributes.definitions import DEFAULTS
from netrel.attributes.values import Values
from netrel.attributes.vocabulary import LINK, NODE
from netrel.errors import InputError, columns_argument, warn
from netrel.io.document import Document, Link, Node, flat_graph_values, text_ids
from netrel.io.formats import yed
from netrel.io.leftovers import Shape, account_for, pass_over
from netrel.io.source import Source
from netrel.io.xml import FLAGS, check_xml_text, typed_text

_NAMESPACE = "http://graphml.graphdrawing.org/xmlns"
_TYPES = {bool: "boolean", int: "long", float: "double", str: "string"}
# Data and nested graphs are read apart, and `parse.` starts the hints for a parser.
_HINTS = (
    "parse.nodes parse.edges parse.maxindegree parse.maxoutdegree parse.nodeids parse.edgeids "
    "parse.order parse.indegree parse.outdegree"
)
_DATA = Shape("key", "id")
_PORT = Shape("name data port", "desc")
_NODE = Shape("id data graph", f"desc yfiles.foldertype {_HINTS}", {"port": _PORT})
_EDGE = Shape("id source target sourceport targetport directed data graph", "desc")
_GRAPH = Shape("id edgedefault data", f"desc {_HINTS}", {"node": _NODE, "edge": _EDGE})
_KEY = Shape(
    "id for attr.name attr.type default yfiles.type", "desc attr.uri attr.list yfiles.foldertype"
)
_FILE = Shape("graph data", "desc version", {"key": _KEY})


class _Key(NamedTuple):
    name: str
    type: str
    owner: str
    default: str


def fits(source: Source) -> bool:
    return source.root == "graphml"


def read(source: Source) -> Document:
    root = source.xml
    assert root is not None
    graphs = root.findall("graph")
    if len(graphs) != 1:
        raise InputError(f"The file has {len(graphs)} top-level graphs. Keep just one in a file.")
    reader = _Reader(root)
    document = reader.document
    document.graph = reader.defaults["graphml"] | reader.defaults["graph"]
    document.graph |= reader.values(root) | reader.values(graphs[0])
    for tag, key in (("node", DEFAULTS[NODE]), ("edge", DEFAULTS[LINK])):
        if reader.defaults[tag]:
            document.graph[key] = reader.defaults[tag]
    reader.read_graph(graphs[0], directed=False)
    for link in document.links:
        for end in reader.containers.intersection(link[:2]):
            raise InputError(
                f"Link {link.source}--{link.target} ends at the group {end!r}, which is only a "
                "container. Attach the link to a node inside the group."
            )
    document.unread += reader.unread
    for name, holders in reader.nested.items():
        pass_over(document, f"the XML inside {name!r}", holders, name)
    if reader.graphics:
        pass_over(document, "the graphics, but for names, places and arrowheads", reader.graphics)
    account_for(document, [root], _FILE, "<graphml>")
    account_for(document, reader.graphs, _GRAPH, "<graph>")
    if odd := [Element("data", tag.attrib) for tag in root.iter("data") if len(tag.attrib) > 1]:
        account_for(document, odd, _DATA, "<data>")
    return document


class _Reader:
    def __init__(self, root: Element) -> None:
        self.document = Document()
        self.drawing = yed.Drawing(root)
        self.graphs: list[Element] = []
        self.graphics: list[Element] = []
        self.nested: dict[str, list[Element]] = {}  # data that hold XML, by their name
        self.containers: set[str] = set()
        self.unread: dict[str, None] = {}
        self.keys: dict[str, list[_Key]] = {}
        self.defaults: dict[str, Values] = {"node": {}, "edge": {}, "graph": {}, "graphml": {}}
        for tag in root.findall("key"):
            name = tag.get("attr.name", "" if "yfiles.type" in tag.attrib else tag.get("id", ""))
            default = tag.findtext("default", "").strip()
            key = _Key(name, tag.get("attr.type", "string"), tag.get("for", "all"), default)
            self.keys.setdefault(tag.get("id", ""), []).append(key)
            for owner in ("node", "edge") if key.owner == "all" else (key.owner,):
                if name and default and owner in self.defaults:
                    self.defaults[owner][name] = typed_text(key.name, key.type, default)

    def values(self, tag: Element) -> Values:
        values: Values = {}
        for data in tag.findall("data"):
            key = self._key(tag, data.get("key", ""))
            if len(data) and self.drawing.holds(data):
                self.graphics += data
            elif len(data):
                name = key.name or data.get("key", "")
                self.nested.setdefault(name, []).append(data)
            if key.name and not len(data) and (text := (data.text or "").strip()):
                value = typed_text(key.name, key.type, text)
                if values.setdefault(key.name, value) != value and value == value:
                    raise InputError(f"{_place(tag)} has two values of {key.name!r}. Keep one.")
        return values

    def _key(self, tag: Element, key_id: str) -> _Key:
        keys = self.keys.get(key_id)
        if not keys:
            warn(
                f"No <key> declares {key_id!r}, so that id was taken as the attribute's name. "
                "If it stands for another, declare it, or use "
                f"{columns_argument((key_id, 'ATTRIBUTE'))}."
            )
            keys = self.keys[key_id] = [_Key(key_id, "string", "all", "")]
        if len(keys) > 1:
            keys = [key for key in keys if key.owner in (tag.tag, "all")] or keys
            if len({key.name for key in keys}) > 1:
                raise InputError(f"The key id {key_id!r} is declared twice. Give each its own id.")
        return keys[0]

    def read_graph(self, graph: Element, directed: bool) -> None:
        default = graph.get("edgedefault", "directed" if directed else "undirected").strip().lower()
        if default not in ("directed", "undirected"):
            raise InputError(f"edgedefault is {default!r}. Write 'directed' or 'undirected'.")
        directed = default == "directed"
        self.graphs.append(graph)
        for tag in graph:
            if tag.tag == "node":
                self._read_node(tag)
            elif tag.tag == "edge":
                self._read_edge(tag, directed)
            elif tag.tag == "hyperedge":
                raise InputError(
                    "The file has a hyperedge. Draw it as a node with a link to each end."
                )
            elif tag.tag == "locator":
                raise InputError("A locator points to another file. Put that graph in this one.")
            for nested in tag.findall("graph"):
                self._ignore(nested, f"The group {tag.get('id')!r} is only a container")
                self.read_graph(nested, directed)

    def _read_node(self, tag: Element) -> None:
        node = _required(tag, "id")
        if tag.find("graph") is not None:
            self.containers.add(node)
            self.unread[f"the group {node!r}, a container"] = None
            self._ignore(tag, f"The group {node!r} is only a container")
            return
        self.document.nodes.append(
            Node(node, _with_drawn(self.values(tag), self.drawing.node(tag)))
        )
        for port in tag.iter("port"):
            self._ignore(port, f"The port {port.get('name')!r} of node {node!r} is no element")

    def _ignore(self, tag: Element, reason: str) -> None:
        values = self.values(tag)
        self.unread |= {f"{name!r} on a {tag.tag} that is no element": None for name in values}
        suspects.warn_ignored(values, reason)

    def _read_edge(self, tag: Element, directed: bool) -> None:
        source, target = _required(tag, "source"), _required(tag, "target")
        one_way = FLAGS.get(tag.get("directed", str(directed)).strip().lower())
        if one_way is None:
            raise InputError(f"{_place(tag)} has a bad 'directed'. Write 'true' or 'false'.")
        values = self.values(tag)
        if drawn := self.drawing.edge(tag):
            values = _with_drawn(values, drawn.values)
            one_way = one_way and drawn.at_source != drawn.at_target
            if one_way and drawn.at_source:
                source, target = target, source
        if not drawn:  # in a drawing, ports are only the points that lines are tied to
            values |= {n: tag.attrib[n] for n in ("sourceport", "targetport") if n in tag.attrib}
        if "id" in tag.attrib:
            values.setdefault("id", tag.attrib["id"])
        self.document.links.append(Link(source, target, values, one_way))


def _with_drawn(values: Values, drawn: Values) -> Values:
    return drawn | values if drawn else values


def _place(tag: Element) -> str:
    if tag.tag == "edge":
        return f"Link {tag.get('source', '?')}--{tag.get('target', '?')}"
    return f"Node {tag.get('id', '?')!r}" if tag.tag == "node" else "The graph"


def _required(tag: Element, name: str) -> str:
    if not (value := tag.get(name, "").strip()):
        raise InputError(f"{_place(tag)} has no {name!r}. Add one.")
    return value


def write(document: Document) -> bytes:
    ids = text_ids(document)
    # NetworkX and igraph take no graph with both kinds of edge.
    directed = any(link.one_way for link in document.links)
    tables = {
        "graph": [flat_graph_values(document)],
        "node": [node.values for node in document.nodes],
        "edge": [
            link.values | ({"two_way": True} if directed and not link.one_way else {})
            for link in document.links
        ],
    }
    root = Element("graphml", xmlns=_NAMESPACE)
    keys: dict[tuple[str, str], str] = {}
    for owner, rows in tables.items():
        for name, kind in _key_types(rows):
            key = f"{owner}_{name}" if name.isascii() and name.isidentifier() else f"d{len(keys)}"
            keys[owner, name] = key
            SubElement(root, "key", {"id": key, "for": owner, "attr.name": name, "attr.type": kind})

    def add(parent: Element, owner: str, values: Values, **attributes: str) -> Element:
        tag = SubElement(parent, owner, attributes)
        for name, value in values.items():
            text = str(value).lower() if isinstance(value, bool) else str(value)
            SubElement(tag, "data", key=keys[owner, name]).text = text
        return tag

    graph = add(
        root, "graph", tables["graph"][0], edgedefault="directed" if directed else "undirected"
    )
    for node in document.nodes:
        add(graph, "node", node.values, id=ids[node.id])
    for link, values in zip(document.links, tables["edge"], strict=True):
        add(graph, "edge", values, source=ids[link.source], target=ids[link.target])
    ElementTree.indent(root)
    text = ElementTree.tostring(root, encoding="unicode")
    check_xml_text(text)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'.encode()


def _key_types(rows: list[Values]) -> Iterator[tuple[str, str]]:
    kinds: Mapping[str, set[type]] = {name: set() for row in rows for name in row}
    for row in rows:
        for name, value in row.items():
            kinds[name].add(type(value))
    for name, found in kinds.items():
        kind = float if found == {int, float} else found.pop() if len(found) == 1 else str
        yield name, _TYPES[kind]
