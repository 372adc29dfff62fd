"""Everything that goes into a report."""

import itertools
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from netrel.analysis.connection.book import EveryPair, Requirements, Wanted, required
from netrel.analysis.connection.overview import Overview, overview
from netrel.analysis.connection.pair_table import Pairs
from netrel.analysis.connection.pairs import pairs_of, routed_pairs
from netrel.analysis.connection.path_finder import finder_for, has_paths
from netrel.analysis.formulas.formula import Style, derive
from netrel.analysis.formulas.record import Formula
from netrel.analysis.formulas.spelling import readable
from netrel.analysis.options import Options
from netrel.analysis.planning.check import Check, Verdict, checked_all
from netrel.analysis.planning.report_risk import Risk, risks, same_ends
from netrel.analysis.planning.report_traffic import Loading, loading
from netrel.analysis.planning.report_weak_points import Opening, opening
from netrel.analysis.planning.what_if_diagram import Recorded, recorded
from netrel.analysis.question import about_everything, between, direction_of, reads
from netrel.analysis.result import Result
from netrel.analysis.traffic.study import TrafficOptions
from netrel.analysis.weak_points.cuts import CutSet, cuts_of
from netrel.analysis.weak_points.importance import Importances, importances
from netrel.analysis.weak_points.weak_pair import weak_pair
from netrel.analysis.weak_points.weakest_paths import USUAL_TOP, WeakestPaths, weakest_paths
from netrel.attributes.routing import Routing
from netrel.attributes.values import Quantity
from netrel.attributes.vocabulary import Topic
from netrel.engine.budget import clock
from netrel.engine.sweep.ordering import remembering
from netrel.errors import InputError, LimitError
from netrel.model.direction import Direction
from netrel.model.network import Network

_DIRECTIONS, _BEST = 20, 3
# No formula of more failing elements than this is short.
_MOST_FOR_FORMULA = 40
# Past either, a weak direction is found from the structure instead of among all.
_MOST_NODES, _PAIRS_SECONDS = 1000, 30.0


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
    formula: Formula | None
    directions: list[tuple[Hashable, Hashable, Result]]
    direction_count: int
    directions_routing: Routing
    recorded: Recorded | None
    risks: list[Risk]
    loading: Loading | None
    opening: Opening | None  # None if a direction was named


@remembering()
def dossier(
    network: Network,
    named: Direction | None,
    requirements: Requirements | None,
    routing: Routing,
    options: Options,
    error_factor: Quantity = None,
    demands: Any = None,
    study: TrafficOptions | None = None,
) -> Dossier:
    """Without a `named` direction, the one furthest from its requirement, or else the worst."""
    reads(Topic.SUBSCRIBERS | Topic.CANDIDATES | Topic.SPREAD | Topic.PICTURE | Topic.TYPES)
    about_everything()
    wanted = required(network, requirements, routing) if requirements else []
    check = checked_all(network, wanted, options.for_one_of(4)) if wanted else None
    given = [*([named] if named else []), *(each.direction for each in wanted)]
    nodes = [node for node in network.subscribers if node not in network.absent]
    if not given and len(nodes) < 2:
        nodes = list(network.terminals(None))
    nodes = list(dict.fromkeys([*nodes, *(node for each in given for node in each.terminals)]))
    if len(nodes) < 2:
        raise InputError("A report needs a direction between two nodes. Name two.")
    # A table of one direction would repeat the headline, at the cost of solving it again.
    is_alone = (
        named and named.simple and len(nodes) == 2 and not any(end[2] for end in network.ends)
    )
    pairs = None if is_alone else _pairs(network, nodes, routing, options.for_one_of(3))
    if named:
        direction, because = _as_required(named, wanted, check)
    elif check:
        direction, because = _furthest(wanted, check)
    else:
        direction, because = _worst(network, nodes, routing, pairs)
    whole = None
    if not named:
        whole = opening(
            network, wanted or EveryPair(network, nodes, routing), options.for_one_of(3)
        )
    loads = loading(network, demands, study, options.for_one_of(3))
    finder = finder_for(direction) if has_paths(direction) else None
    summary = overview(direction, options.for_one_of(4), _BEST, finder)
    found = importances(direction, options.for_one_of(2))
    weakest = cuts = None
    # A ranking that met its limit before the best few paths would only meet it again.
    is_ranked = summary.path_count is not None or len(summary.best_paths) == _BEST
    with suppress(LimitError):
        if finder and is_ranked:
            finder.budget = options.budget()
            weakest = weakest_paths(direction, USUAL_TOP, finder)
    with suppress(LimitError):
        cuts = cuts_of(direction, 2, options.for_one_of(3).budget())
    return Dossier(
        check,
        direction,
        summary,
        because,
        weakest,
        cuts,
        found,
        _short_formula(direction, found),
        _listed(pairs, direction, summary.result) if pairs else [],
        len(pairs or ()),
        pairs.routing if pairs else routing,
        recorded(direction, options.for_one_of(2).budget()),
        risks(direction, summary.result, wanted, error_factor, options),
        loads,
        whole,
    )


