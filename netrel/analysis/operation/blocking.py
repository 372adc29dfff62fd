"""The chance of finding an element busy: given, or by Erlang's formula and Kelly's fixed point."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from netrel.analysis.connection.path_finder import PathFinder
from netrel.analysis.question import reads
from netrel.attributes.pieces import share_of_line
from netrel.attributes.records import Flow
from netrel.attributes.values import read
from netrel.attributes.vocabulary import Topic
from netrel.errors import InputError, LimitError, argument
from netrel.model import walks
from netrel.model.direction import Direction
from netrel.model.network import Network

MAX_SWEEPS = 300
_CLOSE = 1e-11


class _Stream(NamedTuple):
    load: float  # erlangs times channels a message, less what elements of fixed blocking lose
    through: list[int]  # places in the list of unknowns


def erlang_b(erlangs: float, channels: int) -> float:
    """Erlang's loss formula, summed in logarithms so that any number of channels is safe.

    >>> round(erlang_b(7, 10), 11)
    0.07874088297
    """
    if erlangs <= 0:
        return 0.0
    logs = np.cumsum(np.log(np.arange(channels, 0, -1)) - np.log(erlangs))
    top = max(logs.max(), 0.0)
    return float(np.exp(-top) / (np.exp(-top) + np.exp(logs - top).sum()))


def route(network: Network, source: int, target: int, path: Sequence[Any] = ()) -> list[int]:
    """Nodes and links in turn: through the nodes of `path`, or else the most available way."""
    names = network.names
    if not path:
        walk = next(PathFinder(Direction(network, [source], [target])).walks(), None)
        if walk is None:
            raise InputError(
                f"There is no path from {names[source]} to {names[target]}. Link them."
            )
        return walk
    nodes, marks = walks.hops(network.top, path)
    if nodes[0] != source:
        nodes, marks = [source, *nodes], ["", *marks]
    if nodes[-1] != target:
        nodes, marks = [*nodes, target], [*marks, ""]
    options = walks.choices(network.top, nodes, marks)
    walk = walks.best_walk(nodes, options, lambda each: network.down_of(each, network.chances))
    for element in network.absent.intersection(walk):
        raise InputError(f"{network.title(element)} is out of service. Mend the path.")
    return walk


def _of_parts(network: Network, element: int) -> float:
    """A message must find each of a unit's parts free."""
    free = 1.0
    for row, uses in network.parts_of(element):
        loss = row.get("blocking", 0.0)
        if "channels" in row and "erlangs" in row:
            loss = erlang_b(row["erlangs"], row["channels"])
        elif ("channels" in row or "erlangs" in row) and "blocking" not in row:
            raise InputError(
                f"A part of {network.names[element]!r} has only one of channels and erlangs. "
                "Give it both, or give the channels to the whole unit."
            )
        free *= (1 - loss) ** uses
    return 1 - free


def blockings(
    network: Network, flows: Iterable[Flow] | None, needed: Iterable[int]
) -> dict[int, float]:
    """The blocking of each element that has any. That of the `needed` ones must be known.

    An element's `channels` count if it is offered traffic, by `flows` or by its own `erlangs`.
    """
    reads(Topic.LOAD)
    values = network.values
    offered = {
        e
        for e, own in enumerate(values)
        if "channels" in own and (flows is not None or "erlangs" in own)
    }
    known = {
        e: own["blocking"] for e, own in enumerate(values) if "blocking" in own and e not in offered
    }
    for element in sorted(set(needed) - network.idle):
        if "channels" in values[element] and element not in offered and element not in known:
            raise InputError(
                f"{network.title(element)} has channels but no traffic. Give a table of flows "
                f"({argument('flows')}), its erlangs, or a blocking ({argument('blocking')})."
            )
        if "erlangs" in values[element] and "channels" not in values[element]:
            raise InputError(f"{network.title(element)} has erlangs but no channels. Add them.")
    inner = {e: loss for e in range(len(values)) if (loss := _of_parts(network, e))}
    known |= {e: 1 - (1 - loss) * (1 - known.get(e, 0.0)) for e, loss in inner.items()}
    place = {element: index for index, element in enumerate(sorted(offered))}
    streams = [_Stream(values[e]["erlangs"], [place[e]]) for e in place if "erlangs" in values[e]]
    for flow in flows or ():
        flow = Flow(*flow)
        what = f"The flow from {flow.source} to {flow.target}"
        load = read("erlangs", flow.erlangs, what) * read("channels", flow.channels, what)
        try:
            walk = route(
                network, network.names.node(flow.source), network.names.node(flow.target), flow.path
            )
        except InputError as error:
            raise InputError(f"{what}: {error}") from None
        walk = network.needs(walk)
        for element in walk:
            load *= 1 - known.get(element, 0.0)
        streams.append(_Stream(load, [place[element] for element in walk if element in place]))
    if flows is not None and not place:
        raise InputError("Flows were given, but no node or link has channels. Add them.")
    found = _fixed_point(streams, [values[element]["channels"] for element in place])
    for element, loss in zip(place, found, strict=True):
        known[element] = 1 - (1 - loss) * (1 - inner[element]) if element in inner else loss
    return _shared_out(network, known, flows is not None)


def _shared_out(network: Network, losses: dict[int, float], has_flows: bool) -> dict[int, float]:
    """The pieces of a line together block as it does."""
    for piece in filter(network.names.lines.is_piece, losses):
        if has_flows and "channels" in network.values[piece]:
            raise InputError(
                f"{network.title(piece)} is a piece of a line, and flows cannot load its channels "
                "piece by piece. Give the line a blocking instead."
            )
        losses[piece] = 1 - (1 - losses[piece]) ** share_of_line(network.own[piece])
    return losses


def _fixed_point(streams: Sequence[_Stream], channels: Sequence[int]) -> list[float]:
    """Kelly's reduced-load equations.

    Updating one element at a time descends a convex function, so it cannot oscillate as updating
    all at once does. Under heavy overload it crawls, and a root finder finishes the work.
    """
    crossing: list[list[_Stream]] = [[] for _ in channels]
    for stream in streams:
        for index in stream.through:
            crossing[index].append(stream)

    def swept(losses: Iterable[float]) -> np.ndarray:
        passing = [1 - min(max(loss, 0.0), 1.0) for loss in losses]
        result = np.zeros(len(channels))
        for index, own in enumerate(crossing):
            passing[index] = 1.0
            load = sum(s.load * float(np.prod([passing[i] for i in s.through])) for s in own)
            result[index] = erlang_b(load, channels[index])
            passing[index] = 1 - result[index]
        return result

    losses = np.zeros(len(channels))
    for sweep in range(1, MAX_SWEEPS + 1):
        previous, losses = losses, swept(losses)
        if np.allclose(losses, previous, rtol=_CLOSE, atol=1e-300):
            return losses.tolist()
        if sweep % 50 == 0:
            from scipy.optimize import root

            guess = root(lambda trial: swept(trial) - trial, losses, tol=1e-14).x
            if np.abs(swept(guess) - guess).max() < np.abs(losses - previous).max():
                losses = swept(guess)
    raise LimitError(
        f"The fixed point of the blockings did not converge in {MAX_SWEEPS} sweeps. Check the "
        "flows' erlangs against the channels, or give the blocking directly "
        f"({argument('blocking')})."
    )
