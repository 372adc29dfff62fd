"""Make the searches that a simulation of periods asks for, and keep what they show."""

from numpy import ndarray

from netrel.engine.branching.kernels.witness import OVERFLOW, Arcs, Scratch, witness
from netrel.engine.simulation.kernels.periods import KEY, NEEDS_SEARCH, Known, Plant, Run, simulate

# One bit of a word for each. That of the intact core stays, and the others are replaced in turn.
_WITNESSES = 63


def learn(
    arcs: Arcs, scratch: Scratch, risk: ndarray, found: ndarray, run: Run, known: Known
) -> bool:
    """Find out whether the core holds now. False if the search overflowed."""
    inside, keys, key = known.inside, known.keys, run.counts[KEY]
    count = witness(arcs, run.state, risk, scratch, found)[0]
    keys[key & (len(keys) - 1)] = key if count < 0 else ~key
    if count >= 0:
        bit = 2 << scratch.counters[1] % (_WITNESSES - 1) if key else 1
        for root in range(len(inside)):
            inside[root] &= ~bit
        for place in range(count):
            inside[found[place]] |= bit
        inside[-1] |= bit
    return count != OVERFLOW


def simulate_and_learn(
    arcs: Arcs,
    scratch: Scratch,
    risk: ndarray,
    found: ndarray,
    plant: Plant,
    run: Run,
    known: Known,
    hours: float,
    work: int,
    out: ndarray,
) -> int:
    """For a core that needs so many searches that Python should not stand between them."""
    while True:
        status = simulate(plant, run, known, scratch.counters, hours, work, out)
        if status != NEEDS_SEARCH or not learn(arcs, scratch, risk, found, run, known):
            return status
