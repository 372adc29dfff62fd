"""Planned work along the calendar, with a row for each element."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING

from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from netrel.views.plots.figures import COLOURS, GREY, INK, LITERAL, chart_axes, figure, legend
from netrel.views.text import clean, number
from netrel.views.text.maintenance_text import verdict

if TYPE_CHECKING:
    from netrel.analysis.change.periods import Maintenance, Period

# From the least harm to the most, which is the order of drawing.
_KINDS = {
    "Nothing lost": GREY,
    "Not solved": COLOURS[4],
    "Protection lost": COLOURS[5],
    "Overload": COLOURS[3],
    "Service down": INK,
    "Clash": COLOURS[0],
}
_MOST_ROWS, _LONGEST_NAME = 30, 32


def _harm(period: Period, is_at_fault: bool) -> int:
    signs = True, not period.solved, period.unprotected, period.overloaded, period.down, is_at_fault
    return max(rank for rank, sign in enumerate(signs) if sign)


def _rows(found: Maintenance) -> list[tuple[str, list[tuple[int, Period]]]]:
    """One for each element, in order of time. Of too many, the least harmful share the last."""
    rows = defaultdict(list)
    for period in found.periods:
        at_fault = period.clash.windows if period.clash else ()
        guilty = {found._name_of(key) for window in at_fault for key in window.out}
        for name in map(found._name_of, period.out):
            rows[name].append((_harm(period, name in guilty), period))
    if len(rows) <= _MOST_ROWS:
        return list(rows.items())

    def weight(name: str) -> tuple[int, float]:
        minutes = sum(period.expected_downtime_minutes for _, period in rows[name])
        return max(harm for harm, _ in rows[name]), minutes

    rest = set(sorted(rows, key=weight, reverse=True)[_MOST_ROWS - 1 :])
    shared = [bar for name in rows if name in rest for bar in rows[name]]
    return [*(row for row in rows.items() if row[0] not in rest), (f"{len(rest):,} others", shared)]


@figure
def draw_timeline(found: Maintenance, ax: Axes | None = None) -> Axes:
    rows, about = _rows(found), "" if found.exact else "about "
    title = f"{verdict(found)}\nExpected downtime, summed over the directions: "
    title += f"{about}{number(found.expected_downtime_minutes)} min"
    ax = chart_axes(ax, title, f"Time, {found._zone}", "", 2.2 + 0.2 * max(len(rows), 3))
    if not rows:
        ax.text(0.5, 0.5, "No work on this network is planned.", ha="center")
        ax.set(xticks=[], yticks=[])
        return ax
    bars = defaultdict(list)
    for row, (_, own) in enumerate(rows):
        for harm, period in own:
            start, end = dates.date2num([period.start, period.end])
            bars[harm, row].append((start, end - start))
    colours = list(_KINDS.values())
    for (harm, row), spans in sorted(bars.items()):
        # The edge keeps an hour in sight on the scale of a year.
        ax.broken_barh(spans, (row - 0.3, 0.6), color=colours[harm], linewidth=1.5)
    for period in found.clashes:
        start, end = dates.date2num([period.start, period.end])
        ax.axvspan(start, end, color=colours[-1], alpha=0.15, linewidth=0.8, zorder=0.6)
    names = [n if len(n) <= _LONGEST_NAME else f"{n[: _LONGEST_NAME - 1]}…" for n, _ in rows]
    ax.set_yticks(range(len(rows)), list(map(clean, names)), fontsize=9, **LITERAL)
    ax.set_ylim(len(rows) - 0.4, -0.6)
    ax.xaxis.set_major_locator(ticks := dates.AutoDateLocator(tz=found._zone))
    ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(ticks, tz=found._zone))
    shown = sorted({harm for harm, _ in bars}, reverse=True)
    keys = [Patch(color=colours[harm], label=list(_KINDS)[harm]) for harm in shown]
    legend(ax, handles=keys, loc="upper left", bbox_to_anchor=(1, 1))
    return ax
