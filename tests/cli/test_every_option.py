"""Each command with each of its options: the output changes, or netrel says why not.

The pairs come from the commands themselves, so a new option fails here until it has a value below.
"""

import importlib
import re
import shlex
import shutil

import pytest
import typer
from networks import CASES, ROOT

from netrel.cli import COMMANDS

FILES = {
    "net.csv": """\
links
from,to,mtbf,mttr,length_km,capacity,optional,risk_groups,carried_by,note
A,x,40000,4,100,10,,duct,,2
A,y,50000,5,200,20,,duct,,3
x,y,60000,6,50,30,,,,4
x,B,70000,7,300,10,,,,5
y,B,80000,8,400,20,,,,6
A,B,30000,9,900,5,yes,,,7
y,z,,,50,5,,,,8
z,B,90000,2,50,5,,,,9

nodes
node,equipment,subscriber,service_time,service_law
A,router,yes,1,
B,router,yes,1,
x,router,,1,
y,router,,1,
z,,,1,

equipment
equipment,mtbf,mttr
router,900000,2

risk groups
risk group,mtbf,mttr
duct,500000,10
""",
    "fibre.csv": "from,to,mtbf,mttr,length_km\n"
    + "".join(f"{site},hub,300000,12,20\n" for site in "ABxyz"),
    "types.csv": "equipment,mtbf,mttr\nrouter,200000,3\n",
    "sites.csv": "node,out_of_service,equipment\nx,yes,\n",
    "groups.csv": "risk group,mtbf,mttr,members\ngrid,100000,3,x; y; A--B\n",
    "wanted.csv": "source,target,availability\nx,y,0.9\n",
    "area.geojson": '{"type": "Feature", "properties": {"mtbf": 900, "mttr": 4}, "geometry": '
    '{"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [1, 1], [0, 0]]]}}',
    "twin.csv": "from,to,availability\nA,x,0.9\n",
    "matrix.csv": "source,target,traffic\nA,B,12\nx,z,3\n",
    "other-matrix.csv": "source,target,traffic\nB,y,7\n",
    "windows.csv": "element,start,end\nx--B,2027-03-01 01:00,2027-03-01 05:00\n"
    "A--x,2027-03-03 01:00,2027-03-03 03:00\n",
    "other-windows.csv": "element,start,end\nA--y,2027-03-02 01:00,2027-03-02 02:00\n",
    "flows.csv": "source,target,erlangs\nA,B,3\n",
}
FILES["new.csv"] = FILES["net.csv"].replace("70000,7", "20000,7").replace("80000,8", "20000,8")
# The least that each command needs.
BASE = {
    "analyze": "net.csv",
    "importance": "net.csv",
    "cuts": "net.csv",
    "paths": "net.csv",
    "plot": "net.csv -o out.png",
    "capacity": "net.csv",
    "formula": "net.csv",
    "report": "net.csv -o out.html",
    "check": "net.csv --require A B 0.99",
    "design": "net.csv --require A B 0.99999",
    "pairs": "net.csv",
    "connectivity": "net.csv",
    "traffic": "net.csv --demands matrix.csv",
    "weak-points": "net.csv",
    "compare": "net.csv new.csv",
    "maintenance": "net.csv --windows windows.csv",
    "ducts": "north.kmz south.kmz",
    "disasters": "two-routes.geojson A B --radius 1km --link-availability 0.99",
    "sla": "net.csv --samples 3000",
    "uncertainty": "net.csv --error-factor 2 --samples 200",
    "estimate": "tickets.csv --start 2023-01-01 --end 2026-01-01",
    "describe": "net.csv",
    "describe --element": "A--x net.csv",
    "convert": "net.csv out.json",
    "examples": "",
    "duty": "net.csv",
    "delivery": "net.csv --deadline 5",
    "software": "ntds-log.csv",
}
# An option's value, or that for one command.
VALUES = {
    "--protection": "1+1",
    "--route": "'A > x > B'",
    "--max-km": "450",
    "--max-hops": "2",
    "--max-latency": "2.2",
    "--demand": "15",
    "--tolerance": "0.01",
    "--time-limit": "100",
    "--memory-limit": "500",
    "--node-availability": "0.9",
    "--node-mtbf": "10000 --node-mttr 3",
    "--node-mttr": "3",
    "--link-availability": "0.9",
    "--link-mtbf": "10000 --link-mttr 3",
    "--link-mttr": "3",
    "--cuts-per-km-year": "0.005 --link-mttr 3",
    "--down": "x",
    "--set": "A mttr=5",
    "--equipment": "types.csv",
    "--nodes": "sites.csv",
    "--risk-groups": "groups.csv",
    "--underlay": "fibre.csv",
    "--column": "note=count",
    "--mirrored": "merge",
    "--layer": "IP",
    "--beside": "fibre.csv",
    ("--beside", "describe --element"): "twin.csv",
    ("--where", "describe --element"): "note!=2",
    "--snap": "1m",
    "--where": "note!=4",
    "--ducts": "50m",
    "--hazards": "area.geojson",
    "--within": "1m",
    "--at-least": "90km",
    "--radius": "2km",
    ("--max-km", "disasters"): "50",
    ("--max-latency", "disasters"): "0.25",
    ("--max-hops", "disasters"): "0",
    "--method": "factoring",
    ("--method", "connectivity"): "monte-carlo",
    "--top": "1",
    "--samples": "150",
    "--seed": "7",
    "--mission-hours": "2",
    "--blocking": "0.1",
    "--flows": "flows.csv",
    "--plot": "more.png",
    "--heat-map": "more.png",
    "--output": "more.csv",
    ("--output", "plot"): "more.png",
    ("--output", "report"): "more.html",
    ("--output", "examples"): "more",
    "--max-order": "1",
    "--kind": "bars",
    "--terms": "unavailability",
    "--failing": "links",
    "--format": "latex",
    "--names": "numbers",
    ("--output", "formula"): "more.tex",
    "--require": "x y 0.9",
    "--requirements": "wanted.csv",
    "--error-factor": "3",
    "--optional": "x--y",
    "--spare-cost": "3",
    "--link-cost": "3",
    "--scheduler": "nowhere://",
    "--demands": "other-matrix.csv",
    "--demand-column": "traffic=ignore",
    "--demand-unit": "Mbit/s",
    "--gravity": "service_time --total 30",
    "--total": "30",
    "--growth": "1.5",
    "--max-utilisation": "50%",
    "--metric": "km",
    "--single": "groups",
    "--level": "0.999",
    "--period": "year",
    "--credit": "0.999=10",
    "--risk": "30%",
    "--repair": "fixed",
    "--repair-spread": "2",
    "--start": "2024-01-01",
    "--end": "2025-01-01",
    ("--end", "software"): "900",
    "--network": "germany50.graphml",
    "--time-zone": "Asia/Tokyo",
    "--element": "A",
    "--required-availability": "0.9",
    "--required-connectivity": "0.9",
    "--deadline": "3",
    "--probability": "0.5",
    "--path": "'A > y > B'",
    ("--top", "delivery"): "2",
    "--service-time": "2",
    "--service-law": "unknown",
    "--service-sd": "1",
    "--service-order": "2",
    "--moments": "2 5",
    "--fit": "likelihood",
    "--unit": "hours",
    "--horizon": "7",
    "--windows": "other-windows.csv",
    "--periods": "5",
}
# Each of these is a ceiling, and an answer that keeps within it has honoured it.
DOES_NOT_BEAR = {"--tolerance", "--exact", "--time-limit", "--memory-limit"}


