"""What every picture of the topology has: grey nodes and links, labels, a legend, a scale."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, Rectangle

from netrel.views import text
from netrel.views.plots.figures import COLOURS, GREY, INK, LITERAL, legend
from netrel.views.plots.outlines import CREDIT
from netrel.views.plots.scene import Scene

_HALO = [patheffects.withStroke(linewidth=2.5, foreground="white")]
_SUBSCRIBER: dict[str, Any] = {
    "marker": "s",
    "color": INK,
    "markeredgecolor": "white",
    "markersize": 11,
    "linestyle": "",
}
LEGEND_HEIGHT = 20
_LABEL_ALL_UP_TO = 70


def draw_base(ax: Axes, scene: Scene, terminals: Sequence[int]) -> list[Line2D]:
    """Draw every node and link in grey, and return what the legend needs to explain them."""
    network = scene.network
    _draw_outlines(ax, scene)
    styles = [":" if link in network.absent else "-" for link in scene.lines]
    width = min(1.2, scene.radius / 2.5)
    ax.add_collection(
        LineCollection(
            list(scene.lines.values()),
            colors=GREY,
            linewidths=width,
            linestyles=styles or "-",
            zorder=1,
        )
    )
    for link, line in scene.lines.items():
        if network.ends_of(link)[2]:
            arrow = FancyArrowPatch(
                tuple(line[len(line) // 2 + 1]),
                tuple(line[len(line) // 2 + 3]),
                arrowstyle="-|>",
                mutation_scale=3 + 1.5 * scene.radius,
                color="#555555",
                linewidth=0,
                shrinkA=0,
                shrinkB=0,
                zorder=4,
            )
            ax.add_artist(arrow)
    fills = ["#777777" if node in network.failing else "white" for node in network.nodes]
    ax.scatter(
        scene.points[:, 0],
        scene.points[:, 1],
        s=(2 * scene.radius) ** 2,
        c=fills,
        edgecolors="#555555",
        linewidths=min(0.8, width),
        zorder=5,
    )
    (squares,) = ax.plot(*scene.points[list(terminals)].T, zorder=7, **_SUBSCRIBER)
    squares.set_markersize(max(10, 2.2 * scene.radius))
    dot: dict[str, Any] = {"marker": "o", "markeredgecolor": "#555555", "linestyle": ""}
    keys = [Line2D([], [], label="Subscriber", **_SUBSCRIBER)] if terminals else []
    others = {fill for node, fill in enumerate(fills) if node not in terminals}
    names = {"#777777": "Node that can fail", "white": "Node that never fails"}
    keys += [
        Line2D([], [], color=fill, label=label, **dot)
        for fill, label in names.items()
        if fill in others
    ]
    return keys + [Line2D([], [], color=GREY, linestyle=":", label="Out of service")] * (
        ":" in styles
    )


def _draw_outlines(ax: Axes, scene: Scene) -> None:
    found = scene.outlines()
    if not any(found):
        return
    frame = Rectangle((0, 0), *scene.size, fill=False, edgecolor="#E6E6E6", zorder=0)
    ax.add_patch(frame)
    for lines, colour in ((found.coasts, "#A9CCE3"), (found.borders, "#E3D5C3")):
        drawn = ax.add_collection(LineCollection(lines, colors=colour, linewidths=0.6, zorder=0))
        drawn.set_clip_path(frame)
    ax.text(scene.size[0] - 2, 2, CREDIT, size=6, color="#888888", ha="right", va="bottom")


def finish(
    ax: Axes,
    scene: Scene,
    strong: dict[int, str],
    others: Iterable[int],
    keys: list[Line2D],
    legend_rows: int = 1,
) -> Axes:
    everyone = scene.network.nodes if len(scene.points) <= _LABEL_ALL_UP_TO else ()
    for label in scene.labels(strong, dict.fromkeys([*others, *everyone])):
        if label.far:
            ax.plot(*np.array([label.anchor, label.centre]).T, color=INK, linewidth=0.5, zorder=6)
        weight = "bold" if label.strong else "normal"
        box = (
            {"facecolor": "white", "edgecolor": "none", "pad": 0.8, "alpha": 0.85}
            if label.strong
            else None
        )
        ax.text(
            label.centre[0],
            label.centre[1],
            label.text,
            size=label.size,
            weight=weight,
            color=INK,
            ha="center",
            va="center",
            bbox=box,
            path_effects=_HALO,
            zorder=9,
            **LITERAL,
        )
    ax.set_ylim(-legend_rows * LEGEND_HEIGHT, scene.size[1])
    legend(
        ax,
        handles=keys,
        loc="lower left",
        ncols=-(-len(keys) // legend_rows) or 1,
        borderpad=0,
        borderaxespad=0.1,
        columnspacing=1.2,
        handletextpad=0.4,
        handlelength=1.4,
    )
    return ax


def colour_scale(ax: Axes, low: float, high: float, label: str) -> ScalarMappable:
    """A logarithmic scale at the right, from light to dark."""
    scale = ScalarMappable(LogNorm(low, max(high, low * 1.01), clip=True), "viridis_r")
    bar = ax.figure.colorbar(scale, cax=ax.inset_axes((0.91, 0.2, 0.015, 0.6)), label=label)
    bar.ax.yaxis.set_major_formatter(lambda value, _: text.number(value))
    bar.ax.yaxis.set_minor_formatter(lambda value, _: text.number(value) if high < 8 * low else "")
    return scale


def side_bars(
    ax: Axes, labels: Sequence[str], values: Sequence[float], notes: Sequence[str], quantity: str
) -> None:
    """One bar at the right for each colour on the map."""
    count = len(values)
    share = min(0.8, 0.12 * count + 0.04)
    bars = ax.inset_axes((0.745, 0.53 - share / 2, 0.25, share))
    drawn = bars.barh(range(count), values, height=0.42, color=list(COLOURS[:count]))
    bars.bar_label(drawn, [text.number(value) for value in values], padding=3, fontsize=8.5)
    for rank, note in enumerate(notes):
        bars.text(0, rank - 0.26, f" {note}", size=8, va="bottom", color=INK, **LITERAL)
    bars.set_yticks(range(count), labels, size=9)
    bars.set(ylim=(count - 0.55, -0.7), xlim=(0, 1.32 * max(values) or 1))
    bars.set_xlabel(quantity, size=9)
    bars.tick_params(axis="x", labelsize=8)
    bars.locator_params(axis="x", nbins=4)
    bars.spines[["top", "right"]].set_visible(False)
