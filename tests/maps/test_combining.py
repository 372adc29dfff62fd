"""Several files as one layer."""

import json

import pytest
from networks import CASES, close

import netrel
from netrel.errors import InputError, NetrelWarning


def write(path, sites, *lines):
    shapes = [({"name": name}, "Point", place) for name, place in sites.items()]
    shapes += [({"name": "main", "availability": 0.9}, "LineString", line) for line in lines]
    features = [
        {"type": "Feature", "properties": values, "geometry": {"type": kind, "coordinates": at}}
        for values, kind, at in shapes
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


ENDS = {"A": [30, 50], "B": [31, 50]}


def test_carriers_meet_at_their_sites_and_not_along_their_lines(tmp_path):
    """The second map has a site on the first one's line, and draws A 20 m away."""
    first = write(tmp_path / "one.geojson", ENDS, [[30, 50], [30.5, 50.1], [31, 50]])
    sites = ENDS | {"A": [30, 50.0002], "M": [30.5, 50.1]}
    second = write(
        tmp_path / "two.geojson", sites, [sites["A"], sites["M"], [30.7, 49.9], [31, 50]]
    )
    graph = netrel.load(first, beside=[second])
    assert netrel.availability(graph, "A", "B").availability == close(0.99)
    cut = netrel.what_if(graph, down=["main (two)"])
    assert netrel.availability(cut, "A", "M").availability == 0
    names = {each.name for each in netrel.importance(graph, "A", "B").values()}
    assert names == {"main (one)", "main (two)"}


def test_one_name_for_two_places_stays_two(tmp_path):
    first = write(tmp_path / "one.geojson", ENDS, [[30, 50], [31, 50]])
    sites = ENDS | {"B": [31, 50.1]}
    second = write(tmp_path / "two.geojson", sites, list(sites.values()))
    with pytest.warns(NetrelWarning, match=r"'B' \(11.1 km\)"):
        graph = netrel.load(first, beside=[second])
    assert netrel.availability(graph, "A", "B").availability == close(0.9)
    assert netrel.availability(graph, "A", "B|B (two)").availability == close(0.99)


def test_maps_with_no_sites_meet_where_their_lines_end(cli):
    one, two = (CASES / "maps" / f"carrier-{number}.kml" for number in (1, 2))
    data = ["--ducts", "50m", "--cuts-per-km-year", "0.002", "--link-mttr", "12", "--json"]
    run = cli("analyze", one, "@50,30", "@50,30.42", "--beside", two, *data)
    assert run.json["unavailability"] == close(1.645e-5, 0.02)
    assert "meet at 2 places" in run.err


def test_tables_combine_unless_they_contradict_each_other(tmp_path):
    rows = "links\nfrom,to,availability\nA,B,0.9\n\nnodes\nnode,availability\nA,{}\nB,1\n"
    files = [tmp_path / f"{number}.csv" for number in range(3)]
    for file, level in zip(files, (0.5, 0.5, 0.6), strict=True):
        file.write_text(rows.format(level))
    graph = netrel.load(files[0], beside=files[1:2])
    assert netrel.availability(graph, "A", "B").availability == close(0.5 * 0.99)
    with pytest.raises(InputError, match="differ on the availability of 'A'"):
        netrel.load(files[0], beside=files[2:])
    with pytest.raises(InputError, match="given twice"):
        netrel.load(files[0], beside=files[:1])
