import json
import os
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, Phase, is_hypothesis_test, settings

import netrel
from netrel.cli import run

# The workers have the cores already, and threads that wait for work would take them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "quick",
    max_examples=60,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
    phases=[Phase.explicit, Phase.generate],  # shrinking against brute force takes minutes
)
settings.register_profile(
    "thorough", settings.get_profile("quick"), max_examples=1500, phases=list(Phase)
)
settings.load_profile("quick")

_TRUE_OF_RANDOM_NETWORKS = (
    "Other (nodes|links) have",
    "The routing's .* had no effect",
    "`samples` had no effect. there is no path",
)


def pytest_collection_modifyitems(items):
    """Random networks leave data out and set limits as they please, and netrel rightly says so."""
    for item in items:
        if is_hypothesis_test(getattr(item, "function", None)):
            for warning in _TRUE_OF_RANDOM_NETWORKS:
                item.add_marker(pytest.mark.filterwarnings(f"ignore:{warning}"))


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    def refuses(self, *words, status=2):
        """One error line that has all these words, and no result."""
        errors = [line for line in self.err.splitlines() if line.startswith("Error")]
        assert (self.status, len(errors), self.out) == (status, 1, ""), self
        assert all(word in errors[0] for word in words), errors[0]
        return True


@pytest.fixture
def cli(capsys):
    def call(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            run([str(argument) for argument in arguments])
        return Run(stop.value.code or 0, *capsys.readouterr())

    return call


@pytest.fixture
def write(tmp_path):
    def to_file(name, content, encoding="utf-8"):
        path = tmp_path / name
        if isinstance(content, str | bytes):
            path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
        else:
            netrel.save(content, path)
        return path

    return to_file


@pytest.fixture
def bridge():
    return netrel.load(netrel.example("bridge"))


@pytest.fixture
def direction():
    return netrel.load(netrel.example("direction"))
