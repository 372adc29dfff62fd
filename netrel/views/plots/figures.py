"""What all plots share: colours, figures that need no display, and saving."""

import functools
import io
from collections.abc import Callable
from typing import Any, ParamSpec

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from netrel.errors import InputError
from netrel.io.files import FilePath, naming, suffix, write_bytes
from netrel.views.plots import lettering
from netrel.views.text import clean

# Okabe and Ito's colours, which readers with any colour blindness can tell apart. Their yellow
# vanishes in grey print, so Tol's wine takes its place.
COLOURS = ("#D55E00", "#0072B2", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000", "#882255")
INK, GREY = "#222222", "#B4B4B4"
# Without a date, the same input gives the same file.
_METADATA: dict[str, dict[str, Any]] = {
    ".png": {},
    ".svg": {"Date": None},
    ".pdf": {"CreationDate": None},
}
# Matplotlib would read text between dollar signs as a formula.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
_TITLE, _LEGEND = 11, 9
Arguments = ParamSpec("Arguments")


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """Lets a notebook show the figure although pyplot does not know it."""
        return _rendered(self, ".png", dpi=100)


def _shown_in_notebooks(ax: Any) -> Axes:
    ax._repr_png_ = ax.figure._repr_png_
    return ax


def chart_axes(ax: Axes | None, title: str, x: str, y: str, height: float = 4.6) -> Axes:
    ax = ax or _shown_in_notebooks(_Figure(figsize=(8, height), layout="constrained").add_subplot())
    ax.set_title(title, x=0, ha="left", fontsize=_TITLE, **LITERAL)
    ax.set_xlabel(clean(x), **LITERAL)
    ax.set_ylabel(y)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#E6E6E6", linewidth=0.6)
    ax.set_axisbelow(True)
    return ax


def map_axes(
    ax: Axes | None, title: str, keys: list[Line2D], inches: tuple[float, float] = (12, 6.8)
) -> tuple[Axes, float, float]:
    """Axes in points, with a title and a legend; and the width and height left between those."""
    if ax is None:
        below, above = (points / 72 / inches[1] for points in (10, 44))
        bounds = (0.015, below, 0.97, 1 - below - above)
        ax = _shown_in_notebooks(_Figure(figsize=inches).add_axes(bounds))
    width, height = (side * 72 / ax.figure.dpi for side in (ax.bbox.width, ax.bbox.height))
    ax.set_axis_off()
    # Above the axes there is room for two lines, and any more take some of theirs.
    lines = lettering.wrapped(title, width, _TITLE)
    top = height - 1.25 * _TITLE * max(0, len(lines) - 2)
    ax.set_title("\n".join(lines), x=0, y=top / height, ha="left", fontsize=_TITLE, **LITERAL)
    bottom = _key_beneath(ax, keys, width)
    ax.set(xlim=(0, width), ylim=(-bottom, height - bottom))
    return ax, width, max(top - bottom, 30)


def _key_beneath(ax: Axes, keys: list[Line2D], room: float) -> float:
    """In as few rows as fit. Returns their height."""
    handle, pad, gap = 3.2, 0.5, 1.2  # in the legend's own letters
    widths = [
        lettering.width(str(key.get_label()), _LEGEND) + (handle + pad + gap) * _LEGEND
        for key in keys
    ]
    columns = len(keys) or 1
    while columns > 1 and sum(map(max, np.array_split(widths, columns))) > room:
        columns -= 1
    rows = -(-len(keys) // columns)
    spacing = {"handlelength": handle, "handletextpad": pad, "columnspacing": gap, "borderpad": 0}
    legend(ax, handles=keys, loc="lower left", ncols=columns, borderaxespad=0.1, **spacing)
    return 6 + 1.75 * _LEGEND * rows


def figure(draw: Callable[Arguments, Axes]) -> Callable[Arguments, Axes]:
    """For each function that draws one: gives its texts their fonts, and fits its title."""

    @functools.wraps(draw)
    def finished(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Axes:
        ax = draw(*args, **kwargs)
        lettering.give_fonts(ax)
        if ax.axison:
            _fit_title(ax)
        return ax

    return finished


def _fit_title(ax: Axes) -> None:
    """A chart's title starts where its axes do, which is known only once all else is there."""
    page, right = ax.figure, ax.bbox.x1
    if isinstance(page, _Figure) and (engine := page.get_layout_engine()):
        engine.execute(page)
        right = page.bbox.x1 - 4
    room = (right - ax.bbox.x0) * 72 / page.dpi
    ax.title.set_text("\n".join(lettering.wrapped(ax.get_title(), room, _TITLE)))


def legend(ax: Axes, **options: Any) -> None:
    for text in ax.legend(frameon=False, fontsize=_LEGEND, **options).get_texts():
        text.update(LITERAL)


def check_format(path: FilePath) -> None:
    with naming(path):
        if suffix(path) not in _METADATA:
            raise InputError(
                "Cannot tell the picture's format. End its name in .png, .svg or .pdf."
            )


def _rendered(figure: Any, ending: str, dpi: int = 150) -> bytes:
    data = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "netrel"}):
        figure.savefig(data, format=ending[1:], dpi=dpi, metadata=_METADATA[ending])
    return data.getvalue()


def save_figure(ax: Axes, path: FilePath) -> None:
    check_format(path)
    write_bytes(path, _rendered(ax.figure, suffix(path)))
