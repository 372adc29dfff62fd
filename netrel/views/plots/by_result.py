"""Choose the chart for a result."""

from typing import Any

from matplotlib.axes import Axes

from netrel.attributes.records import FailureLog
from netrel.errors import InputError
from netrel.model.network import Network, Topology
from netrel.views.plots import (
    derivation_panels,
    design_curve,
    exceedance,
    heat_map,
    operation_curves,
    timeline,
    tornado,
    traffic_map,
    whole_network_map,
)
from netrel.views.plots.scene import between

# By the name of the result's class, so that one chart does not import every analysis.
_OF_A_NETWORK: dict[str, Any] = {
    "Pairs": heat_map.draw_heat_map,
    "Design": design_curve.draw_design,
    "Traffic": traffic_map.draw_traffic,
    "WeakPoints": whole_network_map.draw_weak_points,
    "ClosedForm": derivation_panels.draw_derivation,
}
_OF_A_DIRECTION: dict[str, Any] = {
    "Mission": operation_curves.draw_mission,
    "Capacity": operation_curves.draw_capacity,
    "SLA": exceedance.draw_exceedance,
    "Uncertainty": tornado.draw_tornado,
}


def _network(data: Topology) -> Network:
    return data if isinstance(data, Network) else Network(data)


def plot_result(data: Topology | FailureLog, result: Any, ax: Axes | None = None) -> Axes:
    """Chart what an analysis returned.

    Parameters
    ----------
    data : networkx.Graph or FailureLog
        What the result was computed from.
    result
        That of `capacity`, `sla`, `uncertainty`, `mission`, `delivery`, `software`, `all_pairs`,
        `weak_points`, `maintenance`, `design`, `traffic`, `ducts` or `disasters`; or that of
        `closed_form` with `derivation`, whose every step is drawn.
    ax : matplotlib.axes.Axes, optional
        As for `plot_weakest_paths`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import netrel
    >>> log = netrel.load_failure_log(netrel.example("ntds-log.csv"))
    >>> plot_result(log, netrel.software(log)).get_xlabel()
    'Time, days'
    """
    # These two bring in the libraries for maps, which no other chart needs.
    if type(result).__name__ == "Ducts":
        from netrel.views.plots.duct_map import draw_ducts

        return draw_ducts(result, ax)
    if type(result).__name__ == "Disasters" and not isinstance(data, FailureLog):
        from netrel.views.plots.disaster_map import draw_disasters

        return draw_disasters(_network(data), result, ax)
    several = isinstance(result, list | tuple) and result
    kind = type(result[0] if several else result).__name__
    if isinstance(data, FailureLog):
        if kind == "SoftwareFit":
            return operation_curves.draw_software(data, result, ax)
    elif kind == "Delivery":
        return operation_curves.draw_delivery(_network(data), result if several else [result], ax)
    elif kind == "Maintenance" and not several:
        return timeline.draw_timeline(result, ax)
    elif kind in _OF_A_NETWORK and not several:
        return _OF_A_NETWORK[kind](_network(data), result, ax)
    elif kind in _OF_A_DIRECTION and not several:
        return _OF_A_DIRECTION[kind](
            between(_network(data), result.source, result.target), result, ax
        )
    raise InputError(
        f"There is no chart of a {type(result).__name__} from a {type(data).__name__}. Give a "
        "graph and the result of capacity, sla, uncertainty, mission, delivery, all_pairs, "
        "weak_points, maintenance, design, traffic, ducts, disasters or closed_form; or a log and "
        "its fit."
    )
