"""The chance of exceeding each downtime."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from netrel.views.plots.figures import COLOURS, INK, chart_axes, figure, legend
from netrel.views.text import number
from netrel.views.text.risk_text import chance, percent, period, required

if TYPE_CHECKING:
    from netrel.analysis.risk.sla import SLA


@figure
def draw_exceedance(direction: str, found: SLA, ax: Axes | None = None) -> Axes:
    each = period(found.period_hours)
    title = f"{direction}: the chance of more downtime than this in one {each}\n"
    title += f"An estimate from {found.samples:,} periods. Routing: {found.routing}"
    ax = chart_axes(ax, title, f"Downtime in the {each}, min", "Chance of more")
    curve = [(minutes, share) for minutes, share in found.exceedance if share]
    allowed = [level.allowed_minutes for level in found.levels if level.allowed_minutes]
    any_outage = 1 - found.no_outage_probability
    if not any_outage:
        ax.text(0.5, 0.5, "No simulated period had an outage.", ha="center", transform=ax.transAxes)
        return ax
    first = min([*allowed, found.exceedance[0][0]]) / 2
    minutes, shares = np.array([(first, any_outage), *curve]).T
    ax.plot(minutes, shares, color=COLOURS[1], drawstyle="steps-post" if len(curve) < 50 else None)
    for level, colour in zip(found.levels, (COLOURS[0], *COLOURS[2:]), strict=False):
        label = f"{required(level.level)}: {chance(level.breach_probability, level.breach_bounds)}"
        ax.axvline(level.allowed_minutes or first, color=colour, linestyle=":", label=label)
    ax.axhline(
        any_outage, color=INK, linewidth=0.7, alpha=0.5, label=f"Any outage: {percent(any_outage)}"
    )
    ax.set(xscale="log", yscale="log", ylim=(shares.min() / 2, min(1.2, 3 * any_outage)))
    ax.xaxis.set_major_formatter(lambda value, _: number(value))
    ax.yaxis.set_major_formatter(lambda value, _: percent(value))
    legend(ax, loc="lower left")
    return ax
