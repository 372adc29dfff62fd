"""Windows of planned work, as tables and carriers' notices give them."""

from datetime import UTC, datetime
from email.message import EmailMessage

import networkx as nx
import pytest

import netrel
from netrel.errors import InputError, NetrelWarning


def at(day, hour, month=3):
    return datetime(2027, month, day, hour, tzinfo=UTC)


@pytest.fixture
def load(tmp_path):
    def of(*texts, **options):
        paths = [tmp_path / f"file{number}.txt" for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        return [window[:3] for window in netrel.load_windows(paths, **options)]

    return of


@pytest.mark.parametrize(
    "text",
    [
        "element,start,end\nX,2027-03-20 23:00,2027-03-21 03:00",
        "Circuit ID;Start;End\nX;20.03.2027 23:00;21.03.2027 03:00",
        "element,start,end\nX,2027-03-21T01:00+02:00,2027-03-20 22:00 EST",
        "element,start,duration\nX,3/20/2027 11:00 PM,240 min",
        "element,start,duration (min)\nX,2027-03-20 23:00,240",
        "element,date,start,end\nX,2027-03-20,23:00,03:00",
        "element,start date,start time,end date,end time\nX,2027-03-20,23:00,2027-03-21,03:00",
        "element,start,end,time zone\nX,2027-03-21 01:00,2027-03-21 05:00,Europe/Kyiv",
        "element,start,end\nX,2027-03-21 00:00,2027-03-21 04:00 CET",
        "element,start,end,duration\nX,2027-03-20 23:00,2027-03-21 03:00,4 h",
        "element,start,end,status\nX,2027-03-20 23:00,2027-03-21 03:00,cancellation requested",
        "element,start,end,status\nX,2027-03-20 23:00,2027-03-21 03:00,\nY,a,b,Cancelled",
    ],
)
def test_tables(load, text):
    assert load(text) == [("X", at(20, 23), at(21, 3))]


def test_a_window_over_a_change_of_clocks_has_its_true_length(load):
    text = "element,start,end (UTC)\nX,2027-03-28 01:00,2027-03-28 03:00"
    assert load(text, time_zone="Europe/Kyiv") == [("X", at(27, 23), at(28, 3))]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("X,2027-03-02 05:00,2027-03-02 01:00", "line 3 ends before it starts"),
        ("X,02/03/2027 01:00,02/03/2027 05:00", "line 3: The date '02/03/2027' could have"),
        ("X,2027-10-31 03:30 Europe/Kyiv,2027-11-01 05:00", "line 3 comes twice"),
        ("X,2027-03-02 01:00,9999-12-31", "year 9999 in line 3"),
        ("X,2027-03-02 01:00,", "no end in line 3"),
        ("X,2027-03-02 01:00 IST,2027-03-02 05:00", "line 3: The time zone 'IST'"),
    ],
)
def test_a_bad_time_is_an_error_that_names_its_row(load, row, words):
    with pytest.raises(InputError, match=words):
        load(f"element,start,end\nY,2027-01-01 01:00,2027-01-01 02:00\n{row}")


def notice(*lines, uid="w1", head=""):
    keys = {line.replace(";", ":").split(":")[0] for line in lines}
    usual = ["DTSTART:20270302T010000Z", "DTEND:20270302T050000Z", "X-MAINTNOTE-OBJECT-ID:X"]
    keys |= {"DTEND"} if "DURATION" in keys else set()
    body = [f"UID:{uid}", *lines, *(line for line in usual if line.split(":")[0] not in keys)]
    event = "\n".join(["BEGIN:VEVENT", *body, "END:VEVENT"])
    return f"BEGIN:VCALENDAR\nVERSION:2.0\n{head}{event}\nEND:VCALENDAR\n"


USUAL = [("X", at(2, 1), at(2, 5))]


def test_a_later_notice_replaces_an_earlier_one_in_any_file(load):
    later = notice("SEQUENCE:2", "DTSTART:20270302T030000Z")
    assert load(later, notice("SEQUENCE:1")) == [("X", at(2, 3), at(2, 5))]
    stamped = notice("DTSTAMP:20270102T000000Z")
    assert load(stamped, notice("DTSTAMP:20270101T000000Z", "DURATION:PT1H")) == USUAL


@pytest.mark.parametrize(
    "last",
    [
        notice("SEQUENCE:1", "X-MAINTNOTE-STATUS:CANCELLED"),
        notice("STATUS:CANCELLED"),
        notice("SEQUENCE:1", head="METHOD:CANCEL\n"),
        notice("SEQUENCE:1", "X-MAINTNOTE-IMPACT:NO-IMPACT"),
    ],
)
def test_a_cancelled_notice_counts_for_nothing(load, last):
    assert load(last + notice("X-MAINTNOTE-PROVIDER:north.example")) == []


def test_two_carriers_may_use_one_id(load):
    north, south = (f"X-MAINTNOTE-PROVIDER:{name}.example" for name in ("north", "south"))
    assert load(notice(north), notice(south, "SEQUENCE:1", "STATUS:CANCELLED")) == USUAL


@pytest.mark.parametrize(
    "lines",
    [
        ["DTSTART;TZID=Europe/Kyiv:20270302T030000"],
        ["DTSTART;TZID=FLE Standard Time:20270302T030000"],
        ["DURATION:PT4H  "],
        ["X-MAINTNOTE-IMPACT:DEGRADED"],
        ['X-MAINTNOTE-OBJECT-ID;ALTREP="https://carrier.example/x":X'],
    ],
)
def test_notices(load, lines):
    assert load("From: noc@carrier.example\n\n" + notice(*lines)) == USUAL


