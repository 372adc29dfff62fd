"""Which kind of map a file is, by its first bytes. GeoJSON is told by its parsed content."""

import io
import os
import re
import zipfile
from pathlib import Path

from netrel.io.files import FilePath, suffix

KML, ARCHIVE, SHAPEFILE, GEOPACKAGE = "KML", "archive", "shapefile", "GeoPackage"
MEMBER_ENDINGS = (".kml", ".kmz", ".shp", ".gpkg", ".geojson", ".json", ".zip")
SIDECAR_ENDINGS = (".shx", ".dbf", ".prj", ".cpg")
ZIP_STARTS = (b"PK\x03\x04", b"PK\x05\x06")
# The first tag, after any declaration and comments.
_ROOT = re.compile(rb"(?>\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>]*>)*+<(?:[\w.-]+:)?(\w+)", re.S)


def map_kind(data: bytes, ending: str) -> str | None:
    if data.startswith(b"\x00\x00\x27\x0a"):
        return SHAPEFILE
    if data.startswith(b"SQLite format 3\0"):
        return GEOPACKAGE if b"gpkg_contents" in data else None
    if data.startswith(ZIP_STARTS):
        return ARCHIVE if ending == ".kmz" or _holds_maps(data, ending) else None
    # Without its marks and zeros, UTF-16 looks like any other text.
    root = _ROOT.match(data[:20_000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe"))
    if root and root[1] in (b"kml", b"Document", b"Folder", b"Placemark"):
        return KML if root[1] == b"kml" or ending == ".kml" or b"Placemark" in data else None
    return KML if ending == ".kml" and not root and b"<kml" in data else None


def _holds_maps(data: bytes, ending: str) -> bool:
    if ending in (".xlsx", ".ods"):
        return False
    try:
        names = zipfile.ZipFile(io.BytesIO(data)).namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return ending == ".zip"  # the reader says what is wrong
    is_office_file = "[Content_Types].xml" in names or "mimetype" in names
    return not is_office_file and any(suffix(name) in MEMBER_ENDINGS for name in names)


def sidecars(path: FilePath) -> dict[str, Path]:
    """By ending, the files that are read with a shapefile. Any other file has none."""
    path = Path(path)
    if suffix(path) != ".shp":
        return {}
    try:
        names = sorted(os.listdir(path.parent), key=lambda name: name.startswith(path.stem))
    except OSError:
        return {}
    wanted = {path.stem.lower() + ending for ending in SIDECAR_ENDINGS}
    return {suffix(name): path.parent / name for name in names if name.lower() in wanted}
