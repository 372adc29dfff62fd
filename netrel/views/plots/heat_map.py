"""Every direction's downtime, as a heat map."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from netrel.attributes.quantities import MINUTES_PER_YEAR
from netrel.model.network import Network
from netrel.views import text
from netrel.views.plots.figures import LITERAL, chart_axes, figure
from netrel.views.plots.scene import shortened

if TYPE_CHECKING:
    from netrel.analysis.connection.pair_table import Pairs

_MOST_TICKS = 60


@figure
def draw_heat_map(network: Network, found: Pairs, ax: Axes | None = None) -> Axes:
    estimates = "" if found.exact else " (estimates)"
    title = f"Downtime of every direction, worst nodes first{estimates}\nRouting: {found.routing}"
    ax = chart_axes(ax, title, "Target", "Source", 7)
    ax.grid(False)
    place = {node: index for index, node in enumerate(found.nodes)}
    nodes = list(found.by_node())
    order = [place[node] for node in nodes]
    minutes = found.unavailability[np.ix_(order, order)] * MINUTES_PER_YEAR
    positive = minutes[minutes > 0]
    low, high = (positive.min(), positive.max()) if positive.size else (1.0, 1.0)
    norm = LogNorm(low, high) if high > 20 * low else None
    image = ax.imshow(
        np.maximum(minutes, low) if norm else minutes,
        norm=norm,
        cmap="viridis_r",
        interpolation="nearest",
    )
    ax.figure.colorbar(image, ax=ax, shrink=0.7, label="Downtime, min a year")
    shown = range(0, len(nodes), -(-len(nodes) // _MOST_TICKS))
    names = [shortened(text.name(network, nodes[index]), 18) for index in shown]
    size = 9 if len(names) <= 25 else 6
    ax.set_xticks(shown, names, rotation=90, size=size, **LITERAL)
    ax.set_yticks(shown, names, size=size, **LITERAL)
    return ax
