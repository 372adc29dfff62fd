"""One file's content, parsed at most once in each way that a format may ask for."""

import functools
import json
import re
from typing import Any
from xml.etree.ElementTree import Element

from netrel import ledger
from netrel.attributes.definitions import parse_json
from netrel.errors import InputError, suggestion
from netrel.io import xml
from netrel.io.files import FilePath, check_count, decode, read_bytes, suffix, too_many
from netrel.io.foreign import refuse_foreign
from netrel.io.maps import kinds
from netrel.io.tables import counting, delimited, ods, workbook, xls, xlsx
from netrel.io.tables.cells import Sheet
from netrel.io.tables.columns import Columns
from netrel.io.tables.finding import Table, choose, split, table, warn_unread
from netrel.io.tables.layout import Layout

# The lists of node-link data, GeoJSON, OFDS and GNPy.
_JSON_LISTS = (
    ("nodes", "links"),
    ("nodes", "edges"),
    ("features",),
    ("nodes", "spans"),
    ("elements", "connections"),
)
_GNPY = "gnpy-network-topology:topology"
_JSON_KEYS = {"networks", _GNPY}.union(*_JSON_LISTS)


class Source:
    def __init__(
        self, path: FilePath, columns: Columns | None = None, layer: str | None = None
    ) -> None:
        self.layer, self.took_layer = layer, False
        self._tables: dict[str, list[Sheet]] = {}
        self.data, self.ending = read_bytes(path), suffix(path)
        self.path, self.map_kind = path, kinds.map_kind(self.data, self.ending)
        if self.map_kind is None or self.ending == ".shx":
            refuse_foreign(self.data, self.ending)
        self.columns = columns or Columns()
        # A packed map, or a workbook, even one that is flat XML.
        self.binary = self.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))
        self.binary = self.binary or ods.fits(self.data) or self.map_kind not in (None, kinds.KML)

    @functools.cached_property
    def text(self) -> str:
        return "" if self.binary else decode(self.data)

    @functools.cached_property
    def start(self) -> str:
        return self.text[:10_000].lstrip()

    @functools.cached_property
    def xml(self) -> Element | None:
        if self.map_kind:  # KML has a parser of its own
            return None
        # A table may well start with a bracket, but not with a declaration or a bare tag.
        is_table = self.ending in (".csv", ".tsv") and not re.match(r"<\?xml|<graphml", self.start)
        return xml.parse(self.text) if self.start[:1] == "<" and not is_table else None

    @property
    def root(self) -> str | None:
        return None if self.xml is None else self.xml.tag

    @functools.cached_property
    def json(self) -> dict[str, Any]:
        """Empty unless the file is a JSON object."""
        # By its name it is JSON gone wrong, and the parser can say where.
        broken = self.ending in (".json", ".geojson") and self.start.startswith(("{", "/", "`"))
        if not (broken or re.match(r'\{\s*["}]', self.start)):
            return {}
        _check_json_count(self.text)
        return parse_json(self.text)

    @functools.cached_property
    def book(self) -> list[Sheet]:
        if not self.binary or self.map_kind:
            return []
        if self.data.startswith(b"\xd0\xcf"):
            return workbook.read(self.data, "xls", xls.fill)
        if ods.fits(self.data):
            return workbook.read(self.data, "ods", ods.fill)
        return workbook.read(self.data, "xlsx", xlsx.fill)

    def choose_layer(self, names: list[str], what: str, default: int = 0) -> int:
        """The place of the one that the user named."""
        if self.layer is None:
            return default
        self.took_layer = True
        ledger.used("layer")
        folded = [name.casefold() for name in names]
        if self.layer.casefold() not in folded:
            raise InputError(f"There is no {what} {self.layer!r}. {suggestion(self.layer, names)}")
        return folded.index(self.layer.casefold())

    def tables(self, layout: Layout) -> list[Sheet]:
        """Every table in the file. The layout's names help to find where cells and tables end."""
        if self.map_kind:
            raise InputError(f"This is a map, but the {layout.what} is a table. Give CSV or xlsx.")
        if layout.what not in self._tables:
            self._tables[layout.what] = self._split(layout)
        return self._tables[layout.what]

    def _split(self, layout: Layout) -> list[Sheet]:
        several = layout.wide or len(layout.required) > 1
        sheets = self.book if self.binary else delimited.read(self.text, layout.is_header, several)
        tables = [each for sheet in sheets for each in split(sheet, layout)]
        counting.check_link_list(tables, layout)
        return tables


def _check_json_count(text: str) -> None:
    """Of the nodes and links, in less time and memory than it takes to keep them."""
    is_map = '"FeatureCollection"' in text[:100]
    if not too_many(text.count('"Feature"' if is_map else "{")):
        return
    try:
        # Each node and link is forgotten as soon as it is parsed.
        top = json.loads(text, object_hook=lambda o: None if _JSON_KEYS.isdisjoint(o) else o)
    except (ValueError, RecursionError):
        return  # the full parse says what is wrong
    if not isinstance(top, dict):
        return
    networks = top["networks"] if isinstance(top.get("networks"), list) else []
    holders = [each for each in (top, top.get(_GNPY), *networks) if isinstance(each, dict)]
    for keys in _JSON_LISTS:
        lists = (holder.get(key) for holder in holders for key in keys)
        check_count(sum(len(each) for each in lists if isinstance(each, list)))


def read_table(path: FilePath, layout: Layout) -> Table:
    """The one table of this kind in a file."""
    sheets = Source(path).tables(layout)
    chosen = choose(sheets, layout)
    # A workbook may hold the network beside it, and each part is read by its own option.
    warn_unread([s for s in sheets if s is not chosen and not (s.name and layout.names(chosen))])
    found = table(chosen, layout)
    if not found.rows:
        raise InputError(f"The {layout.what} has a header and no rows. Fill it in.")
    return found
