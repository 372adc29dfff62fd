"""What the commands about one direction print."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from netrel import ledger
from netrel.analysis.connection.overview import Census, Overview
from netrel.analysis.connection.path_finder import NEGLIGIBLE
from netrel.analysis.result import Path, Result, availability_text, count_text, interval_text
from netrel.attributes.quantities import MINUTES_PER_YEAR
from netrel.errors import spelt
from netrel.model.network import Network
from netrel.views import text
from netrel.views.text import facts, number, plural, table

if TYPE_CHECKING:
    from netrel.analysis.connection.capacity import Capacity
    from netrel.analysis.operation.mission import Mission
    from netrel.analysis.weak_points.cuts import CutSet
    from netrel.analysis.weak_points.importance import Importances

# With more paths than this, the independent-paths estimate is a row of nines whatever the network.
_FEW_PATHS = 20
_WHEN_CHOSEN = {None: "", True: ", before the what-ifs", False: ", chosen anew after the what-ifs"}


def result_facts(result: Result, digits: int = 10) -> list[tuple[str, str]]:
    about = "" if result.exact else "about "
    digits = digits if result.exact else min(digits, 6)
    value = availability_text(result.availability, result.unavailability, digits)
    rows = [
        (
            "Availability",
            f"{about}{value} ({'exact' if result.exact else 'an estimate, not exact'})",
        )
    ]
    if result.exact:
        rows.append(("Unavailability", f"{result.unavailability:.{digits}g}"))
    else:
        sure = (
            f"{result.confidence:.0%} confidence interval" if result.confidence else "proven bounds"
        )
        rows.append(("Unavailability", f"{interval_text(result.unavailability_bounds)} ({sure})"))
        if result.estimate_bounds:
            interval = " to ".join(map(number, result.estimate_bounds))
            rows.append(
                (
                    "By sampling",
                    f"{number(result.unavailability)} (99% confidence interval {interval})",
                )
            )
    # Cut off, not rounded: 3.996 nines are not four.
    nines = (
        "infinite" if not result.unavailability else f"{int(result.nines * 100 + 1e-9) / 100:.2f}"
    )
    rows += [
        ("Nines", about + nines),
        ("Downtime", about + text.downtime(result.downtime_minutes_per_year)),
    ]
    if result.failures_per_year is None:
        unknown = "not known; it needs mtbf and mttr on every failing element"
        return [*rows, ("Outages", unknown)] if result.exact and result.availability else rows
    rates = f"MTBF {number(result.mtbf)} h, MTTR {number(result.mttr)} h"
    return [*rows, ("Outages", f"{about}{number(result.failures_per_year)} a year; {rates}")]


def routing_facts(network: Network, result: Result, digits: int = 6) -> list[tuple[str, str]]:
    rows = [("Routing", str(result.routing))]
    if result.any_path:
        rows.append(("By any path", text.summary(result.any_path, digits)))
    for rank, route in enumerate(result.routes):
        length = "" if route.length_km is None else f", {number(route.length_km)} km"
        figures = f"{availability_text(route.availability, route.unavailability, 4)}{length}"
        label = text.route_role(result, rank)
        rows.append((label, f"{text.route(network, route.nodes, route.links)} ({figures})"))
    if len(result.routes) > 1:
        shared = ", ".join(text.name(network, key) for key in result.shared)
        rows.append(("Routes share", shared or "nothing but their ends"))
    if result.routes and result.routes_proven is not None:
        proof = "proven best" if result.routes_proven else "NOT proven best"
        rows.append(("Choice of routes", proof + _WHEN_CHOSEN[result.routes_kept]))
    return rows


def routing_lines(network: Network, result: Result) -> list[str]:
    if not result.any_path:
        return ["", f"Routing: {result.routing}."]
    first, *rest = routing_facts(network, result)
    return ["", *facts([first, ("So carried", text.summary(result)), *rest])]


def never_failing(census: Census) -> str:
    out = f"; {census.out_of_service:,} out of service" if census.out_of_service else ""
    if (census.sites, census.lines) != (census.nodes, census.links):
        return (
            f"{census.never_failing_sites:,} of {plural(census.sites, 'site')} and "
            f"{census.never_failing_lines:,} of {plural(census.lines, 'line')}{out}"
        )
    return (
        f"{census.never_failing_nodes:,} of {plural(census.nodes, 'node')} and "
        f"{census.never_failing_links:,} of {plural(census.links, 'link')}{out}"
    )


def optional_notes(network: Network) -> list[str]:
    if not (optional := network.flagged("optional")):
        return []
    cure = spelt("what_if(without_optional=True)", "--without-optional")
    return [
        f"{plural(len(optional), 'optional element')} counted as built. {cure} leaves them out."
    ]


def footer(census: Census) -> list[str]:
    groups = f" {plural(census.risk_groups, 'risk group')} counted." if census.risk_groups else ""
    return ["", f"Taken as never failing: {never_failing(census)}.{groups}"]


def path_count(count: int | None, more_than: int | None) -> str:
    if count is not None:
        return count_text(count)
    return f"more than {more_than:,}" if more_than else "not counted"


def _as_independent(up: float | None, down: float | None) -> str:
    if up is None:
        return "not computed: too many paths"
    return f"above 1 - {NEGLIGIBLE:g}" if down is None else availability_text(up, down)


def papers_facts(found: Overview) -> list[tuple[str, str]]:
    """Only where they tell something: few paths, whose sharing the usual estimate gets wrong."""
    down = found.independent_paths_unavailability
    many = (found.path_count or math.inf) > _FEW_PATHS
    if down is None or many or found.result.any_path or not found.overstated:
        return []
    estimate = _as_independent(found.independent_paths_estimate, down)
    return [
        ("All elements up", availability_text(found.all_elements_up, found.any_element_down)),
        ("Independent-paths estimate", f"{estimate} (overstates it: the paths share elements)"),
    ]


def overview(network: Network, found: Overview) -> list[str]:
    count = ("Paths (S)", path_count(found.path_count, found.path_count_more_than))
    lines = [text.direction(network, found.source, found.target)]
    result = found.result
    rows = [*result_facts(result), *routing_facts(network, result)]
    if not result.routing.fixed and result.routing.demand is None:
        rows.append(count)
    lines += facts([*rows, ("Method", result.method)])
    if found.best_paths and not result.routes:
        ledger.used("top")
        lines += ["", "Best paths", *paths(network, found.best_paths, most=8)]
    if papers := papers_facts(found):
        lines += ["", "The papers' figures, for comparison", *facts(papers)]
    return lines


def capacity(title: str, found: Capacity) -> list[str]:
    least = "" if found.exact else "at least "
    rows = []
    for level, probability in reversed(found.distribution.items()):
        low, high = found.shortfall(level) if level else (0.0, 0.0)
        mark = "~" if low < high else ""
        down = min(1.0, (low + high) / 2)
        figures = (mark + availability_text(1 - down, down), mark + number(down * MINUTES_PER_YEAR))
        rows.append((number(level, 8), number(probability, 6), *(figures if level else "--")))
    lines = [
        title,
        *facts(
            [
                ("Throughput, intact", f"{number(found.maximum, 8)} Gbit/s"),
                ("Mean throughput", f"{least}{number(found.mean, 8)} Gbit/s"),
                ("Routing", "any paths, sharing the load"),
                ("By any path", text.summary(found.any_path)),
            ]
        ),
        "",
        *table([">Gbit/s", ">Probability", "Availability of that much", ">Short, min/year"], rows),
    ]
    if not found.exact:
        lines += [
            "",
            f"~ marks an estimate: a probability of {found.unresolved:.3g} is unresolved.",
        ]
    return lines


def paths(network: Network, found: Sequence[Path], most: int = 0) -> list[str]:
    rows = [
        (
            rank,
            availability_text(path.availability, path.unavailability),
            text.weakest(network, path),
            text.route(network, path.nodes, path.links, most),
        )
        for rank, path in enumerate(found, 1)
    ]
    return table([">#", "Availability", "Weakest", "Route"], rows)


def mission(found: Mission) -> list[str]:
    def chance(result: Result) -> str:
        bounds = f"(an estimate; failure {interval_text(result.unavailability_bounds)})"
        value = availability_text(result.availability, result.unavailability, 8)
        return f"{value} {'(exact)' if result.exact else bounds}"

    estimate = _as_independent(found.independent_paths_success, found.independent_paths_failure)
    mean = found.mean_time_to_outage
    rows = [
        ("Message success", chance(found.message_failure)),
        ("The papers' W, an estimate", estimate),
        ("No outage, without repair", chance(found.mission_failure)),
        (
            "Mean time to the first outage",
            "beyond the limits" if mean is None else f"{number(mean)} h",
        ),
    ]
    lines = ["", f"A mission of {number(found.mission_hours)} h", *facts(rows)]
    if found.reliability_curve:
        points = [(number(h), text.probability(r)) for h, r in found.reliability_curve[4::4]]
        lines += ["", *table([">Hours", "No outage, without repair"], points)]
    return lines


def cuts(
    network: Network, found: Sequence[CutSet], max_order: int | None, top: int | None
) -> list[str]:
    if found and not found[0]:
        return ["Even the intact network gives no service, so nothing need fail."]
    singles = [text.name(network, cut.elements[0]) for cut in found if cut.order == 1]
    orders = sorted({cut.order for cut in found})
    counts = ", ".join(f"{sum(cut.order == o for cut in found):,} of order {o}" for o in orders)
    limit = f" up to order {max_order}" if max_order else ""
    lines = [f"Single points of failure: {', '.join(singles) or 'none'}"]
    lines.append(f"Minimal cut sets{limit}: {counts or 'none'}")
    rows = [
        (cut.order, number(cut.probability), ", ".join(text.name(network, e) for e in cut.elements))
        for cut in found[:top]
    ]
    lines += ["", *table([">Order", ">Probability", "Elements"], rows)] if rows else []
    return lines + left_out(len(found), top)


def left_out(total: int, top: int | None) -> list[str]:
    return [f"  ... and {total - top:,} more (--top 0 shows all)"] if top and total > top else []


def _kind(network: Network, element: int) -> str:
    """With three layers, a name no longer tells which of them is meant."""
    if len(network.layers) < 3 or element not in network.below:
        return network.kind(element)
    return f"{network.kind(element)} ({network.role(element)} of {network.layer_of(element).title})"


def importance(network: Network, found: Importances, top: int | None, by_type: bool) -> list[str]:
    lines = (
        []
        if found.exact
        else ["These importances are approximate: the sweep dropped unlikely states."]
    )
    if by_type:
        sums = [
            (
                name,
                t.elements,
                number(t.birnbaum),
                text.share(t.criticality),
                number(t.downtime_saved_minutes_per_year),
            )
            for name, t in found.by_type().items()
        ]
        headers = ["Type", ">Elements", ">Birnbaum", ">Criticality", ">Saved, min/year"]
        return [
            *lines,
            *table(headers, sums[:top]),
            *left_out(len(sums), top),
            "",
            "Each figure is a sum over the type's elements, with their parts and amplifiers.",
        ]
    rows = [
        (
            entry.name,
            _kind(network, network.names.element(entry.element)),
            number(entry.birnbaum),
            text.share(entry.criticality),
            number(entry.risk_achievement_worth),
            number(entry.risk_reduction_worth),
            number(entry.downtime_saved_minutes_per_year),
        )
        for entry in list(found.values())[:top]
    ]
    headers = ["Element", "Kind", ">Birnbaum", ">Criticality", ">RAW", ">RRW", ">Saved, min/year"]
    return [
        *lines,
        *table(headers, rows),
        *left_out(len(found), top),
        "",
        "Criticality is the share of downtime saved if the element never failed; it equals",
        "Fussell-Vesely, defined as that fractional contribution. RAW and RRW are the factors by",
        "which unavailability rises with the element down, and falls with it always up.",
    ]
