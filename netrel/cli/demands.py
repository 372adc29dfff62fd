"""From the options of the traffic matrix to the demands, and how they are to be routed."""

from typing import TYPE_CHECKING, Any

from netrel import ledger
from netrel.cli.job import Job
from netrel.cli.options import Matrix
from netrel.errors import InputError

if TYPE_CHECKING:
    from netrel.analysis.traffic.traffic import TrafficOptions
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

        return gravity(job.inputs.network, given.gravity, given.total)
    if given.demands:
        from netrel.io.records.demands import load_demands

        ledger.used("demand_unit")
        return load_demands(given.demands, unit=given.demand_unit)
    return None


def study_of(given: Matrix, **more: Any) -> "TrafficOptions":
    from netrel.analysis.traffic.traffic import TrafficOptions

    names = ("max_utilisation", "growth", "both_ways", "metric")
    values = {name: getattr(given, name) for name in names} | more
    return TrafficOptions(**{name: value for name, value in values.items() if value is not None})
