"""The same formula with other subscripts: the elements' labels, or numbers."""

import re
from dataclasses import replace
from typing import Any, TypeVar

import sympy

from netrel.analysis.formulas.record import Formula
from netrel.analysis.formulas.symbols import identifier

NAMES = ("ids", "labels", "numbers")
# With a longer subscript than this, a product of three no longer fits on a line.
_LONGEST_LABEL = 20
Form = TypeVar("Form", bound=Formula)


def natural(text: str) -> list[Any]:
    """A key that sorts 2 before 10."""
    pieces = re.split(r"([0-9]+)", text)
    return [int(piece) if index % 2 else piece for index, piece in enumerate(pieces)]


def letter_and_subscript(name: str) -> tuple[str, str]:
    letter = re.match(r"[A-Z]*", name)[0]  # type: ignore[index]
    return letter, name[len(letter) :].removeprefix("_")


def readable(form: Form) -> Form:
    """For a reader, unless the user chose: the labels if all are short, and else numbers."""
    if form._names:
        return form
    short = all(len(meaning._label) <= _LONGEST_LABEL for meaning in form.symbols.values())
    return respelt(form, "labels" if short else "numbers")


def respelt(form: Form, names: str | None) -> Form:
    """`form` is spelt by ids."""
    if names in (None, "ids"):
        return replace(form, _names=names)
    labels = {letter_and_subscript(s.name)[1]: each._label for s, each in form.symbols.items()}
    labels = {old: labels[old] for old in sorted(labels, key=natural) if old}
    if names == "numbers":
        new = {old: str(number) for number, old in enumerate(labels, 1)}
    else:
        new = _distinct(labels)
    renamed = {}
    for symbol in form.symbols:
        letter, old = letter_and_subscript(symbol.name)
        renamed[symbol] = sympy.Symbol(f"{letter}_{new[old]}") if old else symbol
    return replace(
        form,
        expression=form.expression.xreplace(renamed),
        steps=tuple(replace(s, expression=s.expression.xreplace(renamed)) for s in form.steps),
        symbols={renamed[symbol]: meaning for symbol, meaning in form.symbols.items()},
        _names=names,
        _typeset={new[old]: label for old, label in labels.items()} if names == "labels" else {},
    )


def _distinct(labels: dict[str, str]) -> dict[str, str]:
    """Each as a part of an identifier. Those that come out alike get a number."""
    found, taken = {}, {""}
    for old, label in labels.items():
        stem = name = re.sub("_+", "_", identifier(label)).strip("_")
        copies = 1
        while name in taken:
            copies += 1
            name = f"{stem}_{copies}"
        taken.add(name)
        found[old] = name
    return found
