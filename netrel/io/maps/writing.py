"""Features to a map file."""

import io
import zipfile
from typing import Any

from netrel.errors import InputError, listing
from netrel.io.maps import date_line
from netrel.io.maps.features import OURS, Feature, Map
from netrel.io.maps.json_text import json_text
from netrel.io.maps.kml_writing import kml_text

MAP_ENDINGS = (".kml", ".kmz", ".geojson")


def write_map(map: Map, ending: str) -> bytes:
    """A file that a GIS shows, and that `read_map` gives back."""
    if ending not in MAP_ENDINGS:
        raise InputError(f"Cannot tell the format from the name. End it in {listing(MAP_ENDINGS)}.")
    features = [date_line.cut(feature) for feature in map.features]
    if ending == ".geojson":
        return _geojson(features, map.ours)
    text = kml_text(features, map.ours).encode()
    if ending == ".kml":
        return text
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        member = zipfile.ZipInfo("doc.kml")  # with no date, so that one map gives one file
        member.external_attr = 0o644 << 16
        archive.writestr(member, text, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def _geojson(features: list[Feature], ours: Any) -> bytes:
    items = [
        {"type": "Feature", "geometry": _geometry(feature), "properties": feature.values}
        for feature in features
    ]
    data = {"type": "FeatureCollection", **({} if ours is None else {OURS: ours})}
    return (json_text(data | {"features": items}) + "\n").encode(errors="backslashreplace")


def _geometry(feature: Feature) -> dict[str, Any] | None:
    shapes = {"Point": feature.points, "LineString": feature.lines, "Polygon": feature.areas}
    parts = [
        {"type": kind, "coordinates": each[0]}
        if len(each) == 1
        else {"type": f"Multi{kind}", "coordinates": each}
        for kind, each in shapes.items()
        if each
    ]
    if len(parts) > 1:
        return {"type": "GeometryCollection", "geometries": parts}
    return parts[0] if parts else None