def options_of(name):
    app = typer.Typer(add_completion=False)
    app.command()(
        getattr(importlib.import_module(f"netrel.cli.{COMMANDS[name][0]}"), name.replace("-", "_"))
    )
    parameters = typer.main.get_command(app).params
    return [each for each in parameters if each.param_type_name == "option"]


@pytest.fixture
def outcome(cli, tmp_path, monkeypatch):
    """A run, and the files that it wrote."""
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    for name in ("tickets.csv", "ntds-log.csv", "germany50.graphml", "north.kmz", "south.kmz"):
        shutil.copy(ROOT / "topologies" / name, tmp_path)
    shutil.copy(CASES / "maps" / "two-routes.geojson", tmp_path)
    monkeypatch.chdir(tmp_path)
    inputs = set(tmp_path.iterdir())

    def of(line):
        run = cli(*shlex.split(line))
        written = [path for path in tmp_path.iterdir() if path not in inputs and path.is_file()]
        files = {path.name: without_remarks(path.read_bytes()) for path in written}
        for path in written:
            path.unlink()
        return run, files

    return of


def without_remarks(content):
    """A report repeats the command line, which would pass for an effect."""
    return re.sub(rb"<li>The file was read with.*?</li>", b"", content)


@pytest.mark.parametrize("name", COMMANDS | BASE)
def test_each_option_acts_or_says_why_not(outcome, name):
    plain, plain_files = outcome(f"{name} {BASE[name]}")
    assert plain.status == 0, plain
    assert outcome(f"{name} {BASE[name]}") == (plain, plain_files)
    silent, untrue = [], []
    for option in options_of(name.split()[0]):
        flag = option.opts[0]
        value = "" if option.is_flag else VALUES.get((flag, name)) or VALUES[flag]
        run, files = outcome(f"{name} {BASE[name]} {flag} {value}")
        assert run.status in (0, 1, 2), run
        said = [line for line in run.err.splitlines() if line not in plain.err.splitlines()]
        told = [line for line in said if line.startswith(("Warning", "Error"))]
        changed = (run.out, files) != (plain.out, plain_files)
        if not (changed or told or flag in DOES_NOT_BEAR):
            silent.append(flag)
        if run.out != plain.out and any(re.search(f"{flag} .*no effect", line) for line in told):
            untrue.append(flag)
    assert (silent, untrue) == ([], [])


def test_every_value_is_for_some_option():
    flags = {option.opts[0] for name in COMMANDS for option in options_of(name)}
    assert {key if isinstance(key, str) else key[0] for key in VALUES} | DOES_NOT_BEAR <= flags
