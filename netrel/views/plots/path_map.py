"""A direction's weakest paths, on the map."""

from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from netrel.analysis.options import Options
from netrel.analysis.question import (
    direction_of,
    question,
)
from netrel.analysis.result import Result
from netrel.analysis.weak_points.weakest_paths import WeakestPaths, weakest_paths
from netrel.attributes.routing import Routing
from netrel.attributes.vocabulary import AVAILABILITY, Topic
from netrel.errors import InputError, listing
from netrel.model.direction import Direction, End
from netrel.model.network import Network, Topology
from netrel.views import text
from netrel.views.plots.base_map import LEGEND_HEIGHT, draw_base, finish, side_bars
from netrel.views.plots.figures import COLOURS, INK, map_axes
from netrel.views.plots.scene import Scene, shortened, titled

_WEAKEST: dict[str, Any] = {
    "marker": "X",
    "color": "#F0E442",
    "markeredgecolor": INK,
    "markersize": 11,
    "linestyle": "",
}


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
    return draw_weakest_paths(weakest_paths(direction, checked_top(top), Options()), ax)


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


def caption(found: WeakestPaths) -> str:
    shown = len(found.paths)
    if not shown:
        return "There is no path"
    if found.direction.routing.fixed:
        names = (text.name(found.direction.network, key) for key in found.result.shared)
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
    count = f"{found.count:,}" if found.count < 1e15 else f"about {found.count:.2e}"
    total = count if found.count_is_complete else f"more than {found.count:,}"
    return f"Too many paths to list ({total}): these are the best {shown} routes, weakest first"


def _label(found: WeakestPaths, rank: int) -> str:
    return text.route_role(found.result, rank) if found.result.routes else f"Path {rank + 1}"


def draw_weakest_paths(found: WeakestPaths, ax: Axes | None = None) -> Axes:
    network, terminals = found.direction.network, found.direction.terminals
    ax, width, height = map_axes(ax, f"{heading(found.direction, found.result)}\n{caption(found)}")
    scene = Scene(network, terminals, 0.67 * width, height - LEGEND_HEIGHT)
    keys = draw_base(ax, scene, terminals)
    number = network.names.element
    walks = [
        ([number(n) for n in path.nodes], [number(e) for e in path.links]) for path in found.paths
    ]
    lanes = defaultdict(list)
    for rank, (_, links) in enumerate(walks):
        for link in links:
            lanes[link].append(rank)

    thickness = float(np.clip(scene.radius / 2.2, 1.3, 2.6))
    weakest: dict[int, list[int]] = defaultdict(list)
    for rank, (path, (nodes, links)) in enumerate(zip(found.paths, walks, strict=True)):
        pieces = [scene.points[nodes[:1]]]
        for node, link in zip(nodes, links, strict=False):
            line = scene.lines[link]
            line = line if network.ends_of(link)[0] == node else line[::-1]
            along = line[-1] - line[0]
            lane = lanes[link].index(rank) - (len(lanes[link]) - 1) / 2
            pieces.append(
                line + along[::-1] * (-1, 1) / (np.hypot(*along) or 1) * -lane * thickness
            )
        style: dict[str, Any] = {
            "color": COLOURS[rank],
            "linewidth": thickness,
            "solid_capstyle": "round",
        }
        keys += ax.plot(
            *np.concatenate(pieces[1:] or pieces).T, zorder=3, label=_label(found, rank), **style
        )
        if path.weakest is not None:
            element = number(path.weakest)
            members = [e for e in (*links, *nodes) if element in network.groups_of.get(e, ())]
            weakest[members[0] if members else element].append(rank + 1)

    strong = {node: network.names[node] for node in terminals}
    for element, ranks in weakest.items():
        ax.plot(*scene.spot(element), zorder=8, **_WEAKEST)
        which = f"path{'s' * (len(ranks) > 1)} {', '.join(map(str, ranks))}"
        which = "all paths" if len(ranks) == len(walks) > 2 else which
        if found.result.routes:
            which = ", ".join(_label(found, rank - 1).lower() for rank in ranks)
        name = shortened(network.names[element], 24)
        strong[element] = f"{name} ({which})" if element in network.nodes else which
    if weakest:
        keys.append(Line2D([], [], label="A path's weakest element", **_WEAKEST))
    if found.paths:
        _bars(ax, network, found)
    return finish(
        ax, scene, strong, (n for nodes, _ in walks for n in nodes if len(nodes) < 30), keys
    )


def _bars(ax: Axes, network: Network, found: WeakestPaths) -> None:
    notes = []
    for path in found.paths:
        weakest = shortened(text.name(network, path.weakest), 26)
        own = sorted(network.chances[network.names.element(key)][1] for key in path.elements)
        tied = " (tied)" if len(own) > 1 and own[-1] == own[-2] else ""
        notes.append(f"{text.plural(len(path.links), 'link')}; weakest: {weakest}{tied}")
    labels = [_label(found, rank).removesuffix(" route") for rank in range(len(notes))]
    downs = [path.unavailability for path in found.paths]
    side_bars(ax, labels, downs, notes, "Unavailability of the path")
