"""A recorded direction as the numbers that `what_if.js` reads."""

import base64
import json

import numpy as np

from netrel.analysis.planning.what_if_diagram import MOST_ELEMENTS, MOST_NODES, Recorded
from netrel.engine.circuit import SERIES
from netrel.engine.replay.decision_diagram import ENDS, Decisions
from netrel.model.network import Network

LIMIT = f"{MOST_NODES:,} decisions and {MOST_ELEMENTS:,} elements"


def embedded(network: Network, found: Recorded) -> str:
    # What the direction cannot use is written as briefly as it can be.
    used = found.elements(len(network.keys))
    model = {
        "up": [float(each.up) if e in used else 1 for e, each in enumerate(network.chances)],
        "down": [float(each.down) if e in used else 0 for e, each in enumerate(network.chances)],
        "failing": sorted(network.failing & used),
        "gates": [[int(kind == SERIES), *inputs] for kind, inputs in found.circuit.gates],
        "factors": found.factors,
        "whole": found.whole,
        "cores": [[core.root, len(core.parts), _packed(core)] for core in found.cores],
    }
    return json.dumps(model, separators=(",", ":"))


def _packed(core: Decisions) -> str:
    """Three small numbers a node, seven bits to a byte, in Base64.

    They are the step from the part before, with its sign in the lowest bit; and for each way on,
    an end's number, or else two more than how far back it leads.
    """
    nodes = np.arange(ENDS, len(core.parts))
    steps = np.diff(core.parts[ENDS:], prepend=0)
    ways = [
        np.where(way < ENDS, way, nodes - way + 2) for way in (core.low[ENDS:], core.high[ENDS:])
    ]
    data = bytearray()
    for number in np.column_stack([2 * np.abs(steps) + (steps < 0), *ways]).ravel().tolist():
        while number > 127:
            data.append(number & 127 | 128)
            number >>= 7
        data.append(number)
    return base64.b64encode(data).decode()
