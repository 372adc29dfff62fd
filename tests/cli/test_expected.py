"""Small files and commands, each of which stands for a way to be misread."""

import functools
import re
import shlex

import pytest
from networks import CASES, OUTSIDE, close, needs_outside_data, table

ROWS = [
    pytest.param(CASES / folder, row, id=f"{folder}: {row['arguments']}")
    for folder in ("ordinary", "given", "specifications", "logs", "maps", "change")
    for row in table(CASES / folder / "expected.csv")
]
_TRAFFIC = OUTSIDE / "traffic" / "expected.csv"
ROWS += [
    pytest.param(_TRAFFIC.parent, row, id=row["arguments"], marks=needs_outside_data)
    for row in (table(_TRAFFIC) if _TRAFFIC.exists() else [{"arguments": "traffic"}])
]


_WITHIN = {"=": 2e-6, "~": 0.02}


def _step(data, key):
    return data[int(key) if isinstance(data, list) else key]


def holds(run, expectation):
    if expectation.startswith("told"):
        said = [line for line in run.err.splitlines() if line.startswith(("Warning", "Error"))]
        return any(expectation[5:].lower() in line.lower() for line in said)
    key, sign, value = re.split("([=~])", expectation)
    if key == "status":
        return run.status == int(value)
    # A requirement that is newly missed, or a clash, is an answer with status 1.
    if run.status and not (run.status == 1 and {"newly_missed", "clashes"} & run.json.keys()):
        return False
    found = functools.reduce(_step, key.split("."), run.json)
    if isinstance(found, str):
        return found == value
    return (len(found) if isinstance(found, list) else found) == close(value, _WITHIN[sign])


@pytest.mark.parametrize(("folder", "row"), ROWS)
def test_the_command_gives_what_is_expected(cli, monkeypatch, folder, row):
    monkeypatch.chdir(folder)
    run = cli(*shlex.split(row["arguments"]), "--json")
    choices = [choice.split(" and ") for choice in row["expect"].split(" or ")]
    # Where netrel is to give the value, a warning in its place will not do.
    wanted = choices[:1] if folder.name == "specifications" and "=" in choices[0][0] else choices
    assert any(all(holds(run, each) for each in choice) for choice in wanted), run
