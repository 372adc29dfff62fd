"""Go through states of failure, depth first, and add up what happens in them.

An event that touches no traffic can happen without changing the state. So a state stands for all
in which its *hot* events do not happen, and has a child for each of those being the first that does
(Steffen et al., 2020). A child is routed if its events' weights add up to no more than a limit.
"""

import math
from typing import NamedTuple

from numpy import ndarray

from netrel.engine.traffic.kernels.routing import (
    CUT,
    GONE,
    GONE_NODES,
    LOGGED,
    STAMP,
    WORK,
    Arcs,
    Log,
    Routing,
    Scratch,
    _reroute,
    _undo,
    route_all,
)

__all__ = ["route_all"]  # so that it is compiled, or not, along with these

ALLOCATES = False
# Of a level: its event, the next to try, its weight so far, whose it is, and what to go back to.
EVENT, NEXT, WEIGHT, OWNED, LOGGED_BEFORE, CUT_BEFORE = range(6)
MASS, LOG_ODDS, LOST_BEFORE = range(3)
# Of `Sums.chances`, of `Sums.counts`, and of a row of `Sums.top`.
OVERLOAD, CUT_OFF, DEGRADED, UNRESOLVED = range(4)
STATES, PEAKS, DEPTH = range(3)
SCORE, LOST, HARMED = range(3)
FINISHED = -1


class Events(NamedTuple):
    """Each takes down arcs and nodes. One with a `share` above 0 only narrows a bundle's arcs."""

    arc_starts: ndarray
    arcs: ndarray
    node_starts: ndarray
    nodes: ndarray
    always_hot: ndarray  # it takes down a node that has a demand to itself
    after: ndarray  # the event that must have happened first, or -1
    shares: ndarray  # of its members that are left
    limits: ndarray  # of the load on each of its arcs then
    ups: ndarray
    downs: ndarray
    weights: ndarray  # from the least up
    log_odds: ndarray  # of its likeliest cause


class Stack(NamedTuple):
    """A row of the first six is for one level. The intact network is level 0."""

    frames: ndarray
    masses: ndarray
    loads: ndarray
    users: ndarray
    old_limits: ndarray  # these two have no columns unless there are bundles
    old_shares: ndarray
    limits: ndarray
    shares: ndarray
    happened: ndarray  # each event's level, or 0
    ruled_out: ndarray  # one more than the level at which it was, or 0
    over: ndarray  # a list of arcs


class Sums(NamedTuple):
    chances: ndarray
    counts: ndarray
    overload: ndarray  # by arc
    cut_off: ndarray  # by destination and node
    crossing: ndarray
    floors: ndarray  # of the capacities that arcs need. Each need above it is a peak
    peaks: ndarray  # arc, need and chance
    top: ndarray  # the costliest states
    top_events: ndarray


def _is_hot(events: Events, users: ndarray, happened: ndarray, event: int) -> bool:
    if happened[event] or (events.after[event] >= 0 and not happened[events.after[event]]):
        return False
    for place in range(events.arc_starts[event], events.arc_starts[event + 1]):
        if users[events.arcs[place]]:
            return True
    return events.always_hot[event]


def _enter(routing: Routing, stack: Stack, level: int) -> None:
    """Keep what `_leave` needs."""
    stack.frames[level, LOGGED_BEFORE] = routing.counts[LOGGED]
    stack.frames[level, CUT_BEFORE] = routing.counts[CUT]
    stack.masses[level, LOST_BEFORE] = routing.lost[0]
    for arc in range(len(routing.loads)):
        stack.loads[level, arc], stack.users[level, arc] = routing.loads[arc], routing.users[arc]
    for arc in range(stack.old_limits.shape[1]):
        stack.old_limits[level, arc] = stack.limits[arc]
        stack.old_shares[level, arc] = stack.shares[arc]


def _happen(
    events: Events, routing: Routing, scratch: Scratch, stack: Stack, event: int, level: int
) -> None:
    counts = routing.counts
    stack.happened[event] = level
    for place in range(events.arc_starts[event], events.arc_starts[event + 1]):
        arc = events.arcs[place]
        if events.shares[event]:
            stack.limits[arc] = min(stack.limits[arc], events.limits[event])
            stack.shares[arc] = min(stack.shares[arc], events.shares[event])
        elif routing.dead[arc] == 0:
            routing.dead[arc], scratch.gone[counts[GONE]] = level, arc
            counts[GONE] += 1
    for place in range(events.node_starts[event], events.node_starts[event + 1]):
        scratch.gone_nodes[counts[GONE_NODES]] = events.nodes[place]
        counts[GONE_NODES] += 1


