"""A whole network, with each of its separate parts in a colour of its own."""

import itertools
from typing import Any

import networkx as nx
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from netrel.analysis.question import about_everything, network_of, question
from netrel.attributes.vocabulary import Topic
from netrel.errors import InputError
from netrel.model.network import Network, Topology
from netrel.views import text
from netrel.views.plots.base_map import base_keys, draw_base, draw_lines, label_map
from netrel.views.plots.courses import sites
from netrel.views.plots.figures import COLOURS, GREY, figure, map_axes
from netrel.views.plots.scene import Scene, shortened

_LARGEST = (COLOURS[1], COLOURS[0], COLOURS[2], COLOURS[6], COLOURS[4], COLOURS[7])
_LONE: dict[str, Any] = {"marker": "x", "color": "#C00020", "markersize": 4, "linestyle": ""}
_OTHERS = [colormaps["tab20b"](index) for index in (2, 9, 5, 14, 18, 10, 6, 17, 8, 0)]


@question(Topic.STRUCTURE | Topic.PICTURE)
def plot_map(graph: Topology, ax: Axes | None = None) -> Axes:
    """Draw the whole network, with each of its separate parts in a colour of its own.

    It needs no failure data and no direction.

    Parameters
    ----------
    graph : networkx.Graph
    ax : matplotlib.axes.Axes, optional
        As for `plot_weakest_paths`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import netrel
    >>> plot_map(netrel.load(netrel.example("bridge"))).get_title().splitlines()[-1]
    'It is all in one part'
    """
    network = network_of(graph, needs_data=False)
    return draw_network(network, str(network.graph.name or "The network"), ax)


@figure
def draw_network(network: Network, name: str, ax: Axes | None = None) -> Axes:
    if not network.nodes:
        raise InputError("The network has no nodes, so there is nothing to draw.")
    about_everything()
    parts, lone = _parts(network)
    colours = list(
        itertools.islice(itertools.chain(_LARGEST, itertools.cycle(_OTHERS)), len(parts))
    )
    keys = [
        Line2D([], [], color=colour, label=f"Part {rank + 1}: {_size(network, part)}")
        for rank, (part, colour) in enumerate(
            zip(parts if parts[1:] else (), _LARGEST, strict=False)
        )
    ]
    if rest := parts[len(_LARGEST) :]:
        size = _size(network, [link for part in rest for link in part])
        words = f"{text.plural(len(rest), 'smaller part')}, in other colours: {size}"
        keys.append(Line2D([], [], color=GREY if rest[1:] else _OTHERS[0], label=words))
    named, size = sites(network), _size(network, list(network.links))
    nodes = text.plural(len(named), "node" if len(named) == len(network.nodes) else "site")
    title = f"{shortened(name, 60)}: {f'{nodes}, ' if named else ''}{size}\n"
    title += (
        "It is all in one part" if len(parts) == 1 else text.plural(len(parts), "separate part")
    )
    title += f", and {text.plural(len(lone), 'node')} with no link in service" if lone else ""
    keys += [Line2D([], [], label="No link in service", **_LONE)] if lone else []
    ax, width, height = map_axes(ax, title, [*keys, *base_keys(network, ())])
    scene = Scene(network, (), width, height)
    draw_base(ax, scene, ())
    # The smallest go on top, where a gap beside a large one shows.
    links = [(link, colour) for part, colour in zip(parts, colours, strict=True) for link in part]
    draw_lines(ax, [scene.lines[link] for link, _ in links], [colour for _, colour in links], 1.2)
    ax.plot(*scene.points[lone].T, zorder=6, **_LONE)
    neighbours = network.neighbours()
    return label_map(ax, scene, {}, busiest=sorted(named, key=lambda n: -len(neighbours[n])))


def _parts(network: Network) -> tuple[list[list[int]], list[int]]:
    """The links in service of each part, the largest first; and the nodes that have none."""
    ends = {link: network.ends_of(link)[:2] for link in network.links}
    ends = {link: two for link, two in ends.items() if network.absent.isdisjoint((link, *two))}
    graph = nx.Graph(list(ends.values()))
    homes = {node: rank for rank, own in enumerate(nx.connected_components(graph)) for node in own}
    parts: dict[int, list[int]] = {}
    for link, (tail, _) in ends.items():
        parts.setdefault(homes[tail], []).append(link)
    largest = sorted(parts.values(), key=lambda own: (-(_km(network, own) or 0), -len(own)))
    return largest, [node for node in sites(network) if node not in graph]


def _km(network: Network, links: list[int]) -> float | None:
    lengths = [network.length_km(link) for link in links]
    return None if None in lengths else sum(filter(None, lengths))


def _size(network: Network, links: list[int]) -> str:
    km = _km(network, links)
    return f"{text.number(km)} km" if km else text.plural(len(links), "link")
