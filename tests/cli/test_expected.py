"""Small files and commands, each of which stands for a way to be misread."""

import shlex

import pytest
from networks import CASES, close, table

ROWS = [
    pytest.param(CASES / folder, row, id=f"{folder}: {row['arguments']}")
    for folder in ("ordinary", "given")
    for row in table(CASES / folder / "expected.csv")
]


def holds(run, expectation):
    if expectation.startswith("told"):
        said = [line for line in run.err.splitlines() if line.startswith(("Warning", "Error"))]
        return any(expectation[5:].lower() in line.lower() for line in said)
    key, value = expectation.split("=")
    if key == "status":
        return run.status == int(value)
    if run.status:
        return False
    found = run.json[key]
    return (len(found) if isinstance(found, list) else found) == close(value, 2e-6)


@pytest.mark.parametrize(("folder", "row"), ROWS)
def test_the_command_gives_what_is_expected(cli, monkeypatch, folder, row):
    monkeypatch.chdir(folder)
    run = cli(*shlex.split(row["arguments"]), "--json")
    assert any(holds(run, each) for each in row["expect"].split(" or ")), run
