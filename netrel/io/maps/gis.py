"""Shapefiles and GeoPackages, through pyogrio.

GDAL can open addresses, and files that point to other files. So it is given only a copy of the
user's bytes, under a name of ours, once their start has shown them to be of these two formats.
"""

import contextlib
import math
import sqlite3
import tempfile
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from netrel.errors import InputError, listing, warn
from netrel.io.files import MAX_ELEMENTS, check_count, encoding_of
from netrel.io.maps.coordinates import in_degrees
from netrel.io.maps.features import Feature, Map, set_origin
from netrel.io.maps.kinds import GEOPACKAGE, SHAPEFILE, map_kind

# Every byte is a letter of it, so text that is read in it can be decoded afterwards.
_BYTES = "ISO-8859-1"


def read_shapefile(data: bytes, sidecars: dict[str, bytes], name: str) -> Map:
    """`sidecars` are by their endings."""
    if map_kind(data, ".shp") != SHAPEFILE or len(data) < 100:
        raise InputError("This is not a whole shapefile. Export it again.")
    if int.from_bytes(data[24:28]) * 2 > len(data):
        raise InputError("The shapefile is cut short. Fetch it again.")
    files = {".shp": data, ".shx": sidecars.get(".shx") or _index(data)}
    if table := sidecars.get(".dbf"):
        files[".dbf"] = table
        _check_table(table, (len(files[".shx"]) - 100) // 8)
    stated = sidecars.get(".cpg", b"").strip().removeprefix(b"\xef\xbb\xbf")
    is_utf8 = stated.upper() in (b"UTF-8", b"UTF8", b"65001")
    # The table's own mark of its code page is 0 or 87 where the writer gave it no thought.
    gdal_decodes = not is_utf8 and bool(stated or (table and table[29] not in (0, 87)))
    if gdal_decodes and stated:
        files[".cpg"] = stated
    with _copied(files) as folder:
        rows = _Rows(folder / "map.shp", None, None if gdal_decodes else _BYTES)
    if not gdal_decodes:
        rows.decode("utf-8" if is_utf8 else None)
    system = sidecars.get(".prj", b"").decode("utf-8-sig", "replace").strip() or None
    found = rows.as_map(name, system, "Put its .prj file beside it.")
    if not table:
        warn("A shapefile has no .dbf file, so it has no names or attributes. Put that beside it.")
    return found


def _check_table(table: bytes, shapes: int) -> None:
    count, start, width = (
        int.from_bytes(table[a:b], "little") for a, b in ((4, 8), (8, 10), (10, 12))
    )
    if len(table) < max(32, start + count * width) or count != shapes:
        raise InputError(
            f"The .dbf file is damaged, or has not one row for each of the {shapes:,} shapes. "
            "Export the shapefile again."
        )


def _index(data: bytes) -> bytes:
    """The .shx file, which only says where each shape starts, in words of two bytes."""
    entries, at = [], 100
    while at + 8 <= len(data):
        entries.append((at // 2).to_bytes(4) + data[at + 4 : at + 8])
        at += 8 + 2 * int.from_bytes(data[at + 4 : at + 8])
        check_count(len(entries), "features")
    return data[:24] + (50 + 4 * len(entries)).to_bytes(4) + data[28:100] + b"".join(entries)


def read_geopackage(data: bytes) -> Map:
    if map_kind(data, ".gpkg") != GEOPACKAGE:
        raise InputError("This is not a GeoPackage. Export it again.")
    found = Map()
    with _copied({".gpkg": data}) as folder:
        layers, others = _layers(folder / "map.gpkg")
        for name in layers:
            rows = _Rows(folder / "map.gpkg", name, _BYTES)
            rows.decode("utf-8")
            layer = rows.as_map(name, rows.system, "Set the layer's system in a GIS.")
            found.features += layer.features
            found.unread += layer.unread
            check_count(len(found.features), "features")
    if others:
        found.unread.append(f"the tables {listing(map(repr, others))}, which are no map layers")
    return found


def _layers(path: Path) -> tuple[list[str], list[str]]:
    """Those with features, and the others."""
    with contextlib.closing(sqlite3.connect(path)) as base:
        base.text_factory = lambda text: text.decode(errors="ignore")
        schema = base.execute("SELECT name, type, rootpage, sql FROM sqlite_master").fetchall()
        # Views and virtual tables are programs, which may run for ever or read other files.
        stored = {name.lower() for name, kind, page, _ in schema if kind == "table" and page}
        computed = [
            name
            for name, kind, page, sql in schema
            if kind in ("table", "view") and not page and not _is_index(name, sql)
        ]
        if "gpkg_contents" not in stored:
            raise InputError("This is not a GeoPackage. Export it again.")
        listed = base.execute("SELECT table_name, data_type FROM gpkg_contents").fetchall()
        base.execute("PRAGMA writable_schema = ON")
        base.executemany("DELETE FROM sqlite_master WHERE tbl_name = ?", [[n] for n in computed])
        base.commit()
    layers = [name for name, kind in listed if kind == "features"]
    if views := [name for name in layers if name.lower() not in stored]:
        warn(f"Not read: the views {listing(map(repr, views))}. Export them as layers.")
    layers = [name for name in layers if name.lower() in stored]
    return layers, [name for name, kind in listed if kind != "features"]


def _is_index(name: str, sql: str) -> bool:
    words = "".join(sql.lower().replace('"', "").split())
    return (
        words
        == f"createvirtualtable{''.join(name.lower().split())}usingrtree(id,minx,maxx,miny,maxy)"
    )


@contextlib.contextmanager
def _copied(files: dict[str, bytes]) -> Iterator[Path]:
    try:
        from pyogrio.errors import DataLayerError, DataSourceError
    except ImportError:
        raise InputError(
            "Shapefiles and GeoPackages need pyogrio. Install it with: pip install 'netrel[gis]'"
        ) from None
    try:
        with tempfile.TemporaryDirectory(prefix="netrel-") as folder:
            for ending, content in files.items():
                Path(folder, f"map{ending}").write_bytes(content)
            yield Path(folder)
    except (DataLayerError, DataSourceError, sqlite3.Error, UnicodeError) as error:
        fault = str(error).replace(folder, "").partition(";")[0][:200]
        raise InputError(f"The map is damaged ({fault}). Export it again.") from None
    except OSError as error:
        raise InputError(
            f"Cannot make a working copy of the map: {error.strerror}. "
            "Set TMPDIR to a folder with room."
        ) from None


class _Rows:
    """One layer, as GDAL gives it."""

    def __init__(self, path: Path, layer: str | None, encoding: str | None) -> None:
        from pyogrio import raw

        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            meta, _, self._shapes, columns = raw.read(
                path,
                layer=layer,
                encoding=encoding,
                force_2d=True,
                datetime_as_string=True,
                max_features=MAX_ELEMENTS + 1,
            )
        check_count(len(self._shapes), "features")
        remarks = (str(each.message) for each in caught if each.category is RuntimeWarning)
        self._remarks = list(dict.fromkeys(r.replace(str(path), "the file") for r in remarks))
        self.system: str | None = meta["crs"]
        self._names = list(meta["fields"])
        self._columns = list(map(_cells, columns, meta["dtypes"]))

    def decode(self, encoding: str | None) -> None:
        """Formats cut their texts after so many bytes, even in the middle of a letter."""
        if encoding is None:
            texts = {c for cells in (self._names, *self._columns) for c in cells if type(c) is str}
            encoding = _guess([text.encode(_BYTES) for text in texts if not text.isascii()])
        errors = "ignore" if encoding == "utf-8" else "replace"
        self._each_text(lambda text: text.encode(_BYTES).decode(encoding, errors))

    def _each_text(self, change: Callable[[str], str]) -> None:
        self._names, *self._columns = (
            [change(cell) if type(cell) is str and not cell.isascii() else cell for cell in cells]
            for cells in (self._names, *self._columns)
        )

    def as_map(self, layer: str, system: str | None, cure: str) -> Map:
        import shapely

        if system and "Undefined" in system[:40]:  # a GeoPackage's way to state none
            system = None
        features = []
        shapes = shapely.from_wkb(self._shapes, on_invalid="ignore")
        for at, shape in enumerate(shapes):
            cells = zip(self._names, (column[at] for column in self._columns), strict=True)
            values = {name: cell for name, cell in cells if cell is not None}
            set_origin(values, "layer", layer)
            place = f"feature {at + 1} of {layer}"
            features.append(_feature(values, place, shape, self._shapes[at]))
        features = in_degrees(features, system, cure)
        if not system and features:
            warn(f"A layer states no coordinate system, and was read as degrees on WGS 84. {cure}")
        return Map(features, [f"in {layer}, by GDAL: {text}" for text in self._remarks[:5]])


def _guess(texts: list[bytes]) -> str:
    whole = [text.decode(errors="ignore").encode() for text in texts]
    if all(text.startswith(part) for text, part in zip(texts, whole, strict=True)) and any(
        not part.isascii() for part in whole
    ):
        return "utf-8"  # all that is wrong with it is at the ends
    return encoding_of(b"\n".join(texts))


def _cells(column: Any, kind: str) -> list[Any]:
    """As plain values. A column of whole numbers comes as floats if it has an empty cell."""
    if column.dtype == "float32" and kind == "float32":
        column = column.astype(str).astype(float)  # or 0.9999 would be 0.99989998
    cells = column.tolist()
    if column.dtype.kind == "f":
        plain = bool if kind == "bool" else int if "int" in kind else float
        return [None if math.isnan(cell) else plain(cell) for cell in cells]
    return [cell if isinstance(cell, str | int) else None for cell in cells]


def _feature(values: dict[str, Any], place: str, shape: Any, written: bytes | None) -> Feature:
    import shapely

    if shape is None:
        # A line of one point is an empty line. Any other shape that GEOS refuses would be a loss.
        if written and written[1:5] not in (b"\2\0\0\0", b"\0\0\0\2"):
            raise InputError(f"The shape of {place} is broken. Repair it in a GIS.")
        return Feature(values, place, is_line=bool(written))
    points, lines, areas, parts = [], [], [], [shape]
    while parts:
        part = parts.pop()
        if (kind := part.geom_type) == "Polygon" and not part.is_empty:
            areas.append(tuple(map(shapely.get_coordinates, shapely.get_rings(part))))
        elif kind == "Point":
            points += map(tuple, shapely.get_coordinates(part).tolist())
        elif kind == "LineString":
            lines.append(shapely.get_coordinates(part))
        elif kind != "Polygon":
            parts += list(part.geoms)[::-1]
    is_line = bool(lines) or shape.geom_type == "MultiLineString"
    whole = tuple(line for line in lines if len(line) > 1)
    return Feature(values, place, tuple(points), whole, tuple(areas), is_line)
