"""A design's downtime against its cost."""

from __future__ import annotations

from typing import TYPE_CHECKING

from matplotlib.axes import Axes

from netrel.attributes.quantities import MINUTES_PER_YEAR
from netrel.model.network import Network
from netrel.views import text
from netrel.views.plots.figures import COLOURS, INK, chart_axes, figure, legend
from netrel.views.plots.scene import shortened

if TYPE_CHECKING:
    from netrel.analysis.planning.design import Design


@figure
def draw_design(network: Network, found: Design, ax: Axes | None = None) -> Axes:
    estimates = "" if all(stage.exact for stage in found.stages) else " (estimates)"
    title = f"Cost against downtime, building the best value first{estimates}\n"
    title += "Dotted: what each direction is allowed"
    ax = chart_axes(ax, title, "Cost", "Downtime, min a year", 5.2)
    costs = [stage.cost for stage in found.stages]
    for index, each in enumerate(found.directions):
        colour = COLOURS[index % len(COLOURS)]
        downtimes = [stage.downtime_minutes_per_year[index] for stage in found.stages]
        label = f" {shortened(text.direction(network, each.source, each.target), 44)}"
        ax.plot(
            costs, downtimes, "o-", drawstyle="steps-post", color=colour, markersize=4, label=label
        )
        ax.axhline(each.allowed_unavailability * MINUTES_PER_YEAR, color=colour, linestyle=":")
    ax.axvline(
        found.cost, color=INK, linewidth=1, label=f"Chosen design, cost {text.number(found.cost)}"
    )
    if all(min(stage.downtime_minutes_per_year) > 0 for stage in found.stages):
        ax.set_yscale("log")
        ax.yaxis.set_major_formatter(lambda value, _: text.number(value))
    legend(ax, loc="upper center", bbox_to_anchor=(0.5, -0.13), ncols=2)
    return ax
