"""The loads of a network's links, and the chances of overload, as text."""

from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any, NamedTuple

import numpy as np

from netrel.analysis.traffic.records import Bounds, LinkLoad, Sampled, Traffic, in_minutes
from netrel.errors import plural
from netrel.model.network import Network
from netrel.views import text
from netrel.views.text import number


class Listing(NamedTuple):
    """The worst few of `total`. `about` has the keys of the elements that each row is about."""

    title: str
    headers: list[str]
    rows: list[list[str]]
    about: list[Sequence[Any]]
    total: int

    @property
    def heading(self) -> str:
        shown = len(self.rows)
        return self.title + (f" ({shown:,} of {self.total:,})" if shown < self.total else "")


def between(bounds: Bounds, digits: int = 4) -> str:
    """One number if it is exact. Bounds are rounded outwards, so that they still hold.

    >>> between((0.12345, 0.12345)), between((0.12345, 0.12346)), between(None)
    ('0.1235', '0.1234 to 0.1235', '-')
    """
    if bounds is None or bounds[0] == bounds[1]:
        return number(bounds and bounds[0], digits)

    def rounded(end: float, way: str) -> str:
        shown = max(digits, len(f"{end:.0f}"))  # a large number keeps all its whole digits
        return number(float(Context(shown, way).create_decimal(repr(float(end)))), digits)

    return f"{rounded(bounds[0], ROUND_FLOOR)} to {rounded(bounds[1], ROUND_CEILING)}"


def percent(share: float | None) -> str:
    return "-" if share is None else f"{100 * share:,.1f}%"


def amount(found: Traffic, traffic: float) -> str:
    return number(traffic) + (" Gbit/s" if found.has_unit else "")


def worst_first(found: Traffic) -> list[LinkLoad]:
    """By worst utilisation, and then those with no capacity by worst load."""
    return sorted(found.links, key=lambda e: (-(e.worst_utilisation or 0), -e.worst_load))


def _among(found: Traffic) -> str:
    return f" (of {', '.join(found.single)})" if found.single else ""


def single(found: Traffic) -> str:
    return f"single failure{_among(found)}"


def heading(found: Traffic) -> str:
    grown = f", after growth by a factor of {found.growth:g}" if found.growth != 1 else ""
    demands = plural(len(found.demands), "demand")
    return f"{demands}, {amount(found, found.total_traffic)} in all{grown}"


def facts(found: Traffic) -> list[tuple[str, str]]:
    rows = _loads(found) if found.links else []
    if found.cut_off_bounds is None:
        return [*rows, ("Chances", "not known: there are no failure data")]
    if found.max_utilisation is None:
        rows.append(("Some link overloaded", "not known: no link has a capacity"))
    else:
        rows += _chance("Some link overloaded", found.overload_bounds, found.overload_sampled)
    rows += _chance("Some demand cut off", found.cut_off_bounds, found.cut_off_sampled)
    if found.max_utilisation is not None:
        rows += _chance("Either of the two", found.degraded_bounds, None)
    rest = "none is left" if found.exact else f"the rest have a chance of {found.unresolved:.2g}"
    sampled = f", and {found.samples:,} were sampled" if found.samples else ""
    rows.append(("States routed", f"{found.states:,}; {rest}{sampled}"))
    return rows


def _loads(found: Traffic) -> list[tuple[str, str]]:
    busiest = max(found.links, key=lambda link: (link.utilisation or 0, link.load))
    worst = worst_first(found)[0]

    def on(link: LinkLoad, load: float, share: float | None) -> str:
        where = f"{amount(found, load)} on {link.name}"
        return where if share is None else f"{percent(share)}, {where}"

    label = "Highest load" if busiest.utilisation is None else "Highest utilisation"
    cause = found._worst_cause(worst)
    down = f"with {cause} down" if cause else "which no single failure adds to"
    load = worst.load if worst._is_worst_when_narrowed else worst.worst_load
    rows = [
        (label, f"{on(busiest, busiest.load, busiest.utilisation)} (exact)"),
        (
            "Worst single failure",
            f"{on(worst, load, worst.worst_utilisation)}, {down} (exact)",
        ),
    ]
    if found.headroom is not None:
        limit = f"{100 * found.utilisation_limit:g}%"
        change = percent(abs(found.headroom / found.growth - 1))
        way = "may grow" if found.headroom >= found.growth else "must shrink"
        advice = f"traffic {way} by {change} to stay within {limit} under any {single(found)}"
        base = " the demands before growth" if found.growth != 1 else ""
        rows.append(("Headroom", f"{number(found.headroom)} times{base}: {advice}"))
    return rows


