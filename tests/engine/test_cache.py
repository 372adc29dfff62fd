"""The cache of compiled code, tried on a copy of the package with one small kernel more."""

import os
import shutil
import subprocess
import sys
from collections import defaultdict
from types import SimpleNamespace
from unittest import mock

import pytest
from networks import ROOT, close

from netrel.engine import budget, kernel_cache, strategy
from netrel.engine.sweep.kernels import beam, pairs, sweep

PROBE = "from netrel.engine.sweep.plan import TERMINAL\n\n\ndef probe():\n    return TERMINAL\n"
CALL = """
import sys
from netrel.engine import jit
from netrel.engine.sweep.kernels import probe
if sys.argv[1:]:
    import resource, signal
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
function = jit.compiled(probe).probe
print(function(), sum(function.stats.cache_hits.values()))
"""


def test_a_stale_damaged_or_unwritable_cache_is_compiled_anew(tmp_path):
    package = tmp_path / "netrel"
    shutil.copytree(ROOT / "netrel", package, ignore=shutil.ignore_patterns("__pycache__"))
    kernels, plan = package / "engine/sweep/kernels", package / "engine/sweep/plan.py"
    (kernels / "probe.py").write_text(PROBE)

    def value_and_hits(*disk_is_full):
        environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
        command = [sys.executable, "-c", CALL, *disk_is_full]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, timeout=120
        )
        assert done.returncode == 0, done.stderr
        return tuple(map(int, done.stdout.split()))

    value, _ = value_and_hits()
    assert value_and_hits() == (value, 1)
    plan.write_text(f"{plan.read_text()}\nTERMINAL = {value + 40}\n")
    assert value_and_hits() == (value + 40, 0)
    for ending in ("nbc", "nbi"):
        for path in kernels.glob(f"__pycache__/*.{ending}"):
            path.write_bytes(b"")
        assert value_and_hits() == (value + 40, 0)
    shutil.rmtree(kernels / "__pycache__")
    assert value_and_hits("full") == (value + 40, 0)


BEFORE = {
    "no compiler": "import os; os.environ['NUMBA_DISABLE_JIT'] = '1'",
    "no cache module": "import sys; sys.modules['netrel.engine.kernel_cache'] = None",
    "other names": "from numba.core import caching; del caching.IndexDataCacheFile",
}
SCRIPT = """
import netrel
bridge = netrel.load(netrel.example("bridge"))
print(netrel.availability(bridge, "A", "B").availability)
from netrel.engine import strategy
from netrel.engine.sweep.kernels import sweep
print(strategy.runnable(sweep).table_size(100), strategy.use_compiled(0, sweep))
"""


@pytest.mark.parametrize("fault", BEFORE)
def test_kernels_run_without_numbas_compiler_or_its_private_names(fault):
    command = [sys.executable, "-c", BEFORE[fault] + SCRIPT]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    up, size, is_compiled = done.stdout.split()
    assert (float(up), size, is_compiled) == (close(0.97848), "512", str(fault != "no compiler"))


def test_each_kernel_earns_its_own_compiling():
    from netrel.engine import jit

    with (
        mock.patch.object(jit, "is_ready", lambda kernels: kernels is beam),
        mock.patch.object(strategy, "_plain_seconds", defaultdict(float)),
    ):
        third = strategy.LOADING_SECONDS / 2.9
        assert strategy.use_compiled(0, beam)
        assert [strategy.use_compiled(third, sweep) for _ in range(3)] == [False, False, True]
        assert (strategy.use_compiled(0, sweep), strategy.use_compiled(0, pairs)) == (True, False)


def test_the_key_covers_all_that_a_kernel_imports():
    for kernel in ROOT.glob("netrel/engine/*/kernels/*.py"):
        imports = [
            line for line in kernel.read_text().splitlines() if "netrel" in line.split(".")[0]
        ]
        assert all(line.startswith("from netrel.") for line in imports if "import " in line), kernel
    names = {
        path.name for path in kernel_cache.sources(ROOT / "netrel/engine/sweep/kernels/sweep.py")
    }
    assert {"plan.py", "fields.py"} <= names


def test_the_time_for_compiling_does_not_count(monkeypatch):
    now = [1000.0]
    monkeypatch.setattr(budget, "time", SimpleNamespace(time=lambda: now[0]))
    monkeypatch.setattr(budget._Process, "uncounted_seconds", 0.0)
    limit = budget.Budget(5)
    budget.hold_clock(True)
    now[0] += 60
    assert limit.left == 5
    budget.hold_clock(False)
    now[0] += 2
    assert limit.left == 3
