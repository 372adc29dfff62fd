"""The stretches that links share, as risk groups."""

import itertools
from collections import defaultdict
from typing import TYPE_CHECKING

import networkx as nx

from netrel.attributes.geography import course_of, course_text, metres
from netrel.attributes.pieces import DUCTS, FROM, KM, LINE, TO, ducts_text
from netrel.attributes.values import Values
from netrel.attributes.vocabulary import LINK
from netrel.errors import InputError, argument, listing, plural, warn
from netrel.model.editing import Editor
from netrel.model.layer import Layer
from netrel.model.lines import km_range

if TYPE_CHECKING:
    from netrel.geometry.stretches import Stretch


def with_ducts(graph: nx.Graph, within: str = "50 m", *, at_least: str = "500 m") -> nx.Graph:
    """A copy in which each stretch that links share is a risk group, in every layer.

    A link alone is as available as it was. Its own failures are spread evenly along its course,
    and those on a shared stretch take down all that lie there. Where the links differ, the stretch
    fails as much as the best of them does on it. Defaults and what-ifs may come before or after.

    Parameters
    ----------
    graph : networkx.Graph
        A link's course is its `geometry`. One that has none is left out, with a warning.
    within : str
        How near each other two courses must run, with a unit.
    at_least : str
        The shortest stretch that counts.

    Returns
    -------
    networkx.Graph
        Its groups are "duct 1", "duct 2" and so on, as `ducts` lists them. They take the place of
        any that were found before.

    Examples
    --------
    >>> import netrel
    >>> graph = nx.MultiGraph()
    >>> for bend in ("30.1 50, 30.1 50.1", "30.1 50, 30.1 49.9"):
    ...     _ = graph.add_edge("A", "B", geometry=f"LINESTRING (30 50, {bend}, 30.2 50)")
    >>> shared = netrel.with_defaults(with_ducts(graph), cuts_per_km_year=0.002, link_mttr=12)
    >>> netrel.cut_sets(shared, "A", "B")[0].elements
    ('duct 1',)
    """
    editor = Editor(graph)
    add_ducts(editor, within, at_least)
    return editor.finished()


def add_ducts(editor: Editor, within: str, at_least: str = "500 m", option: str = "within") -> None:
    """Nothing can be changed afterwards, since the editor does not know the new groups."""
    import numpy as np

    from netrel.geometry.stretches import shared_stretches

    near, least = metres(within, option), metres(at_least, "at_least")
    if not near:
        raise InputError(f"{argument(option)} is 0. Give a distance, such as 50m.")
    _forget_ducts(editor)
    found, lacking = [], []
    for layer in editor.layers:
        courses = {e: course_of(editor.own[e].get("geometry")) for e in layer.numbers(LINK)}
        links = [link for link, course in courses.items() if course]
        if layer is editor.layers[-1]:  # the others are where their fibres are
            lacking = [editor.names[link] for link, course in courses.items() if not course]
        stretches = shared_stretches([np.array(courses[link]) for link in links], near, least)
        found += [(layer, links, stretch) for stretch in stretches]
    found.sort(key=lambda each: -each[2].length_km)
    taken = {*map(editor.names.__getitem__, range(len(editor.own))), *editor.group_numbers}
    taken -= {editor.names[group] for group in editor.groups if editor.is_duct(group)}
    names = (name for number in itertools.count(1) if (name := f"duct {number}") not in taken)
    lying: dict[int, dict[str, float]] = defaultdict(dict)
    for (layer, links, stretch), name in zip(found, names, strict=False):
        for section_name, shares in _define(layer, stretch, name):
            for index, share in shares.items():
                lying[links[index]][section_name] = float(share)
    for link, ducts in lying.items():
        editor.attributes(link)[0][DUCTS] = ducts_text(ducts)
    editor.top.origins.tables["ducts"] = list({name: None for d in lying.values() for name in d})
    if lacking:
        warn(
            f"No course is known for {plural(len(lacking), 'link')} ({listing(lacking)}), so any "
            "duct that they share is not found, and the figures may be too good. Draw them on the "
            "map, or give them a geometry."
        )
    elif not found:
        warn(f"No two links run within {within} of each other for {at_least}, so there is no duct.")


def _forget_ducts(editor: Editor) -> None:
    for element, own in enumerate(editor.own):
        if editor.is_duct(element):
            del editor.layer_of(element).graph.graph["risk_groups"][own["label"]]
        elif DUCTS in own:
            del editor.attributes(element)[0][DUCTS]


def _define(layer: Layer, stretch: "Stretch", name: str) -> list[tuple[str, dict[int, float]]]:
    """A group for each section, since only the links of one section fail together."""
    groups = layer.graph.graph.setdefault("risk_groups", {})
    marks = [0.0, *itertools.accumulate(float(each.length_km) for each in stretch.sections)]
    found = []
    for section, (start, end) in zip(stretch.sections, itertools.pairwise(marks), strict=True):
        own = name
        row: Values = {LINE: name, "geometry": course_text(section.course.round(7).tolist())}
        if len(stretch.sections) > 1:
            row |= {FROM: start / marks[-1], TO: end / marks[-1], KM: end - start}
            own = f"{name} (km {km_range(start, end)})"
        groups[own] = row
        found.append((own, section.shares))
    return found
