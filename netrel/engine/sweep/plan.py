"""A sweep's programme and its result.

A plan decides one part at each step. A node holds a *slot* of the frontier from just before its
first link until its last; a shared part (risk group) holds a *flag* in the same way.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from heapq import heappop, heappush
from typing import Any, NamedTuple

from netrel.engine.problem import Link, Problem

NODE, LINK, SHARED = range(3)
PLAIN, TERMINAL, ROOT = range(3)
# Where a branch ends, in place of a state's index in the next layer.
WORKS, FAILS, DROPPED = -1, -2, -3


class Step(NamedTuple):
    kind: int
    part: int
    slot: int  # of the node or the link's tail; for a shared part, its flag
    other: int  # the slot of the link's head; for a node, the number of its last link
    role: int = PLAIN  # of a node
    one_way: int = 0
    needs: int = 0  # flags that take the link down
    leaving: int = 0  # slots given up after the step
    freed: int = 0  # flags given up after the step
    complete: int = 0  # every terminal has entered
    frail: int = 0  # slots whose node has one link to come, if nodes can fail


@dataclass(frozen=True)
class Plan:
    steps: list[Step]
    width: int
    flags: int
    mutual: bool
    entry: dict[int, int]  # node -> the step that decides it


class Diagram(NamedTuple):
    """A recorded sweep. States `offsets[i]` up to `offsets[i + 1]` decide step `i`."""

    offsets: list[int]
    low: Any  # each state's child when the part is down, as a place in the next layer
    high: Any
    parts: Any  # the part of each step; or, in a tree of branches, of each state


class Outcome(NamedTuple):
    """`up + down + dropped` is 1. The true chance of down is `down` plus at most `dropped`."""

    up: float
    down: float
    frequency: float
    dropped: float
    exact: bool
    stopped_by: str | None  # the limit that cut the sweep short
    diagram: Diagram | None
    work: float = 0.0  # about the seconds that it takes, compiled
    method: str = "frontier"


class _Pool:
    """Hands out the lowest number not in use."""

    def __init__(self) -> None:
        self.size = 0
        self.free: list[int] = []

    def take(self) -> int:
        if self.free:
            return heappop(self.free)
        self.size += 1
        return self.size - 1

    def release(self, number: int) -> int:
        heappush(self.free, number)
        return 1 << number


def make_plan(problem: Problem, links: Sequence[Link]) -> Plan:
    last_link = {node: number for number, link in enumerate(links) for node in link[:2]}
    last_use = {part: number for number, link in enumerate(links) for part in link.shared}
    roles = dict.fromkeys(problem.terminals, TERMINAL) | dict.fromkeys(problem.terminals[:1], ROOT)
    to_come = len(roles) or -1

    steps: list[Step] = []
    slots, flags = _Pool(), _Pool()
    slot: dict[int, int] = {}
    flag: dict[int, int] = {}
    entry = {}
    to_link = Counter(node for link in links for node in link[:2])
    forgets, frail = bool(roles) and max(problem.nodes.values()) >= 0, 0
    for number, (tail, head, part, one_way, shared) in enumerate(links):
        for node in (tail, head):
            if node not in slot:
                slot[node], entry[node] = slots.take(), len(steps)
                role = roles.get(node, PLAIN)
                to_come -= role != PLAIN
                steps.append(Step(NODE, problem.nodes[node], slot[node], last_link[node], role))
        needs = freed = leaving = 0
        if shared:
            for group in sorted(shared - flag.keys()):
                flag[group] = flags.take()
                steps.append(Step(SHARED, group, flag[group], 0))
            needs = sum(1 << flag[group] for group in shared)
            freed = sum(flags.release(flag[group]) for group in shared if last_use[group] == number)
        for node in (tail, head):
            if last_link[node] == number:
                leaving |= slots.release(slot[node])
            to_link[node] -= 1
            if forgets and to_link[node] == 1:
                frail |= 1 << slot[node]
        frail &= ~leaving
        ends = slot[tail], slot[head]
        steps.append(
            Step(LINK, part, *ends, PLAIN, one_way, needs, leaving, freed, not to_come, frail)
        )
    return Plan(steps, slots.size, flags.size, problem.mutual and problem.one_way, entry)


def outcome(
    totals: Sequence[Sequence[float]],
    exact: bool,
    stopped_by: str | None,
    diagram: Diagram | None,
    work: float,
) -> Outcome:
    """From the probability and its slope that ended at WORKS, FAILS and DROPPED."""
    (up, up_slope), (down, down_slope) = totals[WORKS], totals[FAILS]
    # The two slopes cancel; the one of the smaller probability has the smaller rounding error.
    frequency = down_slope if down <= up else -up_slope
    return Outcome(up, down, frequency, totals[DROPPED][0], exact, stopped_by, diagram, work)
