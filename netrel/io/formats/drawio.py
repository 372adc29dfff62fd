"""draw.io's drawings: shapes are nodes and connectors are links."""

import base64
import binascii
import html
import re
import zlib
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from netrel.attributes import suspects
from netrel.attributes.definitions import MAX_NESTING, too_deep
from netrel.attributes.values import Values
from netrel.errors import InputError, argument, listing, warn
from netrel.io import xml
from netrel.io.document import Document, Link, Node
from netrel.io.files import MAX_BYTES, check_count, check_size
from netrel.io.inventories.ports import looks_like_a_port
from netrel.io.leftovers import Shape, account_for
from netrel.io.source import Source

_NOTES = {"text", "edgeLabel", "note", "note2", "callout"}
_CONTAINERS = {"group", "swimlane", "table"}
# A double line and a flash of lightning, which are drawn with no heads whatever the style says.
_HEADLESS = ("link", "mxgraph.networks.comm_link_edge")
# Ends that point nowhere.
_NO_HEAD = re.compile("none|oval|circle|halfCircle|diamond|box|dash|cross|ER")
_BREAK = re.compile(r"</?(?:br|div|p|li|tr|td|h\d)\b[^<>]*>", re.IGNORECASE)
_GEOMETRY = Shape("x y width height relative as", "mxPoint mxRectangle Array")
_CELL = Shape(
    "id parent value style vertex edge source target visible",
    "connectable collapsed",
    {"mxGeometry": _GEOMETRY},
)
_WRAPPER = Shape(inside={"mxCell": _CELL}, open=True)
_MODEL = Shape(
    idle="dx dy grid gridSize guides tooltips connect arrows fold page pageScale pageWidth "
    "pageHeight math shadow background backgroundImage adaptiveColors extFonts",
    inside={"root": Shape(inside={"mxCell": _CELL, "object": _WRAPPER, "UserObject": _WRAPPER})},
)
_FILE = Shape(
    idle="host modified agent userAgent etag version type editor compressed pages scale border",
    inside={"diagram": Shape("id name mxGraphModel")},
)
# In pixels: the longest side of a shape that may be a port, and of one that may be a label.
_PORT_SIZE, _LABEL_SIZE = 30, 60


class _Cell(NamedTuple):
    id: str
    tag: Element
    style: dict[str, str]
    label: str
    data: Values

    @property
    def title(self) -> str:
        return repr(self.label[:40] or self.id)

    def is_a(self, kinds: set[str]) -> bool:
        bare = {key for key, value in self.style.items() if not value}
        return not kinds.isdisjoint({*bare, self.style.get("shape", "")})


def fits(source: Source) -> bool:
    if source.root == "svg" and source.xml is not None:
        return source.xml.get("content", "").startswith("<mxfile")
    return source.root in ("mxfile", "mxGraphModel")


def read(source: Source) -> Document:
    assert source.xml is not None
    root = xml.parse(source.xml.attrib["content"]) if source.root == "svg" else source.xml
    pages = root.findall("diagram") or [root]
    names = [page.get("name", f"page {n}") for n, page in enumerate(pages, 1)]
    chosen = source.choose_layer(names, "page")
    document = _Page(model := _model(pages[chosen])).document()
    account_for(document, [root] if root.tag == "mxfile" else [], _FILE, "<mxfile>")
    account_for(document, [model], _MODEL, "<mxGraphModel>")
    if others := [repr(name) for n, name in enumerate(names) if n != chosen]:
        document.unread += [f"the page {name}" for name in others]
        if source.layer is None:
            warn(
                f"Only the first page was read, not {listing(others)}. {argument('layer')} names a "
                "page."
            )
    return document


def _model(page: Element) -> Element:
    if (found := next(page.iter("mxGraphModel"), None)) is not None:
        return found
    try:
        packed = zlib.decompressobj(-zlib.MAX_WBITS).decompress(
            base64.b64decode(page.text or ""), MAX_BYTES + 1
        )
    except (zlib.error, binascii.Error):
        raise InputError("The drawing's compressed page is damaged. Save it again.") from None
    check_size(len(packed))
    return xml.parse(unquote(packed.decode(errors="replace")))


