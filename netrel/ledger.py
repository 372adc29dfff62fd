"""The options that were given, against those that took effect.

Some options act on one run and not on another. Each is listed here with the reasons that it may
not. The code that acts on one calls `used`, and whatever is left at the end gets a warning, so that
a forgotten case is loud and not silent.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from netrel.errors import argument, spelt, warn


class Ledger:
    """Of one command or call. `given` has the options that were not left at their defaults."""

    def __init__(self, question: str, given: Mapping[str, Any]) -> None:
        self.question, self.given = question, dict(given)
        self.used: set[str] = set()
        self.notes: list[str] = []
        self.unread: list[str] = []  # warnings about what a file has and netrel did not read

    def unused(self) -> Iterator[str]:
        for name, value in self.given.items():
            if name in _REASONS and name not in self.used and (reason := _REASONS[name](self)):
                shown = value if value is True or name == "mirrored" else None
                yield f"{argument(name, shown)} had no effect: {reason}."


_current: ContextVar[Ledger | None] = ContextVar("ledger", default=None)


@contextmanager
def opened(question: str, given: Mapping[str, Any]) -> Iterator[Ledger]:
    """Whoever opens it reports what is `unused`."""
    token = _current.set(ledger := Ledger(question, given))
    try:
        yield ledger
    finally:
        _current.reset(token)


@contextmanager
def kept(question: str, **options: Any) -> Iterator[None]:
    """For a function that asks nothing of a network, and whose options default to None or False."""
    given = {name: v for name, v in options.items() if v is not None and v is not False}
    if _current.get():  # the command's own has them
        yield
        return
    with opened(question, given) as ledger:
        yield
    for message in ledger.unused():
        warn(message)


def used(*names: str) -> None:
    if ledger := _current.get():
        ledger.used.update(names)


def note(text: str) -> None:
    """A documented choice that netrel made, which the command line mentions."""
    if ledger := _current.get():
        ledger.notes.append(text)


def passed_over(message: str) -> None:
    """Said at once, since it may be the cause of an error that follows. A report repeats it."""
    warn(message)
    if ledger := _current.get():
        ledger.unread.append(message)


# Why an option was not used, or None if it did what it is for all the same.
Reason = Callable[[Ledger], str | None]


def _always(reason: str) -> Reason:
    return lambda _: reason


def _beside(other: str, otherwise: str | None = None) -> Reason:
    return lambda run: f"{argument(other)} takes its place" if other in run.given else otherwise


def _only_with(other: str, otherwise: str) -> Reason:
    def reason(run: Ledger) -> str:
        asked = other in run.given or run.question == other
        return otherwise if asked else f"it is for {argument(other, True)}"

    return reason


def _of_a_network(otherwise: str | None) -> Reason:
    """`estimate` reads a network only if it is given one."""

    def reason(run: Ledger) -> str | None:
        if run.question == "estimate" and "network" not in run.given:
            return f"it is for {argument('network')}"
        return otherwise

    return reason


def _default(kind: str) -> Reason:
    def reason(run: Ledger) -> str:
        layered = kind == "link" and "underlay" in run.given
        lowest = " (of layers with no data, only the lowest is filled)" if layered else ""
        return (
            f"a default only fills a gap, and no {kind} is left with one that it fits{lowest}. "
            f"{spelt('what_if', '--set')} replaces a value"
        )

    return reason


def _default_mttr(kind: str, *needed_by: str) -> Reason:
    def reason(run: Ledger) -> str | None:
        if not run.given.keys().isdisjoint(needed_by):
            return None
        return (
            f"it only fills a gap beside an MTBF or a failure rate, and no {kind} has such a gap. "
            f"{spelt('what_if', '--set')} gives a repair time to any {kind}"
        )

    return reason


def _sampling(run: Ledger) -> str:
    asked = argument("method", "monte-carlo")
    if run.given.get("method") == "monte-carlo":
        return "there is no path, so nothing was sampled"
    if "method" in run.given:
        return f"it is for {asked}"
    return f"no sampling was needed. {asked} asks for it"


def _tolerance(run: Ledger) -> str | None:
    method = run.given.get("method")
    return None if method in (None, "frontier") else f"{method} has no tolerance"


def _top(run: Ledger) -> str | None:
    if run.given.get("kind") in ("curve", "nines", "importance"):
        return f"{argument('kind', run.given['kind'])} shows everything"
    if run.question == "analyze":
        return "no best paths are listed here"
    if "json" in run.given and run.question not in ("paths", "delivery"):
        return f"{argument('json')} has every row"
    return None


def _by_type(run: Ledger) -> str | None:
    if run.question != "importance":
        return "no element in the formula fails just as an equipment type says"
    return f"{argument('json')} has the sums by type too" if "json" in run.given else None


def _with_demands(run: Ledger) -> str | None:
    """These have traffic only if there are demands."""
    if run.question in ("report", "maintenance"):
        return f"there are no demands. Give {argument('demands')}"
    return None


_NO_PHASE = "nothing on the path takes time to serve a message"
_REASONS: dict[str, Reason] = {
    # Reading
    "undirected": _always("no link is one-way"),
    "mirrored": _of_a_network("no link is listed from both ends"),
    "layer": _always("this format has neither layers nor pages"),
    "snap": _of_a_network("only a map's lines that do not name their ends are joined by position"),
    "where": _of_a_network(None),
    "equipment": _of_a_network(None),
    "nodes": _of_a_network(None),
    "unit": _always("a log of dates is timed in days"),
    "time_zone": _always("every time names its own zone"),
    "without_planned": _always("no ticket in the period is marked as planned"),
    # Defaults and what-ifs
    "node_availability": _default("node"),
    "node_mtbf": _default("node"),
    "node_mttr": _default_mttr("node", "node_mtbf"),
    "link_availability": _default("link"),
    "link_mtbf": _default("link"),
    "link_mttr": _default_mttr("link", "link_mtbf", "cuts_per_km_year"),
    "cuts_per_km_year": _default("link"),
    "without_optional": _always("no element is marked optional"),
    "keep_routes": lambda _: (
        f"it needs routes that netrel chooses, and {argument('down')} or {argument('set')}"
    ),
    # Methods
    "samples": _sampling,
    "seed": _sampling,
    "tolerance": _tolerance,
    "error_factor": _always("every input that matters has its own"),
    "flows": _beside("blocking"),
    "service_time": _beside("moments", _NO_PHASE),
    "service_law": _beside("moments", _NO_PHASE),
    "service_sd": _beside("moments", "only normal and unknown service have one of their own"),
    "service_order": _beside("moments", "only Erlang service has an order"),
    "propose": _always("every requirement is met, or nothing that it could add would help"),
    "spare_cost": _only_with("propose", "no spare was proposed that needed a price"),
    "link_cost": _only_with("propose", "no link was proposed"),
    # Traffic
    "demand_unit": _always("no demands were read from a file"),
    "demand_column": _always("no table of demands was given"),
    "both_ways": _with_demands,
    "growth": _with_demands,
    "max_utilisation": _with_demands,
    "metric": _with_demands,
    # What is shown
    "top": _top,
    "by_type": _by_type,
    "format": _beside("json"),
    "names": _always("no symbol of this formula has a subscript"),
}
