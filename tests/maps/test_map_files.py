"""Map files to features, and back."""

import csv
import html
import io
import json
import sqlite3
import subprocess
import sys
import warnings
import zipfile
from contextlib import closing
from xml.etree import ElementTree

import numpy as np
import pyproj
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import OUTSIDE, ROOT, needs_outside_data
from pyogrio import raw

from netrel.errors import InputError, LimitError, NetrelWarning
from netrel.io import files
from netrel.io.maps.features import Feature, Map
from netrel.io.maps.kinds import sidecars
from netrel.io.maps.reading import fits, read_map
from netrel.io.maps.writing import MAP_ENDINGS, write_map
from netrel.io.source import Source

CASES = ROOT / "tests" / "cases" / "maps"
GEOD = pyproj.Geod(ellps="WGS84")
LINE = "<LineString><coordinates>30.5,50.5 31.5,51.5</coordinates></LineString>"
COURSE = [[30.5, 50.5], [31.5, 51.5]]


def read(path):
    return read_map(Source(path))


def km(features):
    return sum(GEOD.line_length(*line.T) for each in features for line in each.lines) / 1000


def plain(feature):
    areas = [[ring.tolist() for ring in area] for area in feature.areas]
    return feature.values, feature.points, [line.tolist() for line in feature.lines], areas


def kml(inside):
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{inside}</Document></kml>'


def placemark(inside=LINE, name="a"):
    return f"<Placemark><name>{name}</name>{inside}</Placemark>"


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def line_json(course, crs=None):
    feature = {"type": "Feature", "geometry": {"type": "LineString", "coordinates": course}}
    return json.dumps({"type": "FeatureCollection", "crs": crs, "features": [feature]})


def named(system):
    return {"type": "name", "properties": {"name": system}}


def layer(path, course=COURSE, crs="EPSG:4326", columns=None, **options):
    columns = columns or {"name": np.array(["a"], object)}
    shapes = shapely.to_wkb([shapely.LineString(course)] * len(next(iter(columns.values()))))
    cells = list(columns.values())
    raw.write(path, shapes, cells, list(columns), geometry_type="LineString", crs=crs, **options)
    return path


def edit(path, script):
    with closing(sqlite3.connect(path)) as base:
        base.executescript(script)


@pytest.fixture
def only(write):
    def feature_of(inside):
        [feature] = read(write("a.kml", kml(placemark(inside)))).features
        return feature

    return feature_of


@pytest.mark.parametrize("ending", ["kml", "kmz", "zip", "gpkg"])
def test_every_format_gives_the_same_map(ending):
    expected, found = (read(CASES / f"tee.{end}").features for end in ("geojson", ending))
    assert km(found) == pytest.approx(km(expected), rel=1e-6)
    sites = {each.values["name"]: each.points[0] for each in found if each.points}
    assert sites["C"] == pytest.approx((30.1117076, 50.0538888), abs=1e-7)


@needs_outside_data
def test_real_maps_have_their_counts_and_lengths():
    rows = list(csv.reader((OUTSIDE / "maps" / "lengths.csv").read_text().splitlines()))[1:]
    assert len(rows) == 8
    for name, lines, points, length, *_ in rows:
        features = read(OUTSIDE / "maps" / name).features
        assert sum(each.is_line for each in features) == int(lines)
        assert sum(bool(each.points) for each in features) == int(points)
        assert km(features) == pytest.approx(float(length), abs=0.01)
        if name == "amazon.gpkg":
            assert "Japurá" in [each.values.get("NAME") for each in features]


def test_kml_and_geojson_load_no_gis_library():
    code = (
        "import sys; from netrel.io.maps.reading import *\n"
        "for path in sys.argv[1:]: assert read_map(Source(path)).features\n"
        "assert not {'shapely', 'pyproj', 'pyogrio'} & set(sys.modules)"
    )
    command = [sys.executable, "-c", code, CASES / "tee.kmz", CASES / "tee.geojson"]
    assert subprocess.run(command, cwd=ROOT, timeout=60).returncode == 0


@pytest.mark.parametrize(
    "text",
    [
        "30.5,50.5,7 31.5,51.5,8",
        "\n\t30.5, 50.5, 0\n\t31.5 , 51.5, 0\n",
        "30.5,50.5 31.5,51.5,0",
        "30.5,50.5,0 31.5,51.5",
        "30.5,50.5,0,31.5,51.5,0,",
        "30.5,50.5,0,20\xa03.15e1,+51.5,0,21",
    ],
)
def test_coordinates_as_people_write_them(only, text):
    assert plain(only(f"<LineString><coordinates>{text}</coordinates></LineString>"))[2] == [COURSE]


