"""xlsx, ods and xls give the same. LibreOffice saved the files: see `make.py` beside them."""

import contextlib
import datetime
import io
import struct
import warnings
import zipfile
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netrel
from netrel.errors import NetrelError, NetrelWarning
from netrel.io.source import Source
from netrel.io.tables.cells import CellError
from netrel.io.tables.number_formats import Display

BOOKS = Path(__file__).parents[1] / "cases" / "workbooks"
ENDINGS = ("xlsx", "ods", "xls")
MOMENT = datetime.datetime(2024, 2, 29, 13, 30)
SHOWN = {
    "per cent": "0.5 %",
    "per cent as text": "99.5 %",
    "per cent in sections": "25 %",
    "unit": "30 min",
    "escaped unit": "1.1250 h",
    "unit in sections": "12 km",
    "unit after general": "5 years",
    "unit after exponent": "0.0020 /year",
    "currency": 1200.5,
    "dollars": 40,
    "long duration": "129600.000000 s",
    "minutes": "129600.000000 s",
    "clock past midnight": "129600.000000 s",
    "time of day": "16200.000000 s",
    "date": datetime.datetime(2024, 2, 29),
    "moment": MOMENT,
    "moment as clock": MOMENT,
    "yes": True,
    "no": False,
    "whole": 7,
    "formula": 0.75,
    "formula in per cent": "12.5 %",
    "formula of text": "AB",
    "formula of nothing": None,
    "failed lookup": "#N/A",
    "division by zero": "#DIV/0!",
    "spaces": "Київ   west",
    "paragraphs": "one\ntwo",
    "commented": "Lviv",
}


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("name", ["kinds", "kinds-1904"])
def test_each_kind_of_cell_is_read_as_it_is_shown(name, ending):
    (sheet,) = Source(BOOKS / f"{name}.{ending}").book
    found = {row[0]: row[1] if len(row) > 1 else None for _, row in sheet.rows}
    assert found == SHOWN
    failed = [kind for kind, value in found.items() if isinstance(value, CellError)]
    assert failed == ["failed lookup", "division by zero"]
    assert str(found["whole"]) == "7"


@pytest.mark.parametrize("ending", [*ENDINGS, "fods"])
def test_merged_cells_hidden_rows_and_hidden_sheets(ending):
    path = BOOKS / f"network.{ending}"
    assert Source(path).book == Source(BOOKS / "network.xlsx").book
    with pytest.warns(NetrelWarning) as caught:
        links = [values for *_, values in netrel.load(path).edges(data=True)]
    assert [(v["unavailability"], v["mttr"]) for v in links] == [(0.005, 36)] * 6
    assert [values.get("duct") for values in links] == ["north"] * 3 + [None] * 3
    told = " ".join(str(each.message) for each in caught)
    assert "hidden rows 7, 8" in told and "'old' (hidden)" in told


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def ods(table, styles="", doctype=""):
    """With prefixes of its own, as XML allows."""
    names = {"o": "office", "t": "table", "x": "text", "s": "style", "n": "datastyle"}
    spaces = " ".join(
        f'xmlns:{prefix}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for prefix, name in names.items()
    )
    body = f'<o:body><o:spreadsheet><t:table t:name="links">{table}</t:table></o:spreadsheet>'
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "styles.xml": f"<o:document-styles {spaces}>{styles}</o:document-styles>",
            "content.xml": f"{doctype}<o:document {spaces}>{body}</o:body></o:document>",
        }
    )


def row(*cells, more=""):
    return f"<t:table-row {more}>{''.join(cells)}</t:table-row>"


def cell(inside="", more=""):
    return f"<t:table-cell {more}>{inside}</t:table-cell>"


def number(value, more=""):
    return cell(more=f'o:value-type="float" o:value="{value}" {more}')


def rows_of(write, content):
    (sheet,) = Source(write("a.ods", content)).book
    return dict(sheet.rows)


def unit_style(unit):
    return (
        f'<n:number-style s:name="N{unit}"><n:number/><n:text> {unit}</n:text></n:number-style>'
        f'<s:style s:name="{unit}" s:family="table-cell" s:data-style-name="N{unit}"/>'
    )


def test_formats_come_from_the_cell_its_parent_its_row_or_its_column(write):
    styles = unit_style("km") + unit_style("min")
    styles += '<s:style s:name="bold" s:family="table-cell" s:parent-style-name="min"/>'
    table = (
        '<t:table-column t:number-columns-repeated="2" t:default-cell-style-name="km"/>'
        '<t:table-column t:default-cell-style-name="min"/>'
        + row(number(5, 't:number-columns-repeated="4"'))
        + row(number(5, 't:style-name="bold"'), number(5, 't:style-name="Default"'))
        + row(number(5), more='t:default-cell-style-name="min"')
    )
    expected = {1: ["5 km", "5 km", "5 min", 5], 2: ["5 min", 5], 3: ["5 min"]}
    assert rows_of(write, ods(table, styles)) == expected


