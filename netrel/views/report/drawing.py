"""The report's map: its shapes, and what each says of its element."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray

from netrel.analysis.planning.report_contents import Dossier
from netrel.analysis.result import availability_text
from netrel.model.network import Network
from netrel.views import text
from netrel.views.plots.labels import MAX_LABELS, placed
from netrel.views.plots.outlines import CREDIT
from netrel.views.plots.scene import Scene

_WIDTH, _HEIGHT = 900, 620
# Outlines reach so many widths past the map's edge, for a window of another shape.
_BEYOND = 0.6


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
    groups = (network.names[group] for group in sorted(network.groups_of.get(element, ())))
    return Figures(
        " ".join(filter(None, kind)),
        availability_text(up, down, 4),
        text.number(mtbf),
        text.number(mttr),
        ", ".join(groups),
    )


def _about(network: Network, found: Dossier, element: int) -> str:
    own = figures(network, element)
    length = network.length_km(element) if element in network.links else None
    words = [own.kind, *([f"{text.number(length)} km"] if length else [])]
    if element in network.absent:
        words.append("not in service")
    elif element not in network.failing:
        words.append("never fails")
    else:
        words.append(f"availability {own.availability}")
        words += [f"MTBF {own.mtbf} h, MTTR {own.mttr} h"] if own.mtbf != "-" else []
    words += [f"risk groups: {own.risk_groups}"] if own.risk_groups else []
    entry = found.importances.get(network.keys[element])
    if entry and entry.criticality >= 1e-5:
        words.append(f"{text.share(entry.criticality)} of the downtime")
    return "; ".join(words)


def _point(spot: ndarray, decimals: int = 2) -> tuple[str, str]:
    x, y = spot.tolist()
    return f"{round(x, decimals):g}", f"{round(_HEIGHT - y, decimals):g}"


def _path(lines: Iterable[ndarray], decimals: int = 2) -> str:
    """NaN parts a line in two."""
    pieces = (p for line in lines for p in np.split(line, np.flatnonzero(np.isnan(line[:, 0]))))
    return "".join(
        "M" + " ".join(",".join(_point(spot, decimals)) for spot in piece[~np.isnan(piece[:, 0])])
        for piece in pieces
    )


def _thinned(line: ndarray) -> ndarray:
    """A straight link needs only its ends, and its middle for an arrow."""
    straight = np.abs(np.diff(line, 2, axis=0)).max(initial=0) < 1e-6
    return line[:: len(line) // 2] if straight else line


def _coarse(lines: list[ndarray]) -> str:
    """Without the points that fall on the one before."""
    kept = (line[np.append(True, np.diff(line.round(), axis=0).any(axis=1))] for line in lines)
    return _path((line for line in kept if len(line) > 1), 1)


def drawing(network: Network, found: Dossier) -> dict[str, Any]:
    number, terminals = network.names.element, found.direction.terminals
    scene = Scene(network, terminals, _WIDTH, _HEIGHT)
    singles = network.with_members(
        {number(c.elements[0]) for c in found.cuts or () if c.order == 1}
    )
    routes = [set(map(number, route.links)) for route in found.overview.result.routes]
    subscribers = [node for node in network.subscribers if node not in network.absent]
    classes = {
        "single": singles,
        "out": network.absent,
        "end": set(terminals),
        "subscriber": set(subscribers),
        "working": set().union(*routes[:1]),
        "protection": set().union(*routes[1:]),
    }

    def shape(element: int, **more: Any) -> dict[str, Any]:
        return more | {
            "id": element,
            "name": network.names[element],
            "about": _about(network, found, element),
            "classes": " ".join(name for name, members in classes.items() if element in members),
        }

    # The script places labels anew at each zoom. These are for a viewer that runs none.
    others = network.nodes if len(network.nodes) <= MAX_LABELS else singles & set(network.nodes)
    ends = {node: network.names[node] for node in terminals}
    labels = placed(scene, ends, others=[*subscribers, *sorted(others)])
    outlines = scene.outlines(_BEYOND)
    members: dict[int, list[int]] = {group: [] for group in network.risk_groups}
    for element, groups in network.groups_of.items():
        for group in groups:
            members[group].append(element)
    return {
        "width": _WIDTH,
        "height": _HEIGHT,
        "radius": round(min(max(scene.radius, 2), 6), 1),
        "coasts": _coarse(outlines.coasts),
        "borders": _coarse(outlines.borders),
        "credit": CREDIT if any(outlines) else "",
        "links": [
            shape(link, path=_path([_thinned(line)]), one_way=network.ends_of(link)[2])
            for link, line in sorted(scene.lines.items())
        ],
        "nodes": [shape(node, at=_point(scene.points[node])) for node in network.nodes],
        "groups": [shape(group, members=each) for group, each in members.items()],
        "labels": [(label, _point(label.centre)) for label in labels],
    }
