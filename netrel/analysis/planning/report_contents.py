"""Everything that goes into a report."""

import itertools
import math
import time
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, replace

from netrel.analysis.connection.overview import Overview, overview
from netrel.analysis.connection.pair_table import Pairs
from netrel.analysis.connection.pairs import pairs_of, protected_pairs
from netrel.analysis.connection.path_finder import has_paths
from netrel.analysis.formulas.formula import ClosedForm, closed_form
from netrel.analysis.options import Options
from netrel.analysis.planning.check import Check, Requirements, Wanted, checked_all, resolved
from netrel.analysis.planning.what_if_diagram import Recorded, recorded
from netrel.analysis.result import Result
from netrel.analysis.risk.sla import SLA, sla
from netrel.analysis.risk.uncertainty import Uncertainty, uncertainty
from netrel.analysis.weak_points.cuts import CutSet, cuts_of
from netrel.analysis.weak_points.importance import Importances, importances
from netrel.analysis.weak_points.weak_pair import weak_pair
from netrel.analysis.weak_points.weakest_paths import WeakestPaths, weakest_paths
from netrel.attributes.routing import Routing
from netrel.attributes.values import Quantity
from netrel.errors import InputError, LimitError, warn
from netrel.model.direction import Direction, direction_of
from netrel.model.network import Network

_PATHS, _DIRECTIONS = 5, 20
# No formula of more failing elements than this is short.
_MOST_FOR_FORMULA = 40
# Past either, a weak direction is found from the structure instead of among all.
_MOST_NODES, _PAIRS_SECONDS = 1000, 30.0
# A report is not worth a long wait for these.
_PERIODS, _RISK_SECONDS = 200_000, 5.0


@dataclass(frozen=True)
class Dossier:
    """One direction in depth, and the others in brief. A part that met a limit is None."""

    check: Check | None
    direction: Direction
    overview: Overview
    chosen_because: str
    weakest: WeakestPaths | None
    cuts: list[CutSet] | None
    importances: Importances
    formula: ClosedForm | None
    directions: list[tuple[Hashable, Hashable, Result]]
    direction_count: int
    directions_routing: Routing
    recorded: Recorded | None
    breaches: list[SLA]
    spread: Uncertainty | None


def dossier(
    network: Network,
    named: Direction | None,
    requirements: Requirements | None,
    routing: Routing,
    options: Options,
    error_factor: Quantity = None,
) -> Dossier:
    """Without a `named` direction, the one furthest from its requirement, or else the worst."""
    wanted = resolved(network, requirements, routing) if requirements else []
    check = checked_all(network, wanted, options.for_one_of(4)) if wanted else None
    given = [*([named] if named else []), *(each.direction for each in wanted)]
    nodes = network.flagged("subscriber")
    if not given and len(nodes) < 2:
        nodes = list(network.terminals(None))
    nodes = list(dict.fromkeys([*nodes, *(node for each in given for node in each.terminals)]))
    if len(nodes) < 2:
        raise InputError("A report needs a direction between two nodes. Name two.")
    pairs = _pairs(network, nodes, routing, options.for_one_of(3))
    if named:
        direction, because = named, ""
    elif check:
        direction, because = _furthest(wanted, check)
    else:
        direction, because = _worst(network, nodes, routing, pairs)
    summary = overview(direction, options.for_one_of(4))
    found = importances(direction, options.for_one_of(2))
    weakest = cuts = None
    with suppress(LimitError):
        weakest = weakest_paths(direction, _PATHS, options) if has_paths(direction) else None
    with suppress(LimitError):
        cuts = cuts_of(direction, 2)
    ends = {direction.sources, direction.targets}
    allowed = [w.allowed for w in wanted if {w.direction.sources, w.direction.targets} == ends]
    return Dossier(
        check,
        direction,
        summary,
        because,
        weakest,
        cuts,
        found,
        _short_formula(direction, found),
        [(*pair, pairs[pair]) for pair in itertools.islice(pairs, _DIRECTIONS)] if pairs else [],
        len(pairs or ()),
        pairs.routing if pairs else routing,
        recorded(direction),
        _breaches(direction, summary.result, allowed, options),
        _spread(direction, allowed, error_factor, options),
    )


