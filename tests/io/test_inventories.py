"""Neighbour tables, cable lists and cabling plans: one cable is one link, and no more."""

import shutil
import subprocess

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import close

import netrel

LLDP = "Local Device,Local Interface,Remote Device,Remote Interface\n"
CABLES = "side_a_device,side_a_type,side_a_name,side_b_device,side_b_type,side_b_name\n"
EXPORT = "ID,Termination A,Termination B,Device A,Device B\n"


@pytest.fixture
def analysed(cli, write):
    def call(text, name="t.csv"):
        run = cli("analyze", write(name, text), "A", "B", "--link-availability", 0.9, "--json")
        return run.json["availability"], "".join(run.err.split("Warning")[1:])

    return call


@pytest.mark.parametrize(
    "text",
    [
        f"{LLDP}A,Te1/1/1,B,TenGigabitEthernet1/1/2\nB,Ten 1/1/2,A,TenGigE1/1/1",
        f"{LLDP}A,Et1,B,Ethernet2\nB,eth2,A,Ethernet1",
        f"{LLDP}A,xe-0/0/1.0,B,xe-0/0/2\nB,xe-0/0/2.0,A,xe-0/0/1",
        f"{LLDP}A,Gi0/1,B,aabb.cc00.0100\nB,Gi0/2,A,Gi0/1",
        f"{LLDP}A,Gi0/1,b.corp.example.net,Gi0/2\nB,Gi0/2,A(FOX1234A5B6),Gi0/1",
        "Local Host,Neighbor,Local Intrfce,Port ID\nA,B,Gig 0/1,Gig 0/2\nB,A,Gig 0/2,Gig 0/1",
        f"{LLDP}A,Gi0/1,B,Gi0/1\nA,Gi0/1.100,B,Gi0/1.100\nA,Gi0/1.200,B,Gi0/1.200",
        "hostname,local_interface,neighbor_name,neighbor_interface\nA,Et1,B,Et1\nB,Et1,A,Et1",
        "Hostname,Local Intrfce,Device ID,Port ID\nA,Gig 0/1,B,Gig 0/2\nB,Gig 0/2,A,Gig 0/1",
    ],
)
def test_one_cable(analysed, text):
    assert analysed(text) == (close(0.9), "")


def test_two_cables_stay_two_and_doubt_warns(analysed):
    both = "A,Gi0/1,B,Gi0/1\nA,Gi0/2,B,Gi0/2\nB,Gi0/1,A,Gi0/1\nB,Gi0/2,A,Gi0/2"
    assert analysed(LLDP + both) == (close(0.99), "")
    cables = "A,dcim.interface,1,B,dcim.interface,1\nB,dcim.interface,2,A,dcim.interface,2"
    assert analysed(CABLES + cables) == (close(0.99), "")
    assert "two parallel links" in analysed(f"{LLDP}A,Gi0/1,B,uplink\nB,Gi0/2,A,downlink")[1]
    assert "may be one device" in analysed("from,to\nA,M\nM.example.net,B")[1]
    assert "console and power" in analysed(f"{CABLES}A,dcim.consoleport,c,B,dcim.frontport,1")[1]
    two_domains = f"{LLDP}A,e1,M.east.net,e1\nB,e1,M.west.net,e1\nM,e1,A,e1"
    assert "may be one device" in analysed(two_domains)[1]
    assert analysed(f"{LLDP}A,port1.1,B,port1.1\nA,port1.2,B,port1.2") == (close(0.99), "")
    assert "several neighbours" in analysed(f"{LLDP}A,e1,B,e1\nA,e1,C,e1\nB,e1,C,e1")[1]
    assert "missing name" in analysed(f"{LLDP}A,e1,not advertised,e1\nB,e1,not advertised,e2")[1]


@pytest.mark.parametrize("bundle", ["Po1", "Port-channel 1", "ae0.0", "Bundle-Ether1"])
def test_a_bundle_is_no_cable_beside_its_members(analysed, bundle):
    up, said = analysed(f"{LLDP}A,Gi0/1,B,Gi0/1\nA,{bundle},B,{bundle}")
    assert (up, "Left out: line 3" in said) == (close(0.9), True)
    assert analysed(f"{LLDP}A,{bundle},B,{bundle}") == (close(0.9), "")


