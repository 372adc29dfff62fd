"""The sweep's next states where links may be one-way: does the source reach the target?

A slot's lane has one bit for each slot that its node reaches, and is 0 if the node is down. The
marks are the slots that the source reaches, and one last lane has those that reach the target.
"""

import numpy as np
from numpy import ndarray

from netrel.engine.sweep.kernels.fields import (
    CHUNK,
    FREED,
    KIND,
    LEAVING,
    NEEDS,
    ONE_WAY,
    OPEN,
    OTHER,
    ROLE,
    SAME,
    SLOT,
)
from netrel.engine.sweep.plan import FAILS, NODE, ROOT, TERMINAL, WORKS


def _connect(rows: ndarray, served: int, tail: int, head: int) -> int:
    """Add an arc, and return the slots that the source then reaches."""
    width, onward, behind = len(rows) - 1, rows[head], 0
    for slot in range(width):
        if rows[slot] >> tail & 1:
            behind |= 1 << slot
            rows[slot] |= onward
    if rows[width] >> head & 1:
        rows[width] |= behind
    if served >> tail & 1:
        served |= onward
    # Whom a settled node reaches, and who reaches it, cannot matter: forgetting merges states.
    settled = served | rows[width]
    for slot in range(width):
        rows[slot] = 1 << slot if settled >> slot & 1 else rows[slot] & ~settled
    return served


def _pack(
    rows: ndarray, served: int, flags: int, leaving: int, lanes: ndarray, children: ndarray, at: int
) -> int:
    """Store a child without the slots that leave, and return its fate."""
    wanted = rows[len(rows) - 1]
    if served & wanted:
        return WORKS
    if (served and not served & ~leaving) or (wanted and not wanted & ~leaving):
        return FAILS
    for word in range(len(children)):
        children[word, at] = 0
    children[0, at] = (served & ~leaving) << 1 | flags << (len(lanes) + 1)
    for slot in range(len(rows)):
        if not leaving >> slot & 1:
            children[lanes[slot, 0], at] |= (rows[slot] & ~leaving) << lanes[slot, 1]
    return OPEN


def follow(
    step: ndarray,
    lanes: ndarray,
    keys: ndarray,
    start: int,
    count: int,
    children: ndarray,
    fate: ndarray,
) -> None:
    """Children of a node or a link: the down ones, then from `CHUNK` on the up ones."""
    width = len(lanes) - 1
    every_slot, rows = (1 << width) - 1, np.empty(len(lanes), np.int64)
    tail, head, leaving = step[SLOT], step[OTHER], step[LEAVING]
    # What is left of word 0 between the marks and the first lane.
    every_flag = (1 << ((lanes[0, 1] if lanes[0, 0] == 0 else 63) - len(lanes) - 1)) - 1
    for i in range(count):
        for slot in range(len(lanes)):
            rows[slot] = keys[lanes[slot, 0], start + i] >> lanes[slot, 1] & every_slot
        served = keys[0, start + i] >> 1 & every_slot
        down = keys[0, start + i] >> (len(lanes) + 1) & every_flag
        flags = down & ~step[FREED]
        fate[i] = _pack(rows, served, flags, leaving, lanes, children, i)
        if step[KIND] == NODE:
            rows[tail] = 1 << tail
            if step[ROLE] == ROOT:
                served = 1 << tail
            elif step[ROLE] == TERMINAL:
                rows[width] = 1 << tail
        elif rows[tail] and rows[head] and not down & step[NEEDS]:
            served = _connect(rows, served, tail, head)
            if not step[ONE_WAY]:
                served = _connect(rows, served, head, tail)
        else:
            fate[i] = SAME
        fate[CHUNK + i] = _pack(rows, served, flags, leaving, lanes, children, CHUNK + i)
