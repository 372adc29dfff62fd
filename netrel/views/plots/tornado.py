"""How far each uncertain input moves the answer."""

from __future__ import annotations

from typing import TYPE_CHECKING

from matplotlib.axes import Axes

from netrel.attributes.quantities import MINUTES_PER_YEAR
from netrel.views.plots.figures import COLOURS, INK, LITERAL, chart_axes, figure, legend
from netrel.views.plots.scene import shortened
from netrel.views.text import number

if TYPE_CHECKING:
    from netrel.analysis.risk.uncertainty import Uncertainty

_MOST_BARS = 12


@figure
def draw_tornado(direction: str, found: Uncertainty, ax: Axes | None = None) -> Axes:
    drivers = [each for each in found.drivers[:_MOST_BARS] if each.high > each.low * (1 + 1e-4)]
    title = f"{direction}: what drives the spread\nRouting: {found.routing}"
    x = "Downtime with one input at its 5th or 95th percentile, min a year"
    ax = chart_axes(ax, title, x, "", 2.2 + 0.32 * len(drivers))
    given = found.result.downtime_minutes_per_year
    low, high = (found.downtime_percentiles[share] for share in (5, 95))
    label = f"All together (estimate): {number(low, 3)} to {number(high, 3)}"
    ax.axvspan(low, high, color=INK, alpha=0.07, linewidth=0, label=label)
    for colour, side in ((COLOURS[1], "low"), (COLOURS[0], "high")):
        ends = [getattr(each, side) * MINUTES_PER_YEAR for each in drivers]
        bars = ax.barh(range(len(ends)), [end - given for end in ends], left=given, color=colour)
        for bar in bars:
            bar.sticky_edges.x.clear()
        for row, end in enumerate(ends):
            shift, align = (-3, "right") if side == "low" else (3, "left")
            at = {"textcoords": "offset points", "ha": align, "va": "center", "fontsize": 8.5}
            ax.annotate(number(end, 3), (end, row), (shift, 0), **at)  # type: ignore[arg-type]
    ax.axvline(given, color=INK, linewidth=1, label=f"As given: {number(given)}")
    ax.set_yticks(range(len(drivers)), [shortened(each.name, 36) for each in drivers], **LITERAL)
    ax.invert_yaxis()
    ax.margins(x=0.1)
    ax.grid(False, axis="y")
    legend(
        ax, loc="upper center", bbox_to_anchor=(0.5, -0.6 / (0.8 + 0.32 * len(drivers))), ncols=2
    )
    return ax
