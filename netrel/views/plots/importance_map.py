"""The topology, coloured by each element's share of the downtime."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from netrel.analysis.options import Options
from netrel.analysis.question import (
    direction_of,
    question,
)
from netrel.analysis.weak_points.importance import Importances, importances
from netrel.attributes.routing import Routing
from netrel.attributes.vocabulary import AVAILABILITY, Topic
from netrel.model.direction import Direction, End
from netrel.model.network import Topology
from netrel.views import text
from netrel.views.plots.base_map import base_keys, beside_scale, colour_scale, draw_base, label_map
from netrel.views.plots.figures import GREY, INK, figure, map_axes
from netrel.views.plots.path_map import heading
from netrel.views.plots.scene import Scene, shortened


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
    network, terminals = direction.network, direction.terminals
    what = "Share" if found.exact else "Approximate share"
    grouped = "; a risk group's is shown on its members" if network.groups_of else ""
    shown_is = f"{what} of the downtime saved if an element never failed{grouped}"
    own = {network.names.element(key): 100 * entry.criticality for key, entry in found.items()}
    shares = {
        e: max([own.get(e, 0), *(own.get(g, 0) for g in network.groups_of.get(e, ()))])
        for e in range(network.links.stop)
    }
    high = max(shares.values()) or 1.0
    low = min(
        high / 10, max(high / 1e4, min((share for share in shares.values() if share), default=0))
    )
    keys = base_keys(network, terminals)[:1]
    keys.append(Line2D([], [], color=GREY, label=f"Below {text.share(low / 100)}, or never fails"))
    ax, width, height = map_axes(ax, f"{heading(direction, found.result)}\n{shown_is}", keys)
    scene = Scene(network, terminals, beside_scale(width), height)
    draw_base(ax, scene, terminals)
    scale = colour_scale(ax, scene, low, high, "Criticality, %")
    shown = sorted((e for e in shares if shares[e] >= low), key=shares.__getitem__)
    for element in shown:
        colour = scale.to_rgba(np.array(shares[element]))
        weight = math.log(shares[element] / low, high / low)
        if element in network.links:
            ax.plot(*scene.lines[element].T, color=colour, linewidth=1.5 + 3.5 * weight, zorder=3)
        else:
            marker, size = "s" if element in terminals else "o", 2 * scene.radius + 2 + 5 * weight
            ax.plot(
                *scene.points[element],
                marker=marker,
                markersize=max(size, 12 * (marker == "s")),
                color=colour,
                markeredgecolor=INK,
                markeredgewidth=0.5,
                zorder=8,
            )
    strong = {node: scene.name(node) for node in terminals}
    for element in shown[:-7:-1]:
        strong[element] = (
            f"{shortened(network.names[element], 34)} {text.share(shares[element] / 100)}"
        )
    return label_map(ax, scene, strong)
