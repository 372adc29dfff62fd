"""A derivation in the order of a textbook's: from the whole network down to its elements."""

from typing import Any, NamedTuple

import sympy

from netrel.analysis.formulas.expressions import Member, Step
from netrel.analysis.formulas.record import Formula
from netrel.engine.circuit import PIVOT


class Stage(NamedTuple):
    """One step, with the steps numbered as the reader meets them. The first has no `symbol`."""

    symbol: sympy.Symbol | None
    expression: sympy.Expr
    rule: str
    sentence: str
    members: list[tuple[str, frozenset[int]]]  # the name of each, and the elements in it
    up: frozenset[int]  # the elements of the pivots that were taken as up on the way here
    down: frozenset[int]


class Derivation(NamedTuple):
    """`worked` has each stage again, from the bottom up, if the `numbers` of all are known."""

    stages: list[Stage]
    worked: list[Stage]
    numbers: dict[Any, Any]


class _Place(NamedTuple):
    step: Step
    given: str = ""
    up: frozenset[int] = frozenset()
    down: frozenset[int] = frozenset()


def derivation(form: Formula) -> Derivation:
    numbers, none = form._numbers(), frozenset[int]()
    if not form.steps:
        only = Stage(None, form.expression, "", "There is nothing to reduce.", [], none, none)
        return Derivation([only], [only] if numbers else [], numbers)
    elements: dict[Any, frozenset[int]] = {}
    for step in form.steps:
        elements[step.symbol] = none.union(*(_within(m, elements) for m in step._members))
    steps = {step.symbol: step for step in form.steps}
    renamed: dict[Any, Any] = {form.expression: None}
    queue, stages = [_Place(form.steps[-1])], {}
    for place in queue:
        step = place.step
        fresh = [m.symbol for m in step._members if m.symbol and m.symbol not in renamed]
        for symbol in fresh:
            renamed[symbol] = sympy.Symbol(f"X{len(renamed)}")
        members = [
            (str(renamed.get(m.symbol, m.name)), _within(m, elements)) for m in step._members
        ]
        for side, member in enumerate(step._members):
            if member.symbol in fresh:
                queue.append(_below(place, steps[member.symbol], side, *members[0]))
        own = renamed[step.symbol]
        sentence = _sentence(own, place, [name for name, _ in members])
        expression = step.expression.xreplace({s: renamed[s] for s in _steps_of(step)})
        stages[step.symbol] = Stage(own, expression, step.rule, sentence, members, *place[2:])
    worked = [stages[step.symbol] for step in form.steps] if numbers else []
    return Derivation(
        list(stages.values()), worked, {renamed.get(s, s): n for s, n in numbers.items()}
    )


def _steps_of(step: Step) -> list[sympy.Symbol]:
    return [member.symbol for member in step._members if member.symbol]


def _within(member: Member, elements: dict[Any, frozenset[int]]) -> frozenset[int]:
    return elements[member.symbol] if member.symbol else frozenset([member.part])


def _below(place: _Place, step: Step, side: int, pivot: str, decided: frozenset[int]) -> _Place:
    if place.step.rule != PIVOT or side == 0:
        return place._replace(step=step, given="")
    if side == 1:
        return _Place(step, f"{pivot} up", place.up | decided, place.down)
    return _Place(step, f"{pivot} down", place.up, place.down | decided)


def _sentence(own: sympy.Symbol | None, place: _Place, names: list[str]) -> str:
    subject = f"With {place.given}, {own}" if place.given else str(own or "The network")
    if place.step.rule != PIVOT:
        return f"{subject} is {', '.join(names[:-1])} and {names[-1]} in {place.step.rule}."
    start = f"{subject} takes a pivot" if own else "Take a pivot"
    return "{} on {}. Up, it leaves {}; down, it leaves {}.".format(start, *names)
