"""What every picture of the topology has: grey nodes and links, labels, a scale, bars."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, PathPatch, Rectangle
from matplotlib.path import Path
from numpy import ndarray

from netrel.model.network import Network
from netrel.views import text
from netrel.views.plots.courses import geography, sites
from netrel.views.plots.figures import COLOURS, GREY, INK, LITERAL
from netrel.views.plots.labels import Label, placed
from netrel.views.plots.lettering import width as text_width
from netrel.views.plots.lettering import wrapped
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
_LABEL_ALL_UP_TO = 70
_PART = "Only a part of the network is shown"
_NODES = {"#777777": "Node that can fail", "white": "Node that never fails"}
_DUCT, _DUCT_WIDTH = "#F7DC6F", 7
_HAZARD, _HAZARD_EDGE = "#C0392B26", "#C0392B80"
_MOST_HAZARDS_NAMED = 12
_KM_A_DEGREE = 111.2
# In points: the labels left of the bars, the least room for them all, and a line of a note.
_BAR_LABELS, _SIDE, _NOTE_LINE = 62, 170, 10


def _fills(network: Network) -> list[str]:
    return ["#777777" if node in network.failing else "white" for node in network.nodes]


def base_keys(network: Network, terminals: Sequence[int]) -> list[Line2D]:
    """What a legend needs to explain `draw_base`."""
    dot: dict[str, Any] = {"marker": "o", "markeredgecolor": "#555555", "linestyle": ""}
    keys = [Line2D([], [], label="Subscriber", **_SUBSCRIBER)] if terminals else []
    fills = _fills(network)
    used = {fills[node] for node in sites(network) if node not in terminals}
    keys += [Line2D([], [], color=f, label=name, **dot) for f, name in _NODES.items() if f in used]
    if not network.absent.isdisjoint(network.links):
        keys.append(Line2D([], [], color=GREY, linestyle=":", label="Out of service"))
    if any(one_way for _, _, one_way in network.ends):
        keys.append(Line2D([], [], color=GREY, marker=">", mfc="#555555", label="One-way link"))
    return keys + shape_keys(network)


def shape_keys(network: Network) -> list[Line2D]:
    keys = []
    if geography(network).ducts:
        keys.append(
            Line2D([], [], color=_DUCT, linewidth=7, solid_capstyle="butt", label="Shared duct")
        )
    if geography(network).hazards:
        area: dict[str, Any] = {"marker": "s", "markersize": 11, "mec": _HAZARD_EDGE, "ls": ""}
        keys.append(Line2D([], [], color=_HAZARD, label="Hazard", **area))
    return keys


def draw_base(ax: Axes, scene: Scene, terminals: Sequence[int], outlines: bool = True) -> None:
    """Every site and link, in grey, over the ducts and the hazards."""
    network = scene.network
    frame = Rectangle((0, 0), *scene.size, fill=False, edgecolor="#E6E6E6", zorder=0)
    frame.set_visible(scene.is_part)
    earlier = {*ax.get_children(), ax.add_patch(frame)}
    if outlines:
        _draw_outlines(ax, scene, frame)
    _draw_shapes(ax, scene, frame)
    # Grey would show between the lanes of a broad link.
    grey = [link for link in network.links if link not in scene.broad or link in network.absent]
    styles = [":" if link in network.absent else "-" for link in grey] if network.absent else []
    width = 0.9 if scene.is_surveyed else min(1.2, scene.radius / 2.5)
    ax.add_collection(
        LineCollection(
            [scene.lines[link] for link in grey],
            colors=GREY,
            linewidths=width,
            linestyles=styles or "-",
            zorder=1,
        )
    )
    for link in scene.lines:
        if network.ends_of(link)[2]:
            arrow = FancyArrowPatch(
                *map(tuple, scene.on_the_way(link, 0.74, 0.75)),
                arrowstyle="-|>",
                mutation_scale=3 + 1.5 * scene.radius + 1.6 * scene.broad.get(link, 0),
                color="#555555",
                linewidth=0,
                shrinkA=0,
                shrinkB=0,
                zorder=4,
            )
            ax.add_artist(arrow)
    fills, is_small = np.array(_fills(network)), (scene.radii < scene.radius) | scene.is_crowded
    is_site = np.isin(network.nodes, scene.sites)
    # Below the broad lines, and above.
    for chosen, height in ((is_site & is_small, 2), (is_site & ~is_small, 5)):
        x, y = scene.points[chosen].T
        edge: dict[str, Any] = {"edgecolors": "#555555", "linewidths": min(0.8, width)}
        if chosen.any():
            ax.scatter(x, y, (2 * scene.radii[chosen]) ** 2, fills[chosen], zorder=height, **edge)
    (squares,) = ax.plot(*scene.points[list(terminals)].T, zorder=7, **_SUBSCRIBER)
    squares.set_markersize(max(10, 2.2 * scene.radius))
    if scene.is_part:
        for drawn in set(ax.get_children()) - earlier:
            drawn.set_clip_path(frame)
        ax.text(2, 2, _PART, size=7, color="#666666", va="bottom", path_effects=_HALO, zorder=9)


def draw_lines(
    ax: Axes, lines: Sequence[ndarray], colours: Any, widths: Any, height: float = 3
) -> LineCollection:
    """Thousands at a time, with one colour and one width for all, or one for each."""
    drawn = LineCollection(
        lines, colors=colours, linewidths=widths, capstyle="round", zorder=height
    )
    ax.add_collection(drawn)
    return drawn


def on_the_map(ax: Axes, scene: Scene) -> Rectangle:
    """To clip what may reach past the map's edge."""
    return Rectangle((0, 0), *scene.size, transform=ax.transData)