def test_a_notice_may_name_several_circuits_and_repeat(load):
    ids = "X-MAINTNOTE-OBJECT-ID:X", "X-MAINTNOTE-OBJECT-ID:Y"
    weekly = notice(*ids, "RRULE:FREQ=WEEKLY;COUNT=4", "EXDATE:20270309T010000Z")
    dropped = notice("RECURRENCE-ID:20270316T010000Z", "STATUS:CANCELLED")
    assert load(weekly, dropped) == [(c, at(d, 1), at(d, 5)) for d in (2, 23) for c in "XY"]


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (["DTEND:20270301T000000Z"], r"event 1 \(w1\) ends before"),
        (["DTSTART:2 March"], "DTSTART of event 1"),
        (["DTSTART;TZID=Mars/Olympus:20270302T030000"], "'Mars/Olympus' is not known"),
        (["RRULE:FREQ=DAILY"], "Give it an end"),
        (["RECURRENCE-ID;RANGE=THISANDFUTURE:20270302T010000Z"], "a whole range of repeats"),
    ],
)
def test_bad_notices(load, lines, words):
    with pytest.raises(InputError, match=words):
        load(notice(*lines))


def test_a_notice_with_no_circuit_is_reported(load):
    with pytest.warns(NetrelWarning, match="names no circuit"):
        assert load(notice("X-MAINTNOTE-OBJECT-ID:")) == []


def test_each_circuit_may_have_its_own_impact(load):
    ids = "X-MAINTNOTE-OBJECT-ID;X-MAINTNOTE-OBJECT-IMPACT=OUTAGE:X", "X-MAINTNOTE-OBJECT-ID:Y"
    assert load(notice(*ids, "X-MAINTNOTE-IMPACT:NO-IMPACT")) == USUAL


def test_a_carriers_own_number_tells_works_apart_and_updates_together(load):
    first, second = (f"X-MAINTNOTE-MAINTENANCE-ID:{name}" for name in ("one", "two"))
    assert load(notice(first), notice(second, "SEQUENCE:1")) == 2 * USUAL
    assert load(notice(first), notice(first, "DURATION:PT1H", uid="spare"))[0] == USUAL[0]
    assert load(notice(first, "DURATION:PT1H"), notice(first, "SEQUENCE:1", uid="w2")) == USUAL


def test_a_duration_that_belies_the_end_is_reported(load):
    with pytest.warns(NetrelWarning, match="duration in line 2"):
        assert load("element,start,end,duration\nX,2027-03-02 01:00,2027-03-02 05:00,6 h") == USUAL


def test_a_calendar_s_own_zone_and_a_last_day_are_honoured(load):
    times = "DTSTART:20270302T030000", "DTEND:20270302T070000"
    assert load(notice(*times, head="X-WR-TIMEZONE:Europe/Kyiv\n")) == USUAL
    assert load(notice("RRULE:FREQ=DAILY;UNTIL=20270303")) == [*USUAL, ("X", at(3, 1), at(3, 5))]


def test_a_cancellation_that_fits_only_by_the_carrier_s_number_is_reported(load):
    work = "X-MAINTNOTE-MAINTENANCE-ID:one"
    with pytest.warns(NetrelWarning, match="still counts"):
        assert load(notice(work), notice(work, "STATUS:CANCELLED", uid="w2")) == USUAL


ROW = "name,element,start,end\n"
WHEN = "2027-03-02 01:00,2027-03-02 05:00\n"


@pytest.mark.parametrize(
    ("texts", "works"),
    [
        ([f"{ROW}work,A--B,{WHEN}work,A--C,{WHEN}"], 2),
        ([f"{ROW}work,A--B,{WHEN}", f"{ROW}work,A--C,{WHEN}"], 2),
        ([notice(f"X-MAINTNOTE-PROVIDER:{n}", f"X-MAINTNOTE-OBJECT-ID:A--{n}") for n in "BC"], 2),
        ([f'{ROW}work,"A--B, A--C",{WHEN}'], 1),
        ([notice("X-MAINTNOTE-OBJECT-ID:A--B", "X-MAINTNOTE-OBJECT-ID:A--C")], 1),
    ],
)
def test_each_row_or_notice_is_one_window_whatever_its_name(tmp_path, texts, works):
    paths = [tmp_path / str(number) / "work.txt" for number in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.parent.mkdir()
        path.write_text(text)
    graph = nx.complete_graph("ABC")
    nx.set_edge_attributes(graph, 0.99, "availability")
    found = netrel.maintenance(graph, netrel.load_windows(paths))
    assert (len(found.windows), len(found.clashes)) == (works, works - 1)
    assert len(found.periods[0].down) == 2


@pytest.mark.parametrize("coding", ["base64", "quoted-printable", "8bit"])
def test_each_attachment_of_an_e_mail_is_decoded(load, coding):
    mail = EmailMessage()
    mail.set_content("Dear customer")
    mail.add_attachment(notice(), subtype="calendar", cte="7bit")
    lines = "DTSTART;TZID=Europe/Kyiv:20270302T030000", "X-MAINTNOTE-OBJECT-ID:Київ"
    mail.add_attachment(notice(*lines, uid="w2"), subtype="calendar", cte=coding)
    assert load(bytes(mail).decode()) == [*USUAL, ("Київ", *USUAL[0][1:])]


def test_an_hour_that_the_clocks_repeat_is_shown_with_its_offset(cli, write):
    windows = write("work.csv", "element,start,end\nA--B,2027-10-31 01:30Z,2027-10-31 03:00Z")
    network = write("links.csv", "from,to,availability\nA,B,0.99")
    run = cli("maintenance", network, "--windows", windows, "--time-zone", "Europe/Kyiv")
    assert "03:30+0200 to 05:00+0200" in run.out
