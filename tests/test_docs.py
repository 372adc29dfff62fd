"""The manual's examples and the notebooks."""

import doctest
import inspect
import re
import shlex
import shutil

import nbformat
import pytest
from nbclient import NotebookClient
from networks import ROOT

import netrel
from netrel.attributes.vocabulary import ATTRIBUTES

PAGES = [ROOT / "README.md", ROOT / "topologies" / "README.md", *sorted(ROOT.glob("docs/*.md"))]
MESSAGES = ("Note: ", "Warning: ", "Error: ", "Wrote: ", "Not met: ")


def blocks(page):
    return re.findall(r"^```(console|pycon)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.name)
def test_examples_print_what_the_page_says(page, cli, tmp_path, monkeypatch):
    """`$ cat FILE` makes the file that it shows, and `...` stands for lines left out."""
    shutil.copytree(ROOT / "topologies", tmp_path / "topologies")
    monkeypatch.chdir(tmp_path)
    scope = {}
    for language, block in blocks(page):
        if language == "pycon":
            test = doctest.DocTestParser().get_doctest(block, scope, page.name, None, 0)
            assert (
                not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
                .run(test, clear_globs=False)
                .failed
            )
            scope = test.globs
            continue
        for command, shown in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
            program, *arguments = shlex.split(command.replace("\\\n", ""))
            if program == "cat":
                (tmp_path / arguments[0]).write_text(shown, "utf-8")
                continue
            assert program == "netrel"
            run, lines = cli(*arguments), shown.splitlines(keepends=True)
            assert run.err == "".join(line for line in lines if line.startswith(MESSAGES)), command
            out = "".join(line for line in lines if not line.startswith(MESSAGES))
            assert doctest.OutputChecker().check_output(out, run.out, doctest.ELLIPSIS), run.out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_reference_has_every_export_and_argument():
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    for name in netrel.__all__:
        assert f"`{name}" in page
        if inspect.isfunction(function := getattr(netrel, name)):
            written = re.findall(r"\w+", re.search(rf"`{name}\((.*?)\)`", page, re.S)[1])
            arguments = set(inspect.signature(function).parameters)
            if "LIMITS" in written:
                written += ["exact", "time_limit", "memory_limit"]
            assert arguments <= set(written), name


def test_the_formats_page_has_every_attribute():
    page = "".join((ROOT / "docs" / name).read_text("utf-8") for name in ("formats.md", "maps.md"))
    assert [name for name in ATTRIBUTES if f"`{name}`" not in page] == []


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_notebooks_run_and_show_their_results(path):
    notebook = NotebookClient(nbformat.read(path, as_version=4), timeout=200).execute()
    for cell in notebook.cells:
        if cell.cell_type == "code":
            assert cell.outputs
            kinds = {kind for output in cell.outputs for kind in output.get("data", ())}
            assert ("image/png" in kinds) == ("netrel.plot_" in cell.source)


def test_names_stay_text_in_a_notebook(bridge):
    bridge.nodes["1"]["label"] = "<i>$x$"
    table = netrel.importance(bridge, "A", "B")._repr_html_()
    assert "&lt;i&gt;<span>$</span>x" in table
    assert "0.97848" in netrel.availability(bridge, "A", "B")._repr_html_()
