"""What a programmer sees: types, docstrings and messages."""

import inspect
import re
import subprocess
import sys

import pytest
from networks import ROOT

import netrel

FUNCTIONS = [name for name in netrel.__all__ if inspect.isfunction(getattr(netrel, name))]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_docstring_has_a_summary_every_parameter_and_an_example(name):
    function = getattr(netrel, name)
    text = inspect.getdoc(function)
    assert re.match(r".{20,}\.\n\n", text)
    section = re.search(r"Parameters\n-+\n(.*?)\n\n", text, re.DOTALL)[1]
    heads = (line.partition(" :")[0] for line in section.splitlines() if line[0] != " ")
    assert set(", ".join(heads).replace("*", "").split(", ")) == set(
        inspect.signature(function).parameters
    )
    assert re.search(rf"Examples\n-+\n.*\b{name}\(", text, re.DOTALL)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_what_a_function_returns_is_exported(name):
    returned = str(inspect.signature(getattr(netrel, name)).return_annotation)
    assert set(re.findall(r"netrel\.[\w.]*\.(\w+)", returned)) <= set(netrel.__all__)


def test_a_type_checker_knows_every_name_and_catches_a_slip(tmp_path):
    lines = ["import netrel", *(f"netrel.{name}" for name in netrel.__all__)]
    lines += ["netrel.availabilty", "netrel.availability(netrel.load('n'), 'A', 'B').ninez"]
    (tmp_path / "use.py").write_text("\n".join(lines))
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", tmp_path / "use.py"]
    out = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=200).stdout
    errors = re.findall(r'error: .*?attribute "(\w+)"', out)
    assert (errors, out.count("error:")) == (["availabilty", "ninez"], 2), out


def test_a_cure_is_spelt_for_python_or_for_the_command_line(cli, write):
    path = write("n.csv", "near,far,availability\nA,B,0.9\n")
    with pytest.raises(netrel.InputError, match=re.escape("columns={'near': 'source', 'far'")):
        netrel.load(path)
    assert cli("describe", path).refuses("--column 'near=source' --column 'far=target'")


def test_no_message_below_the_command_line_has_a_bare_option():
    for path in ROOT.glob("netrel/**/*.py"):
        if not {"cli", "views", "errors.py"} & set(path.parts):
            source = re.sub(
                r"spelt\((?:[^()]|\([^()]*\))*\)|`netrel .*?`|#.*", "", path.read_text("utf-8")
            )
            assert re.findall(r"""[ ("']--[a-z]\S*""", source) == [], path
