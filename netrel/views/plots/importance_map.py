"""The topology, coloured by each element's share of the downtime."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from netrel.analysis.options import Options
from netrel.analysis.question import (
    direction_of,
    question,
)
from netrel.analysis.weak_points.importance import Importances, importances
from netrel.analysis.weak_points.on_paths import on_paths
from netrel.attributes.pieces import LINE
from netrel.attributes.routing import Routing
from netrel.attributes.vocabulary import AVAILABILITY, Topic
from netrel.model.direction import Direction, End
from netrel.model.network import Network, Topology
from netrel.views import text
from netrel.views.plots.base_map import (
    base_keys,
    beside_scale,
    colour_scale,
    draw_base,
    draw_lines,
    label_map,
    on_the_map,
    shape_keys,
)
from netrel.views.plots.courses import geography, sites
from netrel.views.plots.figures import GREY, INK, figure, map_axes
from netrel.views.plots.path_map import heading
from netrel.views.plots.scene import Scene, abridged, shortened


@question(AVAILABILITY | Topic.PICTURE)
def plot_importance(
    graph: Topology,
    source: End,
    target: End,
    ax: Axes | None = None,
    *,
    routing: Routing | None = None,
) -> Axes:
    """Draw the topology with each element coloured by its share of the downtime.

    Parameters
    ----------
    graph, source, target, routing
        As for `availability`.
    ax : matplotlib.axes.Axes, optional
        As for `plot_weakest_paths`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import netrel
    >>> bridge = netrel.load(netrel.example("bridge"))
    >>> plot_importance(bridge, "A", "B").get_title().splitlines()[-1]
    'Share of the downtime saved if an element never failed'
    """
    direction = direction_of(graph, source, target, routing)
    return draw_importance(direction, importances(direction, Options()), ax)


@figure
def draw_importance(direction: Direction, found: Importances, ax: Axes | None = None) -> Axes:
    network = direction.network
    # A line's share is on those of its pieces that matter.
    used = on_paths(direction) if network.names.lines else set()
    own = {
        piece: entry.criticality
        for key, entry in found.items()
        for piece in network.names.elements(key)
        if piece in used or not network.names.lines.is_piece(piece)
    }
    title = heading(direction, found.result)
    return draw_shares(network, direction.terminals, own, found.exact, title, ax)


def draw_shares(
    network: Network,
    terminals: Sequence[int],
    own: Mapping[int, float],
    exact: bool,
    title: str,
    ax: Axes | None,
) -> Axes:
    """`own` has each element's share of the downtime."""
    what = "Share" if exact else "Approximate share"
    shaped = geography(network).shaped
    on_members = set(network.risk_groups) - shaped
    grouped = "; a risk group's is shown on its members" if on_members else ""
    shown_is = f"{what} of the downtime saved if an element never failed{grouped}"
    shares = _as_drawn(network, terminals, own)
    high = max(shares.values()) or 1.0
    low = min(
        high / 10, max(high / 1e4, min((share for share in shares.values() if share), default=0))
    )
    keys = base_keys(network, terminals)[:1] if terminals else []
    keys.append(Line2D([], [], color=GREY, label=f"Below {text.share(low / 100)}, or never fails"))
    keys += shape_keys(network)
    ax, width, height = map_axes(ax, f"{title}\n{shown_is}", keys)
    shown = sorted((e for e in shares if shares[e] >= low), key=shares.__getitem__)
    focus = network.with_members(set(shown)).intersection(network.links)
    scene = Scene(network, terminals, beside_scale(width), height, focus=focus)
    draw_base(ax, scene, terminals)
    scale = colour_scale(ax, scene, low, high, "Criticality, %")
    weights = {element: math.log(shares[element] / low, high / low) for element in shown}
    lines = [(e, line) for e in shown if e not in network.nodes for line in scene.outline(e)]
    draw_lines(
        ax,
        [line for _, line in lines],
        scale.to_rgba(np.array([shares[element] for element, _ in lines])),
        [1.5 + 3.5 * weights[element] for element, _ in lines],
    ).set_clip_path(on_the_map(ax, scene))
    for node in filter(network.nodes.__contains__, shown):
        marker, size = "s" if node in terminals else "o", 2 * scene.radius + 2 + 5 * weights[node]
        ax.plot(
            *scene.points[node],
            marker=marker,
            markersize=max(size, 12 * (marker == "s")),
            color=scale.to_rgba(np.array(shares[node])),
            markeredgecolor=INK,
            markeredgewidth=0.5,
            zorder=8,
        )
    strong = {node: scene.name(node) for node in terminals}
    for pieces in network.names.lines.gathered(reversed(shown))[:6]:
        share = shares[pieces[0]]
        line = network.own[pieces[0]].get(LINE)
        name = abridged(line, 34) if line else shortened(network.names[pieces[0]], 34)
        if share > 100 * own.get(pieces[0], 0):  # the figure is that of a group which it is in
            group = max(sorted(network.groups_of[pieces[0]] - shaped), key=lambda g: own.get(g, 0))
            name = abridged(network.title(group), 34)
        place = scene.largest(piece for piece in pieces if shares[piece] == share)
        strong[place] = f"{name}: {text.share(share / 100)}"
    return label_map(ax, scene, strong, (), [line for _, line in lines if scene.is_surveyed])


def _as_drawn(
    network: Network, terminals: Sequence[int], own: Mapping[int, float]
) -> dict[int, float]:
    """In per cent, for all that is drawn."""
    shaped = geography(network).shaped
    shares = {group: 100 * own.get(group, 0) for group in sorted(shaped)}
    for element in sorted({*sites(network), *terminals, *network.links}):
        groups = network.groups_of.get(element, frozenset()) - shaped
        shares[element] = 100 * max(own.get(each, 0) for each in (element, *groups))
    return shares
