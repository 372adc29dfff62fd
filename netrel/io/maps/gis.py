"""Shapefiles and GeoPackages, through pyogrio.

GDAL can open addresses, and files that point to other files. So it is given only a copy of the
user's bytes, under a name of ours, once their start has shown them to be of these two formats.
"""

import contextlib
import math
import sqlite3
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from netrel.errors import InputError, listing, warn
from netrel.io.files import MAX_ELEMENTS, check_count, encoding_of
from netrel.io.maps.coordinates import in_degrees
from netrel.io.maps.features import Feature, Map, add_value, set_origin

# Every byte is a letter of it, so text that is read in it can be decoded afterwards.
_BYTES = "ISO-8859-1"
_LOST = "\ufffd"


@contextlib.contextmanager
def copied(files: dict[str, bytes]) -> Iterator[Path]:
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


class Layer:
    """As GDAL gives it. `key` names the column of its row numbers, if they are to be kept.

    GDAL decodes a table that `has_code_page`. Any other is in `encoding`, or in the one that fits.
    """

    def __init__(
        self,
        path: Path,
        name: str,
        *,
        encoding: str | None = None,
        has_code_page: bool = False,
        key: str | None = None,
    ) -> None:
        from pyogrio import raw

        # Its warnings are of heights and the like. What it cannot read is an error.
        with warnings.catch_warnings(action="ignore"):
            meta, numbers, self._shapes, columns = raw.read(
                path,
                layer=name if path.suffix == ".gpkg" else None,
                encoding=None if has_code_page else _BYTES,
                force_2d=True,
                return_fids=True,
                datetime_as_string=True,
                max_features=MAX_ELEMENTS + 1,
            )
        check_count(len(numbers), "features")
        if self._shapes is None:
            self._shapes = [None] * len(numbers)
        self.system: str | None = meta["crs"]
        self._name, self._of_lines = name, "LineString" in (meta["geometry_type"] or "")
        self._headers = list(meta["fields"])
        self._columns = list(map(_cells, columns, meta["dtypes"]))
        if not has_code_page:
            self._headers, *self._columns = _decoded(self._headers, self._columns, encoding)
        if key:
            self._headers.append(key)
            self._columns.append(numbers.tolist())

    def as_map(self, cure: str) -> Map:
        """`cure` tells how the layer could state a coordinate system."""
        import shapely

        features, binary = [], {}
        with warnings.catch_warnings(action="ignore"):  # of numbers that are refused below
            shapes = shapely.from_wkb(self._shapes, on_invalid="ignore")
        for at, shape in enumerate(shapes):
            values: dict[str, Any] = {}
            for header, column in zip(self._headers, self._columns, strict=True):
                if isinstance(column[at], bytes):
                    binary[repr(header)] = True
                elif column[at] is not None:
                    add_value(values, header, column[at])
            set_origin(values, "layer", self._name)
            place = f"feature {at + 1} of {self._name}"
            if self._shapes[at] is None:
                features.append(Feature(values, place, is_line=self._of_lines))
            else:
                features.append(_feature(values, place, shape, self._shapes[at]))
        features = in_degrees(features, self.system, cure)
        if not self.system and features:
            warn(f"A layer states no coordinate system, and was read as degrees on WGS 84. {cure}")
        return Map(features, [f"the binary {listing(binary)} in {self._name}"] if binary else [])


def _decoded(headers: list[str], columns: list[list[Any]], encoding: str | None) -> list[list[Any]]:
    """Formats cut a text after so many bytes, even in the middle of a letter."""
    texts = {cell for cells in (headers, *columns) for cell in cells if isinstance(cell, str)}
    written = {text: text.encode(_BYTES) for text in sorted(texts) if not text.isascii()}
    encoding = encoding or _likely_encoding(b"\n".join(written.values()))
    meant = {text: data.decode(encoding, "replace").rstrip(_LOST) for text, data in written.items()}
    headers = [meant.get(header, header).replace(_LOST, "") for header in headers]
    return [headers, *([meant.get(cell, cell) for cell in cells] for cells in columns)]


def _likely_encoding(data: bytes) -> str:
    text = data.decode(errors="replace")
    foreign = len(text) - len(text.encode("ascii", "ignore"))
    return "utf-8" if 2 * text.count(_LOST) <= foreign else encoding_of(data)


def _cells(column: Any, kind: str) -> list[Any]:
    """As plain values. A column of whole numbers comes as floats if it has an empty cell."""
    if column.dtype == "float32" and kind == "float32":
        column = column.astype(str).astype(float)  # or 0.9999 would be 0.99989998
    cells = column.tolist()
    if column.dtype.kind == "f":
        plain = bool if kind == "bool" else int if "int" in kind else float
        return [None if math.isnan(cell) else plain(cell) for cell in cells]
    return [cell if isinstance(cell, str | int | bytes | None) else str(cell) for cell in cells]


def _feature(values: dict[str, Any], place: str, shape: Any, written: bytes) -> Feature:
    import shapely

    if shape is None:
        # A line of one point is an empty line. Any other shape that GEOS refuses would be a loss.
        if written[1:5] not in (b"\2\0\0\0", b"\0\0\0\2"):
            raise InputError(f"The shape of {place} is broken. Repair it in a GIS.")
        return Feature(values, place, is_line=True)
    points: list[tuple[float, float]] = []
    lines, areas, parts = [], [], [shape]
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
