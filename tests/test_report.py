import html
import json
import os
import re
import shutil
import subprocess

import networkx as nx
import pytest

import netrel

BROWSER = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
MARKUP = {
    "A": "<script>document.title = 'run'</script>",
    "1": '"><img src=x onerror=alert(1)>',
    "3": "</svg></td>{{ 7 * 7 }}&amp;",
    "4": "Київ <!--",
}
# Opens the report in a frame, so that the page itself is tested as it was written.
DRIVER = """<!DOCTYPE html><iframe src="report.html"></iframe><pre></pre><script>
document.querySelector("iframe").onload = ({target}) => {
  const page = target.contentDocument, all = (query) => [...page.querySelectorAll(query)];
  const marked = () => all("#map .marked").map((shape) => shape.textContent).sort();
  const fire = (row, type) => (row.dispatchEvent(new Event(type, {bubbles: true})), marked());
  const path = all("#paths [data-marks]").at(-1), element = all("#importance [data-marks]").at(-1);
  document.querySelector("pre").textContent = JSON.stringify({
    title: page.title,
    foreign: all("script, img, iframe, link, a").length - 1,
    loaded: target.contentWindow.performance.getEntriesByType("resource").length,
    nodes: all("#map .node").map((shape) => shape.textContent),
    route: path.cells[0].textContent,
    steps: [marked(), fire(path, "mouseover"), fire(path, "mouseout"), fire(element, "click"),
            fire(path, "mouseover"), fire(path, "mouseout")],
    colour: target.contentWindow.getComputedStyle(all("#map .marked")[0]).fill,
  });
};
</script>"""


def test_the_report_has_its_parts_in_order_and_loads_nothing(cli, tmp_path):
    wanted = ["--requirements", netrel.example("planning-requirements.csv"), "--without-optional"]
    assert cli("report", netrel.example("planning"), *wanted, "-o", tmp_path / "r.html").status == 0
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert re.findall("<h2>(.*)</h2>", page) == [
        *("3 of 3 requirements not met.", "Map", "Kyiv to Odesa", "Weakest paths"),
        *(
            "Single points of failure",
            "Importance",
            "Formula",
            "Directions",
            "Assumptions and data",
        ),
    ]
    assert "Kyiv west duct" in page
    assert not re.search(r"https?:|src=|href=|@import", page)


@pytest.mark.skipif(not BROWSER, reason="Chromium is not installed")
def test_rows_mark_the_map_and_names_stay_text_in_a_browser(cli, write, bridge, tmp_path):
    nx.set_node_attributes(bridge, MARKUP, "label")
    bridge.nodes["2"]["availability"] = 0.8
    cli("report", write("<b>.graphml", bridge), "-o", tmp_path / "report.html")
    quiet = "gpu quic background-networking component-update sync"
    flags = ["--headless", "--no-first-run", *(f"--disable-{what}" for what in quiet.split())]
    flags += ["--no-sandbox"] * (os.geteuid() == 0)  # Chromium refuses its sandbox to root
    flags += [f"--user-data-dir={tmp_path / 'profile'}", "--allow-file-access-from-files"]
    command = [BROWSER, *flags, "--dump-dom", write("driver.html", DRIVER).as_uri()]
    dom = subprocess.run(
        command, capture_output=True, encoding="utf-8", check=True, timeout=120
    ).stdout
    seen = json.loads(html.unescape(re.search("<pre>(.*?)</pre>", dom, re.DOTALL)[1]))

    route = [MARKUP["A"], MARKUP["1"], MARKUP["4"], "B"]
    assert (seen["title"], seen["foreign"], seen["loaded"]) == (
        "Availability report: <b>.graphml",
        0,
        0,
    )
    assert set(seen["nodes"]) == {*MARKUP.values(), "2", "5", "B"}
    assert seen["route"] == " > ".join(route)
    start, hovered, left, chosen, hovered_again, back = seen["steps"]
    assert start == left == []
    assert hovered == hovered_again
    assert set(hovered) > set(route)
    assert len(hovered) == 7
    assert chosen == back == [MARKUP["3"]]
    assert seen["colour"] == "rgb(0, 114, 178)"
