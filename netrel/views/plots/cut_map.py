"""The likeliest cut sets, on the map."""

from collections import defaultdict

from matplotlib.axes import Axes
from numpy import ndarray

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
from netrel.views.plots.base_map import (
    base_keys,
    beside_bars,
    draw_base,
    draw_lines,
    label_map,
    on_the_map,
    side_bars,
)
from netrel.views.plots.courses import drawn_for, geography
from netrel.views.plots.figures import COLOURS, figure, map_axes
from netrel.views.plots.path_map import checked_top, heading
from netrel.views.plots.scene import Scene
from netrel.views.plots.tracing import chained
from netrel.views.plots.trenches import side_by_side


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
    if set(network.risk_groups) - geography(network).shaped:
        caption += "; a risk group is shown on its members"
    title = f"{heading(found.direction, found.result)}\n{caption}"
    ax, width, height = map_axes(ax, title, base_keys(network, terminals))
    drawn = [[drawn_for(network, network.names.elements(k)) for k in cut.elements] for cut in cuts]
    ranks = defaultdict(list)
    for rank, own in enumerate(drawn):
        for element in sorted(set().union(*own)):
            ranks[element].append(rank)
    broad = {link: 3.5 * len(own) for link, own in ranks.items() if link in network.links}
    on_links = network.with_members(set(ranks)).intersection(network.links)
    scene = Scene(network, terminals, beside_bars(width), height, broad, focus=on_links)
    draw_base(ax, scene, terminals)
    coloured = _side_by_side(ax, scene, ranks) if scene.is_surveyed else _banded(ax, scene, ranks)
    for node in filter(network.nodes.__contains__, ranks):
        for depth, rank in reversed(list(enumerate(ranks[node]))):
            size = max(2 * scene.radius, 14 * (node in terminals)) + 7 + 5 * depth
            ax.plot(*scene.points[node], "o", color=COLOURS[rank], markersize=size, zorder=4)
    # On a true map an element may be drawn in hundreds of pieces, of which one gets the label.
    labelled = [scene.largest(pieces) for own in drawn for pieces in own if pieces]
    strong = {node: scene.name(node) for node in terminals}
    for element in labelled if scene.is_surveyed else ranks:
        which = f"cut {', '.join(str(rank + 1) for rank in ranks[element])}"
        strong[element] = scene.tagged(element, which)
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
    return label_map(ax, scene, strong, (), coloured)


def _banded(ax: Axes, scene: Scene, ranks: dict[int, list[int]]) -> list[ndarray]:
    """A link of several cuts has a band of each colour, the likeliest innermost."""
    for link in scene.broad:
        for depth, rank in reversed(list(enumerate(ranks[link]))):
            ax.plot(*scene.lines[link].T, color=COLOURS[rank], linewidth=3 + 3.5 * depth, zorder=3)
    return [scene.lines[link] for link in scene.broad]


def _side_by_side(ax: Axes, scene: Scene, ranks: dict[int, list[int]]) -> list[ndarray]:
    """Each cut in a lane of its own, since different links may lie in one trench."""
    pieces: dict[int, list[ndarray]] = defaultdict(list)
    for element, own in ranks.items():
        for rank in own if element not in scene.network.nodes else ():
            pieces[rank] += scene.outline(element)
    order = sorted(pieces)
    lines = side_by_side([chained(pieces[rank]) for rank in order], 3.2)
    colours = [COLOURS[rank] for rank in order]
    draw_lines(ax, lines, colours, 3).set_clip_path(on_the_map(ax, scene))
    return lines