@pytest.mark.parametrize(
    "text",
    ["30,5,50,5 31,5,51,5", "30,5,50,5,0,0", "30.5 50.5", "a,b c,d", "nan,1 2,3", "1,95 2,3"],
)
def test_bad_coordinates_are_refused(only, text):
    with pytest.raises(InputError, match="coordinates of placemark 1"):
        only(f"<LineString><coordinates>{text}</coordinates></LineString>")


def test_every_kind_of_shape(only):
    ring = "<LinearRing><coordinates>0,0 1,0 1,1</coordinates></LinearRing>"
    feature = only(
        f"<MultiGeometry><MultiGeometry>{LINE}</MultiGeometry>{ring}"
        "<gx:MultiTrack><gx:Track><gx:coord>1 2 0</gx:coord><gx:coord/><gx:coord>3 4 0</gx:coord>"
        "</gx:Track></gx:MultiTrack><Point><coordinates>5,6</coordinates></Point><Polygon>"
        f"<outerBoundaryIs>{ring}</outerBoundaryIs><innerBoundaryIs>{ring}</innerBoundaryIs>"
        "</Polygon></MultiGeometry>"
    )
    closed = [[0, 0], [1, 0], [1, 1], [0, 0]]
    assert plain(feature)[1:] == (((5, 6),), [COURSE, closed, [[1, 2], [3, 4]]], [[closed] * 2])
    assert only("<LineString/>").is_line


def test_folders_names_and_data(write):
    data = (
        '<visibility>0</visibility><ExtendedData><Data name="folder"><value>mine</value></Data>'
        '<Data name="NAME"><value>other</value></Data><my:depth>2</my:depth>'
        '<SchemaData schemaUrl="#s"><SimpleData name="fibres">48</SimpleData></SchemaData>'
        "</ExtendedData>"
    )
    text = kml(
        '<name>Top</name><Schema id="s"><SimpleField name="fibres" type="int"/></Schema>'
        "<Folder><name>North</name><Document><name>Ducts</name>"
        f"{placemark(data, ' Bo&#160;Town ')}</Document></Folder>"
    ).replace("Placemark", "ns0:Placemark")
    [feature] = read(write("a.xml", text, "utf-16")).features
    own = {"folder": "mine", "data_NAME": "other", "depth": "2", "fibres": 48}
    assert feature.values == own | {"name": "Bo Town", "map_folder": "North/Ducts"}


def test_a_schema_of_kml_2_0_names_a_kind_of_placemark(write):
    schema = '<Schema name="S" parent="Placemark"><SimpleField name="n" type="int"/></Schema>'
    [feature] = read(write("a.kml", kml(f"{schema}<S><n>4</n>{LINE}</S>"))).features
    assert plain(feature) == ({"n": 4}, (), [COURSE], [])


@pytest.mark.parametrize(
    ("description", "values"),
    [
        (
            "<![CDATA[<html><head><script>if (a<b) x()</script></head><table><tr><td>a</td></tr>"
            "<tr><td><table><tr><td>Owner</td><td>A &amp; B</td></tr><tr bgcolor='#D4E4F3'>"
            "<td>Year</td><td>&lt;Null&gt;</td></tr></table></td></tr></table></html>]]>",
            {"Owner": "A & B"},
        ),
        ("<![CDATA[<table><tr><td>Property</td><td>Value</td></tr></table>]]>", {}),
        ("<table><tr><th>Owner:</th><td>North</td></tr></table>", {"Owner": "North"}),
        (
            "<table><tr><th>x</th><th>y</th></tr><tr><td>1</td><td>2</td></tr></table>",
            {"x": "1", "y": "2"},
        ),
        ("&lt;b>Laid&lt;/b>&lt;br>2019", {"description": "Laid 2019"}),
        ("x" * 5000, {"description": "x" * 300 + "…"}),
    ],
    ids=["ArcGIS", "empty", "unescaped", "across", "text", "long"],
)
def test_descriptions(only, description, values):
    assert only(f"<description>{description}</description>").values == {"name": "a"} | values


@pytest.mark.parametrize(
    "inside", ["<Line>{}</Line>", "<MultiGeometry><Line>{}</Line></MultiGeometry>"]
)
def test_a_shape_that_is_not_read_is_told(only, inside):
    with pytest.warns(NetrelWarning, match="shapes in <Line>"):
        assert not only(inside.format("<coordinates>1,2 3,4</coordinates>")).lines


