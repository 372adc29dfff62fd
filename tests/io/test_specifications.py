"""Further forms of the faults in `cases/specifications`, where the value must be right."""

import json

import pytest
from networks import CASES, close

import netrel

FOLDER = CASES / "specifications"


def changed(write, name, *swaps):
    text = (FOLDER / name).read_text("utf-8")
    for old, new in swaps:
        assert old in text
        text = text.replace(old, new)
    return write(name, text)


def up(path, routing=None, **options):
    graph = netrel.load(path, **options)
    return netrel.availability(graph, "A", "B", routing=routing).availability


def test_net2plans_first_version_has_risk_groups_and_attributes(write):
    group = '<srgInfo><srg mttf="9" mttr="1"><linkEntry id="1"/></srg></srgInfo></network>'
    own = ('name="B"', 'name="B" availability="0.5"'), ('name="A"', 'name="A" availability="1"')
    assert up(changed(write, "plan-version-1.n2p", ("</network>", group), *own)) == close(0.45)


def test_directions_that_fail_differently_are_named(cli, write):
    group = '<srgInfo><srg mttf="9" mttr="1"><linkEntry id="1"/></srg></srgInfo></network>'
    path = changed(write, "plan-version-1.n2p", ("</network>", group))
    assert "0 and 1 fail differently" in cli("analyze", path, "A", "B").err


def test_net2plans_early_layers_number_their_links_apart(write):
    upper = """<layer id="1" name="IP"><link id="0" originNodeId="0" destinationNodeId="1"/></layer>
    <layerCoupling upperLayerId="1" upperLayerLinkId="0"
        lowerLayerId="0" lowerLayerDemandId="0"/>"""
    route = '<demand id="0"/><route id="0" demandId="0" seqLinks="2"/></layer>'
    group = ('<node id="2"/>', '<link layerId="0" linkId="2"/><link layerId="1" linkId="0"/>')
    path = changed(write, "plan-version-3.n2p", ("</layer>", route + upper), group)
    assert (up(path), up(path, layer="IP")) == (close(0.9), close(0.9))


def test_what_takes_down_a_bundle_takes_down_its_members(write):
    group = '<srg id="22" meanTimeToFailInHours="1" meanTimeToRepairInHours="1" links="14 15"/>'
    assert up(changed(write, "plan-lag.n2p", ("</network>", f"{group}</network>"))) == close(0.495)


def test_a_capacity_that_is_no_rate_is_refused_only_where_it_counts(cli, write):
    path = changed(write, "plan-megabits.n2p", ('"Mbps"', '"Frequency slots"'))
    question = ["analyze", path, "A", "B", "--link-availability", 0.9]
    assert cli(*question, "--json").json["availability"] == close(0.99)
    assert cli(*question, "--demand", 10).refuses("Frequency slots")


def test_a_links_own_speed_gives_its_latency(write):
    path = changed(write, "plan-version-4.n2p", ('"200000"', '"100000"'))
    assert netrel.load(path).edges["A", "B"]["latency"] == 1


@pytest.mark.parametrize(("stated", "km"), [("120", 120), ("120000", 120), ("0", 71.695)])
def test_a_fibre_length_is_in_the_unit_that_fits_the_map(write, stated, km):
    graph = netrel.load(changed(write, "ofds-winding-cable.json", ("120", stated)))
    assert graph.size("length_km") == close(km, 1e-3)


def test_a_cable_shorter_than_its_route_warns(write):
    with pytest.warns(netrel.NetrelWarning, match="fibreLength of span '1' does not fit"):
        netrel.load(changed(write, "ofds-winding-cable.json", ("120", "12")))


def test_one_page_of_many_warns(write):
    data = json.loads((CASES / "formats" / "ofds.json").read_text())
    with pytest.warns(netrel.NetrelWarning, match="further nodes or spans"):
        netrel.load(write("n.json", json.dumps(data | {"links": {"next": "page2"}})))


def test_a_kind_may_name_the_group(write):
    kinds = "defaults: {kind: linux}\n  kinds: {linux: {group: edge}}"
    path = changed(write, "lab-default-group.clab.yml", ("defaults: {group: edge}", kinds))
    assert up(path) == close(0.8019)


@pytest.mark.parametrize("style", ['" vertex="1" parent="m', 'part=1" vertex="1" parent="m'])
def test_ports_of_other_kinds_reach_their_shape(write, style):
    fixed = [
        (
            ' relative="1" as="geometry"/></mxCell>\n<mxCell id="' + n,
            ' as="geometry"/></mxCell>\n<mxCell id="' + n,
        )
        for n in ("p2", "e1")
    ]
    path = changed(write, "sockets.drawio", ('" vertex="1" parent="m', style), *fixed)
    assert sorted(label for _, label in netrel.load(path).nodes(data="label")) == ["A", "B", "M"]


def test_a_flash_of_lightning_has_no_head(write):
    flash = ("endArrow=none;", "shape=mxgraph.networks.comm_link_edge;")
    assert not netrel.load(changed(write, "sockets.drawio", flash)).is_directed()


def test_an_sndlib_model_is_told_from_a_network(cli, write):
    text = "?SNDlib native format; type: model; version: 1.0\nLINK_MODEL = DIRECTED\n"
    assert cli("describe", write("D-D.txt", text)).refuses("SNDlib model file")


def test_a_device_with_no_link_is_named_as_the_cause_of_a_zero(cli, write):
    spare = (
        ('"eth1"', '"spare"'),
        ('x="70" y="15" width="20" height="10"', 'width="60" height="40" y="99"'),
    )
    run = cli(
        "connectivity", changed(write, "end-labels.drawio", *spare), "--link-availability", 0.9
    )
    assert "No link in service reaches spare" in run.err


def test_a_graph_at_one_moment_does_not_warn(write):
    assert netrel.load(changed(write, "two-years.gexf", ("2019", "2024"))).size() == 2


def test_a_street_that_a_table_lists_both_ways_is_one(write):
    back = ("250.0\n", "250.0\n2,1,0,77,residential,False,True,500.0\n")
    graph = netrel.load(changed(write, "streets.csv", back))
    assert [km for *_, km in graph.edges(data="length_km")] == [0.5, 0.25]


def test_a_dot_at_the_end_of_a_connector_is_no_arrowhead(write):
    shapes = "".join(f'<mxCell id="{name}" value="{name}" vertex="1"/>' for name in "ab")
    line = '<mxCell id="l" edge="1" source="a" target="b" style="endArrow=oval"/>'
    graph = netrel.load(
        write("a.drawio", f"<mxGraphModel><root>{shapes}{line}</root></mxGraphModel>")
    )
    assert (graph.number_of_edges(), graph.is_directed()) == (1, False)