def test_a_format_may_divide_by_a_thousand():
    shown = [Display().shown(9000, code) for code in ('0,"km"', '#,##0,"k"', '#,##0" km"')]
    assert [str(each).replace(".0000", "") for each in shown] == ["9 km", "9000", "9000 km"]


@pytest.mark.parametrize(
    ("value", "code", "shown"),
    [
        (500, '[>=1000]0.0," km";0" m"', "500 m"),
        (5000, '[<1000]0" m";0.0," km"', "5.0000 km"),
        (5, '[>=60]0" h";-0" s";0" min"', "5 min"),
        (5, '[>=60]0" h";[>=10]0" s"', 5),
        (99.5, "[<=1]0.0%;0.0", 99.5),
        (0.5, "[Red][>1]0.0;0.0%", "50 %"),
        (0, '0" h";-0" h";"-"', "0 h"),
        (5, '0" h;[>1]"', 5),
        (5, "0.0 км", "5 км"),
        (5, "0 [$грн-422]", 5),
        (1.5, "dd:hh:mm", "129600.000000 s"),
        (45351.5625, "d mmm h:mm", MOMENT),
        (900, '#,##0" Ft"', 900),
        (900, '0" ft"', "900 ft"),
    ],
)
def test_a_number_is_shown_by_the_section_that_it_falls_in(value, code, shown):
    assert Display().shown(value, code) == shown


def styled(kind, parts):
    return (
        f'<n:{kind}-style s:name="N">{parts}</n:{kind}-style>'
        '<s:style s:name="Default" s:family="table-cell" s:data-style-name="N"/>'
    )


def test_ods_formats_have_conditions_and_divide(write):
    parts = '<n:number n:display-factor="1000"/><n:text> km</n:text>'
    parts += '<s:map s:condition="value()&lt;1000" s:apply-style-name="Nm"/>'
    content = ods(row(number(500), number(540_000)), unit_style("m") + styled("number", parts))
    assert rows_of(write, content) == {1: ["500 m", "540.0000 km"]}


def test_an_ods_duration_with_days_is_no_date(write):
    days = ("1899-12-31T12:00:00", MOMENT.isoformat())
    cells = [cell(more=f'o:value-type="date" o:date-value="{day}"') for day in days]
    content = ods(row(*cells), styled("date", "<n:day/><n:text> d </n:text><n:hours/>"))
    assert rows_of(write, content) == {1: ["129600.000000 s", MOMENT]}


def test_rows_in_a_folded_group_are_hidden(write):
    line = row(number(1))
    inner = f"<t:table-row-group>{line}</t:table-row-group>"
    table = f'{line}<t:table-row-group t:display="false">{inner}{line}</t:table-row-group>{line}'
    (sheet,) = Source(write("a.ods", ods(table))).book
    assert sheet.hidden_rows == {2, 3}


@pytest.mark.parametrize("unit", ["work days", "‰", "km/week"])
def test_an_unknown_unit_need_not_be_one_word(unit):
    display = Display()
    assert [display.shown(5, f'0" {each}"') for each in (unit, "kr.", "k€")] == [5, 5, 5]
    with pytest.warns(NetrelWarning, match=unit) as caught:
        display.warn_of_unknown_units()
    assert len(caught) == 1


def test_an_unknown_unit_in_a_format_is_reported(write):
    content = ods(row(number(5, 't:style-name="furlongs"')), unit_style("furlongs"))
    with pytest.warns(NetrelWarning, match="furlongs"):
        assert rows_of(write, content) == {1: [5]}


def test_empty_repeats_cost_nothing_and_keep_the_numbers_of_rows(write):
    edge = cell(more='t:number-columns-repeated="16000"')
    gap = row(edge, more='t:number-rows-repeated="1000000"')
    group = row(cell(more='t:number-columns-repeated="2"'), number(1), edge)
    table = f"{gap}<t:table-row-group>{group}</t:table-row-group>{gap}"
    assert rows_of(write, ods(table)) == {1_000_001: [None, None, 1]}


def test_a_merged_cell_fills_only_its_own_of_the_repeated_rows(write):
    table = row(number(1, 't:number-rows-spanned="2"'), number(2))
    table += row("<t:covered-table-cell/>", number(3), more='t:number-rows-repeated="2"')
    assert rows_of(write, ods(table)) == {1: [1, 2], 2: [1, 3], 3: [None, 3]}


def test_notes_and_drawings_are_no_part_of_a_cell(write):
    note = "<o:annotation><x:p>old</x:p></o:annotation>"
    text = f'<x:p>A<x:s x:c="2"/><x:span>B</x:span>{note}<x:line-break/>C</x:p>'
    table = row(cell(f"{note}<rect><x:p>box</x:p></rect>{text}", 'o:value-type="string"'))
    assert rows_of(write, ods(table)) == {1: ["A  B\nC"]}