@pytest.mark.parametrize(
    "text",
    [
        f"{EXPORT}1,e0,Front 01,A,P\n2,Rear 1,e0,P,B\n3,e1,Front 02,A,P\n4,Rear 2,e0,P,C",
        f"{EXPORT}1,e0,1,A,P\n2,1,e0,P,B\n3,e1,2,A,P\n4,2,e0,P,C",
    ],
)
def test_a_panel_joins_port_by_port(analysed, text):
    assert analysed(text) == (close(0.81), "")


def two_circuits(front, rear):
    (f1, f2), (r1, r2) = ([name.format(n) for n in (1, 2)] for name in (front, rear))
    rows = [f"e0,{f1},A,P", f"{r1},{r1},P,Q", f"{f1},e0,Q,B"]
    rows += [f"e0,{f2},C,P", f"{r2},{r2},P,Q", f"{f2},e0,Q,D"]
    return EXPORT + "\n".join(f"{number},{row}" for number, row in enumerate(rows))


@pytest.mark.parametrize(
    "faces", [("FP{}", "RP{}"), ("{}F", "{}R"), ("Port {}", "RP {}"), ("Fiber {}", "Splice {}")]
)
def test_panels_are_known_by_their_ports(analysed, faces):
    assert analysed(two_circuits(*faces)) == (close(0.729), "")


def test_a_doubtful_panel_warns(analysed):
    assert "pair up" in analysed(two_circuits("In {}", "Out {}"))[1]
    trunk = "1,e0,Port 1,A,P\n2,e1,Port 2,A,P\n3,Rear,e0,P,B"
    assert "front port 1, 2" in analysed(EXPORT + trunk)[1]


def test_a_trunk_behind_a_panel_is_not_guessed(analysed):
    rows = (
        "A,interface,e0,P,frontport,1\nA,interface,e1,P,frontport,2\nP,rearport,MPO,B,interface,e0"
    )
    up, said = analysed(CABLES + rows)
    assert (up, "front port 1, 2" in said) == (0, True)


def test_a_shared_name_needs_its_site(cli, write):
    text = "Site A,Device A,Port A,Site B,Device B,Port B\nWest,sw1,1,East,sw1,1\n,sw1,2,East,B,1"
    assert cli("describe", write("t.csv", text)).refuses("West, East", "line 3")


def test_a_saved_inventory_opens_as_it_was(write):
    rows = "1,e0,Front 1,A,P\n2,Rear 1,e0,P,B\n3,e1,Front 2,A,P\n4,Rear 2,e0,P,C"
    graph = netrel.load(write("t.csv", EXPORT + rows))
    assert sorted(netrel.load(write("again.csv", graph))) == ["A", "B", "C", "P:1", "P:2"]


@pytest.mark.parametrize(
    ("header", "cell", "per_year"),
    [
        ("λ (f/yr)", "0.5", 0.5),
        ("failure rate", "0.5 f/yr", 0.5),
        ("Failure rate [occ./year]", "0.5", 0.5),
        ("lambda (yr⁻¹)", "0.5", 0.5),
        ("failure rate (1/a)", "0.5", 0.5),
        ("failure rate (h^-1)", "1e-4", 0.876),
        ("failure rate (f/10^6 h)", "100", 0.876),
        ("failure rate (FPMH)", "100", 0.876),
        ("failure rate (%/1000 h)", "10", 0.876),
        ("λ (f/km-yr)", "0.01", 0.5),
        ("failure rate (f/yr.km)", "0.01", 0.5),
        ("FIT/km", "1000", 0.438),
        ("Failure rate (x10^-6/h)", "100", 0.876),
        ("λ (10⁻⁶ h⁻¹)", "100", 0.876),
        ("cuts per 1000 km per year", "10", 0.5),
    ],
)
def test_rates_as_textbooks_write_them(write, header, cell, per_year):
    graph = netrel.load(write("t.csv", f"from,to,length,mttr,{header}\nA,B,50,10,{cell}"))
    assert netrel.availability(graph, "A", "B").unavailability == close(10 / (8760 / per_year + 10))


