"""Route every demand on its shortest paths, and mend that routing when arcs fail.

A failure changes only the destinations whose paths use it, and there only the distances upstream
and the flows downstream (Ramalingam and Reps, 1996). Each change is logged, to be undone.
"""

from typing import NamedTuple

from numpy import ndarray

ALLOCATES = False
UNREACHED = 1 << 62
# Of `Routing.counts`.
LOGGED, STAMP, GONE, GONE_NODES, CUT, WORK = range(6)
# A change in a flow that is so small beside it is only what rounding left where paths meet again.
_ROUNDING = 4e-15


class Arcs(NamedTuple):
    """In the order of their tails. Weights are whole numbers above 0, so that ties are exact."""

    tails: ndarray
    heads: ndarray
    weights: ndarray
    out_starts: ndarray
    in_starts: ndarray
    ins: ndarray


class Routing(NamedTuple):
    """The first six have a row for each destination, and a column for each node."""

    demands: ndarray
    wanted: ndarray  # there is a demand, if only one of 0
    distances: ndarray
    flows: ndarray
    hops: ndarray  # how many next hops
    # Its own demand, and the arcs that bring any. This tells exactly when a flow is none at all.
    feeds: ndarray
    loads: ndarray
    users: ndarray  # how many destinations have demands on each arc
    dead: ndarray  # the level at which each arc failed, or 0
    counts: ndarray
    lost: ndarray  # one number


class Log(NamedTuple):
    """What a node had before: its destination, number, distance, hops and feeds; and its flow."""

    whole: ndarray
    flows: ndarray


class Scratch(NamedTuple):
    gone: ndarray  # arcs that have just failed
    gone_nodes: ndarray
    touched: ndarray  # stamps: it is logged
    moved: ndarray  # its distance grows
    queued: ndarray
    changed: ndarray  # a list: those whose next hops change
    further: ndarray  # and those of them that move
    hops_before: ndarray
    more_flow: ndarray
    more_feeds: ndarray
    keys: ndarray  # a heap
    items: ndarray


def _push(keys: ndarray, items: ndarray, size: int, key: int, item: int) -> int:
    at = size
    while at and keys[(at - 1) >> 1] > key:
        parent = (at - 1) >> 1
        keys[at], items[at] = keys[parent], items[parent]
        at = parent
    keys[at], items[at] = key, item
    return size + 1


def _pop(keys: ndarray, items: ndarray, size: int) -> int:
    """Drops the first."""
    size -= 1
    key, item, at, child = keys[size], items[size], 0, 1
    while child < size:
        if child + 1 < size and keys[child + 1] < keys[child]:
            child += 1
        if keys[child] >= key:
            break
        keys[at], items[at] = keys[child], items[child]
        at, child = child, 2 * child + 1
    keys[at], items[at] = key, item
    return size


def route_all(arcs: Arcs, routing: Routing, scratch: Scratch) -> None:
    """`distances` come in as 0 at each destination's own nodes, and UNREACHED elsewhere."""
    tails, heads, weights, out_starts, in_starts, ins = arcs
    demands, wanted, distances, flows, hops, feeds, loads, users, _, counts, lost = routing
    keys, items, order = scratch.keys, scratch.items, scratch.changed
    for to in range(distances.shape[0]):
        size = reached = 0
        for node in range(distances.shape[1]):
            flows[to, node], feeds[to, node] = demands[to, node], wanted[to, node]
            if distances[to, node] == 0:
                size = _push(keys, items, size, distances[to, node], node)
        while size:
            far, node = keys[0], items[0]
            size = _pop(keys, items, size)
            if far > distances[to, node]:
                continue
            order[reached] = node
            reached += 1
            for place in range(in_starts[node], in_starts[node + 1]):
                arc = ins[place]
                tail, through = tails[arc], far + weights[arc]
                if through < distances[to, tail]:
                    distances[to, tail], hops[to, tail] = through, 1
                    size = _push(keys, items, size, through, tail)
                elif through == distances[to, tail]:
                    hops[to, tail] += 1
        for place in range(reached - 1, -1, -1):
            node = order[place]
            if feeds[to, node] == 0 or hops[to, node] == 0:
                continue
            share = flows[to, node] / hops[to, node]
            for arc in range(out_starts[node], out_starts[node + 1]):
                if distances[to, node] == distances[to, heads[arc]] + weights[arc]:
                    loads[arc] += share
                    users[arc] += 1
                    flows[to, heads[arc]] += share
                    feeds[to, heads[arc]] += 1
        for node in range(distances.shape[1]):
            if wanted[to, node] and distances[to, node] == UNREACHED:
                counts[CUT] += 1
                lost[0] += demands[to, node]


