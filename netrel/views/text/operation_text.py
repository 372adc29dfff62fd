"""What `duty`, `delivery` and `software` print."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from netrel.analysis.result import availability_text
from netrel.model.network import Network
from netrel.views import text
from netrel.views.text import facts, number, probability, table

if TYPE_CHECKING:
    from netrel.analysis.operation.delivery import Delivery
    from netrel.analysis.operation.duty import Assessment, Duty
    from netrel.analysis.operation.software import SoftwareFit


def duty(network: Network, found: Duty) -> list[str]:
    equipment = [
        (
            row.name,
            row.units,
            *map(
                number,
                (
                    row.mtbf,
                    row.mttr,
                    row.duty,
                    row.continuous_failures_per_year,
                    row.failures_per_year,
                    row.repair_hours_per_year,
                ),
            ),
        )
        for row in found.equipment
    ]
    headers = [
        "Equipment",
        ">Units",
        ">MTBF, h",
        ">MTTR, h",
        ">Duty",
        ">Failures/year",
        ">With duty",
        ">Repair, h/year",
    ]
    cases = (found.continuous, found.duty_cycle, found.structural)
    figures = [
        ("Failures a year", *(number(case.failures_per_year, 6) for case in cases)),
        ("MTBF, h", *(number(case.mtbf, 6) for case in cases)),
        ("MTTR, h", *(number(case.mttr, 6) for case in cases)),
        (
            "Availability",
            *(availability_text(case.availability, case.unavailability, 5) for case in cases),
        ),
        (
            "All units up",
            *(availability_text(case.all_units_up, case.any_unit_down, 5) for case in cases[:2]),
            "",
        ),
    ]
    bound = ">Continuous (as published)" if found.as_published else ">Continuous (estimate)"
    structural = f">Structural ({'exact' if found.structural.exact else 'estimate'})"
    with_duty = ""
    if found.fails_most != found.fails_most_with_duty:
        with_duty = f" (with duty, {found.fails_most_with_duty})"
    return [
        text.direction(network, found.source, found.target),
        *table(headers, equipment),
        "",
        *table(["", bound, ">With duty (estimate)", structural], figures),
        "",
        "The first two count each failure of a unit as an outage; the third counts real outages.",
        "All units up is a lower bound, and the assessment rests on it.",
        f"Fails most often: {found.fails_most}{with_duty}.",
        f"Takes most repair time: {found.most_repair_time}.",
        *(_assessment(found.assessment) if found.assessment else []),
    ]


def _assessment(found: Assessment) -> list[str]:
    parts = [
        ("Availability, continuous", found.continuous_met),
        ("Availability, with duty", found.duty_cycle_met),
        ("Probability of connectivity", found.connectivity_met),
    ]
    verdict = "met" if found.met else f"NOT MET; add redundancy first for: {found.redundancy_for}"
    rows = [(label, "met" if met else "falls short") for label, met in parts if met is not None]
    return ["", "Assessment", *facts([*rows, ("Verdict", verdict)])]


def delivery(network: Network, found: Sequence[Delivery]) -> list[str]:
    lines = []
    for each in found:
        bounds = (
            ""
            if each.exact
            else f" (lower bound; the upper is {probability(each.probability_bounds[1])})"
        )
        phases, mean = text.plural(each.phases, "phase"), number(each.mean_service_time)
        rows = [
            ("Deadline", f"{number(each.deadline, 8)} s"),
            ("Delivered in time", probability(each.probability) + bounds),
            ("Path up (P1)", probability(each.path_up)),
            (
                "Served in time (P2)",
                probability(each.in_time) + ("" if each.exact else " (lower bound)"),
            ),
            ("Not blocked (P3)", probability(each.not_blocked)),
            ("Service", f"{phases}, mean {mean} s, sd {number(each.service_sd)} s"),
            *(
                (f"Blocking at {text.name(network, key)}", number(loss, 6))
                for key, loss in each.blocking.items()
            ),
        ]
        lines += [text.route(network, each.nodes, each.links), *facts(rows), ""]
    return lines[:-1]


def software(found: SoftwareFit) -> list[str]:
    unit = found.unit or "time units"
    hours = (
        f" = {number(found.mtbf_hours, 6)} h, for a catalogue's mtbf" if found.mtbf_hours else ""
    )
    horizon = f"{number(found.horizon)} {unit}"
    rows = [
        ("Total faults (N0)", number(found.total_faults, 7)),
        ("Rate (b)", f"{found.rate:.6g} (1/{unit})"),
        ("Faults left", number(found.faults_left)),
        ("MTBF now", f"{number(found.mtbf, 6)} {unit}{hours}"),
        ("Failures to come", f"{', '.join(map(number, found.forecast))} in periods of {horizon}"),
        ("No failure", f"{probability(found.no_failure_probability)} for the next {horizon}"),
        ("RMS error", f"{number(found.rms_error)} failures"),
    ]
    heading = f"{found.failures:,} failures in {number(found.end)} {unit}: "
    heading += f"estimates by the {found.model} model, {found.fit} fit"
    return [heading, *facts(rows)]
