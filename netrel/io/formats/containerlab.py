"""containerlab's topology files."""

import re
from collections import Counter
from typing import Any

from netrel.attributes.values import Values
from netrel.errors import InputError, warn
from netrel.io.document import Document, Link, Node
from netrel.io.leftovers import Shape, account_for, pass_over
from netrel.io.source import Source

# The host's own networks, at which a link may end without their being declared.
_OUTSIDE = ("host", "macvlan", "mgmt-net")
_OWN_DATA = ("labels", "vars")
# Links of these types have one end in the lab, and lead to no other node of it.
_DEAD_ENDS = (*_OUTSIDE, "dummy")
_LINK = Shape(inside={"endpoints": Shape("node interface", "mac ipv4 ipv6 vars")}, open=True)
_LAB = Shape(
    idle="name prefix mgmt settings",
    inside={"topology": Shape("nodes defaults kinds groups", inside={"links": _LINK})},
)


def fits(source: Source) -> bool:
    is_yaml = source.ending in (".yml", ".yaml")
    return is_yaml or bool(re.search(r"^topology:\s*(#.*)?$", source.text[:100_000], re.MULTILINE))


def read(source: Source) -> Document:
    from netrel.io import yaml

    data = yaml.parse(source.text)
    topology = data.get("topology") if isinstance(data, dict) else None
    if not isinstance(topology, dict) or not isinstance(topology.get("nodes"), dict):
        raise InputError(
            "This YAML is not a containerlab file, which has 'nodes' under 'topology'. "
            "Export the network as CSV or GraphML."
        )
    document = Document(deliberate=True, type_attribute="kind")
    document.graph = {key: value for key, value in data.items() if key != "topology"}
    document.nodes = [
        Node(str(n), _node(topology, own or {})) for n, own in topology["nodes"].items()
    ]
    account_for(document, [data], _LAB, "the file")
    nodes = [own or {} for own in topology["nodes"].values()]
    for table, side in (("kinds", 0), ("groups", 1)):
        used = {_kind_and_group(topology, own)[side] for own in nodes}
        for name, settings in (topology.get(table) or {}).items():
            if name not in used:
                pass_over(
                    document, f"{name!r} of {table!r}, which no node has", _flat(settings or {})
                )
    for number, entry in enumerate(topology.get("links") or (), 1):
        values, place = _flat(entry), f"link {number}"
        ends = [_endpoint(each) for each in values.pop("endpoints", None) or ()]
        if len(ends) == 2:
            values |= {"source_port": ends[0][1], "target_port": ends[1][1]}
            document.links.append(Link(ends[0][0], ends[1][0], values, False, place))
            continue
        pass_over(document, f"{place}, which does not join two nodes", values)
        if values.get("type") not in _DEAD_ENDS:
            warn(f"In the list of links, {place} does not join two nodes, and was left out.")
    _add_outside_ends(document)
    return document


def _add_outside_ends(document: Document) -> None:
    """Two interfaces on the host are not joined, so each is a node of its own."""
    known = {node.id for node in document.nodes}
    uses = Counter(end for link in document.links for end in link[:2] if end not in known)
    for index, link in enumerate(document.links):
        ends = list(link[:2])
        for side, port in enumerate(("source_port", "target_port")):
            if ends[side] in _OUTSIDE and uses[ends[side]]:
                if uses[ends[side]] > 1:
                    ends[side] = f"{ends[side]}:{link.values[port]}"
                if ends[side] not in known:
                    known.add(ends[side])
                    document.nodes.append(Node(ends[side], {}))
        document.links[index] = link._replace(source=ends[0], target=ends[1])


def _flat(settings: Values) -> Values:
    """Labels and variables are where a user can put failure data."""
    values = {name: value for name, value in settings.items() if name not in _OWN_DATA}
    for key in _OWN_DATA:
        values |= settings.get(key) or {}
    return values


def _row(topology: Values, table: str, name: Any) -> Values:
    return (topology.get(table) or {}).get(name) or {}


def _kind_and_group(topology: Values, own: Values) -> tuple[Any, Any]:
    """Each may name the other, and the defaults may name both."""
    defaults = topology.get("defaults") or {}
    groups = (_row(topology, "groups", each.get("group")) for each in (own, defaults))
    kind = next(filter(None, (each.get("kind") for each in (own, *groups, defaults))), None)
    return kind, own.get("group") or _row(topology, "kinds", kind).get("group") or defaults.get(
        "group"
    )


def _node(topology: Values, own: Values) -> Values:
    """A node's settings beat its group's, which beat its kind's, which beat the defaults."""
    kind, group = _kind_and_group(topology, own)
    rows = (
        topology.get("defaults") or {},
        _row(topology, "kinds", kind),
        _row(topology, "groups", group),
    )
    values = {name: value for row in (*rows, own) for name, value in _flat(row).items()}
    return values | ({"kind": kind} if kind else {})


def _endpoint(entry: Any) -> tuple[str, str]:
    if isinstance(entry, dict):
        return str(entry["node"]), str(entry.get("interface", ""))
    node, _, port = str(entry).partition(":")
    return node, port