def test_network_links_are_read_only_inside_the_archive(write):
    write("beside.kml", kml(placemark(name="beside")))
    links = "".join(
        f"<NetworkLink><Link><href>{address}</href></Link></NetworkLink>"
        for address in ("files/my%20lines.kml", "doc.kml", "beside.kml", "../beside.kml")
    )
    path = write("a.kmz", zipped({"doc.kml": kml(links), "files/my lines.kml": kml(placemark())}))
    with pytest.warns(NetrelWarning, match="2 network links, to 'beside.kml'") as told:
        found = read(path)
    assert [each.values for each in found.features] == [{"name": "a", "layer": "my lines"}]
    assert len(told) == 1


def test_entities_are_refused(write):
    with pytest.raises(InputError, match="entity"):
        read(write("a.kml", f'<!DOCTYPE kml [<!ENTITY a "b">]>{kml("&a;")}'))


def test_a_zip_of_anything(write, tmp_path):
    layer(tmp_path / "a.shp")
    parts = {path.suffix: path.read_bytes() for path in tmp_path.glob("a.*")}
    members = {f"{at}/Fibre{end.upper()}": data for at in "xy" for end, data in parts.items()}
    members |= {
        "__MACOSX/x/._Fibre.SHP": "litter",
        "north.kmz": zipped({"doc.kml": kml(placemark())}),
        "south.json": line_json(COURSE),
        "west.gpkg": layer(tmp_path / "w.gpkg").read_bytes(),
        "notes.txt": "",
    }
    found = read(write("all.zip", zipped(members)))
    layers = [each.values["layer"] for each in found.features]
    assert layers == ["x/Fibre.SHP", "y/Fibre.SHP", "north", "south", "w"]
    assert all(plain(each)[2] == [COURSE] for each in found.features)
    assert "'notes.txt' in the archive" in found.unread


def test_the_size_limit_holds_for_all_that_is_unpacked(write, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 100_000)
    inner = zipped({"doc.kml": kml(" " * 60_000)})
    assert read(write("one.zip", zipped({"a.kmz": inner}))).features == []
    with pytest.raises(LimitError, match="unpacked"):
        read(write("two.zip", zipped({"a.kmz": inner, "b.kmz": inner})))
    for _ in range(5):
        inner = zipped({"a.zip": inner})
    with pytest.raises(LimitError, match="nested"):
        read(write("deep.zip", inner))


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.kmz", zipped({"doc.kml": kml("")})[:-30], "damaged"),
        ("a.kmz", zipped({"icon.png": ""}), "holds no map"),
        ("a.kmz", zipped({"doc.kml": "<kml>"}), "In 'doc.kml': The XML is broken"),
        ("a.zip", zipped({"a.shp": "<OGRVRTDataSource/>" * 9}), "not a whole shapefile"),
        ("a.zip", zipped({"a.gpkg": "<OGRVRTDataSource/>"}), "not a GeoPackage"),
        ("a.dbf", b"\3\0\0\0", "Give the .shp"),
        ("a.csv", "from,to\nA,B", "not a map"),
        ("a.geojson", '{"type": "FeatureCollection", "features": [1]}', "not laid out"),
        ("a.geojson", line_json([[5e5, 5e6], [6e5, 5e6]]), "no coordinate system"),
        ("a.geojson", line_json([[40, -100], [41, -101]]), "longitude first"),
        ("a.geojson", line_json([[5e5, 5e6]] * 2, named("Site grid")), "'Site grid'"),
        ("a.geojson", line_json([[5e9, 5e9]] * 2, named("EPSG:32636")), "lie outside"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 25 else "",
)
def test_refusals(write, name, content, words):
    with pytest.raises(InputError, match=words):
        read(write(name, content))


# Each system's origin, as its definition gives it, and a place 1000 of its units to the east.
@pytest.mark.parametrize(
    ("code", "origin", "degrees", "unit"),
    [
        (32636, (500_000, 0), (33, 0), 1 / 0.9996),
        (2229, (6_561_666.667, 1_640_416.667), (-118, 33.5), 0.3048),  # US feet
        (2180, (500_000, -5_300_000), (19, 0), 1 / 0.9993),  # north comes first in its definition
        (32661, (2_000_000, 2_000_000), (None, 90), 1 / 0.994),  # polar
    ],
)
@pytest.mark.parametrize("ending", [".geojson", ".shp", ".gpkg"])
@pytest.mark.filterwarnings("ignore:The map lies far")
def test_stated_coordinate_systems(write, tmp_path, ending, code, origin, degrees, unit):
    course = [origin, (origin[0] + 1000, origin[1])]
    if ending == ".geojson":
        path = write("a.geojson", line_json(course, named(f"urn:ogc:def:crs:EPSG::{code}")))
    else:
        path = layer(tmp_path / f"a{ending}", course, f"EPSG:{code}")
    features = read(path).features
    east, north = features[0].lines[0][0]
    assert (east, north) == pytest.approx((degrees[0] or east, degrees[1]), abs=1e-4)
    assert km(features) == pytest.approx(unit, rel=1e-3)


