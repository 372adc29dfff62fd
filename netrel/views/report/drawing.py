"""The report's map: its shapes, and what each says of its element."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray

from netrel.analysis.planning.report_contents import Dossier
from netrel.analysis.result import availability_text
from netrel.analysis.weak_points.on_paths import on_paths
from netrel.attributes.pieces import KM
from netrel.engine.circuit import in_series
from netrel.model.network import Network
from netrel.views import text
from netrel.views.plots.courses import drawn_for, geography
from netrel.views.plots.labels import MAX_LABELS, placed
from netrel.views.plots.outlines import CREDIT
from netrel.views.plots.scene import Scene
from netrel.views.plots.tracing import unbroken

_WIDTH, _HEIGHT = 900, 620
# Outlines reach so many widths past the map's edge, for a window of another shape.
_BEYOND = 0.6
# How many times the script enlarges a sketch and a true map, and the decimals that those need.
_SKETCH_ZOOM, _TRUE_ZOOM = 200, 1000
_SKETCH_DECIMALS, _TRUE_DECIMALS = 2, 3
# In points of the screen: how far a line may stray at that zoom, over what a plot allows.
_LAXER = 7


class Figures(NamedTuple):
    kind: str
    availability: str
    mtbf: str
    mttr: str
    risk_groups: str


def figures(network: Network, element: int) -> Figures:
    unit, (up, down, frequency) = network.units[element], network.chances[element]
    copies = f"{unit.needed} of {unit.count}" if unit.count > 1 else ""
    kind = (network.kind(element), unit.equipment and f"({unit.equipment})", copies)
    mtbf, mttr = (up / frequency, down / frequency) if frequency > 0 else (None, None)
    wholes = network.names.lines.gathered(sorted(network.groups_of.get(element, ())))
    groups = (_whole_name(network, pieces[0]) for pieces in wholes)
    return Figures(
        " ".join(filter(None, kind)),
        availability_text(up, down, 4),
        text.number(mtbf),
        text.number(mttr),
        ", ".join(groups),
    )


def _whole_name(network: Network, element: int) -> str:
    """That of the line or the duct of which it is a piece, or else its own."""
    whole = network.names.lines.whole(element)
    return network.names.of_key(network.names.key(whole)) if whole[1:] else network.names[element]


def _about(network: Network, found: Dossier, pieces: Sequence[int]) -> str:
    """Of one element, or of all the pieces of a line or a duct."""
    first, lines = pieces[0], network.names.lines
    own, shapes = figures(network, first), geography(network)
    kind = "shared duct" if first in shapes.ducts else own.kind
    words = ["hazard" if first in shapes.hazards else kind]
    km = sum(
        (network.length_km(e) if e in network.links else network.own[e].get(KM)) or 0
        for e in pieces
    )
    words += [f"{text.number(km)} km"] if km else []
    if network.absent.issuperset(pieces):
        words.append("not in service")
    elif network.failing.isdisjoint(pieces):
        words.append("fails only with its risk groups" if own.risk_groups else "never fails")
    elif pieces[1:]:
        up, down, _ = in_series(network.chances[piece] for piece in pieces)
        words.append(f"availability {availability_text(up, down, 4)}")
    else:
        words.append(f"availability {own.availability}")
        words += [f"MTBF {own.mtbf} h, MTTR {own.mttr} h"] if own.mtbf != "-" else []
    words += [f"risk groups: {own.risk_groups}"] if own.risk_groups and not pieces[1:] else []
    entry = found.importances.get(network.keys[first])
    share = f"{text.share(entry.criticality)} of the downtime" if entry else ""
    words_on_share = [share] if entry and entry.criticality >= 1e-5 else []
    if len(pieces) < len(lines.whole(first)):
        whole = f"a piece of {_whole_name(network, first)}"
        words_on_share = [", which has ".join([whole, *words_on_share])]
    return "; ".join(words + words_on_share)


def _point(spot: ndarray, decimals: int = 2) -> tuple[str, str]:
    x, y = spot.tolist()
    return f"{round(x, decimals):.7g}", f"{round(_HEIGHT - y, decimals):.7g}"


def _path(lines: Iterable[ndarray], decimals: int) -> str:
    """In steps from each point to the next, which take fewer digits than the points would."""
    unit, words = 10**decimals, []
    for part in (part for line in lines for part in unbroken(line)):
        points = np.rint((part * (unit, -unit)) + (0, _HEIGHT * unit))
        x, y, *steps = (np.append(points[0], points[1:] - points[:-1]) / unit + 0.0).tolist()
        words.append(f"M{x:.9g} {y:.9g}l" + " ".join(f"{step:.9g}" for step in steps))
    return "".join(words).replace(" 0.", " .").replace("-0.", "-.").replace(" -", "-")


def _thinned(line: ndarray) -> ndarray:
    """A straight link needs only its ends."""
    straight = np.abs(np.diff(line, 2, axis=0)).max(initial=0) < 1e-6
    return line[[0, -1]] if straight else line


def _coarse(lines: list[ndarray]) -> str:
    """Without the points that fall on the one before."""
    kept = (line[np.append(True, np.diff(line.round(), axis=0).any(axis=1))] for line in lines)
    return _path((line for line in kept if len(line) > 1), 1)


def _link_path(scene: Scene, link: int, decimals: int) -> str:
    line = scene.lines[link]
    return _path([line if link in geography(scene.network).courses else _thinned(line)], decimals)


def _arrow(scene: Scene, link: int) -> str:
    """A path too short to see, whose middle point carries the arrow of a one-way link."""
    return _path([scene.on_the_way(link, 0.499, 0.5, 0.501)], 5)


def _classes(network: Network, found: Dossier) -> dict[str, set[int]]:
    names = network.names
    singles = (names.elements(cut.elements[0]) for cut in found.cuts or () if cut.order == 1)
    routes = [set(map(names.element, route.links)) for route in found.overview.result.routes]
    return {
        "single": set(drawn_for(network, set().union(*singles))),
        "out": network.absent,
        "end": set(found.direction.terminals),
        "subscriber": set(network.subscribers) - network.absent,
        "working": set().union(*routes[:1]),
        "protection": set().union(*routes[1:]),
    }


def _first_view(scene: Scene, found: Dossier, used: set[int]) -> str:
    """On a true map, the middle and the zoom that show the direction, if it is a small part."""
    if not scene.is_surveyed:
        return ""
    lines = [scene.lines[link] for link in used if link in scene.lines]
    points = np.concatenate([scene.points[list(found.direction.terminals)], *lines])
    low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    zoom = 0.8 * (scene.size / np.maximum(high - low, scene.size / _TRUE_ZOOM)).min()
    return " ".join([*_point((low + high) / 2, _TRUE_DECIMALS), f"{zoom:.1f}"]) if zoom > 2 else ""


def drawing(network: Network, found: Dossier) -> dict[str, Any]:
    """A duct is one shape for all its sections. A line has one besides those of its pieces."""
    terminals, lines = found.direction.terminals, network.names.lines
    is_true = geography(network).is_surveyed
    zoom, decimals = (_TRUE_ZOOM, _TRUE_DECIMALS) if is_true else (_SKETCH_ZOOM, _SKETCH_DECIMALS)
    scene = Scene(network, terminals, _WIDTH, _HEIGHT, zoom=zoom / _LAXER)
    classes, used = _classes(network, found), on_paths(found.direction) if is_true else set()
    # On a crowded map, the links that the direction can use go over the others.
    links = sorted(network.links, key=used.__contains__)

    def shape(pieces: Sequence[int], **more: Any) -> dict[str, Any]:
        first = pieces[0]
        own = {name for name, members in classes.items() if not members.isdisjoint(pieces)}
        own -= set() if network.absent.issuperset(pieces) else {"out"}
        return more | {
            "id": first,
            "name": _whole_name(network, first) if pieces[1:] else network.names[first],
            "about": _about(network, found, pieces),
            "classes": " ".join(name for name in classes if name in own),
            "elements": pieces if pieces[1:] else [],
        }

    # The script places labels anew at each zoom. These are for a viewer that runs none.
    others = scene.sites if len(scene.sites) <= MAX_LABELS else sorted(classes["single"])
    ends = {node: network.names[node] for node in terminals}
    labels = placed(scene, ends, others=[*sorted(classes["subscriber"]), *others])
    outlines, sites = scene.outlines(_BEYOND), set(scene.sites)
    members: dict[int, list[int]] = {group: [] for group in network.risk_groups}
    for element, groups in network.groups_of.items():
        for group in groups if element in sites or element in network.links else ():
            members[group].append(element)
    shaped = geography(network).shaped
    # A junction is not drawn, but one that can fail must still have a name.
    hidden: dict[int, list[int]] = {
        n: [] for n in sorted(network.failing - sites) if n in network.nodes
    }
    hidden |= {group: each for group, each in members.items() if group not in shaped}
    pieces = filter(lines.is_piece, [*network.links, *hidden])
    return {
        "width": _WIDTH,
        "height": _HEIGHT,
        "radius": round(min(max(scene.radius, 2), 6), 1),
        "most_zoom": zoom,
        "first_view": _first_view(scene, found, used),
        "coasts": _coarse(outlines.coasts),
        "borders": _coarse(outlines.borders),
        "credit": CREDIT if any(outlines) else "",
        "hazards": [
            shape([area], path=_path(rings, decimals))
            for area, rings in sorted(scene.hazards.items(), key=lambda each: -_span(each[1]))
        ],
        "ducts": [
            shape(own, path=_path((scene.ducts[section] for section in own), decimals))
            for own in lines.gathered(scene.ducts)
        ],
        "links": [shape([e], path=_link_path(scene, e, decimals)) for e in links],
        "arrows": [_arrow(scene, link) for link in network.links if network.ends_of(link)[2]],
        "nodes": [shape([node], at=_point(scene.points[node], decimals)) for node in scene.sites],
        "groups": [shape([group], members=each) for group, each in hidden.items()],
        "lines": [shape(own) for own in lines.gathered(pieces) if own[1:]],
        "labels": [(label, _point(label.centre)) for label in labels],
    }


def _span(rings: list[ndarray]) -> float:
    """A small area goes over a large one, where it can still be clicked."""
    return sum(float(np.ptp(ring, axis=0).prod()) for ring in rings)
