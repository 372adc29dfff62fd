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
from netrel.views.plots.base_map import LEGEND_HEIGHT, colour_scale, draw_base, finish
from netrel.views.plots.figures import COLOURS, INK, map_axes
from netrel.views.plots.scene import Scene, shortened


def draw_weakest_directions(network: Network, found: Pairs, ax: Axes | None = None) -> Axes:
    worst = list(itertools.islice(found, 6))
    estimates = "" if found.exact else " (estimates)"
    ax, width, height = map_axes(
        ax,
        f"The {len(worst)} weakest of {text.plural(len(found), 'direction')}{estimates}, "
        f"{found.routing}\n"
        "Nodes are coloured by the mean downtime of their directions",
    )
    scene = Scene(network, (), 0.88 * width, height - 2 * LEGEND_HEIGHT)
    draw_base(ax, scene, ())
    number = network.names.element
    means = {
        number(n): each.mean_unavailability * MINUTES_PER_YEAR
        for n, each in found.by_node().items()
    }
    positive = [mean for mean in means.values() if mean] or [1.0]
    scale = colour_scale(ax, min(positive), max(positive), "Mean downtime, min a year")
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
    keys = []
    for rank, pair in enumerate(worst):
        start, end = (tuple(scene.points[number(node)]) for node in pair)
        style: dict[str, Any] = {"color": COLOURS[rank], "linewidth": 2, "linestyle": "--"}
        ax.add_artist(
            FancyArrowPatch(
                start,
                end,
                arrowstyle="-",
                connectionstyle=f"arc3,rad={0.1 + 0.04 * rank}",
                zorder=4,
                **style,
            )
        )
        names = " to ".join(shortened(text.name(network, node), 18) for node in pair)
        keys.append(
            Line2D(
                [],
                [],
                label=f"{names}: {text.number(found[pair].downtime_minutes_per_year)} min",
                **style,
            )
        )
    strong = {number(node): text.name(network, node) for pair in worst for node in pair}
    return finish(ax, scene, strong, (), keys, legend_rows=2)
