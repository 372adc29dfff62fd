"""Commands about risk: breaches of a service level, uncertain inputs, and figures from logs."""

from pathlib import Path
from typing import Annotated

import typer

from netrel.attributes import quantities
from netrel.attributes.vocabulary import NOTHING
from netrel.cli import options as o
from netrel.cli.command import as_stated, command
from netrel.cli.inputs import meanings
from netrel.cli.job import Job, running
from netrel.cli.options import DATA, Reading, Service, flag, option
from netrel.errors import InputError
from netrel.io.files import naming, suffix
from netrel.io.formats.registry import writer
from netrel.io.tables.writing import TABLE_ENDINGS
from netrel.loading import save
from netrel.views.text import risk_text
from netrel.views.text.as_json import fields

_AMOUNTS = dict(quantities.MONEY) | {"%": quantities.MONEY["$"]}
_ESTIMATES_SHOWN = 15
Seed = Annotated[int, option("N", "The same seed gives the same result.")]


@command(Service, *DATA)
def sla(
    job: Job,
    source: o.Source = None,
    target: o.Target = None,
    level: Annotated[
        list[str] | None,
        option("LEVEL", "As 0.9999, '4 nines' or '5 min' in the period. Repeatable.", "--level"),
    ] = None,
    period: Annotated[
        str, option("TIME", "month, quarter, year, or a duration such as '30 days'.")
    ] = "month",
    credit: Annotated[
        list[str] | None, option("LEVEL=AMOUNT", "What a breach of that level costs. Repeatable.")
    ] = None,
    risk: Annotated[
        str, option("P", "Find the highest level that is breached with this chance.")
    ] = "5%",
    repair: Annotated[str, option("LAW", "exponential, fixed or lognormal.")] = "exponential",
    repair_spread: Annotated[
        float | None, option("RATIO", "For lognormal: the standard deviation over the mean.")
    ] = None,
    samples: Annotated[
        int | None, option("N", "Periods to simulate. Default: until known to 5%.")
    ] = None,
    seed: Seed = 0,
    time_limit: o.TimeLimit = None,
    output: o.Table = None,
    plot: o.Plot = None,
    json: o.Json = False,
) -> None:
    """The chance of breaching a service level in a month or a year.

    \b
    Example:
      netrel sla topologies/germany50.graphml Kiel Passau --level 0.9999 --period year
    """
    from netrel.analysis.risk.sla import sla

    job.out.will_tabulate(output)
    job.out.will_write(pictures=[plot])
    network, direction = job.network, job.direction(source, target)
    credits, unit = _credits(credit or [])
    found = sla(
        network,
        direction.source,
        direction.target,
        level,
        period,
        credits=credits,
        risk=_number("--risk", risk, quantities.SHARE),
        repair=repair,
        repair_spread=repair_spread,
        samples=samples,
        seed=seed,
        time_limit=time_limit,
        routing=job.routing,
    )
    job.out.show(
        json, fields(found), lambda: risk_text.sla(network, found, unit), job.inputs.network
    )
    job.out.tabulate(found, "exceedance", output)
    if plot:
        job.out.chart(network, found, plot)
    job.finish(found)


def _number(name: str, text: str, units: quantities.Units) -> float:
    try:
        return float(quantities.parse(text, units))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _credits(given: list[str]) -> tuple[dict[str, float], str]:
    """By level, and the unit that they are in."""
    credits, units = dict[str, float](), set()
    for each in given:
        level, equals, amount = each.partition("=")
        if not equals or level in credits:
            raise InputError(f"--credit {each} needs one amount for one level, as in 99.99%=10%.")
        credits[level] = _number(f"--credit {each}", amount, _AMOUNTS)
        units.add(
            amount.strip()[0] if amount.strip()[0] in _AMOUNTS else quantities.unit_of(amount)
        )
    if len(units) > 1:
        raise InputError("The credits are in different units. Write them all in one.")
    unit = units.pop() if units else ""
    return credits, unit if unit in ("", "%") else f" {unit.upper()}"


