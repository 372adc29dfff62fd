"""How long a file just past a limit takes to be refused, and with how much memory.

Run `python -m benchmarks.limits [NAME ...]`, on Linux. Each file is made, read by a process of its
own and deleted. Exit status 1 if one misses the target.
"""

import gzip
import multiprocessing
import os
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from pathlib import Path

MOST_SECONDS, MOST_MB = 10, 1500
# A miss must not take the machine down.
_GUARDED = ["bash", "-c", 'ulimit -v 4000000; exec timeout 60 "$@"', "-"]
# So many links in a chain bring as many nodes, and one more: one too many together.
HALF = 500_000
PAST = 2 * HALF + 1
Maker = Callable[[Path], object]


def each(template: str, count: int = HALF, separator: str = "") -> str:
    """With `@` as a number, and `^` as the next one."""
    form = template.replace("{", "{{").replace("}", "}}").replace("@", "{0}").replace("^", "{1}")
    return separator.join(form.format(n, n + 1) for n in range(count))


def text(frame: str, *parts: tuple[str, int], separator: str = "") -> Maker:
    """Each `%s` in the frame is filled with a template, so many times."""
    return lambda path: path.write_text(frame % tuple(each(*part, separator) for part in parts))


def chain(frame: str, node: str, link: str, separator: str = "") -> Maker:
    return text(frame, (node, HALF + 1), (link, HALF), separator=separator)


def zipped(path: Path, members: dict[str, str]) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def xlsx(row: str, count: int, names: int = 0) -> Maker:
    def make(path: Path) -> None:
        strings = "<si><t>from</t></si><si><t>to</t></si>" + each("<si><t>n@</t></si>", names)
        header = '<row><c t="s"><v>0</v></c><c t="s"><v>1</v></c></row>'
        rows = "".join(row.format(n + 2, n + 3) for n in range(count))
        sheet = '<sheet xmlns:r="r" name="links" r:id="a"/>'
        relation = '<Relationship Id="a" Type="worksheet" Target="sheet.xml"/>'
        members = {
            "xl/workbook.xml": f"<workbook><sheets>{sheet}</sheets></workbook>",
            "xl/_rels/workbook.xml.rels": f"<Relationships>{relation}</Relationships>",
            "xl/sharedStrings.xml": f"<sst>{strings}</sst>",
            "xl/sheet.xml": f"<worksheet><sheetData>{header}{rows}</sheetData></worksheet>",
        }
        zipped(path, members)

    return make


def ods(row: str, count: int = 1) -> Maker:
    def make(path: Path) -> None:
        spaces = " ".join(
            f'xmlns:{name[0]}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
            for name in ("office", "table")
        )
        header = f"<t:table-row>{ods_cell('from')}{ods_cell('to')}</t:table-row>"
        table = f'<t:table t:name="links">{header}{each(row, count)}</t:table>'
        kind = "application/vnd.oasis.opendocument.spreadsheet"
        content = f"<o:document-content {spaces}>{table}</o:document-content>"
        zipped(path, {"mimetype": kind, "META-INF/manifest.xml": "", "content.xml": content})

    return make


def ods_cell(content: str, repeats: int = 1) -> str:
    repeated = f' t:number-columns-repeated="{repeats}"' if repeats > 1 else ""
    return f'<t:table-cell o:value-type="string"{repeated}><p>{content}</p></t:table-cell>'


def ods_repeated(rows: int, columns: int) -> Maker:
    cells = ods_cell("a") + ods_cell("b", columns - 1)
    return ods(f'<t:table-row t:number-rows-repeated="{rows}">{cells}</t:table-row>')


def xls(path: Path) -> None:
    """Its sheets are too short for the limit on links, so this passes that on cells."""
    import openpyxl

    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet()):
        for row in range(1, 40_000):
            sheet.cell(row, 256, row)
    book.save(source := path.with_suffix(".xlsx"))
    profile = f"-env:UserInstallation={path.parent.as_uri()}/profile"
    convert = ["--headless", "--convert-to", "xls", "--outdir", str(path.parent), str(source)]
    subprocess.run(["soffice", profile, *convert], check=True, capture_output=True)


