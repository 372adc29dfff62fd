import html
import json
import os
import random
import re
import shutil
import subprocess
from unittest import mock

import networkx as nx
import pytest
from networks import OUTSIDE, needs_outside_data, published

import netrel

BROWSER = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
needs_browser = pytest.mark.skipif(not BROWSER, reason="Chromium is not installed")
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


def in_browser(write, driver):
    page = write("driver.html", driver)
    quiet = "gpu quic background-networking component-update sync"
    flags = ["--headless", "--no-first-run", *(f"--disable-{what}" for what in quiet.split())]
    flags += ["--no-sandbox"] * (os.geteuid() == 0)  # Chromium refuses its sandbox to root
    flags += [f"--user-data-dir={page.parent / 'profile'}", "--allow-file-access-from-files"]
    command = [BROWSER, *flags, "--dump-dom", page.as_uri()]
    dom = subprocess.run(
        command, capture_output=True, encoding="utf-8", check=True, timeout=120
    ).stdout
    return json.loads(html.unescape(re.search("<pre>(.*?)</pre>", dom, re.DOTALL)[1]))


def test_the_report_has_its_parts_in_order_and_loads_nothing(cli, tmp_path):
    wanted = ["--requirements", netrel.example("planning-requirements.csv"), "--without-optional"]
    assert cli("report", netrel.example("planning"), *wanted, "-o", tmp_path / "r.html").status == 0
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert re.findall("<h2>(.*)</h2>", page) == [
        "The weakest point is Odesa approach, which costs 629.9 min a year (10.5 h)",
        *("3 of 3 requirements not met.", "Map", "Weak points of the whole network"),
        *("Kyiv to Odesa", "Risk", "Weakest paths"),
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


@needs_browser
def test_rows_mark_the_map_and_names_stay_text_in_a_browser(cli, write, bridge, tmp_path):
    nx.set_node_attributes(bridge, MARKUP, "label")
    bridge.nodes["2"]["availability"] = 0.8
    cli("report", write("<b>.graphml", bridge), "-o", tmp_path / "report.html")
    seen = in_browser(write, DRIVER)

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


# For each case, finds each name by keyboard and takes it out, then reads the box.
WHAT_IF = """<!DOCTYPE html><iframe src="report.html" width="1300" height="900"></iframe><pre></pre>
<script>document.querySelector("iframe").onload = ({target}) => {
  const page = target.contentDocument, one = (query) => page.querySelector(query);
  const press = (where, key) => one(where).dispatchEvent(new KeyboardEvent("keydown", {key}));
  document.querySelector("pre").textContent = JSON.stringify(CASES.map((names) => {
    one("#restore").click();
    names.forEach((name, index) => {
      one("#search").value = name;
      press("#search", "Enter");
      const shapes = [...page.querySelectorAll("#map .node, #map .link")];
      const shape = shapes.find((each) => each.textContent === name);
      if (shape && index % 2) shape.dispatchEvent(new MouseEvent("click", {bubbles: true}));
      else press("#map", "Enter");
    });
    const singles = [...page.querySelectorAll("#now-singles button")].map((b) => b.textContent);
    const {availability, unavailability} = one("#what-if").dataset;
    return [+availability, +unavailability, singles.sort(), one("#now-downtime").textContent];
  }));
};</script>"""
RATES = ("--node-mtbf", 200_000, "--node-mttr", 4, "--link-mtbf", 9000, "--link-mttr", 12)


@needs_browser
@pytest.mark.parametrize(
    "arguments",
    [
        (netrel.example("germany50"), "Kiel", "Passau"),
        (netrel.example("planning"), "Kyiv", "Odesa"),
        (netrel.example("direction"), "A", "B"),
        (netrel.example("polska"), "Gdansk", "Krakow|Wroclaw", "--max-hops", 3),
        pytest.param(
            (OUTSIDE / "zoo" / "Cogentco.graphml", "Denver", "Vienna", *RATES),
            marks=needs_outside_data,
        ),
    ],
    ids=lambda arguments: arguments[0].stem,
)
def test_what_if_in_a_browser_equals_the_commands(cli, write, tmp_path, arguments):
    assert cli("report", *arguments, "--time-limit", 4, "-o", tmp_path / "report.html").status == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert len(page.encode()) < 2e6
    names = [html.unescape(name) for name in re.findall("<title>(.*?)</title>", page)[1:]]
    ranked = [each["name"] for each in cli("importance", *arguments, "--json").json["elements"]]
    chance = random.Random(0)
    cases = [[], [arguments[1]], ranked[3:4], ranked[4:7:2], ranked[-3:]]
    cases += [chance.sample(names, size) for size in (1, 2, 3, 6)]
    seen = in_browser(write, WHAT_IF.replace("CASES", json.dumps(cases)))
    for case, (up, down, singles, downtime) in zip(cases, seen, strict=True):
        out = [word for name in case for word in ("--down", name)]
        result = cli("analyze", *arguments, *out, "--json").json
        expected = result["availability"], result["unavailability"]
        assert (up, down) == pytest.approx(expected, rel=1e-9, abs=0), case
        shown = float(downtime.split()[0].replace(",", ""))
        assert shown == pytest.approx(result["downtime_minutes_per_year"], rel=1e-3)
        if up:
            cuts = cli("cuts", *arguments, *out, "--max-order", 1, "--top", 0).out
            assert sorted(re.findall(r"^ +1 +\S+ +(?:\S+% +)?(.+)$", cuts, re.M)) == singles, cuts
    assert len({down for _, down, _, _ in seen}) > 3


@needs_browser
def test_what_if_on_a_wide_network_holds_the_exact_answer(write, tmp_path):
    graph = nx.relabel_nodes(nx.grid_2d_graph(10, 10), lambda node: "n{}{}".format(*node))
    nx.set_edge_attributes(graph, 0.999, "availability")
    netrel.report(graph, "n00", "n99", path=tmp_path / "report.html")
    cases = [[], ["n00--n01"], ["n11"], ["n00--n01", "n11"], ["n00--n01", "n00--n10"]]
    seen = in_browser(write, WHAT_IF.replace("CASES", json.dumps(cases)))
    gaps = []
    for case, (_, _, _, downtime) in zip(cases, seen, strict=True):
        exact = netrel.availability(netrel.what_if(graph, down=case), "n00", "n99", exact=True)
        shown = [float(n.replace(",", "")) for n in downtime.split(" min")[0].split(" to ")]
        assert shown[0] <= exact.unavailability * 525_600 <= shown[-1], case
        gaps.append(shown[-1] / max(shown[0], 1e-300) - 1)
    assert 0 < gaps[0] < 0.05
    assert gaps[1] < 0.05
    assert (seen[1][2], seen[4][1]) == (["n00--n10"], 1)


EXPLORER = """<!DOCTYPE html><iframe src="report.html" width="370" height="700"></iframe><pre></pre>
<script>document.querySelector("iframe").onload = ({target}) => {
  const page = target.contentDocument, one = (query) => page.querySelector(query);
  const map = one("#map");
  const labels = () => [...page.querySelectorAll("#labels text")].map((t) => t.textContent);
  const press = (key) => map.dispatchEvent(new KeyboardEvent("keydown", {key}));
  const box = () => map.getAttribute("viewBox").split(" ").map(Number);
  const seen = {width: page.documentElement.scrollWidth, labels: [labels()], boxes: [box()]};
  one("#search").value = "esse";
  one("#search").dispatchEvent(new Event("change"));
  seen.found = one("#about").textContent;
  for (const key of ["+", "+", "ArrowRight", "ArrowLeft"]) press(key), seen.boxes.push(box());
  seen.labels.push(labels());
  one("#map .link").dispatchEvent(new MouseEvent("mouseover", {bubbles: true}));
  seen.hovered = one("#about").textContent;
  press("0");
  seen.boxes.push(box());
  document.querySelector("pre").textContent = JSON.stringify(seen);
};</script>"""


@needs_browser
def test_the_map_is_explored_by_keyboard_on_a_phones_width(write, tmp_path):
    graph = netrel.load(netrel.example("germany50"))
    netrel.report(graph, "Kiel", "Passau", path=tmp_path / "report.html", time_limit=4)
    seen = in_browser(write, EXPLORER)
    assert seen["width"] <= 370
    ruhr = {"Essen", "Duesseldorf", "Wesel", "Dortmund"}
    assert not ruhr <= set(seen["labels"][0]) >= {"Kiel", "Passau"}
    assert ruhr <= set(seen["labels"][1])
    assert seen["found"].startswith("Essen node; availability 0.99999")
    assert re.match(r"Aachen--Koeln link; [\d.]+ km; availability .* MTTR", seen["hovered"])
    whole, near, nearer, right, _, again = seen["boxes"]
    assert whole == again
    assert whole[2] > near[2] > nearer[2] == right[2]
    assert right[0] > nearer[0]


def test_python_gives_the_commands_page(cli, tmp_path):
    path, required = netrel.example("direction"), {("A", "B"): "99.7%"}
    cli(
        "report",
        path,
        "--require",
        "A",
        "B",
        "99.7%",
        "--error-factor",
        3,
        "-o",
        tmp_path / "r.html",
    )
    page = netrel.report(netrel.load(path), requirements=required, title=path.name, error_factor=3)
    assert page == (tmp_path / "r.html").read_text(encoding="utf-8")
    for words in (
        "A breach of 0.997",
        "Measure exchange first",
        "<var>A</var><sub>satellite</sub>",
    ):
        assert words in page


def test_a_routed_report_shows_the_routes_and_what_they_share():
    routers, fibres = (netrel.load(netrel.example(name)) for name in ("ip.csv", "fibre.csv"))
    graph = netrel.with_underlay(routers, fibres)
    page = netrel.report(graph, "Kyiv", "Lviv", routing=netrel.Routing("1+1"))
    assert '<th>Routes share</th><td><span class="v">Kyiv--Korosten</span></td>' in page
    assert "<th>By any path</th>" in page
    assert len(re.findall('class="link [^"]*(working|protection)', page)) == 4
    split = netrel.report(graph, "Kyiv", "Lviv", routing=netrel.Routing(demand=120))
    assert "may be split over many paths" in split


def test_past_its_size_the_page_gives_bounds_and_then_no_what_if(bridge):
    page = netrel.report(published("grid/11"), 0, 120, tolerance=1e-2)
    assert "too large to embed whole" in page
    with mock.patch("netrel.analysis.planning.what_if_diagram.MOST_ELEMENTS", 5):
        page = netrel.report(bridge, "A", "B")
    assert "What-if is off" in page
    assert "data-model=" not in page


def test_a_page_from_python_says_that_candidates_count_as_built(bridge):
    bridge.nodes["3"]["optional"] = True
    assert "1 optional element counted as built" in netrel.report(bridge)


@needs_browser
@pytest.mark.parametrize("width", [360, 1280])
def test_no_name_or_number_wraps_and_the_symbols_are_folded(write, width):
    names = {"1": "Salt Lake City", "2": "Aix-en-Provence", "3": "Washington, DC"}
    graph = nx.relabel_nodes(netrel.load(netrel.example("bridge")), names)
    graph.nodes["A"]["availability"] = 0.999987654321
    page = netrel.report(graph, "A", "B", requirements={("A", "B"): 0.99})
    write("report.html", page)
    found = in_browser(
        write,
        f'<iframe src="report.html" width="{width}"></iframe>'
        + """<pre></pre><script>
document.querySelector("iframe").onload = ({target}) => {
  const page = target.contentDocument, folded = !page.querySelector("#formula details").open;
  const whole = /Salt Lake City|Aix-en-Provence|Washington, DC|\\w--\\w|[\\d.,]+(e-\\d+)?/g;
  const texts = page.createTreeWalker(page.body, NodeFilter.SHOW_TEXT), wrapped = [];
  let seen = 0;
  for (let text; (text = texts.nextNode()); ) {
    for (const match of text.parentElement.closest("td") ? text.data.matchAll(whole) : []) {
      const range = page.createRange();
      range.setStart(text, match.index), range.setEnd(text, match.index + match[0].length);
      seen++, range.getClientRects().length > 1 && wrapped.push(match[0]);
    }
  }
  const {scrollWidth, clientWidth} = page.documentElement;
  document.querySelector("pre").textContent =
    JSON.stringify([folded, wrapped, seen > 50, scrollWidth <= clientWidth]);
};
</script>""",
    )
    assert found == [True, [], True, True]
    assert not re.findall(r"\b0\.9\d{10,}", re.sub("<[^>]*>", " ", page))


# Clicks a link twice: it goes out, and comes back.
DETOUR = """<!DOCTYPE html><iframe src="report.html" width="1300" height="900"></iframe><pre></pre>
<script>document.querySelector("iframe").onload = ({target}) => {
  const page = target.contentDocument, all = (query) => [...page.querySelectorAll(query)];
  const links = all("#map .link"), twins = all("#reach path");
  const haloed = (name) => links.filter((_, at) => twins[at].matches(name))
    .map((link) => link.textContent);
  const click = () => {
    twins[links.findIndex((link) => link.textContent === "A--B")]
      .dispatchEvent(new MouseEvent("click", {bubbles: true}));
    return {
      brief: all("#detour-brief")[0].textContent,
      rows: all("#detour-rows tr").map((row) => [...row.cells].map((cell) => cell.textContent)),
      gains: haloed(".gains"), overloaded: haloed(".overloaded"), foreign: all("img").length,
    };
  };
  document.querySelector("pre").textContent = JSON.stringify([click(), click()]);
};</script>"""


@needs_browser
def test_a_click_on_a_link_shows_where_its_traffic_goes(write, tmp_path):
    ring = nx.Graph()
    nx.add_cycle(ring, "ABCD", capacity=10, availability=0.99)
    ring.nodes["D"]["label"] = name = MARKUP["1"]
    ring.edges["C", "D"]["capacity"] = 20
    netrel.report(ring, path=tmp_path / "report.html", demands=[("A", "C", 8), ("A", "B", 4)])
    out, back = in_browser(write, DETOUR)
    assert out["rows"] == [
        [f"A > {name}", "4", "12", "120.0%"],
        [f"{name} > C", "4", "12", "60.0%"],
        ["C > B", "0", "4", "40.0%"],
    ]
    assert "3 link directions gain load (blue), and 1 is overloaded" in out["brief"]
    assert (out["overloaded"], len(out["gains"]), out["foreign"]) == ([f"A--{name}"], 2, 0)
    assert (back["rows"], back["gains"], back["overloaded"]) == ([], [], [])
