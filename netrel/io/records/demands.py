"""A file of demands, or the demands in a network's file."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from netrel import collector
from netrel.attributes.demands import Demands
from netrel.attributes.own_demands import DEMANDS, DOUBTS, UNMODELLED, own_demands, remarks
from netrel.errors import InputError
from netrel.io.files import FilePath, naming
from netrel.io.formats import edgelist, linklist, net2plan, pyntm, repetita
from netrel.io.formats.registry import read, reader_of
from netrel.io.source import Source
from netrel.io.tables.columns import Columns
from netrel.io.tables.demands import DEMAND_LIST, read_demands
from netrel.io.tables.finding import warn_unread


@collector.paused
def load_demands(
    path: FilePath, *, unit: str | None = None, columns: Mapping[Any, str] | None = None
) -> Demands:
    """Read the traffic that a network is to carry.

    Parameters
    ----------
    path : path
        A table with `source`, `target` and `traffic`; a matrix whose rows are the sources; a
        REPETITA `.demands` file; or any network's file that has demands. Every line of a list is
        a demand. A matrix's zeros, empty cells and diagonal are none.
    unit : str, optional
        Such as "Mbit/s", for a file that names none. Without it, numbers stand as they are written.
    columns : dict, optional
        What a list's headers mean: "source", "target", "traffic", "unit" or "ignore".

    Returns
    -------
    Demands
        A sequence of `(source, target, traffic)`, in Gbit/s if it `has_unit`.

    Raises
    ------
    InputError, LimitError
        The message names the file, the place and the cure.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     table = pathlib.Path(folder, "matrix.csv")
    ...     _ = table.write_text("Mbit/s,A,B\\nA,0,500\\nB,250,0")
    ...     load_demands(table)[0]
    Demand(source='A', target='B', traffic=0.5)
    """
    with naming(path):
        given = Columns(columns, tuple(DEMAND_LIST.columns))
        found = _read(Source(path), unit, given)
        given.check_all_used()
        if not found:
            raise InputError("The file has no demands. Check that it is the right one.")
    return replace(found, file=str(path))


def _read(source: Source, unit: str | None, given: Columns) -> Demands | None:
    if repetita.has_demands(source):
        return repetita.read_demands(source, unit)
    if net2plan.fits(source) and (listed := net2plan.demands_by_position(source)):
        found = own_demands({DEMANDS: listed}, unit)
        return found and replace(found, by_position=True)
    reader = reader_of(source)
    if reader is None and source.json:
        return own_demands({DEMANDS: source.json.get(DEMANDS, source.json)}, unit)
    if reader is None and source.start.startswith("["):
        return own_demands({DEMANDS: source.text}, unit)
    if reader in (linklist, edgelist):
        return _from_tables(source, unit, given)
    document = read(source)
    if len(document.upper_layers) == 1 and not document.underlay:
        source.layer = document.upper_layers[0]  # the demands beneath it are its own links
        document = read(source)
    if (found := own_demands(document.graph, unit)) is None:
        for doubt in remarks(document.graph, DOUBTS):
            raise InputError(doubt)
        return None
    return replace(found, doubts=found.doubts + remarks(document.graph, UNMODELLED))


def _from_tables(source: Source, unit: str | None, given: Columns) -> Demands | None:
    sheets = source.tables(DEMAND_LIST._replace(given=given))
    named = [sheet for sheet in sheets if DEMAND_LIST.names(sheet)]
    fitting = named or [sheet for sheet in sheets if not sheet.hidden] or sheets
    if len(fitting) > 1:
        raise InputError(
            f"The demands could be {' or '.join(sheet.title for sheet in fitting[:6])}. Name only "
            "the right one 'demands', in its tab or in a row of its own above it."
        )
    if not fitting:
        return None
    if not named:
        warn_unread([sheet for sheet in sheets if sheet is not fitting[0]])
    found = read_demands(fitting[0], unit, given)
    return replace(found, doubts=tuple(filter(None, map(pyntm.unmodelled, sheets))))
