"""A closed form as plain text."""

import re
from typing import Any

import sympy
from sympy.printing.str import StrPrinter

from netrel.analysis.formulas.formula import ClosedForm
from netrel.views.text import table


def _natural(text: str) -> list[Any]:
    return [
        int(part) if index % 2 else part for index, part in enumerate(re.split(r"([0-9]+)", text))
    ]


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
            names = sorted(_natural(symbol.name) for symbol in base.free_symbols)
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


def letter_and_subscript(name: str) -> tuple[str, str]:
    letter = re.match(r"[A-Z]*", name)[0]  # type: ignore[index]
    return letter, name[len(letter) :].removeprefix("_")


def legend_rows(form: ClosedForm) -> list[tuple[str, str, str]]:
    ordered = sorted(form.symbols.items(), key=lambda item: _natural(item[0].name))
    return [
        (s.name, "" if m.value is None else f"{m.value:.12g}", m.description) for s, m in ordered
    ]


def as_text(form: ClosedForm, reasons: bool = False, legend: bool = True) -> list[str]:
    lines = []
    for index, step in enumerate(form.steps, 1):
        lines += [f"{index}. {step.reason}"] * reasons
        lines.append(f"{'   ' * reasons}{step.symbol} = {written(step.expression)}")
    tail = "" if form.exact else " + terms of higher order"
    lines.append(f"{form.quantity} = {written(form.expression)}{tail}")
    if legend and form.symbols:
        lines += ["", *table(["Symbol", "Value", "Meaning"], legend_rows(form))]
    return lines
