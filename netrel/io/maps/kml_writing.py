"""Features as KML.

Each value stands exactly in the extended data. Google Earth renders HTML in names and in its own
table of that data, so names are escaped for it, and balloons show an escaped table of ours.
"""

import html
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from netrel.attributes.values import Values
from netrel.io.maps.features import OURS, Feature, title
from netrel.io.maps.json_text import json_text, plain
from netrel.io.maps.kml import JSON_NAMES, OUR_ID, OUR_TABLE, folders_of, shown
from netrel.io.xml import NOT_IN_XML, check_xml_text

_MOST_FOLDER_DEPTH = 20
_STYLE = (
    '<Style id="plain"><IconStyle><scale>0.8</scale></IconStyle>'
    "<LabelStyle><scale>0.8</scale></LabelStyle>"
    "<LineStyle><color>ff008cff</color><width>3</width></LineStyle>"
    "<PolyStyle><color>55008cff</color></PolyStyle>"
    "<BalloonStyle><text>$[description]</text></BalloonStyle></Style>"
)
_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
    | {space: f"&#{ord(space)};" for space in "\t\n\r"}
)


@dataclass
class _Folder:
    placemarks: list[str] = field(default_factory=list)
    inside: dict[str, "_Folder"] = field(default_factory=dict)

    def lines(self) -> Iterator[str]:
        yield from self.placemarks
        for name, folder in self.inside.items():
            yield f"<Folder><name>{_xml(name)}</name>"
            yield from folder.lines()
            yield "</Folder>"


def kml_text(features: list[Feature], ours: Values | None) -> str:
    rows = [{str(name): plain(value) for name, value in f.values.items()} for f in features]
    types = _types(rows)
    data = {JSON_NAMES: [name for name, kind in types.items() if kind != "string"]}
    top = _Folder()
    for number, (feature, values) in enumerate(zip(features, rows, strict=True), 1):
        folder, names = top, folders_of(values)
        if len(names) > _MOST_FOLDER_DEPTH:
            names = ["/".join(names)]
        for name in names:
            folder = folder.inside.setdefault(name, _Folder())
        folder.placemarks.append(_placemark(number, feature, values, types))
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<kml xmlns="http://www.opengis.net/kml/2.2"><Document>',
        _STYLE,
        "<ExtendedData>",
        *(
            f'<Data name="{name}"><value>{_xml(_json(value))}</value></Data>'
            for name, value in (data if ours is None else data | {OURS: ours}).items()
        ),
        "</ExtendedData>",
        '<Schema name="values" id="values">',
        *(
            f'<SimpleField name="{_xml(name)}" type="{kind or "string"}"/>'
            for name, kind in types.items()
        ),
        "</Schema>",
        *top.lines(),
        "</Document></kml>\n",
    ]
    return "\n".join(lines)


def _types(rows: list[Values]) -> dict[str, str | None]:
    """Each name's type in KML, or None if it has none. All but strings are written as JSON."""
    kinds: dict[str, set[str | None]] = {}
    for values in rows:
        for name, value in values.items():
            kinds.setdefault(name, set()).add(_type(value))
    return {
        name: "double" if found == {"int", "double"} else found.pop() if len(found) == 1 else None
        for name, found in kinds.items()
    }


def _type(value: Any) -> str | None:
    if isinstance(value, str):
        return None if NOT_IN_XML.search(value) else "string"
    if isinstance(value, bool):
        return "bool"
    if isinstance(value, int) and abs(value) < 2**31:
        return "int"
    return "double" if isinstance(value, int | float) else None


def _json(value: Any) -> str:
    return NOT_IN_XML.sub(lambda bad: f"\\u{ord(bad[0]):04x}", json_text(value))


def _xml(text: str) -> str:
    check_xml_text(text)
    return text.translate(_ESCAPES)


def _placemark(number: int, feature: Feature, values: Values, types: dict[str, Any]) -> str:
    data = "".join(
        f'<SimpleData name="{_xml(name)}">'
        f"{_xml(value if types[name] == 'string' else _json(value))}</SimpleData>"
        for name, value in values.items()
    )
    table = "".join(
        f"<tr><th>{_cell(name)}</th><td>{_cell(value)}</td></tr>" for name, value in values.items()
    )
    name = shown(title(values))
    return (
        f'<Placemark id="{OUR_ID}{number}">'
        + (f"<name>{_xml(name)}</name>" if name else "")
        + f"<description><![CDATA[{OUR_TABLE}{table}</table>]]></description>"
        '<styleUrl>#plain</styleUrl><ExtendedData><SchemaData schemaUrl="#values">'
        f"{data}</SchemaData></ExtendedData>{_geometry(feature)}</Placemark>"
    )


def _cell(value: Any) -> str:
    text = NOT_IN_XML.sub("\ufffd", value if isinstance(value, str) else json_text(value))
    return html.escape(text[:300]).replace("$[", "&#36;[") + "…" * (len(text) > 300)


def _geometry(feature: Feature) -> str:
    shapes = [f"<Point>{_coordinates([point])}</Point>" for point in feature.points]
    for line in feature.lines or [()] * feature.is_line:
        shapes.append(f"<LineString><tessellate>1</tessellate>{_coordinates(line)}</LineString>")
    for area in feature.areas:
        sides = ["outerBoundaryIs", *["innerBoundaryIs"] * (len(area) - 1)]
        rings = "".join(
            f"<{side}><LinearRing>{_coordinates(ring)}</LinearRing></{side}>"
            for side, ring in zip(sides, area, strict=True)
        )
        shapes.append(f"<Polygon><tessellate>1</tessellate>{rings}</Polygon>")
    text = "".join(shapes)
    return f"<MultiGeometry>{text}</MultiGeometry>" if len(shapes) > 1 else text


def _coordinates(places: Any) -> str:
    text = " ".join(f"{x!r},{y!r}" for x, y in np.asarray(places, float).tolist())
    return f"<coordinates>{text}</coordinates>"
