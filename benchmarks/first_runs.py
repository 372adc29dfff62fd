"""Each command of the manual, and some on germany50: with an empty cache, and then again."""

import itertools
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.figure import Figure
from benchmarks.processes import as_installed

ROOT = Path(__file__).parents[1]
_ON_A_BACKBONE = (
    "report topologies/germany50.graphml Kiel Passau -o report.html",
    "sla topologies/germany50.graphml Kiel Passau --level 99.99%",
    "pairs topologies/germany50.graphml",
)


def _commands(folder: Path) -> Iterator[list[str]]:
    """On the way, this makes the files that a page shows."""
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]:
        for block in re.findall(r"^```console\n(.*?)^```", page.read_text("utf-8"), re.M | re.S):
            shown = re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", block, re.M)
            for command, output in shown:
                program, *arguments = shlex.split(command.replace("\\\n", ""))
                if program == "cat":
                    (folder / arguments[0]).write_text(output, "utf-8")
                else:
                    yield arguments


def _seconds(arguments: list[str], folder: Path) -> float:
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    command, started = [sys.executable, "-m", "netrel", *arguments], time.perf_counter()
    subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=False)
    return time.perf_counter() - started


def first_runs() -> Iterator[Figure]:
    as_installed()
    quick = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copytree(ROOT / "topologies", folder / "topologies")
        for arguments in itertools.chain(_commands(folder), map(str.split, _ON_A_BACKBONE)):
            shutil.rmtree(folder / "cache", ignore_errors=True)
            first, again = _seconds(arguments, folder), _seconds(arguments, folder)
            if any(folder.glob("cache/**/*.nbc")):
                what = f"`{' '.join(arguments[:2])}`, first run ({first:.1f} s) over second"
                yield Figure(what, first / again, "×", at_most=3)
            else:
                quick.append(first / again)
    what = f"The {len(quick)} commands that compile nothing, at worst"
    yield Figure(what, max(quick), "×", at_most=3)


PARTS = (first_runs,)
