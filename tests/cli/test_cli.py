import os
import pty
import re
import select
import shlex
import shutil
import signal
import subprocess
import sys
import time

import networkx as nx
import pytest
from networks import ROOT, close, published

import netrel
from netrel.cli import COMMANDS

BRIDGE, DIRECTION = netrel.example("bridge"), netrel.example("direction")
NAMES = list(COMMANDS)
NETREL = [sys.executable, "-m", "netrel"]


@pytest.mark.parametrize("command", NAMES)
def test_the_example_in_each_help_runs(cli, command, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "topologies", tmp_path / "topologies")
    monkeypatch.chdir(tmp_path)
    text = cli(command, "--help").out
    example = shlex.split(re.search(r"Example:\n(.+?)\n\n", text, re.DOTALL)[1].replace("\\\n", ""))
    assert example[:2] == ["netrel", command]
    assert cli(*example[1:]).status == 0
    assert ("--json" in text) == (command not in ("plot", "report", "convert", "examples"))
    if "--json" in text:
        assert isinstance(cli(*example[1:], "--json").json, dict)
    # These read no network as FILE, or no failure data.
    if command not in ("software", "estimate", "examples", "ducts"):
        for option in ("--node-availability", "--link-availability", "--equipment", "--undirected"):
            assert option in text


def test_analyze_says_what_a_planner_needs(cli):
    out = cli("analyze", DIRECTION).out
    for line in [
        r"Availability +0\.99739556959\d \(exact\)",
        r"Nines +2\.58",
        r"Downtime +1,369 min a year",
        r"Outages +7\.619 a year",
        r"Paths \(S\) +12",
        r"All elements up +0\.99350772",
        r"Independent-paths estimate +1 - 4\.95.*overstates",
        r"never failing: 2 of 16 nodes and 19 of 19 links",
    ]:
        assert re.search(line, out)


@pytest.mark.parametrize("method", ["auto", "inclusion-exclusion", "factoring", "frontier"])
def test_json_keys(cli, method):
    found = cli("analyze", BRIDGE, "--method", method, "--json").json
    assert found.keys() >= netrel.Result.__dataclass_fields__.keys() | {"message_success"}
    assert (found["availability"], found["path_count"]) == (close(0.97848), 4)
    assert found["all_elements_up"] == close(0.9**5)
    assert found["independent_paths_estimate"] == close(1 - 0.19**2 * 0.271**2)


def test_an_availability_below_one_never_reads_as_one(cli, write):
    path = write("twins.json", nx.MultiGraph([("A", "B", {"unavailability": 1e-10})] * 2))
    assert re.search(r"Availability +1 - 1e-20", cli("analyze", path, "A", "B").out)
    assert cli("analyze", path, "A", "B", "--json").json["availability"] < 1


def test_a_wide_network_is_labelled_or_refused(cli, write, tmp_path):
    wide = [write("grid.json", published("grid/16", 1e-4, 1e-3)), 0, 255]
    out = cli("analyze", *wide).out
    assert all(words in out for words in ("not exact", "proven bounds", "more than 10,000"))
    assert "approximate" in cli("importance", *wide).out
    assert cli("analyze", *wide, "--exact", "--memory-limit", 100).refuses("--tolerance", status=3)
    stopped = cli("analyze", *wide, "--tolerance", 1e-9, "--memory-limit", 1, "--json")
    assert (stopped.status, stopped.json["exact"]) == (3, False)


def test_no_path_is_zero_and_a_note(cli):
    run = cli("analyze", BRIDGE, "--down", 1, "--down", "A--2", "--json")
    assert (run.status, run.json["availability"], run.json["path_count"]) == (0, 0, 0)
    assert "no path" in run.err


def test_what_if_on_the_command_line(cli):
    run = cli(
        "analyze", BRIDGE, "--set", 3, "availability=1", "--set", 1, "availability=50%", "--json"
    )
    assert run.json["availability"] == close(0.95 * 0.99)


def test_check_and_design_gate_by_exit_status(cli):
    loose, strict = ["--require", "A", "B", 0.997], ["--require", "B", "A", "3 nines"]
    assert cli("check", DIRECTION, *loose).status == 0
    assert cli("check", DIRECTION, *loose, *strict).status == 1
    assert "exchange_A" in cli("check", DIRECTION, *strict).out
    impossible = cli("design", DIRECTION, *strict, "--json")
    assert (impossible.status, impossible.json["met"]) == (1, False)
    assert cli("design", DIRECTION, *strict, "--propose", "--json").json["cost"] == 2


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["analyze", "missing.graphml"], ["missing.graphml"]),
        (["analyze", BRIDGE, "A"], ["TARGET"]),
        (["analyze", DIRECTION, "A", "sattelite"], ["'satellite'"]),
        (["analyze", netrel.example("polska")], ["SOURCE and TARGET"]),
        (["analyze", BRIDGE, "--link-availability", 99], ["per cent"]),
        (["analyze", BRIDGE, "--link-mtbf", 99], ["--link-mttr"]),
        (["check", BRIDGE], ["--require"]),
        (["check", BRIDGE, "--require", "A", "B"], ["LEVEL"]),
        (["plot", BRIDGE, "-o", "picture.bmp"], [".png"]),
        (["convert", BRIDGE, "no/folder.csv"], ["folder"]),
    ],
)
def test_one_error_with_the_cure(cli, arguments, words):
    assert cli(*arguments).refuses(*words)


