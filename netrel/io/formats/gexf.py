"""GEXF, which is Gephi's own format."""

from typing import Any
from xml.etree.ElementTree import Element

from netrel.attributes import suspects
from netrel.attributes.definitions import DEFAULTS
from netrel.attributes.values import Values
from netrel.attributes.vocabulary import LINK, NODE
from netrel.errors import InputError, warn
from netrel.io.document import Document, Link, Node
from netrel.io.leftovers import Shape, account_for, mind_version
from netrel.io.source import Source
from netrel.io.xml import required, typed_text

_ONE_WAY = {"directed": True, "undirected": False, "mutual": False}
_STRUCTURE = ("id", "source", "target", "type", "pid")
_TIMES = ("start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals")
_WHEN = " ".join(_TIMES)
_OF_AN_ELEMENT = {
    "attvalues": Shape(inside={"attvalue": Shape(f"for id value {_WHEN}")}),
    "spells": Shape(inside={"spell": Shape(_WHEN)}),
    "position": Shape("x y", "z"),
}
_ELEMENT = Shape("nodes edges", "color size shape thickness parents", _OF_AN_ELEMENT, open=True)
_LISTS = {tag: Shape("count", inside={tag[:-1]: _ELEMENT}) for tag in ("nodes", "edges")}
_ATTRIBUTES = Shape(
    f"class mode {_WHEN}",
    inside={"attribute": Shape("id title type", "options", {"default": Shape()})},
)
_GRAPH = Shape(
    f"defaultedgetype nodes edges {_WHEN}",
    "mode idtype name timeformat timerepresentation timezone",
    {"attributes": _ATTRIBUTES},
)
_FILE = Shape("version", "meta variant", {"graph": _GRAPH})


def fits(source: Source) -> bool:
    return source.root == "gexf"


def read(source: Source) -> Document:
    assert source.xml is not None
    if len(graphs := source.xml.findall("graph")) != 1:
        raise InputError(f"The file has {len(graphs)} graphs. Keep just one in a file.")
    graph, document = graphs[0], Document()
    declared = _declared(graph, document)
    mind_version("GEXF", source.xml.get("version", "1.3"), ["1.0", "1.1", "1.2", "1.3"])
    account_for(document, [source.xml], _FILE, "<gexf>")
    for name, shape in _LISTS.items():  # at any depth, since a node may hold others
        account_for(document, graph.iter(name), shape, f"<{name}>")
    if _changes(graph):
        warn(
            "The graph changes over time, and all that it ever has was read as there at once. "
            "If that is not meant, export it at one moment."
        )

    parents = {tag.get("pid") for tag in graph.iter("node")}
    for tag in graph.iter("node"):
        name, values = required(tag, "id"), _values(tag, declared)
        if name in parents or tag.find("nodes/node") is not None:
            document.unread.append(f"the group {name!r}, a container")
            suspects.warn_ignored(values, f"The group {name!r} is only a container")
            continue
        if values.get("label") == name:
            del values["label"]
        if (position := tag.find("position")) is not None:
            values = {axis: float(position.get(axis, 0)) for axis in "xy"} | values
        document.nodes.append(Node(name, values))
    for tag in graph.iter("edge"):
        kind = tag.get("type", graph.get("defaultedgetype", "undirected")).lower()
        ends = required(tag, "source"), required(tag, "target")
        if kind not in _ONE_WAY:
            raise InputError(
                f"Link {ends[0]}--{ends[1]} is {kind!r}. Write directed or undirected."
            )
        document.links.append(Link(*ends, _values(tag, declared), _ONE_WAY[kind]))
    return document


def _changes(graph: Element) -> bool:
    """Unless every node and edge has the very same times, or none has any."""

    def times(tag: Element) -> list[str | None]:
        return [each.get(name) for each in (tag, *tag.iter("spell")) for name in _TIMES]

    edges, nodes = ({tuple(times(tag)) for tag in graph.iter(kind)} for kind in ("edge", "node"))
    timed_values = any(any(times(tag)) for tag in graph.iter("attvalue"))
    return len(edges | {each for each in nodes if any(each)}) > 1 or timed_values


def _declared(graph: Element, document: Document) -> dict[tuple[str | None, str], tuple[str, str]]:
    """Each attribute's name and type, by its class and id. Defaults go into the document."""
    declared: dict[tuple[str | None, str], tuple[str, str]] = {}
    for table in graph.findall("attributes"):
        for tag in table.findall("attribute"):
            name, kind = tag.get("title") or required(tag, "id"), tag.get("type", "string")
            declared[table.get("class"), required(tag, "id")] = name, kind
            if default := tag.findtext("default", "").strip():
                key = DEFAULTS[NODE if table.get("class") == "node" else LINK]
                document.graph.setdefault(key, {})[name] = _value(name, kind, default)
    return declared


def _value(name: str, kind: str, text: str) -> Any:
    if kind.startswith("list"):
        return [each.strip(" '\"") for each in text.strip("[]").replace("|", ",").split(",")]
    return typed_text(name, kind, text)


def _values(tag: Element, declared: dict[tuple[str | None, str], tuple[str, str]]) -> Values:
    values: Values = {name: text for name, text in tag.attrib.items() if name not in _STRUCTURE}
    stated: Values = {}
    for each in tag.iterfind("attvalues/attvalue"):
        key = each.get("for") or required(each, "id")
        if (tag.tag, key) not in declared:
            warn(f"No <attribute> declares {key!r}, so that id was taken as its name.")
        name, kind = declared.get((tag.tag, key), (key, "string"))
        value = _value(name, kind, each.get("value", ""))
        if stated.setdefault(name, value) != value and suspects.deciding([name]):
            raise InputError(
                f"The {tag.tag} {tag.get('id')!r} has two values of {name!r}. Keep one."
            )
    return values | stated
