"""Expressions in LaTeX, broken into lines that fit the page."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from sympy.printing.latex import LatexPrinter

from netrel.analysis.formulas.derivation import derivation
from netrel.analysis.formulas.record import Formula
from netrel.analysis.formulas.spelling import letter_and_subscript
from netrel.views.formulas.plain import WITH_NUMBERS, EngineersOrder, figure, tokens, with_numbers
from netrel.views.formulas.tex_text import is_wide

# Widths are in points at 10 pt, and err on the wide side. An article's line has 345.
_LINE, _OPERATOR, _BRACKET, _DIGIT, _LETTER = 255.0, 12.5, 4.0, 5.0, 9.0
_LONGEST_NUMBER = 35
Piece = tuple[str, float]


def number(text: str) -> str:
    """
    >>> print(number("1 - 2.5e-09"))
    1 - 2.5 \\cdot 10^{-9}
    """
    return re.sub(r"e([-+]\d+)", lambda power: rf" \cdot 10^{{{int(power[1])}}}", text)


def subscript_width(text: str) -> float:
    return 4.6 * len(text) + 3.6 * sum(map(is_wide, text))


class Printer(EngineersOrder, LatexPrinter):
    """`subscripts` has the text that stands for each, which `escape` makes safe."""

    def __init__(self, subscripts: Mapping[str, str], escape: Callable[[str], str]) -> None:
        super().__init__()
        self._subscripts, self._escape = subscripts, escape

    def _print_Symbol(self, symbol: Any, style: str = "plain") -> str:
        return self.named(symbol.name)

    def named(self, name: str) -> str:
        letter, subscript = self._split(name)
        letter = letter if len(letter) == 1 else rf"\mathrm{{{letter}}}"
        if subscript and not re.fullmatch("[0-9]+", subscript):
            subscript = rf"\text{{{self._escape(subscript)}}}"
        return f"{letter}_{{{subscript}}}" if subscript else letter

    def _split(self, name: str) -> tuple[str, str]:
        letter, subscript = letter_and_subscript(name)
        return letter, subscript if letter == "X" else self._subscripts.get(subscript, subscript)

    def width(self, name: str) -> float:
        letter, subscript = self._split(name)
        return _LETTER * len(letter) + subscript_width(subscript)

    def _pieces(self, token: str) -> Iterator[Piece]:
        """A token's LaTeX with its width. Only a very long number has more than one piece."""
        if token.isdigit():
            size = len(token) if len(token) <= _LONGEST_NUMBER else 5
            for start in range(0, len(token), size):
                yield (r"\," if start else "") + token[start : start + size], _DIGIT * size + 2
        elif token.startswith("**"):
            yield f"^{{{token[2:]}}}", _DIGIT * (len(token) - 2)
        elif token in "()/*":
            yield token, _BRACKET + (token == "/")
        elif token in "+-=":
            yield token, _OPERATOR + 2 * (token == "=")
        elif token[0].isalpha():
            yield self.named(token), self.width(token)
        else:
            yield number(token), _DIGIT * len(token) + 16 * ("e" in token) + 8 * (" " in token)

    def lines(self, expression: Any) -> list[str]:
        pieces = [piece for token in tokens(expression) for piece in self._pieces(token)]
        if sum(width + 1 for _, width in pieces) <= _LINE:
            return [self.doprint(expression)]
        return _broken(pieces, "")

    def numeric_lines(self, numeric: Iterable[str]) -> list[str]:
        pieces = [piece for token in numeric for piece in self._pieces(token)]
        return _broken([(text, 8.0 if text == "*" else width) for text, width in pieces], r"\cdot")


def _broken(pieces: list[Piece], times: str) -> list[str]:
    """Each break is at the shallowest operator in the second half of its line."""
    lines, start, depth = [], 0, 0
    used, places = 0.0, list[tuple[bool, int, int]]()
    for index, (piece, width) in enumerate(pieces):
        if index > start and (piece in "+-*/=" or piece.startswith(r"\,")):
            places.append((used > _LINE / 2, -2 * depth - (piece not in "+-="), index))
        depth += (piece == "(") - (piece == ")")
        used += width
        if used > _LINE - 2 * _OPERATOR and places:
            end = max(places)[2]
            lines.append(_joined(pieces[start:end], times))
            start, used = end, sum(each for _, each in pieces[end : index + 1])
            places = [(False, *place[1:]) for place in places if place[2] > end]
    return [*lines, _joined(pieces[start:], times)]


def _joined(pieces: list[Piece], times: str) -> str:
    first = r"\times" if pieces[0][0] == "*" else pieces[0][0]
    rest = (times if piece == "*" else piece for piece, _ in pieces[1:])
    return " ".join([first, *filter(None, rest)])


def rows(form: Formula, printer: Printer) -> Iterator[tuple[str, str]]:
    """Those of an alignment, each with the sentence that comes before it, if there is one."""

    def equation(sentence: str, symbol: Any, lines: list[str]) -> Iterator[tuple[str, str]]:
        left = printer.named(symbol.name) if symbol else rf"\text{{{form.quantity}}}"
        relation = "=" if form.exact else r"\approx"
        yield sentence, f"{left} &{relation} {lines[0]}"
        yield from (("", rf"&\quad {line}") for line in lines[1:])

    if not form._is_derivation:
        for symbol, expression in form._lines():
            yield from equation("", symbol, printer.lines(expression))
        return
    stages, worked, numbers = derivation(form)
    for index, stage in enumerate(stages, 1):
        lines = printer.lines(stage.expression)
        yield from equation(f"{index}. {stage.sentence}", stage.symbol, lines)
    for stage in worked:
        result = figure(form, stage.symbol, numbers[stage.symbol])
        numeric = with_numbers(form, stage.expression, numbers)
        lines = printer.numeric_lines([*numeric, "=", result] if numeric[1:] else [result])
        yield from equation(WITH_NUMBERS if stage is worked[0] else "", stage.symbol, lines)