def _reroute(
    arcs: Arcs,
    routing: Routing,
    log: Log,
    scratch: Scratch,
    level: int,
    cut_off: ndarray,
    mass: float,
    is_last: bool,
) -> None:
    """Round all that is `gone`. Each demand that loses its last path gets `mass` in `cut_off`.

    If it `is_last` before it is undone, the nodes' flows and feeds are not brought up to date.
    """
    tails, heads, weights, out_starts, in_starts, ins = arcs
    demands, wanted, distances, flows, hops, feeds, loads, users, dead, counts, lost = routing
    gone, gone_nodes, touched, moved, queued, changed, further = scratch[:7]
    hops_before, more_flow, more_feeds, keys, items = scratch[7:]
    whole, old_flows = log
    logged, stamp, work = counts[LOGGED], counts[STAMP], 0
    for to in range(distances.shape[0]):
        stamp += 1
        count = moving = 0
        for place in range(counts[GONE]):
            arc = gone[place]
            node = tails[arc]
            if distances[to, node] == distances[to, heads[arc]] + weights[arc]:
                if touched[node] != stamp:
                    touched[node], changed[count], hops_before[node] = stamp, node, hops[to, node]
                    count += 1
                hops[to, node] -= 1
                if hops[to, node] == 0:
                    moved[node], further[moving] = stamp, node
                    moving += 1
        for place in range(counts[GONE_NODES]):
            node = gone_nodes[place]
            if distances[to, node] == 0 and moved[node] != stamp:
                touched[node], changed[count], hops_before[node] = stamp, node, 0
                moved[node], further[moving] = stamp, node
                count, moving = count + 1, moving + 1
        if count == 0:
            continue

        # A node that has lost all its next hops is lost to those before it.
        done = 0
        while done < moving:
            node = further[done]
            done += 1
            for place in range(in_starts[node], in_starts[node + 1]):
                arc = ins[place]
                tail = tails[arc]
                if distances[to, tail] == distances[to, node] + weights[arc] and dead[arc] == 0:
                    if touched[tail] != stamp:
                        touched[tail], changed[count] = stamp, tail
                        hops_before[tail] = hops[to, tail]
                        count += 1
                    hops[to, tail] -= 1
                    if hops[to, tail] == 0:
                        moved[tail], further[moving] = stamp, tail
                        moving += 1

        # Take back all that the changed nodes sent. Those that got it join the list after them.
        listed = count
        for place in range(count):
            queued[changed[place]] = stamp
        for place in range(count):
            node = changed[place]
            whole[logged, 0], whole[logged, 1], whole[logged, 2] = to, node, distances[to, node]
            whole[logged, 3], whole[logged, 4] = hops_before[node], feeds[to, node]
            old_flows[logged] = flows[to, node]
            logged += 1
            if feeds[to, node] == 0 or hops_before[node] == 0:
                continue
            share = flows[to, node] / hops_before[node]
            for arc in range(out_starts[node], out_starts[node + 1]):
                head = heads[arc]
                if distances[to, node] == distances[to, head] + weights[arc] and (
                    dead[arc] == 0 or dead[arc] == level
                ):
                    users[arc] -= 1
                    loads[arc] = loads[arc] - share if users[arc] else 0.0
                    more_flow[head] -= share
                    more_feeds[head] -= 1
                    if queued[head] != stamp:
                        queued[head], changed[listed] = stamp, head
                        listed += 1

        # Dijkstra among those that move, from the rest.
        size = 0
        for place in range(moving):
            node = further[place]
            best, ways = UNREACHED, 0
            for arc in range(out_starts[node], out_starts[node + 1]):
                if moved[heads[arc]] != stamp and dead[arc] == 0:
                    through = distances[to, heads[arc]] + weights[arc]
                    if through < best:
                        best, ways = through, 1
                    elif through == best:
                        ways += 1
            distances[to, node], hops[to, node] = best, ways
            if ways and moving > 1:
                size = _push(keys, items, size, best, node)
        while size:
            far, node = keys[0], items[0]
            size = _pop(keys, items, size)
            if far > distances[to, node]:
                continue
            for place in range(in_starts[node], in_starts[node + 1]):
                arc = ins[place]
                tail = tails[arc]
                if moved[tail] == stamp and dead[arc] == 0:
                    through = far + weights[arc]
                    if through < distances[to, tail]:
                        distances[to, tail], hops[to, tail] = through, 1
                        size = _push(keys, items, size, through, tail)
                    elif through == distances[to, tail]:
                        hops[to, tail] += 1

        # From the furthest on, a changed node sends all anew, and any other only the difference.
        for place in range(listed):
            node = changed[place]
            size = _push(keys, items, size, -distances[to, node], node)
        while size:
            node = items[0]
            size = _pop(keys, items, size)
            flow, fed = flows[to, node], feeds[to, node]
            extra, now_fed = more_flow[node], fed + more_feeds[node]
            more_flow[node], more_feeds[node] = 0.0, 0
            now = flow + extra if now_fed else 0.0
            if touched[node] == stamp:
                sent, use = now, 1 if now_fed else 0
                if distances[to, node] == UNREACHED and wanted[to, node]:
                    counts[CUT] += 1
                    lost[0] += demands[to, node]
                    cut_off[to, node] += mass
                flows[to, node], feeds[to, node] = now, now_fed
            else:
                sent, use = now - flow, (1 if now_fed else 0) - (1 if fed else 0)
                if use == 0 and abs(sent) <= _ROUNDING * flow:
                    sent, now = 0.0, flow
                if not is_last:
                    whole[logged, 0], whole[logged, 1] = to, node
                    whole[logged, 2], whole[logged, 3] = distances[to, node], hops[to, node]
                    whole[logged, 4], old_flows[logged] = fed, flow
                    flows[to, node], feeds[to, node] = now, now_fed
                    logged += 1
            work += 1
            if hops[to, node] == 0 or (use == 0 and sent == 0):
                continue
            share = sent / hops[to, node]
            for arc in range(out_starts[node], out_starts[node + 1]):
                head = heads[arc]
                if distances[to, node] == distances[to, head] + weights[arc] and dead[arc] == 0:
                    users[arc] += use
                    loads[arc] = loads[arc] + share if users[arc] else 0.0
                    more_flow[head] += share
                    more_feeds[head] += use
                    if queued[head] != stamp:
                        queued[head] = stamp
                        size = _push(keys, items, size, -distances[to, head], head)
    counts[WORK] += work + distances.shape[0] // 8
    counts[LOGGED], counts[STAMP], counts[GONE], counts[GONE_NODES] = logged, stamp, 0, 0


def _undo(routing: Routing, log: Log, kept: int) -> None:
    """All but the first so many entries of the log."""
    distances, flows, hops, feeds = routing[2:6]
    whole, old_flows = log
    for entry in range(routing.counts[LOGGED] - 1, kept - 1, -1):
        to, node = whole[entry, 0], whole[entry, 1]
        distances[to, node], flows[to, node] = whole[entry, 2], old_flows[entry]
        hops[to, node], feeds[to, node] = whole[entry, 3], whole[entry, 4]
    routing.counts[LOGGED] = kept
