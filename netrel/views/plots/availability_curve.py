"""A direction's availability against that of its elements."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from netrel.analysis.options import Options
from netrel.analysis.question import (
    direction_of,
    question,
    reads,
)
from netrel.analysis.result import availability_text
from netrel.analysis.weak_points.curves import (
    CurvePoint,
    ScaledPoint,
    availability_curve,
    scaled_curve,
)
from netrel.attributes.routing import Routing
from netrel.attributes.vocabulary import AVAILABILITY, Topic
from netrel.model.direction import End
from netrel.model.network import Topology
from netrel.views.plots.figures import COLOURS, chart_axes, figure, legend
from netrel.views.plots.scene import titled


@question(Topic.STRUCTURE)
def plot_availability_curve(
    graph: Topology,
    source: End,
    target: End,
    ax: Axes | None = None,
    *,
    nines: bool = False,
    routing: Routing | None = None,
) -> Axes:
    """Draw a direction's availability against that of every failing element.

    Parameters
    ----------
    graph, source, target, routing
        As for `availability`.
    ax : matplotlib.axes.Axes, optional
        As for `plot_weakest_paths`.
    nines : bool
        Draw it in nines, around the network's own figures: every element keeps its own data, and
        fails from a hundredth to a hundred times as often.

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
    if nines:
        reads(AVAILABILITY)
        return draw_nines(titled(direction), scaled_curve(direction, Options()), ax)
    return draw_availability_curve(titled(direction), availability_curve(direction, Options()), ax)


@figure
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


@figure
def draw_nines(direction: str, points: Sequence[ScaledPoint], ax: Axes | None = None) -> Axes:
    ax = chart_axes(
        ax,
        f"{direction}: if every element failed more often, or less",
        "Mean availability of the elements, in nines",
        "Availability of the direction, in nines",
    )
    across, most, least = -np.log10([point[1:] for point in points]).T
    exact = (most == least).all()
    ax.plot(across, least, color=COLOURS[1], label="Exact" if exact else "Proven lower bound")
    if not exact:
        ax.fill_between(
            across, least, most, color=COLOURS[1], alpha=0.25, label="Between the bounds"
        )
    for point, x, y in zip(points, across, least, strict=True):
        if point.factor == 1:
            level = availability_text(1 - point.at_most, point.at_most, 4)
            label = f"As it is: {'' if point.at_least == point.at_most else 'at least '}{level}"
            ax.plot(x, y, "o", color=COLOURS[0], markersize=8, label=label)
        elif point.factor in (0.1, 10):
            rare = point.factor < 1
            label = f"Failing {'a tenth' if rare else 'ten times'} as often"
            ax.plot(x, y, "^" if rare else "v", color=COLOURS[1], label=label)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(10 if axis is ax.yaxis else 6, integer=True))
        axis.set_major_formatter(lambda nines, _: _in_nines(nines))
    legend(ax, loc="upper left")
    return ax


def _in_nines(nines: float) -> str:
    spelt = nines == int(nines) and 1 <= nines <= 9
    return f"{nines:g} (0.{'9' * int(nines)})" if spelt else f"{nines:g}"
