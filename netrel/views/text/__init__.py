"""Plain text that can be pasted into an e-mail: numbers, tables and routes."""

import re
from collections.abc import Hashable, Iterable, Sequence

from rich.cells import cell_len

from netrel.analysis.result import Path, Result, availability_text
from netrel.analysis.result import number as number
from netrel.errors import listing
from netrel.errors import plural as plural
from netrel.model.network import Network

# Control characters, line breaks and the marks that reverse the direction of writing.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
# More elements than this that are equally weak are no weak point, and are only counted.
MOST_TIED = 2


def clean(text: object) -> str:
    """A user's text, unable to move a terminal's cursor or to start a new line."""
    return _UNSAFE.sub(lambda char: char[0].encode("unicode_escape").decode(), str(text))


def share(value: float) -> str:
    return f"{value:.1%}" if value >= 0.001 or not value else f"{100 * value:.2g}%"


def probability(value: float) -> str:
    """A probability whose complement is not known separately."""
    return availability_text(value, 1 - value)


def level(result: Result, digits: int = 6) -> str:
    """An availability, marked if it is an estimate."""
    shown = availability_text(result.availability, result.unavailability, digits)
    return shown if result.exact else f"~{shown}"


def downtime(minutes: float) -> str:
    hours = f" ({number(minutes / 60, 3)} h)" if minutes >= 120 else ""
    return f"{number(minutes)} min a year{hours}"


def summary(result: Result, digits: int = 6) -> str:
    estimate = "" if result.exact else " (an estimate)"
    down = downtime(result.downtime_minutes_per_year)
    return f"availability {level(result, digits)}{estimate}, down {down}"


def facts(rows: Iterable[tuple[str, str]]) -> list[str]:
    rows = list(rows)
    width = max(len(label) for label, _ in rows)
    return [f"  {label:<{width}}  {value}" for label, value in rows]


def table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> list[str]:
    """A header that starts with `>` aligns its column to the right."""
    grid = [[header.lstrip(">") for header in headers], *([clean(c) for c in row] for row in rows)]
    widths = [max(cell_len(row[column]) for row in grid) for column in range(len(headers))]
    lines = []
    for row in grid:
        pads = (" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        cells = zip(headers, row, pads, strict=True)
        lines.append(
            "  " + "  ".join(p + c if h[:1] == ">" else c + p for h, c, p in cells).rstrip()
        )
    return lines


def name(network: Network, key: Hashable | None) -> str:
    return network.names.of_key(key)


def direction(network: Network, source: Hashable, target: Hashable) -> str:
    return f"{name(network, source)} to {name(network, target)}"


def route(
    network: Network, nodes: Sequence[Hashable], links: Sequence[Hashable], most: int = 0
) -> str:
    """`most` shortens a long one."""
    hops = network.names.route(nodes, links)
    if most and len(hops) > most + 1:
        hops[most // 2 : -(most // 2)] = [f"> ({len(hops) - most // 2 * 2} more)"]
    return " ".join(hops)


def weakest(network: Network, path: Path) -> str:
    tied = path.weakest_elements
    if not tied:
        return "all alike" if path.elements else "never fails"
    if len(tied) > MOST_TIED:
        return f"{len(tied)} alike"
    return ", ".join(name(network, key) for key in tied)


def without(network: Network, nodes: Sequence[Hashable]) -> str:
    """The end of a heading, for a question about all nodes when some are out of service."""
    return f", leaving out {listing(name(network, node) for node in nodes)}" if nodes else ""


def route_role(result: Result, rank: int) -> str:
    if result.routing.protection == "1+1":
        return ("Working route", "Protection route")[rank]
    return f"Route {rank + 1}" if len(result.routes) > 1 else "Route"
