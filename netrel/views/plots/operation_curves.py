"""The curves of throughput, a mission, timely delivery and software failures."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from netrel.analysis.result import availability_text
from netrel.errors import InputError, LimitError
from netrel.model.network import Network
from netrel.views import text
from netrel.views.plots.figures import COLOURS, GREY, INK, chart_axes, figure, legend
from netrel.views.plots.scene import shortened

if TYPE_CHECKING:
    from netrel.analysis.connection.capacity import Capacity
    from netrel.analysis.operation.delivery import Delivery
    from netrel.analysis.operation.mission import Mission
    from netrel.analysis.operation.software import SoftwareFit
    from netrel.attributes.records import FailureLog


@figure
def draw_capacity(direction: str, found: Capacity, ax: Axes | None = None) -> Axes:
    """Availability is on a scale of nines, since all that matters lies next to 1."""
    ax = chart_axes(
        ax, f"{direction}: the availability of a demand", "Demand, Gbit/s", "Availability"
    )
    levels = [level for level in found.distribution if 0 < level < np.inf]
    if not levels:
        raise InputError("The throughput is only ever 0 or unlimited. Leave out the plot.")
    low, high = np.array([found.shortfall(level) for level in levels]).clip(1e-18).T
    label = "Exact" if found.exact else "Proven lower bound"
    ax.stairs(high, [0, *levels], baseline=1, color=COLOURS[1], linewidth=2, label=label)
    if not found.exact:
        ax.stairs(
            low, [0, *levels], baseline=None, color=COLOURS[1], linestyle="--", label="Upper bound"
        )
    if found.mean < np.inf:
        label = f"Mean throughput: {text.number(found.mean, 6)} Gbit/s"
        ax.axvline(found.mean, color=COLOURS[0], linestyle=":", label=label)
    ax.set(yscale="log", ylim=(1, low.min() / 5), xlim=(0, 1.05 * levels[-1]))
    ax.yaxis.set_major_formatter(lambda down, _: availability_text(1 - down, down))
    ax.yaxis.set_minor_formatter(lambda *_: "")
    legend(ax, loc="lower left")
    return ax


@figure
def draw_mission(direction: str, found: Mission, ax: Axes | None = None) -> Axes:
    if not found.reliability_curve:
        raise LimitError(
            "The mission's curve needs exact results, which are out of reach. Leave out the plot."
        )
    ax = chart_axes(
        ax,
        f"{direction}: starting with all up, repairing nothing",
        "Hours",
        "Probability of no outage",
    )
    ax.plot(*np.array(found.reliability_curve).T, color=COLOURS[1])
    label = f"Mission of {text.number(found.mission_hours)} h: {text.level(found.mission_failure)}"
    ax.plot(
        found.mission_hours,
        found.mission_reliability,
        "o",
        color=COLOURS[0],
        label=label,
        clip_on=False,
    )
    if (mean := found.mean_time_to_outage) and mean < np.inf:
        ax.axvline(
            mean,
            color=INK,
            linestyle=":",
            label=f"Mean time to the first outage: {text.number(mean)} h",
        )
    ax.set(xlim=(0, None), ylim=(0, 1.03))
    legend(ax)
    return ax


@figure
def draw_delivery(network: Network, found: Sequence[Delivery], ax: Axes | None = None) -> Axes:
    ax = chart_axes(ax, "Timely delivery", "Deadline, s", "Probability of delivery in time")
    end = max(
        max(1.2 * each.deadline, each.mean_service_time + 4 * each.service_sd) for each in found
    )
    deadlines = np.linspace(0, end or 1, 120)
    for each, colour in zip(found, COLOURS[1:] * len(found), strict=False):
        low, high = np.array([each.at(deadline) for deadline in deadlines]).T
        label = shortened(text.route(network, each.nodes, each.links, 6), 60)
        ax.plot(
            deadlines,
            low,
            color=colour,
            label=f" {label}" if each.exact else f" {label} (lower bound)",
        )
        if not each.exact:
            ax.fill_between(
                deadlines, low, high, color=colour, alpha=0.15, label="Between the bounds"
            )
        ax.plot(each.deadline, each.probability, "o", color=colour)
    ceiling = max(each.path_up * each.not_blocked for each in found)
    ax.axhline(
        ceiling, color=GREY, linestyle=":", label=f"Up and not blocked: {text.probability(ceiling)}"
    )
    ax.set(xlim=(0, end or 1), ylim=(0, 1.03))
    legend(ax, loc="upper left", bbox_to_anchor=(0, -0.14))
    return ax


@figure
def draw_software(log: FailureLog, found: SoftwareFit, ax: Axes | None = None) -> Axes:
    title = f"Software failures: the {found.model} model, {found.fit} fit"
    ax = chart_axes(ax, title, f"Time, {found.unit or 'in the log’s units'}", "Failures so far")
    counts = np.ones(len(log.times)) if log.counts is None else log.counts
    ax.plot(log.times, np.cumsum(counts), "o", color=INK, markersize=4, label="Logged")
    ahead = found.end + found.horizon * len(found.forecast)
    for start, end, style, label in (
        (0, found.end, "-", "Fit"),
        (found.end, ahead, "--", "Forecast"),
    ):
        times = np.linspace(start, end, 80)
        ax.plot(
            times, [found.expected(time) for time in times], style, color=COLOURS[1], label=label
        )
    ax.axhline(
        found.total_faults,
        color=COLOURS[0],
        linestyle=":",
        label=f"Estimated total faults: {text.number(found.total_faults)}",
    )
    ax.set(xlim=(0, None), ylim=(0, None))
    legend(ax, loc="lower right")
    return ax