def test_a_high_rate_with_no_unit_warns(analysed):
    assert "f/yr" in analysed("from,to,Failure rate,MTTR\nA,B,0.02,10")[1]
    assert "f/yr" not in analysed("from,to,failure_rate,MTTR\nA,B,0.02,10")[1]


def test_a_street_has_one_course_both_ways(analysed):
    rows = 'A,B,0,7,False,"LINESTRING (30 50, 31 50)"\nB,A,0,7,False,"LINESTRING (31 50, 30 50)"'
    assert analysed(f"u,v,key,osmid,oneway,geometry\n{rows}") == (close(0.9), "")


@pytest.mark.parametrize(
    ("text", "up"),
    [
        ("graph { A -- M -- B }", 0.81),
        ("graph { A -- {M N} -- B }", 1 - 0.19**2),
        ("strict graph { A -- B; B -- A [availability=0.5] }", 0.5),
        ('graph { "A":"swp1":n -- "B":"swp2"; B:swp2 -- A:swp1 }', 0.9),
        ("graph { A -- B; A -- B [style=invis] }", 0.9),
        ("graph { subgraph s { edge [availability=0.5] A -- M } M -- B }", 0.45),
        ("graph { A; node [availability=0.5]; A -- B }", 0.45),
        ("digraph { B -> A [dir=back] }", 0.9),
        ("DiGraph { B -> A [dir=none] // one\n# 2\n }", 0.9),
        ('graph { A -- n; n [label=<<b>B</b>>]; A -- "x" + "y" -- n }', 1 - 0.1 * 0.19),
    ],
)
def test_dot(analysed, text, up):
    found, said = analysed(text, "plan.txt")
    assert (found, "parallel" in said or "Not read" in said) == (close(up), False)


def test_broken_dot_names_its_line(cli, write):
    assert cli("describe", write("p.dot", "graph {\nA -> B }")).refuses("line 2", "'--'")
    assert cli("describe", write("p.gv", "graph { A -- B [capacity=10G] }")).refuses("quotes")
    crowd = " ".join(f"n{each}" for each in range(1001))
    run = cli("describe", write("p.gv", f"graph {{ {{{crowd}}} -- {{{crowd}}} }}"))
    assert run.refuses("1,000,000", status=3)


def statements(random, depth=0):
    def end():
        if depth < 2 and random.random() < 0.25:
            start = random.choice(["", "subgraph", f"subgraph s{depth}"])
            return f"{start} {{ {statements(random, depth + 1)} }}"
        return random.choice("ABCDE")

    def one():
        cost = f"[cost={random.randint(1, 9)}]"
        if random.random() < 0.2:
            return f"edge {cost}"
        return " -- ".join(end() for _ in range(random.randint(2, 3))) + random.choice(["", cost])

    return "; ".join(one() for _ in range(random.randint(1, 3)))


@pytest.mark.skipif(not shutil.which("gvpr"), reason="Graphviz is not installed")
@pytest.mark.filterwarnings("ignore:.*mirrored")
@settings(max_examples=40)
@given(random=st.randoms(use_true_random=True))
def test_dot_has_the_edges_that_graphviz_finds(write, random):
    path = write(
        "g.dot",
        f"{random.choice(['', 'strict'])} graph {{ edge [cost=0] A; {statements(random)} }}",
    )
    program = 'E { printf("%s %s %s\\n", $.tail.name, $.head.name, aget($, "cost")); }'
    listed = subprocess.run(["gvpr", program, path], capture_output=True, text=True, check=True)
    rows = (line.split() for line in listed.stdout.splitlines())
    edges = netrel.load(path, mirrored="keep").edges(data="cost")
    assert sorted((sorted(ends), cost) for *ends, cost in edges) == sorted(
        (sorted(ends), float(cost)) for *ends, cost in rows
    )


@pytest.mark.parametrize(
    "text",
    [
        f"{LLDP}A,Port 1,B,Port 1\nA,uplink2,B,uplink2",
        "from,from port,to,to port\nA,slot1.1,B,slot1.1\nA,slot1.2,B,slot1.2",
        "from,from port,to,to port\nA,P1.1,B,P1.1\nA,P1.2,B,P1.2",
        f"{LLDP}A,ge.1.1,B,ge.1.1\nA,ge.1.2,B,ge.1.2",
    ],
)
def test_plain_ports_are_no_bundles_and_no_subinterfaces(analysed, text):
    assert analysed(text) == (close(0.99), "")


