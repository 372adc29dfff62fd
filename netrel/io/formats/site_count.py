"""Count the nodes that a large map's lines will bring, at a small part of the cost of joining."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from netrel.io.files import check_count
from netrel.io.formats.sites import CELL

# The names of a line's two ends, which may be None, and its geometry.
Drawn = tuple[Sequence[Any], Any]


def check_map(sites: Sequence[Any], lines: Iterable[Drawn]) -> None:
    """`sites` has the geometry of each. The count is never too high."""
    # The reader says what is wrong.
    with suppress(AttributeError, LookupError, TypeError, ValueError):
        taken = [place for site in sites for place in _ends(site)[:1]]
        count, names, loose = len(sites), set[Any](), []
        for ends, geometry in lines:
            count += 1
            places = _ends(geometry)
            if ends[0] is None and ends[1] is None:
                loose += places
            else:
                taken += places
                names.update(end["id"] if isinstance(end, dict) else end for end in ends)
        # Beside sites, a name is that of a site.
        count += 0 if sites else len(set(map(str, names - {None})))
        check_count(count)
        check_count(count + _clusters_apart(loose, taken))


def _ends(geometry: Any) -> list[Any]:
    points = geometry["coordinates"] if geometry else []
    if points and geometry["type"] == "Point":
        return [points[:2]]
    if points and geometry["type"] == "MultiLineString":
        points = points[0] if len(points) == 1 else []
    return [points[0][:2], points[-1][:2]] if points else []


def _clusters_apart(loose: list[Any], taken: list[Any]) -> int:
    """How many runs of adjacent cells hold loose places alone."""
    if not loose:
        return 0
    import numpy as np
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    east, north = np.radians(np.array(taken + loose, float)).T
    point = np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)
    cells = np.floor(np.column_stack(point) / CELL)
    # One number a cell, since NumPy is slow to sort rows.
    numbers = cells.astype(np.int64) @ [1 << 40, 1 << 20, 1]
    _, first, cell_of = np.unique(numbers, return_index=True, return_inverse=True)
    tree = KDTree(cells[first], balanced_tree=False)
    pairs = tree.query_pairs(1, p=np.inf, output_type="ndarray")
    adjacent = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(first), len(first)))
    count, cluster_of = connected_components(adjacent, directed=False)
    return count - len(np.unique(cluster_of[cell_of[: len(taken)]]))
