"""From files to a graph with its layers, and back."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import networkx as nx

from netrel import collector, ledger
from netrel.attributes.suspects import RESULTS
from netrel.attributes.underlay import stack
from netrel.io.files import FilePath, naming, write_bytes
from netrel.io.formats.registry import writer
from netrel.io.graphs import from_graph, to_graph
from netrel.io.topology import Files, ReadingOptions, read_files
from netrel.model.editing import Editor
from netrel.model.hazards import add_hazards
from netrel.model.origins import Origins
from netrel.model.underlay import stacked


@collector.paused
def load(
    path: FilePath,
    *,
    equipment: FilePath | None = None,
    nodes: FilePath | None = None,
    risk_groups: FilePath | None = None,
    undirected: bool = False,
    columns: Mapping[Any, str] | None = None,
    mirrored: str | None = None,
    layer: str | None = None,
    snap: str | None = None,
    where: Sequence[str] | None = None,
    beside: Sequence[FilePath] = (),
) -> nx.Graph:
    """Read a network from a table, a graph file, a map or a drawing, gzipped or not.

    Parameters
    ----------
    path : path
        Its format is told by its content.
    equipment, nodes, risk_groups : path, optional
        Further tables, whose rows win over the file's.
    undirected : bool
        Take every link as two-way.
    columns : dict, optional
        What columns mean, by header or number: "source", "target", "id", "ignore", or an attribute
        with its unit, as in ``{"near": "source", 3: "length, miles"}``.
    mirrored : {None, "merge", "keep"}
        Whether A-B and B-A are one link or two, where the file does not show it.
    layer : str, optional
        A layer of a Net2Plan file, which comes with those beneath it; or a page of a drawing.
    snap : str, optional
        On a map, how far a loose end or a site may be from the line or site that it is joined to.
        It needs a unit, and is "100 m" unless given.
    where : list of str, optional
        Keep only the links that pass, as in ``["owner=North", "status!=planned"]``. Of several
        values for one name, any will do. A map's lines also have a `folder` or a `layer`.
    beside : list of paths
        Further files of the same layer, such as other carriers' maps. They meet at sites of the
        same name, and where a line ends with no site; never along their lines.

    Returns
    -------
    networkx.Graph
        Attributes have their proper names, in hours and kilometres. It is a multigraph if it has
        parallel links, and directed if any link is one-way; its other links then have `two_way`.

    Raises
    ------
    InputError, LimitError
        The message names the file, the place and the cure.

    Examples
    --------
    >>> import netrel
    >>> netrel.load(netrel.example("bridge")).nodes["3"]["availability"]
    0.9
    """
    others = [beside] if isinstance(beside, str | os.PathLike) else beside
    options = ReadingOptions(
        equipment, nodes, risk_groups, undirected, columns, mirrored, layer, snap, where, others
    )
    with ledger.kept("load", undirected=undirected, mirrored=mirrored, layer=layer, snap=snap):
        return assembled(read_files(path, (), options), options)


def assembled(files: Files, options: ReadingOptions) -> nx.Graph:
    """Each file's network, on top of the next one's."""
    graphs = []
    for path, document in files.documents:
        with naming(path):
            layers = [
                to_graph(each, options.undirected, options.mirrored) for each in document.layers
            ]
            graphs.append(stack(layers))
    paths = [path for path, _ in files.documents]
    if files.on_top > 1:
        from netrel.io.combining import combined, short_names

        named = dict(zip(short_names(paths[: files.on_top]), graphs, strict=False))
        graphs[: files.on_top] = [combined(named, options.snap_m)]
        del paths[1 : files.on_top]
    while len(graphs) > 1:
        with naming(paths[len(graphs) - 2]):
            graphs[-2:] = [stacked(*graphs[-2:])]
    if files.tables:
        origins = Origins(graphs[0])
        origins.tables = files.tables
        origins.write_to(graphs[0])
    return graphs[0]


def with_hazards(graph: nx.Graph, path: FilePath) -> nx.Graph:
    """A copy in which each area of a map is a risk group of whatever it touches, in every layer.

    Parameters
    ----------
    graph : networkx.Graph
        A link with no course is taken as a great circle between its ends, with a warning.
    path : path
        A map whose polygons have failure data among their attributes, such as `mtbf` and `mttr`.
        All the polygons of one feature fail together.

    Returns
    -------
    networkx.Graph
        Each group has its area's name.

    Examples
    --------
    >>> import netrel
    >>> graph = nx.Graph([("A", "B", {"geometry": "LINESTRING (30.2 50.4, 31.2 50.4)"})])
    >>> graph.add_node("A", longitude=30.2, latitude=50.4)
    >>> graph.add_node("B", longitude=31.2, latitude=50.4)
    >>> with_hazards(graph, netrel.example("flood-plain.geojson")).edges["A", "B"]["risk_groups"]
    'flood plain'
    """
    from netrel.io.maps.hazards import load_hazards

    editor = Editor(graph)
    add_hazards(editor, load_hazards(path))
    return editor.finished()


def save(graph: nx.Graph, path: FilePath, *, importance: Mapping[Any, Any] | None = None) -> None:
    """Write a network, with its catalogue, risk groups and layers, whole or not at all.

    Parameters
    ----------
    graph : networkx.Graph
    path : path
        It ends in `.graphml`, `.gml`, `.json`, `.csv`, `.tsv`, `.xlsx`, `.geojson`, `.kml` or
        `.kmz`, with or without `.gz`. Only JSON keeps node ids that are not text.
    importance : Importances, optional
        Also write each element's importance among its attributes.

    Examples
    --------
    >>> import tempfile, netrel
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(netrel.load(netrel.example("bridge")), f"{folder}/bridge.xlsx")
    ...     len(netrel.load(f"{folder}/bridge.xlsx"))
    7
    """
    with naming(path):
        write = writer(path)
        write_bytes(path, write(from_graph(_with_results(graph, importance))))


def _with_results(graph: nx.Graph, importance: Any) -> nx.Graph:
    if importance is None:
        return graph
    editor = Editor(graph)
    for key, entry in importance.items():
        results = {name: getattr(entry, name) for name in RESULTS[:-1]}
        for element in editor.names.elements(key):
            for values in editor.attributes(element):
                values.update(results | {RESULTS[-1]: importance.exact})
    return editor.finished()
