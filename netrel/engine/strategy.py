"""Which method does what. Every threshold of the engine's choices is here, with its reason.

1. A problem of very few parts gets a truth table. A core that is *narrow* is swept exactly.
2. Any other gets proven bounds: from a sweep that drops unlikely states, or from branching on
   witnesses, whichever should be cheaper. Only branching can honour a condition.
3. Where the bounds stay far apart, sampling adds an estimate.

Each of these runs in NumPy or plain Python until compiled code is worth loading.
"""

import math
import os
import sys
from collections import defaultdict
from types import ModuleType
from typing import Any

DEFAULT_TOLERANCE = 1e-4

# The widest frontier that `auto` sweeps exactly: a few million states to a layer.
MAX_EXACT_WIDTH = 13
# A state's marks and flags must fit in the first word of the compiled sweep.
MAX_WIDTH = 62
# A narrow order from elimination can still be long and dear. Some seconds of states.
MAX_EXACT_STATES = 2e8
# Past a second of them, a longer search for an order is likely to pay.
REORDERED_STATES = 4e7
# With so few variables, branching is likely to finish, so that it gets this many searches to try.
MAX_EXACT_VARIABLES, EXACT_TRIAL_SEARCHES = 32, 20_000
# The width does not foretell the cost of one-way links, so they first get this share of the memory.
ONE_WAY_TRIAL = 0.05

# A layer of so many states is shared between two cores, however many the machine has.
SHARED_STATES = 30_000

# A truth table has 2 ** parts bits for each link. Past these, to reduce and sweep is quicker.
MAX_TABLE_PARTS, MAX_TABLE_LINKS = 15, 100

# The first pass keeps states and branches at least this likely, which is quick on any network.
FIRST_THRESHOLD = 1e-7
# Past its deadline, a first pass gets this long all the same, or there would be nothing to report.
GRACE_SECONDS = 0.5
# Branching takes no memory, so that nothing else would end it. About so many seconds to a pass.
MAX_BRANCHING_SECONDS = 15.0
# Without a tolerance from the user, a pass this long that leaves the bounds far apart is the last.
PATIENCE_SECONDS = 2.0
# An outage this rare is 30 picoseconds a year. Without a tolerance, no more digits are sought.
NEGLIGIBLE = 1e-18
# Bounds further apart than this say less than sampling does.
WIDE_GAP = 0.1
# Sampling aims at this relative half-width, and is given at most so long.
SAMPLING_PRECISION, SAMPLING_SECONDS = 0.025, 20.0

# Searching for cuts grows with the square of a core's links, or faster. Past so many, they are read
# from the diagram of a core that is no wider than this.
SEARCHED_FOR_CUTS, THIN_WIDTH = 200, 5

# A diagram this large takes some seconds for 10,000 sets of chances. A larger one is pruned so far.
MAX_REPLAYED_NODES, REPLAY_TOLERANCE = 500_000, 1e-3

# Measured costs, in seconds: of one state in a sweep, and of one arc in a search for a witness.
STATE_COMPILED, STATE_IN_NUMPY, STEP_IN_NUMPY = 25e-9, 4e-7, 1.2e-4
ARC_COMPILED, ARC_PLAIN = 30e-9, 3e-6
PAIR_ENTRY_IN_NUMPY = 4e-8  # one slot of a state, against another slot or four sources
PAIR_CELL_IN_NUMPY = 8e-8  # two slots of a state, in two doubles, there and back
ENTRY_PLAIN = 1e-6  # one node of a diagram for one set of chances
# Loading Numba and its cache takes about this long; without a cache, ten times as long.
LOADING_SECONDS = 1.2

_plain_seconds: dict[ModuleType, float] = defaultdict(float)


def use_compiled(plain_seconds: float, kernels: ModuleType) -> bool:
    """Whether to use these kernels compiled, for work that would take this long without.

    Uncompiled work adds up, so that a program that asks many small questions gets there too. Once
    Numba is loaded, each module of kernels that is not in its cache must still earn its compiling.
    """
    if os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0"):
        return False
    # Another thread may be half way through importing it.
    is_ready = getattr(sys.modules.get("netrel.engine.jit"), "is_ready", None)
    spent = _plain_seconds[kernels] if is_ready else sum([*_plain_seconds.values()])
    if spent + plain_seconds > LOADING_SECONDS or (is_ready and is_ready(kernels)):
        _plain_seconds[kernels] = math.inf
        return True
    _plain_seconds[kernels] += plain_seconds
    return False


def runnable(kernels: ModuleType, plain_seconds: float = math.inf) -> Any:
    """A module of kernels, compiled or as it is."""
    if not use_compiled(plain_seconds, kernels):
        return kernels
    from netrel.engine.jit import compiled

    return compiled(kernels)


def is_narrow(width: int, flags: int, nodes_fail: bool) -> bool:
    """A risk group costs about half a node of width, and nodes that can fail about one."""
    return width + flags / 2 + nodes_fail <= MAX_EXACT_WIDTH


def branching_is_cheaper(
    witness: list[float], links: int, steps: int, width: int, threshold: float
) -> bool:
    """`witness` has the chance that each of its variables is down.

    With d failures above the threshold, branching meets about (witness size) ** d cases, and the
    sweep a layer of about width ** d / d! states at each step.
    """
    typical = max(witness, default=0.0)
    if not typical:
        return True
    if not threshold or sum(witness) > 0.3:
        return False
    failures = math.log(threshold) / math.log(typical)
    size = sum(down / typical for down in witness) + 1
    branches = failures * math.log(size) + math.log(min(2 * links, 1000) * ARC_COMPILED)
    states = failures * math.log(width) - math.lgamma(failures + 1)
    return branches < states + math.log(steps * STATE_COMPILED)