def test_an_input_is_never_written_over(cli, write, bridge):
    path, wanted = write("net.csv", bridge), write("wanted.csv", "from,to,nines\nA,B,1")
    before = path.read_bytes(), wanted.read_bytes()
    (alias := path.with_name("alias.csv")).symlink_to(path)
    assert cli("convert", path, alias).refuses("input")
    assert cli("pairs", path, "-o", path).refuses("input")
    assert cli("design", path, "--requirements", wanted, "-o", wanted).refuses("input")
    assert (path.read_bytes(), wanted.read_bytes()) == before


@pytest.mark.parametrize(
    "command", ["analyze", "paths", "cuts", "importance", "formula", "pairs", "describe"]
)
def test_names_cannot_steer_a_terminal(cli, write, bridge, command):
    for node in ("A", "1"):
        bridge.nodes[node]["label"] = f"\x1b[2J[bold]{node}"
    out = cli(command, write("net.json", bridge)).out
    assert "\x1b" not in out
    assert "\\x1b[2J[bold]" in out


def test_a_small_run_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "netrel", "analyze", DIRECTION]
    run = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120)
    loaded = set(re.findall(r"\| +(\w+)", run.stderr))
    assert "networkx" in loaded
    assert loaded.isdisjoint({"numba", "sympy", "scipy", "matplotlib"})


def test_long_work_shows_progress_and_stops_on_ctrl_c(write):
    path = write("grid.json", published("grid/14"))
    ours, theirs = pty.openpty()
    # A job in the background inherits SIGINT as ignored, and Python then leaves it so.
    heeding = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    program = f"{heeding}; from netrel.__main__ import main; main()"
    command = [sys.executable, "-c", program, "analyze", path, "0", "195", "--exact"]
    environment, deadline = os.environ | {"TERM": "xterm"}, time.monotonic() + 120
    child = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=theirs, env=environment)
    try:
        shown = b""
        while b"Sweeping" not in shown and child.poll() is None and time.monotonic() < deadline:
            shown += os.read(ours, 4096) if select.select([ours], [], [], 0.2)[0] else b""
        child.send_signal(signal.SIGINT)
        out = child.communicate(timeout=60)[0]
    finally:
        child.kill()
        os.close(ours)
        os.close(theirs)
    assert (child.returncode, out, b"Sweeping" in shown) == (130, b"", True)


def test_a_fault_in_netrel_has_a_status_of_its_own(cli, monkeypatch):
    monkeypatch.setattr("netrel.cli.outputs.census", lambda network: 1 / 0)
    run = cli("analyze", DIRECTION)
    assert run.refuses("a fault in netrel", status=4)


def test_a_count_of_paths_may_have_any_length(cli, monkeypatch):
    monkeypatch.setattr(
        "netrel.analysis.connection.path_finder.PathFinder.count", lambda *_: (10**5000, True)
    )
    assert "about 1.00e+5000" in cli("paths", DIRECTION).out
    assert cli("analyze", DIRECTION, "--json").json["path_count"] == "1" + "0" * 5000


@pytest.mark.parametrize(
    ("limit", "stall", "words"),
    [
        ("--time-limit=0.5", "time.sleep(100)", "the time limit of 0.5 s"),
        ("--memory-limit=100", "(b'x' * 10**9, time.sleep(100))", "the memory limit of 100 MB"),
    ],
)
def test_a_step_that_cannot_stop_is_ended_past_a_limit(limit, stall, words):
    stalled = f"import time, netrel.io.source as s; s.read_bytes = lambda _: {stall}"
    program = f"{stalled}; from netrel.__main__ import main; main()"
    command = [sys.executable, "-c", program, "analyze", DIRECTION, limit]
    run = subprocess.run(command, capture_output=True, text=True, check=False, timeout=90)
    assert (run.returncode, run.stdout) == (3, "")
    assert run.stderr == f"Error: Stopped at {words}, while reading the network. Raise the limit.\n"


def test_a_report_says_what_the_time_limit_left_out(cli, tmp_path):
    cli("report", DIRECTION, "--time-limit", "1e-9", "-o", tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "The risk is not shown: the time limit" in page
    assert "What-if is off" in page


def test_ranking_stops_at_the_memory_limit_and_the_answer_stays(cli):
    run = cli("analyze", DIRECTION, "--memory-limit", "1e-4", "--json")
    assert run.json["unavailability"] == cli("analyze", DIRECTION, "--json").json["unavailability"]
    assert "counting the paths stopped at the memory limit" in run.err
