"""Branch on which variable of a witness is the first to be down (Doulliez and Jamoulle, 1972)."""

from typing import NamedTuple

from numpy import ndarray

from netrel.engine.branching.kernels.witness import (
    IS_DOWN,
    IS_UP,
    NONE,
    OVERFLOW,
    UNDECIDED,
    Arcs,
    Scratch,
    witness,
)
from netrel.engine.sweep.plan import DROPPED, FAILS, WORKS

START, SIZE, NEXT, RECORD = range(4)  # of a frame
MASS, SLOPE, FLOW = range(3)
DEPTH, RECORDED, LOSSY = range(3)  # of the status
FINISHED = -1


class Tree(NamedTuple):
    """A depth-first walk that can be put down and taken up. Frame 0 stands above the root."""

    status: ndarray
    state: ndarray
    frames: ndarray
    weights: ndarray
    pool: ndarray  # the witnesses of all frames
    totals: ndarray
    records: ndarray  # variable, child if down, child if up, depth; or empty
    flows: ndarray  # an open hash table of throughputs and their probabilities; or empty


def _settle(flows: ndarray, flow: float, mass: float) -> bool:
    cell = int(min(flow * 7919.37, 1e15)) % len(flows)
    for _ in range(200):
        if flows[cell, 0] == 0 or flows[cell, 0] == flow:
            flows[cell, 0] = flow
            flows[cell, 1] += mass
            return True
        cell = (cell + 1) % len(flows)
    return False


def advance(
    arcs: Arcs,
    scratch: Scratch,
    tree: Tree,
    chances: ndarray,
    risk: ndarray,
    threshold: float,
    until: int,
) -> int:
    """Walk on until `until` arcs have been looked at, or a buffer is short. Returns the depth."""
    status, state, frames, weights, pool, totals, records, flows = tree
    depth = status[DEPTH]
    while depth >= 0 and scratch.counters[0] < until:
        start, size, step = frames[depth, START], frames[depth, SIZE], frames[depth, NEXT]
        if start + size + len(state) > len(pool) or 0 < len(records) < status[RECORDED] + len(
            state
        ):
            break
        mass, slope = weights[depth, MASS], weights[depth, SLOPE]
        if depth and step:  # back from the branch in which this one was down
            variable = pool[start + step - 1]
            up, frequency = chances[variable, 0], chances[variable, 2]
            state[variable] = IS_UP
            mass, slope = mass * up, slope * up - mass * frequency
            weights[depth, MASS], weights[depth, SLOPE] = mass, slope
        if depth and step == size:
            totals[WORKS, 0] += mass
            totals[WORKS, 1] += slope
            if len(flows) and not _settle(flows, weights[depth, FLOW], mass):
                return OVERFLOW
            for variable in pool[start : start + size]:
                state[variable] = UNDECIDED
            depth -= 1
            continue
        if step and not depth:
            depth = FINISHED
            break
        frames[depth, NEXT] = step + 1
        if depth:
            variable = pool[start + step]
            state[variable] = IS_DOWN
            down, frequency = chances[variable, 1], chances[variable, 2]
            mass, slope = mass * down, slope * down + mass * frequency

        count, flow, child = NONE, 0.0, DROPPED
        if mass < threshold:
            status[LOSSY] |= mass != 0 or slope != 0
        else:
            count, flow = witness(arcs, state, risk, scratch, pool[start + size :])
            if count == OVERFLOW:
                return OVERFLOW
            child = FAILS if count == NONE else status[RECORDED] if count else WORKS
        parent = frames[depth, RECORD] + step
        if len(records):
            records[parent, 1] = child
            for place in range(count):
                record = records[child + place]
                record[0], record[3] = pool[start + size + place], records[parent, 3] + 1 + place
                record[2] = child + place + 1 if place + 1 < count else WORKS
            status[RECORDED] += max(count, 0)
        if count == NONE:
            totals[child, 0] += mass
            totals[child, 1] += slope
            continue
        depth += 1
        frames[depth, START], frames[depth, SIZE] = start + size, count
        frames[depth, NEXT], frames[depth, RECORD] = 0, child
        weights[depth, MASS], weights[depth, SLOPE], weights[depth, FLOW] = mass, slope, flow
    status[DEPTH] = depth
    return depth
