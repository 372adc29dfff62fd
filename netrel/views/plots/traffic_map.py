"""The topology, with each direction of each link coloured by its worst utilisation."""

from collections import Counter

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.lines import Line2D
from numpy import ndarray

from netrel.analysis.traffic.records import LinkLoad, Traffic
from netrel.errors import InputError
from netrel.model.network import Network
from netrel.views import text
from netrel.views.plots.base_map import base_keys, beside_scale, draw_base, draw_lines, label_map
from netrel.views.plots.courses import geography
from netrel.views.plots.figures import COLOURS, GREY, figure, map_axes
from netrel.views.plots.scene import Scene, shortened
from netrel.views.plots.tracing import along, covered, unbroken
from netrel.views.text import traffic_text

_OVERLOADED, _MOST_NAMED = COLOURS[0], 5
# Labels keep off the worst arrows. On a crowded map they could not keep off all.
_MOST_AVOIDED = 30
# From light to dark, with nothing that could be taken for the colour of an overload.
_SHADES = ListedColormap(colormaps["YlGnBu"](np.linspace(0.22, 1, 128)))


@figure
def draw_traffic(network: Network, found: Traffic, ax: Axes | None = None) -> Axes:
    """By worst load, if no link has a capacity. An arrow from each end covers half of a link."""
    if not all(_is_of(network, link) for link in found.links):
        raise InputError("This traffic is of another network. Give the graph that it came from.")
    by_share = found.max_worst_utilisation is not None
    high = 100 * found.utilisation_limit if by_share else found.max_worst_load or 1.0
    links = [e for e in traffic_text.worst_first(found) if e._element not in network.absent]
    shown = [link for link in links if link.worst_utilisation is not None or not by_share]
    values = np.array(
        [100 * (e.worst_utilisation or 0) if by_share else e.worst_load for e in shown]
    )
    is_over = values > high * (1 + 1e-9)
    keys = base_keys(network, ())
    if is_over.any():
        keys.append(Line2D([], [], color=_OVERLOADED, lw=4, label=f"Overloaded: above {high:g}%"))
    if len(shown) < len(links):
        keys.append(Line2D([], [], color=GREY, label="No capacity given"))
    quantity = "utilisation" if by_share else "load"
    title = (
        f"Worst {quantity} of each link, each way, under any {traffic_text.single(found)} (exact)"
    )
    ax, width, height = map_axes(ax, f"{traffic_text.heading(found)}\n{title}", keys)
    scene = Scene(network, (), beside_scale(width), height)
    draw_base(ax, scene, ())
    unit = ", %" if by_share else ", Gbit/s" if found.has_unit else ""
    scale = _scale(ax, scene, high, f"Worst {quantity}{unit}")
    colours = scale.to_rgba(np.where(is_over, 2 * high, np.minimum(values, high)))
    widths = _broadest(network, shown) * (0.35 + 0.65 * np.minimum(values / high, 1))
    lines = [_half(scene, link) for link in shown]
    if shown:
        _draw_arrows(ax, lines[::-1], colours[::-1], widths[::-1])  # the worst on top
    named: dict[int, str] = {}
    for link in shown:
        if len(named) < _MOST_NAMED and link.worst_load:
            share = traffic_text.percent(link.worst_utilisation)
            worst = share if by_share else text.number(link.worst_load)
            name = shortened(link.name, 44)
            named.setdefault(link._element, f"{name}: {worst}")
    ends = [end for link in named for end in network.ends_of(link)[:2]]
    return label_map(ax, scene, named, ends, lines[:_MOST_AVOIDED])


def _is_of(network: Network, link: LinkLoad) -> bool:
    ends = set(map(network.names.number, (link.source, link.target)))
    return link._element in network.links and ends == set(network.ends_of(link._element)[:2])


def _broadest(network: Network, links: list[LinkLoad]) -> ndarray:
    """Thinner on a full map, where many lie side by side, and where a duct must show round them."""
    beside = Counter(frozenset(ends[:2]) for ends in network.ends)
    counts = np.array([beside[frozenset(network.ends_of(e._element)[:2])] for e in links])
    most = 3.5 if geography(network).ducts else 6
    return np.clip(np.minimum(60 / np.sqrt(len(links) or 1), 14 / counts), 1.2, most)


def _scale(ax: Axes, scene: Scene, high: float, label: str) -> ScalarMappable:
    scale = ScalarMappable(Normalize(0, high), _SHADES.with_extremes(over=_OVERLOADED))
    bounds = (scene.size[0] + 14, 0.2 * scene.size[1], 12, 0.6 * scene.size[1])
    bar = ax.figure.colorbar(scale, cax=ax.inset_axes(bounds, transform=ax.transData), label=label)
    bar.ax.yaxis.set_major_formatter(lambda value, _: text.number(value))
    return scale


def _half(scene: Scene, link: LinkLoad) -> ndarray:
    """From its source to the middle, or to the map's edge if it goes round the back."""
    network, line = scene.network, scene.lines[link._element]
    is_forward = network.names.number(link.source) == network.ends_of(link._element)[0]
    first, *rest = unbroken(line if is_forward else line[::-1])
    return first if rest else _up_to(first, covered(first)[-1] / 2)


def _up_to(line: ndarray, distance: float) -> ndarray:
    return np.vstack([line[covered(line) < distance], along(line, np.array([distance]))])


def _draw_arrows(ax: Axes, lines: list[ndarray], colours: ndarray, widths: ndarray) -> None:
    shafts, heads = [], []
    for line, width in zip(lines, widths, strict=True):
        length = covered(line)[-1]
        shafts.append(_up_to(line, length - min(2.2 * width, length / 2)))
        base, tip = shafts[-1][-1], line[-1]
        across = (tip - base)[::-1] * (-0.5, 0.5)
        heads.append([base + across, tip, base - across])
    draw_lines(ax, shafts, colours, widths).set_capstyle("butt")
    ax.add_collection(PolyCollection(heads, facecolors=colours, linewidths=0, zorder=3))
