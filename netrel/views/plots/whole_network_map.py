"""The topology, coloured by what each element costs all directions together."""

from matplotlib.axes import Axes

from netrel.analysis.weak_points.whole_network import WeakPoints
from netrel.errors import InputError
from netrel.model.network import Network
from netrel.views.plots.figures import figure
from netrel.views.plots.importance_map import draw_shares
from netrel.views.text.whole_network_text import heading, share_of


@figure
def draw_weak_points(network: Network, found: WeakPoints, ax: Axes | None = None) -> Axes:
    try:
        own = {
            piece: share_of(found, entry)
            for key, entry in found.items()
            for piece in network.names.elements(key)
        }
    except InputError:
        raise InputError(
            "These weak points are of another network. Give the graph that they came from."
        ) from None
    title = f"{heading(found)}, {found.routing or 'each with its routing'}"
    return draw_shares(network, (), own, found.exact, title, ax)