def _as_required(
    named: Direction, wanted: list[Wanted], check: Check | None
) -> tuple[Direction, str]:
    """Ends that were named with no routing mean the circuit that is required between them."""
    own = [at for at, each in enumerate(wanted) if same_ends(each.direction, named)]
    if not check or not own or named.routed or any(not wanted[at].direction.routed for at in own):
        return named, ""
    routing = wanted[max(own, key=lambda at: _excess(check.directions[at]))].direction.routing
    direction = between(named.network, named.sources, named.targets, routing)
    return direction, "It is shown with the routing of its requirement."


def _listed(
    pairs: Pairs, direction: Direction, result: Result
) -> list[tuple[Hashable, Hashable, Result]]:
    """The direction that is shown in depth keeps the routes that it has there."""
    rows = []
    for pair in itertools.islice(pairs, _DIRECTIONS):
        other = Direction.named(direction.network, *pair)
        same = pairs.routing == direction.routing and same_ends(other, direction)
        rows.append((*pair, result if same else pairs[pair]))
    return rows


def _excess(verdict: Verdict) -> float:
    return verdict.result.unavailability / max(verdict.allowed_unavailability, 1e-300)


def _furthest(wanted: list[Wanted], check: Check) -> tuple[Direction, str]:
    excess = list(map(_excess, check.directions))
    because = "It has the most downtime for what it is allowed." if len(wanted) > 1 else ""
    return wanted[excess.index(max(excess))].direction, because


def _worst(
    network: Network, nodes: list[int], routing: Routing, pairs: Pairs | None
) -> tuple[Direction, str]:
    if not pairs:
        first, last = weak_pair(network, nodes)
        return between(network, [first], [last], routing), (
            "The directions are too many to compare. This one has the most downtime from single "
            "points of failure and from the links at its ends; another may be worse."
        )
    because = f"It is the worst of {len(pairs):,} directions." if len(pairs) > 1 else ""
    if because and pairs.routing != routing:
        because += " They were ranked by any path."
    return direction_of(network, *next(iter(pairs)), routing), because


def _short_formula(direction: Direction, found: Importances) -> Formula | None:
    few = sum(entry.birnbaum > 0 for entry in found.values()) <= _MOST_FOR_FORMULA
    if few and has_paths(direction):
        with suppress(LimitError):
            ends = [direction.source, direction.target]
            formula = derive(direction.network, ends, Style(), direction.routing)
            return readable(formula) if len(formula.steps) <= 6 else None
    return None


def _pairs(network: Network, nodes: list[int], routing: Routing, options: Options) -> Pairs | None:
    """None if they are too many to solve in good time."""
    if len(nodes) > _MOST_NODES:
        return None
    if options.time_limit is None:
        options = replace(options, time_limit=_PAIRS_SECONDS, share=1.0, started=clock())
    with suppress(LimitError):
        pairs = pairs_of(network, nodes, options, None)
        if routing.protection and not pairs.unsolved:
            protected = routed_pairs(pairs, EveryPair(network, nodes, routing), options)
            pairs = pairs if protected.unsolved else protected
        return None if pairs.unsolved else pairs
    return None