def _leave(routing: Routing, log: Log, stack: Stack, level: int) -> None:
    _undo(routing, log, stack.frames[level, LOGGED_BEFORE])
    routing.counts[CUT] = stack.frames[level, CUT_BEFORE]
    routing.lost[0] = stack.masses[level, LOST_BEFORE]
    for arc in range(len(routing.loads)):
        routing.loads[arc], routing.users[arc] = stack.loads[level, arc], stack.users[level, arc]
        if routing.dead[arc] == level:
            routing.dead[arc] = 0
    for arc in range(stack.old_limits.shape[1]):
        stack.limits[arc] = stack.old_limits[level, arc]
        stack.shares[arc] = stack.old_shares[level, arc]
    routing.counts[WORK] += (len(routing.loads) + len(stack.happened)) // 8


def _crossing(
    arcs: Arcs, routing: Routing, scratch: Scratch, over: ndarray, sums: ndarray, mass: float
) -> float:
    """The traffic of the demands that cross these arcs, each of which gets `mass` in `sums`."""
    tails, heads, weights, _, in_starts, ins = arcs
    demands, _, distances, _, _, _, _, _, dead, counts, _ = routing
    seen, queue, traffic = scratch.queued, scratch.changed, 0.0
    for to in range(distances.shape[0]):
        stamp, count, done = counts[STAMP] + 1 + to, 0, 0
        for arc in over:
            node = tails[arc]
            is_taken = distances[to, node] == distances[to, heads[arc]] + weights[arc]
            if is_taken and seen[node] != stamp:
                seen[node], queue[count] = stamp, node
                count += 1
        while done < count:
            node = queue[done]
            done += 1
            sums[to, node] += mass
            traffic += demands[to, node]
            for place in range(in_starts[node], in_starts[node + 1]):
                arc = ins[place]
                tail = tails[arc]
                is_taken = distances[to, tail] == distances[to, node] + weights[arc]
                if is_taken and seen[tail] != stamp and dead[arc] == 0:
                    seen[tail], queue[count] = stamp, tail
                    count += 1
        counts[WORK] += count // 3 + len(over) // 8
    counts[STAMP] += distances.shape[0]
    return traffic


def _count(
    arcs: Arcs, routing: Routing, scratch: Scratch, stack: Stack, sums: Sums, level: int
) -> None:
    mass, loads, count, peaks = stack.masses[level, MASS], routing.loads, 0, sums.counts[PEAKS]
    for arc in range(len(loads)):
        if loads[arc] > stack.limits[arc]:
            stack.over[count] = arc
            sums.overload[arc] += mass
            count += 1
        if loads[arc] > sums.floors[arc] * stack.shares[arc]:
            sums.peaks[peaks, 0], sums.peaks[peaks, 2] = arc, mass
            sums.peaks[peaks, 1] = loads[arc] / stack.shares[arc]
            peaks += 1
    routing.counts[WORK] += 2 * (peaks - sums.counts[PEAKS])
    sums.counts[PEAKS], harmed = peaks, routing.lost[0]
    if count:
        sums.chances[OVERLOAD] += mass
        harmed += _crossing(arcs, routing, scratch, stack.over[:count], sums.crossing, mass)
    if routing.counts[CUT]:
        sums.chances[CUT_OFF] += mass
    if count or routing.counts[CUT]:
        sums.chances[DEGRADED] += mass
    if harmed > 0:
        _rank(stack, sums, level, routing.lost[0], harmed)


def _rank(stack: Stack, sums: Sums, level: int, lost: float, harmed: float) -> None:
    top, least = sums.top, 0
    for row in range(len(top)):
        if top[row, SCORE] < top[least, SCORE]:
            least = row
    score = stack.masses[level, LOG_ODDS] + math.log(harmed)
    if score > top[least, SCORE]:
        top[least, SCORE], top[least, LOST], top[least, HARMED] = score, lost, harmed
        for place in range(sums.top_events.shape[1]):
            sums.top_events[least, place] = stack.frames[place + 1, EVENT] if place < level else -1


