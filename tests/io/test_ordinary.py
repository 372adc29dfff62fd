"""Small files and commands, each of which stands for a way to be misread."""

import shlex

import pytest
from networks import CASES, close, table

FOLDER = CASES / "ordinary"


def holds(run, expectation):
    if expectation.startswith("told"):
        said = [line for line in run.err.splitlines() if line.startswith(("Warning", "Error"))]
        return any(expectation[5:].lower() in line.lower() for line in said)
    key, value = expectation.split("=")
    if key == "status":
        return run.status == int(value)
    return run.status == 0 and run.json[key] == close(value, 2e-6)


@pytest.mark.parametrize("row", table(FOLDER / "expected.csv"), ids=lambda row: row["arguments"])
def test_ordinary_cases(cli, monkeypatch, row):
    monkeypatch.chdir(FOLDER)
    run = cli(*shlex.split(row["arguments"]), "--json")
    assert any(holds(run, each) for each in row["expect"].split(" or ")), run
