"""What all plots share: colours, figures that need no display, and saving."""

import io
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from netrel.errors import InputError
from netrel.io.files import FilePath, naming, suffix, write_bytes
from netrel.views.text import clean

# Okabe and Ito's colours, which readers with any colour blindness can tell apart.
COLOURS = ("#D55E00", "#0072B2", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000", "#F0E442")
INK, GREY = "#222222", "#B4B4B4"
# Without a date, the same input gives the same file.
_METADATA: dict[str, dict[str, Any]] = {
    ".png": {},
    ".svg": {"Date": None},
    ".pdf": {"CreationDate": None},
}
# Matplotlib would read text between dollar signs as a formula.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """Lets a notebook show the figure although pyplot does not know it."""
        return _rendered(self, ".png", dpi=100)


def _shown_in_notebooks(ax: Any) -> Axes:
    ax._repr_png_ = ax.figure._repr_png_
    return ax


def chart_axes(ax: Axes | None, title: str, x: str, y: str, height: float = 4.6) -> Axes:
    ax = ax or _shown_in_notebooks(_Figure(figsize=(8, height), layout="constrained").add_subplot())
    set_title(ax, title)
    ax.set_xlabel(clean(x), **LITERAL)
    ax.set_ylabel(y)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#E6E6E6", linewidth=0.6)
    ax.set_axisbelow(True)
    return ax


def map_axes(ax: Axes | None, title: str) -> tuple[Axes, float, float]:
    """Axes whose units are points, with their width and height."""
    ax = ax or _shown_in_notebooks(_Figure(figsize=(12, 6.8)).add_axes((0.015, 0.02, 0.97, 0.89)))
    width, height = (side * 72 / ax.figure.dpi for side in (ax.bbox.width, ax.bbox.height))
    ax.set(xlim=(0, width), ylim=(0, height))
    ax.set_axis_off()
    set_title(ax, title)
    return ax, width, height


def set_title(ax: Axes, title: str) -> None:
    ax.set_title(title, x=0, ha="left", fontsize=11, **LITERAL)


def legend(ax: Axes, **options: Any) -> None:
    for text in ax.legend(frameon=False, fontsize=9, **options).get_texts():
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
