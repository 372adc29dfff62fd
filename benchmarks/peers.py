"""netrel beside each peer, on the same networks, with the answers compared."""

import statistics
from collections.abc import Iterator

from benchmarks import networks, tools
from benchmarks.figure import Figure, rounded
from benchmarks.timing import Run, best_time, capped, load_engine, speed_over

PEERS = {"Graphillion": "links", "RePyability": "both", "PyRBD3": "nodes"}
# A peer quicker than this is measured mostly by its overhead.
_WORTH_COMPARING = 0.1
_CLOSE = 3


def _ours(name: str, failing: str) -> Run:
    run = capped("netrel", name, *networks.FAILING[failing])
    if run.failure:
        raise RuntimeError(f"netrel failed on {name}: {run.failure}")
    return run


def _by_turns(name: str, peer: str, failing: str) -> list[Run]:
    """In this process, since two processes may differ by more than two tools that are close."""
    load_engine()
    case = networks.network(name, *networks.FAILING[failing])
    calls = [tool(*case) for tool in (tools.netrel, getattr(tools, peer.lower()))]
    rounds = [[Run(*best_time(call)) for call in calls] for _ in range(10)]
    return [min(runs) for runs in zip(*rounds, strict=True)]


def compare() -> Iterator[Figure]:
    headers = (f"netrel, {failing} | {peer} | ×" for peer, failing in PEERS.items())
    print(f"| Network | {' | '.join(headers)} |\n|---|{'--:|' * 3 * len(PEERS)}")
    ratios: dict[str, list[float]] = {peer: [] for peer in PEERS}
    every: dict[str, list[float]] = {peer: [] for peer in PEERS}
    unfinished = dict.fromkeys(PEERS, 0)
    for name in networks.standard():
        cells = [name]
        for peer, failing in PEERS.items():
            ours, theirs = (
                _ours(name, failing),
                capped(peer.lower(), name, *networks.FAILING[failing]),
            )
            cells.append(rounded(1000 * ours.seconds))
            if theirs.failure:
                unfinished[peer] += 1
                cells += [theirs.failure, ""]
                continue
            ratio = speed_over(name, ours, theirs)
            if ratio < _CLOSE:
                ours, theirs = _by_turns(name, peer, failing)
                cells[-1], ratio = rounded(1000 * ours.seconds), speed_over(name, ours, theirs)
            every[peer].append(ratio)
            cells += [rounded(1000 * theirs.seconds), rounded(ratio)]
            ratios[peer] += [ratio] * (theirs.seconds >= _WORTH_COMPARING)
        print(f"| {' | '.join(cells)} |", flush=True)
    print()
    for peer, found in ratios.items():
        least, mean = (0, 0) if peer == "PyRBD3" else (10, 30)
        cases = f"the {len(found)} cases where it needs 0.1 s or more"
        yield Figure(f"Speed over {peer}: least of {cases}", min(found), "×", least)
        yield Figure("The same, geometric mean", statistics.geometric_mean(found), "×", mean)
        ahead = f"ahead in {sum(ratio >= 1 for ratio in every[peer])} of {len(every[peer])}"
        yield Figure(f"The same, least of all cases ({ahead})", min(every[peer]), "×", 1)
        yield Figure(f"Cases that {peer} did not finish", unfinished[peer], "")
    for name in ("grid/10", "backbone/north_america"):
        theirs = capped("graphillion_in_our_order", name, *networks.FAILING["links"])
        what = f"Speed over Graphillion given netrel's reductions and order, {name}"
        yield Figure(what, speed_over(name, _ours(name, "links"), theirs), "×", 3)