def test_a_switch_with_short_port_names_is_no_panel(analysed):
    assert analysed(f"{EXPORT}1,e0,F0/1,A,S\n2,F0/2,e0,S,B") == (close(0.81), "")


MAC, OTHER_MAC = "52:54:00:aa:bb:01", "5254.00aa.bb02"


@pytest.mark.parametrize(
    ("port", "same"),
    [
        ("enp3s0f0.10", "enp3s0f0.20"),
        ("eth0.10.20", "eth0.10"),
        ("eth0", "vlan10@eth0"),
        ("eth1", "eth1@if12"),
        ("1/1/1", "1/1/1:10"),
        ("1/1/1", "1/1/1.10"),
        ("ether1", "bridge/ether1"),
        ("ether1,bridge", "bridge/bond1/ether1"),
    ],
)
def test_a_port_in_other_guises_is_one_cable(analysed, port, same):
    assert analysed(f'{LLDP}A,"{port}",B,"{port}"\nA,{same},B,{same}') == (close(0.9), "")


@pytest.mark.parametrize(
    "owner", ["bonding1", "team0", "lagg0", "reth0", "Vlan10", "Vlanif10", "irb.10", "vmbr0"]
)
def test_what_ports_belong_to_is_no_cable(analysed, owner):
    up, said = analysed(f"{LLDP}A,Gi0/1,B,Gi0/1\nA,{owner},B,{owner}")
    assert (up, "Left out: line 3" in said) == (close(0.9), True)


@pytest.mark.parametrize(
    ("rows", "up"),
    [
        ("A,ge-0/0/0,B,510\nB,ge-0/0/1,A,520", 0.9),
        ("A,ge-0/0/0,B,510\nA,ge-0/0/1,B,511\nB,ge-0/0/0,A,520\nB,ge-0/0/1,A,521", 0.99),
        (f"A,eth0,B,{MAC}\nB,eth0,A,{OTHER_MAC}\n" * 2, 0.9),
        (f"A,Gi0/1,B,{MAC}\nA,Gi0/1,B,Gi0/2", 0.9),
        (f"A,Gi0/1,B,Gi0/2\nB,Gi0/2,A,Gi0/1\nA,Gi0/1,B,{MAC}\nB,Gi0/2,A,{OTHER_MAC}", 0.9),
        ("A,Gi0/1,B,Gi0/2\nB,Gi0/2,A,", 0.9),
        (f"A,eth0,B,{MAC}\nA,eth1,B,{MAC}", 0.99),
        ("A,Gi0/1,B,uplink\nA,Gi0/2,B,uplink", 0.99),
        ("A,1/1/49:1,B,1/1/49:1\nA,1/1/49:2,B,1/1/49:2", 0.99),
    ],
)
def test_a_cable_is_known_by_its_local_port(analysed, rows, up):
    assert analysed(LLDP + rows) == (close(up), "")


@pytest.mark.parametrize(
    ("own", "heard"),
    [
        ("m", "m.example.net."),
        ("m", "M"),
        ("m", "m-re0"),
        ("m", "m.example.c"),
        ("datacenter-access-switch-01", "datacenter-access-sw"),
    ],
)
def test_the_row_that_comes_back_names_the_neighbour(analysed, own, heard):
    rows = f"A,Gi0/1,{heard},Gi0/2\n{own},Gi0/2,A,Gi0/1\n{own},Gi0/3,B,Gi0/1"
    assert analysed(LLDP + rows) == (close(0.81), "")


