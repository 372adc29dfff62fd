"""The layers of a GeoPackage, which is an SQLite database."""

import contextlib
import sqlite3

from netrel.errors import InputError, listing, warn
from netrel.io.files import check_count
from netrel.io.maps import gis
from netrel.io.maps.features import Map
from netrel.io.maps.kinds import GEOPACKAGE, map_kind

_ROW_NUMBERS = ("fid", "ogc_fid", "objectid")
_INDEX = "createvirtualtable{}usingrtree(id,minx,maxx,miny,maxy)"


def read(data: bytes) -> Map:
    if map_kind(data, ".gpkg") != GEOPACKAGE:
        raise InputError("This is not a GeoPackage. Export it again.")
    found = Map()
    with (
        gis.copied({".gpkg": data}) as folder,
        contextlib.closing(sqlite3.connect(folder / "map.gpkg")) as base,
    ):
        base.text_factory = lambda text: text.decode(errors="ignore")
        for name in _layers(base, found.unread):
            keys = base.execute("SELECT name FROM pragma_table_info(?) WHERE pk", [name]).fetchall()
            # GDAL takes the key for a mere row number, but lines may name their ends by it.
            key = keys[0][0] if keys and keys[0][0].lower() not in _ROW_NUMBERS else None
            layer = gis.Layer(folder / "map.gpkg", name, key=key)
            if layer.system and "Undefined" in layer.system[:40]:  # the format's way to state none
                layer.system = None
            part = layer.as_map("Set the layer's system in a GIS.")
            found.features += part.features
            found.unread += part.unread
            check_count(len(found.features), "features")
    return found


def _layers(base: sqlite3.Connection, unread: list[str]) -> list[str]:
    stored = _keep_stored_tables(base)
    if "gpkg_contents" not in stored:
        raise InputError("This is not a GeoPackage. Export it again.")
    listed = base.execute("SELECT table_name, data_type FROM gpkg_contents").fetchall()
    layers = [name for name, kind in listed if kind == "features"]
    if others := [repr(name) for name, kind in listed if kind != "features"]:
        unread.append(f"the tables {listing(others)}, which are no map layers")
    if views := [repr(name) for name in layers if name.lower() not in stored]:
        unread.append(f"the views {listing(views)}")
        warn(f"Not read: the views {listing(views)}. Export them as layers.")
    return [name for name in layers if name.lower() in stored]


def _keep_stored_tables(base: sqlite3.Connection) -> set[str]:
    """Views and virtual tables are programs, which may run for ever or read other files."""
    query = "SELECT name, rootpage, sql FROM sqlite_master WHERE type IN ('table', 'view')"
    tables = base.execute(query).fetchall()
    computed = [
        [name]
        for name, page, sql in tables
        if not page and _squeezed(sql) != _INDEX.format(_squeezed(name))
    ]
    base.execute("PRAGMA writable_schema = ON")
    base.executemany("DELETE FROM sqlite_master WHERE tbl_name = ?", computed)
    base.commit()
    return {name.lower() for name, page, _ in tables if page}


def _squeezed(sql: str) -> str:
    return "".join(sql.lower().replace('"', "").split())
