"""Installed outside the checkout. The dependencies come from the environment of the tests."""

import os
import subprocess
import sys

import pytest
from networks import ROOT


def python(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(
        command, check=True, stdout=subprocess.PIPE, text=True, timeout=200, **options
    ).stdout


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_copy_analyses_the_bridge(tmp_path, origin):
    offline = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation"]
    if origin == "wheel":
        python("-m", "pip", "wheel", *offline, "--wheel-dir", tmp_path, ROOT)
        (source,) = tmp_path.glob("*.whl")
    elif (ROOT / ".git").exists():
        source = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this is not a git checkout")
    site = tmp_path / "site"
    python("-m", "pip", "install", *offline, "--target", site, source)
    there = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    bridge = python("-c", "import netrel; print(netrel.example('bridge'))", **there).strip()
    assert bridge.startswith(str(site))
    assert "0.97848 (exact)" in python(site / "bin" / "netrel", "analyze", bridge, **there)
    for data in ("views/report/templates/report.html", "views/plots/outlines.npz", "py.typed"):
        assert (site / "netrel" / data).exists()
