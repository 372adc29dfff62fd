"""A closed form as plain text."""

import re
from typing import Any

import sympy
from sympy.printing.str import StrPrinter

from netrel.analysis.formulas.derivation import derivation
from netrel.analysis.formulas.record import Formula
from netrel.analysis.formulas.spelling import letter_and_subscript, natural
from netrel.analysis.result import availability_text
from netrel.views.text import table

WITH_NUMBERS = "With the numbers put in:"


class EngineersOrder:
    """`1 - x`, where SymPy would write `-x + 1`; and polynomials from the lowest power up."""

    def _as_ordered_terms(self, expression: Any, order: Any = None) -> list[Any]:
        def key(term: Any) -> tuple[Any, ...]:
            rest = term.as_coeff_Mul()[1]
            base, power = rest.as_base_exp()
            if polynomial:
                return (0 if rest == 1 else int(power),)
            if by_counts:
                return (int(rest.as_powers_dict().get(*expression.free_symbols, 0)),)
            bare = sum(factor.is_Symbol for factor in sympy.Mul.make_args(rest))
            names = sorted(natural(symbol.name) for symbol in base.free_symbols)
            return term.could_extract_minus_sign(), rest != 1, -bare, names

        bases = {term.as_coeff_Mul()[1].as_base_exp()[0] for term in expression.args} - {1}
        polynomial = len(bases) == 1
        positive = not any(term.could_extract_minus_sign() for term in expression.args)
        by_counts = positive and len(expression.free_symbols) == 1
        return sorted(expression.args, key=key)


class _Plain(EngineersOrder, StrPrinter):
    pass


def written(expression: sympy.Expr) -> str:
    return _Plain().doprint(expression)


def tokens(expression: sympy.Expr) -> list[str]:
    """Symbols, numbers, operators and brackets, between any two of which a line may break."""
    return re.findall(r"\*\*\d+|[-+*/()]|[^-+*/() ]+", written(expression))


def legend_rows(form: Formula) -> list[tuple[str, str, str]]:
    ordered = sorted(form.symbols.items(), key=lambda item: natural(item[0].name))
    return [(s.name, _value(meaning.value), meaning.description) for s, meaning in ordered]


def _value(value: float | None) -> str:
    if value is None:
        return ""
    return repr(value) if 1 - 1e-9 < value < 1 else f"{value:.12g}"


def figure(form: Formula, symbol: Any, number: Any) -> str:
    """The number of a symbol or a step, or under None of the result, to six digits that matter."""
    is_hours = symbol is not None and letter_and_subscript(symbol.name)[0] in ("MTBF", "MTTR")
    if is_hours or form.quantity != "availability":
        return f"{float(number):.6g}"
    return availability_text(float(number), float(1 - number))


def with_numbers(form: Formula, expression: sympy.Expr, numbers: dict[Any, Any]) -> list[str]:
    """Its tokens, with each symbol's number in its place."""
    shown = {s.name: figure(form, s, numbers[s]) for s in expression.free_symbols}
    shown = {name: f"({text})" if " " in text else text for name, text in shown.items()}
    return [shown.get(token, token) for token in tokens(expression)]


def as_text(form: Formula) -> list[str]:
    if form._is_derivation:
        lines = _derived(form)
    else:
        lines = [f"{step.symbol} = {written(step.expression)}" for step in form.steps]
        tail = "" if form.exact else " + terms of higher order"
        lines.append(f"{form.quantity} = {written(form.expression)}{tail}")
    if form.symbols:
        lines += ["", *table(["Symbol", "Value", "Meaning"], legend_rows(form))]
    return lines


def _derived(form: Formula) -> list[str]:
    stages, worked, numbers = derivation(form)
    lines = []
    for index, stage in enumerate(stages, 1):
        lines.append(f"{index}. {stage.sentence}")
        lines.append(f"   {stage.symbol or form.quantity} = {written(stage.expression)}")
    lines += ["", WITH_NUMBERS] if worked else []
    for stage in worked:
        pieces = with_numbers(form, stage.expression, numbers)
        sum_ = "".join(f" {piece} " if piece in "+-" else piece for piece in pieces)
        sides = dict.fromkeys([sum_, figure(form, stage.symbol, numbers[stage.symbol])])
        lines.append(f"   {stage.symbol or form.quantity} = {' = '.join(sides)}")
    return lines
