"""Simulate failures and repairs through one period after another, and time the outages.

It makes no search and no random number of its own, and so it is quick to compile. It stops when it
needs either, and can then be called again to go on.
"""

import math
from typing import NamedTuple

from numpy import ndarray

from netrel.engine.branching.kernels.witness import IS_DOWN, UNDECIDED

EXPONENTIAL, FIXED, LOGNORMAL = 0, 1, 2
DONE, NEEDS_DRAWS, NEEDS_SEARCH = 0, 1, 2
UNSURE, _HOLDS, _BROKEN = 0, 1, 2
PERIOD, SIZE, DRAWN, KEY, INTACT, VERDICT = range(6)  # of a run's counts
_DRAWS_TO_AN_EVENT = 5


class Plant(NamedTuple):
    """*Atoms* fail and are repaired. Each feeds a gate, which is down with `limit` inputs down.

    The gates form trees. The first roots are the core's variables, and the next is all that is in
    series with the core.
    """

    gate: ndarray  # for each atom
    root: ndarray
    rates: ndarray  # summed up to each atom, as are the `hazards`
    hazards: ndarray  # -log(availability), so that a Poisson process picks those that start down
    mttr: ndarray
    parent: ndarray  # for each gate; -1 for a root
    limit: ndarray
    law: int
    sigma: float  # of a lognormal law


class Run(NamedTuple):
    """Where the simulation stands."""

    times: ndarray  # now, hours lost, the next hazard and the next failure
    counts: ndarray
    state: ndarray  # for each root
    downs: ndarray  # for each gate, its inputs that are down
    in_repair: ndarray  # for each atom
    atoms: ndarray  # those in repair, with the `ends` of their repairs
    ends: ndarray
    draws: ndarray  # uniform in [0, 1)


class Known(NamedTuple):
    """What searches have shown of the core, so that few events need another."""

    inside: ndarray  # for each root, a bit for each kept witness that has it; then all their bits
    salt: ndarray  # for each root. A state's *key* is the exclusive or of those that are down
    keys: ndarray  # a hash table: the key of a broken state, or the complement of one that holds


def _repair_time(
    law: int, sigma: float, mean: float, under_way: bool, x: float, y: float, z: float
) -> float:
    """A repair that is found `under_way` is likelier to be a long one, and is partly done."""
    if law == EXPONENTIAL:
        return -mean * math.log(1 - x)
    if law == LOGNORMAL:
        normal = math.sqrt(-2 * math.log(1 - x)) * math.cos(2 * math.pi * y)  # Box and Muller
        mean *= math.exp(sigma * (normal + (sigma / 2 if under_way else -sigma / 2)))
    return mean * (1 - z) if under_way else mean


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


def simulate(
    plant: Plant, run: Run, known: Known, counters: ndarray, hours: float, work: int, out: ndarray
) -> int:
    """Fill `out` with periods' hours down, until it is full or `counters[0]` reaches `work`.

    Failures are drawn for all atoms at once, and one that falls on an atom in repair is void.
    """
    gate, root_of, rates, hazards, mttr, parent, limit, law, sigma = plant
    times, counts, state, downs, in_repair, atoms, ends, draws = run
    inside, salt, keys = known
    now, lost, hazard, failure = times[0], times[1], times[2], times[3]
    period, size, drawn = counts[PERIOD], counts[SIZE], counts[DRAWN]
    key, intact, verdict = counts[KEY], counts[INTACT], counts[VERDICT]
    series, status = len(state) - 1, NEEDS_DRAWS
    while drawn + _DRAWS_TO_AN_EVENT <= len(draws):
        if verdict == UNSURE:
            intact = inside[-1]
            for place in range(size):
                if state[root_of[atoms[place]]] == IS_DOWN:
                    intact &= ~inside[root_of[atoms[place]]]
            seen = keys[key & (len(keys) - 1)]
            if not intact and seen != key and seen != ~key:
                status = NEEDS_SEARCH
                break
            verdict = _HOLDS if intact or seen != key else _BROKEN
        counters[0] += 1
        starting = hazard < hazards[-1]
        # Past the period's end, only the repairs are finished, which clears the counts.
        if not size and not starting and failure >= hours:
            if period >= 0:
                out[period] = lost
            period, now, lost, verdict = period + 1, 0.0, 0.0, UNSURE
            hazard, failure = (
                -math.log(1 - draws[drawn]),
                -math.log(1 - draws[drawn + 1]) / rates[-1],
            )
            drawn += 2
            if period == len(out) or (period and counters[0] >= work):
                status = DONE
                break
            continue
        first = 0
        for place in range(1, size):
            first = place if ends[place] < ends[first] else first
        fails = starting or not size or (failure < ends[first] and failure < hours)
        if not starting:
            then = failure if fails else ends[first] if ends[first] < hours else hours
            lost += then - now if state[series] == IS_DOWN or verdict == _BROKEN else 0.0
            now = then
        if fails:
            gap = -math.log(1 - draws[drawn])
            if starting:
                atom = _first_above(hazards, hazard)
                hazard = hazards[atom] + gap
            else:
                atom = _first_above(rates, draws[drawn + 1] * rates[-1])
                failure += gap / rates[-1]
            x, y, z = draws[drawn + 2], draws[drawn + 3], draws[drawn + 4]
            drawn += 3 if law == EXPONENTIAL else _DRAWS_TO_AN_EVENT
            if in_repair[atom]:
                continue
            atoms[size] = atom
            ends[size] = now + _repair_time(law, sigma, mttr[atom], starting, x, y, z)
            size += 1
        else:
            size -= 1
            atom, atoms[first], ends[first] = atoms[first], atoms[size], ends[size]
        in_repair[atom] = fails
        root = _flipped_root(parent, limit, downs, gate[atom], 1 if fails else -1)
        if root >= 0:
            state[root], key = IS_DOWN if fails else UNDECIDED, key ^ salt[root]
            intact &= ~inside[root]
            if now < hours and not intact and fails == (verdict == _HOLDS):
                verdict = UNSURE
    times[0], times[1], times[2], times[3] = now, lost, hazard, failure
    counts[PERIOD], counts[SIZE], counts[DRAWN] = period, size, drawn
    counts[KEY], counts[INTACT], counts[VERDICT] = key, intact, verdict
    return status
