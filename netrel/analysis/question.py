"""How every question begins and ends.

A question says what it reads, and takes its network and its directions from here. So each direction
is posed once, with one choice of routes, and at the end the account knows what the answer rests on.
"""

import functools
import inspect
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar

from netrel import ledger
from netrel.analysis.account.oddities import review
from netrel.analysis.account.statement import statement
from netrel.analysis.account.study import Study
from netrel.attributes.routing import Routing, checked
from netrel.attributes.vocabulary import AVAILABILITY, Topic
from netrel.engine.budget import clock
from netrel.errors import InfeasibleError, warn
from netrel.model.direction import Direction
from netrel.model.network import Network, Topology

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")
_current: ContextVar[Study | None] = ContextVar("study", default=None)


@contextmanager
def asking(name: str, topics: Topic, given: Mapping[str, Any]) -> Iterator[None]:
    """One that is asked on the way to another's answer is part of that one's account."""
    if _current.get():
        reads(topics)
        yield
        return
    with ledger.opened(name, given) as options:
        token = _current.set(Study(options, topics))
        try:
            yield
        except InfeasibleError:  # which is an answer too
            settle()
            raise
        else:
            settle()
        finally:
            _current.reset(token)


def question(
    topics: Topic = AVAILABILITY,
) -> Callable[[Callable[Arguments, Answer]], Callable[Arguments, Answer]]:
    """For each public function that asks something of a network."""

    def decorate(function: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
        defaults = {n: p.default for n, p in inspect.signature(function).parameters.items()}

        @functools.wraps(function)
        def asked(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Answer:
            passed = dict(zip(defaults, args, strict=False)) | kwargs
            given = {n: v for n, v in passed.items() if not _is_default(v, defaults.get(n))}
            with asking(function.__name__, topics, given):
                return function(*args, **kwargs)

        return asked

    return decorate


def _is_default(value: Any, default: Any) -> bool:
    return value is default or (isinstance(value, str | int | float) and value == default)


def _study() -> Study:
    study = _current.get()
    assert study is not None, "Mark the function as a @question."
    return study


def settle(excused: Callable[[Study], Collection[str]] = lambda _: ()) -> list[str]:
    """Warn of all that was given and not used. A report does so early, to put it on its page.

    `excused` gives the warnings that do not hold, for a question about more than one network.
    """
    study = _study()
    if not study.settled:
        study.settled = True
        untrue = excused(study)
        for message in dict.fromkeys(statement(study)):
            if message not in untrue:
                study.warnings.append(message)
                warn(message)
    return [*study.ledger.unread, *study.warnings]


def began(name: str) -> float:
    """When a time limit starts to run: as the command did, unless this is only a part of one."""
    return _study().started if _study().ledger.question == name else clock()


def notes() -> list[str]:
    return _study().ledger.notes


def reads(topics: Topic) -> None:
    """For what a question reads only on some runs."""
    _study().reads |= topics


def network_of(graph: Topology, needs_data: bool = True) -> Network:
    """The first that a question takes is the one that it accounts for."""
    network, study = graph if isinstance(graph, Network) else Network(graph), _study()
    if study.network is None:
        study.network = network
        study.warnings += review(network)
    if needs_data:
        network.require_data()
    return network


def direction_of(
    graph: Topology,
    source: Any,
    target: Any,
    routing: Routing | None = None,
    needs_data: bool = True,
) -> Direction:
    network = network_of(graph, needs_data)
    return between(network, network.names.nodes(source), network.names.nodes(target), routing)


def between(
    network: Network, sources: Sequence[int], targets: Sequence[int], routing: Routing | None = None
) -> Direction:
    study, key = _study(), (tuple(sources), tuple(targets), checked(routing))
    if network is not study.network:
        return Direction(network, *key)
    if key not in study.directions:
        study.directions[key] = direction = Direction(network, *key)
        direction.opposite = study.directions.get((key[1], key[0], key[2]))
    return study.directions[key]


def among(network: Network, nodes: Sequence[int], routing: Routing | None = None) -> None:
    """Say that the question is about these nodes, all together or in pairs."""
    if network is _study().network:
        _study().sets.append((tuple(nodes), checked(routing)))


def about_everything() -> None:
    """Say that even an element on no path may matter."""
    _study().is_about_all = True


def about_only(pieces: Sequence[int]) -> None:
    """Say that the question is about one element or line, and what that rests on."""
    _study().element = pieces
