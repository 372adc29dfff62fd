"""A derivation, with a small map for each of its steps."""

from __future__ import annotations

import math
import re
from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from netrel.errors import InputError, argument
from netrel.model.network import Network
from netrel.views.plots.base_map import draw_base, draw_labels
from netrel.views.plots.figures import COLOURS, INK, LITERAL, figure, map_axes
from netrel.views.plots.labels import placed
from netrel.views.plots.lettering import wrapped
from netrel.views.plots.scene import Scene, shortened
from netrel.views.text import clean

if TYPE_CHECKING:
    from netrel.analysis.formulas.derivation import Stage
    from netrel.analysis.formulas.record import Formula

_MOST_PANELS, _COLUMNS = 48, 3
# In points: a panel's width, the height of its map and of a line, and the gap between two panels.
_ACROSS, _MAP, _LINE, _GAP = 320, 230, 11.5, 16
_MOST_LINES, _KIND = 6, re.compile("^(node|link|risk group) ")
_LABEL_ALL_UP_TO = 25
_UP, _DOWN = {"color": INK, "linewidth": 5}, {"color": "#C00020", "linewidth": 2, "linestyle": ":"}


@figure
def draw_derivation(network: Network, form: Formula, ax: Axes | None = None) -> Axes:
    from netrel.analysis.formulas.derivation import derivation
    from netrel.views.formulas.plain import written

    if not form._is_derivation:
        raise InputError(
            f"Only a derivation can be drawn. Ask for one with {argument('derivation', True)}."
        )
    stages = derivation(form).stages
    shown = stages[:_MOST_PANELS]
    columns = min(_COLUMNS, len(shown))
    rows = math.ceil(len(shown) / columns)
    which = "step by step" if shown == stages else f"the first {len(shown)} of {len(stages)} steps"
    keys = [Line2D([], [], color=COLOURS[0], linewidth=3, label="Coloured: what the step joins")]
    if any(stage.up or stage.down for stage in shown):
        keys.append(Line2D([], [], label="Taken as up", **_UP))  # type: ignore[arg-type]
        keys.append(Line2D([], [], label="Taken as down", **_DOWN))  # type: ignore[arg-type]
    title = f"The {form.quantity} of {shortened(form._subject, 120)}: {which}"
    title += f"\n{clean(' '.join(form._assumptions))}"
    captions = []
    for number, stage in enumerate(shown, 1):
        equation = f"{stage.symbol or form.quantity} = {written(stage.expression)}"
        captions.append((clean(f"{number}. {stage.sentence}"), equation))
    caption = 8 + _LINE * max(len(_lines(each, _ACROSS - _GAP)) for each in captions)
    inches = (max(2, columns) * _ACROSS / 0.97 / 72, 1.2 + rows * (_MAP + caption) / 72)
    ax, width, height = map_axes(ax, title, keys, inches)
    across, tall = width / columns, height / rows
    used = network.with_members({e for _, elements in stages[0].members for e in elements})
    broad = dict.fromkeys(used.intersection(network.links), 3.0)
    scene = Scene(network, form._terminals, across - _GAP, max(tall - caption - _GAP, 20), broad)
    scene.broad = {}  # a step colours only some of them, and the rest must show in grey
    symbols = {m._label: s.name for s, m in form.symbols.items() if s.name[0] in "AU"}
    for index, stage in enumerate(shown):
        left, top = index % columns * across, height - index // columns * tall
        lines = _lines(captions[index], across - _GAP)
        ax.text(left, top - 6, "\n".join(lines), size=9, va="top", color=INK, **LITERAL)
        bounds = (left, top - caption - scene.size[1], scene.size[0], scene.size[1])
        panel = ax.inset_axes(bounds, transform=ax.transData)
        panel.set(xlim=(0, scene.size[0]), ylim=(0, scene.size[1]))
        panel.set_axis_off()
        _draw_stage(panel, scene, form._terminals, stage, symbols)
    return ax


def _lines(caption: tuple[str, str], room: float) -> list[str]:
    return [line for text in caption for line in wrapped(text, room, 9, _MOST_LINES)]


def _draw_stage(
    ax: Axes, scene: Scene, terminals: tuple[int, ...], stage: Stage, symbols: dict[str, str]
) -> None:
    """An element is labelled with its symbol, by its name in `symbols`."""
    network = scene.network
    ends = terminals if len(terminals) == 2 else ()
    draw_base(ax, scene, ends, outlines=False)
    coloured = []

    def colour(elements: frozenset[int], **style: object) -> list[int]:
        """A risk group, or an element of a layer below, is shown on what it takes down."""
        drawn = sorted(e for e in network.with_members(set(elements)) if e < network.links.stop)
        for element in drawn:
            if element in network.links:
                coloured.append(scene.lines[element])
                (line,) = ax.plot(*scene.lines[element].T, zorder=3)
                line.update(style)
            else:
                size = 2 * scene.radius + 7 + 5 * (element in ends)
                ax.plot(*scene.points[element], "o", c=style["color"], markersize=size, zorder=4)
        return drawn

    colour(stage.up, **_UP)
    colour(stage.down, **_DOWN)
    strong = {node: scene.name(node) for node in ends}
    # The two networks that a pivot leaves overlap, so they share a colour.
    members = stage.members
    if stage.rule == "pivot":
        members = [("pivot", members[0][1])]
        members.append(("", stage.members[1][1] | stage.members[2][1]))
    for rank, (name, elements) in reversed(list(enumerate(members))):
        drawn = colour(elements, color=COLOURS[rank % 6], linewidth=3)
        free = [element for element in drawn if element not in strong]
        if name and free and len(members) <= _LABEL_ALL_UP_TO:
            strong[free[-1]] = shortened(symbols.get(own := _KIND.sub("", name), own), 32)
    everyone = network.nodes if len(network.nodes) <= _LABEL_ALL_UP_TO else ()
    draw_labels(ax, placed(scene, strong, (), everyone, coloured))
