"""A direction's weakest paths, on the map."""

from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D

from netrel.analysis.connection.availability import compute
from netrel.analysis.options import Options
from netrel.analysis.question import (
    direction_of,
    question,
)
from netrel.analysis.result import Result, count_text
from netrel.analysis.weak_points.weakest_paths import WeakestPaths, weakest_paths
from netrel.attributes.routing import Routing
from netrel.attributes.vocabulary import AVAILABILITY, Topic
from netrel.errors import InputError, listing
from netrel.model.direction import Direction, End
from netrel.model.network import Network, Topology
from netrel.views import text
from netrel.views.plots.base_map import base_keys, beside_bars, draw_base, label_map, side_bars
from netrel.views.plots.courses import geography
from netrel.views.plots.figures import COLOURS, INK, figure, map_axes
from netrel.views.plots.lanes import Walk, lanes, users
from netrel.views.plots.scene import Scene, node_radius, titled

_WEAKEST: dict[str, Any] = {
    "marker": "X",
    "color": "#F0E442",
    "markeredgecolor": INK,
    "markersize": 10,
    "linestyle": "",
}
# In line widths: the dashes of each path, and the distance from one lane to the next.
_DASHES = ((), (5, 1.5), (1, 1), (5, 1, 1, 1), (2.5, 2.5), (4, 1, 1, 1, 1, 1), (9, 1), (1, 3))
_PITCH = 1.4


@question(AVAILABILITY | Topic.PICTURE)
def plot_weakest_paths(
    graph: Topology,
    source: End,
    target: End,
    ax: Axes | None = None,
    *,
    top: int = 5,
    routing: Routing | None = None,
) -> Axes:
    """Draw the weakest paths on the topology, with a bar for each.

    Parameters
    ----------
    graph, source, target, routing
        As for `availability`.
    ax : matplotlib.axes.Axes, optional
        Without it, the figure is a new one that pyplot does not know. Save it with
        ``ax.figure.savefig(...)``.
    top : int
        How many paths. Of more than 20,000, the most available ones are ranked instead.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import netrel
    >>> ax = plot_weakest_paths(netrel.load(netrel.example("bridge")), "A", "B")
    >>> ax.get_title().splitlines()[1]
    'All 4 paths, weakest first'
    """
    direction = direction_of(graph, source, target, routing)
    top, result = checked_top(top), compute(direction, Options())
    return draw_weakest_paths(weakest_paths(direction, top), result, ax)


def checked_top(top: int) -> int:
    if not 1 <= top <= len(COLOURS):
        raise InputError(
            f"A picture can tell apart 1 to {len(COLOURS)} paths or cuts, not {top}. Ask for fewer."
        )
    return top


def heading(direction: Direction, result: Result) -> str:
    beside = result.any_path and text.number(result.any_path.downtime_minutes_per_year)
    return f"{titled(direction)}: {text.summary(result)}" + (
        f"; by any path {beside} min" if beside else ""
    )


def caption(found: WeakestPaths, result: Result) -> str:
    shown = len(found.paths)
    if not shown:
        return "There is no path"
    if found.direction.routing.fixed:
        names = (text.name(found.direction.network, key) for key in result.shared)
        routes = (
            "The routes"
            if shown == found.count
            else f"The first {shown} of {found.count} routes, which"
        )
        return (
            f"{routes} share {listing(names, 4) or 'nothing but their ends'}"
            if found.count > 1
            else "The route"
        )
    if shown == found.count and found.of_all:
        return "The only path" if shown == 1 else f"All {shown} paths, weakest first"
    if found.of_all:
        return f"The {shown} weakest of {found.count:,} paths"
    count = count_text(found.count, 15)
    total = count if found.count_is_complete else f"more than {found.count:,}"
    return f"Too many paths to list ({total}): these are the best {shown} routes, weakest first"


def _label(result: Result, rank: int) -> str:
    return text.route_role(result, rank) if result.routes else f"Path {rank + 1}"


def _style(rank: int, thickness: float, label: str) -> dict[str, Any]:
    """Each has its own dashes for grey print, with pale gaps so that its lane is unbroken."""
    pale = 1 - 0.3 * (1 - np.array(to_rgb(COLOURS[rank])))
    style = {"color": COLOURS[rank], "linewidth": thickness, "label": label}
    dashes = _DASHES[rank]
    return style | ({"linestyle": (0, dashes), "gapcolor": tuple(pale)} if dashes else {})


