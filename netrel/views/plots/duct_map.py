"""Shared stretches, on a map of the links' true courses."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from numpy import ndarray

from netrel.analysis.maps.ducts import Ducts
from netrel.geometry.courses import in_short_steps
from netrel.views.plots.figures import COLOURS, INK, figure, map_axes
from netrel.views.plots.layout import Projection
from netrel.views.plots.outlines import CREDIT, outlines
from netrel.views.plots.scene import shortened
from netrel.views.text import clean
from netrel.views.text.duct_text import distance, heading

_SHARED, _OWNERS = COLOURS[0], (*COLOURS[1:3], *COLOURS[4:])
_MOST_NUMBERED = 30
_NOTE: dict[str, Any] = {"va": "bottom", "zorder": 4, "bbox": {"fc": "white", "lw": 0, "pad": 1}}
_KM_A_DEGREE = 111.2
# In points: round the map; between the middles of two numbers; and enough of the longest stretch,
# since a closer view would lose what lies around it.
_MARGIN, _APART, _LONGEST = 34, 19, 90


@figure
def draw_ducts(found: Ducts, ax: Axes | None = None, top: int = 10) -> Axes:
    """The `top` longest have their numbers. It closes in on the links that share something."""
    names = found.networks or ("Link",)
    colours = [_OWNERS[owner % len(_OWNERS)] for owner in range(len(names))]
    keys = [
        Line2D([], [], color=colour, linewidth=1.2, label=shortened(name, 40))
        for name, colour in zip(names, colours, strict=True)
    ]
    keys.append(Line2D([], [], color=_SHARED, linewidth=5, label="Shared, numbered by length"))
    ax, width, height = map_axes(ax, clean(heading(found)), keys if found else keys[:-1])
    if not found._drawn:
        return ax
    size = np.array([width, height])
    frame = ax.add_patch(Rectangle((0, 0), width, height, fill=False, edgecolor="#E6E6E6"))
    project = _projection(np.concatenate([link.course for link in found._drawn]))
    links = [_projected(link.course, project) for link in found._drawn]
    ducts = [_projected(duct._course, project) for duct in found]
    centre, scale = _fit(links, size)
    if found:
        sharing = {id(link) for duct in found for link in duct._drawn}
        near = [line for line, e in zip(links, found._drawn, strict=True) if id(e) in sharing]
        middle, closer = _fit(near, size)
        closer = min(closer, _LONGEST * _KM_A_DEGREE / found[0].length_km)
        if closer > 2 * scale:
            centre, scale = middle, closer
            ax.text(2, 2, "Only a part of the map is shown", size=7, color="#666666", **_NOTE)

    def draw(lines: Sequence[ndarray], colour: str | list[str], thick: float, order: int) -> None:
        on_page = [(line - centre) * scale + size / 2 for line in lines]
        drawn = LineCollection(on_page, colors=colour, linewidths=thick, zorder=order)
        drawn.set_capstyle("round")
        ax.add_collection(drawn, autolim=False).set_clip_path(frame)

    if any(world := outlines(project, centre - size / 2 / scale, centre + size / 2 / scale)):
        draw(world.coasts, "#A9CCE3", 0.6, 0)
        draw(world.borders, "#E3D5C3", 0.6, 0)
        ax.text(width - 2, 2, CREDIT, size=6, color="#888888", ha="right", va="bottom")
    thick = 1.2 if len(links) < 300 else 0.6
    draw(links, [colours[link.owner] for link in found._drawn], thick, 1)
    draw(ducts, "white", 6.5, 2)
    draw(ducts, _SHARED, 4.5, 3)
    numbered = ducts[: min(top or _MOST_NUMBERED, _MOST_NUMBERED)]
    _number(ax, [(line - centre) * scale + size / 2 for line in numbered])
    _scale_bar(ax, scale, project, centre[1])
    return ax


def _projection(places: ndarray) -> Projection:
    """The globe is cut amid the widest gap, so that a map across the date line stays whole."""
    longitudes = np.sort(places[:, 0] % 360)
    gaps = np.diff(longitudes, append=longitudes[0] + 360)
    west = longitudes[gaps.argmax()] + gaps.max() / 2 if gaps.max() > 100 else -180
    return Projection(float(west), max(math.cos(math.radians(places[:, 1].mean())), 0.02))


def _projected(course: ndarray, project: Projection) -> ndarray:
    """With NaN where it leaves the map at one edge and comes back at the other."""
    points = project(in_short_steps(course))
    breaks = np.flatnonzero(np.abs(np.diff(points[:, 0])) > 180 * project.squeeze)
    return np.insert(points, breaks + 1, np.nan, axis=0) if len(breaks) else points


def _fit(lines: Sequence[ndarray], size: ndarray) -> tuple[ndarray, float]:
    """The centre, and the points to a degree."""
    points = np.concatenate(lines)
    low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    room = np.maximum(size - 2 * _MARGIN, size / 2)
    return (low + high) / 2, float((room / np.maximum(high - low, 1e-6)).min())


def _number(ax: Axes, lines: Sequence[ndarray]) -> None:
    """Each beside the middle of its line, at the nearest place that hides nothing numbered."""
    lines = [line[~np.isnan(line[:, 0])] @ [1, 1j] for line in lines]
    spots = [_evenly(line) for line in lines]
    taken = np.concatenate([np.empty(0), *spots])
    around = np.outer(
        np.arange(1.2, 6) * _APART, 1j * np.exp(np.arange(12) * 1j * np.pi / 6)
    ).ravel()
    for number, line in enumerate(spots, 1):
        anchor = line[len(line) // 2]
        clearance = np.abs((anchor + around)[:, None] - taken).min(axis=1)
        place = anchor + around[np.minimum(clearance, _APART).argmax()]
        taken = np.append(taken, place)
        ax.plot([anchor.real, place.real], [anchor.imag, place.imag], color=INK, lw=0.6, zorder=4)
        ax.plot(place.real, place.imag, "o", ms=15, mfc="white", mec=INK, mew=0.8, zorder=5)
        ax.text(
            place.real, place.imag - 0.5, str(number), size=8, ha="center", va="center", zorder=6
        )


def _evenly(line: ndarray) -> ndarray:
    covered = np.append(0, np.abs(np.diff(line)).cumsum())
    return np.interp(np.linspace(0, covered[-1], 41), covered, line)


def _scale_bar(ax: Axes, scale: float, project: Projection, latitude: float) -> None:
    """True in the middle of the map. One of a whole continent has no one scale."""
    km_a_point = _KM_A_DEGREE / scale * math.cos(math.radians(latitude)) / project.squeeze
    if (most := 100 * km_a_point) < 1000:
        power = 10 ** math.floor(math.log10(most))
        km = max(step * power for step in (1, 2, 5) if step * power <= most)
        ax.plot([8, 8 + km / km_a_point], [16, 16], color=INK, linewidth=1.5, zorder=4)
        ax.text(8, 19, distance(km), size=8, color=INK, **_NOTE)
