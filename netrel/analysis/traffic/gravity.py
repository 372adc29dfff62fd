"""A traffic matrix for a planner who has none."""

import math
from collections.abc import Mapping
from typing import Any

import networkx as nx

from netrel.attributes.demands import Demands
from netrel.attributes.traffic import amounts
from netrel.attributes.values import Marks, is_blank
from netrel.attributes.vocabulary import NODE, Attribute, Column, squeezed
from netrel.errors import InputError, argument, listing, suggestion, warn
from netrel.model.elements import Elements

_WEIGHT = Column(Attribute("weight"))


def gravity(graph: nx.Graph, weights: Mapping[Any, Any] | str, total: float | str) -> Demands:
    """Demands from a gravity model: between two sites, in proportion to both their weights.

    Parameters
    ----------
    graph : networkx.Graph
    weights : dict or str
        For each site, such as its population; or the name of the node attribute that has it. A
        site with none neither sends nor receives.
    total : float or str
        The sum of all demands, in Gbit/s or with its unit, as in "1.2 Tbit/s".

    Returns
    -------
    Demands
        One for each ordered pair of different sites. Its `notes` say that it is a model.

    Raises
    ------
    InputError
        If a weight is negative, or fewer than two are above 0.

    References
    ----------
    M. Roughan, "Simplifying the synthesis of Internet traffic matrices", ACM CCR 35(5), 2005.

    Examples
    --------
    >>> gravity(nx.path_graph("ABC"), {"A": 2, "B": 1, "C": 1}, "100 Gbit/s")[0]
    Demand(source='A', target='B', traffic=20.0)
    """
    network = Elements(graph)
    (whole,), _ = amounts([total], lambda _: argument("total"))
    if not whole:
        raise InputError(f"{argument('total')} is 0. Give the sum of all traffic, as in 400Gbit/s.")
    sites = _weights(network, weights)
    if len(sites) < 2:
        raise InputError("A gravity model needs two sites with a weight above 0. Give them one.")
    # A power of two scales exactly, and keeps the products in range.
    scale = 2.0 ** -math.frexp(max(sites.values()))[1]
    ids, sizes = [network.keys[node] for node in sites], [w * scale for w in sites.values()]
    sources = [id_ for id_ in ids for _ in ids[1:]]
    targets = [id_ for own in range(len(ids)) for id_ in ids[:own] + ids[own + 1 :]]
    products = [a * b for own, a in enumerate(sizes) for b in sizes[:own] + sizes[own + 1 :]]
    all_products = math.fsum(products)
    by = repr(weights) if isinstance(weights, str) else "the weights given"
    note = (
        f"The demands are a model, not a measurement: {whole:g} Gbit/s shared among "
        f"{len(ids):,} sites by gravity, in proportion to {by} at both ends."
    )
    return Demands(sources, targets, [whole * p / all_products for p in products], notes=(note,))


def _weights(network: Elements, weights: Any) -> dict[int, float]:
    """Those above 0, by node."""
    if isinstance(weights, str):
        written = _attribute(network, weights)
    elif hasattr(weights, "items"):
        written = {}
        for name, weight in weights.items():
            if (node := network.names.node(name)) in written:
                raise InputError(f"{network.title(node)} has two weights. Keep one.")
            written[node] = weight
    else:
        raise InputError("Give the weights as a mapping of sites, or as an attribute's name.")
    marks, found = Marks([{"weight": cell} for cell in written.values()]), {}
    for node, cell in written.items():
        try:
            if (weight := marks.value("weight", cell, _WEIGHT)) is None:
                raise InputError("It is empty. Give a number of 0 or more.")
        except InputError as error:
            raise InputError(f"{network.title(node)}, its weight: {error}") from None
        found[node] = float(weight)
    return {node: weight for node, weight in found.items() if weight}


def _attribute(network: Elements, name: str) -> dict[int, Any]:
    rows = network.top.written[NODE]
    headers = {header: None for row in rows for header in row}
    fitting = [name] if name in headers else [h for h in headers if squeezed(h) == squeezed(name)]
    if not fitting:
        raise InputError(
            f"No node has the attribute {name!r}. {suggestion(name, headers)} A table of nodes "
            f"can give it, with {argument('nodes')}."
        )
    cells = {node: row.get(fitting[0]) for node, row in enumerate(rows)}
    blank = [node for node, cell in cells.items() if is_blank(cell)]
    if sites := [network.names[n] for n in blank if not network.own[n].get("netrel_junction")]:
        warn(f"These have no {name!r}, so they get no traffic: {listing(sites)}. Write 0 if so.")
    return {node: cell for node, cell in cells.items() if not is_blank(cell)}
