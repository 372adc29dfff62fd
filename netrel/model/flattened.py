"""Files of format 1, in which a layer below was saved as risk groups named for its elements.

They still give their figures. Given the underlay again, such groups give way to its elements.
"""

import itertools
import math
import re

import networkx as nx

from netrel.attributes.records import split_path
from netrel.attributes.values import has
from netrel.attributes.vocabulary import FAILURE_DATA, LINK
from netrel.errors import InputError, listing, warn
from netrel.model.editing import Editor
from netrel.model.elements import Elements
from netrel.model.lower_names import without_prefix
from netrel.model.precedence import WHAT_IF

_MARK = re.compile(r"^#\d+\s+|#\d+$")


def has_its_route_as_groups(elements: Elements, link: int) -> bool:
    """Whether a link with no layer below has a risk group for some fibre or site of its route."""
    if elements.marks(link).get("carried_by") == WHAT_IF:
        return False
    sites = [_MARK.sub("", site) for site in split_path(elements.own[link]["carried_by"])]
    ends = [elements.names[end] for end in elements.ends_of(link)[:2]]
    hops = list(itertools.pairwise(sites))
    if set(ends).isdisjoint(sites):  # only the sites between were named
        hops += itertools.product(ends, sites[:1] + sites[-1:])
    hops += [hop[::-1] for hop in hops]
    fibres = {f"{near}{way}{far}" for near, far in hops for way in ("--", "->")}
    names = elements.named_groups(elements.merged(link))
    saved = {*fibres, *(f"site {site}" for site in sites)}
    return any(name in saved or _MARK.sub("", without_prefix(name)) in fibres for name in names)


def restored(graph: nx.Graph) -> nx.Graph:
    """The graph, which has just been given its layers, less the groups that stood for them."""
    if not graph.graph.get("risk_groups"):
        return graph
    try:
        twins = _twins(editor := Editor(graph))
    except InputError:  # it is reported if it is still there in the end
        return graph
    alike = {group for group, element in twins.items() if _fail_alike(editor, group, element)}
    # A group may share a site's name by chance, but hardly a fibre's.
    if not any(editor.role(element) == LINK for element in twins.values()):
        twins = {group: twins[group] for group in alike}
    if not twins:
        return graph
    differing = []
    for group, element in twins.items():
        own, below = editor.own[group], editor.own[element]
        if not has(below) and "equipment" not in below:
            kept = (*FAILURE_DATA, "equipment", "count", "needed", "error_factor", "out_of_service")
            editor.change(element, {name: own[name] for name in kept if name in own})
        elif group not in alike:
            differing.append(own["label"])
    if differing:
        warn(
            f"The risk groups {listing(differing)} were saved from an underlay with other figures. "
            "Those of the underlay that was given count instead."
        )
    _drop(editor, {editor.own[group]["label"] for group in twins})
    return editor.finished()


def _twins(editor: Editor) -> dict[int, int]:
    """Each group that has the name of an element below, and only links that ride on it."""
    members: dict[int, list[int]] = {}
    for element in range(editor.links.stop):
        for group in editor.own_groups(element):
            members.setdefault(group, []).append(element)
    beneath = {link: set(editor.beneath(link)) for link in editor.links}
    twins: dict[int, int] = {}
    for group, elements in members.items():
        name = editor.own[group]["label"]
        called = (e for layer in editor.layers[1:] for e in editor.called_below(name, layer.depth))
        fitting = [
            element
            for element in dict.fromkeys(called)
            if all(element in beneath.get(link, ()) for link in elements)
            if element not in twins.values()
        ]
        if fitting and name in editor.top.groups:
            twins[group] = max(fitting, key=lambda element: _fail_alike(editor, group, element))
    return twins


def _fail_alike(editor: Editor, group: int, element: int) -> bool:
    try:
        first, second = (editor.resolved(each)[1].chance.down for each in (group, element))
    except InputError:
        return False
    return math.isclose(first, second, rel_tol=1e-9)


def _drop(editor: Editor, names: set[str]) -> None:
    for link in editor.links:
        own = editor.own[link]
        if not names.isdisjoint(named := editor.named_groups(own)):
            rest = {key: value for key, value in own.items() if key != "risk_groups"}
            left = "; ".join(name for name in named if name not in names)
            editor.replace(link, rest, (), "")
            if left:
                editor.change(link, {"risk_groups": left})
    for name in names:
        del editor.top.graph.graph["risk_groups"][name]
