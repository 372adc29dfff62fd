"""The places where a disaster cuts a direction, on a map that keeps discs round."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path
from numpy import ndarray

from netrel.analysis.maps.disasters import Disasters, Disc
from netrel.analysis.maps.exposure import course, position
from netrel.attributes.pieces import JUNCTION
from netrel.geometry.nearness import RADIUS, in_steps, reached_from
from netrel.geometry.plane import Plane
from netrel.model.network import Network
from netrel.views.plots import lettering
from netrel.views.plots.figures import COLOURS, GREY, INK, LITERAL, figure, map_axes
from netrel.views.plots.layout import Projection
from netrel.views.plots.outlines import CREDIT, outlines
from netrel.views.plots.scene import between, shortened
from netrel.views.text.disaster_text import distance, verdict

_PLACE, _SMALLEST, _ROUTE = COLOURS[:3]
_HALO = [patheffects.withStroke(linewidth=2.5, foreground="white")]
_END: dict[str, Any] = {"marker": "s", "color": INK, "mec": "white", "ms": 10, "ls": ""}
_CROSS: dict[str, Any] = {"marker": "+", "color": _SMALLEST, "ms": 11, "mew": 1.8}
_MOST_NUMBERED, _MOST_NAMED = 30, 70
# In metres: the narrowest map on which the coastlines are good enough.
_NARROWEST_WITH_COASTS = 110_000


class _Page:
    """A map, in points, that shows these places and some of what is around them."""

    def __init__(self, ax: Axes, size: ndarray, places: ndarray) -> None:
        self.ax, self.size, self._plane = ax, size, Plane(places)
        points = self._plane.flat(places)
        self._centre = (points.min(axis=0) + points.max(axis=0)) / 2
        self.scale = float((0.8 * size / np.maximum(np.ptp(points, axis=0), 100)).min())
        self.frame = ax.add_patch(Rectangle((0, 0), *size, fill=False, edgecolor="#E6E6E6"))
        self._taken: list[ndarray] = []

    def __call__(self, places: Any) -> ndarray:
        return (self._plane.flat(places) - self._centre) * self.scale + self.size / 2

    def lines(self, courses: Sequence[Any], **style: Any) -> None:
        drawn = LineCollection([self(each) for each in courses], **style)
        self.ax.add_collection(drawn, autolim=False).set_clip_path(self.frame)

    def label(self, point: ndarray, words: str, is_strong: bool, colour: str = INK) -> None:
        """Beside the point, where no other is. Only a strong one is written if there is no room."""
        size, weight = (9.0, "bold") if is_strong else (7.5, "normal")
        half = np.array([lettering.width(words, size) * 0.55 + 1, size / 2 + 1])
        ways = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])
        spots = point + ways * (half + (7 if is_strong else 3))
        free = [
            spot
            for spot in spots
            if all((abs(spot - box[:2]) > half + box[2:]).any() for box in self._taken)
        ]
        if free or is_strong:
            spot = [*free, spots[0]][0]
            self._taken.append(np.append(spot, half))
            style: dict[str, Any] = {
                "size": size,
                "weight": weight,
                "color": colour,
                "path_effects": _HALO,
            }
            self.ax.text(
                spot[0], spot[1], words, ha="center", va="center", **style | LITERAL, zorder=9
            )


@figure
def draw_disasters(
    network: Network, found: Disasters, ax: Axes | None = None, top: int = 10
) -> Axes:
    """The `top` largest places have their numbers, and the disc that is given for each."""
    title = f"{between(network, found.source, found.target)}, {found.routing}\n{verdict(found)}"
    ax, width, height = map_axes(ax, title, _keys(found))
    ends = [*network.names.nodes(found.source), *network.names.nodes(found.target)]
    numbered = found.places[: min(top or _MOST_NUMBERED, _MOST_NUMBERED)]
    discs = [_edge(place, found.radius_km) for place in numbered]
    smallest = [_edge(found.smallest, found.smallest_radius_km)] if found.smallest else []
    carrying = (network.names.element(link) for route in found.routes for link in route.links)
    routes = _courses(network, [each for link in carrying for each in _lowest(network, link)])
    shown = [
        np.array([position(network, end) for end in ends]),
        *(np.array(place.outline[0]) for place in found.places),
    ]
    page = _Page(
        ax, np.array([width, height]), np.concatenate([*shown, *discs, *smallest, *routes])
    )
    _draw_coasts(page)
    links = network.layers[-1].numbers("link")
    for style, is_out in (("-", False), (":", True)):
        chosen = [link for link in links if (link in network.absent) == is_out]
        page.lines(
            _courses(network, chosen), colors=GREY, linewidths=1.1, linestyles=style, zorder=1
        )
    page.lines(routes, colors=_ROUTE, linewidths=2, zorder=2)
    for place in found.places:
        area = Path.make_compound_path(*(Path(page(ring), closed=True) for ring in place.outline))
        patch = PathPatch(area, fc=f"{_PLACE}70", ec=_PLACE, linewidth=1.2, zorder=3)
        ax.add_artist(patch).set_clip_path(page.frame)
    page.lines(discs, colors=_PLACE, linewidths=0.9, linestyles="--", zorder=3)
    page.lines(smallest, colors=_SMALLEST, linewidths=1.4, zorder=4)
    for end, point in zip(ends, page(shown[0]), strict=True):
        ax.plot(*point, zorder=6, **_END)
        page.label(point, shortened(network.names[end]), True)
    for number, place in enumerate(numbered, 1):
        ax.plot(*(point := page(_centre(place))[0]), "o", color=_PLACE, mec="white", zorder=7)
        page.label(point, str(number), True, _PLACE)
    if found.smallest:
        ax.plot(*page(_centre(found.smallest))[0], zorder=7, **_CROSS)
    _draw_sites(page, network, {network.names[end] for end in ends})
    return ax


def _keys(found: Disasters) -> list[Line2D]:
    keys = [Line2D([], [], label="End", **_END)]
    if found.routes:
        keys.append(Line2D([], [], color=_ROUTE, linewidth=2, label="Route"))
    if found.places:
        keys.append(
            Line2D([], [], color=f"{_PLACE}70", marker="s", ms=10, ls="", label="Centres that cut")
        )
        keys.append(
            Line2D([], [], color=_PLACE, ls="--", marker="o", lw=0.9, label="One such disc")
        )
    if found.smallest_radius_km is not None:
        label = f"Smallest disc, radius {distance(found.smallest_radius_km, 4)}"
        keys.append(Line2D([], [], label=label, **_CROSS))
    return keys


def _centre(disc: Disc) -> ndarray:
    return np.array([disc.longitude, disc.latitude])


def _edge(disc: Disc, km: float | None) -> ndarray:
    return reached_from(
        _centre(disc), 1000 * (km or 0) * np.exp(2j * np.pi * np.linspace(0, 1, 181))
    )


def _lowest(network: Network, link: int) -> list[int]:
    return [each for fibre in network.fibres(link) for each in _lowest(network, fibre)] or [link]


def _courses(network: Network, links: Sequence[int]) -> list[ndarray]:
    courses = (course(network, link) for link in links)
    return [in_steps(np.array(places), RADIUS / 100) for places in courses if places]


def _draw_coasts(page: _Page) -> None:
    if page.size.max() / page.scale < _NARROWEST_WITH_COASTS:
        return
    world = outlines(Projection(-180, 1), np.array([0, -90]), np.array([360, 90]))
    for lines, colour in zip(world, ("#A9CCE3", "#E3D5C3"), strict=True):
        near = (line - (180, 0) for line in lines)
        near = (e for e in near if (abs(page(e) - page.size / 2) < page.size / 2).all(1).any())
        page.lines(list(near), colors=colour, linewidths=0.6, zorder=0)
    page.ax.text(page.size[0] - 2, 2, CREDIT, size=6, color="#888888", ha="right", va="bottom")


def _draw_sites(page: _Page, network: Network, named: set[str]) -> None:
    """Those of the lowest layer that are in view."""
    layer = network.layers[-1]
    sites = {
        layer.names[node]: place
        for node in layer.nodes
        if not layer.own[node].get(JUNCTION) and (place := position(network, layer.start + node))
    }
    points = page(list(sites.values()))
    in_view = np.asarray(((points > 0) & (points < page.size)).all(axis=1))
    is_few = in_view.sum() <= _MOST_NAMED
    page.ax.plot(*points[in_view].T, "o", color="#777777", ms=4 if is_few else 1.5, zorder=5)
    for name, point, is_in in zip(sites, points, in_view, strict=True):
        if is_few and is_in and name not in named:
            page.label(point, shortened(name), False)