def loose_lines(path: Path) -> None:
    """They lie far apart, so each brings two nodes."""
    places = ((n % 100, n // 100 / 100) for n in range(PAST // 3 + 1))
    path.write_text(_COLLECTION % ",".join(_LINE % (2 * place) for place in places))


def gzipped(make: Maker) -> Maker:
    def pack(path: Path) -> None:
        make(path)
        path.write_bytes(gzip.compress(path.read_bytes(), 1))

    return pack


_XLSX_NAMES = '<row r="{0}"><c r="A{0}" t="s"><v>{0}</v></c><c r="B{0}" t="s"><v>{1}</v></c></row>'
_XLSX_NUMBERS = '<row r="{0}"><c r="A{0}"><v>1</v></c><c r="B{0}"><v>2</v></c></row>'
_POINT = '{"type":"Feature","geometry":{"type":"Point","coordinates":[1.5,2.5]},"id":@}'
_LINE = '{"type":"Feature","geometry":{"type":"LineString","coordinates":[[%d,%g],[%d.5,%g]]}}'
_NAMED_LINE = (
    '{"type":"Feature","properties":{"from":"n@","to":"n^"},'
    '"geometry":{"type":"LineString","coordinates":[[1.5,2.5],[2.5,3.5]]}}'
)
_COLLECTION = '{"type":"FeatureCollection","features":[%s]}'
_LAB = "topology:\n  nodes:\n%s  links:\n%s"
FILES: dict[str, Maker] = {
    "chain.csv": text("from,to\n%s", ("n@,n^\n", HALF)),
    "wide.csv": text(f"from,to{each(',c@', 17)}\n%s", ("n@,n^" + ",0.99" * 17 + "\n", HALF)),
    "parallel.csv": text("from,to\n%s", ("a,b\n", PAST)),
    "wide-parallel.csv": text(f"from,to{each(',c@', 17)}\n%s", ("a,b" + ",0.99" * 17 + "\n", PAST)),
    "rows.csv": text("from,to\n%s", ("n@,n^\n", 5 * HALF)),
    "cells.csv": text("from,to\n%s", ("a," * 100 + "b\n", 200_001)),
    "nodes.csv": text("from,to\nn0,n1\n[nodes]\nid,mtbf\n%s", ("n@,1000\n", PAST)),
    "chain.edges": text("%s", ("@ ^\n", HALF + 2)),
    "parallel.edges": text("%s", ("1 2 {'availability': 0.99}\n", PAST)),
    "chain.csv.gz": gzipped(text("from,to\n%s", ("n@,n^\n", HALF))),
    "size.csv.gz": gzipped(text("from,to\n%s", ("a" * 98 + ",b\n", PAST))),
    "chain.xlsx": xlsx(_XLSX_NAMES, HALF, HALF + 1),
    "parallel.xlsx": xlsx(_XLSX_NUMBERS, PAST),
    "cells.xlsx": xlsx('<row><c r="XFD{0}"><v>1</v></c></row>', 1300),
    "size.xlsx": xlsx(_XLSX_NUMBERS, 3 * HALF),
    "chain.ods": ods(f"<t:table-row>{ods_cell('n@')}{ods_cell('n^')}</t:table-row>", HALF),
    "repeated.ods": ods_repeated(PAST, 2),
    "repeated-wide.ods": ods_repeated(900_000, 23),
    "repeated-endless.ods": ods_repeated(10**9, 10**9),
    "cells.xls": xls,
    "block.clab.yml": chain(
        _LAB, "    n@:\n      kind: linux\n", '    - endpoints: ["n@:a", "n^:b"]\n'
    ),
    "flow.clab.yml": chain(
        "topology: {nodes: {%s}, links: [%s]}", "n@: {}", '{endpoints: ["n@:a", "n^:b"]}', ","
    ),
    "flow-parallel.clab.yml": text(
        "topology: {nodes: {a: , b: }, links: [%s]}", ('{endpoints: ["a:@", "b:@"]},', PAST)
    ),
    "chain.graphml": chain(
        "<graphml><graph>%s%s</graph></graphml>",
        '<node id="@"><data key="a">0.99</data></node>',
        '<edge source="@" target="^"><data key="a">0.99</data></edge>',
    ),
    "prefixed.graphml": chain(
        '<g:graphml xmlns:g="g"><g:graph>%s%s</g:graph></g:graphml>',
        '<g:node id="@"/>',
        '<g:edge source="@" target="^"/>',
    ),
    "deep.graphml": text("<graphml>%s%s", ("<desc>a</desc>", 9 * HALF), ("<graph>", 101)),
    "chain.gexf": chain(
        "<gexf><graph><nodes>%s</nodes><edges>%s</edges></graph></gexf>",
        '<node id="@"/>',
        '<edge source="@" target="^"/>',
    ),
    "chain.gml": chain("graph [\n%s%s]", "node [ id @ ]\n", "edge [ source @ target ^ ]\n"),
    "spread.gml": chain(
        "graph\n[\n%s%s]", "node\n[\nid @\n]\n", "edge\n[\nsource @\ntarget ^\n]\n"
    ),
    "chain.json": chain('{"nodes":[%s],"links":[%s]}', '{"id":@}', '{"source":@,"target":^}', ","),
    "deep.json": text(
        '{"nodes":[%s],"links":' + "[" * 101 + "]" * 101 + "}",
        ('{"id":@,"x":1.5,"y":2.5}', 2 * HALF - 1),
        separator=",",
    ),
    "points.geojson": text(_COLLECTION, (_POINT, PAST), separator=","),
    "lines.geojson": loose_lines,
    "named-lines.geojson": text(_COLLECTION, (_NAMED_LINE, HALF), separator=","),
    "gnpy.json": chain(
        '{"elements":[%s],"connections":[%s]}',
        '{"uid":"@","type":"Roadm"}',
        '{"from_node":"@","to_node":"^"}',
        ",",
    ),
    "ofds.json": chain(
        '{"networks":[{"nodes":[%s],"spans":[%s]}]}',
        '{"id":"@"}',
        '{"id":"@","start":"@","end":"^"}',
        ",",
    ),
    "sndlib.txt": chain(
        "?SNDlib native format\nNODES (\n%s)\nLINKS (\n%s)\n", "n@ ( 1 2 )\n", "l@ ( n@ n^ ) 0\n"
    ),
    "sndlib.xml": chain(
        "<network><networkStructure><nodes>%s</nodes><links>%s</links></networkStructure></network>",
        '<node id="@"><coordinates><x>1</x><y>2</y></coordinates></node>',
        '<link id="@"><source>@</source><target>^</target></link>',
    ),
    "chain.n2p": chain(
        "<network>%s<layer>%s</layer></network>",
        '<node id="@"/>',
        '<link id="l@" originNodeId="@" destinationNodeId="^"/>',
    ),
    "chain.drawio": chain(
        "<mxfile><diagram><mxGraphModel><root>%s%s</root></mxGraphModel></diagram></mxfile>",
        '<mxCell id="@" vertex="1"><mxGeometry x="@" y="1"/></mxCell>',
        '<mxCell id="l@" edge="1" source="@" target="^"><mxGeometry/></mxCell>',
    ),
}


def measure(name: str) -> tuple[float, float, str]:
    """Seconds, peak megabytes and the last line of the error."""
    with tempfile.TemporaryDirectory() as folder:
        # Made elsewhere, because a child's peak starts from that of its parent.
        maker = multiprocessing.get_context("fork").Process(
            target=FILES[name], args=[Path(folder, name)]
        )
        maker.start()
        maker.join()
        command = [*_GUARDED, sys.executable, "-m", "netrel", "describe", str(Path(folder, name))]
        with open(Path(folder, "errors"), "w+") as errors:
            start = time.perf_counter()
            process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=errors)
            _, status, usage = os.wait4(process.pid, 0)
            seconds, process.returncode = time.perf_counter() - start, status
            errors.seek(0)
            last = errors.read().strip().rpartition("\n")[2]
    return seconds, usage.ru_maxrss * 1024 / 1e6, last.rpartition(f"{name}: ")[2][:90]


def main(names: list[str]) -> int:
    print("| File | Seconds | Peak MB | Target | Message |\n|---|--:|--:|---|---|")
    missed = False
    for name in names or FILES:
        if FILES[name] is xls and not shutil.which("soffice"):
            print(f"| {name} | | | skipped | It takes LibreOffice to make one |")
            continue
        seconds, megabytes, message = measure(name)
        met = seconds <= MOST_SECONDS and megabytes <= MOST_MB and "limit of" in message
        missed |= not met
        verdict = "met" if met else "MISSED"
        print(f"| {name} | {seconds:.1f} | {megabytes:.0f} | {verdict} | {message} |", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
