"""The likeliest cut sets, on the map."""

from collections import defaultdict

from matplotlib.axes import Axes

from netrel.analysis.options import Options
from netrel.analysis.question import (
    direction_of,
    question,
)
from netrel.analysis.weak_points.likeliest_cuts import LikeliestCuts, likeliest_cuts
from netrel.attributes.routing import Routing
from netrel.attributes.vocabulary import AVAILABILITY, Topic
from netrel.model.direction import End
from netrel.model.network import Topology
from netrel.views import text
from netrel.views.plots.base_map import base_keys, beside_bars, draw_base, label_map, side_bars
from netrel.views.plots.figures import COLOURS, figure, map_axes
from netrel.views.plots.path_map import checked_top, heading
from netrel.views.plots.scene import Scene


@question(AVAILABILITY | Topic.PICTURE)
def plot_cuts(
    graph: Topology,
    source: End,
    target: End,
    ax: Axes | None = None,
    *,
    top: int = 5,
    routing: Routing | None = None,
) -> Axes:
    """Draw the likeliest cut sets on the topology, with their shares of the downtime.

    Parameters
    ----------
    graph, source, target, routing
        As for `availability`.
    ax : matplotlib.axes.Axes, optional
        As for `plot_weakest_paths`.
    top : int
        How many cut sets.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import netrel
    >>> bridge = netrel.load(netrel.example("bridge"))
    >>> plot_cuts(bridge, "A", "B").get_title().splitlines()[-1]
    'The 4 likeliest cut sets'
    """
    direction = direction_of(graph, source, target, routing)
    return draw_cuts(likeliest_cuts(direction, checked_top(top), Options()), ax)


@figure
def draw_cuts(found: LikeliestCuts, ax: Axes | None = None) -> Axes:
    network, terminals = found.direction.network, found.direction.terminals
    cuts = [cut for cut in found.cuts if cut]
    caption = f"The {text.plural(len(cuts), 'likeliest cut set')}" if cuts else "No cut set"
    if found.max_order:
        caption += f" of up to {text.plural(found.max_order, 'element')}"
    if network.groups_of:
        caption += "; a risk group is shown on its members"
    title = f"{heading(found.direction, found.result)}\n{caption}"
    ax, width, height = map_axes(ax, title, base_keys(network, terminals))
    ranks = defaultdict(list)
    for rank, cut in enumerate(cuts):
        for element in network.with_members(set(map(network.names.element, cut))):
            if element not in network.risk_groups:
                ranks[element].append(rank)
    broad = {link: 3.5 * len(own) for link, own in ranks.items() if link in network.links}
    scene = Scene(network, terminals, beside_bars(width), height, broad)
    draw_base(ax, scene, terminals)
    strong = {node: scene.name(node) for node in terminals}
    for element, own in ranks.items():
        # An element of several cuts has a band of each colour, the likeliest innermost.
        for depth, rank in reversed(list(enumerate(own))):
            if element in network.links:
                ax.plot(
                    *scene.lines[element].T,
                    color=COLOURS[rank],
                    linewidth=3 + 3.5 * depth,
                    zorder=3,
                )
            else:
                size = max(2 * scene.radius, 14 * (element in terminals)) + 7 + 5 * depth
                ax.plot(*scene.points[element], "o", color=COLOURS[rank], markersize=size, zorder=4)
        which = f"cut {', '.join(str(rank + 1) for rank in own)}"
        strong[element] = f"{scene.name(element)} ({which})" if element in network.nodes else which
    if cuts:
        side_bars(
            ax,
            scene,
            [f"Cut {rank + 1}" for rank in range(len(cuts))],
            [100 * found.share(cut) for cut in cuts],
            [
                text.clean(" + ".join(text.name(network, key) for key in cut.elements))
                for cut in cuts
            ],
            "Share of the downtime, %",
        )
    return label_map(ax, scene, strong, (), [scene.lines[link] for link in broad])
