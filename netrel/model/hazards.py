"""Areas that fail as a whole, such as flood plains, as risk groups of whatever they touch."""

import itertools
from collections import defaultdict
from collections.abc import Sequence

from netrel.attributes.geography import Place, course_of, located
from netrel.attributes.pieces import JUNCTION
from netrel.attributes.records import Hazard
from netrel.attributes.vocabulary import NODE
from netrel.errors import argument, listing, plural, warn
from netrel.model.editing import Editor
from netrel.model.elements import Elements


def add_hazards(editor: Editor, hazards: Sequence[Hazard]) -> None:
    """Nothing can be changed afterwards, since the editor does not know the new groups."""
    import numpy as np

    from netrel.geometry import areas

    shapes, courses = [areas.area(hazard.polygons) for hazard in hazards], _courses(editor)
    elements = list(courses)
    touched = areas.touching(shapes, [np.array(course, float) for course in courses.values()])
    groups = editor.top.graph.graph.setdefault("risk_groups", {})
    taken, names = set(editor.group_numbers), dict[str, None]()
    exposed, apart, renamed = defaultdict(list), [], []
    for hazard, shape, members in zip(hazards, shapes, touched, strict=True):
        if not members:
            apart.append(repr(hazard.name))
            continue
        name = first = hazard.name.replace(";", ",")
        copy, outline = 1, areas.area_text(shape)
        # An area that the network was saved with is that same hazard, and counts once.
        while name in names or (name in taken and groups.get(name, {}).get("geometry") != outline):
            name = f"{first} ({(copy := copy + 1)})"
        renamed += [repr(name)] if copy > 1 else []
        names[name] = None
        groups[name] = hazard.values | {"geometry": outline}
        for member in members:
            exposed[elements[member]].append(name)
    for element, own in exposed.items():
        earlier = editor.named_groups(editor.merged(element))
        editor.change(element, {"risk_groups": "; ".join(dict.fromkeys([*earlier, *own]))})
    editor.top.origins.tables["hazards"] = [*editor.top.origins.tables.get("hazards", ()), *names]
    if renamed:
        warn(
            f"Some areas have a name that is taken, and are called {listing(renamed)}. Each fails "
            "by itself; draw those that fail together as one feature."
        )
    if apart:
        warn(
            f"No node or link lies in {plural(len(apart), 'area')} of {argument('hazards')}, "
            f"which had no effect: {listing(apart)}."
        )


def _courses(elements: Elements) -> dict[int, list[Place]]:
    """Of all that has a place of its own. A link that rides on a layer below is where that is."""

    def place(node: int) -> list[Place]:
        own = elements.own[node]
        return [(own["longitude"], own["latitude"])] if located(own) else []

    found, straight, lacking = {}, [], []
    for element in (each for layer in elements.layers for each in layer.numbers()):
        own, is_node = elements.own[element], elements.role(element) == NODE
        if course := place(element) if is_node else course_of(own.get("geometry")):
            found[element] = course
        elif elements.layer_of(element) is not elements.layers[-1]:
            continue
        elif not is_node and all(ends := [place(end) for end in elements.ends_of(element)[:2]]):
            found[element] = ends[0] + ends[1]
            straight.append(element)
        else:
            lacking.append(element)
    if straight:
        warn(
            f"No course is known for {listing(elements.names[link] for link in straight)}, so for "
            "the hazards each is taken as a great circle between its ends."
        )
    if lacking:
        warn(
            f"No position is known for {listing(elements.names[e] for e in lacking)}, so no hazard "
            "reaches them, and the figures may be too good. Give nodes latitude and longitude."
        )
    return {e: course for e, course in found.items() if not elements.own[e].get(JUNCTION)}


def hazards_between(elements: Elements, tail: int, head: int) -> list[str]:
    """The names of the areas that a great circle between two nodes would touch."""
    rows = {name: elements.own[group] for name, group in elements.group_numbers.items()}
    outlines = {
        n: row["geometry"] for n, row in rows.items() if "POLYGON" in str(row.get("geometry"))
    }
    ends = [elements.own[tail], elements.own[head]]
    if not outlines or not all(map(located, ends)):
        return []
    import numpy as np
    import shapely

    from netrel.geometry import areas

    shapes = shapely.from_wkt(list(outlines.values()), on_invalid="ignore")
    course = np.array([(end["longitude"], end["latitude"]) for end in ends])
    return list(itertools.compress(outlines, areas.touching(shapes, [course])))


def hazards_of(elements: Elements, element: int) -> list[str]:
    """The names of the areas in which an element lies."""
    names = elements.named_groups(elements.own[element])
    groups = ((name, elements.group_numbers.get(name)) for name in names)
    return [name for name, group in groups if group and "geometry" in elements.own[group]]
