"""A closed form as LaTeX that fits the page, and needs only pdflatex and amsmath."""

from netrel.analysis.formulas.record import Formula
from netrel.analysis.formulas.spelling import letter_and_subscript, readable
from netrel.attributes.routing import ANY_PATH
from netrel.views.formulas.plain import figure, legend_rows
from netrel.views.formulas.tex_math import Printer, number, rows, subscript_width
from netrel.views.formulas.tex_text import escaped, latin, prose
from netrel.views.text import clean

# TeX holds a whole environment in its memory.
_ROWS_AT_A_TIME = 200
# A tabular cannot break across pages, so a long table is several, of about so many lines.
_LINES_OF_A_TABLE = 12
# In points: the line, the gaps between three columns, the values, a letter, and a subscript.
_PAGE, _GAPS, _VALUE, _LETTER, _WIDEST_SUBSCRIPT = 345, 26, 100, 5.5, 110


def as_document(form: Formula) -> list[str]:
    form = readable(form)
    title = f"The {form.quantity} of {form._subject}"
    about = list(form._assumptions)
    about += [] if form.exact else ["These are only the terms of lowest order, an approximation."]
    return [
        r"\documentclass{article}",
        r"\usepackage{amsmath}",
        r"\begin{document}",
        r"\raggedright",
        rf"\section*{{{prose(title)}}}",
        prose(" ".join(about)),
        *_body(form),
        *_result(form),
        r"\end{document}",
    ]


def _result(form: Formula) -> list[str]:
    if form._is_derivation or not form.symbols or not (numbers := form._numbers()):
        return []
    value, about = number(figure(form, None, numbers[None])), "" if form.exact else "about "
    return ["", rf"\medskip With these values, the {form.quantity} is {about}${value}$."]


def as_latex(form: Formula) -> list[str]:
    """`align*` environments, and then a table of the symbols."""
    assumed = form._assumptions if form.routing != ANY_PATH or form._assumptions[1:] else ()
    return [*(f"% {clean(sentence)}" for sentence in assumed), *_body(readable(form))]


def _body(form: Formula) -> list[str]:
    printer = Printer(_subscripts(form), escaped)
    return [*_equations(form, printer), *_table(form, printer)]


def as_equations(form: Formula) -> list[str]:
    """Only the environments, with the symbols as they are spelt in `form`."""
    return _equations(form, Printer(_subscripts(form), escaped))


def _subscripts(form: Formula) -> dict[str, str]:
    """A short and distinct text in Latin letters for each."""
    spelt = dict.fromkeys(letter_and_subscript(name)[1] for name, _, _ in legend_rows(form))
    wanted = {each: form._typeset.get(each, each) for each in spelt if each}
    found, taken = {}, {""}
    # Those that can stand as they are come first.
    for each in sorted(wanted, key=lambda each: not wanted[each].isascii()):
        stem = text = _narrow(" ".join(latin(wanted[each]).split()))
        copies = 1
        while text in taken:
            copies += 1
            text = f"{stem}_{copies}"
        taken.add(text)
        found[each] = text
    return found


def _narrow(text: str) -> str:
    """The middle gives way, so that a link keeps something of both ends. A number may follow."""
    if subscript_width(text) <= _WIDEST_SUBSCRIPT:
        return text
    shorter = (f"{text[:size]}..{text[-size:]}" for size in range(10, 0, -1))
    return next(each for each in shorter if subscript_width(each) <= _WIDEST_SUBSCRIPT - 14)


def _equations(form: Formula, printer: Printer) -> list[str]:
    lines = [
        f"% {printer.named(name)} is the {clean(meaning)}"
        for name, _, meaning in legend_rows(form)
        if not meaning.isascii()
    ]
    listed = list(rows(form, printer))
    for start in range(0, len(listed), _ROWS_AT_A_TIME):
        (before, first), *rest = listed[start : start + _ROWS_AT_A_TIME]
        body = [first]
        for sentence, row in rest:
            body[-1] += r" \displaybreak[0]\\"
            body.append(rf"\intertext{{\raggedright {prose(sentence)}}} {row}" if sentence else row)
        lines += ["", rf"{{\raggedright {prose(before)}\par}}"] if before else []
        lines += [r"\begin{align*}", *body, r"\end{align*}"]
    return lines


def _table(form: Formula, printer: Printer) -> list[str]:
    if not (legend := legend_rows(form)):
        return []
    symbols = round(max(36, *(printer.width(name) for name, _, _ in legend)))
    values = _VALUE if any(value for _, value, _ in legend) else 0
    meanings = _PAGE - _GAPS - symbols - values
    begin = (
        rf"\noindent\begin{{tabular}}{{@{{}}p{{{symbols}pt}}p{{{meanings}pt}}p{{{values}pt}}@{{}}}}"
    )
    lines, used = ["", begin, rf"Symbol & Meaning & {'Value' if values else ''} \\ \hline"], 0
    for name, value, meaning in legend:
        if used >= _LINES_OF_A_TABLE:
            lines, used = [*lines, r"\end{tabular}", "", begin], 0
        used += 1 + int(_LETTER * len(meaning) / meanings)
        cells = f"${printer.named(name)}$", rf"\raggedright {prose(meaning)}"
        lines.append(rf"{' & '.join(cells)} & {f'${number(value)}$' if value else ''} \\")
    return [*lines, r"\end{tabular}"]