def _draw_shapes(ax: Axes, scene: Scene, frame: Rectangle) -> None:
    for rings in scene.hazards.values():
        area = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
        tint = PathPatch(area, fc=_HAZARD, ec=_HAZARD_EDGE, linewidth=0.6, zorder=0.4)
        ax.add_artist(tint).set_clip_path(frame)
        frame.set_visible(True)
    if scene.ducts:
        # It must show on each side of the broad lines that lie in it.
        widths = dict.fromkeys(scene.ducts, 0.0)
        for link, width in scene.broad.items():
            for duct in widths.keys() & scene.network.groups_of.get(link, ()):
                widths[duct] = max(widths[duct], width)
        bands = [_DUCT_WIDTH + 0.8 * width for width in widths.values()]
        draw_lines(ax, list(scene.ducts.values()), _DUCT, bands, 0.6)


def _draw_ruler(ax: Axes, scene: Scene) -> list[tuple[float, ...]]:
    """At the top left, unless the map is too large for one scale. Returns its boxes."""
    if not scene.is_surveyed or scene.size[1] / scene.scale > 30:
        return []
    most = 90 * _KM_A_DEGREE / scene.scale
    power = 10 ** math.floor(math.log10(most))
    km = max(step * power for step in (1, 2, 5) if step * power <= most)
    length, y = km / _KM_A_DEGREE * scene.scale, scene.size[1] - 9
    # Upright, since the scale from south to north is the same everywhere.
    ax.plot([10, 6, 6, 10], [y, y, y - length, y - length], color="#666666", lw=0.8, zorder=9)
    words = f"{text.number(km)} km"
    ax.text(13, y, words, size=7.5, color="#666666", va="center", path_effects=_HALO, zorder=9)
    return [(0, y, text_width(words, 7.5) + 15, 8), (0, y, 12, length)]


def _draw_outlines(ax: Axes, scene: Scene, frame: Rectangle) -> None:
    found = scene.outlines()
    if not any(found):
        return
    frame.set_visible(True)
    for lines, colour in ((found.coasts, "#A9CCE3"), (found.borders, "#E3D5C3")):
        drawn = ax.add_collection(LineCollection(lines, colors=colour, linewidths=0.6, zorder=0))
        drawn.set_clip_path(frame)
    ax.text(scene.size[0] - 2, 2, CREDIT, size=6, color="#888888", ha="right", va="bottom")


