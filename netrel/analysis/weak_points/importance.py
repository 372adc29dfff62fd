"""How much each element matters to a direction."""

import dataclasses
import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from netrel.analysis.connection.availability import beside
from netrel.analysis.connection.routed import with_routing
from netrel.analysis.connection.solving import from_solution
from netrel.analysis.notebook_tables import Record, records_table
from netrel.analysis.options import Options
from netrel.analysis.question import (
    direction_of,
    question,
)
from netrel.analysis.result import Result
from netrel.analysis.tabular import Tabular
from netrel.attributes.quantities import MINUTES_PER_YEAR
from netrel.attributes.routing import Routing
from netrel.attributes.vocabulary import AVAILABILITY, Topic
from netrel.engine.circuit import NEVER, in_series
from netrel.engine.replay.backward_pass import Influence, influences
from netrel.errors import InputError, LimitError
from netrel.model.direction import Direction, End
from netrel.model.network import Network, Topology


@dataclass(frozen=True)
class Importance(Record):
    """With U the direction's unavailability, and U(up) and U(down) that given the element's state:

    `birnbaum` is U(down) - U(up), the chance that the element decides.
    `criticality` is birnbaum * the element's unavailability / U: its share of the downtime.
    `fussell_vesely` is the fractional contribution (U - U(up)) / U, as in probabilistic risk
    assessment. So defined it equals the criticality; it is not the variant by cut sets.
    `risk_achievement_worth` is U(down) / U, and `risk_reduction_worth` is U / U(up).
    `downtime_saved_minutes_per_year` is what the direction would gain if the element never failed.
    """

    element: Hashable
    name: str
    kind: str
    equipment: str | None
    unavailability: float
    birnbaum: float
    criticality: float
    fussell_vesely: float
    risk_achievement_worth: float
    risk_reduction_worth: float
    downtime_saved_minutes_per_year: float


@dataclass(frozen=True)
class TypeImportance:
    """Sums over the elements of one equipment type, or of one kind if they have no type."""

    elements: int
    birnbaum: float
    criticality: float
    downtime_saved_minutes_per_year: float


class Importances(Mapping[Hashable, Importance], Tabular):
    """By node id, edge tuple or risk group, most critical first. Shown names work as keys too.

    A line or a duct that is in pieces has one entry, under its name.
    `result` is the direction's own. Unless it is `exact`, the importances are estimates.
    """

    def __init__(self, network: Network, found: dict[int, Importance], result: Result) -> None:
        self._network, self.by_number = network, found
        self.result, self.exact = result, result.exact

    def __getitem__(self, key: Hashable) -> Importance:
        try:
            names = self._network.names
            return self.by_number[names.lines.whole(names.element(key))[0]]
        except (InputError, KeyError):
            raise KeyError(key) from None

    def __iter__(self) -> Iterator[Hashable]:
        return (entry.element for entry in self.by_number.values())

    def __len__(self) -> int:
        return len(self.by_number)

    def by_type(self) -> dict[str, TypeImportance]:
        """Summed by equipment type, most critical first."""
        types: dict[str, list[Importance]] = {}
        for entry in self.by_number.values():
            types.setdefault(entry.equipment or f"({entry.kind}s of no type)", []).append(entry)
        sums = {
            name: TypeImportance(
                len(entries),
                sum(entry.birnbaum for entry in entries),
                sum(entry.criticality for entry in entries),
                sum(entry.downtime_saved_minutes_per_year for entry in entries),
            )
            for name, entries in types.items()
        }
        return dict(sorted(sums.items(), key=lambda item: -item[1].criticality))

    def _table(self) -> tuple[Sequence[str], Iterable[Sequence[Any]]]:
        headers = [field.name for field in dataclasses.fields(Importance)][1:]
        rows = (
            [*(getattr(e, name) for name in headers), self.exact] for e in self.by_number.values()
        )
        return [*headers, "exact"], rows

    def _repr_html_(self) -> str:
        shown = ("name", "kind", "birnbaum", "criticality", "downtime_saved_minutes_per_year")
        rows = ({name: getattr(entry, name) for name in shown} for entry in self.by_number.values())
        return records_table(
            "Importance" if self.exact else "Importance, approximate", rows, len(self)
        )

    def __repr__(self) -> str:
        top = [f"{e.name}: {e.criticality:.1%}" for e in list(self.by_number.values())[:8]]
        label = "criticality" if self.exact else "estimated criticality"
        return f"<{label} of {len(self)} elements: {', '.join(top)}{', ...' * (len(self) > 8)}>"


