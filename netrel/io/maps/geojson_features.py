"""The features of GeoJSON (RFC 7946), with the `crs` member of its earlier form."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy import ndarray

from netrel.errors import InputError, plural, warn
from netrel.io.document import Document
from netrel.io.files import check_count
from netrel.io.leftovers import Shape, account_for
from netrel.io.maps.coordinates import in_degrees
from netrel.io.maps.features import OURS, Feature, Map

_SHAPES = ("Point", "LineString", "Polygon")
_GEOMETRIES = (*_SHAPES, *(f"Multi{shape}" for shape in _SHAPES), "GeometryCollection")
_PART = Shape("type coordinates", "bbox crs")
_GEOMETRY = Shape("type coordinates", "bbox crs", {"geometries": _PART})
_FEATURE = Shape("type id properties", "bbox crs geometry_name", {"geometry": _GEOMETRY})
_COLLECTION = Shape(f"type links {OURS}", "name bbox crs", {"features": _FEATURE})
_STATE_IT = 'Name it in a "crs" member.'


def fits(data: dict[str, Any]) -> bool:
    if data.get("type") in _GEOMETRIES:
        return "coordinates" in data or "geometries" in data
    return data.get("type") in ("FeatureCollection", "Feature")


def read(data: dict[str, Any]) -> Map:
    if data["type"] == "FeatureCollection":
        items, shape = data["features"], _COLLECTION
    else:
        items, shape = [data], _FEATURE if data["type"] == "Feature" else _GEOMETRY
    check_count(len(items))
    found = Map(ours=dict(data[OURS]) if OURS in data else None)
    account_for(Document(unread=found.unread), [data], shape, "the file")
    by_system: dict[str | None, dict[int, Feature]] = {}
    unknown: Counter[str] = Counter()
    for number, item in enumerate(items, 1):
        geometry = item if item.get("type") in _GEOMETRIES else item.get("geometry") or {}
        values = dict(item.get("properties") or {})
        if item.get("id") is not None:
            values.setdefault("id", item["id"])
        kinds = {str(part.get("type")) for part in _parts(geometry)}
        if kinds and kinds.isdisjoint(_GEOMETRIES):
            unknown.update(kinds)
            continue
        unknown.update(kinds.difference(_GEOMETRIES))
        system = _system(geometry.get("crs") or item.get("crs") or data.get("crs"))
        by_system.setdefault(system, {})[number] = feature(values, f"feature {number}", geometry)
    placed: dict[int, Feature] = {}
    for system, group in by_system.items():
        placed.update(zip(group, in_degrees(list(group.values()), system, _STATE_IT), strict=True))
    found.features = [placed[number] for number in sorted(placed)]
    if unknown:
        what = f"{plural(unknown.total(), 'shape')} of the type {' or '.join(map(repr, unknown))}"
        found.unread.append(what)
        warn(f"Not read: {what}. Export the map with plain points, lines and polygons.")
    return found


def _system(crs: Any) -> str | None:
    if not isinstance(crs, dict):
        return str(crs) if crs else None
    given = crs.get("properties") or {}
    if "code" in given:
        return f"EPSG:{given['code']}"
    # A link is never followed, but most have the code in them.
    if code := re.search(r"(?i)epsg/(?:0/)?(\d+)", str(given.get("href"))):
        return f"EPSG:{code[1]}"
    return str(given.get("name") or given.get("urn") or given.get("wkt") or given or crs)


def _parts(geometry: dict[str, Any]) -> Iterator[dict[str, Any]]:
    if geometry.get("type") == "GeometryCollection":
        yield from itertools.chain.from_iterable(map(_parts, filter(None, geometry["geometries"])))
    elif geometry:
        yield geometry


def feature(values: dict[str, Any], place: str, geometry: dict[str, Any]) -> Feature:
    """With its coordinates as they are written."""
    shapes: dict[str, list[Any]] = {}
    for part in _parts(geometry):
        if (kind := part.get("type")) in _GEOMETRIES:
            given = part["coordinates"] or []
            each = given if kind.startswith("Multi") else [given]
            shapes.setdefault(kind.removeprefix("Multi"), []).extend(filter(None, each))
    lines = (_places(line, place) for line in shapes.get("LineString", ()))
    areas = (area for area in shapes.get("Polygon", ()) if area[0])
    return Feature(
        values,
        place,
        tuple(_place(point, place) for point in shapes.get("Point", ())),
        tuple(line for line in lines if len(line) > 1),
        tuple(tuple(_places(ring, place) for ring in area if ring) for area in areas),
        "LineString" in shapes,
    )


def _places(rows: Any, place: str) -> ndarray:
    try:
        array = np.array(rows, float)
        if array.ndim == 2 and array.shape[1] > 1:
            return array[:, :2]
    except (TypeError, ValueError):
        pass  # only some have a height, or one is bad
    return np.array([_place(row, place) for row in rows])


def _place(row: Any, place: str) -> tuple[float, float]:
    try:
        x, y = map(float, () if isinstance(row, str) else row[:2])
    except (TypeError, ValueError, KeyError):
        raise InputError(
            f"The coordinates of {place} are {str(row)[:60]}. Give two numbers."
        ) from None
    return x, y