@pytest.mark.parametrize(
    ("course", "system", "words"),
    [(COURSE, "EPSG:3857", "look like degrees"), ([[5.5e6, 4e5]] * 2, "EPSG:32636", "lies far")],
)
def test_a_doubtful_system_is_told(write, course, system, words):
    with pytest.warns(NetrelWarning, match=words):
        read(write("a.geojson", line_json(course, named(system))))


def test_proj_is_offline_while_it_works(write, monkeypatch):
    online, make = [], pyproj.Transformer.from_crs

    def watched(*systems, **options):
        online.append(pyproj.network.is_network_enabled())
        return make(*systems, **options)

    monkeypatch.setattr(pyproj.Transformer, "from_crs", watched)
    pyproj.network.set_network_enabled(True)
    try:
        read(write("a.geojson", line_json([[5e5, 5e6]] * 2, named("EPSG:32636"))))
        assert (online, pyproj.network.is_network_enabled()) == ([False], True)
    finally:
        pyproj.network.set_network_enabled(False)


def test_geojson_keeps_its_properties(write):
    properties = {"start": {"id": 1}, "note": None}
    features = [{"type": "Feature", "id": 7, "geometry": None, "properties": properties, "x": 1}]
    data = {"type": "FeatureCollection", "netrel": {"a": 1}, "features": features}
    found = read(write("a.json", json.dumps(data)))
    assert found == Map([Feature(properties | {"id": 7}, "feature 1")], found.unread, {"a": 1})
    assert found.unread == ["'x' in 'features'"]
    assert not fits(Source(write("b.json", '{"nodes": [], "links": []}')))


def test_a_shapefile_that_lacks_its_other_files(tmp_path):
    path = layer(tmp_path / "a.shp", [[5e5, 5e6], [6e5, 5e6]], "EPSG:32636")
    whole, beside = plain(read(path).features[0]), sidecars(path)
    beside[".shx"].unlink()
    assert plain(read(path).features[0]) == whole
    beside[".dbf"].unlink()
    with pytest.warns(NetrelWarning, match="no .dbf"):
        read(path)
    beside[".prj"].unlink()
    with pytest.raises(InputError, match=r"not degrees.*no coordinate system.*\.prj"):
        read(path)


def test_one_warning_for_many_layers(write, tmp_path):
    layer(tmp_path / "a.shp")
    ends = (".shp", ".dbf")
    members = {f"{n}{end}": (tmp_path / f"a{end}").read_bytes() for n in "xyz" for end in ends}
    with pytest.warns(NetrelWarning, match="no coordinate system") as told:
        assert len(read(write("a.zip", zipped(members))).features) == 3
    assert len({str(each.message) for each in told}) == 1  # so it is shown once


@pytest.mark.parametrize(
    ("name", "encoding", "stated"),
    [
        ("Київ", "UTF-8", "UTF-8"),
        ("Київ", "UTF-8", ""),
        ("Київ", "CP1251", "1251"),
        ("Київ", "CP1251", ""),
        ("Łódź", "CP1250", "ANSI 1250"),
        ("Łódź", "ISO-8859-2", "88592"),
        ("Japurá", "CP1252", "UTF-8"),
    ],
)
def test_a_shapefiles_letters(tmp_path, name, encoding, stated):
    path = layer(tmp_path / "a.shp", columns={"name": np.array([name], object)}, encoding=encoding)
    path.with_suffix(".cpg").write_text(stated)
    with warnings.catch_warnings(record=True, action="always") as told:
        assert read(path).features[0].values["name"] == name
    assert bool(told) == (encoding != "UTF-8" and stated in ("", "UTF-8"))


def test_a_geopackages_values(tmp_path):
    columns = {
        "São": np.array(["Japurá", None], object),
        "availability": np.array([0.9999, np.nan], "float32"),
        "Layer": np.array([3, 4]),
    }
    options = {"layer": "Річки", "layer_options": {"FID": "id"}}
    path = layer(tmp_path / "a.gpkg", columns=columns, **options)
    path.write_bytes(path.read_bytes().replace("São".encode(), b"Sao\xc3"))
    assert [each.values for each in read(path).features] == [
        {"Sao": "Japurá", "availability": 0.9999, "Layer": 3, "id": 1, "map_layer": "Річки"},
        {"Layer": 4, "id": 2, "map_layer": "Річки"},
    ]


