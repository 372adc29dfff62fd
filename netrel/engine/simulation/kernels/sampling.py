"""Sample a problem's states: plainly, or with the likeliest cuts taken out of the chance."""

import numpy as np
from numpy import ndarray

from netrel.engine.branching.kernels.witness import (
    IS_DOWN,
    IS_UP,
    OVERFLOW,
    UNDECIDED,
    Arcs,
    Scratch,
    augment,
    witness,
)

# A cut that would add less than this share to a sample is left to chance.
_NEGLIGIBLE = 1e-5


def seed(value: int) -> None:
    np.random.seed(value)


def count_broken(arcs: Arcs, scratch: Scratch, downs: ndarray, samples: int) -> int:
    """Only if the intact network's witness is hit need the other variables be drawn."""
    state = np.zeros(len(downs), np.int8)
    usual, found = np.empty(len(downs), np.int64), np.empty(len(downs), np.int64)
    size = witness(arcs, state, downs, scratch, usual)[0]
    if size < 0:
        return OVERFLOW if size == OVERFLOW else samples
    others = np.ones(len(downs), np.int8)
    for variable in usual[:size]:
        others[variable] = 0
    broken = 0
    for _ in range(samples):
        hit = False
        for variable in usual[:size]:
            state[variable] = IS_DOWN if np.random.random() < downs[variable] else IS_UP
            hit |= state[variable] == IS_DOWN
        if hit:
            for variable in range(len(downs)):
                if others[variable]:
                    state[variable] = IS_DOWN if np.random.random() < downs[variable] else IS_UP
            count = witness(arcs, state, downs, scratch, found)[0]
            if count == OVERFLOW:
                return OVERFLOW
            broken += count < 0
    return broken


def _weakest(arcs: Arcs, arc: int, state: ndarray, weights: ndarray) -> tuple[int, float]:
    """The variable by which an arc is most easily cut, and the price of that."""
    if not arcs.capacity[arc]:
        return -1, 0.0
    choice, price = -1, np.inf
    for need in arcs.needs[arcs.first_need[arc] : arcs.first_need[arc + 1]]:
        if state[need] == IS_DOWN:
            return -1, 0.0
        if state[need] == UNDECIDED and weights[need] < price:
            choice, price = need, weights[need]
    return choice, price


def _likeliest_cut(
    arcs: Arcs,
    scratch: Scratch,
    state: ndarray,
    weights: ndarray,
    target: int,
    prices: ndarray,
    cut: ndarray,
    fresh: bool,
) -> int:
    """A minimum cut's variables; -1 if none can part the target. Unless `fresh`, the flow stays."""
    residual = scratch.residual
    for arc in range(len(prices)):
        price = _weakest(arcs, arc, state, weights)[1]
        if fresh:
            residual[arc], scratch.tolls[arc] = price, 1
        elif price != prices[arc]:
            residual[arc] += price - prices[arc]
        prices[arc] = price
    sent = 1.0
    while sent:
        sent = augment(arcs, scratch, target, np.inf)
        if sent == np.inf:
            return -1
    seen, stamp, size = scratch.seen, scratch.counters[1], 0
    for arc in range(len(prices)):
        if seen[arcs.tail[arc]] == stamp and seen[arcs.head[arc]] != stamp:
            variable = _weakest(arcs, arc, state, weights)[0]
            if variable >= 0 and scratch.taken[variable] != stamp:
                scratch.taken[variable], cut[size] = stamp, variable
                size += 1
    return size


def recursive(
    flows: Arcs,
    spare: Scratch,
    arcs: Arcs,
    scratch: Scratch,
    downs: ndarray,
    weights: ndarray,
    floor: float,
    values: ndarray,
) -> int:
    """Fill `values` with unbiased estimates by recursive variance reduction. Returns its steps.

    A cut's chance of being wholly down is added as it is, and sampling goes on given that it is not
    (Cancela and El Khadiri, 1995). A variable of a cut is drawn as down with at least the chance
    `floor`, and weighted back, so that cuts that overlap are seen however reliable they are.
    """
    state = np.zeros(len(downs), np.int8)
    cut, after = np.empty(len(downs), np.int64), np.empty(len(downs) + 1)
    prices, steps = np.empty(len(flows.head)), 0
    for sample in range(len(values)):
        for variable in range(len(downs)):
            state[variable] = UNDECIDED if downs[variable] else IS_UP
        total, weight = 0.0, 1.0
        for target in range(len(flows.first) - 1):
            fresh = True
            while flows.wanted[target] and weight:
                size = _likeliest_cut(flows, spare, state, weights, target, prices, cut, fresh)
                if size < 0:
                    break
                after[size] = 1.0
                for place in range(size - 1, -1, -1):
                    after[place] = after[place + 1] * downs[cut[place]]
                if weight * after[0] < _NEGLIGIBLE * total:
                    break
                total, weight, steps = total + weight * after[0], weight * (1 - after[0]), steps + 1
                fresh = False
                for place in range(size if weight else 0):
                    chance = downs[cut[place]] * (1 - after[place + 1]) / (1 - after[place])
                    drawn = max(chance, floor) if chance else 0.0
                    if np.random.random() >= drawn:
                        state[cut[place]], weight = IS_UP, weight * (1 - chance) / (1 - drawn)
                        break
                    state[cut[place]], weight, fresh = IS_DOWN, weight * chance / drawn, True
        for variable in range(len(downs)):
            if state[variable] == UNDECIDED:
                state[variable] = IS_DOWN if np.random.random() < downs[variable] else IS_UP
        values[sample] = total + weight * (witness(arcs, state, downs, scratch, cut)[0] < 0)
    return steps
