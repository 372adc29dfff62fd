"""Coordinates in any system to degrees on WGS 84."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy import ndarray

from netrel.errors import InputError, warn
from netrel.io.maps.features import Feature

_WGS84 = re.compile(r"(?i)(urn:|https?:|epsg:|ogc:).*\b(4326|4979|CRS:?84h?)|CRS:?84|WGS ?84")
_MARGIN = 15  # in degrees: one zone of UTM often serves a whole country
_EXPORT = "Export the map in WGS 84 (EPSG:4326)"


def in_degrees(features: list[Feature], system: str | None, cure: str = "") -> list[Feature]:
    """`system` is the one that the file states. `cure` tells how it could state one."""
    arrays = [array for feature in features for array in _arrays(feature)]
    if not arrays:
        return features
    places = np.concatenate(arrays)
    if system and not _WGS84.fullmatch(system.strip()):
        cure = ""
        if (moved := _transformed(places, system)) is not None:
            if not (good := _on_earth(moved)).all():
                raise InputError(
                    f"{_first_bad(features, places, good)} lie outside the map's coordinate "
                    f"system. Set the right one in a GIS. {_EXPORT}."
                )
            return _with_places(features, moved)
    if not (good := _on_earth(places)).all():
        if not np.isfinite(places[good.argmin()]).all():
            cure = "Give two numbers."
        elif _on_earth(places[:, ::-1]).all():
            cure = "Write the longitude first."
        elif cure and not system:
            cure = f"The map states no coordinate system. {cure} {_EXPORT} if you can."
        else:
            cure = f"{_EXPORT}."
        raise InputError(
            f"{_first_bad(features, places, good)} are not degrees of longitude and latitude. "
            + cure
        )
    return features


def _on_earth(places: ndarray) -> ndarray:
    return (np.abs(places) <= (360, 90)).all(axis=1)


def _arrays(feature: Feature) -> Iterator[ndarray]:
    if feature.points:
        yield np.array(feature.points)
    yield from feature.lines
    for area in feature.areas:
        yield from area


def _first_bad(features: list[Feature], places: ndarray, good: ndarray) -> str:
    at = int(good.argmin())
    ends = np.cumsum([sum(map(len, _arrays(feature))) for feature in features])
    x, y = places[at]
    place = features[np.searchsorted(ends, at, "right")].place
    return f"The coordinates of {place}, {x:g} {y:g},"


def _with_places(features: list[Feature], places: ndarray) -> list[Feature]:
    at = 0

    def take(old: Any) -> ndarray:
        nonlocal at
        at += len(old)
        return places[at - len(old) : at]

    return [
        feature._replace(
            points=tuple(map(tuple, take(feature.points).tolist())),
            lines=tuple(map(take, feature.lines)),
            areas=tuple(tuple(map(take, area)) for area in feature.areas),
        )
        for feature in features
    ]


def _transformed(places: ndarray, system: str) -> ndarray | None:
    """None where the numbers are degrees, and the stated system cannot be meant."""
    import pyproj

    could_be_degrees = (np.abs(places) <= (180, 90)).all()
    # PROJ would else fetch grids, if the user's environment lets it.
    was_online = pyproj.network.is_network_enabled()
    pyproj.network.set_network_enabled(False)
    try:
        crs = pyproj.CRS.from_user_input(system)
        if crs.is_projected and could_be_degrees:
            warn(
                f"The map states the coordinate system {crs.name!r}, but its numbers look like "
                "degrees, and were read as such. Set the right system in a GIS."
            )
            return None
        if crs.is_geographic or crs.is_projected:
            # These formats all have east first, whatever order the system's definition has.
            transformer = pyproj.Transformer.from_crs(crs.to_2d(), "EPSG:4326", always_xy=True)
            moved = np.column_stack(transformer.transform(*places.T))
            if crs.is_projected and crs.area_of_use and _on_earth(moved).all():
                _mind_region(moved, crs.name, *crs.area_of_use.bounds)
            # To a hundredth of a millimetre, since the digits after that are noise.
            return moved.round(10) if crs.is_projected else moved
    except pyproj.exceptions.ProjError:
        pass
    finally:
        pyproj.network.set_network_enabled(was_online)
    unknown = f"The coordinate system {system[:60]!r} is not one that netrel can place on the Earth"
    if not could_be_degrees:
        raise InputError(f"{unknown}. {_EXPORT}.")
    warn(f"{unknown}. Its numbers were read as degrees on WGS 84. {_EXPORT} to be sure.")
    return None


def _mind_region(places: ndarray, name: str, *bounds: float) -> None:
    west, south, east, north = bounds
    width = east - west + (360 if east < west else 0)
    inside = (places[:, 0] - west + _MARGIN) % 360 <= width + 2 * _MARGIN
    if not (inside & (places[:, 1] >= south - _MARGIN) & (places[:, 1] <= north + _MARGIN)).any():
        warn(
            f"The map lies far from where its coordinate system, {name!r}, is meant for, so its "
            "lengths may be wrong. Check the system in a GIS, and that east comes before north."
        )
