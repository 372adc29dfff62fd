"""A direction's availability against that of its elements."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from netrel.analysis.options import Options
from netrel.analysis.question import (
    direction_of,
    question,
)
from netrel.analysis.weak_points.weakest_paths import CurvePoint, availability_curve
from netrel.attributes.routing import Routing
from netrel.attributes.vocabulary import Topic
from netrel.model.direction import End
from netrel.model.network import Topology
from netrel.views.plots.figures import COLOURS, chart_axes, legend
from netrel.views.plots.scene import titled


@question(Topic.STRUCTURE)
def plot_availability_curve(
    graph: Topology,
    source: End,
    target: End,
    ax: Axes | None = None,
    *,
    routing: Routing | None = None,
) -> Axes:
    """Draw a direction's availability against that of every failing element.

    Parameters
    ----------
    graph, source, target, routing
        As for `availability`.
    ax : matplotlib.axes.Axes, optional
        As for `plot_weakest_paths`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import netrel
    >>> bridge = netrel.load(netrel.example("bridge"))
    >>> plot_availability_curve(bridge, "A", "B").get_title().splitlines()[-1]
    'A to B, any path: with all failing elements alike'
    """
    direction = direction_of(graph, source, target, routing)
    return draw_availability_curve(titled(direction), availability_curve(direction, Options()), ax)


def draw_availability_curve(
    direction: str, points: Sequence[CurvePoint], ax: Axes | None = None
) -> Axes:
    ax = chart_axes(
        ax,
        f"{direction}: with all failing elements alike",
        "Availability of each element",
        "Availability of the direction",
    )
    exact = all(point.result.exact for point in points)
    elements = [point.element_availability for point in points]
    label = "Exact" if exact else "Estimate, within 0.005 (proven)"
    ax.plot(
        elements, [point.result.availability for point in points], color=COLOURS[1], label=label
    )
    estimates = np.array([point.independent_paths_estimate for point in points], dtype=float)
    label = "Independent-paths estimate"
    if np.isnan(estimates).any():
        label += " (where it can be computed)"
    if not np.isnan(estimates).all():
        ax.plot(elements, estimates, "--", color=COLOURS[0], label=label)
    legend(ax)
    return ax