def _furthest(wanted: list[Wanted], check: Check) -> tuple[Direction, str]:
    excess = [
        each.result.unavailability / max(each.allowed_unavailability, 1e-300)
        for each in check.directions
    ]
    because = "It has the most downtime for what it is allowed." if len(wanted) > 1 else ""
    return wanted[excess.index(max(excess))].direction, because


def _worst(
    network: Network, nodes: list[int], routing: Routing, pairs: Pairs | None
) -> tuple[Direction, str]:
    if not pairs:
        first, last = weak_pair(network, nodes)
        return Direction(network, [first], [last], routing), (
            "The directions are too many to compare. This one has the most downtime from single "
            "points of failure and from the links at its ends; another may be worse."
        )
    because = f"It is the worst of {len(pairs):,} directions." if len(pairs) > 1 else ""
    if because and pairs.routing != routing:
        because += " They were ranked by any path."
    return direction_of(network, *next(iter(pairs)), routing), because


def _short_formula(direction: Direction, found: Importances) -> ClosedForm | None:
    few = sum(entry.birnbaum > 0 for entry in found.values()) <= _MOST_FOR_FORMULA
    if few and (direction.routing.fixed or not direction.routed):
        with suppress(LimitError):
            ends = [direction.source, direction.target]
            formula = closed_form(direction.network, ends, routing=direction.routing)
            return formula if len(formula.steps) <= 6 else None
    return None


def _seconds(options: Options) -> float:
    return min(_RISK_SECONDS, options.budget().left / 3 + 0.1)


def _breaches(
    direction: Direction, result: Result, allowed: list[float], options: Options
) -> list[SLA]:
    """Of the required levels, or else of the whole nines on either side of the mean."""
    if not result.failures_per_year:
        return []
    nines = min(max(math.floor(result.nines), 1), 5)
    levels = [1 - each for each in allowed]
    with suppress(LimitError, InputError):  # an element that never decides may lack rates
        return [
            sla(
                direction.network,
                direction.source,
                direction.target,
                levels or [f"{nines} nines", f"{nines + 1} nines"],
                period,
                samples=_PERIODS,
                time_limit=_seconds(options),
                routing=direction.routing,
            )
            for period in ("month", "year")
        ]
    return []


def _spread(
    direction: Direction, allowed: list[float], error_factor: Quantity, options: Options
) -> Uncertainty | None:
    network = direction.network
    rows = (*network.values, *network.catalogue.rows.values())
    if error_factor is None and not any("error_factor" in row for row in rows):
        return None
    try:
        return uncertainty(
            network,
            direction.source,
            direction.target,
            error_factor,
            level=1 - min(allowed) if allowed else None,
            time_limit=_seconds(options),
            routing=direction.routing,
        )
    except (InputError, LimitError) as error:
        if error_factor is not None and isinstance(error, InputError):
            raise
        warn(f"The report shows no range. {error}")  # nobody asked for one, so it can do without
        return None


def _pairs(network: Network, nodes: list[int], routing: Routing, options: Options) -> Pairs | None:
    """None if they are too many to solve in good time."""
    if len(nodes) > _MOST_NODES:
        return None
    if options.time_limit is None:
        options = replace(options, time_limit=_PAIRS_SECONDS, share=1.0, started=time.time())
    with suppress(LimitError):
        pairs = pairs_of(network, nodes, options, None)
        if routing.protection and not pairs.unsolved:
            protected = protected_pairs(pairs, network, nodes, routing, options)
            pairs = pairs if protected.unsolved else protected
        return None if pairs.unsolved else pairs
    return None