def test_a_geopackages_views_are_not_run(tmp_path):
    path = layer(tmp_path / "a.gpkg")
    edit(
        path,
        "CREATE VIEW v AS SELECT * FROM a;"
        "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('v', 'features');"
        "INSERT INTO gpkg_geometry_columns VALUES ('v', 'geom', 'LINESTRING', 4326, 0, 0)",
    )
    with pytest.warns(NetrelWarning, match="views 'v'"):
        assert len(read(path).features) == 1


def test_a_damaged_shape_is_refused(tmp_path):
    package = layer(tmp_path / "a.gpkg", layer_options={"SPATIAL_INDEX": "NO"})
    edit(package, "UPDATE a SET geom = substr(geom, 1, 60)")
    shapes = layer(tmp_path / "a.shp")
    data = shapes.read_bytes()
    shapes.write_bytes(data[:148] + b"\xff\xff\0\0" + data[152:])  # the count of its points
    for path in (package, shapes):
        with pytest.raises(InputError, match="The map is damaged"):
            read(path)


@pytest.mark.parametrize("ending", [".shp", ".gpkg"])
def test_an_empty_line_is_still_a_line(tmp_path, ending):
    [feature] = read(layer(tmp_path / f"a{ending}", [])).features
    assert (feature.is_line, feature.lines) == (True, ())


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyogrio.errors", None)
    with pytest.raises(InputError, match=r"pip install 'netrel\[gis\]'"):
        read(CASES / "tee.gpkg")


texts = st.text(st.sampled_from('ab /<>&;"]$[\n\r\t\xa0\x01Ї1'), max_size=6)
scalars = st.none() | st.booleans() | st.integers() | st.floats(-1e9, 0.9) | texts
keys = st.sampled_from(["name", "label", "folder", "Folder", "description", "id", 'a "<b>\n'])
places = st.tuples(st.floats(-179.9, 179.9), st.floats(-89, 89))
features = st.builds(
    Feature,
    st.dictionaries(keys, scalars | st.lists(scalars, max_size=2), max_size=4),
    points=st.lists(places, max_size=2).map(tuple),
    lines=st.lists(st.lists(places, min_size=2, max_size=4).map(np.array), max_size=2).map(tuple),
    areas=st.sampled_from([(), ((np.array([[0.0, 0], [1, 0], [1, 1], [0, 0]]),) * 2,)]),
)


@settings(max_examples=30)
@given(st.lists(features, max_size=4), st.dictionaries(texts, scalars, max_size=2))
def test_what_is_written_is_read_back(tmp_path_factory, features, ours):
    for ending in MAP_ENDINGS:
        path = tmp_path_factory.getbasetemp() / f"written{ending}"
        path.write_bytes(write_map(Map(features, ours=ours), ending))
        found = read(path)
        assert repr(list(map(plain, found.features))) == repr(list(map(plain, features)))
        assert found.ours == ours


def test_an_edit_in_google_earth_is_read(write):
    text = write_map(Map([Feature({"name": "A", "folder": "Old"})]), ".kml").decode()
    text = text.replace("<name>A<", "<name>B<").replace("<name>Old<", "<name>New<")
    values = read(write("a.kml", text)).features[0].values
    assert values == {"name": "B", "data_name": "A", "folder": "Old", "map_folder": "New"}


def test_names_stay_text_where_html_is_rendered():
    name = "<img src=x>]]> &amp; $[name]"
    written = write_map(Map([Feature({"name": name, "folder": name, name: name})]), ".kml")
    root = ElementTree.fromstring(written)
    shown = [each.text for each in root.findall(".//{*}name")]
    assert [html.unescape(text) for text in shown] == [name, name]
    for text in (*shown, root.findtext(".//{*}description")):
        assert "<img" not in text and "$[" not in text
    assert root.findtext(".//{*}BalloonStyle/{*}text") == "$[description]"


@pytest.mark.parametrize("ending", MAP_ENDINGS)
def test_a_gis_sees_a_line_across_the_date_line_in_two_pieces(write, ending):
    line = Feature({"name": "x", "fibres": 4}, lines=(np.array([[170.0, 50], [-175, 60]]),))
    meta, _, shapes, columns = raw.read(write(f"a{ending}", write_map(Map([line]), ending)))
    west, east = map(shapely.get_coordinates, shapely.from_wkb(shapes[0]).geoms)
    assert (west[-1, 0], east[0, 0]) == (180, -180)
    assert km([line._replace(lines=(west, east))]) == pytest.approx(km([line]), rel=1e-7)
    assert columns[list(meta["fields"]).index("fibres")][0] in (4, "4")
