"""The areas of a map, each with its own failure data."""

from netrel.attributes.records import Hazard
from netrel.attributes.rows import typed
from netrel.attributes.values import as_text, is_blank
from netrel.attributes.vocabulary import GROUP, squeezed
from netrel.errors import InputError, listing, warn
from netrel.io.files import FilePath, naming
from netrel.io.maps import reading
from netrel.io.maps.features import Feature
from netrel.io.source import Source

_NAMES = ("name", "label", "hazard", "riskgroup", "title", "id")


def load_hazards(path: FilePath) -> list[Hazard]:
    with naming(path):
        if not reading.fits(source := Source(path)):
            raise InputError(
                "Hazards are areas on a map, and this is no map. Give GeoJSON, KML, a shapefile "
                "or a GeoPackage."
            )
        features = reading.read_map(source).features
        areas = [feature for feature in features if feature.areas]
        if not areas:
            raise InputError("This map has no areas. Draw each hazard as a polygon.")
        if others := [feature.place for feature in features if not feature.areas]:
            warn(f"Only areas are hazards, so these points or lines are not: {listing(others)}.")
        found = [_hazard(feature, number) for number, feature in enumerate(areas, 1)]
        rows = [each.values for each in found]
        rows = typed(rows, GROUP, lambda index: f"Area {found[index].name!r}", True)
        return [each._replace(values=row) for each, row in zip(found, rows, strict=True)]


def _hazard(feature: Feature, number: int) -> Hazard:
    values = {header: value for header, value in feature.values.items() if not is_blank(value)}
    headers = {squeezed(header): header for header in values}
    header = next((headers[name] for name in _NAMES if name in headers), None)
    name = as_text(values.pop(header)) if header else f"area {number}"
    # A bare number would be taken for a node's id.
    return Hazard(f"area {name}" if name.isdigit() else name, values, feature.areas)