def label_map(
    ax: Axes,
    scene: Scene,
    strong: dict[int, str],
    near: Iterable[int] = (),
    coloured: Sequence[ndarray] = (),
    *,
    busiest: Sequence[int] = (),
) -> Axes:
    """See `placed`. Of too many sites to name them all, the `busiest` are named."""
    points = scene.points[scene.sites]
    in_view = ((points >= 0) & (points <= scene.size)).all(axis=1).sum()
    count = in_view if scene.is_surveyed else len(points)
    everyone = scene.sites if count <= _LABEL_ALL_UP_TO else busiest
    near = [*near, *(scene.hazards if len(scene.hazards) <= _MOST_HAZARDS_NAMED else ())]
    half = text_width(CREDIT, 6) / 2 + 2
    taken = _draw_ruler(ax, scene)
    taken += [(scene.size[0] - half, 6, half, 6)] if scene.projection else []
    taken += [(0, 0, text_width(_PART, 7) + 4, 13)] if scene.is_part else []
    draw_labels(ax, placed(scene, strong, near, everyone, coloured, taken))
    return ax


def draw_labels(ax: Axes, labels: Iterable[Label]) -> None:
    for label in labels:
        if label.edge is not None:
            ax.plot(*np.array([label.anchor, label.edge]).T, color=INK, linewidth=0.5, zorder=4.5)
        ax.text(
            label.centre[0],
            label.centre[1],
            label.text,
            size=label.size,
            weight="bold" if label.strong else "normal",
            color=INK,
            ha="center",
            va="center",
            path_effects=_HALO,
            zorder=9,
            **LITERAL,
        )


def beside_scale(width: float) -> float:
    """What `colour_scale` leaves of this width for the map."""
    return max(width - 96, width / 3)


def colour_scale(ax: Axes, scene: Scene, low: float, high: float, label: str) -> ScalarMappable:
    """A logarithmic scale at the right, from light to dark."""
    scale = ScalarMappable(LogNorm(low, max(high, low * 1.01), clip=True), "viridis_r")
    bounds = (scene.size[0] + 14, 0.2 * scene.size[1], 12, 0.6 * scene.size[1])
    bar = ax.figure.colorbar(scale, cax=ax.inset_axes(bounds, transform=ax.transData), label=label)
    bar.ax.yaxis.set_major_formatter(lambda value, _: text.number(value))
    bar.ax.yaxis.set_minor_formatter(lambda value, _: text.number(value) if high < 8 * low else "")
    return scale


def beside_bars(width: float) -> float:
    """What `side_bars` leaves of this width for the map."""
    return max(width - max(0.33 * width, _SIDE), width / 3)


def side_bars(
    ax: Axes,
    scene: Scene,
    labels: Sequence[str],
    values: Sequence[float],
    notes: Sequence[str],
    quantity: str,
) -> Axes:
    """One bar right of the map for each colour on it, each under its note."""
    count, left = len(values), scene.size[0] + _BAR_LABELS
    width, room = max(ax.get_xlim()[1] - left - 8, 20), max(scene.size[1] - 44, 20)
    row = min(room / count, 58)
    bounds = (left, 38 + (room - row * count) / 2, width, row * count)
    bars = ax.inset_axes(bounds, transform=ax.transData)
    thick = min(16, 0.36 * row) / row
    drawn = bars.barh(range(count), values, height=thick, color=list(COLOURS[:count]))
    figures = [text.number(value) for value in values]
    bars.bar_label(drawn, figures, padding=3, fontsize=8.5)
    most = int((row * (1 - thick) - 4) / _NOTE_LINE)
    for rank, note in enumerate(notes if most else ()):
        lines = "\n".join(wrapped(note, width - 3, 8, most))
        place: dict[str, Any] = {"xytext": (3, 2), "textcoords": "offset points", "va": "bottom"}
        bars.annotate(lines, (0, rank - thick / 2), size=8, color=INK, **place, **LITERAL)
    bars.set_yticks(range(count), labels, size=9)
    spare = max(text_width(figure, 8.5) for figure in figures) + 6
    right = max(values) / max(1 - spare / width, 0.1) or 1
    bars.set(ylim=(count - 1 + thick, thick - 1), xlim=(0, right))
    bars.set_xlabel(quantity, size=9 if text_width(quantity, 9) < width else 7.5)
    bars.tick_params(axis="x", labelsize=8)
    bars.locator_params(axis="x", nbins=max(1, int(width / 55)))
    bars.xaxis.set_major_formatter(lambda value, _: text.number(value, 3))
    bars.spines[["top", "right"]].set_visible(False)
    return bars
