"""A closed form as the source of a Python function."""

import math
import textwrap
from typing import Any

import sympy

from netrel.analysis.formulas.formula import ClosedForm
from netrel.views.formulas.plain import legend_rows, written
from netrel.views.text import clean

# Python's compiler recurses once for each operator in a row.
_MOST_OPERANDS = 100


def as_python(form: ClosedForm, reasons: bool = False) -> list[str]:
    """A function with one argument for each symbol."""
    lines = [f"def {form.quantity}("]
    lines += [f"    {name},  # {clean(meaning)}" for name, _, meaning in legend_rows(form)]
    lines.append("):")
    if form._unstable_in is not None:
        return lines + _by_shares(form)
    for step in form.steps:
        line = f"    {step.symbol} = {written(_shortened(step.expression, lines))}"
        lines.append(f"{line}  # {clean(step.reason)}" if reasons else line)
    line = f"    return {written(_shortened(form.expression, lines))}"
    return [*lines, line if form.exact else f"{line}  # leading terms only"]


def _shortened(expression: Any, lines: list[str]) -> Any:
    """Moves the pieces of any long sum or product into lines of their own."""
    parts = [_shortened(each, lines) for each in expression.args]
    while len(parts) > _MOST_OPERANDS:
        piece = sympy.Symbol(f"piece_{len(lines)}")
        lines.append(f"    {piece} = {written(expression.func(*parts[:_MOST_OPERANDS]))}")
        parts = [*parts[_MOST_OPERANDS:], piece]
    return expression if tuple(parts) == expression.args else expression.func(*parts)


def _by_shares(form: ClosedForm) -> list[str]:
    """De Casteljau's scheme, which takes only means of positive numbers."""
    size = len(form.counts) - 1
    shares = ", ".join(repr(count / math.comb(size, k)) for k, count in enumerate(form.counts))
    state, outcome = ("up", "work") if form.quantity == "availability" else ("down", "fail")
    return [
        "    # The polynomial's own terms cancel in floats. This is the same function:",
        f"    # of the states with k of the {size} elements {state}, shares[k] {outcome}.",
        "    shares = [",
        *(f"        {line}" for line in textwrap.wrap(shares, 80, break_on_hyphens=False)),
        "    ]",
        f"    x = {written(form._unstable_in)}",
        "    while len(shares) > 1:",
        "        shares = [(1 - x) * fewer + x * more for fewer, more in zip(shares, shares[1:])]",
        "    return shares[0]",
    ]