@question(AVAILABILITY | Topic.TYPES)
def importance(
    graph: Topology,
    source: End,
    target: End,
    tolerance: float | None = None,
    *,
    exact: bool = False,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    routing: Routing | None = None,
) -> Importances:
    """How much each element matters to a direction's downtime.

    The Birnbaum importance is the chance that the element decides. The criticality is the share of
    the downtime that would be saved if it never failed. All come from one sweep and one pass back
    through it.

    Parameters
    ----------
    graph, source, target, routing
        As for `availability`.
    tolerance, exact, time_limit, memory_limit
        As for `availability`.

    Returns
    -------
    Importances
        An `Importance` for each element that has failure data, the most critical first.

    Examples
    --------
    >>> import netrel
    >>> found = importance(netrel.load(netrel.example("bridge")), "A", "B")
    >>> round(found["1"].birnbaum, 6), round(found["3"].birnbaum, 6)
    (0.1062, 0.0162)
    """
    options = Options("auto", tolerance, exact, time_limit, memory_limit)
    return importances(direction_of(graph, source, target, routing), options)


def importances(direction: Direction, options: Options) -> Importances:
    network, any_path = direction.network, beside(direction, options)
    chances, rungs = direction.leaves(), direction.rungs
    direction.choose_routes(options.for_one_of(2).budget())
    solver = options.solver(direction.graded(network.with_data), len(chances))
    solution = options.solve(solver, chances, options.budget(), record=True)
    if any(outcome.diagram is None for outcome in solution.outcomes):
        raise LimitError(f"Importance would pass {solution.stopped_by}. Raise the limit.")
    down = float(solution.best.down)
    influence = {} if NEVER in solver.factors else influences(solver, chances, solution)
    idle, found = Influence(0.0, down), {}
    wholes = network.names.lines.gathered(sorted(network.with_data))
    # A bundle that never fails has all its members up.
    parts = ([*pieces, *rungs.get(pieces[0], ())] for pieces in wholes)
    mattering = [[part for part in each if part in influence] for each in parts]
    of_lines: Mapping[int, Influence] = {}
    if several := [pieces for pieces in mattering if len(pieces) > 1]:
        from netrel.analysis.weak_points.whole_lines import of_wholes

        of_lines = of_wholes(solver, solution, chances, several)
    for pieces, own in zip(wholes, mattering, strict=True):
        element = (own or pieces)[0]
        birnbaum, down_if_up = map(float, of_lines.get(element) or influence.get(element, idle))
        saved = birnbaum * chances[element].down if len(own) < 2 else max(0.0, down - down_if_up)
        share = min(1.0, saved / down) if down else 0.0
        whole = network.names.lines.whole(element)
        found[whole[0]] = Importance(
            network.names.key(whole),
            network.names.whole(element),
            network.kind(element),
            network.units[element].equipment,
            in_series(chances[e] for e in pieces).down if pieces[1:] else chances[element].down,
            birnbaum,
            share,
            share,
            _ratio(down_if_up + birnbaum, down),
            _ratio(down, down_if_up),
            saved * MINUTES_PER_YEAR,
        )

    def rank(item: tuple[int, Importance]) -> Any:
        return -float(f"{item[1].criticality:.11e}")  # so that equals stay in the graph's order

    result = with_routing(from_solution(solution, network.rated, options), direction, any_path)
    return Importances(network, dict(sorted(found.items(), key=rank)), result)


def _ratio(above: float, below: float) -> float:
    return above / below if below else math.inf if above else 1.0
