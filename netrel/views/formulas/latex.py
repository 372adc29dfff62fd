"""A closed form as LaTeX that fits the page, and needs only pdflatex and amsmath."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from anyascii import anyascii
from sympy.printing.latex import LatexPrinter

from netrel.analysis.formulas.formula import ClosedForm
from netrel.views.formulas.plain import EngineersOrder, legend_rows, letter_and_subscript, tokens
from netrel.views.text import clean

_SPELT = {
    "\\": "textbackslash",
    "~": "textasciitilde",
    "^": "textasciicircum",
    "<": "textless",
    ">": "textgreater",
    "|": "textbar",
}
# Widths are in points at 10 pt, and err on the wide side. An article's line has 345.
_LINE, _OPERATOR, _BRACKET, _DIGIT, _LETTER = 255.0, 12.5, 4.0, 5.0, 9.0
_LONGEST_SUBSCRIPT, _LONGEST_NUMBER, _LONGEST_WORD = 24, 35, 30
# TeX holds a whole environment in its memory.
_ROWS_AT_A_TIME = 200


class _Printer(EngineersOrder, LatexPrinter):
    def __init__(self, subscripts: Mapping[str, str]) -> None:
        super().__init__()
        self.subscripts = subscripts

    def _print_Symbol(self, symbol: Any, style: str = "plain") -> str:
        return self.named(symbol.name)

    def named(self, name: str) -> str:
        letter, subscript = self._split(name)
        letter = letter if len(letter) == 1 else rf"\mathrm{{{letter}}}"
        if subscript and not subscript.isdigit():
            subscript = rf"\text{{{_escaped(subscript)}}}"
        return f"{letter}_{{{subscript}}}" if subscript else letter

    def _split(self, name: str) -> tuple[str, str]:
        letter, subscript = letter_and_subscript(name)
        return letter, self.subscripts.get(subscript, subscript)

    def pieces(self, token: str) -> Iterator[tuple[str, float]]:
        """A token's LaTeX with its width. Only a very long number has more than one piece."""
        if token.isdigit():
            size = len(token) if len(token) <= _LONGEST_NUMBER else 5
            for start in range(0, len(token), size):
                yield (r"\," if start else "") + token[start : start + size], _DIGIT * size + 2
        elif token.startswith("**"):
            yield f"^{{{token[2:]}}}", _DIGIT * (len(token) - 2)
        elif token in "()/*":
            yield token, _BRACKET + (token == "/")
        elif token in "+-":
            yield token, _OPERATOR
        else:
            letter, subscript = self._split(token)
            wide = sum(char.isupper() or char in "mw" for char in subscript)
            yield self.named(token), _LETTER * len(letter) + 4.6 * len(subscript) + 3.6 * wide

    def lines(self, expression: Any) -> list[str]:
        """Each break is at the shallowest operator in the second half of its line."""
        pieces = [piece for token in tokens(expression) for piece in self.pieces(token)]
        if sum(width + 1 for _, width in pieces) <= _LINE:
            return [self.doprint(expression)]
        lines, start, depth = [], 0, 0
        used, places = 0.0, list[tuple[bool, int, int]]()
        for index, (piece, width) in enumerate(pieces):
            if index > start and (piece in "+-*/" or piece.startswith(r"\,")):
                places.append((used > _LINE / 2, -2 * depth - (piece not in "+-"), index))
            depth += (piece == "(") - (piece == ")")
            used += width
            if used > _LINE - 2 * _OPERATOR and places:
                end = max(places)[2]
                lines.append(_joined(pieces[start:end]))
                start, used = end, sum(each for _, each in pieces[end : index + 1])
                places = [(False, *place[1:]) for place in places if place[2] > end]
        return [*lines, _joined(pieces[start:])]


def _joined(pieces: list[tuple[str, float]]) -> str:
    first = r"\times" if pieces[0][0] == "*" else pieces[0][0]
    return " ".join([first, *(piece for piece, _ in pieces[1:] if piece != "*")])


def _escaped(text: str) -> str:
    def spelt(char: re.Match[str]) -> str:
        return rf"\{_SPELT[char[0]]}{{}}" if char[0] in _SPELT else "\\" + char[0]

    text = re.sub(r"[\\~^<>|&%$#_{}]", spelt, anyascii(clean(text)))
    return re.sub(r"(?<=-)(?=-)|(?=`)", "{}", text).replace('"', "''")  # no ligatures


def _in_latin(form: ClosedForm) -> dict[str, str]:
    """A short and distinct stand-in for each subscript that pdflatex cannot set, or fit."""
    subscripts = dict.fromkeys(letter_and_subscript(name)[1] for name, _, _ in legend_rows(form))
    taken = {each for each in subscripts if each.isascii() and len(each) <= _LONGEST_SUBSCRIPT}
    found = {}
    for subscript in [each for each in subscripts if each not in taken]:
        stem = name = re.sub(r"\W", "", anyascii(subscript))[: _LONGEST_SUBSCRIPT - 4]
        copies = 1
        while not name or name in taken:
            copies += 1
            name = f"{stem}_{copies}"
        taken.add(name)
        found[subscript] = name
    return found


def _reason(text: str) -> str:
    words = re.findall(rf"\S{{1,{_LONGEST_WORD}}}", anyascii(clean(text)))
    return rf"\intertext{{\raggedright {' '.join(map(_escaped, words))}}}"


def as_latex(form: ClosedForm, reasons: bool = False) -> list[str]:
    """`align*` environments. A comment explains each symbol that had to be spelt anew."""
    printer = _Printer(_in_latin(form))
    equations = [(printer.named(s.symbol.name), "=", s.expression, s.reason) for s in form.steps]
    relation = "=" if form.exact else r"\approx"
    equations.append((rf"\text{{{form.quantity}}}", relation, form.expression, ""))
    rows = []
    for left, relation, expression, reason in equations:
        first, *rest = printer.lines(expression)
        lead = f"{_reason(reason)} " if reasons and reason else ""
        rows += [f"{lead}{left} &{relation} {first}", *(rf"&\quad {line}" for line in rest)]
    lines = [
        f"% {printer.named(name)} is the {clean(meaning)}"
        for name, _, meaning in legend_rows(form)
        if letter_and_subscript(name)[1] in printer.subscripts
    ]
    for start in range(0, len(rows), _ROWS_AT_A_TIME):
        *most, last = rows[start : start + _ROWS_AT_A_TIME]
        ended = (rf"{row} \displaybreak[0]\\" for row in most)
        lines += [r"\begin{align*}", *ended, last, r"\end{align*}"]
    return lines