@figure
def draw_weakest_paths(found: WeakestPaths, result: Result, ax: Axes | None = None) -> Axes:
    network, terminals = found.direction.network, found.direction.terminals
    number = network.names.element
    walks = [Walk(list(map(number, p.nodes)), list(map(number, p.links))) for p in found.paths]
    sharing = users(walks)
    # The pieces of a map's lines say nothing of how crowded the picture is.
    crowd = len(walks) * 4 if geography(network).courses else len(sharing)
    thickness = float(np.clip(min(node_radius(network) / 2, 10 / (crowd or 1) ** 0.5), 1.5, 2.6))
    styles = [_style(rank, thickness, _label(result, rank)) for rank in range(len(walks))]
    weakest = _weakest(network, found, walks)
    keys = [*(Line2D([], [], **style) for style in styles), *base_keys(network, terminals)]
    named = {number(key) for path in found.paths for key in path.weakest_elements}
    below = (
        ", or what a fibre or risk group takes down"
        if max(named - geography(network).shaped, default=0) >= network.links.stop
        else ""
    )
    keys += (
        [Line2D([], [], label=f"A path's weakest element{below}", **_WEAKEST)] if weakest else []
    )
    title = f"{heading(found.direction, result)}\n{caption(found, result)}"
    ax, width, height = map_axes(ax, title, keys)
    pitch = thickness * _PITCH
    broad = {link: len(ranks) * pitch for link, ranks in sharing.items()}
    scene = Scene(network, terminals, beside_bars(width), height, broad)
    draw_base(ax, scene, terminals)
    lines = lanes(scene, walks, pitch)
    for line, style in zip(lines, styles, strict=True):
        ax.plot(*line.T, zorder=3, **style)
    strong = {node: scene.name(node) for node in terminals}
    marks: dict[int, set[int]] = defaultdict(set)
    for places, ranks in weakest.items():
        marks[scene.largest(places)].update(ranks)
    for element, own in marks.items():
        ax.plot(*scene.spot(element), zorder=8, **_WEAKEST)
        strong[element] = scene.tagged(element, _which(result, sorted(own), len(walks)))
    if found.paths:
        _bars(ax, scene, found, result)
    is_site = set(scene.sites).__contains__
    passed = [list(filter(is_site, walk.nodes)) for walk in walks]
    return label_map(ax, scene, strong, (n for own in passed for n in own if len(own) < 40), lines)


def _weakest(
    network: Network, found: WeakestPaths, walks: list[Walk]
) -> dict[tuple[int, ...], list[int]]:
    """For each mark, the places where it may go, and the ranks of its paths.

    A risk group with no shape of its own is marked on a member.
    """
    marks, shaped = defaultdict(list), geography(network).shaped
    for rank, (path, walk) in enumerate(zip(found.paths, walks, strict=True)):
        tied = path.weakest_elements if len(path.weakest_elements) <= text.MOST_TIED else ()
        for pieces in map(network.names.elements, tied):
            if pieces[0] >= network.links.stop and pieces[0] not in shaped:
                taken_down = network.with_members(set(pieces))
                pieces = [next(e for e in (*walk.links, *walk.nodes) if e in taken_down)]
            marks[tuple(pieces)].append(rank)
    return marks


def _which(result: Result, ranks: list[int], count: int) -> str:
    if result.routes:
        return ", ".join(_label(result, rank).lower() for rank in ranks)
    if len(ranks) == count > 2:
        return "all paths"
    return f"{'paths' if ranks[1:] else 'path'} {', '.join(str(rank + 1) for rank in ranks)}"


def _bars(ax: Axes, scene: Scene, found: WeakestPaths, result: Result) -> None:
    notes = []
    for path in found.paths:
        weakest = text.clean(text.weakest(scene.network, path))
        about = f"weakest: {weakest}" if path.weakest_elements else weakest
        in_km = scene.is_surveyed and path.length_km
        size = (
            f"{text.number(path.length_km)} km" if in_km else text.plural(len(path.links), "link")
        )
        notes.append(f"{size}; {about}")
    labels = [_label(result, rank).removesuffix(" route") for rank in range(len(notes))]
    downs = [path.unavailability for path in found.paths]
    side_bars(ax, scene, labels, downs, notes, "Unavailability of the path")