def test_a_failure_that_is_stored_as_zero_is_no_number(write):
    failed = cell("<x:p>Err:502</x:p>", 't:formula="of:=X()" o:value-type="float" o:value="0"')
    assert isinstance(rows_of(write, ods(row(failed)))[1][0], CellError)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (ods(row(number(1), cell(more='t:formula="of:=1"'))), ["B1", "never calculated"]),
        (ods("", doctype='<!DOCTYPE a [<!ENTITY e "x">]>'), ["entity"]),
        (ods(row(number(1), more='t:number-rows-repeated="-1"')), ["not a readable ods"]),
    ],
    ids=["uncalculated", "entity", "negative"],
)
def test_refusals(cli, write, content, words):
    assert cli("describe", write("a.ods", content)).refuses("a.ods", *words)


def test_xlsx_text_in_runs_and_with_its_pronunciation(write):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["name"])
    book.save(data)
    runs = b"<r><t>To</t></r><r><t>kyo</t></r><rPh><t>toukyou</t></rPh>"
    members = {
        n: part.replace(b"<t>name</t>", runs) for n, part in unzipped(data.getvalue()).items()
    }
    assert Source(write("a.xlsx", zipped(members))).book[0].rows == [(1, ["Tokyo"])]


def test_an_xls_whose_sectors_form_a_ring_is_refused(cli, write):
    data = bytearray((BOOKS / "network.xls").read_bytes())
    (table,) = struct.unpack_from("<i", data, 60)
    struct.pack_into("<i", data, 512 * (table + 1), 0)  # the first short sector follows itself
    entry = data.index("Workbook".encode("utf-16-le"))
    struct.pack_into("<ii", data, entry + 116, 0, 100)  # and the workbook starts there
    assert cli("describe", write("a.xls", bytes(data))).refuses("ring")


def damaged(data, random):
    data = bytearray(data)
    if random.random() < 0.2:
        return bytes(data[: random.randrange(len(data))])
    for _ in range(random.randint(1, 4)):
        # Digits keep XML well-formed, and so reach the code behind the parser.
        digits = [at for at, byte in enumerate(data) if byte in b"0123456789"]
        if digits and random.random() < 0.6:
            data[random.choice(digits[-300:])] = random.choice(b"0199-e. A")
        else:
            data[random.randrange(len(data))] = random.randrange(256)
    return bytes(data)


@pytest.mark.parametrize("ending", ENDINGS)
@settings(max_examples=settings().max_examples * 2)
@given(random=st.randoms(use_true_random=True), inside=st.booleans())
def test_a_damaged_workbook_is_read_or_refused(tmp_path, capfd, ending, random, inside):
    data = (BOOKS / f"{random.choice(['network', 'kinds'])}.{ending}").read_bytes()
    if inside and ending != "xls":
        members = unzipped(data)
        words = ("content", "sheet1", "styles", "workbook", "Strings")
        name = random.choice([name for name in members if any(word in name for word in words)])
        data = zipped(members | {name: damaged(members[name], random)})
    else:
        data = damaged(data, random)
    (path := tmp_path / f"a.{ending}").write_bytes(data)
    with warnings.catch_warnings(), contextlib.suppress(NetrelError):
        warnings.simplefilter("ignore", NetrelWarning)
        netrel.load(path)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", ["kinds", "kinds-1904", "network"])
def test_plain_rows_are_read_as_the_xml_parser_reads_them(name, tmp_path):
    original, commented = BOOKS / f"{name}.xlsx", tmp_path / "commented.xlsx"
    unseen = b'<!-- <row r="999"><c r="A999"><v>1</v></c></row> -->'
    with zipfile.ZipFile(original) as old, zipfile.ZipFile(commented, "w") as new:
        for member in old.namelist():
            new.writestr(member, old.read(member).replace(b"<sheetData>", b"<sheetData>" + unseen))
    with warnings.catch_warnings(action="ignore"):
        assert Source(original).book == Source(commented).book


@pytest.mark.parametrize(
    ("code", "shown"),
    [('"min "0', "30 min"), ("0 [$min]", "30 min"), ("[$€-407]0", 30), ('"S"0', 30)],
)
def test_a_unit_may_stand_before_the_digits_or_as_a_currency(code, shown):
    assert Display().shown(30, code) == shown


def test_xlsx_as_other_programs_spell_it(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["one_x000A_two", "_x005F_x000A_", 2 / 24])
    book.active["C1"].number_format = "h:mm"
    book.save(path := tmp_path / "a.xlsx")
    members = unzipped(path.read_bytes())
    members["xl/styles.xml"] = members["xl/styles.xml"].replace(b'Id="20"', b'Id="32"')
    path.write_bytes(zipped({n.upper().replace("/", "\\"): part for n, part in members.items()}))
    assert Source(path).book[0].rows == [(1, ["one\ntwo", "_x000A_", "7200.000000 s"])]
