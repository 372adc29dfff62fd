"""A shapefile and the files that go with it."""

import codecs
import re

from netrel.errors import InputError, warn
from netrel.io.files import check_count
from netrel.io.maps import gis
from netrel.io.maps.features import Map
from netrel.io.maps.kinds import SHAPEFILE, map_kind


def read(data: bytes, sidecars: dict[str, bytes], name: str) -> Map:
    """`sidecars` are by their endings."""
    if map_kind(data, ".shp") != SHAPEFILE or len(data) < 100:
        raise InputError("This is not a whole shapefile. Export it again.")
    if int.from_bytes(data[24:28]) * 2 > len(data):
        raise InputError("The shapefile is cut short. Fetch it again.")
    files = {".shp": data, ".shx": sidecars.get(".shx") or _index(data)}
    shapes = _count(files[".shx"], len(data))
    if table := sidecars.get(".dbf"):
        files[".dbf"] = table
        _check_table(table, shapes)
    stated = sidecars.get(".cpg", b"").decode("ascii", "ignore").strip()
    # The table's own mark is 0 or 87 where the writer gave it no thought.
    has_code_page = bool(table and table[29] not in (0, 87) and not stated)
    with gis.copied(files) as folder:
        layer = gis.Layer(
            folder / "map.shp", name, encoding=_encoding(stated), has_code_page=has_code_page
        )
    layer.system = sidecars.get(".prj", b"").decode("utf-8-sig", "replace").strip("\0 \r\n")
    found = layer.as_map("Put its .prj file beside it.")
    if not table:
        warn("A shapefile has no .dbf file, so it has no names or attributes. Put that beside it.")
    return found


def _encoding(stated: str) -> str | None:
    """From a .cpg file, such as `ANSI 1250` or `88592`. UTF-8 is often claimed in vain."""
    if number := re.fullmatch(r"(?i)(?:ANSI|OEM)? *(8859)?-?(\d+)", stated):
        stated = f"iso8859-{number[2]}" if number[1] else f"cp{number[2]}"
    try:
        b"ab".decode(stated)
    except (LookupError, ValueError):
        return None
    return None if codecs.lookup(stated).name == "utf-8" else stated


def _count(index: bytes, size: int) -> int:
    check_count(len(index) // 8 - 12, "features")
    starts = [2 * int.from_bytes(index[at : at + 4]) for at in range(100, len(index), 8)]
    if 2 * int.from_bytes(index[24:28]) != len(index) or max(starts, default=0) >= size:
        raise InputError("The .shx file is damaged, or is another shapefile's. Remove it.")
    return len(starts)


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
