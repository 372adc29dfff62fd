"""Outage logs as monitoring tools, status pages and spreadsheets export them."""

import contextlib
import datetime as dt
import warnings

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netrel

START, END = dt.datetime(2026, 3, 1), dt.datetime(2026, 3, 11)
PERIOD = ("--start", "2026-03-01", "--end", "2026-03-11")
ZABBIX = "Severity,Time,Recovery time,Status,Host,Problem,Duration,Ack,Actions,Tags\n"
ROBOT = "Event,Monitor,Date-Time,Reason,Duration,Duration (in mins.)\n"
PAGE = "name,impact,status,created_at,resolved_at,scheduled_for,components\n"


def read(path, columns=None):
    """Failures and hours down by element, without planned work, and all that was said."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        log = netrel.load_outages(path, columns=columns)
        found = netrel.estimate(log, START, END, without_planned=any(o.planned for o in log))
    figures = {n: (e.failures, round(e.downtime_hours, 6)) for n, e in found.estimates.items()}
    return figures, " ".join(str(each.message) for each in caught)


def dated(text):
    """@2 stands for the second of March."""
    return text.replace("@10", "2026-03-10").replace("@", "2026-03-0")


# The log, what it holds, and a word of the warning if there should be one.
LOGS = {
    "states of SNMP": (
        "time,device,ifOperStatus\n@2 01:00,a,down(2)\n@2 03:00,a,up(1)\n"
        "@3 01:00,a,lowerLayerDown(7)\n@3 02:00,a,up(1)",
        {"a": (2, 3)},
        "",
    ),
    "the state before": (
        "time,device,old state,new state\n@2 01:00,a,up,down\n@2 03:00,a,down,up",
        {"a": (1, 2)},
        "",
    ),
    "going down and up again": ("cmdb_ci,going_down,up_again\na,@2,@3", {"a": (1, 24)}, ""),
    "one name at two sites": (
        "site,device,start,end\nWest,a,@2,@3\nEast,a,@4,@5",
        {"a": (2, 48)},
        "more than one site",
    ),
    "open by status": (
        "host,start,duration,status\na,@2,1h,Resolved\na,@10,2h,Ongoing",
        {"a": (2, 25)},
        "",
    ),
    "open by recovery time": (
        "Time,Recovery time,Host,Duration\n@10 12:00,,a,5m",
        {"a": (1, 12)},
        "",
    ),
    "open by an age": (
        "host,start,end,duration\na,@2 01:00,@2 02:00,1h\na,@10 00:00,,2h",
        {"a": (2, 25)},
        "only its age",
    ),
    "too old for an age": (
        "host,start,end,duration\na,@1 00:00,,2h\na,@2 01:00,@2 02:00,1h",
        {"a": (2, 3)},
        "taken to be over",
    ),
    "open with an end": ("host,start,end,status\na,@2,@3,open", {"a": (1, 24)}, "end was taken"),
    "OK is recovered": (
        "Time,Recovery time,Status,Host\n@2 01:00,@2 02:00,OK,a\n@10,,PROBLEM,a",
        {"a": (2, 25)},
        "",
    ),
    "times of today": (
        ZABBIX + "High,01:00:00 PM,01:30:00 PM,RESOLVED,b,Ping,30m,No,,\n"
        "High,@4 11:00:00 PM,12:30:00 AM,RESOLVED,a,Ping,1d 1h 30m,No,,\n"
        "High,02:00:00 PM,,PROBLEM,c,Ping,5m,No,,",
        {"a": (1, 25.5), "b": (1, 0.5), "c": (1, 106)},
        "",
    ),
    "today by an age": (
        ZABBIX + "High,12:00:00,,PROBLEM,b,Ping,1h,No,,\nHigh,@9 00:00,,PROBLEM,a,Ping,1d 13h,No,,",
        {"a": (1, 48), "b": (1, 12)},
        "",
    ),
    "paused": (
        ROBOT + 'Started,a,@2 06:00,,"1 hrs, 0 mins",60\nPaused,a,@2 01:00,,"5 hrs, 0 mins",300\n'
        'Down,a,@2 00:00,Timeout,"1 hrs, 0 mins",60',
        {"a": (1, 1)},
        "paused",
    ),
    "down at the export": (
        ROBOT
        + 'Down,a,@10 00:00,Timeout,"0 hrs, 5 mins",5\nUp,a,@9 00:00,OK,"24 hrs, 0 mins",1440',
        {"a": (1, 24)},
        "still open",
    ),
    "periods up and down": (
        "host,from,to,state\na,@1,@2,up\na,@2,@3,down\na,@3,@9,up",
        {"a": (1, 24)},
        "",
    ),
    "1 and 0": ("time,host,status\n@1,a,1\n@2,a,0\n@3,a,1", {"a": (1, 24)}, "1 was read as up"),
    "a column called up": ("timestamp,host,up\n@1,a,1\n@2,a,0\n@3,a,1", {"a": (1, 24)}, ""),
    "a column called down": ("time,host,down\n@2,a,true\n@4,a,false", {"a": (1, 48)}, ""),
    "any header": ("time,host,ping\n@2,a,Link down\n@3,a,Link up", {"a": (1, 24)}, ""),
    "degraded": (
        "time,host,state\n@2,a,major_outage\n@3,a,degraded\n@4,a,operational",
        {"a": (1, 24)},
        "'degraded' in line 3",
    ),
    "unknown": (
        "time,host,state\n@2,a,down\n@3,a,unknown\n@4,a,up",
        {"a": (1, 48)},
        "'unknown' in line 3",
    ),
    "one moment, newest first": (
        "time,host,state\n@4,a,up\n@4,a,down\n@3,a,up\n@2,a,down",
        {"a": (2, 24)},
        "",
    ),
    "two triggers": (
        "time,host,trigger,status\n@2,a,x,PROBLEM\n@3,a,y,PROBLEM\n@4,a,x,OK\n@5,a,y,OK",
        {"a": (1, 72)},
        "",
    ),
    "never down": ("time,host,state\n@2,a,down\n@3,a,up\n@3,b,up", {"a": (1, 24)}, "of 'b'"),
    "maintenance as a state": (
        "time,host,state\n@2,a,under_maintenance\n@3,a,up\n@10,a,down",
        {"a": (1, 24)},
        "",
    ),
    "status page": (
        PAGE + 'API errors,major,resolved,@2,@3,,"API, Web"\n'
        "New database,maintenance,completed,@1,@6,@5,API\nSlow,minor,investigating,@10,,,Web",
        {"API": (1, 24), "Web": (2, 48)},
        "",
    ),
    "work that has not begun": (
        "status,created_at,started_at,resolved_at,scheduled_for,components\n"
        "resolved,@2,@2,@3,,API\nscheduled,@4,,,@9,API",
        {"API": (1, 24)},
        "only announced",
    ),
    "headlines only": (
        "name,impact,created_at,resolved_at\nAPI errors,major,@2,@3\nLogin broken,minor,@4,@5",
        {"log": (2, 48)},
        "after its file",
    ),
    "host and title": ("name,host,start,end\nPower failure,a,@2,@3", {"a": (1, 24)}, ""),
    "two that agree": ("device,hostname,start,end\na,A.example.org,@2,@3", {"a": (1, 24)}, ""),
    "host and site": ("site,host,start,end\nKyiv,a,@2,@3", {"a": (1, 24)}, "not 'site'"),
    "planned in a reason": (
        "host,start,end,reason\na,@2,@3,Planned maintenance of the UPS\na,@4,@5,Unplanned work",
        {"a": (1, 24)},
        "",
    ),
    "planned in tags": (
        'host,start,end,tags\na,@2,@3,"class: net, scope: maintenance"\na,@4,@5,class: net',
        {"a": (1, 24)},
        "",
    ),
    "maintenance mentioned": (
        "host,start,end,notes\na,@2,@3,Cut during road maintenance",
        {"a": (1, 24)},
        "counts as a fault",
    ),
    "cancelled": ("host,start,end,status\na,@2,@3,done\na,@4,,cancelled", {"a": (1, 24)}, "line 3"),
    "decimal commas": ("host;start;end\na;46083,25;46083,500\na;46085;46086", {"a": (2, 30)}, ""),
    "a day and its parts": ("host,date,start,end\na,46083,0.25,0.75", {"a": (1, 12)}, ""),
    "totals": (
        "start,host,duration (h)\n@2,Total,1\n,Total Total,1\nGrand total:,,1",
        {"Total": (1, 1)},
        "line 3, line 4",
    ),
    "a priority is no state": (
        "host,start,end,priority\na,@2,@3,Normal\na,@4,@5,Critical",
        {"a": (2, 48)},
        "",
    ),
    "minutes with no unit beside an end": (
        "host,date,start time,end time,duration\na,@2,10:00,11:30,90",
        {"a": (1, 1.5)},
        "differ",
    ),
    "created and started": (
        "host,created,start time,end time\na,@1 00:00,@2 00:00,@3 00:00",
        {"a": (1, 24)},
        "'created'",
    ),
    "only downs": ("time,host,state\n@9,a,down\n@10,a,down", {"a": (1, 48)}, "No row says up"),
    "open in the end's place": ("host,start,end,duration\na,@10,ongoing,1h", {"a": (1, 24)}, ""),
    "open by a flag": (
        "host,start,duration,resolved\na,@2,1h,yes\na,@10,1h,no",
        {"a": (2, 25)},
        "",
    ),
    "a state and a status": (
        "host,start,duration,state,ticket status\na,@10,1h,Down,Open",
        {"a": (1, 24)},
        "'state'",
    ),
    "paused as a type": (
        "type,host,start,duration\nDown,a,@2,1h\nPaused,a,@3,9h",
        {"a": (1, 1)},
        "paused",
    ),
    "planned as a question": ("host,start,end,Planned?\na,@2,@3,y\na,@4,@5,n", {"a": (1, 24)}, ""),
    "a total with dates": ("host,start,end\na,@2,@3\nTotal,@2,@3", {"a": (1, 24)}, "totals"),
    "an unknown column": ("host,start,end,share\na,@2,@3,50%", {"a": (1, 24)}, "'share'"),
    "durations that differ": (
        "host,start,duration,downtime (min)\na,@2,1h,20",
        {"a": (1, 1)},
        "'downtime (min)'",
    ),
}


@pytest.mark.parametrize("name", LOGS)
def test_logs(write, name):
    text, expected, word = LOGS[name]
    figures, said = read(write("log.csv", dated(text)))
    assert figures == expected
    assert word in said if word else not said


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        *[(text, 1.5) for text in ("PT1H30M", "PT1.500H", "90m", "1H 30M", "1h30m0s", "1:30")],
        *[(text, 26.5) for text in ("P1DT2H30M", "1 day, 2:30:00", "1.02:30:00", "1:02:30:00")],
        *[(text, 771) for text in ("1M 2d 3h", "1m 2d 3h")],
        ("0 days 00:00:04.500000", 0.00125),
        ("1 hour and 15 minutes", 1.25),
        ("0 hrs, 6 mins", 0.1),
        ("1w 1d", 192),
        ("3m 36s", 0.06),
    ],
)
def test_durations(write, text, hours):
    path = write("log.csv", f'host,start,duration\na,2026-03-02,"{text}"')
    assert netrel.load_outages(path)[0].hours == pytest.approx(hours)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("component,host,start,end\nnet,a,@2,@3", ["'component' or 'host'", "--column"]),
        ("host,start,duration\na,@2,30M", ["line 2", "minutes or months"]),
        ("host,start,duration\na,@2,-1 days +23:00:00", ["line 2", "duration"]),
        (ZABBIX + "High,10:00:00,,PROBLEM,a,Ping,5m,No,,", ["line 2", "no date"]),
        ("host,start,end,status\na,@2,,resolved", ["line 2", "closed"]),
        ("time,host,state\n@2,a,up", ["No row"]),
        ("time,host,state\n@2,a,Texas", ["no column for the end", "--column"]),
        ("host,start,end,notes\na,,,total loss", ["no start in line 2"]),
    ],
)
def test_refusals(cli, write, text, words):
    assert cli("estimate", write("log.csv", dated(text)), *PERIOD).refuses("log.csv", *words)


def test_the_user_settles_what_is_in_doubt(write):
    path = write("log.csv", dated("time,component,host,value\n@2,n,a,1\n@3,n,a,2\n@5,n,a,0"))
    columns = {"host": "element", "value": "state, 1 is down, 2 is down"}
    assert read(path, columns) == ({"a": (1, 72)}, "")


def test_planned_work_starts_when_it_is_due_and_not_when_it_is_announced(write):
    path = write("log.csv", dated(PAGE + "New database,none,completed,@1,@6,@5,API"))
    (outage,) = netrel.load_outages(path)
    assert (outage.start, outage.planned) == (dt.datetime(2026, 3, 5), True)


def test_day_numbers_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["host", "start", "end"], ["a", 46083 + 1 / 3, 46084], ["Sum", None, 16]):
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    assert read(tmp_path / "log.xlsx")[0] == {"a": (1, 16)}


def at(minute, shape="%Y-%m-%d %H:%M:%S"):
    return "" if minute is None else format(START + dt.timedelta(minutes=minute), shape)


def forms(outages):
    """One log in each form. An outage is a name and two minutes, the second None while open."""
    export = 9 * 1440
    changes = [(0, name, True) for name in sorted({name for name, _, _ in outages})]
    changes += [(a, name, False) for name, a, _ in outages]
    changes = sorted(changes + [(b, name, True) for name, _, b in outages if b])

    def tickets(header, row):
        return header + "\n".join(row(n, a, b, (b or export) - a) for n, a, b in outages)

    def lengths(spell):
        return tickets(
            "host,start,duration\n", lambda n, a, b, m: f'{n},{at(a)},"{spell(m) if b else ""}"'
        )

    def zabbix(name, a, b, m):
        times = ",".join(at(each, "%Y-%m-%d %I:%M:%S %p") for each in (a, b))
        age = f"{m // 1440}d {m // 60 % 24}h {m % 60}m"
        return f"High,{times},{'RESOLVED' if b else 'PROBLEM'},{name},Ping,{age},No,,"

    def robot(minute, name, up):
        m = next((t for t, n, _ in changes if n == name and t > minute), export) - minute
        return f'{"Up" if up else "Down"},{name},{at(minute)},,"{m // 60} hrs, {m % 60} mins",{m}'

    def day(minute):
        return "" if minute is None else f"{46082 + minute / 1440:.8f}".replace(".", ",")

    yield tickets(ZABBIX, zabbix)
    yield ROBOT + "\n".join(robot(*change) for change in reversed(changes))
    yield tickets(
        PAGE,
        lambda n, a, b, _: (
            f"An outage,major,{'resolved' if b else 'identified'},{at(a)},{at(b)},,{n}"
        ),
    )
    yield tickets("host;start;end\n", lambda n, a, b, _: f"{n};{day(a)};{day(b)}")
    yield lengths(lambda m: f"PT{m // 60}H{m % 60}M")
    yield lengths(lambda m: dt.timedelta(minutes=m))
    yield lengths(lambda m: f"{m // 1440}.{m // 60 % 24:02}:{m % 60:02}:00")
    yield lengths(lambda m: f"{m}m") + "\nTotal,,1h"
    for words in (("down", "up"), (0, 1), ("PROBLEM", "OK"), ("major_outage", "operational")):
        rows = [f"{at(minute)},{name},{words[up]}" for minute, name, up in changes]
        yield "timestamp,device,state\n" + "\n".join(rows[1::2] + rows[::2] + rows[:2])


@st.composite
def some_outages(draw):
    outages = []
    for name in draw(st.sampled_from(["a", "ab"])):
        minutes = sorted(draw(st.sets(st.integers(1, 8 * 1440), min_size=1, max_size=6)))
        outages += [
            (name, *pair) for pair in zip(minutes[::2], [*minutes[1::2], None], strict=False)
        ]
    return outages


@settings(max_examples=25)
@given(some_outages())
def test_every_form_gives_the_same_figures(tmp_path_factory, outages):
    path, expected = tmp_path_factory.mktemp("logs") / "log.csv", {}
    for name in {name for name, _, _ in outages}:
        minutes = [(b or 10 * 1440) - a for each, a, b in outages if each == name]
        expected[name] = (len(minutes), pytest.approx(sum(minutes) / 60, abs=1e-5))
    for text in forms(outages):
        path.write_text(text)
        assert read(path)[0] == expected, text


@settings(max_examples=300)
@given(
    st.sampled_from([dated(text) for text, _, _ in LOGS.values()]),
    st.integers(0, 300),
    st.sampled_from([0, 1, 5, 300]),
    st.text('0129,;:.-" \nMPdup²', max_size=6),
)
def test_a_damaged_log_gives_a_result_or_a_clear_error(tmp_path_factory, text, cut, lost, noise):
    path, cut = tmp_path_factory.getbasetemp() / "damaged.csv", cut % len(text)
    path.write_text(text[:cut] + noise + text[cut + lost :], encoding="utf-8")
    with contextlib.suppress(netrel.NetrelError):
        read(path)