def _cell(wrapper: Element) -> _Cell | None:
    """A shape that has data is wrapped in an element that holds them."""
    tag = wrapper if wrapper.tag == "mxCell" else wrapper.find("mxCell")
    if tag is None:
        return None
    style = dict(part.partition("=")[::2] for part in tag.get("style", "").split(";") if part)
    data: Values = dict(wrapper.attrib) if tag is not wrapper else {}
    label = data.pop("label", tag.get("value", ""))
    if data.pop("placeholders", "") == "1":
        label = re.sub(r"%([^%\s]+)%", lambda name: data.get(name[1], name[0]), label)
    if style.get("html") == "1" or style.get("whiteSpace") == "wrap":
        label = html.unescape(re.sub(r"<[^<>]*>", "", _BREAK.sub(" ", label)))
    data.pop("id", None)
    return _Cell(xml.required(wrapper, "id"), tag, style, " ".join(label.split()), data)


class _Page:
    def __init__(self, model: Element) -> None:
        wrappers = model.findall("root/*")
        check_count(len(wrappers))
        self.cells: dict[str | None, _Cell] = {}
        self.children: dict[str | None, list[_Cell]] = {}
        for cell in filter(None, map(_cell, wrappers)):
            if self.cells.setdefault(cell.id, cell) is not cell:
                raise InputError(f"Two shapes have the id {cell.id!r}. Save the drawing again.")
            self.children.setdefault(cell.tag.get("parent"), []).append(cell)
        self.connectors = [cell for cell in self.cells.values() if cell.tag.get("edge") == "1"]
        self.shapes = [cell for cell in self.cells.values() if cell.tag.get("vertex") == "1"]
        tied = {c.tag.get(end) for c in self.connectors for end in ("source", "target")}
        # A connector that is tied to a port reaches the port's shape.
        owners = {cell.id: self.owner(cell, tied) for cell in self.shapes if cell.id in tied}
        self.owners: dict[str | None, str] = {port: of.id for port, of in owners.items() if of}
        self.touched = {self.owners.get(end, end) for end in tied}
        # The containers of shapes that have links.
        self.holders = {
            above.id
            for cell in self.shapes
            if cell.id in self.touched
            for above in self.above(cell)
        }

    def above(self, cell: _Cell) -> list[_Cell]:
        found: list[_Cell] = []
        while parent := self.cells.get((found[-1] if found else cell).tag.get("parent")):
            found.append(parent)
            if len(found) > MAX_NESTING:
                raise too_deep()
        return found

    def box(self, cell: _Cell) -> tuple[float, float, float, float]:
        def side(each: _Cell, name: str) -> float:
            geometry = each.tag.find("mxGeometry")
            return 0.0 if geometry is None else float(geometry.get(name, 0))

        x, y = (sum(side(each, name) for each in (cell, *self.above(cell))) for name in "xy")
        return x, y, side(cell, "width"), side(cell, "height")

    def owner(self, cell: _Cell, tied: set[str | None]) -> _Cell | None:
        """The shape of which this one is a port, at any depth."""
        found = None
        for parent in self.above(cell):
            if parent.tag.get("vertex") != "1" or not self.is_port(found or cell, parent, tied):
                break
            found = parent
        return found

    def is_port(self, cell: _Cell, parent: _Cell, tied: set[str | None]) -> bool:
        geometry = cell.tag.find("mxGeometry")
        if (geometry is not None and geometry.get("relative") == "1") or cell.style.get(
            "part"
        ) == "1":
            return True
        if "portConstraint" in cell.style and "childLayout" in parent.style:  # a row of a list
            return True
        if parent.is_a({"group"}) and parent.id in tied:  # an icon that is grouped with its name
            return sum(each.id in tied for each in self.children[parent.id]) == 1
        (x, y, width, height), (left, top, across, down) = self.box(cell), self.box(parent)
        is_small = max(width, height) <= _PORT_SIZE and 6 * width * height <= across * down
        on_edge = min(x - left, y - top, left + across - x - width, top + down - y - height) <= 2
        is_plain = not parent.is_a(_CONTAINERS) and parent.style.get("container") != "1"
        return is_small and (
            looks_like_a_port(cell.label) or on_edge or (is_plain and cell.label.isdecimal())
        )

    def is_loose_label(self, cell: _Cell) -> bool:
        """A shape with no connector and no data, which is too slight to be a device."""
        unseen = cell.style.get("strokeColor") == cell.style.get("fillColor") == "none"
        if suspects.deciding(cell.data) or "image" in cell.style:
            return False
        if (unseen and "shape" not in cell.style) or looks_like_a_port(cell.label):
            return True
        _, _, width, height = self.box(cell)
        return "shape" not in cell.style and 0 < width <= _LABEL_SIZE and height <= _LABEL_SIZE / 3

    def other_role(self, cell: _Cell, centres: list[tuple[float, float]]) -> str | None:
        """What a shape is, unless it is a node."""
        if cell.id in self.owners:
            return f"a port of {self.cells[self.owners[cell.id]].title}"
        above = self.above(cell)
        if any(each.tag.get("edge") == "1" for each in above):
            return "a label on a link"
        if cell.is_a(_NOTES):
            return "a note"
        if cell.id in self.touched:
            return "a container" if cell.id in self.holders else None
        if any(each.id in self.touched and each.id not in self.holders for each in above):
            return "part of another shape"
        x, y, width, height = self.box(cell)
        framing = any(x < a < x + width and y < b < y + height for a, b in centres)
        marked = cell.is_a(_CONTAINERS) or cell.style.get("container") == "1"
        if framing or marked or cell.id in self.children:
            return "a container"
        return "a loose label" if self.connectors and self.is_loose_label(cell) else None

    def document(self) -> Document:
        document = Document(deliberate=True)
        boxes = [self.box(cell) for cell in self.shapes if cell.id in self.touched]
        centres = [(x + width / 2, y + height / 2) for x, y, width, height in boxes]
        roles = {cell.id: self.other_role(cell, centres) for cell in self.shapes}
        for cell in self.shapes:
            if role := roles[cell.id]:
                document.unread.append(f"{cell.title}, {role}")
                suspects.warn_ignored(cell.data, f"The shape {cell.title} is {role}")
                continue
            x, y, width, height = self.box(cell)
            place = {"x": x + width / 2, "y": -(y + height / 2)}
            document.nodes.append(Node(cell.id, place | self.values(cell)))
        for cell in self.connectors:
            if link := self.link(cell, roles):
                document.links.append(link)
            else:
                document.unread.append(f"the connector {cell.title}")
        self.mind_loose_ports(roles)
        if hidden := [cell.title for cell in self.cells.values() if cell.tag.get("visible") == "0"]:
            warn(f"These are hidden in the drawing, and count all the same: {listing(hidden)}.")
        return document

    def mind_loose_ports(self, roles: dict[str, str | None]) -> None:
        """Small shapes that only lie on another are separate nodes, which may not be meant."""
        small = [
            (cell, x + width / 2, y + height / 2)
            for cell in self.shapes
            if cell.id in self.touched
            for x, y, width, height in [self.box(cell)]
            if max(width, height) <= _PORT_SIZE
            and (looks_like_a_port(cell.label) or len(cell.label) < 3)
        ]
        for frame in (cell for cell in self.shapes if small and roles[cell.id] == "a container"):
            left, top, width, height = self.box(frame)
            on_it = [
                c.title
                for c, x, y in small
                if left <= x <= left + width and top <= y <= top + height
            ]
            if len(on_it) > 1 and frame.label and not frame.is_a({"swimlane"}):
                warn(
                    f"The shapes {listing(on_it)} on {frame.title} count as separate nodes, and it "
                    "as their container. If they are its ports, tie the connectors to it instead."
                )

    def values(self, cell: _Cell) -> Values:
        own = (each for each in self.children.get(cell.id, ()) if each.id not in self.owners)
        labels = (each.label for each in (cell, *own, *self.children.get(cell.id, ())))
        label = next(filter(None, labels), "")
        return cell.data | ({"label": label} if label else {})

    def link(self, cell: _Cell, roles: dict[str, str | None]) -> Link | None:
        ends = [cell.tag.get(end, "") for end in ("source", "target")]
        ends = [self.owners.get(end, end) for end in ends]
        shown = [self.cells[end].title if end in self.cells else "nothing" for end in ends]
        which = f"The connector {cell.title} from {shown[0]} to {shown[1]}"
        for end in ends:
            if (role := roles.get(end, "loose")) == "a container":
                raise InputError(f"{which} ends at a container. Attach it to a shape inside.")
            if role:
                what = "touches no shape at one end" if role == "loose" else f"ends at {role}"
                warn(f"{which} {what}, so it is no link. If it is one, attach both its ends.")
                return None
        at_source = not _NO_HEAD.match(cell.style.get("startArrow", "none"))
        at_target = not _NO_HEAD.match(cell.style.get("endArrow", "classic"))
        if cell.style.get("shape") in _HEADLESS:
            at_source = at_target = False
        source, target = ends[::-1] if at_source and not at_target else ends
        values = {n: v for n, v in self.values(cell).items() if n not in ("source", "target")}
        return Link(source, target, values, at_source != at_target)
