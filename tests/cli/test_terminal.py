"""A full disk, a closed pipe and Ctrl-C, met by a real process."""

import os
import signal
import subprocess
import sys

import pytest

import netrel

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it needs /dev/full and signals")
BRIDGE = str(netrel.example("bridge"))


def run(*arguments, before="", **streams):
    # A job in the background inherits SIGINT as ignored, and Python then leaves it so.
    heeding = "import os, signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler)"
    program = f"{heeding}\nfrom netrel.__main__ import main\n{before}\nmain()"
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    command = [sys.executable, "-c", program, *map(str, arguments)]
    return subprocess.run(command, text=True, timeout=120, check=False, **streams)


@pytest.mark.parametrize("arguments", [["analyze", BRIDGE], ["--help"], ["examples"]])
def test_a_full_disk_is_one_line(arguments):
    with open("/dev/full", "w") as full:
        done = run(*arguments, stdout=full)
    assert done.returncode == 2
    assert done.stderr.startswith("Error: Cannot write the output: No space left")
    assert done.stderr.count("\n") == 1


def test_a_warning_that_cannot_be_written_is_no_success():
    with open("/dev/full", "w") as full:
        assert run("analyze", BRIDGE, "--undirected", stderr=full).returncode == 2


def test_a_file_that_does_not_fit_leaves_the_old_one(tmp_path):
    (page := tmp_path / "r.html").write_text("old")
    small = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))"
    done = run("report", BRIDGE, "-o", page, before=small)
    assert (done.returncode, done.stderr.count("\n"), "Make room" in done.stderr) == (2, 1, True)
    assert (list(tmp_path.iterdir()), page.read_text()) == ([page], "old")


def test_a_closed_pipe_is_quiet_and_the_files_are_still_written(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    done = run("paths", BRIDGE, "-o", tmp_path / "p.csv", stdout=writing)
    os.close(writing)
    assert (done.returncode, done.stderr) == (0, f"Wrote: {tmp_path / 'p.csv'}\n")


@pytest.mark.parametrize(
    ("event", "subject"),
    [("import", "typer"), ("import", "numpy"), ("open", "bridge"), ("os.rename", ".netrel-")],
)
def test_ctrl_c_at_any_moment_is_one_line_and_leaves_nothing(tmp_path, event, subject):
    hook = (
        f"sys.addaudithook(lambda event, about: event == {event!r} and {subject!r} in "
        f"str(about[0]) and os.kill(os.getpid(), {int(signal.SIGINT)}))"
    )
    done = run("plot", BRIDGE, "-o", tmp_path / "p.svg", before=hook)
    assert (done.returncode, done.stderr) == (130, "Stopped: interrupted.\n")
    assert list(tmp_path.iterdir()) == []
