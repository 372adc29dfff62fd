"""The weakest directions, on the map."""

import itertools
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from netrel.analysis.connection.pair_table import Pairs
from netrel.attributes.quantities import MINUTES_PER_YEAR
from netrel.model.network import Network
from netrel.views import text
from netrel.views.plots.base_map import beside_scale, colour_scale, draw_base, label_map, shape_keys
from netrel.views.plots.figures import COLOURS, INK, figure, map_axes
from netrel.views.plots.scene import Scene, between


@figure
def draw_weakest_directions(network: Network, found: Pairs, ax: Axes | None = None) -> Axes:
    worst = list(itertools.islice(found, 6))
    estimates = "" if found.exact else " (estimates)"
    styles: list[dict[str, Any]] = [
        {"color": colour, "linewidth": 2, "linestyle": "--"} for colour in COLOURS
    ]
    keys = []
    for pair, style in zip(worst, styles, strict=False):
        minutes = text.number(found[pair].downtime_minutes_per_year)
        keys.append(Line2D([], [], label=f" {between(network, *pair)}: {minutes} min", **style))
    ax, width, height = map_axes(
        ax,
        f"The {len(worst)} weakest of {text.plural(len(found), 'direction')}{estimates}, "
        f"{found.routing}\n"
        "Nodes are coloured by the mean downtime of their directions",
        keys + shape_keys(network),
    )
    scene = Scene(network, (), beside_scale(width), height)
    draw_base(ax, scene, ())
    number = network.names.element
    means = {
        number(n): each.mean_unavailability * MINUTES_PER_YEAR
        for n, each in found.by_node().items()
    }
    positive = [mean for mean in means.values() if mean] or [1.0]
    scale = colour_scale(ax, scene, min(positive), max(positive), "Mean downtime, min a year")
    colours = scale.to_rgba(np.maximum(list(means.values()), min(positive)))
    x, y = scene.points[list(means)].T
    ax.scatter(
        x,
        y,
        s=(2 * scene.radius + 2) ** 2,
        c=colours,
        edgecolors=INK,
        linewidths=0.4,
        zorder=6,
    )
    for rank, pair in enumerate(worst):
        start, end = (tuple(scene.points[number(node)]) for node in pair)
        ax.add_artist(
            FancyArrowPatch(
                start,
                end,
                arrowstyle="-",
                connectionstyle=f"arc3,rad={0.1 + 0.04 * rank}",
                zorder=4,
                **styles[rank],
            )
        )
    strong = {number(node): scene.name(number(node)) for pair in worst for node in pair}
    return label_map(ax, scene, strong)
