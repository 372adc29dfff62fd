"""A closed form for MathJax or KaTeX, which know only a little of LaTeX but every script."""

import itertools
import re

from netrel.analysis.formulas.record import Formula
from netrel.analysis.formulas.spelling import readable
from netrel.views.formulas.plain import legend_rows
from netrel.views.formulas.tex_math import Printer, number, rows
from netrel.views.text import clean

# A browser takes seconds over more.
_MOST_ROWS = 150
# The two have no escapes in common, so these give way to their full-width twins.
_TWINS = {ord(char): ord(char) + 0xFEE0 for char in "\\{}$%&#^~<>`"} | {ord("_"): ord(" ")}


def _safe(text: str) -> str:
    return re.sub("--", "–", clean(text)).replace("->", "→").translate(_TWINS)


def as_mathjax(form: Formula) -> str | None:
    """None if it is too long."""
    if max(len(form.steps), len(form.symbols)) > _MOST_ROWS:
        return None
    form = readable(form)
    printer, lines = Printer(form._typeset, _safe), []
    for sentence, row in itertools.islice(rows(form, printer), _MOST_ROWS + 1):
        lines += [rf"&\text{{{_safe(sentence)}}}", row] if sentence else [row]
    if len(lines) > _MOST_ROWS:
        return None
    legend = [
        rf"{printer.named(name)} & \text{{{_safe(meaning)}}} & {number(value)}"
        for name, value, meaning in legend_rows(form)
    ]
    blocks = [
        _within("aligned", "", lines),
        *([_within("array", "{lll}", legend)] if legend else []),
    ]
    return "$$" + _within("array", "{l}", blocks, r" \\ \\ ") + "$$"


def _within(environment: str, columns: str, lines: list[str], between: str = r" \\ ") -> str:
    return rf"\begin{{{environment}}}{columns} {between.join(lines)} \end{{{environment}}}"
