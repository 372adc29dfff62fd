"""A report's traffic: the loads and the chances, and where each link's traffic goes without it."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from netrel import ledger
from netrel.analysis.options import Options
from netrel.analysis.question import reads
from netrel.analysis.traffic.records import Traffic
from netrel.analysis.traffic.study import TrafficOptions
from netrel.attributes.own_demands import DEMANDS, DOUBTS
from netrel.engine.budget import Budget
from netrel.errors import InputError, LimitError, warn
from netrel.model.network import Network

# These keep the page small: so many links can be clicked, and each names so many that gain load.
_MOST_LINKS, _MOST_GAINS = 1000, 30
_AT_ONCE = 25


class Detour(NamedTuple):
    """With one link down: how many directions gain load, and how many are overloaded.

    `loads` has the load of the overloaded and of those that gain most, by their places in `links`,
    and `over` those of them that are overloaded.
    """

    gaining: int
    overloaded: int
    loads: dict[int, float]
    over: set[int]


@dataclass(frozen=True)
class Loading:
    """`detours` are by the link that is down. If nothing was `found`, `missing` says why."""

    found: Traffic | None
    detours: dict[int, Detour] = field(default_factory=dict)
    missing: str = ""


def has_demands(network: Network) -> bool:
    """Whether its file has some, even if none of them can be used."""
    return any(
        network.graph.graph.get(key) not in (None, "", "[]", [], {}) for key in (DEMANDS, DOUBTS)
    )


def loading(
    network: Network, demands: Any, study: TrafficOptions | None, options: Options
) -> Loading | None:
    """None if there are no demands. A fault in the file's own does not cost the whole report."""
    if demands is None and not has_demands(network):
        return None
    from netrel.analysis.traffic.traffic import TOPICS, traffic_of

    reads(TOPICS)
    ledger.used("max_utilisation", "growth", "both_ways", "metric")
    budget = options.budget()
    try:
        budget.check("Routing the traffic")
        most = replace(options, share=0.7 * options.share)
        found = traffic_of(network, demands, study or TrafficOptions(), most, None)
    except (InputError, LimitError) as error:
        if demands is not None and isinstance(error, InputError):
            raise
        warn(missing := f"The traffic is not shown: {error}")
        return Loading(None, missing=missing)
    return Loading(found, _detours(found, budget))


def _detours(found: Traffic, budget: Budget) -> dict[int, Detour]:
    """Of the busiest links, as far as time allows."""
    loaded = sorted((link for link in found.links if link.load), key=lambda link: -link.load)
    elements = list(dict.fromkeys(link._element for link in loaded))[:_MOST_LINKS]
    before = np.array([link.load for link in found.links])
    capacities = np.array([np.inf if e.capacity is None else e.capacity for e in found.links])
    limits = capacities * found.utilisation_limit * (1 + 1e-9)
    detours = {}
    for start in range(0, len(elements), _AT_ONCE):
        if budget.expired:
            break
        some = elements[start : start + _AT_ONCE]
        for element, loads in zip(some, found._loads_without(some), strict=True):
            gains, is_over = loads - before > 1e-9 * found.max_load, loads > limits
            shown = np.flatnonzero(gains | is_over)
            order = np.lexsort(((before - loads)[shown], ~is_over[shown], ~gains[shown]))
            kept = {int(at): float(loads[at]) for at in shown[order[:_MOST_GAINS]]}
            over = {at for at in kept if is_over[at]}
            detours[element] = Detour(int(gains.sum()), int(is_over.sum()), kept, over)
    return detours
