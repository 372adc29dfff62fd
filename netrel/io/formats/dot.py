"""Graphviz DOT, in which cabling plans are kept."""

import html
import re
from contextlib import suppress

from netrel import ledger
from netrel.attributes import suspects
from netrel.attributes.values import Values
from netrel.errors import listing, warn
from netrel.io.document import Document, Link, Node
from netrel.io.formats.dot_language import REMARKS, Attributes, Edge, Graph, Html
from netrel.io.source import Source

_START = re.compile(
    rf'{REMARKS}(?:strict{REMARKS})?(?:di)?graph\b{REMARKS}(?:[\w.-]+|"(?:[^"\\]|\\.)*")?{REMARKS}\{{',
    re.IGNORECASE | re.DOTALL | re.MULTILINE,
)
_COMPASS = re.compile(r"(^|:)([ns][ew]?|[ewc_])$")
# They only say how things are drawn.
_DRAWING = re.compile(
    r"\w*(color|colorscheme|style|width|height|size|margin|sep|URL|href|tooltip|angle)|font\w+|label\w+|"
    r"arrow\w+|rank\w*|_\w*draw_|\w*lp|shape|sides|skew|distortion|orientation|peripheries|regular|"
    r"image\w*|pos|pin|rects|vertices|len|minlen|constraint|decorate|dir|group|key|same(head|tail)|"
    r"l(head|tail)|(head|tail)(port|clip)|layer\w*|layout|splines|overlap|ratio|compound|bb|K"
)


def fits(source: Source) -> bool:
    return source.ending in (".dot", ".gv") or bool(_START.match(source.text[:100_000]))


def read(source: Source) -> Document:
    graph, document, drawing = Graph(source.text), Document(), set[str]()

    def values(attributes: Attributes) -> Values:
        drawing.update(drawn := set(filter(_DRAWING.fullmatch, attributes)))
        found = {name: str(v) for name, v in attributes.items() if name not in drawn and v != ""}
        found.pop("label", None)
        return found | _label(attributes)

    document.graph = values(graph.root.attributes)
    for scope in graph.subgraphs:
        if own := values(scope.attributes):
            name = scope.name
            document.unread.append(f"the subgraph {name!r}, a container, with {listing(own, 30)}")
            suspects.warn_ignored(own, f"The subgraph {name!r} is only a container")
    for name, attributes in graph.nodes.items():
        document.nodes.append(Node(str(name), _position(attributes) | values(attributes)))
    for edge in graph.edges:
        if not _is_invisible(edge):
            document.links.append(_link(edge, values(edge.attributes), graph.directed))
    if unseen := [f"{e.tail.node}--{e.head.node}" for e in graph.edges if _is_invisible(e)]:
        document.unread.append(f"the invisible edges {listing(unseen, 30)}")
        ledger.note(f"Invisible edges only shape the drawing, and are no links: {listing(unseen)}.")
    if clipped := [e.line for e in graph.edges if e.attributes.keys() & {"lhead", "ltail"}]:
        warn(
            f"An edge in line {listing(clipped)} is drawn to a cluster. It joins only the node "
            "that it names."
        )
    if drawing:
        document.unread.append(f"how things are drawn: {listing(sorted(drawing), 60)}")
    return document


def _is_invisible(edge: Edge) -> bool:
    return "invis" in edge.attributes.get("style", "")


def _label(attributes: Attributes) -> Values:
    """That of a record or a table lists its ports, and is no name."""
    text = attributes.get("label", "")
    if "record" in attributes.get("shape", "").lower() or "\\N" in text or "<table" in text.lower():
        return {}
    text = re.sub(r"<[^<>]*>", " ", text) if isinstance(text, Html) else text
    text = " ".join(html.unescape(re.sub(r"\\[nlr]", " ", text)).split())
    return {"label": text} if text else {}


def _position(attributes: Attributes) -> Values:
    with suppress(ValueError):
        x, y, *_ = map(float, attributes.get("pos", "").rstrip("!").split(","))
        return {"x": x, "y": y}
    return {}


def _link(edge: Edge, values: Values, directed: bool) -> Link:
    """In a digraph, an edge that is drawn with no arrowhead or with two is two-way."""
    way, heads = edge.attributes.get("dir", "forward"), []
    for name, ways in (("arrowtail", ("back", "both")), ("arrowhead", ("forward", "both"))):
        heads.append(way in ways and edge.attributes.get(name) != "none")
    one_way = directed and heads[0] != heads[1]
    ends = [
        (str(end.node), _COMPASS.sub("", end.port or edge.attributes.get(name, "")))
        for end, name in ((edge.tail, "tailport"), (edge.head, "headport"))
    ]
    (source, near), (target, far) = ends[::-1] if one_way and heads[0] else ends
    values |= {name: port for name, port in (("source_port", near), ("target_port", far)) if port}
    return Link(source, target, values, one_way, f"line {edge.line}")
