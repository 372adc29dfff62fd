"""Count the nodes that a large map's lines will bring, at a small part of the cost of joining."""

import numpy as np
from numpy import ndarray

from netrel.io.document import Document
from netrel.io.files import check_count, too_many
from netrel.io.maps.sites import place_of

_EARTH_RADIUS_M = 6_330_000  # its least radius of curvature
_LEAST_CELL_M = 100  # so that the numbers of the cells fit one integer


def check_map(document: Document, snap: float) -> None:
    """What is drawn twice counts twice here. Otherwise the count is never too high."""
    check_count(count := len(document.nodes) + len(document.links))
    if not too_many(count + 2 * len(document.links)):
        return
    named = [link for link in document.links if link.ends != (None, None)]
    # Beside sites, a name is that of a site.
    if not document.nodes:
        names = {str(end) for link in named for end in link.ends if end is not None}
        check_count(count := count + len(names))
    taken = [place for node in document.nodes if (place := place_of(node))]
    taken += [part[end] for link in named for part in link.courses for end in (0, -1)]
    whole = (k.courses[0] for k in document.links if k.ends == (None, None) and len(k.courses) == 1)
    if loose := [course[end] for course in whole for end in (0, -1)]:
        check_count(count + _clusters_apart(np.array(taken + loose), len(taken), snap))


def _clusters_apart(places: ndarray, taken: int, snap: float) -> int:
    """How many runs of adjacent cells hold none of the first places, which have their nodes."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    east, north = np.radians(places).T
    point = np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)
    cells = np.floor(np.column_stack(point) * _EARTH_RADIUS_M / max(snap, _LEAST_CELL_M))
    # One number a cell, since NumPy is slow to sort rows.
    numbers = cells.astype(np.int64) @ [1 << 40, 1 << 20, 1]
    _, first, cell_of = np.unique(numbers, return_index=True, return_inverse=True)
    tree = KDTree(cells[first], balanced_tree=False)
    pairs = tree.query_pairs(1, p=np.inf, output_type="ndarray")
    adjacent = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(first), len(first)))
    count, cluster_of = connected_components(adjacent, directed=False)
    return count - len(np.unique(cluster_of[cell_of[:taken]]))
