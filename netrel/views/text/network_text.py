"""What the commands about a whole network print: `describe`, `pairs`, `check` and `design`."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

from netrel.analysis.result import Result, availability_text
from netrel.attributes.quantities import MINUTES_PER_YEAR
from netrel.errors import listing
from netrel.model.network import Network
from netrel.views import text
from netrel.views.text import facts, level, number, plural, table
from netrel.views.text.direction_text import left_out, never_failing
from netrel.views.text.joins_text import map_summary

if TYPE_CHECKING:
    from netrel.analysis.connection.pair_table import Pairs
    from netrel.analysis.describe import Description, ElementDescription
    from netrel.analysis.planning.check import Check, Verdict
    from netrel.analysis.planning.design import Design

_ESTIMATES = "~ marks an estimate between proven bounds; --json has them."


def describe(network: Network, found: Description) -> list[str]:
    def names(keys: Iterable[Hashable], most: int = 8) -> str:
        return listing((text.name(network, key) for key in keys), most) or "none"

    census = found.census
    kinds = {
        "one-way": found.one_way_links,
        "parallel to another": found.parallel_links,
        "loops": found.loops,
    }
    special = ", ".join(f"{count:,} {kind}" for kind, count in kinds.items() if count)
    # A map's gaps say more than the names of its junctions.
    apart = () if found.map and found.map.gaps else found.components[1:9]
    rows = [
        ("Nodes", f"{census.nodes:,}"),
        ("Links", f"{census.links:,} ({special})" if special else f"{census.links:,}"),
        ("Subscribers", names(found.subscribers)),
        *([("Demands", f"{found.demands:,}")] if found.demands else []),
        ("Equipment types", listing(found.equipment, 8) or "none"),
        (
            "Risk groups",
            listing(dict.fromkeys(map(network.names.whole, network.groups)), 8) or "none",
        ),
        *(
            (
                "Layer below",
                f"{plural(each.nodes, 'node')} and {plural(each.links, 'link')}; "
                f"{each.in_use:,} in use, of which never failing: {names(each.never_failing)}",
            )
            for each in found.underlays
        ),
        ("Optional elements", f"{found.optional:,}"),
        ("Never failing", never_failing(census)),
        *([("", names(found.never_failing))] if found.never_failing else []),
        ("Components", f"{len(found.components):,}"),
        *(("", f"apart: {names(nodes)}") for nodes in apart),
        *(("Changed by", f"{each.by}: {listing(each.names, 8)}") for each in found.changes),
    ]
    understood = [
        (
            each.on,
            each.name,
            f"{each.read_as} (from {each.unit})" if each.unit else each.read_as,
            f"{each.elements:,}",
        )
        for each in found.attributes
        if each.read_as
    ]
    lines = facts(rows)
    if found.map:
        lines += ["", "Map", *map_summary(found.map)]
    for beside in found.maps_beside:
        lines += ["", "Map beside it", *map_summary(beside)]
    for below in found.underlays:
        lines += ["", "Map of a layer below", *map_summary(below.map)] if below.map else []
    if understood:
        lines += ["", *table(["On", "Attribute", "Read as", ">Elements"], understood)]
    ignored = [f"{each.name} ({each.on})" for each in found.attributes if not each.read_as]
    lines += ["", f"Ignored: {', '.join(ignored) or 'nothing'}"]
    return lines + (
        ["Not read:", *(f"  {each}" for each in found.not_read)] if found.not_read else []
    )


def element(found: ElementDescription) -> list[str]:
    def shown(value: Any) -> str:
        return f"{value:.12g}" if isinstance(value, float) else str(value)

    lines = [f"{found.kind.capitalize()} {found.name}"]
    if found.values:
        rows = [(each.name, shown(each.value)[:60], each.origin) for each in found.values]
        lines += table(["Attribute", "Value", "From"], rows)
    if found.parts:
        parts = [
            (
                part.equipment,
                part.uses,
                number(part.mtbf, 6),
                number(part.mttr, 6),
                f"{part.needed} of {part.count}",
                f"{part.unavailability:.6g}",
            )
            for part in found.parts
        ]
        headers = ["Part", ">Uses", ">MTBF, h", ">MTTR, h", "Needed", "Unavailability"]
        lines += ["", *table(headers, parts)]
    if found.risk_groups:
        groups = [(each.name, f"{each.value:.6g}", each.origin) for each in found.risk_groups]
        lines += ["", *table(["Risk group", "Unavailability", "From"], groups)]
    state = " (out of service)" if found.out_of_service else ""
    return [*lines, "", f"Unavailability given to the engine: {found.unavailability:.10g}{state}"]


def pairs(network: Network, found: Pairs, top: int | None) -> list[str]:
    headers = ["Direction", "Availability", ">Downtime, min/year"]
    headers += [">By any path", "Routes share"] if found.routing.fixed else []
    directions = [
        (text.direction(network, *pair), *_pair_cells(network, found[pair]))[: len(headers)]
        for pair in itertools.islice(found, top)
    ]
    nodes = [
        (
            text.name(network, node),
            number(each.mean_unavailability * MINUTES_PER_YEAR),
            number(each.worst_unavailability * MINUTES_PER_YEAR),
            text.name(network, each.worst_with),
        )
        for node, each in found.by_node().items()
    ]
    quality = "exact" if found.exact else "estimates"
    lines = [
        f"{plural(len(found), 'direction')}, worst first ({quality})"
        + text.without(network, found.left_out),
        *table(headers, directions),
        *left_out(len(found), top),
    ]
    if found.unsolved:
        lines += ["", f"{plural(found.unsolved, 'direction')} not solved within the limit."]
    else:
        lines += ["", "Each node's downtime over its directions, min/year"]
        lines += table(["Node", ">Mean", ">Worst", "Worst with"], nodes[:top])
        lines += left_out(len(nodes), top)
    return [*lines, *([] if found.exact else ["", _ESTIMATES]), "", f"Routing: {found.routing}."]


def _pair_cells(network: Network, result: Result) -> tuple[str, ...]:
    if result.unavailability_bounds == (0, 1):
        return "not solved", "-", "-", ""
    return (
        level(result),
        number(result.downtime_minutes_per_year),
        number((result.any_path or result).downtime_minutes_per_year),
        listing((text.name(network, key) for key in result.shared), 3),
    )


def circuit(network: Network, each: Any) -> str:
    """A requirement's direction, after any name of its own."""
    direction = text.direction(network, each.source, each.target)
    return f"{each.name}: {direction}" if each.name else direction


