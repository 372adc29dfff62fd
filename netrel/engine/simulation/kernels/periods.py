"""Simulate failures and repairs through one period after another, and time the outages."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from netrel.engine.branching.kernels.witness import (
    IS_DOWN,
    OVERFLOW,
    UNDECIDED,
    Arcs,
    Scratch,
    witness,
)

EXPONENTIAL, FIXED, LOGNORMAL = 0, 1, 2
_UNKNOWN, _HOLDS, _BROKEN = 0, 1, 2


class Plant(NamedTuple):
    """*Atoms* fail and are repaired. Each feeds a gate, which is down with `limit` inputs down.

    The gates form trees. The first roots are the core's variables, and the next is all that is in
    series with the core.
    """

    gate: ndarray  # for each atom
    rates: ndarray  # summed up to each atom, as are the `hazards`
    hazards: ndarray  # -log(availability), so that a Poisson process picks those that start down
    mttr: ndarray
    parent: ndarray  # for each gate; -1 for a root
    limit: ndarray
    law: int
    sigma: float  # of a lognormal law


class Watch(NamedTuple):
    """What is known of the core, so that few events need a search."""

    state: ndarray  # for each variable
    usual: ndarray  # 1 for the variables of the intact core's witness
    latest: ndarray  # the search whose witness last had each variable
    alone: ndarray  # whether the core holds with only this variable down
    risk: ndarray
    found: ndarray


def seed(value: int) -> None:
    np.random.seed(value)


def _repair_time(law: int, sigma: float, mean: float, under_way: bool) -> float:
    """A repair that is found `under_way` is likelier to be a long one, and is partly done."""
    if law == EXPONENTIAL:
        return mean * np.random.standard_exponential()
    if law == LOGNORMAL:
        bias = sigma / 2 if under_way else -sigma / 2
        mean *= np.exp(sigma * (bias + np.random.standard_normal()))
    return mean * (1 - np.random.random()) if under_way else mean


def _first_above(sums: ndarray, value: float) -> int:
    """`np.searchsorted` takes a second to compile."""
    low, high = 0, len(sums) - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (low, middle) if sums[middle] > value else (middle + 1, high)
    return low


def _flipped_root(parent: ndarray, limit: ndarray, downs: ndarray, gate: int, step: int) -> int:
    """Count an input as down (1) or up again (-1). Returns the root that this changes, or -1."""
    while True:
        downs[gate] += step
        if downs[gate] != limit[gate] - (step < 0):
            return -1
        if parent[gate] < 0:
            return gate
        gate = parent[gate]


def _search(arcs: Arcs, scratch: Scratch, watch: Watch) -> int:
    """The mark of a fresh witness; 0 if there is none."""
    count = witness(arcs, watch.state, watch.risk, scratch, watch.found)[0]
    for variable in watch.found[: max(count, 0)]:
        watch.latest[variable] = scratch.counters[1]
    return OVERFLOW if count == OVERFLOW else scratch.counters[1] if count >= 0 else 0


def simulate(
    plant: Plant, arcs: Arcs, scratch: Scratch, watch: Watch, hours: float, work: int, out: ndarray
) -> int:
    """Fill `out` with periods' hours down, until it is full or the `work` is done.

    Failures are drawn for all atoms at once, and one that falls on an atom in repair is void.
    Returns the number of periods.
    """
    gate, rates, hazards, mttr, parent, limit, law, sigma = plant
    state, usual, latest, alone, _, _ = watch
    variables, counters = len(state), scratch.counters
    downs, in_repair = np.zeros(len(parent), np.int64), np.zeros(len(gate), np.int8)
    atoms, ends = np.empty(len(gate), np.int64), np.empty(len(gate))
    counters[0] = 0
    for period in range(len(out)):
        now = lost = 0.0
        size = hits = failed = total = 0  # `total` sums the failed variables, to name a lone one
        mark, holds = 0, True
        hazard = np.random.standard_exponential()
        failure = np.random.standard_exponential() / rates[-1]
        # Past the period's end, the loop only finishes the repairs, which clears the counts.
        while size or hazard < hazards[-1] or failure < hours:
            counters[0] += 1
            first, starting = 0, hazard < hazards[-1]
            for place in range(1, size):
                first = place if ends[place] < ends[first] else first
            step = 1 if starting or not size or failure < min(ends[first], hours) else -1
            if starting:
                atom = _first_above(hazards, hazard)
                hazard = hazards[atom] + np.random.standard_exponential()
            else:
                then = min(failure if step > 0 else ends[first], hours)
                lost += then - now if downs[variables] or not holds else 0.0
                now = then
                if step > 0:
                    atom = _first_above(rates, np.random.random() * rates[-1])
                    failure += np.random.standard_exponential() / rates[-1]
                    if in_repair[atom]:
                        continue
                else:
                    size -= 1
                    atom, atoms[first], ends[first] = atoms[first], atoms[size], ends[size]
            if step > 0:
                atoms[size], ends[size] = atom, now + _repair_time(law, sigma, mttr[atom], starting)
                size += 1
            in_repair[atom] = step > 0
            root = _flipped_root(parent, limit, downs, gate[atom], step)
            if root < 0 or root == variables:
                continue
            state[root] = IS_DOWN if step > 0 else UNDECIDED
            hits, failed, total = hits + step * usual[root], failed + step, total + step * root
            if not hits or now >= hours:
                mark, holds = 0, True
            elif failed == 1 and alone[total] != _UNKNOWN:
                mark, holds = 0, alone[total] == _HOLDS
            elif holds == (step > 0) and not (holds and mark and latest[root] != mark):
                mark = _search(arcs, scratch, watch)
                if mark == OVERFLOW:
                    return OVERFLOW
                holds = mark > 0
                if failed == 1:
                    alone[total] = _HOLDS if holds else _BROKEN
        out[period] = lost
        counters[0] += 1
        if counters[0] >= work:
            return period + 1
    return len(out)
