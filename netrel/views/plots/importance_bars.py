"""A direction's most critical elements, as bars."""

from matplotlib.axes import Axes
from matplotlib.transforms import offset_copy

from netrel.analysis.options import Options
from netrel.analysis.question import (
    direction_of,
    question,
)
from netrel.analysis.weak_points.importance import Importances, importances
from netrel.attributes.routing import Routing
from netrel.errors import InputError
from netrel.model.direction import End
from netrel.model.network import Topology
from netrel.views import text
from netrel.views.plots.figures import COLOURS, LITERAL, chart_axes, figure, legend
from netrel.views.plots.scene import abridged, titled

_MOST_BARS = 60


@question()
def plot_importance_bars(
    graph: Topology,
    source: End,
    target: End,
    ax: Axes | None = None,
    *,
    top: int = 15,
    routing: Routing | None = None,
) -> Axes:
    """Draw a bar for the downtime that would be saved if each element never failed.

    Parameters
    ----------
    graph, source, target, routing
        As for `availability`.
    ax : matplotlib.axes.Axes, optional
        As for `plot_weakest_paths`.
    top : int
        How many elements.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import netrel
    >>> bridge = netrel.load(netrel.example("bridge"))
    >>> plot_importance_bars(bridge, "A", "B").get_title().splitlines()[-1]
    'A to B, any path: the most critical elements'
    """
    direction = direction_of(graph, source, target, routing)
    if top is not None and top < 0:
        raise InputError(
            f"A picture cannot have {top} bars. Give 1 or more, or 0 for as many as fit."
        )
    return draw_importance_bars(titled(direction), importances(direction, Options()), top, ax)


@figure
def draw_importance_bars(
    direction: str, found: Importances, top: int | None, ax: Axes | None = None
) -> Axes:
    entries = list(found.values())[: min(top or _MOST_BARS, _MOST_BARS)]
    title = f"{direction}: the most critical elements{'' if found.exact else ' (approximate)'}"
    ax = chart_axes(
        ax, title, "Downtime saved if it never failed, min a year", "", 2 + 0.28 * len(entries)
    )
    for colour, kind in zip(COLOURS[1:], ("node", "link", "risk group"), strict=False):
        if rows := {row: entry for row, entry in enumerate(entries) if entry.kind == kind}:
            saved = [entry.downtime_saved_minutes_per_year for entry in rows.values()]
            bars = ax.barh(list(rows), saved, color=colour, label=kind.capitalize())
            labels = [
                f"{text.number(s)} ({text.share(e.criticality)})"
                for s, e in zip(saved, rows.values(), strict=True)
            ]
            ax.bar_label(bars, labels, padding=3, fontsize=8.5)
    ax.set_yticks(range(len(entries)), [abridged(entry.name, 36) for entry in entries], **LITERAL)
    ax.invert_yaxis()
    ax.margins(x=0.25, y=0.02)
    ax.grid(False, axis="y")
    beneath = offset_copy(ax.transAxes, ax.get_figure(), y=-32, units="points")  # type: ignore[arg-type]
    legend(ax, loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=beneath, ncols=3)
    return ax