def _chance(label: str, bounds: Bounds, sampled: Sampled | None) -> list[tuple[str, str]]:
    if bounds is None:
        return []
    kind = "exact" if bounds[0] == bounds[1] else "proven bounds"
    rows = [(label, f"{between(bounds)}, or {between(in_minutes(bounds))} min a year ({kind})")]
    if sampled:
        interval = f"99% confidence: {between(sampled.interval, 3)}"
        rows.append(("", f"~{number(sampled.estimate, 3)} (a sampled estimate; {interval})"))
    return rows


def verdict(found: Traffic) -> str:
    """On the risk, if one was given."""
    if found.risk_met is None:
        return ""
    allowed = f"the risk of {found.risk:g}"
    if found.risk_met:
        return f"Met: the chance of an overload is proven to be within {allowed}."
    if is_undecided(found):
        return f"Undecided: the chance of an overload is not proven to be within {allowed}."
    return f"Not met: the chance of an overload is above {allowed}."


def is_undecided(found: Traffic) -> bool:
    return found.overload_bounds is None or found.overload_bounds[0] <= found.risk


def listings(network: Network, found: Traffic, top: int | None) -> list[Listing]:
    every = _links(network, found, top), _demands(found, top), _failures(found, top)
    return [each for each in every if each.rows]


def _in_unit(found: Traffic) -> str:
    return "; traffic in Gbit/s" if found.has_unit else ""


def _links(network: Network, found: Traffic, top: int | None) -> Listing:
    links = worst_first(found)[:top]
    columns = {
        "Link": [link.name for link in links],
        ">Capacity": [number(link.capacity) for link in links],
        ">Load": [number(link.load) for link in links],
        ">Worst": [number(link.worst_load) for link in links],
        ">Worst, %": [percent(link.worst_utilisation) for link in links],
        "With this down": [found._worst_cause(link) or "-" for link in links],
        ">Overloaded, min/year": [
            between(None if link.capacity is None else link.overload_minutes_per_year_bounds, 3)
            for link in links
        ],
        ">Needs": [between(link.capacity_needed_bounds) for link in links],
    }
    columns = {header: cells for header, cells in columns.items() if set(cells) != {"-"}}
    rows = list(map(list, zip(*columns.values(), strict=True)))
    about: list[Sequence[Any]] = [[network.keys[link._element]] for link in links]
    return Listing(
        f"Links, worst first{_in_unit(found)}", [*columns], rows, about, len(found.links)
    )


def _demands(found: Traffic, top: int | None) -> Listing:
    demands, name = found.demands, found._name_of
    order = np.empty(0, int)
    if demands.degraded is not None:
        order = np.lexsort((-demands.traffic, -demands.degraded[:, 1], -demands.degraded[:, 0]))
    shown = [demands[index] for index in order[:top].tolist()]
    headers = ["Demand", ">Traffic", ">Cut off, min/year", ">Degraded, min/year"]
    rows = [
        [
            f"{name(each.source)} to {name(each.target)}",
            number(each.traffic),
            between(each.cut_off_minutes_per_year_bounds, 3),
            between(each.degraded_minutes_per_year_bounds, 3),
        ]
        for each in shown
    ]
    about: list[Sequence[Any]] = [(each.source, each.target) for each in shown]
    return Listing("Demands, most often degraded first", headers, rows, about, len(demands))


def _failures(found: Traffic, top: int | None) -> Listing:
    shown = found.failures[:top]
    rows = [
        [
            " + ".join(found._down(each)) or "nothing",
            *map(number, (each.probability, each.lost, each.degraded)),
        ]
        for each in shown
    ]
    headers = ["Down", ">Probability", ">Traffic lost", ">Lost or degraded"]
    title = "Costliest failures" + ("" if found.exact else " of those routed")
    return Listing(title, headers, rows, [each.down for each in shown], len(shown))


def legend(found: Traffic) -> list[str]:
    worst = f"Worst is the highest load with at most one failure{_among(found)}."
    if found.cut_off_bounds is None:
        return [worst]
    return [
        f"{worst} A lone figure is exact; a range is proven bounds.",
        f"Needs is the capacity that keeps the link's chance of overload within {found.risk:g}.",
        "A demand is degraded when it is cut off or crosses an overloaded link.",
    ]


def traffic(network: Network, found: Traffic, top: int | None) -> list[str]:
    lines = [*filter(None, [verdict(found)]), heading(found), *text.facts(facts(found))]
    for each in listings(network, found, top):
        lines += ["", each.heading, *text.table(each.headers, each.rows)]
    return [*lines, "", *legend(found)]
