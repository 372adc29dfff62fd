"""KML, read as the XML that it is, which keeps its folders and needs no GIS library."""

import functools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any
from xml.etree.ElementTree import Element

from netrel.attributes.definitions import parse_json
from netrel.attributes.values import Values
from netrel.errors import InputError, listing, plural, warn
from netrel.io import xml
from netrel.io.document import Document
from netrel.io.files import check_count
from netrel.io.leftovers import pass_over
from netrel.io.maps import balloons, kml_shapes
from netrel.io.maps.coordinates import in_degrees
from netrel.io.maps.features import OURS, Feature, Map, add_value, set_origin, title

# In a file that netrel wrote: the names whose values are JSON, and what starts each placemark's id
# and description.
JSON_NAMES, OUR_ID, OUR_TABLE = "netrel_json", "netrel-", '<table class="netrel">'
_LONGEST_TEXT = 300
_CONTAINERS = ("kml", "Document", "Folder")
_READ = {"name", "description", "ExtendedData", "address", *kml_shapes.GEOMETRIES}
_LOOKS = {
    "Style", "StyleMap", "CascadingStyle", "styleUrl", "visibility", "open", "LookAt", "Camera",
    "Snippet", "snippet", "Region", "balloonVisibility",
}  # fmt: skip
_TYPES = {"bool": "boolean", "uint": "int", "short": "int", "ushort": "int"}


def read(text: str) -> tuple[Map, list[str]]:
    """The map, and the addresses of its network links."""
    root = xml.parse_ignoring_prefixes(text)
    reader = _Reader(root)
    numbered = reader.features([root] if root.tag != "kml" else root, None)
    features = [each for _, each in sorted(numbered, key=lambda pair: pair[0])]
    unread = [f"{what} ({count:,})" for what, count in reader.unread.items()]
    if reader.folder_data:
        what = "the data of the document and its folders"
        pass_over(Document(unread=unread), what, reader.folder_data, "data")
    if reader.drawn:
        tags = listing(f"<{tag}>" for tag in reader.drawn)
        warn(f"Not read: the shapes in {tags}. Save the map again from Google Earth or a GIS.")
    return Map(in_degrees(features, None), unread, reader.ours), reader.links


