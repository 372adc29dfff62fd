"""Any map file to its features."""

import contextlib
import posixpath
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

from netrel import collector
from netrel.attributes.definitions import parse_json
from netrel.errors import InputError, NetrelError, listing, plural, warn
from netrel.io.files import check_count, check_size, decode, laid_out, naming, read_bytes, suffix
from netrel.io.maps import date_line, geojson_features, geopackages, kinds, kml, shapefiles
from netrel.io.maps.archives import Archive
from netrel.io.maps.features import Map, set_origin
from netrel.io.source import Source


def fits(source: Source) -> bool:
    return source.map_kind is not None or geojson_features.fits(source.json)


@collector.paused
def read_map(source: Source) -> Map:
    """KML, KMZ, a shapefile, a GeoPackage, GeoJSON, or a zip of any of them."""
    if not fits(source):
        raise InputError("This is not a map. Give KML, KMZ, GeoJSON, a shapefile or a GeoPackage.")
    with laid_out():
        found = _read(source)
    if found.ours is not None:
        found.features = list(map(date_line.mended, found.features))
    return found


def _read(source: Source) -> Map:
    if source.map_kind is None:
        return geojson_features.read(source.json)
    if source.map_kind == kinds.ARCHIVE:
        return _read_archive(Archive(source.data))
    if source.map_kind == kinds.KML:
        found, links = kml.read(source.text)
        _report_links(found, links)
        return found
    if source.map_kind == kinds.GEOPACKAGE:
        log = Path(f"{source.path}-wal")
        if log.is_file() and log.stat().st_size:
            warn(f"Changes in {log.name} were not read. Close the GIS that has the map open.")
        return geopackages.read(source.data)
    sidecars = {}
    for ending, path in kinds.sidecars(source.path).items():
        with naming(path):
            sidecars[ending] = read_bytes(path, may_be_empty=True)
    check_size(len(source.data) + sum(map(len, sidecars.values())))
    return shapefiles.read(source.data, sidecars, Path(source.path).stem)


def _read_archive(archive: Archive) -> Map:
    names = [name for name in archive.members if suffix(name) in kinds.MEMBER_ENDINGS]
    if not names:
        raise InputError("The archive holds no map. Unzip it, and give the file inside.")
    folded = {name.lower(): name for name in (*archive.members, *archive.inner)}
    whole, outside, owners = Map(), [], []
    for name, layer in zip(names, _layer_names(names), strict=True):
        with _naming_member(name):
            found, links = _read_member(archive, folded, name, layer)
        for link in links:
            target = posixpath.join(posixpath.dirname(name), link.replace("\\", "/"))
            if not any(posixpath.normpath(t).lower() in folded for t in (target, unquote(target))):
                outside.append(link)
        if len(names) > 1 and suffix(name) not in (".shp", ".gpkg"):
            for at, feature in enumerate(found.features):
                set_origin(feature.values, "layer", layer)
                found.features[at] = feature._replace(place=f"{feature.place} of {layer}")
        whole.features += found.features
        whole.unread += found.unread
        check_count(len(whole.features), "features")
        if found.ours is not None:
            whole.ours = found.ours
            owners.append(name)
    if len(owners) > 1:
        raise InputError(f"{listing(owners)} are each a network that netrel wrote. Give one.")
    _report_links(whole, outside)
    stems = {name[:-4].lower() for name in names if suffix(name) == ".shp"}
    strays = [n for n in archive.members if suffix(n) in kinds.SIDECAR_ENDINGS]
    strays = [name for name in strays if name[:-4].lower() not in stems]
    _report_others(whole, archive.others + strays)
    whole.unread = list(dict.fromkeys(whole.unread))
    return whole


def _read_member(
    archive: Archive, folded: dict[str, str], name: str, layer: str
) -> tuple[Map, list[str]]:
    data, ending = archive.members[name], suffix(name)
    if ending in (".geojson", ".json"):
        if not geojson_features.fits(content := parse_json(decode(data))):
            raise InputError("This is not GeoJSON. Export it again.")
        return geojson_features.read(content), []
    if ending not in (".shp", ".gpkg"):
        return kml.read(decode(data))
    if ending == ".gpkg":
        return geopackages.read(data), []
    beside = {end: folded.get(name[:-4].lower() + end) for end in kinds.SIDECAR_ENDINGS}
    sidecars = {end: archive.members[each] for end, each in beside.items() if each}
    return shapefiles.read(data, sidecars, layer), []


def _layer_names(members: list[str]) -> list[str]:
    """Without folder and ending, unless it takes those to tell two apart."""
    # The doc.kml of a KMZ in a zip goes by the name of the KMZ.
    paths = [member.removesuffix("/doc.kml") for member in members]
    stems = [posixpath.splitext(posixpath.basename(path))[0] for path in paths]
    counts = Counter(stems)
    return [stem if counts[stem] == 1 else path for stem, path in zip(stems, paths, strict=True)]


def _report_links(found: Map, links: list[str]) -> None:
    if links:
        addresses = listing((repr(link[:100]) for link in links), 3)
        found.unread.append(what := f"{plural(len(links), 'network link')}, to {addresses}")
        warn(
            f"Not read: {what}. netrel never fetches them. Open the map in Google Earth, and "
            "save what they show as a KMZ file."
        )


def _report_others(found: Map, names: list[str]) -> None:
    if names:
        found.unread.append(f"{listing(map(repr, names))} in the archive")
    data = (".csv", ".xlsx", ".json", ".gml", ".gpx", ".dbf", ".tab", ".mif", ".dxf", ".gdbtable")
    if telling := [name for name in names if name.lower().endswith((*data, ".gz"))]:
        warn(
            f"Not read: {listing(map(repr, telling), 3)} in the archive. If that is part of the "
            "map, export it as KML, GeoJSON, a shapefile or a GeoPackage."
        )


@contextlib.contextmanager
def _naming_member(name: str) -> Iterator[None]:
    try:
        with laid_out():
            yield
    except NetrelError as error:
        error.args = (f"In {name!r}: {error}",)
        raise
