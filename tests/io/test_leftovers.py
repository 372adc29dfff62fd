"""A key that a reader has never seen is reported, wherever in a file it stands."""

import json
import re
from xml.etree import ElementTree

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import CASES

import netrel

KEY = "novelty"
SAMPLES = [path for path in sorted((CASES / "formats").iterdir()) if path.name != "edges.txt"]
SAMPLES += sorted((CASES / "specifications").glob("plan-*"))


def mappings(data):
    if isinstance(data, dict):
        yield data
    for each in data.values() if isinstance(data, dict) else data if isinstance(data, list) else ():
        yield from mappings(each)


def with_key(path, random, key):
    """The file's text, with the key at some place where its syntax allows one."""
    text = path.read_text("utf-8")
    if text.startswith("<"):
        root = ElementTree.fromstring(text)
        tag = random.choice(list(root.iter()))
        if random.random() < 0.5:
            tag.set(key, "0.5")
        else:
            ElementTree.SubElement(tag, key).text = "0.5"
        return ElementTree.tostring(root, encoding="unicode")
    if text.startswith("{") or path.suffix == ".yml":
        data = yaml.safe_load(text)
        random.choice(list(mappings(data)))[key] = "0.5"
        return json.dumps(data) if text.startswith("{") else yaml.safe_dump(data)
    if path.suffix == ".csv":
        header, *rows = text.splitlines()
        return "\n".join([f"{header},{key}", *(f"{row},0.5" for row in rows)])
    after, added = {
        ".gml": (r"\[|^", f" {key} 0.5 "),
        ".dot": (r"\[|\{(?!C)", f" {key}=0.5 "),
        ".txt": (r"\Z|(?<=\))$", f"\n{key} (\n 0.5\n)\n"),
    }[path.suffix]
    place = random.choice([match.end() for match in re.finditer(after, text)])
    return text[:place] + added + text[place:]


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.name)
@settings(max_examples=max(12, settings().max_examples // 5))
@given(random=st.randoms(use_true_random=True))
def test_an_unknown_key_is_listed_and_only_failure_data_warn(cli, write, path, random):
    def warnings(run):
        return {line for line in run.err.splitlines() if line.startswith(("Warning", "Error"))}

    usual, state = warnings(cli("describe", write(path.name, path.read_bytes()))), random.getstate()
    run = cli("describe", write(path.name, text := with_key(path, random, KEY)))
    assert KEY in run.out or run.refuses(), text
    spoils_a_value = "inside 'availability'" in run.err
    assert run.status or warnings(run) == usual or spoils_a_value or path.suffix == ".txt", text
    random.setstate(state)
    run = cli("describe", write(path.name, text := with_key(path, random, "unavailability_pct_x")))
    assert warnings(run) - usual, text


def test_a_feature_from_a_later_version_warns_and_is_in_the_report(write):
    text = (CASES / "formats" / "plan.n2p").read_text().replace('version="5"', 'version="7"')
    path = write("n.n2p", text.replace("</network>", '<ductCoupling links="10 12"/></network>'))
    with pytest.warns(netrel.NetrelWarning) as caught:
        netrel.load(path)
    first, second = (str(each.message) for each in caught)
    assert "version 7" in first and "<ductCoupling>" in second


def test_a_section_about_failures_warns(write):
    text = "NODES (\nA\nB\n)\nLINKS (\nL ( A B ) 0 0 0 0 ( )\n)\nFAILURES (\nL 0.1\n)"
    with pytest.warns(netrel.NetrelWarning, match="section FAILURES"):
        netrel.load(write("n.txt", f"?SNDlib native format; type: network; version: 1.0\n{text}"))


def test_a_report_repeats_what_was_not_read(cli, write, tmp_path):
    data = json.loads((CASES / "formats" / "node-link.json").read_text())
    path = write("n.json", json.dumps(data | {"planned": [{"source": "A", "target": "C"}]}))
    run = cli("report", path, "A", "C", "-o", tmp_path / "r.html")
    assert run.err.count("Warning: Not read: 'planned'") == 1
    assert "Not read: &#39;planned&#39;" in (tmp_path / "r.html").read_text("utf-8")