class _Reader:
    def __init__(self, root: Element) -> None:
        self.links: list[str] = []
        self.unread: Counter[str] = Counter()
        self.drawn: dict[str, None] = {}  # the tags that were not read, and have coordinates
        self.folder_data: Values = {}
        self.ours: Values | None = None
        self._json_names: set[str] = set()
        self._count = 0
        self._balloon = functools.lru_cache(1000)(balloons.read)
        self._types = {
            (schema.get("id") or schema.get("name"), each.get("name")): each.get("type", "")
            for schema in root.iter("Schema")
            for each in schema
        }
        # KML 2.0 lets a schema name a kind of placemark, with a tag for each of its fields.
        self._kinds = {each.get("name") for each in root.iter("Schema") if each.get("parent")}

    def features(
        self, items: Iterable[Element], folders: list[str] | None
    ) -> Iterator[tuple[float, Feature]]:
        """Each after its place in the order. The outermost document is no folder."""
        for item in items:
            if item.tag == "Placemark" or item.tag in self._kinds:
                yield self._placemark(item, "/".join(folders or ()))
            elif item.tag in _CONTAINERS:
                name = _name(item) if folders is not None or item.tag == "Folder" else ""
                yield from self.features(item, [*(folders or ()), *filter(None, [name])])
            elif item.tag == "NetworkLink":
                self.links.append((item.findtext("*/href") or _name(item)).strip())
            elif item.tag == "ExtendedData":
                self._take_ours(dict(self._data(item)))
            elif item.tag not in _LOOKS and item.tag not in ("name", "Schema"):
                self._pass_over(item, "the document and its folders")

    def _pass_over(self, element: Element, where: str) -> None:
        self.unread[f"<{element.tag}> in {where}"] += 1
        if not element.tag.endswith("Overlay") and element.find(".//coordinates") is not None:
            self.drawn[element.tag] = None

    def _take_ours(self, data: Values) -> None:
        if OURS in data:
            if self.ours is not None:
                raise InputError("The file holds several networks that netrel wrote. Keep one.")
            self.ours = dict(parse_json(data.pop(OURS), f"The document's {OURS!r} data"))
        self._json_names.update(parse_json(data.pop(JSON_NAMES, "[]"), f"The {JSON_NAMES!r} data"))
        self.folder_data |= data

    def _placemark(self, placemark: Element, folder: str) -> tuple[float, Feature]:
        self._count += 1
        check_count(self._count, "placemarks")
        number = re.fullmatch(OUR_ID + r"(\d{1,9})", placemark.get("id", ""))
        values = self._values(placemark, exact=bool(number))
        name = _name(placemark)
        self._describe(values, placemark, name)
        if address := placemark.findtext("address", "").strip():
            add_value(values, "address", address)
        # The name and the folder that netrel wrote come from the values, unless they were edited.
        if name and not (number and name == shown(title(values))):
            values = _named(values, name)
        if not (number and folder == "/".join(folders_of(values))):
            set_origin(values, "folder", folder)
        place = f"placemark {self._count}"
        order = int(number[1]) if number else float("inf")
        return order, kml_shapes.feature(values, place, placemark)

    def _values(self, placemark: Element, exact: bool) -> Values:
        """They are `exact` where netrel wrote them, and so keep their types and their spaces."""
        values: Values = {}
        for child in placemark:
            if child.tag == "ExtendedData":
                for key, value in self._data(child, exact):
                    add_value(values, key, value)
            elif (placemark.tag, child.tag) in self._types:
                values.update(self._typed(placemark.tag, child.tag, child))
            elif child.tag not in _READ and child.tag not in _LOOKS:
                self._pass_over(child, "placemarks")
            elif child.tag in kml_shapes.GROUPS:
                for stray in kml_shapes.strays(child):
                    self._pass_over(stray, "placemarks")
        return values

    def _data(self, extended: Element, exact: bool = False) -> Iterator[tuple[str, Any]]:
        for item in extended:
            if item.tag == "SchemaData":
                schema = item.get("schemaUrl", "").rpartition("#")[2]
                for each in item:
                    if each.tag != "SimpleData":
                        self.unread[f"<{each.tag}> in placemarks"] += 1
                    elif exact:
                        yield each.get("name", ""), self._as_written(each)
                    else:
                        yield from self._typed(schema, each.get("name", ""), each)
            elif item.tag == "Data":
                if text := item.findtext("value", "").strip():
                    yield item.get("name") or item.findtext("displayName", "data"), text
            else:  # another program's own XML
                leaves = (leaf for leaf in item.iter() if not len(leaf))
                yield from ((leaf.tag, text) for leaf in leaves if (text := _text(leaf)))

    def _typed(self, schema: str, name: str, data: Element) -> Iterator[tuple[str, Any]]:
        if text := (data.text or "").strip():
            kind = self._types.get((schema, name), "")
            yield name, xml.typed_text(name, _TYPES.get(kind, kind), text)

    def _as_written(self, data: Element) -> Any:
        text = data.text or ""
        try:
            return parse_json(f"[{text}]")[0] if data.get("name") in self._json_names else text
        except (InputError, IndexError):  # it was edited since
            return text

    def _describe(self, values: Values, placemark: Element, name: str) -> None:
        if (description := placemark.find("description")) is None:
            return
        # HTML that is not escaped has been parsed as XML.
        source = xml.inner_text(description).strip()
        if source.startswith(OUR_TABLE) and source.endswith("</table>"):
            return
        pairs, text = self._balloon(source)
        from_data = set(values)
        for key, value in pairs:
            if key not in from_data:
                add_value(values, key, value)
        if text and text != name and not (pairs and text in values.values()):
            add_value(values, "description", self._short(text))

    def _short(self, text: str) -> str:
        if len(text) <= _LONGEST_TEXT:
            return text
        self.unread[f"descriptions past their first {plural(_LONGEST_TEXT, 'character')}"] += 1
        return text[:_LONGEST_TEXT] + "…"


def shown(text: str) -> str:
    """A name as netrel writes it for Google Earth, which renders HTML there."""
    return balloons.as_html(" ".join(xml.NOT_IN_XML.sub("\ufffd", text).split()))


def folders_of(values: Values) -> list[str]:
    return list(filter(None, map(shown, str(values.get("folder") or "").split("/"))))


def _text(element: Element | None) -> str:
    """With plain single spaces, since nobody can type a name that has others."""
    return "" if element is None else " ".join("".join(element.itertext()).split())


def _name(element: Element) -> str:
    return _text(element.find("name"))


def _named(values: Values, name: str) -> Values:
    """The name that the user sees wins, and another among the data is kept as `data_name`."""
    named = {"name": name}
    for key, value in values.items():
        if key.lower() != "name":
            named[key] = value
        elif " ".join(str(value).split()) != name:
            named[f"data_{key}"] = value
    return named