def routings(network: Network, circuits: Sequence[tuple[Any, Result]]) -> list[str]:
    if not any(result.any_path for _, result in circuits):
        return ["", "Routing: any path."]
    rows = [
        (
            circuit(network, each),
            result.routing,
            level(result.any_path or result),
            listing((text.name(network, key) for key in result.shared), 4),
        )
        for each, result in circuits
    ]
    return ["", *table(["Direction", "Routing", "By any path", "Routes share"], rows)]


def blame(verdict: Verdict) -> str:
    about = "" if verdict.result.exact else "about "
    return ", ".join(f"{e.name} ({about}{text.share(e.criticality)})" for e in verdict.blame)


def verdict_row(network: Network, each: Verdict) -> tuple[str, ...]:
    return (
        circuit(network, each),
        availability_text(each.required_availability, each.allowed_unavailability),
        level(each.result),
        ("+" if each.margin_minutes_per_year > 0 else "") + number(each.margin_minutes_per_year),
        each.verdict if each.met else each.verdict.upper(),
    )


def summary(found: Check) -> str:
    short, total = sum(not each.met for each in found.directions), len(found.directions)
    if total == 1:
        verdict = "The requirement is met" if found.met else "The requirement is not met"
    elif short:
        verdict = f"{short} of {total} requirements not met"
    else:
        verdict = f"All {total} requirements are met"
    if found.optional_counted_as_built:
        built = plural(len(found.optional_counted_as_built), "optional element")
        return f"{verdict}, counting {built} as built."
    return f"{verdict}."


def check(network: Network, found: Check) -> list[str]:
    rows = [verdict_row(network, each) for each in found.directions]
    lines = [
        summary(found),
        *table(["Direction", "Required", "Availability", ">Margin, min/year", "Verdict"], rows),
        *routings(network, [(each, each.result) for each in found.directions]),
    ]
    blamed = [
        (row[0], blame(each))
        for row, each in zip(rows, found.directions, strict=True)
        if each.blame
    ]
    if blamed:
        lines += ["", "Most to blame, with the share of downtime each would save", *facts(blamed)]
    if any(each.verdict == "undecided" for each in found.directions):
        lines += [
            "",
            "Undecided: the bounds lie on both sides of the requirement. Lower --tolerance, or "
            "raise the limit.",
        ]
    return (
        lines if all(each.result.exact for each in found.directions) else [*lines, "", _ESTIMATES]
    )


def design(network: Network, found: Design) -> list[str]:
    proof = (
        "proven cheapest"
        if found.optimal
        else "the best found within the limits, NOT proven cheapest"
    )
    among = plural(found.candidates, "candidate")
    lines = [f"Cost {number(found.cost, 10)}: {len(found.chosen)} of {among} ({proof})"]
    if found.purchases:
        rows: list[tuple[str, ...]] = [
            (each.name, each.kind, number(each.cost, 10)) for each in found.purchases
        ]
        headers = ["Build", "Kind", ">Cost"]
        if any(each.carried_by for each in found.purchases):
            headers.append("Carried by")
            rows = [
                (*row, p.carried_by or "") for row, p in zip(rows, found.purchases, strict=True)
            ]
        lines += table(headers, rows)
    changes = [
        (
            circuit(network, each),
            availability_text(each.required_availability, each.allowed_unavailability),
            level(each.before),
            level(each.after),
            " to ".join(number(r.downtime_minutes_per_year) for r in (each.before, each.after)),
        )
        for each in found.directions
    ]
    lines += [
        "",
        *table(["Direction", "Required", "Before", "After", "Downtime, min/year"], changes),
        *routings(network, [(each, each.after) for each in found.directions]),
    ]
    exact = all(each.before.exact and each.after.exact for each in found.directions)
    return lines if exact else [*lines, "", _ESTIMATES]