def advance(
    arcs: Arcs,
    events: Events,
    routing: Routing,
    log: Log,
    scratch: Scratch,
    stack: Stack,
    sums: Sums,
    heaviest: int,
    part: int,
    parts: int,
    dealt: int,
    until: int,
) -> None:
    """Walk on until so much work is done, or a buffer is short.

    Of so many `parts`, each state of up to `dealt` events belongs to one, with all that is deeper.
    """
    frames, masses, happened, ruled_out = (
        stack.frames,
        stack.masses,
        stack.happened,
        stack.ruled_out,
    )
    level, total = sums.counts[DEPTH], len(events.ups)
    while level >= 0 and routing.counts[WORK] < until:
        if routing.counts[LOGGED] + routing.flows.size > len(log.flows):
            break
        if sums.counts[PEAKS] + len(routing.loads) > len(sums.peaks):
            break
        event, mass, owned = frames[level, NEXT], masses[level, MASS], frames[level, OWNED]
        child, weight, is_ours, skipped = 0.0, 0, False, 0.0
        while event < total:
            if ruled_out[event] == 0 and _is_hot(events, routing.users, happened, event):
                child, mass = mass * events.downs[event], mass * events.ups[event]
                weight = frames[level, WEIGHT] + events.weights[event]
                if weight > heaviest:
                    skipped += child
                else:
                    ruled_out[event] = level + 1
                    turn = event + 7919 * frames[level, EVENT]
                    is_ours = level >= dealt or turn % parts == part
                    has_children = level + 1 < dealt and weight + events.weights[0] <= heaviest
                    if child > 0 and (is_ours or has_children):
                        break
            event += 1
        frames[level, NEXT], masses[level, MASS] = event + 1, mass
        if owned:
            sums.chances[UNRESOLVED] += skipped
        if event < total:
            level += 1
            frames[level, EVENT], frames[level, NEXT] = event, 0
            frames[level, WEIGHT], frames[level, OWNED] = weight, is_ours
            masses[level, MASS] = child
            masses[level, LOG_ODDS] = masses[level - 1, LOG_ODDS] + events.log_odds[event]
            _enter(routing, stack, level)
            _happen(events, routing, scratch, stack, event, level)
            # What is cut off here is so in every state below, whether that is routed or not.
            mass, is_last = child if is_ours else 0.0, weight + events.weights[0] > heaviest
            _reroute(arcs, routing, log, scratch, level, sums.cut_off, mass, is_last)
            continue
        if owned:
            sums.counts[STATES] += 1
            if mass > 0:
                _count(arcs, routing, scratch, stack, sums, level)
        for event in range(total):
            if ruled_out[event] == level + 1:
                ruled_out[event] = 0
        if level:
            _leave(routing, log, stack, level)
            happened[frames[level, EVENT]] = 0
        level -= 1
    sums.counts[DEPTH] = level


def after_one(
    arcs: Arcs,
    events: Events,
    routing: Routing,
    log: Log,
    scratch: Scratch,
    stack: Stack,
    sums: Sums,
    event: int,
    found: ndarray,
) -> None:
    """The loads with just this event."""
    level = sums.counts[DEPTH] + 1
    _enter(routing, stack, level)
    _happen(events, routing, scratch, stack, event, level)
    _reroute(arcs, routing, log, scratch, level, sums.cut_off, 0.0, level > 0)
    for arc in range(len(found)):
        found[arc] = max(routing.loads[arc], 0.0)
    _leave(routing, log, stack, level)
    stack.happened[event] = 0


def try_sample(
    arcs: Arcs,
    events: Events,
    routing: Routing,
    log: Log,
    scratch: Scratch,
    stack: Stack,
    sums: Sums,
    drawn: ndarray,
    heaviest: int,
) -> None:
    """Count the state in which the `drawn` events happen, unless `advance` has resolved it."""
    level, weight, happened = sums.counts[DEPTH], 0, stack.happened
    while weight <= heaviest:
        first = -1
        for event in drawn:
            if first < 0 and _is_hot(events, routing.users, happened, event):
                first = event
        if first < 0:
            break
        level, weight = level + 1, weight + events.weights[first]
        _enter(routing, stack, level)
        _happen(events, routing, scratch, stack, first, level)
        more = weight > heaviest
        while more:  # a bundle's members go one after another
            more = False
            for event in drawn:
                before = events.after[event]
                if happened[event] == 0 and (before < 0 or happened[before]):
                    _happen(events, routing, scratch, stack, event, level)
                    more = True
        _reroute(arcs, routing, log, scratch, level, sums.cut_off, 0.0, weight > heaviest)
    if weight > heaviest:
        is_over = False
        for arc in range(len(routing.loads)):
            is_over |= routing.loads[arc] > stack.limits[arc]
        sums.counts[STATES] += 1
        sums.chances[OVERLOAD] += is_over
        sums.chances[CUT_OFF] += routing.counts[CUT] > 0
    while level:
        _leave(routing, log, stack, level)
        level -= 1
    for event in drawn:
        happened[event] = 0