@command(Service, *DATA)
def uncertainty(
    job: Job,
    source: o.Source = None,
    target: o.Target = None,
    error_factor: o.ErrorFactor = None,
    level: Annotated[
        str | None, option("LEVEL", "Give the chance that this is met, as 0.9999.", "--level")
    ] = None,
    top: o.Top = 10,
    samples: Annotated[int, option("N", "How many draws of the inputs.")] = 10_000,
    seed: Seed = 0,
    time_limit: o.TimeLimit = None,
    output: o.Table = None,
    plot: o.Plot = None,
    json: o.Json = False,
) -> None:
    """The range of the answer when inputs are guesses, and what to measure.

    \b
    Example:
      netrel uncertainty topologies/direction.graphml --error-factor 3 --plot tornado.png
    """
    from netrel.analysis.risk.uncertainty import uncertainty

    job.out.will_tabulate(output)
    job.out.will_write(pictures=[plot])
    network, direction = job.network, job.direction(source, target)
    found = uncertainty(
        network,
        direction.source,
        direction.target,
        error_factor,
        samples,
        seed,
        level=level,
        time_limit=time_limit,
        routing=job.routing,
    )
    job.out.show(
        json,
        fields(found),
        lambda: risk_text.uncertainty(network, found, top or None),
        job.inputs.network,
    )
    job.out.tabulate(found, "drivers", output)
    if plot:
        job.out.chart(network, found, plot)
    job.finish(found)


def estimate(
    log: Annotated[
        Path,
        typer.Argument(
            metavar="LOG",
            help="Tickets or changes of state: element, start, and end, duration or state.",
            readable=False,
        ),
    ],
    start: Annotated[str, option("DATE", "When the observation began.")],
    end: Annotated[str, option("DATE", "When it ended. A date alone means its first moment.")],
    network: Annotated[
        Path | None, option("FILE", "Pool its elements by type and by length.")
    ] = None,
    equipment: Annotated[Path | None, option("FILE", "The network's catalogue.")] = None,
    nodes: Annotated[Path | None, option("FILE", "The network's table of nodes.")] = None,
    mirrored: Annotated[
        str | None, option("merge|keep", "Whether its A-B and B-A are one link or two.")
    ] = None,
    without_planned: Annotated[bool, flag("--without-planned", "Leave out planned work.")] = False,
    time_zone: Annotated[
        str | None, option("ZONE", "For times that name none, as Europe/Kyiv. Default: UTC.")
    ] = None,
    column: Annotated[
        list[str] | None,
        option(
            "HEADER=MEANING",
            "What a column of the log is: element, start, end, 'duration, min', state, "
            "'state, degraded is down', planned or ignore.",
        ),
    ] = None,
    top: o.Top = _ESTIMATES_SHOWN,
    output: Annotated[
        Path | None,
        option(
            "FILE",
            "Write the figures: as a catalogue (CSV, TSV, xlsx), or into the network (JSON, "
            "GraphML, GML).",
            "--output",
            "-o",
        ),
    ] = None,
    json: o.Json = False,
) -> None:
    """MTBF and MTTR from outage tickets or a monitoring tool's log.

    \b
    Example:
      netrel estimate topologies/tickets.csv --start 2023-01-01 --end 2026-01-01
    """
    stated = as_stated(locals(), {"top": _ESTIMATES_SHOWN, "json": False, "without_planned": False})

    from netrel.analysis.risk.estimate import estimate
    from netrel.io.records.outages import load_outages

    reading = Reading(equipment, nodes, mirrored=mirrored)
    with running("estimate", network or log, [reading], NOTHING, stated) as job:
        job.inputs.reads(log)
        job.out.will_write(output)
        as_table = output is None or suffix(output) in TABLE_ENDINGS
        if output and not as_table:
            writer(output)
        graph = job.inputs.graph if network else None
        with naming(log):
            tickets = load_outages(log, columns=meanings(column))
            found = estimate(
                tickets, start, end, graph, without_planned=without_planned, time_zone=time_zone
            )
            written = None if as_table else found.to_graph()
        job.out.show(json, fields(found), lambda: risk_text.estimates(found, top or None), None)
        job.console.note(*found.notes, *(found._caveats(as_table) if output else ()))
        if output and written is not None:
            save(written, output)
            job.out.wrote(output)
        else:
            job.out.tabulate(found, "equipment", output)
