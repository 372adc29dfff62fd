"""What a log of outages gives, and the figures that are written from it."""

import datetime
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import networkx as nx

from netrel.analysis.notebook_tables import Record, records_table
from netrel.analysis.risk import alike_elements
from netrel.analysis.tabular import Tabular
from netrel.attributes.values import Values, has
from netrel.errors import InputError, listing, spelt
from netrel.model.elements import Elements

# Its lower end is then the 95th percentile of the failure rate, which an error factor names.
CONFIDENCE = 0.9


@dataclass(frozen=True)
class Estimate(Record):
    """For one element, or for a pool of so many `elements`. Times are in hours.

    With no failure there is no `mtbf`, only the lower of its bounds. In a pool by length, `mtbf`
    is that of an element of the mean length.
    """

    name: str
    kind: str
    elements: int
    failures: int
    service_hours: float
    downtime_hours: float
    mtbf: float | None
    mtbf_bounds: tuple[float, float]
    mttr: float | None
    error_factor: float
    km_years: float | None = None
    cuts_per_km_year: float | None = None


@dataclass(frozen=True)
class CommonCause(Record):
    """Two elements that were down together so many `times`, where chance would give `expected`."""

    elements: tuple[str, str]
    times: int
    expected: float


@dataclass(frozen=True)
class Estimates(Tabular):
    """`estimates` has the pools and then the elements, by name. Bounds hold with the `confidence`.

    `unmatched` are the names in the log that fit no element of the network. They are estimated
    each by itself, and are in no pool. `to_frame` gives a catalogue of the figures.
    """

    estimates: dict[str, Estimate]
    start: datetime.datetime
    end: datetime.datetime
    hours: float
    tickets: int
    outages: int
    unmatched: tuple[str, ...]
    down_together: tuple[CommonCause, ...]
    notes: tuple[str, ...]
    confidence: float = CONFIDENCE
    _network: Elements | None = field(default=None, repr=False, compare=False)
    _pools: dict[str, alike_elements.Pool] = field(default_factory=dict, repr=False, compare=False)

    def to_graph(self) -> nx.Graph:
        """A copy of the network in which each pool is an equipment type with its estimates."""
        if self._network is None:
            raise InputError(
                "No network was given to write the estimates into. Add "
                f"{spelt('the `graph`', '--network')}."
            )
        return alike_elements.retyped(self._network.graph, self._pools, self._figures())

    def _figures(self) -> dict[str, Values]:
        """A type that never failed keeps its own figures, if it has any."""
        rows = self._network.catalogue.rows if self._network else {}
        names = self._pools if self._network else self.estimates
        repairs = [each.mttr for each in self.estimates.values() if each.mttr is not None]
        figures = {}
        for each in (self.estimates[name] for name in names):
            row = rows.get(each.name, {})
            if not each.service_hours or (not each.failures and (has(row) or "parts" in row)):
                continue
            failures = each.failures or math.log(2)  # the rate at which none is as likely as not
            life = {"mtbf": each.service_hours / failures}
            if each.km_years:
                life = {"cuts_per_km_year": failures / each.km_years}
            mttr = row.get("mttr", sum(repairs) / len(repairs) if repairs else None)
            mttr = max(each.downtime_hours, mttr or 0.0) if each.mttr is None else each.mttr
            values = life | {"mttr": mttr, "error_factor": each.error_factor}
            figures[each.name] = {name: float(f"{value:.6g}") for name, value in values.items()}
        return figures

    def _caveats(self, as_table: bool) -> list[str]:
        """What a reader of the written figures must know."""
        written, notes = self._figures(), []
        for missing, says in (
            (lambda each: not each.failures, "had no failure, so each MTBF is service time / ln 2"),
            (lambda each: each.mttr is None, "had no finished repair, so each MTTR is borrowed"),
        ):
            if names := [name for name in written if missing(self.estimates[name])]:
                notes.append(f"In what was written, {listing(names)} {says}.")
        if kept := [name for name in self._pools if name not in written]:
            notes.append(f"These types had no failure, and keep their figures: {listing(kept)}.")
        used = {name: pool for name, pool in self._pools.items() if name in written}
        if (
            as_table
            and self._network
            and (apart := alike_elements.out_of_reach(self._network, used))
        ):
            which = listing((self._network.names[element] for element in apart), 4)
            notes.append(
                f"As a catalogue, the table will not reach {which}, which have no type or have "
                f"figures of their own. {spelt('to_graph', '-o FILE.json')} writes the whole "
                "network."
            )
        return notes

    def _table(self) -> tuple[Sequence[str], Iterable[Sequence[Any]]]:
        rows = self._figures()
        if self._network:
            rows = alike_elements.catalogue(self._network, rows)
        headers = list(dict.fromkeys(name for row in rows.values() for name in row))
        return ["name", *headers], ([name, *map(row.get, headers)] for name, row in rows.items())

    def _repr_html_(self) -> str:
        return records_table("Estimates", map(vars, self.estimates.values()), len(self.estimates))
