"""From the options of the traffic matrix to the demands, and how they are to be routed."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from netrel import ledger
from netrel.analysis.traffic.study import TrafficOptions
from netrel.cli.inputs import meanings
from netrel.cli.job import Job
from netrel.cli.options import Matrix
from netrel.errors import InputError

if TYPE_CHECKING:
    from netrel.attributes.demands import Demands


def demands_of(job: Job) -> "Demands | None":
    """None leaves those that came with the network."""
    given = job.matrix
    if given.demands and given.gravity:
        raise InputError("--demands and --gravity each give the whole matrix. Choose one.")
    if (given.gravity is None) != (given.total is None):
        raise InputError(
            "--gravity and --total go together, as in --gravity population --total '2 Tbit/s'."
        )
    if given.gravity is not None and given.total is not None:
        from netrel.analysis.traffic.gravity import gravity

        return gravity(job.inputs.graph, given.gravity, given.total)
    if given.demands:
        ledger.used("demand_unit", "demand_column")
        return _from_file(given.demands, given.demand_unit, given.demand_column)
    if given.demand_unit:
        from netrel.analysis.planning.report_traffic import has_demands
        from netrel.model.demands import demands_of as own_demands

        if has_demands(network := job.inputs.network):
            ledger.used("demand_unit")
            return own_demands(network.graph.graph, given.demand_unit)
    return None


def _from_file(path: Path, unit: str | None, columns: list[str] | None) -> "Demands":
    from netrel.io.records.demands import load_demands

    try:
        return load_demands(path, unit=unit, columns=meanings(columns))
    except InputError as error:
        # --column is taken by the network's own table.
        error.args = (str(error).replace("--column ", "--demand-column "),)
        raise


def study_of(given: Matrix, **more: Any) -> TrafficOptions:
    names = ("max_utilisation", "growth", "both_ways", "metric")
    values = {name: getattr(given, name) for name in names} | more
    return TrafficOptions(**{name: value for name, value in values.items() if value is not None})