def test_a_name_that_is_cut_short_joins_no_two_devices(analysed):
    cut = "datacenter-access-sw"
    rows = f"A,e1,{cut},e2\n{cut}itch-1,e2,A,e1\nB,e1,{cut},e2\n{cut}itch-2,e2,B,e1"
    assert analysed(LLDP + rows)[0] == 0


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (LLDP + "A,Gi0/1,B,uplink\nB,Gi0/2,A,downlink\n" * 2, "two parallel links"),
        (f"{LLDP}A,Gi0/1,B,\nB,Gi0/2,A,", "two parallel links"),
        (f"{LLDP}A,Gi0/1,B,Gi0/2\nA,Gi0/1,B,to core", "several neighbours"),
        (f"{LLDP}A,Gi0/1,sw,ether1\nB,Gi0/1,sw,ether1", "several neighbours"),
        (f"{LLDP}A,Gi0/1,localhost,eth0\nB,Gi0/1,localhost,eth1", "factory"),
        (f"{LLDP}A,e1,m-re0,e2\nm,e2,A,e1\nB,e1,m-re0,e3", "may be one device"),
        (f"{LLDP}A,Gi0/1,B,Gi0/1\nA,Tu0,B,Tunnel0", "tunnels in line 3"),
        (f"{LLDP}A,Et1,B,Et1\nA,Ma1,oob,Gi0/1\nB,fxp0,oob,Gi0/2", "ports in line 3, line 4"),
        (f"Site,{LLDP}West,sw,e1,A,e1\nEast,sw,e2,B,e1", "more than one site"),
        ("Rack A,Device A,Rack B,Device B\n1,A,1,sw\n2,sw,2,B", "more than one rack"),
        (f"{EXPORT}1,Gi0/1,e0,sw,A\n2,Gi0/1,e0,sw,B", "several cables"),
        (f"{CABLES}sw,interface,1,A,interface,1\nsw,interface,1,B,interface,1", "several cables"),
        (f"{EXPORT}1,PSU1,Outlet 1,A,pdu\n2,Console,Port 2,B,cs", "cables in line 2, line 3"),
        ("Device A,Termination A,Device B,Termination B,Type\nA,1,B,1,Power", "and power"),
        (f'{EXPORT}1,e0,"e0,e0",A,"B,C"\n2,e1,e1,A,B', "breakout"),
        (f"{EXPORT}1,e0,1,A,PP-01\n2,e0,2,B,PP-01", "named like a patch panel"),
        (two_circuits("LC{}", "Splice {}"), "LC1, LC2 is joined to no rear port"),
        ("Termination A,Termination B\nether1,sfp1\n1,2\nA,B", "look like ports"),
    ],
)
def test_what_may_be_false_warns(analysed, text, words):
    assert words in analysed(text)[1]


@pytest.mark.parametrize("nothing", ["", "—", "None"])
def test_a_circuit_joins_its_own_two_ends(analysed, nothing):
    ends = [("A", "C1: Termination A"), ("B", "C1: Termination Z"), ("B", "C2: Termination A")]
    rows = (f"{n},e{n},{end},{device},{nothing}" for n, (device, end) in enumerate(ends))
    assert analysed(EXPORT + "\n".join(rows)) == (close(0.81), "")


def test_a_cable_with_a_loose_end_is_left_out(analysed):
    up, said = analysed(f"{EXPORT}1,e0,e0,A,B\n2,e1,,A,—\n3,e1,,B,—\n4,e2,,B,")
    assert (up, "line 3, line 4, line 5" in said) == (close(0.9), True)


def test_cables_as_nautobot_names_them(analysed):
    header = CABLES.replace("side", "termination")
    rows = "A,dcim.interface,e0,P,dcim.frontport,1\nP,dcim.rearport,1,B,dcim.interface,e0\n"
    other = "A,dcim.interface,e1,P,dcim.frontport,2\nP,dcim.rearport,2,C,dcim.interface,e0"
    assert analysed(header + rows + other) == (close(0.81), "")


@pytest.mark.parametrize(
    "header",
    [
        "device,interface,neighbor_name,neighbor_port_id",
        "Node,Interface,Remote Node,Remote Interface",
    ],
)
def test_the_near_side_of_a_table_of_neighbours_may_go_unnamed(write, header):
    graph = netrel.load(write("a.csv", f"{header}\na,eth1,b,eth2\nb,eth2,a,eth1\n"))
    assert [set(link) for link in graph.edges()] == [{"a", "b"}]


def test_a_dash_for_a_name_is_reported(write):
    with pytest.warns(netrel.NetrelWarning, match="—"):
        netrel.load(write("a.csv", "from,to\nA,—\n—,B\n"))
