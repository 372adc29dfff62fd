"""Write the invented maps in `topologies`: two carriers' routes, and a flood plain."""

import json
import zipfile
from pathlib import Path

FOLDER = Path(__file__).parents[1] / "topologies"
ENDS = {"Office": "30.2,50.4", "Exchange": "31.2,50.4"}
SITES = {"north": ENDS | {"Depot": "30.47,50.58"}, "south": ENDS}
# Both carriers leave the office along one road, some 7 m apart, and later cross one bridge.
CARRIERS = {
    "north": {
        "North main": "30.2,50.4 30.24,50.405 30.3,50.41 30.33,50.47 30.45,50.52 30.6,50.5 "
        "30.69,50.43 30.71,50.43 30.8,50.51 31.0,50.53 31.15,50.47 31.2,50.4",
        "North spur": "30.45,50.52003 30.47,50.58",
    },
    "south": {
        "South west": "30.2,50.4 30.24,50.40494 30.3,50.40994 30.34,50.33 30.5,50.3 30.64,50.35",
        "South east": "30.6401,50.35005 30.69,50.42994 30.71,50.42994 30.78,50.34 30.98,50.29 "
        "31.16,50.33 31.2,50.4",
    },
}
FLOOD_PLAIN = [[30.67, 50.6], [30.66, 50.45], [30.68, 50.25], [30.74, 50.25], [30.73, 50.6]]


def folder(name: str, kind: str, shapes: dict[str, str]) -> str:
    marks = (
        f"<Placemark><name>{label}</name><{kind}><coordinates>{text}</coordinates></{kind}>"
        "</Placemark>\n"
        for label, text in shapes.items()
    )
    return f"<Folder><name>{name}</name>\n{''.join(marks)}</Folder>\n"


def main() -> None:
    for carrier, lines in CARRIERS.items():
        sites = folder("Sites", "Point", SITES[carrier])
        body = f"<Document>\n{sites}{folder('Routes', 'LineString', lines)}</Document>"
        with zipfile.ZipFile(FOLDER / f"{carrier}.kmz", "w") as archive:
            # With no date, the same map gives the same file.
            archive.writestr(
                zipfile.ZipInfo("doc.kml"),
                f'<kml xmlns="http://www.opengis.net/kml/2.2">{body}</kml>\n',
            )
    area = {
        "type": "Feature",
        "properties": {"name": "flood plain", "mtbf": "100 years", "mttr": "2 days"},
        "geometry": {"type": "Polygon", "coordinates": [[*FLOOD_PLAIN, FLOOD_PLAIN[0]]]},
    }
    text = json.dumps({"type": "FeatureCollection", "features": [area]})
    (FOLDER / "flood-plain.geojson").write_text(text + "\n")


if __name__ == "__main__":
    main()
