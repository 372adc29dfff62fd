"""Formats that netrel does not read: their names, and the way to one that it does."""

import re

from netrel.errors import InputError
from netrel.io.maps.kinds import SIDECAR_ENDINGS

_VISIO = ("a Visio drawing", "Open it in draw.io and save it as .drawio.")
_PICTURE = "Give the drawing that it was made from, saved as .drawio or GraphML."
_BY_START = {
    rb"\s*(?:<\?xml[^>]*>)?\s*<VisioDocument": _VISIO,
    rb"SQLite format 3": ("an SQLite database", "Export it as a GeoPackage or as CSV."),
    rb"%PDF-": ("a PDF document", _PICTURE),
    rb"\x89PNG|\xff\xd8\xff": ("a picture", _PICTURE),
    rb"(?i)\s*\*vertices\s+\d": (
        "a Pajek network",
        "Convert it to GraphML with Gephi or NetworkX.",
    ),
    rb"7z\xbc\xaf|Rar!\x1a|BZh\d1AY|\xfd7zXZ": (
        "an archive",
        "Unpack it, and give the file inside.",
    ),
}


def refuse_foreign(data: bytes, ending: str) -> None:
    if ending in SIDECAR_ENDINGS and re.match(rb".{0,31}\0|[A-Z]+\[|[\w-]+\s*\Z", data, re.S):
        raise InputError("This is one part of a shapefile. Give the .shp file beside it.")
    if found := _named(data, ending):
        raise InputError(f"This is {found[0]}, which netrel does not read. {found[1]}")


def _named(data: bytes, ending: str) -> tuple[str, str] | None:
    if data.startswith(b"\xd0\xcf") and (ending == ".vsd" or "Visio".encode("utf-16-le") in data):
        return _VISIO
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        # A zip file lists its members by name, unpacked.
        if b"xl/workbook" in data or b"opendocument.spreadsheet" in data[:200]:
            return None
        if b"visio/" in data:
            return _VISIO
        if ending not in (".xlsx", ".ods"):
            return "a zip archive", "Unzip it, and give the file inside."
    start = data[:4000].removeprefix(b"\xef\xbb\xbf")
    return next((v for pattern, v in _BY_START.items() if re.match(pattern, start, re.S)), None)


def unknown_xml(root: str) -> InputError:
    cure = _PICTURE if root == "svg" else "Export the network as GraphML or CSV."
    return InputError(f"This XML is <{root}>, which netrel does not read. {cure}")
